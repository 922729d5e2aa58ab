"""The destroy operators. Each takes `wanted` targets out of the plan, or a few more to finish a tour.

`out[0]` counts the removed targets, and they follow it.
"""

import numpy as np

from orbitour.compiled import hot, inline
from orbitour.refuelling.solvers.alns.model import Neighbours
from orbitour.refuelling.solvers.alns.tours import count, target_at, unlink, whole
from orbitour.search.rng import below, uniform

FIRST, LAST, RANDOM, TOUR_COST, TOUR_SMALL, TOUR_RANDOM, SERVICER_COST, SERVICER_RANDOM = range(8)
RELATED_GREEDY, RELATED_RANDOM, STRING = range(8, 11)


@hot
def destroy(
    operator: int,
    near: Neighbours,
    plan: np.ndarray,
    out: np.ndarray,
    wanted: int,
    power: float,
    stream: np.ndarray,
) -> None:
    out[0] = 0
    if operator <= LAST:
        _ends(plan, out, wanted, operator == LAST, stream)
    elif operator == RANDOM:
        while out[0] < wanted:
            _take(plan, out, _any_target(plan, stream))
    elif operator <= TOUR_RANDOM:
        while out[0] < wanted:
            _whole_tour(plan, out, _pick_tour(plan, operator, stream))
    elif operator <= SERVICER_RANDOM:
        while out[0] < wanted:
            _of_servicer(plan, out, wanted, _pick_servicer(plan, operator, stream), stream)
    elif operator <= RELATED_RANDOM:
        _related(near, plan, out, wanted, power if operator == RELATED_RANDOM else np.inf, stream)
    else:
        _strings(near, plan, out, wanted, stream)


@hot
def _take(plan: np.ndarray, out: np.ndarray, target: int) -> None:
    unlink(plan, target)
    out[0] += 1
    out[out[0]] = target


@hot
def _any_target(plan: np.ndarray, stream: np.ndarray) -> int:
    while True:
        target = 1 + below(stream, len(plan) - 1)
        if plan[target].tour:
            return target


@hot
def _ends(plan: np.ndarray, out: np.ndarray, wanted: int, last: bool, stream: np.ndarray) -> None:
    while out[0] < wanted:
        tour = 1 + below(stream, count(plan))
        if plan[tour].length:
            _take(plan, out, target_at(plan, tour, plan[tour].length - 1 if last else 0))


@hot
def _pick_tour(plan: np.ndarray, operator: int, stream: np.ndarray) -> int:
    """The dearest, the smallest or any tour. Chance breaks ties."""
    best, chosen = -np.inf, 0
    for tour in range(1, count(plan) + 1):
        row = plan[tour]
        merit = row.cost if operator == TOUR_COST else uniform(stream) - row.length * (operator == TOUR_SMALL)
        if row.length and merit > best:
            best, chosen = merit, tour
    return chosen


@inline
def _whole_tour(plan: np.ndarray, out: np.ndarray, tour: int) -> None:
    while plan[tour].length:
        _take(plan, out, whole(plan[tour].first))


@hot
def _pick_servicer(plan: np.ndarray, operator: int, stream: np.ndarray) -> int:
    """The dearest, or any, of the servicers that still have targets."""
    most = 0
    for tour in range(1, count(plan) + 1):
        most = max(most, plan[tour].owner)
    best, chosen = -np.inf, 0
    for servicer in range(most + 1):
        cost, targets = 0.0, 0
        for tour in range(1, count(plan) + 1):
            if plan[tour].owner == servicer:
                cost, targets = cost + plan[tour].cost, targets + plan[tour].length
        merit = cost if operator == SERVICER_COST else uniform(stream)
        if targets and merit > best:
            best, chosen = merit, servicer
    return chosen


@hot
def _of_servicer(plan: np.ndarray, out: np.ndarray, wanted: int, servicer: int, stream: np.ndarray) -> None:
    """A random sample of the servicer's targets, by Knuth's selection sampling."""
    left = 0
    for tour in range(1, count(plan) + 1):
        left += plan[tour].length * (plan[tour].owner == servicer)
    for target in range(1, len(plan)):
        if plan[target].tour and plan[plan[target].tour].owner == servicer:
            if below(stream, left) < wanted - out[0]:
                _take(plan, out, target)
            left -= 1


@hot
def _related(
    near: Neighbours, plan: np.ndarray, out: np.ndarray, wanted: int, power: float, stream: np.ndarray
) -> None:
    """Follow each removed target with the one at rank ⌊uᵖ·count⌋ of relatedness to it."""
    _take(plan, out, _any_target(plan, stream))
    while out[0] < wanted:
        rank = int(uniform(stream) ** power * (len(plan) - 1 - out[0]))
        _take(plan, out, _at_rank(near, plan, out[out[0]], rank))


@hot
def _at_rank(near: Neighbours, plan: np.ndarray, removed: int, rank: int) -> int:
    """Relatedness is 1/(C′ + V) and C′ ≤ 1, so other servicers' targets (V = 0) all come first."""
    for same in range(2):
        for target in near.related[removed]:
            tour = plan[target].tour
            if tour and (plan[tour].owner == plan[removed].servicer) == same:
                if not rank:
                    return whole(target)
                rank -= 1
    return 0


@hot
def _strings(near: Neighbours, plan: np.ndarray, out: np.ndarray, wanted: int, stream: np.ndarray) -> None:
    """After Christiaens and Vanden Berghe: one run of targets from each tour that passes near a target."""
    for target in near.cheap[_any_target(plan, stream)]:
        tour = whole(plan[target].tour)
        if out[0] >= wanted:
            return
        if not tour or plan[tour].required < 0:
            continue
        length, position = 1 + below(stream, min(plan[tour].length, wanted - out[0])), 0
        while target_at(plan, tour, position) != target:
            position += 1
        start = min(max(position - below(stream, length), 0), plan[tour].length - length)
        for _ in range(length):
            _take(plan, out, target_at(plan, tour, start))
