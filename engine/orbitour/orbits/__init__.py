"""Orbital mechanics on plain numbers and arrays. A new orbit model is a module here and an entry below."""

from orbitour.orbits.constants import EARTH_RADIUS
from orbitour.orbits.decay import Decay
from orbitour.orbits.ephemeris import Ephemeris, Gtoc9Drift, J2Drift
from orbitour.orbits.frames import calendar_date, date_and_time, sidereal_angle, to_datetime

ORBIT_MODELS: dict[str, type[Ephemeris]] = {model.key: model for model in (J2Drift, Decay, Gtoc9Drift)}
