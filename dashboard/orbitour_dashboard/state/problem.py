"""One problem's part of the workspace, as objects that a program can read, set and watch."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import param
import xarray as xr

from orbitour import InputError, Result, Settings, load_scenario, make_solver, solver_types
from orbitour.catalog import select
from orbitour.search import Plan, Scenario, Solver, same_objects
from orbitour_dashboard.registry import PROBLEMS
from orbitour_dashboard.state import builtin, derive
from orbitour_dashboard.state.differences import differences
from orbitour_dashboard.state.entry import Entry
from orbitour_dashboard.state.workspace import Objects, Setup, pack_selection, unpack_selection

PACES = {"": "Full speed", **{str(count): f"{count} a second" for count in (1, 3, 10, 30, 100)}}


class ProblemState(param.Parameterized):
    """The scenario, solver and limits being edited for one problem, and the run on show.

    They are derived from the session's workspace. Setting one of them, or one of their settings, is an edit.

    Parameters
    ----------
    session : Session
        Starts and keeps the runs. Get a state from `Session.state`.
    problem : str
        "removal" or "refuelling".
    """

    source = param.String(doc="The key of the built-in scenario that was opened; empty for the user's own.")
    catalog = param.Parameter(doc="All objects on offer. The scenario holds those selected.")
    scenario = param.Parameter(doc="Rules are edited in place; other objects make another scenario.")
    solver = param.Parameter(doc="Edited in place. Its live settings reach the run in progress.")
    edited = param.Event(doc="Fires on any change of the scenario, the solver or the limits.")

    shown = param.Parameter(doc="The `Entry` on show.")
    result = param.Parameter(doc="`shown.result`: the plan to draw, or None.")
    search = param.Parameter(doc="`shown.search`: the search to draw, or None.")
    latest = param.Parameter(doc="The `Entry` of the last run started here, which the run buttons work.")
    leg = param.Parameter(doc="The row of the legs table that is chosen, for plots to highlight, or None.")
    view = param.String(doc="The title of the view that is open in this problem's tab.")

    def __init__(self, session: Any, problem: str) -> None:
        super().__init__()
        self.session, self.problem, self.limits = session, problem, derive.RunLimits()
        self.derived: Any = None
        """The setup's scenario, which nobody edits. It is another object after each edit of the question."""
        self._followed: Any = None
        self._following = False
        self._watchers: dict[str, Any] = {}
        self._watch("limits", self.limits, self._on_limits)
        self.follow()
        self.param.watch(
            self._on_setting, ["catalog", "scenario", "solver", "shown", "latest", "leg", "view"]
        )
        session.param.watch(self.follow, ["workspace", "entries"], precedence=1)

    @property
    def setup(self) -> Setup:
        return self.session.workspace.setups[self.problem]

    @property
    def preset(self) -> Scenario:
        """The whole catalogue under the rules that hold where the user has typed none."""
        return derive.preset_of(self.problem, self.setup, self.session.contents)

    @property
    def course(self) -> Any:
        """The earlier name of `search`."""
        return self.search

    @property
    def running(self) -> bool:
        return self.latest is not None and self.latest.job is not None

    @property
    def pace(self) -> float | None:
        """The most iterations a second for a colony or ALNS, or None for full speed."""
        return float(text) if (text := self.choice("pace")) in PACES and text else None

    def set_pace(self, text: str) -> None:
        """One of `PACES`. It reaches the run in progress."""
        self.choose("pace", text)
        if self.running and self.latest.job.solver.paced:
            self.latest.job.control.set_pace(self.pace)

    def let_go(self) -> None:
        """Stop the run in progress, so that another can begin at once."""
        if self.running:
            self.latest.job.control.cancel()
            self.latest = None

    def change(self, **fields: Any) -> None:
        """Edit fields of the setup."""
        self.session.edit(lambda workspace: workspace.with_setup(self.problem, **fields))

    def change_objects(self, **fields: Any) -> None:
        self.change(objects=replace(self.setup.objects, **fields))

    def choice(self, name: str) -> str:
        return self.session.choice(f"{self.problem}.{name}")

    def choose(self, name: str, text: str) -> None:
        self.session.choose(f"{self.problem}.{name}", text)

    def set_rules(self, values: Mapping[str, Any]) -> None:
        """A value that is the preset's is no edit, and so follows a change of the preset."""
        usual = self.preset.as_dict()
        typed = {key: value for key, value in values.items() if key not in usual or value != usual[key]}
        self.change(rules={k: v for k, v in self.setup.rules.items() if k not in values} | typed)

    def set_settings(self, values: Mapping[str, Any]) -> None:
        key, usual = self.setup.solver, type(self.solver)().as_dict()
        own = {k: v for k, v in {**self.setup.settings.get(key, {}), **values}.items() if v != usual.get(k)}
        self.change(settings={k: v for k, v in (self.setup.settings | {key: own}).items() if v})

    def set_limits(self, values: Mapping[str, Any]) -> None:
        setup, limits = self.setup, dict(values)
        count = {setup.solver: limits.pop("iterations")} if "iterations" in limits else {}
        self.change(limits=setup.limits | limits, iterations=setup.iterations | count)

    def set_servicer(self, number: str, key: str, value: Any) -> None:
        """Give one servicer, counted from 1, a value of its own. An empty one hands it back to the rules."""
        if number not in map(str, range(1, getattr(self.derived, "servicers", 0) + 1)):
            raise InputError(f"There is no servicer {number!r}. Count them from 1.")
        fleet: list[dict[str, Any]] = [*self.derived.fleet, *[{}] * int(number)]
        place = int(number) - 1
        fleet[place] = {
            name: own for name, own in {**fleet[place], key: value}.items() if own not in (None, "")
        }
        while fleet and not fleet[-1]:
            fleet.pop()
        checked = self.derived.copy(fleet=fleet).fleet
        self.change(fleet=None if checked == self.preset.fleet else checked)

    def set_target(self, id_: str, key: str, value: Any) -> None:
        """Give one target a need, a deadline or a value. An empty one also clears the file's own."""
        one = builtin.for_any_catalogue("refuelling", select(self.catalog, [id_])).with_targets(
            {id_: {key: value}}
        )
        id_, number, targets = one.ids[0], float(one.objects[key][0]), self.setup.objects.targets
        own = targets.get(id_, {}) | {key: None if np.isnan(number) else number}
        in_file = self.session.contents.catalog(self.problem, self.setup.objects)
        if own[key] is None and not (key in in_file and in_file[key].sel(id=id_).notnull()):
            del own[key]
        self.change_objects(targets={name: given for name, given in (targets | {id_: own}).items() if given})

    def set_form(self, name: str, text: str | None) -> None:
        """None goes back to the default."""
        self.change(form={k: v for k, v in (self.setup.form | {name: text}).items() if v is not None})

    def use_objects(self, objects: Objects, **fields: Any) -> None:
        """Ask the same question of other objects, and show a plan for them or none."""
        with self.session.doing("Objects"):
            self.change(**{"objects": objects, "title": "", "awaited": {}, "unread": None, **fields})
            if not self.running:
                self.choose("run", self._fitting(self.session.entries_of(self.problem)))

    def fitting_reference(self) -> str:
        return self._fitting([entry for entry in self.session.entries_of(self.problem) if entry.reference])

    def open(self, key: str) -> None:
        """Take up a built-in scenario, and show a plan for it where one is kept."""
        with self.session.doing("Scenario"):
            self.change(objects=Objects(key), spacecraft="", title="", rules={}, fleet=None, awaited={})
            if not self.running:
                self.choose("run", self._fitting(self.session.entries_of(self.problem)) or self.choice("run"))

    def adopt(self, scenario: Scenario, source: str | None = None) -> None:
        """Take up a copy of any scenario. If its objects are all on offer, the catalogue stays."""
        with self.session.doing("Scenario"):
            if source:
                self.change(objects=Objects(source))
            if not self._is_derived(scenario):
                self.session.edit(lambda now: derive.with_scenario(now, scenario, self.session.contents))

    def take_up(self, result: Result) -> None:
        """Take up the scenario, solver, settings and seed that a result was made with. The limits stay."""
        with self.session.doing("Take up the settings"):
            self.adopt(result.scenario)
            if result.solver in solver_types(self.problem) and result.iterations:
                self.change(solver=result.solver)
                kind = type(self.solver)  # The result may be of a subclass, with further settings.
                known = {key: value for key, value in result.settings.items() if key in kind.declared()}
                self.set_settings(kind(**known).as_dict())
                self.set_limits({"seed": result.seed or 0})

    def use_catalog(self, catalog: xr.Dataset) -> None:
        """Take up the user's own objects, under the problem's rules for any catalogue."""
        with self.session.doing("Catalogue"):
            self._take_whole(builtin.for_any_catalogue(self.problem, catalog))
            # Its figures would pass for the new objects'.
            if self.shown is not None and self.shown.reference:
                self.shown = None

    def use_rules(self, key: str) -> None:
        """Keep the selected objects, under the rules of a built-in scenario that is for any catalogue."""
        self.adopt(load_scenario(key, self.catalog).copy(self.scenario.objects))

    def select(self, ids: list[str]) -> None:
        """Keep the rules, for these objects of the catalogue. Excluded ones that are not named stay so."""
        wanted, index, objects = set(ids), self.catalog.indexes["id"], self.setup.objects
        if wanted == set(self.scenario.ids):
            return
        if not wanted <= set(index):
            wanted = set(select(self.catalog, ids)["id"].values)
        excluded = tuple(id_ for id_ in objects.excluded if id_ not in wanted)
        still = index.isin(excluded) & unpack_selection(objects.selection, len(index))
        self.change_objects(selection=pack_selection(index.isin(wanted) | still), order=(), excluded=excluded)

    def revise_catalog(self, catalog: xr.Dataset) -> None:
        """Take up a corrected or joined catalogue. The rules stay, and the selection if the ids do."""
        ids = self.scenario.ids if np.array_equal(catalog["id"], self.catalog["id"]) else None
        with self.session.doing("Catalogue"):
            self._take_whole(self.scenario.copy(catalog))
            self.select(self.scenario.ids if ids is None else ids)

    def choose_solver(self, key: str) -> None:
        """Take up a solver with its own settings and limits."""
        setup, key = self.setup, make_solver(self.scenario, key).key
        self.session._solver_types.pop(key, None)
        self.change(
            solver=key,
            settings={name: own for name, own in setup.settings.items() if name != key},
            limits={name: value for name, value in setup.limits.items() if name == "seed"},
            iterations={name: count for name, count in setup.iterations.items() if name != key},
        )
        self._followed = None
        self.follow()

    def run(
        self, start: Result | Plan | None = None, solver: Solver | None = None, *, step: bool = False
    ) -> Entry:
        """Start the chosen solver within the limits, or another within its own budget, and show the run.

        With `step` the run makes one step and pauses.
        """
        stop = solver.budget if solver else self.limits.stop(self.solver.budget)
        solver = solver or self.solver
        if start is None and solver.needs_start:
            start = self.plan_on_show()
        return self.begin(
            self.scenario, solver, stop, start.plan if isinstance(start, Result) else start, step
        )

    def prove(self) -> Entry:
        """Run the solver `exact`, with the settings that the user has given it."""
        return self.run(solver=make_solver(self.derived, "exact", **self.setup.settings.get("exact", {})))

    def begin(
        self,
        scenario: Scenario,
        solver: Solver,
        stop: Any,
        start: Any,
        step: bool = False,
        branch: Result | None = None,
    ) -> Entry:
        """Start any run as the one that the run buttons work, and show it."""
        if self.running:
            raise InputError("A run is in progress. Stop it first.")
        with self.session.doing("Run"):
            entry = self.session.start(
                scenario, solver, stop, self.limits.seed, start, step=step, pace=self.pace, branch=branch
            )
            entry.shown_before = self.choice("run")
            for name, id_ in {
                "run": entry.id,
                "latest": entry.id,
                "right": "",
                "at": "",
                "playing": "",
            }.items():
                self.choose(name, id_)
        return entry

    def plan_on_show(self) -> Result:
        if self.result is None:
            raise InputError("This works on the plan on show, and there is none yet. Run a solver first.")
        return self.result

    def follow(self, *_: Any) -> None:
        """Make the parameters show the workspace."""
        setup, session = self.setup, self.session
        values = {"shown": session.entry(self.choice("run")), "view": self.choice("view")}
        failed = self.latest if self.latest is not None and self.latest.id == self.choice("latest") else None
        values["latest"] = session.entry(self.choice("latest")) or failed
        is_new, self._followed, self._following = setup != self._followed, setup, True
        try:
            values |= self._derive(setup) if is_new else {}
        finally:
            self._following = False
        self._watch("shown", values["shown"], self._mirror, ["result", "search"])
        self.param.update({name: value for name, value in values.items() if value is not getattr(self, name)})
        self._mirror()
        if is_new:
            self.param.trigger("edited")

    def _derive(self, setup: Setup) -> dict[str, Any]:
        before, self.derived = self.derived, derive.scenario_of(self.problem, setup, self.session.contents)
        scenario, solver = self.scenario, self.solver
        if scenario is None or not (
            scenario.objects is self.derived.objects or self._is_derived(scenario, False)
        ):
            scenario = self.derived.copy()
        elif self.derived is not before:
            _update(scenario, self.derived.as_dict())
            for name in scenario._attributes:
                setattr(scenario, name, getattr(self.derived, name))
        wanted = self.session._solver(self.problem, setup.solver, setup.settings.get(setup.solver, {}))
        solver = solver if type(solver) is type(wanted) else wanted
        self._watch("scenario", scenario, self._on_rules)
        self._watch("solver", solver, self._on_settings)
        _update(solver, wanted.as_dict())
        _update(self.limits, derive.limits_of(setup, solver).as_dict())
        self._scenario, self._solver = scenario, solver
        source = "" if setup.objects.files else setup.objects.builtin
        return {"source": source, "catalog": self.preset.objects, "scenario": scenario, "solver": solver}

    def _is_derived(self, scenario: Scenario, with_rules: bool = True) -> bool:
        derived = self.derived
        if type(scenario) is not type(derived) or not same_objects(scenario.objects, derived.objects):
            return False
        if with_rules:
            return scenario.title == derived.title and not differences(scenario, derived)
        return scenario.objects.attrs == derived.objects.attrs

    def _fitting(self, entries: list[Entry]) -> str:
        """The id of the last run that is for this very scenario, or else of the first such reference.

        Flown references do not count: whether one is loaded depends on other visitors.
        """
        entries = [one for one in entries if one.id not in PROBLEMS[self.problem].flown_references]
        ordered = [*(one for one in reversed(entries) if not one.reference), *entries]
        return next((entry.id for entry in ordered if not differences(entry.scenario, self.derived)), "")

    def _take_whole(self, scenario: Scenario) -> None:
        self.session.edit(lambda now: derive.with_scenario(now, scenario, self.session.contents, whole=True))

    def _watch(self, role: str, owner: Any, callback: Any, names: list[str] | None = None) -> None:
        watcher: Any = self._watchers.get(role)
        if watcher is None or watcher.inst is not owner:
            if self._watchers.pop(role, None):
                watcher.inst.param.unwatch(watcher)
            if owner is not None and (names := names or list(owner.declared())):
                self._watchers[role] = owner.param.watch(callback, names)

    def _on_rules(self, *events: Any) -> None:
        if not self._following:
            self.set_rules({event.name: event.new for event in events})

    def _on_limits(self, *events: Any) -> None:
        if not self._following:
            self.set_limits({event.name: event.new for event in events})

    def _on_settings(self, *events: Any) -> None:
        if self.running and type(working := self.latest.job.solver) is type(events[0].obj):
            working.param.update({event.name: event.new for event in events if event.name in working.live})
        if not self._following:
            self.set_settings({event.name: event.new for event in events})

    def _on_setting(self, *events: Any) -> None:
        """A program has set a parameter, unless it only shows the workspace."""
        for name, value in ((event.name, event.new) for event in events):
            if name == "scenario" and value is not self._scenario:
                self.adopt(value)
                self._followed = None
            elif name == "catalog" and value is not self.preset.objects:
                self.revise_catalog(value)
            elif name == "solver" and value is not self._solver:
                self.session._solver_types[value.key] = type(value)
                usual = type(value)().as_dict()
                own = {key: one for key, one in value.as_dict().items() if one != usual[key]}
                self.change(solver=value.key, settings=self.setup.settings | {value.key: own})
                self._followed = None
            elif name in ("shown", "latest") and value is not self.session.entry(self.choice(_SLOTS[name])):
                self.choose(_SLOTS[name], value.id if value else "")
            elif name == "leg" and value != self._chosen_leg():
                self.choose("leg", "" if value is None else f"{self.choice('run')}:{value}")
            elif name == "view":
                self.choose("view", value)
        if self._followed is None:
            self.follow()

    def _chosen_leg(self) -> int | None:
        run, _, row = self.choice("leg").partition(":")
        return int(row) if run == self.choice("run") and row.isdecimal() else None

    def _mirror(self, *_: Any) -> None:
        result, search = (self.shown.result, self.shown.search) if self.shown else (None, None)
        values = {"result": result, "search": search, "leg": self._chosen_leg()}
        self.param.update({name: value for name, value in values.items() if value is not getattr(self, name)})


_SLOTS = {"shown": "run", "latest": "latest"}


def _update(settings: Settings, values: Mapping[str, Any]) -> None:
    settings.param.update({key: value for key, value in values.items() if value != getattr(settings, key)})
