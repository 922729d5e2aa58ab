"""Numbers as different countries write them."""

import math
import re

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
