"""What ants see: the cost cube as levels of log Δv, and which objects of a large catalogue it holds."""

import math
import threading
from collections import deque
from collections.abc import Callable, Hashable, Iterable
from typing import Any, NamedTuple
from weakref import WeakValueDictionary

import numpy as np
import xarray as xr

from orbitour.fingerprints import fingerprint
from orbitour.messages import InputError, users_code
from orbitour.removal.campaign import Limits, legal_transfers, limits_of
from orbitour.removal.cube import MAX_DENSE_BYTES, compute_cube, labelled
from orbitour.removal.feasibility import visitable
from orbitour.removal.instance import RemovalInstance
from orbitour.removal.transfers import Transfers
from orbitour.search.pool import on_workers

LEAST_DV, _MOST_DV = 1.0, 1e5  # m/s. Two objects on one orbit must not be infinitely visible.
TYPICAL_DV = 100.0
_LEVELS_AN_E_FOLD = 256
_CELLS_A_TASK = 1_000_000
_LEGS_ONWARD = 5
_SHORTLIST_ESTIMATES = 24e6  # For choosing a shortlist, and again for its cube: about a second each.
USUAL = "1/dv"
OWN: dict[str, Callable[..., Any]] = {}
"""The visibilities that users have registered, by name."""
_building = threading.Lock()
_in_use: WeakValueDictionary[Hashable, np.ndarray] = WeakValueDictionary()
_last: deque[np.ndarray] = deque(maxlen=3)  # A cube and what follows from it wait here for the next run.


class Visibility(NamedTuple):
    durations: np.ndarray
    """The cube's; without a cube, that of the transfer to each position."""
    levels: np.ndarray = np.empty((0, 0, 0, 0), np.uint16)
    """The cube as log Δv in steps of 0.4 %, by departure, origin, target and duration."""
    step: float = 1.0
    nearest: np.ndarray = np.empty((0, 0, 0), np.int16)
    """The candidate lists, by departure and origin."""
    onward: np.ndarray = np.empty((0, 0), np.uint16)
    """By object and date, the mean level of the cheapest few legs from there. Only `aco`'s ants have it."""


def visibility_powers(beta: float) -> np.ndarray:
    """(1/Δv)^β for each level, but for a common factor. Looking it up is ten times as fast as a power."""
    dv = np.exp(np.arange(np.log(_MOST_DV) * _LEVELS_AN_E_FOLD + 2) / _LEVELS_AN_E_FOLD)
    return (TYPICAL_DV / dv) ** beta


def reach_days(rules: RemovalInstance, *, waits: bool) -> float:
    """How far into the window an ant gets. One that never waits does not see the end of a long window."""
    limits, visits = limits_of(rules), rules.remove or len(rules.index)
    without_waiting = visits * (limits.stay + max(limits.longest, limits.gap))
    return min(limits.closes - limits.opens, math.inf if waits else without_waiting)


def cube_visibility(
    rules: RemovalInstance,
    step: float,
    candidates: int = 0,
    *,
    waits: bool = False,
    own: Callable[..., Any] | None = None,
) -> Visibility:
    """For ants that choose when to launch, it goes as far into the window as memory allows."""
    limits, count = limits_of(rules), len(rules.index)
    durations = legal_transfers(limits, step)
    needed, wanted = (max(int(reach_days(rules, waits=one) / step), 0) + 1 for one in (False, waits))
    a_date = 4.0 * count**2 * len(durations)
    if (size := needed * a_date) > MAX_DENSE_BYTES:
        raise InputError(
            f"The cost cube of {count:,} objects every {step:g} d would take {size / 1e6:,.0f} MB, over the "
            f"limit of {MAX_DENSE_BYTES / 1e6:.0f}. Use the solver anneal, fewer objects or more ‹step_days›."
        )
    departures = limits.opens + limits.stay + step * np.arange(min(wanted, int(MAX_DENSE_BYTES / a_date)))
    key: Hashable = rules.transfers.digest, departures.tobytes(), durations.tobytes()
    if own is None:
        levels = _shared(key, lambda: _levels(rules.transfers, departures, durations))
    else:
        key = key, own, fingerprint(own), rules.fingerprint(0)
        levels = _shared(key, lambda: _own_levels(own, rules, departures, durations))
    visibility = Visibility(durations, levels, float(step))
    if 0 < candidates < count:
        visibility = visibility._replace(
            nearest=_shared((key, candidates), lambda: _nearest(levels, candidates))
        )
    if waits:
        legs = max(min((rules.remove or count) - 1, _LEGS_ONWARD), 1)
        visibility = visibility._replace(onward=_shared((key, "onward", legs), lambda: _onward(levels, legs)))
    return visibility


def shortlist(rules: RemovalInstance, days: float, most: int, wanted: Iterable[str] = ()) -> np.ndarray:
    """The places of about `most` objects among which to look for the best K, in the window's first `days`.

    A site is an object on a date. Those whose K nearest objects are cheapest to reach come first, and each
    brings twice as many of its neighbours. The required and the `wanted` objects are always in.
    """
    limits, places, size = limits_of(rules), np.flatnonzero(visitable(rules)), rules.remove or 0
    if len(places) <= (most := max(most, 3 * size)):
        return places
    required = np.flatnonzero(rules.compulsory)
    key = rules.transfers.digest, limits[:5], places.tobytes(), required.tobytes(), days, most, size
    found = _shared(
        key, lambda: _around_best_sites(rules.transfers, limits, places, required, days, most, size)
    )
    return np.union1d(found, np.intersect1d([rules.index[id_] for id_ in wanted], places)).astype(int)


def objects_for_a_quick_cube(rules: RemovalInstance, step: float, days: float) -> int:
    """How many objects a cube over so many days may have."""
    a_pair = (days / step + 1) * len(legal_transfers(limits_of(rules), step))
    return int(math.sqrt(_SHORTLIST_ESTIMATES / rules.transfers.model.work / a_pair))


def _around_best_sites(
    transfers: Transfers,
    limits: Limits,
    places: np.ndarray,
    required: np.ndarray,
    days: float,
    most: int,
    size: int,
) -> np.ndarray:
    count = int(np.clip(days / max(limits.longest_leg, 1.0), 1, 50))
    dates = limits.opens + np.linspace(0, max(days - limits.longest_leg, 0), count)
    affordable = _SHORTLIST_ESTIMATES / transfers.model.work / (len(places) * count)
    origins = required if len(required) else places
    origins = origins[:: math.ceil(len(origins) / max(affordable, 1))]
    neighbours, merits = [], []
    for date in dates:
        dv = compute_cube(transfers, origins, places, np.array([date]), np.array([limits.longest]))[
            :, :, 0, 0
        ]
        dv = np.where(origins[:, None] == places, 0.0, dv.clip(max=_MOST_DV))
        nearest = dv.argsort(axis=1, kind="stable")[:, : 2 * size]
        neighbours.append(places[nearest])
        merits.append(np.take_along_axis(dv, nearest[:, :size], axis=1).sum(axis=1))
    ranked = np.concatenate(neighbours)[np.concatenate(merits).argsort(kind="stable")]
    return np.array([*dict.fromkeys([*required.tolist(), *ranked.ravel().tolist()])][:most])


def _shared(key: Hashable, build: Callable[[], np.ndarray]) -> np.ndarray:
    """One array for all the runs that ask for it, so that a class pays its time and memory once."""
    with _building:
        if (array := _in_use.get(key)) is None:
            array = _in_use[key] = build()
        _last.append(array)
    return array


def _levels(transfers: Transfers, dates: np.ndarray, days: np.ndarray) -> np.ndarray:
    places = np.arange(len(transfers.ephemeris.ids))
    levels = np.empty((len(dates), len(places), len(places), len(days)), np.uint16)
    size = 4 * _CELLS_A_TASK // levels[:, 0].size + 1
    for row in range(0, len(places), size):
        dv = compute_cube(transfers, places[row : row + size], places, dates, days)
        levels[:, row : row + size] = _as_levels(dv).transpose(2, 0, 1, 3)
    return levels


def _as_levels(dv: np.ndarray) -> np.ndarray:
    """The logarithm is in double precision, since that in single precision differs between processors."""
    logs = np.log(dv.clip(LEAST_DV, _MOST_DV), dtype=float)
    return np.rint(np.multiply(logs, _LEVELS_AN_E_FOLD, out=logs), out=logs).astype(np.uint16)


def _own_levels(
    function: Callable[..., Any], rules: RemovalInstance, dates: np.ndarray, days: np.ndarray
) -> np.ndarray:
    """A user's visibility η as the Δv that would be as visible, scaled to the geometric mean of 1/Δv."""
    places = np.arange(len(rules.index))
    dv = compute_cube(rules.transfers, places, places, dates, days).clip(min=LEAST_DV)
    cube = labelled(dv, rules, dates, days)
    with users_code(f"The visibility {function.__name__}", function.__code__.co_filename):
        with np.errstate(all="ignore"):
            seen = function(cube, rules.objects)
        if not (isinstance(seen, xr.DataArray) and set(seen.dims) <= set(cube.dims)):
            raise InputError(f"It must return a DataArray along some of {', '.join(map(str, cube.dims))}.")
        eta = (
            xr.align(seen, cube, join="exact", copy=False)[0]
            .broadcast_like(cube)
            .transpose(*cube.dims)
            .values
        )
        possible = np.isfinite(dv) & ~np.eye(len(places), dtype=bool)[:, :, None, None]
        if (wrong := np.argwhere(possible & ~(eta >= 0))).size:
            origin, target = (rules.ids[place] for place in wrong[0, :2])
            raise InputError(
                f"From {origin} to {target} it gave {eta[*wrong[0]]:g}, and must give 0 or more."
            )
    counted = possible & (eta > 0) & np.isfinite(eta)
    logs = sum(np.log(dv[row][one] * eta[row][one], dtype=float).sum() for row, one in enumerate(counted))
    scale = np.exp(logs / max(counted.sum(), 1))
    with np.errstate(all="ignore"):
        rows = [_as_levels(np.where(one, scale / eta[row], np.inf)) for row, one in enumerate(possible)]
    return np.stack([row.transpose(1, 0, 2) for row in rows], axis=1)


def _cheapest(block: np.ndarray) -> np.ndarray:
    """One date's levels by origin and target, over all durations."""
    cheapest = np.minimum.reduce([block[..., duration] for duration in range(block.shape[-1])])
    np.fill_diagonal(cheapest, np.log(_MOST_DV) * _LEVELS_AN_E_FOLD + 1)
    return cheapest


def _nearest(levels: np.ndarray, count: int) -> np.ndarray:
    def on_date(block: np.ndarray) -> np.ndarray:
        return _cheapest(block).argsort(axis=1, kind="stable")[:, :count].astype(np.int16)

    return np.stack(on_workers(on_date, levels))


def _onward(levels: np.ndarray, legs: int) -> np.ndarray:
    means = on_workers(lambda block: np.sort(_cheapest(block), axis=1)[:, :legs].mean(axis=1), levels)
    return np.stack(means, axis=1).astype(np.uint16)
