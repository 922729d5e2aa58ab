"""The judge against published figures, and its log against two-body motion."""

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from scipy.integrate import solve_ivp
from scipy.spatial.transform import Rotation

from orbitour import InputError, RefuellingPlan, Result, load_result
from orbitour.refuelling import cost_cube
from orbitour.refuelling.plan import Tour
from orbitour.refuelling.trajectory import trajectories
from orbitour.transfers.geosynchronous import BACCOLO, burn_dv, entry_angle

MU, RADIUS = 398600.0, 42165.0
SPEED = np.sqrt(MU / RADIUS)
OPTIMUM = RefuellingPlan.of([["8 12", "7 10 4", "3 13 11"], ["9 2 6", "5 14 1"]])


def rules_broken(scenario, plan):
    return {(fault.rule, fault.place) for fault in scenario.judge(plan).violations}


@pytest.mark.parametrize(
    ("origin", "target", "dv"),
    [("0", "7", 342.07), ("7", "10", 206.36), ("0", "2", 554.69), ("2", "0", 419.47)],
)
def test_leg_costs(geo14, origin, target, dv):
    leg = cost_cube(geo14).sel(origin=origin, target=target, revolutions=1)
    assert float(leg["dv"]) == pytest.approx(dv, abs=0.005)


@pytest.mark.parametrize(
    ("origin", "target", "dv"),
    [("0", "7", 311.99), ("7", "10", 191.41), ("0", "2", 457.85), ("2", "0", 329.93)],
)
def test_leg_costs_with_combined_burns(geo14, origin, target, dv):
    leg = cost_cube(geo14.copy(burns="combined")).sel(origin=origin, target=target, revolutions=1)
    assert float(leg["dv"]) == pytest.approx(dv, abs=0.005)


def test_no_other_split_of_a_plane_change_is_cheaper_within_the_cap():
    random = np.random.default_rng(0)
    for _ in range(300):
        speed, angle = 1e3 * SPEED * (1 + random.uniform(-0.6, 0.4) ** 3), np.pi * random.random() ** 3
        splits = np.linspace(0, angle, 2001)
        burns = np.abs(speed * np.exp(1j * np.array([splits, angle - splits])) - 1e3 * SPEED)
        cap = random.choice([np.inf, burns[0, 1000] * random.uniform(1, 2)])
        first = entry_angle(BACCOLO, speed, angle, cap)
        ours = burn_dv(BACCOLO, speed, np.array([first, angle - first]))
        assert ours.max() <= cap + 1e-6
        assert ours.sum() <= burns.sum(axis=0)[burns.max(axis=0) <= cap].min() + 1e-6


def test_the_proximity_allowance_is_spent_at_each_arrival(fleet):
    scenario = fleet([(0, 10, 20), (0, 25, 5)], proximity_dv_m_s=30, max_burn_m_s=10)
    verdict, kept = scenario.judge(RefuellingPlan.of([["1"]])), np.exp(-30 / (305.8 * 9.81))
    assert verdict.legal
    assert verdict.cost == pytest.approx(2500 - (3000 * kept - 500) * kept)


def test_a_revolution_more_takes_a_sidereal_day_and_saves_fuel(geo14):
    legs = cost_cube(geo14).sel(origin="0").drop_sel(target="0")
    np.testing.assert_allclose(legs["days"].diff("revolutions"), 0.9973, atol=1e-4)
    assert (legs["dv"].diff("revolutions") < 0).all()


@pytest.mark.parametrize(("tour", "burnt"), [("9 8 4", 762.08), ("13 3 6", 903.18)])
def test_tour_costs(geo14, tour, burnt):
    assert geo14.judge(RefuellingPlan.of([[tour]])).cost == pytest.approx(burnt, abs=0.005)


def test_a_tour_that_runs_dry_says_by_how_much(geo14):
    verdict = geo14.select("7 10 1 14").judge(RefuellingPlan.of([["7 10 1 14"]]))
    (fault,) = verdict.violations
    assert fault.rule == "tank_kg"
    assert fault.amount == pytest.approx(verdict.cost + 2000 - 2500)


@pytest.mark.parametrize(
    ("tours", "burnt"),
    [
        ([["7 10 1 14", "13 3 6", "12 5 11 2", "9 8 4"]], 2186.8),
        ([["9 8 4", "7 10 1 14"], ["12 11 13 2", "5 3 6"]], 2193.1),
        ([["5 3 14", "9 4 6", "8 13"], ["11 10 1", "2 12 7"]], 4140.6),
        ([["11 13 2", "8 1 14 5", "12 4 7 10", "9 3 6"]], 2280.5),
    ],
)
def test_baccolos_plans_give_his_figures(published, tours, burnt):
    result = Result(published, RefuellingPlan.of(tours))
    assert result.legal
    assert result.cost == pytest.approx(burnt, abs=0.05)


def test_the_reference_plan_is_the_optimum(geo14):
    result = load_result("geo14-optimum")
    assert sorted(result.plan.sequences) == sorted(OPTIMUM.sequences)
    assert result.cost == geo14.judge(result.plan).cost == pytest.approx(3624.31, abs=0.005)
    assert result.gap == pytest.approx(0, abs=1e-9)


@pytest.mark.parametrize("load", ["full", "needed"])
def test_the_log_accounts_for_every_kilogram_and_second(geo14, load):
    result = Result(geo14.copy(load=load), OPTIMUM)
    for _, log in result.tables()["manoeuvres"].groupby("servicer"):
        taken = np.where(log["event"] == "refill", 1, -1) * log["pumped_kg"] - log["burnt_kg"]
        np.testing.assert_allclose(np.diff(log["fuel_kg"]), taken[1:], atol=1e-6)
        np.testing.assert_allclose(np.diff(log["day"]), log["days"][:-1], atol=1e-12)
        pumping = log[log["pumped_kg"] > 0]
        rates = pumping["pumped_kg"] / pumping["days"] / 86400
        np.testing.assert_allclose(rates, np.where(pumping["event"] == "refill", 0.0166, 0.0083))
    assert (result.tables()["tours"]["left_kg"] == 0).all() == (load == "needed")


def test_each_broken_rule_is_named(geo14):
    strict = geo14.copy(deadline_days=20, max_burn_m_s=700).with_targets({"11": {"deadline_days": 5}})
    assert rules_broken(strict, OPTIMUM) == {
        ("deadline_days", "Servicer 1"),
        ("deadline_days", "Servicer 1, tour 3"),
    }
    assert ("max_burn_m_s", "Servicer 1, tour 2") in rules_broken(geo14.copy(max_burn_m_s=300), OPTIMUM)
    muddled = RefuellingPlan(((Tour(("1", "99")),), (Tour(("1",), (1, 2)),), (Tour(("2",)),)))
    assert rules_broken(geo14.select("1 2 3"), muddled) == {
        ("targets", "Object 99"),
        ("targets", "Target 1"),
        ("targets", "Target 3 (Beidou_G1)"),
        ("revolutions", "Servicer 2, tour 1"),
        ("servicers", "Servicer 3"),
    }


def test_a_target_at_the_station_costs_nothing_but_pumping(fleet):
    verdict = fleet([(0, 10, 20), (0, 25, 5)]).judge(RefuellingPlan.of([["1"]]))
    assert verdict.cost == 0
    assert verdict.days == pytest.approx(500 / 0.0083 / 86400)


def state(orbit, day):
    i, raan, anomaly = np.radians(orbit)
    frame = Rotation.from_euler("ZXZ", [raan, i, anomaly + SPEED / RADIUS * day * 86400])
    return frame.apply([RADIUS, 0, 0]), frame.apply([0, SPEED, 0])


def drift(position, velocity, days):
    def gravity(_, y):
        return [*y[3:], *(-MU * y[:3] / np.linalg.norm(y[:3]) ** 3)]

    end = solve_ivp(gravity, (0, days * 86400), [*position, *velocity], "DOP853", rtol=1e-11, atol=1e-9).y[
        :, -1
    ]
    return end[:3], end[3:]


angles = st.sampled_from([0, 90, 180]) | st.integers(0, 3599).map(lambda tenths: tenths / 10)
orbits = st.tuples(st.sampled_from([0, 0, 0.05, 2, 7.5, 55]), angles, angles)


@settings(max_examples=6, deadline=None, derandomize=True)
@given(rows=st.lists(orbits, min_size=4, max_size=4), revolutions=st.integers(1, 2))
@example(rows=[(2, 60, 0), (2, 60, 0), (2, 60, 180), (0, 0, 60)], revolutions=1)
@example(rows=[(0, 0, 0), (180, 0, 30), (0, 100, 100), (3, 0, 0)], revolutions=1)
@example(rows=[(0, 0, 0), (7.5, 0, 1), (0, 0, 359), (3, 0, 0)], revolutions=1)
@pytest.mark.parametrize("burns", ["separate", "combined"])
def test_flying_the_logged_burns_ends_at_each_target(fleet, burns, rows, revolutions):
    result = Result(fleet(rows, revolutions=revolutions, burns=burns), RefuellingPlan.of([["1 2", "3"]]))
    log, (path,) = result.tables()["manoeuvres"], trajectories(result)
    assert (log["days"] >= 0).all()
    (position, velocity), impulses = state(rows[0], 0), iter(path.impulses)
    for event in log.itertuples():
        if event.event in {"turn", "phasing", "rendezvous"}:
            impulse = next(impulses)
            assert impulse.mjd2000 == pytest.approx(event.day, abs=1e-9)
            assert np.linalg.norm(impulse.dv_m_s) == pytest.approx(event.dv_m_s, abs=1e-5)
            assert impulse.mass_kg - impulse.burnt_kg == pytest.approx(event.mass_kg)
            velocity = velocity + impulse.dv_m_s / 1e3
        if event.event in {"rendezvous", "transfer", "refill"}:
            target = state(rows[int(event.id)], event.day)
            np.testing.assert_allclose(position, target[0], atol=0.05)  # km
            np.testing.assert_allclose(velocity, target[1], atol=1e-5)  # km/s
        if event.days:
            position, velocity = drift(position, velocity, 0.4 * event.days)
            (given,) = path.states(event.day + 0.4 * event.days) / 1e3
            np.testing.assert_allclose(given[:3], position, atol=0.05)
            np.testing.assert_allclose(given[3:], velocity, atol=1e-5)
            position, velocity = drift(position, velocity, 0.6 * event.days)
    np.testing.assert_allclose(position, state(rows[0], event.day + event.days)[0], atol=0.05)


def test_a_table_of_dv_gives_no_trajectory(published):
    with pytest.raises(InputError, match="no direction"):
        trajectories(Result(published, OPTIMUM))


def test_the_budget_of_a_tour_has_the_published_fuel_and_a_full_tank(geo14):
    budget = Result(geo14, RefuellingPlan.of([["9 8 4"], ["2", "13 3 6"]])).tables()["budget"]
    assert list(budget)[:7] == ["mission", "line", "dv_m_s", "margin", "propellant_kg", "servicer", "tour"]
    tours = budget.groupby(["mission", "servicer", "tour"]).sum(numeric_only=True)
    assert tours.index.tolist() == [(1, 1, 1), (2, 2, 1), (3, 2, 2)]
    assert tours["propellant_kg"].iloc[[0, 2]].tolist() == pytest.approx([762.08, 903.18], abs=0.005)
    assert tours["dv_m_s"].iloc[1] == pytest.approx(554.69 + 419.47, abs=0.01)
    assert tours["mass_kg"].tolist() == pytest.approx([3000] * 3)


def test_the_budget_has_one_line_for_combined_burns_and_counts_each_docking(geo14):
    scenario = geo14.copy(burns="combined", proximity_dv_m_s=7, load="needed")
    tables = Result(scenario, RefuellingPlan.of([["9 8"]])).tables()
    budget = tables["budget"].set_index("line")
    assert budget.index[0] == "plane changes and phasing"
    assert budget["dv_m_s"]["proximity operations"] == 21
    assert budget["mass_kg"].iloc[2:].tolist() == [1000, 0, 500]
    assert budget["total_kg"].iloc[-1] == pytest.approx(500 + tables["tours"]["loaded_kg"].item())
