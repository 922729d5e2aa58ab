"""The size of a table's orbits: from a, the mean motion, the altitude, the apsides or the period."""

import numpy as np

from orbitour.catalog.columns import Columns
from orbitour.catalog.headers import Match, option
from orbitour.catalog.records import kepler_axes, semi_major_axes
from orbitour.orbits.constants import EARTH_RADIUS

_EARTH_KM = EARTH_RADIUS / 1e3
_PERIGEES, _APOGEES = ("perigee_altitude", "perigee_radius"), ("apogee_altitude", "apogee_radius")
_LIKE_RADII_KM = ((_EARTH_KM, _EARTH_KM + 2000), (41_000, 43_500))  # Low orbits, and the belt.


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
