"""Electric plans, flown: against Edelbaum, their estimates, and a replay without averaging."""

import json
import math
from itertools import pairwise

import numpy as np
import pytest
from benchmarks.spirals import flights, misses, replayed
from tests.removal.flight.test_real_orbits import QUICK, RELEASED, in_turn, notes, objects

from orbitour import InputError, Result, export, fly, load_result, load_scenario, solve
from orbitour.cli import main
from orbitour.files import result_from_dict
from orbitour.flight import ThrustArc
from orbitour.flight.low_thrust import DV, begun, classical_elements, integrate, law_of
from orbitour.messages import Kind
from orbitour.orbits.constants import DAY, EARTH_RADIUS, MU
from orbitour.orbits.mean_elements import osculating_state
from orbitour.trades import trade_curve
from orbitour_dashboard import plots
from orbitour_dashboard.plots.orbit_scene import orbit_scene

R = EARTH_RADIUS / 1e3


def kits(a_km, days=200, rules=(), **columns):
    return in_turn(
        load_scenario("electric-kits", objects(a_km, **columns)).copy(caution=0, **dict(rules)), days
    )


def leg_dv(result):
    return result.evaluation.missions[0].legs_dv[0]


def test_edelbaums_yaw_flies_kechichians_transfer_to_geo():
    craft = {"thrust_n": 0.7, "duty": 0.5, "isp_s": 1e5, "craft_area_m2": 0}
    thruster = kits([7000, 7000], rules=craft).scenario.frozen().thruster._replace(exhaust_speed=1e12)
    turn = math.pi / 2 * math.radians(28.5)
    yaw = math.atan2(math.sin(turn), math.sqrt(42_166 / 7000) - math.cos(turn))
    arc = ThrustArc("transfer", 0, 191.263, math.cos(yaw), plane=(-math.sin(yaw), 0))
    start = begun(osculating_state([7000e3, 0, math.radians(28.5), 0, 0, 0]), 1000, False)
    states = integrate(thruster, law_of(arc, False), start, 200)
    a, e, i, *_ = classical_elements(states, False)[-1]
    assert states[-1, DV] == pytest.approx(5783.78, abs=0.05)
    assert a == pytest.approx(42_166e3, rel=0.002) and e < 1e-4 and math.degrees(i) < 0.05


@pytest.mark.parametrize(
    ("a_km", "columns", "expected"),
    [
        ([7200, 7230], {"i_deg": 0, "raan_deg": [10, 200]}, 15.5),
        ([7200, 7230], {"i_deg": 180, "raan_deg": [10, 200]}, 15.5),
        ([42_164, 42_164], {"i_deg": [0, 2.1], "raan_deg": [0, 77]}, 177),
        ([42_164, 42_164], {"i_deg": 1.05, "raan_deg": [0, 180]}, 177),
        ([7400, 7400], {"i_deg": 0, "e": [0, 0.01]}, math.pi / 4 * 73.4),
    ],
)
def test_stated_and_flown_are_the_known_dv(a_km, columns, expected):
    stated = kits(a_km, **columns)
    flown = fly(stated)
    assert flown.legal and [leg_dv(stated), leg_dv(flown)] == pytest.approx([expected] * 2, rel=0.02)
    assert bool(notes(stated, Kind.OUT_OF_RANGE)) == (a_km[0] > 9000)


def test_phasing_along_the_belt_costs_the_reference_dv():
    rules = {"orbit_model": "j2", "thrust_n": 0.13, "duty": 0.5, "servicer_disposal_dv_m_s": 0}
    stated = kits([42_164] * 2, 30, rules, i_deg=0, mean_anomaly_deg=[0, 30])
    assert [leg_dv(stated), leg_dv(fly(stated))] == pytest.approx([5.74] * 2, rel=0.03)


@pytest.mark.parametrize("seed", range(8))
def test_a_random_leg_costs_what_it_states(seed):
    random = np.random.default_rng(seed)
    i = [2, 28, 52, 74, 90, 98, 140, 178][seed] + random.normal(0, 0.1, 2)
    angles = {key: random.uniform(0, 360, 2) for key in ("argp_deg", "mean_anomaly_deg")}
    columns = {"i_deg": i, "raan_deg": [0, random.normal(0, 2)], "e": random.uniform(0, 0.008, 2), **angles}
    rules = {"duty": [0.5, 1][seed % 2], "solar_activity": ["low", "high", 180][seed % 3]}
    stated = kits(
        random.uniform(6850, 7300) + random.normal(0, 15, 2), random.uniform(60, 220), rules, **columns
    )
    flown = fly(stated)
    assert flown.legal and flown.evaluation.legs[0].replay.miss_m < 100
    assert leg_dv(stated) == pytest.approx(leg_dv(flown), rel=0.05, abs=1)


@pytest.mark.parametrize("argp_deg", [5, 25, 335, 355])
def test_a_drift_orbit_also_turns_an_eccentric_orbits_perigee(argp_deg):
    stated = kits([7457, 7450], 200, i_deg=[89.99, 90.05], e=[0.02, 0.021], argp_deg=[0, argp_deg])
    assert leg_dv(stated) == pytest.approx(leg_dv(fly(stated)), rel=0.05, abs=1)


def test_the_thruster_runs_for_the_smaller_of_the_duty_and_the_sunlit_share():
    def share(duty, raan_deg):  # The Sun is at a right ascension of 154°.
        stated = kits([7000, 7060], 25, {"duty": duty}, i_deg=98, raan_deg=raan_deg)
        arcs = fly(stated).tables()["arcs"].query("purpose == 'transfer'")
        assert stated.tables()["visits"]["thrust_days"][1] == pytest.approx(arcs["days"].sum(), rel=0.15)
        return (arcs["dv_m_s"] * arcs["mass_kg"]).sum() / (0.15 * DAY * arcs["days"].sum())

    assert share(0.5, 154) == pytest.approx(0.5, abs=0.02)
    assert share(0.8, 154) == pytest.approx(1 - math.asin(R / 7030) / math.pi, abs=0.03)
    assert share(0.8, 244) == pytest.approx(0.8, abs=0.04)


@pytest.fixture(scope="module")
def tug():
    catalog = objects([R + 468, R + 520, R + 500], i_deg=[97.6, 97.7, 97.5], raan_deg=[0, 3, 1], e=0.001)
    return fly(solve(load_scenario("electric-tug", catalog).copy(max_leg_days=260), stop=QUICK))


def test_a_tug_pays_for_its_tows_and_for_the_air(tug):
    verdict, stated = tug.evaluation, Result(tug.scenario, tug.plan.decisions)
    assert tug.legal and verdict.dv_m_s == pytest.approx(
        stated.evaluation.scores()["nominal_dv_m_s"], rel=0.02
    )
    tow = tug.tables()["visits"].set_index("id")["tow_dv_m_s"]["0"]
    assert 0.9 < tow / (math.sqrt(MU / 1e3 / (R + 350)) - math.sqrt(MU / 1e3 / (R + 468))) < 1  # Drag helps.
    for result in (tug, stated):
        budget = result.tables()["budget"].set_index("line")
        assert budget.loc["drag make-up", "dv_m_s"] == pytest.approx(
            result.tables()["visits"]["make_up_dv_m_s"].sum()
        )
        assert budget["mass_kg"].sum() == pytest.approx(result.evaluation.launch_mass_kg)
    assert tug.tables()["arcs"]["dv_m_s"].sum() == pytest.approx(verdict.flown_dv())


def test_the_90_percent_figure_is_at_high_activity():
    def scores(activity):
        return kits([R + 420] * 2, rules={"solar_activity": activity}).evaluation.scores()

    mean, high = scores("mean"), scores(220)
    assert high["nominal_dv_m_s"] > mean["nominal_dv_m_s"] + 10
    assert mean["dv_90_m_s"] == pytest.approx(high["dv_90_m_s"])
    with pytest.raises(InputError, match="low, mean, high, or a number from 60 up to 300"):
        scores("stormy")


@pytest.mark.slow
def test_the_exported_manoeuvres_arrive_without_averaging(tug):
    columns = {"i_deg": [51.6, 51.7], "raan_deg": [0, 0.5], "e": [0.004, 0.001], "argp_deg": [30, 200]}
    for flown in (fly(kits([7150, 7180], 30, **columns)), tug):
        for _, message, end, target in flights(flown)[:2]:
            orbit, gap_km = misses(replayed(message, end), target)
            dv = np.hypot(*message.burns[:, 4:].T)
            # Low down, any error of the density grows, since nothing corrects a replay.
            assert orbit < (0.06 if flown is tug else 0.02) * dv.sum() and (gap_km < 100 or flown is tug)
            assert (dv / message.burns[:, 1] < flown.scenario.thrust_n / 600).all()


def test_a_flight_is_saved_exported_and_drawn(tug, tmp_path):
    tug.save(tmp_path / "flown.json")
    assert load_result(tmp_path / "flown.json").headline() == tug.headline()
    (oem,) = export(tug, "oem", tmp_path, step_seconds=3000)
    parts = oem.read_text().split("META_STOP\n\n")[1:]
    ends = [[line.split()[1:4] for line in part.partition("\n\n")[0].splitlines()] for part in parts]
    jumps = [math.dist(map(float, one[-1]), map(float, other[0])) for one, other in pairwise(ends)]
    assert len(parts) == 3 + 3 + 2 * 3 and max(jumps) < 0.1
    with pytest.raises(InputError, match="electric"):
        export(tug, "gtoc9", tmp_path / "esa")
    lows = [
        min(row[0] for row in one["elements"])
        for one in orbit_scene(tug)["crafts"][0]["phases"]
        if "elements" in one
    ]
    assert min(lows) == pytest.approx(R + 350, abs=0.1)
    assert plots.leg_altitude(tug, 1) is not None


@pytest.mark.parametrize(
    ("change", "rule"),
    [
        (lambda own: own[0]["arcs"][-1].update(along=own[0]["arcs"][-1]["along"] / 2), "arrival"),
        (lambda own: own[-1]["arcs"][0].update(along=-0.5), "disposal_altitude_km"),
        (lambda own: own[-1].update(mass_kg=700), "mass"),
        (lambda own: own[0]["arcs"].pop(), "flown"),
        (lambda own: own.__setitem__(2, None), "flown"),
    ],
)
def test_the_judge_trusts_no_file(tug, change, rule):
    content = json.loads(tug.to_json())
    change(content["missions"][0]["departures"])
    assert rule in {fault.rule for fault in result_from_dict(content, "edited").evaluation.violations}
    content["missions"][0]["departures"].pop()
    with pytest.raises(InputError, match="departures"):
        result_from_dict(content, "edited")


def test_a_tug_that_could_not_climb_again_is_told_so(tug):
    assert "exceeds the mean thrust" in " ".join(tug.scenario.copy(disposal_altitude_km=200).cautions())
    assert "exceeds the mean thrust" not in " ".join(tug.scenario.cautions())


def test_a_leg_without_the_time_is_named():
    flown = fly(kits([7000, 7600], 6))
    assert "flown" in {fault.rule for fault in flown.evaluation.violations}


def test_spacecraft_answer_one_question_side_by_side(capsys):
    scenario = load_scenario("electric-tug", RELEASED / "stages.csv").copy(remove=2, thrust_n=0.1)
    trade = trade_curve(scenario, "spacecraft", stop=QUICK)
    table = trade.table().set_index("spacecraft")
    assert list(table.index) == ["own", "chemical-tug", "electric-kits", "electric-tug", "removal"]
    assert table.loc["chemical-tug", "launch_mass_kg"] > 2 * table.loc["electric-tug", "launch_mass_kg"]
    assert table.loc["chemical-tug", "plan_days"] < table.loc["electric-tug", "plan_days"]
    assert trade["electric-tug"].scenario.thrust_n == 0.06 and trade["removal"].evaluation.removed == 2
    assert trade["chemical-tug"].scenario.estimate == "rendezvous" and plots.trade(trade) is not None
    arguments = ["trade", "removal", "--catalog", str(RELEASED / "stages.csv"), "--remove", "2", "--quiet"]
    assert (
        main([*arguments, "--against", "spacecraft", "--values", "own,electric-kits", "--iterations", "2000"])
        == 0
    )
    assert "launch_mass_kg" in capsys.readouterr().out
    with pytest.raises(InputError, match="refuelling"):
        trade_curve(scenario, "spacecraft", ["geo14"])
