"""Keep a pool of the tours that a search has seen, and recombine them.

Good tours turn up in plans that are bad as a whole. A set partitioning finds the best plan that can be
made of them, which gets past changes that no one destroy and repair can make, such as one tour fewer.
"""

from collections import deque

import numpy as np

from orbitour.compiled import hot, kernel
from orbitour.refuelling.solvers.alns.tours import EMPTY_TANK_PENALTY, Route, count
from orbitour.refuelling.solvers.partition import Relaxation, TourColumns

LONGEST = 14
POOLED_TOUR = np.dtype(
    [("key", "i8"), ("cost", "f8"), ("owner", "i2"), ("places", "i2", LONGEST)], align=True
)
"""A row of a hash table, keyed by the set of targets. A new set replaces the one in its row."""
_REGION = 45
"""The most targets that are recombined at once; more would keep the run from reporting and stopping."""
_MAX_NODES = 8_000_000
_MEMO = 1 << 16


@hot
def add_to_pool(plan: np.ndarray, pool: np.ndarray) -> None:
    for tour in range(1, count(plan) + 1):
        row, key, place = plan[tour], 0, plan[tour].first
        if row.length > LONGEST or row.cost >= EMPTY_TANK_PENALTY:
            continue
        while place:
            scrambled = place * 0x2545F4914F6CDD1D
            key, place = key + (scrambled ^ scrambled >> 29) * 0x369DEA0F31A53F85, plan[place].next
        entry = pool[(key >> 20) % len(pool)]
        if entry.key != key or row.cost < entry.cost:
            entry.key, entry.cost, entry.owner, place = key, row.cost, row.owner, row.first
            for index in range(LONGEST):
                entry.places[index], place = place, plan[place].next


def recombine(routes: list[Route], costs: np.ndarray, pool: np.ndarray, nearest: np.ndarray) -> list[Route]:
    """A cheaper plan than `routes`, or nothing. Only the tours that come first in `nearest` are rebuilt."""
    region = _region(routes, nearest)
    places = [place for tour in region for place in routes[tour][1]]
    bits = np.zeros(len(nearest) + 1, np.int64)
    bits[places] = 2 << np.arange(len(places))
    inside = (bits[pool["places"]] != 0) | (pool["places"] == 0)
    pool = pool[inside.all(axis=1) & (pool["places"][:, 0] != 0)]
    if not len(pool):
        return []
    members = np.append([bits[routes[tour][1]].sum() for tour in region], bits[pool["places"]].sum(axis=1))
    burnt = np.append(costs[region], pool["cost"])
    relaxation = Relaxation(TourColumns(members, burnt, len(places)))
    deque(relaxation.solve(first=len(region)), maxlen=0)
    gap = costs[region].sum() - relaxation.cost - 1e-4
    chosen = cheaper_cover(members, relaxation.reduced, len(places), gap)
    if not len(chosen):
        return []
    kept = {*range(len(routes))} - {tour for index, tour in enumerate(region) if index not in chosen}
    fresh = pool[chosen[chosen >= len(region)] - len(region)]
    return [routes[tour] for tour in sorted(kept)] + [
        (int(entry["owner"]), [place for place in entry["places"].tolist() if place]) for entry in fresh
    ]


def _region(routes: list[Route], nearest: np.ndarray) -> list[int]:
    tour_of = {place: tour for tour, (_, places) in enumerate(routes) for place in places}
    tours = list(dict.fromkeys(tour_of[place] for place in nearest.tolist() if place in tour_of))
    sizes = np.cumsum([len(routes[tour][1]) for tour in tours])
    return tours[: np.count_nonzero(sizes <= _REGION)]


def cheaper_cover(members: np.ndarray, reduced: np.ndarray, targets: int, gap: float) -> np.ndarray:
    """Tours that serve each target once, with reduced costs that sum to less than `gap`; or none."""
    useful = np.flatnonzero(reduced < gap)
    lowest = np.log2(members[useful] & -members[useful]).astype(int)
    order = useful[np.lexsort((reduced[useful], lowest))]
    starts = np.searchsorted(np.sort(lowest), np.arange(targets + 2))
    for limit in gap / np.array([8, 4, 2.5, 1.6, 1]):  # A tight limit is searched through quickly.
        chosen, finished = _search(members[order], reduced[order], starts, limit)
        if len(chosen) or not finished:
            break
    return order[chosen]


@kernel
def _search(
    members: np.ndarray, reduced: np.ndarray, starts: np.ndarray, limit: float
) -> tuple[np.ndarray, bool]:
    """Depth first. The tours whose lowest target is p lie from `starts[p]` on, the cheapest first."""
    size = len(starts)
    tour, target, served = np.zeros(size, np.int64), np.ones(size, np.int64), np.zeros(size, np.int64)
    spent, seen, seen_at = np.zeros(size), np.zeros(_MEMO, np.int64), np.zeros(_MEMO)
    best, depth, tour[0] = tour[:0].copy(), 0, starts[1] - 1
    for _ in range(_MAX_NODES):
        tour[depth] += 1
        trial = tour[depth]
        if trial >= starts[target[depth] + 1] or spent[depth] + reduced[trial] >= limit:
            depth -= 1
            if depth < 0:
                return best, True
        elif not served[depth] & members[trial]:
            now, cost = served[depth] | members[trial], spent[depth] + reduced[trial]
            slot, following = (now * 0x2545F4914F6CDD1D >> 40) % _MEMO, target[depth]
            while now >> following & 1:
                following += 1
            if following == size - 1:
                best, limit = tour[: depth + 1].copy(), cost
            elif seen[slot] != now or cost < seen_at[slot]:
                seen[slot], seen_at[slot], depth = now, cost, depth + 1
                tour[depth], target[depth] = starts[following] - 1, following
                served[depth], spent[depth] = now, cost
    return best, False
