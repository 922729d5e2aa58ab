"""Read a catalogue file, whose format is recognised by its content, and join a second table to it."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping
from pathlib import Path, PurePath
from typing import Any

import numpy as np
import xarray as xr

from orbitour.catalog import omm, tle
from orbitour.catalog.cells import is_workbook, read_rows, text_rows
from orbitour.catalog.columns import Columns
from orbitour.catalog.dataset import ELEMENTS, make_catalog
from orbitour.catalog.elements import read_table
from orbitour.catalog.headers import AMOUNTS, Column, Match, option
from orbitour.catalog.lookalikes import refuse_unread, unused_notes
from orbitour.catalog.records import BadRecordsError, read_properties, with_ballistic
from orbitour.catalog.selection import catalogue_number, designator
from orbitour.catalog.table import (
    KEY_MEANINGS,
    ColumnChoices,
    Table,
    is_for_planning,
    table_of_messages,
    table_of_rows,
)
from orbitour.catalog.text import decode, printable, quoted, read_bytes
from orbitour.messages import InputError, listed

_WEB_PAGE = re.compile(r"\s*<(!doctype html|html)", re.IGNORECASE)
_HEADER_BYTES = 200_000
_EPHEMERIS = re.compile(r"CCSDS_OEM_VERS")


def read_catalog(
    path: str | Path,
    *,
    skip_bad: bool = False,
    columns: Mapping[str, str] | None = None,
    join: str | Path | None = None,
) -> xr.Dataset:
    """Read a file of element sets, OMM or OPM, or a table as CSV or xlsx.

    Parameters
    ----------
    path : str or Path
        The file. Its format is recognised by its content.
    skip_bad : bool
        Leave out bad records. Otherwise one is an `InputError` that names its line.
    columns : mapping of str to str, optional
        Titles by what they stand for, as in ``{"altitude_km": "Orbit height"}``, for either table. An empty
        title says that no column gives the key.
    join : str or Path, optional
        A second table, matched by catalogue number or designator, as for `join_table`.

    Returns
    -------
    xarray.Dataset
        Mean elements along `id`, as `make_catalog` describes. `attrs["notes"]` tells what was assumed or left
        out, and `attrs["columns"]` which column was read as what.
    """
    return load_objects(path, ColumnChoices(columns), join, skip_bad=skip_bad)


def parse_catalog(
    data: bytes, name: str, *, skip_bad: bool = False, columns: Mapping[str, str] | None = None
) -> xr.Dataset:
    """Read a catalogue from a file's bytes.

    Parameters
    ----------
    data : bytes
        The file's content.
    name : str
        The file's name, for messages.
    skip_bad, columns
        As for `read_catalog`.
    """
    return _catalog(data, name, ColumnChoices(columns), skip_bad=skip_bad)


def join_table(
    objects: xr.Dataset, path: str | Path, *, skip_bad: bool = False, columns: Mapping[str, str] | None = None
) -> xr.Dataset:
    """Add a table's masses, values, needs and other numbers to a catalogue.

    Parameters
    ----------
    objects : xarray.Dataset
        The catalogue. It is not changed.
    path : str or Path
        CSV, xlsx or JSON, with a column of catalogue numbers or international designators.
    skip_bad, columns
        As for `read_catalog`.

    Returns
    -------
    xarray.Dataset
        All the objects, with NaN where the table has no value. `attrs["notes"]` tells how many were matched.
    """
    return load_objects(objects, ColumnChoices(columns), path, skip_bad=skip_bad)


def parse_join(
    objects: xr.Dataset,
    data: bytes,
    name: str,
    *,
    skip_bad: bool = False,
    columns: Mapping[str, str] | None = None,
) -> xr.Dataset:
    """As `join_table`, for a file's bytes."""
    choices = ColumnChoices(columns)
    table = _second_table(data, name, choices)
    choices.check_matched([column.title for column in table.header], name)
    return joined(objects, table, name, skip_bad=skip_bad)


def load_objects(
    source: str | Path | xr.Dataset, choices: ColumnChoices, join: str | Path | None, *, skip_bad: bool
) -> xr.Dataset:
    """A catalogue with its second table. A choice of column may be for either."""
    second = None if join is None else _second_table(read_bytes(join), str(join), choices)
    titles = [] if second is None else [column.title for column in second.header]
    if isinstance(source, xr.Dataset):
        choices.check_matched(titles, str(join or "The catalogue"))
        objects = source
    else:
        objects = _catalog(read_bytes(source), str(source), choices, titles, skip_bad=skip_bad)
    return objects if second is None else joined(objects, second, str(join), skip_bad=skip_bad)


def read_header(data: bytes, name: str, *, orbits: bool = True) -> list[Column]:
    """The columns as their titles suggest; none if the file is no table. A table to join has no `orbits`."""
    try:
        start = data if is_workbook(data) else data[:_HEADER_BYTES]
        table = _table_or_text(start, name, ColumnChoices(), orbits=orbits)[0]
    except InputError:
        return []
    return [column for column in table.header if column.title] if isinstance(table, Table) else []


def _catalog(
    data: bytes, name: str, choices: ColumnChoices, other_titles: list[str] | None = None, *, skip_bad: bool
) -> xr.Dataset:
    found, notes = _table_or_text(data, name, choices, orbits=True)
    titles = [column.title for column in found.header] if isinstance(found, Table) else []
    choices.check_matched([*titles, *(other_titles or ())], name)
    with np.errstate(all="ignore"):  # An absurd value is reported as a fault of its record.
        records = read_table(found, name) if isinstance(found, Table) else tle.read_element_sets(found, name)
    records.notes += notes
    return records.to_catalog(name, skip_bad=skip_bad)


def _second_table(data: bytes, name: str, choices: ColumnChoices) -> Table:
    table, notes = _table_or_text(data, name, choices, orbits=False)
    if not isinstance(table, Table):
        raise InputError(f"{name} holds element sets. The file to join is a table, such as norad,mass_kg.")
    if not table.rows:
        raise InputError(f"{name} has a header but no records. Add a row for each object.")
    table.notes += notes
    return table


def _table_or_text(
    data: bytes, name: str, choices: ColumnChoices, *, orbits: bool
) -> tuple[Table | str, list[str]]:
    """The file's table, or else the text of its element sets; and notes on its encoding."""
    notes: list[str] = []
    if is_workbook(data):
        return table_of_rows(read_rows(data, name), name, choices, orbits=orbits), notes
    text = decode(data, name, notes)
    head = text.lstrip()[:20_000]
    if _WEB_PAGE.match(head):
        raise InputError(f"{name} is a web page, not a catalogue. Download the data itself, as TLE or OMM.")
    if _EPHEMERIS.search(head[:1000]):
        raise InputError(
            f"{name} is an ephemeris (OEM), not a catalogue. Give one orbit an object, as OMM or OPM."
        )
    if head.startswith("<"):
        return table_of_messages(omm.xml_messages(text, name), name, choices), notes
    if omm.LOOKS_LIKE_JSON.match(head):
        return table_of_messages(omm.json_messages(text, name), name, choices), notes
    if omm.LOOKS_LIKE_KVN.search(head):
        return table_of_messages(omm.kvn_messages(text, name), name, choices), notes
    if tle.LOOKS_LIKE.search(head) and not tle.IN_A_TABLE.search(head):
        return text, notes
    return table_of_rows(text_rows(text, name), name, choices, orbits=orbits), notes


def joined(objects: xr.Dataset, table: Table, name: str, *, skip_bad: bool) -> xr.Dataset:
    """The objects with the table's values. An empty cell leaves an object's own value as it is."""
    columns = Columns(table, name)
    keys = {meaning: columns.text(meaning) for meaning in columns.first_of(*KEY_MEANINGS)}
    if not keys:
        raise InputError(
            f"{name} has no column of catalogue numbers or designators. Add one, or say which it is "
            f"({option('norad')}, or {option('designator')})."
        )
    places = _places(objects, columns, keys)
    values = read_properties(columns)
    refuse_unread(columns, orbits=False)
    designators = values.pop("designator")
    orbital = {column.key for column in table.header if column.meaning not in {"", *AMOUNTS}}
    extras = {
        key: column for key, column in columns.extras().items() if key not in {*orbital, *ELEMENTS, *values}
    }
    values = {key: column for key, column in (values | extras).items() if np.isfinite(column).any()}
    if not values:
        raise InputError(
            f"{name} has no column of numbers to join. Add one, such as mass_kg, value or need_kg."
        )
    rows, notes = _good_rows(columns, places, skip_bad=skip_bad)
    merged: dict[str, Any] = {str(key): objects[key].values.copy() for key in ["id", *objects.data_vars]}
    for key, column in values.items():
        notes += _merge(merged, key, [(places[row], column[row]) for row in rows], name)
    for row in (row for row in rows if designators[row] and not designators[row].isdecimal()):
        known = merged.setdefault("designator", [""] * objects.sizes["id"])
        known[places[row]] = known[places[row]] or designators[row]
    matched, spare = {places[row] for row in rows}, int((places < 0).sum())
    told = f"{name} gave {listed(list(values))} to {len(matched):,} of the {len(merged['id']):,} objects."
    told += f" Rows for no object here: {spare:,}." if spare else ""
    notes = [
        told,
        *notes,
        *columns.notes,
        *columns.assumed_units(),
        *unused_notes(columns, values, orbits=False),
    ]
    attrs = {
        **objects.attrs,
        "notes": [*objects.attrs.get("notes", ()), *notes],
        "joined": PurePath(name).name,
        "joined_columns": columns.read_as(),
        "not_joined": _not_joined(objects, matched, PurePath(name).name),
    }
    return with_ballistic(make_catalog(merged).assign_attrs(attrs))


def _places(objects: xr.Dataset, columns: Columns, keys: dict[str, list[str]]) -> np.ndarray:
    """Each row's object, or -1. A column of plain ids counts only where nothing else matches."""
    ids = objects["id"].values.tolist()
    by_id = {designator(id_): place for place, id_ in enumerate(ids)}
    launches = objects["designator"].values.tolist() if "designator" in objects else []
    counts = Counter(launches)  # One that several objects share names none of them.
    by_designator = {text: place for place, text in enumerate(launches) if text and counts[text] == 1} | by_id
    by_number = (
        {f"{x:.0f}": n for n, x in enumerate(objects["norad"].values)} if "norad" in objects else by_id
    )
    has_own_ids = any(entry.startswith("id=") for entry in objects.attrs.get("columns", ["id="]))

    def find(cells: list[str], known: dict[str, int]) -> np.ndarray:
        spelt = (designator(catalogue_number(printable(cell))) for cell in cells)
        return np.array([known.get(text, -1) if text else -1 for text in spelt], dtype=int)

    places = np.full(len(columns), -1)
    for meaning, cells in keys.items():
        # Beside catalogue numbers, the ids are a database's own, unless the catalogue has such ids too.
        if meaning == "id" and ((places >= 0).any() or (any(keys.get("norad", ())) and not has_own_ids)):
            break
        places = np.where(places < 0, find(cells, by_number if meaning == "norad" else by_designator), places)
    for place, column in enumerate(columns.table.header if list(keys) == ["id"] else ()):
        if (
            column.meaning
            or not column.key
            or is_for_planning(column)
            or columns.column("id").match == Match.CHOSEN
        ):
            continue
        others = find([cell if cell[3:] else "" for cell in columns.table.cells(place)], by_number)
        if len({*others} - {-1}) >= max(len({*places} - {-1}), 1) and (others != places).any():
            title = columns.column("id").title
            raise InputError(
                f"{columns.name}: {quoted(column.title)} seems to hold the catalogue numbers. "
                f"Say which column does ({option('norad', column.title)}, or {option('id', title)})."
            )
    if (places < 0).all():
        theirs = next((cell for cells in keys.values() for cell in cells if cell), "")
        raise InputError(
            f"No row of {columns.name} is for an object of the catalogue: it names {quoted(theirs)}, and "
            f"the ids are like {', '.join(ids[:3])}. Check the file, or say which column names them "
            f"({option('norad')})."
        )
    return places


def _good_rows(columns: Columns, places: np.ndarray, *, skip_bad: bool) -> tuple[list[int], list[str]]:
    """A bad cell matters only in the row of one of our objects; a row that could not be split may be one."""
    bad = sorted(row for row in columns.faults if places[row] >= 0 or row in columns.table.faults)
    rows = [row for row in np.flatnonzero(places >= 0).tolist() if row not in columns.faults]
    told = [f"line {columns.table.lines[row]}: {columns.faults[row]}" for row in bad]
    if told and not skip_bad:
        raise BadRecordsError(columns.name, told, len(rows))
    return rows, [f"Left out of {columns.name}: {listed(told, 5, '; ')}."] if told else []


def _merge(merged: dict[str, Any], key: str, pairs: list[tuple[int, float]], name: str) -> list[str]:
    """Put values into a column, and tell of those that they replace."""
    ids, given = merged["id"], dict[int, float]()
    for place, value in pairs:
        if np.isfinite(value) and given.setdefault(place, value) != value:
            raise InputError(
                f"{name} gives {ids[place]} two values of {key}: {given[place]:g} and {value:g}. Keep one."
            )
    column = merged.setdefault(key, np.full(len(ids), 0.0 if key == "required" else np.nan))
    is_new = key == "required" and not column.any()
    replaced = [
        ids[n] for n, value in given.items() if np.isfinite(column[n]) and column[n] != value and not is_new
    ]
    column[list(given)] = list(given.values())
    return [f"{name} replaced the {key} of {listed(replaced)}."] if replaced else []


def missing_rows(objects: xr.Dataset, ids: Iterable[str]) -> list[str]:
    """For each joined table, a sentence on those of these objects for which it has no row."""
    selected, told = list(ids), []
    for name, *lacking in (entry.split("\n") for entry in objects.attrs.get("not_joined", ())):
        if found := list(filter(set(lacking).__contains__, selected)):
            counts = f"{len(found):,} of the {len(selected):,} selected objects"
            told.append(f"{name} has no row for {counts}: {listed(found, 20)}.")
    return told


def _not_joined(objects: xr.Dataset, matched: set[int], name: str) -> list[str]:
    """For each table, its name and the ids that it lacks, a line each: xarray copies one text quickly."""
    lacking = [id_ for place, id_ in enumerate(objects["id"].values.tolist()) if place not in matched]
    others = [entry for entry in objects.attrs.get("not_joined", ()) if entry.partition("\n")[0] != name]
    return [*others, "\n".join([name, *lacking])]
