"""The best dates for given sequences: a dynamic programme on a grid, then the polish.

Each arrival is its earliest legal date plus a *delay* of whole grid steps. Delays never fall along the
campaign; over a leg they grow by no more than the longest leg allows, and between missions by any amount.

J is not a sum over legs, but the recursion m ← A·m + B grows with the mass that follows. So for a
given last arrival, one sweep backwards finds the least launch mass for every first arrival. Cost and the tank
rule depend on that mass alone, and J is a sum over missions, so a second programme joins them exactly.
"""

import math
from collections.abc import Generator, Iterator, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
import param

from orbitour.compiled import hot, kernel
from orbitour.messages import InputError
from orbitour.removal.campaign import SLOP, Campaign, Limits, in_flight_order, limits_of, mission_cost
from orbitour.removal.dating import polish
from orbitour.removal.instance import RemovalInstance
from orbitour.removal.plan import RemovalPlan
from orbitour.removal.scenario import RemovalScenario
from orbitour.search.pool import on_workers, worker_count
from orbitour.search.solver import Run, Solver, Step, Stop
from orbitour.settings import Quantity
from orbitour.transfers.leg_costs import HEAVIEST, LegCosts, last_arrival_mass, leg_dv, leg_ratio, ratio_dv

_MOST_WORK = 6e9  # Cells of all sweeps: a few seconds.
_MOST_TABLE_CELLS = 16e6
_WORK_OF_AN_ESTIMATE = 100
_HEAVIER = 1.02  # So that a leg which is only just possible stays so at its true mass.


class Timing(Solver):
    """Keeps a plan's missions and their sequences, and chooses the dates."""

    problem = "removal"
    needs_start = True

    def search(self, run: Run) -> Iterator[Step]:
        for step in self.steps(run.instance.scenario, in_flight_order(run.start), run.random):
            yield step
            if run.stopping:
                return

    def steps(
        self, scenario: RemovalScenario, plan: RemovalPlan, random: np.random.Generator
    ) -> Iterator[Step]:
        """The search, for as long as the caller reads on."""
        raise NotImplementedError


def checked_transfers(setting: str, days: list[float], limits: Limits) -> np.ndarray:
    if wrong := [day for day in days if not limits.shortest - SLOP <= day <= limits.longest + SLOP]:
        raise InputError(
            f"The setting ‹{setting}› holds {wrong[0]:g}, but the rules allow transfers from "
            f"{limits.shortest:g} to {limits.longest:g} d. Change it, or ‹min_transfer_days› or "
            "‹max_leg_days›."
        )
    return np.array(days, float)


class Grid(NamedTuple):
    step: float
    delays: int
    widths: int  # How many lengths a leg may have.
    longer_stays: bool


def grid_for(campaign: Campaign, limits: Limits, step: float, longer_stays: bool, work: float) -> Grid:
    """The grid of `step` days, doubled as often as it takes to keep the work to seconds."""
    slack = max(limits.closes - limits.stay - campaign.earliest(limits)[-1], 0.0)
    spread = min(max(limits.longest - limits.shortest, 0.0), slack)
    legs = np.array([mission.stop - mission.start - 1 for mission in campaign.slices], float)
    while True:
        delays, widths = (int((days + SLOP) / step) + 1 for days in (slack, spread))
        sweep = legs * (np.minimum(legs * widths / 2, delays) + _WORK_OF_AN_ESTIMATE * work) + 1
        cells = float(delays * widths)
        if cells * sweep.sum() <= _MOST_WORK and cells * max(legs.max(), len(legs)) <= _MOST_TABLE_CELLS:
            return Grid(float(step), delays, widths, longer_stays)
        step *= 2


class Mission(NamedTuple):
    """One mission's objects, numbered in the order of their visits."""

    costs: LegCosts
    masses: np.ndarray  # On arrival at each, for a transfer model that reads them.


def _best_on_grid(
    campaign: Campaign, legs: LegCosts, masses: np.ndarray, limits: Limits, grid: Grid
) -> Generator[Step, None, Campaign]:
    """Return the campaign at its best dates on the grid, yielding after each mission."""
    earliest = campaign.earliest(limits)
    before = np.zeros(grid.delays)  # The least cost of the earlier missions, if they end by each delay.
    stages = []
    for visits in campaign.slices:
        mission = Mission(legs.take(campaign.places[visits]), masses[visits])
        ratios = _mass_ratios(mission, earliest[visits], limits, grid)
        costs, starts = np.empty(grid.delays), np.empty(grid.delays, np.int64)
        join = partial(_join, mission.costs, ratios, limits, before, costs, starts, worker_count())
        on_workers(join, range(worker_count()))
        before = np.minimum.accumulate(costs)
        stages.append((visits, mission, costs, starts))
        yield Step(iterations=0)
    arrive, depart = np.empty_like(earliest), np.empty_like(earliest)
    start = grid.delays - 1
    for visits, mission, costs, starts in reversed(stages):
        end = int(costs[: start + 1].argmin())
        start = int(starts[end])
        arrive[visits] = earliest[visits] + start * grid.step
        span = grid._replace(delays=end - start + 1)
        ratios = _mass_ratios(mission, arrive[visits], limits, span)
        _trace(mission, ratios, limits, span, arrive[visits], depart[visits])
    return campaign.at(arrive, depart)


def _mass_ratios(mission: Mission, earliest: np.ndarray, limits: Limits, grid: Grid) -> np.ndarray:
    """The A of a visit and its leg, by leg, growth of the delay over it, and delay at its origin."""
    ratios = np.empty((len(earliest) - 1, grid.widths, grid.delays))
    on_workers(
        lambda leg: _fill_leg(mission, leg, earliest[leg + 1], limits, grid, ratios[leg]), range(len(ratios))
    )
    return ratios


@hot
def _fill_leg(
    mission: Mission, leg: int, earliest: float, limits: Limits, grid: Grid, out: np.ndarray
) -> None:
    costs = mission.costs
    for delay in range(grid.delays):
        arrive, least, ratio = earliest + delay * grid.step, math.inf, math.inf
        for width in range(min(grid.widths, delay + 1)):
            depart = arrive - limits.shortest - width * grid.step
            dv = leg_dv(costs, leg, leg + 1, depart, arrive, mission.masses[leg + 1])
            if dv < least or not grid.longer_stays:  # Otherwise stay longer, and fly a shorter transfer.
                least, ratio = dv, costs.visits[leg].ratio * leg_ratio(costs, dv)
            out[width, delay - width] = ratio


@hot
def _sweep(costs: LegCosts, ratios: np.ndarray, end: int, masses: np.ndarray) -> int:
    """Fill in the least mass at each visit and delay that ends at delay `end`. Return the earliest start."""
    legs, widths = ratios.shape[:2]
    masses[legs, end] = last_arrival_mass(costs, legs)
    low = end
    for leg in range(legs - 1, -1, -1):
        next_low, low, added = low, max(low - widths + 1, 0), costs.visits[leg].kg
        band = masses[leg, low : end + 1]
        band[:] = HEAVIEST
        for width in range(min(widths, end + 1)):
            since, until = max(next_low - width, 0), end + 1 - width
            here, ratio = masses[leg, since:until], ratios[leg, width, since:until]
            there = masses[leg + 1, since + width : end + 1]
            for cell in range(len(here)):
                mass = ratio[cell] * there[cell] + added
                here[cell] = mass if mass < here[cell] else here[cell]
    return low


@kernel
def _join(
    legs: LegCosts,
    ratios: np.ndarray,
    limits: Limits,
    before: np.ndarray,
    costs: np.ndarray,
    starts: np.ndarray,
    parts: int,
    part: int,
) -> None:
    """For a share of the delays at which this mission may end: the least cost so far, and its start."""
    visits = len(ratios) + 1
    masses = np.empty((visits, len(before)))
    for end in range(part, len(before), parts):
        least, best = math.inf, end
        for start in range(_sweep(legs, ratios, end, masses), end + 1):
            mass = masses[0, start]
            # Without kits this is the mission's Δv. With them it stands in for it.
            dv = ratio_dv(legs, mass / legs.final_kg) if limits.objective.per_dv else 0.0
            cost = before[start] + mission_cost(limits, visits, dv, mass)
            if cost < least:
                least, best = cost, start
        costs[end], starts[end] = least, best


@kernel
def _trace(
    mission: Mission, ratios: np.ndarray, limits: Limits, grid: Grid, arrive: np.ndarray, depart: np.ndarray
) -> None:
    """Date a mission that spans the grid. `arrive` comes in as the dates without delay."""
    legs, end, delay = len(ratios), grid.delays - 1, 0
    masses = np.empty((legs + 1, grid.delays))
    _sweep(mission.costs, ratios, end, masses)
    for leg in range(legs):
        unreachable = end - delay - (legs - leg - 1) * (grid.widths - 1)
        least, best = math.inf, 0
        for width in range(max(unreachable, 0), min(grid.widths, end - delay + 1)):
            mass = ratios[leg, width, delay] * masses[leg + 1, delay + width]
            if mass < least:
                least, best = mass, width
        delay += best
        arrive[leg + 1] += delay * grid.step
        depart[leg] = _departure(mission, leg, arrive[leg + 1], best, limits, grid)
    depart[legs] = arrive[legs] + limits.stay


@hot
def _departure(mission: Mission, leg: int, arrive: float, width: int, limits: Limits, grid: Grid) -> float:
    least, best = math.inf, 0.0
    for steps in range(0 if grid.longer_stays else width, width + 1):
        depart = arrive - limits.shortest - steps * grid.step
        dv = leg_dv(mission.costs, leg, leg + 1, depart, arrive, mission.masses[leg + 1])
        if dv <= least:
            least, best = dv, depart
    return best


class ExactTiming(Timing):
    """The best dates for a plan's sequences, by dynamic programming over the whole campaign."""

    key = "timing-exact"
    budget = Stop(iterations=1)
    essential = ("grid_days", "polish")

    grid_days = Quantity(
        1.0,
        bounds=(0.01, 365),
        softbounds=(0.25, 10),
        unit="d",
        label="Grid",
        doc="The spacing of the dates that are tried. It is widened where the work would take minutes.",
    )
    longer_stays = param.Boolean(
        True, label="Longer stays", doc="Allow waiting at an object before a transfer."
    )
    polish = param.Boolean(
        True, label="Polish", doc="Afterwards move the dates off the grid, while that pays."
    )

    def steps(
        self, scenario: RemovalScenario, plan: RemovalPlan, random: np.random.Generator
    ) -> Iterator[Step]:
        return self.date(scenario, plan.sequences)

    def date(self, scenario: RemovalScenario, sequences: Sequence[Sequence[object]]) -> Iterator[Step]:
        """Empty steps while the programme works, then one with the plan."""
        rules = scenario.frozen()
        campaign, limits = Campaign.of_ids(rules, sequences), limits_of(rules)
        grid = grid_for(campaign, limits, self.grid_days, self.longer_stays, rules.transfers.model.work)
        campaign = yield from _on_grid(rules, campaign, limits, grid)
        if self.polish:
            campaign = polish(
                campaign, limits, rules.transfers.costs, grid.step / 2, longer_stays=self.longer_stays
            )
        widened = f"The timing grid was widened to {grid.step:g} d, to keep the work to seconds."
        yield Step(plan=campaign.plan(rules.ids), notes=[widened] * (grid.step != self.grid_days))


def retime(scenario: RemovalScenario, sequences: Sequence[Sequence[object]]) -> RemovalPlan:
    """The best dates for these missions, each a list of ids, flown in the order given.

    An InputError names the rule where the visits cannot fit into the window. Where no dates keep the tank
    rule, the plan overflows as little as it can, and the judge says by how much.

    Parameters
    ----------
    scenario : RemovalScenario
        The objects and the rules.
    sequences : sequence of sequences of str
        The ids of each mission's objects.
    """
    if not isinstance(scenario, RemovalScenario):
        raise InputError(f"retime takes a removal scenario, not {scenario!r}.")
    if not any(len(sequence) for sequence in sequences):
        return RemovalPlan(())
    *_, last = ExactTiming().date(scenario, sequences)
    assert isinstance(last.plan, RemovalPlan)
    return last.plan


def _on_grid(
    rules: RemovalInstance, campaign: Campaign, limits: Limits, grid: Grid
) -> Generator[Step, None, Campaign]:
    costs = rules.transfers.costs
    if limits.objective.per_dv:
        # Without kits, least mass is least Δv. Only if that overflows a tank must the true masses decide.
        dated = yield from _settled(
            campaign, costs, costs.without_visits(), limits._replace(penalty=0.0), grid
        )
        if all(
            broken.rule != "max_propellant_kg" for broken in rules.judge(dated.plan(rules.ids)).violations
        ):
            return dated
    return (yield from _settled(campaign, costs, costs, limits, grid))


def _settled(
    campaign: Campaign, costs: LegCosts, minimised: LegCosts, limits: Limits, grid: Grid
) -> Generator[Step, None, Campaign]:
    """Where legs depend on the mass, the programme runs again with the masses of its first answer."""
    dv = np.zeros(len(campaign.places))
    for _ in range(2 if costs.uses_mass else 1):
        campaign = yield from _best_on_grid(
            campaign, minimised, campaign.masses(costs, dv * _HEAVIER), limits, grid
        )
        dv = campaign.legs_dv(costs)
    return campaign
