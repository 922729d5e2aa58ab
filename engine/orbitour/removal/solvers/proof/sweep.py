"""One sweep through the visits of a mission, which keeps the most promising labels at each visit.

A sweep that drops the other labels is a beam search, and finds plans. One that merges them, and allows legs
that are not listed, is a relaxation: it proves a bound, and leaves a table of bounds for the opposite sweep.
"""

from collections.abc import Callable, Generator
from functools import partial
from typing import NamedTuple, TypeVar

import numpy as np

from orbitour.removal.grid import DateGrid
from orbitour.removal.solvers.proof.labels import (
    LABEL,
    STEP,
    Layer,
    Terms,
    extend,
    extend_unlisted,
    refill,
    visit,
)
from orbitour.removal.solvers.proof.legs import Legs
from orbitour.search.pool import on_workers
from orbitour.transfers.leg_costs import LegCosts

T = TypeVar("T")
_LEGS_A_LABEL = 30  # A label takes about as long as so many legs that are tried.


class Finished(NamedTuple):
    """Whole missions, the one with the least level first."""

    labels: np.ndarray
    stops: np.ndarray
    """By mission and visit, in the order of time."""


class Sweep:
    """`tables` has the least cost and load by direction, number of visits less one, and cell."""

    def __init__(
        self,
        terms: Terms,
        costs: LegCosts,
        legs: Legs,
        grid: DateGrid,
        tables: np.ndarray,
        width: int,
        *,
        relaxed: bool,
    ) -> None:
        self._terms, self._costs, self._legs, self._width = terms, costs, legs, width
        self._own, self._opposite = tables[int(terms.forwards)], tables[int(not terms.forwards)]
        self._steps = (grid.fewest + np.arange(len(grid.durations))) * (1 if terms.forwards else -1)
        visits, cells = self._own.shape[:2]
        room = 2 * width + len(terms.bits) * len(self._steps)
        slots, merged = np.empty(2 ** (2 * room).bit_length(), np.int32), _none(2 * cells * relaxed)
        self._layer = Layer(np.empty(room, LABEL), np.zeros(1, np.int64), slots, merged)
        self._trail, self._first = np.empty(cells + visits * (width + len(merged)), STEP), 0

    def run(self, ends: np.ndarray) -> Generator[int, None, Finished]:
        """It yields how many legs it has tried. `ends` has a last visit's cost and load, by stop."""
        terms, visits = self._terms, len(self._own)
        labels = self._begun(0 * ends if terms.forwards else ends)
        for number in range(visits):
            table = np.full_like(self._own[number], np.inf)
            _on_a_worker(partial(visit, terms, self._costs, labels, table))
            if len(self._layer.merged):
                np.maximum(self._own[number], table, out=self._own[number])
            steps = self._trail[self._first : self._first + len(labels)]
            steps["parent"], steps["stop"] = labels["parent"], labels["cell"] % len(ends)
            if number < visits - 1:
                labels = yield from self._extended(labels, self._opposite[visits - 2 - number])
                self._first += len(steps)
                yield _LEGS_A_LABEL * len(steps)
        return self._finished(labels, ends if terms.forwards else 0 * ends)

    def _begun(self, sums: np.ndarray) -> np.ndarray:
        terms, stops = self._terms, np.arange(len(sums))
        labels, bodies = np.zeros(len(stops), LABEL), stops % len(terms.bits)
        labels["cost"], labels["load"] = sums.T
        labels["cell"], labels["key"], labels["memory"] = (
            terms.bits[bodies] * len(stops) + stops,
            terms.keys[bodies],
            1,
        )
        whole = sums + self._opposite[-1, terms.everything * len(stops) + stops]
        labels["least"] = -np.inf
        return labels[self._rate(labels, whole) & (terms.optional[bodies] <= terms.spare)]

    def _rate(self, labels: np.ndarray, whole: np.ndarray) -> np.ndarray:
        """Raise the labels' least level to that of a `whole` cost and load, and tell which are not cut."""
        terms, (cost, load) = self._terms, whole.T
        labels["least"] = np.maximum(
            labels["least"], np.maximum(cost + terms.offset, load if terms.by_load else -np.inf)
        )
        return (labels["least"] < terms.limit) & (load <= terms.most_load)

    def _extended(self, parents: np.ndarray, rest: np.ndarray) -> Generator[int, None, np.ndarray]:
        terms, layer, links = self._terms, self._layer, self._legs.links[self._terms.forwards]
        done, threshold, seen = 0, np.inf, np.full(len(terms.bits), -1)
        layer.slots[:], layer.size[0] = -1, 0
        while done < len(parents):
            some = terms, links, rest, self._trail, parents[done:], self._first + done, layer, threshold, seen
            count, tried = _on_a_worker(partial(extend, *some))
            done += count
            if layer.size[0] > (self._width if done == len(parents) else 2 * self._width):
                threshold = _on_a_worker(self._thin_out)
            yield tried
        if len(layer.merged):
            arriving = _none(len(rest) // len(terms.bits))
            some_more = terms, self._legs.cap, self._steps, rest, parents, self._first, arriving, layer.merged
            _on_a_worker(partial(extend_unlisted, *some_more))
        filled = np.flatnonzero(layer.merged["least"] < np.inf)
        kept = layer.kept[: layer.size[0]]
        labels = np.concatenate([kept, layer.merged[filled]])
        layer.merged[filled] = _none(1)
        return labels

    def _thin_out(self) -> float:
        """Keep the labels of the least level, and return the level from which they were not kept."""
        labels = self._layer.kept[: self._layer.size[0]].copy()
        threshold = float(np.partition(labels["least"], self._width)[self._width])
        keep, ties = labels["least"] < threshold, np.flatnonzero(labels["least"] == threshold)
        keep[ties[: self._width - keep.sum()]] = True
        refill(self._terms, self._layer, self._trail, labels, keep)
        return threshold

    def _finished(self, labels: np.ndarray, ends: np.ndarray) -> Finished:
        masks, last = np.divmod(labels["cell"], len(ends))
        labels["cost"] += ends[last, 0]
        labels["load"] += ends[last, 1]
        is_wanted = self._rate(labels, np.column_stack([labels["cost"], labels["load"]]))
        places = np.flatnonzero(is_wanted & (masks == self._terms.everything))
        places = places[np.lexsort((labels["load"][places], labels["least"][places]))]
        stops, at = np.empty((len(places), len(self._own)), np.int32), self._first + places
        for column in stops.T[:: -1 if self._terms.forwards else 1]:
            column[:], at = self._trail["stop"][at], self._trail["parent"][at]
        return Finished(labels[places], stops)


def room_for_legs(terms: Terms, tables: np.ndarray) -> np.ndarray:
    """The Δv from which a leg cannot be part of a better mission: for legs to each stop, and from it."""
    room = np.full((2, len(terms.prices)), -np.inf)
    tables = tables.reshape(*tables.shape[:2], -1, room.shape[1], 2)  # By mask and stop.
    for side, own in enumerate(tables):
        for near, far in zip(own[:-1], tables[1 - side, -2::-1], strict=False):
            cost, load = np.moveaxis(near + far.min(axis=1, keepdims=True)[::-1].astype(float), 2, 0)
            left = np.minimum(
                (min(terms.limit, 1e200) - terms.offset - cost) / terms.weight, terms.most_load - load
            )
            np.maximum(room[side], left.max(axis=0), out=room[side])
    return room + 1e-9


def _none(count: int) -> np.ndarray:
    """Places that hold no label."""
    return np.full(count, np.array((np.inf, np.inf, np.inf, 0, 0, 0, 0, 0), LABEL))


def _on_a_worker(work: Callable[[], T]) -> T:
    """So that other runs get their turn."""
    return on_workers(lambda _: work(), [None])[0]
