"""One question, answered for several spacecraft."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

from orbitour.files.scenarios import builtin_scenarios, read_scenario_file
from orbitour.messages import InputError
from orbitour.problems import problem_of
from orbitour.search.scenario import Scenario

OWN = "own"


def with_each_craft(scenario: Scenario, given: Iterable[Any] | None) -> dict[str, Scenario]:
    """By name, the scenario with the spacecraft of each built-in scenario or scenario file.

    By default these are the built-in craft for any catalogue, after the scenario's own if that is another.
    """
    if given is None:
        files = {key: read_scenario_file(key) for key in builtin_scenarios()}
        names = [key for key, file in files.items() if file.problem == scenario.problem and not file.catalog]
        variants = {name: _with_craft(scenario, name) for name in names}
        is_listed = any(one.as_dict() == scenario.as_dict() for one in variants.values())
        return variants if is_listed else {OWN: scenario.copy(), **variants}
    listed = [given] if isinstance(given, str | Path) else list(given)
    if not listed or not all(isinstance(one, str | Path) for one in listed):
        raise InputError("Name the spacecraft by their scenarios, such as chemical-tug electric-tug.")
    return {str(one): scenario.copy() if one == OWN else _with_craft(scenario, one) for one in listed}


def _with_craft(scenario: Scenario, source: str | Path) -> Scenario:
    """What the file leaves out of the craft is as in a scenario of its own, and not as in this one."""
    file, declared = read_scenario_file(source), scenario.declared()
    if file.problem != scenario.problem:
        raise InputError(f"{source} is a {file.problem} scenario, and has no spacecraft for this question.")
    problem = problem_of(scenario)
    craft = {key: file.rules.get(key, declared[key].default) for key in problem.craft_settings}
    # Of these, a value that the question has set holds for every craft.
    craft |= {
        key: file.rules[key]
        for key in problem.shared_settings
        if key in file.rules and getattr(scenario, key) == declared[key].default
    }
    variant = scenario.copy(**craft)
    variant.title = file.title
    return variant
