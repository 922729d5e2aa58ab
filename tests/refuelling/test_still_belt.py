"""The notes on a belt that moves, against the `sgp4` package."""

import re

import numpy as np
import pytest
from sgp4.api import WGS72, Satrec
from sgp4.exporter import export_tle

from orbitour import RefuellingPlan, Result, load_result, load_scenario
from orbitour.catalog import read_catalog
from orbitour.messages import Kind
from orbitour.refuelling.trajectory import trajectories

TURNS_AND_INCLINATIONS = {"90001": (1.00271, 0.03), "90002": (0.9915, 0.04), "90003": (1.00272, 4.0)}
KEPT, DRIFTING, INCLINED = TURNS_AND_INCLINATIONS


@pytest.fixture(scope="module")
def satellites():
    made = {id_: Satrec() for id_ in TURNS_AND_INCLINATIONS}
    for k, (id_, (turns, i)) in enumerate(TURNS_AND_INCLINATIONS.items()):
        elements = (1e-4, 1.0, np.radians(i), 2.0 + k, turns * 2 * np.pi / 1440, 1.2)
        made[id_].sgp4init(WGS72, "i", int(id_), 27700, 0, 0, 0, *elements)
    return made


@pytest.fixture(scope="module")
def visit(satellites, tmp_path_factory):
    path = tmp_path_factory.mktemp("belt") / "three.tle"
    path.write_text("\n".join(line for one in satellites.values() for line in export_tle(one)))
    scenario = load_scenario("refuelling", read_catalog(path))
    return lambda id_, **rules: Result(scenario.copy(**rules), RefuellingPlan.of([[id_]]))


def notes(result, kind):
    return [note for note in result.scenario.cautions_for(result.plan) if note.kind == kind]


def sizes(note):
    return [
        float(text.replace(",", "")) for text in re.search(r"\(([\d,]+) km and ([\d.]+) m/s", note).groups()
    ]


def on_arrival(result, satellite):
    """The servicer's state and SGP4's, in km and km/s."""
    day = result.tables()["manoeuvres"].query("event == 'transfer'")["day"].item()
    date = result.evaluation.belt.start_mjd2000 + day
    return trajectories(result)[0].states(date)[0] / 1e3, np.ravel(satellite.sgp4(2451544.5, date)[1:])


def test_a_drifting_target_is_named_with_the_distance_that_sgp4_gives(visit, satellites):
    result = visit(DRIFTING, revolutions=10)
    (note,) = notes(result, Kind.OUT_OF_RANGE)
    assert f"{DRIFTING} drifts -4.0" in note and "0.1° a day" in note
    ours, real = on_arrival(result, satellites[DRIFTING])
    km, dv = sizes(note)
    assert km == pytest.approx(np.linalg.norm((ours - real)[:3]), rel=0.02)
    # A change of drift of 1° a day costs 2.84 m/s. Catching up takes two such changes, and matching one.
    behind = np.degrees(2 * np.arcsin(km / 84_330))
    assert dv == pytest.approx(2.84 * (2 * behind / 10 + 4.04), rel=0.03)


def test_a_plane_that_turns_is_named_with_the_angle_that_sgp4_gives(visit, satellites):
    result = visit(INCLINED, revolutions=180)
    (note,) = notes(result, Kind.OUT_OF_RANGE)
    assert f"{INCLINED} turns" in note and "0.05°" in note
    poles = [np.cross(state[:3], state[3:]) for state in on_arrival(result, satellites[INCLINED])]
    angle = np.linalg.norm(np.cross(*poles)) / np.prod(np.linalg.norm(poles, axis=1))
    assert sizes(note) == pytest.approx([42_165 * angle, 3075 * angle], rel=0.2)


def test_inside_its_range_the_model_states_only_its_assumptions(visit):
    geo14 = load_result("geo14-optimum")
    slow = Result(geo14.scenario.copy(revolutions=40), RefuellingPlan.of([["8 12 7"]]))
    for result in (geo14, slow, visit(KEPT, revolutions=100), visit(INCLINED, revolutions=3)):
        assert not notes(result, Kind.OUT_OF_RANGE)
        assert "held still" in notes(result, Kind.ASSUMPTION)[-1]
    assert f"{INCLINED} turns 0.01°" in notes(result, Kind.ASSUMPTION)[0]


def test_a_station_that_drifts_is_named_too(visit):
    (note,) = notes(visit(KEPT, station=DRIFTING), Kind.OUT_OF_RANGE)
    assert f"{DRIFTING} drifts" in note
