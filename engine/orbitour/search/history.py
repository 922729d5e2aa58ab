"""The course of a run, as an xarray Dataset along `step`."""

import math
from collections.abc import Mapping

import pandas as pd
import xarray as xr

from orbitour.search.progress import Progress

MAX_ROWS = 4000


class History:
    """Collects progress. A long run is thinned evenly, so memory stays bounded.

    `best` is the judge's cost of the best plan so far and `legal` is 1 where that plan keeps every rule.
    The other variables are the solver's metrics.
    """

    def __init__(self) -> None:
        self._rows: list[dict[str, float]] = []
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
