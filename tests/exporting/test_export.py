from pathlib import Path

import ccsds_ndm
import numpy as np
import openpyxl
import pytest

from orbitour import InputError, RemovalPlan, Result, Stop, export, fly, load_result, solve
from orbitour.cli import main
from orbitour.exporting.gtoc9 import load_submission
from orbitour.orbits.dynamics import propagate


@pytest.fixture(scope="module")
def flown():
    best = load_result("gtoc9-best")
    plan = RemovalPlan(tuple(mission[:3] for mission in best.plan.missions[:2]))
    return fly(Result(best.scenario.select([id_ for ids in plan.sequences for id_ in ids]), plan))


def state_of(vector):
    return np.array([getattr(vector, key) for key in ("x", "y", "z", "x_dot", "y_dot", "z_dot")]) * 1e3


def seconds(earlier, later):
    return (np.datetime64(later) - np.datetime64(earlier)) / np.timedelta64(1, "s")


def test_esas_files_are_read_back_with_the_same_cost(flown, tmp_path, capsys):
    flown.save(tmp_path / "flown.json")
    folder = tmp_path / "new" / "esa"
    assert main(["export", str(tmp_path / "flown.json"), "--format", "gtoc9", "--out", str(folder)]) == 0
    assert sorted(path.name for path in folder.glob("*.txt")) == ["mission-01.txt", "mission-02.txt"]
    assert "ESA's table" in capsys.readouterr().err
    assert "ESA's table" in (folder / "README.md").read_text(encoding="utf-8")
    read = load_submission(folder)
    assert read.legal
    assert read.plan.missions == flown.plan.missions
    assert read.cost - read.evaluation.leaving_meur == pytest.approx(flown.cost, abs=1e-9)
    assert main(["check", str(folder / "mission-02.txt")]) == 0
    assert "published rules" in capsys.readouterr().out


def changed(lines, row, column, amount):
    lines[row, column] += amount
    return lines


def between(lines):
    return int(np.flatnonzero(lines[:, 11] < 0)[0])


def reloaded(lines, final_kg):
    """The same flight with another last mass, by the rocket equation."""
    ratios = np.exp(np.linalg.norm(lines[:, 8:11], axis=1) / (340 * 9.80665))
    return changed(lines, slice(None), 7, (final_kg - 2000) * np.cumprod(ratios[::-1])[::-1])


@pytest.mark.parametrize(
    ("rule", "spoil"),
    [
        ("position", lambda lines: changed(lines, between(lines), 1, 150)),
        ("position", lambda lines: changed(lines, 0, 2, 150)),
        ("position", lambda lines: changed(lines, 1, 2, 150)),
        ("velocity", lambda lines: changed(lines, -1, 4, 1.5)),
        ("mass", lambda lines: changed(lines, 2, 7, 1e-6)),
        ("end_impulses", lambda lines: changed(lines, -1, 8, 0.1)),
        ("epochs", lambda lines: changed(lines, between(lines), 0, -100)),
        ("pairs", lambda lines: lines[:-1]),
        ("pairs", lambda lines: lines[2:]),
        ("dry_mass_kg", lambda lines: reloaded(lines, 1999)),
        ("max_propellant_kg", lambda lines: reloaded(lines, 7000)),
        ("start_mjd2000", lambda lines: changed(lines, 0, 0, -200)),
        ("lines", lambda lines: np.vstack([lines, *[lines[-1]] * 856])),
    ],
)
def test_each_rule_of_esas_files_can_fail(flown, tmp_path, rule, spoil):
    path = export(flown, "gtoc9", tmp_path, only=1)[0]
    np.savetxt(path, spoil(np.loadtxt(path, delimiter=",")), delimiter=",")
    assert rule in {violation.rule for violation in load_submission(tmp_path).evaluation.violations}


def test_a_strangers_file_may_use_the_tolerances_and_pays_for_spare_propellant(flown, tmp_path):
    path = export(flown, "gtoc9", tmp_path, only=1)[0]
    lines = changed(reloaded(np.loadtxt(path, delimiter=","), 2100), 0, 1, 90)
    np.savetxt(path, lines, delimiter=", ", newline="\r\n")
    read = load_submission(path)
    assert read.legal
    assert read.evaluation.missions[0].cost_meur == pytest.approx(55 + 2e-6 * (lines[0, 7] - 2000) ** 2)


@pytest.mark.parametrize(
    "text", ["", "t,x,y\n", "1,2,3,4,5,6,7,8,9,10,11,nan", "1,2,3,4,5,6,7,8,9,10,11,0.5"]
)
def test_a_file_that_is_no_submission_is_refused(tmp_path, text):
    (tmp_path / "m.txt").write_text(text)
    with pytest.raises(InputError, match=r"m\.txt"):
        load_submission(tmp_path)


def test_an_opm_read_by_an_outside_parser_flies_to_the_target(flown, tmp_path):
    paths = export(flown, "opm", tmp_path)
    assert len(paths) == len(flown.evaluation.legs)
    for path, leg in zip(paths, flown.evaluation.legs, strict=True):
        segment = ccsds_ndm.from_file(str(path)).segment
        state, epoch = state_of(segment.data.state_vector), segment.data.state_vector.epoch
        start, mass = epoch, segment.data.spacecraft_parameters.mass
        for burn in segment.data.maneuver_parameters:
            assert (burn.man_duration, burn.man_ref_frame) == (0, segment.metadata.ref_frame)
            state, epoch = propagate(state, seconds(epoch, burn.man_epoch_ignition)), burn.man_epoch_ignition
            state[3:] += np.array([burn.man_dv_1, burn.man_dv_2, burn.man_dv_3]) * 1e3
            mass += burn.man_delta_mass
        state = propagate(
            state, max((leg.target.arrive - leg.origin.depart) * 86400 - seconds(start, epoch), 0)
        )
        target = flown.scenario.ephemeris.states(flown.scenario.index[leg.target.id], leg.target.arrive)
        assert np.linalg.norm((state - target[0])[:3]) < 100
        assert mass == pytest.approx(flown.evaluation.missions[leg.mission - 1].arrival_masses[leg.number])


@pytest.mark.parametrize("problem", ["removal", "refuelling"])
def test_an_oem_read_by_an_outside_parser_has_no_jump(flown, tmp_path, problem):
    result = flown if problem == "removal" else load_result("geo14-optimum")
    (path,) = export(result, "oem", tmp_path, only=1, step_seconds=7200)
    segments = ccsds_ndm.from_file(str(path)).segments
    assert segments[0].metadata.ref_frame == {"removal": "EME2000", "refuelling": "TEME"}[problem]
    firsts, lasts = (np.array([state_of(s.data.state_vector[end]) for s in segments]) for end in (0, -1))
    jumps = np.linalg.norm((firsts[1:] - lasts[:-1]).reshape(-1, 2, 3), axis=2)
    assert jumps[:, 0].max() < 100
    if problem == "removal":
        assert jumps[:, 1].sum() == pytest.approx(sum(result.evaluation.missions[0].legs_dv), abs=0.1)


def test_a_refuelling_plans_manoeuvres_burn_its_propellant(tmp_path):
    result = load_result("geo14-optimum")
    messages = [ccsds_ndm.from_file(str(path)) for path in export(result, "opm", tmp_path)]
    burnt = sum(-burn.man_delta_mass for one in messages for burn in one.segment.data.maneuver_parameters)
    assert burnt == pytest.approx(3624.31, abs=0.01)


def test_the_workbook_has_every_table_and_text_stays_text(flown, tmp_path):
    objects = flown.scenario.objects
    named = objects.assign(name=("id", np.full(objects.sizes["id"], "=1+1", object)))
    for result in (load_result("geo14-optimum"), Result(flown.scenario.copy(named), flown.plan)):
        book = openpyxl.load_workbook(export(result, "xlsx", tmp_path)[0])
        for name, table in result.tables().items():
            assert (book[name].max_row, book[name].max_column) == (len(table) + 1, table.shape[1])
    assert (book["objects"]["B2"].value, book["objects"]["B2"].data_type) == ("=1+1", "s")


def test_what_cannot_be_exported_is_refused_and_nothing_is_written(flown, tmp_path):
    (tmp_path / "notes.txt").write_text("mine")
    for result, format_, options, message in [
        (load_result("gtoc9-best"), "oem", {}, "Fly it first"),
        (flown, "gtoc9", {}, "notes.txt"),
        (flown, "opm", {"only": 3}, "no mission 3"),
        (flown, "oem", {"step_seconds": 0}, "at least 1 s"),
        (flown, "kml", {}, "no format"),
    ]:
        with pytest.raises(InputError, match=message):
            export(result, format_, tmp_path, **options)
    with pytest.raises(InputError, match="debris removal"):
        export(load_result("geo14-optimum"), "gtoc9", tmp_path / "new")
    assert [path.name for path in tmp_path.iterdir()] == ["notes.txt"]


def test_an_export_of_other_objects_is_checked_under_their_own_scenario(flown, tmp_path, capsys):
    real = load_result(Path(__file__).parents[1] / "released" / "95d7102" / "flown.json")
    export(real, "gtoc9", tmp_path)
    read = load_submission(tmp_path)
    assert read.legal and read.cost == pytest.approx(real.cost, abs=1e-9)
    assert main(["check", str(tmp_path / "mission-01.txt")]) == 0
    assert "Estimated" not in capsys.readouterr().out
    export(flown, "gtoc9", tmp_path)
    assert "published rules" in load_submission(tmp_path).scenario.title


def test_characters_that_xml_forbids_do_not_spoil_the_workbook(flown, tmp_path):
    objects = flown.scenario.objects
    named = objects.assign(name=("id", np.full(objects.sizes["id"], "A\uffff\ufffe\ud800\x0bB", object)))
    book = openpyxl.load_workbook(export(Result(flown.scenario.copy(named), flown.plan), "xlsx", tmp_path)[0])
    assert book["objects"]["B2"].value == "A B"


def test_a_run_from_a_flown_plan_keeps_its_burns_unless_it_beats_them(flown):
    heaviest = max(mission.propellant_kg for mission in flown.evaluation.missions)
    tight = flown.scenario.copy(max_propellant_kg=heaviest + 0.01)
    result = solve(tight, "greedy", start=flown)
    assert result.legal and result.cost <= flown.cost
    kept = solve(tight.copy(missions=2), "timing-genetic", stop=Stop(iterations=1), start=flown)
    assert kept.plan == flown.plan and "kept with its burns" in kept.notes[-1]
