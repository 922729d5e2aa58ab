"""The built-in studies against the figures that the theses print."""

import numpy as np
import pytest

from orbitour import InputError, Stop, load_result, load_scenario, make_solver, solve
from orbitour.files.jpl import jpl_dated, jpl_published
from orbitour.studies import Study, concentration_summary, load_results, load_study, run_study, summary

M1 = "27 20 117 25 113 55 79 121 50 95 23 102 38 97"
M2 = "19 115 41 26 45 82 47 85 7 2 11 77"


def test_jpls_leg_times_end_on_its_published_dates_and_cost_what_was_recomputed():
    shipped = load_result("gtoc9-jpl-dates")
    assert shipped.legal and shipped.plan == jpl_dated().plan
    ends = [mission[-1].depart for mission in shipped.plan.missions]
    assert ends == pytest.approx(list(jpl_published()["end_mjd2000"]), abs=0.025)
    assert shipped.cost == pytest.approx(728.4, abs=0.05)


@pytest.mark.parametrize("missions", ["1", "12", "123"])
def test_dalla_roveres_sequences_cost_what_he_says_before_timing(missions):
    cases = load_study(f"dalla-rovere-{missions}-timing").cases
    cases = [case for case in cases if case.label not in {"43 #7", "46 JPL, with kits"}]  # See theses.md.
    pairs = [(one.start_cost, cost) for one in cases if (cost := one.published.get("published_start"))]
    assert len(pairs) >= 8
    for ours, his in pairs:
        assert ours == pytest.approx(his, rel=0.003 if his < 1000 else 0.01)


def test_his_table_10_is_met_after_timing():
    table = summary(run_study(load_study("dalla-rovere-1-timing"))).filter(like="10 #", axis=0)
    assert list(table["mean"]) == pytest.approx([68.1, 69.7, 69.6, 71.0, 71.7], abs=0.1)
    assert list(table["dv_m_s"]) == pytest.approx([3059.8, 3148.7, 3140.2, 3212.6, 3243.6], abs=2.5)
    assert list(table["start_cost"]) == pytest.approx([87.8, 90.2, 92.3, 89.2, 91.7], abs=0.1)


def test_a_launch_that_is_timed_like_a_leg_gives_his_table_28():
    case = {"start": {"sequences": [M1, M2], "days": 13.694}, "launch_as_leg": True}
    study = load_study("gtoc9-m12", solver="timing-genetic", rules={"min_gap_days": 5}, cases=[case], seeds=1)
    assert run_study(study)["cost"].item() == pytest.approx(139.3, rel=0.005)


def test_ants_wait_a_legs_time_for_a_launch_only_where_the_rules_allow_it():
    scenario, stop = load_scenario("gtoc9-m12"), Stop(iterations=1)
    settings = {"launch_as_leg": True, "transfer_days": [12.0], "timing": "none", "reorder": False}
    ants = make_solver(scenario, "aco-dalla-rovere", **settings)
    with pytest.raises(InputError, match="min_gap_days"):
        solve(scenario, ants, stop=stop)
    missions = solve(scenario.apply({"min_gap_days": 5}), ants, stop=stop).plan.missions
    assert len(missions) > 1
    assert np.diff([visit.arrive for mission in missions for visit in mission]) == pytest.approx(17)


def test_with_a_high_threshold_the_ants_own_choice_has_fewer_launches_and_a_higher_j():
    scenario, settings = load_scenario("gtoc9-m123"), {"minimise": "dv", "threshold_m_s": 5000}
    settings |= {"timing": "none", "reorder": False}
    cheapest, own = (
        solve(
            scenario,
            make_solver(scenario, "aco-dalla-rovere", own_best=on, **settings),
            stop=Stop(iterations=3),
        )
        for on in (False, True)
    )
    assert len(own.plan.missions) < len(cheapest.plan.missions) and own.cost > cheapest.cost


def test_a_case_takes_some_of_the_objects():
    study = load_study("gtoc9-m12", cases=[{"ids": M2}, {}])
    objects = [set(study.setup.variant(case.values).scenario.ids) for case in study.cases]
    assert objects == [set(M2.split()), {*M1.split(), *M2.split()}]


@pytest.mark.parametrize(
    ("case", "cause"),
    [
        ({"start": {"sequences": [M1]}}, "days = 15"),
        ({"start": {"sequences": ["23 999"], "days": 15}}, "999"),
        ({"published_concentration": {"11": 300}}, "some of the iterations"),
    ],
)
def test_a_bad_case_is_refused(case, cause):
    with pytest.raises(InputError, match=cause):
        load_study("gtoc9-m1", cases=[case])


def test_the_concentration_at_an_iteration_is_that_of_a_run_which_ends_there(tmp_path):
    scenario = load_scenario("gtoc9-m1")
    ants = make_solver(scenario, "aco-stasi", ants=20, dt=0.001, beta_rise=0)
    case = {"name": "A", "published": 80, "published_concentration": {3: 40}}
    study = Study(scenario, ants, cases=[case], seeds=1, stop=Stop(iterations=12))
    run_study(study, tmp_path / "study.nc")
    table = concentration_summary(run_study(study, resume=load_results(tmp_path / "study.nc"))).loc["A"]
    assert list(table.index) == list(range(1, 11))
    assert table["published"].dropna().to_dict() == {3: 40}
    for iterations in (1, 3, 10):
        trail = solve(scenario, ants, stop=Stop(iterations=iterations), seed=1).arrays["pheromone"]
        assert table["concentration"][iterations] == (trail >= 0.1 * trail.max("target")).sum()


def test_alns_reports_every_iteration_of_the_same_search():
    scenario, stop = load_scenario("geo14-published"), Stop(iterations=300)
    usual, full = (
        solve(scenario, make_solver(scenario, "alns-baccolo", replicas=1, every_iteration=on), stop=stop)
        for on in (False, True)
    )
    assert set(full.history["iteration"].values) == set(range(301))
    assert full.plan == usual.plan and usual.history.sizes["step"] < 110
