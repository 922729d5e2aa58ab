"""What a run reports while it works, and the history that is kept of it."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import pandas as pd
import xarray as xr

from orbitour.search.scenario import Evaluation, Plan

MAX_ROWS = 4000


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

    Parameters
    ----------
    seconds : float
        Of search so far, without compiling and pauses, s.
    iterations : int
        The solver's own steps so far.
    fraction : float
        How much of the run is over, from 0 to 1.
    plan, evaluation : optional
        The best plan so far and the judge's verdict on it, or None before there is one.
    metrics : mapping of str to float
        The solver's latest numbers, such as `temperature`.
    arrays : mapping of str to xarray.DataArray
        The solver's latest state, such as `pheromone`.
    changes : tuple
        The settings that were altered during the run, with when.
    compiling : bool
        Whether kernels are being compiled. The run's clock waits meanwhile.
    bound : float, optional
        The lower bound that is proven so far, as in `Result.proof`.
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
    bound: float | None = None


class History:
    """Collects progress. A long run is thinned evenly, so memory stays bounded.

    `best` is the judge's cost of the best plan so far and `legal` is 1 where that plan keeps every rule.
    `bound` is the lower bound, if the solver proves one. The other variables are the solver's metrics.
    """

    def __init__(self, earlier: xr.Dataset | None = None) -> None:
        self._rows: list[Any] = [] if earlier is None else earlier.to_dataframe().to_dict("records")
        self._latest: dict[str, float] | None = None
        self._seen = 0
        self._stride = 1

    def add(self, progress: Progress) -> None:
        verdict = progress.evaluation
        row = {
            "iteration": progress.iterations,
            "seconds": progress.seconds,
            "best": verdict.cost if verdict else math.nan,
            "legal": float(verdict is not None and verdict.legal),
            **({} if progress.bound is None else {"bound": progress.bound}),
            **progress.metrics,
        }
        due = self._seen % self._stride == 0
        self._seen += 1
        self._latest = None if due else row
        if due:
            self._rows.append(row)
        if len(self._rows) > MAX_ROWS:
            self._rows, self._stride = self._rows[::2], 2 * self._stride

    def to_dataset(self) -> xr.Dataset:
        latest = self._latest
        rows = [*self._rows, *([latest] if latest else [])]
        table = (
            pd.DataFrame(rows) if rows else pd.DataFrame(columns=["iteration", "seconds", "best", "legal"])
        )
        return history_from_columns({key: table[key].to_numpy(float) for key in table})


def history_from_columns(columns: Mapping[str, object]) -> xr.Dataset:
    history = xr.Dataset({key: ("step", values) for key, values in columns.items()}).astype(float)
    history["seconds"].attrs["units"] = "s"
    return history.set_coords(["iteration", "seconds"])
