"""The estimate for real catalogues: several impulses with phasing, at any inclination.

It has the drift orbit of `multi_impulse`, whose letters it keeps, and differs in three ways.

- Nothing depends on the node of an equatorial orbit or the perigee of a circular one. By the haversine
  formula the angle between the planes has the parts z = 2V·sin(Δi/2) and x = 2V·√(sin i₀·sin i₁)·sin(ΔΩ/2).
  Turning the node directly moves the origin of ω and u by ΔΩ·(cos i₀ + cos i₁)/(1 + cos Δi).
- The craft moves in J2 alone, as `fly` has it, and the objects by their orbit model.
- The drift orbit also turns the perigee, and its phase is of second order in Y.
"""

import math
from typing import Any

import numpy as np

from orbitour.compiled import inline
from orbitour.orbits.constants import EARTH_RADIUS, MU
from orbitour.orbits.elements import TURN, cosine, direction, sine, wrapped
from orbitour.transfers.fitted import coefficients, fitted
from orbitour.transfers.model import Leg, Range
from orbitour.transfers.multi_impulse import SHORTEST_DAYS, MultiImpulse, drift_orbit
from orbitour.transfers.uncertainty import allowance, node_error

_TERMS = coefficients("rendezvous")
CHECKSUM = float(np.abs(_TERMS).sum())  # New coefficients make the compiled code stale.
_NO_TURN_SQUARED = 0.25  # (m/s)². A smaller change of plane has no direction.
_TIE = 1e-6  # m/s. Of two drift orbits that cost the same, this picks the nearer.


@inline
def core(leg: Leg, parameters: Any) -> tuple[float, tuple[float, ...], float]:
    """The derived Δv, the transfer's shape in numbers of the order of 1, and the allowance for drag, m/s."""
    one, other, days = leg.origin, leg.target, leg.days
    speed, k = (one.speed + other.speed) / 2, (one.k + other.k) / 2
    sin_i, half_tilt = math.sqrt(abs(one.sin_i * other.sin_i)), sine((other.i - one.i) / 2)
    cos_i, level = (cosine(one.i) + cosine(other.i)) / 2, 1 / (1.000000001 - half_tilt * half_tilt)
    precession, apsides = (
        (one.raan_rate + other.raan_rate) * days / 2,
        (one.argp_rate + other.argp_rate) * days / 2,
    )
    radii = speed * speed * (EARTH_RADIUS / MU)  # R/a
    y, z = one.speed - other.speed, 2 * speed * half_tilt
    m, q = -7 * precession * sin_i, 1.5 * k * days * sin_i * sin_i + 1e-9

    # The node gap halfway. The share that is turned directly costs its chord, and the rest its arc.
    excess = radii * radii * (parameters.node_0 + parameters.node_2 * cos_i * cos_i)
    gap = wrapped(leg.node_gap - (other.raan_rate - one.raan_rate) * days / 2 - excess * precession)
    share = 4 / (4 + m * m + q * q)
    sin_half, cos_half = sine(share * gap / 2), cosine(abs(share * gap / 2))
    chord, shift = 2 * speed * sin_i * sin_half, share * gap * cos_i * level
    x = chord + speed * sin_i * (1 - share) * gap

    perigee = parameters.perigee_0 + cos_i * cos_i * (
        parameters.perigee_2 + cos_i * cos_i * parameters.perigee_4
    )
    apart = shift - k * days * radii * radii * perigee
    cos0, sin0 = direction(one.argp + one.argp_rate * days / 2 - apart / 2)
    cos1, sin1 = direction(other.argp - other.argp_rate * days / 2 + apart / 2)
    cos_turn, sin_turn = direction(apsides / 2)
    frozen = parameters.frozen_eccentricity * radii * sin_i
    ex, ey = (
        speed / 2 * (other.e * cos1 - one.e * cos0 + 2 * frozen * sin_turn),
        speed / 2 * (other.e * sin1 - one.e * sin0),
    )
    mean_x, mean_y = (
        (other.e * cos1 + one.e * cos0) / 2,
        (other.e * sin1 + one.e * sin0) / 2 + frozen * cos_turn,
    )
    free = max(abs(y), math.sqrt(ex * ex + ey * ey))

    # The best Y with the phase free, and then for the whole numbers of revolutions on either side.
    sweep = (one.anomaly_rate + other.anomaly_rate) * days / 2
    per_rad = speed / (
        3 * sweep + 3 * k * days * (3 * cos_i * cos_i - 1) + 7 * (apsides + share * precession * cos_i)
    )
    lever, spare = abs(m), abs(x) - q * abs(z) / 2
    direct = min(spare / (4 + m * m), abs(x) * share / 4)
    within = free / 2 * min(1.0, abs(x) / (lever * free / 2 + q * abs(z) / 2 + 0.01))
    lowest = min(speed - parameters.fastest, 0.0) + TURN * per_rad
    best, slow = max(math.copysign(max(within, lever * direct), x * m), lowest), 1 / speed
    lag = one.argp + one.mean_anomaly - other.argp - other.mean_anomaly - shift + apsides
    lag = (lag + sweep * (1 + (3 * best * best - 0.75 * y * y) * slow * slow)) * (1 / TURN)
    low = TURN * per_rad * (lag + np.floor(best / (TURN * per_rad) - lag))
    high, bend = low + TURN * per_rad, 2.5 * slow
    lower = drift_orbit(low, x - m * low * (1 - bend * low), free, z, q, 0.0)
    higher = drift_orbit(high, x - m * high * (1 - bend * high), free, z, q, 0.0)
    is_lower = lower.dv_squared - higher.dv_squared < _TIE * (high + low)
    _, size, node_left, _ = lower if is_lower else higher

    # That drift orbit turns the perigee at another rate, which changes E.
    left, side = abs(node_left), math.copysign(1.0, node_left + 1e-3)
    tilt = max(min(abs(z) / 2, left / q), q * left / (4 + q * q))
    by_size, by_tilt = 3.5 * (apsides + share * precession * cos_i), 3.75 * k * days * sin_i * cos_i
    lost = by_size * size + by_tilt * side * tilt
    ex, ey = ex - lost * mean_y, ey + lost * mean_x
    eccentric = math.sqrt(ex * ex + ey * ey)
    dv_squared, _, _, in_plane = drift_orbit(size, node_left, max(abs(y), eccentric), z, q, 0.0)

    dv, turn = math.sqrt(dv_squared), left - q * tilt
    unit, toward = 1 / (dv + 1e-9), math.copysign(1.0, z * side)
    # E along and across the line on which each end turns its plane. The end that tilts more comes first.
    line_x, line_y = z * cos_half, speed * (one.sin_i + other.sin_i) * sin_half * math.sqrt(level)
    scale = unit / (z * z + chord * chord + _NO_TURN_SQUARED)
    cos_line, sin_line = (z * line_x + chord * line_y) * scale, (chord * line_x - z * line_y) * scale
    along, across = ex * cos_line - ey * sin_line, ex * sin_line + ey * cos_line
    first = _at_an_end(along, across, cos_turn, -toward * sin_turn, (tilt + abs(z) / 2) * toward, turn / 2)
    second = _at_an_end(along, across, cos_turn, toward * sin_turn, (abs(z) / 2 - tilt) * toward, turn / 2)
    per_node = math.sqrt(share)
    mean_e, help_ = (
        math.sqrt(mean_x * mean_x + mean_y * mean_y),
        (ey * mean_x - ex * mean_y) / (eccentric + 1e-9),
    )
    shape = (
        toward * math.copysign(1.0, size) * y * unit,
        abs(z) * unit,
        2 * abs(size) * unit,
        2 * tilt * unit,
        turn * unit,
        in_plane * unit,
        eccentric * unit,
        first,
        second,
        min(abs(apsides) / 2, 1.5) * sin_i,
        min(max(12 * bend * size, -2.0), 2.0),
        min(per_rad * unit, 1.0),
        min(10 * mean_e, 2.0),
        _within_one(3 * by_size * help_ * math.copysign(1.0, size)),
        abs(_within_one(3 * by_size * help_)),
        _within_one(2 * by_tilt * help_ * side),
        _within_one(4 * precession * sin_i * side * (ex * mean_x + ey * mean_y) * unit * toward),
        per_node,
        1.0,
    )
    spread = per_node * speed * sin_i * node_error(one, other, parameters.caution)
    return dv, shape, allowance(dv_squared, per_node * abs(x), spread, 0.0)


@inline
def _within_one(x: float) -> float:
    return x / (1 + abs(x))


@inline
def _at_an_end(along: float, across: float, cos: float, sin: float, tilt: float, turn: float) -> float:
    """E²·cos 2φ, with φ the angle from E, as the perigee has turned it, to this end's change of plane."""
    x, y = along * cos - across * sin, along * sin + across * cos
    return ((x * x - y * y) * (tilt * tilt - turn * turn) + 4 * x * y * tilt * turn) / (
        tilt * tilt + turn * turn + 1e-9
    )


class Rendezvous(MultiImpulse):
    """Several impulses with phasing, at any inclination: the closest to what `fly` finds for real orbits."""

    key = "rendezvous"
    truncated = False
    averages = True
    work = 3.0
    holds = Range(apogee_km=2500, eccentricity=0.12, days=(1, 200), dv_m_s=1500)

    def parameters(self) -> dict[str, float]:
        ephemeris = self.scenario.ephemeris
        numbers = super().parameters() | {"frozen_eccentricity": ephemeris.frozen_eccentricity}
        for name, terms in (("node", ephemeris.node_excess), ("perigee", ephemeris.perigee_excess)):
            numbers |= {f"{name}_{2 * power}": term for power, term in enumerate(terms)}
        return numbers

    @staticmethod
    def dv(leg: Leg, parameters: Any) -> float:
        dv, shape, for_drag = core(leg, parameters)
        return dv * fitted(_TERMS, shape) + for_drag if leg.days >= SHORTEST_DAYS else math.inf
