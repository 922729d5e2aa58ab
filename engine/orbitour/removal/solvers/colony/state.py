"""A colony at work: its pheromone, its ants' tours and the best tour so far."""

import math
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from orbitour.removal.campaign import Limits, limits_of
from orbitour.removal.instance import RemovalInstance
from orbitour.removal.plan import RemovalPlan
from orbitour.removal.solvers import pheromone
from orbitour.removal.solvers.anneal.chain import Route, campaign_of
from orbitour.removal.solvers.colony.ants import (
    END,
    LaunchRule,
    Tours,
    Weights,
    World,
    empty_tours,
    new_ant,
    tour_costs,
    walk,
    with_true_masses,
)
from orbitour.removal.solvers.colony.local_search import LocalSearch, routes_in
from orbitour.removal.solvers.colony.tuning import TUNING
from orbitour.removal.solvers.colony.visibility import Visibility, visibility_powers
from orbitour.removal.solvers.timing.theses import Timetable
from orbitour.search.pool import on_workers, worker_count
from orbitour.search.rng import streams
from orbitour.search.solver import Step

_PROGRESS = 0.005
_PAIRS_A_TASK = (800_000, 4_000_000)  # Without a cube, and with one.
_TRAILS = ("pheromone", "by_date", "ends")
_LEARNT = (*_TRAILS, "urgency", "best", "best_cost", "_offered", "_archived", "_mark", "_idle")


class Swarm(NamedTuple):
    """The ants of one iteration as they came back, before any local search."""

    tours: Tours
    kept: np.ndarray
    """How many visits each took over from the best tour."""
    alpha: float
    beta: float


class ColonyState:
    """`limits` are the rules and the objective for the ants, which may differ from the scenario's.

    `pheromone` is by position (or one layer for all), origin and target. Where the ants choose when to
    launch, `by_date` is by object and date of arrival, and `ends` has a row for beginning the tour at each
    object and one for ending a mission there. An object's `urgency` multiplies its row of `by_date`.
    """

    def __init__(
        self,
        rules: RemovalInstance,
        limits: Limits,
        visibility: Visibility,
        launches: LaunchRule,
        *,
        by_position: bool = False,
    ) -> None:
        count, visits = len(rules.index), rules.remove or len(rules.index)
        self.rules, self.limits, self._costs = rules, limits, rules.transfers.costs
        self.world = World(self._costs, limits, launches, visibility, visits, rules.compulsory.copy())
        self._plain, self._strict = limits_of(rules, severity=0), limits_of(rules)
        self.pheromone = np.ones((max(visits - 1, 1) if by_position else 1, count, count))
        self.by_date, self.ends = (
            np.ones(visibility.onward.shape, np.float32),
            np.ones((2, len(visibility.onward))),
        )
        self.urgency = np.ones(len(self.by_date))
        self._counts_launches = bool(
            self.by_date.size and not rules.missions and rules.objective in {"cost", "launch_mass"}
        )
        self.dates = limits.opens + visibility.step * np.arange(visibility.onward.shape[1])
        self._labels = {
            "pheromone": xr.DataArray(self.pheromone[0], {"origin": rules.ids, "target": rules.ids})
        }
        if self.by_date.size:
            self._labels["date_pheromone"] = xr.DataArray(
                self.by_date, {"object": rules.ids, "date": self.dates}
            )
        self.best, self.best_cost = empty_tours(0, visits), math.inf
        self.swarm = Swarm(self.best, np.zeros(0, int), 0, 0)
        self._offered = (True, math.inf)
        self._archived, self._mark, self._idle = (self.best, math.inf), math.inf, 0

    @cached_property
    def local_search(self) -> LocalSearch:
        return LocalSearch(self.rules)

    def learnt(self) -> dict[str, Any]:
        """All that changes during a run. Only the trails change in place, and so are copied."""
        own = vars(self)
        return {name: own[name].copy() if name in _TRAILS else own[name] for name in _LEARNT}

    def restore(self, learnt: dict[str, Any]) -> None:
        vars(self).update(learnt | {name: learnt[name].copy() for name in _TRAILS})

    def weights(self, alpha: float, beta: float) -> Weights:
        trails = self.pheromone, self.by_date * self.urgency[:, None], self.ends
        pairs, dates, ends = (_power(one, alpha) for one in trails)
        favourites = np.where(np.ptp(pairs[0], axis=1) * alpha > 0, pairs[0].argmax(axis=1), END)
        return Weights(pairs, dates, ends, favourites, visibility_powers(beta), float(beta))

    def build_tours(
        self, ants: int, alpha: float, beta: float, random: np.random.Generator, *, remember: bool = False
    ) -> Tours:
        """Let the ants build their tours: afresh, or after a first part of the best that they `remember`."""
        world, weights, seeds = self.world, self.weights(alpha, beta), streams(random, ants)
        tours, kept = empty_tours(ants, world.visits), np.zeros(ants, np.int64)
        if remember and len(self.best.order):
            tours, kept = (
                self.best.take([0] * ants),
                random.integers(int(world.visits * TUNING.kept) + 1, size=ants),
            )

        def build(share: slice) -> None:
            walk(world, weights, new_ant(world), tours.take(share), kept[share], seeds[share])
            if self._costs.uses_mass:
                with_true_masses(world, tours.take(share))

        # In rounds of bounded work, so that other runs get their turn however many ants there are.
        workers, pairs = worker_count(), _PAIRS_A_TASK[len(world.visibility.levels) > 0]
        an_ant = (world.visits + len(self.dates)) * len(world.required)
        size = min(math.ceil(ants / workers), int(pairs / self.rules.transfers.model.work) // an_ant + 1)
        shares = [slice(ant, ant + size) for ant in range(0, ants, size)]
        for task in range(0, len(shares), workers):
            on_workers(build, shares[task : task + workers])
        self.swarm = Swarm(tours, kept, alpha, beta)
        return tours

    def costs(self, tours: Tours) -> np.ndarray:
        """What the ants minimise, never zero. The best tour so far is remembered."""
        costs, launches = tour_costs(tours, self.limits, self._costs), self.world.launches
        if launches.threshold < math.inf and not launches.exactly:
            # If a launch were free, every object would get its own.
            costs += launches.threshold * (tours.first.sum(axis=1) - 1)
        if self._counts_launches:
            sizes = _mission_sizes(tours)
            costs += self.limits.objective.base * ((1 - TUNING.fullness**sizes) * tours.first).sum(axis=1)
        costs = pheromone.nonzero(costs)
        if costs.min() < self.best_cost:
            self.best, self.best_cost = tours.take([int(costs.argmin())]), float(costs.min())
        return costs

    def scores(self, tours: Tours) -> tuple[np.ndarray, np.ndarray]:
        """Each tour's cost in the scenario's own objective, and whether it breaks the tank or the window."""
        scores = tour_costs(tours, self._plain, self._costs)
        return scores, tour_costs(tours, self._strict, self._costs) > scores

    def search_locally(
        self, leaders: Tours, moves: int, temperature: float, random: np.random.Generator
    ) -> Tours:
        """The tours, each replaced by its local search's outcome if that is better.

        The first is searched with the best tour's number of missions, and the others often with fewer.
        """
        held, is_broken = int(self.best.first.sum()), self.scores(self.best)[1][0]
        fewest = min(self.local_search.usual_missions, held - 1)
        missions = [held + is_broken, *random.integers(fewest, held + 1, len(leaders.order) - 1)]
        outcomes = self.local_search.improved(leaders, missions, moves, temperature, random)
        better = []
        for row, routes in enumerate(outcomes):
            own = leaders.take([row])
            better.append(
                min(own, self.tour_of(routes), key=lambda tour: self.costs(tour)[0]) if routes else own
            )
        return joined(*better)

    def deposit(self, tours: Tours, amounts: np.ndarray, rho: float) -> None:
        """Evaporate, and let each tour leave its amount on each of its choices."""
        layers = np.minimum(np.arange(tours.order.shape[1] - 1), len(self.pheromone) - 1)
        pheromone.update(self.pheromone, rho, (layers, tours.order[:, :-1], tours.order[:, 1:]), amounts)
        if self.by_date.size:
            is_last = np.roll(tours.first, -1, axis=1)
            pheromone.update(self.ends[0], rho, (tours.order[:, :1],), amounts)
            pheromone.update(self.ends[1], rho, (tours.order,), amounts[:, None] * is_last)
            offsets, shares = _spread()
            dates = (
                np.rint((tours.arrive - self.dates[0]) / self.world.visibility.step).astype(int)[..., None]
                + offsets
            )
            inside = dates.clip(0, len(self.dates) - 1)
            cells = tours.order[..., None], inside
            pheromone.update(self.by_date, rho, cells, amounts[:, None, None] * shares * (dates == inside))

    def raise_to(self, least: float) -> None:
        for trail in (self.pheromone, self.by_date, self.ends):
            np.maximum(trail, least, out=trail)

    def learn_urgency(self, tours: Tours, rho: float) -> None:
        """Objects that the ants leave for small missions gain, so that later ants take them on the way."""
        if self._counts_launches and not self.rules.remove:
            growth, fading, most = TUNING.urgency
            burden = np.bincount(tours.order.ravel(), 1 / _mission_sizes(tours).ravel())
            urgency = self.urgency ** (1 - fading * rho) * np.exp(growth * (burden / burden.mean() - 1))
            self.urgency = urgency.clip(1 / most, most)

    def note_progress(self) -> None:
        self._idle += 1
        if self.best_cost < (1 - _PROGRESS) * self._mark:
            self._mark, self._idle = self.best_cost, 0

    def restart_if_idle(self, patience: int) -> None:
        """After so many iterations without progress, archive the best tour and level the trails."""
        if self._idle >= patience:
            self._archived = (self.record(), min(self.best_cost, self._archived[1]))
            self.best_cost, self._mark, self._idle = math.inf, math.inf, 0
            self.best = empty_tours(0, self.world.visits)
            for trail in (self.pheromone, self.by_date, self.ends):
                trail.fill(1)

    @property
    def found_legal(self) -> bool:
        """Whether a tour has kept the tank and the window."""
        return not self._offered[0]

    def record(self) -> Tours:
        """The best tour, whether before or after the last restart."""
        return self.best if self.best_cost <= self._archived[1] else self._archived[0]

    def step(self, tours: Tours) -> Step:
        """An iteration's report, in the scenario's own objective, with a plan where there is a better one."""
        ants, tours = len(tours.order), joined(tours, self.best)  # Local search may have bettered the best.
        scores, broken = self.last_scores = self.scores(tours)
        ant = int(np.lexsort((scores, broken))[0])
        rank = (bool(broken[ant]), float(scores[ant]))
        plan = self.plan(tours.take([ant])) if rank < self._offered else None
        self._offered = min(self._offered, rank)
        matrix = self.pheromone.sum(axis=0)
        np.fill_diagonal(matrix, 0)
        metrics = {"iteration_best": float(scores[:ants].min()), "mean": float(scores[:ants].mean())}
        trails = {"pheromone": matrix, "date_pheromone": self.by_date.copy()}
        return Step(
            plan=plan,
            metrics={**metrics, "concentration": pheromone.concentration(matrix)},
            arrays={
                name: one.copy(deep=False, data=trails[name]).rename(name)
                for name, one in self._labels.items()
            },
        )

    def plan(self, tour: Tours) -> RemovalPlan:
        return campaign_of(self.limits, routes_in(tour)).plan(self.rules.ids)

    def tour(self, plan: RemovalPlan) -> Tours:
        """A plan as one ant's tour: the same arrivals as far as they are legal, and the shortest stays."""
        table = Timetable(self.rules, plan)
        arrive = table.arrivals(table.given)
        return self.tour_of([(table.campaign.places[one], arrive[one]) for one in table.campaign.slices])

    def tour_of(self, routes: list[Route]) -> Tours:
        """Missions, each given as its objects' places and its arrivals, as one ant's tour."""
        campaign = campaign_of(self.limits, routes)
        arrays = campaign.places, campaign.first, campaign.dates[:, 0].copy(), campaign.legs_dv(self._costs)
        return Tours(*(array[None] for array in arrays))


def _power(trail: np.ndarray, alpha: float) -> np.ndarray:
    """Worked out in double precision, where the processors' differences vanish in the rounding."""
    return trail if alpha == 1 else np.power(trail, alpha, dtype=float).astype(trail.dtype, copy=False)


def _spread() -> tuple[np.ndarray, np.ndarray]:
    """The dates about a visit's own that its deposit reaches, and its share on each."""
    width, skirt, height = TUNING.spread
    offsets = np.arange(-int(3 * skirt), int(3 * skirt) + 1)
    return offsets, np.maximum(np.exp(-np.abs(offsets) / width), height * np.exp(-np.abs(offsets) / skirt))


def _mission_sizes(tours: Tours) -> np.ndarray:
    """For each visit, the size of its mission."""
    missions = np.cumsum(tours.first) - 1
    return np.bincount(missions)[missions].reshape(tours.first.shape)


def joined(*tours: Tours) -> Tours:
    return Tours(*map(np.concatenate, zip(*tours, strict=True)))
