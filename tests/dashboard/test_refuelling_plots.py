import holoviews as hv
import numpy as np
import pytest

from orbitour import RefuellingPlan, Result, Stop, load_result, load_scenario, make_solver, solve
from orbitour.refuelling.solvers.alns.settings import OPERATORS
from orbitour_dashboard.plots import refuelling as plots
from orbitour_dashboard.plots.chart import chart_of
from orbitour_dashboard.registry import PROBLEMS
from orbitour_dashboard.state import Session
from orbitour_dashboard.state.differences import differences


@pytest.mark.parametrize("tours", [[], [["7 10 1 14 99"]]], ids=["empty", "dry"])
def test_plans_that_break_rules_can_be_drawn(tours):
    result = Result(load_scenario("geo14"), RefuellingPlan.of(tours))
    assert all(isinstance(plot(result), hv.Overlay) for plot in PROBLEMS["refuelling"].summary_plots)


def test_the_timeline_has_room_for_idle_servicers_the_deadline_and_every_id():
    result = Result(load_scenario("geo14").copy(deadline_days=40), RefuellingPlan.of([["7 10"]]))
    chart = chart_of(plots.timeline, result)
    (ids,) = (layer.columns for layer in chart.layers if layer.kind == "Labels")
    assert chart.frame == ([0, 40], [0.5, 2.5])
    assert ids["text"].tolist() == ["7", "10"] and ids["y"].tolist() == [1, 1]


def test_the_fuel_line_falls_by_what_is_burnt_and_delivered():
    strokes = chart_of(plots.fuel_on_board, load_result("geo14-optimum")).layers[0].columns
    assert np.maximum(strokes["y0"] - strokes["y1"], 0).sum() == pytest.approx(3624.31 + 7000, abs=0.005)


@pytest.mark.parametrize(
    ("key", "settings", "later", "off"),
    [
        ("alns-baccolo", {}, {}, {"destroy_string", "repair_regret", "repair_greedy"}),
        ("alns", {"destroy_first": False}, {}, {"destroy_first"}),
        ("alns", {"destroy_first": False}, {"destroy_first": True, "destroy_last": False}, {"destroy_last"}),
    ],
)
def test_operators_that_are_off_are_marked_and_have_no_share(key, settings, later, off):
    solver = make_solver(scenario := load_scenario("geo14"), key, **settings)
    result = solve(
        scenario,
        solver,
        stop=Stop(iterations=10),
        on_progress=lambda progress: progress.iterations == 5 and solver.apply(later),
    )
    texts = chart_of(plots.operator_weights, result).layers[-1].columns["text"]
    assert {name for name, text in zip(OPERATORS, texts, strict=True) if text == " off"} == off
    alphas = np.concatenate(
        [layer.columns["alpha"] for layer in chart_of(plots.operator_history, result).layers]
    )
    last = alphas.reshape(len(OPERATORS), -1)[:, -1]
    assert {name for name, alpha in zip(OPERATORS, last, strict=True) if alpha == 0} == off


def test_a_need_outlasts_a_change_of_the_selection():
    state = Session().state("refuelling")
    state.set_target("7", "need_kg", "80")
    state.select(["1"])
    state.select(["1", "7"])
    assert state.scenario.judge(RefuellingPlan.of([["1 7"]])).delivered_kg == 580


def test_a_table_of_costs_makes_another_scenario():
    assert differences(load_scenario("geo14"), load_scenario("geo14-published")) == ["Source of Δv"]
