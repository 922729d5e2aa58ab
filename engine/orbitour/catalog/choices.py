"""The user's own word on which column is what."""

from collections.abc import Mapping

import xarray as xr

from orbitour.catalog.headers import Column, Match, parse_title, title_ends
from orbitour.catalog.text import quoted
from orbitour.catalog.units import AMOUNTS, DATES, FACTORS, own_unit
from orbitour.errors import InputError, unknown

PLANNING_KEYS = ("value", "required", "need_kg", "deadline_days")
"""The columns that scenarios read by name."""
_CONVENTIONS = ("frame", "time_system", "theory")
_PLANNING_WORDS = {"value", "mass", "risk", "required", "need", "deadline"}
_IGNORE = "ignore"
_EXAMPLES = (
    *("id", "name", "norad", "designator", "epoch", "a_km", "altitude_km", "mean_motion", "e", "i_deg"),
    *("raan_deg", "argp_deg", "mean_anomaly_deg", "true_anomaly_deg", "mass_kg", *PLANNING_KEYS, _IGNORE),
)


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
