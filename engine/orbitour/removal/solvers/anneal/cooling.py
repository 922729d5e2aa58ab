"""One cooling of a population, in which the worst chains keep giving way to copies of the best."""

import math
import statistics
from collections import deque
from collections.abc import Callable
from typing import Any

import numpy as np

from orbitour.removal.solvers.anneal import schedule
from orbitour.removal.solvers.anneal.chain import LEFT, Chain, clone, routes_of
from orbitour.removal.solvers.anneal.rebuild import with_mission_rebuilt
from orbitour.removal.solvers.anneal.runner import ChainRunner, Solution, Work
from orbitour.removal.solvers.anneal.schedule import Stage, between
from orbitour.search.pool import worker_count
from orbitour.search.solver import Run

_SWEEPS = 130
_FEWEST_MOVES = 6000  # For a chain in a sweep: with fewer, Python's share of the time shows.
_LARGEST_POPULATION = 400
_MOVES_BETWEEN_INTERIM_PLANS = 150_000  # For each object.
_MOST_INTERIM_PLANS = 10
_LEARNING = 7.0  # An object that every chain leaves throughout would gain e to this power in weight.
_WEIGHT_FACTORS = (0.5, 9.0)
QUICK_QUENCH, _LONGEST_QUENCH = 1500, 10_000  # Moves for each object.


class Cooler:
    """Cools within a share of the run's budget. `settings` is the solver, read afresh at every sweep."""

    hot, cold = schedule.HOT, schedule.COLD
    moves_a_chain = 550  # For each object and each other chain.
    rebuild_until = 0.4

    def __init__(self, runner: ChainRunner, run: Run, settings: Any) -> None:
        self._runner, self._run, self._settings = runner, run, settings
        # Moves a second; the first is a guess.
        self._paces = deque([5e6 * worker_count() / runner.move_work], maxlen=31)
        phasing = run.scenario.transfers.model.phasing
        self._kinds = schedule.SEARCH_MOVES_WITH_PHASING if phasing else schedule.SEARCH_MOVES
        self._fewest_moves = int(_FEWEST_MOVES / runner.move_work)
        self.stage = self.hot
        self.leaders: list[Chain] = []
        """Copies of the fittest chains after the last whole sweep."""

    @property
    def budget(self) -> float:
        """How many moves the whole run has, at the pace of the last sweeps."""
        stop = self._run.stop
        return stop.iterations or statistics.median(self._paces) * (stop.seconds or 0.0)

    def cool(self, make_chain: Callable[[], Chain], share: float, warmth: float = 1.0) -> Work[Solution]:
        """Cool new chains, from the hot end of the schedule or, with less `warmth`, from further down."""
        runner, began = self._runner, self._run.fraction
        chains = [make_chain() for _ in range(self._population(share))]
        runner.instance.weight[:] = runner.true_weight
        done = culled = unseen = 0.0
        while done < 1:
            cooled = 1 - warmth * (1 - done)
            self.stage = self._stage_at(cooled)
            moves = max(int(share * self.budget / (_SWEEPS * len(chains))), self._fewest_moves)
            seconds = self._run.seconds
            fitness = yield from self._sweep(chains, self.stage, moves)
            self._paces.append(moves * len(chains) / max(self._run.seconds - seconds, 1e-6))
            before, done = done, (self._run.fraction - began) / share
            chains = [chains[place] for place in np.argsort(fitness, kind="stable")]
            self.leaders = [clone(chain, runner.random) for chain in chains[:2]]
            self._reweight(chains, min(done - before, 0.1))
            culled += self._settings.selection * len(chains) * (done - before)
            for place in range(min(int(culled), len(chains) // 2)):
                chains[-1 - place] = self._offspring(chains[place], cooled)
            culled %= 1
            unseen += moves * len(chains)
            due = max(
                _MOVES_BETWEEN_INTERIM_PLANS * runner.objects, share * self.budget / _MOST_INTERIM_PLANS
            )
            if unseen > due and cooled > 0.5 and done < 0.9:
                unseen = 0
                yield from self.quench(self.leaders, QUICK_QUENCH)
        effort = min(max(int(share * self.budget / runner.free_objects / 50), QUICK_QUENCH), _LONGEST_QUENCH)
        return (yield from self.quench(self.leaders, effort))

    def quench(self, chains: list[Chain], effort: int) -> Work[Solution]:
        """The best plan that copies of the chains come to from the present stage."""
        return self._runner.quench(chains, self.stage, effort)

    def _sweep(self, chains: list[Chain], stage: Stage, moves: int) -> Work[np.ndarray]:
        return self._runner.sweep(chains, stage, moves, self._kinds)

    @property
    def _fullness(self) -> float:
        """How much of the window the missions fill. With room to spare, where they go matters most."""
        limits = self._runner.instance.limits
        return min(
            self._runner.objects * limits.longest_leg / max(limits.last_arrival - limits.opens, 1.0), 1.0
        )

    def _reweight(self, chains: list[Chain], progress: float) -> None:
        """Raise the weight of the objects that chains tend to leave, so that missions form around them."""
        instance, true_weight = self._runner.instance, self._runner.true_weight
        left = np.mean([chain.objects["row"] == LEFT for chain in chains], axis=0)
        owed = instance.ceiling > 0 if not instance.by_value else np.isinf(instance.ceiling)
        if owed.any():
            factors = instance.weight[owed] / true_weight[owed]
            factors *= np.exp(_LEARNING * self._fullness**3 * progress * (left[owed] - left[owed].mean()))
            instance.weight[owed] = true_weight[owed] * factors.clip(*_WEIGHT_FACTORS)

    def _offspring(self, parent: Chain, cooled: float) -> Chain:
        runner = self._runner
        if (
            cooled < self.rebuild_until
            and not len(runner.fixed_rows)
            and runner.random.random() > (1 - self._settings.replanting) * self._fullness**2
        ):
            return runner.chain_on(
                with_mission_rebuilt(runner.instance, routes_of(parent), runner.leg_dv, runner.random)
            )
        return clone(parent, runner.random)

    def _population(self, share: float) -> int:
        """A larger budget is split evenly between more chains and longer ones."""
        pairs = round(math.sqrt(share * self.budget / self._runner.free_objects / self.moves_a_chain) / 2)
        return self._settings.population or min(max(2 * pairs, 2), _LARGEST_POPULATION)

    def _stage_at(self, fraction: float) -> Stage:
        hot = self.hot._replace(temperature=self._settings.start_temperature)
        return between(hot, self.cold._replace(temperature=self._settings.end_temperature), fraction)
