"""The destroy and the repair operators.

A destroy operator takes `wanted` targets out of the plan, or a few more to finish a tour. A repair operator
puts all the targets listed in `removed` back.

`removed[0]` counts the removed targets, and they follow it.
"""

import numpy as np

from orbitour.compiled import hot, inline
from orbitour.refuelling.solvers.alns.model import CostModel, NearestTargets
from orbitour.refuelling.solvers.alns.tours import (
    EMPTY_TANK_PENALTY,
    as_index,
    cheapest_place,
    cost_alone,
    count,
    insert,
    open_tour,
    pricing_time,
    served,
    target_at,
    unlink,
)
from orbitour.search.rng import below, uniform

FIRST, LAST, RANDOM, TOUR_COST, TOUR_SMALL, TOUR_RANDOM, SERVICER_COST, SERVICER_RANDOM = range(8)
RELATED_GREEDY, RELATED_RANDOM, STRING = range(8, 11)
RANDOM_INSERTION, FARTHEST, RELATED, REGRET, GREEDY = range(5)
SKIP_PROBABILITY = 0.02
"""How often greedy insertion overlooks a tour, so that it does not always rebuild the same plan."""


@hot
def destroy(
    operator: int,
    neighbours: NearestTargets,
    plan: np.ndarray,
    removed: np.ndarray,
    wanted: int,
    power: float,
    stream: np.ndarray,
) -> None:
    removed[0] = 0
    if operator <= LAST:
        _ends(plan, removed, wanted, operator == LAST, stream)
    elif operator == RANDOM:
        while removed[0] < wanted:
            _take(plan, removed, _any_target(plan, stream))
    elif operator <= TOUR_RANDOM:
        while removed[0] < wanted:
            _whole_tour(plan, removed, _pick_tour(plan, operator, stream))
    elif operator <= SERVICER_RANDOM:
        while removed[0] < wanted:
            _of_servicer(plan, removed, wanted, _pick_servicer(plan, operator, stream), stream)
    elif operator <= RELATED_RANDOM:
        _related(neighbours, plan, removed, wanted, power if operator == RELATED_RANDOM else np.inf, stream)
    else:
        _strings(neighbours, plan, removed, wanted, stream)


@hot
def _take(plan: np.ndarray, removed: np.ndarray, target: int) -> None:
    unlink(plan, target)
    removed[0] += 1
    removed[removed[0]] = target


@hot
def _any_target(plan: np.ndarray, stream: np.ndarray) -> int:
    while True:
        target = 1 + below(stream, len(plan) - 1)
        if plan[target].tour:
            return target


@hot
def _ends(plan: np.ndarray, removed: np.ndarray, wanted: int, last: bool, stream: np.ndarray) -> None:
    while removed[0] < wanted:
        tour = 1 + below(stream, count(plan))
        if plan[tour].length:
            _take(plan, removed, target_at(plan, tour, plan[tour].length - 1 if last else 0))


@hot
def _pick_tour(plan: np.ndarray, operator: int, stream: np.ndarray) -> int:
    """The costliest, the smallest or any tour. Chance breaks ties."""
    best, chosen = -np.inf, 0
    for tour in range(1, count(plan) + 1):
        row = plan[tour]
        merit = row.cost if operator == TOUR_COST else uniform(stream) - row.length * (operator == TOUR_SMALL)
        if row.length and merit > best:
            best, chosen = merit, tour
    return chosen


@inline
def _whole_tour(plan: np.ndarray, removed: np.ndarray, tour: int) -> None:
    while plan[tour].length:
        _take(plan, removed, as_index(plan[tour].first))


@hot
def _pick_servicer(plan: np.ndarray, operator: int, stream: np.ndarray) -> int:
    """The costliest, or any, of the servicers that still have targets."""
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
def _of_servicer(
    plan: np.ndarray, removed: np.ndarray, wanted: int, servicer: int, stream: np.ndarray
) -> None:
    """A random sample of the servicer's targets, by Knuth's selection sampling."""
    left = 0
    for tour in range(1, count(plan) + 1):
        left += plan[tour].length * (plan[tour].owner == servicer)
    for target in range(1, len(plan)):
        if plan[target].tour and plan[plan[target].tour].owner == servicer:
            if below(stream, left) < wanted - removed[0]:
                _take(plan, removed, target)
            left -= 1


@hot
def _related(
    neighbours: NearestTargets,
    plan: np.ndarray,
    removed: np.ndarray,
    wanted: int,
    power: float,
    stream: np.ndarray,
) -> None:
    """Follow each removed target with the one at rank ⌊uᵖ·count⌋ of relatedness to it."""
    _take(plan, removed, _any_target(plan, stream))
    while removed[0] < wanted:
        rank = int(uniform(stream) ** power * served(plan))
        _take(plan, removed, _at_rank(neighbours, plan, removed[removed[0]], rank))


@hot
def _at_rank(neighbours: NearestTargets, plan: np.ndarray, last: int, rank: int) -> int:
    """Relatedness is 1/(C′ + V) and C′ ≤ 1, so other servicers' targets (V = 0) all come first."""
    for same in range(2):
        for target in neighbours.related[last]:
            tour = plan[target].tour
            if tour and (plan[tour].owner == plan[last].servicer) == same:
                if not rank:
                    return as_index(target)
                rank -= 1
    return 0


@hot
def _strings(
    neighbours: NearestTargets, plan: np.ndarray, removed: np.ndarray, wanted: int, stream: np.ndarray
) -> None:
    """After Christiaens and Vanden Berghe: one run of targets from each tour that passes near a target."""
    for target in neighbours.cheap[_any_target(plan, stream)]:
        tour = as_index(plan[target].tour)
        if removed[0] >= wanted:
            return
        if not tour or plan[tour].required < 0:
            continue
        length, position = 1 + below(stream, min(plan[tour].length, wanted - removed[0])), 0
        while target_at(plan, tour, position) != target:
            position += 1
        start = min(max(position - below(stream, length), 0), plan[tour].length - length)
        for _ in range(length):
            _take(plan, removed, target_at(plan, tour, start))


@hot
def repair(
    operator: int,
    costs: CostModel,
    profile: int,
    neighbours: NearestTargets,
    plan: np.ndarray,
    removed: np.ndarray,
    extra: np.ndarray,
    stream: np.ndarray,
    turn: np.record,
) -> bool:
    """Whether it is done. `turn.cursor` is 0 at first, and `extra` is scratch space, by target and tour."""
    if not turn.cursor:
        turn.cursor = 1
        _shuffle(removed, stream)
        # A lone target seldom pays for a tour, so without a push a greedy plan would never gain one.
        if operator == GREEDY and removed[0] and uniform(stream) < 0.1:
            open_tour(costs, profile, plan, _pop(removed, removed[0]), stream)
    if operator == RANDOM_INSERTION:
        _at_random(costs, profile, plan, removed, stream, turn)
    elif operator == RELATED:
        _beside_related(costs, profile, neighbours, plan, removed, stream, turn)
    elif operator == GREEDY:
        _greedily(costs, profile, plan, removed, stream, turn)
    else:
        _most_urgent_first(costs, profile, plan, removed, extra, operator == REGRET, stream, turn)
    return not removed[0]


@inline
def _shuffle(removed: np.ndarray, stream: np.ndarray) -> None:
    for index in range(removed[0], 1, -1):
        other = 1 + below(stream, index)
        removed[index], removed[other] = removed[other], removed[index]


@inline
def _pop(removed: np.ndarray, index: int) -> int:
    target, removed[index] = removed[index], removed[removed[0]]
    removed[0] -= 1
    return target


@inline
def insertion_cost(
    costs: CostModel, profile: int, plan: np.ndarray, tour: int, target: int
) -> tuple[float, int]:
    return cheapest_place(costs, profile, plan, tour, target, as_index(-1))


@hot
def insert_into(
    costs: CostModel, profile: int, plan: np.ndarray, tour: int, target: int, stream: np.ndarray
) -> int:
    """Put a target at its best place in a tour, or in a new one if `tour` is 0. Returns the tour."""
    if not tour:
        return open_tour(costs, profile, plan, target, stream)
    insert(costs, profile, plan, tour, insertion_cost(costs, profile, plan, tour, target)[1], target)
    return tour


@hot
def _at_random(
    costs: CostModel, profile: int, plan: np.ndarray, removed: np.ndarray, stream: np.ndarray, turn: np.record
) -> None:
    """Baccolo's algorithm 3: offer a tour random targets at random places, until half have not fitted."""
    while removed[0] and turn.left > 0:
        tour = turn.cursor
        turn.cursor += 1
        if tour > count(plan):
            open_tour(costs, profile, plan, _pop(removed, removed[0]), stream)
        _shuffle(removed, stream)
        offered, failures_left = removed[0], (removed[0] + 1) // 2
        for index in range(offered, 0, -1):
            position = below(stream, plan[tour].length + 1)
            after = target_at(plan, tour, position - 1) if position else as_index(0)
            if _try_after(costs, profile, plan, tour, after, removed[index]):
                _pop(removed, index)
            else:
                failures_left -= 1
            if not failures_left:
                break
        turn.left -= offered * pricing_time(costs, plan[tour].length)


@inline
def _try_after(costs: CostModel, profile: int, plan: np.ndarray, tour: int, after: int, target: int) -> bool:
    row = plan[tour]
    if row.need + costs.needs[target] > costs.largest_tank:
        return False
    before = (row.owner, row.need, row.required, row.ratio, row.cost)
    insert(costs, profile, plan, tour, after, target)
    if row.cost < EMPTY_TANK_PENALTY:
        return True
    unlink(plan, target)
    row.owner, row.need, row.required, row.ratio, row.cost = before
    return False


@hot
def _beside_related(
    costs: CostModel,
    profile: int,
    neighbours: NearestTargets,
    plan: np.ndarray,
    removed: np.ndarray,
    stream: np.ndarray,
    turn: np.record,
) -> None:
    """The target least related to the plan goes first, beside the most related one whose tour can take it."""
    while removed[0] and turn.left > 0:
        turn.left -= 5 * removed[0] * len(plan) / (len(plan) - removed[0])
        target = _pop(removed, _least_related(neighbours, plan, removed))
        for neighbour in neighbours.related[target]:
            tour = as_index(plan[neighbour].tour)
            if tour:
                turn.left -= pricing_time(costs, plan[tour].length)
                extra, after = cheapest_place(costs, profile, plan, tour, target, as_index(neighbour))
                if plan[tour].cost + extra < EMPTY_TANK_PENALTY:
                    insert(costs, profile, plan, tour, after, target)
                    break
        if not plan[target].tour:
            open_tour(costs, profile, plan, target, stream)


@hot
def _least_related(neighbours: NearestTargets, plan: np.ndarray, removed: np.ndarray) -> int:
    farthest, chosen = -1.0, 1
    for index in range(1, removed[0] + 1):
        for neighbour in neighbours.related[removed[index]]:
            if plan[neighbour].tour:
                if neighbours.distance[removed[index], neighbour] > farthest:
                    farthest, chosen = neighbours.distance[removed[index], neighbour], index
                break
    return chosen


@hot
def _greedily(
    costs: CostModel, profile: int, plan: np.ndarray, removed: np.ndarray, stream: np.ndarray, turn: np.record
) -> None:
    while removed[0] and turn.left > 0:
        turn.left -= pricing_time(costs, served(plan))
        target = _pop(removed, removed[0])
        best, chosen = cost_alone(costs, profile, target), as_index(0)
        for tour in range(1, count(plan) + 1):
            extra = insertion_cost(costs, profile, plan, tour, target)[0]
            if extra < best and uniform(stream) > SKIP_PROBABILITY:
                best, chosen = extra, tour
        insert_into(costs, profile, plan, chosen, target, stream)


@hot
def _most_urgent_first(
    costs: CostModel,
    profile: int,
    plan: np.ndarray,
    removed: np.ndarray,
    extra: np.ndarray,
    by_regret: bool,
    stream: np.ndarray,
    turn: np.record,
) -> None:
    """Baccolo's algorithm 4, or regret insertion. Only the tour that changed is priced again."""
    whole_plan = pricing_time(costs, served(plan))
    while turn.cursor <= removed[0] and turn.left > 0:
        target = removed[turn.cursor]
        turn.cursor, turn.left = turn.cursor + 1, turn.left - whole_plan
        extra[target, 0] = cost_alone(costs, profile, target)
        for tour in range(1, count(plan) + 1):
            extra[target, tour] = insertion_cost(costs, profile, plan, tour, target)[0]
    while removed[0] and turn.left > 0:
        index, tour = _most_urgent(extra, count(plan), removed, by_regret)
        tour = insert_into(costs, profile, plan, tour, _pop(removed, index), stream)
        turn.left -= removed[0] * (1.5 * count(plan) + pricing_time(costs, plan[tour].length))
        for target in removed[1 : removed[0] + 1]:
            extra[target, tour] = insertion_cost(costs, profile, plan, tour, target)[0]


@hot
def _most_urgent(extra: np.ndarray, tours: int, removed: np.ndarray, by_regret: bool) -> tuple[int, int]:
    """Where in `removed` the most urgent target is, and its cheapest tour."""
    most, chosen, chosen_tour = -np.inf, 1, 0
    for index in range(1, removed[0] + 1):
        row = extra[removed[index]]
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
