"""The work on one problem: the scenario and solver being edited, and the run on show."""

from typing import Any

import param
import xarray as xr

from orbitour import InputError, Result, load_scenario, make_solver, solver_types
from orbitour.catalog import select
from orbitour.search import Plan, Scenario, Solver
from orbitour_dashboard.registry import PROBLEMS
from orbitour_dashboard.state import builtin
from orbitour_dashboard.state.differences import differences, same_objects
from orbitour_dashboard.state.entry import Entry
from orbitour_dashboard.state.limits import RunLimits
from orbitour_dashboard.state.runs import RunList


class ProblemState(param.Parameterized):
    """The scenario, solver and limits being edited for one problem, and the run on show.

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

    def __init__(self, session: RunList, problem: str) -> None:
        super().__init__()
        self.session, self.problem, self.limits = session, problem, RunLimits()
        self._watchers: dict[str, Any] = {}
        self._follow("limits", self.limits, list(RunLimits.declared()), self._on_edit)
        self.open(PROBLEMS[problem].opening_scenario)
        self.choose_solver(self.scenario.default_solver)
        self.shown = self.shown or next(iter(session.entries_of(problem)), None)
        session.param.watch(self._replace_deleted, "entries")

    @property
    def course(self) -> Any:
        """The earlier name of `search`."""
        return self.search

    @property
    def running(self) -> bool:
        return self.latest is not None and self.latest.job is not None

    def open(self, key: str) -> None:
        """Take up a built-in scenario, and show a plan for it where one is kept."""
        self.adopt(builtin.scenario(self.problem, key), key)
        entries = self.session.entries_of(self.problem)
        fitting = (entry for entry in entries if not differences(entry.scenario, self.scenario))
        if not self.running:
            self.shown = next(fitting, self.shown)

    def adopt(self, scenario: Scenario, source: str | None = None) -> None:
        """Take up a copy of any scenario. If its objects are all on offer, the catalogue stays."""
        source = builtin.key_of(scenario) if source is None else source
        catalog, ids = scenario.objects, scenario.objects["id"]
        if (
            not source
            and set(scenario.ids) <= set(self.catalog["id"].values)
            and same_objects(self.catalog.sel(id=ids), catalog)
        ):
            source, catalog = self.source, self.catalog
        self.param.update(source=source, catalog=catalog, scenario=scenario.copy())

    def take_up(self, result: Result) -> None:
        """Take up the scenario, solver, settings and seed that a result was made with."""
        self.adopt(result.scenario)
        if result.solver in solver_types(self.problem) and result.iterations:
            self.choose_solver(result.solver)
            self.solver.apply(result.settings)
            self.limits.apply({"seed": result.seed or 0})

    def use_catalog(self, catalog: xr.Dataset) -> None:
        """Take up the user's own objects, under the problem's rules for any catalogue."""
        self.param.update(source="", catalog=catalog, scenario=load_scenario(self.problem, catalog))
        if self.shown is not None and self.shown.reference:  # Its figures would pass for the new objects'.
            self.shown = None

    def use_rules(self, key: str) -> None:
        """Keep the selected objects, under the rules of a built-in scenario that is for any catalogue."""
        scenario = load_scenario(key, self.catalog)
        self.scenario = scenario.copy(self.scenario.objects)

    def select(self, ids: list[str]) -> None:
        """Keep the rules, for these objects of the catalogue."""
        wanted = set(ids)
        if wanted != set(self.scenario.ids):
            in_order = [id_ for id_ in self.catalog["id"].values if id_ in wanted]
            self.scenario = self.scenario.copy(select(self.catalog, [*in_order, *wanted - set(in_order)]))

    def revise_catalog(self, catalog: xr.Dataset) -> None:
        """Take up a corrected or joined catalogue. The rules stay, and the selection if the ids do."""
        same_ids = catalog["id"].equals(self.catalog["id"])
        scenario = self.scenario.copy(select(catalog, self.scenario.ids) if same_ids else catalog)
        self.param.update(source="", catalog=catalog, scenario=scenario)

    def choose_solver(self, key: str) -> None:
        """Take up a solver with its own settings and limits."""
        self.solver = make_solver(self.scenario, key)
        self.limits.param.update(seconds=self.solver.budget.seconds, iterations=self.solver.budget.iterations)

    def run(
        self, start: Result | Plan | None = None, solver: Solver | None = None, *, step: bool = False
    ) -> Entry:
        """Start the chosen solver within the limits, or another within its own budget, and show the run.

        With `step` the run makes one step and pauses.
        """
        if self.running:
            raise InputError("A run is in progress. Stop it first.")
        stop = solver.budget if solver else self.limits.stop(self.solver.budget)
        solver = solver or self.solver
        if start is None and solver.needs_start:
            start = self.plan_on_show()
        plan = start.plan if isinstance(start, Result) else start
        entry = self.session.start(self.scenario, solver, stop, self.limits.seed, plan, step=step)
        self.param.update(latest=entry, shown=entry)
        return entry

    def plan_on_show(self) -> Result:
        if self.result is None:
            raise InputError("This works on the plan on show, and there is none yet. Run a solver first.")
        return self.result

    @param.depends("scenario", watch=True)
    def _follow_scenario(self) -> None:
        self._follow("scenario", self.scenario, list(self.scenario.declared()), self._on_edit)
        self._on_edit()

    @param.depends("solver", watch=True)
    def _follow_solver(self) -> None:
        self._follow("solver", self.solver, list(self.solver.declared()), self._on_tuning)
        self._on_edit()

    @param.depends("shown", watch=True)
    def _follow_shown(self) -> None:
        self._follow("shown", self.shown, ["result", "search"], self._mirror)
        self._mirror()

    def _follow(self, role: str, owner: Any, names: list[str], callback: Any) -> None:
        if watcher := self._watchers.pop(role, None):
            watcher.inst.param.unwatch(watcher)
        if owner is not None and names:
            self._watchers[role] = owner.param.watch(callback, names)

    def _replace_deleted(self, _: Any) -> None:
        left = self.session.entries_of(self.problem)
        if self.shown is not None and self.shown not in left:
            runs = [entry for entry in left if not entry.reference]
            self.shown = runs[-1] if runs else next(iter(left), None)

    def _on_edit(self, *_: Any) -> None:
        self.param.trigger("edited")

    def _on_tuning(self, *events: Any) -> None:
        if self.running and type(working := self.latest.job.solver) is type(self.solver):
            working.param.update({event.name: event.new for event in events if event.name in working.live})
        self._on_edit()

    def _mirror(self, *_: Any) -> None:
        result, search = (self.shown.result, self.shown.search) if self.shown else (None, None)
        changed = {} if result is self.result else {"result": result, "leg": None}
        self.param.update(changed, search=search)
