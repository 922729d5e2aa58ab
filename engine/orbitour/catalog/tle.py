"""Two- and three-line element sets."""

import math
import re
from collections.abc import Iterator
from datetime import datetime
from typing import NamedTuple

import numpy as np

from orbitour.catalog.ids import catalogue_number
from orbitour.catalog.records import Records, semi_major_axes
from orbitour.catalog.text import check_count, numbered_lines, quoted
from orbitour.orbits.dates import to_mjd2000

LOOKS_LIKE = re.compile(
    r"^[ \t]*(1 [ \dA-Z]{4}\d[UCS] |2 [ \dA-Z]{4}\d [ \d]{3}\.\d{4} [ \d]{3}\.\d{4} \d{7} )", re.MULTILINE
)

_LENGTH = 69
_ELEMENT_LINE = re.compile(r"[12]( +[A-Z]?\d|$)")
_CHECKSUM_WORTH = bytes(
    int(chr(code)) if chr(code) in "0123456789" else chr(code) == "-" for code in range(256)
)
_NEW_YEARS = [to_mjd2000(datetime(year + (2000 if year < 57 else 1900), 1, 1)) for year in range(100)]
_FIELDS = ("epoch_mjd2000", "e", "i_deg", "raan_deg", "argp_deg", "mean_anomaly_deg", "mean_motion")


class _Line(NamedTuple):
    number: int
    text: str


class _BadLineError(Exception):
    """Its arguments are the line's number and the fault."""


def read_element_sets(text: str, name: str) -> Records:
    records = Records([])
    ids, names, numbers = [], [], []
    for row, (title, first, second) in enumerate(_groups(text, name)):
        check_count(row + 1, name)
        try:
            line, id_, elements = _parse(title, first, second)
        except _BadLineError as error:
            line, records.faults[row] = error.args
            id_, elements = "", (math.nan,) * len(_FIELDS)
        records.lines.append(line)
        ids.append(id_)
        names.append(title.text.removeprefix("0 ").strip() if title else "")
        numbers.append(elements)
    if names[1:] and not any(names[1:]):  # The line above nameless sets is the file's title.
        names[0] = ""
    columns = dict(zip(_FIELDS, np.array(numbers).reshape(-1, len(_FIELDS)).T, strict=True))
    columns["a_km"] = semi_major_axes(columns.pop("mean_motion"), columns["e"], columns["i_deg"])
    records.columns = {"id": ids, "name": [n or id_ for n, id_ in zip(names, ids, strict=True)], **columns}
    return records


def _groups(text: str, name: str) -> Iterator[list[_Line | None]]:
    """Each record's name line, line 1 and line 2, with None for one that is missing."""
    group: list[_Line | None] = [None] * 3
    begun = False
    for number, line in numbered_lines(text, name):
        if line.startswith("#"):
            continue
        slot = int(line[0]) if _ELEMENT_LINE.match(line) else 0
        begun = begun or slot > 0  # Until then, any number of lines may be a title.
        if begun and any(group[slot:]):
            yield group
            group = [None] * 3
        group[slot] = _Line(number, line)
    yield group


def _parse(
    title: _Line | None, first: _Line | None, second: _Line | None
) -> tuple[int, str, tuple[float, ...]]:
    for line in filter(None, (first, second)):
        _check(line)
    if first is None or second is None:
        number, text = first or second or title or (1, "")
        lacking = "line 2" if first else "line 1" if second else "element lines"
        raise _BadLineError(number, f"the record is cut off: {quoted(text[:24])} has no {lacking}")
    one, two = first.text, second.text
    id_, other = catalogue_number(one[2:7].strip()), catalogue_number(two[2:7].strip())
    if id_ != other:
        raise _BadLineError(second.number, f"line 2 is for object {other}, but line 1 for {id_}")
    try:
        epoch = _NEW_YEARS[int(one[18:20])] + float(one[20:32]) - 1
        e = float("0." + two[26:33].replace(" ", "0"))
        angles = map(float, (two[8:16], two[17:25], two[34:42], two[43:51]))
        return first.number, id_, (epoch, e, *angles, float(two[52:63]))
    except ValueError:
        raise _BadLineError(first.number, "a field of the element set is not a number") from None


def _check(line: _Line) -> None:
    number, text = line
    if len(text) < _LENGTH:
        raise _BadLineError(
            number, f"it is cut off or has lost spaces ({len(text)} characters, not {_LENGTH})"
        )
    points = (23, 34) if text[0] == "1" else (11, 20, 37, 46, 54)
    if text[_LENGTH : _LENGTH + 1].strip() or any(text[place] != "." for place in points):
        raise _BadLineError(number, "its fields are not in the columns of an element set")
    checksum = sum(text[: _LENGTH - 1].encode().translate(_CHECKSUM_WORTH)) % 10
    if text[_LENGTH - 1] != str(checksum):
        raise _BadLineError(number, f"the checksum is {text[_LENGTH - 1]}, but the digits give {checksum}")
