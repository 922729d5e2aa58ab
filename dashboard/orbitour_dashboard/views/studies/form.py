"""Choose a built-in study or sweep a tab's setup, and run it."""

import re
from functools import cache
from html import escape
from typing import Any

import panel_material_ui as pmui
from panel.viewable import Viewer

from orbitour import PROBLEMS, InputError
from orbitour.files import read_toml
from orbitour.studies import Study, builtin_studies, load_study
from orbitour_dashboard.state.duration import StudyDuration
from orbitour_dashboard.state.polling import Poller
from orbitour_dashboard.state.study import StudyState
from orbitour_dashboard.views.controls import bar
from orbitour_dashboard.views.forms import FIELD
from orbitour_dashboard.views.layout import button, line, stack
from orbitour_dashboard.views.live import live, set_visible
from orbitour_dashboard.views.studies.sweep import SweepForm
from orbitour_dashboard.views.text import MessageArea, Text, html


@cache
def _builtin_titles() -> dict[str, str]:
    """By key, in the order of the theses' tables."""
    titles = {key: read_toml(path, key)["title"] for key, path in builtin_studies().items()}
    return dict(sorted(titles.items(), key=lambda item: [int(n) for n in re.findall(r"\d+", item[1])]))


class StudyForm(Viewer):
    def __init__(self, study_state: StudyState) -> None:
        super().__init__()
        self._study_state, self._message, self._status = study_state, MessageArea(), html(min_height=30)
        self._sweeps: dict[str, SweepForm] = {}
        self._forms, session = stack(), study_state.session
        self._duration, self._estimator = StudyDuration(session), Poller(self._estimate, session.report_fault)
        session.param.watch(lambda event: self._on_edit() if event.new == "studies" else None, "tab")
        forecast = Text(
            lambda: f"<b>{escape(self._duration.text)}</b>", self._duration.param.text, min_height=22
        )
        own = {f"Your own, on {problem}": problem for problem in PROBLEMS}
        options = own | {title: key for key, title in _builtin_titles().items()}
        self._choice = pmui.Select(label="Study", options=options, value=study_state.session.problem, **FIELD)
        self._choice.param.watch(self._on_choice, "value")
        wide = {"sizing_mode": "stretch_width"}
        self._run = button("Run study", self._message.guard(self._start), variant="contained", **wide)
        self._stop = button("Stop study", study_state.stop, **wide)
        controls = stack(forecast, line(self._run, self._stop), self._status, self._message, margin=(4, 2))
        self._view = stack(
            self._choice,
            live(
                controls,
                self._refresh,
                study_state.param.job,
                study_state.param.finished,
                study_state.param.results,
            ),
            self._forms,
        )
        self._on_choice()

    def _on_choice(self, *_: Any) -> None:
        key = self._choice.value
        if key in PROBLEMS and key not in self._sweeps:
            self._sweeps[key] = SweepForm(self._study_state.session.state(key), self._on_edit)
            self._forms.append(self._sweeps[key].view)
        for problem, sweep in self._sweeps.items():
            set_visible(sweep.view, problem == key)
        own = "Starts from the scenario and settings in that problem's tab."
        self._choice.helper_text = own if key in PROBLEMS else f"{_builtin_titles()[key]}."
        self._on_edit()

    def _on_edit(self, *_: Any) -> None:
        """One click changes many fields, so the estimate waits until it is over."""
        self._estimator.start()

    def _estimate(self) -> bool:
        try:
            self._duration.estimate(self._study())
        except InputError as error:
            self._duration.clear()
            self._duration.text = str(error)
        return False

    def _study(self) -> Study:
        key = self._choice.value
        sweep = self._sweeps.get(key)
        return sweep.study() if sweep else load_study(builtin_studies()[key])

    def _start(self) -> None:
        self._study_state.start(self._study())

    def _refresh(self) -> None:
        study_state = self._study_state
        self._run.disabled, self._stop.disabled = study_state.job is not None, study_state.job is None
        if study_state.results is None:
            self._status.object = bar(0, "Ready.")
            return
        total = study_state.results["cost"].size
        state = "Running" if study_state.job else "Finished" if study_state.finished == total else "Stopped"
        hint = ". Run it again to go on." if state == "Stopped" else ""
        self._status.object = bar(
            study_state.finished / total, f"{state} · {study_state.finished} of {total} runs{hint}"
        )

    def __panel__(self) -> Any:
        return self._view
