"""Which result is on show, its main figures, and what the reader must know about it."""

from functools import lru_cache
from html import escape
from typing import Any

from panel.viewable import Viewer

from orbitour import Note, Result
from orbitour_dashboard import markup
from orbitour_dashboard.state import ProblemState, builtin
from orbitour_dashboard.state.differences import differences
from orbitour_dashboard.views.layout import line, stack
from orbitour_dashboard.views.live import tie
from orbitour_dashboard.views.runs import RunChoice
from orbitour_dashboard.views.text import Text
from orbitour_dashboard.wording import for_the_page

_OTHER = "The plan on show is for another scenario than the one chosen."
_EDITED = "The scenario has been edited since the plan on show was made."
_SMALLER_TILES = "<style>.tiles { column-gap: .9rem } .tile b { font-size: 1.1rem }</style>"


class Headline(Viewer):
    def __init__(self, state: ProblemState) -> None:
        super().__init__()
        self._state, session = state, state.session
        self._plan_cautions = lru_cache(1)(lambda result: result.scenario.cautions_for(result.plan))
        choice = RunChoice(session, "On show", lambda: session.entries_of(state.problem), state.shown)
        tie(choice.param.value, state.param.shown)
        self._view = stack(
            line(
                Text(
                    self._figures,
                    state.param.result,
                    styles={"flex": "100 1 36rem", "min-width": "0", "min-height": "3rem"},
                ),
                stack(choice, styles={"flex": "1 0 16rem", "min-width": "0"}),
                styles={"flex-wrap": "wrap"},
            ),
            Text(self._warnings, state.param.shown, state.param.edited, session.param.listed),
            Text(self._remarks, state.param.result, session.param.listed),
        )

    def _figures(self) -> str:
        result = self._state.result
        if result is None:
            return markup.help_text("No plan yet. Press Run.")
        return markup.tiles(result) + _SMALLER_TILES * (len(result.headline()) > 6)

    @property
    def _finished(self) -> Result | None:
        """While a run goes on, its broken rules come and go, and listing them would shake the page."""
        return None if self._state.shown is None or self._state.shown.job else self._state.result

    def _warnings(self) -> str:
        """One box, with the most pressing in view."""
        state, result = self._state, self._finished
        of_plan = self._plan_cautions(result) if result else []
        of_scenario = state.scenario.cautions() if state.scenario.ids else []
        warnings = list(dict.fromkeys([*(text for text in of_plan if text not in of_scenario), *of_scenario]))
        if state.shown and (changed := differences(state.shown.scenario, state.scenario)):
            stale = _OTHER if builtin.key_of(state.scenario) else _EDITED
            warnings.insert(0, f"{stale} What differs: {', '.join(changed)}. Press Run for a new plan.")
        if len(warnings) < 2:
            return markup.notes(warnings, "warning")
        first, *rest = (escape(for_the_page(text)) for text in warnings)
        more = f"{len(rest)} more note" + "s" * (len(rest) > 1)
        return (
            f'<details class="note warning"><summary>{first} <b>({more})</b></summary>'
            f"{''.join(f'<p>{text}</p>' for text in rest)}</details>"
        )

    def _remarks(self) -> str:
        if (result := self._finished) is None:
            return ""
        notes = Note.joined(*(note for note in result.notes if note not in self._plan_cautions(result)))
        return markup.notes(result.evaluation.violations, "error", shown=3) + markup.help_text(notes)

    def __panel__(self) -> Any:
        return self._view
