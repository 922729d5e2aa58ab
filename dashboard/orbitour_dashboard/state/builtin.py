"""The built-in scenarios and reference plans, read once for all sessions. Nobody edits them.

A visitor names these only by key, so that no path of theirs is ever opened.
"""

from functools import cache

from orbitour import Result, load_result, load_scenario, unknown
from orbitour.files import builtin_scenarios, read_scenario_file
from orbitour.search import Scenario
from orbitour_dashboard.registry import PROBLEMS
from orbitour_dashboard.state.differences import differences

JPL_COST_MEUR = 731.28
_JPLS_PROBLEM = ("gtoc9", "gtoc9-contest")


@cache
def scenario_titles(problem: str) -> dict[str, str]:
    """The title of each built-in scenario that has objects of its own, by key."""
    files = {key: read_scenario_file(key) for key in builtin_scenarios()}
    return {key: file.title for key, file in files.items() if file.problem == problem and file.catalog}


@cache
def rule_set_titles(problem: str) -> dict[str, str]:
    """The title of each built-in scenario that is for any catalogue, by key."""
    files = {
        key: read_scenario_file(key) for key in sorted(builtin_scenarios(), key=lambda key: key != problem)
    }
    return {key: file.title for key, file in files.items() if file.problem == problem and not file.catalog}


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
    """The built-in plans that the pages name, by label. A flown one is too slow to judge at every start."""
    return {label: load_result(key) for page in PROBLEMS.values() for key, label in page.references.items()}


def key_of(wanted: Scenario) -> str:
    """The key of the built-in scenario that is the same as this one, or else empty."""
    return next(
        (key for key in scenario_titles(wanted.problem) if not differences(wanted, _scenario(key))), ""
    )


def known_costs(shown: Scenario) -> dict[str, float]:
    """Known costs to draw across the convergence plot of this scenario, by label."""
    if shown.problem == "removal" and not all(differences(shown, _scenario(key)) for key in _JPLS_PROBLEM):
        return {"JPL 731 (flown in full dynamics)": JPL_COST_MEUR}
    for known in references().values():
        if known.bound and known.scenario.problem == shown.problem and not differences(shown, known.scenario):
            return {"Proven bound": known.bound}
    return {}
