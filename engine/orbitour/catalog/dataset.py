"""The catalogue: an xarray Dataset along `id`, with a name and mean elements for every object."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import xarray as xr

from orbitour.errors import InputError

ELEMENTS = {
    "epoch_mjd2000": "d",
    "a_km": "km",
    "e": "1",
    "i_deg": "deg",
    "raan_deg": "deg",
    "argp_deg": "deg",
    "mean_anomaly_deg": "deg",
}


def make_catalog(columns: Mapping[str, Any], notes: Iterable[str] = ()) -> xr.Dataset:
    """A catalogue from columns: `id`, `name`, the `ELEMENTS`, and any further numbers, such as `value`."""
    variables: dict[str, Any] = {"name": ("id", np.array(columns["name"], dtype=object))}
    for key in [*ELEMENTS, *(key for key in columns if key not in {"id", "name", *ELEMENTS})]:
        attrs = {"units": ELEMENTS[key]} if key in ELEMENTS else {}
        variables[key] = ("id", np.array(columns[key], dtype=float), attrs)
    ids = np.array([str(id_) for id_ in columns["id"]], dtype=object)
    return xr.Dataset(variables, {"id": ids}, {"notes": list(notes)})


def catalog_to_dict(objects: xr.Dataset) -> dict[str, list[Any]]:
    """The columns as plain lists, for a plan file."""
    return {str(key): objects[key].values.tolist() for key in ["id", *objects.data_vars]}


def catalog_from_dict(columns: Mapping[str, Any]) -> xr.Dataset:
    return make_catalog(columns)


def parse_ids(text: str) -> list[str]:
    return text.replace(",", " ").split()


def select(objects: xr.Dataset, ids: str | Iterable[object]) -> xr.Dataset:
    """The objects with these ids, in the order given."""
    wanted = parse_ids(ids) if isinstance(ids, str) else [str(id_) for id_ in ids]
    missing = sorted(set(wanted) - set(objects["id"].values))
    if missing:
        raise InputError(f"The catalogue has no object with the id {', '.join(missing)}.")
    return objects.sel(id=list(dict.fromkeys(wanted)))
