"""Shen and Casalino's estimate of a transfer between two drifting, nearly circular orbits.

Source: Shen and Casalino (2020), as set out by Dalla Rovere (2020), chapter 4, and Stasi (2025), chapter 3.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from orbitour.compiled import inline
from orbitour.orbits.constants import MU
from orbitour.orbits.elements import cosine, sine, wrapped
from orbitour.transfers.model import Leg, LegRange, TransferModel


class Terms(NamedTuple):
    """The estimate's terms. a, i and Ω̇ are the pair's means, Δ is target minus origin and T the duration."""

    speed: float  # V = √(μ/a), m/s
    x_per_rad: float  # V·sin i, m/s for each radian of ΔΩ
    y: float  # V·Δa/(2a), m/s
    z: float  # V·Δi, m/s
    m: float  # 7·Ω̇·T·sin i: the node's gain, in m/s, for each m/s that the first impulse spends on a
    q: float  # Ω̇·T·tan i·sin i: likewise on i


@inline
def exact_terms(leg: Leg) -> Terms:
    """The terms of the pair's mean orbit."""
    origin, target = leg.origin, leg.target
    a, i = (origin.a + target.a) / 2, (origin.i + target.i) / 2
    speed, sin_i, cos_i = math.sqrt(MU / a), sine(min(i, math.pi - i)), cosine(i)
    rate = (origin.raan_rate + target.raan_rate) / 2
    # Near the pole Ω̇·tan i is 0·∞, so there it is written through k, which gives its limit.
    rate_tan_i = rate * sin_i / cos_i if abs(cos_i) > 0.01 else -0.75 * (origin.k + target.k) * sin_i
    y, z = speed * (target.a - origin.a) / (2 * a), speed * (target.i - origin.i)
    return Terms(speed, speed * sin_i, y, z, 7 * rate * sin_i * leg.days, rate_tan_i * sin_i * leg.days)


@inline
def fast_terms(leg: Leg) -> Terms:
    """The means of the two objects' own terms, which need no root and no sine.

    The difference is of second order in what separates them: on JPL's legs 0.1 m/s on average, 1.5 at most.
    """
    origin, target = leg.origin, leg.target
    speed, sin_i = (origin.speed + target.speed) / 2, (origin.sin_i + target.sin_i) / 2
    reach = sin_i * leg.days
    m, q = 3.5 * (origin.raan_rate + target.raan_rate) * reach, -0.75 * (origin.k + target.k) * sin_i * reach
    return Terms(speed, speed * sin_i, origin.speed - target.speed, speed * (target.i - origin.i), m, q)


@inline
def two_impulse_dv(terms: Terms, x: float, w_squared: float) -> float:
    """The Δv in m/s of two impulses, the first into an orbit that drifts towards the target's node.

        X = (2x + m·y + q·z)/(4 + m² + q²)      Y = (m·X − y)/2      Z = (q·X − z)/2
        Δv = √(X² + Y² + Z² + w²) + √(X² + (y+Y)² + (z+Z)² + w²)

    x = V·ΔΩ·sin i at arrival and w = V/4·|Δ(e·cos ω, e·sin ω)|, both in m/s; the others are the `Terms`.
    """
    y, z, m, q = terms.y, terms.z, terms.m, terms.q
    node = (2 * x + m * y + q * z) * (1 / (4 + m * m + q * q))
    size, tilt = (m * node - y) / 2, (q * node - z) / 2
    both = node * node + w_squared
    return math.sqrt(both + size**2 + tilt**2) + math.sqrt(both + (y + size) ** 2 + (z + tilt) ** 2)


@inline
def _half_perigee_gap(leg: Leg) -> float:
    """Δω/2 at arrival, within ±π/2."""
    return wrapped(leg.target.argp - leg.origin.argp - leg.origin.argp_rate * leg.days) / 2


@inline
def _eccentric_dv(leg: Leg, terms: Terms, half_chord: float) -> float:
    """With w² = (V/4)²·(Δe² + 4·e₀·e₁·sin²(Δω/2)); `half_chord` is that sine."""
    origin, target = leg.origin, leg.target
    w_squared = terms.speed**2 * ((origin.e - target.e) ** 2 / 16 + origin.e * target.e * half_chord**2 / 4)
    return two_impulse_dv(terms, terms.x_per_rad * leg.node_gap, w_squared)


@inline
def _circular_dv(leg: Leg, terms: Terms) -> float:
    """With w = 0; or one impulse, √(x² + y² + z²), at departure or at arrival, if that is cheaper."""
    at_departure = wrapped(leg.node_gap - (leg.target.raan_rate - leg.origin.raan_rate) * leg.days)
    x = terms.x_per_rad * min(abs(at_departure), abs(leg.node_gap))
    single = math.sqrt(x * x + terms.y**2 + terms.z**2)
    return min(single, two_impulse_dv(terms, terms.x_per_rad * leg.node_gap, 0.0))


def _least_dv(legs: LegRange, eccentricity: np.ndarray | float) -> np.ndarray:
    """No timing saves the change of a, i and e. Drift takes over no more of a node gap than a factor of
    √(1 + m² + q²)."""
    a, i = (legs.origin[0].a + legs.target[0].a) / 2, (legs.origin[0].i + legs.target[0].i) / 2
    tilt = legs.least_difference("i")
    change = np.sqrt((legs.least_difference("a") / (2 * a)) ** 2 + tilt**2 + eccentricity**2)
    sin_i, precession = np.sin(i), legs.greatest("raan_rate") * legs.days
    # Ω̇/cos i of the pair's means exceeds 1.5·k only where the two inclinations differ.
    by_tilt = 1.5 * legs.greatest("k") * legs.days * (1 + tilt / (4 * np.maximum(np.abs(np.cos(i)), 0.01)))
    leverage = np.sqrt(1 + (7 * precession * sin_i) ** 2 + (by_tilt * sin_i**2) ** 2)
    return np.sqrt(MU / a) * np.maximum(change, legs.node_gap * sin_i / leverage)


class TwoImpulse(TransferModel):
    """Two impulses, with perigees that drift."""

    key = "drifting"

    @staticmethod
    def dv(leg: Leg, parameters: Any) -> float:
        return _eccentric_dv(leg, exact_terms(leg), sine(_half_perigee_gap(leg)))

    @staticmethod
    def fast_dv(leg: Leg, parameters: Any) -> float:
        x = _half_perigee_gap(leg)
        half_chord = x * (0.999697 + x * x * (-0.165673 + x * x * 0.007513))  # sin x, to 1e-4
        return _eccentric_dv(leg, fast_terms(leg), half_chord)

    def lower_bound(self, legs: LegRange) -> np.ndarray:
        return _least_dv(legs, legs.least_difference("e") / 2)


class FrozenPerigee(TwoImpulse):
    """Two impulses, with perigees at their catalogue value (Dalla Rovere)."""

    key = "frozen"
    frozen_perigee = True


class Circular(TransferModel):
    """One or two impulses between circular orbits (Stasi)."""

    key = "circular"

    @staticmethod
    def dv(leg: Leg, parameters: Any) -> float:
        return _circular_dv(leg, exact_terms(leg))

    @staticmethod
    def fast_dv(leg: Leg, parameters: Any) -> float:
        return _circular_dv(leg, fast_terms(leg))

    def lower_bound(self, legs: LegRange) -> np.ndarray:
        return _least_dv(legs, 0.0)
