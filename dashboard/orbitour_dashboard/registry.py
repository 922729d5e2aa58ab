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
    flown_references: Mapping[str, str]
    """The same for those that are slow to judge, and are loaded when they are chosen."""
    question: Sequence[Sequence[str]]
    """The rules that are always in view, row by row."""
    rule_groups: Mapping[str, Sequence[str]]
    """The other rules, by the title of their fold. Any that are not named get a fold of their own."""
    solver_groups: Mapping[str, Mapping[str, str]]
    """By the title of each group in the menu, its solvers' names by key.

    Any others are a group of their own.
    """
    first_sweeps: Mapping[str, Mapping[str, str]]
    """By solver, the form that its study opens with, where varying its first two settings shows nothing."""
    views: Mapping[str, Callable[[Any], Any]]
    """By title, functions of the `ProblemState` that build a view when it is first opened."""
    pictures: Mapping[str, Callable[[Any], Any]]
    """The same for a presentation. The first shows one iteration of a search, and gets the scrubber.

    A function may give a pair: the picture, and a pane for the column beside it.
    """
    plots: Mapping[str, Callable[[Any], Any]]
    """The same for each plot alone. A name is that of the plot's function, in words."""
    actions: Mapping[str, Callable[[Any], object]]
    """By label, functions of the `ProblemState` for the buttons under Run."""
    summary_plots: Sequence[Callable[..., Any]]
    """Plots of a result. Compare shows the first two on linked axes; the report has all."""
    plotted_columns: Sequence[str]
    """Columns of a result's first table that the page leaves to the plots."""


PROBLEMS: dict[str, ProblemPage] = {}
"""By problem. `views/tabs.py` fills it when the package is imported."""


def solver_menu(problem: str, chosen: str) -> dict[str, Mapping[str, str]]:
    groups = dict(PROBLEMS[problem].solver_groups)
    others = {
        key: key
        for key in (*solver_types(problem), chosen)
        if not any(key in group for group in groups.values())
    }
    return groups | ({"Your own": others} if others else {})


def short_table(result: Result) -> pd.DataFrame:
    """The result's first table, narrow enough for half a page."""
    table = next(iter(result.tables().values()))
    return table.drop(columns=list(PROBLEMS[result.scenario.problem].plotted_columns), errors="ignore")


def readable(table: pd.DataFrame) -> pd.DataFrame:
    """A budget with its margin in per cent, and with no Δv beside a mass that is not burnt."""
    if "margin" not in table:
        return table
    burnt = ["dv_m_s", "margin", "dv_with_margin_m_s", "propellant_kg"]
    table = table.assign(margin=100 * table["margin"])
    table.loc[table["propellant_kg"] != table["mass_kg"], burnt] = float("nan")
    rest = table.columns.difference(["line", *burnt, "mass_kg", "total_kg"], sort=False)
    return table[[*rest, "line", *burnt[:3], "mass_kg", "total_kg"]].rename(
        columns={"margin": "margin_percent"}
    )
