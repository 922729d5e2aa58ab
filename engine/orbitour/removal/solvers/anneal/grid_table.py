"""Annealing of sequences alone: every leg's Δv on a grid of dates, and each mission's best dates there.

Each visit has a band of `LANES` slots about its best date. For every slot of it, `sums` holds the least Δv of
the mission up to that visit, and from it on. So a change needs the dynamic programme only across itself.
"""

import math
import threading
from collections.abc import Generator
from functools import lru_cache, partial
from typing import Any, NamedTuple
from weakref import WeakValueDictionary

import numpy as np

from orbitour.compiled import hot, inline, subroutine
from orbitour.removal.campaign import SLOP, Limits
from orbitour.removal.solvers.anneal.chain import DRAFTS, Chain, SearchData
from orbitour.removal.solvers.anneal.lanes import (
    CODE_SHIFT,
    LANES,
    LENGTHS,
    UNREACHABLE,
    least_sum,
    open_lanes,
    relax,
)
from orbitour.search.pool import in_batches, worker_count
from orbitour.transfers.leg_costs import even_launch_mass, fast_leg_dv

MARGIN = LANES  # Slots before and after the window, which a band of dates may reach into.
LOAD_SHIFT = 6  # Loads are tabulated every 2⁶ units of Δv.
_DEAREST = 255
_UNITS_A_LEG = 90  # So that a typical leg has the code 38, and the dearest code is 45 typical legs.
_HOPELESS, _HOPELESS_SLOTS = 7 * _UNITS_A_LEG, 4
_SHORTEST_TRANSFER = 0.2  # In steps; and by how much a leg on the grid may be shorter than the rules allow.
_PHASE_SPREAD = 0.27  # In steps.
_MOST_BYTES = 160e6
_FEWEST_STEPS_A_VISIT = 2.5
_in_use: WeakValueDictionary[object, np.ndarray] = WeakValueDictionary()
STOP = np.dtype([("body", "i8"), ("band", "i8"), ("slot", "i8"), ("without", "i8")])
"""A visit: its band's first slot, its best slot, and the mission's Δv without it once that is known."""
SPAN = np.dtype([("size", "i8"), ("earliest", "i8"), ("latest", "i8"), ("dv", "i8")])
"""A mission: the slots between which its arrivals must lie, and its least Δv in the table's unit."""
UNKNOWN = -1
_PITCH = 3 * LANES  # Between two bands in `sums` all is unreachable, so they may be read shifted.
_OFF_CENTRE = 7


class Table(NamedTuple):
    """Slot s is the date `opens` + s·`step`."""

    codes: np.ndarray  # [origin, target, the leg's steps − 1, MARGIN + the slot of arrival]
    loads: np.ndarray  # [visits, Δv]: a mission's launch mass less the dry mass, if its legs are alike.
    unit: float  # m/s
    step: float  # d
    slots: int
    gap: int  # Slots from a mission's last arrival to the next one's first.


def _axis(limits: Limits) -> tuple[float, int]:
    step = limits.longest_leg / LENGTHS
    return step, int((limits.last_arrival - limits.opens + SLOP) / step) + 1


def table_work(data: SearchData) -> float:
    """Pairs of objects times dates; infinite where a table would be too large, too coarse or untrue."""
    costs, count = data.costs, len(data.weight)
    if costs.uses_mass or len(np.unique(costs.visits)) > 1 or not data.limits.longest_leg > 0:
        return math.inf
    slots = _axis(data.limits)[1]
    fits = count**2 * LENGTHS * (slots + 2 * MARGIN) <= _MOST_BYTES and slots >= _FEWEST_STEPS_A_VISIT * count
    return count**2 * slots if fits else math.inf


def build_table(data: SearchData, leg_dv: float, phasing: bool) -> Generator[int, None, Table]:
    """Tabulate legs of about `leg_dv` m/s, yielding 0 now and then. Runs on one problem share the codes."""
    limits, costs, count = data.limits, data.costs, len(data.weight)
    (step, slots), unit = _axis(limits), 2.0 ** round(math.log2(max(leg_dv, 1.0) / _UNITS_A_LEG))
    key = limits[:5], unit, costs.fast, costs.parameters.tobytes(), costs.orbits.tobytes()
    codes = _in_use.setdefault(key, np.zeros((count, count, LENGTHS, slots + 2 * MARGIN), np.uint8))
    # An origin's leg to itself is written last, so it tells whether another run has done the work.
    origins = [origin for origin in range(count) if not codes[origin, origin].all()]
    fill = partial(_fill, data, codes, step, unit, int(phasing))
    for _ in in_batches(fill, origins, 2 * worker_count()):
        yield 0
    visits = np.maximum(np.arange(count + 2), 1)[:, None]
    dv = unit * np.arange(0, UNREACHABLE + 2, 2**LOAD_SHIFT)
    loads = even_launch_mass(costs, dv / np.maximum(visits - 1, 1), visits) - limits.dry
    return Table(codes, loads, unit, step, slots, math.ceil((limits.between_missions - SLOP) / step))


@hot
def _fill(data: SearchData, codes: np.ndarray, step: float, unit: float, phases: int, origin: int) -> None:
    """A cell is the cheapest of the transfers that fit into its leg.

    Where Δv depends on the phase, the two shortest also try `phases` dates on either side, as the final
    timing will. A pair that is far apart gets one rough figure for several slots.
    """
    limits, costs, slots = data.limits, data.costs, codes.shape[3] - 2 * MARGIN
    shortest, mass = max(limits.shortest, _SHORTEST_TRANSFER * step), costs.typical_kg
    first = max(math.ceil((limits.shortest_leg - SLOP) / step - _SHORTEST_TRANSFER) - 1, 0)
    for turn in range(1, len(codes) + 1):
        target = (origin + turn) % len(codes)
        cells, rough = codes[origin, target], 0.0
        for slot in range(slots if target != origin else 0):
            arrive, least = limits.opens + slot * step, math.inf
            if slot % _HOPELESS_SLOTS == 0:
                middle = min(arrive + (_HOPELESS_SLOTS - 1) / 2 * step, limits.last_arrival)
                rough = fast_leg_dv(costs, origin, target, middle - limits.longest, middle, mass) / unit
            code = _code(rough)
            for length in range(first, LENGTHS):
                if rough < _HOPELESS:
                    days, tries = max((length + 1) * step - limits.stay, shortest), phases * (length < 2)
                    for shift in range(-tries, tries + 1):
                        date = arrive + shift * _PHASE_SPREAD * step
                        least = min(least, fast_leg_dv(costs, origin, target, date - days, date, mass))
                    code = _code(least / unit)
                cells[length, MARGIN + slot] = code
        for length in range(LENGTHS):
            cells[length, :MARGIN] = _DEAREST
            cells[length, MARGIN + slots * (length >= first and target != origin) :] = _DEAREST


@inline
def _code(units: float) -> int:
    return int(min(math.sqrt(units * 2**CODE_SHIFT) + 0.5, _DEAREST))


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
