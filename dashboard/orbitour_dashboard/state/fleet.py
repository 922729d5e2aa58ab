"""What a refuelling scenario holds beyond its rules: single servicers and targets, and a Δv table."""

import math
import zlib
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from orbitour import InputError, RefuellingScenario
from orbitour.search.problem import Scenario

if TYPE_CHECKING:
    from orbitour_dashboard.state.bench import Bench

TARGET_KEYS = ("need_kg", "deadline_days")


def edit_targets(bench: "Bench", targets: Mapping[str, Mapping[str, Any]]) -> None:
    """The catalogue takes the values too, so that they outlast a change of the selection."""
    catalog = bench.scenario.copy(bench.catalog).with_targets(targets).objects
    bench.param.update(catalog=catalog, scenario=bench.scenario.copy(catalog.sel(id=bench.scenario.ids)))


def edit_servicer(bench: "Bench", index: int, key: str, value: Any) -> None:
    """Give one servicer a value of its own. An empty one hands it back to the rules."""
    scenario = bench.scenario
    fleet: list[dict[str, Any]] = [*scenario.fleet, *[{}] * (index + 1 - len(scenario.fleet))]
    fleet[index] = {name: own for name, own in {**fleet[index], key: value}.items() if own not in (None, "")}
    while fleet and not fleet[-1]:
        fleet.pop()
    bench.scenario = scenario.copy(fleet=fleet, servicers=scenario.servicers)


def particulars(scenario: Scenario) -> dict[str, str]:
    """By label, as text that is equal where they are."""
    if not isinstance(scenario, RefuellingScenario):
        return {}
    table, own = scenario.dv_table, _servicer_values(scenario)
    return {
        "Single servicers": ", ".join(f"{key} = {value}" for key, value in own.items()) or "none",
        "Source of Δv": "the model" if table is None else f"table {zlib.crc32(table.values.tobytes()):08x}",
    }


def fleet_query(scenario: Scenario) -> dict[str, str]:
    """For a link: `servicer.2.tank_kg=900`, `target.7.need_kg=80`."""
    if not isinstance(scenario, RefuellingScenario):
        return {}
    return _servicer_values(scenario) | {
        f"target.{id_}.{key}": f"{value:.12g}"
        for key in TARGET_KEYS
        if key in scenario.objects
        for id_, value in zip(scenario.ids, scenario.objects[key].values, strict=True)
        if not math.isnan(value)
    }


def follow_fleet_query(bench: "Bench", query: Mapping[str, str]) -> None:
    if not isinstance(bench.scenario, RefuellingScenario):
        return
    for name, text in query.items():
        match name.split("."):
            case ["target", id_, key]:
                edit_targets(bench, {id_: {key: text}})
            case ["servicer", number, key]:
                if number not in map(str, range(1, bench.scenario.servicers + 1)):
                    raise InputError(f"There is no servicer {number!r}. Count them from 1.")
                edit_servicer(bench, int(number) - 1, key, text)


def _servicer_values(scenario: RefuellingScenario) -> dict[str, str]:
    return {
        f"servicer.{number}.{key}": value if isinstance(value, str) else f"{value:.12g}"
        for number, own in enumerate(scenario.fleet[: scenario.servicers], 1)
        for key, value in sorted(own.items())
    }
