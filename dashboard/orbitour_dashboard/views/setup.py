"""The sidebar of a problem's tab: the question, then the run buttons, then the method."""

from collections.abc import Iterable
from contextlib import suppress
from functools import partial
from html import escape

from orbitour import InputError, problem_of
from orbitour.search import MAX_CANDIDATES
from orbitour_dashboard import markup
from orbitour_dashboard.markup import tag
from orbitour_dashboard.registry import PROBLEMS, solver_menu
from orbitour_dashboard.state import Entry, ProblemState, builtin, effects, replay
from orbitour_dashboard.state.problem import PACES
from orbitour_dashboard.state.workspace import Objects
from orbitour_dashboard.views.controls import Controls, fold, row
from orbitour_dashboard.views.pane import Pane

_WHEN_EMPTY = {"remove": "all", "refuel": "all", "missions": "any", "revolutions": "automatic"}


def setup_panes(state: ProblemState) -> list[Pane]:
    session = state.session

    def progress() -> list[object]:
        return [session.revision, state.latest and state.latest.progress, state.result is None]

    return [
        Pane(session, partial(_question, state), lambda: [state.setup, session.workspace.catalogues]),
        Pane(session, partial(_run_buttons, state), progress, css_classes=["run"]),
        Pane(session, partial(_method, state), lambda: [state.setup, state.pace, repr(_automatic(state))]),
    ]


def rule_fields(ui: Controls, state: ProblemState, keys: Iterable[str]) -> list[str]:
    """An empty field shows, faintly, what it comes to. One that overrides the preset is marked."""
    scenario, preset, declared, in_force = state.derived, state.preset, state.derived.declared(), {}
    if 0 < scenario.objects.sizes["id"] <= MAX_CANDIDATES:
        with suppress(InputError):
            in_force = problem_of(scenario).derived_settings(scenario.frozen())
    return [
        ui.setting(
            declared[key],
            getattr(scenario, key),
            lambda value, key=key: state.set_rules({key: value}),  # type: ignore[misc]
            in_force=round(in_force[key], 2) if key in in_force else _WHEN_EMPTY.get(key),
            usual=partial(getattr, preset, key) if key in state.setup.rules else None,
            ids=state.catalog.indexes["id"],
        )
        for key in keys
    ]


def solver_fields(ui: Controls, state: ProblemState, keys: Iterable[str]) -> list[str]:
    solver, automatic = state.solver, _automatic(state)
    return [
        ui.setting(
            solver.declared()[key],
            getattr(solver, key),
            lambda value, key=key: state.set_settings({key: value}),  # type: ignore[misc]
            f"{solver.key}.{key}",
            slider=True,
            in_force=automatic.get(key),
        )
        for key in keys
    ]


def catalogue_name(objects: Objects, problem: str) -> str:
    name = objects.file.name if objects.file else builtin.scenario_titles(problem)[objects.builtin]
    return " + ".join([name, *(file.name for file in objects.joins)])


def _question(state: ProblemState, ui: Controls) -> str:
    setup, page, titles = state.setup, PROBLEMS[state.problem], builtin.scenario_titles(state.problem)
    known = {
        one.origin: one
        for one in (*state.session.workspace.all_objects(), setup.objects)
        if one.file or one.builtin in titles
    }
    own = {origin: catalogue_name(one, state.problem) for origin, one in known.items() if one.files}

    def choose_objects(origin: str) -> None:
        session = state.session
        if session.lesson and session.question == session.lesson.question:
            session.param.update(lesson=None, question="")
        state.use_objects(known.get(origin) or Objects(origin))

    count = f"{state.derived.objects.sizes['id']:,} of {state.catalog.sizes['id']:,} objects selected. "
    parts = [
        ui.menu("Objects", {"Your own": own, "Built in": titles}, setup.objects.origin, choose_objects),
        tag(
            "div",
            count,
            ui.button("Choose or upload", lambda: state.choose("view", "Objects"), "plain"),
            class_="help",
        ),
    ]
    first, *rows = ([*rule_fields(ui, state, keys)] for keys in page.question)
    if crafts := builtin.spacecraft_titles(state.problem):
        take = lambda key: state.change(spacecraft=key, title="")  # noqa: E731
        first.insert(0, ui.menu("Spacecraft", {"": "The scenario's own", **crafts}, setup.spacecraft, take))
    parts += [row(*fields) for fields in (first, *rows)]
    named = {key for keys in (*page.question, *page.rule_groups.values()) for key in keys}
    groups = {
        **page.rule_groups,
        "Other rules": [key for key in state.derived.declared() if key not in named],
    }
    folds = [
        fold(title, *rule_fields(ui, state, keys), note=_changed(set(keys) & set(setup.rules)))
        for title, keys in groups.items()
        if keys
    ]
    reset = ui.button(
        "Reset all rules",
        lambda: state.change(rules={}, fleet=None),
        enabled=bool(setup.rules or setup.fleet),
    )
    hidden = set(setup.rules) - {key for keys in page.question for key in keys}
    return "".join(parts) + fold("More rules", *folds, row(reset), note=_changed(hidden))


def _changed(keys: set[str]) -> str:
    return f" ({len(keys)} changed)" if keys else ""


def _run_buttons(state: ProblemState, ui: Controls) -> str:
    entry, running = state.latest, state.running
    verb = "resume" if running and entry.job.control.paused else "pause"
    main = row(
        ui.button("Run", state.run, "primary once", enabled=not running),
        ui.button(verb.capitalize(), partial(replay.work, state, verb), key="Pause", enabled=running),
        ui.button("Step", partial(replay.work, state, "step")),
        ui.button("Stop", partial(replay.work, state, "cancel"), enabled=running),
        style="even",
    )
    further = {
        "Continue from best": lambda state: state.run(state.plan_on_show()),
        **PROBLEMS[state.problem].actions,
    }
    ready = not running and state.result is not None
    buttons = (
        ui.button(label, partial(action, state), "once", enabled=ready) for label, action in further.items()
    )
    prove = ui.button("Prove optimum", state.prove, "once", enabled=not running)
    return main + run_status(ui, state) + row(*buttons, prove, style="even")


def run_status(ui: Controls, state: ProblemState) -> str:
    """How the last run is doing, or why it did not start."""
    entry, failure = state.latest, state.session.failure("run", state.problem)
    told = ui.message() or (markup.note(failure, "error") if failure else "")
    is_kept = entry is not None and entry in state.session.entries
    return tag("div", told or (status(entry) if is_kept else bar(0, "Ready.")), class_="status")


def pace_menu(ui: Controls, state: ProblemState) -> str:
    tip = "The most iterations a second. Waiting does not count as search time."
    return ui.menu("Pace", PACES, state.choice("pace"), state.set_pace, width=6, tip=tip)


def _automatic(state: ProblemState) -> dict[str, float]:
    """What the last run made of the solver's automatic settings, unless they were moved during it."""
    entry, solver = state.latest, state.solver
    if entry is None or not (entry.job or entry.result) or entry.settings["Solver"] != solver.key:
        return {}
    began, moved = (
        entry.job.first_settings if entry.job else entry.result.settings,
        {one.setting for one in entry.search.changes},
    )
    values = solver.automatic_values(entry.search.history)
    return {
        key: round(value, 6)
        for key, value in values.items()
        if key not in moved and began.get(key) == getattr(solver, key)
    }


def _method(state: ProblemState, ui: Controls) -> str:
    solver, limits = state.solver, state.limits
    summary = (type(solver).__doc__ or "").strip().partition("\n")[0]
    tip = f"{summary} Its name in commands and links is {solver.key}."
    budget = (
        {}
        if limits.seconds or limits.iterations
        else {"seconds": solver.budget.seconds, "iterations": solver.budget.iterations}
    )
    fields = [
        ui.setting(
            limits.declared()[key],
            getattr(limits, key),
            lambda value, key=key: state.set_limits({key: value}),  # type: ignore[misc]
            in_force=budget.get(key) or "none",
            width=width,
        )
        for key, width in zip(limits.essential, (5.5, 5.5, 2.5), strict=True)
    ]
    menu = ui.menu(
        "Solver",
        solver_menu(state.problem, solver.key),
        solver.key,
        lambda key: state.change(solver=key),
        width=11,
        tip=tip,
    )
    matters = ui.button("What matters here?", partial(effects.start, state), "once", title=effects.HELP)
    more = [key for key in solver.declared() if key not in solver.essential]
    return "".join(
        [
            tag("label", tag("input", type="checkbox"), "Solver and sliders", class_="unfold"),
            row(menu, pace_menu(ui, state) if solver.paced else ""),
            row(*fields),
            *solver_fields(ui, state, solver.essential),
            fold("More solver settings", *solver_fields(ui, state, more)) * bool(more),
            row(matters) * bool(effects.sliders(solver)),
        ]
    )


def status(entry: Entry) -> str:
    """A bar and a line on how a run is doing."""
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
    return bar(
        progress.fraction,
        f"{'Paused' if held else 'Running'} · {progress.seconds:,.1f} s · {_count(progress.iterations)}",
    )


def _count(number: int) -> str:
    figure = f"{number:,}" if number < 1e7 else f"{number / 1e6:,.0f} million"
    return f"{figure} iteration{'s' * (number != 1)}"


def bar(fraction: float, text: str) -> str:
    return tag("div", class_="bar", style=f"--done:{fraction:.1%}") + tag("div", escape(text), role="status")
