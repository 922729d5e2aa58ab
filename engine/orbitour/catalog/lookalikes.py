"""Columns that look as if they mattered and were not read: they are named, or the file is refused."""

import re
from collections.abc import Container

from orbitour.catalog.columns import Columns
from orbitour.catalog.headers import EPOCHS, FACTORS, FRAME_WORD, NAMES, PROPERTIES, Column, Match, option
from orbitour.catalog.table import Table, is_for_planning
from orbitour.catalog.text import quoted
from orbitour.messages import InputError, listed

_SIZE = re.compile(r"(^|_)(a_|alt|apo|peri[goa]|semi|sma|radius|height|motion|r_?[ap]?(_|$))")
_ELEMENT = re.compile(
    r"(^|_)(inc(l|_|$)|ecc|raan|node|nodal|omega|arg|anom|epoch|lon(g_|gi|_|$)|lat(i|_|$)|angle|phase|ballistic|drag|frame)"
)
_DATE = re.compile(r"date|time|(^|_)(m?jd|utc|day|doy)")
# By key: the meanings that give it, and the titles that must not be passed over if none of these is there.
_MUST_BE_READ = {
    "epoch": (
        EPOCHS,
        r"^(?!.*(launch|creat|updat|decay|entry|man_))(.*(epoch|utc|julian|jd)|(date|time)(_|$))",
    ),
    "e": (("e", "apogee_altitude", "apogee_radius", "x"), r"(^|_)e[cx]+(_|$|entri|zentri)"),
    "argp_deg": (("argp", "longitude", "x"), r"(^|_)arg.*peri"),
    "mean_anomaly_deg": (("mean_anomaly", "true_anomaly", "longitude", "x"), r"(mean|true).*anom|arg.*lat"),
    "need_kg": (("need",), r"(^|_)(need|needed|demand)(_|$)"),
    "deadline_days": (("deadline",), r"deadline"),
}
_MAY_BE = {
    "mass_kg": r"(^|_)(mass|weight)",
    "need_kg": r"fuel|propellant",
    "deadline_days": r"(^|_)due(_|$)",
    "value": r"^(value|priority)(_|$)",
    "required": r"required|mandatory|compulsory|^must",
}
_NAME = re.compile(
    r"(sat|debris|target|spacecraft|craft|client|stage|payload|rso|common)?_?(name)?|label|designation"
)
_ALSO_WORDS = {"FIXED", "MOD"}
_CALENDAR_DATE = re.compile(r"\d{4}-\d\d-\d\d|\d\d?[ ./]\w+[ ./]\d{4}")


def tells_of_size(column: Column) -> bool:
    key = column.key or column.title.lower()
    return bool(_SIZE.search(key)) or (column.unit or key.rpartition("_")[2]) in FACTORS["a"]


def names(columns: list[Column]) -> str:
    return listed([quoted(column.title) for column in columns])


def refuse_unread(columns: Columns, *, orbits: bool = True) -> None:
    """A default must not stand in for a column that seems to give the very thing."""
    for key, (meanings, pattern) in _MUST_BE_READ.items():
        is_settled = any(meaning in columns or meaning in columns.table.stated for meaning in meanings)
        if is_settled or not (orbits or meanings[0] in PROPERTIES):
            continue
        for place, column in enumerate(columns.table.header):
            is_alike = not column.meaning and column.match != Match.CHOSEN and re.search(pattern, column.key)
            if is_alike and re.search(r"\d", "".join(columns.table.cells(place))):
                raise InputError(
                    f"{columns.name}: the column {quoted(column.title)} may give {key}, but its title is not "
                    f"understood. Say that it does ({option(key, column.title)}), or set it aside "
                    f"({option('ignore', column.title)})."
                )


def find_by_cells(table: Table) -> None:
    """Where no title gives them, find the frame by its values, and the names by their being text."""
    known = {*(column.meaning for column in table.header), *table.stated}
    for place, column in enumerate(table.header):
        if column.meaning or not column.key or column.match == Match.CHOSEN or is_for_planning(column):
            continue
        cells = table.cells(place)
        is_first = not (place or known & {*NAMES}) and len(set(cells)) == len(cells)
        if all(map(FRAME_WORD.fullmatch, cells)) and not {cell.upper() for cell in cells} & _ALSO_WORDS:
            meaning = "frame"
        elif (_NAME.fullmatch(column.key) or is_first) and any(cell[:1].isalpha() for cell in cells):
            meaning = "name"
        else:
            continue
        if meaning not in known:
            table.header[place] = column._replace(meaning=meaning, match=Match.REWORDED)
            known.add(meaning)


def unused_notes(
    columns: Columns, kept: Container[str], *, has_epoch: bool = True, orbits: bool = True
) -> list[str]:
    """To be asked last. `kept` has the keys of the catalogue's columns.

    An OMM's standard keys repeat each other, and go untold.
    """
    notes = []
    unused = [] if columns.table.is_ccsds or not orbits else columns.unused()
    if alike := [
        column for column in unused if _is_like_an_element(column, columns.table, has_epoch=has_epoch)
    ]:
        notes.append(
            f"Not used for the orbits of {columns.name}: {names(alike)}. "
            f"If that is wrong, say what a column is ({option('KEY', alike[0].title)})."
        )
    given = {entry.partition("=")[0].partition("_")[0] for entry in columns.read_as()} | {
        *columns.table.stated
    }
    for wanted, pattern in _MAY_BE.items():
        near = [
            c.title
            for c in columns.table.header
            if c.key in kept and not c.meaning and re.search(pattern, c.key)
        ]
        if near and wanted.partition("_")[0] not in given:
            notes.append(
                f"The column {quoted(near[0])} is not read as {wanted} unless you say so "
                f"({option(wanted, near[0])})."
            )
    return notes


def _is_like_an_element(column: Column, table: Table, *, has_epoch: bool) -> bool:
    key = column.key or column.title.lower()
    is_angle = (column.unit or key.rpartition("_")[2]) in FACTORS["i"]
    is_known = column.meaning not in {"", "date", "issued", *NAMES, *PROPERTIES}
    is_date = not has_epoch and (
        _DATE.search(key) or any(map(_CALENDAR_DATE.match, table.cells(table.header.index(column))))
    )
    return bool(is_known or is_angle or is_date or tells_of_size(column) or _ELEMENT.search(key))
