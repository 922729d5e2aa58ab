import math

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from orbitour import RemovalPlan, RemovalScenario
from orbitour.catalog import make_catalog
from orbitour.orbits.constants import DAY, EARTH_RADIUS, G0, J2, MU
from orbitour.transfers.electric import Orbit, edelbaum_dv

MASS = 1000.0


def leg(origin, target, gap_deg, days, acceleration, isp_s=1e5, **rules):
    """The verdict on one leg that leaves at date 0, with `acceleration` on arrival."""
    columns = {
        "id": "ab",
        "a_km": [origin[0], target[0]],
        "i_deg": [origin[1], target[1]],
        "raan_deg": [0, gap_deg],
    }
    zeros = dict.fromkeys(("epoch_mjd2000", "e", "argp_deg", "mean_anomaly_deg"), (0, 0))
    craft = {
        "dry_mass_kg": MASS,
        "kit_mass_kg": 0,
        "thrust_n": 2 * acceleration * MASS,
        "duty": 0.5,
        "isp_s": isp_s,
    }
    scenario = RemovalScenario(make_catalog(columns | zeros), propulsion="electric", **craft, **rules)
    return scenario.judge(RemovalPlan.of([[("a", -5, 0), ("b", days, days + 5)]]))


def node_rate(speed, i):
    return -1.5 * J2 * EARTH_RADIUS**2 * speed**7 / MU**3 * np.cos(i)


def test_edelbaum_gives_kechichians_transfer_to_geo():
    dv = edelbaum_dv(Orbit(math.sqrt(MU / 7000e3), math.radians(28.5)), Orbit(math.sqrt(MU / 42_166e3), 0.0))
    assert dv == pytest.approx(5783.78, abs=0.02)
    assert dv / 3.5e-4 / DAY == pytest.approx(191.263, abs=0.001)


@pytest.mark.parametrize(
    ("case", "dv", "drift"),
    [
        (((7170, 98.5), (7150, 98.4), 5, 120, 1e-4), 80.8, (7096, 98.544)),
        (((7170, 98.5), (7150, 98.4), -5, 120, 1e-4), 87.5, (7228, 98.335)),
        (((7215, 71), (7225, 71), 20, 200, 1e-4), 108.4, (7322, 71.076)),
        (((7215, 71), (7225, 71), -20, 200, 5e-5), 96.3, (7130, 70.944)),
    ],
)
def test_the_reference_legs(case, dv, drift):
    row = leg(*case).tables()["visits"].iloc[1]
    assert row["estimated_dv_m_s"] == pytest.approx(dv, rel=0.005)
    assert row["drift_altitude_km"] + EARTH_RADIUS / 1e3 == pytest.approx(drift[0], abs=4)
    assert row["drift_i_deg"] == pytest.approx(drift[1], abs=0.02)
    assert row["thrust_days"] == pytest.approx(dv / case[-1] / DAY, rel=0.01)


def test_a_leg_without_the_time_is_impossible():
    verdict = leg((7170, 98.5), (7150, 98.4), 5, 20, 1e-4)
    assert verdict.missions[0].legs_dv == (math.inf,)
    assert "thrust_n" in next(str(one) for one in verdict.violations if one.rule == "transfer")


def least_on_a_grid(origin, target, gap_deg, days, acceleration):
    """The least Δv where the node's miss changes sign between neighbours on a grid of drift orbits."""
    ends = [
        math.sqrt(MU / (a * 1e3)) * np.exp(0.5j * np.pi * math.radians(i - origin[1]))
        for a, i in (origin, target)
    ]
    reach = np.linspace(-1, 1, 241) * min(acceleration * days * DAY / 2, 900)
    points = sum(ends) / 2 + reach[:, None] + 1j * reach

    def rate(point):
        return node_rate(np.abs(point), math.radians(origin[1]) + np.angle(point) * 2 / np.pi)

    times = [np.abs(points - end) / acceleration for end in ends]
    coast, shares = days * DAY - sum(times), (np.arange(12)[:, None, None] + 0.5) / 12
    node = coast * rate(points) + sum(
        t * rate(end + shares * (points - end)).mean(0) for t, end in zip(times, ends, strict=True)
    )
    miss = (node - math.radians(gap_deg) - rate(ends[1]) * days * DAY + np.pi) % (2 * np.pi) - np.pi
    miss[(coast < 0) | (np.abs(points) > math.sqrt(MU / 6600e3)) | (np.abs(miss) > 1)] = np.nan
    least = math.inf
    for m, dv in ((miss, sum(times) * acceleration), (miss.T, sum(times).T * acceleration)):
        crossed = dv[:-1] + (dv[1:] - dv[:-1]) * m[:-1] / (m[:-1] - m[1:])
        least = min(least, crossed[m[:-1] * m[1:] < 0].min(initial=math.inf))
    return least


def random_leg(seed):
    random = np.random.default_rng(seed)
    i = random.choice([20, 52, 65, 74, 83, 90, 98.5, 120])
    orbits = [(random.uniform(6720, 7400), i + random.uniform(-0.5, 0.5)) for _ in range(2)]
    days, acceleration = random.uniform(60, 400), random.uniform(3e-5, 1.5e-4)
    rates = [node_rate(math.sqrt(MU / (a * 1e3)), math.radians(i)) for a, i in orbits]
    return (
        *orbits,
        (math.degrees(rates[0] - rates[1]) * days * DAY / 2 + random.normal() * days / 8) % 360,
        days,
        acceleration,
    )


def test_no_drift_orbit_on_a_grid_is_cheaper():
    pairs = np.array(
        [
            (leg(*random_leg(seed)).missions[0].legs_dv[0], least_on_a_grid(*random_leg(seed)))
            for seed in range(40)
        ]
    )
    both = np.isfinite(pairs).all(axis=1)
    assert both.sum() > 25
    assert pairs[both, 0] == pytest.approx(pairs[both, 1], rel=0.02)
    assert (np.isfinite(pairs[:, 0]) != np.isfinite(pairs[:, 1])).sum() <= 1


def thrust_arc(state, mass, to, thrust, isp_s):
    """Gauss's equations, averaged, with J2 and Edelbaum's yaw law. Gives (a, i, Ω), mass and seconds."""
    v0, v1, turn = math.sqrt(MU / state[0]), math.sqrt(MU / to[0]), np.pi / 2 * (to[1] - state[1])
    yaw0 = math.atan2(math.sin(turn), v0 / v1 - math.cos(turn))
    dv, exhaust = math.sqrt(v0**2 + v1**2 - 2 * v0 * v1 * math.cos(turn)), isp_s * G0
    seconds = mass * -math.expm1(-dv / exhaust) * exhaust / thrust

    def motion(t, y):
        left = mass - thrust / exhaust * t
        yaw = math.atan2(v0 * math.sin(yaw0), v0 * math.cos(yaw0) - exhaust * math.log(mass / left))
        speed, f = math.sqrt(MU / y[0]), thrust / left
        return [
            2 * y[0] * f * math.cos(yaw) / speed,
            2 / np.pi * f * math.sin(yaw) / speed,
            node_rate(speed, y[1]),
        ]

    end = solve_ivp(motion, (0, seconds), state, rtol=1e-10, atol=1e-12).y[:, -1]
    return end, mass - thrust / exhaust * seconds, seconds


@pytest.mark.parametrize("towed_kg", [0, 1400])
@pytest.mark.parametrize(
    "case",
    [
        ((7170, 98.5), (7150, 98.4), 25, 400, 6e-5),
        ((7330, 83), (7250, 82.9), -40, 500, 4e-5),
        ((7150, 74), (7000, 74.2), 60, 420, 5e-5),
    ],
)
def test_the_thrust_integrated_with_j2_reaches_the_targets_orbit_and_node(case, towed_kg):
    origin, target, gap_deg, days, acceleration = case
    rules = {"disposal": "tow", "object_mass_kg": towed_kg} if towed_kg else {}
    verdict = leg(*case, isp_s=1300, **rules)
    visits, thrust = verdict.tables()["visits"], acceleration * MASS
    state, mass, seconds = [origin[0] * 1e3, math.radians(origin[1]), 0.0], visits["mass_kg"][0], 0.0
    if towed_kg:
        state, mass, seconds = thrust_arc(
            state, mass + towed_kg, (EARTH_RADIUS + 350e3, state[1]), thrust, 1300
        )
        mass -= towed_kg
        assert seconds / DAY == pytest.approx(visits["tow_days"][0])
    drift = EARTH_RADIUS + visits["drift_altitude_km"][1] * 1e3, math.radians(visits["drift_i_deg"][1])
    state, mass, first = thrust_arc(state, mass, drift, thrust, 1300)
    state[2] += node_rate(math.sqrt(MU / state[0]), state[1]) * visits["coast_days"][1] * DAY
    state, mass, second = thrust_arc(state, mass, (target[0] * 1e3, math.radians(target[1])), thrust, 1300)
    node = (
        math.radians(gap_deg)
        + node_rate(math.sqrt(MU / (target[0] * 1e3)), math.radians(target[1])) * days * DAY
    )
    assert (state[0] / 1e3, math.degrees(state[1])) == pytest.approx(target, abs=1e-3)
    assert abs(math.degrees(math.remainder(state[2] - node, math.tau))) < 0.05
    assert (seconds + first + second) / DAY + visits["coast_days"][1] == pytest.approx(days)
    assert mass == pytest.approx(visits["mass_kg"][1])
