"""Turn a grid and a random sample into lists of values."""

import itertools
import math
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np

from orbitour.errors import InputError


def choices(path: str, values: Any) -> list[Any]:
    listed = [] if isinstance(values, str | Mapping) or not isinstance(values, Iterable) else list(values)
    if not listed:
        raise InputError(f"Give {path} a list of values to try, as in {path} = [1, 2, 4].")
    return listed


def grid_points(grid: Mapping[str, list[Any]]) -> list[dict[str, Any]]:
    return [dict(zip(grid, point, strict=True)) for point in itertools.product(*grid.values())]


def sample_points(
    sample: Mapping[str, Any], count: int, is_whole: Callable[[str], bool]
) -> list[dict[str, Any]]:
    """A Latin hypercube: each setting's range is cut into `count` parts, and each part is drawn once.

    The draw is always the same, so that an interrupted study finds its cases again.
    """
    random = np.random.default_rng(0)
    columns = {}
    for path, domain in sample.items():
        shares = (random.permutation(count) + random.random(count)) / count
        if isinstance(domain, Mapping):
            drawn = _in_range(path, domain, shares)
            columns[path] = [round(value) if is_whole(path) else value for value in drawn]
        else:
            listed = choices(path, domain)
            columns[path] = [listed[int(share * len(listed))] for share in shares]
    return [dict(zip(columns, point, strict=True)) for point in zip(*columns.values(), strict=True)] or [{}]


def _in_range(path: str, domain: Mapping[str, Any], shares: np.ndarray) -> list[float]:
    try:
        low, high, log = float(domain["low"]), float(domain["high"]), bool(domain.get("log"))
        valid = domain.keys() <= {"low", "high", "log"} and (0 if log else -math.inf) < low < high
    except (KeyError, TypeError, ValueError, OverflowError):
        valid = False
    if not (valid and math.isfinite(high - low)):
        raise InputError(
            f"The range of {path} needs a low below a high, as in {{low = 0.1, high = 0.5}}. "
            "With log = true, both must be above 0."
        )
    values = low * (high / low) ** shares if log else low + (high - low) * shares
    # Three digits of the range are enough, and keep the labels short.
    digits = [2 - math.floor(math.log10(min(value, high - low) if log else high - low)) for value in values]
    return [min(max(round(float(value), n), low), high) for value, n in zip(values, digits, strict=True)]
