"""A campaign that local search can edit: a row of dated visits for each mission."""

import math
from typing import NamedTuple

import numpy as np

from orbitour.compiled import hot, inline, kernel
from orbitour.orbits.transfer import Pair, pair_dv, pair_terms
from orbitour.removal.solvers.limits import SLOP, Limits, extended, launched, load_cost


class Draft(NamedTuple):
    """Missions in flight order, then two spare rows in which a move is tried."""

    who: np.ndarray
    when: np.ndarray  # Arrivals; every stay is the shortest.
    size: np.ndarray
    cost: np.ndarray
    orbits: np.ndarray
    pairs: np.ndarray
    limits: Limits
    stream: np.ndarray


@kernel
def pair_table(orbits: np.ndarray) -> np.ndarray:
    table = np.empty((len(orbits), len(orbits), 6))
    for origin in range(len(orbits)):
        for target in range(len(orbits)):
            for term, value in enumerate(pair_terms(orbits[origin], orbits[target])):
                table[origin, target, term] = value
    return table


@inline
def estimate(draft: Draft, origin: int, target: int, depart: float, arrive: float) -> float:
    terms = draft.pairs[origin, target]
    pair = Pair(terms[0], terms[1], terms[2], terms[3], terms[4], terms[5])
    return pair_dv(draft.orbits[origin], draft.orbits[target], pair, depart, arrive, draft.limits.circular)


@inline
def leg_dv(draft: Draft, row: int, place: int) -> float:
    depart = draft.when[row, place - 1] + draft.limits.stay
    return estimate(draft, draft.who[row, place - 1], draft.who[row, place], depart, draft.when[row, place])


@hot
def row_cost(draft: Draft, row: int) -> float:
    load = launched(draft.limits)
    for place in range(1, draft.size[row]):
        load = extended(draft.limits, load, leg_dv(draft, row, place))
    return load_cost(draft.limits, load) if draft.size[row] else 0.0


@hot
def copy_row(draft: Draft, source: int, row: int) -> None:
    draft.size[row], draft.cost[row] = draft.size[source], draft.cost[source]
    for place in range(draft.size[source]):
        draft.who[row, place], draft.when[row, place] = draft.who[source, place], draft.when[source, place]


@hot
def settle(draft: Draft, row: int, anchor: int) -> None:
    """Keep one visit's date, and push or pull the others just enough to make every leg legal."""
    when, limits = draft.when[row], draft.limits
    least, most = limits.stay + limits.shortest, limits.stay + limits.longest
    for place in range(anchor + 1, draft.size[row]):
        when[place] = min(max(when[place], when[place - 1] + least), when[place - 1] + most)
    for place in range(anchor - 1, -1, -1):
        when[place] = max(min(when[place], when[place + 1] - least), when[place + 1] - most)


@hot
def take_out(draft: Draft, row: int, place: int) -> int:
    taken = draft.who[row, place]
    draft.size[row] -= 1
    for later in range(place, draft.size[row]):
        draft.who[row, later], draft.when[row, later] = draft.who[row, later + 1], draft.when[row, later + 1]
    return taken


@hot
def put_in(draft: Draft, row: int, place: int, who: int, when: float) -> None:
    for later in range(draft.size[row], place, -1):
        draft.who[row, later], draft.when[row, later] = draft.who[row, later - 1], draft.when[row, later - 1]
    draft.who[row, place], draft.when[row, place] = who, when
    draft.size[row] += 1


@hot
def crowding(draft: Draft, one: int, other: int) -> float:
    """The days by which missions break the gap or the window, with the spare rows in place of two of them."""
    limits, spare = draft.limits, len(draft.size) - 2
    free, excess, end = limits.opens, 0.0, -math.inf
    for mission in range(spare):
        row = spare if mission == one else spare + 1 if mission == other else mission
        if draft.size[row]:
            excess += max(free - draft.when[row, 0] - SLOP, 0.0) * 1e6  # Never traded for lateness.
            end = draft.when[row, draft.size[row] - 1] + limits.stay
            free = end + limits.gap
    return excess + max(end - limits.closes - SLOP, 0.0)
