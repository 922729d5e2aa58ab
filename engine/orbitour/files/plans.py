"""Read plan files. `Result.to_json` writes them."""

import json
from pathlib import Path

from orbitour.errors import InputError
from orbitour.problems import scenario_type
from orbitour.resources import DATA
from orbitour.search.history import History, history_from_columns
from orbitour.search.progress import Change
from orbitour.search.result import FORMAT, Result


def reference_plans() -> dict[str, Path]:
    """The built-in plans, by name."""
    return {path.stem: path for path in sorted((DATA / "plans").glob("*.json"))}


def load_result(source: str | Path) -> Result:
    """A plan file, or a built-in plan by name. Its scores are worked out afresh."""
    path = reference_plans().get(str(source), Path(source))
    return parse_result(path.read_bytes(), str(source))


def parse_result(data: bytes, name: str) -> Result:
    """The result in the bytes of a plan file; `name` is for messages."""
    content = json.loads(data)
    if content["format"] != FORMAT:
        raise InputError(f"{name} has format {content['format']}.")
    scenario = scenario_type(content["scenario"]["problem"]).from_dict(content["scenario"])
    return Result(
        scenario,
        scenario.plan_from_dict(content),
        **{key: content[key] for key in ("solver", "settings", "seed", "iterations", "seconds", "bound")},
        history=history_from_columns(content["history"]) if "history" in content else History().to_dataset(),
        changes=tuple(Change(**change) for change in content["changes"]),
        notes=tuple(content["notes"]),
    )
