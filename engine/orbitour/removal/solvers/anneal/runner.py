"""Make chains, walk them on the workers, and quench them into plans.

Work is a generator that yields, for each step, the count of moves tried or a plan for the judge.
"""

import math
from collections.abc import Callable, Generator, Iterator
from contextlib import contextmanager
from typing import NamedTuple, TypeVar

import numpy as np

from orbitour.removal.evaluation import RemovalEvaluation
from orbitour.removal.feasibility import visitable
from orbitour.removal.plan import RemovalPlan
from orbitour.removal.scenario import RemovalScenario
from orbitour.removal.solvers.anneal import schedule
from orbitour.removal.solvers.anneal.chain import DRAFTS, Chain, Route, clone, new_chain, routes_of
from orbitour.removal.solvers.anneal.instance import build_instance
from orbitour.removal.solvers.anneal.mission_count import still_owed
from orbitour.removal.solvers.anneal.plans import on_time, to_plan
from orbitour.removal.solvers.anneal.scale import Scale, guess_leg_dv, leaving_penalty, scale_of
from orbitour.removal.solvers.anneal.schedule import Stage, between, penalties_at
from orbitour.removal.solvers.anneal.walk import walk
from orbitour.search.pool import in_batches, share_of_a_turn, worker_count
from orbitour.search.solver import Step

T = TypeVar("T")
Work = Generator[int | RemovalPlan | Step, None, T]

_MOVES_A_STEP = 200_000  # For each worker: some 30 ms.
_MOVES_A_TASK = 50_000
_LEGS_A_MOVE = 10
_QUENCH_STAGES = 8
_WIDEST_MARGIN = 0.03
_IMPROVEMENT = 0.9  # Penalties suit the plan that is sought, whose legs are cheaper than the best so far.


class Solution(NamedTuple):
    routes: list[Route]
    plan: RemovalPlan
    verdict: RemovalEvaluation


def rank_of(solution: Solution) -> tuple[float, ...]:
    return solution.verdict.rank


class ChainRunner:
    def __init__(
        self, scenario: RemovalScenario, random: np.random.Generator, candidates: np.ndarray | None = None
    ) -> None:
        self.scenario, self.random = scenario, random
        self.candidates = np.flatnonzero(visitable(scenario)) if candidates is None else candidates
        self._ids = scenario.objects["id"].values[self.candidates]
        self.instance = build_instance(scenario, self.candidates)
        self.true_weight = self.instance.weight.copy()
        # How many objects a plan has, and what its legs cost: guesses, until there is a plan to learn from.
        self.objects = scenario.remove or len(self.candidates)
        model, size = (
            scenario.transfers.model,
            self.objects / (scenario.missions or scenario.max_missions or 4),
        )
        # Where legs depend on the mass, a move estimates all the earlier ones of its mission again.
        self.move_work = model.work * (max(size / _LEGS_A_MOVE, 1.0) if model.uses_mass else 1.0)
        self.leg_dv = self.guessed_dv = guess_leg_dv(
            self.instance, self.objects / len(self.candidates), random
        )
        self.fixed_rows: np.ndarray = np.zeros(0, int)
        self._fixed_objects = 0
        self._scales: dict[tuple[float, float], Scale] = {}
        # Where leaving has a penalty, the schedule must reach it, however cheap the legs are.
        priced = scenario.objective == "cost" and not scenario.remove and scenario.leave_cost_meur
        self._least_effort = min(priced or 0, scenario.base_cost_meur / 2) / schedule.COLD.leave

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
            self.objects = verdict.removed + still_owed(self.scenario, verdict)

    def chain_on(self, routes: list[Route]) -> Chain:
        room = min(len(self.candidates) + 1, max(64, 3 * self.objects // len(routes)))
        chain = new_chain(routes, len(self.candidates), room, self.random)
        chain.missions["fixed"][self.fixed_rows] = True
        return chain

    def initial_chain(self, missions: int) -> Chain:
        """Missions of one random object each, scattered over the window."""
        limits = self.instance.limits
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
        limits = self.instance.limits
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
        instance, fitness = self.instance, np.zeros(len(chains))
        for _ in range(parts):
            walks: list[float] = []
            for some in in_batches(
                lambda chain: walker(instance, chain, penalties, kinds, each, leave), chains, batch
            ):
                walks += some
                yield each * len(some)
            fitness += walks
        return fitness / parts

    def _scale(self, missions: int) -> Scale:
        """Kept from sweep to sweep, as it changes only with what is learnt from a plan."""
        key = self.leg_dv, self.objects / missions
        if key not in self._scales:
            scale = scale_of(self.instance, *key)
            self._scales = {key: scale._replace(effort=max(scale.effort, self._least_effort))}
        return self._scales[key]

    def quench(self, chains: list[Chain], stage: Stage, effort: int) -> Work[Solution]:
        """Quench copies of chains until they break no rule, in `effort` moves an object; keep the best."""
        chains = [clone(chain, self.random) for chain in chains]
        moves = effort * max(self.free_objects, 20) // (_QUENCH_STAGES + 2)
        for number in range(1, _QUENCH_STAGES + 1):
            cooler = between(stage, schedule.SETTLED, number / _QUENCH_STAGES)
            yield from self.sweep(chains, cooler, moves, schedule.SETTLE_MOVES)
        for _ in range(3):
            for stride in (1.0, schedule.FROZEN.stride):
                chains = [self.chain_on(on_time(self.instance.limits, routes_of(chain))) for chain in chains]
                yield from self.sweep(
                    chains, schedule.FROZEN._replace(stride=stride), moves, schedule.SETTLE_MOVES
                )
            best = min((self.judged(routes_of(chain)) for chain in chains), key=rank_of)
            if not self._tighten(best.verdict):
                break
        if best.verdict.legal:  # Any other is mended before it is shown.
            yield best.plan
        return best

    def _tighten(self, verdict: RemovalEvaluation) -> bool:
        """Where the fast Δv let a plan slip just past the tank or the budget, aim further inside."""
        before = limits = self.instance.limits
        for violation in verdict.violations:
            if limit := {"max_propellant_kg": "tank", "budget_meur": "budget"}.get(violation.rule):
                aim, allowed = getattr(before, limit), getattr(self.scenario, violation.rule)
                if allowed - aim + 2 * violation.amount < _WIDEST_MARGIN * allowed:
                    limits = limits._replace(**{limit: aim - 2 * violation.amount})
        self.instance = self.instance._replace(limits=limits)
        return limits != before

    def judged(self, routes: list[Route]) -> Solution:
        routes = on_time(self.instance.limits, routes)
        plan = to_plan(self.instance, self._ids, routes)
        return Solution(routes, plan, self.scenario.judge(plan))

    def resized(self, routes: list[Route], missions: int) -> Chain:
        """A chain on the routes, less some small ones, or with new ones for objects left behind."""
        random = self.random
        if missions <= len(routes):
            sizes = np.array([len(bodies) for bodies, _ in routes]) * random.uniform(1, 2, len(routes))
            return self.chain_on([routes[row] for row in np.sort(np.argsort(-sizes)[:missions])])
        left = np.setdiff1d(np.arange(len(self.candidates)), np.concatenate([bodies for bodies, _ in routes]))
        owed = random.permutation(left)
        owed = owed[np.argsort(-self.instance.ceiling[owed], kind="stable")][: missions - len(routes)]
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
