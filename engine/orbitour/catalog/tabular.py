"""The cells of a CSV or xlsx file, however it was saved."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator

from orbitour.catalog.cells import unguard
from orbitour.catalog.numbers import plain_numbers
from orbitour.catalog.text import MAX_RECORDS, check_count, check_size, decode
from orbitour.catalog.workbook import is_workbook, workbook_rows
from orbitour.errors import InputError

Row = tuple[int, list[str]]

HEADING_ROWS = 50
"""How far down a table's header may be."""
_MAX_CELLS = 60 * MAX_RECORDS
_DELIMITERS = "\t;|,"  # A tie goes to the first: commas may be decimal ones.
_ALIGNED = "  "  # In a report with aligned columns, titles and dates have single spaces of their own.
_GAP = re.compile(r"[ \t]{2,}|\t")
_DECLARED_DELIMITER = re.compile(r'"?sep=(.)"?$', re.IGNORECASE | re.MULTILINE)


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
