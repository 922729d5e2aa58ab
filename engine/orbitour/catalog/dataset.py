"""The catalogue: an xarray Dataset along `id`, with a name and mean elements for every object."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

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


def catalog_table(objects: xr.Dataset) -> pd.DataFrame:
    return pd.DataFrame(catalog_to_dict(objects))
