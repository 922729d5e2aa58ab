"""The workbench as a notebook uses it: plots by name, results from Python, and the saved file."""

import nbclient
import nbformat
import panel as pn
import pytest

import orbitour
from orbitour import InputError, Stop
from orbitour_dashboard import Workbench, plots
from orbitour_dashboard.plots import refuelling


def figure(view):
    return view.select(pn.pane.Bokeh)[0].object


def test_every_plot_function_names_a_view():
    workbench = Workbench()
    for name in {*plots.__all__, *refuelling.__all__} - {"save"}:
        assert isinstance(workbench.view(name), pn.Column), name


@pytest.mark.parametrize("name", ["Leg Δv", "leg_dv", "Δv by leg"])
def test_a_plot_alone_follows_the_plan_on_show(name):
    workbench = Workbench()
    view = workbench.view(name)
    workbench.show(orbitour.solve("gtoc9-m1", "greedy"))
    assert len(figure(view).renderers[0].data_source.data["top"]) == 14


def test_a_name_of_both_problems_is_of_the_open_one():
    workbench = Workbench()
    assert figure(workbench.view("Timeline")).yaxis.axis_label == "Mission"
    workbench.session.tab = "refuelling"
    assert figure(workbench.view("Timeline")).yaxis.axis_label == "Servicer"


def test_a_wrong_name_lists_the_names():
    with pytest.raises(InputError, match=r"Did you mean RAAN\? Choose from: .*Mass budget.*Belt"):
        Workbench().view("RAN")


def test_show_takes_up_the_solver_its_settings_and_the_seed_in_one_step():
    workbench, scenario = Workbench(), orbitour.load_scenario("gtoc9-m1")
    solver = orbitour.make_solver(scenario, "aco-stasi").apply({"ants": 7})
    workbench.show(orbitour.solve(scenario, solver, stop=Stop(iterations=2), seed=5))
    state = workbench.state
    assert (state.solver.key, state.solver.as_dict(), state.limits.seed) == ("aco-stasi", solver.as_dict(), 5)
    workbench.session.undo()
    assert state.solver.key == "anneal" and len(state.scenario.ids) == 123


@pytest.mark.extended
def test_a_notebook_with_the_workbench_and_ten_plots_is_small():
    cells = ["from orbitour_dashboard import Workbench, plots", "workbench = Workbench()\nworkbench"]
    cells += ["plots.raan(workbench.result)", "workbench.view('RAAN')"] * 5
    cells += ["from orbitour_dashboard import page\nassert callable(page)"]
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(cell) for cell in cells])
    nbclient.NotebookClient(notebook, kernel_name="python3").execute()
    assert 3e6 < len(nbformat.writes(notebook).encode()) < 7e6
