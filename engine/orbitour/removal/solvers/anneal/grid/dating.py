"""Missions as sequences with their best dates on the grid, kept so that a change is priced in a few steps.

Each visit has a band of `LANES` slots about its best date. For every slot of it, `sums` holds the least Δv of
the mission up to that visit, and from it on. So a change needs the dynamic programme only across itself.
"""

import threading
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from orbitour.compiled import inline, subroutine
from orbitour.removal.solvers.anneal.chain import DRAFTS, Chain
from orbitour.removal.solvers.anneal.grid.lanes import (
    LANES,
    LENGTHS,
    UNREACHABLE,
    least_sum,
    open_lanes,
    relax,
)
from orbitour.removal.solvers.anneal.grid.table import MARGIN, Table

STOP = np.dtype([("body", "i8"), ("band", "i8"), ("slot", "i8"), ("without", "i8")])
"""A visit: its band's first slot, its best slot, and the mission's Δv without it once that is known."""
SPAN = np.dtype([("size", "i8"), ("earliest", "i8"), ("latest", "i8"), ("dv", "i8")])
"""A mission: the slots between which its arrivals must lie, and its least Δv in the table's unit."""
UNKNOWN = -1
_PITCH = 3 * LANES  # Between two bands in `sums` all is unreachable, so they may be read shifted.
_OFF_CENTRE = 7


class Dating(NamedTuple):
    table: Table
    stops: np.ndarray  # [row, place]. The last two rows hold what a move would put in.
    spans: np.ndarray  # [row]
    sums: np.ndarray


class Splice(NamedTuple):
    """A change to a mission: its visits from `first` to before `stop` give way to `new` from a draft."""

    row: int
    first: int
    stop: int
    draft: int
    new: int


def new_dating(table: Table, chain: Chain) -> Dating:
    return Dating(table, *_workspace(threading.get_ident(), *chain.visits.shape))


@lru_cache(64)
def _workspace(thread: int, rows: int, room: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """A thread's own arrays. A walk overwrites what it reads of them, so they serve chain after chain."""
    sums = np.full((2 * (rows - DRAFTS) * room + 5) * _PITCH, UNREACHABLE, np.uint16)
    aligned = sums[-sums.ctypes.data % sums[:LANES].nbytes // sums.itemsize :]
    return np.zeros((rows, room), STOP), np.zeros(rows - DRAFTS, SPAN), aligned


@inline
def up_to(dating: Dating, row: int, place: int) -> int:
    """Where a visit's sums from the launch begin. Before all of them lie two bands to work in."""
    return (2 * (row * dating.stops.shape[1] + place) + 3) * _PITCH


@inline
def onward(dating: Dating, row: int, place: int) -> int:
    return up_to(dating, row, place) + _PITCH


@inline
def band_about(table: Table, slot: int) -> int:
    return min(max(slot, 0), table.slots - 1) - LANES // 2


@inline
def _allow(dating: Dating, out: int, span: Any, stop: Any) -> None:
    """The sums at an end of a mission: nothing, in the slots that it may use."""
    low, high = min(max(span.earliest - stop.band, 0), LANES), min(max(span.latest - stop.band, -1), LANES)
    open_lanes(dating.sums, out, low, high)


@inline
def _across(dating: Dating, out: int, source: int, origin: Any, target: Any, ahead: int) -> None:
    """Carry sums over a leg: to its target if `ahead` is 1, or back to its origin if it is −1."""
    codes, apart = dating.table.codes, min(max(target.band - origin.band, -LANES), LANES + LENGTHS + 1)
    stride = codes.shape[3]
    first = (origin.body * len(codes) + target.body) * LENGTHS * stride + MARGIN
    first += target.band if ahead > 0 else origin.band + 1
    relax(dating.sums, out, source + ahead * (apart - 1), -ahead, codes, first, stride + (ahead < 0))


@subroutine
def redate(dating: Dating, row: int) -> None:
    """Work out a mission's sums, its least Δv and its best dates, and move the bands after them."""
    span, stops = dating.spans[row], dating.stops[row]
    last = span.size - 1
    for may_move in (True, False):
        _allow(dating, up_to(dating, row, 0), span, stops[0])
        _allow(dating, onward(dating, row, last), span, stops[last])
        for k in range(last):  # Both ways at once, so that neither waits for its own last step.
            back = last - k - 1
            _across(dating, up_to(dating, row, k + 1), up_to(dating, row, k), stops[k], stops[k + 1], 1)
            ends = onward(dating, row, back), onward(dating, row, back + 1)
            _across(dating, ends[0], ends[1], stops[back], stops[back + 1], -1)
        astray = False
        for k in range(span.size):
            span.dv, lane = least_sum(dating.sums, up_to(dating, row, k), onward(dating, row, k))
            stops[k].slot, stops[k].without = stops[k].band + lane, UNKNOWN
            astray |= abs(lane - LANES // 2) > _OFF_CENTRE
        if not (astray and may_move):
            return
        for k in range(span.size):
            stops[k].band = band_about(dating.table, stops[k].slot)


@inline
def spliced_dv(dating: Dating, splice: Splice) -> int:
    """The mission's least Δv after a splice, which must leave it a visit."""
    row, span, stops = splice.row, dating.spans[splice.row], dating.stops[splice.row]
    is_tail = splice.stop == span.size
    source, before = up_to(dating, row, splice.first - 1), stops[splice.first - 1]
    for k in range(splice.new + (not is_tail)):
        stop, out = dating.stops[splice.draft, k] if k < splice.new else stops[splice.stop], _PITCH << (k & 1)
        if k or splice.first:
            _across(dating, out, source, before, stop, 1)
        else:
            _allow(dating, out, span, stop)
        source, before = out, stop
    rest = onward(dating, row, splice.stop)
    if is_tail:
        rest = 2 * _PITCH if source == _PITCH else _PITCH
        _allow(dating, rest, span, before)
    return least_sum(dating.sums, source, rest)[0]


@inline
def make(dating: Dating, chain: Chain, splice: Splice) -> None:
    """Carry out a splice."""
    span, stops, growth = dating.spans[splice.row], dating.stops[splice.row], growth_by(splice)
    for k in range(span.size - splice.stop):
        place = span.size - 1 - k if growth > 0 else splice.stop + k
        stops[place + growth] = stops[place]
    for k in range(splice.new):
        stops[splice.first + k] = dating.stops[splice.draft, k]
    span.size += growth
    for place in range(splice.first, span.size):
        entry = chain.objects[stops[place].body]
        entry.row, entry.place = splice.row, place
    redate(dating, splice.row)


@inline
def growth_by(splice: Splice) -> int:
    return splice.new - (splice.stop - splice.first)
