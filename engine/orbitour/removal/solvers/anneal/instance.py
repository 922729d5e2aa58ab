"""A scenario as the plain arrays that the annealing kernels read."""

import math
from typing import Any, NamedTuple

import numpy as np

from orbitour.compiled import inline
from orbitour.orbits.elements import TURN
from orbitour.orbits.leg_costs import LegCosts, fast_leg_dv, ratio_dv
from orbitour.removal.rules import RemovalRules
from orbitour.removal.solvers.limits import Limits, Objective, limits_of
from orbitour.search.rng import below, uniform

_DAYS_A_LIST = 10.0
_MOST_LIST_CELLS = 4_000_000
_NO_CEILING = 1e300
_NODE_STEPS = 2**16
_WIDEST_VALUE_GAP = 4.0
_WIDEST_GAP_DEG, _FOR_LEGS_OF_DAYS = 10.0, 30.0


class Neighbours(NamedTuple):
    """Neighbour lists: for each of many dates, the objects in the order of their nodes."""

    lists: np.ndarray  # [date, rank] → object
    ranks: np.ndarray  # [date, object] → rank
    nodes: np.ndarray  # [date, object], in 65,536ths of a turn
    per_day: float
    widest_gap: int  # In that unit: an object further from a mission's node is not worth estimating there.


class Instance(NamedTuple):
    """The objects that may be visited, and the rules."""

    limits: Limits
    costs: LegCosts
    neighbours: Neighbours
    weight: np.ndarray  # Multiplies the penalty for leaving an object,
    ceiling: np.ndarray  # which stops here: infinite for an object that must be removed.
    by_value: bool
    wanted: int  # How many objects to remove, or 0 where only the penalties decide.
    top_weight: float
    slow_legs: bool
    dearest_visit: float  # As the Δv that would add as much to the mass,
    visit_spread: float  # and by how much the cheapest is less.


def build_instance(scenario: RemovalRules, candidates: np.ndarray) -> Instance:
    limits, (weight, ceiling) = limits_of(scenario), _leaving_penalties(scenario, candidates)
    if not (limits.objective.per_dv or limits.objective.per_kg or limits.objective.per_kg2):
        limits = limits._replace(
            objective=Objective(limits.objective.base, per_dv=1.0)
        )  # Where mass is free, Δv breaks the ties.
    costs = scenario.transfers.costs.take(candidates)
    visits = [
        ratio_dv(costs, ratio + kg / costs.final_kg) for ratio, kg, _ in np.unique(costs.visits).tolist()
    ]
    return Instance(
        limits=limits,
        costs=costs,
        neighbours=_neighbours(scenario, candidates),
        weight=weight,
        ceiling=ceiling,
        by_value=scenario.objective == "value",
        wanted=scenario.remove or 0,
        top_weight=1 + float(weight.max()),
        slow_legs=scenario.transfers.model.work > 1,
        dearest_visit=max(visits),
        visit_spread=max(visits) - min(visits),
    )


def _leaving_penalties(scenario: RemovalRules, candidates: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    must = scenario.compulsory[candidates]
    if scenario.objective == "value":
        values = _with_gaps_narrowed(scenario.values[candidates])
        # In single precision, so that the unit of the values leaves no trace in the rounding.
        weight = (values / (values.mean() or 1.0)).astype(np.float32).astype(float)
        return np.where(must, 2 * max(weight.max(), 1.0), weight), np.where(must, math.inf, _NO_CEILING)
    return np.ones(len(must)), np.where(
        must, math.inf, 0.0 if scenario.remove else scenario.leave_cost_meur or 0.0
    )


def _with_gaps_narrowed(values: np.ndarray) -> np.ndarray:
    """A value far above all smaller ones together comes down to them, or they would count for nothing."""
    order, narrowed, factor, below_sum = np.argsort(values), values.astype(float), 1.0, 0.0
    for place in order[values[order] > 0]:
        if below_sum:
            factor = min(factor, _WIDEST_VALUE_GAP * below_sum / values[place])
        narrowed[place] = factor * values[place]
        below_sum += narrowed[place]
    return narrowed


def _neighbours(scenario: RemovalRules, candidates: np.ndarray) -> Neighbours:
    (opens, closes), ephemeris = scenario.window, scenario.ephemeris
    count = max(min(int((closes - opens) / _DAYS_A_LIST), _MOST_LIST_CELLS // len(candidates)), 1)
    dates = opens + (np.arange(count) + 0.5) * (closes - opens) / count
    nodes = np.empty((count, len(candidates)), np.uint16)
    for rows in np.array_split(np.arange(count), nodes.size // 200_000 + 1):  # In parts, to spare memory.
        turns = ephemeris.elements(candidates, dates[rows, None]).raan / TURN
        nodes[rows] = turns % 1 * (_NODE_STEPS - 1)
    lists = np.argsort(nodes, axis=1, kind="stable").astype(np.int16)
    ranks = np.argsort(lists, axis=1, kind="stable").astype(np.int16)
    days = max(float(scenario.max_leg_days), (closes - opens) / count, _FOR_LEGS_OF_DAYS)
    widest = int(_WIDEST_GAP_DEG * days / _FOR_LEGS_OF_DAYS / 360 * _NODE_STEPS)
    return Neighbours(lists, ranks, nodes, count / max(closes - opens, 1.0), widest)


@inline
def longest_transfer_dv(instance: Instance, origin: int, target: int, arrive: float) -> float:
    """The Δv of the longest transfer, which is about the cheapest, at a typical mass."""
    costs = instance.costs
    return fast_leg_dv(costs, origin, target, arrive - instance.limits.longest, arrive, costs.typical_kg)


@inline
def _list_for(instance: Instance, date: float) -> int:
    neighbours = instance.neighbours
    return min(max(int((date - instance.limits.opens) * neighbours.per_day), 0), len(neighbours.lists) - 1)


@inline
def are_near(instance: Instance, one: int, other: int, date: float) -> Any:
    """Whether two nodes are close enough on this date for a leg to be worth estimating."""
    nodes = instance.neighbours.nodes[_list_for(instance, date)]
    gap: Any = np.int16(nodes[one] - nodes[other])  # The overflow wraps it to half a turn.
    return abs(np.int64(gap)) < instance.neighbours.widest_gap


@inline
def nearby(instance: Instance, stream: np.ndarray, body: int, date: float, reach: float) -> Any:
    """A random object whose node is near that of `body` on this date, within `reach` ranks either way."""
    neighbours, row, count = instance.neighbours, _list_for(instance, date), len(instance.weight)
    step = 1 + int(uniform(stream) * uniform(stream) * min(reach, count - 1))
    rank = neighbours.ranks[row, body] + (step if below(stream, 2) else count - step)
    return np.int64(neighbours.lists[row, rank - count if rank >= count else rank])
