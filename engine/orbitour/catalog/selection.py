"""Choose objects: by their ids as people type them, or by name and ranges of their orbits."""

import math
import re
from collections.abc import Collection, Container, Iterable, Iterator
from fnmatch import translate

import numpy as np
import xarray as xr

from orbitour.catalog.dataset import TEXTS
from orbitour.catalog.text import MAX_RECORDS, quoted
from orbitour.messages import InputError, listed
from orbitour.orbits.constants import EARTH_RADIUS
from orbitour.orbits.frames import sidereal_angle

_ALPHA5_LETTERS = "ABCDEFGHJKLMNPQRSTUVWXYZ"  # They stand for 10 to 33; I and O look like digits.
_AS_FLOAT = re.compile(r"[0-9]{1,15}\.0+|[0-9]\.[0-9]+[eE]\+0[0-9]")
_DESIGNATOR = re.compile(r"([0-9]{4}|[0-9]{2})-?([ 0-9]{2}[0-9]) *([A-Z]{1,3})")
_RANGE = re.compile(r"([0-9]{1,9})-([0-9]{1,9})")
_RANGE_SIGN = re.compile(r"(?<=[0-9]) ?(?:[-–—]|\.\.) ?(?=[0-9])")
_IN_QUOTES = re.compile(r"""(?<![^\s,;\[])("(?:[^"]|"")++"|'[^']++')(?![^\s,;\]])""")
_BARE_ID = re.compile(r"\w(\S*\w)?")
_BELT_KM, _BELT_HALF_WIDTH_KM = 42_165.0, 1000.0
Range = tuple[float | None, float | None] | str


def plain_id(text: str) -> str:
    """A whole number loses its leading zeros, and the decimals that a program may add: 7.000 or 7.0e+00."""
    if _AS_FLOAT.fullmatch(text) and float(text).is_integer():
        return str(int(float(text)))
    return (text.lstrip("0") or "0") if text.isdecimal() else text


def designator(text: str) -> str:
    """An international designator in its long form: 98067A is 1998-067A. Other text stays as it is."""
    if not (match := _DESIGNATOR.fullmatch(text.strip().upper())):
        return "" if text.upper() in {"UNKNOWN", "-", "N/A"} else text
    year = match[1] if match[1][2:] else f"{19 if match[1] >= '57' else 20}{match[1]}"
    return f"{year}-{match[2].replace(' ', '0')}{match[3]}"


def catalogue_number(text: str) -> str:
    """As `plain_id`, and an Alpha-5 number is decoded: A0001 is 100001."""
    if len(text) == 5 and text[0] in _ALPHA5_LETTERS and text[1:].isdecimal():
        return f"{_ALPHA5_LETTERS.index(text[0]) + 10}{text[1:]}"
    return plain_id(text)


def parse_ids(text: str, known: Collection[str] = ()) -> list[str]:
    """The ids in a text, with ranges written out.

    Parameters
    ----------
    text : str
        Such as "3, 007; 20-25". An id in quotation marks is taken letter for letter.
    known : collection of str, optional
        The ids that exist. One of them needs no quotation marks if it stands alone between commas.
    """
    ids: list[str] = []
    for word, is_literal in _terms(text, set(known)):
        span = None if is_literal else _span(word)
        if len(ids) + len(span or ()) > MAX_RECORDS:
            raise InputError(f"With {word} there are over {MAX_RECORDS:,} ids. Give a shorter range.")
        ids += map(str, span) if span else [word if is_literal else plain_id(word)]
    return ids


def join_ids(ids: Iterable[object], separator: str = " ") -> str:
    """Text from which `parse_ids` and `select` get these ids back, with quotation marks where needed."""
    return separator.join(_written(id_) if isinstance(id_, str) else str(id_) for id_ in ids)


def format_ids(ids: Iterable[str], known: Container[str] = ()) -> str:
    """Text for `select`. Runs of three or more numbers become ranges, unless a `known` id looks like one."""
    runs: list[list[str]] = []
    for id_ in ids:
        last = runs[-1][-1] if runs else ""
        if _RANGE.fullmatch(f"{last}-{id_}") and id_ == str(int(last) + 1) and last == plain_id(last):
            runs[-1].append(id_)
        else:
            runs.append([id_])
    return ", ".join(
        span if run[2:] and (span := f"{run[0]}-{run[-1]}") not in known else join_ids(run, ", ")
        for run in runs
    )


def select(objects: xr.Dataset, ids: str | Iterable[object]) -> xr.Dataset:
    """The objects with these ids, in the order given.

    Parameters
    ----------
    objects : xarray.Dataset
        The catalogue.
    ids : str or iterable
        A list, or text such as "3, 7, 20-25". A range takes those of its ids that exist. An id with a space
        or a comma goes in quotation marks.
    """
    places = {id_: place for place, id_ in enumerate(objects["id"].values.tolist())}
    terms = _terms(ids, places) if isinstance(ids, str) else [(str(id_), False) for id_ in ids]
    chosen: dict[str, int] = {}
    missing = []
    for word in dict.fromkeys(word for word, _ in terms):
        found = _known(word, places) or _in_range(word, places)
        chosen.update((id_, places[id_]) for id_ in found)
        if not found:
            missing.append(word)
    if missing:
        named, examples = listed([quoted(id_) for id_ in missing], 8), join_ids(list(places)[:3], ", ")
        raise InputError(f"The catalogue has no object with the id {named}. Its ids are like {examples}.")
    return objects.isel(id=list(chosen.values()))


def _written(id_: str) -> str:
    is_bare = _BARE_ID.fullmatch(id_) and _words(id_) == [plain_id(id_)] and not _span(id_)
    return id_ if is_bare else '"{}"'.format(id_.replace('"', '""'))


def _terms(text: str, known: Collection[str]) -> Iterator[tuple[str, bool]]:
    """Each id or range of a text, and whether it is to be taken letter for letter."""
    if text.strip() in known and not all(word in known for word in _words(text)):
        yield text.strip(), True
        return
    for place, piece in enumerate(_IN_QUOTES.split(text)):
        if place % 2:
            piece = piece[1:-1].replace('""', '"') if piece[0] == '"' else piece[1:-1]
            # Some shells leave the quotation marks around a whole list.
            is_list = known and any(_known(word, known) or _span(word) for word in _words(piece))
            if piece in known or not is_list:
                yield piece, True
                continue
        for part in map(str.strip, re.split(r"[,;\n]", piece)):
            yield from [(part, True)] if part in known else ((word, word in known) for word in _words(part))


def _words(text: str) -> list[str]:
    return re.findall(r"[^\s,;\[\]\"']+", _RANGE_SIGN.sub("-", " ".join(text.split())))


def _span(word: str) -> range | None:
    """The numbers of a word such as 20-25. One such as 1998-067 is a name, not a range."""
    match = _RANGE.fullmatch(word)
    return (range(int(match[1]), int(match[2]) + 1) or None) if match else None


def _known(word: str, known: Container[str]) -> list[str]:
    spellings = (word, catalogue_number(word.strip().upper()))
    return [spelling for spelling in spellings if spelling in known][:1]


def _in_range(word: str, known: Iterable[str]) -> list[str]:
    if (span := _span(word)) is None:
        return []
    return sorted((id_ for id_ in known if id_.isdecimal() and len(id_) < 10 and int(id_) in span), key=int)


def narrow(
    objects: xr.Dataset,
    *,
    name: str | None = None,
    altitude_km: Range | None = None,
    inclination_deg: Range | None = None,
    eccentricity: Range | None = None,
    longitude_deg: Range | None = None,
    ids: str | Iterable[object] | None = None,
    first: int | None = None,
) -> xr.Dataset:
    """The objects that pass every test given.

    A range is (low, high) or "low:high", ends included; either end may be left out.

    Parameters
    ----------
    objects : xarray.Dataset
        The catalogue.
    name : str, optional
        A part of the name or the designator, in any letter case, with * and ? as wildcards. Commas separate
        alternatives.
    altitude_km : range, optional
        The mean altitude: a less the Earth's equatorial radius.
    inclination_deg, eccentricity : range, optional
        Of the mean elements.
    longitude_deg : range, optional
        Eastwards from the first end to the second, so "170:-170" crosses the date line. It is the mean
        longitude east of Greenwich at the object's epoch, and only geosynchronous objects have one.
    ids : str or iterable, optional
        As for `select`.
    first : int, optional
        Keep only so many of those that are left.
    """
    if first is not None and first < 1:
        raise InputError(f"The number of objects to take must be at least 1, not {first}.")
    objects = objects if ids is None else select(objects, ids)
    if name:
        objects = objects.isel(id=name_matches(objects, name))
        if not objects.sizes["id"]:
            raise InputError(f"No object has {name!r} in its name. Try a shorter part of the name.")
    ranges = {"altitude": altitude_km, "inclination": inclination_deg, "eccentricity": eccentricity}
    for quantity, wanted in ranges.items():
        if wanted is not None:
            objects = objects.isel(id=_within(measures(objects)[quantity], wanted, quantity))
    if longitude_deg is not None:
        objects = objects.isel(id=_between_meridians(longitudes_deg(objects), longitude_deg))
    return objects.isel(id=slice(first))


def longitudes_deg(objects: xr.Dataset) -> np.ndarray:
    """Ω + ω + M less the sidereal angle at each object's epoch, within ±180°. NaN away from the belt."""
    along = sum(objects[key].values for key in ("raan_deg", "argp_deg", "mean_anomaly_deg"))
    east = (along - np.degrees(sidereal_angle(objects["epoch_mjd2000"].values)) + 180) % 360 - 180
    return np.where(np.abs(objects["a_km"].values - _BELT_KM) <= _BELT_HALF_WIDTH_KM, east, np.nan)


def measures(objects: xr.Dataset) -> dict[str, np.ndarray]:
    """What ranges apply to: mean altitude in km, inclination in degrees, and eccentricity."""
    return {
        "altitude": objects["a_km"].values - EARTH_RADIUS / 1e3,
        "inclination": objects["i_deg"].values,
        "eccentricity": objects["e"].values,
    }


def name_matches(objects: xr.Dataset, part: str) -> np.ndarray:
    """For each object, whether its name or designator contains `part`, or one of its alternatives."""
    texts = [objects[key].values for key in TEXTS if key in objects]
    found = _containing(texts, [part.strip()])  # A name may have a comma of its own.
    alternatives = [word.strip() for word in re.split("[,;]", part) if word.strip()]
    return found if found.any() or not alternatives else _containing(texts, alternatives)


def _containing(texts: list[np.ndarray], parts: list[str]) -> np.ndarray:
    patterns = (translate(f"*{part.replace('[', '[[]')}*") for part in parts)
    pattern = re.compile("|".join(patterns), re.IGNORECASE)
    return np.any([np.fromiter(map(bool, map(pattern.match, column)), bool) for column in texts], axis=0)


def _between_meridians(east: np.ndarray, wanted: Range) -> np.ndarray:
    try:
        start, end = _split(wanted) if isinstance(wanted, str) else wanted
        west_end = -180.0 if start is None else degrees_east(start)
        east_end = 180.0 if end is None else degrees_east(end)
    except (TypeError, ValueError):
        west_end = east_end = math.nan
    if not (abs(west_end) <= 360 and abs(east_end) <= 360):
        raise InputError(
            f"The longitude must be a range WEST:EAST in degrees, as in 30W:60E, not {wanted!r}."
        )
    width = 360 if east_end - west_end >= 360 else (east_end - west_end) % 360
    inside = (east - west_end + 1e-9) % 360 <= width + 2e-9
    if east.size and np.isnan(east).all():
        raise InputError("None of the objects is geosynchronous, so none has a longitude. Leave it out.")
    if east.size and not inside.any():
        raise InputError(
            f"No object is left from longitude {west_end:g}° east to {east_end:g}°. Widen the range."
        )
    return inside


def degrees_east(end: str | float) -> float:
    """A longitude as a number, or as text such as 75W."""
    text = str(end).upper().replace("°", "").strip()
    return -float(text[:-1]) if text.endswith("W") else float(text.removesuffix("E"))


def _within(values: np.ndarray, wanted: Range, quantity: str) -> np.ndarray:
    low, high = _ends(wanted, quantity)
    inside = (low <= values) & (values <= high)
    if values.size and not inside.any():
        raise InputError(
            f"No object is left with an {quantity} from {low:g} to {high:g}: "
            f"theirs run from {values.min():.6g} to {values.max():.6g}. Widen the range."
        )
    return inside


def _ends(wanted: Range, quantity: str) -> tuple[float, float]:
    try:
        start, end = _split(wanted) if isinstance(wanted, str) else wanted
        low, high = -math.inf if start is None else float(start), math.inf if end is None else float(end)
    except (TypeError, ValueError):
        low = high = math.nan
    if not low <= high:
        raise InputError(
            f"The {quantity} must be a range LOW:HIGH with the lower number first, not {wanted!r}. "
            "Either end may be left out."
        )
    return low, high


def _split(text: str) -> list[str | None]:
    return [end.strip() or None for end in re.split(r":|\.\.|–|(?<=[\d ])-", text.strip())]
