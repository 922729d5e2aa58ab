"""The loop of the Ant System, and a colony's state. A preset says what its ants see and how they deposit."""

import math
from collections.abc import Iterator
from contextlib import suppress
from typing import ClassVar

import numpy as np
import xarray as xr

from orbitour.messages import InputError
from orbitour.removal.campaign import Limits, in_flight_order, limits_of, mission_slices
from orbitour.removal.instance import RemovalInstance
from orbitour.removal.plan import RemovalPlan
from orbitour.removal.scenario import RemovalScenario
from orbitour.removal.solvers import pheromone
from orbitour.removal.solvers.anneal.chain import Chain, Route, campaign_of, on_time, routes_of
from orbitour.removal.solvers.anneal.cooling import ChainRunner
from orbitour.removal.solvers.anneal.parameters import (
    COLD,
    FROZEN,
    SEARCH_MOVES,
    SETTLE_MOVES,
    Stage,
    between,
)
from orbitour.removal.solvers.colony.ants import (
    LaunchRule,
    Tours,
    Visibility,
    build,
    cube_visibility,
    empty_tours,
    launch_rule,
    tour_costs,
    visibility_powers,
)
from orbitour.removal.solvers.timing.theses import Timetable
from orbitour.search.pool import on_workers, worker_count
from orbitour.search.rng import streams
from orbitour.search.solver import Run, Solver, Step
from orbitour.settings import Quantity

_STAGES = 6
_COOL = COLD._replace(temperature=0.05, leave=25, time=30)
# An ant's tour has every object, so here the rules of time outrank completeness, which outranks the tank.
_COMPLETE = FROZEN._replace(leave=1e7, time=1e12, load=30)
_PROGRESS = 0.005
_PAIRS_A_TASK = (800_000, 4_000_000)  # Without a cube, and with one.
_BETA = "The exponent of the visibility 1/Δv: how much ants prefer cheap transfers."


class LocalSearch:
    def __init__(self, rules: RemovalInstance, random: np.random.Generator) -> None:
        self._runner = ChainRunner(rules, random, np.arange(len(rules.index)))
        self._may_merge = not rules.missions and rules.objective in {"cost", "launch_mass"}

    def improved(self, leader: Tours, best: Tours, moves: int, temperature: float) -> Iterator[list[Route]]:
        """The outcome for the iteration's best tour, then for the best so far.

        Each gets `moves` for each object, from a `temperature` in typical legs. Where the number of missions
        is free, the best is also tried with one fewer. An outcome that lacks an object has no routes.
        """
        runner, starts = self._runner, [_routes(leader), _routes(best)]
        legs = best.dv[~best.first]
        runner.leg_dv = float(np.median(legs)) if len(legs) else runner.leg_dv
        chains = [runner.chain_on(routes) for routes in starts]
        if self._may_merge and len(starts[1]) > 1:
            chains.append(runner.resized(starts[1], len(starts[1]) - 1))
        warm = COLD._replace(temperature=max(temperature, _COOL.temperature))
        each = max(moves * runner.objects // (_STAGES + 2), 1)
        for fraction in np.linspace(0, 1, _STAGES):
            self._sweep(chains, between(warm, _COOL, fraction), each, SEARCH_MOVES)
        for stride in (1.0, _COMPLETE.stride):
            chains = [runner.chain_on(self._on_time(chain)) for chain in chains]
            self._sweep(chains, _COMPLETE._replace(stride=stride), each, SETTLE_MOVES)
        for chain in chains:
            yield self._on_time(chain) if chain.totals["taken"][0] == runner.objects else []

    def _sweep(self, chains: list[Chain], stage: Stage, moves: int, kinds: np.ndarray) -> None:
        for _ in self._runner.sweep(chains, stage, moves, kinds):
            pass

    def _on_time(self, chain: Chain) -> list[Route]:
        return on_time(self._runner.data.limits, routes_of(chain))


def _routes(tour: Tours) -> list[Route]:
    return [(tour.order[0, mission], tour.arrive[0, mission]) for mission in mission_slices(tour.first[0])]


class ColonyState:
    """`limits` are the rules and the objective for the ants, which may differ from the scenario's."""

    def __init__(
        self,
        rules: RemovalInstance,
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
        return campaign_of(self.limits, _routes(tour)).plan(self._ids)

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


def beta_setting(default: float, doc: str = _BETA) -> Quantity:
    return Quantity(default, bounds=(0, 20), softbounds=(0, 10), step=0.1, label="β, visibility", doc=doc)


class AntSystem(Solver):
    """An ant colony. Its hooks were released with the name `nest` for the `ColonyState`, and keep it."""

    problem = "removal"
    live: ClassVar[tuple[str, ...]] = ("alpha", "beta", "rho", "ants")
    essential: ClassVar[tuple[str, ...]] = live

    alpha = pheromone.alpha_setting()
    beta = beta_setting(4.0)
    rho = pheromone.rho_setting(0.1)
    ants = pheromone.ants_setting(100)

    def search(self, run: Run) -> Iterator[Step]:
        if run.instance.may_leave:
            raise InputError(
                f"The ants of {self.key} visit every object, so they cannot choose which to remove. Use the "
                "solver anneal, or select the objects and leave ‹remove› and ‹leave_cost_meur› empty."
            )
        opens, closes = run.instance.window
        in_orbit = run.instance.objects.isel(id=~run.instance.lost)
        nest = self.nest(run.instance.variant(in_orbit, start_mjd2000=opens, end_mjd2000=closes).scenario)
        self._follow_start(nest, run)
        while not run.stopping:
            yield nest.step(self.iterate(nest, run.fraction, run.random))
        yield from self.afterwards(nest, run)

    def nest(self, scenario: RemovalScenario) -> ColonyState:
        """A new colony, with its first pheromone."""
        raise NotImplementedError

    def deposits(self, costs: np.ndarray) -> np.ndarray:
        """What each ant leaves on each of its legs."""
        raise NotImplementedError

    def iterate(self, nest: ColonyState, fraction: float, random: np.random.Generator) -> Tours:
        tours = nest.build_tours(self.ants, self.alpha, self.beta_at(fraction), random)
        nest.deposit(tours, self.deposits(nest.costs(tours)), self.rho)
        return tours

    def beta_at(self, fraction: float) -> float:
        return self.beta

    def afterwards(self, nest: ColonyState, run: Run) -> Iterator[Step]:
        """What is done with the best tour once the colony has stopped."""
        return iter(())

    def _follow_start(self, nest: ColonyState, run: Run) -> None:
        """A start plan leaves a strong trail, and a complete one is the tour to beat."""
        if run.start is None:
            return
        with suppress(InputError):  # It is empty or cannot fit the window, so there is nothing to follow.
            tour = nest.tour(in_flight_order(run.start))
            if {violation.rule for violation in run.instance.judge(run.start).violations}.isdisjoint(
                {"required", "once", "missions", "max_missions"}
            ):
                nest.costs(tour)
            nest.deposit(tour, np.array([nest.pheromone.max() * len(run.instance.index)]), rho=0)


class CubeSystem(AntSystem):
    """Ants that choose the next object and the transfer's duration from the cost cube."""

    step_days = Quantity(
        5.0,
        bounds=(0.1, 365),
        softbounds=(1, 20),
        unit="d",
        label="Cube step",
        doc="The spacing of the cost cube's departure dates and transfer durations.",
    )
    threshold_m_s = Quantity(
        1500,
        bounds=(1, 1e5),
        softbounds=(200, 5000),
        unit="m/s",
        label="Launch threshold",
        doc="With a fixed number of missions, a dearer leg becomes a launch where one can be spared.",
    )
    leeway = Quantity(
        0.25,
        bounds=(0, 100),
        softbounds=(0, 1),
        step=0.05,
        label="Leeway of mission size",
        doc="With a fixed number of missions, the fraction by which one may exceed an equal share.",
    )

    def cube_nest(self, scenario: RemovalScenario, guide: Limits, candidates: int = 0) -> ColonyState:
        rules = scenario.frozen()
        launches = launch_rule(rules, self.threshold_m_s if rules.missions else math.inf, self.leeway)
        return ColonyState(rules, guide, cube_visibility(rules, self.step_days, candidates), launches)
