"""In what two scenarios of one problem differ."""

from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from orbitour.catalog import join_ids
from orbitour.messages import listed
from orbitour.search.scenario import Scenario

OBJECTS = "Objects"
_ROUNDING = 1e-12  # Of a change of units.


class Difference(NamedTuple):
    label: str
    """What a page calls the setting."""
    text: str
    """It has the setting's key and both values."""


def differences(one: Scenario, given: Scenario) -> list[Difference]:
    """What `one` has otherwise than `given`: first in its objects, and then each rule."""
    labels = {key: setting.label for key, setting in one.declared().items()}
    ours, theirs = (own.as_dict() | own.further_settings() for own in (one, given))
    rules = [
        Difference(labels.get(key, key), f"{key}: {as_text(value)} in place of {as_text(theirs.get(key))}")
        for key, value in ours.items()
        if value != theirs.get(key)
    ]
    objects = "; ".join(object_differences(one.objects, given.objects))
    return [Difference(OBJECTS, objects)] * bool(objects) + rules


def object_differences(one: xr.Dataset, given: xr.Dataset) -> list[str]:
    """The objects that were added or left out, and for each column those with another value."""
    if one is given:
        return []
    ours, theirs = ({id_: row for row, id_ in enumerate(own["id"].values.tolist())} for own in (one, given))
    shared = [id_ for id_ in ours if id_ in theirs]
    found = {
        "objects added": [id_ for id_ in ours if id_ not in theirs],
        "objects missing": [id_ for id_ in theirs if id_ not in ours],
        "columns added": [str(key) for key in one if key not in given],
        "columns missing": [str(key) for key in given if key not in one],
    }
    rows = [[places[id_] for id_ in shared] for places in (ours, theirs)]
    for key in (key for key in one if key in given):
        mine, other = one.variables[key].values[rows[0]], given.variables[key].values[rows[1]]
        numbers = mine.dtype.kind == other.dtype.kind == "f"
        same = np.isclose(mine, other, _ROUNDING, 0, equal_nan=True) if numbers else mine == other
        found[f"other {key} of"] = [shared[row] for row in np.flatnonzero(~same)]
    texts = [f"{what}: {listed(names, 20)}" for what, names in found.items() if names]
    return texts + ["objects in another order"] * (rows[1] != sorted(rows[1]))


def same_objects(one: xr.Dataset, other: xr.Dataset) -> bool:
    return one.sizes == other.sizes and not object_differences(one, other)


def as_text(value: Any) -> str:
    """A setting's value, as it would be typed."""
    if isinstance(value, list):
        return join_ids(map(as_text, value)) or "none"
    if isinstance(value, bool) or value is None:
        return str(value).lower()
    return f"{value:.10g}" if isinstance(value, float) else str(value)
