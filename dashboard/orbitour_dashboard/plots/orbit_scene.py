"""A plan as the plain numbers that the orbit view animates in the browser. Lengths in km, angles in rad.

`objects` have their elements on evenly spaced dates from `start` to `end`, between which the browser
interpolates. Each of the `crafts` has `phases`, which follow one another from its first date to its last.
"""

from typing import Any

import numpy as np

from orbitour import Result
from orbitour.orbits import EARTH_RADIUS, sidereal_angle
from orbitour.refuelling import model_trajectories
from orbitour_dashboard.plots.naming import short_name
from orbitour_dashboard.plots.palette import GREY, colour

MOST_UNVISITED = 120
"""More orbits of objects that the plan leaves alone would only make a grey ball."""
_DATES_WITH_DECAY = 25
_DATES_OF_AN_ARC = 40
_THRUST_ACTIVITIES = {"tow": "tows", "transfer": "thrusts towards", "make-up": "drifts towards"}
_ACTIVITIES = {
    "refill": "is refilled at",
    "coast": "coasts to the plane of",
    "phasing": "phases towards",
    "transfer": "fills",
}


def orbit_scene(result: Result) -> dict[str, Any]:
    """The scene of a plan of either problem; empty if the plan visits nothing."""
    scene = {"removal": _removal, "refuelling": _refuelling}[result.scenario.problem](result)
    return scene and {"problem": result.scenario.problem, "earth": EARTH_RADIUS / 1e3, **scene}


def _removal(result: Result) -> dict[str, Any]:
    scenario: Any = result.scenario
    plan: Any = result.plan
    missions = [[visit for visit in mission if visit.id in scenario.index] for mission in plan.missions]
    visits = {visit.id: (number, visit) for number, mission in enumerate(missions, 1) for visit in mission}
    if not visits:
        return {}
    start = min(visit.arrive for _, visit in visits.values())
    end = max(start + 1, *(visit.depart for _, visit in visits.values()))
    flights = getattr(result.evaluation, "flights", ())
    end = max([end, *(one.arc.end for own in flights for one in own[-1] or ())])
    others = [id_ for id_ in scenario.ids if id_ not in visits]
    ids = [*visits, *_some(others)]
    places, names = np.array([scenario.index[id_] for id_ in ids]), scenario.objects["name"].values
    dates = np.linspace(start, end, 2 if scenario.ephemeris.steady else _DATES_WITH_DECAY)
    at = scenario.ephemeris.elements(places[:, None], dates)
    elements = np.nan_to_num(np.stack([at.a / 1e3, at.e, at.i, at.raan, at.argp], axis=-1)).round(5)
    gone = np.minimum(scenario.ephemeris.reentry_mjd2000[places], end + 1)
    objects = [
        {
            "label": short_name(id_, names[place]),
            "craft": visits[id_][0] - 1 if id_ in visits else -1,
            "colour": colour(visits[id_][0]) if id_ in visits else GREY,
            "done": visits[id_][1].depart if id_ in visits else float(reentry),
            "elements": rows,
        }
        for id_, place, reentry, rows in zip(ids, places, gone, elements.tolist(), strict=True)
    ]
    row = {id_: number for number, id_ in enumerate(ids)}
    crafts = []
    for number, mission in enumerate(missions, 1):
        phases = []
        for k, (visit, target) in enumerate(zip(mission, [*mission[1:], None], strict=True)):
            phases.append(_phase(visit.arrive, visit.depart, "is at", row[visit.id]))
            if arcs := flights and flights[number - 1][k]:
                phases += [_thrust_phase(one, row[visit.id], row[(target or visit).id]) for one in arcs]
            elif target is not None:
                phases.append(
                    _phase(visit.depart, target.arrive, "travels to", row[target.id], row[visit.id])
                )
        crafts.append({"name": f"Mission {number}", "colour": colour(number), "phases": phases})
    hidden = len(others) - (len(ids) - len(visits))
    return {"start": start, "end": end, "objects": objects, "crafts": crafts, "hidden": hidden}


def _refuelling(result: Result) -> dict[str, Any]:
    verdict = result.evaluation
    belt, days = verdict.belt, max(verdict.days, 0.1)
    if not verdict.served:
        return {}
    start, others = belt.start_mjd2000, sorted({*range(1, len(belt.ids))} - {*verdict.served})
    row = {place: number for number, place in enumerate([0, *verdict.served, *_some(others)])}
    objects = []
    for place in row:
        i, raan, angle = belt.orbits[place].tolist()
        ends = [
            [belt.model.radius / 1e3, 0, i, raan, angle + 2 * np.pi * day / belt.model.period_days]
            for day in (0, days)
        ]
        label = short_name(belt.ids[place], belt.names[place]) if place else "Station"
        objects.append(
            {"label": label, "craft": -1, "colour": GREY, "done": start + days + 1, "elements": ends}
        )
    crafts: list[dict[str, Any]] = []
    flying = [(number, tours) for number, tours in enumerate(verdict.flights, 1) if tours]
    for (number, tours), path in zip(flying, model_trajectories(verdict), strict=True):
        events = [event for tour in tours for event in tour.events if event.kind in _ACTIVITIES]
        states = path.states([start + event.day for event in events]) / 1e3
        phases = []
        for event, state in zip(events, states.tolist(), strict=True):
            begins, ends_on = start + event.day, start + event.day + event.days
            phases.append(
                _phase(begins, ends_on, _ACTIVITIES[event.kind], row[event.place]) | {"state": state}
            )
            if event.kind == "transfer":
                objects[row[event.place]] |= {"craft": len(crafts), "colour": colour(number), "done": ends_on}
        crafts.append({"name": path.name, "colour": colour(number), "phases": phases})
    earth = {
        "mu": belt.model.mu / 1e9,
        "sidereal": float(sidereal_angle(start)),
        "spin": 2 * np.pi / belt.model.period_days,
    }
    hidden = len(belt.ids) - len(row)
    return {
        "start": start,
        "end": start + days,
        "objects": objects,
        "crafts": crafts,
        "hidden": hidden,
        **earth,
    }


def _phase(start: float, end: float, activity: str, target: int, origin: int | None = None) -> dict[str, Any]:
    return {"start": start, "end": end, "activity": activity, "target": target, "origin": origin}


def _thrust_phase(flown: Any, origin: int, target: int) -> dict[str, Any]:
    """An arc of a flown electric plan, with the craft's own elements."""
    purpose, start, end = flown.arc[:3]
    elements = flown.elements(np.linspace(start, end, _DATES_OF_AN_ARC))[:, :5] / [1e3, 1, 1, 1, 1]
    elements[:, 4] = np.unwrap(elements[:, 4])
    phase = _phase(start, end, _THRUST_ACTIVITIES[purpose], origin if purpose == "tow" else target)
    return phase | {"elements": elements.round(5).tolist()}


def _some(items: list[Any]) -> list[Any]:
    """An even sample of at most `MOST_UNVISITED`."""
    return items[:: -(-len(items) // MOST_UNVISITED)] if items else []
