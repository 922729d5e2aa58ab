"""The rows of an xlsx workbook, as text."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from typing import Any

from orbitour.catalog.numbers import EITHER_WAY
from orbitour.catalog.text import MAX_BYTES, check_count
from orbitour.errors import InputError

_OLD_EXCEL = b"\xd0\xcf\x11\xe0"
_MAX_UNPACKED_BYTES = 3 * MAX_BYTES
_LAST_ROW = 2**20
_FORMULA_TAG = re.compile(rb"<(\w+:)?f[ >/]")
UNSAVED = "(a formula without a saved value)"
"""Stands in the cell of a formula that a program wrote and no spreadsheet has calculated."""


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
