import re
from dataclasses import replace

import holoviews as hv
import pytest
from tests.dashboard.using import finish, text, use

from orbitour import InputError
from orbitour.studies import summary
from orbitour_dashboard import Workbench, plots
from orbitour_dashboard.state import Session, studies


@pytest.fixture
def state():
    state = Session().state("removal")
    state.open("gtoc9-m1")
    state.choose_solver("aco-stasi")
    state.solver.ants, state.limits.iterations = 10, 3
    yield state
    state.session.close()


def design(state, varied, **numbers):
    rows = {f"setting{row}": path for row, path in zip(studies.ROWS, [*varied, "", ""], strict=False)}
    for name, typed in (
        rows | {f"values.{path}": values for path, values in varied.items()} | numbers
    ).items():
        state.set_form(f"study.aco-stasi.{name}", str(typed))


def run(state):
    studies.start_study(state.session)
    finish(state.session)
    return state.session.study


def test_a_sample_is_plotted_and_its_best_plan_shown(state):
    design(state, {"beta": "1:6", "deposit": "ratio difference"}, seeds=2, samples=10)
    results = run(state)
    assert len(plots.study_heat_map(results).get(0)) == 2 * 4
    for plot in (plots.study_boxes, plots.study_heat_map, plots.study_bands):
        assert hv.render(plot(results), backend="bokeh").renderers
    studies.show_best_plan(state.session)
    assert state.result.cost == results["cost"].min()


def test_the_best_setting_changes_only_what_was_varied(state):
    state.select(state.scenario.ids[:9])
    design(state, {"beta": "0,7,8"}, seeds=2)
    run(state)
    state.scenario.isp_s, state.solver.rho = 300, 0.5
    view = Workbench(state.session).view("Studies")
    assert "Best: β = " in text(view) and "beta" not in text(view)
    use(view, "Use the best setting")
    assert state.solver.beta in (7, 8) and (state.scenario.isp_s, state.solver.rho) == (300, 0.5)
    assert (len(state.scenario.ids), state.catalog.sizes["id"]) == (9, 14)


def test_closing_the_session_ends_the_study(state):
    design(state, {"beta": "1 2"}, iterations=10**9)
    studies.start_study(state.session)
    while state.session.study is None:
        state.session.poll()
    state.session.close()
    finish(state.session)
    assert (state.session.study["status"] == "pending").all()


def test_the_caps_hold(state):
    design(state, {"beta": "1 2"}, seeds=151)
    with pytest.raises(InputError, match="at most 300"):
        run(state)
    state.session.caps = replace(state.session.caps, max_seconds=1)
    design(state, {"beta": "1 2"}, seeds=1, iterations=10**9)
    run(state)
    assert "stopped after 1 s" in state.session.on_show("study").error


def test_the_same_study_goes_on_from_its_runs_and_another_is_kept_beside_it(state):
    design(state, {"beta": "1 2"}, seeds=2)
    first = run(state)
    assert run(state)["run_seconds"].equals(first["run_seconds"])
    assert len(state.session.workspace.records("study")) == 1
    design(state, {"beta": "1 3"})
    run(state)
    assert len(state.session.workspace.records("study")) == 2


def test_the_likely_time_comes_from_the_time_limit_or_a_trial(state):
    design(state, {"beta": "1 2"}, seeds=3)
    assert re.fullmatch(r"6 runs, about \d+ s\.", studies.forecast(state.session)())
    design(state, {"beta": "1 2 3"}, seeds=10, seconds=30, iterations="")
    assert studies.forecast(state.session)().startswith(
        "30 runs, about 15 min. A study here pauses after 10 min"
    )


@pytest.mark.extended
def test_the_first_refuelling_study_finds_settings_that_are_worse():
    session = Session()
    session.tab = "refuelling"
    assert "worse" in summary(run(session.state("refuelling")))["against_best"].values
