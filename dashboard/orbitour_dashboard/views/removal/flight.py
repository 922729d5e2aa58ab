"""The flown plan on show: its legs beside their estimates, and the burns of one leg at work."""

import math
from collections.abc import Sequence
from functools import lru_cache, partial
from typing import Any

from orbitour import Stop
from orbitour.removal import Flight, FlownEvaluation, check_flyable
from orbitour_dashboard import markup, plots
from orbitour_dashboard.plots.chart import chart_of
from orbitour_dashboard.plots.flight import flown_legs
from orbitour_dashboard.state import ProblemState
from orbitour_dashboard.views.controls import Controls, row
from orbitour_dashboard.views.layout import beside, least_height, one_of, stack
from orbitour_dashboard.views.pane import Pane
from orbitour_dashboard.views.plot import plot

VIEW = "Flight"
IMPROVING_SECONDS = 30
_INVITATION = (
    "The plan on show is an estimate. Flying it finds the burns or the thrust arcs that meet each object, "
    "and keeps them as a new run."
)


def fly(state: ProblemState, seconds: float | None = None) -> None:
    """Fly the plan on show under its own scenario, as one more run. With `seconds`, improve it too."""
    result = state.plan_on_show()
    check_flyable(result.scenario.frozen(), result.plan)
    state.begin(result.scenario, Flight(improve=seconds is not None), Stop(seconds), result.plan)
    state.view = VIEW


def flight_view(state: ProblemState, only: Sequence[Any] = ()) -> Any:
    """The chosen leg is `state.leg`, by default the first. `only` picks some of the plots."""
    session, legs_of = state.session, lru_cache(1)(lambda result: flown_legs(result) if result else {})

    def chosen() -> int:
        legs = legs_of(state.result)
        return state.leg if state.leg in legs else min(legs)

    def invitation(ui: Controls) -> str:
        if state.result is None:
            return markup.note("Working…" if state.shown else "No plan yet. Press Run.")
        if isinstance(state.result.evaluation, FlownEvaluation):
            return markup.note("No mission of this plan has a second object, so there is no transfer.")
        return markup.note(_INVITATION) + row(
            ui.button("Fly this plan", partial(fly, state), "primary once", enabled=not state.running)
        )

    def chart(function: Any, height: int) -> Any:
        def describe() -> Any:
            replay = legs_of(state.result)[chosen()].replay
            arrived = function is plots.flown_dv or (replay and replay.miss_m < math.inf)
            return chart_of(function, state.result, chosen()) if arrived else "Not flown."

        return plot(session, describe, lambda: [state.result, state.leg], height)

    def flown() -> Any:
        if only:
            menu = Pane(session, lambda ui: row(*_leg_menu(ui, state, legs_of(state.result), chosen())))
            return stack(menu, *(chart(function, 220) for function in only))
        burns = Pane(
            session,
            lambda ui: _burns(ui, state, legs_of(state.result), chosen()),
            lambda: [session.revision, state.result],
            css_classes=["fills"],
            styles=least_height(220),
        )
        over_time = (
            chart(function, 220)
            for function in (plots.leg_altitude, plots.leg_plane_gap, plots.leg_phase_gap)
        )
        return stack(
            beside(chart(plots.flown_dv, 220), burns, shares=(5, 6), least=(330, 540)),
            beside(*over_time, least=310),
        )

    views = {"no": lambda: Pane(session, invitation, lambda: [session.revision, state.result]), "yes": flown}
    return one_of(session, views, lambda: "yes" if legs_of(state.result) else "no")


def _leg_menu(ui: Controls, state: ProblemState, legs: dict[int, Any], chosen: int) -> list[str]:
    rows, names = list(legs), {str(row): one.name for row, one in legs.items()}

    def turn(step: int) -> None:
        state.leg = rows[(rows.index(chosen) + step) % len(rows)]

    return [
        ui.menu("Leg", names, str(chosen), lambda row: setattr(state, "leg", int(row)), width=12),
        ui.button("Previous", partial(turn, -1), data_keys="ArrowUp"),
        ui.button("Next", partial(turn, +1), data_keys="ArrowDown"),
    ]


def _burns(ui: Controls, state: ProblemState, legs: dict[int, Any], chosen: int) -> str:
    leg, seconds = legs[chosen], min(IMPROVING_SECONDS, state.session.caps.max_seconds)
    improve = ui.button(
        f"Improve for {seconds} s", partial(fly, state, seconds), "once", enabled=not state.running
    )
    is_impulsive = state.result.scenario.frozen().spacecraft.propulsion.impulsive
    controls = row(*_leg_menu(ui, state, legs, chosen), improve * is_impulsive)
    if leg.replay is None:
        return controls + markup.note("This leg has no burns, and counts with its estimate.", "warning")
    summary = (
        f"{leg.dv_m_s:,.1f} m/s flown, {leg.estimate_text}, in "
        f"{leg.target.arrive - leg.origin.depart:.2f} d. It misses by {leg.replay.miss_m:,.1f} m."
    )
    return controls + markup.help_text(summary) + markup.table(state.result.evaluation.burns_of(leg))
