"""Calendar dates in their usual spellings."""

import math
import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import datetime, timedelta

from dateutil import parser

from orbitour.errors import InputError
from orbitour.orbits.dates import to_mjd2000

_NEW_YEARS = [to_mjd2000(datetime(year + (2000 if year < 57 else 1900), 1, 1)) for year in range(100)]
_DAY_OF_YEAR = re.compile(r"(\d{4})-(\d{3})(?=T|$)")
_YEAR_LAST = re.compile(r"(\d\d?)([/.-]) ?(\d\d?)\2 ?(\d{4}|\d\d)(?!\d)")
# The parser would complete a date that lacks its day, month or year.
_WHOLE_DATE = re.compile(
    r"\d{4}[/.-]\d\d?[/.-]\d|\d(st|nd|rd|th)?[ ./-]*[a-z]{3,9}[ .,/-]*\d\d|[a-z]{3,9}\.? \d\d?\w*,? \d{4}"
    r"|\d{4} [a-z]{3,9} +\d",
    re.IGNORECASE,
)


def parse_dates(cells: Sequence[str]) -> list[float]:
    """MJD2000 for each cell, or NaN. Whether the day or the month is first must show in some cell."""
    day_first = _is_day_first(cells)
    known = {cell: _parse(cell, day_first=day_first) for cell in set(cells)}
    return [known[cell] for cell in cells]


def from_year_and_day(yyddd: float) -> float:
    """MJD2000 of an epoch as an element set writes it, or NaN: 30010.25 is 2030-01-10 06:00."""
    year, day = divmod(yyddd, 1000)
    return _NEW_YEARS[int(year)] + day - 1 if 0 <= year < 100 and day < 367 else math.nan


def _is_day_first(cells: Sequence[str]) -> bool:
    dates = [match for cell in cells if (match := _YEAR_LAST.match(cell)) and int(match[1]) != int(match[3])]
    day_first = any(int(date[1]) > 12 or date[2] == "." for date in dates)
    month_first = any(int(date[3]) > 12 for date in dates)
    if dates and day_first == month_first:
        raise InputError(
            f"in dates such as {dates[0][0]} it is not clear whether the day or the month comes first. "
            "Write them as YYYY-MM-DD."
        )
    return day_first


def _parse(cell: str, *, day_first: bool) -> float:
    with suppress(ValueError, OverflowError):
        return to_mjd2000(datetime.fromisoformat(cell))
    with suppress(ValueError, ArithmeticError):
        text = _year_first(cell, day_first=day_first)
        if len(text) < 60 and _WHOLE_DATE.search(text):
            return to_mjd2000(parser.parse(text, tzinfos=_offset))
    return math.nan


def _year_first(cell: str, *, day_first: bool) -> str:
    if match := _DAY_OF_YEAR.match(cell):
        date = datetime(int(match[1]), 1, 1) + timedelta(int(match[2]) - 1)
        return f"{date:%Y-%m-%d}{cell[match.end() :]}"
    if match := _YEAR_LAST.match(cell):
        day, month = (match[1], match[3]) if day_first else (match[3], match[1])
        century = "" if len(match[4]) == 4 else "20" if match[4] < "57" else "19"
        return f"{century}{match[4]}-{month}-{day}{cell[match.end() :]}"
    return cell


def _offset(zone: str | None, seconds: int | None) -> int:
    """Abbreviations such as CST stand for several zones, so only UTC and offsets are taken."""
    if zone and seconds is None:
        raise ValueError(zone)
    return seconds or 0
