"""Trade-offs of the scenario being edited: curves and runner-up sets, whose points open as plans."""

from typing import Any

import numpy as np
import panel_material_ui as pmui
import param
from panel.custom import JSComponent
from panel.viewable import Viewer

from orbitour import InputError, Stop, problem_of
from orbitour.catalog import parse_ids, to_number
from orbitour.exporting import to_csv
from orbitour.trades import Trade, cost_decimals, runners_up, trade_curve
from orbitour_dashboard import markup, plots
from orbitour_dashboard.assets import asset
from orbitour_dashboard.plots.rendering import chart_of
from orbitour_dashboard.state import ProblemState
from orbitour_dashboard.state.differences import differences
from orbitour_dashboard.state.task import TaskState
from orbitour_dashboard.views.layout import beside, button, download, line, stack
from orbitour_dashboard.views.live import live
from orbitour_dashboard.views.pinning import Pinning
from orbitour_dashboard.views.plot import Plot
from orbitour_dashboard.views.text import MessageArea, Text
from orbitour_dashboard.wording import for_the_page

_START, _STOP, _SETS = "Work it out", "Stop", "sets"
_QUESTIONS = {
    "length": "Cost against mission length",
    "count": "Cost against number of objects",
    "leg": "Cost against longest leg",
}
_EMPTY = "Choose a question and press “Work it out”. Each point is a run of the chosen solver."
_FIELD = {"size": "small", "margin": (10, 6, 4, 6)}


class PointTable(JSComponent):
    """A table with a button on each row, which calls `on_open` with the row's number."""

    rows = param.List(doc="Lists of text, the titles first; each with a last cell that labels its button.")

    _stylesheets = [
        markup.STYLE,
        """
        div { max-height: 340px; overflow: auto; }
        .figures td:nth-last-child(2) { white-space: normal; } .figures tr:has(button) { cursor: pointer; }
        .figures tr:has(button):hover { background: #3f90da1c; }
        button { border: 0; padding: 4px; font: inherit; color: #3f90da; background: none; cursor: pointer; }
        """,
    ]
    _esm = asset("point_table.js")

    def __init__(self, on_open: Any) -> None:
        super().__init__(sizing_mode="stretch_width", margin=6)
        self._on_open = on_open

    def _handle_msg(self, row: Any) -> None:
        self._on_open(row)


class TradeView(Viewer):
    def __init__(self, state: ProblemState) -> None:
        super().__init__()
        self._state, self._message, self.work = state, MessageArea(), TaskState(state.session)
        self._opened: dict[Any, Any] = {}
        questions = {_QUESTIONS[key]: key for key in problem_of(state.problem).axes} | {
            "Runner-up sets": _SETS
        }
        self.question = pmui.Select(label="Question", options=questions, **_up_to(290), **_FIELD)
        self.values = pmui.TextInput(label="Points", **_up_to(190), **_FIELD)
        self.seconds = pmui.TextInput(label="Seconds a point", value="1", **_up_to(140), **_FIELD)
        self._button = button(
            _START, self._message.guard(self.start_or_stop), variant="contained", sx={"minWidth": 120}
        )
        self._csv = download("CSV", "trade.csv", lambda: to_csv(self.work.outcome.table()), visible=False)
        self._table = PointTable(self.open)
        self._plot = Plot(self._chart, self.work.param.outcome, height=300, on_tap=self._on_tap)
        self.question.param.watch(self._on_question, "value")
        self.work.param.watch(self._on_task, "task")
        self._on_question()
        controls = (self.question, self.values, self.seconds, self._button, self._csv)
        changes = self.work.param.outcome, self.work.param.task
        self._view = stack(
            line(*controls, styles={"flex-wrap": "wrap"}),
            self._message,
            Text(self._status, *changes, state.param.edited),
            live(beside(self._plot, self._table, least=360), self._show_points, self.work.param.outcome),
            Pinning(state, self.work),
        )

    def start_or_stop(self) -> None:
        if self.work.task is not None:
            self.work.cancel()
            return
        state, question = self._state, self.question.value
        scenario, shown = state.scenario.copy(), state.result
        options = {"solver": type(state.solver)(**state.solver.as_dict()), "seed": state.limits.seed}
        values = [to_number(word) for word in self.values.value.replace(",", " ").split()]
        if not 0 < (seconds := to_number(self.seconds.value)) < np.inf:
            raise InputError("“Seconds a point” must be a number above 0.")
        if question == _SETS and (len(values) > 1 or not all(value.is_integer() for value in values)):
            raise InputError("“How many” must be one whole number.")
        usable = shown is not None and shown.legal and not state.running and shown.solver != "fly"
        best = shown if usable and not differences(shown.scenario, scenario) else scenario

        def work(stop: Stop, publish: Any) -> Trade:
            if question == _SETS:
                return runners_up(best, *map(int, values), stop=stop, on_progress=publish, **options)
            return trade_curve(scenario, question, values or None, stop=stop, on_progress=publish, **options)

        self.work.start(work, scenario, Stop(seconds))

    def open(self, row: int) -> None:
        """Keep a point's plan among the runs, and show it."""
        trade, state = self.work.outcome, self._state
        if trade is None or row not in range(len(trade.points)) or not (result := trade.points[row].result):
            return
        with self._message.catching():
            if self._opened.get(result) not in state.session.entries:
                label = f"{trade.label}: {trade.points[row].value:g}"
                self._opened[result] = state.session.keep(result, label)
            state.param.update(shown=self._opened[result], view="Plan")

    def _on_question(self, *_: Any) -> None:
        sets = self.question.value == _SETS
        hint = (
            "3" if sets else "such as 3 5 8" if self.question.value == "count" else "days, such as 30 60 90"
        )
        self.values.param.update(
            label="How many" if sets else "Points (optional)", placeholder=hint, value=""
        )

    def _on_task(self, event: Any) -> None:
        self._button.label = _START if event.new is None else _STOP
        if event.new is not None:
            self._opened.clear()

    def _status(self) -> str:
        trade = self.work.outcome
        if self.work.task is not None:
            done, total = trade.searches if trade else (0, 0)
            return markup.note(f"Searching: {done} of about {total} done." if total else "Searching…")
        if self.work.remark:
            return markup.note(self.work.remark, "error")
        if trade is not None and (changed := differences(trade.scenario, self._state.scenario)):
            return markup.note(f"The scenario has been edited since: {', '.join(changed)}.", "warning")
        if trade is not None and trade.searches[0] < trade.searches[1]:
            return markup.note("It was stopped early, so there may be more or better points.", "warning")
        return ""

    def _chart(self) -> Any:
        trade = self.work.outcome
        return _EMPTY if trade is None else chart_of(plots.trade, trade)

    def _show_points(self) -> None:
        trade = self.work.outcome
        self._table.rows, self._csv.visible = _rows(trade) if trade else [], bool(trade and trade.points)

    def _on_tap(self, event: Any) -> None:
        """Open the point under the pointer, give or take a twentieth of the plot's spans."""
        if self.work.outcome is None or not self.work.outcome.points:
            return
        table = self.work.outcome.table()
        places = table[[self.work.outcome.column, "cost"]]
        spans = (places.max() - places.min()).replace(0, 1)
        distance = ((places - [event.x, event.y]) / spans).abs().max(axis=1, skipna=False).fillna(np.inf)
        if distance.min() < 0.05:
            self.open(int(distance.argmin()))

    def __panel__(self) -> Any:
        return self._view


def _rows(trade: Trade) -> list[list[str]]:
    table, ranking, decimals = trade.table(), trade.column == "rank", cost_decimals(trade)
    rows = [[trade.label, trade.scenario.cost_label, "Against the best" if ranking else "Plan", ""]]
    for point, row in zip(trade.points, table.itertuples(), strict=True):
        if ranking and point.value > 1:
            changes = [f"{verb} {ids}" for verb, ids in (("drops", row.drops), ("adds", row.adds)) if ids]
            about = f"+{row.above_best:,.{decimals}f}: {', '.join(changes)}"
        elif ranking:
            about = row.objects
        else:
            about = (
                for_the_page(point.remark)
                or f"{len(parse_ids(row.objects))} objects in {row.plan_days:,.1f} d"
            )
        cost = "–" if np.isnan(row.cost) else f"{row.cost:,.{decimals}f}"
        rows.append([f"{point.value:g}", cost, about, "Open" * (point.result is not None)])
    return rows


def _up_to(width: int) -> dict[str, Any]:
    """A fixed width would keep the row from wrapping on a phone."""
    return {"sizing_mode": "stretch_width", "styles": {"flex": f"0 1 {width / 16}rem"}}
