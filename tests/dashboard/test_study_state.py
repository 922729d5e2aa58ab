import re
import time
from dataclasses import replace

import holoviews as hv
import pytest

from orbitour import InputError
from orbitour.studies.running import to_bytes
from orbitour_dashboard import plots
from orbitour_dashboard.state import Session
from orbitour_dashboard.state.duration import StudyDuration
from orbitour_dashboard.state.saving import SessionSaver
from orbitour_dashboard.state.study import StudyState
from orbitour_dashboard.state.sweeps import StudySize, study_of


@pytest.fixture
def study_state():
    session = Session()
    state = session.state("removal")
    state.open("gtoc9-m1")
    state.choose_solver("aco-stasi")
    state.solver.ants, state.limits.iterations = 10, 3
    return StudyState(session)


def start(study_state, typed, **size):
    study_state.start(designed(study_state, typed, **size))


def designed(study_state, typed, **size):
    state = study_state.session.state("removal")
    return study_of(state, state.solver, state.limits, typed, StudySize(**size))


def finish(study_state):
    while study_state.poll():
        time.sleep(0.01)
    return study_state.results


def test_a_sample_is_plotted_and_its_best_plan_shown(study_state):
    start(study_state, {"beta": "1:6", "deposit": "ratio difference"}, seeds=2, samples=10)
    results = finish(study_state)
    cells = plots.study_heat_map(results).get(0)
    assert len(cells) == 2 * 4
    for plot in (plots.study_boxes, plots.study_heat_map, plots.study_bands):
        assert hv.render(plot(results), backend="bokeh").renderers
    study_state.show_best_plan()
    assert study_state.session.state("removal").result.cost == results["cost"].min()


def test_closing_the_session_ends_the_study(study_state):
    study_state.session.state("removal").limits.iterations = 10**9
    start(study_state, {"beta": "1 2"})
    study_state.session.close()
    assert (finish(study_state)["status"] == "pending").all()


def test_the_caps_hold(study_state):
    with pytest.raises(InputError, match="at most 300"):
        start(study_state, {"beta": "1 2"}, seeds=151)
    study_state.session.caps = replace(study_state.session.caps, max_seconds=1)
    study_state.session.state("removal").limits.iterations = 10**9
    start(study_state, {"beta": "1 2"})
    finish(study_state)
    assert "at most 1 s" in study_state.remark


def test_a_study_comes_back_after_a_reload_and_its_runs_are_not_done_again(study_state):
    stored = {}
    SessionSaver(study_state.session, stored.__setitem__, pytest.fail).resume({}, {})
    start(study_state, {"beta": "1 2", "deposit": "ratio"}, seeds=2)
    results = finish(study_state)
    reloaded = StudyState(Session())
    SessionSaver(reloaded.session, lambda *_: None, pytest.fail).resume(stored, {})
    assert reloaded.results.identical(results)
    assert reloaded.finished == 4
    assert to_bytes(reloaded.results)
    reloaded.start(designed(study_state, {"beta": "1 2", "deposit": "ratio"}, seeds=2))
    assert finish(reloaded)["run_seconds"].equals(results["run_seconds"])


def test_the_likely_time_comes_from_the_time_limit_or_a_trial(study_state):
    duration, limits = StudyDuration(study_state.session), study_state.session.state("removal").limits
    duration.estimate(designed(study_state, {"beta": "1 2"}, seeds=3))
    while duration.poll():
        time.sleep(0.01)
    assert re.fullmatch(r"6 runs, about \d+ s\.", duration.text)
    limits.apply({"seconds": 30, "iterations": None})
    duration.estimate(designed(study_state, {"beta": "1 2 3"}, seeds=10))
    assert duration.text.startswith("30 runs, about 15 min. A study here pauses after 10 min")
