"""The cube explorer: one pair over all dates, and all pairs on one date."""

from collections.abc import Callable
from itertools import pairwise
from typing import Any

import numpy as np
import panel_material_ui as pmui
import param
from panel.viewable import Viewer

from orbitour import Date, RemovalScenario, Settings
from orbitour.orbits import calendar_date
from orbitour_dashboard import markup, plots
from orbitour_dashboard.plots.cube import alignment, pair_slice
from orbitour_dashboard.plots.rendering import chart_of
from orbitour_dashboard.state import ProblemState
from orbitour_dashboard.views.forms import FIELD, SettingsForm
from orbitour_dashboard.views.layout import beside, line, stack
from orbitour_dashboard.views.live import live
from orbitour_dashboard.views.plot import Plot
from orbitour_dashboard.views.text import Text

_NO_PAIR = "Choose two different objects."


class _Day(Settings):
    date: Any = Date(
        0, bounds=(-20_000, 90_000), label="Departure", doc="The date of the matrix of all pairs."
    )


class CubeExplorer(Viewer):
    """For the scenario being edited. Choosing a leg in the plan's table also chooses its pair here."""

    pair = param.Tuple(("", ""), doc="The ids of the origin and the target.")
    changed = param.Event(doc="Fires when the plots are out of date.")

    def __init__(self, state: ProblemState) -> None:
        super().__init__()
        self._state, self._day = state, _Day()
        self._known: tuple[Any, ...] = ()
        self._ends = [
            pmui.AutocompleteInput(label=label, min_characters=0, case_sensitive=False, **FIELD)
            for label in ("From object", "To object")
        ]
        choice = live(line(*self._ends), self._follow_scenario, state.param.edited)
        for end in self._ends:
            end.param.watch(self._on_choice, "value")
        state.param.watch(self._follow_leg, "leg")
        self._follow_leg()
        pair = (self.param.pair, self.param.changed)
        self._view = stack(
            beside(choice, SettingsForm(self._day, ["date"])),
            Text(self._verdict, *pair),
            beside(
                stack(
                    *(
                        Plot(self._of_pair(plot), *pair, height=240)
                        for plot in (plots.waiting, plots.pair_costs)
                    )
                ),
                Plot(self._matrix, self._day.param.date, *pair, height=480),
            ),
            margin=(6, 0),
        )

    @property
    def _has_pair(self) -> bool:
        return len(set(self.pair) & self._state.scenario.index.keys()) == 2

    def _follow_scenario(self) -> None:
        scenario = self._state.scenario
        if (scenario, scenario.as_dict()) == self._known:
            return
        self._known = scenario, scenario.as_dict()
        if not self._has_pair:
            self.pair = example_pair(scenario)
        if not scenario.window[0] <= self._day.date <= scenario.window[1]:
            self._day.date = float(np.ceil(scenario.window[0]))
        self._show_pair()
        self.param.trigger("changed")

    def _follow_leg(self, *_: Any) -> None:
        state = self._state
        if state.leg is None:
            return
        legs = [leg for mission in state.result.plan.missions for leg in pairwise([None, *mission])]
        before, visit = legs[state.leg]
        if before is not None and {before.id, visit.id} <= state.scenario.index.keys():
            self.pair, self._day.date = (before.id, visit.id), float(round(before.depart))
            self._show_pair()

    def _show_pair(self) -> None:
        for end, id_ in zip(self._ends, self.pair, strict=True):
            end.param.update(options=self._state.scenario.ids, value=id_ or None)

    def _on_choice(self, event: Any) -> None:
        origin, target = self.pair
        self.pair = (event.new or "", target) if event.obj is self._ends[0] else (origin, event.new or "")

    def _of_pair(self, plot: Callable[..., Any]) -> Callable[[], Any]:
        return lambda: chart_of(plot, self._state.scenario, *self.pair) if self._has_pair else _NO_PAIR

    def _matrix(self) -> Any:
        if not self._has_pair:
            return _NO_PAIR
        return chart_of(plots.pair_matrix, self._state.scenario, self._day.date, self.pair[0])

    def _verdict(self) -> str:
        if not self._has_pair:
            return ""
        scenario = self._state.scenario
        (opens, closes), (date, dv) = scenario.window, alignment(scenario, *self.pair)
        at_once = float(pair_slice(scenario, *self.pair).isel(departure=0).min())
        text = f"Leaving when the window opens costs an estimated {at_once:,.0f} m/s. "
        if date > closes:
            return markup.note(f"{text}The nodes do not align within the window.")
        wait = f"The nodes align on {calendar_date(date)}, {date - opens:,.0f} days later"
        return markup.note(f"{text}{wait}; a transfer then costs {dv:,.0f} m/s.")

    def __panel__(self) -> Any:
        return self._view


def example_pair(scenario: RemovalScenario) -> tuple[str, str]:
    """The first object, and the one whose node meets it nearest the middle of the window."""
    if len(scenario.ids) < 2:
        return "", ""
    origin, *others = scenario.ids[:200]
    middle = sum(scenario.window) / 2
    return origin, min(others, key=lambda target: abs(alignment(scenario, origin, target)[0] - middle))
