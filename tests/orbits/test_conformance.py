"""What every orbit model and every transfer model must do, on orbits of all inclinations."""

import itertools
import math

import numpy as np
import pytest

from orbitour import RemovalPlan, RemovalScenario, cost_cube
from orbitour.catalog import make_catalog
from orbitour.orbits import ORBIT_MODELS
from orbitour.orbits.constants import MU
from orbitour.transfers import TRANSFER_MODELS
from orbitour.transfers.leg_costs import fast_leg_dv

INCLINATIONS = [0.0, 5, 28.5, 51.6, 63.4, 82, 90, 98.6, 140, 180]
COUNT, OPENS = 8, 9000.0
MODELS = [
    *(("j2", key) for key in TRANSFER_MODELS),
    *((key, "drifting") for key in ORBIT_MODELS if key != "j2"),
]


def cluster(i_deg):
    random = np.random.default_rng(int(i_deg))
    ranges = {
        **{"epoch_mjd2000": (OPENS - 5, OPENS), "a_km": (7120, 7200), "e": (0, 0.004), "raan_deg": (-2, 2)},
        **{"argp_deg": (0, 360), "mean_anomaly_deg": (0, 360), "bstar": (1e-5, 2e-4)},
    }
    columns = {key: random.uniform(*ends, COUNT) for key, ends in ranges.items()}
    return make_catalog(
        columns | {"id": range(COUNT), "i_deg": (i_deg + random.uniform(-0.3, 0.3, COUNT)).clip(0, 180)}
    )


def scenario_on(objects, orbit_model, estimate):
    rules = {"start_mjd2000": OPENS, "end_mjd2000": OPENS + 400, "max_leg_days": 205}
    chemical = TRANSFER_MODELS[estimate].propulsion == "chemical"
    choice = {"estimate": estimate} if chemical else {"propulsion": "electric", "thrust_n": 1, "duty": 0.5}
    return RemovalScenario(objects, orbit_model=orbit_model, **choice, **rules)


@pytest.mark.parametrize("key", ORBIT_MODELS)
@pytest.mark.parametrize("i_deg", INCLINATIONS)
def test_an_orbit_model_starts_from_the_catalogue_and_moves_at_its_own_rates(key, i_deg):
    objects = cluster(i_deg)
    ephemeris, places = ORBIT_MODELS[key](objects), np.arange(COUNT)
    start = ephemeris.elements(places, objects["epoch_mjd2000"].values)
    assert start.a == pytest.approx(objects["a_km"].values * 1e3, abs=1)
    for angle in ("i", "raan", "argp", "mean_anomaly"):
        assert np.degrees(getattr(start, angle)) == pytest.approx(objects[f"{angle}_deg"].values, abs=1e-6)
    before, now, after = (ephemeris.elements(places, OPENS + 300 + step) for step in (-0.5, 0, 0.5))
    for angle, rate in (("raan", "raan_rate"), ("argp", "argp_rate"), ("mean_anomaly", "anomaly_rate")):
        assert getattr(after, angle) - getattr(before, angle) == pytest.approx(
            getattr(now, rate), rel=1e-4, abs=1e-9
        )
    assert now.raan_rate == pytest.approx(-1.5 * now.k * np.cos(now.i), rel=1e-4, abs=1e-9)
    assert now.speed == pytest.approx(np.sqrt(MU / now.a), rel=1e-5)
    assert now.sin_i == pytest.approx(np.sin(now.i))
    assert (now.a <= start.a).all() and (now.e <= start.e).all()
    assert ephemeris.steady == (now.a == start.a).all()
    assert ephemeris.uncertain == (now.raan_spread > 0).any()


@pytest.mark.parametrize(("orbit_model", "estimate"), MODELS)
@pytest.mark.parametrize("i_deg", INCLINATIONS)
def test_the_judge_the_cube_the_search_and_the_bound_agree(orbit_model, estimate, i_deg):
    scenario = scenario_on(cluster(i_deg), orbit_model, estimate)
    transfers, cube = scenario.transfers, cost_cube(scenario, 100, [25, 100, 200], lazy=True).load()
    mass, ratios = transfers.mass_model.typical_kg, []
    assert (cube >= 0).all()
    for origin, target in itertools.permutations(range(COUNT), 2):
        depart, days = OPENS + 100 * (origin % 3), [25.0, 100.0, 200.0][target % 3]
        dv = transfers.dv(origin, target, depart, depart + days)
        assert cube.values[origin, target, origin % 3, target % 3] == pytest.approx(dv, rel=1e-4)
        if dv < math.inf:
            ratios.append(fast_leg_dv(transfers.costs, origin, target, depart, depart + days, mass) / dv)
    assert ratios
    assert np.abs(np.array(ratios) - 1).mean() < 0.03

    least = (
        cube.where(cube.departure + cube.duration <= scenario.window[1]).min(["departure", "duration"]).values
    )
    np.fill_diagonal(least, np.inf)
    bounds = np.min(list(transfers.lower_bounds(np.arange(COUNT), scenario.window, 200)), axis=1)
    assert (bounds <= least.min(axis=0) + 0.01).all()

    verdict = scenario.judge(RemovalPlan.of([[(0, OPENS, OPENS + 5), (1, OPENS + 205, OPENS + 210)]]))
    (dv,), masses = verdict.missions[0].legs_dv, verdict.missions[0].arrival_masses
    assert dv == transfers.dv(0, 1, OPENS + 5, OPENS + 205, masses[1])
    if dv < math.inf:
        assert masses[0] == pytest.approx(masses[1] * math.exp(dv / (340 * 9.80665)) + 30)
    assert ("transfer" in {violation.rule for violation in verdict.violations}) == (dv == math.inf)


@pytest.mark.parametrize("estimate", TRANSFER_MODELS)
@pytest.mark.parametrize("i_deg", INCLINATIONS)
def test_a_leg_costs_nothing_to_the_same_orbit_and_ignores_a_turn_of_the_frame(estimate, i_deg):
    objects = cluster(i_deg)
    turned = objects.assign(raan_deg=(objects["raan_deg"] + 359) % 360)
    one, other = (scenario_on(some, "j2", estimate).transfers for some in (objects, turned))
    for place in range(COUNT):
        # A craft that has the terms in J2² drifts away from an object that lacks them.
        assert 0 <= one.dv(place, place, OPENS, OPENS + 150) < (15 if one.model.holds else 1e-3)
        assert one.dv(place, 0, OPENS, OPENS + 150) == pytest.approx(
            other.dv(place, 0, OPENS, OPENS + 150), abs=1e-3
        )
