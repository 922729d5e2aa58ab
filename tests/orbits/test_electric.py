import math

import numpy as np
import pytest

from orbitour import RemovalPlan, RemovalScenario
from orbitour.catalog import make_catalog
from orbitour.orbits.atmosphere import density_profile, log_density
from orbitour.orbits.constants import DAY, EARTH_RADIUS, J2, MU
from orbitour.orbits.sunlight import sun_above_plane, sunlit_share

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
        "craft_area_m2": 0,
    }
    scenario = RemovalScenario(make_catalog(columns | zeros), propulsion="electric", **craft | rules)
    return scenario.judge(RemovalPlan.of([[("a", -5, 0), ("b", days, days + 5)]]))


def node_rate(speed, i):
    return -1.5 * J2 * EARTH_RADIUS**2 * speed**7 / MU**3 * np.cos(i)


@pytest.mark.parametrize(
    ("flux", "km", "density"),
    [(70, 300, 9.7e-12), (70, 700, 7.5e-15), (140, 350, 9.2e-12), (220, 900, 2.7e-14)],
)
def test_the_density_is_that_of_the_table(flux, km, density):
    assert math.exp(log_density(density_profile(flux), km * 1e3)[0]) == pytest.approx(
        density, rel=0.04, abs=0
    )


def test_the_air_thins_with_height_and_thickens_with_the_suns_activity():
    logs = [
        [log_density(density_profile(flux), km * 1e3)[0] for km in range(150, 3000, 25)]
        for flux in (60, 140, 300)
    ]
    assert (np.diff(logs, axis=1) < 0).all() and (np.diff(logs, axis=0)[:, 2:40] > 0).all()


def test_the_sunlit_share_is_that_of_points_round_the_orbit():
    random, angles = np.random.default_rng(0), np.linspace(0, math.tau, 20_000)[:, None]
    for date, longitude in (
        (9210.38, 0),
        (9303.11, 90),
        (9396.76, 180),
    ):  # The equinoxes and a solstice of 2025.
        i, node, a = random.uniform(0, np.pi), random.uniform(0, math.tau), random.uniform(6700e3, 9000e3)
        cos, sin, tilt = (
            math.cos(math.radians(longitude)),
            math.sin(math.radians(longitude)),
            math.radians(23.44),
        )
        sun = np.array([cos, sin * math.cos(tilt), sin * math.sin(tilt)])
        line = np.array([math.cos(node), math.sin(node), 0])
        across = np.array([-line[1] * math.cos(i), line[0] * math.cos(i), math.sin(i)])
        towards = a * (np.cos(angles) * line + np.sin(angles) * across) @ sun
        is_dark = (towards < 0) & (a**2 - towards**2 < EARTH_RADIUS**2)
        assert sun_above_plane(date, i, node) == pytest.approx(np.cross(line, across) @ sun, abs=1e-3)
        assert sunlit_share(a, sun_above_plane(date, i, node)) == pytest.approx(1 - is_dark.mean(), abs=1e-3)


def test_a_craft_needs_the_reference_make_up_to_stay_low():
    orbit = (EARTH_RADIUS / 1e3 + 350, 54.74)  # At this inclination J2 leaves the mean radius alone.
    verdict = leg(orbit, orbit, 0, 100, 1e-4, dry_mass_kg=900, craft_area_m2=5, min_periapsis_km=6727)
    assert verdict.tables()["visits"]["make_up_dv_m_s"][1] == pytest.approx(28.9, rel=0.06)
    assert leg(orbit, orbit, 0, 100, 2.5e-6, craft_area_m2=5).missions[0].legs_dv == (math.inf,)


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
    assert row["estimated_dv_m_s"] == pytest.approx(dv, abs=2)  # The reference has no J2², and no phasing.
    assert row["drift_altitude_km"] + EARTH_RADIUS / 1e3 == pytest.approx(drift[0], abs=8)
    assert row["drift_i_deg"] == pytest.approx(drift[1], abs=0.05)
    assert row["thrust_days"] == pytest.approx(dv / case[-1] / DAY, rel=0.03)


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
    # The estimate pays for phasing too, may turn the node by thrust, and keeps some time in reserve.
    assert pairs[both, 0] == pytest.approx(pairs[both, 1], rel=0.04, abs=2)
    assert (np.isfinite(pairs[:, 0]) != np.isfinite(pairs[:, 1])).sum() <= 2
