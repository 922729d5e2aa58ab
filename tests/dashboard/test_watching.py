"""The scrubber, branches, the pictures of a search, the lessons and What matters here, without a browser."""

import re
import time

import numpy as np
import pytest
from tests.dashboard.using import finish, text, use

import orbitour
from orbitour_dashboard import Workbench
from orbitour_dashboard.plots.ant_scene import ant_scene, node_lines
from orbitour_dashboard.registry import PROBLEMS
from orbitour_dashboard.state import effects, replay
from orbitour_dashboard.state.lessons import LESSONS, SEEDS
from orbitour_dashboard.state.link import follow_link, link_of
from orbitour_dashboard.views.tabs import TABS

COLONY = {"scenario": "gtoc9-m1", "solver": "aco", "solver.local_search": "false", "iterations": "12"}


@pytest.fixture
def opened():
    workbench = Workbench()

    def follow(query):
        follow_link(workbench.session, query, TABS)
        return workbench

    yield follow
    workbench.session.close()


def until(session, condition):
    while not condition():
        session.poll()
        time.sleep(0.005)


def test_a_run_is_scrubbed_and_branched_and_the_race_repeats_the_branch(opened):
    workbench = opened(COLONY)
    session, state, view = workbench.session, workbench.state, workbench.view("Ants")
    assert "Press Run, or Step" in text(view)
    first = state.run()
    finish(session)
    use(view, "Iteration on show", "3")
    assert "Iteration 4 " in text(view)
    state.solver.beta = 0
    use(view, "Branch from here")
    finish(session)
    branch = state.shown
    assert branch.label == "Run 2 · aco · branch at 4 · β → 0" and "Iteration 12 " in text(view)
    means = [entry.result.history["mean"].values[:12] for entry in (first, branch)]
    assert (means[0] == means[1]).tolist() == [True] * 4 + [False] * 8
    again = session.repeat(branch)
    finish(session)
    assert again.result.plan == branch.result.plan


def test_a_branch_from_the_end_gets_further_iterations_and_another_solver_is_refused(opened):
    workbench = opened(COLONY)
    state, view = workbench.state, workbench.view("Ants")
    state.run()
    finish(workbench.session)
    use(view, "Branch from here")
    finish(workbench.session)
    assert state.result.iterations == 24
    state.change(solver="aco-stasi")
    use(view, "Branch from here")
    assert "Choose that solver" in text(view)


@pytest.mark.parametrize("solver", ["aco", "aco-stasi", "aco-dalla-rovere"])
def test_the_bars_follow_the_sliders_and_sum_to_one(opened, solver):
    workbench = opened({"scenario": "gtoc9-m1", "solver": solver})
    session, state, view = workbench.session, workbench.state, workbench.view("Ants")
    replay.work(state, "step")
    until(session, lambda: "Show a choice" in text(view))
    use(view, "Show a choice")
    until(session, lambda: "other options" in text(view))

    def chances():
        return [int(share) for share in re.findall(r"(\d+)%", text(view))]

    usual = chances()
    state.solver.param.update(alpha=0, beta=0)
    assert sum(usual) == pytest.approx(100, abs=4) and usual[0] > usual[-2]
    assert len(set(chances()[:-1])) == 1 and "It drew with α = 1" in text(view)


def test_the_scene_puts_each_visit_on_its_objects_line_and_the_trail_on_the_tour():
    scenario = orbitour.load_scenario("gtoc9-m1")
    solver = orbitour.make_solver(scenario, "aco", ants=1, rho=1, local_search=False)
    frames = orbitour.solve(scenario, solver, stop=orbitour.Stop(iterations=2), record=True).recording
    first, second = (ant_scene(frames.sel(iteration=number)) for number in (1, 2))
    assert not first["trail"]
    brightest = {place: date for place, date, strength in second["trail"] if strength > 0.9}
    assert all(abs(brightest[place] - date) <= 2.5 for place, date, _ in first["ants"][0])
    lines, true = node_lines(scenario), scenario.ephemeris.elements([0, 5], scenario.window[1]).raan
    assert lines["nodes"][5][-1] - lines["nodes"][0][-1] == pytest.approx(
        np.degrees(true[1] - true[0]), abs=0.01
    )


@pytest.mark.parametrize("rules", [{}, {"rule.deadline_days": "15"}, {"rule.refuel": "4"}, {"ids": "3"}])
def test_every_move_of_alns_can_be_shown(opened, rules):
    workbench = opened({"scenario": "geo14", "iterations": "30", "solver.bound": "false", **rules})
    view = workbench.view("Moves")
    workbench.state.run()
    finish(workbench.session)
    moves = workbench.result.recording
    for place, outcome in enumerate(moves["outcome"].values):
        use(view, "Iteration on show", place)
        assert outcome.capitalize() in text(view) and "nan" not in text(view)


def test_a_recording_that_has_made_room_says_so(opened, monkeypatch):
    monkeypatch.setenv("ORBITOUR_MAX_RECORDING_MB", "1")
    workbench = opened(COLONY | {"iterations": "20"})
    state, view, runs = workbench.state, workbench.view("Ants"), []
    for _ in range(2):
        runs.append(state.run())
        finish(workbench.session)
    assert "Iteration 20 " in text(view)
    state.shown = runs[0]
    assert "made room for newer ones" in text(view)


@pytest.mark.parametrize("key", LESSONS)
def test_each_step_of_a_lesson_shows_its_picture_and_runs_its_case(opened, key):
    workbench, lesson = opened(COLONY), LESSONS[key]
    session, page = workbench.session, PROBLEMS[lesson.problem]
    earlier = session.state(lesson.problem).run(step=True).job
    lesson.begin(session)
    state = workbench.state
    assert earlier.control.cancelled and state.source == lesson.scenario
    for number, step in enumerate(lesson.steps):
        lesson.go_to(session, number)
        assert state.choice("picture") in {*page.pictures, SEEDS}
        if step.case:
            job, own = state.latest.job, lesson.study(1).cases[list(lesson.cases).index(step.case)].values
            assert job.control.paused == step.paused
            assert all(
                getattr(job.solver, name) == value for name, value in own.items() if name != "iterations"
            )
        until(session, lambda: len(session.jobs) <= 1)
    other = Workbench().session
    follow_link(other, link_of(session), TABS)
    assert other.lesson is lesson and other.choice("lesson.step") == session.choice("lesson.step")


@pytest.mark.parametrize(
    ("key", "best", "others"),
    [
        ("colony", 0, (1, 2)),
        ("evaporation", 1, (0, 2)),
        ("ants", 1, (0,)),
        ("alns", 2, (3,)),
        ("temperature", 1, (0, 2)),
    ],
)
@pytest.mark.extended
def test_a_lesson_shows_what_it_says(key, best, others):
    medians = LESSONS[key].results()["cost"].median("seed").values
    assert (medians[list(others)] > 1.01 * medians[best]).all()


def test_what_matters_finds_the_visibility_and_not_what_has_no_effect(opened, monkeypatch):
    monkeypatch.setattr(effects, "sliders", lambda _: {"beta": [0], "leeway": [1]})
    monkeypatch.setattr(effects, "_SECONDS", 5000)
    workbench = opened(COLONY | {"iterations": "3", "solver.exact_timing": "false"})
    view = workbench.view("Studies")
    use(workbench.view("Setup"), "What matters here?")
    finish(workbench.session)
    assert workbench.session.tab == "studies" and "Clearly worse: β = 0." in text(view)
    assert re.search(r"Leeway of mission size = 1 +\+0.0% +not clear", text(view))


def test_sliders_are_moved_to_the_ends_that_differ_from_their_values():
    ends = effects.sliders(orbitour.make_solver(orbitour.load_scenario("geo14"), "alns"))
    assert (ends["temperature"], ends["cooling"], ends["delta1"]) == ([1, 1000], [0.8], [0])
