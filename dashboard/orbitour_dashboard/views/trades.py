"""Trade-offs of the question in hand: curves and runner-up sets whose points open as plans, and pinning."""

from functools import partial
from html import escape
from typing import Any

import numpy as np

from orbitour import InputError, visited_ids
from orbitour.catalog import join_ids, parse_ids
from orbitour.exporting import to_csv
from orbitour.search import MAX_CANDIDATES
from orbitour.trades import CRAFT, Trade, cost_decimals, gap_texts
from orbitour_dashboard import markup, plots, typed
from orbitour_dashboard.markup import tag
from orbitour_dashboard.plots.chart import chart_of
from orbitour_dashboard.state import ProblemState, trades
from orbitour_dashboard.state.differences import differences
from orbitour_dashboard.views.controls import Controls, row
from orbitour_dashboard.views.kept import content_on_show, kept_menu, start_or_stop, trouble
from orbitour_dashboard.views.layout import beside, stack
from orbitour_dashboard.views.objects import planned_ids
from orbitour_dashboard.views.pane import Pane
from orbitour_dashboard.views.plot import plot

_EMPTY = "Choose a question and press “Work it out”. Each point is a run of the chosen solver."
_HINTS = {trades.SETS: "3", "count": "such as 3 5 8", CRAFT: "such as own electric-tug"}
_GAP = "The gap is to each search's proven bound. A plan off the proof's grid of dates may be below it."
_MOST_OFFERED = 300


def trade_plot(state: ProblemState) -> Any:
    session, trade = state.session, partial(content_on_show, state.session, "trade", state.problem)

    def on_tap(event: Any) -> None:
        """Open the point under the pointer, give or take a twentieth of the plot's spans."""
        places = trade().table()[
            ["plan_days", "launch_mass_kg"] if trade().column == CRAFT else [trade().column, "cost"]
        ]
        spans = (places.max() - places.min()).replace(0, 1)
        distance = ((places - [event.x, event.y]) / spans).abs().max(axis=1, skipna=False).fillna(np.inf)
        if distance.min() < 0.05:
            try:
                with session.doing("Open"):
                    trades.open_point(state, trade(), int(distance.argmin()))
            except InputError as error:
                session.tell(str(error), "error")

    return plot(
        session,
        lambda: chart_of(plots.trade, trade()) if trade() else _EMPTY,
        lambda: [trade()],
        prepare=lambda figure: figure.on_event("tap", on_tap),
    )


def trade_view(state: ProblemState) -> Any:
    session, trade = state.session, partial(content_on_show, state.session, "trade", state.problem)
    points = Pane(
        session,
        lambda ui: _points(ui, state, trade()) if trade() else "",
        lambda: [trade()],
        css_classes=["fills"],
    )
    return stack(
        Pane(session, partial(_form, state)),
        beside(trade_plot(state), points, least=360),
        Pane(session, partial(_pinning, state)),
    )


def _form(state: ProblemState, ui: Controls) -> str:
    session, (question, points, seconds) = state.session, trades.trade_form(state)

    def take_points(text: str) -> None:
        state.set_form(
            f"trade.{question}",
            " ".join(typed.text_of(None, value) for value in trades.points_of(question, text)) or None,
        )

    def take_seconds(text: str) -> None:
        state.set_form("trade.seconds", f"{trades.seconds_of(text):g}" if text.strip() else None)

    label = "How many" if question == trades.SETS else "Points (optional)"
    form = row(
        ui.menu(
            "Question", trades.questions(state.problem), question, partial(state.set_form, "trade"), width=16
        ),
        ui.text(
            label, points, take_points, "points", placeholder=_HINTS.get(question, "days, such as 30 60 90")
        ),
        ui.text("Seconds a point", seconds, take_seconds, width=7),
        start_or_stop(ui, session, "trade", state.problem, "Work it out", partial(trades.start_trade, state)),
        style="loose",
    )
    record, trade = session.on_show("trade", state.problem), content_on_show(session, "trade", state.problem)
    csv = ui.download("CSV", "trade.csv", lambda: to_csv(trade.table())) if trade else ""
    told = trouble(session, "trade", state.problem)
    if record and record.job:
        told = markup.note(
            "Searching: {} of about {} done.".format(*trade.searches) if trade else "Searching…"
        )
    elif trade and (changed := differences(trade.scenario, state.derived)):
        told += markup.note(
            f"This trade was made for another question. What differs: {', '.join(changed)}.", "warning"
        )
    elif trade and not told and trade.searches[0] < trade.searches[1]:
        told = markup.note("It was stopped early, so there may be more or better points.", "warning")
    return (
        form + ui.message() + row(kept_menu(ui, session, "trade", state.problem), csv, style="loose") + told
    )


def _points(ui: Controls, state: ProblemState, trade: Trade) -> str:
    ranking, decimals = trade.column == "rank", cost_decimals(trade)
    titles = trade.label, trade.scenario.cost_label, "Against the best" if ranking else "Plan"
    lines, titles = [], (trade.label, "Launch mass (kg)", "Plan") if trade.column == CRAFT else titles
    gaps = gap_texts(table := trade.table())
    columns = [*titles[:2], *["Gap"] * bool(gaps), titles[2]]
    for number, (point, line) in enumerate(zip(trade.points, table.itertuples(), strict=True)):
        if ranking and point.value > 1:
            changes = [f"{verb} {ids}" for verb, ids in (("drops", line.drops), ("adds", line.adds)) if ids]
            about = f"+{line.above_best:,.{decimals}f}: {', '.join(changes)}"
        else:
            about = (
                line.objects
                if ranking
                else point.remark or f"{len(parse_ids(line.objects))} objects in {line.plan_days:,.1f} d"
            )
        cost = "–" if np.isnan(line.cost) else f"{line.cost:,.{decimals}f}"
        opener = ui.button(
            "Open", partial(trades.open_point, state, trade, number), "plain", key=f"open {number}"
        )
        if trade.column == CRAFT and not np.isnan(line.cost):
            cost, about = (
                f"{line.launch_mass_kg:,.0f}",
                f"{about}, with {line.propellant_kg:,.0f} kg of propellant",
            )
        plan = markup.worded(about) + opener * (point.result is not None)
        cells = escape(point.text), cost, *gaps[number : number + 1], plan
        lines.append(tag("tr", *(tag("td", text) for text in cells)))
    head = tag("thead", tag("tr", *(tag("th", escape(title)) for title in columns)))
    return tag("table", head, tag("tbody", *lines), class_="figures") + markup.note(_GAP) * bool(gaps)


def _pinning(state: ProblemState, ui: Controls) -> str:
    """It offers the objects of the plan on show, then those of the trade's plans, then other candidates."""
    scenario, trade, planned = (
        state.derived,
        content_on_show(state.session, "trade", state.problem),
        planned_ids(state),
    )
    title = markup.heading(
        "Pin or exclude an object", "A pinned object is in every plan; an excluded one in none."
    )
    if not 0 < scenario.objects.sizes["id"] <= MAX_CANDIDATES:
        return title
    tried = [
        id_ for point in (trade.points if trade else ()) if point.result for id_ in visited_ids(point.result)
    ]
    names = dict(zip(scenario.ids, scenario.objects["name"].values, strict=True))
    ids = [id_ for id_ in dict.fromkeys([*planned, *tried, *names]) if id_ in names][:_MOST_OFFERED]
    options = {
        id_: f"{id_} {names[id_] * (names[id_] != id_)}".strip() + " (in the plan)" * (id_ in planned)
        for id_ in ids
    }
    chosen = state.choice("object") if state.choice("object") in options else ids[0]
    controls = row(
        ui.menu("Object", options, chosen, partial(state.choose, "object"), width=16),
        ui.button(
            "Pin and run",
            partial(trades.pin_or_exclude, state, chosen, pinned=True),
            "once",
            enabled=not state.running,
        ),
        ui.button(
            "Exclude and run",
            partial(trades.pin_or_exclude, state, chosen, pinned=False),
            "once",
            enabled=not state.running,
        ),
        style="loose",
    )
    declared, excluded = scenario.declared(), state.setup.objects.excluded
    rules = [
        f"{declared[key].label} {typed.text_of(declared[key], value)}"
        for key, value in trades.point_rules(state).items()
    ]
    told = [f"They run with the rules of the point on show: {', '.join(rules)}. "] * bool(rules)
    told += [f"Pinned: {join_ids(scenario.required)}. "] * bool(scenario.required)
    told += [f"Excluded: {join_ids(excluded)}. "] * bool(excluded)
    again = (
        ui.button("Include them again", lambda: state.change_objects(excluded=()), "plain")
        if excluded
        else ""
    )
    return title + controls + tag("div", escape("".join(told)), again)
