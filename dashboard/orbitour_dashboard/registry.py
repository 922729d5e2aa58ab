"""What the workbench knows of each problem. `views/removal/__init__.py` is an example of a declaration."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from orbitour import Result, solver_types


@dataclass(frozen=True)
class ProblemPage:
    """A problem's tab, and its part in the comparison and the report."""

    problem: str
    title: str
    opening_scenario: str
    references: Mapping[str, str]
    """Labels of built-in plans, by key. A scenario opens with the first that fits it."""
    rule_groups: Mapping[str, Sequence[str]]
    """The rules that are not essential, by the title of their fold. Any others get a fold of their own."""
    solver_titles: Mapping[str, str]
    """Names for menus, by key. A solver without one is listed by its key."""
    views: Mapping[str, Callable[[Any], Any]]
    """By title, functions of the `ProblemState` that build a view when it is first opened."""
    actions: Mapping[str, Callable[[Any], object]]
    """By label, functions of the `ProblemState` for the buttons under Run."""
    summary_plots: Sequence[Callable[..., Any]]
    """Plots of a result. Compare shows the first two on linked axes; the report has all."""
    plotted_columns: Sequence[str]
    """Columns of a result's first table that the page leaves to the plots."""


PROBLEMS: dict[str, ProblemPage] = {}
"""By problem. `views/tabs.py` fills it when the package is imported."""


def solver_menu(problem: str) -> dict[str, str]:
    """The key of each of the problem's solvers, by its name in menus."""
    return {PROBLEMS[problem].solver_titles.get(key, key): key for key in solver_types(problem)}


def short_table(result: Result) -> pd.DataFrame:
    """The result's first table, narrow enough for half a page."""
    table = next(iter(result.tables().values()))
    return table.drop(columns=list(PROBLEMS[result.scenario.problem].plotted_columns), errors="ignore")
