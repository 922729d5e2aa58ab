"""The Studies tab: the design of a study, beside what it has found."""

from functools import partial
from typing import Any

import numpy as np

from orbitour import PROBLEMS, InputError
from orbitour.exporting import to_csv
from orbitour.studies import (
    as_text,
    concentration_summary,
    conclusion,
    cost_labels,
    operator_summary,
    summary,
    to_bytes,
    varied,
)
from orbitour_dashboard import markup, typed
from orbitour_dashboard.markup import tag
from orbitour_dashboard.plots.chart import chart_of
from orbitour_dashboard.plots.study import study_bands, study_boxes, study_heat_map
from orbitour_dashboard.registry import solver_menu
from orbitour_dashboard.state import Session, effects, studies
from orbitour_dashboard.views.controls import Controls, fold, row
from orbitour_dashboard.views.kept import kept_menu, start_or_stop, trouble
from orbitour_dashboard.views.layout import beside, with_sidebar
from orbitour_dashboard.views.live import live
from orbitour_dashboard.views.pane import Pane
from orbitour_dashboard.views.plot import plot
from orbitour_dashboard.views.setup import bar

_INTRODUCTION = (
    "A study runs every combination of some settings with several seeds. It shows the spread between the "
    "seeds beside the differences between the settings, so that you can tell an effect from noise. "
    "Choose what to vary, or one of the theses' tables, and press Run study."
)
_LEFT_OUT = ["cost_is", "max", "average_best", "published_average", "reference_is"]
_VALUES = "Values such as 1 2 4 make a grid. A range such as 1:4 is sampled at random."


def studies_tab(session: Session) -> Any:
    shown: Any = None

    def label() -> None:
        nonlocal shown
        has_cost = session.study is not None and session.study["cost"].notnull().any()
        shown = studies.labelled(session.study) if has_cost else None

    def found() -> Any:
        """The study on show, once it has a cost."""
        return shown

    live(session, label, lambda: [session.study])

    bands = plot(
        session,
        lambda: "" if found() is None else chart_of(study_bands, found()),
        lambda: [session.study],
        250,
    )

    def spread() -> Any:
        return "" if found() is None else chart_of(study_boxes, found(), band=effects.is_of_effects(found()))

    def heat_map() -> Any:
        if found() is not None and effects.is_of_effects(found()):
            return "The shaded band is the scatter between the seeds with your own settings. " + effects.RULE
        if found() is None or len(varied(found())) < 2:
            return "Vary two settings to get a heat map." * (found() is not None)
        return chart_of(study_heat_map, found(), *_axes(session, found()))

    heat = plot(
        session,
        heat_map,
        lambda: [session.study, session.choice("studies.across"), session.choice("studies.upwards")],
    )
    main = [
        Pane(session, lambda ui: _account(ui, session, found())),
        beside(plot(session, spread, lambda: [session.study], 330), bands, shares=(4, 3)),
        beside(Pane(session, lambda ui: _table(ui, session, found())), heat, shares=(4, 3)),
    ]
    return with_sidebar([_form(session)], main)


def _form(session: Session) -> Pane:
    forecast = ""

    def tell(text: object) -> None:
        nonlocal forecast
        forecast = str(text)

    def estimate() -> None:
        try:
            work = studies.forecast(session)
        except InputError as error:
            work = partial(str, error)
        tell("Timing the study…")
        session.later("_forecast", work, tell, tell)

    def write(ui: Controls) -> str:
        key, own = studies.design(session), {problem: f"Your own, on {problem}" for problem in PROBLEMS}
        menu = ui.menu(
            "Study",
            {**own, **studies.builtin_menu()},
            key,
            partial(session.choose, "studies.design"),
        )
        form = (
            _sweep(ui, studies.Sweep(session.state(key)))
            if key in own
            else markup.help_text(f"{studies.builtin_titles()[key]}.")
        )
        buttons = row(
            start_or_stop(ui, session, "study", "", "Run study", partial(studies.start_study, session)),
            style="even",
        )
        return (
            menu
            + form
            + tag("p", tag("b", markup.worded(forecast)))
            + buttons
            + ui.message()
            + _progress(session)
        )

    def design() -> list[object]:
        key = studies.design(session)
        return [key, session.workspace.setups.get(key)]

    live(session, estimate, design)
    return Pane(session, write)


def _sweep(ui: Controls, sweep: studies.Sweep) -> str:
    state, key = sweep.state, sweep.solver.key
    options = {
        "": "(nothing)",
        "As a whole": {path: sweep.settings[path].label for path in studies.WHOLE},
        "The solver": {
            path: one.label
            for path, one in sweep.settings.items()
            if not path.startswith("rules.") and path not in studies.WHOLE
        },
        "The rules": {path: one.label for path, one in sweep.settings.items() if path.startswith("rules.")},
    }

    def take_values(path: str, text: str) -> None:
        values = sweep.parsed(path, text)
        plain = (
            ":".join(map(as_text, values.values()))
            if isinstance(values, dict)
            else " ".join(map(as_text, values))
        )
        state.set_form(f"{sweep.prefix}values.{path}", plain or None)

    def take_number(name: str, setting: Any, value: Any) -> None:
        state.set_form(sweep.prefix + name, typed.text_of(setting, value))

    parts = [
        markup.help_text(f"On {state.derived.title}, with the settings in that problem's tab."),
        ui.menu("Solver to study", solver_menu(state.problem, key), key, partial(state.set_form, "study")),
    ]
    for number in studies.ROWS:
        path = sweep.path(number)
        menu = ui.menu(
            f"Setting {number}",
            options,
            path,
            partial(state.set_form, f"{sweep.prefix}setting{number}"),
            width=9,
        )
        values = ui.text(
            f"Values {number}",
            sweep.values(path) if path else "",
            partial(take_values, path),
            width=6,
            disabled=not path,
        )
        parts.append(row(menu, values))
    numbers = [
        ui.setting(one, sweep.numbers[name], partial(take_number, name, one), in_force="none")
        for name, one in sweep.number_settings().items()
    ]
    return "".join(
        [*parts, markup.help_text(_VALUES), row(*numbers[:2]), row(*numbers[2:4]), row(numbers[4])]
    )


def _progress(session: Session) -> str:
    record, results = session.on_show("study"), session.study
    if record is None or results is None:
        return bar(0, "Starting…" if record else "Ready.")
    done, total = int((results["status"] != "pending").sum()), results["cost"].size
    state = "Running" if record.job else "Finished" if done == total else "Stopped"
    return bar(
        done / total, f"{state} · {done} of {total} runs" + ". Run it again to go on." * (state == "Stopped")
    )


def _account(ui: Controls, session: Session, found: Any) -> str:
    results, buttons = session.study, ""
    if results is None:
        return markup.note(_INTRODUCTION) + trouble(session, "study")
    errors, counts = np.unique(results["error"].values, return_counts=True)
    failures = [
        f"{count} run(s) failed: {error}" for error, count in zip(errors, counts, strict=True) if error
    ]
    if found is not None:
        buttons = row(
            ui.button("Use the best setting", partial(studies.use_best_setting, session), "primary"),
            ui.button("Show the best plan", partial(studies.show_best_plan, session), "once"),
            ui.download("Results (NetCDF)", "study.nc", partial(to_bytes, results)),
            ui.download("Table (CSV)", "study.csv", lambda: to_csv(summary(results).reset_index())),
        )
    costs = " / ".join(dict.fromkeys(cost_labels(results)))
    verdict = markup.note(f"{costs}. {conclusion(summary(results if found is None else found))}")
    if found is not None and effects.is_of_effects(found):
        verdict = markup.note(effects.conclusion(found))
    return (
        row(kept_menu(ui, session, "study"), buttons, style="loose")
        + verdict
        + trouble(session, "study")
        + markup.notes(failures, "error")
    )


def _axes(session: Session, results: Any) -> list[str]:
    paths = varied(results)
    chosen = (session.choice(f"studies.{where}") for where in ("across", "upwards"))
    return [path if path in paths else usual for path, usual in zip(chosen, paths, strict=False)]


def _table(ui: Controls, session: Session, found: Any) -> str:
    if found is None:
        return ""
    if effects.is_of_effects(found):
        return markup.table(effects.effects_table(found))
    table = summary(found).reset_index().rename(columns={"std": "deviation"})
    # The published figures and ours beside them come early, so that they show without scrolling.
    early = table.filter(regex="^(case|runs|legal|mean|start_cost|dv_m_s|missions|published.*)$").columns
    table = table[[*early, *table.columns.drop(early)]]
    html = markup.table(table.drop(columns=_LEFT_OUT, errors="ignore"), 320)
    if "uses" in found:
        html += fold(
            "The operators' last weights and their use",
            markup.table(operator_summary(found).reset_index(), 320),
        )
    if "concentration_at" in found:
        html += fold(
            "The pheromone's concentration by iteration",
            markup.table(concentration_summary(found).reset_index(), 320),
        )
    if len(options := {path: found[path].attrs["long_name"] for path in varied(found)}) < 3:
        return html
    pairs = zip(("across", "upwards"), _axes(session, found), strict=True)
    return html + row(
        *(
            ui.menu(f"Heat map {where}", options, path, partial(session.choose, f"studies.{where}"))
            for where, path in pairs
        )
    )
