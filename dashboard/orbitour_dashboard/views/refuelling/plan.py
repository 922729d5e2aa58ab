"""The plan on show, ALNS at work, and what a longer campaign saves."""

from collections.abc import Sequence
from functools import partial
from typing import Any

from orbitour.refuelling.solvers.alns import DESTROYERS, REPAIRERS, AlnsSettings
from orbitour_dashboard import markup
from orbitour_dashboard.markup import tag
from orbitour_dashboard.plots import refuelling as plots
from orbitour_dashboard.plots.chart import chart_of
from orbitour_dashboard.state import ProblemState, trades
from orbitour_dashboard.views.controls import Controls, row
from orbitour_dashboard.views.kept import content_on_show, kept_menu, start_or_stop, trouble
from orbitour_dashboard.views.layout import beside, choice_tabs, stack
from orbitour_dashboard.views.pane import Pane
from orbitour_dashboard.views.plot import axis_switch, convergence_plot, of_leg, of_result, of_search, plot
from orbitour_dashboard.views.results import budget_table, leg_table, sequence_table
from orbitour_dashboard.views.setup import solver_fields

_NO_SEARCH = "Choose an ALNS as the solver, and press Run."
_SWITCHES: dict[str, Sequence[str]] = {
    "Destroy targets and tours": DESTROYERS[:6],
    "Destroy by servicer and likeness": DESTROYERS[6:],
    "Repair": REPAIRERS,
}
_CURVE = (
    "Slower phasing burns less. Twelve short searches show how much, with 1 to 10 revolutions a leg. "
    "For the plans along the lower curve, see Trade-offs."
)


def plan_view(state: ProblemState) -> Any:
    """The two polar plots and the convergence, over the plan's details."""
    details = {
        "Tours": lambda: beside(
            sequence_table(state), of_result(state, plots.fuel_budget, 170), shares=(7, 4), least=(540, 330)
        ),
        "Manoeuvres": lambda: stack(
            leg_table(state, "manoeuvres", ["day", "mass_kg"]), of_leg(state, plots.fuel_on_board)
        ),
        "Budget": lambda: budget_table(state),
        "Timeline and fuel": lambda: stack(
            of_leg(state, plots.timeline, 170), of_leg(state, plots.fuel_on_board)
        ),
    }
    main = beside(
        of_leg(state, plots.planes, 270), of_leg(state, plots.belt, 270), convergence_plot(state), least=290
    )
    return stack(main, *choice_tabs(state, "details", details, extra=lambda ui: axis_switch(ui, state)))


def search_view(state: ProblemState) -> Any:
    """Current and best fuel, the temperature and the operators' weights, over a switch for each operator."""

    def switches(ui: Controls) -> str:
        own = {"Your own": list(state.solver.without_own)} if state.solver.without_own else {}
        groups = (_SWITCHES | own).items() if isinstance(state.solver, AlnsSettings) else ()
        return tag(
            "div",
            *(tag("div", markup.heading(title), *solver_fields(ui, state, keys)) for title, keys in groups),
            class_="columns",
        )

    curves = stack(
        Pane(state.session, lambda ui: axis_switch(ui, state)),
        convergence_plot(state),
        of_search(state, plots.temperature, "temperature", "", 160),
    )
    history = of_search(state, plots.operator_history, "temperature", _NO_SEARCH, 380)
    weights = of_search(state, plots.operator_weights, "temperature", "", 360)
    return stack(beside(curves, history), Pane(state.session, switches, lambda: [state.setup]), weights)


def curve_view(state: ProblemState) -> Any:
    session, curve = state.session, partial(content_on_show, state.session, "curve", state.problem)

    def write(ui: Controls) -> str:
        record, told = session.on_show("curve", state.problem), trouble(session, "curve", state.problem)
        if record and record.job:
            told = markup.note("Searching…")
        elif curve() is not None and curve().attrs["rules"] != trades.curve_question(state.derived):
            told += markup.note(
                "This curve was made for other objects or rules than those in force.", "warning"
            )
        start = start_or_stop(
            ui, session, "curve", state.problem, "Work out the curve", partial(trades.start_curve, state)
        )
        return (
            row(start, kept_menu(ui, session, "curve", state.problem), style="loose")
            + markup.help_text(_CURVE)
            + told
        )

    def describe() -> Any:
        if curve() is None:
            return "No curve yet."
        fits = state.result is not None and curve().attrs["rules"] == trades.curve_question(
            state.result.scenario
        )
        return chart_of(plots.fuel_against_days, curve(), state.result if fits else None)

    return stack(Pane(session, write), plot(session, describe, lambda: [curve(), state.result], 300))
