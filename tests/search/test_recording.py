"""Slow runs, recordings and branches, and what they say of a colony's choices and of ALNS's moves."""

import itertools
import pickle
import threading
from collections import Counter

import numpy as np
import pytest

from orbitour import (
    Control,
    InputError,
    Progress,
    RefuellingPlan,
    Stop,
    cost_cube,
    load_scenario,
    make_solver,
    solve,
)
from orbitour.removal import ant_choice
from orbitour.search import Budget, Recorder, recording
from orbitour.search.recording import Frame

CASES = {
    "aco": ("gtoc9-m1", {"local_moves": 20, "patience": 3, "memory": True}, {"beta": 0.5}),
    "aco-stasi": ("gtoc9-m1", {"ants": 40}, {"alpha": 3}),
    "aco-dalla-rovere": ("gtoc9-m1", {"ants": 9, "reorder": False, "timing": "none"}, {"rho": 0.9}),
    "alns": ("geo14", {"recombine": False, "bound": False}, {"destruction": 0.9}),
    "alns-baccolo": ("geo14", {"bound": False}, {"temperature": 5000}),
}


def recorded(key, iterations=12, on_progress=None, scenario=None, **changes):
    name, settings, _ = CASES[key]
    scenario = scenario or load_scenario(name)
    solver = make_solver(scenario, key, **settings | changes)
    report = on_progress and (lambda progress: on_progress(progress, solver))
    return solve(scenario, solver, stop=Stop(iterations=iterations), seed=2, record=True, on_progress=report)


def course(result):
    return result.recording.drop_vars("seconds")


@pytest.mark.parametrize("key", CASES)
def test_a_branch_is_the_run_in_which_the_slider_moved_at_that_iteration(key):
    first, move = recorded(key), CASES[key][2]
    moved = recorded(key, on_progress=lambda now, solver: now.iterations == 5 and solver.apply(move))
    solver = make_solver(first.scenario, key, **first.settings | move)
    branch = solve(first.scenario, solver, stop=Stop(iterations=12), branch=first.at(5), record=True)
    assert course(branch).equals(course(moved)) and not course(branch).equals(course(first))
    assert (branch.cost, branch.settings) == (moved.cost, moved.settings)
    assert [(one.iteration, one.setting) for one in branch.changes] == [(5, *move)]
    assert branch.history["iteration"].values.tolist() == moved.history["iteration"].values.tolist()


@pytest.mark.parametrize("key", CASES)
def test_recording_changes_nothing(key):
    result = recorded(key)
    plain = solve(
        result.scenario,
        make_solver(result.scenario, key, **result.settings),
        stop=Stop(iterations=12),
        seed=2,
    )
    assert plain.plan == result.plan and not plain.recording.sizes["iteration"]
    assert pickle.loads(pickle.dumps(result)).recording["iteration"].values.tolist() == list(range(1, 13))


def test_what_cannot_be_recorded_or_branched_is_named():
    result = recorded("aco-stasi")
    scenario, then = result.scenario, result.at(5)
    refusals = {
        "keeps no recording": lambda: solve(scenario, "greedy", record=True),
        "nearest that is: 12": lambda: result.at(40),
        "step_days.* cannot change": lambda: solve(
            scenario, make_solver(scenario, "aco-stasi", step_days=10), branch=then
        ),
        "the scenario and the solver": lambda: solve(scenario.copy(isp_s=300), branch=then),
        "used up": lambda: solve(scenario, stop=Stop(iterations=5), branch=then),
        "has no recording": lambda: solve(scenario, branch=solve(scenario, "greedy")),
        "ants 0 to 29": lambda: ant_choice(then, 30, 0),
        "has no ants": lambda: ant_choice(recorded("alns").at(3), 0, 0),
    }
    for words, attempt in refusals.items():
        with pytest.raises(InputError, match=words):
            attempt()


def test_stepped_alns_makes_one_iteration_at_a_time_and_the_same_moves():
    control, seen, stop = Control(), [], {"iterations": 700}
    control.step()

    def step_on(progress):
        seen.append(progress.iterations)
        control.step() if progress.iterations < 30 else control.resume()

    slow = solve("geo14", stop=Stop(**stop, when=control), on_progress=step_on, record=True)
    quick = solve("geo14", stop=Stop(**stop), record=True)
    assert sorted(set(seen))[:32] == [*range(31), 35]
    fuel = [one.recording["fuel"].sel(iteration=quick.recording["iteration"]) for one in (slow, quick)]
    assert fuel[0].values == pytest.approx(fuel[1].values)


def test_a_paced_run_waits_until_it_is_sped_up_and_the_wait_is_no_search_time():
    control, results, reached = Control(), [], threading.Event()
    control.set_pace(1e-6)
    stop = Stop(seconds=60, iterations=50, when=control)
    report = lambda now: now.iterations and reached.set()  # noqa: E731
    thread = threading.Thread(target=lambda: results.append(solve("geo14", stop=stop, on_progress=report)))
    thread.start()
    assert reached.wait(300)
    thread.join(0.3)
    assert thread.is_alive()
    control.set_pace(None)
    thread.join(300)
    assert results[0].iterations == 50
    with pytest.raises(InputError, match="pace"):
        control.set_pace(0)


def filled(recorder, count, nbytes):
    for iteration in range(1, count + 1):
        recorder.add(Progress(iterations=iteration), Frame(None, nbytes, dict))
    return recorder


@pytest.mark.parametrize(("count", "nbytes"), [(5000, 10), (300, 1_000_000), (7, 30_000_000)])
def test_a_long_recording_is_thinned_evenly_and_keeps_both_ends(count, nbytes):
    kept = filled(Recorder(), count, nbytes).iterations
    assert (kept[0], kept[-1]) == (1, count)
    assert len(kept) <= max(min(recording.MOST_FRAMES, recording.MOST_BYTES / nbytes), 2)
    assert max(np.diff(kept)) <= 3 * count / (len(kept) - 1)


def test_in_a_shared_budget_the_newest_keep_their_recordings_and_running_ones_are_thinned():
    budget, recorders = Budget(2.5e6), []
    for _ in range(4):
        recorders.append(filled(Recorder(budget), 10, 100_000))
        recorders[-1].ended = True
    assert [len(one.kept) for one in recorders] == [0, 0, 10, 10] and recorders[0].cleared
    running = [filled(Recorder(budget), 20, 100_000) for _ in range(3)]
    assert all(one.iterations[-1] == 20 for one in running)
    assert sum(one.nbytes for one in recorders + running) <= 2.5e6 + 104_000


@pytest.mark.parametrize(
    ("key", "visit", "settings"),
    [
        ("aco", 0, {}),
        ("aco", 1, {"candidates": 2, "threshold_m_s": 500}),
        ("aco", 1, {"alpha": 2, "beta": 1.5}),
        ("aco-stasi", 1, {"alpha": 0.5, "dt": 0.002}),
        ("aco-dalla-rovere", 2, {"beta": 1}),
    ],
)
def test_a_choices_probabilities_are_the_frequencies_of_the_solvers_draws(key, visit, settings):
    scenario = (
        load_scenario("gtoc9-m1").select("20 25 27 117 55").copy(end_mjd2000=23800, max_propellant_kg=1e6)
    )
    own = {"local_search": False, "memory": False, "rho": 0.2} if key == "aco" else {}
    result = recorded(key, 6, scenario=scenario, **own | settings).at(6)
    frame, choice = result.recorder.at(6).frame.state, ant_choice(result, 0, visit)
    nest, (tours, _, alpha, beta) = frame.solver().nest(frame.scenario), frame.swarm
    nest.restore(frame.learnt)
    many = nest.build_tours(120_000, alpha, beta, np.random.default_rng(5))
    same = (
        (many.order == tours.order[0]) & (many.arrive == tours.arrive[0]) & (many.first == tours.first[0])
    )[:, :visit]
    many = many.take(
        np.flatnonzero(same.all(axis=1) & (many.first[:, visit] | (not choice.attrs["launch"]))).tolist()
    )
    ends = many.first[:, visit] & (not choice.attrs["launch"])
    ids = np.where(ends, "", np.array(scenario.ids)[many.order[:, visit]])
    drawn = Counter(zip(ids, np.where(ends, 0, many.arrive[:, visit]), strict=True))
    counts = np.array(
        [drawn[one] for one in zip(choice["target"].values, choice["arrive"].fillna(0).values, strict=True)]
    )
    expected = choice["probability"].values * len(ids)
    assert counts.sum() == len(ids) > 300 and choice["chosen"].sum() == 1
    assert (np.abs(counts - expected) <= 4.5 * np.sqrt(expected) + 2).all()
    formula = choice["pheromone"] ** alpha * choice["visibility"] ** beta
    assert choice["probability"].values == pytest.approx((formula / formula.sum()).values, rel=1e-5)


def test_a_choices_visibility_is_one_over_the_cubes_dv():
    result = recorded("aco-stasi", 1).at(1)
    choice, ant = ant_choice(result, 0, 1), result.recording.isel(iteration=0, ant=0, visit=0)
    cube = cost_cube(result.scenario).sel(origin=ant["visited"].item()).isel(departure=1)
    days = choice["arrive"] - ant["arrive"] - 5
    dv = cube.sel(target=choice["target"]).sel(duration=days, method="nearest")
    assert (1 / choice["visibility"]).values == pytest.approx(dv.values, rel=0.003)


def test_each_recorded_move_agrees_with_the_judge_and_with_the_rules_of_alns():
    result = recorded("alns", 100, replicas=1, temperature=300, start_plan="random")
    moves, deltas = result.recording, {"new best": 10, "better": 7, "accepted": 3, "rejected": 1}
    each = [moves.isel(iteration=number) for number in range(100)]
    for move, following in itertools.pairwise(each):
        kept = "before" if move["outcome"] == "rejected" else "after"
        assert (
            following["tour"].sel(stage="before").values.tolist()
            == move["tour"].sel(stage=kept).values.tolist()
        )
        drawn = move["weight"].sel(operator=[move["destroy"].item(), move["repair"].item()]).values
        assert drawn[1] == pytest.approx(0.75 * drawn[0] + 0.25 * deltas[move["outcome"].item()])
        assert move["removed"].any()
    for move in each[::9]:
        trial = (
            move[["servicer", "tour", "position"]].sel(stage="after").to_dataframe().sort_values("position")
        )
        plan = RefuellingPlan.of(
            [list(tour.index) for _, tour in own.groupby("tour")] for _, own in trial.groupby("servicer")
        )
        assert result.scenario.judge(plan).cost == pytest.approx(float(move["fuel"].sel(stage="after")))
    worse = moves.where(moves["outcome"].isin(["accepted", "rejected"]), drop=True)
    chance = worse["chance"].values
    assert abs((worse["outcome"] == "accepted").sum() - chance.sum()) < 3.5 * np.sqrt(
        (chance * (1 - chance)).sum()
    )
