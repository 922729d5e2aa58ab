import math

import numpy as np
import pytest

from orbitour import load_scenario
from orbitour.orbits.constants import MU
from orbitour.orbits.drift import drifting_orbits, raan_deg
from orbitour.orbits.transfer import node_alignment, transfer_dv


def twins(**elements):
    objects = load_scenario("gtoc9").objects.isel(id=[0, 0])
    values = {"epoch_mjd2000": [0, 0], "e": [0, 0], **elements}
    return drifting_orbits(
        objects.assign({key: ("id", np.array(pair, float)) for key, pair in values.items()})
    )


@pytest.mark.parametrize("circular", [False, True])
def test_limits_are_the_textbook_manoeuvres(circular):
    low, high = 7000e3, 7100e3
    up = math.sqrt(MU / low) * (math.sqrt(2 * high / (low + high)) - 1)
    hohmann = up + math.sqrt(MU / high) * (1 - math.sqrt(2 * low / (low + high)))
    assert transfer_dv(*twins(a_km=[7000, 7100]), 0.0, 0.0, circular) == pytest.approx(hohmann, rel=1e-3)
    turn = 2 * math.sqrt(MU / low) * math.sin(math.radians(0.5))
    tilted = twins(a_km=[7000, 7000], i_deg=[98, 99])
    assert transfer_dv(*tilted, 0.0, 0.0, circular) == pytest.approx(turn, rel=1e-3)
    assert transfer_dv(*twins(), 0.0, 20.0, circular) == 0


def test_the_estimate_is_smooth_through_the_pole():
    inclinations = np.linspace(89, 91, 41)
    dv = [
        transfer_dv(*twins(i_deg=[i - 0.1, i + 0.1], raan_deg=[0, 3]), 0.0, 25.0, False) for i in inclinations
    ]
    assert np.abs(np.diff(dv, 2)).max() < 0.2


def test_the_node_gap_wraps():
    across = transfer_dv(*twins(raan_deg=[359, 1]), 0.0, 10.0, False)
    assert across == pytest.approx(transfer_dv(*twins(raan_deg=[10, 12]), 0.0, 10.0, False))


def test_alignment_is_the_first_date_with_equal_nodes():
    scenario = load_scenario("gtoc9")
    for pair in np.random.default_rng(0).choice(123, (20, 2), replace=False):
        date, dv = node_alignment(*scenario.orbits[pair], 23467.0)
        nodes = raan_deg(scenario.objects.isel(id=pair), np.linspace(23467, date, 500)).values
        gap = (nodes[1] - nodes[0] + 180) % 360 - 180
        assert abs(gap[-1]) < 1e-5 < np.abs(gap[:-1]).min()
        assert abs(np.unwrap(gap, period=360)[-1] - gap[0]) < 360
        assert 0 < dv < 1000
    assert node_alignment(*twins(raan_deg=[0, 5]), 0.0)[0] == math.inf
