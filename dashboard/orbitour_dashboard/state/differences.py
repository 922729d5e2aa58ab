"""What differs between two scenarios, and in how two results were made."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from orbitour import Date, Stop, search, solver_types
from orbitour.catalog import join_ids
from orbitour.orbits import calendar_date
from orbitour.search import Change, Scenario

GIVEN = "none: a given plan"


def differences(one: Scenario, other: Scenario) -> list[str]:
    """The labels of the rules in which two scenarios of one problem differ, and "Objects" if those do."""
    return [difference.label for difference in search.differences(one, other)]


def run_settings(
    scenario: Scenario, solver: str, settings: Mapping[str, Any], seed: int | None, stop: Stop | None
) -> dict[str, str]:
    """All that went into a run, as text by label. A plan that was given has no `solver`."""
    rules = _labelled(scenario.as_dict(), scenario.declared()) | scenario.further_settings()
    rules = {"Objects": f"{len(scenario.ids):,}", **rules}
    if not solver:
        return {"Solver": GIVEN, **rules}
    known = solver_types(scenario.problem).get(solver)
    own = _labelled(settings, known.declared() if known else {})
    limits = {"Time limit (s)": stop.seconds, "Iteration limit": stop.iterations} if stop else {}
    own |= _labelled({"Seed": seed, **limits}, {})
    return {"Solver": solver, **{key + " of the solver" * (key in rules): own[key] for key in own}, **rules}


def differing(settings: Sequence[Mapping[str, str]]) -> list[str]:
    """The labels whose values differ among the runs that have them."""
    labels = dict.fromkeys(label for run in settings for label in run)
    return [label for label in labels if len({run[label] for run in settings if label in run}) > 1]


def changes_text(problem: str, solver: str, changes: Iterable[Change]) -> str:
    """Where each setting that was moved during a run ended up."""
    known = solver_types(problem).get(solver)
    last = _labelled({change.setting: change.value for change in changes}, known.declared() if known else {})
    return ", ".join(f"{short_label(label)} → {value}" for label, value in last.items())


def short_label(label: str) -> str:
    """The label less its explanation and its unit: β, Isp."""
    return label.partition(",")[0].partition(" (")[0]


def _labelled(values: Mapping[str, Any], declared: Mapping[str, Any]) -> dict[str, str]:
    texts = {}
    for key, value in values.items():
        parameter = declared.get(key)
        if isinstance(parameter, Date):
            texts[parameter.label] = "–" if value is None else calendar_date(value)
        else:
            unit, is_automatic = (
                getattr(parameter, "unit", ""),
                value is not None and value == getattr(parameter, "automatic", None),
            )
            texts[getattr(parameter, "label", key) + f" ({unit})" * bool(unit)] = (
                "automatic" if is_automatic else _text(value)
            )
    return texts


def _text(value: Any) -> str:
    if isinstance(value, list):
        return join_ids(value) or "–"
    if isinstance(value, bool):
        return "on" if value else "off"
    return "–" if value in (None, "") else f"{value:.12g}" if isinstance(value, float) else str(value)
