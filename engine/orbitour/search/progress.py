"""What a run reports while it works."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import xarray as xr

from orbitour.search.problem import Evaluation, Plan


@dataclass(frozen=True)
class Change:
    """A setting that was changed during a run."""

    iteration: int
    seconds: float
    setting: str
    value: Any


@dataclass(frozen=True)
class Progress:
    """A snapshot of a run, safe to hand to another thread.

    `plan` and `evaluation` are the best so far, or None before there is one. While `compiling`, the run's
    clock has not started.
    """

    seconds: float = 0.0
    iterations: int = 0
    fraction: float = 0.0
    plan: Plan | None = None
    evaluation: Evaluation | None = None
    metrics: Mapping[str, float] = field(default_factory=dict)
    arrays: Mapping[str, xr.DataArray] = field(default_factory=dict)
    changes: tuple[Change, ...] = ()
    compiling: bool = False
