"""Read a catalogue file, whose format is recognised by its content."""

import re
from pathlib import Path

import xarray as xr

from orbitour.catalog import omm, tle
from orbitour.catalog.elements import read_table
from orbitour.catalog.records import Records
from orbitour.catalog.table import table_of_messages, table_of_rows
from orbitour.catalog.tabular import read_rows, text_rows
from orbitour.catalog.text import decode, read_bytes
from orbitour.catalog.workbook import is_workbook
from orbitour.errors import InputError

_WEB_PAGE = re.compile(r"\s*<(!doctype html|html)", re.IGNORECASE)


def read_catalog(path: str | Path, *, skip_bad: bool = False) -> xr.Dataset:
    """The objects of a file of element sets, OMM, CSV or xlsx, as a Dataset along `id`.

    A bad record is an InputError that names its line, unless `skip_bad` leaves it out. Whatever was left out
    or assumed is told in `attrs["notes"]`.
    """
    return parse_catalog(read_bytes(path), str(path), skip_bad=skip_bad)


def parse_catalog(data: bytes, name: str, *, skip_bad: bool = False) -> xr.Dataset:
    """As `read_catalog`, for a file's bytes; `name` is for messages."""
    notes: list[str] = []
    if is_workbook(data):
        records = read_table(table_of_rows(read_rows(data, name), name), name)
    else:
        records = _read_text(decode(data, name, notes), name)
    records.notes += notes
    return records.to_catalog(name, skip_bad=skip_bad)


def _read_text(text: str, name: str) -> Records:
    head = text.lstrip()[:20_000]
    if _WEB_PAGE.match(head):
        raise InputError(f"{name} is a web page, not a catalogue. Download the data itself, as TLE or OMM.")
    if head.startswith("<"):
        table = table_of_messages(omm.xml_messages(text, name), name)
    elif omm.LOOKS_LIKE_JSON.match(head):
        table = table_of_messages(omm.json_messages(text, name), name)
    elif omm.LOOKS_LIKE_KVN.search(head):
        table = table_of_messages(omm.kvn_messages(text, name), name)
    elif tle.LOOKS_LIKE.search(head):
        return tle.read_element_sets(text, name)
    else:
        table = table_of_rows(text_rows(text, name), name)
    return read_table(table, name)
