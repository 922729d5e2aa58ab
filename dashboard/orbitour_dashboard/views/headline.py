"""Which result is on show, its main figures, and what the reader must know about it."""

from typing import Any

import panel as pn
from panel.viewable import Viewer

from orbitour_dashboard import markup
from orbitour_dashboard.state import Bench, builtin
from orbitour_dashboard.views.layout import line, stack
from orbitour_dashboard.views.live import tie
from orbitour_dashboard.views.runs import RunChoice
from orbitour_dashboard.views.text import Text

_OTHER = "The plan on show is for another scenario than the one chosen."
_EDITED = "The scenario has been edited since the plan on show was made."


class Headline(Viewer):
    def __init__(self, bench: Bench) -> None:
        super().__init__()
        self._bench, session = bench, bench.session
        choice = RunChoice(session, "On show", lambda: session.entries_of(bench.problem), bench.shown)
        tie(choice.param.value, bench.param.shown)
        self._view = stack(
            line(
                Text(self._figures, bench.param.result, min_height=54), pn.Column(choice, width=270, margin=0)
            ),
            Text(self._warnings, bench.param.shown, bench.param.edited),
            Text(self._remarks, bench.param.result, session.param.listed),
        )

    def _figures(self) -> str:
        result = self._bench.result
        return markup.tiles(result) if result else markup.help_text("No plan yet.")

    def _warnings(self) -> str:
        bench = self._bench
        warnings = bench.scenario.cautions() if bench.scenario.ids else []
        if bench.shown and (changed := builtin.differences(bench.shown.scenario, bench.scenario)):
            stale = (
                f"{_OTHER if builtin.key_of(bench.scenario) else _EDITED} What differs: {', '.join(changed)}."
            )
            warnings = [f"{stale} Press Run for a new plan.", *warnings]
        return markup.notes(warnings, "warning")

    def _remarks(self) -> str:
        """While a run goes on, its broken rules come and go, and listing them would shake the page."""
        bench = self._bench
        if bench.result is None or bench.shown.job is not None:
            return ""
        cautions = bench.scenario.cautions() if bench.scenario.ids else []
        notes = " ".join(note for note in bench.result.notes if note not in cautions)
        return markup.notes(bench.result.evaluation.violations, "error") + markup.help_text(notes)

    def __panel__(self) -> Any:
        return self._view
