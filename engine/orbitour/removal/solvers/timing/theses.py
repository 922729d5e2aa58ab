"""Dalla Rovere's timing problem, solved by enumeration, by a colony and by a genetic algorithm."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np
import param
import xarray as xr

from orbitour.compiled import hot, kernel
from orbitour.messages import InputError
from orbitour.removal.campaign import (
    MILD,
    Campaign,
    Limits,
    budget_cost,
    campaign_cost,
    lateness_penalty,
    limits_of,
)
from orbitour.removal.instance import RemovalInstance
from orbitour.removal.plan import RemovalPlan
from orbitour.removal.scenario import RemovalScenario
from orbitour.removal.solvers import pheromone
from orbitour.removal.solvers.timing.programme import Timing, checked_transfers
from orbitour.search.pool import on_workers, worker_count
from orbitour.search.solver import Step, Stop
from orbitour.settings import Quantity
from orbitour.transfers.leg_costs import (
    LegCosts,
    arrival_mass,
    extended,
    fill_legs,
    last_arrival_mass,
    launched,
    leg_dv,
)

_LEGS_A_TASK = 10_000
MOST_COMBINATIONS = 500_000_000
_COMBINATIONS_A_TASK = 250_000
_GENES_A_MUTATION = 2


def launch_as_leg_setting() -> param.Boolean:
    doc = "As in Dalla Rovere's thesis, the wait between two missions is timed like one more transfer."
    return param.Boolean(False, label="Launches as legs", doc=doc)


def check_launch_as_leg(limits: Limits) -> None:
    if limits.gap > limits.shortest:
        raise InputError(
            f"With ‹launch_as_leg› a mission may begin {limits.shortest:g} d after the last one. Lower "
            "‹min_gap_days› to that, or switch it off."
        )


class Timetable:
    """Turns durations, one for each visit's incoming transfer, into dates and costs.

    A mission keeps the plan's launch date, unless the one before runs over and pushes it. With
    `launch_as_leg` the wait for it is one of the durations.
    """

    def __init__(self, rules: RemovalInstance, plan: RemovalPlan, *, launch_as_leg: bool = False) -> None:
        self.campaign, self.limits = Campaign.of_ids(rules, plan.sequences), limits_of(rules, MILD)
        self.legs, self._ids, self._first = rules.transfers.costs, rules.ids, self.campaign.first
        limits, earliest = self.limits, self.campaign.earliest(self.limits)
        given = np.array([visit.arrive for mission in plan.missions for visit in mission])
        slack = max(limits.closes - limits.stay - earliest[-1], 0.0)
        delays = np.where(self.campaign.first, np.clip(given - earliest, 0, slack), 0)
        self.launches = earliest + np.maximum.accumulate(delays)
        self.given = np.clip(np.diff(given, prepend=0) - limits.stay, limits.shortest, limits.longest)
        self._least = np.inf
        self.fixed = self._first.copy()
        """The visits whose date does not follow from a duration."""
        if launch_as_leg:
            check_launch_as_leg(limits)
            self.fixed[1:] = False

    def arrivals(self, transfers: np.ndarray) -> np.ndarray:
        arrive = np.empty(len(transfers))
        _date(self.fixed, self.launches, self.limits, transfers, arrive)
        return arrive

    def plan(self, transfers: np.ndarray) -> RemovalPlan:
        arrive = self.arrivals(transfers)
        return self.campaign.at(arrive, arrive + self.limits.stay).plan(self._ids)

    def costs(self, population: np.ndarray) -> np.ndarray:
        """The objective of each row of durations, with penalties for the tank and the window."""
        costs, places = np.empty(len(population)), self.campaign.places
        size = _LEGS_A_TASK // len(places) + 1

        def score(row: int) -> None:
            rows, scratch = slice(row, row + size), np.empty((3, len(places)))
            _score(
                self.legs,
                places,
                self._first,
                self.fixed,
                self.launches,
                self.limits,
                population[rows],
                scratch,
                costs[rows],
            )

        on_workers(score, range(0, len(population), size))
        return costs

    def step(self, population: np.ndarray, costs: np.ndarray) -> Step:
        """An iteration's report, with a plan where it has found a better one."""
        best = int(costs.argmin())
        plan = self.plan(population[best]) if costs[best] < self._least else None
        self._least = min(self._least, costs[best])
        return Step(plan=plan, metrics={"iteration_best": float(costs[best]), "mean": float(costs.mean())})


@hot
def _date(
    fixed: np.ndarray, launches: np.ndarray, limits: Limits, transfers: np.ndarray, out: np.ndarray
) -> None:
    out[0] = launches[0]
    for visit in range(1, len(fixed)):
        ready = out[visit - 1] + limits.stay
        out[visit] = max(ready + limits.gap, launches[visit]) if fixed[visit] else ready + transfers[visit]


@hot
def _score(
    legs: LegCosts,
    order: np.ndarray,
    first: np.ndarray,
    fixed: np.ndarray,
    launches: np.ndarray,
    limits: Limits,
    population: np.ndarray,
    scratch: np.ndarray,
    costs: np.ndarray,
) -> None:
    arrive, depart, dv = scratch[0], scratch[1], scratch[2]
    for row in range(len(population)):
        _date(fixed, launches, limits, population[row], arrive)
        for visit in range(len(first)):
            depart[visit] = arrive[visit] + limits.stay
        fill_legs(legs, order, first, arrive, depart, dv)
        late = arrive[-1] + limits.stay - limits.closes
        costs[row] = campaign_cost(limits, legs, order, first, dv) + lateness_penalty(limits, late)


class DiscreteTiming(Timing):
    """Chooses each transfer's duration from a list."""

    durations = param.List(
        [],
        item_type=float,
        label="Transfer durations",
        doc="The days to choose from; empty means the shortest, middle and longest legal (GTOC9: 5, 15, 25).",
    )

    def choices(self, limits: Limits) -> np.ndarray:
        if not self.durations:
            return np.unique(np.linspace(limits.shortest, limits.longest, 3))
        return np.unique(checked_transfers("durations", self.durations, limits))


class ExhaustiveTiming(DiscreteTiming):
    """Every combination of a few transfer durations, one mission at a time (Dalla Rovere)."""

    key = "timing-exhaustive"
    budget = Stop(iterations=1)
    essential = ("durations",)

    def combinations(self, scenario: RemovalScenario, plan: RemovalPlan) -> int:
        return sum(
            len(self.choices(limits_of(scenario.frozen()))) ** (len(mission) - 1) for mission in plan.missions
        )

    def steps(
        self, scenario: RemovalScenario, plan: RemovalPlan, random: np.random.Generator
    ) -> Iterator[Step]:
        table, limits = Timetable(scenario.frozen(), plan), limits_of(scenario.frozen())
        if self.combinations(scenario, plan) > MOST_COMBINATIONS:
            raise InputError(
                f"With a mission of {max(map(len, plan.missions))} objects there are more than "
                f"{MOST_COMBINATIONS:,} combinations to try. Give fewer durations, or use timing-exact."
            )
        choices, transfers, missions = self.choices(limits), table.given.copy(), table.campaign.slices
        deadlines = [table.launches[mission.start] - limits.gap for mission in missions[1:]] + [limits.closes]
        size = int(_COMBINATIONS_A_TASK / scenario.transfers.model.work**2) + 1
        for mission, deadline in zip(missions, deadlines, strict=True):
            span = limits._replace(opens=table.arrivals(transfers)[mission.start], closes=float(deadline))
            costs = table.legs.take(table.campaign.places[mission])
            for better in _improvements(costs, span, choices, size):
                if better is not None:
                    transfers[mission][1:] = better
                yield Step(iterations=0, plan=None if better is None else table.plan(transfers))
        yield Step()


def _improvements(
    costs: LegCosts, limits: Limits, choices: np.ndarray, size: int
) -> Iterator[np.ndarray | None]:
    """After each batch of combinations, the best durations so far if they are new."""
    shape = (len(choices),) * (len(costs.visits) - 1)
    firsts, least = range(0, math.prod(shape), size), math.inf
    for task in range(0, len(firsts), worker_count()):
        batch = firsts[task : task + worker_count()]
        cost, number = min(
            on_workers(partial(_best_from, costs, limits, choices, math.prod(shape), size), batch)
        )
        digits = [number // len(choices) ** power % len(choices) for power in reversed(range(len(shape)))]
        yield choices[digits] if cost < least else None
        least = min(least, cost)


@kernel
def _best_from(
    costs: LegCosts, limits: Limits, choices: np.ndarray, total: int, size: int, first: int
) -> tuple[float, int]:
    """Count like an odometer with a wheel for each leg; only the legs after a turned wheel are flown anew."""
    legs, wheels, rest = len(costs.visits) - 1, np.zeros(len(costs.visits), np.int64), first
    for leg in range(legs, 0, -1):
        rest, wheels[leg] = divmod(rest, len(choices))
    budgets, ready = [launched(costs, 0)] * (legs + 1), np.full(legs + 1, limits.opens + limits.stay)
    least, best, turned, dv = math.inf, first, 1, np.zeros(legs + 1)
    for number in range(first, min(first + size, total)):
        for leg in range(turned, legs + 1):
            ready[leg] = ready[leg - 1] + choices[wheels[leg]] + limits.stay
        # Mass acts backwards.
        turned, mass = 1 if costs.uses_mass else turned, last_arrival_mass(costs, legs)
        for leg in range(legs, turned - 1, -1):
            dv[leg] = leg_dv(costs, leg - 1, leg, ready[leg - 1], ready[leg] - limits.stay, mass)
            mass = arrival_mass(costs, leg - 1, dv[leg], mass) if costs.uses_mass else mass
        for leg in range(turned, legs + 1):
            budgets[leg] = extended(costs, budgets[leg - 1], leg, dv[leg])
        cost = budget_cost(limits, costs, budgets[legs]) + lateness_penalty(
            limits, ready[legs] - limits.closes
        )
        if cost < least:
            least, best = cost, number
        turned = legs
        while turned > 0 and wheels[turned] == len(choices) - 1:
            wheels[turned] = 0
            turned -= 1
        wheels[turned] += 1
    return least, best


class ColonyTiming(DiscreteTiming):
    """Ants choose each transfer's duration from a few, by pheromone alone (Dalla Rovere)."""

    key = "timing-colony"
    budget = Stop(iterations=1000)
    essential = live = ("alpha", "rho", "ants")
    paced = True

    alpha = pheromone.alpha_setting()
    rho = pheromone.rho_setting(0.15)
    ants = pheromone.ants_setting(100)
    q = pheromone.q_setting()
    launch_as_leg = launch_as_leg_setting()

    def evaluations(self, scenario: RemovalScenario) -> int:
        return self.ants

    def steps(
        self, scenario: RemovalScenario, plan: RemovalPlan, random: np.random.Generator
    ) -> Iterator[Step]:
        table = Timetable(scenario.frozen(), plan, launch_as_leg=self.launch_as_leg)
        choices, legs = self.choices(table.limits), np.flatnonzero(~table.fixed)
        # As much as a whole colony leaves in one iteration, so that the first ants do not decide everything.
        level = self.ants * self.q / pheromone.nonzero(table.costs(table.given[None]))[0]
        trails = np.full((len(legs), len(choices)), level)
        labelled = xr.DataArray(trails, {"leg": np.arange(len(legs)) + 1, "duration": choices})
        while True:
            wheels = np.cumsum(trails**self.alpha, axis=1)
            draws = random.random((self.ants, len(legs), 1)) * wheels[:, -1:]
            picks = (draws > wheels[:, :-1]).sum(axis=2)
            transfers = np.zeros((len(picks), len(table.given)))
            transfers[:, legs] = choices[picks]
            costs = table.costs(transfers)
            pheromone.update(
                trails, self.rho, (np.arange(len(legs)), picks), self.q / pheromone.nonzero(costs)
            )
            step = table.step(transfers, costs)
            yield replace(
                step,
                metrics={**step.metrics, "concentration": pheromone.concentration(trails)},
                arrays={"duration_pheromone": labelled.copy(deep=False, data=trails.copy())},
            )


class GeneticTiming(Timing):
    """A genetic algorithm over transfer durations of any legal length (Dalla Rovere)."""

    key = "timing-genetic"
    budget = Stop(iterations=400)
    essential = live = ("population", "elite", "crossover")

    population = param.Integer(
        200, bounds=(2, 5000), softbounds=(10, 500), label="Population", doc="The timetables in a generation."
    )
    elite = Quantity(
        0.05,
        bounds=(0, 1),
        step=0.01,
        label="Elite",
        doc="The best share of a generation, which lives on unchanged.",
    )
    crossover = Quantity(
        0.8,
        bounds=(0, 1),
        step=0.05,
        label="Crossover",
        doc="The share of children that mix two parents; the others are mutations of one.",
    )
    launch_as_leg = launch_as_leg_setting()

    def evaluations(self, scenario: RemovalScenario) -> int:
        return self.population

    def steps(
        self, scenario: RemovalScenario, plan: RemovalPlan, random: np.random.Generator
    ) -> Iterator[Step]:
        table = Timetable(scenario.frozen(), plan, launch_as_leg=self.launch_as_leg)
        low, high = table.limits.shortest, table.limits.longest
        people = low + (high - low) * random.random((self.population, len(table.given)))
        people[0] = table.given
        while True:
            costs = table.costs(people)
            yield table.step(people, costs)
            people = np.clip(
                self._offspring(people[costs.argsort(kind="stable")], high - low, random), low, high
            )

    def _offspring(self, ranked: np.ndarray, span: float, random: np.random.Generator) -> np.ndarray:
        size = self.population
        elite = ranked[: math.ceil(self.elite * size)]
        children = size - len(elite)
        expectation = 1 / np.sqrt(np.arange(len(ranked)) + 1)
        mothers, fathers = ranked[
            random.choice(len(ranked), (2, children), p=expectation / expectation.sum())
        ]
        crossed = np.where(random.random(mothers.shape) < 0.5, mothers, fathers)
        # Mutations of all sizes at once, from the whole range to a thousandth of it, need no schedule.
        jumps = span * 10 ** random.uniform(-3, 0, (children, 1)) * random.standard_normal(mothers.shape)
        mutated = mothers + jumps * (random.random(mothers.shape) < _GENES_A_MUTATION / ranked.shape[1])
        mixed = round(self.crossover * children)
        return np.concatenate([elite, crossed[:mixed], mutated[mixed:]])
