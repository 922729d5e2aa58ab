"""An object's mean elements on a date, and the arithmetic of angles that kernels share."""

import math
from typing import Any, NamedTuple

import numpy as np

from orbitour.compiled import inline

TURN = 2 * math.pi
# The expected Δv is the mean of those at the node gap ± this many spreads. It would be 1 for a Δv that is a
# parabola in the gap, and 0.8 for one that is a V.
SPREADS = 0.9
LOST = np.pi / 2  # The mean gap to a node that could be anywhere.


class Elements(NamedTuple):
    """Mean elements on one date, with their rates. In Python each field may be an array.

    Angles are not wrapped: they run on from the object's epoch.

    Parameters
    ----------
    a : float
        Semi-major axis, m.
    e : float
        Eccentricity.
    i, raan, argp, mean_anomaly : float
        Inclination, right ascension of the ascending node, argument of perigee and mean anomaly, rad.
    raan_rate, argp_rate, anomaly_rate : float
        The rates of the last three, rad/d.
    k : float
        The factor of the precession, raan_rate = −1.5·k·cos i, rad/d. It does not vanish at the pole.
    speed : float
        The circular speed √(μ/a), m/s.
    sin_i : float
        The sine of the inclination.
    raan_spread : float
        The standard deviation of the part of the node's error that is this object's own, rad.
    raan_shared : float
        The node's error, with its sign, if the atmosphere is one standard deviation denser for all, rad.
    """

    a: Any
    e: Any
    i: Any
    raan: Any
    argp: Any
    mean_anomaly: Any
    raan_rate: Any
    argp_rate: Any
    anomaly_rate: Any
    k: Any
    speed: Any
    sin_i: Any
    raan_spread: Any
    raan_shared: Any


@inline
def wrapped(angle: float) -> float:
    """The same angle within ±π."""
    return angle - TURN * np.rint(angle * (1 / TURN))


@inline
def sine(x: float) -> float:
    """sin x for |x| ≤ π/2, by its Taylor series, to 5e-14. Unlike `math.sin` it can be vectorised."""
    y = x * x
    tail = 1 / 362880 + y * (-1 / 39916800 + y * (1 / 6227020800 + y * (y / 272 - 1) / 1307674368000))
    return x * (1 + y * (-1 / 6 + y * (1 / 120 + y * (-1 / 5040 + y * tail))))


@inline
def cosine(x: float) -> float:
    """cos x for 0 ≤ x ≤ π, the range of an inclination."""
    return sine(math.pi / 2 - x)


@inline
def direction(angle: float) -> tuple[float, float]:
    """The cosine and sine of any angle, in a form that can be vectorised."""
    half = wrapped(angle) / 2
    sin = sine(half)
    return 1 - 2 * sin * sin, 2 * sin * cosine(abs(half))


@inline
def node_gap(origin: Elements, target: Elements, days: float) -> float:
    """ΔΩ in rad, within ±π: the target's node less that of a craft that left the origin `days` before."""
    return wrapped(target.raan - origin.raan - origin.raan_rate * days)


@inline
def node_gap_spread(origin: Elements, target: Elements) -> Any:
    """The standard deviation of ΔΩ in rad. An error of the atmosphere cancels as far as both decay alike."""
    shared = target.raan_shared - origin.raan_shared
    return np.sqrt(origin.raan_spread**2 + target.raan_spread**2 + shared**2)
