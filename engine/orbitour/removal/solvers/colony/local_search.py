"""Improve ants' tours by a short cooling with the moves of `anneal`."""

from functools import partial
from typing import Any

import numpy as np

from orbitour.removal.campaign import mission_slices
from orbitour.removal.instance import RemovalInstance
from orbitour.removal.solvers.anneal.chain import Chain, Route, on_time, routes_of
from orbitour.removal.solvers.anneal.cooling import ChainRunner, retimed
from orbitour.removal.solvers.anneal.energy import walk
from orbitour.removal.solvers.anneal.grid_moves import walk_on_grid
from orbitour.removal.solvers.anneal.grid_table import Table, build_table, table_work
from orbitour.removal.solvers.anneal.parameters import (
    COLD,
    FROZEN,
    GRID_COLD,
    GRID_FROM,
    GRID_MOVES,
    GRID_SETTLED,
    ON_GRID,
    SEARCH_MOVES,
    SETTLE_MOVES,
    Stage,
    between,
)
from orbitour.removal.solvers.anneal.scale import MissionCounts
from orbitour.removal.solvers.colony.ants import Tours
from orbitour.search.pool import finished, on_workers

_STAGES = 6
_COOL = COLD._replace(temperature=0.05, leave=25, time=30)
# A tour has all its objects, so here the rules of time outrank completeness, which outranks the tank.
_COMPLETE = FROZEN._replace(leave=1e7, time=1e12, load=30)
_GRID_COOL = GRID_SETTLED._replace(temperature=0.3)
_GRID_COMPLETE = GRID_SETTLED._replace(leave=1e4, reach=1e4)


class LocalSearch:
    """It keeps nothing from one iteration to the next: all that a colony learns is in its pheromone."""

    def __init__(self, rules: RemovalInstance) -> None:
        runner = self._runner = ChainRunner(rules, np.random.default_rng(0), np.arange(len(rules.index)))
        counts = MissionCounts(rules, runner.data, runner.random)
        self._counts, self.usual_missions = counts.counts, counts.first(runner.objects, runner.leg_dv)
        self._uses_grid = (
            not rules.remove and runner.objects >= GRID_FROM and table_work(runner.data) < np.inf
        )
        self._table: Table | None = None

    def improved(
        self, tours: Tours, missions: list[int], moves: int, temperature: float, random: np.random.Generator
    ) -> list[list[Route]]:
        """Each tour after `moves` for each object, from a `temperature` in typical legs.

        First it is given that many `missions`, if the rules allow. An outcome that lacks an object is empty.
        """
        runner, chains = self._runner, []
        runner.random = random
        for row, count in enumerate(np.clip(missions, self._counts[0], self._counts[-1])):
            routes = routes_in(tours, row)
            chains.append(runner.resized(routes, count) if count < len(routes) else runner.chain_on(routes))
        each = max(moves * runner.objects // (_STAGES + 2), 1)
        outcomes = (self._on_grid if self._uses_grid else self._with_dates)(chains, temperature, each)
        whole = [sum(len(bodies) for bodies, _ in routes) == runner.objects for routes in outcomes]
        return [
            on_time(runner.data.limits, routes) * is_whole
            for routes, is_whole in zip(outcomes, whole, strict=True)
        ]

    def _with_dates(self, chains: list[Chain], temperature: float, moves: int) -> list[list[Route]]:
        runner, warm = self._runner, COLD._replace(temperature=max(temperature, _COOL.temperature))
        for fraction in np.linspace(0, 1, _STAGES):
            self._sweep(chains, between(warm, _COOL, fraction), moves, SEARCH_MOVES)
        for stride in (1.0, _COMPLETE.stride):
            chains = [runner.chain_on(on_time(runner.data.limits, routes_of(chain))) for chain in chains]
            self._sweep(chains, _COMPLETE._replace(stride=stride), moves, SETTLE_MOVES)
        return list(map(routes_of, chains))

    def _on_grid(self, chains: list[Chain], temperature: float, moves: int) -> list[list[Route]]:
        runner, warm = (
            self._runner,
            GRID_COLD._replace(temperature=max(temperature, GRID_SETTLED.temperature)),
        )
        if self._table is None:
            self._table = finished(
                build_table(runner.data, runner.leg_dv, runner.rules.transfers.model.phasing)
            )
        walker = partial(walk_on_grid, self._table, ON_GRID)
        for fraction in np.linspace(0, 1, _STAGES + 1):
            self._sweep(
                chains,
                between(warm, _GRID_COOL, fraction),
                moves,
                GRID_MOVES,
                walker,
            )
        self._sweep(chains, _GRID_COMPLETE, moves, GRID_MOVES, walker)
        return on_workers(partial(retimed, runner.data, self._table.step), map(routes_of, chains))

    def _sweep(
        self, chains: list[Chain], stage: Stage, moves: int, kinds: np.ndarray, walker: Any = walk
    ) -> None:
        finished(self._runner.sweep(chains, stage, moves, kinds, walker))


def routes_in(tours: Tours, row: int = 0) -> list[Route]:
    return [
        (tours.order[row, visits], tours.arrive[row, visits]) for visits in mission_slices(tours.first[row])
    ]
