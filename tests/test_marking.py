"""Many plans against one scenario, and replaying a run from its plan file."""

import io
import json
import os
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest

from orbitour import Control, Result, Stop, check_plans, load_result, load_scenario, make_solver, solve
from orbitour.cli import main
from orbitour.files import result_from_dict

RELEASED = Path(__file__).parent / "released"


def reread(result, **changes):
    return result_from_dict(json.loads(result.to_json()) | changes, "plan")


def replayed(result, **changes):
    (row,) = check_plans({"plan": reread(result, **changes)}, replay=True).itertuples()
    return row


@pytest.fixture(scope="module")
def honest():
    return solve("gtoc9-m1", "aco-stasi", stop=Stop(iterations=3), seed=5)


def test_the_command_sets_a_class_against_the_homework(honest, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    given, stop = honest.scenario, Stop(iterations=3)
    Path("homework.toml").write_text('base = "gtoc9-m1"')
    plans = {
        "a": honest,
        "copy": replace(honest, seed=6),
        "isp": solve(given.copy(isp_s=360), "aco-stasi", stop=stop, seed=7),
        "fewer": solve(given.select(given.ids[1:]), "greedy"),
        "timed": solve(given, "aco-stasi", stop=Stop(seconds=0.01), seed=8),
        "other": load_result("geo14-optimum"),
    }
    for name, result in plans.items():
        result.save(f"{name}.json")
    Path("=bad.json").write_text("{")
    words = [
        "check",
        *(f"{name}.json" for name in plans),
        "=bad.json",
        "--against",
        "homework.toml",
        "--replay",
    ]
    assert main([*words, "--table", "plans"]) == 1
    table = pd.read_csv(io.StringIO(capsys.readouterr().out), index_col="file")
    table = table.fillna({"differences": "", "identical_to": ""})
    assert table["replay"].tolist()[:5] == ["same", "differs", "same", "same", "impossible"]
    assert table["differences"].tolist()[:4] == ["", "", "isp_s: 360 in place of 340", "objects missing: 20"]
    assert table["identical_to"].tolist()[:3] == ["copy.json", "a.json", ""]
    assert table.loc["isp.json", "cost"] == pytest.approx(given.judge(plans["isp"].plan).cost)
    assert table.loc["isp.json", "cost"] > plans["isp"].cost
    assert not table.loc["fewer.json", "legal"] and "20" in table.loc["fewer.json", "broken_rules"]
    assert "problem: refuelling" in table.loc["other.json", "differences"]
    assert table.index[-1] == "'=bad.json" and "JSON" in table["note"].iloc[-1]
    assert main(words) == 1 and "cannot be replayed" in capsys.readouterr().out


def test_a_changed_object_or_servicer_is_named():
    given = load_scenario("geo14")
    plan, objects = load_result("geo14-optimum").plan, given.objects.copy(deep=True)
    objects["i_deg"].loc["7"] += 0.01
    own = given.copy(objects, fleet=[{"tank_kg": 3000}, {}])
    (row,) = check_plans({"plan": Result(own, plan)}, given).itertuples()
    assert (
        row.differences == "other i_deg of: 7; Single servicers: servicer.1.tank_kg = 3000 in place of none"
    )


@pytest.mark.parametrize(
    ("name", "rules", "key", "move", "iterations"),
    [
        ("gtoc9-m1", {}, "aco", {"beta": 0.5, "local_search": False}, 6),
        ("gtoc9-m1", {}, "aco-dalla-rovere", {"beta": 0.5}, 6),
        ("geo14", {"deadline_days": 30}, "alns", {"destruction": 0.9, "repair_regret": False}, 700),
    ],
)
def test_sliders_that_move_in_a_slow_run_are_replayed(name, rules, key, move, iterations):
    scenario, control = load_scenario(name).copy(**rules), Control()
    solver = make_solver(scenario, key)
    control.set_pace(20)

    def at_three(progress):
        if progress.iterations == 3:
            solver.apply(move)
            control.set_pace(None)

    result = solve(scenario, solver, stop=Stop(600, iterations, control), seed=1, on_progress=at_three)
    row = replayed(result)
    assert row.replay == "same" and "at iteration 3" in row.changes
    assert replayed(result, changes=[]).replay == "differs"


def test_a_start_plan_is_named_and_replayed(honest):
    better = solve(honest.scenario, "timing-exact", start=honest)
    kept = solve(honest.scenario, "aco-stasi", stop=Stop(iterations=1), start=better)
    rows = list(map(replayed, (honest, better, kept)))
    assert [row.start for row in rows] == ["none", "another plan", "this very plan"]
    assert {row.replay for row in rows} == {"same"}


def test_a_run_that_cannot_be_replayed_is_not_said_to_differ(honest):
    run = honest.to_dict()["run"]
    stopped = solve(honest.scenario, "aco-stasi", stop=lambda progress: True)
    rows = {
        "made with an earlier one": replayed(honest, seed=6, run=run | {"software": "an earlier one"}),
        "does not record": replayed(honest, seed=6, run=None),
        "stopped before its limit": replayed(stopped),
        "names no solver": replayed(Result(honest.scenario, honest.plan)),
        "flown plan": replayed(load_result(RELEASED / "95d7102" / "flown.json")),
    }
    for reason, row in rows.items():
        assert row.replay == "impossible" and reason in row.note
    assert replayed(honest, run=None).replay == "same"


@pytest.mark.extended
def test_the_colonies_and_alns_repeat_on_a_processor_without_avx_or_fma(tmp_path):
    runs = {
        "alns": (load_scenario("geo14").copy(deadline_days=30), 1500),
        "alns-baccolo": (load_scenario("geo14-published"), 500),
        "aco": (load_scenario("gtoc9-m123"), 20),
        "aco-stasi": (load_scenario("gtoc9-m123"), 10),
        "aco-dalla-rovere": (load_scenario("gtoc9-m12"), 10),
    }
    for key, (scenario, iterations) in runs.items():
        solve(scenario, key, stop=Stop(iterations=iterations), seed=1).save(tmp_path / key)
    plain = {
        "NUMBA_CPU_NAME": "generic",
        "NPY_DISABLE_CPU_FEATURES": "X86_V3 X86_V4 AVX512_ICL AVX512_SPR",
        "GLIBC_TUNABLES": "glibc.cpu.hwcaps=-FMA,-AVX2,-FMA4",
    }
    words = [sys.executable, "-m", "orbitour", "check", *runs, "--replay", "--table", "plans"]
    done = subprocess.run(words, cwd=tmp_path, env=os.environ | plain, capture_output=True, text=True)
    assert pd.read_csv(io.StringIO(done.stdout))["replay"].tolist() == ["same"] * len(runs)
