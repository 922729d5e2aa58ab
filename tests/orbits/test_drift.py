from datetime import datetime, timedelta, timezone

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from orbitour.catalog import make_catalog
from orbitour.orbits.constants import DAY, EARTH_RADIUS, J2, MU
from orbitour.orbits.ephemeris import J2Drift
from orbitour.orbits.frames import calendar_date, to_mjd2000


def one_object(a_km, e, i_deg, raan=0.0, epoch=0.0):
    elements = {"epoch_mjd2000": epoch, "a_km": a_km, "e": e, "i_deg": i_deg, "raan_deg": raan}
    columns = {"id": "1", "name": "one", **elements, "argp_deg": 0.0, "mean_anomaly_deg": 0.0}
    return make_catalog({key: [value] for key, value in columns.items()})


def j2_motion(_, state):
    x, y, z = state[:3]
    r2 = x * x + y * y + z * z
    pull, bulge, polar = -MU / r2**1.5, 1.5 * J2 * EARTH_RADIUS**2 / r2, 5 * z * z / r2
    sideways = pull * (1 + bulge * (1 - polar))
    return [*state[3:], sideways * x, sideways * y, pull * (1 + bulge * (3 - polar)) * z]


@pytest.mark.parametrize("inclination", [30.0, 98.0])
def test_rates_match_a_numerical_integration(inclination):
    a, e, i = 7400e3, 0.05, np.radians(inclination)
    speed = np.sqrt(MU / a * (1 + e) / (1 - e))
    start = [a * (1 - e), 0, 0, 0, speed * np.cos(i), speed * np.sin(i)]
    times = np.linspace(0, 4 * DAY, 4000)
    states = solve_ivp(j2_motion, (0, times[-1]), start, "DOP853", times, rtol=1e-9, atol=1e-4).y.T
    r, v = states[:, :3], states[:, 3:]
    radius, h = np.linalg.norm(r, axis=1), np.cross(r, v)
    normal = h / np.linalg.norm(h, axis=1)[:, None]
    apse, line = np.cross(v, h) / MU - r / radius[:, None], np.cross([0, 0, 1], normal)
    node = np.arctan2(line[:, 1], line[:, 0])
    perigee = np.arctan2((np.cross(line, apse) * normal).sum(1), (line * apse).sum(1))
    mean_a = np.mean(1 / (2 / radius - (v**2).sum(1) / MU))
    mean = one_object(
        mean_a / 1e3, np.linalg.norm(apse, axis=1).mean(), np.degrees(np.arccos(normal[:, 2]).mean())
    )

    orbit = J2Drift(mean).elements(0, 0.0)
    assert orbit.raan_rate == pytest.approx(np.polyfit(times / DAY, np.unwrap(node), 1)[0], rel=0.004)
    assert orbit.argp_rate == pytest.approx(np.polyfit(times / DAY, np.unwrap(perigee), 1)[0], rel=0.01)


def test_a_sun_synchronous_node_turns_once_a_year_from_its_own_epoch():
    nodes = J2Drift(one_object(7178.137, 0, 98.603, raan=40, epoch=5000)).raan_deg(
        np.array([5000, 5000 + 365.2422 / 4])
    )
    assert nodes.values[0] == pytest.approx([40, 130], abs=0.05)


def test_dates():
    assert to_mjd2000(datetime(2000, 1, 2, 14, tzinfo=timezone(timedelta(hours=2)))) == 1.5
    assert calendar_date(23467.9) == "2064-04-01"
