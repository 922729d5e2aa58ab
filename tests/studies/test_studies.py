import subprocess
import sys

import numpy as np
import pytest
import xarray as xr
from scipy.stats import ttest_ind

from orbitour import InputError, Stop, load_result, load_scenario, make_solver, solve
from orbitour.cli import main
from orbitour.studies import (
    Study,
    best_result,
    best_settings,
    builtin_studies,
    load_results,
    load_study,
    run_study,
    summary,
)

SHORT = Stop(iterations=3)
FILE = """
scenario = "gtoc9-m1"
iterations = 3
seeds = 2
[solver]
name = "aco-stasi"
ants = 10
[grid]
beta = [0, 6]
rules.isp_s = [340]
"""


def ants(**design):
    scenario = load_scenario("gtoc9-m1")
    return Study(
        scenario, make_solver(scenario, "aco-stasi", ants=10), **{"stop": SHORT, "seeds": 2, **design}
    )


def timeless(results):
    return results.drop_vars("run_seconds")


def test_each_run_is_the_solve_that_it_stands_for():
    results = run_study(ants(grid={"beta": [1, 5], "isp_s": [300, 340]}))
    scenario = load_scenario("gtoc9-m1").copy(isp_s=300)
    direct = solve(scenario, make_solver(scenario, "aco-stasi", ants=10, beta=5), stop=SHORT, seed=2)
    run = results.set_index(case=["beta", "isp_s"]).unstack().sel(beta=5, isp_s=300, seed=2)
    assert run["cost"] == direct.cost == run["curve"][-1]
    assert run["average_best"] == direct.history["iteration_best"].mean()
    assert best_result(results.isel(case=2).sel(seed=2)).plan == direct.plan
    assert best_result(results).cost == results["cost"].min()


def test_runs_side_by_side_equal_runs_in_turn():
    study = ants(grid={"solver": ["aco-stasi", "greedy"]})
    xr.testing.assert_equal(*(timeless(run_study(study, at_once=n))[["cost", "plan"]] for n in (1, 3)))


def test_a_sample_covers_each_range_evenly():
    design = {
        "rho": {"low": 0, "high": 1},
        "ants": {"low": 1, "high": 100, "log": True},
        "deposit": ["ratio", "difference"],
    }
    values = [case.values for case in ants(sample=design, samples=10).cases]
    assert np.sort([v["rho"] for v in values]) == pytest.approx(np.arange(10) / 10 + 0.05, abs=0.051)
    assert sum(v["ants"] <= 10 for v in values) in {5, 6}
    assert sum(v["deposit"] == "ratio" for v in values) == 5


def test_noise_is_told_from_an_effect_as_welch_does():
    results = run_study(ants(grid={"beta": [0, 5, 5.1], "beta_rise": [0]}, seeds=6))
    table = summary(results)
    best = results["cost"].sel(case=table["mean"].idxmin())
    for case, verdict in table["against_best"].drop(best["case"].item()).items():
        differs = ttest_ind(results["cost"].sel(case=case), best, equal_var=False).pvalue < 0.05
        assert verdict == ("worse" if differs else "within noise")
    assert set(table["against_best"]) == {"best", "worse", "within noise"}
    assert best_settings(results)["beta"] >= 5


def test_a_failed_run_is_recorded_and_the_others_go_on(tmp_path):
    run_study(ants(grid={"leave_cost_meur": [5, None]}), tmp_path / "study.nc")
    results = load_results(tmp_path / "study.nc")
    assert results["status"].values.tolist() == [["failed"] * 2, ["done"] * 2]
    assert "anneal" in results["error"].values[0, 0]


def test_a_cancelled_study_resumes_and_can_grow(tmp_path):
    out, seen = tmp_path / "study.nc", [0]
    study = ants(grid={"beta": [1, 5]})
    note = {"on_progress": lambda progress: seen.append(progress.finished)}
    first = run_study(study, out, at_once=1, cancelled=lambda: seen[-1] == 3, **note)
    assert (first["status"] == "pending").sum() == 1
    more = ants(grid={"beta": [1, 5]}, seeds=3)
    resumed = run_study(more, out, **note)
    assert seen == [0, 0, 1, 2, 3, 3, 4, 5, 6]
    xr.testing.assert_equal(timeless(resumed), timeless(run_study(more)))
    xr.testing.assert_identical(load_results(out), resumed)


def test_a_killed_process_loses_no_finished_run(tmp_path):
    (tmp_path / "study.toml").write_text(FILE)
    script = (
        "import os; from orbitour.studies import *;"
        "run_study(load_study('study.toml'), 'study.nc', at_once=1,"
        "on_progress=lambda progress: progress.finished == 2 and os._exit(9))"
    )
    assert subprocess.run([sys.executable, "-c", script], cwd=tmp_path).returncode == 9
    with (tmp_path / "study.nc.journal").open("a") as journal:
        journal.write('\n{"key": "cut sho')
    seen = []
    run_study(
        load_study(tmp_path / "study.toml"),
        tmp_path / "study.nc",
        on_progress=lambda t: seen.append(t.finished),
    )
    assert seen == [2, 3, 4]
    assert sorted(path.name for path in tmp_path.iterdir()) == ["study.nc", "study.toml"]


def test_other_files_are_not_overwritten(tmp_path):
    out = tmp_path / "study.nc"
    out.write_text("a thesis")
    with pytest.raises(InputError, match="does not hold a study"):
        run_study(ants(), out)
    run_study(ants(), out, overwrite=True)
    with pytest.raises(InputError, match=r"2 run.* not in this study"):
        run_study(ants(grid={"beta": [1]}), out)
    load_results(out).assign_attrs(format=2).to_netcdf(out, engine="h5netcdf")
    with pytest.raises(InputError, match="format 2"):
        load_results(out)


def test_the_command_writes_results_and_the_best_plan(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "study.toml").write_text(FILE)
    assert main(["study", "study.toml", "--out", "study.nc", "--best", "plan.json", "--seeds", "3"]) == 0
    assert "Best: beta=6, rules.isp_s=340" in capsys.readouterr().out
    with xr.open_dataset("study.nc") as results:
        assert dict(results["cost"].sizes) == {"case": 2, "seed": 3}
        assert load_result("plan.json").cost == results["cost"].min()


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("[grid]\nbetta = [1]", "Did you mean beta"),
        ("[grid]\nrho = [2]", "rho must be a number"),
        ("[grid]\nrho = 0.5", "a list of values"),
        ("[grid]\nrho = [0.5]\n[sample]\nrho = [0.1]", "varied twice"),
        ("[sample]\nrho = {low = 0, high = 1, log = true}", "above 0"),
        ("[grid]\nsolver = ['timing-exact']", "start"),
        ("seeds = 0", "at least one seed"),
        ("seeds = 'many'", "seeds must be"),
        ("seeds = 1000000", "at most 100,000"),
        ("sedes = 3", "Did you mean seeds"),
        ("cases = [1]", "[[cases]]"),
    ],
)
def test_a_bad_study_file_is_refused_with_the_cause(tmp_path, capsys, text, cause):
    file = tmp_path / "bad.toml"
    file.write_text(f'scenario = "gtoc9-m1"\nsolver = "aco"\n{text}')
    assert main(["study", str(file), "--out", str(tmp_path / "study.nc")]) == 2
    message = capsys.readouterr().err
    assert "bad.toml" in message
    assert cause in message


@pytest.mark.parametrize("name", builtin_studies())
def test_every_case_of_a_thesis_is_distinct_and_has_its_published_figure(name):
    cases = load_study(name).cases
    assert len({str((case.values, case.start)) for case in cases}) == len(cases)
    assert all(min(case.published.values()) > 0 for case in cases)


def test_baccolos_start_plans_cost_what_he_says():
    study = load_study("baccolo-start")
    scenario = study.setup.variant({}).scenario
    costs = [scenario.judge(study.setup.plan(case.start)).cost for case in study.cases if case.start]
    assert costs == pytest.approx([4140.6, 2193.1], abs=0.1)
