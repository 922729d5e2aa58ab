"""Move dates off the grid: the best of all small shifts at once, with ever smaller shifts."""

import math

import numpy as np

from orbitour.compiled import kernel
from orbitour.removal.campaign import SLOP, Itinerary, Limits, campaign_cost, limits_of
from orbitour.removal.plan import RemovalPlan
from orbitour.removal.scenario import RemovalScenario
from orbitour.transfers.leg_costs import LegCosts, leg_dv

_FINEST_DAYS = 1e-4
_MOST_ROUNDS = 200
_NUDGE = 0.01  # m/s


def polished(scenario: RemovalScenario, plan: RemovalPlan) -> RemovalPlan:
    """A plan whose missions are in time order, with its dates moved to the nearest optimum."""
    arrive, depart = np.array([visit[1:] for mission in plan.missions for visit in mission]).T.copy()
    itinerary = Itinerary.of(scenario, plan.sequences)
    return itinerary.plan(*polish(itinerary, limits_of(scenario), arrive, depart, 1.0, longer_stays=True))


def polish(
    itinerary: Itinerary,
    limits: Limits,
    arrive: np.ndarray,
    depart: np.ndarray,
    shift: float,
    longer_stays: bool,
) -> tuple[np.ndarray, np.ndarray]:
    """Dates that keep the rules of time and cost no more than the given ones: a local optimum."""
    legs, order, first = itinerary.costs, itinerary.order, itinerary.first
    dv = itinerary.legs_dv(arrive, depart)
    cost = campaign_cost(limits, legs, order, first, dv)
    for _ in range(_MOST_ROUNDS):
        weights = np.concatenate(
            [leg_slopes(limits, legs, order[m], first[m], dv[m]) for m in itinerary.missions]
        )
        masses = itinerary.masses(dv)
        dates = _shifted(legs, order, first, masses, weights, limits, arrive, depart, shift, longer_stays)
        shifted_dv = itinerary.legs_dv(*dates)
        if (shifted_cost := campaign_cost(limits, legs, order, first, shifted_dv)) < cost * (1 - 1e-12):
            (arrive, depart), dv, cost = dates, shifted_dv, shifted_cost
        elif (shift := shift / 2) < _FINEST_DAYS:
            break
    return arrive, depart


@kernel
def leg_slopes(
    limits: Limits, legs: LegCosts, order: np.ndarray, first: np.ndarray, dv: np.ndarray
) -> np.ndarray:
    """What a little more Δv on each leg of a mission costs. For small shifts this makes J a sum over legs."""
    cost, slopes, nudged = campaign_cost(limits, legs, order, first, dv), np.zeros(len(dv)), dv.copy()
    for visit in range(1, len(dv)):
        nudged[visit] += _NUDGE
        slopes[visit] = campaign_cost(limits, legs, order, first, nudged) - cost
        nudged[visit] = dv[visit]
    return slopes


@kernel
def _shifted(
    legs: LegCosts,
    order: np.ndarray,
    first: np.ndarray,
    masses: np.ndarray,
    weights: np.ndarray,
    limits: Limits,
    arrive: np.ndarray,
    depart: np.ndarray,
    shift: float,
    longer_stays: bool,
) -> tuple[np.ndarray, np.ndarray]:
    """The dates of least weighted Δv where each may stay, or move by `shift` either way."""
    count, shifts = len(first), (0.0, -shift, shift)
    costs, follows, leaves = np.empty((count, 3)), np.zeros((count, 3), np.int64), np.empty((count, 3))
    for visit in range(count - 1, -1, -1):
        for here in range(3):
            ready = arrive[visit] + shifts[here] + limits.stay
            costs[visit, here], leaves[visit, here] = math.inf, ready
            if arrive[visit] + shifts[here] < limits.opens - SLOP or ready > limits.closes + SLOP:
                continue
            if visit == count - 1:
                costs[visit, here] = 0.0
                continue
            for option in range(9):
                there = option // 3
                date = arrive[visit + 1] + shifts[there]
                leave = depart[visit] + shifts[option % 3] if longer_stays and not first[visit + 1] else ready
                if not _in_time(limits, first[visit + 1], ready, leave, date):
                    continue
                dv = leg_dv(legs, order[visit], order[visit + 1], leave, date, masses[visit + 1])
                cost = weights[visit + 1] * dv + costs[visit + 1, there]
                if cost < costs[visit, here]:
                    costs[visit, here], follows[visit, here], leaves[visit, here] = cost, there, leave
    new_arrive, new_depart, here = np.empty(count), np.empty(count), costs[0].argmin()
    for visit in range(count):
        new_arrive[visit], new_depart[visit] = arrive[visit] + shifts[here], leaves[visit, here]
        here = follows[visit, here]
    return new_arrive, new_depart


@kernel
def _in_time(limits: Limits, launch: bool, ready: float, leave: float, arrive: float) -> bool:
    slop = 3 * SLOP
    if launch:
        return arrive - ready >= limits.gap - slop
    return (
        ready - slop <= leave <= arrive - limits.shortest + slop and arrive - ready <= limits.longest + slop
    )
