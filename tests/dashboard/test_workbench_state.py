"""Problem states, sessions, links and kept runs, without a browser."""

import threading
import time

import numpy as np
import pytest

import orbitour
from orbitour import InputError, Stop
from orbitour.problems import PROBLEMS
from orbitour.removal.solvers.greedy import Greedy
from orbitour.search.solver import Step
from orbitour_dashboard import Workbench, plots
from orbitour_dashboard.plots.chart import chart_of
from orbitour_dashboard.state import Session
from orbitour_dashboard.state.builtin import known_costs
from orbitour_dashboard.state.comparison import differing_settings, runs_table
from orbitour_dashboard.state.differences import differences
from orbitour_dashboard.state.link import follow_link, link_of
from orbitour_dashboard.state.typed_order import TypedOrder, parse_order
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
def state():
    session = Session()
    state = session.state("removal")
    state.open("gtoc9-m1")
    state.choose_solver("greedy")
    yield state
    session.close()


def finished(entry):
    assert entry.job.wait(300)
    entry.poll()
    return entry


def iterations_when_held(job):
    while not (job.wait(0.01) or job.control.holds(job.progress)):
        pass
    job.wait(0.05)  # A run that is not held would move on.
    return job.progress.iterations


def test_a_run_is_the_engines_and_later_edits_do_not_reach_it(state):
    entry = state.run()
    state.scenario.isp_s = 200
    assert finished(entry).result.plan == orbitour.solve("gtoc9-m1", "greedy", seed=1).plan
    assert state.result is entry.result
    assert differences(entry.scenario, state.scenario) == ["Isp"]


def test_sessions_share_no_edits_and_no_runs(state):
    state.scenario.isp_s = 200
    finished(state.run())
    other = Session()
    other.state("removal").open("gtoc9-m1")
    assert other.state("removal").scenario.isp_s == 340
    assert all(entry.reference for entry in other.entries)


def test_a_failing_solver_leaves_a_message_and_its_best_plan(state):
    entry = finished(state.run(solver=Broken()))
    assert "ZeroDivisionError: <oops>" in entry.error
    assert entry.result.evaluation.removed == 14
    assert finished(state.run()).error == ""


def test_closing_the_session_ends_even_a_paused_run(state):
    job = state.run(solver=Endless()).job
    job.control.pause()
    state.session.close()
    assert job.wait(300)
    assert job.result.seconds < 500


def test_the_clock_runs_on_while_a_run_waits_for_its_turn_and_stands_in_a_pause(state):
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
    entry = state.run(solver=Queueing())
    entry.poll()
    assert 0 < seconds_shown_later() < (shown := seconds_shown_later()) <= time.monotonic() - began
    entry.job.control.pause()
    assert seconds_shown_later() == shown
    entry.job.control.resume()
    turn.set()
    assert finished(entry).result.legal


def test_deleting_a_run_in_progress_frees_the_state(state):
    entry = state.run(solver=Endless())
    job = entry.job
    state.session.delete(entry)
    assert job.wait(300)
    assert not state.running
    assert state.shown is None


@pytest.mark.parametrize(
    ("variable", "value", "message"),
    [("SECONDS", "5", "at most 5 s"), ("OBJECTS", "100", "at most 100"), ("RUNS", "soon", "whole number")],
)
def test_the_caps_refuse_with_the_limit(monkeypatch, variable, value, message):
    monkeypatch.setenv(f"ORBITOUR_MAX_{variable}", value)
    with pytest.raises(InputError, match=message):
        Session().state("removal").run()


def test_a_link_brings_back_the_scenario_and_the_settings(state):
    state.select(["23", "55", "79"])
    state.scenario.apply({"required": "23 55", "start_mjd2000": None, "mass_cost_meur_per_kg2": 3e-6})
    state.choose_solver("aco")
    state.solver.beta = 2.5
    state.limits.apply({"seconds": None, "iterations": 40, "seed": 9})
    other = Session()
    follow_link(other, link_of(state.session), TABS)
    copy = other.state("removal")
    assert copy.scenario.to_dict() == state.scenario.to_dict()
    assert (copy.solver.as_dict(), copy.limits.as_dict()) == (state.solver.as_dict(), state.limits.as_dict())


def test_a_link_opens_no_file(tmp_path):
    path = tmp_path / "mine.toml"
    path.write_text('base = "gtoc9-m1"')
    assert len(orbitour.load_scenario(path).ids) == 14
    with pytest.raises(InputError, match="no built-in scenario"):
        follow_link(Session(), {"scenario": str(path)}, TABS)


def test_runs_are_named_and_tabled_by_what_differs(state):
    first = finished(state.run())
    state.scenario.isp_s = 300
    second = finished(state.run())
    state.limits.seed = 7
    state.select(state.scenario.ids[:5])
    third = finished(state.run())
    assert differing_settings(first, second) == [("Isp (s)", "340", "300")]
    assert [first.label, second.label] == ["Run 1 · greedy", "Run 2 · greedy · Isp = 300"]
    assert third.label == "Run 3 · greedy · 5 objects"
    table = runs_table([first, second, third])
    assert table[["Seed", "Objects", "Isp (s)"]].values.tolist() == [
        ["1", "14", "340"],
        ["1", "14", "300"],
        ["7", "5", "300"],
    ]
    assert table[state.scenario.cost_label][0] == f"{first.result.cost:,.2f}"


def test_a_run_says_what_ended_it(state):
    assert finished(state.run()).ended_by == "the iteration limit"
    state.solver = Endless()
    state.limits.apply({"seconds": 0.2, "iterations": 10**6})
    assert finished(state.run()).ended_by == "the time limit"
    state.limits.seconds = 500
    entry = state.run()
    while entry.job.progress.plan is None:
        time.sleep(0.01)
    entry.job.control.cancel()
    assert finished(entry).ended_by == "Stop"


@pytest.mark.parametrize(
    ("problem", "key"), [(problem, key) for problem in PROBLEMS for key in PROBLEMS[problem].solvers]
)
def test_each_step_from_the_first_on_makes_the_solvers_next_iterations(state, problem, key):
    state = state.session.state(problem)
    if problem == "removal":
        state.shown = state.session.keep(orbitour.solve(state.scenario, "greedy"))
    else:
        state.select(["1", "2", "3", "4"])
    state.choose_solver(key)
    state.limits.apply({"seconds": None, "iterations": 100})
    job, counts = state.run(step=True).job, []
    counts.append(iterations_when_held(job))
    job.control.step()
    while not job.wait(0.01) and job.progress.iterations == counts[0]:
        pass
    counts.append(iterations_when_held(job))
    job.control.cancel()
    assert job.wait(300) and not job.error
    made = np.unique(job.result.history["iteration"])
    assert sorted(set(counts)) == made[made > 0][:2].tolist()
    if key.startswith(("aco", "alns", "greedy")):
        assert counts == [1, 2]


def test_an_uploaded_run_is_repeated_for_its_iterations(state):
    solver = orbitour.make_solver(state.scenario, "aco-stasi", ants=10)
    result = orbitour.solve(state.scenario, solver, stop=Stop(iterations=7), seed=4)
    entry = finished(state.session.repeat(state.session.keep(result)))
    assert (entry.stop, entry.ended_by) == (Stop(iterations=7), "the iteration limit")
    assert entry.result.plan == result.plan


def test_a_repeat_makes_the_sliders_moves_again(state):
    state.choose_solver("aco-stasi")
    state.solver.ants, state.limits.iterations = 10, 12
    entry = state.run(step=True)
    iterations_when_held(entry.job)
    state.solver.beta = 0
    entry.job.control.resume()
    assert entry.job.wait(300)
    state.session.poll()
    assert entry.label.endswith("β → 0")
    again = finished(state.session.repeat(entry)).result
    assert [(change.iteration, change.value) for change in again.changes] == [
        (entry.result.changes[0].iteration, 0)
    ]
    assert again.history["mean"].values.tolist() == entry.result.history["mean"].values.tolist()


def test_a_typed_order_is_read_and_its_slips_named(state):
    assert parse_order("23, 55\n\n 079 ", state.scenario) == [["23", "55"], ["79"]]
    for text, message in [("23\n55 23", "Line 2: 23 is already on line 1"), (" ", "at least one mission")]:
        with pytest.raises(InputError, match=message):
            parse_order(text, state.scenario)


def test_a_start_is_among_the_settings_and_a_race_repeats_it_and_a_typed_order(state):
    typed = finished(state.run(solver=TypedOrder(order="23 55\n79")))
    assert finished(state.session.repeat(typed)).result.plan == typed.result.plan
    state.choose_solver("aco")
    state.limits.iterations = 2
    fresh = finished(state.run())
    continued = finished(state.run(fresh.result))
    assert differing_settings(fresh, continued) == [("Start", "afresh", fresh.label)]
    assert finished(state.session.repeat(continued)).result.plan == continued.result.plan


def test_a_program_sets_and_watches_the_released_members(state):
    session, seen = state.session, []
    state.param.watch(lambda event: seen.append(event.name), ["edited", "result"])
    state.scenario = mine = orbitour.load_scenario("gtoc9-m12").select("55 23")
    mine.isp_s = 320
    assert state.scenario is mine and mine.ids == ["55", "23"] and state.setup.rules == {"isp_s": 320}
    entry = finished(state.run())
    entry.label = "Mine"
    session.tab = "refuelling"
    assert (session.workspace.record(entry.id).name, session.problem) == ("Mine", "refuelling")
    assert {"edited", "result"} == set(seen)


def test_python_hands_a_result_to_the_workbench():
    result = orbitour.solve("gtoc9-m12", "greedy")
    workbench = Workbench()
    workbench.show(result, "mine")
    assert workbench.result is workbench.results["mine"] is result
    assert workbench.scenario.ids == result.scenario.ids


def test_a_refused_run_leaves_the_plan_on_show(state):
    before = state.shown
    state.scenario.end_mjd2000 = state.scenario.start_mjd2000 + 3
    assert state.run().job.wait(300)
    state.session.poll()
    assert "window" in state.latest.error
    assert state.shown is before


def test_jpls_cost_is_marked_only_on_the_problem_that_jpl_solved():
    whole, contest, part = map(orbitour.load_scenario, ("gtoc9", "gtoc9-contest", "gtoc9-m1"))
    assert list(known_costs(whole).values()) == list(known_costs(contest).values()) == [731.28]
    assert known_costs(contest.copy(max_leg_days=60)) == {}
    assert known_costs(part) == {"Proven bound": pytest.approx(68.6, abs=0.01)}


def test_a_colonys_convergence_shows_its_gap_to_a_bound_that_the_user_has_proven():
    scenario = orbitour.load_scenario("gtoc9-m1").select("20 23 25 27 38")
    proven, colony = (
        orbitour.solve(scenario, "exact"),
        orbitour.solve(scenario, "aco-stasi", stop=orbitour.Stop(iterations=2)),
    )
    assert known_costs(scenario) == known_costs(scenario.copy(isp_s=300), [proven]) == {}
    chart = chart_of(plots.convergence, colony, known_costs(scenario, [proven]))
    assert chart.title == f"Convergence: gap {colony.cost / proven.proof.bound - 1:.2%}"
