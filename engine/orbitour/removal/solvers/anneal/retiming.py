"""Take a campaign's dates off the grid, by dynamic programming over ever narrower bands of true dates."""

import math

import numpy as np

from orbitour.compiled import hot
from orbitour.removal.campaign import SLOP, mission_slices
from orbitour.removal.solvers.anneal.chain import Route, SearchData, on_time
from orbitour.removal.solvers.timing.refine import leg_slopes
from orbitour.transfers.leg_costs import fast_leg_dv, fill_legs

_ROUNDS = ((1 / 10, 20), (1 / 20, 16), (1 / 40, 8))  # Each round's shift in steps, and how many go each way.


def retimed(instance: SearchData, step: float, routes: list[Route]) -> list[Route]:
    """The same sequences at the best dates within about three steps of `step` days."""
    limits, costs = instance.limits, instance.costs
    order, arrive = map(np.concatenate, zip(*on_time(limits, routes), strict=True))
    first = np.concatenate([np.arange(len(bodies)) == 0 for bodies, _ in routes])
    missions, weights, dv = mission_slices(first), np.ones(len(order)), np.empty(len(order))
    for fraction, reach in _ROUNDS:
        dates = arrive[:, None] + fraction * step * np.arange(-reach, reach + 1)
        totals = np.where((dates < limits.opens - SLOP) | (dates > limits.last_arrival + SLOP), np.inf, 0.0)
        depart, choices = np.empty_like(arrive), np.empty((*dates.shape, 2), np.int64)
        _best_dates(instance, order, first, weights, dates, totals, choices, arrive, depart)
        fill_legs(costs, order, first, arrive, depart, dv)
        weights = np.concatenate([leg_slopes(limits, costs, order[m], first[m], dv[m]) for m in missions])
        weights += 1e-9 * weights.max() + 1e-300  # An impossible leg must never be free.
    return [(order[visits], arrive[visits]) for visits in missions]


@hot
def _best_dates(
    instance: SearchData,
    order: np.ndarray,
    first: np.ndarray,
    weights: np.ndarray,
    dates: np.ndarray,
    totals: np.ndarray,
    choices: np.ndarray,
    arrive: np.ndarray,
    depart: np.ndarray,
) -> None:
    """Choose among `dates[visit]` for the least weighted Δv. If none keep the rules, `arrive` stays."""
    limits, costs, count = instance.limits, instance.costs, dates.shape[1]
    for visit in range(1, len(order)):
        for there in range(count):
            date, least, dv, leaves = dates[visit, there], math.inf, math.inf, 0
            for here in range(count - 1, -1, -1):  # An earlier arrival may wait for any later departure.
                days = date - dates[visit - 1, here] + SLOP
                if first[visit]:
                    dv = 0.0 if days >= limits.between_missions else math.inf
                elif limits.shortest_leg <= days <= limits.longest_leg + 2 * SLOP:
                    leave = dates[visit - 1, here] + limits.stay
                    trial = fast_leg_dv(costs, order[visit - 1], order[visit], leave, date, costs.typical_kg)
                    if trial < dv:
                        dv, leaves = trial, here
                else:
                    continue
                total = totals[visit - 1, here] + weights[visit] * dv
                if total < least:
                    least, choices[visit, there, 0], choices[visit, there, 1] = total, here, leaves
            totals[visit, there] += least
    there = 0
    for option in range(count):
        there = option if totals[-1, option] < totals[-1, there] else there
    for visit in range(len(order)):
        depart[visit] = arrive[visit] + limits.stay
    if totals[-1, there] < math.inf:
        for visit in range(len(order) - 1, 0, -1):
            arrive[visit] = dates[visit, there]
            depart[visit - 1] = dates[visit - 1, choices[visit, there, 1]] + limits.stay
            there = choices[visit, there, 0]
        arrive[0] = dates[0, there]
