"""The cost cube: Δv by origin, target, departure date and transfer duration."""

import threading
from functools import lru_cache
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike
from xarray.backends import BackendArray
from xarray.core import indexing

from orbitour.messages import InputError
from orbitour.removal.scenario import RemovalScenario
from orbitour.removal.transfers import Transfers
from orbitour.search.pool import on_workers
from orbitour.search.scenario import Scenario

DIMS = ("origin", "target", "departure", "duration")
MAX_DENSE_BYTES = 256e6
_CELLS_A_TASK = 2_000_000
_MJD2000 = np.datetime64("2000-01-01", "s")
_building = threading.Lock()


def cost_cube(
    scenario: RemovalScenario,
    step_days: float = 5.0,
    durations: ArrayLike | None = None,
    *,
    lazy: bool = False,
) -> xr.DataArray:
    """The estimated Δv of every transfer. The cube is built once and shared.

    Parameters
    ----------
    scenario : RemovalScenario
        The objects, the window and the models.
    step_days : float
        The spacing of the departures, which cover the window, d.
    durations : array_like, optional
        The transfers' durations, d. By default the legal ones, every `step_days`.
    lazy : bool
        Hold no values, and compute just what is selected. A cube above 256 MB always does.

    Returns
    -------
    xarray.DataArray
        Δv in m/s by origin, target, departure (MJD2000) and duration, as read-only float32; infinite where
        the transfer is impossible. Where the mass matters, the craft has one kit and half a tank.
        The coordinate `date` selects departures by the calendar, as in `cube.sel(date="2064-07")`.
    """
    if not isinstance(scenario, RemovalScenario):
        cure = " For refuelling, use orbitour.refuelling.cost_cube." if isinstance(scenario, Scenario) else ""
        raise InputError(
            f"cost_cube takes a removal scenario, as load_scenario gives, not {scenario!r}.{cure}"
        )
    if not step_days > 0:
        raise InputError(f"The cube's step must be above 0 days, not {step_days}.")
    departures = _steps(*scenario.window, step_days)
    if durations is None:
        durations = _steps(
            scenario.min_transfer_days, scenario.max_leg_days - scenario.min_stay_days, step_days
        )
    durations = np.atleast_1d(np.asarray(durations, float))
    source = _Estimates(scenario.transfers, departures, durations)
    if lazy or 4.0 * np.prod(source.shape, dtype=float) > MAX_DENSE_BYTES:
        values: Any = indexing.LazilyIndexedArray(source)
    else:
        with _building:
            values = _shared(source)
    return labelled(values, scenario, departures, durations)


def labelled(values: Any, scenario: Any, departures: np.ndarray, durations: np.ndarray) -> xr.DataArray:
    """A cube's values with their coordinates."""
    coords = {
        "origin": scenario.ids,
        "target": scenario.ids,
        "departure": ("departure", departures, {"units": "MJD2000"}),
        "date": ("departure", _MJD2000 + np.rint(departures * 86400).astype("timedelta64[s]")),
        "duration": ("duration", durations, {"units": "d"}),
    }
    attrs = {"units": "m/s", "long_name": "estimated Δv", "estimate": scenario.estimate}
    return xr.DataArray(xr.Variable(DIMS, values, attrs), coords, name="dv")


def _steps(first: float, last: float, step: float) -> np.ndarray:
    return first + step * np.arange(max(int((last - first) / step + 1e-9), 0) + 1, dtype=float)


class _Estimates(BackendArray):
    """An array that xarray can index like a file on disk, and that computes the cells asked for."""

    def __init__(self, transfers: Transfers, departures: np.ndarray, durations: np.ndarray) -> None:
        places = np.arange(len(transfers.ephemeris.ids))
        self._transfers, self._axes = transfers, (places, places, departures, durations)
        self._key = transfers.digest, departures.tobytes(), durations.tobytes()
        self.shape = tuple(len(axis) for axis in self._axes)
        self.dtype = np.dtype(np.float32)

    def __hash__(self) -> int:
        return hash(self._key)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Estimates) and self._key == other._key

    def __getitem__(self, key: indexing.ExplicitIndexer) -> np.ndarray:
        return indexing.explicit_indexing_adapter(key, self.shape, indexing.IndexingSupport.OUTER, self.block)

    def block(self, key: tuple[Any, ...]) -> np.ndarray:
        picked = [axis[part] for axis, part in zip(self._axes, key, strict=True)]
        block = compute_cube(self._transfers, *(np.atleast_1d(axis).copy() for axis in picked))
        return block.reshape([len(axis) for axis in picked if np.ndim(axis)])


@lru_cache(maxsize=2)
def _shared(source: _Estimates) -> np.ndarray:
    values = source.block((slice(None),) * len(DIMS))
    values.flags.writeable = False
    return values


def compute_cube(
    transfers: Transfers,
    origins: np.ndarray,
    targets: np.ndarray,
    departures: np.ndarray,
    durations: np.ndarray,
) -> np.ndarray:
    """The cube's values for the objects at these places, on all workers."""
    values = np.empty((len(origins), len(targets), len(departures), len(durations)), np.float32)

    def fill(rows: slice) -> None:
        transfers.fill_cube(origins[rows], targets, departures, durations, values[rows])

    size = max(int(_CELLS_A_TASK / transfers.model.work) // max(values[:1].size, 1), 1)
    tasks = [slice(row, row + size) for row in range(0, len(origins), size)]
    if len(tasks) == 1:  # A small slice should not queue behind running solvers.
        fill(tasks[0])
    else:
        on_workers(fill, tasks)
    return values
