import itertools
import weakref

import numpy as np
import pytest

from orbitour import InputError, RemovalPlan, Stop, cost_cube, load_scenario, make_solver, solve
from orbitour.removal.campaign import limits_of
from orbitour.removal.solvers.colony.ants import launch_rule
from orbitour.removal.solvers.colony.state import ColonyState
from orbitour.removal.solvers.colony.visibility import Visibility, cube_visibility
from orbitour.search.pool import alone

COLONIES = ["aco", "aco-stasi", "aco-dalla-rovere"]
QUICK = {
    "aco": {"local_moves": 20},
    "aco-stasi": {},
    "aco-dalla-rovere": {"reorder": False, "timing": "none"},
}


@pytest.fixture(scope="module")
def m1():
    return load_scenario("gtoc9-m1").copy(end_mjd2000=24200)


def run(scenario, key, iterations=5, seed=0, start=None, on_progress=None, **settings):
    solver = make_solver(scenario, key, **{**QUICK.get(key, {}), **settings})
    return solve(
        scenario, solver, stop=Stop(iterations=iterations), seed=seed, start=start, on_progress=on_progress
    )


@pytest.mark.parametrize("over_cube", [True, False])
def test_ants_choose_by_the_random_proportional_rule(m1, over_cube):
    scenario = m1.select("20 25 27 117").copy(missions=1)
    visibility = cube_visibility(scenario.frozen(), 5) if over_cube else Visibility(np.full(4, 15.0))
    colony = ColonyState(
        scenario.frozen(), limits_of(scenario.frozen()), visibility, launch_rule(scenario.frozen())
    )
    colony.pheromone[0, 0] = [1, 1, 2, 3]
    tours = colony.build_tours(80_000, 2, 1.5, np.random.default_rng(1))
    from_first = tours.order[:, 0] == 0
    days = tours.arrive[from_first, 1] - tours.arrive[from_first, 0] - 5
    dv = cost_cube(scenario, durations=None if over_cube else [15]).isel(origin=0, departure=1)[1:]
    weights = np.array([[1], [2], [3]]) ** 2 * dv.values**-1.5
    seen = [
        [
            np.mean((tours.order[from_first, 1] == target) & np.isclose(days, length))
            for length in dv["duration"]
        ]
        for target in (1, 2, 3)
    ]
    assert seen == pytest.approx(weights / weights.sum(), abs=0.01)


@pytest.mark.parametrize("deposit", ["ratio", "difference"])
def test_stasi_deposits_by_his_equations(m1, deposit):
    scenario = m1.copy(objective="dv", missions=1)
    result = run(scenario, "aco-stasi", 1, ants=1, rho=0.25, dt=3, el=0.9, deposit=deposit)
    f = 1 - 0.9 if deposit == "ratio" else result.cost - 0.9 * result.cost
    trail, (order,) = result.arrays["pheromone"], result.plan.sequences
    assert float(trail.sel(origin=order[0], target=order[1])) == pytest.approx(0.75 + 3 / f)
    assert float(trail.sel(origin=order[1], target=order[0])) == pytest.approx(0.75)
    assert result.history["iteration_best"].item() == pytest.approx(result.cost)
    assert result.history["concentration"].item() == (13 + 13 if deposit == "ratio" else 14 * 13)


def test_dalla_rovere_gets_the_sequence_and_cost_of_his_table_11(m1):
    result = solve(m1, "aco-dalla-rovere", seed=1)
    assert " ".join(result.plan.sequences[0]) == "27 20 117 25 113 55 79 121 50 95 23 102 38 97"
    assert result.cost == pytest.approx(76.8, abs=0.05)


def test_at_given_times_the_colony_finds_the_best_of_all_orders(m1):
    scenario, days = m1.select("20 25 27 55 79 117"), [5, 25, 10, 20, 15]
    dates = scenario.window[0] + np.cumsum([0, *np.add(days, 5)])
    plans = (
        RemovalPlan.of([zip(ids, dates, dates + 5, strict=True)])
        for ids in itertools.permutations(scenario.ids)
    )
    least = min(scenario.judge(plan).cost for plan in plans)
    assert run(scenario, "aco-dalla-rovere", 20, transfer_days=days, beta=2).cost == pytest.approx(least)


@pytest.mark.parametrize("timing", ["exhaustive", "colony", "exact"])
def test_reordering_and_each_timing_improve_the_ants_plan(timing):
    scenario = load_scenario("gtoc9-m12").copy(end_mjd2000=24400)
    raw = run(scenario, "aco-dalla-rovere", minimise="dv", ants=20)
    finished = run(scenario, "aco-dalla-rovere", minimise="dv", ants=20, reorder=True, timing=timing)
    assert finished.evaluation.rank < raw.evaluation.rank


def test_a_thesis_plan_that_breaks_a_rule_says_which(m1):
    result = run(m1.copy(max_propellant_kg=2000), "aco-dalla-rovere", minimise="dv", threshold_m_s=1e5)
    assert {violation.rule for violation in result.evaluation.violations} == {"max_propellant_kg"}


def test_the_improved_colony_beats_both_theses_on_their_ground(m1):
    result = run(m1, "aco", 20, local_moves=400)
    assert result.legal
    assert result.cost < min(76.8, run(m1, "aco-stasi", 20).cost)


@pytest.mark.parametrize(
    "switch", ["max_min", "candidate_lists", "urgency", "memory", "local_search", "restarts"]
)
def test_each_switch_changes_the_search(m1, switch):
    on, off = (
        run(m1, "aco", 25, candidates=3, patience=2, exact_timing=False, **{switch: x}) for x in (True, False)
    )
    assert not on.history["mean"].variable.equals(off.history["mean"].variable)


@pytest.mark.parametrize("key", COLONIES)
@pytest.mark.parametrize(
    "extreme",
    [{"alpha": 0}, {"beta": 0}, {"rho": 0}, {"rho": 1}, {"ants": 1}, {"alpha": 10, "beta": 20, "rho": 1}],
)
def test_extreme_settings_stay_finite(m1, key, extreme):
    with np.errstate(over="raise", invalid="raise", divide="raise"):
        result = run(m1.copy(end_mjd2000=24400), key, **extreme)
    assert result.evaluation.removed == 14
    assert np.isfinite(result.arrays["pheromone"]).all()
    assert np.isfinite(result.history[["iteration_best", "mean", "concentration"]].to_array()[:, :5]).all()


@pytest.mark.parametrize("key", [*COLONIES, "greedy"])
@pytest.mark.parametrize("count", [1, 2, 3])
def test_few_objects_on_one_orbit_cost_no_dv(m1, key, count):
    twins = m1.objects.isel(id=[0] * count).assign_coords(id=list("abc"[:count]))
    result = solve(m1.copy(twins, objective="dv", missions=1), key, stop=Stop(iterations=3))
    assert result.legal
    assert result.cost == pytest.approx(0, abs=1e-9)


@pytest.mark.parametrize("key", [*COLONIES, "greedy"])
@pytest.mark.parametrize(
    "rules",
    [{"missions": 4}, {"missions": 14}, {"max_missions": 2}, {"min_stay_days": 3.3, "max_leg_days": 17}],
)
def test_the_rules_of_time_and_count_are_kept(m1, key, rules):
    result = run(m1.copy(end_mjd2000=24400, **rules), key)
    assert {violation.rule for violation in result.evaluation.violations} <= {"max_propellant_kg"}


@pytest.mark.parametrize("key", COLONIES)
@pytest.mark.parametrize("required", [[], ["38"], ["38", "20", "113", "97"]])
def test_the_best_k_has_k_objects_and_the_required_ones(m1, key, required):
    whole = {"reorder": True, "timing": "exact"} if key == "aco-dalla-rovere" else {}
    result = run(m1.copy(remove=4, required=required, max_propellant_kg=1e5), key, **whole)
    assert result.legal and result.evaluation.removed == 4


def test_ants_that_may_wait_find_the_best_pair_of_the_whole_cube(m1):
    scenario = m1.copy(remove=2, missions=1, objective="dv", estimate="drifting", start_mjd2000=23467)
    cube = cost_cube(scenario)
    least = float(cube.where(cube["origin"] != cube["target"]).min())
    assert run(scenario, "aco", 150, local_search=False).cost <= 1.02 * least


@pytest.mark.slow
@pytest.mark.parametrize("key", COLONIES)
@pytest.mark.extended
def test_in_a_large_catalogue_the_shortlist_holds_the_dense_cluster(m1, key):
    random, count = np.random.default_rng(0), 900
    objects = m1.objects.isel(id=[0] * count).assign_coords(id=list(map(str, range(count))))
    apart = np.arange(count) % 150 != 77  # Six objects share one orbit.
    objects["raan_deg"] = objects["raan_deg"] + apart * random.uniform(0, 360, count)
    objects["i_deg"] = objects["i_deg"] + apart * random.uniform(1, 9, count)
    result = run(m1.copy(objects, remove=6, missions=1, objective="dv", end_mjd2000=24300), key, 30)
    assert result.legal and result.cost < 1
    assert any("The ants looked only at" in note for note in result.notes)


def test_without_evaporation_nothing_is_forgotten_and_something_is_laid(m1):
    trails = []
    run(
        m1,
        "aco",
        12,
        rho=0,
        patience=1,
        local_search=False,
        on_progress=lambda now: trails.append(now.arrays),
    )
    for name in ("pheromone", "date_pheromone"):
        steps = np.diff([arrays[name].values for arrays in trails if arrays][:12], axis=0)
        assert steps.min() == 0 and (steps.max(axis=(1, 2)) > 0).all()


def test_the_date_pheromone_is_strongest_where_the_only_ant_went(m1):
    result = run(m1, "aco", 1, ants=1, local_search=False, exact_timing=False)
    peaks = result.arrays["date_pheromone"].idxmax("date")
    for visit in (visit for mission in result.plan.missions for visit in mission):
        assert abs(peaks.sel(object=visit.id) - visit.arrive) <= 2.5


@pytest.mark.extended
def test_the_colony_learns_from_its_pheromone_and_needs_its_visibility():
    def medians(**settings):
        runs = [
            run(load_scenario("gtoc9-m123"), "aco", 150, seed, local_search=False, **settings)
            for seed in range(3)
        ]
        return np.median(
            [[one.cost, one.history["mean"].dropna("step")[-10:].mean()] for one in runs], axis=0
        )

    usual = medians()
    assert (medians(alpha=0) > usual * [1.03, 1.15]).all()
    assert medians(beta=0)[0] > 1.1 * usual[0]


@pytest.mark.parametrize("key", COLONIES)
def test_a_seed_repeats_on_any_number_of_workers(m1, key):
    with alone():
        single = run(m1, key, seed=3)
    assert run(m1, key, seed=3).plan == single.plan
    assert run(m1, key, seed=4).history["mean"][0] != single.history["mean"][0]


def test_a_change_acts_at_the_next_iteration_and_is_recorded(m1):
    solver = make_solver(m1, "aco-stasi", ants=30)
    result = solve(
        m1,
        solver,
        stop=Stop(iterations=4),
        on_progress=lambda now: now.iterations == 2 and solver.apply({"ants": 1}),
    )
    assert (result.history["mean"] == result.history["iteration_best"]).values.tolist() == [
        False,
        False,
        True,
        True,
    ]
    assert [(change.iteration, change.setting, change.value) for change in result.changes] == [(2, "ants", 1)]


@pytest.mark.parametrize("key", COLONIES)
def test_a_start_plan_leaves_the_strongest_trail(m1, key):
    start = solve(m1, "greedy")
    result = run(m1, key, 1, start=start, ants=1, **({"dt": 0} if key == "aco-stasi" else {}), rho=0.5)
    origin, target = start.plan.sequences[0][:2]
    row = result.arrays["pheromone"].sel(origin=origin)
    assert row.sel(target=target) == row.max() > row.median()
    assert result.cost <= start.cost


@pytest.mark.parametrize("key", COLONIES)
def test_what_is_beyond_the_ants_is_sent_to_anneal(m1, key):
    for rules in ({"leave_cost_meur": 5}, {"objective": "value", "remove": 5}):
        with pytest.raises(InputError, match="anneal"):
            run(m1.copy(**rules), key)
    crowd = m1.objects.isel(id=np.arange(600) % 14).assign_coords(id=list(map(str, range(600))))
    with pytest.raises(InputError, match="anneal"):
        run(m1.copy(crowd, end_mjd2000=40_000), key)


def test_runs_share_a_cube_and_its_candidate_lists_while_any_uses_them():
    def visibility(name):
        return cube_visibility(load_scenario(name).frozen(), 20, candidates=5)

    first, other, again = visibility("gtoc9-m1"), visibility("gtoc9-m12"), visibility("gtoc9-m1")
    assert again.levels is first.levels
    assert again.nearest is first.nearest
    assert other.nearest.shape[1:] == (26, 5)
    unused = weakref.ref(other.levels)
    del other
    assert unused() is None
