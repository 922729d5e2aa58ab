"""One colony's state: its pheromone and its best tour."""

import math

import numpy as np
import xarray as xr

from orbitour.orbits.transfer import legs_dv
from orbitour.removal.plan import RemovalPlan
from orbitour.removal.rules import RemovalRules
from orbitour.removal.solvers import trails
from orbitour.removal.solvers.colony.launches import Launches
from orbitour.removal.solvers.colony.sight import Sight, visibilities
from orbitour.removal.solvers.colony.tours import Tours, build, empty_tours, tour_costs
from orbitour.removal.solvers.limits import Limits, limits_of
from orbitour.removal.solvers.timing.itinerary import Itinerary
from orbitour.removal.solvers.timing.timetable import Timetable
from orbitour.search.pool import on_workers, worker_count
from orbitour.search.rng import streams
from orbitour.search.solver import Step

_PROGRESS = 0.005
_PAIRS_A_TASK = (800_000, 4_000_000)  # Without a cube, and with one.


class Nest:
    """`guide` holds the rules as the ants believe them, which may differ from the scenario's."""

    def __init__(
        self,
        rules: RemovalRules,
        guide: Limits,
        sight: Sight,
        launches: Launches,
        *,
        by_position: bool = False,
    ) -> None:
        count = len(rules.index)
        self.rules, self.guide, self._sight = rules, guide, sight
        self._launches = launches
        self._ids, self._plain, self._strict = rules.ids, limits_of(rules, severity=0), limits_of(rules)
        self.pheromone = np.ones((max(count - 1, 1) if by_position else 1, count, count))
        self._labels = xr.DataArray(
            self.pheromone[0], {"origin": self._ids, "target": self._ids}, name="pheromone"
        )
        self.best, self.best_cost = empty_tours(0, count), math.inf
        self._offered = (True, math.inf)
        self._shelved, self._mark, self._idle = (self.best, math.inf), math.inf, 0

    def send(
        self, ants: int, alpha: float, beta: float, random: np.random.Generator, *, remember: bool = False
    ) -> Tours:
        """Let the ants build their tours: afresh, or from a part of the best that they `remember`."""
        tours = (
            self.best.take([0] * ants)
            if remember and len(self.best.order)
            else empty_tours(ants, len(self._ids))
        )
        seeds = streams(random, ants)
        weights = self.pheromone if alpha == 1 else self.pheromone**alpha
        world = (
            self.rules.orbits,
            self.guide,
            self._launches,
            self._sight,
            weights,
            float(beta),
            visibilities(beta),
        )
        # In rounds of bounded work, so that other runs get their turn however many ants there are.
        workers, pairs = worker_count(), _PAIRS_A_TASK[len(self._sight.levels) > 0]
        size = min(math.ceil(ants / workers), pairs // len(self._ids) ** 2 + 1)
        shares = [slice(ant, ant + size) for ant in range(0, ants, size)]
        for task in range(0, len(shares), workers):
            on_workers(
                lambda share: build(tours.take(share), seeds[share], *world), shares[task : task + workers]
            )
        return tours

    def costs(self, tours: Tours) -> np.ndarray:
        """What the ants minimise, never zero. The best tour so far is remembered."""
        costs = tour_costs(tours, self.guide)
        if (
            self._launches.threshold < math.inf and not self._launches.exactly
        ):  # If a launch were free, every object would get its own.
            costs += self._launches.threshold * (tours.first.sum(axis=1) - 1)
        costs = trails.nonzero(costs)
        if costs.min() < self.best_cost:
            self.best, self.best_cost = tours.take([int(costs.argmin())]), float(costs.min())
        return costs

    def deposit(self, tours: Tours, amounts: np.ndarray, rho: float) -> None:
        layers = np.minimum(np.arange(tours.order.shape[1] - 1), len(self.pheromone) - 1)
        trails.update(self.pheromone, rho, (layers, tours.order[:, :-1], tours.order[:, 1:]), amounts)

    def restart_if_idle(self, patience: int) -> None:
        """After so many iterations without progress, shelve the best tour and level the trails."""
        self._idle += 1
        if self.best_cost < (1 - _PROGRESS) * self._mark:
            self._mark, self._idle = self.best_cost, 0
        if self._idle >= patience:
            self._shelved = (self.record(), min(self.best_cost, self._shelved[1]))
            self.best_cost, self._mark, self._idle = math.inf, math.inf, 0
            self.best = empty_tours(0, len(self._ids))
            self.pheromone.fill(1)

    def record(self) -> Tours:
        """The best tour, whether before or after the last restart."""
        return self.best if self.best_cost <= self._shelved[1] else self._shelved[0]

    def step(self, tours: Tours) -> Step:
        """An iteration's report, in the scenario's own objective, with a plan where there is a better one."""
        ants = len(tours.order)
        tours = Tours(
            *map(np.concatenate, zip(tours, self.best, strict=True))
        )  # Local search may have bettered it.
        scores = tour_costs(tours, self._plain)
        broken = tour_costs(tours, self._strict) > scores
        ant = int(np.lexsort((scores, broken))[0])
        rank = (bool(broken[ant]), float(scores[ant]))
        plan = self.plan(tours.take([ant])) if rank < self._offered else None
        self._offered = min(self._offered, rank)
        matrix = self.pheromone.sum(axis=0)
        np.fill_diagonal(matrix, 0)
        metrics = {"iteration_best": float(scores[:ants].min()), "mean": float(scores[:ants].mean())}
        return Step(
            plan=plan,
            metrics={**metrics, "concentration": trails.concentration(matrix)},
            arrays={"pheromone": self._labels.copy(deep=False, data=matrix)},
        )

    def plan(self, tour: Tours) -> RemovalPlan:
        order, arrive = tour.order[0], tour.arrive[0]
        itinerary = Itinerary([self._ids[place] for place in order], self.rules.orbits[order], tour.first[0])
        return itinerary.plan(arrive, arrive + self.guide.stay)

    def tour(self, plan: RemovalPlan) -> Tours:
        """A plan as one ant's tour: the same arrivals as far as they are legal, and the shortest stays."""
        table = Timetable(self.rules, plan)
        trip, arrive = table.itinerary, table.arrivals(table.given)
        dv = legs_dv(
            trip.orbits[:-1], trip.orbits[1:], arrive[:-1] + self.guide.stay, arrive[1:], self.guide.circular
        )
        order = np.array([self.rules.index[id_] for id_ in trip.ids])
        return Tours(order[None], trip.first[None], arrive[None], np.append(0.0, dv)[None])
