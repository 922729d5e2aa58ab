"""The moves. Each starts from one visit, writes one or two drafts, and says what it did.

They act on drafts, so a refused move needs no undoing.
"""

import math
from typing import NamedTuple

import numpy as np

from orbitour.compiled import inline
from orbitour.removal.campaign import Limits
from orbitour.removal.solvers.anneal.chain import DRAFTS, LEFT, Chain, Penalties, SearchData, are_near, nearby
from orbitour.removal.solvers.anneal.parameters import (
    ATTRACT,
    DROP,
    EXCHANGE,
    RELOCATE,
    REVERSE,
    ROTATE,
    SHIFT,
    SHIFT_RUN,
    SWAP,
)
from orbitour.search.rng import below, uniform

NOBODY = -1


@inline
def open_draft(chain: Chain, which: int, row: int) -> int:
    """Copy a mission into draft 0 or 1, and return the draft's row."""
    draft, size = len(chain.missions) - DRAFTS + which, chain.missions[row].size
    for place in range(size):
        chain.visits[draft, place] = chain.visits[row, place]
    mission = chain.missions[draft]
    mission.size, mission.source, mission.first, mission.last = size, row, size + 1, -1
    return draft


@inline
def commit(chain: Chain, draft: int) -> None:
    row = chain.missions[draft].source
    chain.totals[0].spend += chain.missions[draft].spend - chain.missions[row].spend
    chain.missions[row] = chain.missions[draft]
    for place in range(chain.missions[row].size):
        chain.visits[row, place] = chain.visits[draft, place]
    register(chain, row)


@inline
def register(chain: Chain, row: int) -> None:
    """Note where each of a mission's objects is."""
    for place in range(chain.missions[row].size):
        entry = chain.objects[chain.visits[row, place].body]
        entry.row, entry.place = row, place


@inline
def touch(chain: Chain, draft: int, first: int, last: int) -> None:
    """Mark visits whose legs must be estimated afresh."""
    mission = chain.missions[draft]
    mission.first, mission.last = min(mission.first, first), max(mission.last, last)


@inline
def give_way(limits: Limits, chain: Chain, draft: int, place: int, longest: float) -> None:
    """Keep one visit's date, and push or pull those on both sides until no leg is too short or long."""
    visits, after, before = chain.visits[draft], place + 1, place - 1
    while after < chain.missions[draft].size:
        anchor = visits[after - 1].date
        date = min(max(visits[after].date, anchor + limits.shortest_leg), anchor + longest)
        if date == visits[after].date:
            break
        visits[after].date = date
        after += 1
    while before >= 0:
        anchor = visits[before + 1].date
        date = max(min(visits[before].date, anchor - limits.shortest_leg), anchor - longest)
        if date == visits[before].date:
            break
        visits[before].date = date
        before -= 1
    touch(chain, draft, before + 1, after - 1)


@inline
def insert(limits: Limits, chain: Chain, draft: int, place: int, body: int) -> None:
    """Add a visit at a random date that suits its place."""
    visits, mission, share = chain.visits[draft], chain.missions[draft], uniform(chain.stream)
    leg = limits.shortest_leg + share * (limits.longest_leg - limits.shortest_leg)
    if place == 0:
        date = visits[0].date - leg
    elif place == mission.size:
        date = visits[place - 1].date + leg
    else:
        earliest = visits[place - 1].date + limits.shortest_leg
        date = earliest + share * (visits[place].date - limits.shortest_leg - earliest)
    for later in range(mission.size, place, -1):
        visits[later] = visits[later - 1]
    visits[place].body, visits[place].date = body, date
    mission.size += 1
    mission.last += mission.last >= place
    give_way(limits, chain, draft, place, math.inf)


@inline
def remove(data: SearchData, chain: Chain, draft: int, place: int) -> None:
    limits, visits, mission = data.limits, chain.visits[draft], chain.missions[draft]
    mission.size -= 1
    for later in range(place, mission.size):
        visits[later] = visits[later + 1]
    touch(chain, draft, place, place - 1)
    if 0 < place < mission.size:
        excess = visits[place].date - visits[place - 1].date - limits.longest_leg
        if excess > 0 and uniform(chain.stream) < data.tuning.close_up:
            visits[place].date -= excess * uniform(chain.stream)
            give_way(limits, chain, draft, place, limits.longest_leg)


class Proposal(NamedTuple):
    drafts: int
    added: int  # The object that joins the campaign,
    dropped: int  # and the one that leaves it.


@inline
def propose(
    data: SearchData, chain: Chain, penalties: Penalties, kind: int, row: int, place: int
) -> Proposal:
    if kind <= SHIFT_RUN:
        return _shift(data, chain, penalties, kind, row, place)
    if kind <= RELOCATE:
        return _reorder(data, chain, kind, row, place)
    if kind == DROP:
        return _drop(data, chain, row, place)
    return _take_neighbour(data, chain, penalties, kind, row, place)


@inline
def _either_way(stream: np.ndarray, most: float) -> float:
    return (uniform(stream) - uniform(stream)) * most


@inline
def _shift(data: SearchData, chain: Chain, penalties: Penalties, kind: int, row: int, place: int) -> Proposal:
    """Move one date, or a run of dates that often reaches an end of the mission."""
    draft, size = open_draft(chain, 0, row), chain.missions[row].size
    other = place if kind == SHIFT else min(max(below(chain.stream, size + 4) - 2, 0), size - 1)
    first, last = min(place, other), max(place, other)
    days = _either_way(chain.stream, penalties.stride if kind == SHIFT else penalties.stride / 2)
    for moved in range(first, last + 1):
        chain.visits[draft, moved].date += days
    touch(chain, draft, first, last)
    give_way(data.limits, chain, draft, last if days > 0 else first, math.inf)
    return Proposal(1, NOBODY, NOBODY)


@inline
def _reorder(data: SearchData, chain: Chain, kind: int, row: int, first: int) -> Proposal:
    """Change the order of a stretch of one mission, more often a short one."""
    size, stream = chain.missions[row].size, chain.stream
    last = first + (1 if kind == SWAP else 2) + int(uniform(stream) * uniform(stream) * size)
    if last >= size:
        return Proposal(0, NOBODY, NOBODY)
    draft = open_draft(chain, 0, row)
    old, new = chain.visits[row], chain.visits[draft]
    if kind == SWAP:
        new[first].body, new[last].body = old[last].body, old[first].body
    elif kind == REVERSE:
        _reverse(old, new, first, last, below(stream, 2) == 1)
    elif kind == ROTATE:
        by = 1 + below(stream, min(3, last - first))
        _rotate(old, new, first, last, by if below(stream, 2) else last - first + 1 - by)
    else:
        origin, target = (first, last) if below(stream, 2) else (last, first)
        remove(data, chain, draft, origin)
        insert(data.limits, chain, draft, target, old[origin].body)
    touch(chain, draft, first, last)
    return Proposal(1, NOBODY, NOBODY)


@inline
def _reverse(old: np.ndarray, new: np.ndarray, first: int, last: int, legs_too: bool) -> None:
    for place in range(first, last + 1):
        mirror = old[first + last - place]
        new[place].body = mirror.body
        if legs_too:
            new[place].date = old[first].date + old[last].date - mirror.date


@inline
def _rotate(old: np.ndarray, new: np.ndarray, first: int, last: int, by: int) -> None:
    for place in range(first, last + 1):
        source = place + by
        new[place].body = old[source if source <= last else source - (last - first + 1)].body


@inline
def _drop(data: SearchData, chain: Chain, row: int, place: int) -> Proposal:
    if chain.missions[row].size == 1:
        return Proposal(0, NOBODY, NOBODY)
    remove(data, chain, open_draft(chain, 0, row), place)
    return Proposal(1, NOBODY, chain.visits[row, place].body)


@inline
def _take_neighbour(
    data: SearchData, chain: Chain, penalties: Penalties, kind: int, row: int, place: int
) -> Proposal:
    """Bring in an object whose node is near: ATTRACT puts it beside the visit, the other two in its place.

    If it comes from another mission, that one gets the replaced object in an EXCHANGE and else goes without.
    """
    anchor = chain.visits[row, place]
    incoming = nearby(data, chain.stream, anchor.body, anchor.date, penalties.reach)
    source = chain.objects[incoming].row
    if source == row or (kind == ATTRACT and _is_full(chain, row)):
        return Proposal(0, NOBODY, NOBODY)
    if source != LEFT and not _can_give(data, chain, penalties, kind, anchor.body, incoming):
        return Proposal(0, NOBODY, NOBODY)
    draft, replaced = open_draft(chain, 0, row), NOBODY if kind == ATTRACT else anchor.body
    if kind == ATTRACT:
        insert(data.limits, chain, draft, place + below(chain.stream, 2), incoming)
    else:
        _replace(data, chain, penalties, draft, place, incoming)
    if source == LEFT:
        return Proposal(1, incoming, replaced)
    second, spot = open_draft(chain, 1, source), chain.objects[incoming].place
    if kind == EXCHANGE:
        _replace(data, chain, penalties, second, spot, replaced)
        return Proposal(2, NOBODY, NOBODY)
    remove(data, chain, second, spot)
    return Proposal(2, NOBODY, replaced)


@inline
def _is_full(chain: Chain, row: int) -> bool:
    return chain.missions[row].size == chain.visits.shape[1]


@inline
def _can_give(
    data: SearchData, chain: Chain, penalties: Penalties, kind: int, anchor: int, incoming: int
) -> bool:
    """Whether the incoming object's mission can give it up, for `anchor` in an exchange."""
    entry = chain.objects[incoming]
    if chain.missions[entry.row].fixed:
        return False
    if kind != EXCHANGE:
        return chain.missions[entry.row].size > 1
    date = chain.visits[entry.row, entry.place].date
    return are_near(data, anchor, incoming, date) or penalties.reach >= len(data.weight)


@inline
def _replace(data: SearchData, chain: Chain, penalties: Penalties, draft: int, place: int, body: int) -> None:
    visit = chain.visits[draft, place]
    visit.body = body
    if below(chain.stream, 2):
        visit.date += _either_way(chain.stream, penalties.stride / 4)
    give_way(data.limits, chain, draft, place, math.inf)
