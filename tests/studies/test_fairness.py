"""Studies over several scenarios, at equal effort, and their gaps."""

import numpy as np
import pytest

from orbitour import InputError, Stop, check_plans, load_result, load_scenario, make_solver, solve
from orbitour.studies import (
    Study,
    best_result,
    best_settings,
    comparable,
    conclusion,
    load_results,
    load_study,
    operator_summary,
    run_study,
    summary,
)


def fleets():
    return [load_scenario("geo14").select(ids) for ids in ("1-5", "4-11")]


def test_each_scenario_has_its_own_optimum_and_best_case(tmp_path):
    grid = {"repair_regret": [True, False]}
    solver = make_solver(fleets()[0], start_plan="singles", bound=False, recombine=False)
    results = run_study(Study(fleets(), solver, grid=grid, seeds=3, evaluations=8), tmp_path / "s.nc")
    table, optima = (
        summary(load_results(tmp_path / "s.nc")),
        np.repeat([solve(one, "exact").cost for one in fleets()], 2),
    )
    assert table["reference"].tolist() == pytest.approx(optima) and set(table["reference_is"]) == {"optimum"}
    assert table["gap_percent"].tolist() == pytest.approx(100 * (table["mean"] / optima - 1), abs=1e-5)
    assert table["gap_percent"].max() > 0 and (table["against_best"] == "best").sum() == 2
    assert comparable(results)["cost"].equals(results["gap"])
    mean_gaps = table["gap_percent"].to_numpy().reshape(2, 2).mean(axis=0)
    assert best_settings(results) == {"repair_regret": grid["repair_regret"][mean_gaps.argmin()]}
    best = best_result(results.isel(case=[2, 3]))
    assert best.scenario.ids == fleets()[1].ids
    assert check_plans({"best": best}, replay=True)["replay"].item() == "same"


def test_adding_a_scenario_keeps_the_runs_and_their_operators(tmp_path):
    first = run_study(Study(fleets()[:1], seeds=2, evaluations=400), tmp_path / "s.nc")
    both = run_study(Study(fleets(), seeds=2, evaluations=400), tmp_path / "s.nc")
    for name in ("run_seconds", "uses", "weights"):
        assert both[name].values[:1].tolist() == first[name].values.tolist()
    assert operator_summary(both)["uses"].groupby("case").sum().tolist() == [800, 800]


def test_equal_evaluations_give_more_ants_fewer_iterations():
    options = {"grid": {"ants": [10, 40]}, "seeds": 1}
    results = run_study(Study("gtoc9-m1", "aco-stasi", evaluations=200, **options))
    assert results["run_iterations"].values.ravel().tolist() == [20, 5]
    assert "neither equal" not in conclusion(summary(results))
    alone = solve(
        "gtoc9-m1",
        make_solver(load_scenario("gtoc9-m1"), "aco-stasi", ants=10),
        stop=Stop(iterations=20),
        seed=1,
    )
    assert results["concentration"][0, 0] == alone.history["concentration"][-1]
    assert "neither equal" in conclusion(summary(results).assign(seconds=[1, 2], evaluations=[1, 2]))
    with pytest.raises(InputError, match="scores 40 plans"):
        Study("gtoc9-m1", "aco-stasi", evaluations=30, **options)


def test_a_file_varies_the_scenario_and_knows_the_built_in_plans(tmp_path):
    (tmp_path / "small.toml").write_text('base = "gtoc9-m1"\nids = "23 55 79"\ntitle = "Small"')
    (tmp_path / "s.toml").write_text('scenario = ["gtoc9", "small.toml"]\nsolver = "greedy"\nseeds = 1')
    table = summary(run_study(load_study(tmp_path / "s.toml")))
    assert table.index.tolist() == ["GTOC9: all 123 objects", "Small"]
    assert table["reference"].iloc[0] == pytest.approx(load_result("gtoc9-jpl").cost)
    assert table["gap_percent"].iloc[0] > 10 and table["gap_percent"].iloc[1] == 0


def test_scenarios_of_two_problems_are_refused():
    with pytest.raises(InputError, match="geo14 is a refuelling scenario"):
        Study(["gtoc9-m1", "geo14"])
