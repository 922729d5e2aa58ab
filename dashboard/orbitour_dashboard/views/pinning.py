"""Pin an object, or exclude it, and run again."""

from collections.abc import Callable
from typing import Any

import panel_material_ui as pmui
from panel.viewable import Viewer

from orbitour import InputError, visited_ids
from orbitour.trades import exclude, pin
from orbitour_dashboard import markup
from orbitour_dashboard.state import ProblemState
from orbitour_dashboard.state.differences import differences
from orbitour_dashboard.state.task import TaskState
from orbitour_dashboard.views.layout import button, line, stack
from orbitour_dashboard.views.live import live
from orbitour_dashboard.views.text import MessageArea, heading, html

_MOST_OFFERED = 300


class Pinning(Viewer):
    """Offers the objects of the plan on show, then those of the trade's plans, then other candidates."""

    def __init__(self, state: ProblemState, trades: TaskState) -> None:
        super().__init__()
        self._state, self._trades, self._message = state, trades, MessageArea()
        self._steps: list[tuple[str, Any, Any]] = []
        """What was done, the scenario before it, and a copy of the one after."""
        self.object = pmui.Select(label="Object", size="small", width=290, margin=(10, 6, 4, 6))
        self._undo = button("Undo", self._message.guard(self.undo))
        self._done = html()
        controls = line(
            self.object,
            button("Pin and run", self._message.guard(lambda: self.change(pin, "Pinned"))),
            button("Exclude and run", self._message.guard(lambda: self.change(exclude, "Excluded"))),
            self._undo,
            styles={"flex-wrap": "wrap"},
        )
        title = heading(
            "Pin or exclude an object", "A pinned object is in every plan; an excluded one in none."
        )
        view = stack(title, controls, self._message, self._done)
        self._view = live(view, self._refresh, state.param.result, state.param.edited, trades.param.outcome)

    def change(self, how: Callable[[Any, Any], Any], verb: str) -> None:
        state, id_ = self._state, self.object.value
        if state.running:
            raise InputError("A run is in progress. Stop it first.")
        if how is pin and not state.scenario.may_leave:
            raise InputError(
                "Every plan has all the objects already. First set how many the solver is to pick."
            )
        changed = how(state.scenario, [id_])
        changed.check_solvable()
        self._steps.append((f"{verb} {id_}", state.scenario.copy(), changed.copy()))
        state.scenario = changed
        state.run()

    def undo(self) -> None:
        if self._steps:
            self._state.scenario = self._steps.pop()[1]

    def _refresh(self) -> None:
        state, trade = self._state, self._trades.outcome
        if self._steps and differences(self._steps[-1][2], state.scenario):
            self._steps.clear()  # Undoing would now also undo the user's own edits.
        self._undo.disabled = not self._steps
        self._done.object = markup.help_text(" · ".join(text for text, *_ in self._steps))
        if state.running and self.object.options:  # A list that changes under the pointer cannot be used.
            return
        scenario, planned = state.scenario, visited_ids(state.result) if state.result else []
        tried = [
            id_
            for point in (trade.points if trade else ())
            if point.result
            for id_ in visited_ids(point.result)
        ]
        names = dict(zip(scenario.ids, scenario.objects["name"].values, strict=True))
        ids = [id_ for id_ in dict.fromkeys([*planned, *tried, *scenario.ids]) if id_ in names][
            :_MOST_OFFERED
        ]
        options = {
            f"{id_} {names[id_] * (names[id_] != id_)}".strip() + " (in the plan)" * (id_ in planned): id_
            for id_ in ids
        }
        value = self.object.value if self.object.value in ids else next(iter(ids), None)
        self.object.param.update(options=options, value=value)

    def __panel__(self) -> Any:
        return self._view
