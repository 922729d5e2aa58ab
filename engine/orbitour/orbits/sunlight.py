"""How much of an orbit lies in sunlight."""

import math

from orbitour.compiled import inline
from orbitour.orbits.constants import EARTH_RADIUS
from orbitour.orbits.elements import direction

_COS_OBLIQUITY, _SIN_OBLIQUITY = math.cos(math.radians(23.439)), math.sin(math.radians(23.439))


@inline
def sun_above_plane(date: float, i: float, raan: float) -> float:
    """sin β, the Sun's angle out of a plane, on an MJD2000 date. The Sun is the Astronomical Almanac's."""
    centre = 0.03342 * direction(6.23144 + 0.01720197 * date)[1]
    cos_sun, sin_sun = direction(4.88635 + 0.01720279 * date + centre)
    (cos_i, sin_i), (cos_node, sin_node) = direction(i), direction(raan)
    level = sin_node * cos_sun - cos_node * _COS_OBLIQUITY * sin_sun
    return sin_i * level + cos_i * _SIN_OBLIQUITY * sin_sun


@inline
def sunlit_share(a: float, sin_beta: float) -> float:
    """1 − arccos(√(1 − (R/a)²)/cos β)/π, for a circular orbit of radius `a` in m and a cylindrical shadow."""
    clear = max(1 - (EARTH_RADIUS / a) ** 2, 0.0)
    return 1 - math.acos(math.sqrt(min(clear / max(1 - sin_beta * sin_beta, 1e-12), 1.0))) / math.pi
