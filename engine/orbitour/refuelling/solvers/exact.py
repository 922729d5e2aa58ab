"""The proven optimum: list every tour that can be flown, then choose among them."""

import math
from collections.abc import Callable, Iterator

import numpy as np

from orbitour.errors import InputError
from orbitour.refuelling.belt import Belt, belt_of
from orbitour.refuelling.legs import all_legs
from orbitour.refuelling.plan import RefuellingPlan, Tour
from orbitour.refuelling.rules import RefuellingRules
from orbitour.refuelling.simulator import tour_legs
from orbitour.refuelling.solvers.enumeration import MAX_PATHS, MAX_TARGETS, TooManyTours, TourList
from orbitour.refuelling.solvers.partition import Relaxation, partition
from orbitour.refuelling.solvers.sharing import share
from orbitour.search.solver import Run, Solver, Step
from orbitour.search.stop import Stop

_QUICK_TARGETS, _QUICK_PATHS = 16, 40_000


class Exact(Solver):
    """Proves the optimum of a small fleet, by listing every tour and solving a set partitioning."""

    key = "exact"
    problem = "refuelling"
    budget = Stop(seconds=120)

    def search(self, run: Run) -> Iterator[Step]:
        rules = run.scenario
        for step in _prove(rules, MAX_PATHS, lambda: (run.stop.seconds or 3600) - run.seconds):
            if isinstance(step.plan, RefuellingPlan) and not rules.judge(step.plan).legal:
                raise InputError(
                    "exact cannot prove an optimum under a deadline that the cheapest tours miss. Use alns, "
                    "or lift the deadline and set revolutions."
                )
            yield step
            if run.stopping and not step.notes:
                yield Step(0, notes=["exact was stopped before its proof was complete."])
                return


def quick_bound(rules: RefuellingRules) -> float | None:
    """A bound on the fuel, mostly the optimum itself, where that takes a moment and no deadline applies."""
    belt = belt_of(rules)
    if len(belt.place_of) > _QUICK_TARGETS or rules.deadline_days or np.isfinite(belt.deadlines).any():
        return None
    try:
        for step in _prove(rules, _QUICK_PATHS, lambda: 1.0):
            if step.notes:
                return step.bound
    except InputError:
        return None
    return None


def _prove(rules: RefuellingRules, max_paths: int, seconds_left: Callable[[], float]) -> Iterator[Step]:
    """The last step, and no other, has a note."""
    belt = belt_of(rules)
    if len(belt.place_of) > MAX_TARGETS:
        raise TooManyTours(f"it takes at most {MAX_TARGETS} targets, and here are {len(belt.place_of)}")
    legs, owners = all_legs(rules, belt), {one.design: n for n, one in enumerate(rules.all_servicers())}
    lists = {n: TourList(rules.servicer(n), belt.needs, legs, rules.load == "full") for n in owners.values()}
    for tours in lists.values():
        yield from (Step(0) for _ in tours.grow(max_paths))
    members, burnt, owner = _cheapest_design(lists)
    relaxation = Relaxation(members, burnt, len(belt.place_of))
    yield from (Step(0) for _ in relaxation.solve())
    for answer in partition(relaxation, seconds_left):
        if answer.bound == math.inf:
            raise InputError(
                "No set of tours serves every target. Allow a larger tank or burn, or more revolutions."
            )
        plan = None
        if answer.chosen is not None:
            chosen = [(int(owner[n]), lists[owner[n]].best_order(int(members[n]))) for n in answer.chosen]
            plan = _unhurried(rules, belt, share(rules, belt, chosen))
        notes = [f"Proven optimal among {len(members):,} feasible tours."] if answer.proven else []
        yield Step(int(plan is not None), plan, bound=answer.bound, notes=notes)


def _cheapest_design(lists: dict[int, TourList]) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each set of targets once, with the servicer that burns least on it."""
    members = np.concatenate([tours.members for tours in lists.values()])
    burnt = np.concatenate([tours.burnt for tours in lists.values()])
    owner = np.concatenate([np.full(len(tours.members), servicer) for servicer, tours in lists.items()])
    order = np.argsort(burnt, kind="stable")
    kept = order[np.unique(members[order], return_index=True)[1]]
    return members[kept], burnt[kept], owner[kept]


def _unhurried(rules: RefuellingRules, belt: Belt, plan: RefuellingPlan) -> RefuellingPlan:
    """Under a deadline a plan must say that it takes the most revolutions, which the tours were priced at."""
    if rules.deadline_days is None:
        return plan
    return RefuellingPlan(
        tuple(
            tuple(
                Tour(tour.targets, tuple(leg.most_revolutions for leg in legs))
                for tour, legs in zip(tours, tour_legs(rules, belt, tours), strict=True)
            )
            for tours in plan.servicers
        )
    )
