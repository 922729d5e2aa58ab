"""From a table to records: which columns give each element, and what holds where there is none."""

import re

import numpy as np

from orbitour.catalog.columns import Columns
from orbitour.catalog.dataset import ELEMENTS
from orbitour.catalog.ids import catalogue_number, plain_id
from orbitour.catalog.records import Records, semi_major_axes
from orbitour.catalog.table import Table
from orbitour.catalog.text import printable, quoted
from orbitour.errors import InputError
from orbitour.orbits.constants import EARTH_RADIUS

_GEOSYNCHRONOUS_KM = 42165.0
_TELLS_OF_SIZE = re.compile(r"a_|alt|apo|peri|semi|sma|radius|height")


def read_table(table: Table, name: str) -> Records:
    if not table.rows:
        raise InputError(f"{name} has a header but no records. Add a row for each object.")
    columns = Columns(table, name)
    in_belt = _is_geosynchronous(columns, table)
    _check_complete(columns, name, in_belt=in_belt)
    found = _elements(columns)
    if in_belt:
        found["a_km"] = np.full(len(table.rows), _GEOSYNCHRONOUS_KM)
    elif absent := [element.label for key, element in ELEMENTS.items() if key not in found]:
        zero = " (the epoch as 2000-01-01)" if "epoch" in absent else ""
        columns.notes.append(f"{name} has no column for: {', '.join(absent)}. Taken as zero{zero}.")
    elements = {key: found.get(key, np.zeros(len(table.rows))) for key in ELEMENTS}
    if _look_like_radians(elements):
        columns.notes.append(
            f"No angle in {name} is above 2π. If they are radians, title them i_rad and so on."
        )
    ids = _ids(columns)
    names = [text or id_ for text, id_ in zip(columns.text("name"), ids, strict=True)]
    for row, centre in enumerate(columns.text("centre")):
        if centre.upper() not in {"", "EARTH"}:
            columns.faults[row] = f"the orbit is about {quoted(centre)}, not the Earth"
    values = {"id": ids, "name": names, **columns.extras(), **elements}
    return Records(table.lines, values, columns.faults, columns.notes)


def _is_geosynchronous(columns: Columns, table: Table) -> bool:
    """A table of planes and places in them, with no word of size or shape, describes the belt."""
    known = any(meaning in columns for meaning in ("a", "altitude", "mean_motion", "e", "argp"))
    return not (known or table.is_omm or any(_TELLS_OF_SIZE.match(column.key) for column in table.header))


def _check_complete(columns: Columns, name: str, *, in_belt: bool) -> None:
    needs = {"inclination (i_deg)": ["i"], "RAAN (raan_deg)": ["raan"]}
    if in_belt:
        needs["semi-major axis (a_km) or, in the belt, anomaly (anomaly_deg)"] = [
            "mean_anomaly",
            "true_anomaly",
        ]
    else:
        needs["semi-major axis (a_km)"] = ["a", "altitude", "mean_motion"]
    if missing := [label for label, meanings in needs.items() if not any(m in columns for m in meanings)]:
        raise InputError(
            f"{name} has no column for the {', nor the '.join(missing)}. "
            "Add it, or title it as the template does (`orbitour catalog --template`)."
        )


def _elements(columns: Columns) -> dict[str, np.ndarray]:
    plain = {
        "e": "e",
        "i_deg": "i",
        "raan_deg": "raan",
        "argp_deg": "argp",
        "mean_anomaly_deg": "mean_anomaly",
    }
    found = {key: columns.numbers(meaning) for key, meaning in plain.items() if meaning in columns}
    e = found.get("e", np.zeros_like(found["i_deg"]))
    if "mean_anomaly" not in columns and "true_anomaly" in columns:
        found["mean_anomaly_deg"] = _mean_anomaly(columns.numbers("true_anomaly"), e)
    if "epoch" in columns or "date" in columns:
        found["epoch_mjd2000"] = columns.epochs("epoch" if "epoch" in columns else "date")
    a = semi_major_axes(columns.numbers("mean_motion"), e, found["i_deg"])
    for meaning, offset in (("a", 0.0), ("altitude", EARTH_RADIUS / 1e3)):
        if np.isnan(a).any():
            a = np.where(np.isnan(a), columns.numbers(meaning) + offset, a)
    for row in np.flatnonzero(np.isnan(a)).tolist() if "mean_motion" in columns else ():
        columns.faults.setdefault(row, "the mean motion is missing")
    return {**found, "a_km": a}


def _mean_anomaly(true_anomaly_deg: np.ndarray, e: np.ndarray) -> np.ndarray:
    half, e = np.radians(true_anomaly_deg) / 2, e.clip(0, 1)
    eccentric = 2 * np.arctan2(np.sqrt(1 - e) * np.sin(half), np.sqrt(1 + e) * np.cos(half))
    return np.degrees(eccentric - e * np.sin(eccentric)) % 360


def _look_like_radians(elements: dict[str, np.ndarray]) -> bool:
    angles = np.abs([values for key, values in elements.items() if key.endswith("_deg")])
    return bool(np.count_nonzero(angles > 0) > 10 and not (angles > 2 * np.pi).any())


def _ids(columns: Columns) -> list[str]:
    """Each row's id, catalogue number, designator or name, whichever comes first; else rows count from 1."""
    candidates = [
        [plain_id(cell) for cell in columns.text("id")],
        [catalogue_number(cell) for cell in columns.text("norad")],
        columns.text("designator"),
    ]
    if not any(map(any, candidates)):
        names = columns.text("name")
        unique = all(names) and len(set(names)) == len(names)
        candidates = [names if unique else [str(row + 1) for row in range(len(names))]]
    ids = [printable(next(filter(None, row), "")) for row in zip(*candidates, strict=True)]
    for row, id_ in enumerate(ids):
        if not id_:
            columns.faults.setdefault(row, "the id is missing")
    return ids
