"""The form of a visitor's own study: the solver, the limits of a run, and the settings to vary."""

from collections.abc import Callable
from functools import partial
from typing import Any

import panel_material_ui as pmui

from orbitour import InputError, make_solver
from orbitour.search import Solver
from orbitour.studies import Study
from orbitour_dashboard import markup
from orbitour_dashboard.registry import solver_menu
from orbitour_dashboard.state import ProblemState
from orbitour_dashboard.state.limits import RunLimits
from orbitour_dashboard.state.sweeps import StudySize, study_of, suggestion, sweepable
from orbitour_dashboard.views.forms import FIELD, SettingsForm
from orbitour_dashboard.views.layout import line, stack
from orbitour_dashboard.views.live import live
from orbitour_dashboard.views.text import html

_ROWS, _FILLED_ROWS = 3, 2
_NOTHING = "(nothing)"
_HELP = "Values such as 1 2 4 make a grid. A range such as 1:4 is sampled at random."


class SweepForm:
    """It starts from the problem's tab, and changes nothing there. `on_edit` is called after every edit."""

    def __init__(self, state: ProblemState, on_edit: Callable[[], object]) -> None:
        self._state, self._size, self._limits = state, StudySize(), RunLimits()
        self._followed: tuple[Any, ...] = ()
        self._rows_for = ""
        self._solver = pmui.Select(label="Solver to study", options=solver_menu(state.problem), **FIELD)
        self._rows = [
            (
                pmui.Select(
                    label=f"Setting {n}",
                    options=[_NOTHING],
                    styles={"flex": "5 1 0", "min-width": "0"},
                    **FIELD,
                ),
                pmui.TextInput(label=f"Values {n}", styles={"flex": "3 1 0", "min-width": "0"}, **FIELD),
            )
            for n in range(1, _ROWS + 1)
        ]
        for setting, values in self._rows:
            setting.param.watch(partial(self._suggest, setting, values), "value")
        forms = (
            SettingsForm(self._size, ["seeds", "samples"]),
            SettingsForm(self._limits, ["seconds", "iterations"], helped=False),
        )
        self.view = stack(
            live(self._solver, self._follow, state.param.edited),
            *(line(*row) for row in self._rows),
            html(markup.help_text(_HELP), margin=(2, 8)),
            *(line(*(field.view for field in form.fields.values())) for form in forms),
        )
        self._solver.param.watch(self._on_solver, "value")
        for widget in (self._solver, *(widget for row in self._rows for widget in row)):
            widget.param.watch(lambda _: on_edit(), "value", precedence=1)
        for settings in (self._size, self._limits):
            settings.param.watch(lambda *_: on_edit(), list(settings.declared()))

    @property
    def _chosen(self) -> Solver:
        """The tab's solver with its settings, or another with its defaults."""
        state, key = self._state, self._solver.value
        return state.solver if key == state.solver.key else make_solver(state.scenario, key)

    def study(self) -> Study:
        rows = [(setting.value, values.value) for setting, values in self._rows if setting.value != _NOTHING]
        if len(dict(rows)) < len(rows):
            raise InputError("One setting is chosen twice. Put all its values in one row.")
        return study_of(self._state, self._chosen, self._limits, dict(rows), self._size)

    def _on_solver(self, _: Any) -> None:
        solver, state = self._chosen, self._state
        limits = state.limits if solver is state.solver else solver.budget
        self._limits.param.update(seconds=limits.seconds, iterations=limits.iterations)
        self._offer_settings()

    def _follow(self) -> None:
        state = self._state
        self._solver.helper_text = f"On {state.scenario.title}."
        if (now := (state.solver.key, state.limits.seconds, state.limits.iterations)) != self._followed:
            self._followed, self._solver.value = now, state.solver.key
            self._on_solver(None)

    def _offer_settings(self) -> None:
        if self._solver.value == self._rows_for:
            return
        self._rows_for, known = self._solver.value, sweepable(self._state, self._chosen)
        paths = list(known)
        labels = {_menu_label(path, parameter): path for path, parameter in known.items()}
        first = [path for path in paths[:_FILLED_ROWS] if not path.startswith("rules.")]
        for (setting, values), path in zip(self._rows, first + [_NOTHING] * _ROWS, strict=False):
            setting.param.update(options={_NOTHING: _NOTHING, **labels}, value=path)
            self._suggest(setting, values)

    def _suggest(self, setting: Any, values: Any, *_: Any) -> None:
        known = sweepable(self._state, self._chosen).get(setting.value)
        setting.helper_text = f"{known.name} {getattr(known, 'unit', '')}" if known else ""
        values.param.update(
            value=suggestion(self._state, self._chosen, setting.value) if known else "", disabled=not known
        )


def _menu_label(path: str, parameter: Any) -> str:
    return f"Rule: {parameter.label}" if path.startswith("rules.") else parameter.label
