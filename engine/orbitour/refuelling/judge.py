"""Score a refuelling plan, and list each rule that it breaks."""

from collections import Counter
from collections.abc import Iterator

from orbitour.refuelling.belt import Belt, belt_of
from orbitour.refuelling.evaluation import RefuellingEvaluation
from orbitour.refuelling.plan import RefuellingPlan, Tour
from orbitour.refuelling.rules import RefuellingRules
from orbitour.refuelling.simulator import Flight, fly
from orbitour.search.problem import Violation

_SLACK = 1e-6  # Of a kg, a day or a m/s: rounding, not a broken rule.


def judge(rules: RefuellingRules, plan: RefuellingPlan) -> RefuellingEvaluation:
    belt = belt_of(rules)
    servicers = [rules.servicer(index) for index in range(max(rules.servicers, len(plan.servicers)))]
    schedules = [*plan.servicers, *[()] * (len(servicers) - len(plan.servicers))]
    flights = [
        fly(rules, belt, servicer, _flyable(belt, tours))
        for servicer, tours in zip(servicers, schedules, strict=True)
    ]
    violations = list(_coverage(belt, plan))
    for index, (servicer, own) in enumerate(zip(servicers, flights, strict=True)):
        if own and index >= rules.servicers:
            violations.append(
                Violation("servicers", servicer.name, 1, f"flies, but the scenario has {rules.servicers}")
            )
        for number, flight in enumerate(own, 1):
            violations += _flight_faults(rules, belt, flight, f"{servicer.name}, tour {number}")
        if own and (late := own[-1].return_day - (rules.deadline_days or float("inf"))) > _SLACK:
            violations.append(Violation("deadline_days", servicer.name, late, f"is back {late:.2f} d late"))
    return RefuellingEvaluation(belt, tuple(servicers), tuple(map(tuple, flights)), tuple(violations))


def _flyable(belt: Belt, tours: tuple[Tour, ...]) -> list[Tour]:
    """The tours without the ids that are not targets, so that the rest can still be scored."""
    known = [tuple(id_ for id_ in tour.targets if id_ in belt.place_of) for tour in tours]
    return [tour if ids == tour.targets else Tour(ids) for tour, ids in zip(tours, known, strict=True) if ids]


def _coverage(belt: Belt, plan: RefuellingPlan) -> Iterator[Violation]:
    visits = Counter(id_ for sequence in plan.sequences for id_ in sequence)
    for id_, count in visits.items():
        if id_ not in belt.place_of:
            yield Violation("targets", f"Object {id_}", 1, "is not a target of this scenario")
        elif count > 1:
            yield Violation("targets", f"Target {id_}", count - 1, f"is visited {count} times")
    for id_, place in belt.place_of.items():
        if id_ not in visits:
            yield Violation("targets", f"Target {belt.label(place)}", 1, "is not refuelled")


def _flight_faults(rules: RefuellingRules, belt: Belt, flight: Flight, where: str) -> Iterator[Violation]:
    if (short := -flight.left_kg) > _SLACK:
        place = next(event.place for event in flight.events if event.fuel_kg < -_SLACK)
        stage = f"serving {belt.label(place)}" if place else "on the way home"
        yield Violation("tank_kg", where, short, f"runs dry {stage}, and ends {short:,.1f} kg short")
    for leg in flight.legs:
        if (extra := leg.revolutions - leg.most_revolutions) > 0:
            message = (
                f"takes {leg.revolutions} revolutions to reach {belt.label(leg.place)}, {extra} too many"
            )
            yield Violation("revolutions", where, extra, message)
    cap = rules.max_burn_m_s or float("inf")
    for event in flight.events:
        if (over := event.dv_m_s - cap) > _SLACK:
            message = f"the {event.kind} burn for {belt.label(event.place)} is {over:,.1f} m/s above the cap"
            yield Violation("max_burn_m_s", where, over, message)
        if (
            event.kind == "transfer"
            and (late := event.day + event.days - belt.deadlines[event.place]) > _SLACK
        ):
            message = f"fills {belt.label(event.place)} {late:.2f} d late"
            yield Violation("deadline_days", where, float(late), message)
