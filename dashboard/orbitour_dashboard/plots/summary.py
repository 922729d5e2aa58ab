"""What sums up a result of each problem, for the page, the comparison and the report."""

from collections.abc import Callable
from typing import Any

import pandas as pd

from orbitour import Result
from orbitour_dashboard.plots import refuelling
from orbitour_dashboard.plots.campaign import cost_split, leg_dv, mass_budget, mass_history, timeline
from orbitour_dashboard.plots.nodes import raan

SUMMARY_PLOTS: dict[str, tuple[Callable[..., Any], ...]] = {
    "removal": (raan, mass_budget, timeline, leg_dv, mass_history, cost_split),
    "refuelling": (
        refuelling.planes,
        refuelling.fuel_budget,
        refuelling.belt,
        refuelling.timeline,
        refuelling.fuel_on_board,
    ),
}
"""By problem, functions of a result. Compare shows the first two on linked axes; the report has all."""

_LEFT_TO_PLOTS = {
    "removal": ["end", "objects", "dry_kg", "kits_kg", "propellant_kg", "base_meur", "mass_meur"],
    "refuelling": ["loaded_kg", "left_kg"],
}


def short_table(result: Result) -> pd.DataFrame:
    """The result's first table, narrow enough for half a page."""
    table = next(iter(result.tables().values()))
    return table.drop(columns=_LEFT_TO_PLOTS[result.scenario.problem])
