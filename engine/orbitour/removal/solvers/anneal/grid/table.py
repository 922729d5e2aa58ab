"""Every leg's Δv on a grid of dates, in a byte each, and what a mission's Δv comes to in mass."""

import math
from collections.abc import Generator
from functools import partial
from typing import NamedTuple
from weakref import WeakValueDictionary

import numpy as np

from orbitour.compiled import hot, inline
from orbitour.orbits.leg_costs import even_launch_mass, fast_leg_dv
from orbitour.removal.solvers.anneal.grid.lanes import CODE_SHIFT, LANES, LENGTHS, UNREACHABLE
from orbitour.removal.solvers.anneal.instance import Instance
from orbitour.removal.solvers.limits import SLOP, Limits
from orbitour.search.pool import in_batches, worker_count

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


def table_work(instance: Instance) -> float:
    """Pairs of objects times dates; infinite where a table would be too large, too coarse or untrue."""
    costs, count = instance.costs, len(instance.weight)
    if costs.uses_mass or len(np.unique(costs.visits)) > 1 or not instance.limits.longest_leg > 0:
        return math.inf
    slots = _axis(instance.limits)[1]
    fits = count**2 * LENGTHS * (slots + 2 * MARGIN) <= _MOST_BYTES and slots >= _FEWEST_STEPS_A_VISIT * count
    return count**2 * slots if fits else math.inf


def build_table(instance: Instance, leg_dv: float, phasing: bool) -> Generator[int, None, Table]:
    """Tabulate legs of about `leg_dv` m/s, yielding 0 now and then. Runs on one problem share the codes."""
    limits, costs, count = instance.limits, instance.costs, len(instance.weight)
    (step, slots), unit = _axis(limits), 2.0 ** round(math.log2(max(leg_dv, 1.0) / _UNITS_A_LEG))
    key = limits[:5], unit, costs.fast, costs.parameters.tobytes(), costs.orbits.tobytes()
    codes = _in_use.setdefault(key, np.zeros((count, count, LENGTHS, slots + 2 * MARGIN), np.uint8))
    # An origin's leg to itself is written last, so it tells whether another run has done the work.
    origins = [origin for origin in range(count) if not codes[origin, origin].all()]
    fill = partial(_fill, instance, codes, step, unit, int(phasing))
    for _ in in_batches(fill, origins, 2 * worker_count()):
        yield 0
    visits = np.maximum(np.arange(count + 2), 1)[:, None]
    dv = unit * np.arange(0, UNREACHABLE + 2, 2**LOAD_SHIFT)
    loads = even_launch_mass(costs, dv / np.maximum(visits - 1, 1), visits) - limits.dry
    return Table(codes, loads, unit, step, slots, math.ceil((limits.between_missions - SLOP) / step))


@hot
def _fill(instance: Instance, codes: np.ndarray, step: float, unit: float, phases: int, origin: int) -> None:
    """A cell is the cheapest of the transfers that fit into its leg.

    Where Δv depends on the phase, the two shortest also try `phases` dates on either side, as the final
    timing will. A pair that is far apart gets one rough figure for several slots.
    """
    limits, costs, slots = instance.limits, instance.costs, codes.shape[3] - 2 * MARGIN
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
