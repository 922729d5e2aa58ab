"""Electric flight, averaged over each orbit: J2, drag and a steering law, in mean equinoctial elements.

A retrograde orbit is mirrored in the plane y = 0, so that longitudes count from the node as u − Ω. The
eccentricity vector is held in axes that J2 turns with the perigee, and the pole in axes that it turns with
the node. Both begin as the inertial axes, at departure. So the integrator can take steps of days.
"""

import cmath
import math
from typing import Any, NamedTuple

import numpy as np

from orbitour.compiled import inline, kernel
from orbitour.flight import ThrustArc
from orbitour.orbits.atmosphere import log_density
from orbitour.orbits.constants import DAY, EARTH_RADIUS, J2, MU
from orbitour.orbits.mean_elements import mean_elements, secular_rates
from orbitour.orbits.sunlight import sun_above_plane
from orbitour.transfers.thruster import PER_ANGLE, PER_ECCENTRICITY, Thruster, radius_factor, running_share

# The places in a state: a (m), e·exp(iϖ) and tan(i/2)·exp(iΩ) in their axes, the mean longitude and the
# angles of the axes (rad), the mass (kg), the Δv spent and that of full throttle (m/s), and the steering.
A, E_X, E_Y, POLE_X, POLE_Y, LONGITUDE, PERIGEE_AXES, NODE_AXES, MASS, DV, FULL_DV, ALONG, YAW = range(13)
SIZE = 13
STEP_DAYS = 2.0
EVEN_YAW = 0.15
"""Keeps the normal thrust evenly shared between the two halves where it is nearly all the thrust."""
_POINTS, _WEIGHTS = np.polynomial.legendre.leggauss(6)
_DRAG_COSINES = np.cos((np.arange(8) + 0.5) * np.pi / 8)


class Law(NamedTuple):
    """A `ThrustArc` for kernels."""

    start: float
    end: float
    along: float
    eccentricity: complex
    plane: complex
    makes_up: bool
    mirrored: bool


def law_of(arc: ThrustArc, mirrored: bool) -> Law:
    vectors = complex(*arc.eccentricity), complex(*arc.plane)
    return Law(
        float(arc.start), float(arc.end), float(arc.along), *vectors, arc.purpose == "make-up", mirrored
    )


def is_retrograde(state: np.ndarray) -> bool:
    return bool(state[0] * state[4] < state[1] * state[3])


def begun(state: np.ndarray, mass: float, mirrored: bool) -> np.ndarray:
    """The averaged state of a craft with this position (m), velocity (m/s) and mass (kg)."""
    a, e, i, raan, argp, anomaly = mean_elements(state * np.tile([1, -1 if mirrored else 1, 1], 2))
    shape, pole = cmath.rect(e, raan + argp), cmath.rect(math.tan(i / 2), raan)
    return np.array(
        [a, shape.real, shape.imag, pole.real, pole.imag, raan + argp + anomaly, 0, 0, mass, 0, 0, 0, 0]
    )


def vectors(states: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """e·exp(iϖ) and tan(i/2)·exp(iΩ) in inertial axes."""
    y = states.T
    shape, pole = y[E_X] + 1j * y[E_Y], y[POLE_X] + 1j * y[POLE_Y]
    return shape * np.exp(1j * y[PERIGEE_AXES]), pole * np.exp(1j * y[NODE_AXES])


def classical_elements(states: np.ndarray, mirrored: bool) -> np.ndarray:
    """Rows of mean a, e, i, Ω, ω and M. The node and ω + M run on without a wrap."""
    y, sign = states.T, -1 if mirrored else 1
    node = np.unwrap(np.arctan2(y[POLE_Y], y[POLE_X])) + y[NODE_AXES]
    perigee, i = np.arctan2(y[E_Y], y[E_X]) + y[PERIGEE_AXES], 2 * np.arctan(np.hypot(y[POLE_X], y[POLE_Y]))
    shape = y[A], np.hypot(y[E_X], y[E_Y]), np.pi * mirrored + sign * i
    return np.column_stack([*shape, sign * node, perigee - node, y[LONGITUDE] - perigee])


def periapsis(states: np.ndarray) -> Any:
    """The mean periapsis in m, of one state or of each row."""
    return states[..., A] * (1 - np.hypot(states[..., E_X], states[..., E_Y]))


def loaded(state: np.ndarray, kg: float) -> np.ndarray:
    """The same state with this much more mass."""
    return state + kg * (np.arange(SIZE) == MASS)


def remaining_dv(reached: np.ndarray, target: np.ndarray) -> float:
    """The Δv in m/s that would still be needed: for the orbit, and to close the gap along it within a day."""
    speed, (shape, pole), (its_shape, its_pole) = math.sqrt(MU / target[A]), vectors(reached), vectors(target)
    in_plane = max(abs(math.sqrt(MU / reached[A]) - speed), PER_ECCENTRICITY * speed * abs(shape - its_shape))
    turn = 2 * math.atan(abs(pole - its_pole) / abs(1 + pole * np.conj(its_pole)))
    gap = target[A] * abs(math.remainder(reached[LONGITUDE] - target[LONGITUDE], math.tau))
    return math.hypot(in_plane, PER_ANGLE * speed * turn) + 2 * gap / (3 * DAY)


def steps_for(arc: ThrustArc) -> int:
    return 4 + int((arc.end - arc.start) / STEP_DAYS)


@inline
def _halves(along: float, eccentricity: float, plane: float) -> tuple[float, float, float, float]:
    """The transverse and normal throttle in the half about the axis of `eccentricity`, and in the other."""
    near, far = along + eccentricity, along - eccentricity
    of_near, of_far = (
        math.sqrt(near**2 + 1e-8) + EVEN_YAW * plane,
        math.sqrt(far**2 + 1e-8) + EVEN_YAW * plane,
    )
    return near, 2 * plane * of_near / (of_near + of_far), far, 2 * plane * of_far / (of_near + of_far)


@inline
def _throttle(along: float, eccentricity: float, plane: float) -> float:
    near, near_normal, far, far_normal = _halves(along, eccentricity, plane)
    return (math.hypot(near, near_normal) + math.hypot(far, far_normal)) / 2


@inline
def _drag(thruster: Thruster, y: np.ndarray, e: float, sin_i_squared: float) -> tuple[float, float]:
    """The means of ȧ = −B·ρ·v³·a²/μ and ė = −B·ρ·v·(e + cos ν), with B = C_D·A/m (King-Hele 1964)."""
    a, of_a, of_e = y[A], 0.0, 0.0
    radius = a * radius_factor(a, sin_i_squared)
    for cos in _DRAG_COSINES:
        near = 1 - e * cos
        flow = math.exp(log_density(thruster.density, radius * near - EARTH_RADIUS)[0]) * math.sqrt(
            (2 - near) / near
        )
        of_a, of_e = of_a + flow * (2 - near), of_e + flow * cos
    scale = -thruster.drag_area / y[MASS] * math.sqrt(MU / a) / len(_DRAG_COSINES)
    return scale * a * of_a, scale * (1 - e * e) * of_e


@kernel
def acceleration(thruster: Thruster, law: Law, date: float, y: np.ndarray) -> tuple[float, ...]:
    """The four parts of `_halves` and the mean at full throttle, in m/s²; then ȧ and ė by drag."""
    e, tan, sign = math.hypot(y[E_X], y[E_Y]), math.hypot(y[POLE_X], y[POLE_Y]), -1.0 if law.mirrored else 1.0
    node, i = math.atan2(y[POLE_Y], y[POLE_X]) + y[NODE_AXES], 2 * math.atan(tan)
    share = running_share(
        thruster, y[A], sun_above_plane(date, math.pi * law.mirrored + sign * i, sign * node)
    )
    most, (sinking, rounding) = thruster.thrust_n / y[MASS], _drag(thruster, y, e, math.sin(i) ** 2)
    if law.makes_up:
        needed = min(-sinking * math.sqrt(MU / (y[A] * (1 - e * e))) / (2 * y[A]), share * most)
        return needed, 0.0, needed, 0.0, needed, sinking, rounding
    shaping, plane = abs(law.eccentricity), abs(law.plane)
    near, near_normal, far, far_normal = _halves(y[ALONG], shaping, plane * y[YAW])
    scale = (
        share
        * min(_throttle(law.along, shaping, plane), 1.0)
        / (_throttle(y[ALONG], shaping, plane * y[YAW]) + 1e-300)
    )
    of_near, of_far = (
        min(scale, 1 / math.hypot(near, near_normal)),
        min(scale, 1 / math.hypot(far, far_normal)),
    )
    of_near, of_far = most * of_near, most * of_far
    return (
        of_near * near,
        of_near * near_normal,
        of_far * far,
        of_far * far_normal,
        share * most,
        sinking,
        rounding,
    )


@inline
def _eccentric_longitude(mean: float, f: float, g: float) -> float:
    angle = mean
    for _ in range(6):
        cos, sin = math.cos(angle), math.sin(angle)
        step = (angle - f * sin + g * cos - mean) / (1 - f * cos - g * sin)
        angle -= step
        if abs(step) < 1e-7:
            break
    return angle


@kernel
def rates(thruster: Thruster, law: Law, date: float, y: np.ndarray) -> np.ndarray:
    """Per day: Brouwer's secular rates, and Gauss's equations averaged over the four pieces of the law.

    The yaw follows Edelbaum's law, in which V·sin(yaw) is constant.
    """
    near, near_normal, far, far_normal, full, sinking, rounding = acceleration(thruster, law, date, y)
    a, f, g, out = y[A], y[E_X], y[E_Y], np.zeros(SIZE)
    into_perigee_axes = cmath.exp(1j * (y[NODE_AXES] - y[PERIGEE_AXES]))
    pole, e_squared = complex(y[POLE_X], y[POLE_Y]) * into_perigee_axes, f * f + g * g
    eta, secant = math.sqrt(1 - e_squared), 1 + abs(pole) ** 2
    first, turning = cmath.phase(law.eccentricity) - math.pi / 2, cmath.phase(law.plane * into_perigee_axes)
    offset, bulge = (turning - math.pi / 2 - first) % math.pi, 1 / (1 + eta)
    growth, shape, tilt, mean_high, high = 0.0, 0j, 0j, first, _eccentric_longitude(first, f, g)
    for piece in range(4):
        mean_low, mean_high = mean_high, first + math.pi * ((piece + 1) // 2) + offset * (1 - piece % 2)
        low, high = high, _eccentric_longitude(mean_high, f, g)
        along, normal = (near, near_normal) if piece < 2 else (far, far_normal)
        normal *= math.copysign(1.0, math.cos((mean_low + mean_high) / 2 - turning))
        for point in range(len(_POINTS)):
            angle = (low + high) / 2 + _POINTS[point] * (high - low) / 2
            cos, sin = math.cos(angle), math.sin(angle)
            radius, bend = 1 - f * cos - g * sin, bulge * (f * sin - g * cos)
            where = complex(cos - f + g * bend, sin - g - f * bend) / radius
            weight, w = _WEIGHTS[point] * (high - low) / (4 * math.pi) * radius, eta * eta / radius
            growth += weight * along * w
            shape += weight * along * ((w + 1) * where + complex(f, g)) / w
            tilt += weight * normal * where / w
    lever = eta * math.sqrt(a / MU)
    slip, shape, tilt = lever * (tilt * pole.conjugate()).imag, lever * shape, lever * secant / 2 * tilt
    out[LONGITUDE] = slip + bulge * (shape * complex(f, -g)).imag
    shape += complex(f, g) * (1j * slip + rounding / max(math.sqrt(e_squared), 1e-12))
    # In J2 the energy is −μ/(2a)·(1 + small·(1 − 1.5·sin²i)), and thrust changes it by v·f.
    i, small = 2 * math.atan(abs(pole)), J2 * (EARTH_RADIUS / a) ** 2 / eta**3
    out[A] = (2 * a * lever / eta**2 * growth + sinking) * radius_factor(a, math.sin(i) ** 2)
    out[A] -= 12 * a * small * math.cos(i) * (tilt * pole.conjugate()).real / secant**2
    tilt /= into_perigee_axes
    out[E_X], out[E_Y], out[POLE_X], out[POLE_Y] = shape.real, shape.imag, tilt.real, tilt.imag
    node, perigee, latitude = secular_rates(a, e_squared, i)
    out[LONGITUDE] += node + latitude
    out[PERIGEE_AXES], out[NODE_AXES] = node + perigee, node
    out[DV], out[FULL_DV] = (math.hypot(near, near_normal) + math.hypot(far, far_normal)) / 2, full
    out[MASS] = -y[MASS] * out[DV] / thruster.exhaust_speed
    out[ALONG] = -((abs(law.plane) * y[YAW]) ** 2) * full * math.sqrt(a / MU)
    out[YAW] = y[YAW] * y[ALONG] * full * math.sqrt(a / MU)
    return out * DAY


@kernel
def integrate(thruster: Thruster, law: Law, state: np.ndarray, steps: int) -> np.ndarray:
    """The states at the start of an arc and after each of its steps, by Runge and Kutta. Δv counts from 0."""
    states, step = np.full((steps + 1, SIZE), np.nan), (law.end - law.start) / steps
    y = state.copy()
    y[DV], y[FULL_DV], y[ALONG], y[YAW] = 0.0, 0.0, law.along, 1.0
    for number in range(steps + 1):
        if not (y[A] * max(1 - math.hypot(y[E_X], y[E_Y]), 0.0) > EARTH_RADIUS and y[MASS] > 0):
            break
        states[number], date = y, law.start + number * step
        if number < steps:
            k1 = rates(thruster, law, date, y)
            k2 = rates(thruster, law, date + step / 2, y + step / 2 * k1)
            k3 = rates(thruster, law, date + step / 2, y + step / 2 * k2)
            y = y + step / 6 * (k1 + 2 * (k2 + k3) + rates(thruster, law, date + step, y + step * k3))
    return states
