"""The best mission with a given number of visits, in the terms that the sweeps use.

The sweeps minimise a *level*, which rises with the objective: the Δv of the legs and visits, the launch mass
as a load, or the value that is left.

A relaxed mission may skip a required object, or visit a valuable one twice. Each object therefore has a
Lagrange multiplier, which a visit pays and the bound gets back once. Any multipliers give a true bound.
"""

import math
from typing import Any, NamedTuple, Self

import numpy as np
from scipy.optimize import brentq

from orbitour.removal.campaign import SLOP, full_mass, limits_of, mission_cost
from orbitour.removal.grid import DateGrid
from orbitour.removal.instance import RemovalInstance
from orbitour.removal.solvers.proof.labels import Terms
from orbitour.removal.solvers.proof.sweep import Finished
from orbitour.transfers.leg_costs import leg_ratio, ratio_dv

MOST_CELLS = 16_000_000
"""Over all the visits of a mission. Each takes some 35 bytes."""
_MOST_TRACKED = 3
_FULL_TANK = 1e-3  # Of the last value that a mission could have: the Δv only decides among equal values.
_TIE = 1e-12
"""Costs that differ by a smaller share are equal."""


class Stops(NamedTuple):
    """The candidates, and a `VISIT_COST` for each of them on each date."""

    places: np.ndarray
    visits: np.ndarray

    @classmethod
    def of(cls, rules: RemovalInstance, places: np.ndarray, grid: DateGrid) -> Self:
        if rules.ephemeris.steady or not rules.tows:
            return cls(places, np.tile(rules.transfers.costs.visits[places], len(grid.dates)))
        departures = grid.dates + rules.min_stay_days
        return cls(places, np.concatenate([rules.mass_model(places, date).visits for date in departures]))


class Question:
    """A few required objects are *tracked*: no label forgets whether it has visited them."""

    def __init__(self, rules: RemovalInstance, stops: Stops, visits: int) -> None:
        self._rules, self._stops, self.visits = rules, stops, visits
        self._costs, self._limits = rules.transfers.costs, limits_of(rules, severity=0)
        self.by_value, self._by_load = rules.objective == "value", rules.objective not in {"value", "dv"}
        self._required = rules.compulsory[stops.places]
        self._spare, objects = visits - int(self._required.sum()), len(stops.places)
        self._keys = np.random.default_rng(0).integers(2**64, size=objects, dtype=np.uint64)
        tracked = min(_MOST_TRACKED, int(math.log2(max(MOST_CELLS / (visits * len(stops.visits)), 1))))
        places = np.flatnonzero(self._required)[: tracked if self._spare else 0]
        self._bits = np.zeros(objects, np.int64)
        self._bits[places] = 1 << np.arange(len(places))
        self.cells = len(stops.visits) << len(places)
        self.needs_prices = not self.by_value and len(places) < self._required.sum()
        self._fullest = float(self._load(self._heaviest_launch() / rules.dry_mass_kg))
        self.limit, self._most_load = math.inf, self._fullest
        """Only a lower level beats the best plan so far."""
        self._multipliers = np.zeros(objects)
        self._values, self._total, self._weight = np.zeros(objects), 0.0, 1.0
        self.reprice()

    def cost(self, level: float) -> float:
        """The objective at this level."""
        rules = self._rules
        if self.by_value or level == math.inf:
            return level
        cost = mission_cost(
            self._limits, self.visits, level, rules.dry_mass_kg * leg_ratio(self._costs, level)
        )
        price = rules.leave_cost_meur if rules.objective == "cost" else None
        return cost + (price or 0.0) * (int((~rules.lost).sum()) - self.visits)

    def plain_bound(self) -> float:
        """A level that follows from the visits alone."""
        if self.by_value:
            values, left, places = self._rules.values, ~self._rules.lost, self._stops.places
            left[places[self._best_first(-values[places])]] = False
            return float(values[left].sum())
        prices, last = self._prices()
        least = prices.reshape(-1, len(self._keys)).min(axis=0) - self._multipliers
        return float(least[self._best_first(least)].sum() + last.min())

    @property
    def is_stale(self) -> bool:
        """Whether some values are so far above the best plan's cost that rounding would hide that."""
        return self.by_value and self._values.max() > 10 * self.limit > 0

    def beat(self, cost: float) -> None:
        """From now on, only missions that cost less are of interest."""
        if self.by_value:
            self.limit = cost * (1 - _TIE)
        elif not self._by_load or self.cost(0.0) < cost <= self.cost(self._fullest):
            highest = self._fullest if self._by_load else 2 * cost + 1
            self.limit = brentq(lambda level: self.cost(level) - cost, -1e-6, highest, xtol=1e-10) - 1e-8
        elif cost <= self.cost(0.0):
            self.limit = -math.inf
        self._most_load = min(self._fullest, self.limit) if self._by_load else self._fullest

    def reprice(self) -> None:
        """Take prices that suit the best plan so far. The tables of bounds no longer hold afterwards."""
        if not self.by_value:
            return
        # A better plan has every object that is worth more than the best plan leaves. Their exact values do
        # not matter then, and would swamp the others.
        values = np.minimum(self._rules.values, 2 * self.limit)
        self._values, self._total = values[self._stops.places], float(values[~self._rules.lost].sum())
        last = self._values[self._best_first(-self._values)[-1]]
        self._multipliers = np.where(self._required, self._values - last, (self._values - last).clip(min=0))
        self._weight = _FULL_TANK * (last or self._values.max() or 1.0) / (self._fullest + 1)

    def terms(self, forwards: bool) -> tuple[Terms, np.ndarray]:
        """Also the cost and the load with which a mission ends, by stop."""
        visits, dry = self._stops.visits, self._rules.dry_mass_kg
        prices, last = self._prices()
        shift = float((prices + last.clip(max=0)).min())  # Without it, a sum could be negative.
        offset = self.visits * shift - self._multipliers.sum()
        offset += self._total - self._weight * self._fullest if self.by_value else 0.0
        terms = Terms(
            forwards=forwards,
            weight=float(self._weight),
            offset=float(offset),
            by_load=self._by_load,
            limit=self.limit,
            most_load=self._most_load,
            prices=prices - shift,
            ratios=visits["ratio"].copy(),
            shares=visits["kg"] / dry,
            bits=self._bits,
            keys=self._keys,
            optional=1 - self._required.astype(np.int64),
            spare=self._spare,
            everything=int(self._bits.sum()),
        )
        return terms, np.column_stack([last, self._load(visits["final_kg"] / dry)])

    def levels(self, found: Finished) -> np.ndarray:
        """The level of each mission that remembers all its visits, and a lower bound for the others."""
        labels, bodies = found.labels, found.stops % len(self._keys)
        if self.by_value:
            own = self._total - self._values[bodies].sum(axis=1)
        elif self._by_load:
            own = labels["load"]
        else:
            terms, _ = self.terms(False)
            own = (
                labels["cost"]
                + terms.offset
                + self._multipliers.sum()
                - self._multipliers[bodies].sum(axis=1)
            )
        return np.where(labels["memory"] == self.visits, np.maximum(own, labels["least"]), labels["least"])

    def less_rounding(self, level: float) -> float:
        """A sweep's bound, less what rounding may have added to a small difference of great values."""
        is_sure = level >= self.limit and not self.is_stale
        return float(level if is_sure else min(level, self.limit) - 1e-13 * self._total)

    def are_plans(self, found: Finished) -> np.ndarray:
        """Which missions have listed legs only, each object once, and all that are required."""
        bodies = np.sort(found.stops % len(self._keys), axis=1)
        complete = self._required[bodies].sum(axis=1) == self._required.sum()
        return (found.labels["unlisted"] == 0) & complete & np.diff(bodies).all(axis=1)

    def adjust(self, stops: np.ndarray, rise: float) -> None:
        """A subgradient step from a relaxed mission, which would raise its cost by `rise`."""
        excess = (np.bincount(stops % len(self._keys), minlength=len(self._keys)) - 1.0) * self._required
        self._multipliers += rise * excess / max((excess**2).sum(), 1.0)

    def _best_first(self, costs: np.ndarray) -> np.ndarray:
        """The objects of a mission that need not care about its legs."""
        return np.lexsort((costs, ~self._required))[: self.visits]

    def _prices(self) -> tuple[np.ndarray, np.ndarray]:
        """Of a visit, and what it costs more if it is the last; by stop."""
        visits = self._stops.visits
        own = np.tile(self._multipliers - self._values, len(visits) // len(self._keys))
        if self.by_value or self._by_load:
            least = self._load(visits["ratio"] + visits["kg"] / self._heaviest_launch())
            return own + self._weight * least, self._weight * self._load(
                visits["final_kg"] / self._rules.dry_mass_kg
            )
        return own + visits["dv"], -visits["climb"]

    def _load(self, mass_ratio: Any) -> Any:
        return ratio_dv(self._costs, math.e) * np.log(mass_ratio)

    def _heaviest_launch(self) -> float:
        limits = self._limits
        spare = limits.budget - limits.launch_meur
        affordable = math.sqrt(max(spare, 0.0) / limits.meur_per_kg2) if limits.meur_per_kg2 else math.inf
        return min(full_mass(limits, self.visits), limits.dry + affordable + SLOP)
