"""Settings are declared once, as `param` classes; flags, files, sliders and sweeps derive from them."""

import math
from collections.abc import Mapping
from typing import Any, ClassVar, Self

import numpy as np
import param
from param.parameterized import Undefined

from orbitour.errors import InputError, unknown
from orbitour.search.parsing import expectation, parse_value


class Quantity(param.Number):
    """A finite number with a unit."""

    __slots__ = ["unit"]
    _slot_defaults = {**param.Number._slot_defaults, "unit": ""}

    def __init__(self, default: Any = Undefined, *, unit: Any = Undefined, **options: Any) -> None:
        self.unit = unit
        super().__init__(default, **options)

    def _validate_value(self, value: Any, allow_none: bool) -> None:
        super()._validate_value(value, allow_none)
        if value is not None and not math.isfinite(value):
            raise ValueError(f"{self.name} must be finite")


class Date(Quantity):
    """A date held as MJD2000, which users may also give as YYYY-MM-DD."""

    __slots__: list[str] = []
    _slot_defaults = {**Quantity._slot_defaults, "unit": "MJD2000"}


class Settings(param.Parameterized):
    """Named values, each with a label, bounds, a unit where it has one, and a sentence of help."""

    essential: ClassVar[tuple[str, ...]] = ()
    """The settings that a page shows first."""

    def __init__(self, **values: Any) -> None:
        super().__init__()
        self.apply(values)

    @classmethod
    def declared(cls) -> dict[str, Any]:
        """Each setting's `param.Parameter`, by name."""
        return {key: parameter for key, parameter in cls.param.objects().items() if key != "name"}

    def as_dict(self) -> dict[str, Any]:
        """The values, fit for JSON and TOML."""
        values = {key: getattr(self, key) for key in self.declared()}
        return {key: list(value) if isinstance(value, list) else value for key, value in values.items()}

    def apply(self, values: Mapping[str, Any]) -> Self:
        """Set values, given typed or as text. If one is refused, none is set."""
        self.param.update({key: self._checked(key, value) for key, value in values.items()})
        return self

    def _checked(self, key: str, value: Any) -> Any:
        declared = self.declared()
        if key not in declared:
            raise unknown("setting", key, declared)
        parameter = declared[key]
        try:
            plain = value.item() if isinstance(value, np.generic) else value
            parsed = parse_value(parameter, plain, is_date=isinstance(parameter, Date))
            parameter._validate(parsed)
        except InputError as error:
            raise InputError(f"The setting {key}: {error}") from None
        except (ValueError, TypeError, OverflowError):
            raise InputError(f"The setting {key} must be {expectation(parameter)}, not {value!r}.") from None
        return parsed
