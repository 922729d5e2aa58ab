"""Settings are declared once, as `param` classes; flags, files, sliders and sweeps derive from them."""

import inspect
import math
import textwrap
import warnings
from collections.abc import Collection, Mapping
from datetime import date
from difflib import get_close_matches
from typing import Any, ClassVar, Self

import numpy as np
import param
from param.parameterized import Undefined

from orbitour.catalog import parse_ids
from orbitour.catalog.cells import parse_dates, to_number
from orbitour.messages import InputError, about, unknown

_SWITCH = dict.fromkeys(["true", "yes", "on", "1"], True) | dict.fromkeys(["false", "no", "off", "0"], False)


class Quantity(param.Number):
    """A setting that is a finite number with a unit.

    Parameters
    ----------
    default : float or None
        None makes the setting optional.
    unit : str
        Shown beside the value, such as "kg".
    automatic : float, optional
        The value that leaves the choice to the solver. A page shows it as "automatic".
    **options
        As for `param.Number`: `bounds`, `label` and `doc`.
    """

    __slots__ = ["automatic", "unit"]
    _slot_defaults = {**param.Number._slot_defaults, "unit": "", "automatic": None}

    def __init__(
        self, default: Any = Undefined, *, unit: Any = Undefined, automatic: Any = Undefined, **options: Any
    ) -> None:
        self.unit, self.automatic = unit, automatic
        super().__init__(default, **options)

    def _validate_value(self, value: Any, allow_none: bool) -> None:
        super()._validate_value(value, allow_none)
        if value is not None and not math.isfinite(value):
            raise ValueError(f"{self.name} must be finite")


class Date(Quantity):
    """A date held as MJD2000, which users may also give as YYYY-MM-DD."""

    __slots__: list[str] = []
    _slot_defaults = {**Quantity._slot_defaults, "unit": "MJD2000"}


class Level(param.String):
    """A setting that is one of some `names`, or a number within `limits`."""

    __slots__ = ["limits", "names"]

    def __init__(
        self, default: str, names: Collection[str], limits: tuple[float, float], **options: Any
    ) -> None:
        self.names, self.limits = list(names), limits
        super().__init__(default, **options)

    def _validate(self, value: Any) -> None:
        if value not in self.names and not self.limits[0] <= _number(value) <= self.limits[1]:
            raise ValueError(f"{self.name} must be {expectation(self)}")


class Settings(param.Parameterized):
    """Named values, each with a label, bounds, a unit where it has one, and a sentence of help."""

    essential: ClassVar[tuple[str, ...]] = ()
    """The settings that a page shows first."""
    _attributes: ClassVar[tuple[str, ...]] = ()
    """What may be assigned besides the settings."""

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        cls.__doc__ = _with_parameters(cls)

    def __init__(self, **values: Any) -> None:
        super().__init__()
        self.apply(values)

    def __setattr__(self, name: str, value: Any) -> None:
        is_new = not (name in self._attributes or name in vars(self) or hasattr(type(self), name))
        if is_new and not name.startswith("_"):
            close = [key for key in self.declared() if key.startswith(f"{name}_")]
            close += get_close_matches(name, self.declared(), n=1, cutoff=0.8)
            # A user's own class may keep any attribute, so there only a near miss is a mistake.
            if close or type(self).__module__.startswith("orbitour"):
                cure = f"Did you mean {close[0]}?" if close else "help() on it lists its settings."
                text = f"{type(self).__name__} has no setting {name}, so this has no effect. {cure}"
                warnings.warn(text, stacklevel=2)
        super().__setattr__(name, value)

    @classmethod
    def declared(cls) -> dict[str, Any]:
        """Each setting's `param.Parameter`, by name."""
        return {key: parameter for key, parameter in cls.param.objects().items() if key != "name"}

    def as_dict(self) -> dict[str, Any]:
        """The values, fit for JSON and TOML."""
        values = {key: getattr(self, key) for key in self.declared()}
        return {key: list(value) if isinstance(value, list) else value for key, value in values.items()}

    def apply(self, values: Mapping[str, Any]) -> Self:
        """Set values, and return the same object. If one is refused, none is set.

        Parameters
        ----------
        values : mapping
            By the name of the setting, typed or as text.
        """
        with about(self):
            checked = {key: self._checked(key, value) for key, value in values.items()}
        self.param.update(checked)
        return self

    def _checked(self, key: str, value: Any) -> Any:
        declared = self.declared()
        if key not in declared:
            raise unknown("setting", key, declared)
        parameter = declared[key]
        try:
            plain = value.item() if isinstance(value, np.generic) else value
            ids = getattr(self, "ids", ()) if isinstance(parameter, param.List) else ()
            parsed = parse_value(parameter, plain, is_date=isinstance(parameter, Date), ids=ids)
            parameter._validate(parsed)
        except InputError as error:
            raise InputError(f"The setting ‹{key}›: {error}") from None
        except (ValueError, TypeError, OverflowError):
            has_comma = isinstance(parameter, param.Number) and "," in str(value)
            cure = " Write decimals with a point." * has_comma
            raise InputError(
                f"The setting ‹{key}› must be {expectation(parameter)}, not {value!r}.{cure}"
            ) from None
        return parsed


def _with_parameters(kind: type[Settings]) -> str:
    """The class's docstring, with each setting's type, default, unit and help under Parameters."""
    text = inspect.cleandoc(kind.__doc__ or f"The settings of {kind.__name__}.")
    declared: dict[str, list[Any]] = {}  # Each setting as the classes declare it, the oldest first.
    for key, parameter in (item for base in reversed(kind.__mro__) for item in vars(base).items()):
        if isinstance(parameter, param.Parameter) and key != "name" and f"\n{key} :" not in text:
            declared.setdefault(key, []).append(parameter)
    entries = []
    for key, versions in declared.items():
        # A subclass that only changes a default has yet to inherit the rest.
        full = next((one for one in reversed(versions) if one.doc), versions[-1])
        entries.append(f"{key} : {expectation(full)}, default {versions[-1].default!r}")
        entries.append(textwrap.fill(full.doc or "", 100, initial_indent="    ", subsequent_indent="    "))
    if not entries:
        return text
    before, _, rest = text.partition("\n\nParameters\n----------\n")
    own, gap, after = rest.partition("\n\n")
    listed = "\n".join(filter(None, [own, *entries]))
    return f"{before}\n\nParameters\n----------\n{listed}{gap}{after}"


def parse_value(parameter: Any, value: Any, *, is_date: bool = False, ids: Collection[str] = ()) -> Any:
    """The value in the parameter's own type. Raises ValueError or TypeError where there is none."""
    word = value.strip().lower() if isinstance(value, str) else None
    if isinstance(parameter, param.Selector):
        return next((choice for choice in parameter.objects if str(choice).lower() == word), value)
    if isinstance(parameter, Level):
        return word if word in parameter.names else _number(value)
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
    if isinstance(parameter, Level):
        return "{}, or a number from {:g} up to {:g}".format(", ".join(parameter.names), *parameter.limits)
    if isinstance(parameter, param.Boolean):
        return "true or false"
    if isinstance(parameter, param.List):
        return "a list of ids" if parameter.item_type is str else "a list of numbers"
    if not isinstance(parameter, param.Number):
        return "text"
    kind = "a whole number" if isinstance(parameter, param.Integer) else "a number"
    low, high = parameter.bounds or (None, None)
    span = ("" if low is None else f" from {low:.12g}") + ("" if high is None else f" up to {high:.12g}")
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
