"""Turn what a user typed for a setting into its value."""

import math
from collections.abc import Collection
from datetime import date
from typing import Any

import param

from orbitour.catalog import parse_ids
from orbitour.catalog.epochs import parse_dates
from orbitour.catalog.numbers import to_number
from orbitour.errors import InputError

_SWITCH = dict.fromkeys(["true", "yes", "on", "1"], True) | dict.fromkeys(["false", "no", "off", "0"], False)


def parse_value(parameter: Any, value: Any, *, is_date: bool = False, ids: Collection[str] = ()) -> Any:
    """The value in the parameter's own type. Raises ValueError or TypeError where there is none."""
    word = value.strip().lower() if isinstance(value, str) else None
    if isinstance(parameter, param.Selector):
        return next((choice for choice in parameter.objects if str(choice).lower() == word), value)
    if value is None or (parameter.allow_None and word in {"", "none", "auto"}):
        return None
    if isinstance(parameter, param.Boolean):
        return _SWITCH.get(word, value) if word else value
    if isinstance(parameter, param.Integer):
        return _whole(value)
    if isinstance(parameter, param.Number):
        return _date(value) if is_date else _number(value)
    if isinstance(parameter, param.List):
        return _items(value, parameter.item_type, ids)
    return value


def expectation(parameter: Any) -> str:
    """What a parameter takes, to complete "must be …"."""
    if isinstance(parameter, param.Selector):
        return "one of " + ", ".join(map(str, parameter.objects))
    if isinstance(parameter, param.Boolean):
        return "true or false"
    if isinstance(parameter, param.List):
        return "a list of ids" if parameter.item_type is str else "a list of numbers"
    if not isinstance(parameter, param.Number):
        return "text"
    kind = "a whole number" if isinstance(parameter, param.Integer) else "a number (with a decimal point)"
    low, high = parameter.bounds or (None, None)
    span = ("" if low is None else f" from {low:g}") + ("" if high is None else f" up to {high:g}")
    return f"{kind}{span} {getattr(parameter, 'unit', '')}".strip()


def _number(value: Any) -> float:
    if isinstance(value, bool):
        raise TypeError(value)
    return float(value)


def _whole(value: Any) -> int:
    number = _number(value)
    if not number.is_integer():
        raise ValueError(value)
    return int(number)


def _date(value: Any) -> float:
    if isinstance(value, date | str):
        text = str(value).strip()
        if math.isnan(days := to_number(text)) and math.isnan(days := parse_dates([text])[0]):
            raise InputError(f"{value!r} is not a date. Write it as YYYY-MM-DD, or as a number in MJD2000.")
        return days
    return _number(value)


def _items(value: Any, item_type: Any, ids: Collection[str]) -> list[Any]:
    if item_type is str:
        return parse_ids(value, ids) if isinstance(value, str) else [str(item) for item in value]
    items = value.strip("[] ").replace(",", " ").split() if isinstance(value, str) else value
    return [_number(item) for item in items]
