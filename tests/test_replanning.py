"""A plan meets a newer catalogue: it is scored there, told what moved or has gone, and repaired."""

import shlex

import numpy as np
import pytest

from orbitour import (
    InputError,
    RefuellingPlan,
    RemovalPlan,
    Result,
    Stop,
    load_result,
    load_scenario,
    rescore,
    solve,
    visited_objects,
)
from orbitour.catalog import catalog_table, make_catalog
from orbitour.cli import main
from orbitour.exporting.tables import to_csv
from orbitour.summary import question

SAME = {"epoch_mjd2000": 11000, "e": 0.001, "i_deg": 74, "argp_deg": 0, "mean_anomaly_deg": 0, "a_km": 7200}
CLOUD = make_catalog(
    {key: [value] * 6 for key, value in SAME.items()}
    | {"id": range(1, 7), "name": [f"PIECE {n}" for n in "ABCDEF"], "raan_deg": np.arange(6) / 10}
    | {"designator": [f"2020-001{n}" for n in "ABCDEF"], "mass_kg": range(10, 70, 10)}
)
PLAN = RemovalPlan.of([[("1", 11000, 11005), ("2", 11012, 11017), ("3", 11024, 11029)]])


@pytest.fixture
def result():
    return Result(load_scenario("removal", CLOUD).copy(remove=3, orbit_model="j2"), PLAN)


def saved(objects, path):
    path.write_text(to_csv(catalog_table(objects)))
    return str(path)


def test_the_same_catalogue_changes_nothing(result):
    found = rescore(result, CLOUD)
    assert found.holds and found.result.cost == result.cost
    assert "as before" in found.summary()[0]


def test_a_moved_node_is_measured_and_priced(result):
    newer = CLOUD.assign(raan_deg=CLOUD["raan_deg"] + [0, 0, 0.5, 0, 0, 0]).drop_vars("mass_kg")
    found = rescore(result, newer)
    assert found.changes["raan_moved_deg"].tolist() == pytest.approx([0, 0, 0.5], abs=1e-9)
    assert found.changes["dv_now_m_s"][1] == found.changes["dv_before_m_s"][1]
    assert found.result.cost == Result(result.scenario.copy(newer), PLAN).cost > result.cost
    assert "3 PIECE C by +0.50°" in found.summary()[-1]
    assert found.result.scenario.objects["mass_kg"].values.tolist() == [10, 20, 30, 40, 50, 60]


def test_the_plan_keeps_its_window_and_a_repair_starts_at_the_new_epoch(result):
    found = rescore(result, CLOUD.assign(epoch_mjd2000=CLOUD["epoch_mjd2000"] + 10))
    assert found.holds and "1 of the plan's visits lies before" in found.result.notes[-1]
    assert (found.result.scenario.window[0], found.scenario.window[0]) == (11000, 11010)
    assert solve(found.scenario, start=found.result, stop=Stop(iterations=50_000)).legal


@pytest.mark.parametrize("dates", [{}, {"start_mjd2000": 11000, "end_mjd2000": 11100}], ids=str)
def test_visits_long_before_the_newer_epoch_do_not_hold_and_the_advice_repairs_them(
    result, dates, tmp_path, capsys
):
    Result(result.scenario.copy(**dates), PLAN).save(plan := str(tmp_path / "my plan.json"))
    newer = saved(CLOUD.assign(epoch_mjd2000=CLOUD["epoch_mjd2000"] + 365), tmp_path / "newer.csv")
    assert main(["check", plan, "--catalog", newer]) == 1
    told = capsys.readouterr().out
    assert "all kept" not in told and "the first by 365.0 d: 1, 2, 3." in told
    command = shlex.split(told.partition("To repair it: orbitour ")[2].splitlines()[0])
    assert main([*command, "--solver", "greedy", "--iterations", "3", "--quiet", "--out", plan]) == 0
    repaired = load_result(plan)
    assert repaired.legal and repaired.plan.missions[0][0].arrive >= 11365


def test_a_repair_in_a_window_that_has_passed_says_so(result):
    start = Result(result.scenario.copy(start_mjd2000=11000, end_mjd2000=11100), PLAN)
    found = rescore(start, CLOUD.assign(epoch_mjd2000=CLOUD["epoch_mjd2000"] + 365))
    repaired = solve(found.scenario, "greedy", start=start, stop=Stop(iterations=1))
    assert "set start_mjd2000=11365 and end_mjd2000=11465" in " ".join(repaired.notes)


def test_an_object_with_a_new_id_is_found_by_its_designator(result):
    found = rescore(result, CLOUD.assign_coords(id=np.array(list("abcdef"), object)))
    assert found.holds and "1 PIECE A 2020-001A as a PIECE A 2020-001A" in found.result.notes[-1]


def test_an_id_that_has_passed_to_another_object_is_pointed_out(result):
    found = rescore(result, CLOUD.assign_coords(id=np.array(list("213456"), object)))
    assert "1 PIECE A 2020-001A as 1 PIECE B 2020-001B" in found.result.notes[-1]


@pytest.mark.parametrize(
    ("newer", "status"),
    [
        (CLOUD.drop_sel(id="2"), "not in the catalogue"),
        (CLOUD.assign(decay_mjd2000=("id", [np.nan, 11003, *[np.nan] * 4])), "re-entry on 2030-02-15"),
    ],
)
@pytest.mark.parametrize("solver", ["anneal", "greedy"])
def test_an_object_that_has_gone_is_named_and_replaced(result, newer, status, solver):
    found = rescore(result, newer)
    assert (found.gone, found.holds) == (("2",), False)
    assert f"2 PIECE B ({status})" in " ".join(found.result.notes)
    stop = Stop(iterations=50_000 if solver == "anneal" else 3)
    repaired = solve(found.scenario, solver, start=result, stop=stop)
    assert repaired.legal and "2" not in visited_objects(repaired)["id"].tolist()
    assert "have gone: 2" in repaired.notes[0]
    left_out, _, added = repaired.notes[1].partition("adds")
    assert "2 PIECE B" in left_out
    assert {word for word in added.split() if word.isdigit()} == set(repaired.plan.sequences[0]) - set("13")


def test_another_cloud_is_refused(result):
    strangers = CLOUD.drop_vars("designator").assign_coords(id=np.array(list("abcdef"), object))
    with pytest.raises(InputError, match="none of the plan's objects"):
        rescore(result, strangers)


def test_a_refuelling_plan_is_checked_and_repaired():
    result = load_result("geo14-optimum")
    objects = result.scenario.objects
    moved = objects.assign(mean_anomaly_deg=objects["mean_anomaly_deg"] + 3 * (objects["id"] == "7"))
    found = rescore(result, moved.drop_sel(id="12"))
    assert found.gone == ("12",)
    assert found.changes.set_index("id")["longitude_moved_deg"]["7"] == pytest.approx(3)
    assert solve(found.scenario, start=result, stop=Stop(iterations=50)).legal
    with pytest.raises(InputError, match="lacks the station"):
        rescore(result, objects.drop_sel(id="0"))


@pytest.fixture
def lean():
    """One tour with no fuel to spare."""
    return Result(load_scenario("geo14").select("7 10").copy(load="needed"), RefuellingPlan.of([["7 10"]]))


def test_a_tour_is_flown_with_its_planned_load_and_runs_dry(lean, tmp_path):
    objects = lean.scenario.objects
    found = rescore(lean, objects.assign(i_deg=objects["i_deg"] + 1.0 * (objects["id"] == "10")))
    planned = lean.tables()["tours"]["loaded_kg"][0]
    log, mass = found.result.tables()["manoeuvres"], 500 + planned
    for event in log.itertuples():
        mass = mass * np.exp(-event.dv_m_s / (305.8 * 9.81)) - event.pumped_kg
    (fault,) = found.result.evaluation.violations
    assert not found.holds and (fault.rule, fault.amount) == ("load", pytest.approx(500 - mass))
    found.result.save(tmp_path / "checked.json")
    assert load_result(tmp_path / "checked.json").evaluation.violations == (fault,)
    repaired = solve(found.scenario, "exact", start=found.result)
    assert repaired.legal and repaired.tables()["tours"]["left_kg"].max() == 0


def test_a_refuelling_plan_holds_on_its_own_catalogue_and_is_told_of_a_new_day_0(lean):
    objects = lean.scenario.objects
    assert rescore(lean, objects).result.plan == lean.plan
    later = objects.assign(epoch_mjd2000=objects["epoch_mjd2000"] + 366)
    found = rescore(lean, later)
    assert found.holds and "Day 0 moves from 2000-01-01 to 2001-01-01" in found.result.notes[-1]
    fixed = rescore(Result(lean.scenario.copy(start_mjd2000=0, load="full"), lean.plan), later)
    assert fixed.overdue == ("7", "10") and not fixed.holds


def test_a_tour_that_loses_a_target_keeps_its_load_and_revolutions(lean):
    content = {"servicers": [{"tours": [["7", "10"]], "revolutions": [[3, 4, 5]]}]}
    before = Result(lean.scenario.copy(deadline_days=30), RefuellingPlan.from_dict(content))
    plan = rescore(before, lean.scenario.objects.drop_sel(id="7")).result.plan
    assert plan.servicers == (((("10",), (4, 5)),),)
    assert plan.loads_kg == ((before.tables()["tours"]["loaded_kg"][0],),)


@pytest.mark.parametrize("loads", [[], [1, 2], [-1], "full"], ids=str)
def test_loads_that_do_not_fit_the_tours_are_refused(loads):
    with pytest.raises(InputError, match="loads_kg"):
        RefuellingPlan.from_dict({"servicers": [{"tours": [["7"]], "loads_kg": loads}]})


def test_the_command_checks_and_repairs(result, tmp_path, capsys):
    result.save(plan := str(tmp_path / "plan.json"))
    assert main(["check", plan, "--catalog", saved(CLOUD, tmp_path / "same.csv")]) == 0
    newer = saved(CLOUD.drop_sel(id="2"), tmp_path / "newer.csv")
    assert main(["check", plan, "--catalog", newer]) == 1
    assert "2 PIECE B (not in the catalogue)" in capsys.readouterr().out
    common = [
        "--catalog",
        newer,
        "--iterations",
        "50000",
        "--quiet",
        "--out",
        out := str(tmp_path / "new.json"),
    ]
    for arguments in ([plan], ["removal", "--remove", "3", "--start", plan]):
        assert main(["solve", *arguments, *common]) == 0
        repaired = load_result(out)
        assert repaired.legal and repaired.evaluation.removed == 3
        assert repaired.scenario.objects.attrs["source"] == "newer.csv"


def test_the_chosen_objects_lead_the_commands_output(result, tmp_path, capsys):
    result.save(tmp_path / "plan.json")
    main(["check", str(tmp_path / "plan.json")])
    second = capsys.readouterr().out.split("\n\n")[1].splitlines()[2].split()
    dv = f"{result.evaluation.missions[0].legs_dv[0]:.1f}"
    assert second[:9] == ["1", "2", "PIECE", "B", "2020-001B", "821.9", "74.00", "2030-02-24", dv]


def test_a_refuelled_object_has_the_dv_of_its_leg():
    result = load_result("geo14-optimum")
    objects = visited_objects(result).set_index("id")
    assert objects["dv_m_s"][["7", "10"]].tolist() == pytest.approx([342.07, 206.36], abs=0.01)
    assert len(objects) == 14


def test_the_question_follows_the_rules(result):
    assert question(result.scenario) == "Which 3 of 6 objects can be removed at the least cost, and when?"
    assert question(load_scenario("geo14")) == "How can 14 satellites be refuelled for the least fuel?"
