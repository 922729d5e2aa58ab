"""What a problem declares, so that files, trade studies, exports and pages need not ask which one it is."""

from collections.abc import Callable, Mapping
from typing import Any, ClassVar, NamedTuple

import numpy as np
import pandas as pd

from orbitour.flight.paths import Craft
from orbitour.search.result import Result
from orbitour.search.scenario import Plan, Scenario
from orbitour.search.solver import Solver

_POINTS = 6


class Axis(NamedTuple):
    """What a trade curve varies. Both functions take an instance; the first gives the rules for a value."""

    column: str
    label: str
    rules: Callable[[Any, float], dict[str, Any]]
    usual_values: Callable[[Any], list[float]]


def spread(low: float, high: float) -> list[float]:
    """In equal ratios, to two digits, or whole days; but `high` stays, since it may be the scenario's own."""
    inner = (round(float(f"{value:.2g}")) for value in np.geomspace(low, high, _POINTS)[:-1])
    return sorted({*(value for value in inner if 0 < value < high), round(high, 2)})


class Problem:
    """Each method's `rules` is a frozen instance of the problem's scenario."""

    scenario: ClassVar[type[Scenario]]
    plan: ClassVar[type]
    solvers: dict[str, type[Solver]]
    """By key. `register` adds to them."""
    axes: Mapping[str, Axis]
    """Those of its trade curves, by name."""
    craft_settings: ClassVar[tuple[str, ...]] = ()
    """What another spacecraft replaces. Without any, there is no trade against spacecraft."""
    shared_settings: ClassVar[tuple[str, ...]] = ()
    """What another spacecraft brings only where the scenario has the default."""
    count_setting: ClassVar[str]
    """The setting that lets the solver choose so many objects."""
    noun: ClassVar[str]
    participle: ClassVar[str]
    vehicle: ClassVar[str]
    """What an object is called, what is done to it, and what a plan numbers from 1."""
    drift: ClassVar[tuple[str, str]]
    """The angle that shows how far an object has moved: its name in a column, and in a sentence."""
    why_lost: ClassVar[str]
    """Why an object that the catalogue still has may be `lost`."""
    flight: ClassVar[type[Solver] | None] = None
    """The solver that finds a plan's burns. None if every plan has them."""

    @property
    def name(self) -> str:
        return self.scenario.problem

    def cost_label(self, objective: str) -> str:
        """The name and unit of an objective, for an axis."""
        raise NotImplementedError

    def candidates(self, rules: Any) -> list[str]:
        """The ids that a plan may visit."""
        raise NotImplementedError

    def compulsory(self, rules: Any) -> set[str]:
        """The ids that every plan must visit."""
        raise NotImplementedError

    def check_targets(self, rules: Any, ids: list[str]) -> None:
        """Raise an InputError if one of these objects has another part, and cannot be pinned or excluded."""

    def derived_settings(self, rules: Any) -> dict[str, float]:
        """The values in effect of the settings that, when empty, follow from the objects."""
        raise NotImplementedError

    def unused_settings(self, result: Result) -> set[str]:
        """The settings that play no part in this result."""
        return set()

    def quick_optimum(self, rules: Any) -> float | None:
        """The least cost, if it can be proven in a moment."""
        return None

    def visits(self, result: Result) -> pd.DataFrame:
        """A row for each visit, with its `id`, orbit and date, and last the Δv of the leg to it."""
        raise NotImplementedError

    def visit_dates(self, result: Result) -> dict[str, float]:
        """The MJD2000 date of each visit, by id."""
        raise NotImplementedError

    def plan_days(self, result: Result) -> float:
        """How long the campaign lasts."""
        raise NotImplementedError

    def crafts(self, result: Result, tell: Callable[[str], object]) -> list[Callable[[], Craft]]:
        """For each mission or servicer, a function that gives its motion. `tell` is told what is left out."""
        raise NotImplementedError

    def start_of(self, plan: Any) -> Plan:
        """The part of a plan that a solver starts from."""
        raise NotImplementedError

    def after_start(self, result: Result, start: Plan) -> Result:
        """The result of a solver that must not end worse than `start`, given all that `start_of` left out."""
        return result

    def lost(self, rules: Any, plan: Any) -> list[str]:
        """The plan's objects that the scenario lacks, or that cannot be visited any more."""
        raise NotImplementedError

    def kept_for_objects(self, rules: Any, ids: set[str], catalogue: str) -> dict[str, Any]:
        """The settings that keep the question the same on a newer catalogue, which has these ids."""
        return {}

    def kept_for_plan(self, rules: Any) -> dict[str, Any]:
        """The further settings that keep a given plan's dates legal there."""
        return {}

    def rescored(self, before: Result, now: Result, gone: bool) -> tuple[Result, Result, list[str]]:
        """A plan on the old orbits and on the new in forms that can be compared, and notes on the change."""
        raise NotImplementedError

    def overdue(self, result: Result, epoch: float) -> Result:
        """The result, judged as a plan that is made at this MJD2000 date would be."""
        return result

    def repair_notes(self, rules: Any) -> list[str]:
        """What else a solver changes when it repairs a plan on a newer catalogue."""
        return []

    def drift_angles(self, result: Result) -> pd.Series:
        """The angle `drift` of each visited object, in degrees by id."""
        raise NotImplementedError

    def count_axis(self, label: str, most: Callable[[Any], int], fewest: Callable[[Any], int]) -> Axis:
        """The number of objects: up to twice the scenario's own K, with it, or else up to all."""

        def counts(rules: Any) -> list[float]:
            own = getattr(rules, self.count_setting)
            high = min(2 * own, most(rules)) if own else most(rules)
            asked = len(self.compulsory(rules)) if rules.may_leave else len(rules.required)
            values = np.linspace(min(max(asked, fewest(rules)), high), high, _POINTS).round().astype(int)
            if own:
                values[np.argmin(abs(values - own))] = own
            return sorted(set(values.tolist()))

        return Axis("count", label, lambda _, count: {self.count_setting: count}, counts)
