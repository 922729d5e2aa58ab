"""The tables under the main plots, for either problem."""

from collections.abc import Sequence
from typing import Any

from orbitour import is_worth_listing, visited_objects
from orbitour_dashboard import markup
from orbitour_dashboard.registry import readable, short_table
from orbitour_dashboard.state import ProblemState
from orbitour_dashboard.views.controls import Controls
from orbitour_dashboard.views.grid import Grid
from orbitour_dashboard.views.layout import least_height
from orbitour_dashboard.views.pane import Pane

_BUDGET = "Each mass of propellant includes its margin. The last total is the mass at departure."


def sequence_table(state: ProblemState) -> Pane:
    """The missions or tours. Objects that have names, or that the solver chose, come before them."""

    def write(_: Controls) -> str:
        if (result := state.result) is None:
            return ""
        objects = f"{markup.table(visited_objects(result))}<br>" if is_worth_listing(result) else ""
        return objects + markup.table(short_table(result))

    return Pane(state.session, write, lambda: [state.result], css_classes=["fills"], styles=least_height(170))


def budget_table(state: ProblemState) -> Pane:
    grid = Grid(150)

    def write(ui: Controls) -> str:
        if state.result is None:
            return ""
        return markup.help_text(_BUDGET) + grid.html(ui, readable(state.result.tables()["budget"]))

    return Pane(state.session, write, lambda: [state.result], css_classes=["fills"], styles=least_height(200))


def leg_table(state: ProblemState, name: str, hidden: Sequence[str]) -> Any:
    """The long table of this name. A click on a row makes it `state.leg`, which the plots highlight."""
    grid = Grid(150)

    def choose(row: int) -> None:
        state.leg = None if row == state.leg else row

    def write(ui: Controls) -> str:
        if state.result is None:
            return ""
        frame = state.result.tables()[name].drop(columns=list(hidden))
        return grid.html(ui, frame, chosen=lambda row: row == state.leg, on_click=choose)

    return Pane(
        state.session,
        write,
        lambda: [state.result, state.leg],
        css_classes=["fills"],
        styles=least_height(200),
    )
