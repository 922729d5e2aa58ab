"""An estimate of a transfer with several impulses, which includes the phasing along the orbit.

Its core is derived. The craft spends the transfer on a drift orbit, whose size and inclination lie Y and Z
from halfway between the two objects', and turns the node by X directly. All are in m/s, as are

    y = V₀ − V₁      z = V·Δi      E = V/2·|Δ(e·cos ω, e·sin ω)|      x = V·sin i·ΔΩ

with the pair's means V, i and Ω̇, and the differences of e and Ω taken halfway through the time T.

    node:   X + m·Y + q·Z = x         m = −7·Ω̇·T·sin i      q = 1.5·k·T·sin²i
    phase:  3·n·T·Y/V = −Δu + 2π·N    for the gap Δu in ω + M and a whole number N
    Δv² = max(|y|, E, 2|Y|)² + max(|z|, 2|Z|)² + X²

The maxima say that a drift orbit is free as long as the burns that are needed anyway pass through it. The
least Δv is found with the phase free, and then for the N on either side. The sum of squares assumes that all
parts can share their burns perfectly. How far they cannot is a factor, fitted to the legs that `fly` designs
between random orbits, once for mean elements and once for GTOC9's osculating ones:
`python -m benchmarks.transfer_fit` makes its coefficients.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from orbitour.compiled import inline
from orbitour.orbits.constants import MU
from orbitour.orbits.elements import TURN, wrapped
from orbitour.transfers.fitted import LEAST_FACTOR, coefficients, fitted
from orbitour.transfers.model import Leg, LegRange, TransferModel

SHORTEST_DAYS = 0.2  # Three orbits: in less, a drift orbit has no meaning.
LEAST_SHARE = 0.6  # Of the in-plane Δv, however well the ends are chosen.
_SMALLER_TERMS = 0.01  # Of the precession: more than the craft's node can differ from an object's.

_MEAN, _OSCULATING = coefficients("multi_impulse_mean"), coefficients("multi_impulse_osculating")
CHECKSUM = float(np.abs(_MEAN).sum() + np.abs(_OSCULATING).sum())  # New ones make the compiled code stale.


class DriftOrbit(NamedTuple):
    """In m/s."""

    dv_squared: float
    size: float  # Y
    node_left: float  # x − m·Y
    in_plane: float  # max(|y|, E, 2|Y|)


@inline
def _direction(angle: float) -> tuple[float, float]:
    """The cosine and sine, to 0.004."""
    x = wrapped(angle)
    y = x * x
    cos = 0.99898 + y * (-0.496228 + y * (0.0395146 - y * 0.00099219))
    return cos, x * (0.999446 + y * (-0.165834 + y * (0.00799737 - y * 0.000147653)))


@inline
def drift_orbit(size: float, node_left: float, free: float, z: float, q: float, swing: float) -> DriftOrbit:
    """The cost with this Y, where the rest of the node gap is shared at best between Z and X."""
    tilt = max(abs(z) / 2, q * abs(node_left) * (1 / (4 + q * q)))
    direct, needed = max(abs(node_left) - q * tilt, 0.0), max(free, 2 * abs(size))
    in_plane = max(needed - 1.6 * swing, LEAST_SHARE * needed)
    return DriftOrbit(in_plane**2 + 4 * tilt**2 + direct**2, size, node_left, in_plane)


@inline
def core(leg: Leg, osculating: float, fastest: float) -> tuple[float, tuple[float, ...]]:
    """The derived Δv in m/s, and the transfer's shape in numbers of the order of 1.

    `fastest` is the speed of the lowest drift orbit, m/s. Where elements are `osculating` (1, or else 0), the
    craft's mean speed differs from its object's by up to `swing`, which it can use at both ends.
    """
    one, other, days = leg.origin, leg.target, leg.days
    speed, sin_i, k = (one.speed + other.speed) / 2, (one.sin_i + other.sin_i) / 2, (one.k + other.k) / 2
    rate, apsides = (one.anomaly_rate + other.anomaly_rate) / 2, (one.argp_rate + other.argp_rate) / 2
    y, z = one.speed - other.speed, speed * (other.i - one.i)
    x = speed * sin_i * wrapped(leg.node_gap - (other.raan_rate - one.raan_rate) * days / 2)
    m, q = -3.5 * (one.raan_rate + other.raan_rate) * days * sin_i, 1.5 * k * days * sin_i**2 + 1e-9
    cos0, sin0 = _direction(one.argp + one.argp_rate * days / 2)
    cos1, sin1 = _direction(other.argp - other.argp_rate * days / 2)
    ex, ey = speed / 2 * (other.e * cos1 - one.e * cos0), speed / 2 * (other.e * sin1 - one.e * sin0)
    eccentric = math.sqrt(ex * ex + ey * ey)
    per_rad = speed / (3 * rate * days)
    # GTOC9's nodes lack the J2² term of the drift, which the craft has.
    x += osculating * per_rad * m * k * days * (1.5 / 7) * (7.5 - 9.5 * sin_i**2)
    swing, free = osculating * 1.5 * per_rad * q, max(abs(y), eccentric)

    # The best Y with the phase free: within the free range if that closes the node gap, else beyond it.
    reach, gap, lever = (free + swing) / 2, abs(x), abs(m)
    direct = min((gap - q * abs(z) / 2) / (4 + m * m), gap / (4 + m * m + q * q))
    within = reach * min(1.0, gap / (lever * reach + q * abs(z) / 2 + 1e-9))
    best = max(math.copysign(max(within, lever * direct), x * m), min(speed - fastest, 0.0) + TURN * per_rad)
    # GTOC9's objects lack the J2 term of Ṁ, which the craft has.
    coasting = (rate + apsides + osculating * 0.75 * k * (2 - 3 * sin_i**2)) * days
    lag = (one.argp + one.mean_anomaly + coasting - other.argp - other.mean_anomaly) * (1 / TURN)
    low = TURN * per_rad * (lag + np.floor(best * (3 / TURN) * rate * days * (1 / speed) - lag))
    high, bend = low + TURN * per_rad, 2.5 * (1 / speed)  # The drift is not quite linear in Y.
    lower = drift_orbit(low, x - m * low * (1 - bend * low), free, z, q, swing)
    higher = drift_orbit(high, x - m * high * (1 - bend * high), free, z, q, swing)
    dv_squared, size, node_left, in_plane = lower if lower.dv_squared < higher.dv_squared else higher

    dv = math.sqrt(dv_squared)
    unit, left = 1 / (dv + 1e-9), abs(node_left)
    tilt = max(min(abs(z) / 2, left * (1 / q)), q * left * (1 / (4 + q * q)))
    # Flown backwards and mirrored, a transfer costs the same. Take the one whose z helps the node.
    mirror, turned = math.copysign(1.0, z * node_left), min(max(apsides * days / 2, -1.5), 1.5)
    return dv, (
        mirror * math.copysign(1.0, size) * y * unit,
        abs(z) * unit,
        2 * abs(size) * unit,
        2 * tilt * unit,
        (left - q * tilt) * unit,
        in_plane * unit,
        eccentric * unit,
        (ex * ex - ey * ey) * unit * unit,
        2 * mirror * ex * ey * unit * unit,
        turned,
        abs(turned),
        min(4 * swing * unit, 1.0),
        min(max(12 * bend * size, -2.0), 2.0),
        min(per_rad * unit, 1.0),
        1.0,
    )


class MultiImpulse(TransferModel):
    """Several impulses, with the eccentricity vector and the phasing. Made for GTOC9."""

    key = "multi-impulse"
    phasing = True
    truncated = True
    work = 2.0

    def parameters(self) -> dict[str, float]:
        lowest = self.scenario.min_periapsis_km * 1e3 + 25e3  # The periapsis swings about the mean one.
        return {"osculating": float(self.scenario.ephemeris.osculating), "fastest": math.sqrt(MU / lowest)}

    @staticmethod
    def dv(leg: Leg, parameters: Any) -> float:
        dv, shape = core(leg, parameters.osculating, parameters.fastest)
        factor = fitted(_OSCULATING, shape) if parameters.osculating else fitted(_MEAN, shape)
        return dv * factor if leg.days >= SHORTEST_DAYS else math.inf

    def lower_bound(self, legs: LegRange) -> np.ndarray:
        """No timing saves the change of size and of inclination. By the equation of the node, drift takes
        over no more of a node gap than a factor of √(1 + m²/4 + q²/4), and of 1 + 2.5·|Y|/V for the bend."""
        one, other = legs.origin[0], legs.target[0]
        share = LEAST_SHARE if self.scenario.ephemeris.osculating else 1.0
        speed, precession = np.minimum(one.speed, other.speed), legs.greatest("raan_rate") * legs.days
        size, tilt = legs.least_difference("speed"), 2 * speed * np.sin(legs.least_difference("i") / 2)
        sin_i = np.maximum(one.sin_i, other.sin_i)
        m, q = 7 * precession * sin_i / share, 1.5 * legs.greatest("k") * legs.days * sin_i**2
        gap = np.maximum(legs.node_gap - _SMALLER_TERMS * precession, 0.0)
        x = 2 * speed * np.minimum(one.sin_i, other.sin_i) * np.sin(gap / 2)
        straight, bend = x / np.sqrt(1 + (m * m + q * q) / 4), 1.25 / (share * speed)
        node = 2 * straight / (1 + np.sqrt(1 + 4 * bend * straight))
        return LEAST_FACTOR * np.maximum(np.sqrt((share * size) ** 2 + tilt**2), node)
