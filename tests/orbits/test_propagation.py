import numpy as np
import pytest
from scipy.integrate import solve_ivp

from orbitour.orbits.constants import DAY, EARTH_RADIUS, J2, MU
from orbitour.orbits.dynamics import propagate
from orbitour.orbits.mean_elements import mean_elements, mean_of_state, osculating_state, secular_rates
from orbitour.orbits.states import keplerian_elements, keplerian_state, six

ORBITS = [
    (7.1e6, 0.001, 98.5),
    (7.3e6, 0.05, 74.0),
    (6.9e6, 0.01, 28.0),
    (7.0e6, 0.0, 0.01),
    (7.2e6, 0.02, 140.0),
    (2.4e7, 0.7, 7.0),
]


def elements(a, e, i_deg):
    return a, e, np.radians(i_deg), 1.0, 2.0, 3.0


def test_vallados_state_has_his_elements():
    """Fundamentals of Astrodynamics and Applications, example 2-5."""
    state = np.array([6524.834, 6862.875, 6448.296, 4.901327, 5.533756, -1.976341]) * 1e3
    a, e, *angles, _ = keplerian_elements(state)
    assert (a / 1e3, e) == pytest.approx((36127.34, 0.832853), rel=1e-6)
    assert np.degrees(angles) == pytest.approx([87.870, 227.898, 53.38], abs=0.01)


def test_a_state_comes_back_from_its_elements():
    random = np.random.default_rng(0)
    for i in [0.0, np.pi, *random.uniform(0, np.pi, 200)]:
        state = keplerian_state((3e7, random.choice([0, 0.01, 0.95]), i, *random.uniform(-7, 7, 3)))
        assert keplerian_state(keplerian_elements(state)) == pytest.approx(state, abs=1e-4)


@pytest.mark.parametrize("orbit", ORBITS[::5])
def test_the_propagator_agrees_with_scipys(orbit):
    def motion(_, state):
        r = np.linalg.norm(state[:3])
        oblate = 1.5 * J2 * (EARTH_RADIUS / r) ** 2 * (np.array([1, 1, 3]) - 5 * state[2] ** 2 / r**2)
        return np.r_[state[3:], -MU * state[:3] / r**3 * (1 + oblate)]

    start, times = keplerian_state(elements(*orbit)), [0, 1000, DAY]
    expected = solve_ivp(motion, (0, DAY), start, "DOP853", times, rtol=1e-13, atol=1e-9).y.T
    assert propagate(start, times) == pytest.approx(expected, abs=0.01)


def test_a_fall_into_the_earth_ends_the_propagation():
    assert np.isnan(propagate([7e6, 0, 0, 0, 0, 0], DAY)).all()


@pytest.mark.parametrize("orbit", ORBITS)
def test_mean_elements_stand_still_along_a_propagated_orbit(orbit):
    start = osculating_state(elements(*orbit))
    path = propagate(start, np.linspace(0, 40_000, 97))
    mean = np.array([mean_elements(state) for state in path])
    assert np.ptp(mean[:, 0]) < 0.5
    assert mean[0, 0] == pytest.approx(orbit[0], rel=2e-5)
    assert mean[:, 1] == pytest.approx(orbit[1], abs=2e-5)
    assert mean[:, 2] == pytest.approx(np.radians(orbit[2]), abs=3e-6)


@pytest.mark.parametrize("orbit", [*ORBITS[:3], ORBITS[4]])
def test_the_secular_rates_predict_the_node_and_the_phase_a_month_on(orbit):
    start = osculating_state(elements(*orbit))
    a, ex, ey, i, raan, u = mean_of_state(six(start))
    node_rate, _, phase_rate = secular_rates(a, ex * ex + ey * ey, i)
    end = mean_of_state(six(propagate(start, 30 * DAY)))
    misses = np.array(end[4:]) - (raan + node_rate * 30 * DAY, u + phase_rate * 30 * DAY)
    assert np.angle(np.exp(1j * misses)) == pytest.approx([0, 0], abs=3e-4)
