"""One electric leg by way of one drift orbit: its Δv, its times, and where it arrives.

The craft thrusts to the drift orbit, holds that against drag, and thrusts to the target. J2 turns its node
and perigee throughout. Angles are in rad, times in days and Δv in m/s.
"""

import math
from typing import NamedTuple

from orbitour.compiled import inline
from orbitour.orbits.constants import DAY, EARTH_RADIUS, J2, MU
from orbitour.orbits.elements import cosine, direction, sine, wrapped
from orbitour.orbits.rocket import fast_mass_ratio
from orbitour.transfers.thruster import (
    PER_ANGLE,
    PER_ECCENTRICITY,
    Drag,
    Orbit,
    Thruster,
    drag_on_the_way,
    mean_drag,
)

_SHORT_SPIRAL_M_S = 50.0  # Along a shorter one the rates change evenly.
_THIN_AIR = 0.002  # Of the thrust: less drag than this does not change a spiral.


class Angles(NamedTuple):
    """Rates of the angles, or what they have gained."""

    node: float
    perigee: float
    anomaly: float


class End(NamedTuple):
    orbit: Orbit
    rates: Angles
    drag: Drag
    share: float  # Of the time for which the thruster runs near this end.
    e_x: float  # The eccentricity vector, from the node.
    e_y: float


class Problem(NamedTuple):
    thruster: Thruster
    start: End  # After any tow.
    end: End
    days: float
    mass: float  # On arrival, kg.
    sin_i: float  # The geometric mean of the two ends'.
    origin_shift: float  # By how much ω and u fall when thrust turns the node by 1 rad.
    fastest: float  # The speed of the lowest circular orbit allowed.
    towed_kg: float
    tow_days_per_kg: float
    tow_growth: float  # The tow's mass ratio, less 1.
    tow_rates: Angles
    tolerance: float  # The share of the Δv by which a last step of the search may still change it.


class Spiral(NamedTuple):
    size: float  # The drift orbit's speed less this end's, with drag's share.
    tilt: float  # Likewise its inclination, as Δv.
    dv: float
    days: float
    rates: Angles


class Path(NamedTuple):
    drift: Orbit
    turn: float  # Of the node, by thrust.
    first: Spiral
    second: Spiral
    coast_days: float  # Negative if the thrust does not fit.
    rates: Angles  # In the drift orbit.
    drag: Drag
    make_up: float
    dv: float  # With the make-up.
    node: float  # What J2 has added to the node,
    phase: float  # and what ω + M has gained.
    reshaping: float  # π/4·V·|Δe| for this path's turn of the perigee,
    by_perigee: float  # and how fast it grows with that turn.


@inline
def rates_in(orbit: Orbit) -> Angles:
    """Brouwer's secular rates, with the terms in J2² of a circular orbit."""
    c, squared = cosine(orbit.i), orbit.speed * orbit.speed
    motion, small = squared * orbit.speed * (DAY / MU), J2 * (squared * (EARTH_RADIUS / MU)) ** 2
    k, c2 = motion * small * (1 + orbit.e**2 * (2 + 3 * orbit.e**2)), c * c
    perigee = 3.75 * c2 - 0.75 + small / 64 * (21 + c2 * (1185 * c2 - 342))
    return Angles(-1.5 * k * c * (1 + small * (4.75 * c2 - 1)), k * perigee, motion + k * (2.25 * c2 - 0.75))


@inline
def mean_rates(one: Orbit, first: Angles, other: Orbit, last: Angles, tilt: float, growth: float) -> Angles:
    """Along a spiral, by Simpson's rule. It bulges outwards with its `tilt`, and begins with more mass."""
    if abs(one.speed - other.speed) + abs(tilt) < _SHORT_SPIRAL_M_S:
        return _weighted(first, 0.5, last, 0.5, last, 0.0)
    speed = (one.speed + other.speed) / 2
    middle = rates_in(Orbit(speed - tilt * tilt / (8 * speed), (one.i + other.i) / 2, (one.e + other.e) / 2))
    lean = growth / (12 + 6 * growth)
    return _weighted(first, 1 / 6 + lean, middle, 2 / 3, last, 1 / 6 - lean)


@inline
def _weighted(a: Angles, of_a: float, b: Angles, of_b: float, c: Angles, of_c: float) -> Angles:
    return Angles(
        a.node * of_a + b.node * of_b + c.node * of_c,
        a.perigee * of_a + b.perigee * of_b + c.perigee * of_c,
        a.anomaly * of_a + b.anomaly * of_b + c.anomaly * of_c,
    )


@inline
def _apart(problem: Problem, end: End, drift: Orbit, drag: Drag, sign: float) -> tuple[float, float]:
    """A spiral's `size` and `tilt`. `sign` is +1 for the one that leaves the drift orbit, and else −1."""
    size, angle = drift.speed - end.orbit.speed, min(max(drift.i - end.orbit.i, -2.0), 2.0)
    tilt = 2 * math.sqrt(drift.speed * end.orbit.speed) * sine(angle * (PER_ANGLE / 2))
    force = problem.thruster.thrust_n * end.share
    if max(end.drag.force, drag.force) < _THIN_AIR * force:
        return size, tilt
    lost = drag_on_the_way(end.drag, drag, force, sign * size)
    return size + sign * lost * math.sqrt(size * size + tilt * tilt), tilt


@inline
def _days_per_kg(problem: Problem, end: End, lopsided: float) -> float:
    """One half of the orbit has 1 + `lopsided` times the mean thrust, which cannot exceed the full thrust."""
    thruster = problem.thruster
    return thruster.exhaust_speed / (thruster.thrust_n * DAY) * max(1 / end.share, 1 + lopsided)


@inline
def path_by(problem: Problem, drift: Orbit, turn: float, reshaping: float) -> Path:
    """Masses are worked backwards from the arrival, and a spiral lasts as long as its propellant burns."""
    start, end, exhaust = problem.start, problem.end, problem.thruster.exhaust_speed
    rates, drag = rates_in(drift), mean_drag(problem.thruster, drift, problem.sin_i)
    (size0, tilt0), (size1, tilt1) = (
        _apart(problem, start, drift, drag, -1.0),
        _apart(problem, end, drift, drag, 1.0),
    )

    # What the eccentricity needs beyond the sizes, and the turn of the node, are shared for the least sum.
    in_plane = max(abs(size0) + abs(size1), reshaping) + 1e-9
    plane0 = in_plane * (abs(tilt0) + 1e-9) / (abs(tilt0) + abs(tilt1) + 2e-9)
    plane0 = min(max(plane0, abs(size0) + 1e-10), in_plane - abs(size1) - 1e-10)
    plane1, speed = in_plane - plane0, (start.orbit.speed + end.orbit.speed) / 2
    dv0, dv1 = math.sqrt(plane0**2 + tilt0**2), math.sqrt(plane1**2 + tilt1**2)
    chord = 2 * PER_ANGLE * speed * problem.sin_i * sine(wrapped(turn) / 2)
    with_node = math.sqrt(1 + (chord / (dv0 + dv1)) ** 2)
    dv0, dv1 = dv0 * with_node, dv1 * with_node

    growth0, growth1 = fast_mass_ratio(dv0, exhaust) - 1, fast_mass_ratio(dv1, exhaust) - 1
    between, uneven = problem.mass * (1 + growth1), reshaping / in_plane - 1
    days0 = (
        between
        * growth0
        * _days_per_kg(problem, start, (abs(size0) + uneven * plane0) / (plane0 + 0.1 * dv0))
    )
    days1 = (
        problem.mass
        * growth1
        * _days_per_kg(problem, end, (abs(size1) + uneven * plane1) / (plane1 + 0.1 * dv1))
    )
    tow_days = (between * (1 + growth0) + problem.towed_kg) * problem.tow_growth * problem.tow_days_per_kg
    coast = problem.days - tow_days - days0 - days1
    make_up = drag.force * max(coast, 0.0) * DAY / between

    rates0 = mean_rates(start.orbit, start.rates, drift, rates, tilt0, growth0)
    rates1 = mean_rates(drift, rates, end.orbit, end.rates, tilt1, growth1)
    thrusting = _weighted(problem.tow_rates, tow_days, rates0, days0, rates1, days1)
    perigee = thrusting.perigee + coast * rates.perigee - turn * problem.origin_shift
    cos, sin = direction(perigee)
    e_x, e_y = start.e_x * cos - start.e_y * sin, start.e_x * sin + start.e_y * cos
    change = math.sqrt((end.e_x - e_x) ** 2 + (end.e_y - e_y) ** 2) + 1e-15
    return Path(
        drift,
        turn,
        Spiral(size0, tilt0, dv0, days0, rates0),
        Spiral(size1, tilt1, dv1, days1, rates1),
        coast,
        rates,
        drag,
        make_up,
        dv0 + dv1 + make_up,
        thrusting.node + coast * rates.node,
        perigee + thrusting.anomaly + coast * rates.anomaly,
        PER_ECCENTRICITY * speed * change,
        PER_ECCENTRICITY * speed * (end.e_x * e_y - end.e_y * e_x) / change,
    )
