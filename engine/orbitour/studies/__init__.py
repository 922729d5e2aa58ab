"""Settings × seeds in one action, on local cores or on a Dask cluster. The results are an xarray Dataset."""

import itertools
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from orbitour.catalog.text import printable
from orbitour.files.plans import load_result, reference_plans
from orbitour.files.scenarios import builtin_scenarios, field, locate, naming, read_scenario_file, read_toml
from orbitour.messages import InputError, unknown
from orbitour.removal import RemovalPlan, RemovalScenario
from orbitour.search.differences import as_text
from orbitour.search.scenario import Plan, Scenario
from orbitour.search.solver import Stop
from orbitour.studies.analysis import (
    best_result,
    best_settings,
    comparable,
    concentration_summary,
    conclusion,
    cost_labels,
    operator_summary,
    summary,
)
from orbitour.studies.running import StudyProgress, load_results, run_study, to_bytes, varied
from orbitour.studies.study import RunBudget, Study, StudySetup, choices
from orbitour.writing import DATA

__all__ = [
    "Study",
    "best_result",
    "best_settings",
    "concentration_summary",
    "load_results",
    "load_study",
    "operator_summary",
    "run_study",
    "summary",
]
_KEYS = (
    *("title", "scenario", "catalog", "join", "columns", "rules", "solver", "start"),
    *("seconds", "iterations", "evaluations", "seeds", "grid", "sample", "samples", "cases"),
)


def builtin_studies() -> dict[str, Path]:
    return {path.stem: path for path in sorted((DATA / "studies").glob("*.toml"))}


def load_study(source: str | Path, **changes: Any) -> Study:
    """A built-in study by name, or a TOML file.

    Parameters
    ----------
    source : str or Path
        A built-in study or a file. A built-in scenario's name stands for many seeds of its default solve.
    **changes
        Values in place of the file's keys, such as `seeds=10`.
    """
    if str(source) in builtin_scenarios():
        return _study({"scenario": str(source), **changes}, Path())
    path = locate(source, builtin_studies(), "built-in study or file")
    content = read_toml(path, str(source))
    with naming(str(source)):
        return _study({**content, **changes}, path.parent)


def _study(content: Mapping[str, Any], folder: Path) -> Study:
    for key in content.keys() - set(_KEYS):
        raise unknown("key in a study", key, _KEYS)
    cases = field(content, "cases", list, [])
    if not all(isinstance(case, dict) for case in cases):
        raise InputError("Write each case under a heading [[cases]].")
    cases, grid, sample = (
        list(map(_flat, cases)),
        *(_flat(field(content, key, dict, {})) for key in ("grid", "sample")),
    )
    if isinstance(content.get("scenario"), list):
        grid, content = {"scenario": content["scenario"], **grid}, {**content, "scenario": None}
    tables = [table for table in (grid, sample) if "scenario" in table]
    names = [
        *filter(None, [field(content, "scenario", str, "")]),
        *(field(case, "scenario", str, "") for case in cases if "scenario" in case),
        *(str(name) for table in tables for name in choices("scenario", table["scenario"])),
    ]
    if not names:
        raise InputError('Name a built-in scenario or a scenario file, as in scenario = "gtoc9-m1".')
    files = {
        name: read_scenario_file(name if name in builtin_scenarios() else folder / name) for name in names
    }
    catalog, join = (
        folder / path if (path := field(content, key, str, "")) else None for key in ("catalog", "join")
    )
    columns, rules = field(content, "columns", dict, {}), field(content, "rules", dict, {})
    scenarios = {
        name: one.scenario(catalog, columns=columns, join=join).apply(rules) for name, one in files.items()
    }
    file, scenario = files[names[0]], scenarios[names[0]]
    for table in tables:
        table["scenario"] = [scenarios[str(name)] for name in table["scenario"]]
    for case in cases:
        if "scenario" in case:
            case["scenario"] = scenarios[case["scenario"]]
        if "ids" in case:
            part = case["scenario"] = case.get("scenario", scenario).select(field(case, "ids", str, ""))
            part.title = f"{len(part.ids)} objects"
            del case["ids"]
        if "start" in case:
            case["start"] = _start(case["start"], case.get("scenario", scenario), folder)
    named = isinstance(content.get("solver"), str)
    settings = {"name": content["solver"]} if named else dict(field(content, "solver", dict, {}))
    budget = RunBudget(**{key: content.get(key) for key in RunBudget.declared()})
    return Study(
        scenario,
        file.solver(settings.pop("name", None)).apply(settings),
        grid=grid,
        sample=sample,
        samples=field(content, "samples", int, 20),
        cases=cases,
        seeds=content.get("seeds", 5),
        stop=Stop(budget.seconds, budget.iterations),
        evaluations=budget.evaluations,
        start=_start(content.get("start"), scenario, folder),
        title=printable(field(content, "title", str, "")),
    )


def _flat(table: Mapping[str, Any]) -> dict[str, Any]:
    """TOML reads the key `rules.isp_s` as a table within the table."""
    flat: dict[str, Any] = {}
    for key, value in table.items():
        nested = key in {"rules", "solver"} and isinstance(value, dict)
        flat |= {f"{key}.{name}": inner for name, inner in value.items()} if nested else {key: value}
    return flat


def _start(given: Any, scenario: Scenario, folder: Path) -> Plan | None:
    """A plan file, a built-in plan, the decisions themselves, or sequences with one time for all legs."""
    if given is None:
        return None
    if isinstance(given, dict):
        return _evenly_timed(given, scenario) if "sequences" in given else scenario.plan_from_dict(given)
    if str(given) not in reference_plans():
        return load_result(folder / str(given), scenario).plan
    result = load_result(str(given), scenario)
    is_part = result.scenario.problem == scenario.problem and set(scenario.ids) < set(result.scenario.ids)
    return result.plan.restricted(scenario.ids) if is_part else result.plan


def _evenly_timed(given: Mapping[str, Any], scenario: Scenario) -> Plan:
    """From the opening of the window, with the shortest stays. A launch takes as long as a transfer."""
    if not (isinstance(scenario, RemovalScenario) and given.keys() == {"sequences", "days"}):
        raise InputError(
            'Write a removal plan\'s start as in {sequences = ["23 55 79", "19 115"], days = 15}.'
        )
    stay = scenario.min_stay_days
    dates = itertools.count(scenario.frozen().window[0], stay + field(given, "days", float, 0.0))
    missions = (str(ids).split() for ids in field(given, "sequences", list, []))
    plan = RemovalPlan.of(
        [(id_, day, day + stay) for id_, day in zip(ids, dates, strict=False)] for ids in missions
    )
    return scenario.plan_from_dict(plan.to_dict())  # It refuses dates that are no dates.
