"""Find the header of a table and the rows below it."""

import math
import re
from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field

from orbitour.catalog.choices import ColumnChoices, is_for_planning
from orbitour.catalog.headers import FRAME_WORD, PROPERTIES, Column, parse_title, with_omegas_resolved
from orbitour.catalog.ids import plain_id
from orbitour.catalog.numbers import to_number
from orbitour.catalog.omm import Message
from orbitour.catalog.tabular import HEADING_ROWS, Row
from orbitour.catalog.text import MAX_COLUMNS, check_count, check_width, quoted
from orbitour.catalog.units import FACTORS, UNIT_WORDS, plain_unit, same_unit, words
from orbitour.errors import InputError

_GTOC9_TITLES = ["id", "epoch_mjd2000", "a_m", "e", "i_rad", "raan_rad", "argp_rad", "mean_anomaly_rad"]
KEY_MEANINGS = ("norad", "designator", "id")
"""What a row may name its object by."""
_GMAT_TITLE = re.compile(r"(\w+)\.((UTC|TAI|TT|TDB|A1)(Gregorian|ModJulian)|Earth\w*\.\w+)")
_STK_TITLE = re.compile(r"Time \([A-Z]{3}G\)")
_MEAN_ELEMENTS = re.compile(r"brouwer|kozai|mean[ _]?(semi|ecc|inc|elem)", re.IGNORECASE)
_ABOUT_ORBITS = re.compile(r"frame|coord|position|elements|state", re.IGNORECASE)


@dataclass
class Table:
    header: list[Column]
    lines: list[int] = field(default_factory=list)
    rows: list[list[str]] = field(default_factory=list)
    faults: dict[int, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    stated: dict[str, str] = field(default_factory=dict)
    """By meaning, what holds for every row where no column gives it. Empty text says that nothing does."""
    is_report: bool = False
    """Whether the titles are GMAT's or STK's, whose rows may be one object at several times."""

    @property
    def is_ccsds(self) -> bool:
        """Whether the titles are an OMM's or an OPM's, whose units are the standard's."""
        titles = {column.title.upper() for column in self.header}
        return "RA_OF_ASC_NODE" in titles or {"X_DOT", "REF_FRAME"} <= titles

    @property
    def has_standard_units(self) -> bool:
        return self.is_ccsds or any(_GMAT_TITLE.fullmatch(column.title) for column in self.header)

    def add(self, line: int, cells: list[str], fault: str = "") -> None:
        """A bad row is left empty, so that it has no say in guesses about units."""
        if fault:
            self.faults[len(self.rows)] = fault
        self.lines.append(line)
        self.rows.append([] if fault else cells)

    def cells(self, place: int) -> list[str]:
        return [row[place] if place < len(row) else "" for row in self.rows]


def table_of_rows(rows: list[Row], name: str, choices: ColumnChoices, *, orbits: bool = True) -> Table:
    """Without `orbits`, the header need only have a column that names the objects."""
    top = [cells[: MAX_COLUMNS + 1] for _, cells in rows[:HEADING_ROWS]]
    known = [{_meaning(cell, choices) for cell in cells} - {""} for cells in top]
    find: Callable[..., tuple[list[str], int]] = _orbit_header if orbits else _key_header
    titles, first = find(top, known, name)
    check_width(len(titles), name)
    header = [parse_title(title) for title in titles]
    body = [(line, cells) for line, cells in rows[first:] if "".join(cells).strip("-=:")]  # Not underlining.
    if body and _holds_units(body[0][1], orbits=orbits):
        units = body.pop(0)[1] + [""] * len(header)
        header = [_with_unit(column, unit, name) for column, unit in zip(header, units, strict=False)]
    table = Table(with_omegas_resolved(choices.apply(header)))
    _read_heading(table, " ".join(cell for cells in top[: max(first - 1, 0)] for cell in cells))
    table.stated |= choices.stated()
    if titles is _GTOC9_TITLES:
        table.notes.append(f"{name} has no header, and was read as ESA's GTOC9 table: {', '.join(titles)}.")
    if body and next(filter(None, body[-1][1])).lower().rstrip("s:") in {"total", "sum"}:
        body.pop()
    optional = [not c.title or is_for_planning(c) or c.meaning in PROPERTIES for c in table.header]
    for line, cells in body:
        is_comment = cells[0].startswith("#") and (len(cells) != len(titles) or not any(cells[1:]))
        if cells != titles and not is_comment:  # Files that were joined repeat their header.
            table.add(line, cells, _width_fault(cells, optional))
    check_count(len(table.rows), name)
    return table


def table_of_messages(messages: Iterable[Message], name: str, choices: ColumnChoices) -> Table:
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
    table = Table(with_omegas_resolved(choices.apply([parse_title(title) for title in titles])))
    table.stated = choices.stated()
    for line, fields, fault in kept:
        table.add(line, [fields.get(title, "").strip() for title in titles], fault)
    return table


def _read_heading(table: Table, heading: str) -> None:
    """Take up what the lines above the header, and the titles of a GMAT or STK report, say of all rows."""
    titles = [column.title for column in table.header]
    craft = [match[1] for match in map(_GMAT_TITLE.fullmatch, titles) if match]
    table.is_report = bool(craft) or any(map(_STK_TITLE.fullmatch, titles))
    if named := craft or re.findall(r"Satellite-(\S+):", heading):
        table.stated["name"] = named[0]
    is_mean = _MEAN_ELEMENTS.search(" ".join([heading, *titles]))
    if not is_mean and (table.is_report or "osculating" in heading.lower()):
        table.stated["theory"] = "osculating"
    if _ABOUT_ORBITS.search(heading) and len(frames := set(FRAME_WORD.findall(heading))) == 1:
        table.stated["frame"] = frames.pop()


def _meaning(title: str, choices: ColumnChoices) -> str:
    meaning = (choices.wanted(title) or parse_title(title)).meaning
    return "raan" if meaning == "omega" else meaning


def _orbit_header(top: list[list[str]], known: list[set[str]], name: str) -> tuple[list[str], int]:
    """The titles, and the row at which the records begin."""
    if known and len(best := max(known, key=len)) > 2:
        return top[known.index(best)], known.index(best) + 1
    for place, cells in enumerate(top):
        if {"i", "raan"} <= known[place] or {"line1", "line2"} <= known[place]:
            return cells, place + 1
        if _is_gtoc9_row(cells):
            # A damaged first record must not pass for a title.
            first = next(n for n, above in enumerate(top) if n == place or plain_id(above[0]).isdecimal())
            return _GTOC9_TITLES, first
    if (row := _row_of_titles(top)) is not None:
        return top[row], row + 1
    beginning = f" It begins {quoted(' '.join(top[0][:9]))}." if top else ""
    raise InputError(
        f"{name} is not a catalogue: it has no element sets, no OMM, and no header with columns such as "
        f"a_km, i_deg and raan_deg.{beginning} Start from the template (`orbitour catalog --template`)."
    )


def _key_header(top: list[list[str]], known: list[set[str]], name: str) -> tuple[list[str], int]:
    keyed = (n for n, meanings in enumerate(known) if meanings & {*KEY_MEANINGS} and any(top[n][1:]))
    if (place := next(keyed, _row_of_titles(top))) is None:
        raise InputError(f"{name} is not a table with a header. Begin it with titles such as norad,mass_kg.")
    return top[place], place + 1


def _row_of_titles(top: list[list[str]]) -> int | None:
    """Where no title is known: a row of text above rows of its width that hold numbers."""
    width = max(Counter(map(len, top)).items(), key=lambda pair: pair[::-1], default=(0, 0))[0]
    full = [n for n, cells in enumerate(top) if len(cells) == width and sum(map(bool, cells)) > width / 2]
    has_numbers = [any(math.isfinite(to_number(cell)) for cell in top[n]) for n in full]
    return full[0] if width > 1 and any(has_numbers) and not has_numbers[0] else None


def _is_gtoc9_row(cells: list[str]) -> bool:
    """Eight numbers, the third in metres and the last four in radians."""
    numbers = [to_number(cell) for cell in cells[:9]]
    return len(numbers) == 8 and numbers[2] > 6e6 and all(abs(x) <= 2 * math.pi for x in numbers[3:])


def _holds_units(cells: list[str], *, orbits: bool) -> bool:
    has_unit = any(plain_unit(cell) in UNIT_WORDS for cell in cells)
    has_number = any(re.match(r"(?!1/[a-z])[+-]?[.\d]", cell, re.IGNORECASE) for cell in cells)
    return (has_unit or (orbits and sum(map(bool, cells)) > 1)) and not has_number


def _with_unit(column: Column, cell: str, name: str) -> Column:
    """A column with the unit that stands below its title. The title may have said it already."""
    unit = plain_unit(cell)
    titled = column.unit or (column.key.rpartition("_")[2] if "_" in column.key else "")
    if not unit or (unit not in UNIT_WORDS and column.meaning not in FACTORS):
        return column
    if titled not in UNIT_WORDS:
        return parse_title(f"{column.title} ({cell})")._replace(title=column.title)
    comparable = unit in FACTORS.get(column.meaning, UNIT_WORDS) and titled != "utc"
    if (
        comparable
        and not column.key.endswith("_".join(words(cell)))
        and not same_unit(column.meaning, titled, unit)
    ):
        raise InputError(
            f"{name}: the column {quoted(column.title)} has {quoted(cell)} below it. Make the units agree."
        )
    return column


def _width_fault(cells: list[str], optional: list[bool]) -> str:
    counts = f"it has {len(cells)} cells where the header has {len(optional)}"
    if any(cells[len(optional) :]):
        return f"{counts}: put quotes around a cell that holds the delimiter"
    if all(optional[len(cells) :]):
        return ""
    if swallowed := cells[-1].count("\n"):
        return f"a quotation mark is not closed, and takes in the next {swallowed} lines"
    return f"{counts}, so it is cut off or is not a record"
