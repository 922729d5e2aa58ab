import numpy as np
import pandas as pd
import pytest

from orbitour import InputError, RemovalPlan, load_scenario
from orbitour.removal.judge import judge
from orbitour.writing import DATA

SEQUENCE = [27, 20, 117, 25, 113, 55, 79, 121, 50, 95, 23, 102, 38, 97]
TRANSFERS = [25, 25, 8.02, 25, 5, 5, 25, 13.15, 5, 24.32, 15.55, 25, 25]
ARRIVALS = 23557.18 + np.cumsum([0, *(5 + days for days in TRANSFERS)])
VISITS = list(zip(SEQUENCE, ARRIVALS, ARRIVALS + 5, strict=True))
PLAN = RemovalPlan.of([VISITS])


@pytest.fixture(scope="module")
def m1():
    return load_scenario("gtoc9-m1")


def numbers(text):
    return [float(word) for word in text.split()]


def test_frozen_estimate_gives_dalla_roveres_table_12(m1):
    verdict = m1.judge(PLAN)
    published = "216.15 130.63 108.21 259.63 113.39 113.35 347.53 195.98 267.71 432.17 370.08 344.84 157.00"
    assert verdict.missions[0].legs_dv == pytest.approx(numbers(published), abs=0.7)
    assert verdict.dv_m_s == pytest.approx(3057.87, abs=0.005)
    assert verdict.cost == pytest.approx(76.791, abs=0.0005)
    assert verdict.legal


def test_drifting_estimate_gives_the_reference_legs(m1):
    verdict = m1.copy(estimate="drifting").judge(PLAN)
    reference = "216.83 127.85 110.88 259.39 114.10 95.50 347.74 196.03 269.30 438.59 373.29 340.87 157.20"
    assert verdict.missions[0].legs_dv == pytest.approx(numbers(reference), abs=0.005)
    assert verdict.cost == pytest.approx(76.542, abs=0.0005)


def test_jpls_legs_give_its_launch_masses_and_score():
    rules, jpl = load_scenario("gtoc9"), pd.read_csv(DATA / "catalogs" / "gtoc9_jpl.csv")
    plan = RemovalPlan.of([(id_, 0, 0) for id_ in ids.split()] for ids in jpl["debris"])
    verdict = judge(rules.frozen(), plan, [numbers(legs) for legs in jpl["leg_dv_m_s"]])
    masses = [mission.launch_mass_kg for mission in verdict.missions]
    assert masses == pytest.approx(jpl["launch_mass_kg"].tolist(), abs=0.5)
    assert verdict.j_meur == pytest.approx(731.5, abs=0.05)


@pytest.mark.parametrize(
    ("rule", "value", "amount", "place"),
    [
        ("min_stay_days", 5.5, 0.5, "Mission 1, object 27"),
        ("min_transfer_days", 7, 2, "Mission 1, leg 113 → 55"),
        ("max_leg_days", 29, 1, "Mission 1, leg 27 → 20"),
        ("start_mjd2000", 23560.18, 3, "Mission 1"),
        ("end_mjd2000", 23850.22, 3, "Mission 1"),
        ("max_propellant_kg", 3000, np.sqrt(26.7906 / 2e-6) - 14 * 30 - 3000, "Mission 1"),
        ("missions", 3, 2, "Campaign"),
        ("remove", 10, 4, "Campaign"),
        ("budget_meur", 70, 6.7906, "Campaign"),
    ],
)
def test_a_broken_rule_is_named_with_place_and_amount(m1, rule, value, amount, place):
    violations = m1.copy(**{rule: value}).judge(PLAN).violations
    assert {violation.rule for violation in violations} == {rule}
    assert (violations[0].place, violations[0].amount) == (place, pytest.approx(amount, abs=0.01))


def test_rules_across_missions_hold_in_any_listed_order(m1):
    for missions in ([VISITS[:2], VISITS[2:]], [VISITS[2:], VISITS[:2]]):
        violations = m1.copy(max_missions=1).judge(RemovalPlan.of(missions)).violations
        assert {v.rule: round(v.amount, 6) for v in violations} == {"min_gap_days": 5, "max_missions": 1}


def test_objects_left_repeated_low_or_unknown(m1):
    short = RemovalPlan.of([VISITS[:-1]])
    assert [str(v) for v in m1.judge(short).violations] == ["Campaign: leaves behind 97 (required)"]
    priced = m1.copy(leave_cost_meur=55.0018).judge(short)
    assert priced.legal
    assert priced.cost == pytest.approx(m1.judge(short).cost + 55.0018)
    assert [v.rule for v in m1.judge(RemovalPlan.of([VISITS, [(27, 25000, 25005)]])).violations] == ["once"]
    assert {v.rule for v in m1.copy(min_periapsis_km=7100).judge(PLAN).violations} == {"min_periapsis_km"}
    with pytest.raises(InputError, match="not in the scenario: 0"):
        m1.judge(RemovalPlan.of([[(0, 25000, 25005)]]))


def test_an_illegal_plan_never_ranks_above_a_legal_one(m1):
    assert m1.judge(PLAN).rank < m1.judge(RemovalPlan.of([VISITS[:3]])).rank


def test_the_tables_add_up(m1):
    verdict = m1.judge(PLAN)
    (mission,), visits = verdict.tables()["missions"].itertuples(), verdict.tables()["visits"]
    assert mission.dry_kg + mission.kits_kg + mission.propellant_kg == pytest.approx(visits["mass_kg"][0])
    assert visits["estimated_dv_m_s"].sum() == pytest.approx(verdict.dv_m_s)
    assert visits["transfer_days"][1:].tolist() == pytest.approx(TRANSFERS)
