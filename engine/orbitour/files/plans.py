"""Read plan files. `Result.to_json` writes them."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from orbitour.catalog.text import decode, parse_json, printable, quoted, read_bytes
from orbitour.errors import InputError, unknown
from orbitour.files.proofs import with_checked_proof
from orbitour.files.provenance import read_catalog_origin, read_provenance
from orbitour.files.scenarios import builtin_scenarios, load_scenario
from orbitour.files.sources import field, locate, naming
from orbitour.problems import scenario_type
from orbitour.removal.flight.plan import has_burns
from orbitour.resources import DATA
from orbitour.search.problem import Scenario
from orbitour.search.result import FORMAT, Result

_BULKY_KEYS = {"scenario", "history", "violations"}
_MAX_DECISION_CHARACTERS = 2_000_000  # Several times those of the largest solve; with burns, four times this.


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
    content = parse_json(decode(data, name), name)
    with naming(name):
        _check_outline(content)
        if "scenario" in content or scenario is None:
            scenario = read_scenario(content)
            scenario.objects.attrs.update(read_catalog_origin(content))
        result = Result(scenario, scenario.plan_from_dict(content), **read_provenance(content))
        _ = result.evaluation  # What the judge refuses is refused now, with the file's name.
        return with_checked_proof(result, content)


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
    kind = scenario_type(field(given, "problem", str, "").strip().lower())
    title = printable(field(given, "title", str, ""))
    return kind.from_dict({**given, "title": title, "rules": field(given, "rules", dict, {})})
