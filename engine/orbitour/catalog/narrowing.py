"""Narrow a catalogue by name, altitude, inclination and eccentricity."""

import math
import re
from collections.abc import Iterable
from fnmatch import translate

import numpy as np
import xarray as xr

from orbitour.catalog.ids import select
from orbitour.errors import InputError
from orbitour.orbits.constants import EARTH_RADIUS

Range = tuple[float | None, float | None] | str


def narrow(
    objects: xr.Dataset,
    *,
    name: str | None = None,
    altitude_km: Range | None = None,
    inclination_deg: Range | None = None,
    eccentricity: Range | None = None,
    ids: str | Iterable[object] | None = None,
    first: int | None = None,
) -> xr.Dataset:
    """The objects that pass every test given, and of those the `first` so many.

    A range is (low, high) or "low:high", ends included; either may be left out. Altitude is the mean one.
    `name` is a part of the name in any letter case, with * and ? as wildcards.
    """
    if first is not None and first < 1:
        raise InputError(f"The number of objects to take must be at least 1, not {first}.")
    objects = objects if ids is None else select(objects, ids)
    if name:
        objects = objects.isel(id=name_matches(objects, name))
        if not objects.sizes["id"]:
            raise InputError(f"No object has {name!r} in its name. Try a shorter part of the name.")
    ranges = {"altitude": altitude_km, "inclination": inclination_deg, "eccentricity": eccentricity}
    for quantity, wanted in ranges.items():
        if wanted is not None:
            objects = objects.isel(id=_within(measures(objects)[quantity], wanted, quantity))
    return objects.isel(id=slice(first))


def measures(objects: xr.Dataset) -> dict[str, np.ndarray]:
    """What ranges apply to: mean altitude in km, inclination in degrees, and eccentricity."""
    return {
        "altitude": objects["a_km"].values - EARTH_RADIUS / 1e3,
        "inclination": objects["i_deg"].values,
        "eccentricity": objects["e"].values,
    }


def name_matches(objects: xr.Dataset, part: str) -> np.ndarray:
    """For each object, whether its name contains `part`."""
    literal_brackets = part.strip().replace("[", "[[]")
    pattern = re.compile(translate(f"*{literal_brackets}*"), re.IGNORECASE)
    return np.array([pattern.match(name) is not None for name in objects["name"].values], dtype=bool)


def _within(values: np.ndarray, wanted: Range, quantity: str) -> np.ndarray:
    low, high = _ends(wanted, quantity)
    inside = (low <= values) & (values <= high)
    if values.size and not inside.any():
        raise InputError(
            f"No object is left with an {quantity} from {low:g} to {high:g}: "
            f"theirs run from {values.min():.6g} to {values.max():.6g}. Widen the range."
        )
    return inside


def _ends(wanted: Range, quantity: str) -> tuple[float, float]:
    try:
        start, end = _split(wanted) if isinstance(wanted, str) else wanted
        low, high = -math.inf if start is None else float(start), math.inf if end is None else float(end)
    except (TypeError, ValueError):
        low = high = math.nan
    if not low <= high:
        raise InputError(
            f"The {quantity} must be a range LOW:HIGH with the lower number first, not {wanted!r}. "
            "Either end may be left out."
        )
    return low, high


def _split(text: str) -> list[str | None]:
    return [end.strip() or None for end in re.split(r":|\.\.|–|(?<=[\d ])-", text.strip())]
