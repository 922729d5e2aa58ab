"""Read plan files. `Result.to_json` writes them."""

import json
import math
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from orbitour import migrations
from orbitour.catalog.text import decode, parse_json, printable, quoted, read_bytes
from orbitour.files.scenarios import builtin_scenarios, field, load_scenario, locate, naming
from orbitour.messages import InputError, Kind, unknown, with_kinds, without
from orbitour.problems import problem_of
from orbitour.removal.plan import has_burns
from orbitour.search.progress import MAX_ROWS, Change, History, history_from_columns
from orbitour.search.result import DROPPED, FORMAT, Conditions, Ending, Result
from orbitour.search.scenario import Scenario, canonical_json, fingerprint
from orbitour.writing import DATA

_BULKY_KEYS = {"scenario", "history", "violations", "run"}
_MAX_DECISION_CHARACTERS = 2_000_000  # Several times those of the largest solve; with burns, four times this.
_MAX_METRICS = 200
_UNVERIFIED = (
    "The file does not say which scenario its bound was proven for, and it cannot be proven again quickly. "
    "The bound holds only if the scenario was not edited."
)
_REFUTED = (
    "A plan that leaves less value than the file's bound exists, so the bound was dropped. Solve it again."
)


def reference_plans() -> dict[str, Path]:
    """The built-in plans, by name."""
    return {path.stem: path for path in sorted((DATA / "plans").glob("*.json"))}


def load_result(source: str | Path, scenario: Scenario | None = None) -> Result:
    """A plan file, or a built-in plan by name. Its scores are worked out afresh.

    Parameters
    ----------
    source : str or Path
        The file, or a name such as "gtoc9-jpl".
    scenario : RemovalScenario or RefuellingScenario, optional
        For a plan written by hand that names none.
    """
    path = locate(source, reference_plans(), "built-in plan or file")
    return parse_result(read_bytes(path, replaceable=True), str(source), scenario)


def parse_result(data: bytes, name: str, scenario: Scenario | None = None) -> Result:
    """As `load_result`, for a file's bytes; `name` is for messages. It opens no file that a plan names."""
    return result_from_dict(parse_json(decode(data, name), name), name, scenario)


def result_from_dict(content: Any, name: str, scenario: Scenario | None = None) -> Result:
    with naming(name):
        _check_outline(content)
        if "scenario" in content or scenario is None:
            scenario = read_scenario(content)
            scenario.objects.attrs.update(read_catalog_origin(content))
        result = Result(scenario, scenario.plan_from_dict(content), **read_provenance(content, scenario))
        _ = result.evaluation  # What the judge refuses is refused now, with the file's name.
        return _with_checked_proof(migrations.with_saved_figures(content, result), content)


def _with_checked_proof(result: Result, content: Mapping[str, Any]) -> Result:
    """The result of a file's `content`, less whatever of its proof an edit has undone."""
    unclaimed = without(Kind.PROOF, result.notes)
    if (proof := result.proof) is None:
        return result if unclaimed == result.notes else replace(result, notes=unclaimed)
    optimum = cache(lambda: problem_of(result.scenario).quick_optimum(result.scenario.frozen()))
    if "bound_fingerprint" in content:
        holds = content["bound_fingerprint"] == fingerprint(
            canonical_json(content.get("scenario")), proof.bound
        )
    elif result.bound is None:  # Every scoped bound is saved with a fingerprint.
        holds = False
    else:
        holds = migrations.holds_without_fingerprint(content, result, optimum)
    if holds is False or migrations.is_unsound(content, result, optimum):
        why = DROPPED if holds is False else _REFUTED
        return replace(result, bound=None, scoped_bound=None, notes=(*unclaimed, why))
    # Beside a great value, another choice of targets hardly shows in the gap. It does show in the fuel.
    optimal = (
        result.gap is not None and result.gap < 1e-7 and migrations.same_scores(content, result, ["burnt_kg"])
    )
    optimal |= result.bound is None  # The claim of a scoped bound is not about this plan.
    notes = (result.notes if optimal else unclaimed) + (_UNVERIFIED,) * (holds is None)
    return result if notes == result.notes else replace(result, notes=notes)


def _check_outline(content: Any) -> None:
    if not isinstance(content, dict):
        raise InputError(f"This is {quoted(content)}, not a plan. Name a file that `orbitour solve` wrote.")
    format_ = field(content, "format", int, FORMAT)
    if format_ != FORMAT:
        cure = "Upgrade Orbitour to read it." if format_ > FORMAT else f'Write "format": {FORMAT}.'
        raise InputError(f"It has format {quoted(format_)}, and this version reads format {FORMAT}. {cure}")
    decisions = [value for key, value in content.items() if key not in _BULKY_KEYS]
    if len(json.dumps(decisions)) > _MAX_DECISION_CHARACTERS * (4 if has_burns(content) else 1):
        raise InputError("The plan is far longer than any that a solve makes. Shorten it.")


def read_scenario(content: Mapping[str, Any]) -> Scenario:
    """What a plan file has under "scenario"."""
    given = content.get("scenario")
    if isinstance(given, str):
        if given not in builtin_scenarios():
            raise unknown("built-in scenario", printable(given[:80]), builtin_scenarios())
        return load_scenario(given)
    if not (isinstance(given, dict) and {"problem", "objects"} <= given.keys()):
        raise InputError(
            'A plan needs a "scenario": a built-in name such as "gtoc9", '
            'or its "problem", "rules" and "objects" as `orbitour solve` writes them.'
        )
    kind = problem_of(field(given, "problem", str, "").strip().lower()).scenario
    title = printable(field(given, "title", str, ""))
    return kind.from_dict({**given, "title": title, "rules": field(given, "rules", dict, {})})


def read_provenance(content: Mapping[str, Any], scenario: Scenario) -> dict[str, Any]:
    """The keyword arguments of a `Result`."""
    settings, proof = field(content, "settings", dict, {}), field(content, "proof", dict, {})
    bound = field(content, "bound", float, None)
    notes = [printable(str(note)) for note in field(content, "notes", list, [])]
    return {
        "solver": printable(field(content, "solver", str, "")),
        "settings": {printable(key): _setting(value) for key, value in settings.items()},
        "seed": field(content, "seed", int, None),
        "iterations": field(content, "iterations", int, 0),
        "seconds": field(content, "seconds", float, 0.0),
        "bound": bound,
        "scoped_bound": field(proof, "bound", float, None) if bound is None else None,
        "proof_scope": printable(field(proof, "scope", str, "")),
        "notes": with_kinds(notes, migrations.kinds_of_notes(content, notes, scenario)),
        "changes": tuple(_change(entry) for entry in field(content, "changes", list, [])),
        "conditions": read_conditions(field(content, "run", dict, {}), scenario),
        "history": _history(field(content, "history", dict, {})),
    }


def read_conditions(run: Mapping[str, Any], scenario: Scenario) -> Conditions | None:
    """What a plan file has under "run". Those of earlier releases have nothing."""
    if not run:
        return None
    if (ending := field(run, "ended_by", str, "")) not in list(Ending):
        raise InputError('The "run" is not as a solve writes it. Remove it: a plan does not need one.')
    start = field(run, "start", dict, None)
    return Conditions(
        field(run, "seconds", float, None),
        field(run, "iterations", int, None),
        Ending(ending),
        start and scenario.plan_from_dict(start),
        field(run, "branched_at", int, None),
        printable(field(run, "software", str, "")),
    )


def best_known(scenario: Scenario) -> float:
    """The least estimated cost of a built-in plan that keeps this scenario's rules, or else infinity."""
    costs = [math.inf]
    for content in _estimated_plans():
        with suppress(InputError):  # It is for the other problem, or for other objects.
            if (verdict := scenario.judge(scenario.plan_from_dict(content))).legal:
                costs.append(verdict.cost)
    return min(costs)


@cache
def _estimated_plans() -> list[dict[str, Any]]:
    contents = (json.loads(path.read_bytes()) for path in reference_plans().values())
    decisions = ({key: one[key] for key in one.keys() - _BULKY_KEYS} for one in contents)
    return [one for one in decisions if not has_burns(one)]


def read_catalog_origin(content: Mapping[str, Any]) -> dict[str, Any]:
    """The attributes of the plan's catalogue: its files' names, and what was assumed in reading them."""
    given = field(content, "catalog", dict, {})
    names = {key: printable(field(given, key, str, "")) for key in ("source", "joined") if key in given}
    return names | {"notes": [printable(str(note)) for note in field(given, "notes", list, [])]}


def _setting(value: Any) -> Any:
    items = value if isinstance(value, list) else [value]
    if any(isinstance(item, list | dict) for item in items):
        raise InputError('Each of the "settings" must be a number, text or a plain list. Mend or remove it.')
    return printable(value) if isinstance(value, str) else value


def _change(entry: Any) -> Change:
    if not isinstance(entry, dict):
        raise InputError(f'"changes" holds {quoted(entry)}, which is not a change. Remove it.')
    return Change(
        field(entry, "iteration", int, 0),
        field(entry, "seconds", float, 0.0),
        printable(field(entry, "setting", str, "")),
        _setting(entry.get("value")),
    )


def _history(columns: Mapping[str, Any]) -> xr.Dataset:
    if not columns:
        return History().to_dataset()
    try:
        table = np.array(list(columns.values()), dtype=float)
    except (TypeError, ValueError, OverflowError):
        table = np.empty(0)
    fits = table.ndim == 2 and len(table) <= _MAX_METRICS and table.shape[1] <= 2 * MAX_ROWS
    if not (fits and {"iteration", "seconds", "best", "legal"} <= columns.keys()):
        raise InputError('The "history" is not as a solve writes it. Remove it: a plan does not need one.')
    return history_from_columns(dict(zip(map(printable, columns), table, strict=True)))
