"""Ids as people type them, and choosing objects by them."""

import re
from collections.abc import Collection, Container, Iterable, Iterator

import xarray as xr

from orbitour.catalog.text import MAX_RECORDS, quoted
from orbitour.errors import InputError

_ALPHA5_LETTERS = "ABCDEFGHJKLMNPQRSTUVWXYZ"  # They stand for 10 to 33; I and O look like digits.
_AS_FLOAT = re.compile(r"[0-9]{1,15}\.0+|[0-9]\.[0-9]+[eE]\+0[0-9]")
_DESIGNATOR = re.compile(r"([0-9]{4}|[0-9]{2})-?([ 0-9]{2}[0-9]) *([A-Z]{1,3})")
_RANGE = re.compile(r"([0-9]{1,9})-([0-9]{1,9})")
_RANGE_SIGN = re.compile(r"(?<=[0-9]) ?(?:[-–—]|\.\.) ?(?=[0-9])")
_IN_QUOTES = re.compile(r"""(?<![^\s,;\[])("(?:[^"]|"")++"|'[^']++')(?![^\s,;\]])""")
_BARE_ID = re.compile(r"\w(\S*\w)?")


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
        listed = ", ".join(map(quoted, missing[:8])) + (" and more" if missing[8:] else "")
        examples = join_ids(list(places)[:3], ", ")
        raise InputError(f"The catalogue has no object with the id {listed}. Its ids are like {examples}.")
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
