"""Make chains, cool a population of them on the workers, and quench the best into plans.

Work is a generator that yields, for each step, the count of moves tried or a plan for the judge.
"""

import math
import statistics
from collections import deque
from collections.abc import Callable, Generator, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any, NamedTuple, TypeVar

import numpy as np

from orbitour.compiled import kernel
from orbitour.removal.dating import off_the_grid
from orbitour.removal.evaluation import RemovalEvaluation
from orbitour.removal.feasibility import visitable
from orbitour.removal.instance import RemovalInstance
from orbitour.removal.plan import RemovalPlan
from orbitour.removal.solvers.anneal.chain import (
    DRAFTS,
    LEFT,
    Chain,
    Route,
    SearchData,
    campaign_of,
    clone,
    longest_transfer_dv,
    new_chain,
    on_time,
    routes_of,
    search_data,
    to_plan,
)
from orbitour.removal.solvers.anneal.energy import walk
from orbitour.removal.solvers.anneal.grid_moves import walk_on_grid
from orbitour.removal.solvers.anneal.grid_table import Table
from orbitour.removal.solvers.anneal.parameters import (
    COLD,
    FROZEN,
    GRID_COLD,
    GRID_HOT,
    GRID_MOVES,
    GRID_SETTLED,
    HOT,
    ON_GRID,
    RETIMED,
    SEARCH_MOVES,
    SEARCH_MOVES_WITH_PHASING,
    SETTLE_MOVES,
    SETTLED,
    WITH_DATES,
    Stage,
    between,
)
from orbitour.removal.solvers.anneal.scale import (
    Scale,
    guess_leg_dv,
    leaving_penalty,
    penalties_at,
    scale_of,
    still_owed,
)
from orbitour.search.pool import in_batches, on_workers, share_of_a_turn, worker_count
from orbitour.search.solver import Run, Step

T = TypeVar("T")
Work = Generator[int | RemovalPlan | Step, None, T]
_MOVES_A_STEP = 200_000  # For each worker: some 30 ms.
_MOVES_A_TASK = 50_000
_LEGS_A_MOVE = 10
_WIDEST_MARGIN = 0.03
_IMPROVEMENT = 0.9  # Penalties suit the plan that is sought, whose legs are cheaper than the best so far.
_SITES_TRIED = 32
_WITHIN_LEGS = 3.0  # How far around a site its cluster is counted.
_LARGEST_POPULATION = 400
_MOVES_BETWEEN_INTERIM_PLANS = 150_000  # For each object.
_MOST_INTERIM_PLANS = 10
_WEIGHT_FACTORS = (0.5, 9.0)
QUICK_QUENCH, _LONGEST_QUENCH = 1500, 10_000  # Moves for each object.


class Solution(NamedTuple):
    routes: list[Route]
    plan: RemovalPlan
    verdict: RemovalEvaluation


def rank_of(solution: Solution) -> tuple[float, ...]:
    return solution.verdict.rank


class ChainRunner:
    def __init__(
        self, rules: RemovalInstance, random: np.random.Generator, candidates: np.ndarray | None = None
    ) -> None:
        self.rules, self.random = rules, random
        self.candidates = np.flatnonzero(visitable(rules)) if candidates is None else candidates
        self._ids = rules.objects["id"].values[self.candidates]
        self.data = search_data(rules, self.candidates)
        self.true_weight = self.data.weight.copy()
        # How many objects a plan has, and what its legs cost: guesses, until there is a plan to learn from.
        self.objects = rules.remove or len(self.candidates)
        model, size = (
            rules.transfers.model,
            self.objects / (rules.missions or rules.max_missions or 4),
        )
        # Where legs depend on the mass, a move estimates all the earlier ones of its mission again.
        self.move_work = model.work * (max(size / _LEGS_A_MOVE, 1.0) if model.uses_mass else 1.0)
        self.leg_dv = self.guessed_dv = guess_leg_dv(self.data, self.objects / len(self.candidates), random)
        self.fixed_rows: np.ndarray = np.zeros(0, int)
        self._fixed_objects = 0
        self._scales: dict[tuple[float, float], Scale] = {}
        # Where leaving has a penalty, the schedule must reach it, however cheap the legs are.
        priced = rules.objective == "cost" and not rules.remove and rules.leave_cost_meur
        self._least_effort = min(priced or 0, rules.base_cost_meur / 2) / COLD.leave

    @property
    def free_objects(self) -> int:
        """How many of a plan's objects the moves can reach."""
        return max(self.objects - self._fixed_objects, 1)

    @contextmanager
    def fixing(self, routes: list[Route], rows: np.ndarray) -> Iterator[None]:
        """Meanwhile, the chains that are made keep their missions in these rows as they are."""
        self.fixed_rows, self._fixed_objects = rows, sum(len(routes[row][0]) for row in rows)
        try:
            yield
        finally:
            self.fixed_rows, self._fixed_objects = rows[:0], 0

    def learn_from(self, verdict: RemovalEvaluation) -> None:
        legs = [dv for mission in verdict.missions for dv in mission.legs_dv if dv < math.inf]
        if legs:
            self.leg_dv = _IMPROVEMENT * sum(legs) / len(legs)
            self.objects = verdict.removed + still_owed(self.rules, verdict)

    def chain_on(self, routes: list[Route]) -> Chain:
        room = min(len(self.candidates) + 1, max(64, 3 * self.objects // len(routes)))
        chain = new_chain(routes, len(self.candidates), room, self.random)
        chain.missions["fixed"][self.fixed_rows] = True
        return chain

    def initial_chain(self, missions: int) -> Chain:
        """Missions of one random object each, scattered over the window."""
        limits = self.data.limits
        bodies = self.random.choice(len(self.candidates), (missions, 1), replace=False)
        shares = (np.arange(missions) + self.random.random(missions)) / missions
        dates = limits.opens + shares[:, None] * (limits.last_arrival - limits.opens)
        return self.chain_on(on_time(limits, list(zip(bodies, dates, strict=True))))

    def sweep(
        self,
        chains: list[Chain],
        stage: Stage,
        moves: int,
        kinds: np.ndarray,
        walker: Callable[..., float] = walk,
    ) -> Work[np.ndarray]:
        """Walk every chain for about `moves` moves, and return their fitness.

        A chain's walk is cut into the same tasks on any number of workers, so its course is the same too.
        """
        limits = self.data.limits
        scale = self._scale(len(chains[0].missions) - DRAFTS)
        penalties, leave = (
            penalties_at(stage, scale, limits),
            leaving_penalty(scale, stage.leave_in_selection),
        )
        penalties = penalties._replace(reach=penalties.reach * self.objects / self.free_objects)
        parts = math.ceil(moves * self.move_work / _MOVES_A_TASK)
        each = moves // parts
        batch = math.ceil(
            share_of_a_turn() * worker_count() * (_MOVES_A_STEP // max(each * self.move_work, 2000))
        )
        data, fitness = self.data, np.zeros(len(chains))
        for _ in range(parts):
            walks: list[float] = []
            for some in in_batches(
                lambda chain: walker(data, chain, penalties, kinds, each, leave), chains, batch
            ):
                walks += some
                yield each * len(some)
            fitness += walks
        return fitness / parts

    def _scale(self, missions: int) -> Scale:
        """Kept from sweep to sweep, as it changes only with what is learnt from a plan."""
        key = self.leg_dv, self.objects / missions
        if key not in self._scales:
            scale = scale_of(self.data, *key)
            self._scales = {key: scale._replace(effort=max(scale.effort, self._least_effort))}
        return self._scales[key]

    def quench(self, chains: list[Chain], stage: Stage, effort: int) -> Work[Solution]:
        """Quench copies of chains until they break no rule, in `effort` moves an object; keep the best."""
        chains = [clone(chain, self.random) for chain in chains]
        stages = self.data.tuning.quench_stages
        moves = effort * max(self.free_objects, 20) // (stages + 2)
        for number in range(1, stages + 1):
            cooler = between(stage, SETTLED, number / stages)
            yield from self.sweep(chains, cooler, moves, SETTLE_MOVES)
        for _ in range(3):
            for stride in (1.0, FROZEN.stride):
                chains = [self.chain_on(on_time(self.data.limits, routes_of(chain))) for chain in chains]
                yield from self.sweep(chains, FROZEN._replace(stride=stride), moves, SETTLE_MOVES)
            best = min((self.judged(routes_of(chain)) for chain in chains), key=rank_of)
            if not self._tighten(best.verdict):
                break
        if best.verdict.legal:  # Any other is mended before it is shown.
            yield best.plan
        return best

    def _tighten(self, verdict: RemovalEvaluation) -> bool:
        """Where the fast Δv let a plan slip just past the tank or the budget, aim further inside."""
        before = limits = self.data.limits
        for violation in verdict.violations:
            if limit := {"max_propellant_kg": "tank", "budget_meur": "budget"}.get(violation.rule):
                aim, allowed = getattr(before, limit), getattr(self.rules, violation.rule)
                if allowed - aim + 2 * violation.amount < _WIDEST_MARGIN * allowed:
                    limits = limits._replace(**{limit: aim - 2 * violation.amount})
        self.data = self.data._replace(limits=limits)
        return limits != before

    def judged(self, routes: list[Route]) -> Solution:
        routes = on_time(self.data.limits, routes)
        plan = to_plan(self.data, self._ids, routes)
        return Solution(routes, plan, self.rules.judge(plan))

    def resized(self, routes: list[Route], missions: int) -> Chain:
        """A chain on the routes, less some small ones, or with new ones for objects left behind."""
        random = self.random
        if missions <= len(routes):
            sizes = np.array([len(bodies) for bodies, _ in routes]) * random.uniform(1, 2, len(routes))
            return self.chain_on([routes[row] for row in np.sort(np.argsort(-sizes)[:missions])])
        left = np.setdiff1d(np.arange(len(self.candidates)), np.concatenate([bodies for bodies, _ in routes]))
        owed = random.permutation(left)
        owed = owed[np.argsort(-self.data.ceiling[owed], kind="stable")][: missions - len(routes)]
        if not len(owed):
            return self.chain_on(self._split(routes))
        ends = random.choice([dates[-1] for _, dates in routes], len(owed))
        spares = [(np.array([body]), np.array([end + 1e-3])) for body, end in zip(owed, ends, strict=True)]
        return self.chain_on(sorted(routes + spares, key=lambda route: route[1][0]))

    def _split(self, routes: list[Route]) -> list[Route]:
        """The routes with the longest cut in two."""
        row = int(np.argmax([len(bodies) for bodies, _ in routes]))
        bodies, dates = routes[row]
        cut = self.random.integers(1, len(bodies))
        return [*routes[:row], (bodies[:cut], dates[:cut]), (bodies[cut:], dates[cut:]), *routes[row + 1 :]]


def with_mission_rebuilt(
    data: SearchData, routes: list[Route], leg_dv: float, random: np.random.Generator
) -> list[Route]:
    """The routes with one removed, and a mission of one object begun in a cluster of those left behind."""
    removed = random.integers(len(routes))
    kept = routes[:removed] + routes[removed + 1 :]
    wanted = data.weight.copy()
    for bodies, _ in kept:
        wanted[bodies] = 0
    limits = data.limits
    opens = np.array([limits.opens, *(dates[-1] + limits.between_missions for _, dates in kept)])
    closes = np.array([*(dates[0] - limits.between_missions for _, dates in kept), limits.last_arrival])
    free = np.maximum(closes - opens, 1e-9)
    if not wanted.any():
        return routes
    gaps = random.choice(len(free), _SITES_TRIED, p=free / free.sum())
    dates = opens[gaps] + free[gaps] * random.random(_SITES_TRIED)
    bodies = random.choice(len(wanted), _SITES_TRIED, p=wanted / wanted.sum())
    site = _cluster_sizes(data, bodies, dates, wanted, _WITHIN_LEGS * max(leg_dv, 1.0)).argmax()
    kept.insert(gaps[site], (bodies[site : site + 1], dates[site : site + 1]))
    return kept


@kernel
def _cluster_sizes(
    data: SearchData, bodies: np.ndarray, dates: np.ndarray, wanted: np.ndarray, near: float
) -> np.ndarray:
    """For each site, the weight of the objects that are within about `near` m/s of it."""
    counts = np.zeros(len(bodies))
    for site, body in enumerate(bodies):
        for other in range(len(wanted)):
            counts[site] += wanted[other] / (
                1 + (longest_transfer_dv(data, body, other, dates[site]) / near) ** 2
            )
    return counts


class Cooler:
    """Cools within a share of the run's budget. `settings` is the solver, read afresh at every sweep."""

    hot, cold, tuning = HOT, COLD, WITH_DATES

    def __init__(self, runner: ChainRunner, run: Run, settings: Any) -> None:
        self._runner, self._run, self._settings = runner, run, settings
        # Moves a second; the first is a guess.
        self._paces = deque([5e6 * worker_count() / runner.move_work], maxlen=31)
        phasing = run.instance.transfers.model.phasing
        self._kinds = SEARCH_MOVES_WITH_PHASING if phasing else SEARCH_MOVES
        self._fewest_moves = int(self.tuning.fewest_moves / runner.move_work)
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
        runner.data.weight[:] = runner.true_weight
        done = culled = unseen = 0.0
        while done < 1:
            cooled = 1 - warmth * (1 - done)
            self.stage = self._stage_at(cooled)
            moves = max(int(share * self.budget / (self.tuning.sweeps * len(chains))), self._fewest_moves)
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
        limits = self._runner.data.limits
        return min(
            self._runner.objects * limits.longest_leg / max(limits.last_arrival - limits.opens, 1.0), 1.0
        )

    def _reweight(self, chains: list[Chain], progress: float) -> None:
        """Raise the weight of the objects that chains tend to leave, so that missions form around them."""
        data, true_weight = self._runner.data, self._runner.true_weight
        left = np.mean([chain.objects["row"] == LEFT for chain in chains], axis=0)
        owed = data.ceiling > 0 if not data.by_value else np.isinf(data.ceiling)
        if owed.any():
            factors = data.weight[owed] / true_weight[owed]
            factors *= np.exp(
                self.tuning.learning * self._fullness**3 * progress * (left[owed] - left[owed].mean())
            )
            data.weight[owed] = true_weight[owed] * factors.clip(*_WEIGHT_FACTORS)

    def _offspring(self, parent: Chain, cooled: float) -> Chain:
        runner = self._runner
        if (
            cooled < self.tuning.rebuild_until
            and not len(runner.fixed_rows)
            and runner.random.random() > (1 - self._settings.replanting) * self._fullness**2
        ):
            return runner.chain_on(
                with_mission_rebuilt(runner.data, routes_of(parent), runner.leg_dv, runner.random)
            )
        return clone(parent, runner.random)

    def _population(self, share: float) -> int:
        """A larger budget is split evenly between more chains and longer ones."""
        pairs = round(
            math.sqrt(share * self.budget / self._runner.free_objects / self.tuning.moves_a_chain) / 2
        )
        return self._settings.population or min(max(2 * pairs, 2), _LARGEST_POPULATION)

    def _stage_at(self, fraction: float) -> Stage:
        hot = self.hot._replace(temperature=self._settings.start_temperature)
        return between(hot, self.cold._replace(temperature=self._settings.end_temperature), fraction)


def retimed(data: SearchData, step: float, routes: list[Route]) -> list[Route]:
    """Routes from a grid of `step` days, at the best true dates nearby."""
    campaign = off_the_grid(
        campaign_of(data.limits, on_time(data.limits, routes)), data.limits, data.costs, step
    )
    return [(campaign.places[visits], campaign.dates[visits, 0]) for visits in campaign.slices]


class GridCooler(Cooler):
    hot, cold, tuning = GRID_HOT, GRID_COLD, ON_GRID

    def __init__(self, runner: ChainRunner, run: Run, settings: Any, table: Table) -> None:
        super().__init__(runner, run, settings)
        self._table, self._fewest_moves = table, self.tuning.fewest_moves

    def _sweep(self, chains: list[Chain], stage: Stage, moves: int) -> Work[np.ndarray]:
        walker = partial(walk_on_grid, self._table, self.tuning)
        return self._runner.sweep(chains, stage, moves, GRID_MOVES, walker)

    def quench(self, chains: list[Chain], effort: int) -> Work[Solution]:
        runner = self._runner
        chains = [clone(chain, runner.random) for chain in chains]
        for number in range(1, self.tuning.quench_stages + 1):
            stage = between(self.stage, GRID_SETTLED, number / self.tuning.quench_stages)
            yield from self._sweep(chains, stage, effort * runner.objects // (4 * self.tuning.quench_stages))
        routes = on_workers(partial(retimed, runner.data, self._table.step), map(routes_of, chains))
        yield 0
        settled = yield from runner.quench(list(map(runner.chain_on, routes)), RETIMED, effort)
        best = min([settled, *(one for one in map(runner.judged, routes) if one.verdict.legal)], key=rank_of)
        if best.verdict.legal:
            yield best.plan
        return best
