"""From a setup to its scenario, solver and limits, and from a scenario back to a setup."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
import param
import xarray as xr

from orbitour import InputError, Quantity, Settings, Stop
from orbitour.search import Scenario, Solver, same_objects
from orbitour.trades import exclude
from orbitour_dashboard.state import builtin
from orbitour_dashboard.state.contents import Contents
from orbitour_dashboard.state.differences import differences
from orbitour_dashboard.state.workspace import (
    File,
    Objects,
    Setup,
    Workspace,
    kind_of,
    new_key,
    pack_selection,
    unpack_selection,
)


class RunLimits(Settings):
    essential = ("seconds", "iterations", "seed")

    seconds = Quantity(None, bounds=(0.1, 1e6), unit="s", label="Time limit", doc="Empty: the solver's own.")
    seed = param.Integer(1, bounds=(0, 2**63 - 1), label="Seed", doc="For random draws.")
    iterations = param.Integer(
        None,
        bounds=(1, 10**15),
        label="Iteration limit",
        doc="The run also ends here. The same seed and count give the same plan.",
    )

    def stop(self, budget: Stop) -> Stop:
        """The stop rule, which is the solver's `budget` where neither limit is set."""
        return Stop(self.seconds, self.iterations) if self.seconds or self.iterations else budget


def limits_of(setup: Setup, solver: Solver) -> RunLimits:
    iterations = setup.iterations.get(solver.key, solver.budget.iterations)
    return RunLimits(**{"seconds": solver.budget.seconds, **setup.limits, "iterations": iterations})


def catalog_of(problem: str, objects: Objects, contents: Contents) -> xr.Dataset:
    """All the objects on offer, with the values that were typed for them."""
    catalog = contents.catalog(problem, objects)

    def with_targets() -> xr.Dataset:
        known = {id_: own for id_, own in objects.targets.items() if id_ in catalog.indexes["id"]}
        return builtin.for_any_catalogue("refuelling", catalog).with_targets(known).objects

    return (
        contents.recent([objects.builtin, objects.files, objects.targets], with_targets)
        if objects.targets
        else catalog
    )


def preset_of(problem: str, setup: Setup, contents: Contents) -> Scenario:
    """The whole catalogue, under the rules that come with it and those of the chosen spacecraft."""
    objects, catalog = setup.objects, catalog_of(problem, setup.objects, contents)

    def make() -> Scenario:
        if objects.file is None:
            scenario = builtin.shared_scenario(problem, objects.builtin).copy(catalog)
        elif kind_of(objects.file.key) == "scenario" and contents[objects.file.key].problem == problem:
            scenario = contents[objects.file.key].copy(catalog)
        else:
            scenario = builtin.for_any_catalogue(problem, catalog)
        if setup.spacecraft:
            title, rules = builtin.spacecraft(problem, setup.spacecraft)
            scenario.apply(rules).title = f"{scenario.title}, {title.lower()}" if objects.builtin else title
        return scenario

    return contents.recent([problem, objects.builtin, objects.files, objects.targets, setup.spacecraft], make)


def scenario_of(problem: str, setup: Setup, contents: Contents) -> Scenario:
    """The preset with the user's edits, for the selected objects. It is shared, so copy it to edit it."""
    objects = replace(setup.objects, filters={})

    def make() -> Scenario:
        fleet: dict[str, Any] = {} if setup.fleet is None else {"fleet": setup.fleet}
        preset = preset_of(problem, setup, contents)
        if fleet and not hasattr(preset, "fleet"):
            raise InputError(f"A {problem} scenario has no servicers.")
        whole = preset.copy(**fleet).apply(preset.as_dict() | setup.rules)
        whole.title = setup.title or whole.title
        selected = contents.recent(
            [problem, objects, setup.rules.get("station")], lambda: _selected(whole, objects)
        )
        scenario = whole.copy(selected)
        excluded = [id_ for id_ in objects.excluded if id_ in selected.indexes["id"]]
        return exclude(scenario, excluded) if excluded else scenario

    return contents.recent([problem, objects, setup.spacecraft, setup.title, setup.rules, setup.fleet], make)


def _selected(whole: Scenario, objects: Objects) -> xr.Dataset:
    """A station is there whether it is selected or not."""
    catalog, index = whole.objects, whole.objects.indexes["id"]
    if objects.order:
        return whole.select(objects.order).objects
    selected = unpack_selection(objects.selection, len(index))
    with suppress(InputError):  # The headline says that the catalogue lacks it.
        if not selected.all() and (station := getattr(whole, "station_id", None)):
            selected[index.get_loc(station)] = True
    return catalog if selected.all() else catalog.isel(id=selected)


def with_scenario(workspace: Workspace, scenario: Any, contents: Contents, whole: bool = False) -> Workspace:
    """The workspace whose setup gives this scenario.

    The catalogue is one that it knows, if any has the objects. With `whole`, it is the scenario's own.
    """
    problem, now = scenario.problem, workspace.setups[scenario.problem]
    known = () if whole else _known_catalogues(workspace, scenario)
    found = (_as_selection(problem, replace(now, objects=objects), scenario, contents) for objects in known)
    if (objects := next(filter(None, found), None)) is None:
        contents[key := new_key("scenario")] = scenario.copy()
        objects = Objects(file=File(key, scenario.objects.attrs.get("source") or scenario.title))
    wanted, fleet = scenario.as_dict(), getattr(scenario, "fleet", None)
    choices: list[dict[str, Any]] = []
    for craft in ("", *builtin.spacecraft_titles(problem)):
        preset = preset_of(problem, replace(now, objects=objects, spacecraft=craft), contents)
        usual = preset.as_dict()
        choices.append(
            {
                "spacecraft": craft,
                "rules": {key: value for key, value in wanted.items() if value != usual[key]},
                "fleet": None if fleet == getattr(preset, "fleet", None) else fleet,
                "title": "" if scenario.title == preset.title else scenario.title,
            }
        )
    fewest_edits = min(choices, key=lambda choice: len(choice["rules"]))
    return workspace.with_setup(problem, objects=objects, awaited={}, **fewest_edits)


def _known_catalogues(workspace: Workspace, scenario: Scenario) -> Iterator[Objects]:
    problem, own = scenario.problem, workspace.setups[scenario.problem].objects
    keys = builtin.scenario_titles(problem)
    yield from [own] * bool(own.files)
    yield from (Objects(k) for k in keys if not differences(scenario, builtin.shared_scenario(problem, k)))
    yield from (one for one in (own, *workspace.all_objects()) if one.file or one.builtin in keys)
    yield from map(Objects, keys)


def _as_selection(problem: str, setup: Setup, scenario: Scenario, contents: Contents) -> Objects | None:
    preset, objects = preset_of(problem, setup, contents), setup.objects
    index = preset.objects.indexes["id"]
    places = index.get_indexer(scenario.ids)
    if type(preset) is not type(scenario) or (places < 0).any():
        return None
    tables: list[Any] = [getattr(one, "dv_table", None) for one in (preset, scenario)]
    if tables[0] is not tables[1] and (any(one is None for one in tables) or not tables[0].equals(tables[1])):
        return None
    if not same_objects(preset.objects.isel(id=places), scenario.objects):
        return None
    selection = pack_selection(np.isin(np.arange(len(index)), places))
    order = tuple(scenario.ids) if (np.diff(places) < 0).any() else ()
    filters = objects.filters if selection == objects.selection else {}
    return replace(objects, selection=selection, order=order, filters=filters, excluded=())
