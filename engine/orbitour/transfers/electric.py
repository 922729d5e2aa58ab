"""Low-thrust transfers between circular orbits: thrust to a drift orbit, coast, and thrust to the target.

Each arc is Edelbaum's (1961). J2 turns the node throughout, and the drift orbit is chosen so that the node
equals the target's on arrival, for the least Δv. Nothing thrusts on the node itself.

An orbit is a point (V, i), with V its circular speed in m/s and i in rad. In polar coordinates with the angle
π·i/2 an arc is a straight line, and its length is its Δv.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from orbitour.compiled import inline
from orbitour.orbits.constants import EARTH_RADIUS, MU
from orbitour.orbits.elements import TURN, cosine, sine, wrapped
from orbitour.orbits.rocket import mass_ratio
from orbitour.transfers.model import Leg, LegRange, TransferModel

_STEPS = 8
_NODE_TOLERANCE = 2e-5  # rad


class Orbit(NamedTuple):
    speed: float
    i: float


class Problem(NamedTuple):
    """One leg. Rates are in rad/d, and times in days."""

    start: Orbit  # After any tow.
    end: Orbit
    days: float
    advance: float  # By which the craft's node must move, to within whole turns, rad.
    precession: float  # Ω̇ = precession·V⁷·cos i
    mass: float  # On arrival, kg.
    days_per_kg: float  # To burn propellant.
    exhaust_speed: float
    fastest: float  # The speed of the lowest drift orbit allowed.
    towed_kg: float
    tow_growth: float  # The tow's mass ratio, less 1.
    tow_rate: float  # The node's mean rate during the tow.


class Path(NamedTuple):
    """A leg by way of one drift orbit."""

    drift: Orbit
    dv: float
    advance: float
    first_days: float  # Of thrust, to the drift orbit
    second_days: float  # and from it.
    coast_days: float  # Negative if the thrust does not fit.


@inline
def edelbaum_dv(one: Orbit, other: Orbit) -> float:
    """Δv = √(V₀² + V₁² − 2·V₀·V₁·cos(π·Δi/2)) in m/s, for Δi up to 2 rad, and V₀ + V₁ beyond."""
    half_chord = sine(min(abs(other.i - one.i), 2.0) * (math.pi / 4))
    return math.sqrt((one.speed - other.speed) ** 2 + 4 * one.speed * other.speed * half_chord**2)


@inline
def _rate(precession: float, orbit: Orbit) -> float:
    return precession * orbit.speed**7 * cosine(orbit.i)


@inline
def _mean_rate(precession: float, one: Orbit, other: Orbit, dv: float, growth: float) -> float:
    """The node's mean rate along an arc, by Simpson's rule. The heavier craft lingers at the start."""
    speed = math.sqrt(max((one.speed**2 + other.speed**2) / 2 - dv * dv / 4, 0.0))
    i = (one.i * one.speed + other.i * other.speed) / (one.speed + other.speed)
    first, last = _rate(precession, one), _rate(precession, other)
    return (first + 4 * _rate(precession, Orbit(speed, i)) + last) / 6 + (first - last) * growth / (
        12 + 6 * growth
    )


@inline
def _path(problem: Problem, drift: Orbit) -> Path:
    """Masses are worked backwards from the arrival, and an arc lasts as long as its propellant burns."""
    first, second = edelbaum_dv(problem.start, drift), edelbaum_dv(drift, problem.end)
    first_ratio, second_ratio = (
        mass_ratio(first, problem.exhaust_speed),
        mass_ratio(second, problem.exhaust_speed),
    )
    second_days = problem.mass * (second_ratio - 1) * problem.days_per_kg
    first_days = problem.mass * second_ratio * (first_ratio - 1) * problem.days_per_kg
    tow_days = (
        (problem.mass * second_ratio * first_ratio + problem.towed_kg)
        * problem.tow_growth
        * problem.days_per_kg
    )
    coast_days = problem.days - tow_days - first_days - second_days
    advance = (
        tow_days * problem.tow_rate
        + first_days * _mean_rate(problem.precession, problem.start, drift, first, first_ratio - 1)
        + coast_days * _rate(problem.precession, drift)
        + second_days * _mean_rate(problem.precession, drift, problem.end, second, second_ratio - 1)
    )
    return Path(drift, first + second, advance, first_days, second_days, coast_days)


@inline
def _steepest(problem: Problem, orbit: Orbit, sign: float) -> tuple[float, float, float]:
    """The unit vector, in m/s of V and of V·π·i/2, along which sign·Ω̇ grows fastest; and that growth.

    On the lowest orbit allowed, only the inclination is left to change.
    """
    scale = sign * problem.precession * orbit.speed**6
    by_speed, by_tilt = (
        7 * scale * cosine(orbit.i),
        -2 / math.pi * scale * sine(min(orbit.i, math.pi - orbit.i)),
    )
    by_speed = min(by_speed, 0.0) if orbit.speed >= problem.fastest else by_speed
    slope = max(math.sqrt(by_speed**2 + by_tilt**2), 1e-30)
    return by_speed / slope, by_tilt / slope, slope


@inline
def _next_drift(problem: Problem, path: Path, sign: float, missing: float) -> tuple[Orbit, float]:
    """A drift orbit that gains `missing` rad of node, and the share of that which the time allows.

    A step δ up the rate's gradient G gains G·(coast·δ − κ·δ²/2), where κ is the thrust time it takes from
    the coast. Across the gradient, the two arcs of least Δv meet as a ray meets a mirror, each weighted with
    the coast plus its own duration.
    """
    drift, start, end = path.drift, problem.start, problem.end
    along_v, along_i, slope = _steepest(problem, drift, sign)
    metre = drift.speed * math.pi / 2
    v0, i0, v1, i1 = (
        drift.speed - start.speed,
        metre * (drift.i - start.i),
        drift.speed - end.speed,
        metre * (drift.i - end.i),
    )
    rise0, rise1 = max(v0 * along_v + i0 * along_i, 0.0), max(v1 * along_v + i1 * along_i, 0.0)
    side0, side1 = i0 * along_v - v0 * along_i, i1 * along_v - v1 * along_i
    coast, rise = max(path.coast_days, 1e-9), rise0 + rise1 + 1e-6
    kappa = (
        2
        * problem.mass
        * problem.days_per_kg
        / problem.exhaust_speed
        * rise
        / math.sqrt(rise**2 + (side0 - side1) ** 2)
    )
    most = slope * coast**2 / (2 * kappa)
    step = 2 * min(missing, most) / (slope * coast * (1 + math.sqrt(max(1 - missing / most, 0.0))))
    step = max(min(step, 0.1 * drift.speed), -min(rise0, rise1))
    weight0 = (rise0 + step + 1e-9) * (coast + path.second_days)
    weight1 = (rise1 + step + 1e-9) * (coast + path.first_days)
    across = -(side0 * weight1 + side1 * weight0) / (weight0 + weight1) if along_v else 0.0
    speed, i = (
        drift.speed + step * along_v - across * along_i,
        drift.i + (step * along_i + across * along_v) / metre,
    )
    return Orbit(min(speed, problem.fastest), min(max(i, 0.0), math.pi)), most / max(missing, 1e-30)


@inline
def _beyond(problem: Problem, path: Path, sign: float, advance: float) -> Path:
    """From the end whose node comes nearer to `advance`, move the drift orbit until it gets there."""
    for _ in range(_STEPS):
        drift, reach = _next_drift(problem, path, sign, sign * (advance - path.advance))
        if reach < 0.4:
            break
        path = _path(problem, drift)
        if abs(advance - path.advance) < _NODE_TOLERANCE:
            break
    made = abs(advance - path.advance) < 10 * _NODE_TOLERANCE and path.coast_days >= 0
    return Path(
        path.drift, path.dv if made else math.inf, advance, path.first_days, path.second_days, path.coast_days
    )


@inline
def cheapest_path(problem: Problem) -> Path:
    """The path of least Δv, which is infinite if there is none. Its `advance` is the one aimed at."""
    early, late = _path(problem, problem.end), _path(problem, problem.start)
    low, high = (early, late) if early.advance < late.advance else (late, early)
    middle = (low.advance + high.advance) / 2
    advance = middle + wrapped(problem.advance - middle)
    # Between the two, a coast part of the way along the direct arc costs nothing more.
    direct = low.advance - 1e-9 <= advance <= high.advance + 1e-9
    best = Path(
        early.drift, early.dv if direct and early.coast_days >= 0 else math.inf, advance, 0.0, 0.0, 0.0
    )
    if direct or early.coast_days < 0:
        return best
    for _ in range(2 if abs(advance - middle) > math.pi / 2 else 1):  # The long way round may be cheaper.
        sign = 1.0 if advance > middle else -1.0
        path = _beyond(problem, high if sign > 0 else low, sign, advance)
        best, advance = path if path.dv < best.dv else best, advance - sign * TURN
    return best


@inline
def problem_of(leg: Leg, parameters: Any) -> Problem:
    """The craft's precession is scaled to the two objects', so it has their eccentricity and higher terms."""
    origin, target = leg.origin, leg.target
    precession = -1.5 * (origin.k + target.k) / (origin.speed**7 + target.speed**7)
    left = Orbit(origin.speed, origin.i)
    start = Orbit(max(origin.speed, parameters.handover_speed) if leg.towed_kg else origin.speed, origin.i)
    tow = start.speed - left.speed
    growth = mass_ratio(tow, parameters.exhaust_speed) - 1
    return Problem(
        start,
        Orbit(target.speed, target.i),
        leg.days,
        origin.raan_rate * leg.days + leg.node_gap,
        precession,
        leg.mass_kg,
        parameters.days_per_kg,
        parameters.exhaust_speed,
        max(parameters.fastest, start.speed, target.speed),
        leg.towed_kg,
        growth,
        _mean_rate(precession, left, start, tow, growth),
    )


def circular_speed(altitude_km: float) -> float:
    """√(μ/r), m/s."""
    return math.sqrt(MU / (EARTH_RADIUS + altitude_km * 1e3))


class Edelbaum(TransferModel):
    """Thrust, drift, thrust, at the acceleration that the mass on board allows. A tow comes first."""

    key = "edelbaum"
    propulsion = "electric"
    uses_mass = True
    work = 5.0

    def parameters(self) -> dict[str, float]:
        scenario, engine = self.scenario, self.scenario.frozen().spacecraft.propulsion
        return {
            "exhaust_speed": engine.exhaust_speed,
            "days_per_kg": engine.days_per_kg,
            "fastest": circular_speed(max(scenario.min_periapsis_km - EARTH_RADIUS / 1e3, 0.0)),
            "handover_speed": circular_speed(scenario.release_altitude_km),
        }

    @staticmethod
    def dv(leg: Leg, parameters: Any) -> float:
        return cheapest_path(problem_of(leg, parameters)).dv

    def lower_bound(self, legs: LegRange) -> np.ndarray:
        """The direct arc, if it and any tow fit into the time at the least mass."""
        numbers, speeds = self.parameters(), [end.speed for end in legs.origin]
        starts = [
            np.where(legs.towed_kg > 0, np.maximum(speed, numbers["handover_speed"]), speed)
            for speed in speeds
        ]
        origin = legs.origin[0]._replace(speed=starts[0]), legs.origin[1]._replace(speed=starts[1])
        tilt = 2 * np.sin(np.minimum(legs.least_difference("i"), 2) * np.pi / 4)
        dv = np.hypot(
            legs._replace(origin=origin).least_difference("speed"),
            tilt * np.sqrt(starts[0] * legs.target[0].speed),
        )
        impulse = legs.mass_kg * dv + (legs.mass_kg + legs.towed_kg) * (starts[1] - speeds[1])
        return np.where(impulse * numbers["days_per_kg"] / numbers["exhaust_speed"] <= legs.days, dv, np.inf)

    def details(self, leg: Leg, parameters: Any) -> dict[str, float]:
        problem = problem_of(leg, parameters)
        path = cheapest_path(problem)
        if path.dv < math.inf and not path.first_days + path.second_days:
            path = _along_the_arc(problem, path.advance)
        figures = {
            "drift_altitude_km": (MU / path.drift.speed**2 - EARTH_RADIUS) / 1e3,
            "drift_i_deg": math.degrees(path.drift.i),
            "thrust_days": path.first_days + path.second_days,
            "coast_days": path.coast_days,
        }
        return figures if path.dv < math.inf else dict.fromkeys(figures, math.nan)


def _along_the_arc(problem: Problem, advance: float) -> Path:
    """The path that coasts on the direct arc, at the point that gives this advance, by bisection."""
    ends = [
        orbit.speed * np.exp(0.5j * np.pi * (orbit.i - problem.start.i))
        for orbit in (problem.start, problem.end)
    ]
    low, high, falls_short = 0.0, 1.0, _path(problem, problem.start).advance < advance
    for _ in range(24):
        point = ends[0] + (share := (low + high) / 2) * (ends[1] - ends[0])
        path = _path(problem, Orbit(float(abs(point)), problem.start.i + float(np.angle(point)) * 2 / np.pi))
        low, high = (share, high) if (path.advance < advance) == falls_short else (low, share)
    return path
