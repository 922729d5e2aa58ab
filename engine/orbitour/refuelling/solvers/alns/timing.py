"""The cost of a plan under deadlines: order each servicer's tours, then spend its spare days.

One more revolution delays all that follows by exactly one period and moves nothing, so spare time is a whole
number of revolutions. They go, one at a time, to the leg where one saves most.
"""

import math

import numpy as np

from orbitour.compiled import hot, inline
from orbitour.refuelling import geometry
from orbitour.refuelling.geometry import PERIOD_DAYS
from orbitour.refuelling.solvers.alns.model import Calendar, Costs
from orbitour.refuelling.solvers.alns.tours import DRY, burnt, count, whole

SLOT = np.dtype(
    [
        *((key, "i8") for key in ("origin", "place", "head", "revolutions", "room")),
        *((key, "f8") for key in ("growth", "slower", "gain", "required", "overall", "need", "urgency")),
    ],
    align=True,
)
"""One leg of a servicer. `head` is its tour's first leg, which also keeps the tour's R, G and need."""
LATE = DRY / 10
"""The price of being late, and again of each day of it."""
HASTE = 1e-7
"""The price of a day, so that of plans that burn the same the shorter is kept."""

_coast_days, _phasing_days = inline(geometry.coast_days), inline(geometry.phasing_days)
_phasing_dv = hot(geometry.phasing_dv)


@hot
def timed_cost(costs: Costs, calendar: Calendar, plan: np.ndarray, slots: np.ndarray) -> float:
    total = 0.0
    for servicer in range(len(costs.craft)):
        total += schedule(costs, calendar, plan, servicer, slots)[0]
    return total


@hot
def schedule(
    costs: Costs, calendar: Calendar, plan: np.ndarray, servicer: int, slots: np.ndarray
) -> tuple[float, int]:
    """Write a servicer's legs into `slots`. Returns their cost, lateness included, and their number."""
    legs = slots[: _lay_out(calendar, plan, servicer, slots)]
    for index in range(len(legs)):
        leg = legs[index]
        leg.revolutions = calendar.legs[leg.origin, leg.place].fewest
        leg.growth = _growth(costs, calendar, servicer, leg, leg.revolutions)
        leg.slower = _growth(costs, calendar, servicer, leg, leg.revolutions + 1)
        if not leg.place:
            _weigh(costs, calendar, servicer, legs, leg.head)
    cost = _fly(costs, calendar, servicer, legs)
    while _spend(costs, calendar, servicer, legs):  # Less burnt is less to refill, which may free more time.
        cost = _fly(costs, calendar, servicer, legs)
    return cost, len(legs)


@hot
def _lay_out(calendar: Calendar, plan: np.ndarray, servicer: int, slots: np.ndarray) -> int:
    """The tour with the earliest deadline comes first. `slots[tour].urgency` is scratch space."""
    for tour in range(1, count(plan) + 1):
        place = plan[tour].first
        slots[tour].urgency = 1e9 if plan[tour].owner == servicer else np.inf
        while place and plan[tour].owner == servicer:
            slots[tour].urgency = min(slots[tour].urgency, calendar.deadlines[place])
            place = plan[place].next
    used = 0
    while True:
        soonest, chosen = np.inf, 0
        for tour in range(1, count(plan) + 1):
            if slots[tour].urgency < soonest:
                soonest, chosen = slots[tour].urgency, tour
        if not chosen:
            return used
        slots[chosen].urgency = np.inf
        head, origin, place = used, whole(0), whole(plan[chosen].first)
        for _ in range(plan[chosen].length + 1):
            slots[used].origin, slots[used].place, slots[used].head = origin, place, head
            used, origin, place = used + 1, place, whole(plan[place].next)


@hot
def _growth(costs: Costs, calendar: Calendar, servicer: int, slot: np.record, revolutions: int) -> float:
    leg, craft = calendar.legs[slot.origin, slot.place], costs.craft[servicer]
    return min(
        math.exp((leg.turn + _phasing_dv(leg.paid_lead, revolutions)) / craft.exhaust_speed), craft.ceiling
    )


@hot
def _weigh(costs: Costs, calendar: Calendar, servicer: int, legs: np.ndarray, head: int) -> None:
    """Work out a tour's R and G, and the fuel that one more revolution would save on each of its legs."""
    craft, growth, paid, need, end = costs.craft[servicer], 1.0, 0.0, 0.0, head
    while end < len(legs) and legs[end].head == head:
        leg = legs[end]
        leg.gain = paid
        growth *= leg.growth
        paid, need, end = paid + growth * costs.needs[leg.place], need + costs.needs[leg.place], end + 1
    required = paid + growth * craft.dry
    legs[head].required, legs[head].overall, legs[head].need = required, growth, need
    for leg in legs[head:end]:
        carried = required - leg.gain
        if required > craft.full:
            carried *= 1e4  # A tour that runs dry is helped first.
        elif costs.full_load:
            carried = (craft.full - leg.gain) / growth
        may_slow = leg.revolutions < calendar.legs[leg.origin, leg.place].most
        leg.gain = carried * (1 - leg.slower / leg.growth) + 1e-12 if may_slow else 0.0


@hot
def _fly(costs: Costs, calendar: Calendar, servicer: int, legs: np.ndarray) -> float:
    """Follow the simulator's clock, and note how many revolutions each leg has room for."""
    craft, day, cost, left = costs.craft[servicer], 0.0, 0.0, 0.0
    for index in range(len(legs)):
        slot = legs[index]
        tour, leg = legs[slot.head], calendar.legs[slot.origin, slot.place]
        mass = craft.full if costs.full_load else min(tour.required, craft.full)
        if index and index == slot.head:
            day += (mass - craft.dry - left) / calendar.station_pump
        day += _coast_days(leg.crossing_day, day) + _phasing_days(leg.lead, slot.revolutions)
        day += costs.needs[slot.place] / craft.pump
        spare = (calendar.end if index == len(legs) - 1 else calendar.deadlines[slot.place]) - day + 1e-7
        slot.room = int(min(max(spare, 0.0) / PERIOD_DAYS, 1e9))
        cost += LATE * (1 - spare) if spare < 0 else 0.0
        if not slot.place:
            cost += burnt(costs, servicer, tour.required, tour.overall, tour.need, index - slot.head)
            left = max(mass - tour.required, 0.0) / tour.overall
    for index in range(len(legs) - 2, -1, -1):
        legs[index].room = min(legs[index].room, legs[index + 1].room)
    return cost + HASTE * day * day


@hot
def _spend(costs: Costs, calendar: Calendar, servicer: int, legs: np.ndarray) -> bool:
    """Hand out revolutions until no leg has room. Returns whether there were any."""
    spent = False
    while True:
        best, chosen = 0.0, -1
        for index in range(len(legs)):
            if legs[index].gain > best and legs[index].room > 0:
                best, chosen = legs[index].gain, index
        if chosen < 0:
            return spent
        leg, spent = legs[chosen], True
        leg.revolutions += 1
        leg.growth, leg.slower = leg.slower, _growth(costs, calendar, servicer, leg, leg.revolutions + 1)
        _weigh(costs, calendar, servicer, legs, leg.head)
        room = leg.room - 1
        for index in range(len(legs)):
            legs[index].room = legs[index].room - 1 if index >= chosen else min(legs[index].room, room)
