"""All runs of a problem in a table, and two side by side, finished or racing."""

from dataclasses import replace
from functools import partial
from html import escape
from typing import Any

import pandas as pd

from orbitour import InputError
from orbitour.exporting import to_csv
from orbitour_dashboard import markup, plots
from orbitour_dashboard.markup import tag
from orbitour_dashboard.plots.chart import chart_of
from orbitour_dashboard.plots.palette import COLOURS, colour
from orbitour_dashboard.registry import PROBLEMS, short_table
from orbitour_dashboard.state import Entry, Session, builtin
from orbitour_dashboard.state.comparison import differing_settings, runs_table
from orbitour_dashboard.views.controls import Controls, fold, row
from orbitour_dashboard.views.headline import load_when_chosen, run_menu
from orbitour_dashboard.views.layout import LazyTabs, beside, stack
from orbitour_dashboard.views.marking import marking_pane
from orbitour_dashboard.views.pane import Pane
from orbitour_dashboard.views.plot import NO_PLAN, axis, axis_switch, plot
from orbitour_dashboard.views.setup import status

SIDES = ("left", "right")
_DIFFERENCES_SHOWN = 8
_HELP = "With every setting that is not the same in all of them. Each has its colour in the plot."


def compare_tab(session: Session) -> Any:
    problems = {f"{page.title} runs": problem for problem, page in PROBLEMS.items()}
    tabs = LazyTabs(
        session,
        {title: partial(_comparison, session, problem) for title, problem in problems.items()},
        lambda: f"{PROBLEMS[session.problem].title} runs",
        lambda title: session.param.update(problem=problems[title]),
    )
    return stack(tabs.menu, tabs.body)


def pair(session: Session, problem: str) -> dict[str, str]:
    """The ids of the two entries.

    Unless others are chosen, they are the last two runs, or a reference and a run.
    """
    page, runs = PROBLEMS[problem], [record.id for record in session.workspace.records("run", problem)]
    known, chosen = {*runs, *page.references, *page.flown_references}, {}
    for side in SIDES:
        if (id_ := session.choice(f"{problem}.{side}")) in known:
            chosen[side] = id_
    newest = [*reversed(runs), *(page.references if runs else reversed(list(page.references)))]
    for side in (side for side in reversed(SIDES) if side not in chosen):
        chosen[side] = next(id_ for id_ in newest if id_ not in chosen.values())
    return chosen


def race(session: Session, problem: str) -> None:
    entries = [session.entry(pair(session, problem)[side]) for side in SIDES]
    if not all(
        entry and not entry.job and entry.result and entry.result.iterations and not entry.reference
        for entry in entries
    ):
        raise InputError(
            "A race repeats two finished runs at once, each with its own settings. Make two "
            "runs, and choose them here."
        )
    for side, entry in zip(SIDES, entries, strict=True):
        session.choose(f"{problem}.{side}", session.repeat(entry).id)  # type: ignore[arg-type]


def _comparison(session: Session, problem: str) -> Any:
    load_when_chosen(session, problem, *SIDES)
    state, runs = session.state(problem), partial(session.runs_of, problem)

    def entry(side: str) -> Any:
        return session.entry(pair(session, problem)[side])

    def result(side: str) -> Any:
        return entry(side) and entry(side).result

    def both() -> list[Entry]:
        return list(filter(None, map(entry, SIDES)))

    def linked(function: Any) -> Any:
        def describe(side: str) -> Any:
            return chart_of(function, result(side)) if result(side) else NO_PLAN

        axes: dict[str, Any] = {}
        return beside(
            *(
                plot(session, partial(describe, side), partial(lambda side: [result(side)], side), axes=axes)
                for side in SIDES
            )
        )

    def column(side: str) -> Pane:
        return Pane(
            session,
            partial(_column, session, problem, side),
            lambda: [session.revision, entry(side) and entry(side).search],
        )

    def table(side: str) -> Pane:
        return Pane(
            session,
            lambda _: markup.table(short_table(result(side))) if result(side) else "",
            lambda: [result(side)],
        )

    def names(entries: list[Entry]) -> list[object]:
        return [axis(state), *(part for one in entries for part in (one.label, one.search))]

    return stack(
        beside(
            Pane(
                session,
                lambda ui: _all_runs(ui, runs()),
                lambda: [*names(runs()), *(one.job for one in runs())],
            ),
            plot(session, lambda: _all_curves(runs(), axis(state)), lambda: names(runs()), 190),
            shares=(3, 2),
        ),
        marking_pane(state),
        beside(*map(column, SIDES)),
        beside(
            plot(session, lambda: _two_curves(both(), axis(state)), lambda: names(both()), 190),
            Pane(session, lambda ui: _race(ui, session, problem, both())),
        ),
        *map(linked, PROBLEMS[problem].summary_plots[:2]),
        beside(*map(table, SIDES)),
    )


def _all_runs(ui: Controls, runs: list[Entry]) -> str:
    if not runs:
        return markup.heading("All runs", "There is no run yet. Press Run in the problem's tab.")
    frame = runs_table(runs)
    lines = (
        tag(
            "tr",
            *(
                tag("td", markup.swatch(colour(number)) * (not place), escape(text))
                for place, text in enumerate(line)
            ),
        )
        for number, line in enumerate(frame.itertuples(index=False), 1)
    )
    head = tag("thead", tag("tr", *(tag("th", escape(title)) for title in frame)))
    table = tag(
        "div",
        tag("table", head, tag("tbody", *lines), class_="figures runs"),
        class_="scrolls",
        style="max-height:13rem",
    )
    return (
        markup.heading("All runs", _HELP)
        + table
        + row(ui.download("All runs (CSV)", "runs.csv", partial(to_csv, frame)))
    )


def _all_curves(runs: list[Entry], x: str) -> Any:
    if not runs:
        return "The runs' convergence is drawn here."
    # Whole rounds of the palette are skipped, so that the other runs keep their colours.
    skipped = max(len(runs) - len(COLOURS), 0) // len(COLOURS) * len(COLOURS)
    chart = chart_of(plots.convergences, {entry.label: entry.search for entry in runs[skipped:]}, x=x)
    title = chart.title + f", last {len(runs) - skipped} runs" * bool(skipped)
    return replace(chart.without_legend(), title=title)  # The table is the legend.


def _two_curves(entries: list[Entry], x: str) -> Any:
    searched = {one.label: one.search for one in entries if one.job or one.search.history.sizes["step"]}
    if not searched:
        return "Runs show their convergence here. A reference plan has none."
    scenario = list(searched.values())[-1].scenario
    given = (
        one for one in entries if one.label not in searched and one.scenario.cost_label == scenario.cost_label
    )
    return chart_of(
        plots.convergences,
        searched,
        {one.label: one.result.cost for one in given} or builtin.known_costs(scenario),
        x,
    )


def _column(session: Session, problem: str, side: str, ui: Controls) -> str:
    id_ = pair(session, problem)[side]
    entry, parts = (
        session.entry(id_),
        [
            run_menu(
                ui, session, problem, side.capitalize(), id_, partial(session.choose, f"{problem}.{side}")
            )
        ],
    )
    if entry is None:
        return row(*parts)
    if not entry.reference:
        parts.append(
            ui.text(
                "Name", entry.label, partial(session.rename, entry), f"name {id_}", width=12, maxlength=80
            )
        )
        parts.append(ui.button("Delete", partial(session.delete, entry), "once", key=f"delete {id_}"))
    figures = markup.tiles(entry.result) if entry.result else ""
    return (
        row(*parts) + figures + (status(entry) if entry.job or entry.error else markup.account(entry.result))
    )


def _race(ui: Controls, session: Session, problem: str, entries: list[Entry]) -> str:
    def stop() -> None:
        for entry in entries:
            if entry.job:
                entry.job.control.cancel()
        session.hurry()

    racing = any(entry.job for entry in entries)
    buttons = row(
        ui.button("Race these two", partial(race, session, problem), "primary once", enabled=not racing),
        ui.button("Stop both", stop, enabled=racing),
        axis_switch(ui, session.state(problem)),
    )
    if len(entries) < 2:
        return buttons
    rows = pd.DataFrame(differing_settings(*entries), columns=["setting", "left", "right"])
    first, rest = rows[:_DIFFERENCES_SHOWN], rows[_DIFFERENCES_SHOWN:]
    more = fold(f"Show the other {len(rest)}", markup.table(rest)) * (len(rest) > 0)
    return (
        buttons
        + ui.message()
        + markup.heading(f"Settings that differ: {len(rows) or 'none'}")
        + markup.table(first) * (len(first) > 0)
        + more
    )
