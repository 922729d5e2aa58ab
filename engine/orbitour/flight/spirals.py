"""An electric flight as it went: its elements and states on any date, and its thrust piece by piece."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from numpy.typing import ArrayLike
from scipy.interpolate import CubicHermiteSpline

from orbitour.flight import Steering, ThrustArc
from orbitour.flight.low_thrust import (
    DV,
    LONGITUDE,
    MASS,
    NODE_AXES,
    PERIGEE_AXES,
    acceleration,
    begun,
    classical_elements,
    integrate,
    is_retrograde,
    law_of,
    loaded,
    periapsis,
    rates,
    steps_for,
)
from orbitour.flight.paths import Manoeuvre
from orbitour.orbits.constants import DAY
from orbitour.orbits.mean_elements import osculating_state
from orbitour.transfers.thruster import Thruster

_SAMPLES_A_STEP = 20


@dataclass(frozen=True, eq=False)
class FlownArc:
    arc: ThrustArc
    thruster: Thruster
    mirrored: bool
    nodes: np.ndarray
    """The averaged states at equal steps. They are NaN once the craft has fallen."""

    @property
    def dv_m_s(self) -> float:
        return float(self.nodes[-1, DV])

    @property
    def mass_kg(self) -> float:
        """At the start, with any towed object."""
        return float(self.nodes[0, MASS])

    @property
    def periapsis_m(self) -> np.ndarray:
        """The mean one, at each step."""
        return periapsis(self.nodes)

    @cached_property
    def _dates(self) -> np.ndarray:
        return np.linspace(self.arc.start, self.arc.end, len(self.nodes))

    @cached_property
    def _spline(self) -> CubicHermiteSpline:
        law = law_of(self.arc, self.mirrored)
        slopes = [rates(self.thruster, law, *node) for node in zip(self._dates, self.nodes, strict=True)]
        return CubicHermiteSpline(self._dates, self.nodes, slopes)

    def elements(self, dates: np.ndarray) -> np.ndarray:
        """Rows of mean a (m), e, i, Ω, ω and M (rad) on MJD2000 dates."""
        return classical_elements(self._spline(dates), self.mirrored)

    def states(self, dates: np.ndarray) -> np.ndarray:
        """Rows of position (m) and velocity (m/s)."""
        return np.array([osculating_state(row) for row in self.elements(dates).tolist()])

    def manoeuvres(self, about: str) -> Iterator[Manoeuvre]:
        """Each piece has one direction in RTN, and ends where the steering law changes sides."""
        law, sign = law_of(self.arc, self.mirrored), -1 if self.mirrored else 1
        dates = np.linspace(law.start, law.end, _SAMPLES_A_STEP * len(self.nodes))
        y, edges = self._spline(dates).T, [self._dates if law.makes_up else self._dates[[0, -1]]]
        sides = [  # Whole numbers are the changes of side, and an even one begins the half about the vector.
            (y[LONGITUDE] - y[axes] - np.angle(vector)) / np.pi + 0.5
            for axes, vector in ((PERIGEE_AXES, law.eccentricity), (NODE_AXES, law.plane))
        ]
        for side, vector in zip(sides, (law.eccentricity, law.plane), strict=True):
            edges += [np.interp(np.arange(np.ceil(side[0]), side[-1]), side, dates)] * bool(vector)
        times = np.unique(np.concatenate(edges))
        middles, seconds = (times[1:] + times[:-1]) / 2, np.diff(times) * DAY
        is_far, is_against = (np.floor(np.interp(middles, dates, side)).astype(int) % 2 for side in sides)
        states, pieces = self._spline(middles), np.arange(len(middles))
        both = np.array(
            [acceleration(self.thruster, law, *one)[:4] for one in zip(middles, states, strict=True)]
        )
        along, normal = both.reshape(-1, 2, 2)[pieces, is_far].T
        normal *= 1 - 2 * is_against
        if not law.makes_up:
            # An arc ends within an orbit. Its pieces are adjusted, so that they still have the mean effects.
            near, near_normal, far, far_normal = seconds @ both
            in_plane, out_of_plane = (_harmonics(np.interp(times, dates, side)) for side in sides)
            wanted = (near + far) / 2, (near - far) / np.pi, 0.0
            along += _least_change(along, seconds, in_plane, wanted)
            normal += _least_change(
                normal, seconds, out_of_plane[1:], ((near_normal + far_normal) / np.pi, 0.0)
            )
        dv = seconds[:, None] * np.column_stack([0 * along, along, sign * normal])
        burnt = states[:, MASS] * np.linalg.norm(dv, axis=1) / self.thruster.exhaust_speed
        for piece in pieces.tolist():
            yield Manoeuvre(about * (not piece), times[piece], None, dv[piece], burnt[piece], seconds[piece])


def _harmonics(sides: np.ndarray) -> np.ndarray:
    """For each piece between these values of a side: the means of 1, cos and sin, from the side's axis."""
    angles = np.pi * (sides - 0.5)
    middles, narrowed = (angles[1:] + angles[:-1]) / 2, np.sinc(np.diff(angles) / (2 * np.pi))
    return np.array([np.ones(len(middles)), narrowed * np.cos(middles), narrowed * np.sin(middles)])


def _least_change(
    thrust: np.ndarray, seconds: np.ndarray, harmonics: np.ndarray, wanted: ArrayLike
) -> np.ndarray:
    """The change of each piece's thrust, least in the mean square, that gives these integrals over time."""
    weighted = harmonics * seconds
    return np.linalg.lstsq(weighted @ harmonics.T, wanted - weighted @ thrust, 1e-2)[0] @ harmonics


@lru_cache(maxsize=256)
def fly_steering(
    thruster: Thruster, origin: tuple[float, ...], steering: Steering, towed_kg: float
) -> list[FlownArc]:
    """Each arc, from a position (m) and velocity (m/s). The object is on board during a tow."""
    mirrored = is_retrograde(np.array(origin))
    state, flown = begun(np.array(origin), steering.mass_kg, mirrored), []
    for arc in steering.arcs:
        load = towed_kg * (arc.purpose == "tow")
        nodes = integrate(thruster, law_of(arc, mirrored), loaded(state, load), steps_for(arc))
        flown.append(FlownArc(arc, thruster, mirrored, nodes))
        state = loaded(nodes[-1], -load)
    return flown
