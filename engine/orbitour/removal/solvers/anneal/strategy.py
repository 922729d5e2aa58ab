"""How a run spends its budget: short coolings to choose the number of missions, then one long one."""

from functools import partial
from typing import Any

from orbitour.removal.evaluation import RemovalEvaluation
from orbitour.removal.feasibility import fewest_objects, mission_counts
from orbitour.removal.plan import RemovalPlan
from orbitour.removal.solvers.anneal import schedule
from orbitour.removal.solvers.anneal.cooling import FINISH, GLIMPSE, Cooler
from orbitour.removal.solvers.anneal.plans import to_routes
from orbitour.removal.solvers.anneal.scale import guess_missions
from orbitour.removal.solvers.anneal.workshop import Frozen, Work, Workshop
from orbitour.removal.solvers.timing.polish import polished
from orbitour.search.solver import Run

# Shares of the budget.
_SCOUT, _SCOUTING, _DUEL, _FROM_START, _AFTERWARDS = 0.012, 0.1, 0.05, 0.3, 0.06
_LONGEST_SCOUT = 100_000  # Moves for each object.
_ENOUGH, _ENOUGH_IF_MANY = 200_000, 5  # Moves for one cooling: times the objects, and times their 4th power.
_WARM, _LUKEWARM = 0.5, 0.2
_LAUNCH_BIAS, _FAULT = 0.5, 0.55  # In launch costs, and in whole missions.


class Strategy:
    def __init__(self, run: Run, settings: Any) -> None:
        self._run, self._scenario = run, run.scenario
        self._shop = Workshop(run.scenario, run.random)
        self.cooler = Cooler(self._shop, run, settings)
        self._counts = mission_counts(run.scenario)
        self._scores: dict[int, tuple[float, ...]] = {}
        self._best: Frozen | None = None

    def work(self) -> Work[None]:
        """The whole search. It goes on until it is dropped."""
        run, shop = self._run, self._shop
        if not fewest_objects(self._scenario):
            yield RemovalPlan(())
        if run.start is not None and (routes := to_routes(self._scenario, shop.candidates, run.start)):
            yield from self._keep(shop.judged(routes))
            yield from self._reheat(_FROM_START, _WARM)
        yield from self._scout()
        for count in self._finalists():
            yield from self._cool_afresh(count, _DUEL)
        yield from self._cool_at_length()
        while True:
            assert self._best is not None
            yield polished(self._scenario, self._best.plan)
            yield from self._reheat(max(0.7 * (1 - run.fraction), _SCOUT), _LUKEWARM)

    def wind_up(self) -> Work[None]:
        """Make a plan of the cooling under way, if it is far enough along or there is no plan yet."""
        cooler = self.cooler
        if self._best is None:
            chains = cooler.leaders or [self._shop.seedling(self._first_guess())]
            yield from self._keep((yield from self._shop.freeze(chains, cooler.stage, FINISH)))
        elif not self._best.verdict.legal:
            yield from self._keep(self._best)
        elif cooler.stage.temperature < 2 and self._shop.objects < 300:
            yield from self._shop.freeze(cooler.leaders, cooler.stage, GLIMPSE)

    def _finalists(self) -> list[int]:
        """The favourite and one mission fewer, if that is open."""
        favourite = self._favourite()
        return [favourite, favourite - 1] if favourite - 1 in self._counts else []

    def _cool_at_length(self) -> Work[None]:
        """Spend the rest on one cooling or, where a longer one would find no more, on several."""
        rest = max(1 - _AFTERWARDS - self._run.fraction, _SCOUT)
        objects = self._shop.objects
        coolings = 1 + int(rest * self.cooler.budget / max(_ENOUGH * objects, _ENOUGH_IF_MANY * objects**4))
        for number in range(coolings):
            finalists = self._finalists()
            count = finalists[1] if finalists and number % 3 == 2 else self._favourite()
            share = (1 - _AFTERWARDS - self._run.fraction) / (coolings - number)
            if share > 0:
                yield from self._cool_afresh(count, share, rescue=coolings == 1)

    def _first_guess(self) -> int:
        scenario, shop = self._scenario, self._shop
        if scenario.objective != "cost" and scenario.max_missions and scenario.budget_meur is None:
            return self._counts[-1]  # Launches are free.
        return guess_missions(shop.model.rules, self._counts, shop.objects, shop.leg_dv)

    def _scout(self) -> Work[None]:
        """Climb towards the best number of missions, in strides that shrink where they fail."""
        ends, count = self._run.fraction + _SCOUTING, self._first_guess()
        stride = max(count // 8, 1)
        while True:
            longest = _LONGEST_SCOUT * self._shop.objects / (10 if self._best is None else 1)
            yield from self._cool_afresh(count, min(_SCOUT, longest / self.cooler.budget))
            untried: list[int] = []
            while stride and not (untried := self._untried(stride)):
                stride //= 2
            if not untried or self._run.fraction > ends:
                return
            count = untried[0]

    def _untried(self, stride: int) -> list[int]:
        favourite = self._favourite()
        return [
            n for n in (favourite + stride, favourite - stride) if n in self._counts and n not in self._scores
        ]

    def _favourite(self) -> int:
        return min(self._scores, key=self._scores.__getitem__)

    def _promise(self, verdict: RemovalEvaluation) -> tuple[float, ...]:
        """Orders numbers of missions by what a long cooling should make of them, given a short one's plan.

        A long cooling picks up the few objects that a short one leaves, and gains more where missions are
        fewer and fuller, so a launch weighs more here than it costs.
        """
        if self._scenario.objective != "cost":
            return verdict.rank
        faults, launches = max(verdict.shortfall, len(verdict.violations)), len(verdict.missions)
        mission = (verdict.j_meur - verdict.leaving_meur) / launches
        return (
            verdict.cost
            + _LAUNCH_BIAS * self._scenario.base_cost_meur * launches
            + _FAULT * mission * faults,
        )

    def _cool_afresh(self, count: int, share: float, *, rescue: bool = False) -> Work[None]:
        frozen = yield from self.cooler.cool(partial(self._shop.seedling, count), share)
        promise = self._promise(frozen.verdict)
        self._scores[count] = min(promise, self._scores.get(count, promise))
        yield from self._keep(frozen, rescue=rescue)

    def _reheat(self, share: float, warmth: float) -> Work[None]:
        assert self._best is not None
        frozen = yield from self.cooler.cool(partial(self._shop.chain_on, self._best.routes), share, warmth)
        yield from self._keep(frozen)

    def _keep(self, frozen: Frozen, *, rescue: bool = False) -> Work[None]:
        """Remember the best plan. Where it matters, first add missions for the objects that it left behind."""
        rescue = rescue or self._best is None or not self._best.verdict.legal
        self._remember(frozen)
        for stage, objects_a_spare in ((schedule.WARM, 2), (schedule.COLD, 1), (schedule.SETTLED, 1)):
            spares = min(
                -(-frozen.verdict.shortfall // objects_a_spare), self._counts[-1] - len(frozen.routes)
            )
            if rescue and spares > 0:
                chains = [self._shop.with_spare_missions(frozen.routes, spares) for _ in range(2)]
                frozen = yield from self._shop.freeze(chains, stage, FINISH)
                self._remember(frozen)

    def _remember(self, frozen: Frozen) -> None:
        if self._best is None or frozen.verdict.rank < self._best.verdict.rank:
            self._best = frozen
            self._shop.learn_from(frozen.verdict)
