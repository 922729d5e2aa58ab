"""Two- and three-line element sets."""

import math
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np

from orbitour.catalog.cells import from_year_and_day
from orbitour.catalog.conventions import EPHEMERIS_TYPES, OSCULATING, SGP4_XP, SGP4_XP_NOTE
from orbitour.catalog.records import Records, kepler_axes, semi_major_axes
from orbitour.catalog.selection import catalogue_number, designator
from orbitour.catalog.text import check_count, numbered_lines, quoted
from orbitour.messages import listed

LOOKS_LIKE = re.compile(
    r"^[ \t]*(1[ \t]+[\dA-Z]{0,4}\d[UCS][ \t]"
    r"|2[ \t]+[\dA-Z]{0,4}\d([ \t]+\d{1,3}\.\d{4}){2}[ \t]+\d{7}[ \t])",
    re.MULTILINE,
)
IN_A_TABLE = re.compile(r'\S *[,;\t|] *"?(1 +[\dA-Z]{1,5}[UCS] |2 +[\dA-Z]{1,5} +\d{1,3}\.\d{4} )')
"""An element line in a cell that is not its row's first."""

_LENGTH = 69
_ELEMENT_LINE = re.compile(r"[12](\s+[A-Z]?\d|$)")
_CHECKSUM_WORTH = bytes(
    int(chr(code)) if chr(code) in "0123456789" else chr(code) == "-" for code in range(256)
)
_POINTS = {"1": (23, 34), "2": (11, 20, 37, 46, 54)}
# Each line's fields with single spaces between them, and the columns where they belong.
_SPACED = {
    "1": (
        re.compile(
            r"1 (\w{1,5})([UCS]) (?:(\d{5}[A-Z]{0,3}) )?(\d{5}\.\d{8}) ([+\-0]?\.\d{8}) "
            r"([+-]?\d{5}[+-]\d) ([+-]?\d{5}[+-]\d) (\d) (\d{2,5})"
        ),
        "1 {:>5}{} {:<8} {} {:>10} {:>8} {:>8} {} {:>5}",
    ),
    "2": (
        re.compile(
            r"2 (\w{1,5}) A A (\d{7}) A A (\d\d?\.\d{8}) ?(\d{2,6})".replace("A", r"(\d{1,3}\.\d{4})")
        ),
        "2 {:>5} {:>8} {:>8} {} {:>8} {:>8} {:>11}{:>6}",
    ),
}
_REPAIRS = {
    "spaces": "had lost their spacing, and were read field by field",
    "checksum": "have no checksums, so damage to their digits would go unnoticed",
}


class _Line(NamedTuple):
    number: int
    text: str


class _Set(NamedTuple):
    id: str = ""
    designator: str = ""
    is_xp: bool = False
    epoch_mjd2000: float = math.nan
    e: float = math.nan
    i_deg: float = math.nan
    raan_deg: float = math.nan
    argp_deg: float = math.nan
    mean_anomaly_deg: float = math.nan
    mean_motion: float = math.nan
    ndot_rev_day2: float = math.nan
    bstar: float = math.nan


class _BadLineError(Exception):
    """Its arguments are the line's number and the fault."""


def read_element_sets(text: str, name: str) -> Records:
    records, repairs = Records([]), Counter[str]()
    sets, names, passed_over = list[_Set](), [], []
    for title, first, second in _groups(text, name):
        if title and not (first or second or title.text.startswith("0 ")):
            passed_over.append(f"line {title.number}, {quoted(title.text[:30])}")
            continue
        check_count(len(sets) + 1, name)
        try:
            sets.append(_parse(title, first, second, repairs))
            records.lines.append(first.number if first else 0)
        except _BadLineError as error:
            line, records.faults[len(sets)] = error.args
            sets.append(_Set())
            records.lines.append(line)
        names.append(title.text.removeprefix("0 ").strip() if title else "")
    if names[1:] and not any(names[1:]):  # The line above nameless sets is the file's title.
        names[0] = ""
    if passed_over:
        records.notes.append(
            f"Text in {name} with no element set below it was passed over: {listed(passed_over, 5, '; ')}."
        )
    records.columns = _columns(sets, name, repairs, records.notes)
    records.columns["name"] = [text or one.id for text, one in zip(names, sets, strict=True)]
    return records


def read_pairs(
    pairs: Iterable[tuple[str, str]], name: str, faults: dict[int, str], notes: list[str]
) -> dict[str, Any]:
    """The catalogue's columns for lines 1 and 2 in a table's cells. It adds to `faults` and `notes`."""
    sets, repairs = [], Counter[str]()
    for row, pair in enumerate(pairs):
        first, second = (
            _Line(row, text) if text[:1] == digit else None for text, digit in zip(pair, "12", strict=True)
        )
        try:
            sets.append(_parse(None, first, second, repairs))
        except _BadLineError as error:
            faults.setdefault(row, error.args[1])
            sets.append(_Set())
    return _columns(sets, name, repairs, notes)


def drag_terms(field: np.ndarray, is_xp: np.ndarray) -> dict[str, np.ndarray]:
    """In the place of B*, SGP4-XP has the ballistic coefficient Cd·A/m, in m²/kg."""
    return {"bstar": np.where(is_xp, np.nan, field), "ballistic_m2_kg": np.where(is_xp, field, np.nan)}


def _columns(sets: list[_Set], name: str, repairs: Counter[str], notes: list[str]) -> dict[str, Any]:
    columns: dict[str, Any] = {key: [one[n] for one in sets] for n, key in enumerate(_Set._fields)}
    columns |= {key: np.array(columns[key], dtype=float) for key in _Set._fields[3:]}
    motion, is_xp = columns.pop("mean_motion"), np.array(columns.pop("is_xp"), dtype=bool)
    columns["a_km"] = np.where(
        is_xp, kepler_axes(motion), semi_major_axes(motion, columns["e"], columns["i_deg"])
    )
    notes += [f"{count:,} of the element sets in {name} {_REPAIRS[kind]}." for kind, count in repairs.items()]
    notes += [SGP4_XP_NOTE] if is_xp.any() else []
    return columns | drag_terms(columns["bstar"], is_xp)


def _groups(text: str, name: str) -> Iterator[list[_Line | None]]:
    """Each record's name line, line 1 and line 2, with None for one that is missing.

    A remark after # is the name, where it stands right above a set that has no other.
    """
    group: list[_Line | None] = [None] * 3
    begun, remark = False, None
    for number, line in numbered_lines(text, name):
        if line.startswith("#"):
            words = line.lstrip("# ")
            remark = None if _ELEMENT_LINE.match(words) or not words else _Line(number, words)
            continue
        slot = int(line[0]) if _ELEMENT_LINE.match(line) else 0
        begun = begun or slot > 0  # Until then, any number of lines may be a title.
        if begun and any(group[slot:]):
            yield group
            group = [None] * 3
        if slot == 1 and remark and remark.number == number - 1:
            group[0] = group[0] or remark
        group[slot] = _Line(number, line)
    yield group


def _parse(title: _Line | None, first: _Line | None, second: _Line | None, repairs: Counter[str]) -> _Set:
    if first is None or second is None:
        for line in filter(None, (first, second)):
            _in_columns(line, has_checksum=len(line.text) != _LENGTH - 1)
        number, text = first or second or title or (1, "")
        lacking = "line 2" if first else "line 1" if second else "element lines"
        raise _BadLineError(number, f"the record is cut off: {quoted(text[:24])} has no {lacking}")
    # One short line is damaged. Two of them, with every field in its place, were written that way.
    unchecked = all(len(line.text) == _LENGTH - 1 and _is_aligned(line.text) for line in (first, second))
    one, two = (_in_columns(line, has_checksum=not unchecked) for line in (first, second))
    id_, other = catalogue_number(one[2:7].strip()), catalogue_number(two[2:7].strip())
    if id_ != other:
        raise _BadLineError(second.number, f"line 2 is for object {other}, but line 1 for {id_}")
    if (theory := EPHEMERIS_TYPES.get(one[62])) == OSCULATING:
        raise _BadLineError(first.number, "the set is of type 6, which is not for SGP4")
    try:
        epoch = from_year_and_day(int(one[18:20]) * 1000) + float(one[20:32])
        e = float("0." + two[26:33].replace(" ", "0"))
        i, raan, argp, anomaly, motion = map(
            float, (two[8:16], two[17:25], two[34:42], two[43:51], two[52:63])
        )
        drag = float(one[33:43]), _with_power(one[53:61])
    except ValueError:
        raise _BadLineError(first.number, "a field of the element set is not a number") from None
    if unchecked or (one, two) != (first.text, second.text):
        repairs["checksum" if unchecked else "spaces"] += 1
    launch = designator(one[9:17].strip())
    return _Set(id_, launch, theory == SGP4_XP, epoch, e, i, raan, argp, anomaly, motion, *drag)


def _with_power(field: str) -> float:
    """A field such as 12345-3, which is 0.12345e-3. NaN if it is blank or written otherwise."""
    if parts := re.fullmatch(r" ?([+-]?)([ \d]{4,6}?)([ +-]\d\d?)", field):
        return float(f"{parts[1]}0.{parts[2].replace(' ', '0')}e{int(parts[3])}")
    return math.nan


def _is_aligned(text: str) -> bool:
    in_place = all(text[place : place + 1] == "." for place in _POINTS[text[0]])
    return in_place and not text[_LENGTH : _LENGTH + 1].strip() and "\t" not in text[:_LENGTH]


def _in_columns(line: _Line, *, has_checksum: bool) -> str:
    """The line with its fields in their columns. Spaces count for nothing in the checksum."""
    number, text = line
    if not has_checksum:
        return text
    if len(text) < _LENGTH or not _is_aligned(text):
        pattern, layout = _SPACED[text[0]]
        if fields := pattern.fullmatch(" ".join(text.split())):
            text = layout.format(*fields.groups(""))
        elif len(text) < _LENGTH:
            raise _BadLineError(
                number, f"it is cut off or has lost spaces ({len(text)} characters, not {_LENGTH})"
            )
        else:
            raise _BadLineError(number, "its fields are not in the columns of an element set")
    checksum = sum(text[: _LENGTH - 1].encode().translate(_CHECKSUM_WORTH)) % 10
    if text[_LENGTH - 1] != str(checksum):
        raise _BadLineError(number, f"the checksum is {text[_LENGTH - 1]}, but the digits give {checksum}")
    return text
