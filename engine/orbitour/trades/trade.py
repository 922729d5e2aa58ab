"""The outcome of a trade study: a plan for each point."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from orbitour.catalog.ids import join_ids
from orbitour.errors import InputError
from orbitour.files.tables import to_csv
from orbitour.review.visits import visited_ids
from orbitour.search.problem import Scenario
from orbitour.search.result import Result
from orbitour.trades.choice import plan_days
from orbitour.writing import write_text

BORROWED = "Found for another point"


class TradePoint(NamedTuple):
    """One point of a trade study.

    Parameters
    ----------
    value : float
        The days, the number of objects, or the rank.
    result : Result or None
        The best plan found, which may break a rule; None if the point was refused.
    reason : str
        Why there is no legal plan, if there is none.
    """

    value: float
    result: Result | None
    reason: str = ""


@dataclass(frozen=True, eq=False, repr=False)
class Trade:
    """What `trade_curve` and `runners_up` return. `trade[value]` is the `Result` of one point.

    Parameters
    ----------
    scenario : Scenario
        The scenario that was varied.
    column : str
        What the points' values are: "allowed_days", "leg_days", "count" or "rank".
    label : str
        The same in words, with its unit, for an axis.
    points : tuple of TradePoint
        By rising value.
    searches : tuple of int
        How many searches are done, and about how many there are in all.
    """

    scenario: Scenario
    column: str
    label: str
    points: tuple[TradePoint, ...] = ()
    searches: tuple[int, int] = (0, 0)

    def __getitem__(self, value: float) -> Result:
        for point in self.points:
            if point.value == value:
                if point.result is None:
                    raise InputError(f"The point {value:g} has no plan. {point.reason}")
                return point.result
        raise InputError(f"There is no point {value:g}. Choose from: {self._values()}.")

    def table(self) -> pd.DataFrame:
        """A row for each point. `cost` is empty, and `remark` says why, where no legal plan was found.

        `plan_days` is how long the plan lasts. For runner-up sets, `above_best` is the extra cost, and
        `drops` and `adds` are the ids by which a set differs from the best.
        """
        own = ["above_best", "drops", "adds"] if self.column == "rank" else ["remark"]
        rows = [self._row(point) for point in self.points]
        return pd.DataFrame(rows, columns=[self.column, "cost", "plan_days", *own, "objects"])

    def save(self, folder: str | Path) -> list[Path]:
        """Write the table as `trade.csv` and each plan as a plan file, and return their paths.

        Parameters
        ----------
        folder : str or Path
            It is made if it does not exist.
        """
        make_folder(folder)
        texts = {"trade.csv": to_csv(self.table())} | {
            f"{self.column}-{point.value:g}.json": point.result.to_json()
            for point in self.points
            if point.result is not None
        }
        for name, text in texts.items():
            write_text(Path(folder, name), text)
        return [Path(folder, name) for name in texts]

    def _row(self, point: TradePoint) -> dict[str, Any]:
        row = {self.column: point.value, "cost": np.nan, "plan_days": np.nan, "objects": ""}
        if point.result is not None and point.result.legal:
            ids = visited_ids(point.result)
            row |= {"cost": point.result.cost, "plan_days": plan_days(point.result), "objects": join_ids(ids)}
            if self.column == "rank":
                best, theirs = self[1], visited_ids(self[1])
                row["above_best"] = point.result.cost - best.cost
                row["drops"] = join_ids(id_ for id_ in theirs if id_ not in ids)
                row["adds"] = join_ids(id_ for id_ in ids if id_ not in theirs)
        notes = point.result.notes if point.result else ()
        return row | {
            "remark": point.reason or next((note for note in notes if note.startswith(BORROWED)), "")
        }

    def _values(self) -> str:
        return ", ".join(f"{point.value:g}" for point in self.points)

    def __repr__(self) -> str:
        return f"<Trade for {self.scenario.title!r}: {self.label} {self._values()}>"

    def _repr_html_(self) -> str:
        table = self.table().rename(columns={"cost": self.scenario.cost_label, self.column: self.label})
        return table.to_html(index=False, na_rep="", float_format="{:,.2f}".format)


def cost_decimals(trade: Trade) -> int:
    """From 0 to 4: enough to show about three digits of the spread of the costs."""
    costs = [point.result.cost for point in trade.points if point.result and point.result.legal]
    spread = max(costs, default=0.0) - min(costs, default=0.0)
    return int(np.clip(2 - np.floor(np.log10(spread)), 0, 4)) if spread > 1e-9 else 2


def make_folder(folder: str | Path) -> None:
    """Make a folder for a trade's files, or raise an InputError."""
    try:
        Path(folder).mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"Cannot make the folder {folder}: {error.strerror}. Name another.") from None
