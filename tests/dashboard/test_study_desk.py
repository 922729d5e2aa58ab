import time
from dataclasses import replace

import holoviews as hv
import pytest

from orbitour import InputError
from orbitour_dashboard import plots
from orbitour_dashboard.state import Session
from orbitour_dashboard.state.study import StudyDesk
from orbitour_dashboard.state.sweeps import Extent, study_of


@pytest.fixture
def desk():
    session = Session()
    bench = session.bench("removal")
    bench.open("gtoc9-m1")
    bench.choose_solver("aco-stasi")
    bench.solver.ants, bench.limits.iterations = 10, 3
    return StudyDesk(session)


def start(desk, typed, **extent):
    desk.start(study_of(desk.session.bench("removal"), typed, Extent(**extent)))


def finish(desk):
    while desk.poll():
        time.sleep(0.01)
    return desk.results


def test_a_sample_is_plotted_and_its_best_plan_shown(desk):
    start(desk, {"beta": "1:6", "deposit": "ratio difference"}, seeds=2, samples=10)
    results = finish(desk)
    cells = plots.study_heat_map(results).get(0)
    assert len(cells) == 2 * 4
    for plot in (plots.study_boxes, plots.study_heat_map, plots.study_bands):
        assert hv.render(plot(results), backend="bokeh").renderers
    desk.show_best_plan()
    assert desk.session.bench("removal").result.cost == results["cost"].min()


def test_closing_the_session_ends_the_study(desk):
    desk.session.bench("removal").limits.iterations = 10**9
    start(desk, {"beta": "1 2"})
    desk.session.close()
    assert (finish(desk)["status"] == "pending").all()


def test_the_caps_hold(desk):
    with pytest.raises(InputError, match="at most 300"):
        start(desk, {"beta": "1 2"}, seeds=151)
    desk.session.caps = replace(desk.session.caps, max_seconds=1)
    desk.session.bench("removal").limits.iterations = 10**9
    start(desk, {"beta": "1 2"})
    finish(desk)
    assert "at most 1 s" in desk.remark
