"""Fly one leg: the impulses or the thrust arcs that take a spacecraft from one state to another."""

import math
from typing import NamedTuple

MOST_BURNS = 5  # Between two objects, by GTOC9's rules. One at each of the two comes on top.


class Burn(NamedTuple):
    """An impulse.

    Parameters
    ----------
    mjd2000 : float
        Its date.
    dv_m_s : tuple of float
        Its x, y and z in the inertial frame of the catalogue's elements, m/s.
    state : tuple of float, optional
        The position (m) and velocity (m/s) just before it, where a submission file states them.
    """

    mjd2000: float
    dv_m_s: tuple[float, ...]
    state: tuple[float, ...] | None = None

    @property
    def size(self) -> float:
        """The magnitude, m/s."""
        return math.hypot(*self.dv_m_s)


Burns = tuple[Burn, ...]


class ThrustArc(NamedTuple):
    """A stretch of an electric flight with one steering. Throttles are shares of the available thrust.

    Parameters
    ----------
    purpose : {"tow", "transfer", "make-up"}
        During a make-up the thrust equals the drag, and the steering is not used.
    start, end : float
        MJD2000.
    along : float
        The mean throttle along the orbit. It is positive on a climb.
    eccentricity : tuple of float
        Its length is added to `along` in the half of the orbit that it points to, and taken off in the other.
    plane : tuple of float
        Its length is the throttle along the orbit's normal in the half that it points to, and against it in
        the other. Both vectors are in the turning axes of `low_thrust`.
    """

    purpose: str
    start: float
    end: float
    along: float = 0.0
    eccentricity: tuple[float, ...] = (0.0, 0.0)
    plane: tuple[float, ...] = (0.0, 0.0)


class Steering(NamedTuple):
    """An electric craft's way from one object: any tow, and the transfer to the next.

    Parameters
    ----------
    mass_kg : float
        The craft's own mass at departure, kg.
    arcs : tuple of ThrustArc
        Each begins where the one before ends.
    """

    mass_kg: float
    arcs: tuple[ThrustArc, ...]
