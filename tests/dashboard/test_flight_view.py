import io
import zipfile

import pytest

from orbitour import InputError, RemovalPlan, Result, load_result
from orbitour_dashboard import Workbench, plots
from orbitour_dashboard.plots.chart import chart_of
from orbitour_dashboard.reporting import report
from orbitour_dashboard.views.files import exports_of, zipped
from orbitour_dashboard.views.removal.flight import fly


def test_a_flight_is_a_run_that_is_drawn_reported_and_repeated_as_flown():
    best, workbench = load_result("gtoc9-best"), Workbench()
    plan = RemovalPlan(tuple(mission[:3] for mission in best.plan.missions[:2]))
    state = workbench.state
    workbench.show(Result(best.scenario.select([id_ for ids in plan.sequences for id_ in ids]), plan))
    fly(state)
    assert state.latest.job.wait(300)
    workbench.session.poll()
    flown, leg = state.result, state.result.evaluation.legs[2]
    assert flown.legal
    assert chart_of(plots.flown_dv, flown).layers[0].columns["top"][2] == leg.dv_m_s
    for plot in (plots.leg_altitude, plots.leg_plane_gap, plots.leg_phase_gap):
        days = chart_of(plot, flown, 4).layers[-2].columns["x"]
        assert days + leg.origin.depart == pytest.approx([burn.mjd2000 for burn in leg.burns])
    assert "Flown J (MEUR)" in report(flown)
    archive = zipfile.ZipFile(io.BytesIO(zipped(flown, "opm")))
    assert len(archive.namelist()) == 4
    again = workbench.session.repeat(state.shown)
    assert again.job.wait(300)
    assert again.job.result.cost <= flown.cost
    workbench.session.close()


def test_only_what_a_result_can_give_is_offered():
    estimate = load_result("gtoc9-best")
    for result in (estimate, load_result("geo14-published-optimum")):
        assert exports_of(result)[1:3] == ([], {}) and exports_of(result).notes
    optimum = load_result("geo14-optimum")
    assert exports_of(optimum)[1:3] == (["opm"], {"1": "Servicer 1", "2": "Servicer 2"})
    assert zipfile.ZipFile(io.BytesIO(zipped(optimum, "oem", 1))).namelist() == ["servicer-01.oem"]
    with pytest.raises(InputError, match="Fly it first"):
        plots.flown_dv(estimate)
