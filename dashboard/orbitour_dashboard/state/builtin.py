"""The built-in scenarios and reference plans, read once for all sessions. Nobody edits them.

A visitor names these only by key, so that no path of theirs is ever opened.
"""

from functools import cache

import numpy as np
import xarray as xr

from orbitour import Result, load_result, load_scenario
from orbitour.errors import unknown
from orbitour.files.plans import reference_plans
from orbitour.files.scenarios import builtin_scenarios, read_scenario_file
from orbitour.search.problem import Scenario
from orbitour_dashboard.state.fleet import particulars

OPENING_SCENARIO = {"removal": "gtoc9", "refuelling": "geo14"}
REFERENCE_LABELS = {
    "gtoc9-jpl": "JPL's GTOC9 campaign",
    "gtoc9-best": "Orbitour's best GTOC9 campaign",
    "geo14-optimum": "Proven optimum of geo14",
    "geo14-published-optimum": "Proven optimum, thesis's Δv",
}
"""Names for the built-in plans. A bench opens with the first that fits its scenario."""

JPL_COST_MEUR = 731.28


@cache
def scenario_titles(problem: str) -> dict[str, str]:
    """The title of each built-in scenario that has objects of its own, by key."""
    files = {key: read_scenario_file(key) for key in builtin_scenarios()}
    return {key: file.title for key, file in files.items() if file.problem == problem and file.catalog}


def scenario(problem: str, key: str) -> Scenario:
    """A built-in scenario, free to edit."""
    if key not in scenario_titles(problem):
        raise unknown("built-in scenario", key, scenario_titles(problem))
    return _scenario(key).copy()


@cache
def _scenario(key: str) -> Scenario:
    return load_scenario(key)


@cache
def references() -> dict[str, Result]:
    """The built-in plans, by label."""
    plans = reference_plans()
    keys = dict.fromkeys([*(key for key in REFERENCE_LABELS if key in plans), *plans])
    return {REFERENCE_LABELS.get(key, key): load_result(key) for key in keys}


def differences(one: Scenario, other: Scenario) -> list[str]:
    """The labels of the rules in which two scenarios of one problem differ, and "Objects" if those do."""
    declared, theirs = one.declared(), other.as_dict()
    rules = [declared[key].label for key, value in one.as_dict().items() if value != theirs[key]]
    rules += [label for label, text in particulars(one).items() if text != particulars(other)[label]]
    return rules if same_objects(one.objects, other.objects) else ["Objects", *rules]


def same_objects(one: xr.Dataset, other: xr.Dataset) -> bool:
    """Whether two catalogues are equal, but for the rounding that a change of units brings."""
    ours, theirs = one.variables, other.variables
    if ours.keys() != theirs.keys() or not np.array_equal(ours["id"], theirs["id"]):
        return False
    numbers = (name for name in ours if ours[name].dtype.kind == "f")
    return all(np.allclose(ours[n].values, theirs[n].values, 1e-12, 0, equal_nan=True) for n in numbers)


def key_of(wanted: Scenario) -> str:
    """The key of the built-in scenario that is the same as this one, or else empty."""
    return next(
        (key for key in scenario_titles(wanted.problem) if not differences(wanted, _scenario(key))), ""
    )


def marks(shown: Scenario) -> dict[str, float]:
    """Known costs to draw across the convergence plot of this scenario, by label."""
    if shown.problem == "removal" and not differences(shown, _scenario("gtoc9")):
        return {"JPL 731 (flown in full dynamics)": JPL_COST_MEUR}
    for known in references().values():
        if known.bound and known.scenario.problem == shown.problem and not differences(shown, known.scenario):
            return {"Proven bound": known.bound}
    return {}
