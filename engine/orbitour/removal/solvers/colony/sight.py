"""What an ant sees of the transfers ahead: the cost cube, or one given duration for each leg."""

import threading
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from orbitour.errors import InputError
from orbitour.orbits.drift import ORBIT
from orbitour.removal.cube import MAX_DENSE_BYTES, compute_cube
from orbitour.removal.rules import RemovalRules
from orbitour.removal.solvers.limits import legal_transfers, limits_of
from orbitour.search.pool import on_workers

LEAST_DV, _MOST_DV = 1.0, 1e5  # m/s. Two objects on one orbit must not be infinitely visible.
TYPICAL_DV = 100.0
_LEVELS_AN_E_FOLD = 256
_CELLS_A_TASK = 1_000_000
_building = threading.Lock()


class Sight(NamedTuple):
    durations: np.ndarray
    """The cube's; without a cube, that of the transfer to each position."""
    levels: np.ndarray = np.empty((0, 0, 0, 0), np.uint16)
    """The cube as log Δv in steps of 0.4 %, by departure, origin, target and duration."""
    step: float = 1.0
    nearest: np.ndarray = np.empty((0, 0, 0), np.int16)
    """The candidate lists, by departure and origin."""


def visibilities(beta: float) -> np.ndarray:
    """(1/Δv)^β for each level, but for a common factor. Looking it up is ten times as fast as a power."""
    dv = np.exp(np.arange(np.log(_MOST_DV) * _LEVELS_AN_E_FOLD + 2) / _LEVELS_AN_E_FOLD)
    return (TYPICAL_DV / dv) ** beta


def cube_sight(rules: RemovalRules, step: float, candidates: int = 0) -> Sight:
    limits, count = limits_of(rules), len(rules.index)
    durations = legal_transfers(limits, step)
    # Ants never wait, so the far end of a long window is out of their reach.
    reach = min(limits.closes - limits.opens, count * (limits.stay + max(limits.longest, limits.gap)))
    dates = max(int(reach / step), 0) + 1
    if (size := 4.0 * dates * count**2 * len(durations)) > MAX_DENSE_BYTES:
        raise InputError(
            f"The cost cube of {count:,} objects every {step:g} d would take {size / 1e6:,.0f} MB, over the "
            f"limit of {MAX_DENSE_BYTES / 1e6:.0f}. Use the solver anneal, fewer objects or more step_days."
        )
    departures = limits.opens + limits.stay + step * np.arange(dates)
    with _building:
        levels = _levels(rules.orbits.tobytes(), departures.tobytes(), durations.tobytes(), limits.circular)
    sight = Sight(durations, levels, float(step))
    return sight._replace(nearest=_nearest(levels, candidates)) if 0 < candidates < count else sight


@lru_cache(maxsize=1)
def _levels(orbits: bytes, departures: bytes, durations: bytes, circular: bool) -> np.ndarray:
    records = np.frombuffer(orbits, ORBIT).copy()
    dates, days = np.frombuffer(departures).copy(), np.frombuffer(durations).copy()
    levels = np.empty((len(dates), len(records), len(records), len(days)), np.uint16)
    size = 4 * _CELLS_A_TASK // levels[:, 0].size + 1
    for row in range(0, len(records), size):
        dv = compute_cube(records[row : row + size], records, dates, days, circular).clip(LEAST_DV, _MOST_DV)
        levels[:, row : row + size] = np.rint(np.log(dv) * _LEVELS_AN_E_FOLD).transpose(2, 0, 1, 3)
    return levels


def _nearest(levels: np.ndarray, count: int) -> np.ndarray:
    def on_date(block: np.ndarray) -> np.ndarray:
        cheapest = np.minimum.reduce([block[..., duration] for duration in range(block.shape[-1])])
        np.fill_diagonal(cheapest, np.iinfo(cheapest.dtype).max)
        return cheapest.argsort(axis=1, kind="stable")[:, :count].astype(np.int16)

    return np.stack(on_workers(on_date, levels))
