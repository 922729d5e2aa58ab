"""How an ant weighs its options and builds a tour, and what the tour costs.

An option is an object and a date of arrival, and its weight is τ^α·(1/Δv)^β. The options of one choice lie in
`Ant.wheel` object by object. After them comes the option of ending the mission, which only `aco`'s ants have.
"""

import math
from typing import NamedTuple

import numpy as np

from orbitour.compiled import hot, inline, kernel, subroutine
from orbitour.removal.campaign import SLOP, Limits, campaign_cost, lateness_penalty, overflows
from orbitour.removal.instance import RemovalInstance
from orbitour.removal.solvers.colony.visibility import LEAST_DV, TYPICAL_DV, Visibility
from orbitour.search.rng import uniform
from orbitour.transfers.leg_costs import Budget, LegCosts, extended, fill_legs, launched, leg_dv

END = -1
"""In place of an object, the option of ending the mission."""


class LaunchRule(NamedTuple):
    exactly: int  # 0 leaves the number free.
    at_most: int
    largest: int  # The most objects in a mission.
    threshold: float
    usual: float = 1.0  # For ants that choose when to launch: the objects of a usual mission,
    end_dv: float = math.inf  # the leg that is as visible as ending a mission,
    haste: float = 0.0  # and how much they mind waiting.


def launch_rule(rules: RemovalInstance, threshold: float = math.inf, leeway: float = 0.0) -> LaunchRule:
    """A leg above `threshold` becomes a launch; without a threshold, one that overflows the tank does.

    With a fixed number of missions, none is larger than an equal share by more than the fraction `leeway`.
    """
    count, exactly = rules.remove or len(rules.index), rules.missions or 0
    largest = math.ceil(count / exactly * (1 + leeway)) if exactly else count
    return LaunchRule(exactly, exactly or rules.max_missions or count, largest, float(threshold))


class World(NamedTuple):
    """What stays the same throughout a run."""

    costs: LegCosts
    limits: Limits
    launches: LaunchRule
    visibility: Visibility
    visits: int  # In a tour.
    required: np.ndarray  # For each object.


class Weights(NamedTuple):
    """The pheromone to the power of α, and the visibility to that of β."""

    pairs: np.ndarray  # By position (or one layer for all), origin and target.
    dates: np.ndarray  # By object and date. Empty for the theses' ants, like the next.
    ends: np.ndarray  # For beginning the tour at each object, and for ending a mission there.
    favourites: np.ndarray  # For each origin, the target of its strongest trail, or `END` if all are even.
    powers: np.ndarray  # By level of the cube.
    beta: float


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


class Ant(NamedTuple):
    """One ant's working memory."""

    waiting: np.ndarray  # The objects that it may still visit come first.
    places: np.ndarray  # Where each object is in `waiting`.
    targets: np.ndarray  # Of the options.
    arrivals: np.ndarray  # Of the options, the same for each target,
    factors: np.ndarray  # and for a launch, what each does to the weight.
    wheel: np.ndarray


def new_ant(world: World) -> Ant:
    count, visibility = len(world.required), world.visibility
    width = max(len(visibility.durations), visibility.onward.shape[1] + 1)
    (waiting, places, targets), (arrivals, factors) = np.empty((3, count), np.int64), np.empty((2, width))
    return Ant(waiting, places, targets, arrivals, factors, np.empty(count * width + 1))


class Place(NamedTuple):
    """How far an ant has come."""

    position: int  # The visits that it has made.
    here: int
    depart: float
    waiting: int
    owed: int  # The required objects among those waiting.
    flown: int  # Missions, with the present one.
    budget: Budget


@inline
def _set_out(world: World, ant: Ant) -> Place:
    owed = 0
    for place in range(len(ant.waiting)):
        ant.waiting[place], ant.places[place], owed = place, place, owed + world.required[place]
    waiting = _only_required(world, ant, len(ant.waiting), owed == world.visits)
    return Place(0, 0, world.limits.opens, waiting, owed, 0, Budget(0, 0.0, 1.0, 0.0, 0))


@inline
def _moved(world: World, ant: Ant, at: Place, target: int, arrive: float, launch: bool, dv: float) -> Place:
    _tick_off(ant, target, at.waiting - 1)
    owed, position = at.owed - world.required[target], at.position + 1
    waiting = _only_required(world, ant, at.waiting - 1, owed == world.visits - position < at.waiting - 1)
    budget = launched(world.costs, target) if launch else extended(world.costs, at.budget, target, dv)
    return Place(position, target, arrive + world.limits.stay, waiting, owed, at.flown + launch, budget)


@inline
def _tick_off(ant: Ant, visited: int, left: int) -> None:
    place, last = ant.places[visited], ant.waiting[left]
    ant.waiting[place], ant.places[last], ant.places[visited] = last, place, left


@inline
def _only_required(world: World, ant: Ant, waiting: int, applies: bool) -> int:
    """When the visits that remain are all needed for required objects, the others stop waiting."""
    for place in range(waiting - 1 if applies else -1, -1, -1):
        if not world.required[ant.waiting[place]]:
            waiting -= 1
            _tick_off(ant, ant.waiting[place], waiting)
    return waiting


@inline
def _launch_is_due(world: World, at: Place) -> bool:
    """At the start, when the mission is full, or when the visits left only just cover the launches owed."""
    owed = world.launches.exactly - at.flown
    is_full = at.budget.visits >= world.launches.largest
    return at.position == 0 or (owed > 0 and (is_full or owed >= world.visits - at.position))


@inline
def _can_spare_a_launch(world: World, at: Place) -> bool:
    return world.visits - at.position <= (world.launches.at_most - at.flown) * world.launches.largest


@inline
def _replaces_leg(world: World, at: Place, target: int, dv: float) -> bool:
    """Whether the leg just drawn gives way to a launch."""
    limits, threshold = world.limits, world.launches.threshold
    if not _can_spare_a_launch(world, at):
        return False
    if limits.longest < limits.shortest:
        return True
    if threshold < math.inf:
        return dv > threshold
    return overflows(limits, world.costs, extended(world.costs, at.budget, target, dv))


@inline
def _latest_arrival(world: World, at: Place, flown: int) -> float:
    """The last date for the next visit that leaves time for the others.

    With a free number of missions the theses' ants allow for many, since the objects left last lie far apart.
    """
    launches, limits, visits = world.launches, world.limits, world.visits - at.position - 1
    more = launches.at_most - flown
    if not launches.exactly:
        expected = int(visits / launches.usual) if len(world.visibility.onward) else 5 + visits // 4
        more = min(visits, expected, more)
    gaps = more * max(limits.gap - limits.shortest, 0.0)
    return limits.last_arrival - visits * limits.shortest_leg - gaps


@inline
def _date_of(world: World, arrive: float) -> int:
    """The nearest date of the cube."""
    step, dates = world.visibility.step, len(world.visibility.levels)
    return max(min(int((arrive - world.limits.opens) / step + 0.5), dates - 1), 0)


@inline
def _layer(weights: Weights, at: Place) -> int:
    return min(max(at.position - 1, 0), len(weights.pairs) - 1)


@inline
def _list_targets(ant: Ant, at: Place, candidates: np.ndarray, favourite: int) -> int:
    """The candidates that are still waiting, with the pheromone's favourite; where none is, all that are."""
    count = 0
    for target in candidates:
        ant.targets[count] = target
        count += ant.places[target] < at.waiting and target != favourite
    if favourite != END and ant.places[favourite] < at.waiting:
        ant.targets[count], count = favourite, count + 1
    return count or _list_all(ant, at)


@inline
def _list_all(ant: Ant, at: Place) -> int:
    for slot in range(at.waiting):
        ant.targets[slot] = ant.waiting[slot]
    return at.waiting


@subroutine
def _weigh_launches(world: World, weights: Weights, ant: Ant, at: Place) -> tuple[int, int]:
    """A launch reaches any orbit, so the theses' ants go by the pheromone alone, and launch at once.

    `aco`'s ants may wait. They see the Δv of the cheapest few legs onward. That is multiplied by
    1 + haste·(missions still to come)·(days waited)/(days to spare).
    """
    visibility, trail = world.visibility, weights.pairs[_layer(weights, at), at.here]
    earliest = at.depart + world.limits.gap * (at.position > 0)
    count, width, first = _list_all(ant, at), 1, 0
    ant.arrivals[0] = earliest
    if len(weights.dates):
        first, spare = _date_of(world, earliest), _latest_arrival(world, at, at.flown + 1) - earliest
        width = min(max(int(spare / visibility.step), 0) + 1, len(visibility.levels) - first)
        to_come = (
            min((world.visits - at.position) / world.launches.usual, world.launches.at_most - at.flown) - 1
        )
        for date in range(width):
            wait = date * visibility.step
            ant.arrivals[date] = earliest + wait
            ant.factors[date] = (
                1 + world.launches.haste * max(to_come, 0.0) * wait / max(spare, 1.0)
            ) ** -weights.beta
    for slot in range(count):
        target = np.uint64(ant.targets[slot])  # Unsigned, so that numba does not look for negative indices.
        after, wheel = trail[target] if at.position else 1.0, ant.wheel[slot * width :]
        wheel[0] = after
        if len(weights.dates):
            after = after if at.position else weights.ends[0, target]
            dates, levels = weights.dates[target, first:], visibility.onward[target, first:]
            for date in range(width):
                wheel[date] = after * dates[date] * weights.powers[levels[date]] * ant.factors[date]
    ant.wheel[count * width] = 0.0
    return count, width


@subroutine
def _weigh_legs(world: World, weights: Weights, ant: Ant, at: Place) -> tuple[int, int]:
    """Returns how many targets the options have, and how many arrivals."""
    if len(world.visibility.levels):
        count, width = _weigh_from_cube(world, weights, ant, at)
    else:
        count, width = _weigh_at_given_time(world, weights, ant, at), 1
    ant.wheel[count * width] = 0.0
    if len(weights.dates) and _can_spare_a_launch(world, at):
        ant.wheel[count * width] = (
            weights.ends[1, at.here] * (TYPICAL_DV / world.launches.end_dv) ** weights.beta
        )
    return count, width


@inline
def _weigh_at_given_time(world: World, weights: Weights, ant: Ant, at: Place) -> int:
    """Dalla Rovere's choice. All transfers above the threshold look alike, since each means a new launch."""
    costs, trail = world.costs, weights.pairs[_layer(weights, at), at.here]
    ceiling = world.launches.threshold if at.flown < world.launches.at_most else np.inf
    arrive = ant.arrivals[0] = at.depart + world.visibility.durations[at.position]
    for slot in range(at.waiting):
        target = ant.targets[slot] = ant.waiting[slot]
        dv = leg_dv(costs, at.here, target, at.depart, arrive, costs.typical_kg)
        ant.wheel[slot] = trail[target] * (TYPICAL_DV / max(min(dv, ceiling), LEAST_DV)) ** weights.beta
    return at.waiting


@inline
def _weigh_from_cube(world: World, weights: Weights, ant: Ant, at: Place) -> tuple[int, int]:
    """Stasi's choice of an object and a duration. For `aco` the pheromone of the arrival counts too."""
    visibility, trail, date = (
        world.visibility,
        weights.pairs[_layer(weights, at), at.here],
        _date_of(world, at.depart - world.limits.stay),
    )
    levels, latest, width = visibility.levels[date, at.here], _latest_arrival(world, at, at.flown), 0
    for days in visibility.durations:
        if width == 0 or at.depart + days <= latest + SLOP:
            ant.arrivals[width], width = at.depart + days, width + 1
    listed = len(visibility.nearest) > 0
    count = (
        _list_targets(ant, at, visibility.nearest[date, at.here], weights.favourites[at.here])
        if listed
        else _list_all(ant, at)
    )
    first, last = _date_of(world, ant.arrivals[0]), len(visibility.levels) - 1
    for slot in range(count):
        target, wheel = np.uint64(ant.targets[slot]), ant.wheel[slot * width :]
        for length in range(width):
            wheel[length] = trail[target] * weights.powers[levels[target, length]]
        for length in range(width if len(weights.dates) else 0):
            wheel[length] *= weights.dates[target, min(first + length, last)]
    return count, width


@subroutine
def _draw(ant: Ant, options: tuple[int, int], stream: np.ndarray) -> tuple[int, float]:
    """An object and its arrival, or `END`, with a probability in proportion to its weight."""
    (count, width), total = options, 0.0
    wheel = ant.wheel[: count * width + (ant.wheel[count * width] > 0)]
    for slot in range(len(wheel)):
        total += wheel[slot]
    mark, slot = uniform(stream) * total - wheel[0], 0
    while mark >= 0 and slot < len(wheel) - 1:
        slot += 1
        mark -= wheel[slot]
    return (END, 0.0) if slot == count * width else (ant.targets[slot // width], ant.arrivals[slot % width])


@inline
def _choose(
    world: World, weights: Weights, ant: Ant, at: Place, stream: np.ndarray
) -> tuple[int, float, bool, float]:
    """The next object, the arrival, whether that is a launch, and the leg's Δv."""
    if not _launch_is_due(world, at):
        target, arrive = _draw(ant, _weigh_legs(world, weights, ant, at), stream)
        if target != END:
            dv = leg_dv(world.costs, at.here, target, at.depart, arrive, world.costs.typical_kg)
            if not _replaces_leg(world, at, target, dv):
                return target, arrive, False, dv
            if not len(weights.dates):
                return target, at.depart + world.limits.gap, True, 0.0
    target, arrive = _draw(ant, _weigh_launches(world, weights, ant, at), stream)
    return target, arrive, True, 0.0


@subroutine
def _follow(world: World, ant: Ant, tours: Tours, row: int, visits: int) -> Place:
    """Go along the first visits of a tour that is given."""
    at = _set_out(world, ant)
    for k in range(visits):
        at = _moved(
            world, ant, at, tours.order[row, k], tours.arrive[row, k], tours.first[row, k], tours.dv[row, k]
        )
    return at


@hot
def walk(
    world: World, weights: Weights, ant: Ant, tours: Tours, kept: np.ndarray, streams: np.ndarray
) -> None:
    """Fill in the tours, each after the visits that it has `kept`."""
    for row in range(len(streams)):
        at = _follow(world, ant, tours, row, kept[row])
        for k in range(kept[row], world.visits):
            target, arrive, launch, dv = _choose(world, weights, ant, at, streams[row])
            tours.order[row, k], tours.arrive[row, k], tours.first[row, k], tours.dv[row, k] = (
                target,
                arrive,
                launch,
                dv,
            )
            at = _moved(world, ant, at, target, arrive, launch, dv)


@hot
def weigh_again(world: World, weights: Weights, ant: Ant, tours: Tours, visit: int) -> tuple[int, int, bool]:
    """Leave in `ant` the options from which the first tour's visit was drawn. True marks a launch's."""
    at = _follow(world, ant, tours, 0, visit)
    if _launch_is_due(world, at) or (tours.first[0, visit] and len(weights.dates) > 0):
        count, width = _weigh_launches(world, weights, ant, at)
        return count, width, True
    count, width = _weigh_legs(world, weights, ant, at)
    return count, width, False


@kernel
def with_true_masses(world: World, tours: Tours) -> None:
    """Ants choose by a typical mass. Once their tours are whole, the true ones are known."""
    for row in range(len(tours.order)):
        arrive = tours.arrive[row]
        fill_legs(
            world.costs, tours.order[row], tours.first[row], arrive, arrive + world.limits.stay, tours.dv[row]
        )


@kernel
def tour_costs(tours: Tours, limits: Limits, costs: LegCosts) -> np.ndarray:
    """Each tour's objective, with the penalties of `limits` for the tank and the window."""
    totals = np.empty(len(tours.order))
    for row in range(len(totals)):
        totals[row] = campaign_cost(limits, costs, tours.order[row], tours.first[row], tours.dv[row])
        totals[row] += lateness_penalty(limits, tours.arrive[row, -1] + limits.stay - limits.closes)
    return totals
