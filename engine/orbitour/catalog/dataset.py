"""The catalogue: an xarray Dataset along `id`, with a name and mean elements for every object."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from orbitour.catalog.text import check_count, printable, quoted
from orbitour.messages import InputError

PROPERTY_UNITS = {
    "bstar": "1/earth radii",
    "ndot_rev_day2": "rev/day^2",
    "ballistic_m2_kg": "m^2/kg",
    "mass_kg": "kg",
    "decay_mjd2000": "d",
}
"""The numbers that a catalogue may have beside the elements; NaN where one is unknown."""
TEXTS = ("name", "designator")
_UNITS = {"MJD2000": "d", "": "1"}
TEMPLATE = """\
id,name,epoch,a_km,e,i_deg,raan_deg,argp_deg,mean_anomaly_deg,value,required
1,Example stage,2030-01-01 00:00:00,7170.0,0.0012,98.50,120.0,45.0,10.0,1400,yes
2,Example satellite,2030-01-01 06:00:00,7150.0,0.0020,98.40,121.5,90.0,200.0,800,no
3,Example adapter,2030-01-02 12:30:00,7195.0,0.0008,98.65,123.0,270.0,95.0,150,no
"""


class Element(NamedTuple):
    label: str
    unit: str
    low: float
    high: float


ELEMENTS = {
    "epoch_mjd2000": Element("epoch", "MJD2000", -20_000, 90_000),
    "a_km": Element("semi-major axis", "km", 6000, 2_000_000),
    "e": Element("eccentricity", "", 0, 0.9999999),
    "i_deg": Element("inclination", "deg", 0, 180),
    "raan_deg": Element("RAAN", "deg", -720, 720),
    "argp_deg": Element("argument of perigee", "deg", -720, 720),
    "mean_anomaly_deg": Element("mean anomaly", "deg", -720, 720),
}


def make_catalog(columns: Mapping[str, Any], notes: Iterable[str] = ()) -> xr.Dataset:
    """Make a catalogue from columns of equal length.

    Parameters
    ----------
    columns : mapping of str to sequence
        `id` and the mean elements `epoch_mjd2000`, `a_km`, `e`, `i_deg`, `raan_deg`, `argp_deg` and
        `mean_anomaly_deg`. Optional are the texts `name` and `designator`; `bstar` (1/Earth radii),
        `ndot_rev_day2` (ṅ/2), `ballistic_m2_kg` (Cd·A/m), `mass_kg` and `decay_mjd2000`; and any further
        numbers, such as `value`. NaN or None is an unknown value.
    notes : iterable of str
        What was assumed or left out, for `attrs["notes"]`.

    Returns
    -------
    xarray.Dataset
        The objects, along `id`.
    """
    if missing := [key for key in ("id", *ELEMENTS) if key not in columns]:
        raise InputError(f"The objects lack {', '.join(missing)}. Give a list of values for each.")
    ids = [printable(str(id_)) for id_ in columns["id"]]
    check_count(len(ids), "The catalogue")
    if repeated := [id_ for id_, count in Counter(ids).items() if count > 1]:
        raise InputError(f"Several objects have the id {quoted(repeated[0])}. Give each its own.")
    columns = {"name": ids, **columns}
    units = {
        key: _UNITS.get(element.unit, element.unit) for key, element in ELEMENTS.items()
    } | PROPERTY_UNITS
    variables: dict[str, Any] = {}
    for key in dict.fromkeys(["name", *ELEMENTS, "designator", *PROPERTY_UNITS, *columns]):
        if key in TEXTS and key in columns:
            texts = ["" if text is None or text != text else printable(str(text)) for text in columns[key]]
            variables[key] = ("id", _column(texts, key, len(ids), object))
        elif key != "id" and key in columns:
            attrs = {"units": units[key]} if key in units else {}
            variables[key] = ("id", _column(columns[key], key, len(ids), float), attrs)
    for row, fault in element_faults({key: variables[key][1] for key in ELEMENTS}).items():
        raise InputError(f"Object {ids[row]}: {fault}.")
    return xr.Dataset(variables, {"id": np.array(ids, dtype=object)}, {"notes": list(notes)})


def _column(values: Any, key: str, count: int, dtype: type) -> np.ndarray:
    try:
        column: np.ndarray | None = np.array(values, dtype=dtype)
    except (TypeError, ValueError, OverflowError):
        column = None
    if column is None or column.shape != (count,) or (dtype is float and np.isinf(column).any()):
        kind = "number" if dtype is float else "text"
        raise InputError(f"The column {quoted(key)} must hold one {kind} for each of the {count} objects.")
    return column


def element_faults(columns: Mapping[str, np.ndarray]) -> dict[int, str]:
    """By row, the first element that no Earth orbit can have."""
    faults: dict[int, str] = {}
    for key, (label, unit, low, high) in ELEMENTS.items():
        values = columns[key]
        cure = "; check the value and its unit" if unit else ""
        for row in np.flatnonzero(~((low <= values) & (values <= high))).tolist():
            found = f"{values[row]:.8g} {unit}".strip()
            outside = f"is {found}, outside {low:,} to {high:,}{cure}"
            faults.setdefault(row, f"the {label} {'is missing' if math.isnan(values[row]) else outside}")
    return faults


def catalog_table(objects: xr.Dataset) -> pd.DataFrame:
    """A catalogue as a table, with one row for each object.

    Parameters
    ----------
    objects : xarray.Dataset
        The catalogue.
    """
    return pd.DataFrame({str(key): objects[key].values for key in ["id", *objects.data_vars]})


def catalog_to_dict(objects: xr.Dataset) -> dict[str, list[Any]]:
    """A catalogue's columns as plain lists, for a plan file. JSON has no NaN, so an empty cell is None.

    Parameters
    ----------
    objects : xarray.Dataset
        The catalogue.
    """
    return {
        str(key): [None if value != value else value for value in objects[key].values.tolist()]
        for key in ["id", *objects.data_vars]
    }


def catalog_from_dict(columns: Any) -> xr.Dataset:
    """The catalogue of a plan file.

    Parameters
    ----------
    columns : mapping of str to list
        As `catalog_to_dict` gives them.
    """
    if not (isinstance(columns, Mapping) and all(isinstance(values, list) for values in columns.values())):
        raise InputError(f"The objects must be a table of lists: id, name, {', '.join(ELEMENTS)}.")
    return make_catalog(columns)
