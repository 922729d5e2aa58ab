"""One leg between circular geosynchronous orbits: coast to the crossing of the planes, turn, and phase.

The constants are Baccolo's, so that his figures can be checked. Angles are in radians.
"""

import math
from typing import Any, NamedTuple

import numpy as np

MU = 398600e9
RADIUS = 42165e3
G0 = 9.81
SPEED = math.sqrt(MU / RADIUS)
PERIOD_DAYS = 2 * math.pi * RADIUS / SPEED / 86400

_SAME_ANGLE = 1e-9  # 4 cm along the belt; below it, an angle is rounding noise.
_SAME_DAY = 1e-9


class LegGeometry(NamedTuple):
    """Arrays of one shape, with an element for each leg."""

    plane_angle: np.ndarray
    lead: np.ndarray
    """How far the origin is ahead of the target, both measured from the crossing; within ±π."""
    crossing_day: np.ndarray
    """When the origin first passes a crossing of the planes; −1 where the planes are the same."""


def leg_geometry(origin: np.ndarray, target: np.ndarray) -> LegGeometry:
    """The legs between orbits given as (i, Ω, angle from the node on day 0) along the last axis."""
    (here, ahead, pole), (there, beyond, other_pole) = _axes(origin), _axes(target)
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
        np.where(same_plane, -1.0, to_go % np.pi / (2 * np.pi) * PERIOD_DAYS),
    )


def turn_dv(plane_angle: Any) -> Any:
    """2·V·sin(γ/2), in m/s."""
    return 2 * SPEED * np.sin(plane_angle / 2)


def phasing_dv(lead: Any, revolutions: Any) -> Any:
    """Both burns together, in m/s, into and out of an orbit with a = r·(1 + θ/(2πK))^(2/3).

    Even at θ = −π and K = 1 the perigee is 10,960 km from the Earth's centre, above the 8,878 km required.
    """
    return 2 * SPEED * np.abs(np.sqrt(2 - (1 + lead / (2 * np.pi * revolutions)) ** (-2 / 3)) - 1)


def phasing_days(lead: Any, revolutions: Any) -> Any:
    """(2πK + θ)/n, or no time where there is no gap to close."""
    return (lead != 0) * (revolutions + lead / (2 * np.pi)) * PERIOD_DAYS


def coast_days(crossing_day: float, today: float) -> float:
    """The wait for the next crossing. One passed a rounding error ago counts as now, not in half a turn."""
    if crossing_day < 0:
        return 0.0
    return max((crossing_day - today + _SAME_DAY) % (PERIOD_DAYS / 2) - _SAME_DAY, 0.0)


def _axes(orbit: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Unit vectors along the position, the velocity and the orbit's pole."""
    i, raan, angle = np.moveaxis(orbit, -1, 0)
    node = np.stack([np.cos(raan), np.sin(raan), np.zeros_like(raan)], axis=-1)
    pole = np.stack([np.sin(i) * np.sin(raan), -np.sin(i) * np.cos(raan), np.cos(i)], axis=-1)
    position = np.cos(angle)[..., None] * node + np.sin(angle)[..., None] * np.cross(pole, node)
    return position, np.cross(pole, position), pole


def _dot(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    return np.einsum("...k,...k->...", first, second)
