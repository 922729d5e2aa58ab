"""The baseline: always fly the cheapest next transfer."""

import math
from collections.abc import Generator, Iterator

import numpy as np

from orbitour.messages import InputError
from orbitour.removal.campaign import SLOP, budget_cost, limits_of, overflows
from orbitour.removal.evaluation import RemovalEvaluation
from orbitour.removal.feasibility import fewest_objects, visitable
from orbitour.removal.instance import RemovalInstance
from orbitour.removal.plan import RemovalPlan, Visit
from orbitour.search.solver import Run, Solver, Step, Stop
from orbitour.transfers.leg_costs import IMPOSSIBLE, Budget, extended, launched

_DURATIONS = 5
_ESTIMATES_A_STEP = 500_000
_MOST_QUICK_ESTIMATES = 10_000_000  # For one walk: a few tenths of a second.
_QUICK_WALKS = 6
_CURES = {
    "transfer": "a longer leg (‹max_leg_days›)",
    "max_propellant_kg": "a larger tank (‹max_propellant_kg›)",
    "end_mjd2000": "a longer window (‹end_mjd2000›)",
    "budget_meur": "a larger budget (‹budget_meur›)",
}


class Greedy(Solver):
    """Nearest next: always the cheapest transfer. Each iteration starts from another object."""

    key = "greedy"
    problem = "removal"
    budget = Stop(iterations=1)

    def search(self, run: Run) -> Iterator[Step]:
        rules = run.instance
        if rules.objective == "value":
            raise InputError("greedy looks at Δv alone, so it cannot maximise value. Use the solver anneal.")
        for first in _first_objects(run):
            plan = None
            for plan in _walks(rules, first):
                if plan is None:
                    yield Step(iterations=0)
                    if run.stopping:
                        return
            yield Step(plan=plan)
            if run.stopping:
                return


def quick_plans(rules: RemovalInstance) -> Generator[Step, None, list[RemovalPlan]]:
    """A few greedy plans with just the objects that the rules ask for, until one is legal; the best first.

    It yields empty steps meanwhile, and gives up at once where a walk would take seconds.
    """
    count, firsts = fewest_objects(rules), _eligible(rules)
    work = count * len(rules.index) * _DURATIONS * rules.transfers.model.work
    verdicts: dict[RemovalPlan, RemovalEvaluation] = {}
    if 0 < work <= _MOST_QUICK_ESTIMATES:
        walks = min(_QUICK_WALKS, len(firsts), int(_MOST_QUICK_ESTIMATES / work))
        for first in firsts[np.linspace(0, len(firsts) - 1, walks).astype(int)]:
            for plan in _walks(rules, int(first), count):
                yield Step(iterations=0)
                if plan is not None and verdicts.setdefault(plan, rules.judge(plan)).legal:
                    return [plan]
    return sorted(verdicts, key=lambda plan: (len(_broken(verdicts[plan])), verdicts[plan].rank))


def advice(rules: RemovalInstance, plans: list[RemovalPlan]) -> str:
    """What binds, where the search found no plan with all objects: the rules that the `quick_plans` break."""
    broken = _broken(rules.judge(plans[0])) if plans else _CURES.keys() - {"transfer", "budget_meur"}
    cures = {rule: cure for rule, cure in _CURES.items() if rule in broken}
    if "transfer" in cures and not rules.spacecraft.propulsion.impulsive:
        cures["transfer"] += " or more thrust (‹thrust_n›, ‹duty›)"
    needs = f"A simple plan with all of them needs {', and '.join(cures.values())}." if plans else ""
    return (
        "The search found no legal plan with all the objects that the rules ask for. "
        f"{needs or 'Try ' + ' or '.join(cures.values()) + '.'} Or ask for fewer objects."
    )


def _broken(verdict: RemovalEvaluation) -> set[str]:
    return {violation.rule for violation in verdict.violations}


def _first_objects(run: Run) -> list[int]:
    """The objects to start from, in random order, but the start plan's first before the others."""
    rules = run.instance
    firsts = run.random.permutation(_eligible(rules)).tolist()
    given = [rules.index[ids[0]] for ids in run.start.sequences if ids][:1] if run.start else []
    return sorted(firsts, key=lambda first: first not in given)


def _eligible(rules: RemovalInstance) -> np.ndarray:
    return np.flatnonzero(rules.compulsory if rules.compulsory.any() else _reachable(rules))


def _reachable(rules: RemovalInstance) -> np.ndarray:
    return visitable(rules) | rules.compulsory


def _walks(rules: RemovalInstance, first: int, objects: int | None = None) -> Iterator[RemovalPlan | None]:
    """Plans with ever shorter transfers, until one fits the window; and None now and then between them."""
    limits = limits_of(rules)
    durations = np.unique(np.linspace(limits.shortest, max(limits.longest, limits.shortest), _DURATIONS))
    for count in range(len(durations), 0, -1):
        plan = yield from _Walk(rules, first, durations[:count], objects or rules.remove).finish()
        yield plan
        if plan.missions[-1][-1].depart <= limits.closes + SLOP:
            return


class _Walk:
    def __init__(
        self, rules: RemovalInstance, first: int, durations: np.ndarray, objects: int | None
    ) -> None:
        self._rules, self._durations, self._ids = rules, durations, rules.ids
        self._limits, self._compulsory = limits_of(rules, severity=0), rules.compulsory
        self._open = _reachable(rules)
        self._total = self._left = min(objects or len(self._open), int(self._open.sum()))
        self._missions: list[list[Visit]] = [[]]
        self._transfers = rules.transfers
        self._budget = launched(self._transfers.costs, first)
        self._visit(first, self._limits.opens)

    def finish(self) -> Generator[None, None, RemovalPlan]:
        work = 0.0
        while self._left:
            self._advance()
            if (work := work + len(self._open) * _DURATIONS * self._transfers.model.work) > _ESTIMATES_A_STEP:
                work = 0
                yield
        return RemovalPlan.of(self._missions)

    def _advance(self) -> None:
        limits, costs, depart = self._limits, self._transfers.costs, self._missions[-1][-1].depart
        owed = self._open & self._compulsory
        targets = np.flatnonzero(owed if owed.sum() >= self._left else self._open)
        dv = np.empty((1, len(targets), 1, len(self._durations)), np.float32)
        self._transfers.fill_cube(
            [self._here], targets, np.array([depart]), self._durations, dv, self._mass()
        )
        nearest, duration = np.unravel_index(dv.argmin(), dv[0, :, 0].shape)
        target, least = int(targets[nearest]), min(float(dv.min()), IMPOSSIBLE)
        budget = extended(costs, self._budget, target, least * (1 + 1e-6))  # The margin covers float32.
        if self._launches_anew(budget, launched(costs, target)):
            self._missions.append([])
            self._budget, wait = launched(costs, target), limits.gap
        else:
            self._budget, wait = budget, self._durations[duration]
        self._visit(target, depart + wait)

    def _mass(self) -> float:
        """About the mass on arrival, with the kits that are still to be left and their share of a tank."""
        rules, craft = self._rules, self._rules.spacecraft
        size = math.ceil(self._total / (rules.missions or rules.max_missions or self._total))
        ahead = min(self._left, max(size - len(self._missions[-1]), 1))
        return (
            self._transfers.costs.final_kg + ahead * craft.kit_kg + self._limits.tank * max(ahead / size, 0.5)
        )

    def _launches_anew(self, longer: Budget, new: Budget) -> bool:
        """At equal shares of a fixed number of missions; else at an overflow, or if a launch is cheaper."""
        rules, limits, costs, flown = (
            self._rules,
            self._limits,
            self._transfers.costs,
            len(self._missions),
        )
        if rules.missions:
            return (self._total - self._left) * rules.missions >= flown * self._total
        if flown == rules.max_missions:
            return False
        added = budget_cost(limits, costs, longer) - budget_cost(limits, costs, self._budget)
        dearer = rules.objective in {"cost", "launch_mass"} and added > budget_cost(limits, costs, new)
        return overflows(limits, costs, longer) or limits.longest < limits.shortest or dearer

    def _visit(self, place: int, arrive: float) -> None:
        self._missions[-1].append(Visit(self._ids[place], arrive, arrive + self._limits.stay))
        self._open[place], self._here = False, place
        self._left -= 1
