"""The cost of a plan under deadlines: order each servicer's tours, then spend its spare days.

One more revolution delays all that follows by exactly one period and moves nothing, so spare time is a
whole number of revolutions. They go, one at a time, to the leg where one saves most.
"""

import numpy as np

from orbitour.compiled import hot, inline
from orbitour.orbits.rocket import mass_ratio
from orbitour.refuelling.solvers.alns.model import CostModel, TimeConstraints
from orbitour.refuelling.solvers.alns.tours import EMPTY_TANK_PENALTY, as_index, burnt, count, served
from orbitour.transfers.geosynchronous import (
    burn_dv,
    coast_days,
    entry_angle,
    phasing_days,
    phasing_speed,
)

SLOT = np.dtype(
    [
        *((key, "i8") for key in ("origin", "place", "head", "revolutions", "room")),
        *((key, "f8") for key in ("ratio", "slower", "gain", "required", "overall", "need", "urgency")),
    ],
    align=True,
)
"""One leg of a servicer. `head` is its tour's first leg, which also keeps the tour's R, G and need."""
LATE_PENALTY = EMPTY_TANK_PENALTY / 10
"""For being late, and again for each day of it."""
DURATION_WEIGHT = 1e-7
"""The cost of a squared day, so that of plans that burn the same the shorter is kept."""

_coast_days, _phasing_days = inline(coast_days), inline(phasing_days)
_phasing_speed, _burn_dv = inline(phasing_speed), inline(burn_dv)
_entry_angle = inline(entry_angle)


@hot
def plan_cost(costs: CostModel, times: TimeConstraints, plan: np.ndarray, slots: np.ndarray) -> float:
    """The fuel burnt in kg, with the penalties of broken rules."""
    total = 0.0
    if times.binding:
        for servicer in range(len(costs.craft)):
            total += schedule(costs, times, plan, servicer, slots)[0]
    else:
        for tour in range(1, count(plan) + 1):
            total += plan[tour].cost
    return total


@inline
def costing_time(costs: CostModel, times: TimeConstraints, plan: np.ndarray) -> float:
    """About how long `plan_cost` takes, with the passes over the plan that go with it, in ns."""
    if not times.binding:
        return 10.0 * len(plan)
    legs, servicers = served(plan) + count(plan), len(costs.craft)
    revolutions = min(times.end * servicers, legs * times.most_revolutions)
    return 10.0 * len(plan) + legs * (150 + count(plan) / 4) + revolutions * (100 + 2 * legs / servicers)


@hot
def schedule(
    costs: CostModel, times: TimeConstraints, plan: np.ndarray, servicer: int, slots: np.ndarray
) -> tuple[float, int]:
    """Write a servicer's legs into `slots`. Returns their cost, lateness included, and their number."""
    legs = slots[: _order_legs(times, plan, servicer, slots)]
    for index in range(len(legs)):
        leg = legs[index]
        leg.revolutions = times.legs[leg.origin, leg.place].fewest
        leg.ratio = _leg_ratio(costs, times, servicer, leg, leg.revolutions)
        leg.slower = _leg_ratio(costs, times, servicer, leg, leg.revolutions + 1)
        if not leg.place:
            _update_gains(costs, times, servicer, legs, leg.head)
    cost = _date_legs(costs, times, servicer, legs)
    # Less burnt is less to refill, which may free more time.
    while _allot_revolutions(costs, times, servicer, legs):
        cost = _date_legs(costs, times, servicer, legs)
    return cost, len(legs)


@hot
def _order_legs(times: TimeConstraints, plan: np.ndarray, servicer: int, slots: np.ndarray) -> int:
    """The tour with the earliest deadline comes first. `slots[tour].urgency` is scratch space."""
    for tour in range(1, count(plan) + 1):
        place = plan[tour].first
        slots[tour].urgency = 1e9 if plan[tour].owner == servicer else np.inf
        while place and plan[tour].owner == servicer:
            slots[tour].urgency = min(slots[tour].urgency, times.deadlines[place])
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
        head, origin, place = used, as_index(0), as_index(plan[chosen].first)
        for _ in range(plan[chosen].length + 1):
            slots[used].origin, slots[used].place, slots[used].head = origin, place, head
            used, origin, place = used + 1, place, as_index(plan[place].next)


@hot
def _leg_ratio(
    costs: CostModel, times: TimeConstraints, servicer: int, slot: np.record, revolutions: int
) -> float:
    leg, craft = times.legs[slot.origin, slot.place], costs.craft[servicer]
    speed, angle = _phasing_speed(times.model, leg.phasing_lead, revolutions), leg.combined_angle
    if angle:
        first = _entry_angle(times.model, speed, angle, times.cap)
        phasing = _burn_dv(times.model, speed, first) + _burn_dv(times.model, speed, angle - first)
    else:
        phasing = 2 * _burn_dv(times.model, speed, 0.0)
    return min(mass_ratio(leg.turn + phasing + times.proximity, craft.exhaust_speed), craft.ceiling)


@hot
def _update_gains(
    costs: CostModel, times: TimeConstraints, servicer: int, legs: np.ndarray, head: int
) -> None:
    """Work out a tour's R and G, and the fuel that one more revolution would save on each of its legs."""
    craft, ratio, paid, need, end = costs.craft[servicer], 1.0, 0.0, 0.0, head
    while end < len(legs) and legs[end].head == head:
        leg = legs[end]
        leg.gain = paid
        ratio *= leg.ratio
        paid, need, end = paid + ratio * costs.needs[leg.place], need + costs.needs[leg.place], end + 1
    required = paid + ratio * craft.dry
    legs[head].required, legs[head].overall, legs[head].need = required, ratio, need
    for leg in legs[head:end]:
        carried = required - leg.gain
        if required > craft.full:
            carried *= 1e4  # A tour that runs dry is helped first.
        elif costs.full_load:
            carried = (craft.full - leg.gain) / ratio
        may_slow = leg.revolutions < times.legs[leg.origin, leg.place].most
        leg.gain = carried * (1 - leg.slower / leg.ratio) + 1e-12 if may_slow else 0.0


@hot
def _date_legs(costs: CostModel, times: TimeConstraints, servicer: int, legs: np.ndarray) -> float:
    """Follow the simulator's clock, and note how many revolutions each leg has room for."""
    craft, day, cost, left = costs.craft[servicer], 0.0, 0.0, 0.0
    for index in range(len(legs)):
        slot = legs[index]
        tour, leg = legs[slot.head], times.legs[slot.origin, slot.place]
        mass = craft.full if costs.full_load else min(tour.required, craft.full)
        if index and index == slot.head:
            day += (mass - craft.dry - left) / times.station_pump
        day += _coast_days(times.model, leg.crossing_day, day) + _phasing_days(
            times.model, leg.lead, slot.revolutions
        )
        day += costs.needs[slot.place] / craft.pump
        spare = (times.end if index == len(legs) - 1 else times.deadlines[slot.place]) - day + 1e-7
        slot.room = int(min(max(spare, 0.0) / times.model.period_days, 1e9))
        cost += LATE_PENALTY * (1 - spare) if spare < 0 else 0.0
        if not slot.place:
            cost += burnt(costs, servicer, tour.required, tour.overall, tour.need, index - slot.head)
            left = max(mass - tour.required, 0.0) / tour.overall
    for index in range(len(legs) - 2, -1, -1):
        legs[index].room = min(legs[index].room, legs[index + 1].room)
    return cost + DURATION_WEIGHT * day * day


@hot
def _allot_revolutions(costs: CostModel, times: TimeConstraints, servicer: int, legs: np.ndarray) -> bool:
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
        leg.ratio, leg.slower = leg.slower, _leg_ratio(costs, times, servicer, leg, leg.revolutions + 1)
        _update_gains(costs, times, servicer, legs, leg.head)
        room = leg.room - 1
        for index in range(len(legs)):
            legs[index].room = legs[index].room - 1 if index >= chosen else min(legs[index].room, room)
