import json
import os
import signal
import subprocess
import sys

import pytest

from orbitour import load_result, read_catalog
from orbitour.catalog.dataset import TEMPLATE
from orbitour.cli import main
from orbitour.cli.output import progress_bar
from orbitour.search.progress import Progress

COMMAND = [sys.executable, "-m", "orbitour"]
QUICK = "solve gtoc9-m1 --solver greedy --iterations 3"


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "mine.csv").write_text(TEMPLATE.replace("Example stage", "=1+1"))
    (tmp_path / "flawed.csv").write_text(TEMPLATE.replace("7150.0", "high"))
    return lambda line: (main(line.split()), *capsys.readouterr())


def test_solve_writes_a_plan_that_check_scores_alike(run):
    status, out, err = run(f"{QUICK} --seed 4 --out plan.json")
    plan = load_result("plan.json")
    assert (status, plan.solver, plan.seed, plan.iterations) == (0, "greedy", 4, 3)
    assert f"{plan.cost:.2f} MEUR" in out
    assert "%|" in err and "%|" not in out
    assert run("check plan.json")[:2] == (0, out)
    assert run("check plan.json --table visits")[1].count("\n") == 1 + 14


def test_set_reaches_the_scenario_or_the_solver(run):
    run("solve geo14 --ids 1-4 --iterations 5 --set need_kg=100 --set solver.cooling=0.7 --out plan.json")
    plan = load_result("plan.json")
    assert (plan.scenario.need_kg, plan.settings["cooling"]) == (100, 0.7)
    assert plan.scenario.ids == ["0", "1", "2", "3", "4"]


def test_remove_chooses_among_the_users_objects(run):
    run("solve removal --catalog mine.csv --remove 2 --solver greedy --iterations 3 --out plan.json")
    (sequence,) = load_result("plan.json").plan.sequences
    assert len(sequence) == 2 and "1" in sequence


def test_a_start_plan_is_never_made_worse(run):
    run("solve gtoc9 --solver greedy --iterations 1 --start gtoc9-jpl --out plan.json")
    result = load_result("plan.json")
    assert result.cost <= result.scenario.judge(load_result("gtoc9-jpl").plan).cost


def test_a_plan_that_breaks_a_rule_is_written_and_labelled(run):
    tight = "--set max_missions=1 --set max_propellant_kg=1500"
    status, out, _ = run(f"{QUICK} {tight} --out plan.json")
    assert status == 0 and "NOT A LEGAL PLAN" in out
    status, out, _ = run("check plan.json")
    assert status == 1 and str(load_result("plan.json").evaluation.violations[0]) in out


def test_catalog_prints_a_catalogue(run, tmp_path):
    _, out, _ = run("catalog mine.csv --altitude 780: --first 1")
    assert out.startswith("id,name,epoch_mjd2000,a_km,e,i_deg,raan_deg,argp_deg,mean_anomaly_deg")
    assert "'=1+1" in out
    (tmp_path / "again.csv").write_text(out)
    assert read_catalog("again.csv").equals(read_catalog("mine.csv").isel(id=[0]))


def test_bad_records_are_skipped_only_by_choice(run):
    status, out, err = run("catalog flawed.csv --skip-bad")
    assert (status, out.count("\n")) == (0, 3)
    assert "line 3" in err


def test_list_shows_names_and_settings_with_units(run):
    assert {"gtoc9", "geo14", "greedy", "alns", "gtoc9-jpl"} <= set(run("list")[1].replace(",", " ").split())
    assert "base_cost_meur = 50 MEUR" in run("list gtoc9-m1")[1]
    assert "cooling = " in run("list alns")[1]


@pytest.mark.parametrize(
    ("line", "told"),
    [
        ("solve gtoc", "Did you mean gtoc9?"),
        ("solve absent.toml", "no file absent.toml"),
        ("solve mine.csv", "--catalog"),
        ("solve removal", "--catalog"),
        ("solve gtoc9 --solver gredy", "Did you mean greedy?"),
        ("solve gtoc9 --seconds 1 --iterations 1", "not allowed with"),
        (f"{QUICK} --set isp=3", "Did you mean isp_s?"),
        (f"{QUICK} --set isp_s", "KEY=VALUE"),
        (f"{QUICK} --set isp_s=fast", "isp_s must be a number"),
        (f"{QUICK} --out absent/plan.json", "does not exist"),
        (f"{QUICK} --start mine.csv", "not valid JSON"),
        ("solve removal --catalog mine.csv --out ./mine.csv", "this command reads it"),
        ("study gtoc9-m1 --out a.nc --best a.nc", "a file of its own"),
        ("solve geo14 --seconds -1", "above 0"),
        ("solve geo14 --remove 3", "refuel=K"),
        ("catalog flawed.csv", "--skip-bad"),
        ("check gtoc9-jpl --table legs", "missions, visits"),
        ("list anything", "no scenario or solver"),
        ("hover", "invalid choice"),
    ],
)
def test_bad_input_is_one_message_and_exit_2(run, line, told):
    status, out, err = run(line)
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert told in err


def test_compiling_is_announced_once(capsys):
    with progress_bar("anneal", quiet=False) as show:
        show(Progress(compiling=True))
        show(Progress(compiling=True))
    assert capsys.readouterr().err.count("Compiling") == 1


def test_serve_hands_over_to_the_dashboard(monkeypatch):
    commands = []
    monkeypatch.setattr(os, "execv", lambda _, command: commands.append(command))
    main(["serve", "--port", "1", "--help"])
    assert commands[0][-5:] == ["-m", "orbitour_dashboard", "--port", "1", "--help"]


@pytest.mark.slow
def test_ctrl_c_keeps_the_best_plan(tmp_path):
    command = [*COMMAND, "solve", "geo14", "--seconds", "600", "--out", str(tmp_path / "plan.json")]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        while process.stderr.read(1) not in {b"%", b""}:  # The bar is drawn once Ctrl-C is taken care of.
            pass
        process.send_signal(signal.SIGINT)
        out, err = process.communicate(timeout=300)
    assert process.returncode == 0 and b"Traceback" not in err and b"all kept" in out
    assert json.loads((tmp_path / "plan.json").read_bytes())["scores"]["legal"]


def test_a_closed_pipe_is_quiet():
    with subprocess.Popen([*COMMAND, "list"], stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        process.stdout.close()
        assert (process.stderr.read(), process.wait()) == (b"", 141)


def test_a_file_that_a_scenario_names_is_not_overwritten_but_a_plan_may_be(run, tmp_path):
    (tmp_path / "mine.toml").write_text('base = "removal"\ncatalog = "mine.csv"')
    before = (tmp_path / "mine.csv").read_text()
    assert [run(f"solve mine.toml --solver greedy --out {out}")[0] for out in ("mine.csv", "mine.toml")] == [
        2,
        2,
    ]
    assert (tmp_path / "mine.csv").read_text() == before
    run("solve mine.toml --solver greedy --out plan.json")
    assert run("solve plan.json --solver timing-exact --out plan.json")[0] == 0


def test_fly_takes_a_joined_table_without_a_catalogue(run, tmp_path):
    (tmp_path / "masses.csv").write_text("id,mass_kg\n1,111\n2,222\n3,333\n")
    run("solve chemical-tug --catalog mine.csv --solver greedy --out plan.json")
    assert run("fly plan.json --join masses.csv --out masses.csv")[0] == 2
    run("fly plan.json --join masses.csv --out flown.json")
    assert sorted(load_result("flown.json").tables()["visits"]["object_mass_kg"]) == [111, 222, 333]


def test_the_first_line_asks_for_k_where_all_of_a_large_catalogue_would_take_decades(run, tmp_path):
    rows = (f"{n},2030-01-01,{7100 + n},0.001,98.5,{n * 3},0,0\n" for n in range(100))
    (tmp_path / "many.csv").write_text("id,epoch,a,e,i,raan,argp,M\n" + "".join(rows))
    status, _, err = run("solve removal --catalog many.csv --solver greedy")
    assert status == 0 and "--remove 10" in err.partition("\n")[0]
    assert "--remove" not in run("solve removal --catalog many.csv --solver greedy --remove 3")[2]


def test_sigterm_leaves_no_scratch_file(tmp_path):
    code = (
        "import signal; from orbitour.writing import replacing\n"
        "with replacing('a.txt') as scratch: scratch.write_text('half'); signal.raise_signal(signal.SIGTERM)"
    )
    assert subprocess.run([sys.executable, "-c", code], cwd=tmp_path).returncode == -signal.SIGTERM
    assert not list(tmp_path.iterdir())


def test_the_terminal_has_a_missions_totals_and_the_table_has_their_parts(capsys):
    def header(*options):
        assert main(["check", "gtoc9-m1-optimum", *options]) == 0
        return next(line for line in capsys.readouterr().out.splitlines() if line.startswith("mission"))

    assert len(header().split()) == 9
    assert {*header().split(), "kits_kg", "base_meur"} < set(header("--table", "missions").split(","))
