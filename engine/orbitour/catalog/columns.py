"""Turn the cells of a table's columns into numbers in the catalogue's units."""

import math
import re
from functools import cached_property

import numpy as np

from orbitour.catalog.cells import (
    EITHER_WAY,
    UNSAVED,
    Doubtful,
    from_year_and_day,
    parse_dates,
    to_number,
    with_decimal_sign,
)
from orbitour.catalog.headers import (
    AMOUNTS,
    ANGLES,
    DATES,
    DAY_COUNTS,
    EPOCHS,
    FACTORS,
    LENGTHS,
    UNIT_WORDS,
    UNIX,
    YEAR_AND_DAY,
    Column,
    Match,
    converted,
    key_of,
    option,
    own_unit,
    plain_unit,
    precedence,
    shown_unit,
)
from orbitour.catalog.selection import catalogue_number, designator
from orbitour.catalog.table import PLANNING_KEYS, Table, is_for_planning
from orbitour.catalog.text import quoted
from orbitour.messages import InputError
from orbitour.orbits.constants import DAY
from orbitour.orbits.frames import calendar_date

_BLANKS = {"", "-", "–", "—", "?", "n/a", "#n/a", "na", "nan", "null", "none", "unknown"}
_ANSWERS = dict.fromkeys(["yes", "y", "true", "x"], 1.0) | dict.fromkeys(["no", "n", "false"], 0.0)
_UNSAVED_CURE = "its formulas have no saved values. Open the file in a spreadsheet program and save it."
_FULL_TURN = 2 * math.pi + 0.01  # As rounded in a table.
_EAST_OR_WEST = re.compile(r"([\d.]+) *(?:deg|°)? *([EW])", re.IGNORECASE)
_WITH_UNIT = re.compile(r"([-+−]?[\d.]++(?:[eE][-+]?\d+)?) *+([a-zA-Z°].*)")
_CLOCK = re.compile(r"\d\d?:\d\d")
_VALUE_IN_A_UNIT = re.compile(r"value(\s*[(\[]|[ _][km]?(eur|usd|gbp)$)", re.IGNORECASE)
_BELOW_1000 = (*ANGLES, "e", "mean_motion", "drag_coefficient")
_NEEDS_A_UNIT = ("ballistic", "period", *"xyz", "vx", "vy", "vz", *LENGTHS)
_ORIGINS = {
    "excel": "a spreadsheet's serial date",
    "mjd": "MJD",
    "mjd2000": "MJD2000",
    YEAR_AND_DAY: "an element set's year and day",
    UNIX: "Unix time",
}


class Columns:
    """Reads columns by their meaning. A cell that cannot be read becomes NaN and a fault of its row."""

    def __init__(self, table: Table, name: str) -> None:
        self.table, self.name = table, name
        self.faults, self.notes = dict(table.faults), list(table.notes)
        self._places: dict[str, list[int]] = {}  # By meaning, the surest first.
        for place, column in sorted(enumerate(table.header), key=lambda pair: precedence(pair[1])):
            self._places.setdefault(column.meaning, []).append(place)
        self._read: dict[int, str] = {}
        self._assumed: list[str] = []
        self._agreed: dict[str, int] = {}

    def __contains__(self, meaning: str) -> bool:
        return bool(meaning and self._places.get(meaning))

    def __len__(self) -> int:
        return len(self.table.rows)

    def column(self, meaning: str) -> Column:
        return self.table.header[self._places[meaning][0]]

    def rivals(self, meaning: str) -> list[Column]:
        """The other columns with this meaning, which are not read."""
        return [self.table.header[place] for place in self._places[meaning][1:]]

    def turn_to_rival(self, meaning: str) -> None:
        """From here on, read the next column with this meaning."""
        del self._places[meaning][0]
        self._agreed.pop(meaning, None)

    def first_of(self, *meanings: str) -> list[str]:
        """Those of these alternatives that the table has. One that the user chose shuts out the others."""
        present = [meaning for meaning in meanings if meaning in self]
        return [meaning for meaning in present if self.column(meaning).match == Match.CHOSEN] or present

    def text(self, meaning: str) -> list[str]:
        """Without such a column, what the file or the user states for all rows, or else empty cells."""
        if meaning not in self:
            return [self.table.stated.get(meaning, "")] * len(self)
        self._read.setdefault(self._place(meaning), key_of(meaning))
        return [getattr(cell, "written", cell) for cell in self._cells(self._place(meaning))]

    def is_filled(self, meaning: str) -> bool:
        return meaning in self and bool(self._filled(self._place(meaning)))

    def require(self, meanings: list[str], label: str) -> None:
        """Find fault with the rows that have none of these."""
        filled = {row for meaning in meanings for row in self._filled(self._place(meaning))}
        for row in set(range(len(self))) - filled:
            self.faults.setdefault(row, f"the {label} is missing")

    def has_numbers(self, meaning: str) -> bool:
        return bool(np.isfinite(self._raw(meaning)[0]).any())

    def peek(self, meaning: str) -> np.ndarray:
        """A column's numbers by its title's unit, without counting it as read."""
        return self._raw(meaning)[0] * FACTORS[meaning].get(self.column(meaning).unit, 1.0)

    def numbers(self, meaning: str) -> np.ndarray:
        """All NaN if the table has no such column. A unit after a value overrides the title's."""
        values, units = self._raw(meaning)
        if meaning not in self:
            return values
        place, unit = self._place(meaning), self.column(meaning).unit
        self._blame(place, values, "a number of days from the start" if meaning == "deadline" else "a number")
        if meaning in FACTORS and np.isfinite(values).any():
            if any(not own for own, value in zip(units, values, strict=True) if value == value):
                unit = unit or self._implied_unit(meaning, values)
                if unit not in FACTORS[meaning]:
                    raise self.refusal(meaning, f"its unit is not one of {_units(meaning)}. Convert it.")
            for row in np.flatnonzero(np.isfinite(values)).tolist():
                if (own := units[row] or unit) in FACTORS[meaning]:
                    values[row] = converted(float(values[row]), meaning, own)
                else:
                    self._fault(row, place, f"whose unit is not one of {_units(meaning)}")
            for row in np.flatnonzero(np.isinf(values)).tolist():
                self._fault(row, place, "which is too large")
        self._read[place] = key_of(meaning, unit)
        return values

    def epochs(self, meaning: str) -> np.ndarray:
        """MJD2000, from calendar dates or from counts of days."""
        place, unit, values = self._place(meaning), self.column(meaning).unit, self._raw(meaning)[0]
        is_compact = [unit != UNIX and len(f"{x:.0f}") in {8, 12, 14} for x in values]  # 20300101 is a date.
        counted = np.isfinite(values) & ~np.array(is_compact)
        if counted.any():
            unit = (
                "jd" if unit not in FACTORS[meaning] and (abs(values[counted] - 2.45e6) < 5e4).all() else unit
            )
            if unit not in FACTORS[meaning]:
                raise self.refusal(meaning, self._possible_origins(meaning, values[counted][0]))
            values = np.array([_from_count(value, unit) for value in values])
        cells = self.table.cells(place)
        if meaning in EPOCHS[:2] and "time" in self and not any(":" in cell for cell in cells):
            clocks = self.table.cells(self._place("time"))
            if any(map(_CLOCK.match, clocks)):
                cells = [
                    f"{day} {clock}".strip() for day, clock in zip(cells, self.text("time"), strict=True)
                ]
        try:
            dates = parse_dates(["" if n else cell for n, cell in zip(counted, cells, strict=True)])
        except InputError as error:
            raise self.refusal(meaning, str(error)) from None
        values = np.where(counted, values, dates)
        if meaning != "decay" or any(re.search(r"\d", cell) for cell in cells):  # It may say yes or no.
            self._blame(place, values, "a date such as 2030-01-31 12:00")
            self._read[place] = (
                key_of(meaning, unit) if counted.any() else key_of(meaning).removesuffix("_mjd2000")
            )
        return values

    def extras(self) -> dict[str, np.ndarray]:
        """The user's own columns of numbers, or of yes and no. Of an OMM, only those that scenarios read."""
        extras: dict[str, np.ndarray] = {}
        for place, column in enumerate(self.table.header):
            for_planning = is_for_planning(column)
            is_own = column.may_be_own and (place not in self._read or for_planning)
            if not (is_own and column.key) or (self.table.is_ccsds and not for_planning):
                continue
            if self.table.is_ccsds and place in self._read:
                continue
            key = "value" if column is self._value_column else column.key
            is_needed = not column.meaning and (key in PLANNING_KEYS or column.match == Match.CHOSEN)
            cells = self._cells(place) if is_needed else self.table.cells(place)
            cells = self._settled(place, cells, strictly=for_planning and not column.meaning)
            values = np.array([_ANSWERS.get(cell.lower(), to_number(cell)) for cell in cells])
            readable, filled = np.isfinite(values).sum(), len(self._filled(place))
            if is_needed or (readable and for_planning and not column.meaning):
                self._blame(place, values, "yes or no" if key == "required" else "a number")
            elif not readable or readable < filled:
                if place in self._read:
                    continue
                if UNSAVED in cells:
                    self.notes.append(f"The column {quoted(column.title)} was left out: {_UNSAVED_CURE}")
                elif filled and (for_planning or 2 * readable > filled):
                    self.notes.append(f"The column {quoted(column.title)} holds text, and was left out.")
                continue
            if column.key in extras:
                raise InputError(f"{self.name} has two columns called {quoted(column.title)}. Rename one.")
            extras[column.key] = extras[key] = np.nan_to_num(values) if key == "required" else values
            if for_planning and not column.meaning:
                self._read.setdefault(place, key)
        return extras

    @cached_property
    def _value_column(self) -> Column | None:
        """The one column with a title such as Value (MEUR), unless another is plainly the value."""
        found = [
            c for c in self.table.header if c.key == "value" or (c.key and _VALUE_IN_A_UNIT.match(c.title))
        ]
        return found[0] if len(found) == 1 and found[0].match != Match.CHOSEN else None

    def read_as(self) -> list[str]:
        """KEY=TITLE for each column that has been read so far."""
        return [f"{key}={self.table.header[place].title}" for place, key in sorted(self._read.items())]

    def unused(self) -> list[Column]:
        """The columns with something in them that have not been read, unless the user set them aside."""
        return [
            column
            for place, column in enumerate(self.table.header)
            if place not in self._read and column.match != Match.CHOSEN and column.title
            if self._filled(place)
        ]

    def assumed_units(self) -> list[str]:
        """A note on the units that no title gave."""
        told = ", ".join(dict.fromkeys(self._assumed))
        return [f"{self.name} gives no unit for some columns. Assumed: {told}."] if told else []

    def refusal(self, meaning: str, reason: str) -> InputError:
        return InputError(f"{self.name}, column {quoted(self.column(meaning).title)}: {reason}")

    def _place(self, meaning: str) -> int:
        """Of columns that have a meaning equally surely, the fullest. They must agree."""
        if meaning not in self._agreed:
            header, places = self.table.header, self._places[meaning]
            equals = [n for n in places if precedence(header[n]) == precedence(header[places[0]])]
            if equals[1:] and meaning not in {"name", "issued"}:
                first, *others = places[: len(equals)] = sorted(equals, key=lambda n: -len(self._filled(n)))
                for other in (other for other in others if not self._agree(first, other)):
                    one, two = header[first].title, header[other].title
                    raise InputError(
                        f"{self.name}: the columns {quoted(one)} and {quoted(two)} give the same thing, and "
                        f"differ. Choose one ({option(key_of(meaning, header[first].unit), one)})."
                    )
            self._agreed[meaning] = places[0]
        return self._agreed[meaning]

    def _agree(self, place: int, other: int) -> bool:
        ours, theirs = self.table.cells(place), self.table.cells(other)
        return all(
            self.table.header[place].unit == self.table.header[other].unit
            and (
                to_number(ours[row]) == to_number(theirs[row])
                or designator(catalogue_number(ours[row])) == designator(catalogue_number(theirs[row]))
            )
            for row in self._filled(other)
        )

    def _filled(self, place: int) -> list[int]:
        """The rows that have something in this column."""
        return [row for row, cell in enumerate(self.table.cells(place)) if cell.lower() not in _BLANKS]

    def _cells(self, place: int) -> list[str]:
        """Of a column that bears on the plan."""
        if UNSAVED in (cells := self.table.cells(place)):
            raise InputError(f"{self.name}, column {quoted(self.table.header[place].title)}: {_UNSAVED_CURE}")
        return cells

    def _settled(self, place: int, cells: list[str], *, strictly: bool = True) -> list[str]:
        """The cells, with those such as 8,200 as plain numbers. A doubt is refused, or else noted."""
        if Doubtful not in map(type, cells):
            return cells
        doubts = {row: cell for row, cell in enumerate(cells) if isinstance(cell, Doubtful)}
        row, first = next(iter(doubts.items()))
        sign, column = self._decimal_sign or first.likely_sign, self.table.header[place]
        where = f"{self.name}, line {self.table.lines[row]}: {column.title[:40]} is {quoted(first.written)}"
        if strictly and not sign and column.meaning not in _BELOW_1000:
            raise InputError(f"{where}, {_either_way(first.written)}, and its other numbers likewise.")
        cells = list(cells)
        for row, cell in doubts.items():
            cells[row] = with_decimal_sign(cell.written, sign) if sign else cell.written.replace(",", ".")
        if (
            not self._decimal_sign
            and (note := f"{where}, and was read as {cells[min(doubts)]}.") not in self.notes
        ):
            self.notes.append(note)
        return cells

    @cached_property
    def _decimal_sign(self) -> str:
        """The sign in a cell such as 98,400, where the column cannot reach a thousand."""
        places = [place for meaning in _BELOW_1000 for place in self._places.get(meaning, ())]
        cells = [cell for place in places for cell in self.table.cells(place) if isinstance(cell, Doubtful)]
        signs = {"," if "," in cell.written else "." for cell in cells}
        return signs.pop() if len(signs) == 1 else ""

    def _raw(self, meaning: str) -> tuple[np.ndarray, list[str]]:
        """The numbers as they stand, and the unit after each."""
        if meaning not in self:
            return np.full(len(self), math.nan), [""] * len(self)
        place, values, units = self._place(meaning), [], []
        takes_units = meaning in FACTORS and meaning not in DATES
        for cell in self._settled(place, self._cells(place)):
            number, _, own = cell.partition("[") if cell.endswith("]") else (cell, "", "")
            if meaning == "longitude" and (side := _EAST_OR_WEST.fullmatch(number)):
                number = f"-{side[1]}" if side[2] in "Ww" else side[1]
            value = to_number(number) if number else math.nan
            if value != value and takes_units and (parts := _WITH_UNIT.fullmatch(number)):
                value, own = (
                    (to_number(parts[1]), parts[2]) if plain_unit(parts[2]) in UNIT_WORDS else (value, "")
                )
            values.append(value)
            units.append(own and plain_unit(own))
        return np.array(values), units

    def _blame(self, place: int, values: np.ndarray, expected: str) -> None:
        """A column with nothing that can be read is refused whole, since skipping rows would not help."""
        if not np.isnan(values).any():
            return
        cells, column, filled = self.table.cells(place), self.table.header[place], self._filled(place)
        bad = [row for row in filled if np.isnan(values[row])]
        for row in bad:
            is_either = EITHER_WAY.fullmatch(cells[row])
            self._fault(row, place, _either_way(cells[row]) if is_either else f"which is not {expected}")
        if bad and bad == filled and (is_for_planning(column) or column.meaning == "decay"):
            raise InputError(
                f"{self.name}, line {self.table.lines[bad[0]]}: {self.faults[bad[0]]}. Mend the column, or "
                f"set it aside ({option('ignore', column.title)})."
            )

    def _fault(self, row: int, place: int, reason: str) -> None:
        title, cell = self.table.header[place].title[:40], self.table.rows[row][place]
        self.faults.setdefault(row, f"{title} is {quoted(cell)}, {reason}")

    def _implied_unit(self, meaning: str, values: np.ndarray) -> str:
        """The unit of a column whose title has none: the standard's, or the one that its values allow."""
        title, unit = self.column(meaning).title, own_unit(meaning)
        is_standard = self.table.has_standard_units and meaning not in (*LENGTHS[1:], *AMOUNTS[1:], "period")
        if meaning == "a":  # No Earth orbit measures 6,000 m or 6,000,000 km.
            unit = "m" if np.nanmedian(values) > 6e6 else "km"
        elif meaning in ANGLES and not (is_standard or self._has_degrees or not np.nan_to_num(values).any()):
            cure = (
                f"Title it {meaning}_deg or {meaning}_rad, or say which ({option(key_of(meaning), title)})."
            )
            raise self.refusal(meaning, f"it could be degrees or radians. {cure}")
        elif meaning in _NEEDS_A_UNIT and not is_standard:
            cure = f"Put the unit in its title, or say which ({option(key_of(meaning), title)})."
            raise self.refusal(meaning, f"it could be {_units(meaning, ' or ')}. {cure}")
        if not is_standard and meaning != "bstar":
            self._assumed.append(f"{quoted(title)} in {shown_unit(unit)}")
        return unit

    @cached_property
    def _has_degrees(self) -> bool:
        """Whether the angles without a unit are too large for radians, and no other angle is in radians."""
        units = {angle: self.column(angle).unit for angle in ANGLES if angle in self}
        bare = [angle for angle, unit in units.items() if not unit]
        large = any((np.abs(self._raw(angle)[0]) > _FULL_TURN).any() for angle in bare)
        return large and not any(unit.startswith("rad") for unit in units.values())

    def _possible_origins(self, meaning: str, count: float) -> str:
        title = self.column(meaning).title
        readings = [
            f"as {origin} it is {calendar_date(date)} ({option(key_of(meaning, unit), title)})"
            for unit, origin in _ORIGINS.items()
            if -16_000 < (date := _from_count(count, unit)) < 36_525  # From 1956 to 2100.
            if unit != UNIX or count > 1e8
        ]
        told = f": {'; '.join(readings)}" if readings else ""
        return f"{count:.12g} could be days from any origin{told}. Say which, or write dates as YYYY-MM-DD."


def _either_way(cell: str) -> str:
    """The fault and the cure of a number such as 8,200."""
    number = cell[: match.end()] if (match := EITHER_WAY.match(cell)) else cell
    whole, small = re.sub("[.,]", "", number), float(number.replace(",", ".").replace("−", "-"))
    return f"which could be {whole} or {small:g}: write {whole} or {number}0"


def _from_count(count: float, unit: str) -> float:
    if unit == UNIX:  # As seconds, 1e11 would be in the year 5138.
        return count / (1e3 if count > 1e11 else 1) / DAY - 10_957
    return from_year_and_day(count) if unit == YEAR_AND_DAY else count + DAY_COUNTS[unit]


def _units(meaning: str, separator: str = ", ") -> str:
    """One spelling of each unit."""
    distinct = {factor: unit for unit, factor in reversed(FACTORS[meaning].items())}
    return separator.join(shown_unit(unit) for unit in FACTORS[meaning] if unit in distinct.values())
