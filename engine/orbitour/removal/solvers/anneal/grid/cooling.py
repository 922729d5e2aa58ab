"""A cooling on the grid, whose best chains then get true dates."""

from functools import partial
from typing import Any

import numpy as np

from orbitour.removal.solvers.anneal import schedule
from orbitour.removal.solvers.anneal.chain import Chain, clone, routes_of
from orbitour.removal.solvers.anneal.cooling import Cooler
from orbitour.removal.solvers.anneal.grid.retiming import retimed
from orbitour.removal.solvers.anneal.grid.table import Table
from orbitour.removal.solvers.anneal.grid.walk import walk_on_grid
from orbitour.removal.solvers.anneal.runner import ChainRunner, Solution, Work, rank_of
from orbitour.removal.solvers.anneal.schedule import Stage, between
from orbitour.search.pool import on_workers
from orbitour.search.solver import Run

_QUENCH_STAGES = 8
_FEWEST_MOVES = 7000  # For a chain in a sweep: its part of the table must first come into the cache.


class GridCooler(Cooler):
    hot, cold = schedule.GRID_HOT, schedule.GRID_COLD
    moves_a_chain = 200
    rebuild_until = 0.55

    def __init__(self, runner: ChainRunner, run: Run, settings: Any, table: Table) -> None:
        super().__init__(runner, run, settings)
        self._table, self._fewest_moves = table, _FEWEST_MOVES

    def _sweep(self, chains: list[Chain], stage: Stage, moves: int) -> Work[np.ndarray]:
        walker = partial(walk_on_grid, self._table)
        return self._runner.sweep(chains, stage, moves, schedule.GRID_MOVES, walker)

    def quench(self, chains: list[Chain], effort: int) -> Work[Solution]:
        runner = self._runner
        chains = [clone(chain, runner.random) for chain in chains]
        for number in range(1, _QUENCH_STAGES + 1):
            stage = between(self.stage, schedule.GRID_SETTLED, number / _QUENCH_STAGES)
            yield from self._sweep(chains, stage, effort * runner.objects // (4 * _QUENCH_STAGES))
        routes = on_workers(partial(retimed, runner.instance, self._table.step), map(routes_of, chains))
        yield 0
        settled = yield from runner.quench(list(map(runner.chain_on, routes)), schedule.RETIMED, effort)
        best = min([settled, *(one for one in map(runner.judged, routes) if one.verdict.legal)], key=rank_of)
        if best.verdict.legal:
            yield best.plan
        return best
