"""Score a refuelling plan, list each rule that it breaks, and say where the limit on revolutions binds."""

from collections import Counter
from collections.abc import Iterator
from itertools import compress, zip_longest

import numpy as np

from orbitour.refuelling.belt import Belt, belt_of
from orbitour.refuelling.evaluation import RefuellingEvaluation
from orbitour.refuelling.geometry import PERIOD_DAYS
from orbitour.refuelling.legs import legs_between
from orbitour.refuelling.plan import RefuellingPlan, Tour
from orbitour.refuelling.rules import MAX_REVOLUTIONS_SETTING, RefuellingRules, most_revolutions
from orbitour.refuelling.servicer import Servicer
from orbitour.refuelling.simulator import SimulatedTour, simulate
from orbitour.search.problem import Violation

_SLACK = 1e-6  # Of a kg, a day or a m/s: rounding, not a broken rule.
_WORTH_SAYING_KG = 0.1


def judge(rules: RefuellingRules, plan: RefuellingPlan) -> RefuellingEvaluation:
    """Simulate a plan under the rules."""
    belt = belt_of(rules)
    servicers = [rules.servicer(index) for index in range(max(rules.servicers, len(plan.servicers)))]
    schedules = [*plan.servicers, *[()] * (len(servicers) - len(plan.servicers))]
    flights = [
        simulate(rules, belt, servicer, *_known_targets_only(belt, tours, loads or ()))
        for servicer, tours, loads in zip_longest(servicers, schedules, plan.loads_kg or ())
    ]
    violations = list(_coverage(rules, belt, plan))
    for index, (servicer, own) in enumerate(zip(servicers, flights, strict=True)):
        if own and index >= rules.servicers:
            message = f"has tours, but the scenario has only {rules.servicers} servicer(s)"
            violations.append(Violation("servicers", servicer.name, 1, message))
        for number, flight in enumerate(own, 1):
            violations += _tour_faults(rules, belt, servicer, flight, f"{servicer.name}, tour {number}")
        if own and (late := own[-1].return_day - (rules.deadline_days or float("inf"))) > _SLACK:
            message = f"is back on day {own[-1].return_day:.2f}; the deadline is day {rules.deadline_days:g}"
            violations.append(Violation("deadline_days", servicer.name, late, message))
    used = sum(tour.burnt_kg + tour.delivered_kg for own in flights for tour in own)
    if rules.fuel_budget_kg is not None and (over := used - rules.fuel_budget_kg) > _SLACK:
        message = f"burns and delivers {used:,.1f} kg of fuel; the budget is {rules.fuel_budget_kg:,.1f} kg"
        violations.append(Violation("fuel_budget_kg", "The campaign", over, message))
    tours = tuple(map(tuple, flights))
    return RefuellingEvaluation(belt, tuple(servicers), tours, tuple(violations), rules.objective)


def binding_revolutions(rules: RefuellingRules, plan: RefuellingPlan) -> list[str]:
    """A note if the same tours would burn less within the deadlines, but for the limit on revolutions."""
    limit = most_revolutions(rules)
    if rules.deadline_days is None or plan.loads_kg or not (verdict := judge(rules, plan)).legal:
        return []
    slower = RefuellingPlan(tuple(_slower(rules, verdict.belt, own) for own in verdict.flights))
    most = max((max(tour.revolutions or ()) for tours in slower.servicers for tour in tours), default=0)
    if most <= limit:
        return []
    freed = judge(rules.copy(revolutions=most), slower)
    if not freed.legal or verdict.burnt_kg - freed.burnt_kg < _WORTH_SAYING_KG:
        return []
    return [
        f"The limit of {limit} phasing revolution{'s' * (limit > 1)} on a leg binds. The campaign ends on "
        f"day {verdict.days:,.0f} of {rules.deadline_days:,g}, and with revolutions = {most} the same tours "
        f"would burn {freed.burnt_kg:,.1f} kg in place of {verdict.burnt_kg:,.1f} and keep the deadline."
    ]


def _slower(rules: RefuellingRules, belt: Belt, flights: tuple[SimulatedTour, ...]) -> tuple[Tour, ...]:
    """One servicer's tours, with its spare days shared among the legs that are at the limit of revolutions.

    If it has no day to spare, the one that gains most takes a revolution from the leg that loses least.
    """
    if not flights:
        return ()
    stops = np.array([leg.place for flight in flights for leg in flight.legs])
    counts = np.array([leg.revolutions for flight in flights for leg in flight.legs])
    legs, limit = legs_between(rules, belt, np.roll(stops, 1), stops), most_revolutions(rules)
    gain = (legs.dv(counts) - legs.dv(counts + 1)) * (counts >= limit) * (counts < MAX_REVOLUTIONS_SETTING)
    loss = np.where(counts > legs.fewest, legs.dv(np.maximum(counts - 1, 1)) - legs.dv(counts), np.inf)
    filled = [e.day + e.days for flight in flights for e in flight.events if e.kind == "transfer"]
    spare = np.full(len(stops), rules.deadline_days - flights[-1].return_day)
    spare[stops > 0] = np.minimum(spare[stops > 0], belt.deadlines[stops[stops > 0]] - filled)
    room = np.minimum.accumulate(spare[::-1])[::-1] // PERIOD_DAYS  # A revolution delays all that follows.
    held, given = np.flatnonzero((gain > _SLACK) & (room > 0)), 0
    for done, leg in enumerate(held):
        more = min(-int((given - room[leg]) // (len(held) - done)), MAX_REVOLUTIONS_SETTING - counts[leg])
        counts[leg], given = counts[leg] + more, given + more
    if not given and gain.max() > loss.min():
        counts[gain.argmax()] += 1
        counts[loss.argmin()] -= 1
    own = iter(counts.tolist())
    return tuple(
        Tour(tuple(belt.ids[leg.place] for leg in flight.legs[:-1]), tuple(next(own) for _ in flight.legs))
        for flight in flights
    )


def _known_targets_only(
    belt: Belt, tours: tuple[Tour, ...], loads: tuple[float, ...]
) -> tuple[list[Tour], list[float]]:
    """The tours without the ids that are not targets, so that the rest can still be scored."""
    known = [tuple(id_ for id_ in tour.targets if id_ in belt.place_of) for tour in tours]
    kept = [tour if ids == tour.targets else Tour(ids) for tour, ids in zip(tours, known, strict=True) if ids]
    return kept, list(compress(loads, known))


def _coverage(rules: RefuellingRules, belt: Belt, plan: RefuellingPlan) -> Iterator[Violation]:
    visits = Counter(id_ for sequence in plan.sequences for id_ in sequence)
    for id_, count in visits.items():
        if id_ not in belt.place_of:
            outside = id_ in rules.ids and id_ != belt.ids[0]
            message = "is far from geosynchronous orbit" if outside else "is not a target of this scenario"
            yield Violation("targets", f"Object {id_}", 1, message)
        elif count > 1:
            yield Violation("targets", f"Target {id_}", count - 1, f"is visited {count} times")
    for id_, place in belt.place_of.items():
        if belt.compulsory[place] and id_ not in visits:
            rule = "required" if rules.may_leave else "targets"
            yield Violation(rule, f"Target {belt.label(place)}", 1, "is not refuelled")
    served = len(visits.keys() & belt.place_of.keys())
    if rules.refuel not in {None, served}:
        message = f"refuels {served} target(s); the scenario asks for {rules.refuel}"
        yield Violation("refuel", "The campaign", abs(served - rules.refuel), message)


def _tour_faults(
    rules: RefuellingRules, belt: Belt, servicer: Servicer, flight: SimulatedTour, where: str
) -> Iterator[Violation]:
    if (short := -flight.left_kg) > _SLACK:
        place = next(event.place for event in flight.events if event.fuel_kg < -_SLACK)
        stage = f"serving {belt.label(place)}" if place else "on the way home"
        message = f"runs out of fuel {stage}, and ends {short:,.1f} kg short"
        if flight.loaded_kg < servicer.tank_kg - _SLACK:
            yield Violation("load", where, short, f"with the {flight.loaded_kg:,.1f} kg planned, {message}")
        else:
            yield Violation("tank_kg", where, short, message)
    if (over := flight.loaded_kg - servicer.tank_kg) > _SLACK:
        message = f"leaves with {flight.loaded_kg:,.1f} kg; the tank holds {servicer.tank_kg:,g} kg"
        yield Violation("tank_kg", where, over, message)
    for leg in flight.legs:
        if (extra := leg.revolutions - leg.most_revolutions) > 0:
            message = (
                f"takes {leg.revolutions} revolutions to reach {belt.label(leg.place)}; "
                f"the limit is {leg.most_revolutions}"
            )
            yield Violation("revolutions", where, extra, message)
    cap = rules.max_burn_m_s or float("inf")
    for event in flight.events:
        if event.kind != "proximity" and (over := event.dv_m_s - cap) > _SLACK:
            message = (
                f"the {event.kind} burn for {belt.label(event.place)} is {event.dv_m_s:,.1f} m/s; "
                f"the limit is {cap:,g} m/s"
            )
            yield Violation("max_burn_m_s", where, over, message)
        if (
            event.kind == "transfer"
            and (late := event.day + event.days - belt.deadlines[event.place]) > _SLACK
        ):
            message = (
                f"has filled {belt.label(event.place)} on day {event.day + event.days:.2f}; "
                f"its deadline is day {belt.deadlines[event.place]:g}"
            )
            yield Violation("deadline_days", where, float(late), message)
