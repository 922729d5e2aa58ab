"""The run buttons, and a line on how the run is doing."""

from collections.abc import Callable
from functools import partial
from html import escape
from typing import Any

from panel.viewable import Viewer

from orbitour_dashboard import markup
from orbitour_dashboard.registry import PROBLEMS
from orbitour_dashboard.state import Entry, ProblemState
from orbitour_dashboard.views.layout import button, line, stack
from orbitour_dashboard.views.live import Live
from orbitour_dashboard.views.text import MessageArea, html

_TIGHT = {"minWidth": 0, "px": 0.5, "py": 0.25, "minHeight": 30, "whiteSpace": "nowrap"}
# Room for the longest status, or the buttons below would move under the pointer.
_TWO_LINES = "@media (min-width: 901px) { :host { min-height: 3.1rem; } }"


class RunControls(Viewer):
    """The run buttons. `further`, to be placed apart, holds those that work on the plan on show."""

    def __init__(self, state: ProblemState) -> None:
        super().__init__()
        self._state, self._message, self._status = state, MessageArea(), html(stylesheets=[_TWO_LINES])
        self._run = self._button("Run", state.run, variant="contained")
        self._pause = self._button("Pause", self._toggle_pause)
        self._step = self._button("Step", self._make_step)
        self._stop = self._button("Stop", self._cancel)
        own = {label: partial(action, state) for label, action in PROBLEMS[state.problem].actions.items()}
        further: dict[str, Any] = {"Continue from best": self._continue, **own}
        self._further = [self._button(label, action) for label, action in further.items()]
        self.further = line(*self._further, margin=(0, 2), styles={"flex-wrap": "wrap"})
        self._watched: Entry | None = None
        content = stack(
            line(self._run, self._pause, self._step, self._stop), self._status, self._message, margin=(0, 2)
        )
        self._live = Live(content, self._refresh, state.param.latest, state.param.result)

    def _button(self, label: str, action: Callable[[], object], **options: Any) -> Any:
        return button(
            label,
            self._message.guard(action),
            sx=_TIGHT,
            styles={"flex": f"1 1 {0.42 * len(label) + 1.2:.1f}rem"},
            sizing_mode="stretch_width",
            **options,
        )

    def _continue(self) -> None:
        self._state.run(self._state.plan_on_show())

    def _toggle_pause(self) -> None:
        if self._state.running:
            control = self._state.latest.job.control
            (control.resume if control.paused else control.pause)()
            self._after_click()

    def _make_step(self) -> None:
        if self._state.running:
            self._state.latest.job.control.step()
        else:
            self._state.run(step=True)
        self._after_click()

    def _cancel(self) -> None:
        if self._state.running:
            self._state.latest.job.control.cancel()
            self._after_click()

    def _after_click(self) -> None:
        self._state.session.hurry()
        self._refresh()

    def _refresh(self) -> None:
        state, entry = self._state, self._state.latest
        if entry is not None and entry is not self._watched:
            self._watched = entry
            entry.param.watch(lambda *_: self._live.update(), ["progress", "job"])
        self._run.disabled = state.running
        self._stop.disabled = not state.running
        paused = state.running and entry.job.control.paused
        self._pause.param.update(disabled=not state.running, label="Resume" if paused else "Pause")
        for further in self._further:
            further.disabled = state.running or state.result is None
        self._status.object = status(entry) if entry else bar(0, "Ready.")

    def __panel__(self) -> Any:
        return self._live.view


def status(entry: Entry) -> str:
    """A bar and a line, as HTML."""
    progress, job = entry.progress, entry.job
    if entry.error:
        return markup.note(entry.error, "error")
    if job is None:
        ended = entry.result or progress
        return bar(
            1, f"Finished · {ended.seconds:,.1f} s · {_count(ended.iterations)} · ended by {entry.ended_by}"
        )
    if job.control.cancelled:
        return bar(progress.fraction, "Stopping…")
    if progress.compiling:
        return bar(0, "Compiling the solver: only the first time, up to a minute…")
    held = job.control.holds(progress)
    if not (progress.iterations or held):
        return bar(0, f"Starting · {progress.seconds:.0f} s" if progress.seconds >= 1 else "Starting…")
    state = "Paused" if held else "Running"
    return bar(progress.fraction, f"{state} · {progress.seconds:,.1f} s · {_count(progress.iterations)}")


def _count(number: int) -> str:
    figure = f"{number:,}" if number < 1e7 else f"{number / 1e6:,.0f} million"
    return f"{figure} iteration{'s' * (number != 1)}"


def bar(fraction: float, text: str) -> str:
    fill = f"linear-gradient(to right, #3f90da {fraction:.1%}, #868e9640 0)"
    return (
        f'<div style="height:4px;margin:3px 0;border-radius:2px;background:{fill}"></div>'
        f'<div role="status">{escape(text)}</div>'
    )
