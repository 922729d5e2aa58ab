"""The searches of one run: from a scenario and a plan to arrays, and back."""

import time
from collections.abc import Callable, Iterator

import numpy as np
import xarray as xr

from orbitour.refuelling.instance import RefuellingInstance
from orbitour.refuelling.legs import legs_between
from orbitour.refuelling.plan import RefuellingPlan, Tour
from orbitour.refuelling.solvers.alns.loop import OPERATOR, Replica, StepSettings, advance, begin
from orbitour.refuelling.solvers.alns.model import check_memory, make_selection, make_tables
from orbitour.refuelling.solvers.alns.operators import GREEDY
from orbitour.refuelling.solvers.alns.own_operators import apply_own, waits_for_own
from orbitour.refuelling.solvers.alns.settings import REPAIRERS, AlnsSettings
from orbitour.refuelling.solvers.alns.timing import LATE_PENALTY, SLOT, schedule
from orbitour.refuelling.solvers.alns.tour_pool import POOLED_TOUR, recombine
from orbitour.refuelling.solvers.alns.tours import TURN, Route, linked, routes_of
from orbitour.refuelling.solvers.tours import assign_tours
from orbitour.search.pool import on_workers
from orbitour.search.rng import streams

_POOL_SIZE = 100_000
_TURN_NANOSECONDS = 25e6
_TURNS_A_REPORT = 4
_TURNS_AFTER_A_STOP = 8
_MOST_SLOWNESS = 20.0


class Replicas:
    """Independent searches of one scenario, which advance together.

    The methods that yield work on the pool in short turns. They yield only where that takes long.
    """

    def __init__(
        self,
        rules: RefuellingInstance,
        settings: AlnsSettings,
        start: RefuellingPlan | None,
        random: np.random.Generator,
    ) -> None:
        self.rules, self.belt, self._random = rules, rules.belt, random
        check_memory(rules, settings.replicas)
        self._settings = settings.replicas, settings.related_mix, settings.recombine, settings.start_plan
        self.operators = settings.operators()
        self._given = self._fitting(start) if start else []
        self._all: list[Replica] = []
        self._slowness = 1.0
        """A turn's time over the kernels' estimate of it. It is high where the tables outgrow the caches."""

    def start(self) -> Iterator[None]:
        """Fill the tables, and give each replica its first plan."""
        count, mix, recombining, start_plan = self._settings
        self._costs, self._neighbours, self.times = yield from make_tables(self.rules, mix)
        self.selection = make_selection(self.rules, self._costs)
        self._model = (self._costs, self._neighbours, self.times, self.selection)
        self._slowness = float(np.clip(self._costs.ratios.size / 2e5, 1, _MOST_SLOWNESS))
        self.recombining = recombining and not self.times.binding
        pool_size = min(500 * len(self.belt.ids), _POOL_SIZE // count) if self.recombining else 0
        given = linked(self._given, len(self.belt.ids))
        self._all = [
            _replica(given, stream, pool_size, len(self.operators.names))
            for stream in streams(self._random, count)
        ]
        for replica in self._all:
            replica.best["cost"][0] = np.inf  # Until it has a plan.
        name = f"repair_{start_plan}"
        operator = REPAIRERS.index(name) if name in REPAIRERS else -1
        yield from self._in_turns(lambda replica: begin(*self._model, replica, operator), self._all)

    def learnt(self) -> list[tuple[np.ndarray, ...]]:
        """A copy of each replica's plans, operators and random numbers. The pool of tours is too large."""
        return [
            (one.current.copy(), one.best.copy(), one.operators.copy(), one.stream.copy())
            for one in self._all
        ]

    def restore(self, learnt: list[tuple[np.ndarray, ...]]) -> None:
        for one, arrays in zip(self._all, learnt, strict=True):
            one.current[:], one.best[:], one.operators[:], one.stream[:] = arrays

    def hurried_plan(self) -> RefuellingPlan:
        """A plan in a moment, for a run that is stopped in `start`."""
        if self._all and (self.leader.best["cost"][0] < np.inf or self._hurry(self._all[0])):
            return self.best_plan(polished=False)
        routes, count = routes_of(self._all[0].current) if self._all else self._given, self.rules.servicers
        routes += [(number % count, [place]) for number, place in enumerate(self._still_needed(routes))]
        return RefuellingPlan.of(
            ([self.belt.ids[place] for place in places] for owner, places in routes if owner == servicer)
            for servicer in range(count)
        )

    def _hurry(self, replica: Replica) -> bool:
        """Finish a start by greedy insertion or, where even that takes long, with a tour for each target."""
        selection, optional = self.selection, replica.current["tour"] == 0
        if selection is not None:
            optional[self._still_needed(routes_of(replica.current))] = False
            selection = selection._replace(optional=optional, size=int(np.count_nonzero(~optional)))
        for operator in (GREEDY, -1):
            replica.turn[:] = 0
            replica.turn["left"] = _TURNS_AFTER_A_STOP * _TURN_NANOSECONDS / self._slowness
            if begin(self._costs, self._neighbours, self.times, selection, replica, operator):
                return True
        return False

    def advance(self, settings: StepSettings, iterations: int) -> Iterator[None]:
        def go_on(replica: Replica) -> bool:
            while not advance(*self._model, replica, settings, iterations):
                if not waits_for_own(replica):
                    return False
                began = time.thread_time_ns()
                apply_own(self.operators, self.rules, self._costs, replica)
                replica.turn["left"] -= (time.thread_time_ns() - began) / self._slowness
            return True

        return self._in_turns(go_on, self._all)

    def recombine(self) -> Iterator[None]:
        """Improve the best plan around a random target with the tours that all replicas have seen."""
        leader, pool = self.leader, np.concatenate([replica.pool for replica in self._all])
        routes, nearest = routes_of(leader.best), self._random.choice(self._neighbours.cheap[1:])
        if better := recombine(routes, leader.best["cost"][1 : len(routes) + 1], pool, nearest):
            leader.current[:] = linked(better, len(self.belt.ids))
            yield from self._in_turns(lambda replica: begin(*self._model, replica, -1), [leader])

    def _in_turns(self, kernel: Callable[[Replica], bool], replicas: list[Replica]) -> Iterator[None]:
        """Call a kernel for each replica until it is done. The first replicas finish first."""
        for replica in replicas:
            replica.turn[:] = 0
        spent, ends = 0.0, list[float]()

        def take(replica: Replica) -> tuple[bool, float]:
            """A batch is over when the time of one turn is up, or a replica needs another turn."""
            ends.append(time.perf_counter_ns() + _TURN_NANOSECONDS)
            if len(ends) > 1 and time.perf_counter_ns() > min(ends):
                return False, 0.0
            replica.turn["left"] = allowed = _TURN_NANOSECONDS / self._slowness
            began, done = time.thread_time_ns(), kernel(replica)
            used = allowed - replica.turn["left"][0]
            if not done:
                ends.append(0.0)
                measured = min((time.thread_time_ns() - began) / used, _MOST_SLOWNESS)
                self._slowness = max(measured, 0.95 * self._slowness, 1.0)
            return done, used * self._slowness

        while replicas:
            if spent >= _TURNS_A_REPORT * _TURN_NANOSECONDS:
                spent = 0.0
                yield
            ends.clear()
            outcomes = on_workers(take, replicas)
            replicas = [replica for replica, (done, _) in zip(replicas, outcomes, strict=True) if not done]
            spent += sum(used for _, used in outcomes)

    @property
    def leader(self) -> Replica:
        return min(self._all, key=lambda replica: rank(replica.best))

    @property
    def first(self) -> Replica:
        """The one whose course is reported."""
        return self._all[0]

    def objective(self, plan: np.ndarray) -> float:
        """The fuel burnt, with any penalties, or the value left."""
        if self.selection is None or not self.selection.by_value:
            return float(plan[0]["cost"])
        return float(self.belt.values[plan["tour"] == 0].sum())

    def arrays(self) -> dict[str, xr.DataArray]:
        """Each replica's best cost; each operator's mean weight and total use."""
        operators = np.array([replica.operators for replica in self._all])
        best, names = (
            [self.objective(replica.best) for replica in self._all],
            {"operator": list(self.operators.names)},
        )
        return {
            "weights": xr.DataArray(operators["weight"].mean(axis=0), names),
            "uses": xr.DataArray(operators["uses"].sum(axis=0), names),
            "replica_best": xr.DataArray(
                best, dims="replica", attrs={"units": "1" if self.rules.objective == "value" else "kg"}
            ),
        }

    def best_plan(self, *, polished: bool) -> RefuellingPlan:
        replica = self.leader
        if self.times.binding:
            return RefuellingPlan(tuple(self._timed(replica, index) for index in range(self.rules.servicers)))
        return assign_tours(self.rules, routes_of(replica.best), polished=polished)

    def _timed(self, replica: Replica, servicer: int) -> tuple[Tour, ...]:
        legs = replica.slots[: schedule(self._costs, self.times, replica.best, servicer, replica.slots)[1]]
        tours, ids = np.split(legs, np.flatnonzero(legs["place"] == 0) + 1)[:-1], self.belt.ids
        return tuple(
            Tour(tuple(ids[place] for place in tour["place"][:-1]), tuple(tour["revolutions"].tolist()))
            for tour in tours
        )

    def _still_needed(self, routes: list[Route]) -> list[int]:
        """The compulsory targets that the routes lack, and as many of the nearest others as make up K."""
        rules, belt, served = self.rules, self.belt, [place for _, places in routes for place in places]
        left = np.setdiff1d(np.arange(1, len(belt.ids)), served)
        legs = legs_between(rules, 0 * left, left)
        wanted = max((rules.refuel or 0) - len(served), belt.compulsory[left].sum())
        return left[np.lexsort((legs.dv(legs.most), ~belt.compulsory[left]))][:wanted].tolist()

    def _fitting(self, plan: RefuellingPlan) -> list[Route]:
        """As much of a plan as fits this scenario: each of its targets once, with one of its servicers."""
        unplaced = dict(self.belt.place_of)
        routes = (
            (servicer % self.rules.servicers, [unplaced.pop(id_) for id_ in tour.targets if id_ in unplaced])
            for servicer, tours in enumerate(plan.servicers)
            for tour in tours
        )
        return [route for route in routes if route[1]]


def rank(plan: np.ndarray) -> tuple[float, float]:
    """The value left, infinite if the plan breaks a rule, and then its cost."""
    cost = float(plan[0]["cost"])
    return float(plan[0]["need"]) if cost < LATE_PENALTY else np.inf, cost


def _replica(plan: np.ndarray, stream: np.ndarray, pool_size: int, count: int) -> Replica:
    size, operators = len(plan), np.zeros(count, OPERATOR)
    operators["weight"] = 1
    scratch = (
        np.zeros(size, np.int64),
        np.empty((size, size), np.float64),
        np.zeros(2 * size, SLOT),
        np.zeros(1, TURN),
        plan.copy(),
        plan.copy(),
        np.ones(count),
    )
    return Replica(
        plan.copy(), plan.copy(), operators, np.zeros(pool_size, POOLED_TOUR), stream, plan.copy(), *scratch
    )
