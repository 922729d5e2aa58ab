"""The burn with which a chemical tug takes its object down."""

import math
from collections.abc import Callable

import numpy as np
from scipy.optimize import brentq

from orbitour.flight import Burn
from orbitour.orbits.constants import DAY, MU
from orbitour.orbits.dynamics import propagate

RELEASE_DAYS = 0.1 / DAY
"""The tug lets go at once, and reverses the burn after this long. That leaves it some 20 m off its orbit."""
_SAMPLES = 720
_CLEARANCE_M = 200.0


def tow_burn(states: Callable[[np.ndarray], np.ndarray], arrive: float, depart: float, radius: float) -> Burn:
    """Brake at the highest point of the stay's last orbit, so that the path comes down to `radius`, in m.

    `states` gives the object's position and velocity on MJD2000 dates.
    """
    (state,) = states(np.array([depart]))
    a = 1 / (2 / np.linalg.norm(state[:3]) - state[3:] @ state[3:] / MU)
    period, last = math.tau * math.sqrt(a**3 / MU), max(depart - 2 * RELEASE_DAYS, arrive)
    dates = np.linspace(max(last - period / DAY, arrive), last, _SAMPLES)
    path, times = states(dates), np.linspace(0, period, 8 * _SAMPLES)
    highest = int(np.linalg.norm(path[:, :3], axis=1).argmax())
    position, velocity = np.split(path[highest], 2)

    def above(share: float) -> float:
        radii = np.linalg.norm(propagate(np.r_[position, (1 - share) * velocity], times)[:, :3], axis=1)
        return float(np.nan_to_num(radii).min()) - radius + _CLEARANCE_M

    share = brentq(above, 0.0, 1.0, xtol=1e-7) if above(0.0) > 0 else 0.0
    return Burn(float(dates[highest]), tuple((-share * velocity).tolist()))
