"""Choose a built-in study or sweep a tab's setup, and run it."""

import re
from functools import cache
from typing import Any

import panel_material_ui as pmui
from panel.viewable import Viewer

from orbitour.files.sources import read_toml
from orbitour.problems import SCENARIO_TYPES
from orbitour.studies import load_study
from orbitour.studies.reading import builtin_studies
from orbitour_dashboard.state.study import StudyDesk
from orbitour_dashboard.state.sweeps import Extent
from orbitour_dashboard.views.controls import bar
from orbitour_dashboard.views.forms import FIELD
from orbitour_dashboard.views.layout import button, line, stack
from orbitour_dashboard.views.live import live, set_visible
from orbitour_dashboard.views.studies.sweep import Sweep
from orbitour_dashboard.views.text import Message, html


@cache
def _builtin_titles() -> dict[str, str]:
    """By key, in the order of the theses' tables."""
    titles = {key: read_toml(path, key)["title"] for key, path in builtin_studies().items()}
    return dict(sorted(titles.items(), key=lambda item: [int(n) for n in re.findall(r"\d+", item[1])]))


class Design(Viewer):
    def __init__(self, desk: StudyDesk) -> None:
        super().__init__()
        self._desk, self._message, self._status = desk, Message(), html(min_height=30)
        self._sweeps: dict[str, Sweep] = {}
        self._forms = stack()
        own = {f"Your own, on {problem}": problem for problem in SCENARIO_TYPES}
        options = own | {title: key for key, title in _builtin_titles().items()}
        self._choice = pmui.Select(label="Study", options=options, value=desk.session.problem, **FIELD)
        self._choice.param.watch(self._on_choice, "value")
        wide = {"sizing_mode": "stretch_width"}
        self._run = button(
            "Run study", self._message.guard(self._start), icon="play_arrow", variant="contained", **wide
        )
        self._stop = button("Stop study", desk.stop, **wide)
        controls = stack(line(self._run, self._stop), self._status, self._message, margin=(4, 2))
        self._view = stack(
            self._choice, live(controls, self._refresh, desk.param.job, desk.param.finished), self._forms
        )
        self._on_choice()

    def _on_choice(self, *_: Any) -> None:
        key = self._choice.value
        if key in SCENARIO_TYPES and key not in self._sweeps:
            self._sweeps[key] = Sweep(self._desk.session.bench(key), Extent())
            self._forms.append(self._sweeps[key].view)
        for problem, sweep in self._sweeps.items():
            set_visible(sweep.view, problem == key)
        own = "Starts from the scenario and settings in that problem's tab."
        self._choice.helper_text = (
            own if key in SCENARIO_TYPES else f"{_builtin_titles()[key]}. It may take minutes."
        )

    def _start(self) -> None:
        key = self._choice.value
        sweep = self._sweeps.get(key)
        self._desk.start(sweep.study() if sweep else load_study(builtin_studies()[key]))

    def _refresh(self) -> None:
        desk = self._desk
        self._run.disabled, self._stop.disabled = desk.job is not None, desk.job is None
        if desk.results is None:
            self._status.object = bar(0, "Ready.")
            return
        total = desk.results["cost"].size
        state = "Running" if desk.job else "Finished" if desk.finished == total else "Stopped"
        hint = ". Run it again to go on." if state == "Stopped" else ""
        self._status.object = bar(desk.finished / total, f"{state} · {desk.finished} of {total} runs{hint}")

    def __panel__(self) -> Any:
        return self._view
