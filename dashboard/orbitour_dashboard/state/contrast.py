"""What differs in how two results were made."""

from typing import Any

from orbitour import Result
from orbitour_dashboard.state.builtin import same_objects
from orbitour_dashboard.state.fleet import particulars


def contrast(left: Result, right: Result) -> list[tuple[str, str, str]]:
    """Each setting that differs, with its two values as text."""
    one, other = _facts(left), _facts(right)
    if not same_objects(left.scenario.objects, right.scenario.objects) and one["objects"] == other["objects"]:
        other["objects"] = f"{other['objects']}, not the same"
    keys = [key for key in one | other if one.get(key) != other.get(key)]
    # Settings of two different solvers all differ, so those that both have come first.
    keys.sort(key=lambda key: key not in one or key not in other)
    return [(key, _text(one.get(key)), _text(other.get(key))) for key in keys]


def _facts(result: Result) -> dict[str, Any]:
    facts = {"objects": len(result.scenario.ids), **result.scenario.as_dict(), **particulars(result.scenario)}
    if not result.iterations:
        return facts | {"solver": "none: a given plan"}
    changed = {change.setting: change.value for change in result.changes}
    return {
        "solver": result.solver,
        "seed": result.seed,
        **result.settings,
        **facts,
        "changed on the way": ", ".join(f"{key} to {value}" for key, value in changed.items()) or None,
        "search time": f"{result.seconds:.1f} s",
    }


def _text(value: Any) -> str:
    if isinstance(value, list):
        return " ".join(map(str, value)) or "–"
    return "–" if value is None else f"{value:.12g}" if isinstance(value, float) else str(value)
