"""Find the header of a table and the rows below it."""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass, field

from orbitour.catalog.headers import UNIT_WORDS, UNITS, Column, parse_title, words
from orbitour.catalog.numbers import to_number
from orbitour.catalog.omm import Message
from orbitour.catalog.tabular import HEADING_ROWS, Row
from orbitour.catalog.text import MAX_COLUMNS, check_count, check_width, quoted
from orbitour.errors import InputError

_GTOC9_TITLES = ["id", "epoch_mjd2000", "a_m", "e", "i_rad", "raan_rad", "argp_rad", "mean_anomaly_rad"]
_USERS_COLUMNS = {"value", "mass", "risk", "required", "need", "deadline"}


@dataclass
class Table:
    header: list[Column]
    lines: list[int] = field(default_factory=list)
    rows: list[list[str]] = field(default_factory=list)
    faults: dict[int, str] = field(default_factory=dict)

    @property
    def is_omm(self) -> bool:
        return any(column.key == "ra_of_asc_node" for column in self.header)

    def add(self, line: int, cells: list[str], fault: str = "") -> None:
        """A bad row is left empty, so that it has no say in guesses about units."""
        if fault:
            self.faults[len(self.rows)] = fault
        self.lines.append(line)
        self.rows.append([] if fault else cells)

    def cells(self, place: int) -> list[str]:
        return [row[place] if place < len(row) else "" for row in self.rows]


def is_for_planning(column: Column) -> bool:
    """Whether this is one of the user's own columns that scenarios are known to read."""
    return column.key.partition("_")[0] in _USERS_COLUMNS


def table_of_rows(rows: list[Row], name: str) -> Table:
    titles, body = _split_at_header(rows, name)
    check_width(len(titles), name)
    table = Table([parse_title(title) for title in titles])
    if body and _holds_units(body[0][1]):
        for place, unit in enumerate(body.pop(0)[1][: len(titles)]):
            column = table.header[place]
            if not column.unit and (_is_unit(unit) or column.meaning in UNITS):
                table.header[place] = parse_title(f"{column.title} ({unit})")
    if body and next(filter(None, body[-1][1])).lower().rstrip("s:") in {"total", "sum"}:
        body.pop()
    optional = [not column.title or is_for_planning(column) for column in table.header]
    for line, cells in body:
        is_comment = cells[0].startswith("#") and (len(cells) != len(titles) or not any(cells[1:]))
        if cells != titles and not is_comment:  # Files that were joined repeat their header.
            table.add(line, cells, _width_fault(cells, optional))
    check_count(len(table.rows), name)
    return table


def table_of_messages(messages: Iterable[Message], name: str) -> Table:
    kept: list[Message] = []
    titles: dict[str, None] = {}
    for message in messages:
        if message.fields or message.fault:
            kept.append(message)
            titles |= dict.fromkeys(message.fields)
            check_count(len(kept), name)
            check_width(len(titles), name)
    if not titles:
        cause = f", line {kept[0].line}: {kept[0].fault}" if kept else " has no records"
        raise InputError(f"{name}{cause}. Download it again, as OMM.")
    table = Table([parse_title(title) for title in titles])
    for line, fields, fault in kept:
        table.add(line, [fields.get(title, "").strip() for title in titles], fault)
    return table


def _split_at_header(rows: list[Row], name: str) -> tuple[list[str], list[Row]]:
    top = [cells for _, cells in rows[:HEADING_ROWS]]
    known = [{parse_title(cell).meaning for cell in cells[:MAX_COLUMNS]} - {""} for cells in top]
    if known and len(best := max(known, key=len)) > 2:
        return top[known.index(best)], rows[known.index(best) + 1 :]
    for place, cells in enumerate(top):
        if {"i", "raan"} <= known[place]:
            return cells, rows[place + 1 :]
        if _is_gtoc9_row(cells):
            # A damaged first record must not pass for a title.
            first = next(n for n, above in enumerate(top) if n == place or above[0].isdecimal())
            return _GTOC9_TITLES, rows[first:]
    beginning = f" It begins {quoted(' '.join(top[0][:9]))}." if top else ""
    raise InputError(
        f"{name} is not a catalogue: it has no element sets, no OMM, and no header with columns such as "
        f"a_km, i_deg and raan_deg.{beginning} Start from the template (`orbitour catalog --template`)."
    )


def _is_gtoc9_row(cells: list[str]) -> bool:
    """Eight numbers, the third in metres and the last four in radians."""
    numbers = [to_number(cell) for cell in cells[:9]]
    return len(numbers) == 8 and numbers[2] > 6e6 and all(abs(x) <= 2 * math.pi for x in numbers[3:])


def _holds_units(cells: list[str]) -> bool:
    return sum(map(bool, cells)) > 1 and not any(re.match(r"[+-]?[.\d]", cell) for cell in cells)


def _is_unit(cell: str) -> bool:
    return "".join(words(cell.replace("°", "deg"))) in {*UNIT_WORDS, "kg", "days"}


def _width_fault(cells: list[str], optional: list[bool]) -> str:
    counts = f"it has {len(cells)} cells where the header has {len(optional)}"
    if any(cells[len(optional) :]):
        return f"{counts}: put quotes around a cell that holds the delimiter"
    if all(optional[len(cells) :]):
        return ""
    if swallowed := cells[-1].count("\n"):
        return f"a quotation mark is not closed, and takes in the next {swallowed} lines"
    return f"{counts}, so it is cut off or is not a record"
