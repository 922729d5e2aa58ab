"""The stated Δv against the flown one, where elements are singular, orbits eccentric, or objects towed."""

import json
import math
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from sgp4.api import WGS72, Satrec
from sgp4.exporter import export_tle

from orbitour import RemovalPlan, Result, Stop, export, fly, load_result, load_scenario, read_catalog, solve
from orbitour.catalog.dataset import make_catalog
from orbitour.files import result_from_dict
from orbitour.flight.verification import replay
from orbitour.messages import Kind
from orbitour.orbits.constants import DAY, EARTH_RADIUS, J2, MU
from orbitour.orbits.dynamics import propagate
from orbitour.orbits.states import keplerian_state
from orbitour.removal import Evaluator
from orbitour.removal.campaign import Campaign, campaign_cost, limits_of

RELEASED = Path(__file__).parents[2] / "released" / "95d7102"
QUICK = Stop(iterations=30_000)


def objects(a_km, **columns):
    count = len(a_km)
    usual = {"epoch_mjd2000": 9000, "e": 0, "i_deg": 71, "raan_deg": 0, "argp_deg": 0, "mean_anomaly_deg": 0}
    columns = {key: np.broadcast_to(value, count).astype(float) for key, value in (usual | columns).items()}
    return make_catalog(
        {"id": list(map(str, range(count))), "a_km": a_km, "bstar": np.zeros(count), **columns}
    )


def in_turn(scenario, days=25):
    dates = 9000 + (days + scenario.min_stay_days) * np.arange(len(scenario.ids))
    return Result(
        scenario, RemovalPlan.of([zip(scenario.ids, dates, dates + scenario.min_stay_days, strict=True)])
    )


def notes(result, kind):
    return [note for note in result.scenario.cautions_for(result.plan) if note.kind == kind]


@pytest.mark.parametrize("i_deg", [0, 0.01, 3, 63.4, 90, 177, 180])
def test_a_searched_plan_costs_what_it_states_at_any_inclination(i_deg):
    nodes = [10, 140, 275] if math.sin(math.radians(i_deg)) < 0.01 else [10, 11, 9.5]
    catalog = objects(
        [7200, 7215, 7230], i_deg=i_deg, e=[0, 0.001, 0.002], raan_deg=nodes, argp_deg=[0, 80, 200]
    )
    found = solve(load_scenario("removal", catalog).copy(caution=0), stop=QUICK)
    flown = fly(found)
    assert flown.legal and not notes(found, Kind.OUT_OF_RANGE)
    assert found.evaluation.dv_m_s == pytest.approx(flown.evaluation.dv_m_s, rel=0.05, abs=3)


def test_phasing_in_one_orbit_costs_two_burns_into_a_drift_orbit_and_two_out():
    scenario = load_scenario("removal", objects([7578, 7578], i_deg=90, mean_anomaly_deg=[0, 170]))
    result = in_turn(scenario.copy(orbit_model="j2"), days=5)
    by_hand = 2 * 7578e3 * math.radians(170) / (3 * 5 * DAY)
    assert result.evaluation.dv_m_s == pytest.approx(by_hand, rel=0.03)
    assert fly(result).evaluation.dv_m_s == pytest.approx(by_hand, rel=0.03)


@pytest.mark.parametrize(
    ("i_deg", "sign"), [([0, 0], 1), ([0, 0.5], 1), ([180, 180], -1), ([180, 179.5], -1)]
)
def test_the_node_of_an_equatorial_orbit_and_the_perigee_of_a_circular_one_do_not_show(i_deg, sign):
    def dv(node, perigee):
        angles = {
            "raan_deg": [node, 40],
            "argp_deg": [30 - sign * node, perigee],
            "mean_anomaly_deg": [5, 100 - perigee],
        }
        catalog = objects([7200, 7230], i_deg=i_deg, e=[0.004, 0], **angles)
        return in_turn(load_scenario("removal", catalog).copy(caution=0)).evaluation.dv_m_s

    random = np.random.default_rng(1)
    assert [dv(*random.uniform(0, 360, 2)) for _ in range(6)] == pytest.approx([dv(0, 0)] * 6, rel=1e-4)


def test_the_allowance_for_drag_is_never_a_saving():
    random, count = np.random.default_rng(2), 40
    angles = {
        key: random.uniform(0, high, count) for key, high in (("raan_deg", 2), ("mean_anomaly_deg", 360))
    }
    scenario = load_scenario("removal", objects(random.uniform(7000, 7020, count), bstar=1e-3, **angles))
    visits = in_turn(scenario, days=10).tables()["visits"].dropna()
    assert (visits["estimated_dv_m_s"] >= visits["nominal_dv_m_s"] - 1e-9).all()
    assert visits["estimated_dv_m_s"].sum() > visits["nominal_dv_m_s"].sum() + 1


@pytest.mark.parametrize(
    ("revolutions", "e", "bstar"),
    [(14.3, 0.002, 2e-3), (15.2, 1e-4, 3e-4), (1.0027, 3e-4, 0), (2.2, 0.7, 1e-4)],
)
def test_an_object_is_where_sgp4_puts_it(tmp_path, revolutions, e, bstar):
    made = Satrec()
    made.sgp4init(WGS72, "i", 1, 27_000.25, bstar, 0, 0, e, 1.0, 0.9, 2.0, revolutions * math.tau / 1440, 3.0)
    (tmp_path / "one.tle").write_text("\n".join(lines := export_tle(made)))
    satellite, ephemeris = (
        Satrec.twoline2rv(*lines),
        load_scenario("removal", read_catalog(tmp_path / "one.tle")).ephemeris,
    )
    _, position, velocity = satellite.sgp4_tsince(100 * 1440)
    (state,) = ephemeris.states(0, 27_000.25 - 18_263 + 100)
    assert math.dist(state[:3] / 1e3, position) < 0.01 and math.dist(state[3:] / 1e3, velocity) < 1e-5


def test_an_older_flight_is_verified_against_its_own_ephemeris_and_a_new_one_against_sgp4(tmp_path):
    scenario = load_scenario("removal", objects([7200, 7210], raan_deg=[0, 0.3], e=0.001))
    flown = fly(in_turn(scenario))
    content = json.loads(flown.to_json())
    assert result_from_dict(content, "new").legal
    del content["ephemeris"]
    assert not result_from_dict(content, "as if older").legal
    older = load_result(RELEASED / "flown-with-drag.json")
    older.save(tmp_path / "again.json")
    assert older.legal and load_result(tmp_path / "again.json").legal
    assert older.cost == pytest.approx(
        json.loads((RELEASED / "flown-with-drag.json").read_text())["scores"]["cost"]
    )
    assert not Result(older.scenario, replace(older.plan, truncated=False)).legal


@pytest.mark.parametrize(
    ("a_km", "e", "down"), [(7218.137, 0, 215.34), (7200, 0.04, 133), (24_396, 0.7263, 25.2)]
)
def test_a_tow_begins_at_apogee_and_the_last_has_no_climb(a_km, e, down):
    result = in_turn(load_scenario("chemical-tug", objects([a_km] * 2, e=e)))
    assert result.tables()["visits"]["tow_dv_m_s"].tolist() == pytest.approx([2 * down, down], abs=0.6)


@pytest.fixture(scope="module")
def towed():
    catalog = objects(
        [7200, 7230, 7180], e=[0.04, 0.03, 0.035], raan_deg=[0, 1, 2], mass_kg=[9000, 1400, 3000]
    )
    return solve(load_scenario("chemical-tug", catalog).copy(max_missions=1), stop=QUICK)


def test_flown_tows_come_down_with_their_mass(towed, tmp_path):
    def motion(_, state):
        r = np.linalg.norm(state[:3])
        oblate = 1.5 * J2 * (EARTH_RADIUS / r) ** 2 * (np.array([1, 1, 3]) - 5 * state[2] ** 2 / r**2)
        return np.r_[state[3:], -MU * state[:3] / r**3 * (1 + oblate)]

    fly(towed).save(tmp_path / "flown.json")
    flown = load_result(tmp_path / "flown.json")
    verdict, burns = flown.evaluation, flown.tables()["burns"]
    assert flown.legal and verdict.dv_m_s == pytest.approx(towed.evaluation.dv_m_s, rel=0.03)
    assert burns["purpose"].value_counts()[["tow", "climb"]].tolist() == [3, 2]
    assert burns["date_mjd2000"].is_monotonic_increasing and burns["dv_m_s"].sum() == pytest.approx(
        verdict.flown_dv()
    )
    for tow in verdict.tows:
        path = solve_ivp(motion, (0, 5000), tow.lowered, "DOP853", np.arange(5000), rtol=1e-10).y
        assert np.linalg.norm(path[:3], axis=0).min() - EARTH_RADIUS == pytest.approx(60e3, abs=500)
    last, object_kg = burns.iloc[-1], flown.tables()["visits"]["object_mass_kg"].iloc[-1]
    assert last["mass_kg"] / math.exp(1.1 * last["dv_m_s"] / (320 * 9.80665)) == pytest.approx(
        1500 + object_kg
    )
    assert "mission-01-tow-03.opm" in [path.name for path in export(flown, "opm", tmp_path)]
    weak = [burn._replace(dv_m_s=tuple(0.9 * dv for dv in burn.dv_m_s)) for burn in flown.plan.tows[0]]
    faults = Result(flown.scenario, replace(flown.plan, tows=(tuple(weak),))).evaluation.violations
    assert [fault.rule for fault in faults] == ["disposal_altitude_km"] * 3


@pytest.mark.parametrize("objective", ["launch_mass", "dv"])
def test_the_solvers_cost_a_tug_as_the_judge_does(towed, objective):
    scenario = towed.scenario.copy(objective=objective)
    rules, evaluate = scenario.frozen(), Evaluator(scenario)
    campaign, costs = Campaign.of(rules, towed.plan), rules.transfers.costs
    cost = campaign_cost(limits_of(rules), costs, campaign.places, campaign.first, campaign.legs_dv(costs))
    assert cost == pytest.approx(scenario.judge(towed.plan).cost)
    assert evaluate(["0", "1"]).cost == pytest.approx(scenario.judge(evaluate.plan(["0", "1"])).cost)


def test_a_tow_starts_from_the_orbit_of_its_day():
    scenario = load_scenario("chemical-tug", objects([6900], bstar=2e-4))
    early, late = (scenario.judge(RemovalPlan.of([[("0", day, day + 14)]])).dv_m_s for day in (9000, 9700))
    lost_m = -np.diff(scenario.ephemeris.elements(0, [9014, 9714]).a).item()
    assert lost_m > 10e3 and early - late == pytest.approx(1.1 * 7600 * lost_m / (4 * 6.9e6), rel=0.05)


def test_a_tug_that_lets_go_high_up_still_has_its_own_disposal(towed):
    def disposal(**rules):
        budget = Result(towed.scenario.copy(**rules), towed.plan).tables()["budget"].set_index("line")
        return budget.loc["servicer's disposal", "dv_m_s"]

    assert (disposal(), disposal(disposal_altitude_km=400)) == (0, 250)


@pytest.mark.parametrize(
    "rules", [{}, {"disposal": "kit"}, {"disposal": "kit", "dv_margin": 0, "caution": 0}]
)
def test_the_budget_adds_up(towed, rules):
    result = Result(towed.scenario.copy(**rules), towed.plan)
    budget, verdict = result.tables()["budget"], result.evaluation
    assert list(budget)[:5] == ["mission", "line", "dv_m_s", "margin", "propellant_kg"]
    assert budget["dv_m_s"] @ (1 + budget["margin"]) == pytest.approx(verdict.dv_m_s)
    assert budget["propellant_kg"].sum() == pytest.approx(verdict.propellant_kg)
    assert [budget["mass_kg"].sum(), budget["total_kg"].iloc[-1]] == pytest.approx(
        [verdict.launch_mass_kg] * 2
    )
    assert ("allowance for drag" in set(budget["line"])) == ("caution" not in rules)


@pytest.mark.parametrize(
    ("a_km", "columns", "days", "named"),
    [
        ([42_164, 42_170], {"i_deg": 0.05}, 25, "0 (apogee 35,786 km"),
        ([7700, 7700], {"e": 0.13}, 25, "e = 0.13"),
        ([7200, 7210], {}, 0.5, "0.5 d"),
        ([7200, 7210], {"i_deg": [71, 98]}, 25, "the leg 0 → 1"),
    ],
)
def test_outside_its_range_the_model_says_so(a_km, columns, days, named):
    (note,) = notes(in_turn(load_scenario("removal", objects(a_km, **columns)), days), Kind.OUT_OF_RANGE)
    assert named in note and "apogees up to 2,500 km" in note


def test_on_real_objects_dv_and_mass_lead_and_the_assumptions_are_stated():
    result = in_turn(load_scenario("removal", objects([7200, 7210], bstar=[-1e-4, 1e-4])))
    keys = [figure.key for figure in result.figures()]
    assert keys[0] == "dv_m_s" and keys.index("launch_mass_kg") < keys.index("j_meur")
    assumed = " ".join(notes(result, Kind.ASSUMPTION))
    assert all(
        words in assumed
        for words in ("free of charge", "GTOC9 contest", "taken as 0, since drag lifts nothing: 0.")
    )
    assert load_result("gtoc9-jpl").figures()[0].key == "j_meur"


def test_a_file_on_the_base_removal_follows_its_estimate_with_a_note(tmp_path):
    for rules, estimate, noted in (("", "rendezvous", True), ('estimate = "drifting"', "drifting", False)):
        (tmp_path / "own.toml").write_text(f'base = "removal"\n[rules]\n{rules}')
        scenario = load_scenario(tmp_path / "own.toml", objects([7200, 7210])).select("0 1")
        assert scenario.estimate == estimate
        assert any("earlier releases" in note for note in scenario.cautions()) == noted


@pytest.mark.parametrize("e", [0.001, 0.3, 0.72])
def test_the_two_integrators_agree_on_eccentric_orbits(e):
    start = keplerian_state([6.7e6 / (1 - e), e, 0.12, 1, 2, 0])
    assert replay(tuple(start), tuple(propagate(start, 170 * DAY)), 0.0, 170.0, ()).miss_m < 10
