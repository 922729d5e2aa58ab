"""The cells of a CSV or xlsx file, however it was saved, and the numbers and dates in them."""

import csv
import io
import math
import re
import warnings
import zipfile
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from datetime import date, datetime, timedelta
from typing import Any

from dateutil import parser

from orbitour.catalog.text import MAX_BYTES, MAX_RECORDS, check_count, check_size, decode
from orbitour.messages import InputError
from orbitour.orbits.frames import to_mjd2000

_END = r"(?:[eE][+-]?\d+)?(?:(?<=\d) ?(?:kg|t|lbs?|km|deg|°|days))?"  # An exponent, and a unit.
# Each reads a cell by one convention. A cell such as 1,234 fits both.
_WITH_POINT = re.compile(rf"[+\-−]?(?:[1-9]\d{{0,2}}(?:[,'’ \u202f]\d{{3}})+|\d*)(?:\.\d+)?{_END}")
_WITH_COMMA = re.compile(rf"[+\-−]?(?:[1-9]\d{{0,2}}(?:[.'’ \u202f]\d{{3}})+|\d*)(?:,\d+)?{_END}")
_NEEDS_CARE = re.compile(r"[,'’ \u202f]\d")
_SEPARATED = re.compile(r"[.,'’ \u202f]\d")
EITHER_WAY = re.compile(r"[+\-−]?[1-9]\d{0,2}([.,])\d{3}(?!\d)")
_GROUPING = dict.fromkeys("'’ \u202f") | {"−": "-"}
_FROM_POINT = str.maketrans({**_GROUPING, ",": None})
_FROM_COMMA = str.maketrans({**_GROUPING, ".": None, ",": "."})
_NEW_YEARS = [to_mjd2000(datetime(year + (2000 if year < 57 else 1900), 1, 1)) for year in range(100)]
_DAY_OF_YEAR = re.compile(r"(\d{4})-(\d{3})(?=T|$)")
_YEAR_LAST = re.compile(r"(\d\d?)([/.-]) ?(\d\d?)\2 ?(\d{4}|\d\d)(?!\d)")
# The parser would complete a date that lacks its day, month or year.
_WHOLE_DATE = re.compile(
    r"\d{4}[/.-]\d\d?[/.-]\d|\d(st|nd|rd|th)?[ ./-]*[a-z]{3,9}[ .,/-]*\d\d|[a-z]{3,9}\.? \d\d?\w*,? \d{4}"
    r"|\d{4} [a-z]{3,9} +\d",
    re.IGNORECASE,
)
_FORMULA = re.compile(r"'*\s*[=+\-@]|'*[\t\r]")
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"
_MAX_UNPACKED_BYTES = 3 * MAX_BYTES
_LAST_ROW = 2**20
_FORMULA_TAG = re.compile(rb"<(\w+:)?f[ >/]")
UNSAVED = "(a formula without a saved value)"
"""Stands in the cell of a formula that a program wrote and no spreadsheet has calculated."""
Row = tuple[int, list[str]]
HEADING_ROWS = 50
"""How far down a table's header may be."""
_MAX_CELLS = 60 * MAX_RECORDS
_DELIMITERS = "\t;|,"  # A tie goes to the first: commas may be decimal ones.
_ALIGNED = "  "  # In a report with aligned columns, titles and dates have single spaces of their own.
_GAP = re.compile(r"[ \t]{2,}|\t")
_DECLARED_DELIMITER = re.compile(r'"?sep=(.)"?$', re.IGNORECASE | re.MULTILINE)


class Doubtful(str):
    """A cell such as 8,200 or 8.200, in a table whose other numbers do not show the decimal sign."""

    written: str
    likely_sign: str
    """The decimal sign that the delimiter makes likely, if it does."""


def with_decimal_sign(cell: str, sign: str) -> str:
    """The number that a cell is with this decimal sign, written plainly."""
    return cell.translate(_FROM_POINT if sign == "." else _FROM_COMMA)


def to_number(cell: str) -> float:
    """The cell's finite number, or NaN."""
    try:
        number = float(cell.replace("−", "-"))
    except ValueError:
        return math.nan
    return number if math.isfinite(number) and "_" not in cell else math.nan


def plain_numbers(table: list[list[str]], delimiter: str) -> list[list[str]]:
    """The table with decimal points, and without grouping of thousands.

    A cell such as 8,200 follows the table's other numbers. Where they do not tell, it becomes `Doubtful`.
    """
    distinct = {cell for cells in table for cell in cells}
    special = filter(_NEEDS_CARE.search, distinct)
    if delimiter == "," and not any(_WITH_POINT.fullmatch(x) or _WITH_COMMA.fullmatch(x) for x in special):
        return table
    distinct = set(filter(_SEPARATED.search, distinct))
    with_point = set(filter(_WITH_POINT.fullmatch, distinct))
    with_comma = set(filter(_WITH_COMMA.fullmatch, distinct))
    points, commas = with_point - with_comma, with_comma - with_point
    either = set(filter(EITHER_WAY.match, with_point & with_comma))
    plain = {cell: with_decimal_sign(cell, ".") for cell in with_point - either}
    plain |= {cell: with_decimal_sign(cell, ",") for cell in commas}
    if bool(points) != bool(commas):
        plain |= {cell: with_decimal_sign(cell, "." if points else ",") for cell in either}
    else:
        has_commas = bool(commas) or any("," in cell for cell in either)
        is_likely = (delimiter == "," and not commas) or (delimiter != ";" and not has_commas)
        for cell in either if has_commas or delimiter != "," else ():
            plain[cell] = doubtful = Doubtful(cell.replace(",", ".") if delimiter == ";" else cell)
            doubtful.written, doubtful.likely_sign = cell, "." if is_likely else ""
    plain = {cell: text for cell, text in plain.items() if text != cell or isinstance(text, Doubtful)}
    return [[plain.get(cell, cell) for cell in cells] for cells in table] if plain else table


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


def guard(text: str) -> str:
    """Put an apostrophe before what a spreadsheet would run."""
    return f"'{text}" if _FORMULA.match(text) else text


def unguard(text: str) -> str:
    """Undo `guard`."""
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text


def is_workbook(data: bytes) -> bool:
    return data.startswith(_OLD_EXCEL) or (data.startswith(b"PK\x03\x04") and b"xl/workbook" in data)


def workbook_rows(data: bytes, name: str, max_cells: int) -> list[tuple[int, list[str]]]:
    """The first visible sheet that holds a table. Formulas give the value that was saved with them."""
    if data.startswith(_OLD_EXCEL):
        raise InputError(f"{name} is an old or password-protected workbook. Save it as plain xlsx or CSV.")
    try:
        with warnings.catch_warnings(action="ignore", category=UserWarning):  # They are about styles.
            return _first_table(data, name, max_cells)
    except InputError:
        raise
    except Exception:  # A damaged workbook can fail anywhere in zipfile, zlib, the XML parser or openpyxl.
        raise InputError(f"{name} is a damaged workbook. Save it again, as xlsx or CSV.") from None


def _first_table(data: bytes, name: str, max_cells: int) -> list[tuple[int, list[str]]]:
    import openpyxl  # Slow to import, and seldom needed.

    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(part.file_size for part in archive.infolist()) > _MAX_UNPACKED_BYTES:
            raise InputError(
                f"{name} unpacks to over {_MAX_UNPACKED_BYTES // 10**6} MB. Save a smaller part."
            )
        parts = [archive.read(part) for part in archive.namelist() if "sheet" in part or "workbook" in part]
        has_formulas = any(map(_FORMULA_TAG.search, parts))
        # A program that cannot calculate leaves a formula empty or 0, and asks for it to be calculated.
        unsaved = (None, 0) if any(b'fullCalcOnLoad="1"' in part for part in parts) else (None,)
        del parts

    def load(*, data_only: bool) -> Any:
        return openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=data_only, keep_links=False)

    book, formulas = load(data_only=True), load(data_only=False) if has_formulas else None
    narrow: list[tuple[int, list[str]]] = []  # Two columns may be a table to join, or only remarks.
    for sheet in book.worksheets:
        if sheet.sheet_state != "visible":
            continue
        rows = _rows(_values(sheet, formulas and formulas[sheet.title], unsaved), name, max_cells)
        if sum(sum(map(bool, cells)) > 2 for _, cells in rows) > 1:
            return rows
        if not narrow and sum(sum(map(bool, cells)) > 1 for _, cells in rows) > 1:
            narrow = rows
    if narrow:
        return narrow
    raise InputError(f"No sheet of {name} holds a table. Put a header and the rows on its first sheet.")


def _values(sheet: Any, formulas: Any, unsaved: tuple[int | None, ...]) -> Iterator[Sequence[Any]]:
    """Each row's values. `formulas` is the same sheet with its formulas, if the workbook has any."""
    sheet.reset_dimensions()  # The size that a sheet declares is often wrong.
    if formulas is None:
        yield from sheet.iter_rows(values_only=True)
        return
    formulas.reset_dimensions()
    for cells, typed in zip(sheet.iter_rows(), formulas.iter_rows(), strict=True):
        yield [
            UNSAVED if (own.data_type, cell.data_type) == ("f", "n") and cell.value in unsaved else cell.value
            for cell, own in zip(cells, typed, strict=True)
        ]


def _rows(sheet: Iterable[Sequence[Any]], name: str, max_cells: int) -> list[tuple[int, list[str]]]:
    rows = []
    seen = 0
    for line, values in enumerate(sheet, 1):
        seen += len(values)
        if seen > max_cells or line > _LAST_ROW:
            raise InputError(f"{name} has too many rows or columns. Save a smaller part.")
        if any(value is not None for value in values):
            rows.append((line, [_text(value) for value in values]))
            check_count(len(rows) // 2, name)  # An early exit; the exact count comes later.
    return rows


def _text(value: Any) -> str:
    if value is None:
        return ""
    if isinstance(value, float) and EITHER_WAY.fullmatch(str(value)):
        return f"{value}0"  # Its point is a decimal one, whatever the cells of text have.
    return value.isoformat() if isinstance(value, date) else str(value).replace("\xa0", " ")


def read_rows(data: bytes, name: str) -> list[Row]:
    """Each row that is not blank, as its line number and its cells; `name` is for messages.

    Cells are trimmed, numbers have decimal points and no grouping, and empty columns at the sides are gone.
    """
    check_size(data, name)
    if not is_workbook(data):
        return text_rows(decode(data, name), name)
    rows = _filled(workbook_rows(data, name, _MAX_CELLS), name)
    width = max((len(cells) for _, cells in rows), default=0)
    _check_cells(width * len(rows), name)
    return _tidy([(line, cells + [""] * (width - len(cells))) for line, cells in rows], ",")


def text_rows(text: str, name: str) -> list[Row]:
    """As `read_rows`, for text that is decoded already."""
    if declared := _DECLARED_DELIMITER.match(text):
        text, delimiter = text[declared.end() :], declared[1]
    else:
        delimiter = _delimiter(text)
    if delimiter == _ALIGNED:
        text, delimiter = "\n".join(_GAP.sub("\t", line.strip()) for line in text.split("\n")), "\t"
    elif delimiter == " ":
        text = _GAP.sub(" ", text).replace(" \n", "\n")
    _check_cells(text.count(delimiter) + text.count("\n"), name)
    return _tidy(_filled(_split(text, delimiter, name), name), delimiter)


def _delimiter(text: str) -> str:
    """The sign that splits most of the first lines into one and the same number of cells."""
    lines = [line.strip(" ") for line in text[:100_000].split("\n") if line.strip()][: 2 * HEADING_ROWS]

    def width(line: str, delimiter: str) -> int:
        if delimiter == _ALIGNED:
            return len(_GAP.split(line))
        return len(next(csv.reader([line], delimiter=delimiter, skipinitialspace=True)))

    def agreement(delimiter: str) -> int:
        return max(Counter(n for line in lines if (n := width(line, delimiter)) > 1).values(), default=0)

    best, spaces = max(_DELIMITERS, key=agreement), max(" ", _ALIGNED, key=agreement)
    return spaces if agreement(spaces) > 2 * agreement(best) else best


def _split(text: str, delimiter: str, name: str) -> Iterator[Row]:
    line = 1
    try:
        reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
        for cells in reader:
            yield line, cells
            line = reader.line_num + 1
    except (csv.Error, ValueError):
        raise InputError(f"{name}, line {line}: a cell has no end. Close its quotation mark.") from None


def _filled(rows: Iterable[Row], name: str) -> list[Row]:
    filled: list[Row] = []
    for line, cells in rows:
        if any(trimmed := [cell.strip() for cell in cells]):
            filled.append((line, [unguard(cell) for cell in trimmed] if "'" in "".join(cells) else trimmed))
            check_count(len(filled) - HEADING_ROWS, name)
    return filled


def _tidy(rows: list[Row], delimiter: str) -> list[Row]:
    used = {place for _, cells in rows for place, cell in enumerate(cells) if cell}
    span = slice(min(used, default=0), max(used, default=0) + 1)
    table = plain_numbers([cells[span] for _, cells in rows], delimiter)
    return [(line, cells) for (line, _), cells in zip(rows, table, strict=True)]


def _check_cells(count: int, name: str) -> None:
    if count > _MAX_CELLS:
        raise InputError(f"{name} is over the limit of {_MAX_CELLS:,} cells a file. Save a smaller part.")
