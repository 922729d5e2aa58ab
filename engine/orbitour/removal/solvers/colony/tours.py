"""Ants' tours: how one is built, what it costs, and the plan that it stands for."""

from typing import NamedTuple

import numpy as np

from orbitour.compiled import hot, inline, kernel
from orbitour.orbits.transfer import transfer_dv
from orbitour.removal.solvers.colony.choice import Ant, at_given_time, by_trail, from_cube
from orbitour.removal.solvers.colony.launches import Launches, is_due, latest_arrival, replaces_leg
from orbitour.removal.solvers.colony.sight import Sight
from orbitour.removal.solvers.limits import (
    Limits,
    campaign_cost,
    extended,
    lateness_fine,
    launched,
)
from orbitour.search.rng import below


class Tours(NamedTuple):
    """By ant and position. Every stay is the shortest."""

    order: np.ndarray
    first: np.ndarray  # Whether the visit begins a mission.
    arrive: np.ndarray
    dv: np.ndarray  # Of the leg to the visit.

    def take(self, ants: slice | list[int]) -> "Tours":
        return Tours(*(array[ants] for array in self))


def empty_tours(ants: int, visits: int) -> Tours:
    return Tours(*(np.zeros((ants, visits), kind) for kind in (np.int64, bool, float, float)))


@kernel
def build(
    tours: Tours,
    streams: np.ndarray,
    orbits: np.ndarray,
    limits: Limits,
    launches: Launches,
    sight: Sight,
    trails: np.ndarray,
    beta: float,
    visibility: np.ndarray,
) -> None:
    """Fill in the tours. `trails` is τ^α by position (or one layer for all), origin and target.

    An ant that finds a tour in its row keeps a random part of its beginning.
    """
    count = len(orbits)
    options, wheel = np.empty(count, np.int64), np.empty(count + len(sight.durations))
    for row in range(len(streams)):
        ant = Ant(streams[row], np.arange(count), np.arange(count), options, wheel)
        _walk(ant, tours, row, orbits, limits, launches, sight, trails, beta, visibility)


@hot
def _walk(
    ant: Ant,
    tours: Tours,
    row: int,
    orbits: np.ndarray,
    limits: Limits,
    launches: Launches,
    sight: Sight,
    trails: np.ndarray,
    beta: float,
    visibility: np.ndarray,
) -> None:
    count, flown, load = len(orbits), 1, launched(limits)
    order, first, arrive = tours.order[row], tours.first[row], tours.arrive[row]
    kept = below(ant.stream, count) if first[0] else 0
    if not kept:
        order[0], first[0], arrive[0] = below(ant.stream, count), True, limits.opens
    for position in range(1, count):
        left, here, depart = count - position, order[position - 1], arrive[position - 1] + limits.stay
        _tick_off(ant, here, left)
        trail = trails[min(position - 1, len(trails) - 1), here]
        launch = first[position] if position < kept else is_due(launches, load, left, flown)
        if position < kept:
            target, days = order[position], arrive[position] - depart
        elif launch:
            target, days = by_trail(ant, left, trail), limits.gap
        elif len(sight.levels):
            day, most = (
                arrive[position - 1] - limits.opens,
                latest_arrival(launches, limits, left - 1, flown) - depart,
            )
            target, days = from_cube(ant, left, trail, sight, visibility, here, day, most)
        else:
            days = sight.durations[position]
            ceiling = launches.threshold if flown < launches.at_most else np.inf
            target = at_given_time(
                ant, left, trail, orbits, here, (depart, depart + days), beta, ceiling, limits
            )
        dv = transfer_dv(orbits[here], orbits[target], depart, depart + days, limits.circular)
        load = extended(limits, load, dv)
        if not launch and position >= kept and replaces_leg(launches, limits, load, dv, left, flown):
            launch, days = True, limits.gap
        if launch:
            flown, load, dv = flown + 1, launched(limits), 0.0
        order[position], first[position], arrive[position] = target, launch, depart + days
        tours.dv[row, position] = dv


@inline
def _tick_off(ant: Ant, visited: int, left: int) -> None:
    place, last = ant.places[visited], ant.waiting[left]
    ant.waiting[place], ant.places[last], ant.places[visited] = last, place, left


@kernel
def tour_costs(tours: Tours, limits: Limits) -> np.ndarray:
    """Each tour's objective, with the fines of `limits` for the tank and the window."""
    costs = np.empty(len(tours.order))
    for row in range(len(costs)):
        late = tours.arrive[row, -1] + limits.stay - limits.closes
        costs[row] = campaign_cost(limits, tours.first[row], tours.dv[row]) + lateness_fine(limits, late)
    return costs
