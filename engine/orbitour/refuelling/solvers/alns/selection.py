"""Choose the targets as well, where a plan may leave some out: the best K, or the most value.

A target that is left out has tour 0, like one that a destroy operator has removed. After the destroy operator
some optional targets are released; after the repair the plan is filled up again from all that are left out.
"""

import math

import numpy as np

from orbitour.compiled import hot, inline
from orbitour.refuelling.solvers.alns.model import CostModel, Selection, TimeConstraints
from orbitour.refuelling.solvers.alns.operators import insert_into, insertion_cost
from orbitour.refuelling.solvers.alns.timing import LATE_PENALTY, costing_time, plan_cost
from orbitour.refuelling.solvers.alns.tours import (
    ADDING,
    DROPPING,
    PRICING,
    REPAIRED,
    as_index,
    cost_alone,
    count,
    insert,
    pricing_time,
    refresh,
    served,
    unlink,
)
from orbitour.search.rng import below, uniform

_EXCHANGE_PROBABILITY = 0.4  # Under deadlines, where the cheapest addition is often not one that is in time.


@inline
def release(selection: Selection, removed: np.ndarray, stream: np.ndarray) -> None:
    """Strike a random share of the optional targets from the list of those to put back."""
    share = 1.6 * uniform(stream) - 0.2
    for index in range(removed[0], 0, -1):
        if selection.optional[removed[index]] and uniform(stream) < share:
            removed[index] = removed[removed[0]]
            removed[0] -= 1


@hot
def complete(
    costs: CostModel,
    profile: int,
    times: TimeConstraints,
    selection: Selection,
    plan: np.ndarray,
    extra: np.ndarray,
    slots: np.ndarray,
    stream: np.ndarray,
    turn: np.record,
) -> bool:
    """Drop and add optional targets until there are K, or no more fit. Sets the cost and the value left.

    Returns whether it is done.
    """
    if turn.stage == REPAIRED:
        if times.binding and count(plan) and uniform(stream) < _EXCHANGE_PROBABILITY:
            _exchange(costs, profile, selection, plan, stream)
        _evaluate(costs, times, selection, plan, slots, turn)
        turn.stage = DROPPING
    if turn.stage == DROPPING:
        while served(plan) > selection.size if selection.size else plan[0].cost >= LATE_PENALTY:
            if turn.left <= 0:
                return False
            target = _any_optional(selection, plan, stream)
            if not target:
                break
            unlink(plan, target)
            refresh(costs, profile, plan)
            _evaluate(costs, times, selection, plan, slots, turn)
        if not selection.size and plan[0].cost >= LATE_PENALTY:
            return True
        turn.stage, turn.cursor = PRICING, 0
    if turn.stage == PRICING:
        while turn.cursor <= count(plan):
            if turn.left <= 0:
                return False
            _price_tour(costs, profile, plan, extra, turn.cursor, turn)
            turn.cursor += 1
        turn.noise, turn.overhead = 3 * uniform(stream) ** 2, selection.typical_kg * uniform(stream) ** 2
        turn.at_random, turn.attempts = uniform(stream) < 0.25, 3 + 2 * min(len(costs.craft), 4)
        turn.stage = ADDING
    while turn.attempts and served(plan) < (selection.size or len(plan) - 1):
        if turn.left <= 0:
            return False
        turn.left -= (len(plan) - served(plan)) * (20 + count(plan))
        room = turn.spare + plan[0].cost * times.binding  # Under deadlines the fuel is known only once dated.
        noise = 30.0 if turn.at_random else turn.noise
        target, tour = _best_addition(costs, selection, plan, extra, room, turn.overhead, noise, stream)
        if not target:
            break
        turn.at_random, used = False, insert_into(costs, profile, plan, tour, target, stream)
        _evaluate(costs, times, selection, plan, slots, turn)
        if selection.size or plan[0].cost < LATE_PENALTY:
            _price_tour(costs, profile, plan, extra, used, turn)
            continue
        unlink(plan, target)
        refresh(costs, profile, plan)
        _evaluate(costs, times, selection, plan, slots, turn)
        extra[target, tour], turn.attempts = np.inf, turn.attempts - 1
    return True


@hot
def _exchange(
    costs: CostModel, profile: int, selection: Selection, plan: np.ndarray, stream: np.ndarray
) -> None:
    """Put a random target that is left out after a random optional one, which then mostly goes."""
    new, old = 1 + below(stream, len(plan) - 1), _any_optional(selection, plan, stream)
    for _ in range(4):
        new = 1 + below(stream, len(plan) - 1) if plan[new].tour else new
    if old and not plan[new].tour:
        insert(costs, profile, plan, as_index(plan[old].tour), old, new)
        if uniform(stream) < 0.7:
            unlink(plan, old)
            refresh(costs, profile, plan)


@hot
def _evaluate(
    costs: CostModel,
    times: TimeConstraints,
    selection: Selection,
    plan: np.ndarray,
    slots: np.ndarray,
    turn: np.record,
) -> None:
    """Write the cost and the value left into row 0, and the fuel left of the budget into `turn.spare`."""
    cost, delivered, left = plan_cost(costs, times, plan, slots), 0.0, 0.0
    for target in range(1, len(plan)):
        if plan[target].tour:
            delivered += costs.needs[target]
        else:
            left += selection.values[target]
    spare = selection.budget - cost - delivered
    plan[0].cost = cost + (LATE_PENALTY - spare if spare < 0 else 0.0)
    plan[0].need = left
    turn.spare, turn.left = spare, turn.left - costing_time(costs, times, plan)


@hot
def _any_optional(selection: Selection, plan: np.ndarray, stream: np.ndarray) -> int:
    """One of the plan's optional targets, by reservoir sampling; 0 if it has none."""
    seen, chosen = 0, 0
    for target in range(1, len(plan)):
        if plan[target].tour and selection.optional[target]:
            seen += 1
            chosen = chosen if below(stream, seen) else target
    return chosen


@hot
def _price_tour(
    costs: CostModel, profile: int, plan: np.ndarray, extra: np.ndarray, tour: int, turn: np.record
) -> None:
    """The extra fuel of each target that is left out, in this tour; tour 0 stands for a new one."""
    turn.left -= (len(plan) - served(plan)) * pricing_time(costs, plan[tour].length if tour else 0)
    for target in range(1, len(plan)):
        if not plan[target].tour:
            extra[target, tour] = (
                insertion_cost(costs, profile, plan, tour, target)[0]
                if tour
                else cost_alone(costs, profile, target)
            )


@hot
def _best_addition(
    costs: CostModel,
    selection: Selection,
    plan: np.ndarray,
    extra: np.ndarray,
    spare: float,
    overhead: float,
    noise: float,
    stream: np.ndarray,
) -> tuple[int, int]:
    """The target and tour with the least fuel for the value, under log-uniform `noise`; target 0 if none.

    `overhead` is added to every target's fuel, and so shifts the choice from cheap targets to valuable ones.
    """
    best, chosen, chosen_tour = np.inf, as_index(0), as_index(0)
    for target in range(1, len(plan)):
        value = selection.values[target] if selection.by_value else 1.0
        if plan[target].tour or not (value or selection.size):
            continue
        tour = 0
        for other in range(1, count(plan) + 1):
            if extra[target, other] < extra[target, tour] and uniform(stream) > 0.05:
                tour = other
        burnt, need = extra[target, tour], costs.needs[target]
        fits = burnt < LATE_PENALTY and burnt + need <= spare
        if not (fits or selection.size):
            continue
        fuel = max(burnt, 0.0) + overhead + need * (selection.by_value and spare < np.inf)
        score = math.log((fuel + 1e-9) / (value + 1e-12)) + noise * uniform(stream) + 100 * (not fits)
        if score < best:
            best, chosen, chosen_tour = score, target, tour
    return chosen, chosen_tour
