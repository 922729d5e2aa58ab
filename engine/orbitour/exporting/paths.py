"""Either problem's flights in one form: arcs of unpowered motion, and stretches with their manoeuvres."""

from collections.abc import Callable
from functools import partial
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from orbitour.exporting.request import Request
from orbitour.flight.design import object_states
from orbitour.orbits.constants import DAY, EARTH_RADIUS, J2, MU
from orbitour.orbits.dynamics import propagate
from orbitour.refuelling.trajectory import Trajectory, trajectories
from orbitour.removal.flown import FlownEvaluation, coasts
from orbitour.transfers.geosynchronous import MU as BELT_MU


class Arc(NamedTuple):
    """Motion without a burn. `states` gives rows of m and m/s for rising MJD2000 dates within it."""

    about: str
    start: float
    end: float
    states: Callable[[np.ndarray], np.ndarray]


class Manoeuvre(NamedTuple):
    about: str
    mjd2000: float
    dv_m_s: Any  # In the inertial frame.
    burnt_kg: float


class Stretch(NamedTuple):
    """A state from which the manoeuvres can be flown, with the mass that it has then."""

    file: str
    about: str
    mjd2000: float
    state: np.ndarray
    mass_kg: float
    manoeuvres: list[Manoeuvre]


class Craft(NamedTuple):
    file: str
    name: str
    dynamics: str
    arcs: list[Arc]
    stretches: list[Stretch]


def crafts(request: Request) -> list[Craft]:
    """The missions or servicers that are wanted."""
    if request.result.scenario.problem == "refuelling":
        flights = trajectories(request.result)
        return [_servicer(n, flights[n - 1]) for n in request.numbers(len(flights), "servicer")]
    verdict = request.flown()
    return [_mission(request, verdict, n) for n in request.numbers(len(verdict.missions), "mission")]


def _mission(request: Request, verdict: FlownEvaluation, number: int) -> Craft:
    rules: Any = request.result.scenario
    file, arcs, stretches = f"mission-{number:02}", [], []
    legs = [leg for leg in verdict.legs if leg.mission == number]
    for k, visit in enumerate(verdict.missions[number - 1].visits):
        follow = partial(object_states, rules.ephemeris, rules.index[visit.id])
        arcs.append(
            Arc(f"Stay: follows the ephemeris of object {visit.id}", visit.arrive, visit.depart, follow)
        )
        if k == len(legs):
            break
        if (flown := legs[k].replay) is None or flown.miss_m == np.inf:
            request.tell(f"{legs[k].name} is not flown, and is left out.")
            continue
        start, masses = follow(visit.depart)[0], verdict.masses(legs[k])
        about = f"Transfer from object {visit.id} to {legs[k].target.id}"
        arcs += [
            Arc(about, a, b, partial(_coast, state, a)) for a, b, state in coasts(rules.ephemeris, legs[k])
        ]
        burns = [
            Manoeuvre(f"Burn {n + 1}", burn.mjd2000, burn.dv_m_s, masses[n] - masses[n + 1])
            for n, burn in enumerate(legs[k].burns)
        ]
        stretches.append(Stretch(f"{file}-leg-{k + 1:02}", about, visit.depart, start, masses[0], burns))
    dynamics = (
        f"Point mass and J2 about z: GM {MU / 1e9} km**3/s**2, J2 {J2}, radius {EARTH_RADIUS / 1e3} km."
    )
    return Craft(file, f"Mission {number}", dynamics, arcs, stretches)


def _coast(state: np.ndarray, date: float, dates: np.ndarray) -> np.ndarray:
    return propagate(state, (dates - date) * DAY)


def _servicer(number: int, flight: Trajectory) -> Craft:
    def states(dates: np.ndarray) -> np.ndarray:
        return np.vstack([flight.states(dates[:-1]), flight.states(dates[-1:], after=False)])

    dates = [flight.start_mjd2000, *(burn.mjd2000 for burn in flight.impulses), flight.end_mjd2000]
    arcs = [Arc("Coast", first, last, states) for first, last in pairwise(dates)]
    # Fuel is pumped between legs, so each leg starts from a mass of its own.
    stretches: list[Stretch] = []
    file, ended, target = f"servicer-{number:02}", True, ""
    for burn in flight.impulses:
        if ended or burn.target_id != target:
            name, state = f"{file}-leg-{len(stretches) + 1:02}", np.r_[burn.position_m, burn.velocity_m_s]
            stretches.append(Stretch(name, f"Leg to {burn.target_id}", burn.mjd2000, state, burn.mass_kg, []))
        stretches[-1].manoeuvres.append(Manoeuvre(burn.kind, burn.mjd2000, burn.dv_m_s, burn.burnt_kg))
        ended, target = burn.kind == "rendezvous", burn.target_id
    return Craft(file, flight.name, f"Two-body motion: GM {BELT_MU / 1e9} km**3/s**2.", arcs, stretches)
