"""How a run spends its budget: short coolings for a first plan, full ones, then crossovers and reheats."""

import math
from dataclasses import replace
from functools import partial
from itertools import cycle
from typing import Any

import numpy as np

from orbitour.removal.campaign import Campaign, limits_of
from orbitour.removal.dating import polish
from orbitour.removal.feasibility import fewest_objects, mission_counts
from orbitour.removal.instance import RemovalInstance
from orbitour.removal.plan import RemovalPlan
from orbitour.removal.solvers.anneal import parameters
from orbitour.removal.solvers.anneal.chain import Chain, Route, routes_of, to_routes
from orbitour.removal.solvers.anneal.cooling import (
    QUICK_QUENCH,
    ChainRunner,
    Cooler,
    GridCooler,
    Solution,
    Work,
    rank_of,
)
from orbitour.removal.solvers.anneal.grid_table import build_table, table_work
from orbitour.removal.solvers.anneal.parameters import COLD, ON_GRID, SETTLED, WARM, WITH_DATES
from orbitour.removal.solvers.anneal.scale import MissionCounts, still_owed, wants_all
from orbitour.removal.solvers.greedy import advice, quick_plans
from orbitour.removal.solvers.proof import GridProof, fits_in_memory, legs_on, usual_grid
from orbitour.removal.solvers.timing import retime
from orbitour.search.solver import Run, Step

_MOVES_FOR_A_TABLE = 1.5  # For each pair and date: the least budget in which a table of legs pays.
_QUICK_BELOW = 400  # Objects up to which a polish is over before anyone waits for it.
_FEWEST_PARENTS = 3


class Strategy:
    def __init__(self, run: Run, settings: Any, proves: bool) -> None:
        self._run, self._settings, self._proves = run, settings, proves
        self._runner = ChainRunner(run.instance, run.random)
        self.cooler = Cooler(self._runner, run, settings)
        self._counts = MissionCounts(run.instance, self._runner.data, run.random)
        self._elite: list[Solution] = []
        """What each cooling from scratch or crossover, or its reheats, came to; the best first."""
        self._quick_plans: list[RemovalPlan] | None = None

    def work(self) -> Work[None]:
        """The whole search. It goes on until it is dropped."""
        run, runner = self._run, self._runner
        # A plan of one visit has the polish compiled now, and not in a pause just before the end.
        polished(run.instance, runner.judged(routes_of(runner.initial_chain(1))).plan)
        if not fewest_objects(run.instance):
            yield RemovalPlan(())
        if run.start is not None and (routes := to_routes(run.instance, runner.candidates, run.start)):
            yield from self._admit(runner.judged(routes))
            yield from self._reheat_until(parameters.START_PLAN_UNTIL)
        if runner.data.costs.uses_mass:  # The first cooling is then slow.
            yield from self._fall_back()
        share = WITH_DATES.shortest_cooling * runner.objects / self.cooler.budget
        if self._proves and self._proof_pays():
            yield from self._cool_from_scratch(min(3 * share, 0.05))
            yield from self._prove()
        while share < self._full_share() / 6 and not (self._elite and self._grid_pays()):
            yield from self._cool_from_scratch(share)
            share *= 3
        yield from self._search_on_grid() if self._grid_pays() else self._search_with_dates()
        while True:
            if runner.objects < _QUICK_BELOW:
                yield polished(run.instance, self._elite[0].plan)
            until = run.fraction + max(0.7 * (1 - run.fraction), 0.01)
            while len(self._elite[0].routes) > 2 and self._elite[0].verdict.legal and run.fraction < until:
                yield from self._reheat_some_missions(until - run.fraction)
            if run.fraction < until:
                yield from self._reheat(0, until - run.fraction, parameters.LAST_WARMTH)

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
        return [advice(self._run.instance, self._quick_plans or [])]

    @property
    def _has_quick_plan(self) -> bool:
        return any(self._run.instance.judge(plan).legal for plan in (self._quick_plans or [])[:1])

    def _fall_back(self) -> Work[None]:
        """Look for a greedy plan, once. A legal one is offered at once."""
        if self._quick_plans is None and not self._run.cancelled:
            self._quick_plans = yield from quick_plans(self._run.instance)
            if self._has_quick_plan:
                yield self._quick_plans[0]

    def _proof_pays(self) -> bool:
        """For one mission with a given number of visits, if the budget is enough for a first round."""
        rules = self._run.instance
        visits, counts = fewest_objects(rules), mission_counts(rules)
        most = parameters.PROVEN_K if visits > rules.compulsory.sum() else parameters.PROVEN_ALL
        is_fixed = rules.objective != "value" and (rules.remove or not rules.may_leave)
        is_single = counts == range(1, 2) or (1 in counts and rules.objective in {"cost", "launch_mass"})
        if rules.transfers.model.uses_mass or not (is_fixed and is_single and 1 < visits <= most):
            return False
        grid, moves = usual_grid(rules), self.cooler.budget * self._runner.move_work
        needed = parameters.MOVES_FOR_A_PROOF + legs_on(grid, rules) / parameters.GRID_LEGS_A_MOVE
        return visits <= grid.most_visits and moves > needed and fits_in_memory(grid, rules, visits)

    def _prove(self) -> Work[None]:
        """Find the best mission on a grid of dates, and go on from there."""
        run, runner = self._run, self._runner
        proof, best = GridProof(run.instance, usual_grid(run.instance)), self._elite[0]
        several = best.verdict.cost if best.verdict.legal and len(best.routes) > 1 else math.inf
        proof.consider(best.plan)
        shown = None
        for legs in proof.work():
            step = Step(math.ceil(legs / parameters.LEGS_A_MOVE / runner.move_work))
            if proof.best is not shown:
                shown = proof.best
                step = replace(step, plan=shown)
            yield proof.with_bound(step) if proof.covers_all_missions else step
            if run.fraction > parameters.PROOF_UNTIL or proof.bound > several:
                break
        if proof.best is not None:
            yield (plan := retime(run.scenario, proof.best.sequences))
            yield from self._admit(runner.judged(to_routes(run.instance, runner.candidates, plan)))

    def _search_with_dates(self) -> Work[None]:
        second_best = cycle([False, False, True])
        while share := self._share_until(
            max(WITH_DATES.scratch_until, self._full_share()), self._full_share()
        ):
            yield from self._cool_from_scratch(share, second_best=next(second_best))
        if not self._elite:
            yield from self._cool_from_scratch(1 - WITH_DATES.scratch_until)
        yield from self._reheat_until(WITH_DATES.reheats_until)

    def _grid_pays(self) -> bool:
        rules, runner = self._run.instance, self._runner
        if not wants_all(rules) or rules.budget_meur is not None:
            return False
        least = _MOVES_FOR_A_TABLE * table_work(runner.data)
        return runner.objects >= parameters.GRID_FROM and self.cooler.budget > least

    def _search_on_grid(self) -> Work[None]:
        """Coolings from scratch, then reheats. Here they keep gaining from length, so they are few."""
        run, runner, with_dates = self._run, self._runner, self.cooler
        phasing = run.instance.transfers.model.phasing
        table = yield from build_table(runner.data, runner.guessed_dv, phasing)
        self.cooler = GridCooler(runner, run, self._settings, table)
        pairs, rest = runner.objects**2 / with_dates.budget, max(ON_GRID.scratch_until - run.fraction, 0.1)
        full = rest / max(round((rest / (ON_GRID.full_cooling * pairs)) ** parameters.MORE_COOLINGS), 1)
        # The plan so far is so hasty that its legs and its number of missions would mislead.
        runner.leg_dv = runner.guessed_dv
        self._counts = MissionCounts(run.instance, runner.data, run.random)
        self._counts.full_work = full / self._full_share()
        # Short coolings first, for plans to show and to choose the number of missions by.
        for share in [full / 7**3, full / 7**2, full / 7]:
            if share > ON_GRID.shortest_cooling * pairs:
                yield from self._cool_from_scratch(share)
        second_best = cycle([False, False, False, True])
        while share := self._share_until(ON_GRID.scratch_until, full):
            yield from self._cool_from_scratch(share, second_best=next(second_best))
        if not self._elite:
            yield from self._cool_from_scratch(full)
        while share := self._share_until(ON_GRID.reheats_until, full / 2):
            yield from self._reheat(0, share, run.random.uniform(*ON_GRID.warmths))
        self.cooler = with_dates

    def _full_share(self) -> float:
        share = WITH_DATES.full_cooling * max(self._runner.objects, 30) ** 2 / self.cooler.budget
        return min(share * (share * parameters.COOLINGS) ** -parameters.LENGTHENING, parameters.LARGEST_SHARE)

    def _share_until(self, end: float, about: float) -> float:
        """The next of the equal shares, each of `about` this size, that fill the run up to `end`; or 0."""
        rest = end - self._run.fraction
        return rest / max(round(rest / about), 1) if rest > about / 5 else 0.0

    def _cool_from_scratch(self, share: float, *, second_best: bool = False) -> Work[None]:
        runner, counts = self._runner, self._counts
        if self._elite and (counts.tried or self._run.start is not None):
            count = counts.next(self._elite[0].verdict, 0.4, second_best=second_best)
        else:
            count = counts.first(runner.objects, parameters.HASTY_LEGS * runner.leg_dv)
        solution = yield from self.cooler.cool(partial(runner.initial_chain, count), share)
        counts.record(solution.verdict, share / self._full_share())
        yield from self._admit(solution)

    def _reheat_until(self, end: float) -> Work[None]:
        """Cross and reheat the best few plans, ever fewer."""
        random, began = self._run.random, self._run.fraction
        while share := self._share_until(end, min(0.7 * self._full_share(), parameters.LARGEST_SHARE / 3)):
            left = (end - self._run.fraction) / (end - began)
            few, warmth = 1.5 * left * math.sqrt(len(self._elite)), random.uniform(*WITH_DATES.warmths)
            if (
                len(self._elite) >= _FEWEST_PARENTS
                and len(self._elite[0].routes) > 1
                and random.random() < parameters.CROSSOVERS
            ):
                yield from self._cross(self._elite[: _FEWEST_PARENTS + int(few)], share, warmth)
            else:
                place = min(int(random.random() * few / 1.5), len(self._elite) - 1)
                yield from self._reheat(place, share, warmth * min(0.6 + left, 1.0))

    def _cross(self, parents: list[Solution], share: float, warmth: float) -> Work[None]:
        """Cool a population in which each chain joins two of the parents, so that selection picks the cut."""
        runner, random = self._runner, self._run.random
        count = max(
            self._counts.next(parents[0].verdict, 0.04, second_best=random.random() < parameters.SECOND_BEST),
            2,
        )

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
            share = min(
                parameters.PARTIAL_COOLING * max(runner.free_objects, 12) ** 2 / self.cooler.budget, most
            )
            child = yield from self.cooler.cool(
                partial(runner.chain_on, parent.routes), share, random.uniform(*WITH_DATES.warmths)
            )
        self._elite[0] = min(parent, child, key=rank_of)

    def _reheat(self, place: int, share: float, warmth: float) -> Work[None]:
        parent = self._elite[place]
        count = len(parent.routes)
        if warmth > parameters.RESIZE_ABOVE:
            count = self._counts.next(
                parent.verdict, 0.04, second_best=self._run.random.random() < parameters.SECOND_BEST
            )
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
                routes = to_routes(self._run.instance, self._runner.candidates, self._quick_plans[0])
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
            spares = min(math.ceil(still_owed(runner.rules, solution.verdict) / objects_a_spare), room)
            if spares > 0:
                chains = [runner.resized(solution.routes, len(solution.routes) + spares) for _ in range(2)]
                solution = min(solution, (yield from runner.quench(chains, stage, QUICK_QUENCH)), key=rank_of)
        yield solution.plan
        return solution


def polished(rules: RemovalInstance, plan: RemovalPlan) -> RemovalPlan:
    """The plan with its dates moved to the nearest optimum."""
    return polish(Campaign.of(rules, plan), limits_of(rules), rules.transfers.costs, 1.0).plan(rules.ids)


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
