"""Baccolo's 13 operators and final setting, written for the `alns` package, as a yardstick for speed.

It is plain Python on the same precomputed costs, for servicers that are alike and leave with a full tank.
"""

import math
import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import partial

import numpy as np
from alns import ALNS
from alns.accept import SimulatedAnnealing
from alns.select import RouletteWheel
from alns.stop import MaxIterations
from numpy.random import Generator

from orbitour import RefuellingScenario
from orbitour.refuelling import cost_cube


class Fleet:
    def __init__(self, scenario: RefuellingScenario) -> None:
        cube, servicer = cost_cube(scenario, [1]).squeeze(), scenario.servicer(0)
        self.kept = np.exp(-cube["dv"].values / servicer.exhaust_speed).tolist()
        self.needs, self.servicers = scenario.frozen().belt.needs.tolist(), scenario.servicers
        self.dry, self.full = servicer.dry_mass_kg, servicer.dry_mass_kg + servicer.tank_kg
        distance = (cube["plane_angle"] + abs(cube["lead"])).values
        self.distance = (distance / distance.max()).tolist()
        self.wanted = round(0.3 * (len(self.needs) - 1))

    def burnt(self, tour: list[int]) -> float:
        mass, here, delivered = self.full, 0, 0.0
        for place in (*tour, 0):
            mass = mass * self.kept[here][place] - self.needs[place]
            here, delivered = place, delivered + self.needs[place]
        return self.full - mass - delivered if mass >= self.dry else math.inf


@dataclass
class State:
    fleet: Fleet
    tours: list[tuple[int, list[int]]]
    out: list[int] = field(default_factory=list)

    def objective(self) -> float:
        return sum(self.fleet.burnt(tour) for _, tour in self.tours)

    def owners(self) -> dict[int, int]:
        return {target: owner for owner, tour in self.tours for target in tour}

    def without(self, targets: Iterable[int], whole: bool = False) -> "State":
        out = [int(target) for target in targets][: None if whole else self.fleet.wanted]
        tours = [(owner, [target for target in tour if target not in out]) for owner, tour in self.tours]
        return State(self.fleet, [pair for pair in tours if pair[1]], out)

    def open_tour(self, target: int, rng: Generator) -> None:
        self.tours.append((int(rng.integers(self.fleet.servicers)), [target]))


def ends(state: State, rng: Generator, side: int) -> State:
    tours, out = [list(tour) for _, tour in state.tours], []
    while len(out) < state.fleet.wanted:
        if tour := tours[rng.integers(len(tours))]:
            out.append(tour.pop(side))
    return state.without(out)


def random_targets(state: State, rng: Generator) -> State:
    return state.without(rng.permutation(list(state.owners())))


def whole_tours(state: State, rng: Generator, key: Callable[[list[int]], float] | None) -> State:
    out: list[int] = []
    for tour in sorted((tour for _, tour in state.tours), key=key or (lambda _: rng.random())):
        out += tour if len(out) < state.fleet.wanted else []
    return state.without(out, whole=True)


def of_servicer(state: State, rng: Generator, by_cost: bool) -> State:
    merit, owners = [0.0] * state.fleet.servicers, state.owners()
    for owner, tour in state.tours:
        merit[owner] += state.fleet.burnt(tour) if by_cost else rng.random()
    return state.without(sorted(owners, key=lambda target: (-merit[owners[target]], rng.random())))


def related(state: State, rng: Generator, power: float) -> State:
    owners = state.owners()
    left = list(owners)
    out = [left.pop(rng.integers(len(left)))]
    while len(out) < state.fleet.wanted:
        left.sort(key=lambda other: state.fleet.distance[out[-1]][other] + (owners[other] == owners[out[-1]]))
        out.append(left.pop(int(rng.random() ** power * len(left))))
    return state.without(out)


def insert_at_random(state: State, rng: Generator) -> State:
    index = 0
    while state.out:
        rng.shuffle(state.out)
        if index == len(state.tours):
            state.open_tour(state.out.pop(), rng)
        tour, patience = state.tours[index][1], (len(state.out) + 1) // 2
        for target in list(state.out):
            place = rng.integers(len(tour) + 1)
            if state.fleet.burnt([*tour[:place], target, *tour[place:]]) < math.inf:
                tour.insert(place, target)
                state.out.remove(target)
            elif not (patience := patience - 1):
                break
        index += 1
    return state


def _cheapest(fleet: Fleet, tour: list[int], target: int, places: Iterable[int]) -> tuple[float, int]:
    cost, place = min((fleet.burnt([*tour[:place], target, *tour[place:]]), place) for place in places)
    return (cost - fleet.burnt(tour) if cost < math.inf else cost), place


def insert_farthest(state: State, rng: Generator) -> State:
    def prices(tour: list[int]) -> dict[int, tuple[float, int]]:
        return {target: _cheapest(state.fleet, tour, target, range(len(tour) + 1)) for target in state.out}

    table = [prices([]), *(prices(tour) for _, tour in state.tours)]
    while state.out:
        best = {target: min((row[target], index) for index, row in enumerate(table)) for target in state.out}
        target = max(best, key=best.__getitem__)
        (_, place), index = best[target]
        state.out.remove(target)
        if index:
            state.tours[index - 1][1].insert(place, target)
            table[index] = prices(state.tours[index - 1][1])
        else:
            state.open_tour(target, rng)
            table.append(prices([target]))
    return state


def insert_related(state: State, rng: Generator) -> State:
    distance = state.fleet.distance
    while state.out:
        homes = {target: tour for _, tour in state.tours for target in tour}
        target = max(state.out, key=lambda one: min((distance[one][other] for other in homes), default=0))
        state.out.remove(target)
        for neighbour in sorted(homes, key=distance[target].__getitem__):
            at = homes[neighbour].index(neighbour)
            extra, place = _cheapest(state.fleet, homes[neighbour], target, (at, at + 1))
            if extra < math.inf:
                homes[neighbour].insert(place, target)
                break
        else:
            state.open_tour(target, rng)
    return state


def run(scenario: RefuellingScenario, iterations: int) -> tuple[float, float]:
    """The iterations a second, and the fuel that the best plan burns."""
    fleet, rng = Fleet(scenario), np.random.default_rng(1)
    destroyers = [
        *(partial(ends, side=side) for side in (0, -1)),
        random_targets,
        *(partial(whole_tours, key=key) for key in (lambda tour: -fleet.burnt(tour), len, None)),
        *(partial(of_servicer, by_cost=by_cost) for by_cost in (True, False)),
        *(partial(related, power=power) for power in (math.inf, 2)),
    ]
    search = ALNS(rng)
    for number, destroyer in enumerate(destroyers):
        search.add_destroy_operator(lambda state, rng, destroy=destroyer: destroy(state, rng), str(number))
    for repairer in (insert_at_random, insert_farthest, insert_related):
        search.add_repair_operator(repairer)
    start = insert_at_random(State(fleet, [], list(range(1, len(fleet.needs)))), rng)
    wheel, annealing = RouletteWheel([2, 1.5, 1, 0.5], 0.25, 10, 3), SimulatedAnnealing(400, 1e-9, 0.9)
    began = time.perf_counter()
    with np.errstate(over="ignore"):
        result = search.iterate(start, wheel, annealing, MaxIterations(iterations))
    return iterations / (time.perf_counter() - began), result.best_state.objective()
