"""A user's own table of Δv, in m/s, with a row for each origin and a column for each target."""

import math
import re
from collections import Counter
from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from orbitour.catalog.cells import read_rows
from orbitour.catalog.selection import plain_id
from orbitour.catalog.text import quoted
from orbitour.messages import InputError, listed

MAX_DV = 1e5
_LAYOUT = "The first row lists the ids of the targets, and every other row starts with the id of its origin."


def parse_dv_table(data: bytes, name: str) -> xr.DataArray:
    """The table in the bytes of a CSV or xlsx file; `name` is for messages."""
    rows = [(line, _trimmed(cells)) for line, cells in read_rows(data, name)]
    rows = [(line, cells) for line, cells in rows if len(cells) > 1]  # A lone cell is a title or a remark.
    if len(rows) < 2:
        raise InputError(f"{name} holds no table of Δv. {_LAYOUT}")
    (_, (corner, *header)), *body = rows
    targets, origins = [plain_id(cell) for cell in header], [plain_id(cells[0]) for _, cells in body]
    _check_ids(origins, targets, name)
    values = [_row(cells, targets, f"{name}, line {line}") for line, cells in body]
    scale = 1000 if re.search(r"km[/_ ]?s", corner.lower()) else 1
    table = _labelled(scale * np.array(values), origins, targets).sel(target=origins)
    if 0 < table.max() < 10 and not re.search(r"m[/_ ]?s", corner.lower()):
        raise InputError(f"{name}: every Δv is below 10. Write the unit, m/s or km/s, in the top left cell.")
    return table


def table_for(table: xr.DataArray, ids: list[str]) -> np.ndarray:
    """The table's values for these objects, in this order."""
    rows, columns = (table.get_index(dim).get_indexer(ids) for dim in ("origin", "target"))
    if missing := [ids[place] for place in np.flatnonzero((rows < 0) | (columns < 0))]:
        raise InputError(
            f"The Δv table has no row and column for {_some(missing)}. Add them, or use a scenario without "
            "a table, such as geo14 or refuelling."
        )
    return table.transpose("origin", "target").values[np.ix_(rows, columns)]


def table_to_dict(table: xr.DataArray) -> dict[str, Any]:
    ids = table["origin"].values.tolist()
    return {"ids": ids, "m_s": table_for(table, ids).tolist()}


def table_from_dict(content: Mapping[str, Any]) -> xr.DataArray:
    try:
        ids, values = [str(id_) for id_ in content["ids"]], np.array(content["m_s"], float)
    except (KeyError, TypeError, ValueError, OverflowError):
        ids, values = [], np.empty(0)
    square = values.shape == (len(ids), len(set(ids))) == (len(ids), len(ids))
    if not (square and ((values >= 0) & (values <= MAX_DV)).all()):
        raise InputError('The "dv_table" needs "ids", and "m_s": a square of numbers from 0 up, a row an id.')
    return _labelled(values, ids, ids)


def _labelled(values: np.ndarray, origins: list[str], targets: list[str]) -> xr.DataArray:
    return xr.DataArray(values, {"origin": origins, "target": targets}, name="dv", attrs={"units": "m/s"})


def _trimmed(cells: list[str]) -> list[str]:
    last = max((place for place, cell in enumerate(cells) if cell.strip()), default=-1)
    return [cell.strip() for cell in cells[: last + 1]]


def _check_ids(origins: list[str], targets: list[str], name: str) -> None:
    for kind, ids in (("row", origins), ("column", targets)):
        if repeated := [id_ for id_, count in Counter(ids).items() if count > 1]:
            raise InputError(f"{name} has more than one {kind} for {_some(repeated)}. {_LAYOUT}")
    if odd := sorted(set(origins) ^ set(targets)):
        raise InputError(f"{name} needs both a row and a column for {_some(odd)}. {_LAYOUT}")


def _row(cells: list[str], targets: list[str], place: str) -> list[float]:
    origin, *figures = cells
    if len(figures) > len(targets):
        raise InputError(
            f"{place} has {len(figures)} values for {len(targets)} targets. Remove the extra ones."
        )
    figures += [""] * (len(targets) - len(figures))
    return [
        0.0 if target == plain_id(origin) else _dv(figure, f"{place}: the Δv from {origin} to {target}")
        for target, figure in zip(targets, figures, strict=True)
    ]


def _dv(figure: str, what: str) -> float:
    try:
        value = float(figure)
    except ValueError:
        value = math.nan
    if not 0 <= value <= MAX_DV:
        raise InputError(f"{what} must be a number from 0 to {MAX_DV:,.0f}, not {quoted(figure)}.")
    return value


def _some(ids: list[str]) -> str:
    return listed([quoted(id_) for id_ in ids], 5)
