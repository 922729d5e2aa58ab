"""The repair operators. Each puts all the targets listed in `out` back into the plan."""

import numpy as np

from orbitour.compiled import hot, inline
from orbitour.refuelling.solvers.alns.model import Costs, Neighbours
from orbitour.refuelling.solvers.alns.tours import (
    DRY,
    cheapest_place,
    cost_alone,
    count,
    insert,
    open_tour,
    target_at,
    unlink,
    whole,
)
from orbitour.search.rng import below, uniform

RANDOM, FARTHEST, RELATED, REGRET, GREEDY = range(5)
BLINK = 0.02
"""How often greedy insertion overlooks a tour, so that it does not always rebuild the same plan."""


@hot
def repair(
    operator: int,
    costs: Costs,
    pace: int,
    near: Neighbours,
    plan: np.ndarray,
    out: np.ndarray,
    prices: np.ndarray,
    stream: np.ndarray,
) -> None:
    """`prices` is scratch space, by target and tour."""
    _shuffle(out, stream)
    if operator == RANDOM:
        _at_random(costs, pace, plan, out, stream)
    elif operator == RELATED:
        _beside_related(costs, pace, near, plan, out, stream)
    elif operator == GREEDY:
        _greedily(costs, pace, plan, out, stream)
    else:
        _hardest_first(costs, pace, plan, out, prices, operator == REGRET, stream)


@inline
def _shuffle(out: np.ndarray, stream: np.ndarray) -> None:
    for index in range(out[0], 1, -1):
        other = 1 + below(stream, index)
        out[index], out[other] = out[other], out[index]


@inline
def _pop(out: np.ndarray, index: int) -> int:
    target, out[index] = out[index], out[out[0]]
    out[0] -= 1
    return target


@inline
def _price(costs: Costs, pace: int, plan: np.ndarray, tour: int, target: int) -> tuple[float, int]:
    return cheapest_place(costs, pace, plan, tour, target, whole(-1))


@hot
def _place(costs: Costs, pace: int, plan: np.ndarray, tour: int, target: int, stream: np.ndarray) -> int:
    """Put a target at its best place in a tour, or in a new one if `tour` is 0. Returns the tour."""
    if not tour:
        return open_tour(costs, pace, plan, target, stream)
    insert(costs, pace, plan, tour, _price(costs, pace, plan, tour, target)[1], target)
    return tour


@hot
def _at_random(costs: Costs, pace: int, plan: np.ndarray, out: np.ndarray, stream: np.ndarray) -> None:
    """Baccolo's algorithm 3: offer a tour random targets at random places, until half have not fitted."""
    tour = whole(0)
    while out[0]:
        tour += 1
        if tour > count(plan):
            open_tour(costs, pace, plan, _pop(out, out[0]), stream)
        _shuffle(out, stream)
        patience = (out[0] + 1) // 2
        for index in range(out[0], 0, -1):
            position = below(stream, plan[tour].length + 1)
            after = target_at(plan, tour, position - 1) if position else whole(0)
            if _try_after(costs, pace, plan, tour, after, out[index]):
                _pop(out, index)
            else:
                patience -= 1
            if not patience:
                break


@inline
def _try_after(costs: Costs, pace: int, plan: np.ndarray, tour: int, after: int, target: int) -> bool:
    row = plan[tour]
    if row.need + costs.needs[target] > costs.largest_tank:
        return False
    before = (row.owner, row.need, row.required, row.growth, row.cost)
    insert(costs, pace, plan, tour, after, target)
    if row.cost < DRY:
        return True
    unlink(plan, target)
    row.owner, row.need, row.required, row.growth, row.cost = before
    return False


@hot
def _beside_related(
    costs: Costs, pace: int, near: Neighbours, plan: np.ndarray, out: np.ndarray, stream: np.ndarray
) -> None:
    """The target least related to the plan goes first, beside the most related one whose tour can take it."""
    while out[0]:
        target = _pop(out, _loneliest(near, plan, out))
        for neighbour in near.related[target]:
            tour = whole(plan[neighbour].tour)
            if tour:
                extra, after = cheapest_place(costs, pace, plan, tour, target, whole(neighbour))
                if plan[tour].cost + extra < DRY:
                    insert(costs, pace, plan, tour, after, target)
                    break
        if not plan[target].tour:
            open_tour(costs, pace, plan, target, stream)


@hot
def _loneliest(near: Neighbours, plan: np.ndarray, out: np.ndarray) -> int:
    farthest, chosen = -1.0, 1
    for index in range(1, out[0] + 1):
        for neighbour in near.related[out[index]]:
            if plan[neighbour].tour:
                if near.distance[out[index], neighbour] > farthest:
                    farthest, chosen = near.distance[out[index], neighbour], index
                break
    return chosen


@hot
def _greedily(costs: Costs, pace: int, plan: np.ndarray, out: np.ndarray, stream: np.ndarray) -> None:
    # A lone target seldom pays for a tour, so without a push a plan would never gain one.
    if out[0] and uniform(stream) < 0.1:
        open_tour(costs, pace, plan, _pop(out, out[0]), stream)
    while out[0]:
        target = _pop(out, out[0])
        best, chosen = cost_alone(costs, pace, target), whole(0)
        for tour in range(1, count(plan) + 1):
            extra = _price(costs, pace, plan, tour, target)[0]
            if extra < best and uniform(stream) > BLINK:
                best, chosen = extra, tour
        _place(costs, pace, plan, chosen, target, stream)


@hot
def _hardest_first(
    costs: Costs,
    pace: int,
    plan: np.ndarray,
    out: np.ndarray,
    prices: np.ndarray,
    by_regret: bool,
    stream: np.ndarray,
) -> None:
    """Baccolo's algorithm 4, or regret insertion. Only the tour that changed is priced again."""
    for target in out[1 : out[0] + 1]:
        prices[target, 0] = cost_alone(costs, pace, target)
        for tour in range(1, count(plan) + 1):
            prices[target, tour] = _price(costs, pace, plan, tour, target)[0]
    while out[0]:
        index, tour = _hardest(prices, count(plan), out, by_regret)
        tour = _place(costs, pace, plan, tour, _pop(out, index), stream)
        for target in out[1 : out[0] + 1]:
            prices[target, tour] = _price(costs, pace, plan, tour, target)[0]


@hot
def _hardest(prices: np.ndarray, tours: int, out: np.ndarray, by_regret: bool) -> tuple[int, int]:
    """Where in `out` the most urgent target is, and its cheapest tour."""
    most, chosen, chosen_tour = -np.inf, 1, 0
    for index in range(1, out[0] + 1):
        row = prices[out[index]]
        best, second, best_tour = row[0], row[0], 0
        for tour in range(1, tours + 1):
            if row[tour] < best:
                best, second, best_tour = row[tour], best, tour
            elif row[tour] < second:
                second = row[tour]
        urgency = second - best if by_regret else best
        if urgency > most:
            most, chosen, chosen_tour = urgency, index, best_tour
    return chosen, chosen_tour
