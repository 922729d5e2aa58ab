"""The searches of one run: from a scenario and a plan to arrays, and back."""

import numpy as np
import xarray as xr

from orbitour.refuelling.belt import belt_of
from orbitour.refuelling.legs import all_legs
from orbitour.refuelling.plan import RefuellingPlan, Tour
from orbitour.refuelling.rules import RefuellingRules
from orbitour.refuelling.solvers.alns.loop import OPERATOR, Replica, Tuning, advance, begin
from orbitour.refuelling.solvers.alns.model import make_calendar, make_costs, make_neighbours
from orbitour.refuelling.solvers.alns.settings import OPERATORS, REPAIRERS, AlnsSettings
from orbitour.refuelling.solvers.alns.timing import SLOT, schedule
from orbitour.refuelling.solvers.alns.tours import ROW
from orbitour.refuelling.solvers.sharing import share
from orbitour.search.pool import on_workers
from orbitour.search.rng import streams


class Replicas:
    def __init__(
        self,
        rules: RefuellingRules,
        settings: AlnsSettings,
        start: RefuellingPlan | None,
        random: np.random.Generator,
    ) -> None:
        self.rules, self.belt = rules, belt_of(rules)
        legs = all_legs(rules, self.belt)
        self._costs, self.calendar = make_costs(rules, self.belt, legs), make_calendar(rules, self.belt, legs)
        self._model = (self._costs, make_neighbours(legs, settings.related_mix), self.calendar)
        given = self._linked(start or RefuellingPlan(()))
        self._all = [_replica(given, stream) for stream in streams(random, settings.replicas)]
        name = f"repair_{settings.start_plan}"
        operator = REPAIRERS.index(name) if name in REPAIRERS else -1
        on_workers(lambda replica: begin(*self._model, replica, operator), self._all)

    def advance(self, tuning: Tuning, iterations: int) -> None:
        on_workers(lambda replica: advance(*self._model, replica, tuning, iterations), self._all)

    @property
    def leader(self) -> Replica:
        return min(self._all, key=lambda replica: replica.best[0]["cost"])

    def current_costs(self) -> np.ndarray:
        return np.array([replica.current[0]["cost"] for replica in self._all])

    def arrays(self) -> dict[str, xr.DataArray]:
        """Each replica's best cost; each operator's mean weight and total use."""
        operators, names = (
            np.array([replica.operators for replica in self._all]),
            {"operator": list(OPERATORS)},
        )
        best = [replica.best[0]["cost"] for replica in self._all]
        return {
            "weights": xr.DataArray(operators["weight"].mean(axis=0), names),
            "uses": xr.DataArray(operators["uses"].sum(axis=0), names),
            "replica_best": xr.DataArray(best, dims="replica", attrs={"units": "kg"}),
        }

    def best_plan(self, *, polished: bool) -> RefuellingPlan:
        replica = self.leader
        if self.calendar.binding:
            return RefuellingPlan(tuple(self._timed(replica, index) for index in range(self.rules.servicers)))
        rows, following = replica.best[1 : replica.best[0]["length"] + 1], replica.best["next"].tolist()
        tours = []
        for place, owner in zip(rows["first"].tolist(), rows["owner"].tolist(), strict=True):
            places = [place]
            while place := following[place]:
                places.append(place)
            tours.append((owner, places))
        return share(self.rules, self.belt, tours, polished=polished)

    def _timed(self, replica: Replica, servicer: int) -> tuple[Tour, ...]:
        legs = replica.slots[: schedule(self._costs, self.calendar, replica.best, servicer, replica.slots)[1]]
        tours = np.split(legs, np.flatnonzero(legs["place"] == 0) + 1)[:-1]
        return tuple(
            Tour(
                tuple(self.belt.ids[place] for place in tour["place"][:-1]),
                tuple(tour["revolutions"].tolist()),
            )
            for tour in tours
        )

    def _linked(self, plan: RefuellingPlan) -> np.ndarray:
        """As much of a plan as fits this scenario: each of its targets once, with one of its servicers."""
        rows, unplaced = np.zeros(len(self.belt.ids), ROW), dict(self.belt.place_of)
        for servicer, tours in enumerate(plan.servicers):
            for tour in tours:
                if places := [unplaced.pop(id_) for id_ in tour.targets if id_ in unplaced]:
                    rows["length"][0] += 1
                    row = rows[rows["length"][0]]
                    row["first"], row["length"], row["required"] = places[0], len(places), -1
                    row["owner"] = servicer % self.rules.servicers
                    rows["next"][places[:-1]] = places[1:]
        return rows


def _replica(plan: np.ndarray, stream: np.ndarray) -> Replica:
    size, operators = len(plan), np.zeros(len(OPERATORS), OPERATOR)
    operators["weight"] = 1
    scratch = (np.zeros(size, np.int64), np.empty((size, size), np.float32), np.zeros(2 * size, SLOT))
    return Replica(plan.copy(), plan.copy(), operators, stream, plan.copy(), *scratch)
