"""The built-in scenarios and reference plans, read once for all sessions. Nobody edits them.

A visitor names these only by key, so that no path of theirs is ever opened.
"""

from collections.abc import Iterable
from functools import cache
from typing import Any

import xarray as xr

from orbitour import Kind, Note, Result, load_result, load_scenario, unknown
from orbitour.files import builtin_scenarios, read_scenario_file
from orbitour.search import Scenario
from orbitour_dashboard.plots.search import BOUND
from orbitour_dashboard.registry import PROBLEMS
from orbitour_dashboard.state.differences import differences

JPL_COST_MEUR = 731.28
_JPLS_PROBLEM = ("gtoc9", "gtoc9-contest")
_PROVEN_PLANS = ("gtoc9-m1-optimum", "geo14-optimum", "geo14-published-optimum")
_file, _scenario = cache(read_scenario_file), cache(load_scenario)
_references: dict[str, Result] = {}


@cache
def scenario_titles(problem: str) -> dict[str, str]:
    """The title of each built-in scenario that has objects of its own, by key."""
    files = {key: _file(key) for key in builtin_scenarios()}
    return {key: file.title for key, file in files.items() if file.problem == problem and file.catalog}


@cache
def spacecraft_titles(problem: str) -> dict[str, str]:
    """The title of each built-in scenario that describes a spacecraft for any catalogue, by key."""
    files = {key: _file(key) for key in builtin_scenarios() if key != problem}
    return {key: file.title for key, file in files.items() if file.problem == problem and not file.catalog}


def spacecraft(problem: str, key: str) -> tuple[str, dict[str, Any]]:
    """Its title and its rules. The orbit model and the estimate come with the objects."""
    if key not in spacecraft_titles(problem):
        raise unknown("spacecraft", key, spacecraft_titles(problem))
    return _file(key).title, {
        name: value for name, value in _file(key).rules.items() if name not in ("orbit_model", "estimate")
    }


def for_any_catalogue(problem: str, catalog: xr.Dataset) -> Any:
    """The objects under the problem's rules for real catalogues."""
    return _file(problem).scenario(catalog)


def shared_scenario(problem: str, key: str) -> Scenario:
    if key not in scenario_titles(problem):
        raise unknown("built-in scenario", key, scenario_titles(problem))
    return _scenario(key)


def reference(key: str) -> Result:
    """A built-in plan, judged. That takes seconds for a flown one, so those are loaded only when chosen."""
    if key not in _references:
        result = load_result(key)
        _references.setdefault(key, result)
    return _references[key]


def loaded_references() -> dict[str, tuple[str, Result]]:
    """The label and the result of each reference plan that is ready to be shown, by key."""
    return {
        key: (label, reference(key))
        for page in PROBLEMS.values()
        for key, label in {**page.references, **page.flown_references}.items()
        if key in page.references or key in _references
    }


def known_costs(shown: Scenario, results: Iterable[Result] = ()) -> dict[str, float]:
    """Known costs to draw across the convergence plot of this scenario, by label.

    A bound may come from a reference plan, or from one of the user's own `results`.
    """
    if shown.problem == "removal" and not all(differences(shown, _scenario(key)) for key in _JPLS_PROBLEM):
        return {"JPL 731 (flown)": JPL_COST_MEUR}
    bounds = [
        known.proof.bound
        for known in (*map(reference, _PROVEN_PLANS), *results)
        if known.proof and known.scenario.problem == shown.problem and not _is_runner_up(known)
        if not differences(shown, known.scenario)
    ]
    return {BOUND: max(bounds)} if any(bounds) else {}


def _is_runner_up(result: Result) -> bool:
    """Its bound is for some of the sets only."""
    return any(note.kind == Kind.ORIGIN for note in map(Note.of, result.notes))
