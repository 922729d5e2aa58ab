"""A plan without the objects that have gone, for a solver to start from, and what the repair changed."""

import math
from collections.abc import Container
from dataclasses import replace
from itertools import compress
from typing import Any

from orbitour.catalog.text import listed
from orbitour.errors import InputError
from orbitour.orbits.dates import calendar_date
from orbitour.refuelling.plan import RefuellingPlan, Tour
from orbitour.removal import RemovalPlan, RemovalScenario
from orbitour.search.problem import Plan, Scenario
from orbitour.search.result import Result

OVERDUE_DAYS = 30
"""A visit this long before a newer catalogue's epoch can no longer be made."""


def restricted(plan: Plan, ids: Container[str]) -> Plan:
    """The decisions for these objects alone. A flown plan loses its burns."""
    if isinstance(plan, RemovalPlan):
        return RemovalPlan.of([visit for visit in mission if visit.id in ids] for mission in plan.missions)
    assert isinstance(plan, RefuellingPlan)

    def kept(tour: Tour) -> Tour:
        """Each leg that is left keeps its revolutions, even if it starts elsewhere."""
        stays = [id_ in ids for id_ in tour.targets]
        counts = tour.revolutions and tuple(compress(tour.revolutions, [*stays, True]))
        return Tour(tuple(compress(tour.targets, stays)), counts)

    servicers = [[kept(tour) for tour in tours] for tours in plan.servicers]
    flown = [[bool(tour.targets) for tour in tours] for tours in servicers]

    def of_flown(rows: Any) -> Any:
        return rows and tuple(tuple(compress(*pair)) for pair in zip(rows, flown, strict=True))

    return RefuellingPlan(of_flown(tuple(servicers)), of_flown(plan.loads_kg))


def lost(scenario: Scenario, plan: Plan) -> list[str]:
    """The plan's objects that the scenario lacks, or that re-enter before their visit ends."""
    rules: Any = scenario
    if isinstance(scenario, RemovalScenario) and isinstance(plan, RemovalPlan):
        ends = dict(zip(scenario.ids, scenario.ephemeris.reentry_mjd2000.tolist(), strict=True))
        visits = (visit for mission in plan.missions for visit in mission)
        return [visit.id for visit in visits if visit.id not in ends or ends[visit.id] <= visit.depart]
    if scenario.problem == "refuelling" and isinstance(plan, RefuellingPlan):
        targets = set(rules.target_ids)
        return [id_ for sequence in plan.sequences for id_ in sequence if id_ not in targets]
    return []  # The judge refuses a plan of the other problem.


def usable_start(scenario: Scenario, plan: Any) -> tuple[Plan, list[str]]:
    """The plan as far as the scenario still has its objects, and a note on those left out."""
    if isinstance(plan, RefuellingPlan):
        plan = replace(plan, loads_kg=None)  # A solver loads each tour as the rules say.
    if not (gone := lost(scenario, plan)):
        return plan, []
    left = {id_ for sequence in plan.sequences for id_ in sequence} - set(gone)
    if not left:
        raise InputError(
            f"The start plan visits only objects that are not in the scenario: {listed(gone, ', ')}. "
            "Check the catalogue, or solve without a start."
        )
    note = f"The start plan was repaired without objects that have gone: {listed(gone, ', ', 10)}."
    return restricted(plan, left), [note]


def with_repairs(result: Result, start: Any, notes: list[str]) -> Result:
    """The result of a solve from `start`, led by the `notes` and by what it did to that plan."""
    if start is None:
        return result
    plans: list[Any] = [start.plan if isinstance(start, Result) else start, result.plan]
    then, now = ([id_ for one in own.sequences for id_ in one] for own in plans)
    changes = [
        f"{verb} {_named(scenario, [id_ for id_ in dict.fromkeys(ids) if id_ not in others])}"
        for verb, scenario, ids, others in (
            ("leaves out", (start if isinstance(start, Result) else result).scenario, then, set(now)),
            ("adds", result.scenario, now, set(then)),
        )
        if not others.issuperset(ids)
    ]
    notes = [*notes, *[f"Against the start plan, this one {', and '.join(changes)}."] * bool(changes)]
    if isinstance(start, Result) and is_newer(result.scenario, start.scenario):
        if getattr(result.scenario, "load", None) == "needed":
            notes.append("Each tour's load was worked out afresh for these orbits: see loaded_kg.")
        if past := past_visits(result, OVERDUE_DAYS):
            dates = later_dates(result.scenario) or "start_mjd2000"
            notes.append(f"{describe_past(result.scenario, past)} To plan from that epoch on, set {dates}.")
    return replace(result, notes=(*notes, *result.notes)) if notes else result


def newest_epoch(scenario: Scenario) -> float:
    return float(scenario.objects["epoch_mjd2000"].max())


def is_newer(scenario: Scenario, other: Scenario) -> bool:
    return newest_epoch(scenario) > newest_epoch(other) + 1e-3


def past_visits(result: Result, days: float = 0.0) -> dict[str, float]:
    """The dates, by id, of the visits that lie more than `days` before the catalogue's newest epoch."""
    if isinstance(result.plan, RemovalPlan):
        dates = {visit.id: visit.arrive for mission in result.plan.missions for visit in mission}
    else:
        belt, tours = result.evaluation.belt, result.evaluation.numbered()
        events = (event for *_, tour in tours for event in tour.events if event.kind == "transfer")
        dates = {belt.ids[event.place]: belt.start_mjd2000 + event.day for event in events}
    limit = newest_epoch(result.scenario) - days
    return {id_: date for id_, date in dates.items() if date < limit}


def describe_past(scenario: Scenario, past: dict[str, float]) -> str:
    epoch, first = newest_epoch(scenario), min(past.values())
    return (
        f"{len(past):,} of the plan's visits lie{'s' * (len(past) == 1)} before the catalogue's epoch, "
        f"{calendar_date(epoch)}, the first by {epoch - first:,.1f} d: {listed(list(past), ', ', 10)}."
    )


def later_dates(scenario: Scenario, separator: str = " and ") -> str:
    """The dates that the user has set, moved on so that the campaign starts at the catalogue's epoch."""
    rules = scenario.as_dict()
    if rules["start_mjd2000"] is None:
        return ""
    delay = math.ceil(newest_epoch(scenario)) - rules["start_mjd2000"]
    keys = [key for key in ("start_mjd2000", "end_mjd2000") if rules.get(key) is not None]
    return separator.join(f"{key}={rules[key] + delay:.10g}" for key in keys)


def _named(scenario: Scenario, ids: list[str]) -> str:
    names = dict(zip(scenario.ids, scenario.objects["name"].values.tolist(), strict=True))
    labels = [id_ if names.get(id_, "") in {"", id_} else f"{id_} {names[id_]}" for id_ in ids]
    return listed(labels, ", ", 10)
