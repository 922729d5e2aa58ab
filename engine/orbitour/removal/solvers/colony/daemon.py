"""The daemon step: local search on a tour, which keeps a random small change only where it pays."""

import math

import numpy as np

from orbitour.compiled import hot, inline, kernel
from orbitour.removal.solvers.colony.draft import (
    Draft,
    copy_row,
    crowding,
    estimate,
    leg_dv,
    put_in,
    row_cost,
    settle,
    take_out,
)
from orbitour.removal.solvers.colony.tours import Tours
from orbitour.removal.solvers.limits import Limits, lateness_fine
from orbitour.search.rng import below, uniform

_PARTNERS_SEEN = 12
_LONGEST_RUN = 3
_TOLERANT_SHARE = 0.8


@kernel
def improve(
    tour: Tours,
    orbits: np.ndarray,
    pairs: np.ndarray,
    limits: Limits,
    keep_missions: bool,
    moves: int,
    tolerance: float,
    stream: np.ndarray,
) -> None:
    """Try `moves` changes on a single tour, in place. The first may each lose up to `tolerance`."""
    order, first, arrive = tour.order[0], tour.first[0], tour.arrive[0]
    rows, count = first.sum() + 2, len(order)
    who, when = np.empty((rows, count), np.int64), np.empty((rows, count))
    draft = Draft(who, when, np.zeros(rows, np.int64), np.zeros(rows), orbits, pairs, limits, stream)
    row = -1
    for visit in range(count):
        row += first[visit]
        put_in(draft, row, draft.size[row], order[visit], arrive[visit])
    _descend(draft, count, keep_missions, moves, tolerance)
    visit = 0
    for row in range(rows - 2):
        for place in range(draft.size[row]):
            order[visit], first[visit], arrive[visit] = who[row, place], place == 0, when[row, place]
            tour.dv[0, visit] = leg_dv(draft, row, place) if place else 0.0
            visit += 1


@hot
def _descend(draft: Draft, count: int, keep_missions: bool, moves: int, tolerance: float) -> None:
    spare = len(draft.size) - 2
    for row in range(spare):
        draft.cost[row] = row_cost(draft, row)
    late = crowding(draft, spare, spare)
    for move in range(moves):
        one, other = _propose(draft, count)
        now_late = crowding(draft, one, other)
        if now_late > late or (keep_missions and draft.size[spare] == 0):
            continue
        draft.cost[spare] = row_cost(draft, spare)
        gain = draft.cost[one] - draft.cost[spare]
        if other != one:
            draft.cost[spare + 1] = row_cost(draft, spare + 1)
            gain += draft.cost[other] - draft.cost[spare + 1]
        gain += lateness_fine(draft.limits, late) - lateness_fine(draft.limits, now_late)
        if gain >= -tolerance * max(1 - move / (_TOLERANT_SHARE * moves), 0.0) * uniform(draft.stream):
            late = now_late
            copy_row(draft, spare, one)
            if other != one:
                copy_row(draft, spare + 1, other)


@hot
def _propose(draft: Draft, count: int) -> tuple[int, int]:
    """Make a change in the spare rows, and return the one or two missions that they stand for."""
    spare, kind = len(draft.size) - 2, uniform(draft.stream)
    one, place = _any_visit(draft, count)
    copy_row(draft, one, spare)
    if kind < 0.2:
        _shift(draft, spare, place)
        return one, one
    if kind < 0.25:
        _reverse(draft, spare, place, below(draft.stream, draft.size[one]))
        return one, one
    other, beside = _partner(draft, count, draft.who[one, place])
    row = spare if other == one else spare + 1
    copy_row(draft, other, row)
    if kind < 0.5:
        beside = min(max(beside + below(draft.stream, 3) - 1, 0), draft.size[row] - 1)
        draft.who[spare, place], draft.who[row, beside] = draft.who[row, beside], draft.who[spare, place]
    else:
        _relocate(draft, spare, place, row, beside + below(draft.stream, 2))
    return one, other


@inline
def _any_visit(draft: Draft, count: int) -> tuple[int, int]:
    row, place = 0, below(draft.stream, count)
    while place >= draft.size[row]:
        row, place = row + 1, place - draft.size[row]
    return row, place


@hot
def _partner(draft: Draft, count: int, mover: int) -> tuple[int, int]:
    """Of a few visits drawn at random, the one from which `mover` is cheapest to reach."""
    least, best = math.inf, (0, 0)
    for _ in range(1 + below(draft.stream, _PARTNERS_SEEN)):
        row, place = _any_visit(draft, count)
        date, host = draft.when[row, place], draft.who[row, place]
        dv = estimate(draft, host, mover, date, date + draft.limits.longest) if host != mover else 1e30
        if dv < least:
            least, best = dv, (row, place)
    return best


@hot
def _shift(draft: Draft, row: int, place: int) -> None:
    """Move a visit in time: alone, or with all that come before or after it in its mission."""
    days = (2 * uniform(draft.stream) - 1) * uniform(draft.stream) * draft.limits.longest
    start = place if below(draft.stream, 3) else 0
    for moved in range(start, place + 1 if below(draft.stream, 3) else draft.size[row]):
        draft.when[row, moved] += days
    settle(draft, row, place)


@hot
def _reverse(draft: Draft, row: int, one: int, other: int) -> None:
    who, low, high = draft.who[row], min(one, other), max(one, other)
    for step in range((high - low + 1) // 2):
        who[low + step], who[high - step] = who[high - step], who[low + step]


@hot
def _relocate(draft: Draft, source: int, place: int, row: int, slot: int) -> None:
    """Move a short run of visits to `slot`, in the same mission or another."""
    limits, stream = draft.limits, draft.stream
    run = 1 if below(stream, 2) else min(1 + below(stream, _LONGEST_RUN), draft.size[source] - place)
    if source == row and draft.size[row] <= run:
        return
    forwards = below(stream, 2)
    for _ in range(run):
        mover = take_out(draft, source, min(place, draft.size[source] - 1))
        slot = min(slot, draft.size[row])
        leg = limits.stay + limits.shortest + uniform(stream) ** 2 * (limits.longest - limits.shortest)
        after = slot == draft.size[row] or (slot > 0 and below(stream, 2) == 0)
        put_in(
            draft, row, slot, mover, draft.when[row, slot - 1] + leg if after else draft.when[row, slot] - leg
        )
        settle(draft, row, slot)
        slot += forwards
    if draft.size[source]:
        settle(draft, source, max(min(place - below(stream, 2), draft.size[source] - 1), 0))
