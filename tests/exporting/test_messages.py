"""Frames, versions and comments of the CCSDS messages, as two outside parsers read them."""

import tracemalloc
from pathlib import Path

import ccsds_ndm
import numpy as np
import openpyxl
import pytest
from anise.astro import Ephemeris

from orbitour import InputError, Note, RemovalScenario, Result, export, load_result
from orbitour.cli import main
from orbitour.exporting import export_files
from orbitour.messages import Kind
from orbitour.orbits.dynamics import propagate
from orbitour.orbits.frames import rotated, seconds_ahead_of_utc

pytestmark = pytest.mark.filterwarnings("error::erfa.ErfaWarning")
FLOWN = Path(__file__).parents[1] / "released" / "95d7102" / "flown.json"


@pytest.fixture(scope="module")
def real():
    return load_result(FLOWN)


def state_of(vector):
    return np.array([getattr(vector, key) for key in ("x", "y", "z", "x_dot", "y_dot", "z_dot")]) * 1e3


def mjd2000(epoch):
    return (np.datetime64(epoch) - np.datetime64("2000-01-01")) / np.timedelta64(1, "D")


def comments(path):
    return " ".join(line[8:] for line in path.read_text().splitlines() if line.startswith("COMMENT"))


def test_teme_is_rotated_as_in_vallados_example():
    """Vallado et al. (2006), AIAA 2006-6753, on 2004-04-06 at 07:51:28.386 UTC, in km and km/s."""
    teme = np.array([5094.18016210, 6127.64465950, 6380.34453270, -4.746131487, 0.785818041, 5.531931288])
    gcrf = np.array([5102.508958, 6123.011401, 6378.136928, -4.743220157, 0.790536497, 5.533755727])
    date = mjd2000("2004-04-06T07:51:28.386")
    error = rotated(teme, date, "TEME", "GCRF") - gcrf
    assert np.abs(error[:3]).max() < 5e-5 and np.abs(error[3:]).max() < 5e-8


def test_eme2000_has_the_frame_bias_of_the_iers_conventions():
    _, y, z = rotated(np.eye(6)[:3], 0.0, "GCRF", "EME2000")[:, :3] * 206_264_806  # In milliarcseconds.
    assert [y[0], z[0], z[1]] == pytest.approx([-14.6, 16.617, 6.819], abs=0.001)


def test_leap_seconds_are_known_and_no_year_is_dubious():
    dates = [mjd2000(day) for day in ("1972-01-01", "2016-12-31T23:00", "2017-01-01", "2064-07-01")]
    assert seconds_ahead_of_utc("TAI", dates).tolist() == [10, 36, 37, 37]


def test_the_defaults_are_the_released_ones(real):
    (_, oem), (_, opm) = (next(export_files(real, key, step_seconds=1e6)) for key in ("oem", "opm"))
    assert oem.startswith(b"CCSDS_OEM_VERS = 1.0\n") and b"\nREF_FRAME = TEME\n" in oem
    assert b"\nREF_FRAME = TEME\n" in opm and b"\nMAN_REF_FRAME = TEME\n" in opm


@pytest.mark.parametrize("frame", ["EME2000", "GCRF"])
def test_two_parsers_read_a_rotated_oem_without_jumps(real, tmp_path, frame):
    options = ["--frame", frame.lower(), "--oem-version", "2.0", "--step", "86400", "--out", str(tmp_path)]
    assert main(["export", str(FLOWN), "--format", "oem", *options]) == 0
    message = ccsds_ndm.from_file(path := str(tmp_path / "mission-01.oem"))
    assert message.version == "2.0" and {one.metadata.ref_frame for one in message.segments} == {frame}
    firsts, lasts = (
        np.array([state_of(one.data.state_vector[end]) for one in message.segments]) for end in (0, -1)
    )
    assert np.linalg.norm((firsts[1:] - lasts[:-1])[:, :3], axis=1).max() < 10
    Ephemeris.from_ccsds_oem_file(path).write_ccsds_oem(copy := str(tmp_path / "anise.txt"), "TEST", "COPY")
    visit = real.plan.missions[0][-1]
    teme = real.evaluation.ephemeris.states(real.scenario.index[visit.id], visit.depart)[0]
    read = np.array(Path(copy).read_text().split()[-6:-3], float) * 1e3  # The last position that anise read.
    assert read == pytest.approx(rotated(teme, visit.depart, "TEME", frame)[:3], abs=0.02)
    assert np.linalg.norm(read - teme[:3]) > 10e3


def test_an_opm_with_burns_in_rtn_flies_to_the_target(real, tmp_path):
    leg = real.evaluation.legs[0]
    segment = ccsds_ndm.from_file(str(export(real, "opm", tmp_path, frame="EME2000")[0])).segment
    date = mjd2000(segment.data.state_vector.epoch)
    state = rotated(state_of(segment.data.state_vector), date, "EME2000", "TEME")
    for burn in segment.data.maneuver_parameters:
        assert burn.man_ref_frame == "RTN"
        state = propagate(state, max(mjd2000(burn.man_epoch_ignition) - date, 0) * 86400)
        date = mjd2000(burn.man_epoch_ignition)
        radial, normal = (one / np.linalg.norm(one) for one in (state[:3], np.cross(state[:3], state[3:])))
        axes = np.array([radial, np.cross(normal, radial), normal])
        state[3:] += 1e3 * np.array([burn.man_dv_1, burn.man_dv_2, burn.man_dv_3]) @ axes
    state = propagate(state, max(leg.target.arrive - date, 0) * 86400)
    target = real.evaluation.ephemeris.states(real.scenario.index[leg.target.id], leg.target.arrive)[0]
    assert np.linalg.norm((state - target)[:3]) < 100


def test_gtoc9s_frame_stands_for_eme2000():
    flown = load_result("gtoc9-m1-flown")
    plain, named, teme = (
        state_of(
            ccsds_ndm.from_str(
                next(export_files(flown, "opm", frame=frame))[1].decode()
            ).segment.data.state_vector
        )
        for frame in (None, "EME2000", "TEME")
    )
    assert (plain == named).all()
    assert 0 < np.linalg.norm((teme - plain)[:3]) / np.linalg.norm(plain[:3]) < np.radians(65 * 50.4 / 3600)


def test_the_objects_and_the_drag_are_described(real, tmp_path):
    objects = real.scenario.objects
    designators = [f"1999-00{number}B" for number in range(objects.sizes["id"])]
    named = Result(
        real.scenario.copy(objects.assign(designator=("id", np.array(designators, object)))), real.plan
    )
    hazel = f"Object 81003: Hazel R/B, designator {designators[real.scenario.index['81003']]}, B* 8e-05"
    opm, oem = (export(named, key, tmp_path, step_seconds=1e6)[0] for key in ("opm", "oem"))
    assert hazel in comments(opm) and hazel in comments(oem) and "are assumed" in comments(opm)
    craft = ccsds_ndm.from_file(str(opm)).segment.data.spacecraft_parameters
    assert (craft.drag_area, craft.drag_coeff) == (5, 2.2)


def test_every_format_says_where_the_model_does_not_hold(real, tmp_path, monkeypatch):
    notes = [Note("Δv ≥ 3° off.", Kind.OUT_OF_RANGE), Note("No launch.", Kind.ASSUMPTION), Note("Aside.")]
    monkeypatch.setattr(RemovalScenario, "_cautions", lambda *_: notes)
    for key in ("oem", "opm"):
        text = comments(export(real, key, tmp_path, step_seconds=1e6)[0])
        assert "delta-v >= 3 deg off. No launch." in text and "Aside" not in text
    assert "Δv ≥ 3° off.\n\nNo launch." in dict(export_files(real, "gtoc9"))["README.md"].decode()
    summary = openpyxl.load_workbook(export(real, "xlsx", tmp_path)[0])["summary"]
    assert {("Note", notes[0]), ("Note", notes[1])} <= set(summary.values)


def test_an_oem_is_written_in_parts_that_join_up(tmp_path, monkeypatch):
    result = load_result("geo14-optimum")
    ((_, whole),) = export_files(result, "oem", only=1, step_seconds=120)
    monkeypatch.setattr("orbitour.exporting.ccsds._STATES_AT_ONCE", 50)
    tracemalloc.start()
    (path,) = export(result, "oem", tmp_path, only=1, step_seconds=120)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert path.read_bytes().partition(b"ORIGINATOR")[2] == whole.partition(b"ORIGINATOR")[2]
    assert peak < len(whole) / 2


@pytest.mark.parametrize(
    ("options", "cure"), [({"frame": "ITRF"}, "EME2000, GCRF, TEME"), ({"oem_version": "3.0"}, "1.0 or 2.0")]
)
def test_another_frame_or_version_is_refused(real, options, cure):
    with pytest.raises(InputError, match=cure):
        export_files(real, "oem", **options)
