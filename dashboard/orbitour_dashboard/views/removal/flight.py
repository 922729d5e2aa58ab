"""The flown plan on show: its legs beside their estimates, and the burns of one leg at work."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import panel_material_ui as pmui
from panel.viewable import Viewer

from orbitour.removal import FlownEvaluation, FlownLeg
from orbitour_dashboard import markup, plots
from orbitour_dashboard.plots.flight import flown_legs
from orbitour_dashboard.plots.rendering import chart_of
from orbitour_dashboard.state import ProblemState
from orbitour_dashboard.state.flying import fly
from orbitour_dashboard.views.forms import FIELD
from orbitour_dashboard.views.layout import beside, button, line, scrolling, stack
from orbitour_dashboard.views.live import live, set_visible
from orbitour_dashboard.views.plot import Plot
from orbitour_dashboard.views.text import MessageArea, Text, html

IMPROVING_SECONDS = 30
_BURN_COLUMNS = ["burn", "time_utc", "dv_m_s", "radial_m_s", "transverse_m_s", "normal_m_s"]
_INVITATION = (
    "The plan on show is an estimate. Flying it finds the burns that meet each object within 100 m and 1 m/s "
    "in full J2 dynamics, and keeps them as a new run."
)


class FlightView(Viewer):
    """The chosen leg is `state.leg`, as in the table of legs; by default it is the first."""

    def __init__(self, state: ProblemState) -> None:
        super().__init__()
        self._state, self._message, self._why = state, MessageArea(), html(margin=(12, 6))
        self._legs: dict[int, FlownLeg] = {}
        self._showing = False
        self._start = button("Fly this plan", self._message.guard(lambda: fly(state)), variant="contained")
        self._menu = pmui.Select(label="Leg", **FIELD)
        self._invitation, self._flown = stack(self._why, self._start), stack(visible=False)
        view = stack(self._invitation, self._flown, self._message)
        self._view = live(
            view, self._refresh, state.param.result, state.param.leg, state.session.param.listed
        )
        self._menu.param.watch(self._on_choice, "value")

    def _details(self) -> Any:
        state = self._state
        changes = state.param.result, state.param.leg
        seconds = min(IMPROVING_SECONDS, state.session.caps.max_seconds)
        tight = {"sx": {"minWidth": 36, "whiteSpace": "nowrap"}}
        controls = line(
            stack(self._menu, styles={"flex": "1 1 13rem", "min-width": "0"}),
            button("Previous", lambda: self._turn(-1), **tight),
            button("Next", lambda: self._turn(+1), **tight),
            button(
                f"Improve for {seconds} s", self._message.guard(lambda: fly(state, seconds=seconds)), **tight
            ),
            styles={"flex-wrap": "wrap"},
        )
        overview = Plot(lambda: self._chart(plots.flown_dv), *changes, height=255)
        one_leg = (plots.leg_altitude, plots.leg_plane_gap, plots.leg_phase_gap)
        over_time = [Plot(partial(self._leg_chart, plot), *changes, height=305) for plot in one_leg]
        burns = stack(controls, scrolling(Text(self._burns, *changes), 205))
        return stack(beside(overview, burns, shares=(5, 6), least=(330, 540)), beside(*over_time, least=320))

    def _refresh(self) -> None:
        state = self._state
        self._legs = flown_legs(state.result) if state.result else {}
        busy = state.shown is not None and state.shown.job is not None
        if state.result is None:
            why = "Working…" if busy else "No plan yet. Press Run."
        else:
            no_legs = isinstance(state.result.evaluation, FlownEvaluation)
            why = (
                "No mission of this plan has a second object, so there is no burn."
                if no_legs
                else _INVITATION
            )
        self._why.object, self._start.visible = why, why == _INVITATION
        if self._legs:
            options, row = {one.name: row for row, one in self._legs.items()}, self._row()
            self._showing = True
            self._menu.param.update(options=options, value=row)
            self._showing = False
            if not self._flown.objects:
                self._flown.append(self._details())
        self._invitation.visible = not self._legs
        set_visible(self._flown, bool(self._legs))

    def _row(self) -> int:
        legs = flown_legs(self._state.result)
        return self._state.leg if self._state.leg in legs else min(legs)

    def _leg(self) -> FlownLeg | None:
        result = self._state.result
        return legs[self._row()] if result and (legs := flown_legs(result)) else None

    def _chart(self, plot: Callable[..., Any]) -> Any:
        return chart_of(plot, self._state.result, self._row()) if self._leg() else ""

    def _leg_chart(self, plot: Callable[..., Any]) -> Any:
        leg = self._leg()
        return self._chart(plot) if leg and leg.replay and leg.replay.miss_m < math.inf else "Not flown."

    def _burns(self) -> str:
        if (leg := self._leg()) is None or leg.replay is None:
            return (
                markup.note("This leg has no burns, and counts with its estimate.", "warning") if leg else ""
            )
        table = self._state.result.evaluation.burn_table([leg])
        summary = (
            f"{leg.dv_m_s:,.1f} m/s flown, {leg.estimate_text}, in "
            f"{leg.target.arrive - leg.origin.depart:.2f} d. It misses by {leg.replay.miss_m:,.1f} m."
        )
        return markup.help_text(summary) + markup.table(table[_BURN_COLUMNS])

    def _turn(self, step: int) -> None:
        rows = list(self._legs)
        self._state.leg = rows[(rows.index(self._row()) + step) % len(rows)]

    def _on_choice(self, event: Any) -> None:
        if not self._showing:
            self._state.leg = event.new

    def __panel__(self) -> Any:
        return self._view
