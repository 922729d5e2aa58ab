"""What refuelling declares to the rest of Orbitour."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from orbitour.flight.paths import Arc, Craft, Manoeuvre, Stretch
from orbitour.messages import InputError
from orbitour.orbits.constants import DAY, EARTH_RADIUS
from orbitour.orbits.frames import calendar_date
from orbitour.refuelling.instance import RefuellingInstance
from orbitour.refuelling.judge import COST_LABELS
from orbitour.refuelling.plan import RefuellingPlan
from orbitour.refuelling.scenario import RefuellingScenario
from orbitour.refuelling.solvers import SOLVERS
from orbitour.refuelling.solvers.proof import quick_bound
from orbitour.refuelling.trajectory import Trajectory, trajectories
from orbitour.search.problem import Axis, Problem, spread
from orbitour.search.result import Result

_SAME_LOAD_KG = 0.05


class Refuelling(Problem):
    scenario, plan = RefuellingScenario, RefuellingPlan
    count_setting = "refuel"
    noun, participle, vehicle = "satellite", "refuelled", "servicer"
    drift = "longitude", "longitude"
    why_lost = "out of the belt"

    def __init__(self) -> None:
        self.solvers = {solver.key: solver for solver in SOLVERS}
        self.axes = {
            "length": Axis(
                "allowed_days", "Campaign deadline (d)", lambda _, days: {"deadline_days": days}, _deadlines
            ),
            "count": self.count_axis("Targets refuelled", lambda rules: len(rules.target_ids), lambda _: 1),
        }

    def cost_label(self, objective: str) -> str:
        return COST_LABELS[objective]

    def candidates(self, rules: RefuellingInstance) -> list[str]:
        return rules.target_ids

    def compulsory(self, rules: RefuellingInstance) -> set[str]:
        return {id_ for id_, place in rules.belt.place_of.items() if rules.belt.compulsory[place]}

    def check_targets(self, rules: RefuellingInstance, ids: list[str]) -> None:
        if rules.station_id in ids:
            raise InputError(f"{rules.station_id} is the station. Name targets only.")

    def derived_settings(self, rules: RefuellingInstance) -> dict[str, float]:
        return {"start_mjd2000": rules.belt.start_mjd2000} | _placed_station(rules)

    def unused_settings(self, result: Result) -> set[str]:
        objects, visited = result.scenario.objects, list(self.visit_dates(result))
        has_own = "need_kg" in objects and objects["need_kg"].sel(id=visited).notnull().all()
        return {"need_kg"} if has_own else set()

    def quick_optimum(self, rules: RefuellingInstance) -> float | None:
        return quick_bound(rules)

    def visits(self, result: Result) -> pd.DataFrame:
        verdict, objects = result.evaluation, result.scenario.objects
        belt, log = verdict.belt, result.tables()["manoeuvres"]
        a_km = dict(zip(objects["id"].values, objects["a_km"].values, strict=True))
        longitudes, rows, dv = belt.longitudes_deg, [], 0.0
        for event in log.itertuples():
            dv += event.dv_m_s
            if event.event == "transfer":
                place = belt.place_of[event.id]
                orbit = (
                    a_km[event.id] - EARTH_RADIUS / 1e3,
                    np.degrees(belt.orbits[place, 0]),
                    longitudes[place],
                )
                rows.append((event.servicer, event.tour, event.id, *orbit, event.date, dv))
            if event.event == "transfer" or event.id == belt.ids[0]:
                dv = 0.0
        orbit_columns = ["altitude_km", "inclination_deg", "longitude_deg"]
        return pd.DataFrame(rows, columns=["servicer", "tour", "id", *orbit_columns, "arrive", "dv_m_s"])

    def visit_dates(self, result: Result) -> dict[str, float]:
        belt, tours = result.evaluation.belt, result.evaluation.numbered()
        events = (event for *_, tour in tours for event in tour.events if event.kind == "transfer")
        return {belt.ids[event.place]: belt.start_mjd2000 + event.day for event in events}

    def plan_days(self, result: Result) -> float:
        return result.evaluation.days

    def crafts(self, result: Result, tell: Callable[[str], object]) -> list[Callable[[], Craft]]:
        flights, belt = trajectories(result), result.evaluation.belt
        places = (
            [leg.place for tour in own for leg in tour.legs] for own in result.evaluation.flights if own
        )
        return [
            partial(_servicer, number, flight, [belt.ids[place] for place in sorted(set(own))])
            for number, (flight, own) in enumerate(zip(flights, places, strict=True), 1)
        ]

    def start_of(self, plan: RefuellingPlan) -> RefuellingPlan:
        return replace(plan, loads_kg=None)  # A solver loads each tour as the rules say.

    def lost(self, rules: RefuellingInstance, plan: RefuellingPlan) -> list[str]:
        targets = set(rules.target_ids)
        return [id_ for sequence in plan.sequences for id_ in sequence if id_ not in targets]

    def kept_for_objects(self, rules: RefuellingInstance, ids: set[str], catalogue: str) -> dict[str, Any]:
        if rules.station_id not in {None, *ids}:
            raise InputError(f"{catalogue} lacks the station, {rules.station_id}. Add it, or solve afresh.")
        return _placed_station(rules)

    def rescored(self, before: Result, now: Result, gone: bool) -> tuple[Result, Result, list[str]]:
        now = _with_planned_loads(before, now, {id_ for ids in now.plan.sequences for id_ in ids})
        then, today = (calendar_date(one.evaluation.belt.start_mjd2000) for one in (before, now))
        return before, now, [f"Day 0 moves from {then} to {today}, the catalogue's epoch."] * (then != today)

    def repair_notes(self, rules: RefuellingInstance) -> list[str]:
        note = "Each tour's load was worked out afresh for these orbits: see loaded_kg."
        return [note] * (rules.load == "needed")

    def drift_angles(self, result: Result) -> pd.Series:
        return self.visits(result).set_index("id")["longitude_deg"]


def _placed_station(rules: RefuellingInstance) -> dict[str, float]:
    """The settings that keep a station where it is, if it was placed amid the targets."""
    if rules.station_id is not None:
        return {}
    (i, raan, _), east = np.degrees(rules.belt.orbits[0]).tolist(), float(rules.belt.longitudes_deg[0])
    return {"station_i_deg": i, "station_raan_deg": raan, "station_longitude_deg": east}


def _deadlines(rules: RefuellingInstance) -> list[float]:
    """From about the days of a campaign with one revolution on every leg."""
    belt, servicers = rules.belt, rules.all_servicers()
    pumping = np.mean([1 / one.pump_kg_s for one in servicers]) + 1 / rules.station_pump_kg_s
    days_a_target = 1.7 + belt.needs[1:].mean() * pumping / DAY
    hurried = days_a_target * np.ceil((rules.refuel or len(belt.place_of)) / len(servicers)) + 1
    low, high = (0.25, 1.2) if rules.objective == "value" and not rules.refuel else (1, 4)
    own = [rules.deadline_days] if rules.deadline_days else []
    return sorted({*spread(low * hurried, round(high * hurried)), *own})


def _with_planned_loads(before: Result, now: Result, left: set[str]) -> Result:
    """Loading the tours afresh would hide those that run dry with the fuel that was planned for them."""
    plan: Any = before.plan
    loads = plan.loads_kg or tuple(
        tuple(tour.loaded_kg for tour in own) for own in before.evaluation.flights[: len(plan.servicers)]
    )
    if [*map(len, loads)] != [*map(len, plan.servicers)]:  # Some tour had no target of the scenario.
        return now
    planned: Any = replace(plan, loads_kg=loads).restricted(left)
    loads = tuple(
        tuple(
            tour.loaded_kg if abs(load - tour.loaded_kg) < _SAME_LOAD_KG else load
            for load, tour in zip(own, tours, strict=True)
        )
        for own, tours in zip(planned.loads_kg, now.evaluation.flights, strict=False)
    )
    fresh = tuple(tuple(tour.loaded_kg for tour in tours) for tours in now.evaluation.flights[: len(loads)])
    return now if loads == fresh else Result(now.scenario, replace(planned, loads_kg=loads))


def _servicer(number: int, flight: Trajectory, ids: list[str]) -> Craft:
    def states(dates: np.ndarray) -> np.ndarray:
        return np.vstack([flight.states(dates[:-1]), flight.states(dates[-1:], after=False)])

    dates = [flight.start_mjd2000, *(burn.mjd2000 for burn in flight.impulses), flight.end_mjd2000]
    arcs = [Arc("Coast", first, last, states) for first, last in pairwise(dates)]
    # Fuel is pumped between legs, so each leg starts from a mass of its own.
    stretches: list[Stretch] = []
    file, ended, target = f"servicer-{number:02}", True, ""
    for burn in flight.impulses:
        state = np.r_[burn.position_m, burn.velocity_m_s]
        if ended or burn.target_id != target:
            name, about = f"{file}-leg-{len(stretches) + 1:02}", f"Leg to {burn.target_id}"
            stretches.append(Stretch(name, about, burn.mjd2000, state, burn.mass_kg, [], [burn.target_id]))
        stretches[-1].manoeuvres.append(Manoeuvre(burn.kind, burn.mjd2000, state, burn.dv_m_s, burn.burnt_kg))
        ended, target = burn.kind == "rendezvous", burn.target_id
    dynamics = f"Two-body motion: GM {flight.mu / 1e9} km**3/s**2."
    return Craft(file, flight.name, dynamics, arcs, stretches, ids)
