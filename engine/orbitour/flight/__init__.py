"""Fly one leg: the impulses that take a spacecraft from one state to another in full J2 dynamics."""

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
