"""From a table to records: which columns give each element, and what holds where there is none."""

from typing import Any

import numpy as np

from orbitour.catalog import conventions, tle
from orbitour.catalog.cells import to_number
from orbitour.catalog.columns import Columns
from orbitour.catalog.conventions import has_states, to_mean
from orbitour.catalog.dataset import ELEMENTS
from orbitour.catalog.headers import EPOCHS, POSITION, VELOCITY, Match, key_of, option
from orbitour.catalog.lookalikes import find_by_cells, names, refuse_unread, tells_of_size, unused_notes
from orbitour.catalog.records import Records, kepler_axes, read_properties, semi_major_axes
from orbitour.catalog.selection import catalogue_number, plain_id
from orbitour.catalog.table import Table, is_for_planning
from orbitour.catalog.text import printable
from orbitour.messages import InputError
from orbitour.orbits.constants import EARTH_RADIUS
from orbitour.orbits.frames import sidereal_angle

_GEOSYNCHRONOUS_KM = 42165.0
_STEEPEST_BELT_DEG = 65.0
"""Tundra orbits, at 63.4°, are the steepest geosynchronous ones in use."""
_PLAIN = {"e": "e", "i_deg": "i", "raan_deg": "raan", "argp_deg": "argp"}
_LABELS = {"a": "semi-major axis", "perigee_altitude": "perigee", "perigee_radius": "perigee"}
_PHASES = ("mean_anomaly", "true_anomaly", "longitude")
_EARTH_KM = EARTH_RADIUS / 1e3
_PERIGEES, _APOGEES = ("perigee_altitude", "perigee_radius"), ("apogee_altitude", "apogee_radius")
_LIKE_RADII_KM = ((_EARTH_KM, _EARTH_KM + 2000), (41_000, 43_500))  # Low orbits, and the belt.


def read_table(table: Table, name: str) -> Records:
    if not table.rows:
        raise InputError(f"{name} has a header but no records. Add a row for each object.")
    find_by_cells(table)
    columns = Columns(table, name)
    values: dict[str, Any] = read_properties(columns)
    has_sets = "line1" in columns and "line2" in columns and not ("i" in columns and "raan" in columns)
    if has_sets:
        lines = zip(columns.text("line1"), columns.text("line2"), strict=True)
        sets = tle.read_pairs(lines, name, columns.faults, columns.notes)
        values |= {key: column for key, column in sets.items() if key not in values or not any(values[key])}
        ids, has_epoch = _ids(columns, sets["id"]), True
    else:
        values |= _elements(columns, values)
        ids, has_epoch = _ids(columns), bool(columns.first_of(*EPOCHS))
    refuse_unread(columns, orbits=not has_sets)
    pairs = zip(values["designator"], ids, strict=True)
    values["designator"] = ["" if text == id_ and text.isdecimal() else text for text, id_ in pairs]
    values |= {"id": ids, "name": [text or id_ for text, id_ in zip(_names(columns), ids, strict=True)]}
    numbers = [catalogue_number(cell) for cell in columns.text("norad")]
    if "id" in columns and any(number not in {"", id_} for number, id_ in zip(numbers, ids, strict=True)):
        values["norad"] = np.array([to_number(number) for number in numbers])  # For a table to be joined.
    is_reissued = "issued" in columns and len(set(zip(ids, values["epoch_mjd2000"], strict=True))) < len(ids)
    issued = np.nan_to_num(columns.epochs("issued"), nan=-np.inf).tolist() if is_reissued else []
    values |= {key: column for key, column in columns.extras().items() if key not in values}
    notes = [*columns.notes, *columns.assumed_units(), *unused_notes(columns, values, has_epoch=has_epoch)]
    return Records(table.lines, values, columns.faults, notes, columns.read_as(), issued)


def _elements(columns: Columns, properties: dict[str, Any]) -> dict[str, np.ndarray]:
    theories = conventions.read_theories(columns)
    from_states = has_states(columns)
    in_belt = not (from_states or size_columns(columns) or "e" in columns or columns.table.is_ccsds)
    if not from_states:
        _check_complete(columns, in_belt=in_belt)
    found = {key: columns.numbers(meaning) for key, meaning in _PLAIN.items() if meaning in columns}
    for meaning in columns.first_of(*EPOCHS)[:1]:
        found["epoch_mjd2000"] = columns.epochs(meaning)
        conventions.to_utc(columns, found["epoch_mjd2000"], columns.column(meaning).title)
    if in_belt:
        _check_belt(columns, found)
        found |= {"a_km": np.full(len(columns), _GEOSYNCHRONOUS_KM), "e": np.zeros(len(columns))}
    elif "i_deg" in found and size_columns(columns):
        found |= read_size(columns, found, theories == conventions.KOZAI)
        _note_mean_motion(columns)
    if not from_states:
        for meanings in filter(None, (size_columns(columns), columns.first_of(*_PHASES))):
            columns.require(meanings, _LABELS.get(meanings[0], meanings[0].replace("_", " ")))
    found |= _phase(columns, found)
    _note_absent(columns, found, in_belt=in_belt, from_states=from_states)
    elements = {key: found.get(key, np.zeros(len(columns))) for key in ELEMENTS}
    if _look_like_radians(elements):
        columns.notes.append(
            f"No angle in {columns.name} is above 2π. If they are radians, title them i_rad and so on."
        )
    frames = to_mean(columns, elements, theories == conventions.OSCULATING)
    conventions.to_equator_of_date(columns, elements, frames)
    if "bstar" in properties and "ballistic_m2_kg" not in properties:
        return elements | tle.drag_terms(properties["bstar"], theories == conventions.SGP4_XP)
    return elements


def _check_complete(columns: Columns, *, in_belt: bool) -> None:
    plane = {"inclination": ("i", "i_deg"), "RAAN": ("raan", "raan_deg")}
    missing = {label: key for label, (meaning, key) in plane.items() if meaning not in columns}
    if in_belt and "longitude" in columns and ("i" not in columns or not missing):
        return
    if not (size_columns(columns) or (in_belt and columns.first_of(*_PHASES))):
        missing["semi-major axis"] = "a_km"
    lacking = [meaning for meaning in (*POSITION, *VELOCITY) if meaning not in columns]
    if missing and len(lacking) <= 3:
        missing = {f"{meaning} of the state vector": key_of(meaning) for meaning in lacking}
    if missing:
        raise _incomplete(columns, missing)


def _incomplete(columns: Columns, missing: dict[str, str], reason: str = "") -> InputError:
    unknown = [column for column in columns.unused() if not (column.meaning or is_for_planning(column))]
    unread = f" Not understood: {names(unknown)}." if unknown else ""
    key = next(iter(missing.values()))
    cure = option(key) + (f", or {option('altitude_km')}" if key == "a_km" else "")
    lacks = ", nor the ".join(missing)
    return InputError(
        f"{columns.name} has no column for the {lacks}{reason}.{unread} Add it, or say which it is ({cure})."
    )


def _check_belt(columns: Columns, found: dict[str, np.ndarray]) -> None:
    """A table with no word of size describes the belt, unless something in it says otherwise."""
    inclinations = found.get("i_deg", np.zeros(1))
    steep = (inclinations > _STEEPEST_BELT_DEG).sum() > (inclinations <= _STEEPEST_BELT_DEG).sum()
    if steep or any(tells_of_size(column) for column in columns.unused()):
        reason = ", and its orbits are too steep to be geosynchronous" if steep else ""
        raise _incomplete(columns, {"semi-major axis": "a_km"}, reason)
    columns.notes.append(
        f"{columns.name} gives no size of orbit, so its objects were taken as geosynchronous: "
        f"a = {_GEOSYNCHRONOUS_KM:,.0f} km and e = 0."
    )


def _note_mean_motion(columns: Columns) -> None:
    is_stated = columns.table.is_ccsds or "theory" in columns or "theory" in columns.table.stated
    if "mean_motion" in size_columns(columns) and not is_stated:
        columns.notes.append("The mean motion was taken for SGP4's (Kozai's), as in an element set.")


def _phase(columns: Columns, found: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
    """The mean anomaly, if a column gives it. A row takes the first column that has a value for it."""
    zero, anomaly = np.zeros(len(columns)), np.full(len(columns), np.nan)
    meanings = columns.first_of(*_PHASES)
    for meaning in meanings:
        if not np.isnan(anomaly).any():
            break
        values = columns.numbers(meaning)
        if meaning == "true_anomaly":
            values = _mean_anomaly(values, found.get("e", zero))
        elif meaning == "longitude":
            along = values + np.degrees(sidereal_angle(found.get("epoch_mjd2000", zero)))
            values = (along - found.get("raan_deg", zero) - found.get("argp_deg", zero)) % 360
            columns.notes.append("The longitude was taken for the mean one, east of Greenwich, at the epoch.")
        anomaly = np.where(np.isnan(anomaly), values, anomaly)
    return {"mean_anomaly_deg": anomaly} if meanings else {}


def _note_absent(columns: Columns, found: dict[str, np.ndarray], *, in_belt: bool, from_states: bool) -> None:
    absent = [
        element.label
        for key, element in ELEMENTS.items()
        if key not in found and (key == "epoch_mjd2000" or not from_states)
    ]
    if absent:
        zero = " (the epoch as 2000-01-01)" if "epoch" in absent else ""
        node = " The anomaly counts from the node." if in_belt and "argp_deg" not in found else ""
        columns.notes.append(
            f"{columns.name} has no column for: {', '.join(absent)}. Taken as zero{zero}.{node}"
        )


def _mean_anomaly(true_anomaly_deg: np.ndarray, e: np.ndarray) -> np.ndarray:
    half, e = np.radians(true_anomaly_deg) / 2, e.clip(0, 1)
    eccentric = 2 * np.arctan2(np.sqrt(1 - e) * np.sin(half), np.sqrt(1 + e) * np.cos(half))
    return np.degrees(eccentric - e * np.sin(eccentric)) % 360


def _look_like_radians(elements: dict[str, np.ndarray]) -> bool:
    angles = np.abs([values for key, values in elements.items() if key.endswith("_deg")])
    return bool(np.count_nonzero(angles > 0) > 10 and not (angles > 2 * np.pi).any())


def _names(columns: Columns) -> list[str]:
    """The name line of an element set begins with a 0."""
    is_line = "name" in columns and columns.column("name").key.endswith("0")
    return [cell.removeprefix("0 ") if is_line else cell for cell in columns.text("name")]


def _ids(columns: Columns, of_sets: list[str] | None = None) -> list[str]:
    """Each row's id, catalogue number, designator or name, whichever comes first; else rows count from 1."""
    texts, is_report = _names(columns), columns.table.is_report
    is_guess = "name" in columns and columns.column("name").match == Match.REWORDED
    unique = all(texts) and (is_report or (len(set(texts)) == len(texts) and not is_guess))
    yields_to_names = unique and "designator" in columns and columns.column("designator").may_be_own
    candidates = [
        [plain_id(cell) for cell in columns.text("id")],
        [catalogue_number(cell) for cell in columns.text("norad")],
        *([of_sets] if of_sets else []),
        *([] if yields_to_names else [columns.text("designator")]),
    ]
    if not any(map(any, candidates)):
        candidates = [texts if unique else [str(row + 1) for row in range(len(texts))]]
        if is_report and not unique and texts[1:]:
            columns.notes.append(
                f"Each row of {columns.name} was taken for another object. If they are one object at several "
                "times, keep one row."
            )
    ids = [printable(next(filter(None, row), "")) for row in zip(*candidates, strict=True)]
    for row, id_ in enumerate(ids):
        if not id_:
            columns.faults.setdefault(row, "the id is missing")
    return ids


def size_columns(columns: Columns) -> list[str]:
    """The meanings that can give the size, the best first."""
    has_shape = "e" in columns or columns.first_of(*_APOGEES)
    return columns.first_of("mean_motion", "a", "altitude", *(_PERIGEES if has_shape else ()), "period")


def read_size(columns: Columns, found: dict[str, np.ndarray], is_kozai: np.ndarray) -> dict[str, np.ndarray]:
    """`a_km`, and `e` where only the apsides give it. A row takes the first column that has a value for it.

    `found` has the elements read so far, and `is_kozai` marks the rows whose mean motion is SGP4's.
    """
    e = found.get("e", np.zeros(len(columns)))
    size = {"a_km": np.full(len(columns), np.nan)}
    perigee, apogee = columns.first_of(*_PERIGEES), columns.first_of(*_APOGEES)
    for meaning in size_columns(columns):
        if not np.isnan(size["a_km"]).any():
            break
        if meaning == "mean_motion":
            motion = columns.numbers(meaning)
            a = np.where(is_kozai, semi_major_axes(motion, e, found["i_deg"]), kepler_axes(motion))
        elif meaning in _PERIGEES and apogee:
            a = (_radii(columns, meaning) + _radii(columns, apogee[0])) / 2
            columns.require([m for m in size_columns(columns) if m not in _PERIGEES] + apogee, "apogee")
        elif meaning in _PERIGEES:
            a = _radii(columns, meaning) / (1 - e.clip(0, 0.9999999))
        elif meaning == "period":
            a = kepler_axes(1440 / columns.numbers(meaning).clip(1e-9))
        else:
            a = columns.numbers(meaning) + (_EARTH_KM if meaning == "altitude" else 0.0)
        size["a_km"] = np.where(np.isnan(size["a_km"]), a, size["a_km"])
    if "e" not in found and perigee and apogee and _are_plain(columns, perigee[0], apogee[0]):
        low, high = _radii(columns, perigee[0]), _radii(columns, apogee[0])
        for row in np.flatnonzero(high < low).tolist():
            columns.faults.setdefault(row, "the apogee is below the perigee")
        size["e"] = (high - low) / (high + low).clip(1)
    return size


def _are_plain(columns: Columns, *meanings: str) -> bool:
    """Apsides that are not needed for the size give e only if nothing in them needs asking about."""
    is_needed = size_columns(columns)[0] in _PERIGEES
    return is_needed or all(
        columns.column(meaning).unit and not _is_like_a_radius(columns, meaning) for meaning in meanings
    )


def _is_bare(columns: Columns, meaning: str) -> bool:
    """Whether the title leaves open where an apsis is measured from."""
    column = columns.column(meaning)
    says = any(word in column.key for word in ("alt", "height", "radius")) or column.key[:3] in {
        "hp_",
        "ha_",
        "rp_",
    }
    return column.match != Match.CHOSEN and not says


def _is_like_a_radius(columns: Columns, meaning: str) -> bool:
    if meaning != "perigee_altitude" or not _is_bare(columns, meaning) or not columns.has_numbers(meaning):
        return False
    median = np.nanmedian(columns.peek(meaning))
    return any(low <= median <= high for low, high in _LIKE_RADII_KM)


def _radii(columns: Columns, meaning: str) -> np.ndarray:
    values, title = columns.numbers(meaning), columns.column(meaning).title
    if _is_like_a_radius(columns, meaning):
        either = " or ".join(option(f"perigee_{kind}_km", title) for kind in ("radius", "altitude"))
        cure = f"Say which ({either}), and likewise for the apogee."
        raise columns.refusal(meaning, f"it could be a radius or an altitude. {cure}")
    note = f"{title[:40]} was taken for an altitude above the equatorial radius, {_EARTH_KM:,.3f} km."
    if _is_bare(columns, meaning) and note not in columns.notes:
        columns.notes.append(note)
    return values if meaning.endswith("radius") else values + _EARTH_KM
