"""Find a table's header and the rows below it, with the user's own choices of columns."""

import math
import re
from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field

import xarray as xr

from orbitour.catalog.cells import HEADING_ROWS, Row, to_number
from orbitour.catalog.headers import (
    AMOUNTS,
    DATES,
    FACTORS,
    FRAME_WORD,
    PROPERTIES,
    UNIT_WORDS,
    Column,
    Match,
    own_unit,
    parse_title,
    plain_unit,
    same_unit,
    title_ends,
    with_omegas_resolved,
    words,
)
from orbitour.catalog.omm import Message
from orbitour.catalog.selection import plain_id
from orbitour.catalog.text import MAX_COLUMNS, check_count, check_width, quoted
from orbitour.messages import InputError, unknown

PLANNING_KEYS = ("value", "required", "need_kg", "deadline_days")
"""The columns that scenarios read by name."""
_CONVENTIONS = ("frame", "time_system", "theory")
_PLANNING_WORDS = {"value", "mass", "risk", "required", "need", "deadline"}
_IGNORE = "ignore"
_EXAMPLES = (
    *("id", "name", "norad", "designator", "epoch", "a_km", "altitude_km", "mean_motion", "e", "i_deg"),
    *("raan_deg", "argp_deg", "mean_anomaly_deg", "true_anomaly_deg", "mass_kg", *PLANNING_KEYS, _IGNORE),
)
_GTOC9_TITLES = ["id", "epoch_mjd2000", "a_m", "e", "i_rad", "raan_rad", "argp_rad", "mean_anomaly_rad"]
KEY_MEANINGS = ("norad", "designator", "id")
"""What a row may name its object by."""
_GMAT_TITLE = re.compile(r"(\w+)\.((UTC|TAI|TT|TDB|A1)(Gregorian|ModJulian)|Earth\w*\.\w+)")
_STK_TITLE = re.compile(r"Time \([A-Z]{3}G\)")
_MEAN_ELEMENTS = re.compile(r"brouwer|kozai|mean[ _]?(semi|ecc|inc|elem)", re.IGNORECASE)
_ABOUT_ORBITS = re.compile(r"frame|coord|position|elements|state", re.IGNORECASE)


def is_for_planning(column: Column) -> bool:
    """Whether this is one of the user's own columns that scenarios are known to read."""
    return column.key.partition("_")[0] in _PLANNING_WORDS or column.meaning in AMOUNTS


class ColumnChoices:
    """Titles by key, as in {"a_km": "Orbit size"}. An empty title says that no column gives the key.

    For a frame, a time system or a theory, the value itself may stand in place of a title.
    One set of choices may serve several tables. Those in `usual` apply only where a table has the title.
    """

    def __init__(
        self, chosen: Mapping[str, str] | None = None, usual: Mapping[str, str] | None = None
    ) -> None:
        self._pairs = [*_checked(usual or {}), *(required := _checked(chosen or {}))]
        self._unmatched = {title for key, title in required if title and key.meaning not in _CONVENTIONS}

    def stated(self) -> dict[str, str]:
        """By meaning, what holds where no column gives it; an empty text for those said to be absent."""
        return {
            key.meaning or key.key: title
            for key, title in self._pairs
            if not title or key.meaning in _CONVENTIONS
        }

    def wanted(self, title: str) -> Column | None:
        """What a column with this title was said to be."""
        return next((wanted for wanted, given in self._pairs[::-1] if _is_same(given, title)), None)

    def apply(self, header: list[Column]) -> list[Column]:
        """The header with the chosen meanings. A column whose meaning went to another loses it."""
        titles = [column.title for column in header]
        # A title that is there letter for letter is not looked for in another case: Omega is not omega.
        places = {
            given: next(
                (n for n, title in enumerate(titles) if _is_same(given, title, exactly=given in titles)), -1
            )
            for _, given in self._pairs
        }
        header = list(header)
        for wanted, given in self._pairs:
            if given and places[given] < 0:
                continue
            self._unmatched.discard(given)
            for place, column in enumerate(header):
                if place == places[given]:
                    header[place] = _read_as(column, wanted)
                elif _is_rival(column, wanted):
                    header[place] = Column(
                        column.title, "", column.unit, "", Match.STANDARD if given else Match.CHOSEN
                    )
        return header

    def check_matched(self, titles: list[str], name: str) -> None:
        for title in sorted(self._unmatched):
            if not titles:
                raise InputError(f"{name} is not a table, so it has no column {quoted(title)} to choose.")
            raise unknown(f"column of {name}", title[:80], (title[:40] for title in titles if title))


def describe_reading(objects: xr.Dataset) -> list[str]:
    """Which columns were read as what, where the title differs: in the catalogue, then in a joined table."""
    told = []
    for attribute in ("columns", "joined_columns"):
        pairs = [entry.split("=", 1) for entry in objects.attrs.get(attribute, ())]
        renamed = [f"{quoted(title)} as {key}" for key, title in pairs if title.lower() != key]
        is_standard = {"RA_OF_ASC_NODE", "X_DOT"} & {title.upper() for _, title in pairs}
        told += [f"read {', '.join(renamed)}."] if renamed and not is_standard else []
    return told


def _checked(choices: Mapping[str, str]) -> list[tuple[Column, str]]:
    if not (isinstance(choices, Mapping) and all(isinstance(x, str) for p in choices.items() for x in p)):
        raise InputError('The columns must be titles by key, as in {"a_km": "Orbit size"}.')
    pairs = [(parse_title(key), title.strip()) for key, title in choices.items()]
    for wanted, _ in pairs:
        if wanted.meaning == "omega" or not (
            wanted.meaning or is_for_planning(wanted) or wanted.key.startswith(_IGNORE)
        ):
            raise unknown("kind of column", wanted.title[:80], _EXAMPLES)
    titles = [title for _, title in pairs if title]
    for title in (title for title in titles if titles.count(title) > 1):
        raise InputError(f"The column {quoted(title)} is chosen twice. Give it one meaning.")
    return pairs


def _is_same(given: str, title: str, *, exactly: bool = False) -> bool:
    if exactly or not given:
        return bool(given) and given == title
    return any(given.casefold().split() == end.casefold().split() for end in title_ends(title))


def _is_rival(column: Column, wanted: Column) -> bool:
    return column.meaning == wanted.meaning if wanted.meaning else column.key == wanted.key


def _read_as(column: Column, wanted: Column) -> Column:
    """A key in the catalogue's own unit, such as a_km, leaves the title's unit in force."""
    if wanted.key.startswith(_IGNORE):
        return Column(column.title, "", "", "", Match.CHOSEN)
    titled = column.unit or (column.key.rpartition("_")[2] if "_" in column.key else "")
    is_plain = wanted.unit in {"", own_unit(wanted.meaning)} and not (wanted.meaning in DATES and wanted.unit)
    unit = titled if is_plain and titled in FACTORS.get(wanted.meaning, ()) else wanted.unit
    return Column(column.title, wanted.meaning, unit, wanted.key, Match.CHOSEN)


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
