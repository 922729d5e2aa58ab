"""Time and score orders of objects quickly, for a search that is written in Python.

Arrivals lie on a grid of dates, and every stay is the shortest. With m the least mass on arrival at an object
on a date, m = A·m' + B, where m' is that at the next object. One sweep backwards finds the best dates.
"""

import math
import threading
from collections.abc import Sequence
from itertools import pairwise, permutations
from typing import Any, NamedTuple

import numpy as np

from orbitour.compiled import hot, kernel
from orbitour.messages import InputError
from orbitour.removal.campaign import Limits, budget_cost, limits_of, overflows
from orbitour.removal.grid import DateGrid
from orbitour.removal.judge import check_known
from orbitour.removal.plan import RemovalPlan
from orbitour.removal.scenario import RemovalScenario
from orbitour.transfers.leg_costs import (
    HEAVIEST,
    IMPOSSIBLE,
    LegCosts,
    extended,
    fill_legs,
    last_arrival_mass,
    launch_mass,
    launched,
    leg_ratio,
)

_MOST_BYTES = 256e6


class Timed(NamedTuple):
    """The figures of one order. For a batch, each is an array with a row for each order."""

    cost: Any
    """In the scenario's objective; J if that is the value."""
    dv_m_s: Any
    """Of the transfers and the visits, without margin and disposal."""
    launch_mass_kg: Any
    legal: Any
    """Whether every leg is possible and the tank is large enough."""
    arrive: np.ndarray
    """The MJD2000 date of each visit."""


class Evaluator:
    """Times one mission's order on a grid of dates, and scores it. Call it with an order or a batch.

    It works out the legs between all pairs of objects at once if they fit into 256 MB, and otherwise those
    of each pair when it first meets it. `retime` finds slightly better dates, and takes far longer.

    Parameters
    ----------
    scenario : RemovalScenario
        The objects and the rules, as they stand now.
    step_days : float
        The spacing of the arrivals, d.
    """

    def __init__(self, scenario: RemovalScenario, step_days: float = 5.0) -> None:
        if not isinstance(scenario, RemovalScenario):
            raise InputError(f"Evaluator takes a removal scenario, not {scenario!r}.")
        if not 0 < step_days < math.inf:
            raise InputError(f"step_days must be above 0, not {step_days}.")
        rules = self._rules = scenario.frozen()
        limits = self._limits = limits_of(rules, severity=0)
        grid = self._grid = DateGrid.of(limits, step_days)
        grid.check_legs(limits, "step_days")
        count, shape = len(rules.ids), (len(grid.durations), len(grid.dates))
        room = min(int(_MOST_BYTES / 4 / math.prod(shape)), count**2)
        if room < min(count, 200):
            raise InputError(f"A grid of {step_days:g} d over this window takes too much memory. Widen it.")
        self._ratios = np.empty((room, *shape), np.float32)
        self._rows: dict[tuple[int, int], int] = {}
        self._lock = threading.Lock()
        costs = self._costs = rules.transfers.costs
        self._minimised = costs.without_visits() if limits.objective.per_dv else costs
        if room == count**2:
            self._rows_of(list(permutations(range(count), 2)))
        self(rules.ids[:1])  # The kernel is loaded now, and not in the user's timing.

    def __call__(self, orders: Sequence[Any] | np.ndarray) -> Timed:
        """Time and score.

        Parameters
        ----------
        orders : sequence
            The ids of one order, or a sequence of equally long orders.
        """
        is_batch = len(orders) > 0 and np.ndim(orders[0]) > 0
        places = [self._places(order) for order in (orders if is_batch else [orders])]
        if len(set(map(len, places))) > 1:
            raise InputError("The orders of a batch must be equally long.")
        figures, arrive = np.empty((4, len(places))), np.empty((len(places), len(places[0])))
        size = len(self._ratios) // len(places[0])
        for first in range(0, len(places), size):
            part = slice(first, first + size)
            with self._lock:
                rows = self._rows_of([pair for one in places[part] for pair in pairwise(one)])
                grid = self._ratios, rows, self._grid.dates, self._grid.fewest
                figures[:, part] = _score(
                    self._minimised, self._costs, self._limits, *grid, np.array(places[part]), arrive[part]
                )
        self._rules.transfers.check_model()
        cost, dv, mass, legal = figures if is_batch else figures[:, 0].tolist()
        return Timed(cost, dv, mass, legal > 0, arrive if is_batch else arrive[0])

    def plan(self, order: Sequence[Any]) -> RemovalPlan:
        """The order with its dates, as a plan of one mission.

        Parameters
        ----------
        order : sequence of str
            The ids.
        """
        dates = zip(order, self(order).arrive.tolist(), strict=True)
        return RemovalPlan.of([[(str(id_), date, date + self._limits.stay) for id_, date in dates]])

    def _places(self, order: Any) -> list[int]:
        ids = [] if isinstance(order, str) else list(map(str, order))
        if not ids or len(set(ids)) < len(ids):
            raise InputError(f"An order is a list of ids with each at most once, not {order!r}.")
        if len(ids) > min(self._grid.most_visits, len(self._ratios)):
            raise InputError(f"{len(ids)} visits do not fit into the window on this grid.")
        check_known(self._rules, ids)
        return [self._rules.index[id_] for id_ in ids]

    def _rows_of(self, pairs: list[tuple[int, int]]) -> np.ndarray:
        """Where each pair's mass ratios are, by length and date. A full table is emptied."""
        if len(self._rows) + len({pair for pair in pairs if pair not in self._rows}) > len(self._ratios):
            self._rows.clear()
        for pair in (pair for pair in pairs if pair not in self._rows):
            dv = np.empty((1, 1, *self._ratios.shape[:0:-1]), np.float32)
            ends, departures = np.array(pair)[:, None], self._grid.dates + self._limits.stay
            self._rules.transfers.fill_cube(*ends, departures, self._grid.durations, dv)
            _fill_ratios(self._costs, dv[0, 0], self._ratios[len(self._rows)])
            self._rows[pair] = len(self._rows)
        return np.array([self._rows[pair] for pair in pairs], np.int64)


@hot
def _fill_ratios(costs: LegCosts, dv: np.ndarray, ratios: np.ndarray) -> None:
    for width in range(len(ratios)):
        for date in range(len(dv)):
            ratios[width, date] = min(leg_ratio(costs, min(dv[date, width], IMPOSSIBLE)), 1e30)


@hot
def _sweep(
    costs: LegCosts, ratios: np.ndarray, rows: np.ndarray, fewest: int, order: np.ndarray, masses: np.ndarray
) -> None:
    """Fill in the least mass by visit and date. It is infinite where the other visits would not fit."""
    dates = masses.shape[1]
    masses[-1, :] = last_arrival_mass(costs, order[-1])
    for leg in range(len(order) - 2, -1, -1):
        here, visit = masses[leg], costs.visits[order[leg]]
        here[:] = np.inf
        for width in range(ratios.shape[1]):
            ratio, there = ratios[rows[leg], width], masses[leg + 1, fewest + width :]
            for date in range(len(there)):
                mass = ratio[date] * there[date]
                here[date] = mass if mass < here[date] else here[date]
        for date in range(dates - (len(order) - 1 - leg) * fewest):
            here[date] = min(visit.ratio * here[date] + visit.kg, HEAVIEST)


@kernel
def _score(
    minimised: LegCosts,
    costs: LegCosts,
    limits: Limits,
    ratios: np.ndarray,
    rows: np.ndarray,
    dates: np.ndarray,
    fewest: int,
    orders: np.ndarray,
    arrivals: np.ndarray,
) -> np.ndarray:
    """Fill in the `arrivals`, and return the first four figures of `Timed`, with a column for each order."""
    visits, figures = orders.shape[1], np.empty((4, len(orders)))
    masses, dv, first = np.empty((visits, len(dates))), np.empty(visits), np.arange(visits) == 0
    for number, order in enumerate(orders):
        own, arrive = rows[number * (visits - 1) :], arrivals[number]
        _sweep(minimised, ratios, own, fewest, order, masses)
        date = masses[0].argmin()
        arrive[0] = dates[date]
        for leg in range(visits - 1):
            there = masses[leg + 1, date + fewest : date + fewest + ratios.shape[1]]
            date += fewest + (ratios[own[leg], : len(there), date] * there).argmin()
            arrive[leg + 1] = dates[date]
        fill_legs(costs, order, first, arrive, arrive + limits.stay, dv)
        budget = launched(costs, order[0])
        for visit in range(1, visits):
            budget = extended(costs, budget, order[visit], dv[visit])
        legal = dv.max() < IMPOSSIBLE and not overflows(limits, costs, budget)
        figures[:, number] = (
            budget_cost(limits, costs, budget),
            budget.dv,
            launch_mass(costs, budget),
            legal * 1.0,
        )
    return figures
