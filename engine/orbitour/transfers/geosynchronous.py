"""One leg between circular geosynchronous orbits: coast to the line of nodes, change plane, and phase.

The model is that of Baccolo (2025), chapter 2. Angles are in radians. The functions of Δv and time take
numbers or arrays, and the solvers compile these same ones.
"""

import math
from typing import Any, NamedTuple

import numpy as np

_SAME_ANGLE = 1e-9  # 4 cm along the belt; below it, an angle is rounding noise.
_SAME_DAY = 1e-9


class Geosynchronous(NamedTuple):
    """The model's parameters, in SI units, with the circular speed and the period that follow from them."""

    mu: float
    radius: float
    g0: float
    speed: float
    period_days: float

    @classmethod
    def of(cls, mu: float, radius: float, g0: float) -> "Geosynchronous":
        speed = math.sqrt(mu / radius)
        return cls(mu, radius, g0, speed, 2 * math.pi * radius / speed / 86400)


BACCOLO = Geosynchronous.of(mu=398600e9, radius=42165e3, g0=9.81)
"""The thesis's own constants, so that its figures can be checked."""


class LegGeometry(NamedTuple):
    """Arrays of one shape, with an element for each leg."""

    plane_angle: np.ndarray
    lead: np.ndarray
    """How far the origin is ahead of the target, both measured from the crossing; within ±π."""
    crossing_day: np.ndarray
    """When the origin first passes a crossing of the planes; −1 where the planes are the same."""


def leg_geometry(model: Geosynchronous, origin: np.ndarray, target: np.ndarray) -> LegGeometry:
    """The legs between orbits given as (i, Ω, angle from the node on day 0) along the last axis."""
    (here, ahead, pole), (there, beyond, other_pole) = orbit_axes(model, origin), orbit_axes(model, target)
    line = np.cross(pole, other_pole)
    sine = np.linalg.norm(line, axis=-1)
    plane_angle = np.arctan2(sine, _dot(pole, other_pole))
    # Planes that coincide cross everywhere, so the origin's own place serves as the crossing.
    line = np.where((sine < _SAME_ANGLE)[..., None], here, line)
    to_go = np.arctan2(_dot(line, ahead), _dot(line, here))
    lead = (np.arctan2(_dot(line, beyond), _dot(line, there)) - to_go + np.pi) % (2 * np.pi) - np.pi
    same_plane = plane_angle < _SAME_ANGLE
    return LegGeometry(
        np.where(same_plane, 0.0, plane_angle),
        np.where(np.abs(lead) < _SAME_ANGLE, 0.0, lead),
        np.where(same_plane, -1.0, to_go % np.pi / (2 * np.pi) * model.period_days),
    )


def burn_dv(model: Geosynchronous, speed: Any, angle: Any) -> Any:
    """One impulse between the circular orbit and another, in m/s, by the law of cosines.

    Δv = √(V² + W² − 2·V·W·cos γ), where V is the circular speed, W the other `speed` in m/s and γ the `angle`
    between the planes. With W = V it is a plane change, 2·V·sin(γ/2); with γ = 0 it is |W − V|.
    """
    return np.sqrt((speed - model.speed) ** 2 + 4 * model.speed * speed * np.sin(angle / 2) ** 2)


def phasing_speed(model: Geosynchronous, lead: Any, revolutions: Any) -> Any:
    """W = √(μ·(2/r − 1/a)) in m/s: the speed at which a phasing orbit leaves the circle (vis-viva).

    To lose a lead of θ in K revolutions it has a = r·(1 + θ/(2πK))^(2/3). Even at θ = −π and K = 1 the
    perigee is 10,960 km from the Earth's centre, above the 8,878 km that Baccolo requires.
    """
    return model.speed * np.sqrt(2 - (1 + lead / (2 * np.pi * revolutions)) ** (-2 / 3))


def entry_angle(model: Geosynchronous, speed: Any, angle: Any, cap: float) -> Any:
    """The part γ₁ of a plane change γ to make on entering a phasing orbit; the rest is made on leaving it.

    The sum of the two `burn_dv` is least at γ₁ = γ/2 − arccos(cos(γ/2)·max(V, W)/min(V, W)), where it is
    2·max(V, W)·sin(γ/2), or at γ/2 where that cosine would pass 1. This is Alhazen's problem for two points
    at one distance from the centre. The split is evened out as far as a `cap` on a burn, in m/s, demands.
    """
    ratio = np.maximum(speed / model.speed, model.speed / speed)
    cheapest = angle / 2 - np.arccos(np.minimum(np.cos(angle / 2) * ratio, 1.0))
    sine_squared = (cap**2 - (speed - model.speed) ** 2) / (4 * model.speed * speed)
    largest = 2 * np.arcsin(np.sqrt(np.minimum(np.maximum(sine_squared, 0.0), 1.0)))
    return np.minimum(np.maximum(cheapest, angle - largest), angle / 2)


def phasing_days(model: Geosynchronous, lead: Any, revolutions: Any) -> Any:
    """(2πK + θ)/n in days, for a lead of θ and K revolutions; no time where there is no lead to lose."""
    return (lead != 0) * (revolutions + lead / (2 * np.pi)) * model.period_days


def coast_days(model: Geosynchronous, crossing_day: float, today: float) -> float:
    """The wait for the next crossing. One passed a rounding error ago counts as now, not in half a turn."""
    if crossing_day < 0:
        return 0.0
    return max((crossing_day - today + _SAME_DAY) % (model.period_days / 2) - _SAME_DAY, 0.0)


def orbit_axes(
    model: Geosynchronous, orbit: np.ndarray, day: float = 0.0
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Unit vectors along the position, the velocity and the orbit's pole, `day` days after the start."""
    i, raan, angle = np.moveaxis(orbit, -1, 0)
    angle = angle + 2 * np.pi * day / model.period_days
    node = np.stack([np.cos(raan), np.sin(raan), np.zeros_like(raan)], axis=-1)
    pole = np.stack([np.sin(i) * np.sin(raan), -np.sin(i) * np.cos(raan), np.cos(i)], axis=-1)
    position = np.cos(angle)[..., None] * node + np.sin(angle)[..., None] * np.cross(pole, node)
    return position, np.cross(pole, position), pole


def _dot(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    return np.einsum("...k,...k->...", first, second)
