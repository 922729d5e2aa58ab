"""Turn the cells of a table's columns into numbers in the catalogue's units."""

import math
from functools import cached_property

import numpy as np

from orbitour.catalog.epochs import parse_dates
from orbitour.catalog.headers import ANGLES, UNITS, places_by_meaning
from orbitour.catalog.numbers import to_number
from orbitour.catalog.table import Table, is_for_planning
from orbitour.catalog.text import quoted
from orbitour.errors import InputError

_BLANKS = {"", "-", "–", "—", "?", "n/a", "#n/a", "na", "nan", "null", "none", "unknown"}
_ANSWERS = dict.fromkeys(["yes", "y", "true", "x"], 1.0) | dict.fromkeys(["no", "n", "false"], 0.0)
_FULL_TURN = 2 * math.pi + 0.01  # As rounded in a table.


class Columns:
    """Reads columns by their meaning. A cell that cannot be read becomes NaN and a fault of its row."""

    def __init__(self, table: Table, name: str) -> None:
        self._table, self._name = table, name
        self._places = places_by_meaning(table.header, name)
        self.faults = dict(table.faults)
        self.notes: list[str] = []

    def __contains__(self, meaning: str) -> bool:
        return meaning in self._places

    def text(self, meaning: str) -> list[str]:
        return self._table.cells(self._places[meaning]) if meaning in self else [""] * len(self._table.rows)

    def numbers(self, meaning: str) -> np.ndarray:
        """All NaN if the table has no such column."""
        values = self._raw(meaning)
        if meaning not in self:
            return values
        self._blame(self._places[meaning], values, "a number")
        if meaning not in UNITS or np.isnan(values).all():
            return values
        unit = self._table.header[self._places[meaning]].unit or self._implied_unit(meaning, values)
        if unit not in UNITS[meaning]:
            raise self._refusal(meaning, f"its unit is not one of {', '.join(UNITS[meaning])}. Convert it.")
        with np.errstate(over="ignore"):
            return values * UNITS[meaning][unit][0]

    def epochs(self, meaning: str) -> np.ndarray:
        """MJD2000, from calendar dates or from counts of days."""
        unit, values = self._table.header[self._places[meaning]].unit, self._raw(meaning)
        counted = np.abs(values) < 1e7  # 20300101 is a date.
        if counted.any():
            unit = "jd" if unit not in UNITS[meaning] and values[counted].min() > 2.4e6 else unit
            if unit not in UNITS[meaning]:
                cure = "Title it epoch_mjd2000, epoch_mjd or epoch_jd, or write dates as YYYY-MM-DD."
                raise self._refusal(meaning, f"{values[counted][0]:g} could be days from any origin. {cure}")
            values += UNITS[meaning][unit][1]
        try:
            dates = parse_dates(
                ["" if n else cell for n, cell in zip(counted, self.text(meaning), strict=True)]
            )
        except InputError as error:
            raise self._refusal(meaning, str(error)) from None
        values = np.where(counted, values, dates)
        self._blame(self._places[meaning], values, "a date such as 2030-01-31 12:00")
        return values

    def extras(self) -> dict[str, np.ndarray]:
        """The user's own columns of numbers, or of yes and no. Of an OMM, only those that scenarios read."""
        extras: dict[str, np.ndarray] = {}
        for place, column in enumerate(self._table.header):
            if column.meaning or not column.key or (self._table.is_omm and not is_for_planning(column)):
                continue
            cells = [cell.lower() for cell in self._table.cells(place)]
            values = np.array([_ANSWERS.get(cell, to_number(cell)) for cell in cells])
            readable, filled = np.isfinite(values).sum(), sum(cell not in _BLANKS for cell in cells)
            if column.key == "required" or (readable and is_for_planning(column)):
                self._blame(place, values, "yes or no" if column.key == "required" else "a number")
            elif not readable or readable < filled:
                if filled and (is_for_planning(column) or 2 * readable > filled):
                    self.notes.append(f"The column {quoted(column.title)} holds text, and was left out.")
                continue
            if column.key in extras:
                raise InputError(f"{self._name} has two columns called {quoted(column.title)}. Rename one.")
            extras[column.key] = np.nan_to_num(values) if column.key == "required" else values
        return extras

    def _raw(self, meaning: str) -> np.ndarray:
        """The numbers as they stand. The title's unit may be typed after each."""
        unit = self._table.header[self._places[meaning]].unit if meaning in self else ""
        cells = (cell.replace("°", "deg").removesuffix(unit) for cell in self.text(meaning))
        return np.array([to_number(cell) if cell else math.nan for cell in cells])

    def _blame(self, place: int, values: np.ndarray, expected: str) -> None:
        title = self._table.header[place].title[:40]
        cells = self._table.cells(place)
        for row in np.flatnonzero(np.isnan(values)).tolist():
            if cells[row].lower() not in _BLANKS:
                self.faults.setdefault(row, f"{title} is {quoted(cells[row])}, which is not {expected}")

    def _implied_unit(self, meaning: str, values: np.ndarray) -> str:
        """The unit of a column whose title has none: the standard's, or the one that its values allow."""
        if meaning == "mean_motion":
            return "revday"
        if meaning in ANGLES:
            if self._table.is_omm or self._has_degrees or not np.nan_to_num(values).any():
                return "deg"
            raise self._refusal(
                meaning, f"it could be degrees or radians. Title it {meaning}_deg or {meaning}_rad."
            )
        if meaning == "a":  # No Earth orbit measures 6,000 m or 6,000,000 km.
            return "m" if np.nanmedian(values) > 6e6 else "km"
        raise self._refusal(meaning, f"it could be km or m. Title it {meaning}_km or {meaning}_m.")

    @cached_property
    def _has_degrees(self) -> bool:
        """Whether the angles without a unit are too large for radians, and no other angle is in radians."""
        units = {angle: self._table.header[self._places[angle]].unit for angle in ANGLES if angle in self}
        bare = [angle for angle, unit in units.items() if not unit]
        large = any((np.abs(self._raw(angle)) > _FULL_TURN).any() for angle in bare)
        return large and not any(unit.startswith("rad") for unit in units.values())

    def _refusal(self, meaning: str, reason: str) -> InputError:
        return InputError(
            f"{self._name}, column {quoted(self._table.header[self._places[meaning]].title)}: {reason}"
        )
