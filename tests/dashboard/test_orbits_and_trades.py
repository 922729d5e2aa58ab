"""The numbers behind the orbit view, the labels of the polar plots, and the view of trade-offs."""

import re

import numpy as np
import pytest
from tests.dashboard.using import finish, text, use

from orbitour import RefuellingPlan, RemovalPlan, Result, load_result, load_scenario
from orbitour.refuelling import generate_fleet
from orbitour.trades import trade_curve
from orbitour_dashboard import Workbench
from orbitour_dashboard.jobs import Caps
from orbitour_dashboard.plots import refuelling as plots
from orbitour_dashboard.plots import trade
from orbitour_dashboard.plots.chart import chart_of
from orbitour_dashboard.plots.orbit_scene import MOST_UNVISITED, orbit_scene
from orbitour_dashboard.state import Session
from orbitour_dashboard.views.kept import content_on_show


def test_the_scene_of_a_removal_has_the_published_drift():
    result = load_result("gtoc9-jpl")
    scene, debris = orbit_scene(result), result.scenario.objects.sel(id="23")
    (first, last), a = (
        next(o["elements"] for o in scene["objects"] if o["label"] == "23"),
        float(debris["a_km"]),
    )
    k = 1.08262668e-3 * np.sqrt(398600.4418 / a**3) * (6378.137 / (a * (1 - float(debris["e"]) ** 2))) ** 2
    rate = -1.5 * k * np.cos(np.radians(float(debris["i_deg"]))) * 86400
    assert last[3] - first[3] == pytest.approx(rate * (scene["end"] - scene["start"]), abs=1e-4)
    assert sum(len(craft["phases"]) for craft in scene["crafts"]) == 2 * 123 - 10


def test_a_scene_is_empty_without_visits_and_thins_the_candidates():
    assert orbit_scene(Result(load_scenario("gtoc9"), RemovalPlan(()))) == {}
    assert orbit_scene(Result(load_scenario("geo14"), RefuellingPlan(()))) == {}
    scene = orbit_scene(Result(generate_fleet(500, refuel=2), RefuellingPlan.of([[], ["7 9"]])))
    assert len(scene["objects"]) <= MOST_UNVISITED + 3 and len(scene["objects"]) + scene["hidden"] == 501
    assert [craft["name"] for craft in scene["crafts"]] == ["Servicer 2"]
    assert orbit_scene(load_result("geo14-published-optimum"))["crafts"]


def test_targets_under_station_keeping_are_drawn_apart_and_named():
    fleet, random = generate_fleet(15), np.random.default_rng(1)
    tilts = np.concatenate([[0.02], random.uniform(0.005, 0.06, 11), [3.7, 5.9, 6.2, 7.0]])
    objects = fleet.objects.assign(i_deg=("id", tilts), raan_deg=("id", random.uniform(0, 360, 16)))
    chart = chart_of(plots.planes, Result(fleet.copy(objects), RefuellingPlan.of([[fleet.target_ids]])))
    station, targets = (layer.columns["x"] + 1j * layer.columns["y"] for layer in chart.layers[-3:-1])
    assert "log" in chart.title and (abs(targets - station) < 0.025 * np.ptp(chart.frame[0])).sum() <= 1
    assert set(chart.layers[-4].columns["text"]) == {"Station", *fleet.target_ids}
    assert "log" not in chart_of(plots.planes, load_result("geo14-optimum")).title


@pytest.fixture
def state():
    state = Session().state("refuelling")
    state.scenario = state.scenario.select("1-5").copy(refuel=2)
    state.choose_solver("exact")
    state.session.tab = "refuelling"
    return state


def test_a_curve_frames_its_points_although_some_have_no_plan(state):
    curve = trade_curve(state.scenario, "length", [0.1, 6, 9], solver="exact")
    (left, right), (low, high) = chart_of(trade, curve).frame
    assert left < 0.1 < 9 < right and low <= curve[9].cost < curve[6].cost < high


def test_a_point_opens_once_as_a_run(state):
    view = Workbench(state.session).view("Trade-offs")
    use(view, "Question", "sets")
    use(view, "Seconds a point", "60")
    use(view, "Work it out")
    finish(state.session)
    entries = len(state.session.entries)
    for _ in range(2):
        use(view, "open 2")
    assert state.result is content_on_show(state.session, "trade", "refuelling")[3] and state.view == "Plan"
    assert len(state.session.entries) == entries + 1


@pytest.mark.parametrize("ending", ["the cap", "the session"])
def test_a_trade_ends_with(state, ending):
    state.choose_solver("alns")
    state.session.caps = Caps(max_seconds=1 if ending == "the cap" else 600)
    view = Workbench(state.session).view("Trade-offs")
    use(view, "points", " ".join(map(str, range(10, 100))))
    use(view, "Work it out")
    if ending == "the session":
        state.session.close()
    finish(state.session)
    assert text(view).count("objects in") < 3
    assert ("stopped after 1 s" in text(view)) == (ending == "the cap")


def test_pinning_and_excluding_run_again_and_can_be_undone(state):
    view = Workbench(state.session).view("Trade-offs")
    for action, id_ in (("Pin and run", "2"), ("Exclude and run", "1")):
        use(view, "Object", id_)
        use(view, action)
        finish(state.session)
    visited = set(np.concatenate(state.result.plan.sequences))
    assert "2" in visited and "1" not in state.result.scenario.ids
    assert set(re.findall(r"(\d+) \S+ \(in the plan\)", text(view))) == visited
    state.session.undo()
    assert "1" in state.scenario.ids and state.scenario.required == ["2"]
    state.session.undo()
    assert state.scenario.required == []
