"""The kernels that grow partial missions by one visit, forwards or backwards in time.

A *label* is a partial mission that ends at a stop. It has two sums. Its `cost` adds a weight times each leg's
Δv and a price for each visit. Its `load` is the Δv that would burn all the mass that it uses. Backwards, that
follows from the dry mass. Forwards, it follows from the heaviest launch that is still of interest.

A *cell* is a stop together with a mask of the tracked objects that a label has visited: mask·stops + stop.
"""

import math
from typing import NamedTuple

import numpy as np

from orbitour.compiled import hot, inline
from orbitour.removal.solvers.proof.legs import Links
from orbitour.transfers.leg_costs import LegCosts, leg_ratio, ratio_dv

LABEL = np.dtype(
    [
        ("cost", "f8"),
        ("load", "f8"),
        ("least", "f8"),  # No mission that completes it has a lower level.
        ("key", "u8"),  # The sum of the keys of the objects that it remembers.
        ("parent", "i4"),  # In the trail.
        ("cell", "i4"),
        ("memory", "i4"),  # How many of its last visits it remembers, and will not repeat.
        ("unlisted", "i4"),  # How many of its legs are not listed.
    ]
)
STEP = np.dtype([("parent", "i4"), ("stop", "i4")])
"""What the trail keeps of each label."""
_LEGS_A_CALL = 3_000_000
_ROUNDING = 2e-7  # Of single precision, in which the tables of bounds are kept.


class Terms(NamedTuple):
    """What one sweep adds up, and where it cuts."""

    forwards: bool
    weight: float
    offset: float  # A mission's level is at least its cost plus this,
    by_load: bool  # and, if the objective is a mass, its load.
    limit: float  # Only a lower level is of interest,
    most_load: float  # and no greater load.
    prices: np.ndarray  # By stop, like the next two.
    ratios: np.ndarray
    shares: np.ndarray  # The `kg` of the visit, over the dry mass.
    bits: np.ndarray  # By object, like the next two. A tracked object has one, and the others 0.
    keys: np.ndarray
    optional: np.ndarray
    spare: int  # How many optional objects a mission has.
    everything: int  # The mask of all tracked objects.


class Layer(NamedTuple):
    """The labels with one more visit, while they are collected."""

    kept: np.ndarray
    size: np.ndarray  # One number: how many are in `kept`.
    slots: np.ndarray  # A hash table of places in `kept`, with −1 for none.
    merged: np.ndarray  # Two labels for each cell, which stand for all that are not kept. May be empty.


@inline
def _is_cut(terms: Terms, least: float, load: float) -> bool:
    return not (least < terms.limit and load <= terms.most_load)


@inline
def _least(terms: Terms, cost: float, load: float, known: float) -> float:
    return max(cost + terms.offset, load if terms.by_load else known, known)


@hot
def visit(terms: Terms, costs: LegCosts, labels: np.ndarray, table: np.ndarray) -> None:
    """Add the visit at each label's stop, and lower the two sums in `table` by cell to the labels'."""
    for label in labels:
        stop = label.cell % len(terms.prices)
        ratio, share = terms.ratios[stop], terms.shares[stop]
        label.cost += terms.prices[stop]
        if terms.forwards:
            left = (leg_ratio(costs, terms.most_load - label.load) - share) / ratio
            label.load = terms.most_load - ratio_dv(costs, left) if left > 0 else math.inf
        else:
            label.load = ratio_dv(costs, ratio * leg_ratio(costs, label.load) + share)
        for column, value in enumerate((label.cost, label.load)):
            table[label.cell, column] = min(table[label.cell, column], value * (1 - _ROUNDING))


@hot
def extend(
    terms: Terms,
    links: Links,
    rest: np.ndarray,
    trail: np.ndarray,
    parents: np.ndarray,
    first: int,
    layer: Layer,
    threshold: float,
    seen: np.ndarray,
) -> tuple[int, int]:
    """Extend some of the `parents`, which begin at `first` in the trail, along the listed legs.

    `rest` has the least sums of the remaining visits by cell. A child is kept if its least level is under
    `threshold`, and else merged. Returns how many parents were done, and how many legs were tried.
    """
    stops, objects, tried, merges = len(terms.prices), len(terms.bits), 0, len(layer.merged) > 0
    for place, parent in enumerate(parents):
        mask, stop = divmod(parent.cell, stops)
        begin, end = links.starts[stop], links.starts[stop + 1]
        if tried > _LEGS_A_CALL or layer.size[0] + end - begin > len(layer.kept):
            return place, tried
        if not parent.least < (terms.limit if merges else min(threshold, terms.limit)):
            continue
        tried += end - begin + parent.memory
        at, spare, ahead = first + place, terms.spare, (terms.everything ^ mask) * stops
        for _ in range(parent.memory):
            body = trail[at].stop % objects
            seen[body], spare, at = first + place, spare - terms.optional[body], trail[at].parent
        for leg in range(begin, end):
            other, dv = links.others[leg], links.dv[leg]
            cost, load = parent.cost + terms.weight * dv, parent.load + dv
            whole_load = load + rest[ahead + other, 1]
            least = _least(terms, cost + rest[ahead + other, 0], whole_load, parent.least)
            if _is_cut(terms, least, whole_load):
                continue
            body = other % objects
            if seen[body] == first + place or mask & terms.bits[body] or spare < terms.optional[body]:
                continue
            cell = (mask | terms.bits[body]) * stops + other
            sums = cost, load, least
            if least < threshold:
                key = parent.key + terms.keys[body]
                child = _place_for(layer, key, cell, cost, load, least)
                if child >= 0:
                    _write(
                        layer.kept[child], sums, key, first + place, cell, parent.memory + 1, parent.unlisted
                    )
            elif merges:
                _merge(terms, layer.merged, sums, first + place, stop % objects, cell, parent.unlisted)
    return len(parents), tried


@inline
def _write(
    label: np.record,
    sums: tuple[float, float, float],
    key: int,
    parent: int,
    cell: int,
    memory: int,
    unlisted: int,
) -> None:
    label.cost, label.load, label.least = sums
    label.key, label.parent, label.cell, label.memory, label.unlisted = key, parent, cell, memory, unlisted


@inline
def _place_for(layer: Layer, key: int, cell: int, cost: float, load: float, least: float) -> int:
    """That of a label which this one beats in both sums, or a new one; or −1 if this one is beaten.

    Labels compete if they have the same cell and remember the same objects. Those are told by the key: two
    different sets share one with a chance of 2⁻⁶⁴.
    """
    last = len(layer.slots) - 1
    slot = np.int64((key >> np.uint64(32)) + np.uint64(cell) * np.uint64(2654435761)) & last
    while layer.slots[slot] >= 0:
        rival = layer.kept[layer.slots[slot]]
        if rival.key == key and rival.cell == cell:
            if rival.cost <= cost and rival.load <= load:
                return -1
            if cost <= rival.cost and load <= rival.load:
                return layer.slots[slot]
        slot = (slot + 1) & last
    layer.slots[slot] = layer.size[0]
    layer.size[0] += 1
    return layer.slots[slot]


@inline
def _merge(
    terms: Terms,
    merged: np.ndarray,
    sums: tuple[float, float, float],
    parent: int,
    previous: int,
    cell: int,
    unlisted: int,
) -> None:
    """A cell's first label stands for all from the best `previous` object, and will not go back there.

    The second stands for all others, and remembers none. `previous` is −1 where it is not known.
    """
    best, others = merged[2 * cell], merged[2 * cell + 1]
    own = terms.keys[cell % len(terms.bits)]
    key = own + terms.keys[previous]
    if previous < 0 or (best.key != key and not _is_lower(terms, sums, best)):
        _absorb(terms, others, sums, own, parent, cell, 1, unlisted)
        return
    if best.key != key:
        _absorb(terms, others, (best.cost, best.load, best.least), own, best.parent, cell, 1, best.unlisted)
        best.cost = best.load = best.least = math.inf
    _absorb(terms, best, sums, key, parent, cell, 2, unlisted)


@inline
def _is_lower(terms: Terms, sums: tuple[float, float, float], label: np.record) -> bool:
    if sums[2] != label.least:
        return sums[2] < label.least
    return sums[1] < label.load if terms.by_load else sums[0] < label.cost


@inline
def _absorb(
    terms: Terms,
    label: np.record,
    sums: tuple[float, float, float],
    key: int,
    parent: int,
    cell: int,
    memory: int,
    unlisted: int,
) -> None:
    lower = min(sums[0], label.cost), min(sums[1], label.load), min(sums[2], label.least)
    if _is_lower(terms, sums, label):
        _write(label, lower, key, parent, cell, memory, unlisted)
    label.cost, label.load, label.least = lower


@hot
def refill(terms: Terms, layer: Layer, trail: np.ndarray, labels: np.ndarray, keep: np.ndarray) -> None:
    """Empty `kept`. Put back those of its `labels` that `keep` marks, and merge the others."""
    layer.slots[:], layer.size[0] = -1, 0
    for place, label in enumerate(labels):
        sums = label.cost, label.load, label.least
        if keep[place]:
            new = _place_for(layer, label.key, label.cell, *sums)
            if new >= 0:
                layer.kept[new] = label
        elif len(layer.merged):
            previous = trail[label.parent].stop % len(terms.bits)
            _merge(terms, layer.merged, sums, label.parent, previous, label.cell, label.unlisted)


@hot
def extend_unlisted(
    terms: Terms,
    cap: float,
    steps: np.ndarray,
    rest: np.ndarray,
    parents: np.ndarray,
    first: int,
    arriving: np.ndarray,
    merged: np.ndarray,
) -> None:
    """Extend the `parents` to every object by a leg that costs just the `cap`, as no unlisted one undercuts.

    `steps` are the moves along the grid that a leg can make. `arriving` has an empty label for each mask and
    date, which comes to stand for all the parents that can arrive then.
    """
    objects, stops = len(terms.bits), len(terms.prices)
    dates = stops // objects
    for place, parent in enumerate(parents):
        mask, stop = divmod(parent.cell, stops)
        sums = parent.cost + terms.weight * cap, parent.load + cap, parent.least
        for step in steps:
            if 0 <= stop // objects + step < dates:
                label = arriving[mask * dates + stop // objects + step]
                _absorb(terms, label, sums, parent.key, first + place, 0, 1, parent.unlisted + 1)
    for number, label in enumerate(arriving):
        mask, date = divmod(number, dates)
        for body in range(objects if label.least < terms.limit else 0):
            stop = date * objects + body
            ahead = rest[(terms.everything ^ mask) * stops + stop]
            least = _least(terms, label.cost + ahead[0], label.load + ahead[1], label.least)
            if not (_is_cut(terms, least, label.load + ahead[1]) or mask & terms.bits[body]):
                cell = (mask | terms.bits[body]) * stops + stop
                _merge(terms, merged, (label.cost, label.load, least), label.parent, -1, cell, label.unlisted)
