"""The column at the left of a problem's tab: what to solve, with what, and the run buttons."""

from collections.abc import Callable, Mapping
from typing import Any

import panel_material_ui as pmui
from panel.viewable import Viewer

from orbitour.problems import solver_types
from orbitour_dashboard.state import Bench, builtin
from orbitour_dashboard.views.controls import RunControls
from orbitour_dashboard.views.forms import FIELD, SettingsForm, other_keys
from orbitour_dashboard.views.layout import Fold, later, line, stack
from orbitour_dashboard.views.live import live

OWN_SCENARIO = "Your own objects"


class Setup(Viewer):
    def __init__(self, bench: Bench, more: Mapping[str, Callable[[], object]] | None = None) -> None:
        super().__init__()
        self._bench = bench
        self._scenario = pmui.Select(label="Scenario", **FIELD)
        self._solver = pmui.Select(label="Solver", options=list(solver_types(bench.problem)), **FIELD)
        limits = SettingsForm(bench.limits, bench.limits.essential)
        self._view = stack(
            live(self._scenario, self._show_scenario, bench.param.source, bench.param.scenario),
            Fold("Objective and rules", self._rules),
            self._solver,
            line(*(field.view for field in limits.fields.values())),
            RunControls(bench, more),
            later(self._tuning),
        )
        self._show_solver()
        bench.param.watch(self._show_solver, "solver")
        self._scenario.param.watch(self._on_scenario, "value")
        self._solver.param.watch(self._on_solver, "value")

    def _on_scenario(self, event: Any) -> None:
        if event.new and event.new != self._bench.source:
            self._bench.session.lesson = None
            self._bench.open(event.new)

    def _on_solver(self, event: Any) -> None:
        if event.new != self._bench.solver.key:
            self._bench.choose_solver(event.new)

    def _show_scenario(self) -> None:
        bench = self._bench
        options = {title: key for key, title in builtin.scenario_titles(bench.problem).items()}
        selected = f"{len(bench.scenario.ids):,} of {bench.catalog.sizes['id']:,} objects selected."
        self._scenario.param.update(
            options=options if bench.source else {OWN_SCENARIO: "", **options},
            value=bench.source,
            helper_text=f"{bench.source}: {selected}" if bench.source else selected,
        )

    def _show_solver(self, *_: Any) -> None:
        solver = self._bench.solver
        summary = (type(solver).__doc__ or "").strip().partition("\n")[0]
        self._solver.param.update(value=solver.key, helper_text=summary)

    def _tuning(self) -> Any:
        bench, place = self._bench, stack()

        def rest() -> Any:
            solver = bench.solver
            iterations = SettingsForm(bench.limits, other_keys(bench.limits, bench.limits.essential))
            return stack(iterations, SettingsForm(solver, other_keys(solver, solver.essential), sliders=True))

        def show() -> None:
            essentials = SettingsForm(bench.solver, bench.solver.essential, sliders=True)
            place[:] = [essentials, Fold("More solver settings", rest)]

        return live(place, show, bench.param.solver)

    def _rules(self) -> Any:
        first = self._bench.scenario.essential
        return stack(self._form(list(first)), Fold("Spacecraft and other rules", self._other_rules))

    def _other_rules(self) -> Any:
        return self._form(other_keys(self._bench.scenario, self._bench.scenario.essential))

    def _form(self, keys: list[str]) -> Any:
        bench = self._bench
        form = SettingsForm(bench.scenario, keys)
        return live(form, lambda: form.param.update(settings=bench.scenario), bench.param.scenario)

    def __panel__(self) -> Any:
        return self._view
