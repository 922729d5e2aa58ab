"""List the cheap legs between objects on a grid of dates.

A *stop* is an object on a date of the grid, and has the number date·objects + object.
"""

import math
from collections.abc import Callable, Generator
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from orbitour.compiled import hot, kernel
from orbitour.orbits.elements import LOST, wrapped
from orbitour.removal.grid import DateGrid
from orbitour.removal.instance import RemovalInstance
from orbitour.search.pool import in_batches, on_workers
from orbitour.transfers.leg_costs import IMPOSSIBLE, LegCosts, leg_dv

_LEG = np.dtype([("origin", "i4"), ("target", "i4"), ("dv", "f8")])
_LEGS_A_TASK, _TASKS_A_STEP = 2_000_000, 8
_SAMPLE = 100_000
_NODE_GAPS = np.append(np.geomspace(0.003, LOST, 31), np.inf)
"""rad. Under uncertain orbits a gap beyond `LOST` may cost no more than that one."""


class Links(NamedTuple):
    """The listed legs from each stop, in one direction of time."""

    starts: np.ndarray  # Where each stop's legs begin in the next two.
    others: np.ndarray  # The stop at the other end.
    dv: np.ndarray


class _Nodes(NamedTuple):
    """The nodes (rad) and their rates (rad/d), by object and date."""

    leaving: np.ndarray
    leaving_rate: np.ndarray
    arriving: np.ndarray
    arriving_rate: np.ndarray


class Legs:
    """Objects are named by their place among `places`."""

    def __init__(self, rules: RemovalInstance, places: np.ndarray, grid: DateGrid) -> None:
        self._rules, self._places, self._grid = rules, places, grid
        self._costs = rules.transfers.costs.take(places)
        self.longer_stays = rules.ephemeris.steady or not rules.tows
        """Whether a craft may wait at an object. At one that decays, a wait would change the tow."""
        leaving, arriving = (
            rules.transfers.ephemeris.elements(places[:, None], grid.dates + wait)
            for wait in (rules.min_stay_days, 0.0)
        )
        fields = leaving.raan, leaving.raan_rate, arriving.raan, arriving.raan_rate
        self._nodes = _Nodes(*map(np.array, fields))
        self._total = len(places) ** 2 * len(grid.dates) * len(grid.durations)
        self.cap = 0.0
        """Every leg that costs less and may be of use is listed, m/s."""
        self.links: list[Links] = []
        """Backwards in time, and forwards."""
        self._sampled_stops, self._sampled_dv = self._draw_sample()

    def fill(self, wanted: float, room: np.ndarray) -> Generator[int, None, None]:
        """List about the `wanted` number of the cheapest legs. It yields how many it has estimated.

        No leg is of use, and none is listed, that costs as much as the `room` of one of its stops. That has a
        row for the legs that end at each stop, and one for those that begin there, m/s.
        """
        objects, grid, parts = len(self._places), self._grid, list[np.ndarray]()
        self.cap, self.links = self._cap_for(wanted, room), []
        by_object = np.ascontiguousarray(room.reshape(2, -1, objects).transpose(0, 2, 1))
        work = partial(self._list, by_object, by_object.max(axis=2))
        a_pair = len(grid.dates) * max(len(grid.durations), 1) * self._rules.transfers.model.work
        size = math.ceil(_LEGS_A_TASK / a_pair)
        tasks = [range(first, min(first + size, objects**2)) for first in range(0, objects**2, size)]
        for batch in in_batches(work, tasks, _TASKS_A_STEP):
            parts += [legs for legs, _ in batch]
            yield sum(estimated for _, estimated in batch)
        self._rules.transfers.check_model()
        self.links = on_workers(partial(_links, parts, objects * len(grid.dates)), (False, True))

    def departure(self, origin: int, target: int, arrival: int, next_arrival: int) -> float:
        """The best MJD2000 date to leave, given the two arrivals by their place on the grid."""
        grid, steps = self._grid, next_arrival - arrival - self._grid.fewest
        arrive = grid.dates[next_arrival]
        dates = arrive - grid.durations[0 if self.longer_stays else steps : steps + 1]
        return float(
            min(dates[::-1], key=lambda date: leg_dv(self._costs, origin, target, date, arrive, 1.0))
        )

    def _cap_for(self, wanted: float, room: np.ndarray) -> float:
        (origins, targets), dv = self._sampled_stops, self._sampled_dv
        of_use = np.sort(dv[dv < np.minimum(room[1, origins], room[0, targets])])
        place = math.ceil(wanted / max(self._total, 1) * _SAMPLE)
        return float(of_use[place]) if place < len(of_use) else IMPOSSIBLE

    def _list(self, room: np.ndarray, most_room: np.ndarray, pairs: range) -> tuple[np.ndarray, int]:
        """Only legs that the model's lower bound leaves in doubt are estimated."""
        targets, origins = np.divmod(np.arange(pairs.start, pairs.stop), len(self._places))
        caps = np.minimum(most_room[1, origins], most_room[0, targets]).clip(max=self.cap)
        near = (origins != targets) & (caps > 0)
        near[near] = self._least_dv(origins[near], targets[near])(0.0) < caps[near]
        origins, targets, caps = origins[near], targets[near], caps[near]
        least_dv, level = self._least_dv(origins, targets), np.zeros(len(caps), int)
        for stride in (16, 8, 4, 2, 1):  # Bisect for the first of the gaps that costs too much.
            level += stride * (least_dv(_NODE_GAPS[level + stride - 1]) < caps)
        pair_data = origins, targets, caps, _NODE_GAPS[level]
        return _cheap_legs(self._costs, self._grid, self._nodes, self.longer_stays, room, *pair_data)

    def _least_dv(self, origins: np.ndarray, targets: np.ndarray) -> Callable[[Any], np.ndarray]:
        rules, ends = self._rules, (self._places[origins], self._places[targets])
        legs = rules.transfers.leg_range(*ends, rules.window, self._grid.durations.max(initial=0.0))
        return lambda gap: rules.transfers.least_dv(legs._replace(node_gap=legs.node_gap + gap))

    def _draw_sample(self) -> tuple[np.ndarray, np.ndarray]:
        """The same legs on every run, so that the proof takes no seed."""
        random, grid, objects = np.random.default_rng(0), self._grid, len(self._places)
        bodies, width = (
            random.integers(objects, size=(2, _SAMPLE)),
            random.integers(max(len(grid.durations), 1), size=_SAMPLE),
        )
        first = random.integers(len(grid.dates), size=_SAMPLE)
        dates = np.array([first, first + grid.fewest + width])
        fit = (dates[1] < len(grid.dates)) & (bodies[0] != bodies[1]) & (width < len(grid.durations))
        bodies, dates = bodies[:, fit], dates[:, fit]
        depart, arrive = grid.dates[dates[0]] + self._rules.min_stay_days, grid.dates[dates[1]]
        return dates * objects + bodies, _estimates(
            self._costs, bodies[0].copy(), bodies[1].copy(), depart, arrive
        )


@kernel
def _estimates(
    costs: LegCosts, origins: np.ndarray, targets: np.ndarray, depart: np.ndarray, arrive: np.ndarray
) -> np.ndarray:
    dv = np.empty(len(origins))
    for leg in range(len(dv)):
        dv[leg] = leg_dv(costs, origins[leg], targets[leg], depart[leg], arrive[leg], 1.0)
    return dv


@kernel
def _cheap_legs(
    costs: LegCosts,
    grid: DateGrid,
    nodes: _Nodes,
    longer_stays: bool,
    room: np.ndarray,
    origins: np.ndarray,
    targets: np.ndarray,
    caps: np.ndarray,
    widest_gaps: np.ndarray,
) -> tuple[np.ndarray, int]:
    """The legs of these pairs that cost less than their cap, and how many were estimated."""
    objects, dates, widths = len(nodes.leaving), len(grid.dates), len(grid.durations)
    legs, count, estimated = np.empty(len(origins) * dates * widths, _LEG), 0, 0
    for pair, origin in enumerate(origins):
        target, widest = targets[pair], widest_gaps[pair]
        for date in range(grid.fewest, dates):
            dv, node, rate = np.inf, nodes.arriving[target, date], nodes.arriving_rate[target, date]
            cap = min(caps[pair], room[0, target, date])
            for width in range(min(widths, date - grid.fewest + 1) if cap > 0 else 0):
                before, days = date - grid.fewest - width, grid.durations[width]
                own_rate = nodes.leaving_rate[origin, before]
                midway = wrapped(node - nodes.leaving[origin, before] - (rate + own_rate) * days / 2)
                # A longer leg may wait, and fly a shorter one's transfer.
                dv = dv if longer_stays else np.inf
                if abs(midway) - abs(rate - own_rate) * days / 2 < widest:
                    dv = min(
                        dv, leg_dv(costs, origin, target, grid.dates[date] - days, grid.dates[date], 1.0)
                    )
                    estimated += 1
                if dv < min(cap, room[1, origin, before]):
                    leg = legs[count]
                    leg.origin, leg.target, leg.dv = before * objects + origin, date * objects + target, dv
                    count += 1
    return legs[:count].copy(), estimated


def _links(parts: list[np.ndarray], stops: int, forwards: bool) -> Links:
    """A counting sort of the legs by the stop that they lead away from."""
    starts = np.zeros(stops + 2, np.int64)
    for legs in parts:
        _tally(legs, forwards, starts)
    np.cumsum(starts, out=starts)
    links = Links(starts, np.empty(starts[-1], np.int32), np.empty(starts[-1]))
    for legs in parts:
        _deal(legs, forwards, links)
    return links


@hot
def _tally(legs: np.ndarray, forwards: bool, counts: np.ndarray) -> None:
    for leg in legs:
        counts[(leg.origin if forwards else leg.target) + 2] += 1


@hot
def _deal(legs: np.ndarray, forwards: bool, links: Links) -> None:
    for leg in legs:
        here, other = (leg.origin, leg.target) if forwards else (leg.target, leg.origin)
        place = links.starts[here + 1]
        links.others[place], links.dv[place] = other, leg.dv
        links.starts[here + 1] += 1
