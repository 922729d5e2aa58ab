"""A flown mission as the arcs and manoeuvres that the exports write."""

from collections.abc import Callable
from functools import partial

import numpy as np

from orbitour.flight.paths import Arc, Craft, Manoeuvre, Stretch
from orbitour.flight.verification import descent
from orbitour.orbits.constants import DAY, EARTH_RADIUS, J2, MU
from orbitour.orbits.dynamics import propagate
from orbitour.removal.flown import FlownEvaluation, Impulse, coasts
from orbitour.removal.instance import RemovalInstance
from orbitour.removal.plan import Visit
from orbitour.removal.steered import SteeredEvaluation

_TOW_PHASES = {"tow": "Tow of", "climb": "Climb back after the release of"}
_GRAVITY = (
    f"Point mass and J2 about the Earth's axis: GM {MU / 1e9} km**3/s**2, J2 {J2}, "
    f"radius {EARTH_RADIUS / 1e3} km."
)
_AVERAGED = (
    "Drag is that of an atmosphere at rest, with NRLMSISE-00's mean density at solar activity {}. The "
    "motion is averaged over each orbit. Each manoeuvre has an even thrust, in a fixed direction in RTN."
)


def mission_craft(
    rules: RemovalInstance, verdict: FlownEvaluation, tell: Callable[[str], object], number: int
) -> Craft:
    file, ids = f"mission-{number:02}", [visit.id for visit in verdict.missions[number - 1].visits]
    if isinstance(verdict, SteeredEvaluation):
        arcs, stretches = _with_thrust_arcs(rules, verdict, tell, number, file)
        dynamics = f"{_GRAVITY} {_AVERAGED.format(rules.solar_activity)}"
    else:
        (arcs, stretches), dynamics = _with_impulses(rules, verdict, tell, number, file), _GRAVITY
    return Craft(file, f"Mission {number}", dynamics, arcs, stretches, ids)


def _stay(rules: RemovalInstance, verdict: FlownEvaluation, visit: Visit) -> Arc:
    follow = partial(verdict.ephemeris.states, rules.index[visit.id])
    return Arc(f"Stay: follows the ephemeris of object {visit.id}", visit.arrive, visit.depart, follow)


def _with_thrust_arcs(
    rules: RemovalInstance, verdict: SteeredEvaluation, tell: Callable[[str], object], number: int, file: str
) -> tuple[list[Arc], list[Stretch]]:
    visits, arcs, stretches = verdict.missions[number - 1].visits, [], []
    for k, (visit, flown) in enumerate(zip(visits, verdict.flights[number - 1], strict=True)):
        arcs.append(_stay(rules, verdict, visit))
        if flown is None:
            tell(f"Mission {number}'s departure from {visit.id} is not flown, and is left out.")
            continue
        ids = [one.id for one in visits[k : k + 2]]
        for name, about, objects in (
            ("tow", f"Tow of object {visit.id}", ids[:1]),
            ("leg", f"Transfer from object {visit.id} to {ids[-1]}", ids),
        ):
            if own := [one for one in flown if (one.arc.purpose == "tow") == (name == "tow")]:
                arcs += [Arc(f"{about}: {one.arc.purpose} arc", *one.arc[1:3], one.states) for one in own]
                burns = (
                    burn for one in own for burn in one.manoeuvres(f"{one.arc.purpose.capitalize()} arc")
                )
                where = own[0].arc.start, own[0].states(np.array([own[0].arc.start]))[0], own[0].mass_kg
                stretches.append(Stretch(f"{file}-{name}-{k + 1:02}", about, *where, burns, objects))
    return arcs, stretches


def _with_impulses(
    rules: RemovalInstance, verdict: FlownEvaluation, tell: Callable[[str], object], number: int, file: str
) -> tuple[list[Arc], list[Stretch]]:
    arcs, stretches = [], []
    legs = [leg for leg in verdict.legs if leg.mission == number]
    tows = [tow for tow in verdict.tows if tow.mission == number]
    for k, visit in enumerate(verdict.missions[number - 1].visits):
        arcs.append(_stay(rules, verdict, visit))
        for impulse in verdict.impulses(tows[k]) if tows else ():
            about = f"{_TOW_PHASES[impulse.purpose]} object {visit.id}"
            where = impulse.burn.mjd2000, impulse.state, impulse.before_kg
            name = f"{file}-{impulse.purpose}-{k + 1:02}"
            stretches.append(Stretch(name, about, *where, [_manoeuvre(about, impulse)], [visit.id]))
        if k == len(legs):
            if tows:
                date, state = tows[k].burn.mjd2000, tows[k].lowered
                end = date + descent(tuple(state.tolist()))[1] / DAY
                arcs[-1:] = [
                    arcs[-1]._replace(end=date),
                    Arc(f"Descent with object {visit.id}", date, end, partial(_coast, state, date)),
                ]
            break
        if (flown := legs[k].replay) is None or flown.miss_m == np.inf:
            tell(f"{legs[k].name} is not flown, and is left out.")
            continue
        about = f"Transfer from object {visit.id} to {legs[k].target.id}"
        arcs += [Arc(about, a, b, partial(_coast, state, a)) for a, b, state in coasts(legs[k])]
        burns = [_manoeuvre(f"Burn {n}", one) for n, one in enumerate(verdict.impulses(legs[k]), 1)]
        where = visit.depart, legs[k].start, verdict.masses(legs[k])[0]
        stretches.append(
            Stretch(f"{file}-leg-{k + 1:02}", about, *where, burns, [visit.id, legs[k].target.id])
        )
    return arcs, stretches


def _manoeuvre(about: str, impulse: Impulse) -> Manoeuvre:
    burnt = impulse.before_kg - impulse.after_kg
    return Manoeuvre(about, impulse.burn.mjd2000, impulse.state, impulse.burn.dv_m_s, burnt)


def _coast(state: np.ndarray, date: float, dates: np.ndarray) -> np.ndarray:
    return propagate(state, (dates - date) * DAY)
