"""Edits of single servicers and targets of a refuelling scenario, and their form in a link."""

import math
from collections.abc import Mapping
from typing import Any

from orbitour import InputError, RefuellingScenario
from orbitour.search import Scenario
from orbitour_dashboard.state.differences import servicer_values
from orbitour_dashboard.state.problem import ProblemState

TARGET_KEYS = ("need_kg", "deadline_days", "value")


def edit_targets(state: ProblemState, targets: Mapping[str, Mapping[str, Any]]) -> None:
    """The catalogue takes the values too, so that they outlast a change of the selection."""
    catalog = state.scenario.copy(state.catalog).with_targets(targets).objects
    state.param.update(catalog=catalog, scenario=state.scenario.copy(catalog.sel(id=state.scenario.ids)))


def edit_servicer(state: ProblemState, index: int, key: str, value: Any) -> None:
    """Give one servicer a value of its own. An empty one hands it back to the rules."""
    scenario = state.scenario
    fleet: list[dict[str, Any]] = [*scenario.fleet, *[{}] * (index + 1 - len(scenario.fleet))]
    fleet[index] = {name: own for name, own in {**fleet[index], key: value}.items() if own not in (None, "")}
    while fleet and not fleet[-1]:
        fleet.pop()
    state.scenario = scenario.copy(fleet=fleet, servicers=scenario.servicers)


def fleet_query(scenario: Scenario) -> dict[str, str]:
    """For a link: `servicer.2.tank_kg=900`, `target.7.need_kg=80`."""
    if not isinstance(scenario, RefuellingScenario):
        return {}
    return servicer_values(scenario) | {
        f"target.{id_}.{key}": f"{value:.12g}"
        for key in TARGET_KEYS
        if key in scenario.objects
        for id_, value in zip(scenario.ids, scenario.objects[key].values, strict=True)
        if not (math.isnan(value) or (key == "value" and value == 1))
    }


def follow_fleet_query(state: ProblemState, query: Mapping[str, str]) -> None:
    if not isinstance(state.scenario, RefuellingScenario):
        return
    for name, text in query.items():
        match name.split("."):
            case ["target", *id_, key] if id_:  # An id may have points of its own.
                edit_targets(state, {".".join(id_): {key: text}})
            case ["servicer", number, key]:
                if number not in map(str, range(1, state.scenario.servicers + 1)):
                    raise InputError(f"There is no servicer {number!r}. Count them from 1.")
                edit_servicer(state, int(number) - 1, key, text)
