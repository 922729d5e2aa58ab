"""A trade study: many solves with one solver, limit and seed, and a plan for each point."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import numpy as np
import pandas as pd

from orbitour.api import make_solver, solve
from orbitour.catalog import select
from orbitour.catalog.selection import join_ids
from orbitour.exporting.tables import to_csv
from orbitour.files.scenarios import load_scenario
from orbitour.messages import InputError, Kind, Note
from orbitour.problems import problem_of
from orbitour.search.progress import Progress
from orbitour.search.result import Proof, Result, gap_text
from orbitour.search.scenario import Scenario
from orbitour.search.solver import Solver, Stop
from orbitour.summary import visited_ids
from orbitour.writing import write_text

S = TypeVar("S", bound=Scenario)
CRAFT = "spacecraft"
_TOTALS = ("launch_mass_kg", "propellant_kg", "dv_m_s")


def pin(scenario: S, ids: str | Iterable[object]) -> S:
    """A copy of a scenario in which every plan must visit these objects.

    Parameters
    ----------
    scenario : Scenario
        Of either problem.
    ids : str or iterable
        Ids of its objects, as a list or as text such as "3 7 20-25".
    """
    known: Any = scenario
    return scenario.copy(required=list(dict.fromkeys([*known.required, *_targets(scenario, ids)])))


def exclude(scenario: S, ids: str | Iterable[object]) -> S:
    """A copy of a scenario without these objects.

    Dates and a station that were derived from the objects stay as they were, so that costs can be compared.

    Parameters
    ----------
    scenario : Scenario
        Of either problem.
    ids : str or iterable
        Ids of its objects, as a list or as text such as "3 7 20-25".
    """
    known: Any = scenario
    gone = set(_targets(scenario, ids))
    smaller = scenario.copy(
        scenario.objects.isel(id=[id_ not in gone for id_ in scenario.ids]),
        required=[id_ for id_ in known.required if id_ not in gone],
    )
    before, after = (problem_of(one).derived_settings(one.frozen()) for one in (scenario, smaller))
    return smaller.apply({key: value for key, value in before.items() if value != after[key]})


def _targets(scenario: Scenario, ids: str | Iterable[object]) -> list[str]:
    named = select(scenario.objects, ids)["id"].values.tolist()
    problem_of(scenario).check_targets(scenario.frozen(), named)
    return named


class Searches:
    """`scenario` is a copy of the one given, so that later edits do not reach it."""

    def __init__(
        self, scenario: Scenario | str | Path, solver: Solver | str | None, stop: Stop | None, seed: int
    ) -> None:
        self.scenario = scenario.copy() if isinstance(scenario, Scenario) else load_scenario(scenario)
        self._solver = solver if isinstance(solver, Solver) else make_solver(self.scenario, solver)
        if self._solver.needs_start:
            raise InputError(f"{self._solver.key} only improves a given plan. Choose another solver.")
        self._stop, self._seed = stop or Stop(), seed
        self.cancelled, self.done = False, 0

    def solve(self, scenario: Scenario) -> Result | None:
        """None if it was cancelled: a search that was cut short cannot be compared with the others."""
        try:
            result = solve(scenario, self._solver, stop=replace(self._stop, when=self._when), seed=self._seed)
        except InputError:
            if not self.cancelled:
                raise
        finally:
            self.done += not self.cancelled
        return None if self.cancelled else result

    def _when(self, progress: Progress) -> bool:
        self.cancelled = self.cancelled or (self._stop.when is not None and self._stop.when(progress))
        return self.cancelled


def moved(result: Result, scenario: Scenario, note: str, proof: Proof | None) -> Result:
    """A result's plan under another scenario, with a note on where it was found, and the bound for there."""
    own = {*result.scenario.cautions_for(result.plan)}
    kept = (one for one in map(Note.of, result.notes) if one not in own and one.kind == Kind.REMARK)
    return replace(
        result,
        scenario=scenario,
        bound=None,
        scoped_bound=proof and proof.bound,
        proof_scope=proof.scope if proof else "",
        bound_fingerprint=None,
        notes=(*scenario.cautions_for(result.plan), *kept, Note(note, Kind.ORIGIN)),
    )


class TradePoint(NamedTuple):
    """One point of a trade study.

    Parameters
    ----------
    value : float or str
        The days, the number of objects, the rank, or the name of the spacecraft.
    result : Result or None
        The best plan found, which may break a rule; None if the point was refused.
    reason : str
        Why there is no legal plan, if there is none.
    """

    value: Any
    result: Result | None
    reason: str = ""

    @property
    def text(self) -> str:
        """The value as text."""
        return self.value if isinstance(self.value, str) else f"{self.value:g}"

    @property
    def remark(self) -> str:
        """The `reason`, or else for which other point the plan was found."""
        notes = map(Note.of, self.result.notes if self.result else ())
        return self.reason or next((note for note in notes if note.kind == Kind.ORIGIN), "")


@dataclass(frozen=True, eq=False, repr=False)
class Trade:
    """What `trade_curve` and `runners_up` return. `trade[value]` is the `Result` of one point.

    Parameters
    ----------
    scenario : Scenario
        The scenario that was varied.
    column : str
        What the points' values are: "allowed_days", "leg_days", "count", "spacecraft" or "rank".
    label : str
        The same in words, with its unit, for an axis.
    points : tuple of TradePoint
        By rising value. Spacecraft are in the order given.
    searches : tuple of int
        How many searches are done, and about how many there are in all.
    """

    scenario: Scenario
    column: str
    label: str
    points: tuple[TradePoint, ...] = ()
    searches: tuple[int, int] = (0, 0)

    def __getitem__(self, value: float | str) -> Result:
        for point in self.points:
            if point.value == value:
                if point.result is None:
                    raise InputError(Note.joined(f"The point {point.text} has no plan.", point.reason))
                return point.result
        raise InputError(f"There is no point {value}. Choose from: {self._values()}.")

    def table(self) -> pd.DataFrame:
        """A row for each point. `cost` is empty, and `remark` says why, where no legal plan was found.

        `plan_days` is how long the plan lasts. For runner-up sets, `above_best` is the extra cost, and
        `drops` and `adds` are the ids by which a set differs from the best. Spacecraft are named, and have
        `launch_mass_kg`, `propellant_kg` and `dv_m_s` too. `gap` is the `Result.gap` of a point that has a
        proven bound. A runner-up's bound is for the sets that its own search could choose.
        """
        own = ["above_best", "drops", "adds"] if self.column == "rank" else ["remark"]
        rows = [self._row(point) for point in self.points]
        totals = _TOTALS * (self.column == CRAFT)
        return pd.DataFrame(rows, columns=[self.column, "cost", *totals, "plan_days", *own, "objects", "gap"])

    def save(self, folder: str | Path) -> list[Path]:
        """Write the table as `trade.csv` and each plan as a plan file, and return their paths.

        Parameters
        ----------
        folder : str or Path
            It is made if it does not exist.
        """
        make_folder(folder)
        texts = {"trade.csv": to_csv(self.table())} | {
            f"{self.column}-{number if self.column == CRAFT else point.text}.json": point.result.to_json()
            for number, point in enumerate(self.points, 1)
            if point.result is not None
        }
        for name, text in texts.items():
            write_text(Path(folder, name), text)
        return [Path(folder, name) for name in texts]

    def _row(self, point: TradePoint) -> dict[str, Any]:
        row = {self.column: point.value, "cost": np.nan, "plan_days": np.nan, "objects": "", "gap": np.nan}
        if point.result is not None and point.result.legal:
            ids = visited_ids(point.result)
            days = problem_of(self.scenario).plan_days(point.result)
            row |= {"cost": point.result.cost, "plan_days": days, "objects": join_ids(ids)}
            row["gap"] = np.nan if point.result.gap is None else point.result.gap
            if self.column == CRAFT:
                row |= {key: getattr(point.result.evaluation, key) for key in _TOTALS}
            if self.column == "rank":
                best, theirs = self[1], visited_ids(self[1])
                row["above_best"] = point.result.cost - best.cost
                row["drops"] = join_ids(id_ for id_ in theirs if id_ not in ids)
                row["adds"] = join_ids(id_ for id_ in ids if id_ not in theirs)
        return row | {"remark": point.remark}

    def _values(self) -> str:
        return ", ".join(point.text for point in self.points)

    def __repr__(self) -> str:
        return f"<Trade for {self.scenario.title!r}: {self.label} {self._values()}>"

    def _repr_html_(self) -> str:
        table = self.table().rename(columns={"cost": self.scenario.cost_label, self.column: self.label})
        table = table.assign(gap=gaps) if (gaps := gap_texts(table)) else table.drop(columns="gap")
        return table.to_html(index=False, na_rep="", float_format="{:,.2f}".format)


def gap_texts(table: pd.DataFrame) -> list[str]:
    """The gaps of `Trade.table` in per cent, or no text at all if no point has one."""
    if table["gap"].isna().all():
        return []
    return ["–" if np.isnan(gap) else gap_text(gap) for gap in table["gap"]]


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
