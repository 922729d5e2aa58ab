"""Every set of targets that one tour can serve, in its best order, and which servicer flies which tour.

Held and Karp's recursion, level by level: of the ways through the same targets that end at the same one,
only the one with most mass left matters. With a load cut to the need, the tour is walked backwards and
the sign of mass turned, which makes "least mass required" the same recursion.
"""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from orbitour.compiled import hot, inline
from orbitour.messages import InputError
from orbitour.orbits.constants import DAY
from orbitour.refuelling.feasibility import least_mass_to_return
from orbitour.refuelling.instance import RefuellingInstance
from orbitour.refuelling.legs import Legs
from orbitour.refuelling.plan import RefuellingPlan, Tour
from orbitour.refuelling.simulator import SimulatedTour, simulate_tour, tour_legs
from orbitour.search.rng import below, streams, uniform
from orbitour.spacecraft import Spacecraft
from orbitour.transfers.geosynchronous import Geosynchronous, coast_days

MAX_TARGETS = 62
MAX_PATHS = 2_000_000
TIMES = np.dtype([(key, "f8") for key in ("crossing_day", "days", "loaded", "left")])
"""A tour: one wait for a crossing depends on its date, and the rest, `days`, does not."""
_coast_days = inline(coast_days)


def delivered(members: np.ndarray, needs: Iterable[float]) -> np.ndarray:
    """The fuel in kg that each set of targets needs. A set has a bit for each of its places."""
    return np.asarray(sum(need * (members >> place & 1) for place, need in enumerate(needs)))


class TooManyTours(InputError):
    """The scenario is too large for a proof."""

    def __init__(self, reason: str, cure: str = "Use alns, or fewer targets.") -> None:
        super().__init__(f"There are too many tours for exact: {reason}. {cure}")


class _Level(NamedTuple):
    """Paths through the same number of targets, sorted by `members`, which has a bit for each place."""

    members: np.ndarray
    last: np.ndarray
    mass: np.ndarray


class TourList:
    """The tours of one design of servicer. `members` and `burnt` fill as `grow` is consumed."""

    def __init__(self, servicer: Spacecraft, needs: np.ndarray, legs: Legs, full_load: bool) -> None:
        dry, full = servicer.dry_mass_kg, servicer.dry_mass_kg + servicer.tank_kg
        ratios = legs.mass_ratios(legs.most, servicer.exhaust_speed, 2 * full / dry)
        self._factor: np.ndarray
        self._forwards, self._needs = full_load, needs
        self._factor, self._start, self._floor = (
            (1 / ratios, full, dry) if full_load else (ratios.T, -dry, -full)
        )
        self._least = least_mass_to_return(self._factor, needs, self._floor) - 1e-9
        self._levels = [_Level(np.zeros(1, np.int64), np.zeros(1, np.int8), np.array([float(self._start)]))]
        self.members, self.burnt = np.zeros(0, np.int64), np.zeros(0)

    def grow(self, max_paths: int, most_targets: int) -> Iterator[None]:
        """Yields now and then, so that the caller can report and stop."""
        while len((level := self._levels[-1]).members):
            starts = np.flatnonzero(np.diff(level.members, prepend=-1))
            self._close(level, starts)
            if len(self._levels) > most_targets:
                return
            parts, paths = [], sum(len(earlier.members) for earlier in self._levels)
            for target in range(1, len(self._needs)):
                parts.append(self._extend(level, starts, target))
                paths += len(parts[-1].members)
                if paths > max_paths:
                    size = len(self._levels)
                    raise TooManyTours(f"over {max_paths:,} part-tours already with {size} targets in a tour")
                if len(level.members) > 50_000:
                    yield
            members, last, mass = map(np.concatenate, zip(*parts, strict=True))
            order = np.argsort(members, kind="stable")
            self._levels.append(_Level(members[order], last[order], mass[order]))

    def best_order(self, members: int) -> list[int]:
        """The places of one of the sets in `members`, in the order that burns least."""
        places, following = [], 0
        while members:
            level = self._levels[members.bit_count()]
            rows = slice(*np.searchsorted(level.members, [members, members + 1]))
            ends = level.last[rows]
            following = int(ends[np.argmax(level.mass[rows] * self._factor[ends, following])])
            places.append(following)
            members ^= 1 << following
        return places[::-1] if self._forwards else places

    def _extend(self, level: _Level, starts: np.ndarray, target: int) -> _Level:
        mass = (
            np.maximum.reduceat(level.mass * self._factor[level.last, target], starts) - self._needs[target]
        )
        members = level.members[starts]
        kept = (mass >= self._least[target]) & (members >> target & 1 == 0)
        return _Level(members[kept] | 1 << target, np.full(kept.sum(), target, np.int8), mass[kept])

    def _close(self, level: _Level, starts: np.ndarray) -> None:
        mass = np.maximum.reduceat(level.mass * self._factor[level.last, 0], starts)
        kept = (mass >= self._floor) & (level.members[starts] != 0)
        members = level.members[starts][kept]
        self.members = np.append(self.members, members)
        self.burnt = np.append(self.burnt, self._start - mass[kept] - delivered(members, self._needs))


def assign_tours(
    rules: RefuellingInstance, tours: Sequence[tuple[int, list[int]]], *, polished: bool = True
) -> RefuellingPlan:
    """A plan from (servicer, places) pairs. Any servicer of the same design may end up with a tour."""
    servicers = rules.all_servicers()
    schedules: list[tuple[Tour, ...]] = [()] * len(servicers)
    for design in {servicers[owner].design for owner, _ in tours}:
        alike = [index for index, servicer in enumerate(servicers) if servicer.design == design]
        own = [
            Tour(tuple(rules.belt.ids[p] for p in places))
            for owner, places in sorted(tours)
            if owner in alike
        ]
        queues = _queues(rules, [servicers[index] for index in alike], sorted(own), polished)
        for index, queue in zip(alike, queues, strict=True):
            schedules[index] = queue
    return RefuellingPlan(tuple(schedules))


def _queues(
    rules: RefuellingInstance, alike: list[Spacecraft], tours: list[Tour], polished: bool
) -> list[tuple[Tour, ...]]:
    legs, by_pump = tour_legs(rules, tours), {servicer.pump_kg_s: servicer for servicer in alike}
    rows = {pump: [_times(simulate_tour(rules, one, tour)) for tour in legs] for pump, one in by_pump.items()}
    times = np.array([rows[servicer.pump_kg_s] for servicer in alike], TIMES)
    # One list holds all queues, with −1 between them. At first the tours are dealt out in turn.
    order = np.array(
        [tour for n in range(len(alike)) for tour in (*range(n, len(tours), len(alike)), -1)][:-1]
    )
    moves = min(2000 * len(order), 2_000_000 // len(order)) // (1 if polished else 30)
    stream = streams(np.random.default_rng(0), 1)[0]
    _anneal(rules.belt.model, times, float(rules.station_pump_kg_s * DAY), order, order.copy(), moves, stream)
    queues = np.split(order, np.flatnonzero(order < 0))
    return [tuple(tours[tour] for tour in queue if tour >= 0) for queue in queues]


def _times(flight: SimulatedTour) -> tuple[float, ...]:
    turning = [index for index, leg in enumerate(flight.legs) if leg.crossing_day >= 0]
    if not turning:
        return -1.0, flight.return_day, flight.loaded_kg, flight.left_kg
    leg = flight.legs[turning[0]]
    wait = next((e.days for e in flight.events if e.kind == "coast" and e.place == leg.place), 0.0)
    return wait, flight.return_day - wait, flight.loaded_kg, max(flight.left_kg, 0.0)


@hot
def _length(
    model: Geosynchronous, times: np.ndarray, station_pump: float, order: np.ndarray
) -> tuple[float, float]:
    """The campaign's days, and the mean over servicers of their squared days, which evens out the rest."""
    servicer, day, longest, squares, left = 0, 0.0, 0.0, 0.0, -1.0
    for tour in order:
        if tour < 0:
            servicer, squares, day, left = servicer + 1, squares + day * day, 0.0, -1.0
            continue
        row = times[servicer, tour]
        if left >= 0:
            day += (row.loaded - left) / station_pump
        day += _coast_days(model, row.crossing_day, day) + row.days
        longest, left = max(longest, day), max(row.left, 0.0)
    return longest, (squares + day * day) / len(times)


@hot
def _anneal(
    model: Geosynchronous,
    times: np.ndarray,
    station_pump: float,
    best: np.ndarray,
    order: np.ndarray,
    moves: int,
    stream: np.ndarray,
) -> None:
    """Swap and move tours in `order`, which starts equal to `best`, and keep the shortest there."""
    shortest, current = _length(model, times, station_pump, best)[0], np.inf
    temperature = 0.3 * shortest * len(times) / len(order)
    for move in range(moves):
        one, other, swap = below(stream, len(order)), below(stream, len(order)), below(stream, 2) == 0
        _move(order, one, other, swap)
        days, squares = _length(model, times, station_pump, order)
        cost = days + np.sqrt(squares)
        if cost > current + temperature * (1 - move / moves) ** 3 * uniform(stream):
            _move(order, other, one, swap)
            continue
        current = cost
        if days < shortest - 1e-9:
            shortest = days
            for index in range(len(order)):
                best[index] = order[index]


@hot
def _move(order: np.ndarray, source: int, place: int, swap: bool) -> None:
    moved = order[source]
    if swap:
        order[source] = order[place]
    else:
        step = 1 if place > source else -1
        for index in range(source, place, step):
            order[index] = order[index + step]
    order[place] = moved
