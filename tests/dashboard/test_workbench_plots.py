"""The plots against the judge's tables, and the live pane against a fresh drawing."""

import holoviews as hv
import numpy as np
import pytest
import xarray as xr

import orbitour
from orbitour_dashboard import plots
from orbitour_dashboard.plots.chart import chart_of
from orbitour_dashboard.plots.nodes import wrap
from orbitour_dashboard.registry import PROBLEMS
from orbitour_dashboard.state import Session
from orbitour_dashboard.views.live import seen_when
from orbitour_dashboard.views.plot import of_result


@pytest.fixture(scope="module")
def jpl():
    return orbitour.load_result("gtoc9-jpl")


@pytest.mark.parametrize("plot", [*PROBLEMS["removal"].summary_plots, plots.convergence])
def test_each_plot_is_a_holoviews_object_even_of_an_empty_plan(jpl, plot):
    for result in (jpl, orbitour.Result(jpl.scenario, orbitour.RemovalPlan(()))):
        assert isinstance(plot(result), hv.Overlay)
        assert len(hv.render(plot(result)).renderers) == len(chart_of(plot, result).all_layers)


def test_visits_lie_on_their_objects_nodes(jpl):
    visits = jpl.tables()["visits"]
    nodes = jpl.scenario.ephemeris.raan_deg(visits["arrive_mjd2000"]).sel(id=visits["id"].tolist())
    drawn = plots.raan(jpl, relative=False).Points.I["y"] % 360
    np.testing.assert_allclose(drawn, np.diag(nodes), atol=1e-6)


def test_wrapped_pieces_cover_their_line_and_lie_on_it():
    y0, y1 = np.random.default_rng(1).uniform(-1500, 1500, (2, 200))
    y1[0] = y0[0]
    (t0, start, t1, end), owners = wrap(np.zeros(200), y0, np.ones(200), y1)
    np.testing.assert_allclose(np.bincount(owners, t1 - t0), 1)
    np.testing.assert_allclose((start + end) / 2, (y0[owners] + (y1 - y0)[owners] * (t0 + t1) / 2) % 360)


def test_the_mass_budget_adds_up_to_the_launch_mass(jpl):
    tops = plots.mass_budget(jpl).Rectangles.Propellant["top"]
    np.testing.assert_allclose(tops, jpl.tables()["missions"]["launch_mass_kg"])


def test_the_pair_matrix_is_the_cubes_least_over_durations():
    scenario = orbitour.load_scenario("gtoc9-m1")
    chart = chart_of(plots.pair_matrix, scenario, scenario.window[0] + 50)
    ids = list(chart.options["hooks"][0].ids)
    expected = orbitour.cost_cube(scenario).isel(departure=10).sel(origin=ids, target=ids).min("duration")
    apart = ~np.eye(len(ids), dtype=bool)
    np.testing.assert_allclose(chart.layers[0].columns["image"][apart], expected.values[apart], rtol=1e-5)


def test_thousands_of_candidates_are_drawn_from_a_sample(jpl):
    many = xr.concat([jpl.scenario.objects] * 17, "id").assign_coords(id=[str(n) for n in range(17 * 123)])
    result = orbitour.Result(jpl.scenario.copy(many, remove=123), jpl.plan)
    assert len(plots.raan(result).Segments.I) < 3 * len(plots.raan(jpl).Segments.I)
    assert plots.pair_matrix(result.scenario, 24000).Image.I.data["image"].shape == (200, 200)


def test_a_live_plot_keeps_its_figure_and_waits_while_hidden(jpl):
    state = Session().state("removal")
    with seen_when(lambda: state.view != "Files"):
        place = of_result(state, plots.leg_dv)
    figure, data = place[0].object, place[0].object.renderers[0].data_source
    state.view = "Files"
    state.shown = state.session.keep(
        orbitour.Result(jpl.scenario, orbitour.RemovalPlan(jpl.plan.missions[:1]))
    )
    assert len(data.data["top"]) == 123
    state.view = "Plan"
    assert place[0].object is figure
    np.testing.assert_allclose(data.data["top"][1:], jpl.evaluation.missions[0].legs_dv)


@pytest.mark.parametrize("relative", [True, False])
def test_a_mission_that_crosses_360_degrees_is_one_piece_within_the_frame(relative):
    best = orbitour.load_result("gtoc9-best")
    objects = best.scenario.objects
    turned = best.scenario.copy(objects.assign(raan_deg=objects["raan_deg"] + 70))
    chart = chart_of(plots.raan, orbitour.Result(turned, best.plan), relative)
    path, (low, high) = chart.layers[2].columns, chart.frame[1]
    ends = np.concatenate([path["y0"], path["y1"]])
    assert (low < 0 or high > 360) and low <= ends.min() and ends.max() <= high
    legs = slice(123, None)
    arrivals, departures = set(path["y0"][:123].round(6)), set(path["y1"][:123].round(6))
    assert set(path["y0"][legs].round(6)) <= departures and set(path["y1"][legs].round(6)) <= arrivals


def test_costs_in_two_units_never_share_an_axis():
    runs = {
        name: orbitour.solve(orbitour.load_scenario("gtoc9-m1").copy(objective=name, missions=2), "greedy")
        for name in ("cost", "dv")
    }
    chart = chart_of(plots.convergences, runs)
    assert "m/s" in chart.ylabel and "MEUR" not in chart.ylabel and "1 with another objective" in chart.title
    assert [layer.options["label"] for layer in chart.layers if layer.kind == "Curve"] == ["dv"]
