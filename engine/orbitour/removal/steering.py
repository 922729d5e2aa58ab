"""Fly an electric plan on its own dates: steer each departure with the mass that the budget gives it."""

import math
from functools import partial

from orbitour.flight import Steering
from orbitour.flight.low_thrust import A, begun, is_retrograde, loaded, periapsis
from orbitour.flight.steering import Departure, tow_arc, transfer_arcs
from orbitour.orbits.constants import EARTH_RADIUS
from orbitour.removal.evaluation import MissionBudget
from orbitour.removal.flight_dates import Working, for_each_leg
from orbitour.removal.flown import RELEASE_TOLERANCE_KM
from orbitour.removal.instance import RemovalInstance
from orbitour.removal.judge import judge
from orbitour.removal.plan import RemovalPlan, SteeredPlan
from orbitour.removal.steered import (
    LONGEST_TOW_DAYS,
    MASS_TOLERANCE,
    PERIAPSIS_TOLERANCE_M,
    judge_steered,
    mass_errors,
)
from orbitour.transfers.thruster import PER_ANGLE, Orbit, circular_speed

_ROUNDS = 4
_DEEP_SPACE_M = 12_250e3  # From a period of 225 minutes on, SGP4 adds the Sun and the Moon.


def steered(rules: RemovalInstance, plan: RemovalPlan) -> Working[SteeredPlan]:
    """The masses depend on the Δv of the later legs, so the plan is flown again until they agree."""
    rules = rules.variant(estimate=rules.declared()["estimate"].default, caution=0)
    missions = judge(rules, RemovalPlan(plan.missions)).missions
    visits = [visit for mission in missions for visit in mission.visits]
    sizes = rules.ephemeris.elements(
        [rules.index[one.id] for one in visits], [one.arrive for one in visits]
    ).a
    truncated = bool(sizes.max() > _DEEP_SPACE_M) and not rules.ephemeris.steady
    for _ in range(_ROUNDS):
        stops = [(mission, k) for mission in missions for k in range(len(mission.visits))]
        found = iter((yield from for_each_leg(partial(_steering, rules, truncated), stops)))
        departures = tuple(tuple(next(found) for _ in mission.visits) for mission in missions)
        flown = SteeredPlan(tuple(one.visits for one in missions), truncated=truncated, departures=departures)
        missions = judge_steered(rules, flown).missions
        if all(abs(used / due - 1) < MASS_TOLERANCE / 5 for *_, used, due in mass_errors(flown, missions)):
            break
    return flown


def _steering(rules: RemovalInstance, truncated: bool, stop: tuple[MissionBudget, int]) -> Steering | None:
    (mission, k), ephemeris = stop, rules.ephemeris.truncated() if truncated else rules.ephemeris
    visit, mass, arcs = mission.visits[k], mission.model.departure_mass(mission.arrival_masses[k]), []
    (state,) = ephemeris.states(rules.index[visit.id], visit.depart)
    mirrored, radius = is_retrograde(state), EARTH_RADIUS + rules.release_altitude_km * 1e3
    now = Departure(rules.thruster, begun(state, mass, mirrored), visit.depart, mirrored)
    if rules.tows and now.state[A] > radius + 900 * RELEASE_TOLERANCE_KM:
        load = mission.model.towed_kg[k]
        now = now._replace(state=loaded(now.state, load))
        if mission.model.down[k] * now.days_per_m_s > LONGEST_TOW_DAYS / 2:
            return None
        arcs.append(tow_arc(now, radius))
        now = now.after(arcs[0])
        now = now._replace(state=loaded(now.state, -load))
    if k == len(mission.legs_dv):
        return Steering(mass, tuple(arcs))
    target = mission.visits[k + 1]
    ends = rules.index[visit.id], rules.index[target.id], visit.depart, target.arrive
    end = begun(ephemeris.states(ends[1], target.arrive)[0], mass, mirrored)
    if not math.isfinite(now.state[A]):
        return None
    periapses = (periapsis(y) - PERIAPSIS_TOLERANCE_M for y in (now.state, end))
    lowest = min(rules.min_periapsis_km * 1e3, *periapses)
    transfer = transfer_arcs(
        now, end, target.arrive, lowest, *_guess(rules, ends, mission.arrival_masses[k + 1])
    )
    return None if transfer is None else Steering(mass, (*arcs, *transfer))


def _guess(rules: RemovalInstance, ends: tuple[int, int, float, float], mass: float) -> tuple[Orbit, float]:
    """The estimate's drift orbit and Δv. Where it has none, the target's orbit and the direct way."""
    transfers, leg = rules.transfers, rules.transfers.leg(*ends, mass)
    if (dv := transfers.dv(*ends, mass)) == math.inf:
        size, tilt = leg.target.speed - leg.origin.speed, leg.target.speed * (leg.target.i - leg.origin.i)
        return Orbit(leg.target.speed, leg.target.i, 0.0), math.hypot(size, PER_ANGLE * tilt, 50.0)
    drift = transfers.model.details(leg, transfers.numbers)
    return Orbit(circular_speed(drift["drift_altitude_km"]), math.radians(drift["drift_i_deg"]), 0.0), dv
