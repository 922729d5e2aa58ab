"""The units that a column may have, and how each leads to the catalogue's own."""

import math
import re

ANGLES = ("i", "raan", "argp", "mean_anomaly", "true_anomaly", "longitude")
POSITION, VELOCITY = ("x", "y", "z"), ("vx", "vy", "vz")
EPOCHS = ("epoch", "date", "time")
DATES = (*EPOCHS, "decay", "issued")
AMOUNTS = ("mass", "need", "deadline")
LENGTHS = ("a", "altitude", "perigee_altitude", "apogee_altitude", "perigee_radius", "apogee_radius")

DAY_COUNTS = {"mjd2000": 0.0, "mjd": -51_544.0, "jd": -2_451_544.5, "excel": -36_526.0, "gmat": -21_544.5}
"""What to add to each count of days for MJD2000. `excel` is a spreadsheet's serial date, and `gmat`
GMAT's ModJulian."""
YEAR_AND_DAY = "yyddd"
"""The epoch as an element set writes it."""
UNIX = "unix"
"""Seconds or milliseconds since 1970."""


def _named(names: str, factor: float) -> dict[str, float]:
    return dict.fromkeys(names.split(), factor)


_KILOMETRES = _named("km kilometres kilometers", 1.0) | _named("m metres meters", 1e-3)
_DEGREES = _named("deg degree degrees", 1.0) | _named("rad radian radians", 180 / math.pi)
_KILOGRAMS = _named("kg kgs kilograms", 1.0) | {"g": 1e-3} | _named("t tonne tonnes", 1e3)
FACTORS: dict[str, dict[str, float]] = {
    **dict.fromkeys([*LENGTHS, *POSITION], _KILOMETRES),
    **dict.fromkeys(ANGLES, _DEGREES),
    **{meaning: dict.fromkeys([*DAY_COUNTS, YEAR_AND_DAY, UNIX], 1.0) for meaning in DATES},
    **dict.fromkeys(VELOCITY, _named("kms kmsec kmps kms1", 1.0) | _named("ms msec mps ms1", 1e-3)),
    "longitude": _DEGREES | _named("dege degeast", 1.0),
    "mean_motion": _named("revday revsday revd revperday", 1.0)
    | {"radmin": 720 / math.pi, "rads": 43_200 / math.pi, "degday": 1 / 360, "degs": 240.0}
    | {"radsec": 43_200 / math.pi, "degsec": 240.0},
    "period": _named("min minutes", 1.0) | _named("s sec seconds", 1 / 60) | _named("h hours", 60.0),
    "bstar": _named("1er 1earthradii 1earthradius 1re", 1.0),
    "ndot": _named("revday2 revsday2 revd2", 1.0),
    **dict.fromkeys(["mass", "need"], _KILOGRAMS | _named("lb lbs lbm", 0.45359237)),
    "deadline": _named("days day d", 1.0) | _named("h hours", 1 / 24) | {"weeks": 7.0, "years": 365.25},
    "area": {"m2": 1.0, "cm2": 1e-4},
    "area_to_mass": {"m2kg": 1.0},
    "ballistic": {"m2kg": 1.0, "kgm2": math.nan},  # The second is the reciprocal.
}
"""By a column's meaning, then by unit. A meaning's first unit is the catalogue's own."""

UNIT_WORDS = {unit for units in FACTORS.values() for unit in units} | {"utc"}
_SIGNS = str.maketrans({"°": " deg", "º": " deg", "²": "2"})


def words(text: str) -> list[str]:
    return re.findall(r"[^\W_]+", text.translate(_SIGNS).lower())


def plain_unit(text: str) -> str:
    """A unit as `FACTORS` spells it: rev/day**2 is revday2."""
    return "".join(words(text))


def own_unit(meaning: str) -> str:
    return next(iter(FACTORS.get(meaning, ())), "")


def same_unit(meaning: str, one: str, other: str) -> bool:
    factors = {} if meaning in DATES else FACTORS.get(meaning, {})
    return one == other or factors.get(one, math.nan) == factors.get(other)


def converted(value: float, meaning: str, unit: str) -> float:
    """A value in the catalogue's own unit."""
    if unit == "kgm2":
        return 1 / value if value else math.nan
    return value * FACTORS[meaning][unit]


def shown_unit(unit: str) -> str:
    """A unit of `FACTORS` as people write it."""
    return re.sub(r"^(rev|rad|deg|m2|kg|km|m|1)(?=(days?2?|min|s|kg|m2|er)$)", r"\1/", unit).replace("2", "²")
