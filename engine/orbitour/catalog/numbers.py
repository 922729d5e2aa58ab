"""Numbers as different countries write them."""

import math
import re

_EXPONENT = r"(?:[eE][+-]?\d+)?"
# Each reads a cell by one convention. A cell such as 1,234 fits both.
_WITH_POINT = re.compile(rf"[+\-−]?(?:[1-9]\d{{0,2}}(?:[,'’ \u202f]\d{{3}})+|\d*)(?:\.\d+)?{_EXPONENT}")
_WITH_COMMA = re.compile(rf"[+\-−]?(?:[1-9]\d{{0,2}}(?:[.'’ \u202f]\d{{3}})+|\d*)(?:,\d+)?{_EXPONENT}")
_NEEDS_CARE = re.compile(r"[,'’ \u202f]\d")
_GROUPING = dict.fromkeys("'’ \u202f") | {"−": "-"}
_FROM_POINT = str.maketrans({**_GROUPING, ",": None})
_FROM_COMMA = str.maketrans({**_GROUPING, ".": None, ",": "."})


def to_number(cell: str) -> float:
    """The cell's finite number, or NaN."""
    try:
        number = float(cell.replace("−", "-"))
    except ValueError:
        return math.nan
    return number if math.isfinite(number) and "_" not in cell else math.nan


def plain_numbers(table: list[list[str]], *, decimal_comma: bool) -> list[list[str]]:
    """The table with decimal points, and without grouping of thousands.

    A cell such as 1,234 follows the table's other numbers, or `decimal_comma` where they do not tell. If they
    disagree it stays as it is, and is refused by whoever wants a number.
    """
    distinct = {cell for cells in table for cell in cells}
    if not any(_NEEDS_CARE.search(cell) and _is_number(cell) for cell in distinct):
        return table
    with_point = {cell for cell in distinct if _WITH_POINT.fullmatch(cell)}
    with_comma = {cell for cell in distinct if _WITH_COMMA.fullmatch(cell)}
    points, commas = with_point - with_comma, with_comma - with_point
    if points and not commas:
        points = with_point
    elif not points and commas:
        commas = with_comma
    elif not points and decimal_comma:
        commas = {cell for cell in with_comma if "." not in cell}
    plain = {cell: cell.translate(_FROM_POINT) for cell in points}
    plain |= {cell: cell.translate(_FROM_COMMA) for cell in commas}
    return [[plain.get(cell, cell) for cell in cells] for cells in table]


def _is_number(cell: str) -> bool:
    return bool(_WITH_POINT.fullmatch(cell) or _WITH_COMMA.fullmatch(cell))
