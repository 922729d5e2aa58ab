"""The cube explorer: one pair over all dates, and all pairs on one date."""

from functools import partial
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from orbitour import Date, InputError, RemovalScenario
from orbitour.catalog import select, to_number
from orbitour.orbits import calendar_date
from orbitour.search import MAX_CANDIDATES
from orbitour_dashboard import markup, plots
from orbitour_dashboard.plots.chart import chart_of
from orbitour_dashboard.plots.cube import alignment, pair_slice
from orbitour_dashboard.state import ProblemState
from orbitour_dashboard.views.controls import Controls, row
from orbitour_dashboard.views.layout import beside, stack
from orbitour_dashboard.views.live import live
from orbitour_dashboard.views.pane import Pane
from orbitour_dashboard.views.plot import plot

_CHOICES = ("from", "to", "departure")
_DEPARTURE = Date(
    None, bounds=(-20_000, 90_000), label="Departure", doc="The date of the matrix of all pairs."
)


class Slices(NamedTuple):
    origin: str
    target: str
    day: float
    verdict: str
    charts: list[Any]


def slices(scenario: RemovalScenario, origin: str, target: str, departure: str) -> Slices:
    """What the view shows for a pair and a date. An example stands in for any that the scenario lacks."""
    index = scenario.objects.indexes["id"]
    if not 2 <= len(index) <= MAX_CANDIDATES:
        raise InputError(f"Select from 2 to {MAX_CANDIDATES:,} objects, under Objects.")
    origin = origin if origin in index else index[0]
    if target not in index:  # The object whose node meets the origin's nearest the middle of the window.
        rules, others = scenario.frozen(), index[index != origin][:200]
        target = min(
            others, key=lambda other: abs(alignment(rules, origin, other)[0] - sum(rules.window) / 2)
        )
    day = typed if abs(typed := to_number(departure)) < 1e5 else float(np.ceil(scenario.window[0]))
    matrix = chart_of(plots.pair_matrix, scenario, day, origin)
    if origin == target:
        return Slices(origin, target, day, "", [*["Choose two different objects."] * 2, matrix])
    charts = [chart_of(function, scenario, origin, target) for function in (plots.waiting, plots.pair_costs)]
    return Slices(origin, target, day, _verdict(scenario, origin, target), [*charts, matrix])


def cube_view(state: ProblemState, only: int | None = None) -> Any:
    """The pair is the typed one, or that of the leg chosen in the plan's table. `only` picks one plot."""
    session, shown = state.session, Slices("", "", 0.0, "", ["", "", ""])

    def chosen() -> list[str]:
        legs = (
            [leg for visits in state.result.plan.missions for leg in pairwise([None, *visits])]
            if state.result
            else []
        )
        if state.leg is not None and state.leg < len(legs) and (leg := legs[state.leg])[0]:
            return [leg[0].id, leg[1].id, str(round(leg[0].depart))]
        return [state.choice(name) for name in _CHOICES]

    def show(outcome: Any) -> None:
        nonlocal shown
        is_refused = isinstance(outcome, InputError)
        shown = (
            Slices("", "", 0.0, markup.note(str(outcome), "warning"), ["", "", ""]) if is_refused else outcome
        )

    def take(name: str, text: str) -> None:
        nonlocal shown
        now = dict(zip(_CHOICES, map(str, shown[:3]), strict=True)) | {name: text}
        shown = shown._replace(origin=now["from"], target=now["to"])
        session.edit(
            lambda workspace: workspace.with_choices({f"{state.problem}.{k}": v for k, v in now.items()})
        )
        state.leg = None

    def take_end(name: str, text: str) -> None:
        if len(ids := select(state.derived.objects, [text.strip()])["id"].values) != 1:
            raise InputError("Type the id of one object.")
        take(name, ids[0])

    def write(ui: Controls) -> str:
        if not shown.origin:
            return shown.verdict
        fields = (
            ui.text("From object", shown.origin, partial(take_end, "from")),
            ui.text("To object", shown.target, partial(take_end, "to")),
            ui.setting(_DEPARTURE, shown.day, lambda day: take("departure", f"{day or ''}"), "departure"),
        )
        return row(*fields, style="loose") + shown.verdict

    def chart(place: int, height: int) -> Any:
        return plot(session, lambda: shown.charts[place], lambda: [shown.charts[place]], height)

    def work_out() -> None:
        session.later("Working out the costs", partial(slices, state.derived, *chosen()), show, show)

    live(session, work_out, lambda: [state.derived, *chosen()])
    charts = beside(stack(chart(0, 190), chart(1, 190)), chart(2, 300)) if only is None else chart(only, 300)
    return stack(Pane(session, write, lambda: [shown]), charts)


def _verdict(scenario: RemovalScenario, origin: str, target: str) -> str:
    (opens, closes), (date, dv) = scenario.window, alignment(scenario, origin, target)
    at_once = float(pair_slice(scenario, origin, target).isel(departure=0).min())
    cost = "is impossible" if np.isnan(at_once) else f"costs an estimated {at_once:,.0f} m/s"
    text = f"From {origin} to {target}, leaving when the window opens {cost}. "
    if not date <= closes:
        return markup.note(f"{text}The nodes do not align within the window.")
    wait = f"The nodes align on {calendar_date(date)}, {date - opens:,.0f} days later"
    return markup.note(f"{text}{wait}; a transfer then costs {dv:,.0f} m/s.")
