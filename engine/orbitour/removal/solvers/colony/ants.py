"""What an ant sees, how it chooses its next object and ends a mission, and what its tour costs."""

import math
import threading
from collections import deque
from collections.abc import Callable, Hashable
from typing import NamedTuple
from weakref import WeakValueDictionary

import numpy as np

from orbitour.compiled import hot, inline, kernel
from orbitour.messages import InputError
from orbitour.removal.campaign import (
    SLOP,
    Limits,
    campaign_cost,
    lateness_penalty,
    legal_transfers,
    limits_of,
    overflows,
)
from orbitour.removal.cube import MAX_DENSE_BYTES, compute_cube
from orbitour.removal.instance import RemovalInstance
from orbitour.removal.transfers import Transfers
from orbitour.search.pool import on_workers
from orbitour.search.rng import below, uniform
from orbitour.transfers.leg_costs import Budget, LegCosts, extended, fill_legs, launched, leg_dv

LEAST_DV, _MOST_DV = 1.0, 1e5  # m/s. Two objects on one orbit must not be infinitely visible.
TYPICAL_DV = 100.0
_LEVELS_AN_E_FOLD = 256
_CELLS_A_TASK = 1_000_000
_building = threading.Lock()
_in_use: WeakValueDictionary[Hashable, np.ndarray] = WeakValueDictionary()
_last: deque[np.ndarray] = deque(maxlen=2)  # A cube and its candidate lists wait here for the next run.


class Visibility(NamedTuple):
    durations: np.ndarray
    """The cube's; without a cube, that of the transfer to each position."""
    levels: np.ndarray = np.empty((0, 0, 0, 0), np.uint16)
    """The cube as log Δv in steps of 0.4 %, by departure, origin, target and duration."""
    step: float = 1.0
    nearest: np.ndarray = np.empty((0, 0, 0), np.int16)
    """The candidate lists, by departure and origin."""


def visibility_powers(beta: float) -> np.ndarray:
    """(1/Δv)^β for each level, but for a common factor. Looking it up is ten times as fast as a power."""
    dv = np.exp(np.arange(np.log(_MOST_DV) * _LEVELS_AN_E_FOLD + 2) / _LEVELS_AN_E_FOLD)
    return (TYPICAL_DV / dv) ** beta


def cube_visibility(rules: RemovalInstance, step: float, candidates: int = 0) -> Visibility:
    limits, count = limits_of(rules), len(rules.index)
    durations = legal_transfers(limits, step)
    # Ants never wait, so the far end of a long window is out of their reach.
    reach = min(limits.closes - limits.opens, count * (limits.stay + max(limits.longest, limits.gap)))
    dates = max(int(reach / step), 0) + 1
    if (size := 4.0 * dates * count**2 * len(durations)) > MAX_DENSE_BYTES:
        raise InputError(
            f"The cost cube of {count:,} objects every {step:g} d would take {size / 1e6:,.0f} MB, over the "
            f"limit of {MAX_DENSE_BYTES / 1e6:.0f}. Use the solver anneal, fewer objects or more ‹step_days›."
        )
    departures = limits.opens + limits.stay + step * np.arange(dates)
    key = rules.transfers.digest, departures.tobytes(), durations.tobytes()
    levels = _shared(key, lambda: _levels(rules.transfers, departures, durations))
    visibility = Visibility(durations, levels, float(step))
    if 0 < candidates < count:
        return visibility._replace(nearest=_shared((key, candidates), lambda: _nearest(levels, candidates)))
    return visibility


def _shared(key: Hashable, build: Callable[[], np.ndarray]) -> np.ndarray:
    """One array for all the runs that ask for it, so that a class pays its time and memory once."""
    with _building:
        if (array := _in_use.get(key)) is None:
            array = _in_use[key] = build()
        _last.append(array)
    return array


def _levels(transfers: Transfers, dates: np.ndarray, days: np.ndarray) -> np.ndarray:
    places = np.arange(len(transfers.ephemeris.ids))
    levels = np.empty((len(dates), len(places), len(places), len(days)), np.uint16)
    size = 4 * _CELLS_A_TASK // levels[:, 0].size + 1
    for row in range(0, len(places), size):
        dv = compute_cube(transfers, places[row : row + size], places, dates, days).clip(LEAST_DV, _MOST_DV)
        levels[:, row : row + size] = np.rint(np.log(dv) * _LEVELS_AN_E_FOLD).transpose(2, 0, 1, 3)
    return levels


def _nearest(levels: np.ndarray, count: int) -> np.ndarray:
    def on_date(block: np.ndarray) -> np.ndarray:
        cheapest = np.minimum.reduce([block[..., duration] for duration in range(block.shape[-1])])
        np.fill_diagonal(cheapest, np.iinfo(cheapest.dtype).max)
        return cheapest.argsort(axis=1, kind="stable")[:, :count].astype(np.int16)

    return np.stack(on_workers(on_date, levels))


class Ant(NamedTuple):
    """One ant's working memory."""

    stream: np.ndarray
    waiting: np.ndarray  # The objects not yet visited come first.
    places: np.ndarray  # Where each object is in `waiting`.
    options: np.ndarray
    wheel: np.ndarray


@inline
def _spin(ant: Ant, count: int) -> int:
    """A slot of the wheel, which holds running totals."""
    draw, slot = uniform(ant.stream) * ant.wheel[count - 1], 0
    while slot < count - 1 and ant.wheel[slot] <= draw:
        slot += 1
    return slot


@hot
def by_trail(ant: Ant, left: int, trail: np.ndarray) -> int:
    """The first object of a later mission. A launch reaches any orbit, so only the pheromone counts."""
    total = 0.0
    for slot in range(left):
        total += trail[ant.waiting[slot]]
        ant.wheel[slot] = total
    return ant.waiting[_spin(ant, left)]


@hot
def at_given_time(
    ant: Ant,
    left: int,
    trail: np.ndarray,
    costs: LegCosts,
    origin: int,
    dates: tuple[float, float],
    beta: float,
    threshold: float,
) -> int:
    """Dalla Rovere's choice. All transfers above the threshold look alike, since each means a new launch."""
    total = 0.0
    for slot in range(left):
        target = ant.waiting[slot]
        dv = leg_dv(costs, origin, target, dates[0], dates[1], costs.typical_kg)
        total += trail[target] * (TYPICAL_DV / max(min(dv, threshold), LEAST_DV)) ** beta
        ant.wheel[slot] = total
    return ant.waiting[_spin(ant, left)]


@hot
def from_cube(
    ant: Ant,
    left: int,
    trail: np.ndarray,
    visibility: Visibility,
    powers: np.ndarray,
    origin: int,
    day: float,
    most_days: float,
) -> tuple[int, float]:
    """Stasi's choice of an object and a duration: first the object, by the sum over its durations."""
    date = min(int(day / visibility.step + 0.5), len(visibility.levels) - 1)
    levels, durations = visibility.levels[date, origin], 1
    while durations < len(visibility.durations) and visibility.durations[durations] <= most_days + SLOP:
        durations += 1
    listed = _open_candidates(ant, left, visibility.nearest[date, origin]) if len(visibility.nearest) else 0
    options, count = (ant.options, listed) if listed else (ant.waiting, left)
    total = 0.0
    for slot in range(count):
        target, seen = (
            np.uint64(options[slot]),
            0.0,
        )  # Unsigned, so numba skips its check for negative indices.
        for duration in range(durations):
            seen += powers[levels[target, duration]]
        total += trail[target] * seen
        ant.wheel[slot] = total
    chosen, total = options[_spin(ant, count)], 0.0
    for duration in range(durations):
        total += powers[levels[chosen, duration]]
        ant.wheel[duration] = total
    return chosen, visibility.durations[_spin(ant, durations)]


@inline
def _open_candidates(ant: Ant, left: int, candidates: np.ndarray) -> int:
    count = 0
    for target in candidates:
        ant.options[count] = target
        count += ant.places[target] < left
    return count


class LaunchRule(NamedTuple):
    exactly: int  # 0 leaves the number free.
    at_most: int
    largest: int  # The most objects in a mission.
    threshold: float


def launch_rule(rules: RemovalInstance, threshold: float = math.inf, leeway: float = 0.0) -> LaunchRule:
    """A leg above `threshold` becomes a launch; without a threshold, one that overflows the tank does.

    With a fixed number of missions, none is larger than an equal share by more than the fraction `leeway`.
    """
    count, exactly = len(rules.index), rules.missions or 0
    largest = math.ceil(count / exactly * (1 + leeway)) if exactly else count
    return LaunchRule(exactly, exactly or rules.max_missions or count, largest, float(threshold))


@inline
def is_due(launches: LaunchRule, budget: Budget, left: int, flown: int) -> bool:
    """Whether the mission is full, or the `left` objects are only just enough for the launches owed."""
    return flown < launches.exactly and (
        budget.visits >= launches.largest or launches.exactly - flown >= left
    )


@inline
def replaces_leg(
    launches: LaunchRule, limits: Limits, costs: LegCosts, budget: Budget, dv: float, left: int, flown: int
) -> bool:
    """Whether the object just drawn gets a launch instead of a transfer. `budget` includes that transfer."""
    if left > (launches.at_most - flown) * launches.largest:
        return False
    if limits.longest < limits.shortest:
        return True
    return dv > launches.threshold if launches.threshold < math.inf else overflows(limits, costs, budget)


@inline
def latest_arrival(launches: LaunchRule, limits: Limits, visits: int, flown: int) -> float:
    """The last arrival that leaves time for the remaining visits.

    With a free number of missions it allows for many, since the objects that ants leave last lie far apart.
    """
    more = (
        launches.at_most - flown
        if launches.exactly
        else min(visits, 5 + visits // 4, launches.at_most - flown)
    )
    gaps = more * max(limits.gap - limits.shortest, 0.0)
    return limits.closes - limits.stay - visits * (limits.stay + limits.shortest) - gaps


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
    costs: LegCosts,
    limits: Limits,
    launches: LaunchRule,
    visibility: Visibility,
    trails: np.ndarray,
    beta: float,
    powers: np.ndarray,
) -> None:
    """Fill in the tours. `trails` is τ^α by position (or one layer for all), origin and target.

    An ant that finds a tour in its row keeps a random part of its beginning.
    """
    count = len(costs.visits)
    options, wheel = np.empty(count, np.int64), np.empty(count + len(visibility.durations))
    for row in range(len(streams)):
        ant = Ant(streams[row], np.arange(count), np.arange(count), options, wheel)
        _walk(ant, tours, row, costs, limits, launches, visibility, trails, beta, powers)
        if costs.uses_mass:  # The ant has chosen by a typical mass; now the true ones are known.
            arrive = tours.arrive[row]
            fill_legs(costs, tours.order[row], tours.first[row], arrive, arrive + limits.stay, tours.dv[row])


@hot
def _walk(
    ant: Ant,
    tours: Tours,
    row: int,
    costs: LegCosts,
    limits: Limits,
    launches: LaunchRule,
    visibility: Visibility,
    trails: np.ndarray,
    beta: float,
    powers: np.ndarray,
) -> None:
    count, flown = len(costs.visits), 1
    order, first, arrive = tours.order[row], tours.first[row], tours.arrive[row]
    kept = below(ant.stream, count) if first[0] else 0
    if not kept:
        order[0], first[0], arrive[0] = below(ant.stream, count), True, limits.opens
    budget = launched(costs, order[0])
    for position in range(1, count):
        left, here, depart = count - position, order[position - 1], arrive[position - 1] + limits.stay
        _tick_off(ant, here, left)
        trail = trails[min(position - 1, len(trails) - 1), here]
        launch = first[position] if position < kept else is_due(launches, budget, left, flown)
        if position < kept:
            target, days = order[position], arrive[position] - depart
        elif launch:
            target, days = by_trail(ant, left, trail), limits.gap
        elif len(visibility.levels):
            day, most = (
                arrive[position - 1] - limits.opens,
                latest_arrival(launches, limits, left - 1, flown) - depart,
            )
            target, days = from_cube(ant, left, trail, visibility, powers, here, day, most)
        else:
            days = visibility.durations[position]
            ceiling = launches.threshold if flown < launches.at_most else np.inf
            target = at_given_time(ant, left, trail, costs, here, (depart, depart + days), beta, ceiling)
        dv = leg_dv(costs, here, target, depart, depart + days, costs.typical_kg)
        budget = extended(costs, budget, target, dv)
        if not launch and position >= kept and replaces_leg(launches, limits, costs, budget, dv, left, flown):
            launch, days = True, limits.gap
        if launch:
            flown, budget, dv = flown + 1, launched(costs, target), 0.0
        order[position], first[position], arrive[position] = target, launch, depart + days
        tours.dv[row, position] = dv


@inline
def _tick_off(ant: Ant, visited: int, left: int) -> None:
    place, last = ant.places[visited], ant.waiting[left]
    ant.waiting[place], ant.places[last], ant.places[visited] = last, place, left


@kernel
def tour_costs(tours: Tours, limits: Limits, costs: LegCosts) -> np.ndarray:
    """Each tour's objective, with the penalties of `limits` for the tank and the window."""
    totals = np.empty(len(tours.order))
    for row in range(len(totals)):
        totals[row] = campaign_cost(limits, costs, tours.order[row], tours.first[row], tours.dv[row])
        totals[row] += lateness_penalty(limits, tours.arrive[row, -1] + limits.stay - limits.closes)
    return totals
