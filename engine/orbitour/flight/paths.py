"""Either problem's flights in one form: arcs of smooth motion, and stretches with their manoeuvres."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np


class Arc(NamedTuple):
    """Motion without an impulse. `states` gives rows of m and m/s for rising MJD2000 dates within it."""

    about: str
    start: float
    end: float
    states: Callable[[np.ndarray], np.ndarray]


class Manoeuvre(NamedTuple):
    about: str
    mjd2000: float
    state: Any  # Just before an impulse.
    dv_m_s: Any  # An impulse's is in the inertial frame. That of a burn which lasts is in RTN.
    burnt_kg: float
    seconds: float = 0.0


class Stretch(NamedTuple):
    """A state from which the manoeuvres can be flown, with the mass that it has then."""

    file: str
    about: str
    mjd2000: float
    state: np.ndarray
    mass_kg: float
    manoeuvres: Any
    """An iterable of `Manoeuvre`. Those of a spiral are made as they are read."""
    ids: list[str]
    """The objects that it leaves, meets or tows."""


class Craft(NamedTuple):
    file: str
    name: str
    dynamics: str
    arcs: list[Arc]
    stretches: list[Stretch]
    ids: list[str]
    """The objects that it visits."""
