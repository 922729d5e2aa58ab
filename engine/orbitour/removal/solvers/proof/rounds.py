"""Rounds of ever wider sweeps over ever more legs, until no mission on the grid can beat the best one."""

import math
from collections import Counter
from collections.abc import Generator
from dataclasses import replace
from functools import cached_property

import numpy as np

from orbitour.messages import Kind, Note
from orbitour.removal.campaign import limits_of
from orbitour.removal.evaluator import Evaluator
from orbitour.removal.feasibility import fewest_objects, mission_counts, visitable
from orbitour.removal.grid import DateGrid
from orbitour.removal.instance import RemovalInstance
from orbitour.removal.plan import RemovalPlan, Visit
from orbitour.removal.solvers.proof.legs import Legs
from orbitour.removal.solvers.proof.question import MOST_CELLS, Question, Stops
from orbitour.removal.solvers.proof.sweep import Finished, Sweep, room_for_legs
from orbitour.search.solver import Step
from orbitour.transfers.leg_costs import IMPOSSIBLE

_USUAL_STEP_DAYS, _MOST_LEGS_ON_GRID, _FEWEST_LENGTHS = 5.0, 3e8, 8
_FIRST_WIDTH, _PRICING_WIDTH, _WIDER = 4000, 500, 4
_FIRST_LEGS_A_STOP, _FEWEST_LEGS, _MOST_LEGS, _MORE_LEGS = 4, 500_000, 12_000_000, 3
_MOST_BYTES = 500e6  # For the labels of one sweep.
_PRICINGS, _PATIENCE, _SLOWEST_PACE = 50, 4, 0.05
_JUDGED = 5  # Of the missions that a sweep ends with.


def usual_grid(rules: RemovalInstance) -> DateGrid:
    """Arrivals every 5 days; further apart for many objects and long legs, and closer where time is short."""
    limits, visits = limits_of(rules), max(fewest_objects(rules), 2)
    grid = DateGrid.of(limits, _USUAL_STEP_DAYS)
    while len(grid.durations) > _FEWEST_LENGTHS and legs_on(grid, rules) > _MOST_LEGS_ON_GRID:
        grid = DateGrid.of(limits, 2 * grid.step)
    if grid.most_visits < visits:  # The shortest leg always fits, if any does.
        shortest = max(limits.shortest_leg, (limits.last_arrival - limits.opens) / 1000, 0.01)
        grid = DateGrid.of(limits, shortest / math.ceil(shortest / _USUAL_STEP_DAYS))
    return grid


def legs_on(grid: DateGrid, rules: RemovalInstance) -> float:
    """How many legs the grid has, weighted by the time that an estimate takes."""
    return len(rules.ids) ** 2 * len(grid.dates) * len(grid.durations) * rules.transfers.model.work


def fits_in_memory(grid: DateGrid, rules: RemovalInstance, visits: int) -> bool:
    """Whether sweeps through so many visits do. The list of legs takes as much as five visits."""
    return len(rules.ids) * len(grid.dates) * max(visits, 5) <= MOST_CELLS


class GridProof:
    """`best` is the best mission on the grid so far, and `cost` its objective."""

    def __init__(self, rules: RemovalInstance, grid: DateGrid) -> None:
        self._rules, self.grid = rules, grid
        only_required = rules.remove == rules.compulsory.sum()
        self.places = np.flatnonzero(rules.compulsory if only_required else visitable(rules))
        self._stops, self.legs = Stops.of(rules, self.places, grid), Legs(rules, self.places, grid)
        self._ids = rules.objects["id"].values[self.places].tolist()
        self.best: RemovalPlan | None = None
        self.cost, self.sweeps = math.inf, 0
        most = min(rules.remove or len(self.places), grid.most_visits)
        counts = range(max(fewest_objects(rules), 1), most + 1)
        questions = (Question(rules, self._stops, count) for count in counts)
        self._open = {question: question.plain_bound() for question in questions}
        """The least level that each number of visits may still have."""
        self._width = _FIRST_WIDTH
        self._wanted = max(_FIRST_LEGS_A_STOP * len(self._stops.visits), _FEWEST_LEGS)
        self._tabled: Question | None = None
        self._tables = np.zeros(0, np.float32)
        self._rounds = Counter[Question]()
        self._lacks_legs = self._lacks_width = False
        if not fewest_objects(rules):
            self._offer(RemovalPlan(()))

    @property
    def bound(self) -> float:
        """No mission on the grid costs less."""
        return max(min([self.cost, *(question.cost(level) for question, level in self._open.items())]), 0.0)

    @property
    def is_complete(self) -> bool:
        return not self._open

    @property
    def covers_all_missions(self) -> bool:
        """Whether the rules forbid a second mission, or its launch alone would cost too much."""
        rules = self._rules
        launches = 2 * limits_of(rules).objective.base * (rules.objective != "value")
        return mission_counts(rules)[-1] == 1 or self.cost <= launches

    @cached_property
    def scope(self) -> str:
        """What the bound holds for."""
        rules, passed_over = self._rules, int((~visitable(self._rules)).sum())
        parts = [
            "one mission",
            f"arrivals every {self.grid.step:g} d from MJD2000 {self.grid.dates[0]:.10g}",
            f"stays of {rules.min_stay_days:g} d" + " or whole steps longer" * self.legs.longer_stays,
            f"no visit to the {passed_over:,} object(s) that are left out" * bool(passed_over),
            f"the “{rules.transfers.model.key}” estimate and the “{rules.orbit_model}” orbit model",
        ]
        return ", ".join(filter(None, parts))

    def with_bound(self, step: Step) -> Step:
        """The step with the bound so far, and with the claim of a complete proof."""
        if (bound := self.bound) == math.inf:
            return step
        step = replace(step, scoped_bound=bound, proof_scope=self.scope)
        if not self.is_complete:
            return step
        claim = (
            f"Proven on a grid of dates: {self._rules.scenario.cost_label} is at least {bound:,.6g}. "
            f"A plan off the grid may cost less. The proof assumes {self.scope}."
        )
        return replace(step, notes=[*step.notes, Note(claim, Kind.PROOF)])

    def consider(self, plan: RemovalPlan) -> None:
        """Put another search's mission on the grid. The better the best plan, the more a sweep can cut."""
        (order, *others), rules = plan.sequences or [[]], self._rules
        if others or not 1 < len(order) <= self.grid.most_visits or len({*order} & {*self._ids}) < len(order):
            return
        (opens, closes), places = rules.window, [rules.index[id_] for id_ in order]
        own = rules.scenario.copy(
            rules.objects.isel(id=places), start_mjd2000=opens, end_mjd2000=closes, required=[]
        )
        self._offer(Evaluator(own, self.grid.step).plan(order))
        self._close()

    def work(self) -> Generator[int, None, None]:
        """It yields how many legs it has estimated or tried, and ends early where memory would run short."""
        if self._in_reach():
            yield from self._list()
        while questions := self._in_reach():
            self._lacks_legs = self._lacks_width = False
            for question in questions:
                if question in self._open:
                    yield from self._round(question)
            widest = _MOST_BYTES / (200 + 8 * max(question.visits for question in questions))
            can_list = self._wanted < _MOST_LEGS and self.legs.cap < IMPOSSIBLE
            can_widen = self._width < widest
            if not (self._in_reach() and (can_list or can_widen)):
                return
            if can_widen and (self._lacks_width or not can_list):
                self._width = math.ceil(min(self._width * _WIDER, widest))
            if can_list and (self._lacks_legs or not can_widen):
                self._wanted = min(self._wanted * _MORE_LEGS, _MOST_LEGS)
                yield from self._list()

    def _in_reach(self) -> list[Question]:
        """The open questions that can be swept, the one with the lowest bound first."""
        self._close()
        small = (one for one in self._open if fits_in_memory(self.grid, self._rules, one.visits))
        return sorted(small, key=lambda one: one.cost(self._open[one]))

    def _list(self) -> Generator[int, None, None]:
        room = np.full((2, len(self._stops.visits)), np.inf)
        if self._tabled and list(self._open) == [self._tabled]:
            room = room_for_legs(self._tabled.terms(False)[0], self._tables)
        yield from self.legs.fill(self._wanted, room)

    def _round(self, question: Question) -> Generator[int, None, None]:
        if self.best is None or self._tabled is not question:
            yield from self._sweep(question, self._width, forwards=False, relaxed=False)
        had_a_round, self._rounds[question] = self._rounds[question], self._rounds[question] + 1
        if question.is_stale:
            question.reprice()
            self._forget_costs()
        if question in self._open and question.needs_prices and had_a_round == 1:
            yield from self._set_prices(question)
        for forwards, relaxed in ((True, True), (False, False), (False, True)):
            if question not in self._open:
                return
            found = yield from self._sweep(question, self._width, forwards=forwards, relaxed=relaxed)
        is_unlisted = len(found.labels) and found.labels["unlisted"][question.levels(found).argmin()] > 0
        self._lacks_legs |= bool(is_unlisted)
        self._lacks_width |= not is_unlisted or self.best is None

    def _set_prices(self, question: Question) -> Generator[int, None, None]:
        """Polyak's steps, which are halved whenever the bound has not risen for a while."""
        highest, waited, pace = -math.inf, 0, 1.0
        for _ in range(_PRICINGS):
            found = yield from self._sweep(
                question, _PRICING_WIDTH, forwards=False, relaxed=True, by_cost=True
            )
            if question not in self._open or pace < _SLOWEST_PACE:
                return
            level = found.labels["least"][0]
            highest, waited = max(highest, level), 0 if level > highest else waited + 1
            pace, waited = (pace / 2, 0) if waited >= _PATIENCE else (pace, waited)
            question.adjust(
                found.stops[0], pace * (min(question.limit, highest + 0.3 * abs(highest)) - level)
            )
            self._forget_costs()

    def _forget_costs(self) -> None:
        """After a change of prices. What was cut stays cut, and the loads still hold."""
        costs = self._tables[..., 0]
        costs[costs < np.inf] = 0

    def _sweep(
        self, question: Question, width: int, *, forwards: bool, relaxed: bool, by_cost: bool = False
    ) -> Generator[int, None, Finished]:
        if self._tabled is not question:
            self._tabled = question
            self._tables = np.zeros((2, question.visits, question.cells, 2), np.float32)
        terms, ends = question.terms(forwards)
        terms = terms._replace(by_load=terms.by_load and not by_cost)
        sweep = Sweep(
            terms, self._rules.transfers.costs, self.legs, self.grid, self._tables, width, relaxed=relaxed
        )
        found = yield from sweep.run(ends)
        levels, plans = question.levels(found), np.flatnonzero(question.are_plans(found))
        for place in plans[np.argsort(levels[plans], kind="stable")[:_JUDGED]]:
            self._offer(self._plan(found.stops[place]))
        if relaxed and question in self._open:
            self._open[question] = max(
                self._open[question], question.less_rounding(levels.min(initial=math.inf))
            )
        self._close()
        self.sweeps += 1
        yield 0
        return found

    def _plan(self, stops: np.ndarray) -> RemovalPlan:
        (dates, bodies), stay = np.divmod(stops, len(self.places)), self._rules.min_stay_days
        arrivals = self.grid.dates[dates].tolist()
        legs = zip(bodies, bodies[1:], dates, dates[1:], strict=False)
        departures = [*(self.legs.departure(*leg) for leg in legs), arrivals[-1] + stay]
        return RemovalPlan.of([map(Visit, [self._ids[body] for body in bodies], arrivals, departures)])

    def _offer(self, plan: RemovalPlan) -> None:
        verdict = self._rules.judge(plan)
        if verdict.legal and verdict.cost < self.cost:
            self.best, self.cost = plan, verdict.cost
            for question in self._open:
                question.beat(self.cost)

    def _close(self) -> None:
        self._open = {question: level for question, level in self._open.items() if level < question.limit}
