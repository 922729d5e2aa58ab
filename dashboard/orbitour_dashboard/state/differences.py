"""What differs between two scenarios, and in how two results were made."""

import zlib
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr

from orbitour import Date, RefuellingScenario, Stop, solver_types
from orbitour.catalog import join_ids
from orbitour.orbits import calendar_date
from orbitour.search import Change, Scenario

GIVEN = "none: a given plan"


def differences(one: Scenario, other: Scenario) -> list[str]:
    """The labels of the rules in which two scenarios of one problem differ, and "Objects" if those do."""
    declared, theirs = one.declared(), other.as_dict()
    rules = [declared[key].label for key, value in one.as_dict().items() if value != theirs.get(key)]
    rules += [label for label, text in fleet_settings(one).items() if text != fleet_settings(other)[label]]
    return rules if same_objects(one.objects, other.objects) else ["Objects", *rules]


def same_objects(one: xr.Dataset, other: xr.Dataset) -> bool:
    """Whether two catalogues are equal, but for the rounding that a change of units brings."""
    if one is other:
        return True
    ours, theirs = one.variables, other.variables
    if ours.keys() != theirs.keys() or one.sizes != other.sizes:
        return False
    return all(
        np.allclose(ours[key].values, theirs[key].values, 1e-12, 0, equal_nan=True)
        if ours[key].dtype.kind == "f"
        else np.array_equal(ours[key].values, theirs[key].values)
        for key in ours
    )


def fleet_settings(scenario: Scenario) -> dict[str, str]:
    """What a refuelling scenario holds beyond its rules, by label, as text that is equal where they are."""
    if not isinstance(scenario, RefuellingScenario):
        return {}
    table, own = scenario.dv_table, servicer_values(scenario)
    return {
        "Single servicers": ", ".join(f"{key} = {value}" for key, value in own.items()) or "none",
        "Source of Δv": "the model" if table is None else f"table {zlib.crc32(table.values.tobytes()):08x}",
    }


def servicer_values(scenario: RefuellingScenario) -> dict[str, str]:
    return {
        f"servicer.{number}.{key}": value if isinstance(value, str) else f"{value:.12g}"
        for number, own in enumerate(scenario.fleet[: scenario.servicers], 1)
        for key, value in sorted(own.items())
    }


def run_settings(
    scenario: Scenario, solver: str, settings: Mapping[str, Any], seed: int | None, stop: Stop | None
) -> dict[str, str]:
    """All that went into a run, as text by label. A plan that was given has no `solver`."""
    rules = _labelled(scenario.as_dict(), scenario.declared()) | fleet_settings(scenario)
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
