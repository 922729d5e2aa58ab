"""Values as people type them into fields, and as fields show them."""

import math
import re
from collections.abc import Collection
from typing import Any

import param

from orbitour import Date, InputError, expectation, parse_value
from orbitour.catalog import degrees_east, join_ids, to_number
from orbitour.orbits import date_and_time

_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?")
_DECIMAL_COMMA = re.compile(r"[+-]?\d*,\d+([eE][+-]?\d+)?")
_AUTOMATIC = ("", "auto", "automatic")


def number(text: str, *, whole: bool = False) -> float:
    """A decimal comma and separators of thousands are understood. Where a comma may be either, it asks."""
    word = re.sub(r"(?<=\d)[\s'](?=\d{3}\b)", "", text.strip()).replace("−", "-")
    if _THOUSANDS.fullmatch(word):
        if not whole and _DECIMAL_COMMA.fullmatch(word):
            raise InputError(
                f"“{word}” may mean {word.replace(',', '')} or {word.replace(',', '.')}. Type one."
            )
        word = word.replace(",", "")
    elif _DECIMAL_COMMA.fullmatch(word):
        word = word.replace(",", ".")
    if not math.isfinite(value := to_number(word)):
        raise InputError(f"“{text.strip()[:40]}” is not a number.")
    return value


def words(text: str) -> list[str]:
    """The items of a list, which spaces, semicolons or commas part."""
    parts = [part for part in re.split(r",?[\s;]+", text.strip(" ,[]")) if part]
    if len(parts) == 1 and "," in (only := parts[0]):
        if _DECIMAL_COMMA.fullmatch(only):
            one = only.replace(",", "" if _THOUSANDS.fullmatch(only) else ".")
            raise InputError(f"“{only}” may be one number or two. Type {one}, or {only.replace(',', ' ')}.")
        parts = [only] if re.search(r",0\d\d\b", only) else only.split(",")
    grouped = [part for part in parts if _THOUSANDS.fullmatch(part)]
    if any(_DECIMAL_COMMA.fullmatch(part) for part in parts if part not in grouped):
        return parts  # `number` asks about any that could be thousands.
    items = (part.replace(",", "") if part in grouped else part for part in parts)
    return [word for item in items for word in item.split(",") if word]


def value_of(parameter: Any, text: Any, ids: Collection[str] = ()) -> Any:
    """What a field's text means for a setting. An InputError says why it is none of its values."""
    try:
        value = parse_value(parameter, _plain(parameter, text), is_date=isinstance(parameter, Date), ids=ids)
        parameter._validate(value)
    except InputError:
        raise
    except (ValueError, TypeError, OverflowError):
        wanted = "a date" if isinstance(parameter, Date) else expectation(parameter)
        raise InputError(f"“{parameter.label}” must be {wanted}, not “{str(text)[:40]}”.") from None
    return value


def _plain(parameter: Any, text: Any) -> Any:
    if not isinstance(text, str) or isinstance(parameter, Date):
        return text
    if isinstance(parameter, param.List) and parameter.item_type is not str:
        return [number(word) for word in words(text)]
    if not isinstance(parameter, param.Number):
        return text.strip()
    word, automatic = text.strip(), getattr(parameter, "automatic", None)
    if word.lower() in (*_AUTOMATIC, "none"):
        return automatic
    unit = getattr(parameter, "unit", "")
    word = (word.replace("°", "") if unit == "deg" else word).removesuffix(unit).strip()
    if "longitude" in parameter.name and word[-1:].upper() in ("E", "W"):
        return degrees_east(f"{number(word[:-1])}{word[-1]}")
    if word.endswith("%") and not unit and not isinstance(parameter, param.Integer):
        return number(word[:-1]) / 100
    return number(word, whole=isinstance(parameter, param.Integer)) if re.search(r"\d", word) else word


def text_of(parameter: Any, value: Any) -> str:
    if isinstance(value, list):
        return " ".join(join_ids([x]) if isinstance(x, str) else text_of(parameter, x) for x in value)
    if value is None or value == getattr(parameter, "automatic", None):
        return ""
    if isinstance(parameter, Date):
        return date_and_time(value)[:-3].removesuffix(" 00:00")
    return f"{value:.12g}" if isinstance(value, float) else str(value)
