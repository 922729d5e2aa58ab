"""ALNS at work, live."""

from typing import Any

from orbitour.refuelling.solvers.alns import DESTROYERS, REPAIRERS, AlnsSettings
from orbitour_dashboard.plots import refuelling as plots
from orbitour_dashboard.state import ProblemState
from orbitour_dashboard.views.forms import SettingsForm
from orbitour_dashboard.views.layout import beside, stack
from orbitour_dashboard.views.live import live
from orbitour_dashboard.views.plot import Plot
from orbitour_dashboard.views.search import convergence_plot
from orbitour_dashboard.views.text import heading

_NO_SEARCH = "Choose an ALNS as the solver, and press Run."
_SWITCHES = {
    "Destroy targets and tours": DESTROYERS[:6],
    "Destroy by servicer and likeness": DESTROYERS[6:],
    "Repair": REPAIRERS,
}


def search_view(state: ProblemState) -> Any:
    """Current and best fuel, the temperature and the operators' weights, over a switch for each operator."""
    heat = Plot.of_search(state, plots.temperature, "temperature", "", 200)
    weights = Plot.of_search(state, plots.operator_weights, "temperature", "", 380)
    history = Plot.of_search(state, plots.operator_history, "temperature", _NO_SEARCH, 480)
    switches = stack()

    def show_switches() -> None:
        groups = _SWITCHES.items() if isinstance(state.solver, AlnsSettings) else ()
        columns = (stack(heading(title), SettingsForm(state.solver, keys)) for title, keys in groups)
        switches[:] = [beside(*columns, least=290)]

    plots_row = beside(stack(convergence_plot(state, 280), heat), history)
    return stack(plots_row, live(switches, show_switches, state.param.solver), weights)
