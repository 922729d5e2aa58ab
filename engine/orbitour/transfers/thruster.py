"""An electric craft: when its thruster runs, the drag that it works against, and the Δv of a spiral.

Thrust is steady round the orbit, and the yaw changes sides twice in each (Edelbaum 1961). Sharing the thrust
unequally between two halves of the orbit changes the eccentricity too. So changes of the circular speed V,
the eccentricity vector and the plane cost Δv² = max(|ΔV|, π/4·V·|Δe|)² + (π/2·V·γ)².
"""

import math
from typing import NamedTuple

from orbitour.compiled import inline
from orbitour.orbits.atmosphere import log_density
from orbitour.orbits.constants import EARTH_RADIUS, J2, MU
from orbitour.orbits.elements import Elements, direction
from orbitour.orbits.sunlight import sunlit_share

PER_ECCENTRICITY, PER_ANGLE = math.pi / 4, math.pi / 2
_MOST_HELP = 0.5  # The share of a tow that drag may be counted on for.
_SCALE_HEIGHT_M = 60e3


class Thruster(NamedTuple):
    thrust_n: float
    duty: float
    exhaust_speed: float  # m/s
    drag_area: float  # C_D·A, m²
    density: tuple[float, ...]  # A `density_profile`.


class Orbit(NamedTuple):
    speed: float  # √(μ/a), m/s
    i: float
    e: float


class Drag(NamedTuple):
    force: float  # The mean over an orbit, N.
    log: float  # Its logarithm,
    slope: float  # and how fast that grows with the circular speed, s/m.


@inline
def running_share(thruster: Thruster, a: float, sin_beta: float) -> float:
    """The smaller of the duty and the sunlit share of an orbit with `a` in m."""
    return thruster.duty if thruster.duty <= 0.5 else min(thruster.duty, sunlit_share(a, sin_beta))


@inline
def radius_factor(a: float, sin_i_squared: float) -> float:
    """J2 holds a circular orbit at a·(1 − 1.5·J2·(R/a)²·(1 − 1.5·sin²i)) on average."""
    return 1 - 1.5 * J2 * (EARTH_RADIUS / a) ** 2 * (1 - 1.5 * sin_i_squared)


@inline
def mean_drag(thruster: Thruster, orbit: Orbit, sin_i: float) -> Drag:
    """C_D·A·ρ·V²/2. An eccentric orbit has I₀(a·e/H) times the density, with ln I₀(x) ≈ √(x² + 4) − 2."""
    a = MU / orbit.speed**2
    lower = math.sqrt((a * orbit.e) ** 2 + 4 * _SCALE_HEIGHT_M**2) - 2 * _SCALE_HEIGHT_M
    log, slope = log_density(thruster.density, a * radius_factor(a, sin_i * sin_i) - lower - EARTH_RADIUS)
    return Drag(thruster.drag_area / 2 * orbit.speed**2 * math.exp(log), log, -2 * slope * a / orbit.speed)


@inline
def drag_on_the_way(one: Drag, other: Drag, force: float, rise: float) -> float:
    """The share of the mean thrust `force` that drag takes on a spiral, which climbs if `rise` is positive.

    Drag grows exponentially between the ends. The craft lingers in it on a climb, and hurries on a descent.
    """
    apart, most = one.log - other.log, min(max(one.force, other.force) / force, 1.0)
    mean = (one.force - other.force) / apart if abs(apart) > 1e-3 else one.force
    return mean / (force * (1 - math.copysign(most / 2, rise)))


@inline
def tow_dv(thruster: Thruster, orbit: Orbit, handover: float) -> float:
    """Down to the circular orbit of the speed `handover`, in m/s. The craft's own drag helps."""
    if orbit.speed >= handover:
        return 0.0
    sin_i, force = math.sin(orbit.i), thruster.thrust_n * running_share(thruster, MU / handover**2, 0.0)
    ends = mean_drag(thruster, orbit, sin_i), mean_drag(thruster, Orbit(handover, orbit.i, 0.0), sin_i)
    helped = (handover - orbit.speed) * (1 - min(drag_on_the_way(ends[0], ends[1], force, -1.0), _MOST_HELP))
    return max(helped, PER_ECCENTRICITY * (orbit.speed + handover) / 2 * orbit.e)


@inline
def eccentricity_vector(at: Elements, frozen: float) -> tuple[float, float]:
    """From the node, for a craft beside an object. `frozen` is the ephemeris's `frozen_eccentricity`."""
    cos, sin = direction(at.argp)
    return at.e * cos, at.e * sin + frozen * at.sin_i * EARTH_RADIUS / at.a


@inline
def orbit_beside(at: Elements, frozen: float) -> Orbit:
    e_x, e_y = eccentricity_vector(at, frozen)
    return Orbit(at.speed, at.i, math.sqrt(e_x * e_x + e_y * e_y))


def circular_speed(altitude_km: float) -> float:
    """√(μ/r), m/s."""
    return math.sqrt(MU / (EARTH_RADIUS + altitude_km * 1e3))
