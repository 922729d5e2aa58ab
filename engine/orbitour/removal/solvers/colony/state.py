"""One colony's state: its pheromone and its best tour."""

import math

import numpy as np
import xarray as xr

from orbitour.removal.plan import RemovalPlan
from orbitour.removal.scenario import RemovalScenario
from orbitour.removal.solvers import pheromone
from orbitour.removal.solvers.colony.launches import LaunchRule
from orbitour.removal.solvers.colony.local_search import LocalSearch
from orbitour.removal.solvers.colony.tours import Tours, build, empty_tours, tour_costs
from orbitour.removal.solvers.colony.visibility import Visibility, visibility_powers
from orbitour.removal.solvers.limits import Limits, limits_of
from orbitour.removal.solvers.timing.itinerary import Itinerary
from orbitour.removal.solvers.timing.timetable import Timetable
from orbitour.search.pool import on_workers, worker_count
from orbitour.search.rng import streams
from orbitour.search.solver import Step

_PROGRESS = 0.005
_PAIRS_A_TASK = (800_000, 4_000_000)  # Without a cube, and with one.


class ColonyState:
    """`limits` are the rules and the objective for the ants, which may differ from the scenario's."""

    def __init__(
        self,
        rules: RemovalScenario,
        limits: Limits,
        visibility: Visibility,
        launches: LaunchRule,
        *,
        by_position: bool = False,
    ) -> None:
        count = len(rules.index)
        self.rules, self.limits, self._visibility = rules, limits, visibility
        self._launches, self._costs = launches, rules.transfers.costs
        self._ids, self._plain, self._strict = rules.ids, limits_of(rules, severity=0), limits_of(rules)
        self.pheromone = np.ones((max(count - 1, 1) if by_position else 1, count, count))
        self._labels = xr.DataArray(
            self.pheromone[0], {"origin": self._ids, "target": self._ids}, name="pheromone"
        )
        self.best, self.best_cost = empty_tours(0, count), math.inf
        self._local_search: LocalSearch | None = None
        self._offered = (True, math.inf)
        self._archived, self._mark, self._idle = (self.best, math.inf), math.inf, 0

    def build_tours(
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
            self._costs,
            self.limits,
            self._launches,
            self._visibility,
            weights,
            float(beta),
            visibility_powers(beta),
        )
        # In rounds of bounded work, so that other runs get their turn however many ants there are.
        workers, pairs = worker_count(), _PAIRS_A_TASK[len(self._visibility.levels) > 0]
        size = min(
            math.ceil(ants / workers), int(pairs / self.rules.transfers.model.work) // len(self._ids) ** 2 + 1
        )
        shares = [slice(ant, ant + size) for ant in range(0, ants, size)]
        for task in range(0, len(shares), workers):
            on_workers(
                lambda share: build(tours.take(share), seeds[share], *world), shares[task : task + workers]
            )
        return tours

    def costs(self, tours: Tours) -> np.ndarray:
        """What the ants minimise, never zero. The best tour so far is remembered."""
        costs = tour_costs(tours, self.limits, self._costs)
        if (
            self._launches.threshold < math.inf and not self._launches.exactly
        ):  # If a launch were free, every object would get its own.
            costs += self._launches.threshold * (tours.first.sum(axis=1) - 1)
        costs = pheromone.nonzero(costs)
        if costs.min() < self.best_cost:
            self.best, self.best_cost = tours.take([int(costs.argmin())]), float(costs.min())
        return costs

    def search_locally(
        self, leader: Tours, moves: int, temperature: float, random: np.random.Generator
    ) -> float:
        """Improve the best tour so far, and `leader` in place. Return the leader's cost."""
        self._local_search = self._local_search or LocalSearch(self.rules, random)
        own, *others = self._local_search.improved(leader, self.best, moves, temperature)
        for routes in filter(None, others):
            self.costs(self.tour_of(routes))
        if own and self.costs(tour := self.tour_of(own)) < self.costs(leader):
            for array, improved in zip(leader, tour, strict=True):
                array[:] = improved
        return float(self.costs(leader)[0])

    def deposit(self, tours: Tours, amounts: np.ndarray, rho: float) -> None:
        layers = np.minimum(np.arange(tours.order.shape[1] - 1), len(self.pheromone) - 1)
        pheromone.update(self.pheromone, rho, (layers, tours.order[:, :-1], tours.order[:, 1:]), amounts)

    def restart_if_idle(self, patience: int) -> None:
        """After so many iterations without progress, archive the best tour and level the trails."""
        self._idle += 1
        if self.best_cost < (1 - _PROGRESS) * self._mark:
            self._mark, self._idle = self.best_cost, 0
        if self._idle >= patience:
            self._archived = (self.record(), min(self.best_cost, self._archived[1]))
            self.best_cost, self._mark, self._idle = math.inf, math.inf, 0
            self.best = empty_tours(0, len(self._ids))
            self.pheromone.fill(1)

    @property
    def found_legal(self) -> bool:
        """Whether a tour has kept the tank and the window."""
        return not self._offered[0]

    def record(self) -> Tours:
        """The best tour, whether before or after the last restart."""
        return self.best if self.best_cost <= self._archived[1] else self._archived[0]

    def step(self, tours: Tours) -> Step:
        """An iteration's report, in the scenario's own objective, with a plan where there is a better one."""
        ants = len(tours.order)
        tours = Tours(
            *map(np.concatenate, zip(tours, self.best, strict=True))
        )  # Local search may have bettered it.
        scores = tour_costs(tours, self._plain, self._costs)
        broken = tour_costs(tours, self._strict, self._costs) > scores
        ant = int(np.lexsort((scores, broken))[0])
        rank = (bool(broken[ant]), float(scores[ant]))
        plan = self.plan(tours.take([ant])) if rank < self._offered else None
        self._offered = min(self._offered, rank)
        matrix = self.pheromone.sum(axis=0)
        np.fill_diagonal(matrix, 0)
        metrics = {"iteration_best": float(scores[:ants].min()), "mean": float(scores[:ants].mean())}
        return Step(
            plan=plan,
            metrics={**metrics, "concentration": pheromone.concentration(matrix)},
            arrays={"pheromone": self._labels.copy(deep=False, data=matrix)},
        )

    def plan(self, tour: Tours) -> RemovalPlan:
        order, arrive = tour.order[0], tour.arrive[0]
        itinerary = Itinerary([self._ids[place] for place in order], order, tour.first[0], self._costs)
        return itinerary.plan(arrive, arrive + self.limits.stay)

    def tour(self, plan: RemovalPlan) -> Tours:
        """A plan as one ant's tour: the same arrivals as far as they are legal, and the shortest stays."""
        table = Timetable(self.rules, plan)
        return self._dated(table.itinerary, table.arrivals(table.given))

    def tour_of(self, routes: list[tuple[np.ndarray, np.ndarray]]) -> Tours:
        """Missions, each given as its objects' places and its arrivals, as one ant's tour."""
        itinerary = Itinerary.of(self.rules, [[self._ids[place] for place in places] for places, _ in routes])
        return self._dated(itinerary, np.concatenate([arrivals for _, arrivals in routes]))

    def _dated(self, itinerary: Itinerary, arrive: np.ndarray) -> Tours:
        dv = itinerary.legs_dv(arrive, arrive + self.limits.stay)
        return Tours(itinerary.order[None], itinerary.first[None], arrive[None], dv[None])
