import numpy as np
import pytest

from orbitour import RefuellingScenario, load_scenario
from orbitour.catalog import make_catalog


@pytest.fixture
def geo14():
    return load_scenario("geo14")


@pytest.fixture
def published():
    return load_scenario("geo14-published")


@pytest.fixture(scope="session")
def fleet():
    """A scenario from (i, RAAN, anomaly) rows in degrees. The first is the station, and ids count from 0."""

    def build(rows, columns=None, **rules):
        i, raan, anomaly = np.array(rows, float).T
        names = ["station", *(f"sat {number}" for number in range(1, len(rows)))]
        fixed = {"epoch_mjd2000": 0 * i, "a_km": 42165 + 0 * i, "e": 0 * i, "argp_deg": 0 * i}
        angles = {"i_deg": i, "raan_deg": raan, "mean_anomaly_deg": anomaly}
        objects = make_catalog({"id": range(len(rows)), "name": names, **fixed, **angles, **(columns or {})})
        return RefuellingScenario(objects, **rules)

    return build
