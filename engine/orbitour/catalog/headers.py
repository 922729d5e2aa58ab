"""What the titles of a table's columns mean, and the units that they may name."""

import math
import re
from enum import IntEnum
from typing import NamedTuple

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
_SIGNS = str.maketrans({"°": " deg", "º": " deg", "²": "2"})
_STANDARD = {
    "id": "id debrisid targetid identifier",
    "norad": "norad noradid noradcatid noradnumber catalognumber cataloguenumber catnr satno satnum",
    "designator": "objectid cospar cosparid intldes internationaldesignator",
    "name": "name objectname satname satellitename object satellite",
    "centre": "centername",
    "epoch": "epoch refepoch referenceepoch epochdate t0 mjd2000 mjd jd",
    "date": "date datetime",
    "a": "a sma semimajoraxis semimajor",
    "altitude": "altitude alt meanaltitude",
    "mean_motion": "meanmotion",
    "e": "e ecc eccentricity",
    "i": "i inc incl inclination",
    "raan": "raan raofascnode node ascendingnode rightascension rightascensionofascendingnode "
    "rightascensionoftheascendingnode",
    "argp": "argp aop w argperigee argofperigee argofpericenter argumentofperigee argumentofperiapsis "
    "argumentofpericenter argumentofpericentre",
    "mean_anomaly": "m ma m0 meananomaly anomaly",
    "true_anomaly": "ta trueanomaly",
}
_LIKELY = {
    "norad": "noradno noradcat catno catalogno catalogueno satcat satellitenumber satelliteid ssn "
    "objectnumber noradcatno noradcatalognumber noradcataloguenumber satcatno satcatnumber scc sccnumber",
    "name": "tle0 line0 tleline0",
    "designator": "designator intldesignator cosparnumber",
    "epoch": "epochtime timestamp unix",
    "time": "time utc timeofday",
    "issued": "creationdate created createdat updated updatedat lastupdated issued",
    "raan": "bigomega capitalomega longitudeofascendingnode longitudeoftheascendingnode",
    "argp": "argper argperi argumentperigee perigeeargument smallomega aper",
    "mean_anomaly": "mano",
    "omega": "omega",
    "true_anomaly": "nu ν",
    "longitude": "longitude lon eastlongitude longitudeeast",
    "perigee_altitude": "perigee periapsis perigeealtitude perigeealt perigeeheight periapsisaltitude hp",
    "apogee_altitude": "apogee apoapsis apogeealtitude apogeealt apogeeheight apoapsisaltitude ha",
    "perigee_radius": "perigeeradius periapsisradius rp",
    "apogee_radius": "apogeeradius apoapsisradius",
    "period": "period",
    "line1": "line1 tleline1 tle1",
    "line2": "line2 tleline2 tle2",
    **{x: f"{x} pos{x} {x}pos position{x} {x}position r{x}" for x in "xyz"},
    **{f"v{x}": f"v{x} {x}dot vel{x} {x}vel velocity{x} {x}velocity" for x in "xyz"},
    "frame": "refframe referenceframe frame coordinateframe coordinatesystem coordsystem referencesystem",
    "time_system": "timesystem timescale",
    "theory": "meanelementtheory theory",
    "ephemeris_type": "ephemeristype",
    "bstar": "bstar",
    "ndot": "ndot meanmotiondot",
    "ballistic": "ballistic ballisticcoefficient ballisticcoeff bc bterm cdam",
    "mass": "mass",
    "need": "need needs needed demand fuelneed fuelneeded fueldemand fuelrequired requiredfuel "
    "propellantneed propellantneeded propellantdemand propellantrequired requiredpropellant",
    "deadline": "deadline deadlinedate duedate",
    "area": "area dragarea crosssection crosssectionalarea xsectavg",
    "area_to_mass": "areatomass areatomassratio areamassratio amr",
    "drag_coefficient": "cd dragcoeff dragcoefficient",
    "decay": "decay decaydate decayepoch reentry reentrydate reentryepoch",
}
NAMES = ("id", "norad", "designator", "name")
PROPERTIES = ("bstar", "ndot", "ballistic", "area", "area_to_mass", "drag_coefficient", "decay", *AMOUNTS)
"""The meanings of the columns that describe an object beyond its orbit."""
_FILLERS = {"orbit", "orbital", "mean", "average", "tle", "element", "elements", "set", "object", "of"}
FRAME_WORD = re.compile(
    r"(?<![a-z\d])(m?j2000|eme2000|[gi][ct]r[fs]\d*|teme|[tm]od|ece?f|eci|(?:earth[ _-]?)?fixed)(?![a-z\d])",
    re.IGNORECASE,
)
WET_MASS = re.compile(r"wet|launch|lift[ _-]?off|total|tot|gross")
_MASS_WORDS = re.compile(
    rf"{WET_MASS.pattern}|dry|estimated|approx|\best\b|\bat\b|satellite|spacecraft|debris"
)
_REWRITES = {
    r"b\*": "bstar",
    r"(weight|^m(?![a-z]))(?=.*(kg|lb|\bt\b))(?!.*(/|m2|²))": "mass",
    r"\((mod)?jdate\)": r"(\1jd)",  # STK's titles
    r"\(modjd\)": "(mjd)",
    r"(unix|posix)[ _]?(time(stamp)?|epoch)?([ _,(\[]*(seconds|sec|ms|s)\b)?": UNIX,
    r"^(utc|tai|tt|tdb|a1)gregorian$": "time",  # GMAT's titles
    r"^(utc|tai|tt|tdb|a1)modjulian$": "time gmat",
    r"(?<=[(\[_ ])(utc|tai|tt|tdt|tdb|gps|gmt)g?\b": "utc",  # The time system is read from the title itself.
}
_OF_ANOTHER = re.compile(r"launch|operator|owner|relationship|link|parent|site|countr", re.IGNORECASE)
_SYMBOLS = str.maketrans({"Ω": "raan", "\u2126": "raan", "ω": "argp"})
_KEYS = {
    "epoch": "epoch",
    "date": "epoch",
    "time": "epoch",
    "bstar": "bstar",
    "mean_motion": "mean_motion_rev_day",
    "ndot": "ndot_rev_day2",
    "ballistic": "ballistic_m2_kg",
    "area_to_mass": "area_to_mass_m2_kg",
    **{f"v{axis}": f"v{axis}_km_s" for axis in "xyz"},
}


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


class Match(IntEnum):
    """How surely a title has its meaning. Of two columns with one meaning, the lower is read."""

    CHOSEN = 0
    STANDARD = 1
    LIKELY = 2
    """Such a column may be the user's own, and is kept as that where its meaning is not needed."""
    REWORDED = 3
    """As `LIKELY`, and known only after dropping words such as "orbit"."""


_MEANINGS = {
    spelling: (meaning, match)
    for match, spellings in ((Match.LIKELY, _LIKELY), (Match.STANDARD, _STANDARD))
    for meaning, listed in spellings.items()
    for spelling in listed.split()
}


class Column(NamedTuple):
    title: str
    meaning: str
    """An element, a property or a kind of name; empty for a column of the user's own."""
    unit: str
    key: str
    """The title in lower case with underscores, such as mass_kg."""
    match: Match = Match.STANDARD

    @property
    def may_be_own(self) -> bool:
        return not self.meaning or self.match >= Match.LIKELY


def key_of(meaning: str, unit: str = "") -> str:
    """The title that stands for a meaning, in the catalogue's own unit unless another is given."""
    if meaning in DATES and unit in FACTORS[meaning]:
        return f"{_KEYS.get(meaning, meaning)}_{unit}"
    if unit in FACTORS.get(meaning, ()) and unit != own_unit(meaning):
        return f"{meaning}_{unit}"
    return _KEYS.get(meaning) or f"{meaning}_{own_unit(meaning)}".rstrip("_")


def parse_title(title: str) -> Column:
    """Understand titles such as a_km, "Semi-major axis (km)", "RAAN [°]" and attributes.mass."""
    text = title[:200].translate(_SYMBOLS).lower()
    key = "_".join(words(text.replace("b*", "bstar")))
    for end in title_ends(text):
        meaning, unit, match = _understood(end)
        if end != text and (own := "_".join(words(end))) in {"value", "required"}:
            return Column(title, "", "", own)
        if meaning and end == text:
            is_own_key = key == key_of(meaning, unit) and unit == own_unit(meaning) and meaning in PROPERTIES
            return Column(title, meaning, unit, key, Match.STANDARD if is_own_key else match)
        # The id in a path is a database's own, and a launch's epoch is not the orbit's.
        if meaning not in {"", "id"} and not _OF_ANOTHER.search(text.removesuffix(end)):
            return Column(title, meaning, unit, key, Match(min(match + 2, Match.REWORDED)))
    return Column(title, "", plain_unit("".join(re.split(r"[(\[]", text, maxsplit=1)[1:])), key)


def title_ends(title: str) -> list[str]:
    """The title, and if it is a path such as Sat.Earth.SMA, each shorter end of it."""
    return [title, *(title[dot.end() :] for dot in re.finditer(r"(?<=\w\w)\.(?=[^\W\d])", title))]


def _understood(text: str) -> tuple[str, str, Match]:
    """The meaning and unit of a title in lower case. Words for a frame or a kind of mass are passed over."""
    for pattern, plain in _REWRITES.items():
        text = re.sub(pattern, plain, text)
    for extra, meanings in ((_MASS_WORDS, ["mass"]), (FRAME_WORD, [*ANGLES, *POSITION, *VELOCITY])):
        if extra.search(text) and (found := _meaning(extra.sub(" ", text)))[0] in meanings:
            return found
    return _meaning(text)


def _meaning(text: str) -> tuple[str, str, Match]:
    for name, unit in _splits(words(text)):  # A word beside its symbol, as in "Eccentricity, e".
        for cut in range(1, len(name)):
            both = {_MEANINGS.get("".join(part), ("",))[0] for part in (name[:cut], name[cut:])}
            meaning, *others = both - {"omega"} or {"omega"}
            if meaning in {"a", "e", *ANGLES, "omega"} and not others and _takes(meaning, unit):
                return meaning, unit, Match.STANDARD if unit or meaning == "e" else Match.LIKELY
    stem, *bracketed = re.split(r"[(\[]", text, maxsplit=1)
    for name, unit in [(words(stem), plain_unit(bracketed[0]))] if bracketed else _splits(words(stem)):
        spelling = "".join(name)
        unit = spelling if spelling in {*DAY_COUNTS, UNIX} else re.sub("(?<=.)days$", "", unit)
        reworded, _ = _MEANINGS.get("".join(word for word in name if word not in _FILLERS), ("", None))
        reworded = "" if reworded in NAMES else reworded  # An "orbit id" is not the object's.
        meaning, match = _MEANINGS.get(spelling, (reworded, Match.REWORDED))
        is_sure = bracketed and (match == Match.STANDARD or meaning in AMOUNTS)
        if meaning and (is_sure or _takes(meaning, unit)):  # An unknown unit is refused when it is read.
            return meaning, unit, match
    return "", "", Match.STANDARD


def _splits(name: list[str]) -> list[tuple[list[str], str]]:
    """Each way to take the last words for a unit, the longest unit first, and then none."""
    sizes = [size for size in (3, 2, 1) if len(name) > size and "".join(name[-size:]) in UNIT_WORDS]
    found = [(name[:-size], "".join(name[-size:])) for size in sizes]
    return [
        *((stem[:-1] if stem[1:] and stem[-1] == "in" else stem, unit) for stem, unit in found),
        (name, ""),
    ]


def _takes(meaning: str, unit: str) -> bool:
    units = FACTORS.get("raan" if meaning == "omega" else meaning, ())
    return not unit or unit in units or (unit == "utc" and meaning in DATES)


def with_omegas_resolved(header: list[Column]) -> list[Column]:
    """An "omega" is whichever of Ω and ω no other column gives. Failing that, a capital makes it Ω."""
    lacking = {"raan", "argp"} - {column.meaning for column in header}
    omegas = [column for column in header if column.meaning == "omega"]

    def meaning(column: Column) -> str:
        if len(lacking) == 1 == len(omegas):
            return next(iter(lacking))
        return "argp" if "omega" in column.title else "raan"

    return [column._replace(meaning=meaning(column)) if column in omegas else column for column in header]


def precedence(column: Column) -> tuple[int, Match]:
    """Of columns with one meaning, the lowest is read. What is left in orbit has its dry mass."""
    if column.meaning != "mass" or column.match == Match.CHOSEN or column.title == "mass_kg":
        return 0, column.match
    return 1 if "dry" in column.key else 3 if WET_MASS.search(column.key) else 2, column.match


def option(key: str, title: str = "") -> str:
    """The option that reads a column as `key`, for a message."""
    return f'--column {key}="{title[:60] or "TITLE"}"'
