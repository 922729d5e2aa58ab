"""The plan on show, the search for it, and a plan typed by hand."""

from functools import partial
from typing import Any

from orbitour import InputError
from orbitour_dashboard import markup, plots
from orbitour_dashboard.markup import tag
from orbitour_dashboard.state import ProblemState
from orbitour_dashboard.state.typed_order import TypedOrder, order_of, parse_order
from orbitour_dashboard.views.controls import Controls, row
from orbitour_dashboard.views.layout import beside, choice_tabs, stack
from orbitour_dashboard.views.pane import Pane
from orbitour_dashboard.views.plot import axis_switch, convergence_plot, of_leg, of_result, of_search
from orbitour_dashboard.views.results import budget_table, leg_table, sequence_table

_NO_COLONY = "Only the ant colonies lay pheromone. Choose one as the solver, and press Run."
_ORDER = "One mission to a line, in the order flown. Swap, move or delete ids; a new line is a new launch."


def raan_plot(state: ProblemState, height: int = 330) -> Any:
    return of_leg(state, plots.raan, height, relative=partial(_is_relative, state))


def colony_plot(state: ProblemState, function: Any, height: int = 330) -> Any:
    return of_search(state, function, function.__name__, _NO_COLONY, height)


def _is_relative(state: ProblemState) -> bool:
    return state.choice("raan") != "absolute"


def plan_view(state: ProblemState) -> Any:
    """The RAAN plot and the convergence, over the plan's details."""

    def switch(ui: Controls) -> str:
        take = lambda on: state.choose("raan", "absolute" * (not on))  # noqa: E731
        return tag(
            "div",
            ui.switch("RAAN relative to the mean precession", _is_relative(state), take),
            axis_switch(ui, state),
        )

    details = {
        "Missions": lambda: beside(
            sequence_table(state), of_result(state, plots.mass_budget, 170), shares=(7, 4), least=(540, 330)
        ),
        "Legs": lambda: stack(
            leg_table(state, "visits", ["arrive_mjd2000", "depart_mjd2000"]),
            beside(of_leg(state, plots.leg_dv), of_leg(state, plots.mass_history)),
        ),
        "Budget": lambda: budget_table(state),
        "Timeline and costs": lambda: beside(
            of_leg(state, plots.timeline, 170), of_result(state, plots.cost_split, 170), shares=(7, 4)
        ),
    }
    main = beside(raan_plot(state, 210), convergence_plot(state, 210), shares=(7, 4))
    return stack(main, *choice_tabs(state, "details", details, extra=switch))


def search_view(state: ProblemState) -> Any:
    """An ant colony at work: convergence, pheromone and its concentration."""
    curves = stack(
        Pane(state.session, lambda ui: axis_switch(ui, state)),
        convergence_plot(state),
        colony_plot(state, plots.concentration, 170),
    )
    return beside(curves, colony_plot(state, plots.pheromone, 300))


def order_view(state: ProblemState) -> Any:
    """The text follows the plan on show until it is edited."""

    def text() -> str:
        return state.setup.form.get("order") or (order_of(state.result.plan) if state.result else "")

    def score() -> None:
        parse_order(text(), state.scenario)
        state.run(solver=TypedOrder(order=text()))

    def search_on() -> None:
        if not (state.result and parse_order(text(), state.scenario) == state.result.plan.sequences):
            raise InputError("Press Re-time and score first: a start needs dates.")
        state.run(state.result)

    def write(ui: Controls) -> str:
        buttons = row(
            ui.button("Re-time and score", score, "primary once", enabled=not state.running),
            ui.button("Use as the start", search_on, "once", enabled=not state.running),
            ui.button(
                "Back to the plan on show",
                lambda: state.set_form("order", None),
                enabled="order" in state.setup.form,
            ),
        )
        editor = ui.box(
            "Missions",
            text(),
            lambda typed: state.set_form("order", typed.strip() or None),
            lines=True,
            maxlength=100_000,
        )
        return markup.heading("Edit the order", _ORDER) + editor + buttons

    return beside(
        Pane(state.session, write, lambda: [state.session.revision, state.result]),
        of_result(state, plots.raan, 300),
    )
