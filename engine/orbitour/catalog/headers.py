"""What the titles of a table's columns mean."""

import math
import re
from typing import NamedTuple

from orbitour.catalog.text import quoted
from orbitour.errors import InputError

ANGLES = ("i", "raan", "argp", "mean_anomaly", "true_anomaly")

_SPELLINGS = {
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
_MEANINGS = {spelling: meaning for meaning, words in _SPELLINGS.items() for spelling in words.split()}
_SYMBOLS = str.maketrans({"Ω": "raan", "\u2126": "raan", "ω": "argp", "°": " deg", "º": " deg"})

# For each unit, the factor and the offset that lead to the catalogue's own.
_LENGTHS = dict.fromkeys(["km", "kilometres", "kilometers"], (1.0, 0.0)) | dict.fromkeys(
    ["m", "metres", "meters"], (1e-3, 0.0)
)
_TURNS = dict.fromkeys(["deg", "degree", "degrees"], (1.0, 0.0)) | dict.fromkeys(
    ["rad", "radian", "radians"], (180 / math.pi, 0.0)
)
_DAYS = {"mjd2000": (1.0, 0.0), "mjd": (1.0, -51_544.0), "jd": (1.0, -2_451_544.5)}
UNITS = {
    **dict.fromkeys(["a", "altitude"], _LENGTHS),
    **dict.fromkeys(ANGLES, _TURNS),
    **dict.fromkeys(["epoch", "date"], _DAYS),
    "mean_motion": dict.fromkeys(["revday", "revsday", "revd", "revperday"], (1.0, 0.0)),
}
UNIT_WORDS = {unit for units in UNITS.values() for unit in units} | {"utc"}


class Column(NamedTuple):
    title: str
    meaning: str
    """An element or a kind of name; empty for a column of the user's own."""
    unit: str
    key: str
    """The title in lower case with underscores, such as mass_kg."""


def parse_title(title: str) -> Column:
    """Understand titles such as a_km, "Semi-major axis (km)" and "RAAN [°]"."""
    text = title[:200].translate(_SYMBOLS).lower()
    stem, *bracketed = re.split(r"[(\[]", text, maxsplit=1)
    name, unit = words(stem), "".join(words("".join(bracketed)))
    for size in (3, 2, 1):
        if not bracketed and len(name) > size and "".join(name[-size:]) in UNIT_WORDS:
            name, unit = name[:-size], "".join(name[-size:])
            name = name[:-1] if name[1:] and name[-1] == "in" else name
            break
    spelling = "".join(name)
    unit = spelling if spelling in _DAYS else unit.removesuffix("days")
    return Column(title, _MEANINGS.get(spelling, ""), unit, "_".join(words(text)))


def words(text: str) -> list[str]:
    return re.findall(r"[^\W_]+", text.lower())


def places_by_meaning(header: list[Column], name: str) -> dict[str, int]:
    places: dict[str, int] = {}
    for place, column in enumerate(header):
        first = places.setdefault(column.meaning, place)
        if first != place and column.meaning not in {"", "name"}:
            raise InputError(
                f"{name}: the columns {quoted(header[first].title)} and {quoted(column.title)} "
                "give the same thing. Remove or rename one."
            )
    places.pop("", None)
    return places
