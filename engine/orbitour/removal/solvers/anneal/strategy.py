"""How a run spends its budget: short coolings for a first plan, full ones, then crossovers and reheats."""

import math
from collections import defaultdict
from functools import partial
from itertools import cycle
from typing import Any

import numpy as np

from orbitour.removal.evaluation import RemovalEvaluation
from orbitour.removal.feasibility import fewest_objects, mission_counts
from orbitour.removal.plan import RemovalPlan
from orbitour.removal.scenario import RemovalScenario
from orbitour.removal.solvers.anneal.chain import Chain, Route, SearchData, routes_of, to_routes
from orbitour.removal.solvers.anneal.cooling import (
    QUICK_QUENCH,
    ChainRunner,
    Cooler,
    GridCooler,
    Solution,
    Work,
    rank_of,
    still_owed,
    wants_all,
)
from orbitour.removal.solvers.anneal.grid_table import build_table, table_work
from orbitour.removal.solvers.anneal.parameters import COLD, SETTLED, WARM, even_campaign
from orbitour.removal.solvers.greedy import advice, quick_plans
from orbitour.removal.solvers.timing.refine import polished
from orbitour.search.solver import Run

# Fractions of the budget at which the phases end.
_START_PLAN_UNTIL, _SCRATCH_UNTIL, _REHEATS_UNTIL = 0.25, 0.4, 0.9
_SHORTEST_COOLING = 6000  # Moves for each object.
# Coolings differ more by luck than by length. A budget that allows `_COOLINGS` of `_FULL_COOLING` moves for
# each pair of objects is spent so, and a larger one buys mostly more of them.
_FULL_COOLING, _COOLINGS, _LENGTHENING, _LARGEST_SHARE = 1300, 14, 0.3, 0.6
_MOVES_FOR_A_TABLE = 1.5  # For each pair and date: the least budget in which a table of legs pays.
_GRID_SCRATCH_UNTIL, _GRID_REHEATS_UNTIL, _GRID_WARMTHS = 0.8, 0.95, (0.4, 0.55)
# On the grid, a budget of k times `_GRID_COOLING` moves for each pair buys k to this power coolings.
_SHORTEST_GRID_COOLING, _GRID_COOLING, _MORE_COOLINGS = 130, 1000, 0.4
_HASTY_LEGS = 1.12  # Those of a first, short cooling, against the guess.
_GRID_FROM = 30  # Objects. Fewer are solved as well without it, which spares its compilation.
_PARTIAL_COOLING = 1000  # Moves for each pair of the objects that may move.
_WARMTHS, _RESIZE_ABOVE, _LAST_WARMTH = (0.4, 0.8), 0.55, 0.15
_CROSSOVERS, _VENTURES, _FEWEST_PARENTS = 0.6, 0.35, 3
_QUICK_BELOW = 400  # Objects up to which a polish is over before anyone waits for it.
_CROWDING = 0.35  # Fewer missions have less choice: their legs grow as the count to the power of minus this.
_A_SPARE_TAKES = 4  # Objects that were left behind, at least, for each further mission.
_HASTE = 0.04  # A short cooling's legs are dearer than a full one's, as its work to the power of minus this.


class Strategy:
    def __init__(self, run: Run, settings: Any) -> None:
        self._run, self._settings = run, settings
        self._runner = ChainRunner(run.scenario, run.random)
        self.cooler = Cooler(self._runner, run, settings)
        self._counts = MissionCounts(run.scenario, self._runner.instance, run.random)
        self._elite: list[Solution] = []
        """What each cooling from scratch or crossover, or its reheats, came to; the best first."""
        self._quick_plans: list[RemovalPlan] | None = None

    def work(self) -> Work[None]:
        """The whole search. It goes on until it is dropped."""
        run, runner = self._run, self._runner
        # A plan of one visit has the polish compiled now, and not in a pause just before the end.
        polished(run.scenario, runner.judged(routes_of(runner.initial_chain(1))).plan)
        if not fewest_objects(run.scenario):
            yield RemovalPlan(())
        if run.start is not None and (routes := to_routes(run.scenario, runner.candidates, run.start)):
            yield from self._admit(runner.judged(routes))
            yield from self._reheat_until(_START_PLAN_UNTIL)
        if runner.instance.costs.uses_mass:  # The first cooling is then slow.
            yield from self._fall_back()
        share = _SHORTEST_COOLING * runner.objects / self.cooler.budget
        while share < self._full_share() / 6 and not (self._elite and self._grid_pays()):
            yield from self._cool_from_scratch(share)
            share *= 3
        yield from self._search_on_grid() if self._grid_pays() else self._search_with_dates()
        while True:
            if runner.objects < _QUICK_BELOW:
                yield polished(run.scenario, self._elite[0].plan)
            until = run.fraction + max(0.7 * (1 - run.fraction), 0.01)
            while len(self._elite[0].routes) > 2 and self._elite[0].verdict.legal and run.fraction < until:
                yield from self._reheat_some_missions(until - run.fraction)
            if run.fraction < until:
                yield from self._reheat(0, until - run.fraction, _LAST_WARMTH)

    def wind_up(self) -> Work[None]:
        """After a stop that came before any plan, make one of the cooling under way."""
        runner, cooler = self._runner, self.cooler
        # With no time left, a quick plan that is legal will do.
        if not self._elite and not (self._has_quick_plan and self._run.stop.seconds):
            chains = cooler.leaders or [
                runner.initial_chain(self._counts.first(runner.objects, runner.leg_dv))
            ]
            yield from self._admit((yield from cooler.quench(chains, QUICK_QUENCH)))

    def advice(self) -> list[str]:
        """What binds, if even the best plan lacks objects that the rules ask for, or breaks a rule."""
        if self._has_quick_plan or not self._elite or self._elite[0].verdict.legal:
            return []
        return [advice(self._run.scenario, self._quick_plans or [])]

    @property
    def _has_quick_plan(self) -> bool:
        return any(self._run.scenario.judge(plan).legal for plan in (self._quick_plans or [])[:1])

    def _fall_back(self) -> Work[None]:
        """Look for a greedy plan, once. A legal one is offered at once."""
        if self._quick_plans is None and not self._run.cancelled:
            self._quick_plans = yield from quick_plans(self._run.scenario)
            if self._has_quick_plan:
                yield self._quick_plans[0]

    def _search_with_dates(self) -> Work[None]:
        ventures = cycle([False, False, True])
        while share := self._share_until(max(_SCRATCH_UNTIL, self._full_share()), self._full_share()):
            yield from self._cool_from_scratch(share, venture=next(ventures))
        if not self._elite:
            yield from self._cool_from_scratch(1 - _SCRATCH_UNTIL)
        yield from self._reheat_until(_REHEATS_UNTIL)

    def _grid_pays(self) -> bool:
        scenario, runner = self._run.scenario, self._runner
        if not wants_all(scenario) or scenario.budget_meur is not None:
            return False
        least = _MOVES_FOR_A_TABLE * table_work(runner.instance)
        return runner.objects >= _GRID_FROM and self.cooler.budget > least

    def _search_on_grid(self) -> Work[None]:
        """Coolings from scratch, then reheats. Here they keep gaining from length, so they are few."""
        run, runner, with_dates = self._run, self._runner, self.cooler
        phasing = run.scenario.transfers.model.phasing
        table = yield from build_table(runner.instance, runner.guessed_dv, phasing)
        self.cooler = GridCooler(runner, run, self._settings, table)
        pairs, rest = runner.objects**2 / with_dates.budget, max(_GRID_SCRATCH_UNTIL - run.fraction, 0.1)
        full = rest / max(round((rest / (_GRID_COOLING * pairs)) ** _MORE_COOLINGS), 1)
        # The plan so far is so hasty that its legs and its number of missions would mislead.
        runner.leg_dv = runner.guessed_dv
        self._counts = MissionCounts(run.scenario, runner.instance, run.random)
        self._counts.full_work = full / self._full_share()
        # Short coolings first, for plans to show and to choose the number of missions by.
        for share in [full / 7**3, full / 7**2, full / 7]:
            if share > _SHORTEST_GRID_COOLING * pairs:
                yield from self._cool_from_scratch(share)
        ventures = cycle([False, False, False, True])
        while share := self._share_until(_GRID_SCRATCH_UNTIL, full):
            yield from self._cool_from_scratch(share, venture=next(ventures))
        if not self._elite:
            yield from self._cool_from_scratch(full)
        while share := self._share_until(_GRID_REHEATS_UNTIL, full / 2):
            yield from self._reheat(0, share, run.random.uniform(*_GRID_WARMTHS))
        self.cooler = with_dates

    def _full_share(self) -> float:
        share = _FULL_COOLING * max(self._runner.objects, 30) ** 2 / self.cooler.budget
        return min(share * (share * _COOLINGS) ** -_LENGTHENING, _LARGEST_SHARE)

    def _share_until(self, end: float, about: float) -> float:
        """The next of the equal shares, each of `about` this size, that fill the run up to `end`; or 0."""
        rest = end - self._run.fraction
        return rest / max(round(rest / about), 1) if rest > about / 5 else 0.0

    def _cool_from_scratch(self, share: float, *, venture: bool = False) -> Work[None]:
        runner, counts = self._runner, self._counts
        if self._elite and (counts.tried or self._run.start is not None):
            count = counts.next(self._elite[0].verdict, 0.4, venture=venture)
        else:
            count = counts.first(runner.objects, _HASTY_LEGS * runner.leg_dv)
        solution = yield from self.cooler.cool(partial(runner.initial_chain, count), share)
        counts.record(solution.verdict, share / self._full_share())
        yield from self._admit(solution)

    def _reheat_until(self, end: float) -> Work[None]:
        """Cross and reheat the best few plans, ever fewer."""
        random, began = self._run.random, self._run.fraction
        while share := self._share_until(end, min(0.7 * self._full_share(), _LARGEST_SHARE / 3)):
            left = (end - self._run.fraction) / (end - began)
            few, warmth = 1.5 * left * math.sqrt(len(self._elite)), random.uniform(*_WARMTHS)
            if (
                len(self._elite) >= _FEWEST_PARENTS
                and len(self._elite[0].routes) > 1
                and random.random() < _CROSSOVERS
            ):
                yield from self._cross(self._elite[: _FEWEST_PARENTS + int(few)], share, warmth)
            else:
                place = min(int(random.random() * few / 1.5), len(self._elite) - 1)
                yield from self._reheat(place, share, warmth * min(0.6 + left, 1.0))

    def _cross(self, parents: list[Solution], share: float, warmth: float) -> Work[None]:
        """Cool a population in which each chain joins two of the parents, so that selection picks the cut."""
        runner, random = self._runner, self._run.random
        count = max(self._counts.next(parents[0].verdict, 0.04, venture=random.random() < _VENTURES), 2)

        def offspring() -> Chain:
            early, late = (parents[place].routes for place in random.choice(len(parents), 2, replace=False))
            return runner.chain_on(crossed(early, late, count, random))

        child = yield from self.cooler.cool(offspring, share, warmth)
        self._counts.record(child.verdict, share / self._full_share())
        yield from self._admit(child)

    def _reheat_some_missions(self, most: float) -> Work[None]:
        """Reheat a few missions of the best plan: a gain in one is then not lost to bad luck in another."""
        runner, random, parent = self._runner, self._run.random, self._elite[0]
        fixed = random.permutation(len(parent.routes))[random.integers(1, min(4, len(parent.routes))) :]
        with runner.fixing(parent.routes, fixed):
            share = min(_PARTIAL_COOLING * max(runner.free_objects, 12) ** 2 / self.cooler.budget, most)
            child = yield from self.cooler.cool(
                partial(runner.chain_on, parent.routes), share, random.uniform(*_WARMTHS)
            )
        self._elite[0] = min(parent, child, key=rank_of)

    def _reheat(self, place: int, share: float, warmth: float) -> Work[None]:
        parent = self._elite[place]
        count = len(parent.routes)
        if warmth > _RESIZE_ABOVE:
            count = self._counts.next(parent.verdict, 0.04, venture=self._run.random.random() < _VENTURES)
        child = yield from self.cooler.cool(
            partial(self._runner.resized, parent.routes, count), share, warmth
        )
        if count != len(parent.routes):
            self._counts.record(child.verdict, share / self._full_share())
        if child.verdict.rank < parent.verdict.rank or not parent.verdict.legal:
            self._elite[place] = min(parent, (yield from self._completed(child)), key=rank_of)
            self._sort_elite()

    def _admit(self, solution: Solution) -> Work[None]:
        self._elite.append((yield from self._completed(solution)))
        if not any(one.verdict.legal for one in self._elite):
            yield from self._fall_back()
            if self._quick_plans and self._has_quick_plan:
                routes = to_routes(self._run.scenario, self._runner.candidates, self._quick_plans[0])
                self._elite.append(self._runner.judged(routes))
        self._sort_elite()

    def _sort_elite(self) -> None:
        self._elite.sort(key=rank_of)
        self._runner.learn_from(self._elite[0].verdict)

    def _completed(self, solution: Solution) -> Work[Solution]:
        """Add missions, as far as they are allowed, for objects that had to be removed and were not."""
        runner = self._runner
        for stage, objects_a_spare in ((WARM, 2), (COLD, 1), (SETTLED, 1)):
            room = self._counts.counts[-1] - len(solution.routes)
            room = min(room, len(runner.candidates) - solution.verdict.removed)
            spares = min(math.ceil(still_owed(runner.scenario, solution.verdict) / objects_a_spare), room)
            if spares > 0:
                chains = [runner.resized(solution.routes, len(solution.routes) + spares) for _ in range(2)]
                solution = min(solution, (yield from runner.quench(chains, stage, QUICK_QUENCH)), key=rank_of)
        yield solution.plan
        return solution


class MissionCounts:
    def __init__(self, scenario: RemovalScenario, instance: SearchData, random: np.random.Generator) -> None:
        self._scenario, self._instance, self._random = scenario, instance, random
        self.counts = mission_counts(scenario)
        has_base = scenario.objective in {"cost", "launch_mass"}
        self._base = instance.limits.objective.base
        self._are_free = not has_base and scenario.max_missions and scenario.budget_meur is None
        self._predictable = has_base and (scenario.remove or wants_all(scenario))
        self._work: dict[int, float] = defaultdict(float)
        self.full_work = 1.0
        """That of the coolings to come. Against it, shorter ones count for less."""
        self._fewest = 0
        self._found: dict[int, float] = {}

    @property
    def tried(self) -> bool:
        return any(self._work.values())

    def first(self, objects: int, leg_dv: float) -> int:
        if self._are_free:
            return self.counts[-1]
        return min(self.counts, key=lambda count: even_campaign(self._instance, objects, count, leg_dv))

    def record(self, verdict: RemovalEvaluation, work: float) -> None:
        """Note what a cooling came to. Its `work` is in the unit of `full_work`."""
        count = len(verdict.missions)
        owed = still_owed(self._scenario, verdict)
        self._fewest = count + owed // _A_SPARE_TAKES if owed else 0
        self._work[count] += work
        if verdict.legal:
            self._found[count] = min(self._found.get(count, math.inf), verdict.cost)

    def next(self, plan: RemovalEvaluation, reach: float, *, venture: bool) -> int:
        """The most promising count within a share `reach` of this plan's or, as a `venture`, the second."""
        held = (
            self.counts[-1]
            if self._are_free
            else min(max(len(plan.missions), self.counts[0]), self.counts[-1])
        )
        most = 0 if self._are_free else 1 + int(reach * held)
        near = [count for count in range(held - most, held + most + 1) if count in self.counts]
        owed = still_owed(self._scenario, plan)
        if owed or not plan.legal:
            return min(held + 1 + owed // 2, near[-1])
        if not self._predictable:
            return int(self._random.choice(near)) if venture else held
        ranked = sorted((self._expected(count, plan), count) for count in near)
        doubt = max(plan.cost - plan.leaving_meur - len(plan.missions) * self._base, self._base) / 2
        return [count for cost, count in ranked[: 1 + venture] if cost <= ranked[0][0] + doubt][-1]

    def _expected(self, count: int, plan: RemovalEvaluation) -> float:
        held, objects = len(plan.missions), plan.removed
        leg_dv = sum(sum(mission.legs_dv) for mission in plan.missions) / max(objects - held, 1)
        done = min(sum(self._work.values()) / self.full_work or 1, 1)
        hoped = leg_dv * (held / count) ** _CROWDING * done**_HASTE
        # Real missions are uneven, so only a step of one may count on filling every tank.
        limits = self._instance.limits
        limits = limits._replace(tank=limits.tank * (1.0 if count == held - 1 else 0.7))
        overflow, cost = even_campaign(self._instance._replace(limits=limits), objects, count, hoped)
        if count < held and (overflow or count < self._fewest):
            return math.inf
        predicted = plan.cost + cost - even_campaign(self._instance, objects, held, leg_dv)[1]
        trust = self._work[count] / (self._work[count] + self.full_work)
        # A cooling that ends without a legal plan may only have been unlucky, so it counts as a near miss.
        found = self._found.get(count, plan.cost + self._base / 2)
        return predicted + trust * (found - predicted)


def crossed(early: list[Route], late: list[Route], missions: int, random: np.random.Generator) -> list[Route]:
    """The first missions of `early` and the last of `late`, `missions` in all, cut at random.

    An object that both parts visit stays in one of them, and one that neither visits is left for the cooling
    to place. A mission that would lose all its objects is dropped.
    """
    cut = int(random.integers(max(missions // 4, 1), missions - max(missions // 4, 1) + 1))
    routes = [*early[:cut], *late[max(len(late) - missions + cut, 0) :]]
    routes.sort(key=lambda route: route[1][0])
    bodies = np.concatenate([bodies for bodies, _ in routes])
    shuffled = random.permutation(len(bodies))
    kept = np.zeros(len(bodies), bool)
    kept[shuffled[np.unique(bodies[shuffled], return_index=True)[1]]] = True
    masks = np.split(kept, np.cumsum([len(bodies) for bodies, _ in routes])[:-1])
    return [
        (bodies[mask], dates[mask]) for (bodies, dates), mask in zip(routes, masks, strict=True) if mask.any()
    ]
