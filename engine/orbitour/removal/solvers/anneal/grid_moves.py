"""The moves on sequences and on the boundary between two missions, and their Metropolis walk."""

import math

import numpy as np

from orbitour.compiled import hot, inline
from orbitour.removal.campaign import variable_cost
from orbitour.removal.solvers.anneal.chain import LEFT, Chain, Penalties, SearchData, are_near, nearby
from orbitour.removal.solvers.anneal.energy import leaving_energy, raise_surcharges
from orbitour.removal.solvers.anneal.grid_table import (
    LOAD_SHIFT,
    UNKNOWN,
    Dating,
    Splice,
    Table,
    band_about,
    growth_by,
    make,
    new_dating,
    onward,
    redate,
    spliced_dv,
    up_to,
)
from orbitour.removal.solvers.anneal.lanes import LANES, LENGTHS, UNREACHABLE
from orbitour.removal.solvers.anneal.parameters import ATTRACT, DROP, EXCHANGE, REVERSE, ROTATE, Tuning
from orbitour.search.rng import below, exponential, uniform

_BURSTS = 100  # Between two adjustments of the penalties.


@inline
def energy(data: SearchData, dating: Dating, penalties: Penalties, size: int, dv: int) -> float:
    """The effort of a mission with this many visits and units of Δv, and the penalty of its overflow."""
    limits, loads, cell = data.limits, dating.table.loads[np.uint64(size)], np.uint64(dv >> LOAD_SHIFT)
    load = loads[cell] + (loads[cell + np.uint64(1)] - loads[cell]) * (dv % 2**LOAD_SHIFT) / 2**LOAD_SHIFT
    effort = variable_cost(limits.objective, float(size), dv * dating.table.unit, load)
    return effort + penalties.kg * max(load - size * limits.kit - limits.tank, 0.0)


@inline
def _rise(data: SearchData, dating: Dating, penalties: Penalties, splice: Splice, dv: int) -> float:
    span = dating.spans[splice.row]
    after = energy(data, dating, penalties, span.size + growth_by(splice), dv)
    return after - energy(data, dating, penalties, span.size, span.dv)


@inline
def try_move(
    data: SearchData, dating: Dating, chain: Chain, penalties: Penalties, kind: int, row: int
) -> None:
    """A move is a splice in this row, and perhaps one in the row that an object comes from."""
    size, draft = dating.spans[row].size, len(dating.spans)
    place, allowed = below(chain.stream, size), penalties.temperature * exponential(chain.stream)
    anchor, source, spot = dating.stops[row, place], LEFT, 0
    dropped = LEFT if kind < DROP or kind == ATTRACT else anchor.body
    if kind < DROP:
        splice = _reordering(data, dating, chain, kind, row, place)
    elif kind == DROP:
        splice = Splice(row, place, place + 1, draft, 0)
    else:
        date = data.limits.opens + anchor.slot * dating.table.step
        incoming = nearby(data, chain.stream, anchor.body, date, penalties.reach)
        source, spot = chain.objects[incoming].row, chain.objects[incoming].place
        if source == row:
            return
        if source == LEFT:
            allowed += chain.objects[incoming].penalty
        splice = _placing(dating, chain, kind, row, place, incoming)
    if splice.stop > size or not 0 < size + growth_by(splice) <= dating.stops.shape[1]:
        return

    other = Splice(source, spot, spot + 1, draft + 1, int(kind == EXCHANGE))
    if source != LEFT:
        given = dating.stops[source, spot]
        dv = given.without
        if kind == EXCHANGE:
            date = data.limits.opens + given.slot * dating.table.step
            if not are_near(data, anchor.body, given.body, date):
                return
            dating.stops[draft + 1, 0].body, dating.stops[draft + 1, 0].band = anchor.body, given.band
            dv, dropped = UNKNOWN, LEFT
        elif dating.spans[source].size == 1:
            return
        if dv == UNKNOWN:
            dv = spliced_dv(dating, other)
            given.without = given.without if kind == EXCHANGE else dv
        allowed -= _rise(data, dating, penalties, other, dv)
    if dropped != LEFT:
        allowed -= chain.objects[dropped].penalty
    if kind == ATTRACT and allowed < 0:  # One more visit hardly ever makes a mission cheaper.
        return
    if _rise(data, dating, penalties, splice, spliced_dv(dating, splice)) <= allowed:
        if dropped != LEFT:
            chain.objects[dropped].row = LEFT
        make(dating, chain, splice)
        if source != LEFT:
            make(dating, chain, other)


@inline
def _reordering(data: SearchData, dating: Dating, chain: Chain, kind: int, row: int, first: int) -> Splice:
    """Reverse or rotate a stretch, or swap its ends. The bands stay in their places."""
    stream, draft = chain.stream, len(dating.spans)
    count = (2 if kind == REVERSE else 3) + int(
        uniform(stream) * uniform(stream) * data.tuning.longest_stretch
    )
    if first + count <= dating.spans[row].size:
        by = 1 + below(stream, min(3, count - 1))
        by = by if below(stream, 2) else count - by
        for k in range(count):
            if kind == ROTATE:
                taken = k + by - count * (k + by >= count)
            else:
                taken = count - 1 - k if kind == REVERSE or k == 0 or k == count - 1 else k
            new = dating.stops[draft, k]
            new.body, new.band = dating.stops[row, first + taken].body, dating.stops[row, first + k].band
    return Splice(row, first, first + count, draft, count)


@inline
def _placing(dating: Dating, chain: Chain, kind: int, row: int, place: int, body: int) -> Splice:
    """ATTRACT puts an object beside a visit, and the other moves in its place."""
    draft, side = len(dating.spans), below(chain.stream, 2)
    new = dating.stops[draft, 0]
    new.body, new.band = body, dating.stops[row, place].band
    if kind != ATTRACT:
        return Splice(row, place, place + 1, draft, 1)
    new.band = band_about(dating.table, dating.stops[row, place].slot + (2 * side - 1) * (LENGTHS // 3))
    return Splice(row, place + side, place + side, draft, 1)


@inline
def move_boundary(data: SearchData, dating: Dating, chain: Chain, penalties: Penalties, row: int) -> None:
    """Draw the boundary after a mission afresh, with the Boltzmann weight of both missions' energy."""
    early, late, gap = dating.spans[row], dating.spans[row + 1], dating.table.gap
    ends, begins = dating.stops[row, early.size - 1].band, dating.stops[row + 1, 0].band
    before, after = up_to(dating, row, early.size - 1), onward(dating, row + 1, 0)
    low, high = max(ends, early.earliest), min(begins + LANES - 1, late.latest) - gap
    least, best, ending = math.inf, early.latest, UNREACHABLE
    for latest in range(low, high + 1):
        if latest < ends + LANES:
            ending = min(ending, int(dating.sums[before + latest - ends]))
        beginning = UNREACHABLE
        for lane in range(max(latest + gap - begins, 0), LANES):
            beginning = min(beginning, int(dating.sums[after + lane]))
        total = energy(data, dating, penalties, early.size, ending)
        total += energy(data, dating, penalties, late.size, beginning)
        total += penalties.temperature * math.log(exponential(chain.stream))  # Gumbel's way of drawing.
        if total < least:
            least, best = total, latest
    early.latest, late.earliest = best, best + gap
    redate(dating, row)
    redate(dating, row + 1)


def walk_on_grid(
    table: Table,
    tuning: Tuning,
    data: SearchData,
    chain: Chain,
    penalties: Penalties,
    kinds: np.ndarray,
    moves: int,
    leave: float,
) -> float:
    """As `walk`. The chain's dates need only be near the grid, and end on it."""
    return _walk(
        data._replace(tuning=tuning), new_dating(table, chain), chain, penalties, kinds, moves, leave
    )


@hot
def _walk(
    data: SearchData,
    dating: Dating,
    chain: Chain,
    penalties: Penalties,
    kinds: np.ndarray,
    moves: int,
    leave: float,
) -> float:
    _onto_grid(data, dating, chain)
    rows, rounds, total = len(dating.spans), 1 + moves // (_BURSTS * data.tuning.burst), 0.0
    for turn in range(rounds):
        raise_surcharges(data, chain, penalties)
        for _ in range(rows - 1 if turn == 0 else min(rows - 1, 2)):
            move_boundary(data, dating, chain, penalties, below(chain.stream, rows - 1))
        for _ in range(1 + moves // (rounds * data.tuning.burst)):
            kind, row = kinds[below(chain.stream, len(kinds))], below(chain.stream, rows)
            for _ in range(data.tuning.burst):
                try_move(data, dating, chain, penalties, kind, row)
        total += leaving_energy(data, chain, leave)
        for span in dating.spans:
            total += energy(data, dating, penalties, span.size, span.dv)
    for row in range(rows):
        chain.missions[row].size = dating.spans[row].size
        for place in range(dating.spans[row].size):
            visit, stop = chain.visits[row, place], dating.stops[row, place]
            visit.body, visit.date = stop.body, data.limits.opens + stop.slot * dating.table.step
    return total / rounds


@inline
def _onto_grid(data: SearchData, dating: Dating, chain: Chain) -> None:
    """Take the chain's sequences, with each boundary halfway between two missions."""
    table, spans = dating.table, dating.spans
    for entry in chain.objects:
        entry.row = LEFT
    for row in range(len(spans)):
        spans[row].size, spans[row].latest = chain.missions[row].size, table.slots - 1
        for place in range(spans[row].size):
            visit, stop = chain.visits[row, place], dating.stops[row, place]
            stop.body, stop.slot = visit.body, int((visit.date - data.limits.opens) / table.step + 0.5)
            stop.band = band_about(table, stop.slot)
            chain.objects[stop.body].row, chain.objects[stop.body].place = row, place
        if row:
            ended = dating.stops[row - 1, spans[row - 1].size - 1].slot
            spans[row - 1].latest = (ended + dating.stops[row, 0].slot - table.gap) // 2
            spans[row].earliest = spans[row - 1].latest + table.gap
    for row in range(len(spans)):
        redate(dating, row)
