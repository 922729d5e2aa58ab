import itertools
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from benchmarks.fields import generated_field

from orbitour import RemovalPlan, Stop, load_result, load_scenario, solve
from orbitour.removal import retime
from orbitour.removal.solvers.anneal import Anneal
from orbitour.removal.solvers.anneal.chain import clone, routes_of, to_routes
from orbitour.removal.solvers.anneal.cooling import ChainRunner
from orbitour.removal.solvers.anneal.energy import rescore
from orbitour.removal.solvers.anneal.parameters import COLD, HOT, SEARCH_MOVES
from orbitour.removal.solvers.anneal.scale import MissionCounts
from orbitour.removal.solvers.anneal.strategy import crossed
from orbitour.transfers.leg_costs import fast_leg_dv

GTOC9 = load_scenario("gtoc9")
SHORT = Stop(iterations=1_500_000)


def few(**rules):
    """Six objects of one cluster in a short window: small enough to try every sequence."""
    scenario = GTOC9.select("23 55 79 113 25 20").copy(start_mjd2000=23557, end_mjd2000=23657, **rules)
    return scenario.copy(scenario.objects.assign(value=("id", [1.0, 7, 2, 4, 9, 3])))


def brute_force(scenario, sizes):
    orders = itertools.chain.from_iterable(itertools.permutations(scenario.ids, size) for size in sizes)
    return min((scenario.judge(retime(scenario, [order])) for order in orders), key=lambda v: v.rank)


@pytest.mark.parametrize(
    ("rules", "sizes"),
    [
        ({"remove": 3}, [3]),
        ({"remove": 3, "required": ["20"], "objective": "dv", "missions": 1, "estimate": "circular"}, [3]),
        ({"objective": "value", "max_missions": 1, "max_propellant_kg": 160}, [1, 2, 3]),
        ({"objective": "value", "budget_meur": 55.12, "required": ["23"]}, [1, 2, 3]),
    ],
)
def test_choosing_objects_matches_brute_force(rules, sizes):
    scenario = few(**rules)
    best, result = brute_force(scenario, sizes), solve(scenario, stop=SHORT)
    assert best.legal
    assert result.legal
    assert result.cost == pytest.approx(best.cost, rel=1e-4)
    assert result.evaluation.dv_m_s == pytest.approx(best.dv_m_s, rel=0.01)


def with_values(values, **rules):
    scenario = few(objective="value", max_missions=1, max_propellant_kg=160, **rules)
    return scenario.copy(scenario.objects.assign(value=("id", np.array(values, float))))


def test_the_unit_of_the_values_does_not_change_the_plan():
    values = np.array([0.1, 0.7, 0.2, 0.4, 0.3, 0.3])
    plans = {
        solve(with_values(values * unit), stop=Stop(iterations=200_000)).plan for unit in (1e-9, 1, 3e11)
    }
    assert len(plans) == 1


def test_small_values_still_count_beside_a_great_one():
    scenario = with_values([1e12, 7, 2, 4, 9, 3])
    assert solve(scenario, stop=SHORT).cost == brute_force(scenario, [1, 2, 3]).cost


def test_ordering_matches_brute_force():
    scenario = few().select("23 55 79 113")
    assert solve(scenario, stop=SHORT).cost == pytest.approx(brute_force(scenario, [4]).cost, abs=0.002)


@pytest.mark.extended
def test_a_short_run_beats_the_theses_and_jpl():
    assert solve("gtoc9-m1", stop=Stop(iterations=4_000_000)).cost < 76.8
    result = solve(GTOC9, stop=Stop(iterations=40_000_000))
    assert result.legal
    assert result.cost < 1.08 * 647.7  # The best campaign known to us, by Zhang and others. JPL's has 728.4.


@pytest.mark.extended
def test_in_a_crowd_turns_are_shorter_and_the_plan_is_the_same():
    def run(_):
        steps = []
        result = solve(
            "gtoc9-m12", Anneal(population=50), stop=Stop(iterations=500_000), on_progress=steps.append
        )
        return result.plan, len(steps)

    plan, steps = run(0)
    with ThreadPoolExecutor(30) as crowd:
        plans, counts = zip(*crowd.map(run, range(30)), strict=True)
    assert all(other == plan for other in plans)
    assert max(counts) > steps


@pytest.mark.parametrize("seed", range(12))
def test_plans_keep_whatever_rules_are_set(seed):
    random = np.random.default_rng(seed)
    rules = {
        "min_stay_days": random.uniform(0, 8),
        "min_transfer_days": random.uniform(0, 8),
        "max_leg_days": random.uniform(16, 60),
        "min_gap_days": random.uniform(0, 40),
        "max_propellant_kg": random.uniform(300, 6000),
        "estimate": random.choice(["drifting", "frozen", "circular"]),
        "base_cost_meur": random.uniform(0, 80),
    }
    scenario = GTOC9.select(random.choice(123, random.integers(1, 30), replace=False)).copy(**rules)
    result = solve(scenario, stop=Stop(iterations=400_000), seed=seed)
    assert result.evaluation.violations == ()


def test_objects_are_left_where_that_is_cheaper():
    assert solve(few(leave_cost_meur=1), stop=SHORT).plan.missions == ()
    assert solve(few(leave_cost_meur=55.0018), stop=SHORT).evaluation.removed == 6


def test_the_least_of_budgets_gives_a_legal_plan():
    result = solve(GTOC9, stop=Stop(iterations=1))
    assert (result.legal, result.iterations) == (True, 1)


def test_a_start_plan_is_improved_and_a_broken_one_mended():
    jpl = load_result("gtoc9-jpl")
    assert solve(jpl.scenario, start=jpl, stop=Stop(iterations=6_000_000)).cost < jpl.cost - 5
    broken = RemovalPlan.of([[("23", 0, 0), ("23", 1, 1), ("55", 9e4, 9e4)]])
    assert solve(few(), start=broken, stop=SHORT).legal


@pytest.mark.slow
def test_a_seed_and_a_count_repeat_on_any_number_of_workers():
    code = (
        "import orbitour as o; print(o.solve('gtoc9-m123', stop=o.Stop(iterations=3_000_000), seed=5).plan)"
    )
    here = solve("gtoc9-m123", stop=Stop(iterations=3_000_000), seed=5)
    environment = {**os.environ, "ORBITOUR_WORKERS": "3"}
    assert (
        subprocess.check_output([sys.executable, "-c", code], env=environment, text=True) == f"{here.plan}\n"
    )
    assert solve("gtoc9-m123", stop=Stop(iterations=3_000_000), seed=6).plan != here.plan


@pytest.mark.parametrize("estimate", ["drifting", "frozen", "circular"])
def test_the_quick_estimate_follows_the_judges(estimate):
    scenario = GTOC9.copy(estimate=estimate)
    transfers, errors = scenario.transfers, []
    for mission in load_result("gtoc9-jpl").plan.missions:
        for origin, target in itertools.pairwise(mission):
            pair, dates = (
                [scenario.index[origin.id], scenario.index[target.id]],
                (origin.depart, target.arrive),
            )
            quick = fast_leg_dv(transfers.costs, *pair, *dates, 2000.0)
            errors.append(quick - transfers.dv(*pair, *dates))
    assert np.abs(errors).mean() < 0.1
    assert np.abs(errors).max() < 1.5


def test_a_chains_running_totals_stay_true():
    runner = ChainRunner(generated_field(GTOC9, 60, seed=2).frozen(), np.random.default_rng(0))
    chain = runner.initial_chain(5)
    for stage in (HOT, COLD):
        assert sum(runner.sweep([chain], stage, 40_000, SEARCH_MOVES)) == 40_000
        afresh = clone(chain, runner.random)
        rescore(runner.data, afresh)
        bodies = np.concatenate([bodies for bodies, _ in routes_of(chain)])
        assert len(set(bodies)) == len(bodies) == chain.totals["taken"][0] > 5
        assert (chain.objects["row"] == afresh.objects["row"]).all()
        for field in ("effort", "load", "overflow"):
            assert chain.missions[field][:5] == pytest.approx(afresh.missions[field][:5])


def test_a_crossover_visits_no_object_twice_and_fixed_missions_stay_as_they_are():
    runner = ChainRunner(GTOC9.frozen(), np.random.default_rng(0))
    jpl, best = (
        to_routes(GTOC9, runner.candidates, load_result(name).plan) for name in ("gtoc9-jpl", "gtoc9-best")
    )
    for missions in (2, 8, 9, 10):
        child = crossed(jpl, best, missions, runner.random)
        bodies = np.concatenate([bodies for bodies, _ in child])
        assert (len(child), len(set(bodies))) == (missions, len(bodies))
        assert set(child[0][0]) <= set(jpl[0][0]) and set(child[-1][0]) <= set(best[-1][0])
    with runner.fixing(jpl, np.arange(2, 10)):
        chain = runner.chain_on(jpl)
        list(runner.sweep([chain], HOT, 40_000, SEARCH_MOVES))
    assert [np.array_equal(old, new) for old, new in zip(jpl, routes_of(chain), strict=True)] == [
        False
    ] * 2 + [True] * 8


def test_one_unlucky_cooling_does_not_rule_out_its_number_of_missions():
    scenario = load_scenario("gtoc9-m12")
    three = solve(scenario.copy(missions=3), stop=SHORT).plan
    unlucky = scenario.judge(RemovalPlan(three.missions[:2]))
    random = np.random.default_rng(0)
    launches = MissionCounts(scenario.frozen(), ChainRunner(scenario.frozen(), random).data, random)
    launches.record(unlucky, work=1)
    launches.record(scenario.judge(three), work=1)
    assert not unlucky.legal
    assert 2 in {launches.next(scenario.judge(three), 0.4, second_best=second) for second in (False, True)}


def test_a_search_that_finds_no_legal_plan_names_the_limits():
    result = solve(few(max_missions=1, max_propellant_kg=400), stop=SHORT)
    assert [violation.rule for violation in result.evaluation.violations] == ["required"]
    assert "max_propellant_kg" in result.notes[-1]
