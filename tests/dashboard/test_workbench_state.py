"""Benches, sessions, links and kept runs, without a browser."""

import threading
import time

import pytest

import orbitour
from orbitour import InputError, Stop
from orbitour.removal.solvers.greedy import Greedy
from orbitour.search.solver import Step
from orbitour_dashboard import Workbench
from orbitour_dashboard.state import Session, builtin
from orbitour_dashboard.state.contrast import contrast
from orbitour_dashboard.state.idea import parse_order
from orbitour_dashboard.state.lessons import LESSONS
from orbitour_dashboard.state.link import follow_link, link_of
from orbitour_dashboard.state.packing import pack, unpack
from orbitour_dashboard.views.tabs import TABS


class Endless(Greedy):
    budget = Stop(seconds=500)

    def search(self, run):
        yield from super().search(run)
        while not run.stopping:
            time.sleep(0.005)
            yield Step()


class Broken(Greedy):
    def search(self, run):
        yield next(step for step in super().search(run) if step.plan)
        raise ZeroDivisionError("<oops>")


@pytest.fixture
def bench():
    session = Session()
    bench = session.bench("removal")
    bench.open("gtoc9-m1")
    bench.choose_solver("greedy")
    yield bench
    session.close()


def finished(entry):
    assert entry.job.wait(300)
    entry.poll()
    return entry


def test_a_run_is_the_engines_and_later_edits_do_not_reach_it(bench):
    entry = bench.run()
    bench.scenario.isp_s = 200
    assert finished(entry).result.plan == orbitour.solve("gtoc9-m1", "greedy", seed=1).plan
    assert bench.result is entry.result
    assert builtin.differences(entry.scenario, bench.scenario) == ["Isp"]


def test_sessions_share_no_edits_and_no_runs(bench):
    bench.scenario.isp_s = 200
    finished(bench.run())
    other = Session()
    other.bench("removal").open("gtoc9-m1")
    assert other.bench("removal").scenario.isp_s == 340
    assert all(entry.reference for entry in other.entries)


def test_a_failing_solver_leaves_a_message_and_its_best_plan(bench):
    entry = finished(bench.run(solver=Broken()))
    assert "ZeroDivisionError: <oops>" in entry.error
    assert entry.result.evaluation.removed == 14
    assert finished(bench.run()).error == ""


def test_closing_the_session_ends_even_a_paused_run(bench):
    job = bench.run(solver=Endless()).job
    job.control.pause()
    bench.session.close()
    assert job.wait(300)
    assert job.result.seconds < 500


def test_the_clock_runs_on_while_a_run_waits_for_its_turn_and_stands_in_a_pause(bench):
    turn = threading.Event()

    class Queueing(Greedy):
        def search(self, run):
            turn.wait(60)
            yield from super().search(run)

    def seconds_shown_later():
        time.sleep(0.05)
        entry.poll()
        return entry.progress.seconds

    began = time.monotonic()
    entry = bench.run(solver=Queueing())
    entry.poll()
    assert 0 < seconds_shown_later() < (shown := seconds_shown_later()) <= time.monotonic() - began
    entry.job.control.pause()
    assert seconds_shown_later() == shown
    entry.job.control.resume()
    turn.set()
    assert finished(entry).result.legal


def test_deleting_a_run_in_progress_frees_the_bench(bench):
    entry = bench.run(solver=Endless())
    job = entry.job
    bench.session.delete(entry)
    assert job.wait(300)
    assert not bench.running
    assert bench.shown.reference


@pytest.mark.parametrize(
    ("variable", "value", "message"),
    [("SECONDS", "5", "at most 5 s"), ("OBJECTS", "100", "at most 100"), ("RUNS", "soon", "whole number")],
)
def test_the_caps_refuse_with_the_limit(monkeypatch, variable, value, message):
    monkeypatch.setenv(f"ORBITOUR_MAX_{variable}", value)
    with pytest.raises(InputError, match=message):
        Session().bench("removal").run()


def test_a_link_brings_back_the_scenario_and_the_settings(bench):
    bench.select(["23", "55", "79"])
    bench.scenario.apply({"required": "23 55", "start_mjd2000": None, "mass_cost_meur_per_kg2": 3e-6})
    bench.choose_solver("aco")
    bench.solver.beta = 2.5
    bench.limits.apply({"seconds": None, "iterations": 40, "seed": 9})
    other = Session()
    follow_link(other, link_of(bench.session), TABS)
    copy = other.bench("removal")
    assert copy.scenario.to_dict() == bench.scenario.to_dict()
    assert (copy.solver.as_dict(), copy.limits.as_dict()) == (bench.solver.as_dict(), bench.limits.as_dict())


def test_a_link_opens_no_file(tmp_path):
    path = tmp_path / "mine.toml"
    path.write_text('base = "gtoc9-m1"')
    assert len(orbitour.load_scenario(path).ids) == 14
    with pytest.raises(InputError, match="no built-in scenario"):
        follow_link(Session(), {"scenario": str(path)}, TABS)


def test_a_packed_run_comes_back_and_a_damaged_one_is_refused(bench):
    result = finished(bench.run()).result
    text = pack('two\nlines "Δ"', result)
    label, back = unpack(text)
    assert (label, back.plan, back.cost) == ('two\nlines "Δ"', result.plan, result.cost)
    for damaged in (text[:200], "?", None):
        with pytest.raises(InputError):
            unpack(damaged)


def test_only_what_differs_is_contrasted(bench):
    one = finished(bench.run()).result
    bench.scenario.isp_s = 300
    rows = contrast(one, finished(bench.run()).result)
    assert [row for row in rows if row[0] != "search time"] == [("isp_s", "340", "300")]


def test_a_typed_order_is_read_and_its_slips_named(bench):
    assert parse_order("23, 55\n\n 079 ", bench.scenario) == [["23", "55"], ["79"]]
    for text, message in [("23\n55 23", "Line 2: 23 is already on line 1"), (" ", "at least one mission")]:
        with pytest.raises(InputError, match=message):
            parse_order(text, bench.scenario)


def test_python_hands_a_result_to_the_workbench():
    result = orbitour.solve("gtoc9-m12", "greedy")
    workbench = Workbench()
    workbench.show(result, "mine")
    assert workbench.result is workbench.results["mine"] is result
    assert workbench.scenario.ids == result.scenario.ids


def test_each_lesson_names_a_view_that_its_tab_has():
    workbench = Workbench()
    for lesson in LESSONS:
        workbench.session.tab = lesson.problem
        workbench.bench.view = lesson.view
        menus = workbench.tabs.body.select(type(workbench.tabs.menu))
        assert lesson.view in [menu.items[menu.active] for menu in menus]


def test_a_lesson_takes_over_from_a_run_in_progress():
    workbench = Workbench()
    job = workbench.bench.run(solver=Endless()).job
    for lesson in LESSONS:
        lesson.begin(workbench.session)
        assert workbench.bench.source == lesson.scenario
        assert workbench.bench.running == bool(lesson.solver)
    assert job.wait(300)
    workbench.session.close()
    assert all(finished(entry).error == "" for entry in workbench.session.active)


def test_a_refused_run_leaves_the_plan_on_show(bench):
    before = bench.shown
    bench.scenario.end_mjd2000 = bench.scenario.start_mjd2000 + 3
    assert bench.run().job.wait(300)
    bench.session.poll()
    assert "window" in bench.latest.error
    assert bench.shown is before
