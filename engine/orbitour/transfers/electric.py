"""The estimate for electric craft: the drift orbit of least Δv that meets the target's node and phase.

`drift_path` prices one drift orbit. Here it is moved by reweighted least squares (Weiszfeld 1937): each step
replaces every spiral's Δv L by L²/(2·L_before), and meets the linearised node exactly.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from orbitour.compiled import inline, subroutine
from orbitour.orbits.atmosphere import ACTIVITIES, density_profile, solar_flux
from orbitour.orbits.constants import DAY, EARTH_RADIUS, J2, MU
from orbitour.orbits.elements import TURN, Elements, cosine, sine, wrapped
from orbitour.orbits.rocket import fast_mass_ratio
from orbitour.orbits.sunlight import sun_above_plane
from orbitour.transfers.drift_path import End, Path, Problem, mean_rates, path_by, rates_in
from orbitour.transfers.model import Leg, LegRange, Range, TransferModel
from orbitour.transfers.thruster import (
    PER_ANGLE,
    PER_ECCENTRICITY,
    Orbit,
    Thruster,
    circular_speed,
    eccentricity_vector,
    mean_drag,
    orbit_beside,
    running_share,
    tow_dv,
)
from orbitour.transfers.uncertainty import allowance, node_error

_STEPS, _PHASING_STEPS = 14, 4
_FINE, _ROUGH = 0.003, 0.03  # The `tolerance` of the judge, and that of the search.
# The coast must be at least these shares of the time of all thrust, and of the detour's. As it runs out, the
# Δv grows ever faster with any error of the estimate.
_RESERVE, _DETOUR_RESERVE = 0.02, 0.2
_SUN_SAMPLES = 4


class Slopes(NamedTuple):
    """How the node and the phase on arrival change with the drift orbit's speed and tilt, rad per m/s."""

    node_by_size: float
    node_by_tilt: float
    phase_by_size: float
    days: float  # For which a change of the drift orbit acts.
    per_turn: float  # The Δv of turning the node by thrust, for each rad.
    price: float  # The Δv of the cheapest way to gain a rad of node.


class Found(NamedTuple):
    path: Path
    dv: float  # With the price of what it still misses by; infinite if there is no path.


@inline
def _slopes(problem: Problem, path: Path) -> Slopes:
    """A longer spiral also takes time from the coast."""
    drift, rates, first, second = path.drift, path.rates, path.first, path.second
    days = max(path.coast_days, 0.05 * problem.days) + (first.days + second.days) / 2
    lag0, lag1 = first.days / (first.dv**2 + 1e-6), second.days / (second.dv**2 + 1e-6)
    node0, node1 = lag0 * (first.rates.node - rates.node), lag1 * (second.rates.node - rates.node)
    phase0, phase1 = (
        lag0 * (first.rates.anomaly - rates.anomaly),
        lag1 * (second.rates.anomaly - rates.anomaly),
    )
    slow, sin_i = 1 / drift.speed, sine(min(drift.i, math.pi - drift.i))
    by_size = 7 * rates.node * days * slow + node0 * first.size + node1 * second.size
    by_tilt = (
        1.5 * _precession(drift) * sin_i * days * slow / PER_ANGLE + node0 * first.tilt + node1 * second.tilt
    )
    phase = 3 * rates.anomaly * days * slow + phase0 * first.size + phase1 * second.size
    half = max(abs(wrapped(path.turn)) / 2, 1e-9)
    per_turn = PER_ANGLE * drift.speed * max(problem.sin_i, 1e-9) * sine(half) / half
    price = 1 / math.sqrt((by_size**2 + by_tilt**2) / 4 + 1 / per_turn**2)
    return Slopes(by_size, by_tilt, phase, days, per_turn, price)


@inline
def _precession(orbit: Orbit) -> float:
    """k = J2·n·(R/a)², rad/d."""
    return J2 * EARTH_RADIUS**2 * DAY / MU**3 * orbit.speed**7


@inline
def _step(
    problem: Problem,
    path: Path,
    slopes: Slopes,
    weights: tuple[float, float, float],
    node: float,
    shift: float,
) -> Path:
    """The next path towards this gain of `node`. Unless `shift` is NaN, it is the change of the speed.

    `weights` are the Δv of the two spirals, and how much their sizes count: little while the eccentricity
    costs more than they do.
    """
    drift, first, second, (dv0, dv1, sized) = path.drift, path.first, path.second, weights
    soft0, soft1 = 1 / (dv0 + 0.005 * dv1 + 0.005), 1 / (dv1 + 0.005 * dv0 + 0.005)
    # The drift orbit turns the perigee, by `e_size` and `e_tilt` rad for each m/s, which changes `reshaping`.
    turning, shaped = slopes.days / drift.speed, (1 - sized) / (dv0 + dv1 + 0.01)
    e_size = 7 * path.rates.perigee * turning
    e_tilt = -7.5 / PER_ANGLE * _precession(drift) * cosine(drift.i) * problem.sin_i * turning
    pull = shaped * path.reshaping * path.by_perigee
    stiff = shaped * (PER_ECCENTRICITY * drift.speed) ** 2 * problem.start.orbit.e * problem.end.orbit.e

    # The gradient and the Hessian of the squares, by size and by tilt; and how readily thrust turns the node.
    by_drag, both = path.make_up * path.drag.slope, stiff * e_size * e_tilt
    of_size = sized * (first.size * soft0 + second.size * soft1) + by_drag + pull * e_size
    of_tilt = first.tilt * soft0 + second.tilt * soft1 + pull * e_tilt
    give_tilt, give_turn = 1 / (soft0 + soft1 + stiff * e_tilt**2), (dv0 + dv1 + 0.01) / slopes.per_turn**2
    in_size = (
        sized * (soft0 + soft1) + by_drag * path.drag.slope + stiff * e_size**2 - both * both * give_tilt
    )

    # For any size the tilt and the turn follow, and close what is missing of the node.
    missing = node - path.node + slopes.node_by_tilt * of_tilt * give_tilt
    by_size = slopes.node_by_size - slopes.node_by_tilt * both * give_tilt
    hard = 1 / (slopes.node_by_tilt**2 * give_tilt + give_turn)
    size = (by_size * missing * hard - of_size + both * of_tilt * give_tilt) / (in_size + by_size**2 * hard)
    e = _between(problem, path, first.dv / (first.dv + second.dv))
    lowest = max(problem.fastest * (1 - e / 2) - drift.speed, -drift.speed * e)
    size = min(max(size if math.isnan(shift) else shift, -0.1 * drift.speed), lowest)
    force = (missing - by_size * size) * hard
    i = drift.i + (force * slopes.node_by_tilt - of_tilt - both * size) * give_tilt / (
        PER_ANGLE * drift.speed
    )
    moved = Orbit(drift.speed + size, min(max(i, 0.0), math.pi), e)
    return path_by(problem, moved, force * give_turn, path.reshaping)


@inline
def _between(problem: Problem, path: Path, share: float) -> float:
    """The eccentricity after this share of the vector's straight way."""
    start, end = problem.start.orbit, problem.end.orbit
    change = path.reshaping / (PER_ECCENTRICITY * path.drift.speed)
    return math.sqrt(max((1 - share) * (start.e**2 - share * change**2) + share * end.e**2, 0.0))


@inline
def _reweighted(path: Path, sized: float, gain: float) -> tuple[float, float, float]:
    """The `gain` falls from step to step, or the weight of the sizes could swing for ever."""
    ratio = (abs(path.first.size) + abs(path.second.size) + 1e-6) / (path.reshaping + 1e-6)
    wanted = min(max(sized * ratio * ratio, sized / 3), (1 + sized) / 2)
    return path.first.dv, path.second.dv, sized + gain * (wanted - sized)


@inline
def _to_node(
    problem: Problem,
    path: Path,
    slopes: Slopes,
    weights: tuple[float, float, float],
    node: float,
    phase: float,
) -> Found:
    """The best path with this gain of `node`; then those with the whole revolutions on either side of it."""
    left = math.inf
    for step in range(_STEPS):
        before, path = path, _step(problem, path, slopes, weights, node, math.nan)
        if not path.coast_days > -0.2 * problem.days:
            return Found(path, math.inf)
        change = abs(path.first.dv + path.second.dv - weights[0] - weights[1]) + abs(
            path.make_up - before.make_up
        )
        change += abs(path.reshaping - before.reshaping) * min(path.reshaping / path.dv, 1.0)
        slopes, weights = _slopes(problem, path), _reweighted(path, weights[2], min(3 / (step + 1), 1.0))
        left = slopes.price * abs(node - path.node - path.turn)
        if change + left < problem.tolerance * path.dv + 0.02:
            break
    revolution = TURN / abs(slopes.phase_by_size)  # In m/s of the drift orbit's speed.
    if revolution < problem.tolerance * path.dv or path.coast_days < 0:
        return Found(path, _priced(path, left))
    lag, best = wrapped(phase - path.phase), Found(path, math.inf)
    for _ in range(2 if revolution > 3 * problem.tolerance * path.dv + 0.2 else 1):
        found = _to_phase(problem, path, slopes, weights, node, path.phase + lag)
        best, lag = found if found.dv < best.dv else best, lag - math.copysign(TURN, lag)
    return best


@inline
def _to_phase(
    problem: Problem,
    path: Path,
    slopes: Slopes,
    weights: tuple[float, float, float],
    node: float,
    phase: float,
) -> Found:
    left = math.inf
    for _ in range(_PHASING_STEPS):
        before, path = (
            path,
            _step(problem, path, slopes, weights, node, (phase - path.phase) / slopes.phase_by_size),
        )
        slopes, weights = _slopes(problem, path), _reweighted(path, weights[2], 0.2)
        left = slopes.price * abs(node - path.node - path.turn) + 2 * abs(
            (phase - path.phase) / slopes.phase_by_size
        )
        if left + 0.1 * abs(path.dv - before.dv) < problem.tolerance * path.dv + 0.05:
            break
    return Found(path, _priced(path, left))


@inline
def _priced(path: Path, left: float) -> float:
    return path.dv + left if path.coast_days >= 0 and left < 0.05 * path.dv + 0.5 else math.inf


@subroutine
def cheapest_path(leg: Leg, numbers: Any, tolerance: float) -> Found:
    """The path of least Δv, and its expected Δv. Where the node can be met in two ways, both are tried."""
    origin, target, problem = leg.origin, leg.target, _problem(leg, numbers, tolerance)
    start, end = problem.start, problem.end
    late = path_by(problem, start.orbit, 0.0, 0.0)
    force = problem.thruster.thrust_n * min(start.share, end.share)
    if not (late.coast_days >= 0 and max(start.drag.force, end.drag.force) < force):
        return Found(late, math.inf)
    # A coast at the target's end in place of the start's gains this much node. The upper end has less drag.
    direct, gained = late.second.dv, late.coast_days * (end.rates.node - start.rates.node)
    climbs = end.orbit.speed < start.orbit.speed
    upper, span, sign = (
        late.node + climbs * gained,
        abs(gained),
        math.copysign(1.0, -gained if climbs else gained),
    )
    ahead = math.pi + wrapped(sign * (origin.raan_rate * leg.days + leg.node_gap - upper) - math.pi)
    ahead -= TURN if TURN - ahead < ahead - span else 0.0
    phase = target.argp + target.mean_anomaly - origin.argp - origin.mean_anomaly
    slopes, best, aim = _slopes(problem, late), Found(late, math.inf), ahead
    price = slopes.price
    for _ in range(2):
        detour, share = price * max(ahead - span, -ahead, 0.0) / 2, min(max(ahead / (span + 1e-12), 0.0), 1.0)
        if direct**2 + detour**2 < best.dv**2 and detour * problem.mass < force * leg.days * DAY / 2:
            share = 1 - share if climbs else share
            weights = share * direct + detour, (1 - share) * direct + detour, 1.0
            found = _to_node(problem, late, slopes, weights, upper + sign * ahead, phase)
            if found.dv < best.dv:
                best, aim = found, ahead
        ahead += TURN if ahead < 0 else -TURN
    path, spread = best.path, price * node_error(origin, target, numbers.caution)
    node, free = price * abs(aim - span / 2), price * span / 2
    thrusting = path.first.dv + path.second.dv
    spare = (_RESERVE + tolerance / 3) * (leg.days - path.coast_days) + (
        path.first.days + path.second.days
    ) / thrusting * (
        _DETOUR_RESERVE * max(thrusting - max(direct, path.reshaping), 0.0)
        + min(max(node + spread - free, 0.0), spread)
    )
    if not (best.dv < math.inf and path.coast_days >= spare and path.drag.force < force):
        return Found(path, math.inf)
    return Found(path, best.dv + allowance(best.dv**2, node, spread, free))


@inline
def _share(thruster: Thruster, orbit: Orbit, node: float, date: float, days: float) -> float:
    """For how much of these `days`, which may count backwards, the thruster runs. It errs on the low side."""
    a, rate = MU / orbit.speed**2, rates_in(orbit).node
    edge_on = running_share(thruster, a, 0.0)
    if edge_on > thruster.duty - 0.05:
        return edge_on
    total, least = 0.0, 1.0
    for sample in range(_SUN_SAMPLES):
        after = days * (sample + 0.5) / _SUN_SAMPLES
        share = running_share(thruster, a, sun_above_plane(date + after, orbit.i, node + rate * after))
        total, least = total + share, min(least, share)
    return (total + least) / (_SUN_SAMPLES + 1)


@inline
def _end(thruster: Thruster, at: Elements, orbit: Orbit, share: float, frozen: float) -> End:
    e_x, e_y = eccentricity_vector(at, frozen) if orbit.e else (0.0, 0.0)
    return End(orbit, rates_in(orbit), mean_drag(thruster, orbit, at.sin_i), share, e_x, e_y)


@inline
def _problem(leg: Leg, numbers: Any, tolerance: float) -> Problem:
    origin, target, frozen = leg.origin, leg.target, numbers.frozen_eccentricity
    density = numbers.air_0, numbers.air_1, numbers.air_2, numbers.air_3, numbers.air_4, numbers.air_5
    thruster = Thruster(numbers.thrust_n, numbers.duty, numbers.exhaust_speed, numbers.drag_area, density)
    left, reached = orbit_beside(origin, frozen), orbit_beside(target, frozen)
    start, growth, per_kg, tow_days, tow_rates = left, 0.0, 0.0, 0.0, rates_in(left)
    if leg.towed_kg and origin.speed < numbers.handover_speed:
        start = Orbit(numbers.handover_speed, origin.i, 0.0)
        growth = fast_mass_ratio(tow_dv(thruster, left, start.speed), thruster.exhaust_speed) - 1
        tow_rates = mean_rates(left, tow_rates, start, rates_in(start), 0.0, growth)
        per_kg = thruster.exhaust_speed / (thruster.thrust_n * DAY)
        tow_days = (leg.mass_kg + leg.towed_kg) * growth * per_kg
        middle = Orbit((left.speed + start.speed) / 2, left.i, 0.0)
        per_kg /= _share(thruster, middle, origin.raan, leg.depart, tow_days / thruster.duty)
        tow_days = (leg.mass_kg + leg.towed_kg) * growth * per_kg
    half, node = (leg.days - tow_days) / 2, origin.raan + tow_rates.node * tow_days
    first = _share(thruster, start, node, leg.depart + tow_days, half)
    last = _share(thruster, reached, target.raan, leg.depart + leg.days, -half)
    level = 1.000000001 - sine((target.i - origin.i) / 2) ** 2
    return Problem(
        thruster,
        _end(thruster, origin, start, first, frozen),
        _end(thruster, target, reached, last, frozen),
        leg.days,
        leg.mass_kg,
        math.sqrt(abs(origin.sin_i * target.sin_i)),
        (cosine(origin.i) + cosine(target.i)) / (2 * level),
        max(numbers.fastest, start.speed, target.speed),
        leg.towed_kg,
        per_kg,
        growth,
        tow_rates,
        tolerance,
    )


class Edelbaum(TransferModel):
    """Thrust, drift, thrust, at the acceleration that the mass on board allows. A tow comes first."""

    key = "edelbaum"
    propulsion = "electric"
    uses_mass = True
    phasing = True
    averages = True
    work = 10.0
    holds = Range(apogee_km=2500, eccentricity=0.12, days=(1, 730), dv_m_s=1500)

    def parameters(self) -> dict[str, float]:
        scenario, numbers = self.scenario, self.scenario.frozen().thruster._asdict()
        air = _air(numbers.pop("density"))
        return (
            numbers
            | air
            | {
                "fastest": circular_speed(max(scenario.min_periapsis_km - EARTH_RADIUS / 1e3, 0.0)),
                "handover_speed": circular_speed(scenario.release_altitude_km),
                "frozen_eccentricity": scenario.ephemeris.frozen_eccentricity,
            }
        )

    def severe_parameters(self) -> dict[str, float]:
        return _air(density_profile(max(solar_flux(self.scenario.solar_activity), ACTIVITIES["high"])))

    @staticmethod
    def dv(leg: Leg, parameters: Any) -> float:
        return cheapest_path(leg, parameters, _FINE).dv

    @staticmethod
    def fast_dv(leg: Leg, parameters: Any) -> float:
        return cheapest_path(leg, parameters, _ROUGH).dv

    def lower_bound(self, legs: LegRange) -> np.ndarray:
        """The direct spiral, if it and any tow fit into the time at the least mass. Drag helps a descent."""
        engine, origin = self.scenario.frozen().spacecraft.propulsion, legs.origin[0]
        handover = circular_speed(self.scenario.release_altitude_km)
        start = np.where(legs.towed_kg > 0, np.maximum(origin.speed, handover), origin.speed)
        tilt = 2 * np.sin(np.minimum(legs.least_difference("i"), 2) * np.pi / 4)
        climb = np.maximum(start - legs.target[1].speed, 0.0)
        dv = np.hypot(climb, tilt * np.sqrt(start * legs.target[0].speed))
        most_drag = mean_drag(engine.thruster, Orbit(handover, 0.0, 0.0), 0.0).force
        helped = min(most_drag / (engine.thrust_n * min(engine.duty, 0.5)), 1.0)
        tow = np.maximum(start - legs.origin[1].speed, 0.0) * (1 - helped)
        impulse = legs.mass_kg * dv + (legs.mass_kg + legs.towed_kg) * tow
        return np.where(impulse * engine.days_per_kg / engine.exhaust_speed <= legs.days, dv, np.inf)

    def details(self, leg: Leg, parameters: Any) -> dict[str, float]:
        path, dv = cheapest_path(leg, parameters, _FINE)
        figures = {
            "drift_altitude_km": (MU / path.drift.speed**2 - EARTH_RADIUS) / 1e3,
            "drift_i_deg": math.degrees(path.drift.i),
            "thrust_days": path.first.days + path.second.days,
            "coast_days": path.coast_days,
            "make_up_dv_m_s": path.make_up,
        }
        return figures if dv < math.inf else dict.fromkeys(figures, math.nan)


def _air(density: tuple[float, ...]) -> dict[str, float]:
    return {f"air_{number}": value for number, value in enumerate(density)}
