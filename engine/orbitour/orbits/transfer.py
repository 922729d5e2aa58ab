"""Shen and Casalino's estimate of a transfer between two drifting, nearly circular orbits.

`origin` and `target` are `ORBIT` records; dates are MJD2000, durations days and Δv m/s.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from orbitour.compiled import inline, kernel
from orbitour.orbits.constants import MU

TURN = 2 * math.pi


class Pair(NamedTuple):
    """The parts of the estimate that do not depend on the dates."""

    speed: float  # V
    x_per_rad: float
    y: float
    z: float
    m_per_day: float
    q_per_day: float


@kernel
def pair_terms(origin: Any, target: Any) -> Pair:
    a, i = (origin.a + target.a) / 2, (origin.i + target.i) / 2
    speed, sin_i, cos_i = math.sqrt(MU / a), math.sin(i), math.cos(i)
    rate = (origin.raan_rate + target.raan_rate) / 2
    # Near the pole Ω̇·tan i is 0·∞, so there it is written through k, which gives its limit.
    rate_tan_i = rate * sin_i / cos_i if abs(cos_i) > 0.01 else -0.75 * (origin.k + target.k) * sin_i
    y = speed * (target.a - origin.a) / (2 * a)
    return Pair(speed, speed * sin_i, y, speed * (target.i - origin.i), 7 * rate * sin_i, rate_tan_i * sin_i)


@inline
def wrapped(angle: float) -> float:
    """The same angle within ±π."""
    return angle - TURN * np.rint(angle / TURN)


@inline
def node_gap(origin: Any, target: Any, date: float) -> float:
    """ΔΩ in radians, within ±π."""
    return wrapped(target.raan - origin.raan + (target.raan_rate - origin.raan_rate) * date)


@kernel
def eccentricity_term(origin: Any, target: Any, speed: float, date: float) -> float:
    """w², the square of what each impulse spends on the eccentricity vector."""
    apart = target.argp - origin.argp + (target.argp_rate - origin.argp_rate) * date
    return (speed / 4) ** 2 * (
        (origin.e - target.e) ** 2 + 4 * origin.e * target.e * math.sin(apart / 2) ** 2
    )


@inline
def two_impulse_dv(x: float, y: float, z: float, w_squared: float, m: float, q: float) -> float:
    node = (2 * x + m * y + q * z) / (4 + m * m + q * q)
    size, tilt = (m * node - y) / 2, (q * node - z) / 2
    both = node * node + w_squared
    return math.sqrt(both + size**2 + tilt**2) + math.sqrt(both + (y + size) ** 2 + (z + tilt) ** 2)


@inline
def one_impulse_dv(x_departure: float, x_arrival: float, y: float, z: float) -> float:
    """The cheaper of a single impulse at departure and one at arrival."""
    return math.sqrt(min(x_departure**2, x_arrival**2) + y * y + z * z)


@kernel
def pair_dv(origin: Any, target: Any, pair: Pair, depart: float, arrive: float, circular: bool) -> float:
    """`transfer_dv` for a caller that keeps the pair's terms over many dates."""
    x = pair.x_per_rad * node_gap(origin, target, arrive)
    m, q = pair.m_per_day * (arrive - depart), pair.q_per_day * (arrive - depart)
    if not circular:
        return two_impulse_dv(x, pair.y, pair.z, eccentricity_term(origin, target, pair.speed, arrive), m, q)
    single = one_impulse_dv(pair.x_per_rad * node_gap(origin, target, depart), x, pair.y, pair.z)
    return min(single, two_impulse_dv(x, pair.y, pair.z, 0.0, m, q))


@kernel
def transfer_dv(origin: Any, target: Any, depart: float, arrive: float, circular: bool) -> float:
    """The Δv of one transfer. `circular` drops the eccentricity and allows a single impulse."""
    return pair_dv(origin, target, pair_terms(origin, target), depart, arrive, circular)


@kernel
def legs_dv(
    origins: np.ndarray, targets: np.ndarray, departs: np.ndarray, arrives: np.ndarray, circular: bool
) -> np.ndarray:
    """`transfer_dv` along arrays of equal length."""
    dv = np.empty(len(origins))
    for leg in range(len(origins)):
        dv[leg] = transfer_dv(origins[leg], targets[leg], departs[leg], arrives[leg], circular)
    return dv


def node_alignment(origin: np.void, target: np.void, after: float) -> tuple[float, float]:
    """The first date from `after` on at which the two nodes coincide, and the Δv of transferring then.

    The date is infinite where the nodes are apart and turn at one rate.
    """
    closing = float(target["raan_rate"] - origin["raan_rate"])
    gap = node_gap(origin, target, after)
    if gap != 0 and closing == 0:
        return math.inf, math.nan
    date = after if gap == 0 else after + (-gap / closing) % (TURN / abs(closing))
    return date, transfer_dv(origin, target, date, date, False)
