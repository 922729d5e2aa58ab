"""The cost cube: Δv by origin, target, departure date and transfer duration."""

import threading
from functools import lru_cache
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike
from xarray.backends import BackendArray
from xarray.core import indexing

from orbitour.compiled import hot
from orbitour.errors import InputError
from orbitour.orbits.drift import ORBIT
from orbitour.orbits.transfer import eccentricity_term, node_gap, one_impulse_dv, pair_terms, two_impulse_dv
from orbitour.removal.rules import RemovalRules
from orbitour.search.pool import on_workers

DIMS = ("origin", "target", "departure", "duration")
MAX_DENSE_BYTES = 256e6
_CELLS_A_TASK = 2_000_000
_building = threading.Lock()


def cost_cube(
    scenario: RemovalRules, step_days: float = 5.0, durations: ArrayLike | None = None, *, lazy: bool = False
) -> xr.DataArray:
    """The estimated Δv in m/s of every transfer, as read-only float32.

    Departures (MJD2000) cover the window every `step_days`; durations default to the legal ones in the same
    steps. The cube is built once and shared. One above 256 MB, or a `lazy` one, holds no values: selecting
    from it computes just the selection.
    """
    if not step_days > 0:
        raise InputError(f"The cube's step must be above 0 days, not {step_days}.")
    departures = _steps(*scenario.window, step_days)
    if durations is None:
        durations = _steps(
            scenario.min_transfer_days, scenario.max_leg_days - scenario.min_stay_days, step_days
        )
    durations = np.atleast_1d(np.asarray(durations, float))
    source = _Estimates(scenario.orbits, departures, durations, scenario.circular)
    if lazy or 4.0 * np.prod(source.shape, dtype=float) > MAX_DENSE_BYTES:
        values: Any = indexing.LazilyIndexedArray(source)
    else:
        with _building:
            values = _shared(
                scenario.orbits.tobytes(), departures.tobytes(), durations.tobytes(), scenario.circular
            )
    coords = {
        "origin": scenario.ids,
        "target": scenario.ids,
        "departure": ("departure", departures, {"units": "MJD2000"}),
        "duration": ("duration", durations, {"units": "d"}),
    }
    attrs = {"units": "m/s", "long_name": "estimated Δv", "estimate": scenario.estimate}
    return xr.DataArray(xr.Variable(DIMS, values, attrs), coords, name="dv")


def _steps(first: float, last: float, step: float) -> np.ndarray:
    return first + step * np.arange(max(int((last - first) / step + 1e-9), 0) + 1, dtype=float)


@lru_cache(maxsize=2)
def _shared(orbits: bytes, departures: bytes, durations: bytes, circular: bool) -> np.ndarray:
    records = np.frombuffer(orbits, ORBIT).copy()
    values = compute_cube(
        records, records, np.frombuffer(departures).copy(), np.frombuffer(durations).copy(), circular
    )
    values.flags.writeable = False
    return values


class _Estimates(BackendArray):
    """An array that xarray can index like a file on disk, and that computes the cells asked for."""

    def __init__(
        self, orbits: np.ndarray, departures: np.ndarray, durations: np.ndarray, circular: bool
    ) -> None:
        self._axes = (orbits, orbits, departures, durations)
        self._circular = circular
        self.shape = tuple(len(axis) for axis in self._axes)
        self.dtype = np.dtype(np.float32)

    def __getitem__(self, key: indexing.ExplicitIndexer) -> np.ndarray:
        return indexing.explicit_indexing_adapter(
            key, self.shape, indexing.IndexingSupport.OUTER, self._block
        )

    def _block(self, key: tuple[Any, ...]) -> np.ndarray:
        picked = [axis[part] for axis, part in zip(self._axes, key, strict=True)]
        origins, targets, departures, durations = (np.atleast_1d(axis).copy() for axis in picked)
        block = compute_cube(origins, targets, departures, durations, self._circular)
        return block.reshape([len(axis) for axis in picked if np.ndim(axis)])


def compute_cube(
    origins: np.ndarray, targets: np.ndarray, departures: np.ndarray, durations: np.ndarray, circular: bool
) -> np.ndarray:
    """The cube's values, on all workers."""
    values = np.empty((len(origins), len(targets), len(departures), len(durations)), np.float32)
    # Many cells share an arrival date, so the terms that need trigonometry are worked out once for each.
    arrivals, slots = np.unique(departures[:, None] + durations, return_inverse=True)
    slots = slots.reshape(len(departures), len(durations))

    def fill(rows: slice) -> None:
        scratch = np.empty((2, len(arrivals)))
        _fill(origins[rows], targets, departures, durations, arrivals, slots, circular, scratch, values[rows])

    size = max(_CELLS_A_TASK // max(values[:1].size, 1), 1)
    tasks = [slice(row, row + size) for row in range(0, len(origins), size)]
    if len(tasks) == 1:  # A small slice should not queue behind running solvers.
        fill(tasks[0])
    else:
        on_workers(fill, tasks)
    return values


@hot
def _fill(
    origins: np.ndarray,
    targets: np.ndarray,
    departures: np.ndarray,
    durations: np.ndarray,
    arrivals: np.ndarray,
    slots: np.ndarray,
    circular: bool,
    scratch: np.ndarray,
    out: np.ndarray,
) -> None:
    x, w_squared = scratch[0], scratch[1]
    for row, origin in enumerate(origins):
        for column, target in enumerate(targets):
            pair = pair_terms(origin, target)
            for slot, date in enumerate(arrivals):
                x[slot] = pair.x_per_rad * node_gap(origin, target, date)
                w_squared[slot] = 0.0 if circular else eccentricity_term(origin, target, pair.speed, date)
            for length, days in enumerate(durations):
                m, q = pair.m_per_day * days, pair.q_per_day * days
                for day, date in enumerate(departures):
                    slot = slots[day, length]
                    dv = two_impulse_dv(x[slot], pair.y, pair.z, w_squared[slot], m, q)
                    if circular:
                        x_departure = pair.x_per_rad * node_gap(origin, target, date)
                        dv = min(dv, one_impulse_dv(x_departure, x[slot], pair.y, pair.z))
                    out[row, column, day, length] = dv
