"""Presentation mode: one picture over the whole window, beside its sliders and the lesson's explanation."""

from collections.abc import Callable
from functools import partial
from html import escape
from typing import Any

import panel as pn

from orbitour_dashboard.markup import tag
from orbitour_dashboard.plots.chart import chart_of
from orbitour_dashboard.plots.study import study_boxes
from orbitour_dashboard.registry import PROBLEMS
from orbitour_dashboard.state import ProblemState, effects, replay
from orbitour_dashboard.state.lessons import SEEDS, Lesson, step_number
from orbitour_dashboard.views.controls import Controls, row
from orbitour_dashboard.views.headline import load_when_chosen
from orbitour_dashboard.views.layout import one_of, stack
from orbitour_dashboard.views.live import live
from orbitour_dashboard.views.pane import Pane
from orbitour_dashboard.views.plot import plot
from orbitour_dashboard.views.replay import scrubber, scrubber_reads
from orbitour_dashboard.views.setup import pace_menu, run_status, solver_fields

# A served page sets --floating, and there it covers the window. In a notebook it stays in its cell.
_WINDOW = """
:host {
  position: var(--floating, relative) !important; inset: 0; z-index: 1300; gap: .6rem; padding: .5rem;
  box-sizing: border-box; height: var(--presenting, 38rem) !important; width: 100% !important;
  background: var(--mui-palette-background-default, #fff); --least: .6;
}
@media (max-width: 900px) { :host { flex-direction: column !important; overflow: auto; --least: 1; } }
"""
_SIDE = (
    ":host { overflow: hidden auto; } @media (min-width: 901px) { :host { flex: 0 0 19.5rem !important; } }"
)
_MAIN = "@media (min-width: 901px) { :host { flex: 1 1 0 !important; min-width: 0; overflow: hidden auto; } }"
_FORWARD, _BACK = "ArrowRight PageDown", "ArrowLeft PageUp"
_KEYS = "Space runs and pauses. The arrows go through the iterations."


def presentation(state: ProblemState) -> Any:
    session, page, asides = state.session, PROBLEMS[state.problem], stack(grows=False)
    builders = {title: partial(build, state) for title, build in page.pictures.items()}
    builders[SEEDS] = partial(_seeds, state, _seed_results(state))

    load_when_chosen(session, state.problem, "run")

    def title() -> str:
        return state.choice("picture") if state.choice("picture") in builders else next(iter(page.pictures))

    def build(name: str) -> Any:
        picture = builders[name]()
        if isinstance(picture, tuple):
            picture, aside = picture
            asides.append(aside)
        return picture

    def under(ui: Controls) -> str:
        return _run_controls(state, title(), ui)

    pictures = one_of(session, {name: partial(build, name) for name in builders}, title)
    live(
        session, lambda: asides.param.update(visible=title() == next(iter(page.pictures))), lambda: [title()]
    )
    main = pictures, Pane(session, under, partial(scrubber_reads, state))
    side = Pane(session, lambda ui: _guide(state, ui) + _sliders(state, ui) * (title() != SEEDS)), asides
    columns = stack(*main, grows=False, stylesheets=[_MAIN]), stack(*side, grows=False, stylesheets=[_SIDE])
    for column in columns:
        column.styles = column.styles | {"align-self": "stretch", "height": "auto"}
    return pn.Row(*columns, margin=0, css_classes=["presenting"], stylesheets=[_WINDOW])


def _lesson(state: ProblemState) -> Lesson | None:
    lesson = state.session.lesson
    return lesson if lesson and lesson.problem == state.problem else None


def _guide(state: ProblemState, ui: Controls) -> str:
    session, lesson = state.session, _lesson(state)
    leave = ui.button("Leave", partial(state.choose, "present", ""), data_keys="Escape", title="Esc")
    if lesson is None:
        back = ui.button("Back", partial(replay.move, state, -1), data_keys=_BACK)
        forward = ui.button("Next", partial(replay.move, state, 1), "primary", data_keys=_FORWARD)
        text = tag("h2", escape(state.derived.title)) + tag("p", escape(session.question or _KEYS))
    else:
        number, count = step_number(session), len(lesson.steps)
        step, go = lesson.steps[number], partial(lesson.go_to, session)
        back = ui.button("Back", partial(go, number - 1), enabled=number > 0, data_keys=_BACK)
        forward = ui.button(
            "Next", partial(go, number + 1), "primary", enabled=number + 1 < count, data_keys=_FORWARD
        )
        kind = tag("span", f"{number + 1}/{count} {step.kind}. ", class_="kind")
        text = tag("h2", escape(lesson.title)) + tag("p", kind, escape(step.text))
    return tag("div", row(back, forward, leave, style="even"), text, class_="guide")


def _sliders(state: ProblemState, ui: Controls) -> str:
    lesson, solver = _lesson(state), state.solver
    keys = [key for key in lesson.sliders if key in solver.declared()] if lesson else effects.sliders(solver)
    return "".join(solver_fields(ui, state, keys))


def _run_controls(state: ProblemState, title: str, ui: Controls) -> str:
    lesson, running, pictures = _lesson(state), state.running, list(PROBLEMS[state.problem].pictures)
    if lesson and not lesson.solver:
        return ""
    verb = "resume" if running and state.latest.job.control.paused else "pause"
    act = partial(replay.work, state, verb) if running else state.run
    names = {name: name for name in (*pictures, *[SEEDS] * bool(lesson and lesson.many_seeds))}
    parts = [
        ui.button(
            verb.capitalize() if running else "Run", act, key="Run or pause", data_keys="Space", title="Space"
        ),
        pace_menu(ui, state) * state.solver.paced,
        ui.menu("Picture", names, title, partial(state.choose, "picture")),
        tag("div", run_status(ui, state), style="flex: 1 1 12rem"),
    ]
    return row(*scrubber(ui, state), style="scrubber") * (title == pictures[0]) + row(
        *parts, style="scrubber"
    )


def _seed_results(state: ProblemState) -> Callable[[], Any]:
    """The lesson's cases are run over many seeds while it is being given."""
    session, found = state.session, dict[str, Any]()

    def fetch() -> None:
        if (lesson := _lesson(state)) and lesson.cases and lesson.many_seeds:
            session.later("_seeds", lesson.results, partial(found.__setitem__, lesson.title))

    live(session, fetch, lambda: [session.lesson])
    return lambda: (lesson := _lesson(state)) and found.get(lesson.title)


def _seeds(state: ProblemState, results: Callable[[], Any]) -> Any:
    def describe() -> Any:
        return "Running the seeds…" if results() is None else chart_of(study_boxes, results())

    return plot(state.session, describe, lambda: [results()], 330)
