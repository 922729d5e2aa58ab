"""Ants on the RAAN plot, beside one ant's choice."""

import json
from functools import partial
from html import escape
from typing import Any, NamedTuple

import numpy as np
import param
import xarray as xr
from panel.custom import JSComponent

from orbitour.removal import ant_choice
from orbitour.search import Kept
from orbitour_dashboard import markup
from orbitour_dashboard.assets import asset
from orbitour_dashboard.markup import tag
from orbitour_dashboard.plots.ant_scene import ant_scene, node_lines
from orbitour_dashboard.state import ProblemState, replay
from orbitour_dashboard.views.controls import Controls, row
from orbitour_dashboard.views.layout import GROWS, beside, least_height
from orbitour_dashboard.views.live import live
from orbitour_dashboard.views.pane import Pane
from orbitour_dashboard.views.replay import watched

_STYLE = """
:host { position: relative; --paper: var(--mui-palette-background-default, #fff); }
canvas { position: absolute; inset: 0; width: 100%; height: 100%; cursor: pointer; outline: 0;
         font: .8rem Roboto, system-ui, sans-serif; }
"""
_FORMULA = (
    '<div class="formula"><b class="p">p</b> ∝ <b class="tau">τ<sup>{:g}</sup></b> · '
    '<b class="eta">{}<sup>{:g}</sup></b></div>'
)
_HINT = (
    "An ant draws its next visit with this probability. Click a visit to see the options that its ant had."
)
_LAUNCH = "A launch's Δv is that of the cheapest legs onward, raised for waiting."
_MOST_ROWS = 6


class AntCanvas(JSComponent):
    lines = param.Dict({}, doc="From `node_lines`, with a `key` that the scene names as its `objects`.")
    # As nested lists it would take Panel and Bokeh twenty times as long to send as to make.
    scene = param.String("{}", doc="JSON from `ant_scene`, with the `seconds` that the ants take to walk.")
    choice = param.Dict({}, doc="The chosen `ant` and `visit`, with its `options`.")

    _bundle_path = None
    _stylesheets = [_STYLE]
    _esm = asset("ants.js")
    _on_click: Any

    def _handle_msg(self, message: Any) -> None:
        self._on_click(message)


class AntPicture:
    """The `canvas`, and the `pane` that goes beside it."""

    def __init__(self, state: ProblemState) -> None:
        self._state, self._scenario = state, None
        self._choice: _Choice | None = None
        self.canvas = AntCanvas(sizing_mode="stretch_width", margin=0, styles=GROWS | least_height(300))
        self.canvas._on_click = self._on_click
        live(state.session, self._draw, lambda: [replay.on_show(state)])
        live(state.session, self._work_out, lambda: [replay.on_show(state), repr(self._chosen())])
        self.pane = Pane(state.session, self._write, lambda: [state.session.revision, replay.on_show(state)])

    def _draw(self) -> None:
        if (kept := replay.on_show(self._state)) is None:
            self.canvas.scene = "{}"
            return
        frame, canvas = kept.frame.describe(), self.canvas
        scenario = kept.frame.state.scenario
        if scenario is not self._scenario:
            self._scenario, lines = scenario, node_lines(scenario)
            canvas.lines = lines | {"key": str(hash(repr(lines)))}
        seconds = 0.0 if self._chosen() else replay.seconds_a_frame(self._state)
        canvas.scene = json.dumps(ant_scene(frame) | {"objects": canvas.lines["key"], "seconds": seconds})

    def _on_click(self, message: dict[str, Any]) -> None:
        state = self._state
        with state.session.doing("Choose an ant"):
            if "ant" in message and replay.is_searching(state):
                replay.work(state, "pause")
            state.choose("ant", f"{message['ant']}:{message['visit']}" if "ant" in message else "")

    def _chosen(self) -> tuple[int, int] | None:
        """The ant and the visit, while the picture stands still."""
        state = self._state
        ant, _, visit = state.choice("ant").partition(":")
        kept = replay.on_show(state)
        if (
            not (kept and ant.isdecimal() and visit.isdecimal())
            or replay.is_searching(state)
            or state.choice("playing")
        ):
            return None
        ants, visits = kept.frame.state.swarm.tours.order.shape
        return min(int(ant), ants - 1), min(int(visit), visits - 1)

    def _work_out(self) -> None:
        if chosen := self._chosen():
            then = replay.result_on_show(self._state)
            self._state.session.later("_choice", partial(_Choice.of, then, *chosen), self._take)

    def _take(self, choice: "_Choice") -> None:
        self._choice = choice

    def _write(self, ui: Controls) -> str:
        state, kept = self._state, replay.on_show(self._state)
        choice = self._choice if self._chosen() else None
        if choice is None:
            self.canvas.choice = {}
        if kept is None:
            return markup.note(replay.why_no_frames(state, "an ant colony"))
        frame = kept.frame.state
        solver = state.solver if state.solver.key == state.result.solver else frame.solver()
        alpha, beta = solver.alpha, solver.beta_at(frame.fraction)
        formula = _FORMULA.format(alpha, "η" if frame.solver().own_functions() else "(1/Δv)", round(beta, 2))
        if choice is None:
            first = ui.button("Show a choice", partial(self._on_click, {"ant": 0, "visit": 1}))
            return formula + _figures(kept) + tag("p", _HINT) + row(first)
        chances = choice.chances(alpha, beta)
        # Until the next is worked out, the earlier one's bars stay, but not its lines.
        self.canvas.choice = choice.drawing(chances) if choice.frame is frame else {}
        return formula + self._buttons(ui, choice) + _bars(choice, chances) + choice.remarks(alpha, beta)

    def _buttons(self, ui: Controls, choice: "_Choice") -> str:
        def button(sign: str, name: str, text: str, enabled: bool = True) -> str:
            return ui.button(
                sign, partial(self._state.choose, "ant", text), enabled=enabled, aria_label=name, key=name
            )

        ant, visit, order = choice.ant, choice.visit, choice.frame.swarm.tours.order
        who = "The best ant" if ant == 0 else f"Ant {ant + 1}"
        origin = choice.frame.scenario.ids[order[ant, visit - 1]]
        return row(
            tag(
                "b", escape(f"{who} launches" if choice.options.attrs["launch"] else f"{who} leaves {origin}")
            ),
            button("◂", "Earlier visit", f"{ant}:{visit - 1}", visit > 0),
            button("▸", "Next visit", f"{ant}:{visit + 1}", visit + 1 < order.shape[1]),
            button("✕", "Close the choice", ""),
            style="chooser",
        )


class _Choice(NamedTuple):
    frame: Any
    ant: int
    visit: int
    options: xr.Dataset
    rows: list[int]
    """The options that are listed."""

    @classmethod
    def of(cls, result: Any, ant: int, visit: int) -> "_Choice":
        options, frame = ant_choice(result, ant, visit), result.recorder.at(result.iterations).frame.state
        return cls(frame, ant, visit, options, _worth_showing(options))

    def chances(self, alpha: float, beta: float) -> np.ndarray:
        tau, eta = self.options["pheromone"].values, self.options["visibility"].values
        weights = (tau / tau.max()) ** alpha * (eta / eta.max()) ** beta
        return weights / weights.sum()

    def drawing(self, chances: np.ndarray) -> dict[str, Any]:
        targets, arrivals, index = (
            self.options["target"].values,
            self.options["arrive"].values,
            self.frame.scenario.index,
        )
        lines = [[index[targets[k]], float(arrivals[k]), float(chances[k])] for k in self.rows if targets[k]]
        return {
            "ant": self.ant,
            "visit": self.visit,
            "launch": self.options.attrs["launch"],
            "options": lines,
        }

    def remarks(self, alpha: float, beta: float) -> str:
        about = self.options.attrs
        texts = [_LAUNCH] * (about["launch"] and not about["blind"])
        texts += [f"η is the visibility {about['own']}, scaled to 1/Δv."] * bool(about["own"])
        texts += ["This ant kept the visit from the best tour, and drew nothing."] * about["kept"]
        if (about["alpha"], about["beta"]) != (alpha, beta):
            texts.append(f"It drew with α = {about['alpha']:g} and β = {about['beta']:.3g}.")
        return markup.help_text(" ".join(texts))


def _figures(kept: Kept) -> str:
    progress = kept.progress
    verdict: Any = progress.evaluation
    figures = {
        "Best so far": verdict.cost,
        "Best ant": progress.metrics["iteration_best"],
        "Mean ant": progress.metrics["mean"],
    }
    cells = (
        tag(
            "div",
            tag("span", name),
            tag("b", f"{cost:,.1f}" if cost < 1e6 else "over a million"),
            class_="tile",
        )
        for name, cost in figures.items()
    )
    return markup.help_text(verdict.cost_label) + tag("div", *cells, class_="tiles many")


def _worth_showing(options: xr.Dataset) -> list[int]:
    """The option taken, the likeliest and those that either factor favours. No slider changes the list."""
    likely, marked, cheap = (
        np.argsort(-options[name].values, kind="stable")
        for name in ("probability", "pheromone", "visibility")
    )
    taken = likely[options["chosen"].values[likely]][:1]
    of_each_target = likely[np.sort(np.unique(options["target"].values[likely], return_index=True)[1])]
    rows = [*dict.fromkeys([*taken, *likely[:2], *marked[:1], *cheap[:1], *of_each_target])][:_MOST_ROWS]
    return sorted(map(int, rows), key=lambda row: -options["probability"].values[row])


def _bars(choice: _Choice, chances: np.ndarray) -> str:
    options, rows, opens = choice.options, choice.rows, choice.frame.scenario.window[0]
    tau, eta, blind = options["pheromone"].values, options["visibility"].values, options.attrs["blind"]
    lines = []
    for k in rows:
        target, day = options["target"].values[k], options["arrive"].values[k] - opens
        cells = [
            tag("td", escape(target), tag("small", f" day {day:.0f}")) if target else tag("td", "New launch"),
            markup.bar_cell(tau[k] / tau.max(), f"{tau[k]:.2g}" if tau[k] >= 1e-3 else "≈ 0", "tau"),
            markup.bar_cell(eta[k] / eta.max(), "–" if blind else f"1/{1 / eta[k]:.0f}", "eta"),
            markup.bar_cell(chances[k], f"{chances[k]:.0%}", "p"),
        ]
        lines.append(tag("tr", *cells, class_="taken" * bool(options["chosen"].values[k])))
    if others := len(chances) - len(rows):
        rest = max(1 - chances[rows].sum(), 0.0)
        lines.append(
            tag(
                "tr",
                tag("td", f"{others:,} other options", colspan=3),
                markup.bar_cell(rest, f"{rest:.0%}", "p"),
            )
        )
    titles = {"": "Arrive at", "tau": "τ", "eta": "η" if options.attrs["own"] else "1/Δv (s/m)", "p": "p"}
    head = tag("tr", *(tag("th", title, class_=name) for name, title in titles.items()))
    return tag("table", head, *lines, class_="bars options")


def ant_picture(state: ProblemState) -> tuple[Any, Any]:
    picture = AntPicture(state)
    return picture.canvas, picture.pane


def ants_view(state: ProblemState) -> Any:
    return watched(state, beside(*ant_picture(state), shares=(5, 2), least=(440, 290)))
