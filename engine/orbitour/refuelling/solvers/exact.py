"""The proven optimum: list every tour that can be flown, then choose among them."""

import math
from collections.abc import Generator, Iterator
from contextlib import closing, suppress
from typing import TypeVar

import numpy as np

from orbitour.messages import InfeasibleError, Kind, Note, listed
from orbitour.refuelling.instance import (
    MAX_REVOLUTIONS_SETTING,
    MAX_SERVICERS,
    RefuellingInstance,
)
from orbitour.refuelling.judge import judge
from orbitour.refuelling.legs import all_legs
from orbitour.refuelling.plan import RefuellingPlan, Tour
from orbitour.refuelling.solvers.proof import Candidates, list_schedules, list_tours, optimise, proof_scope
from orbitour.refuelling.solvers.tours import MAX_PATHS, MAX_TARGETS, TooManyTours
from orbitour.search.solver import Run, Solver, Step, Stop

T = TypeVar("T")


class _NoPlan(Exception):
    """It is proven that no plan keeps every rule."""

    def __init__(self, *, timed: bool) -> None:
        self.timed = timed


class Exact(Solver):
    """Proves the optimum of a small fleet, by listing every tour and solving a set partitioning."""

    key = "exact"
    problem = "refuelling"
    budget = Stop(seconds=120)

    def evaluations(self, scenario: object) -> int:
        return 0

    def search(self, run: Run) -> Iterator[Step]:
        with closing(_prove(run.instance)) as steps:
            try:
                for step in steps:
                    yield step
                    if run.stopping and not step.notes:
                        yield Step(0, notes=["exact was stopped before its proof was complete."])
                        return
            except ChildProcessError:
                yield Step(0, notes=["HiGHS ended before the proof was complete, perhaps out of memory."])
            except _NoPlan as failure:
                raise InfeasibleError((yield from _why_none(run, timed=failure.timed))) from None


def _prove(rules: RefuellingInstance) -> Generator[Step, None, None]:
    """The last step, and no other, has a note."""
    belt = rules.belt
    if len(belt.place_of) <= MAX_TARGETS:
        yield Step(0, nearest_neighbour_plan(rules))
    tours = yield from _in_steps(list_tours(rules, MAX_PATHS))
    plan, bound, proven = yield from _choose(rules, tours, -math.inf)
    among, remark = f"{len(tours.members):,} feasible tours", ""
    if not rules.judge(plan).legal:  # It misses a deadline. Its cost is still a bound.
        try:
            schedules = yield from _in_steps(list_schedules(rules, least_fuel=True))
        except TooManyTours:
            if rules.objective == "fuel" or rules.fuel_budget_kg is not None:
                raise
            schedules = yield from _in_steps(list_schedules(rules, least_fuel=False))
            remark = " The same value may be possible with less fuel."
        plan, bound, proven = yield from _choose(rules, schedules, bound)
        among = f"{len(schedules.members):,} schedules that keep the deadlines"
    verdict, slack = rules.judge(plan), 1e-6 * (rules.objective == "fuel")
    if proven and verdict.legal and math.isclose(verdict.cost, bound, rel_tol=1e-12, abs_tol=slack):
        scope = proof_scope(rules)
        claim = Note(f"Proven optimal among {among}. The proof assumes {scope.marked}.{remark}", Kind.PROOF)
        yield Step(1, plan, bound=verdict.cost, proof_scope=scope, notes=[claim])
    else:
        yield Step(1, plan, notes=["exact could not complete its proof within the tolerances of HiGHS."])


def _choose(
    rules: RefuellingInstance, candidates: Candidates, known: float
) -> Generator[Step, None, tuple[RefuellingPlan, float, bool]]:
    """Yields each better plan and bound, and returns the best and whether it is proven.

    `known` is a bound proven before.
    """
    plan = RefuellingPlan(())
    for answer in optimise(rules, candidates):
        if answer.bound == math.inf:
            raise _NoPlan(timed=bool(candidates.constraints))
        known = max(known, answer.bound)
        offered = None if answer.chosen is None else candidates.plan(answer.chosen)
        plan = offered or plan
        if not answer.proven:
            yield Step(
                0,
                offered,
                bound=max(known, 0.0) if known > -math.inf else None,
                proof_scope=proof_scope(rules),
            )
    return plan, known, answer.proven


def _in_steps(work: Generator[None, None, T]) -> Generator[Step, None, T]:
    while True:
        try:
            next(work)
        except StopIteration as finished:
            return finished.value
        yield Step(0)


def _why_none(run: Run, *, timed: bool) -> Generator[Step, None, str]:
    """Name the rules that bind: those without which there is a plan, each with a value that is enough."""
    rules, cures = run.instance, list[str]()
    for key, lifted in _with_one_rule_lifted(rules, timed=timed):
        with suppress(_NoPlan, TooManyTours, ChildProcessError), closing(_prove(lifted)) as steps:
            for step in steps:
                if run.stopping:
                    break
                if step.notes and isinstance(step.plan, RefuellingPlan) and judge(lifted, step.plan).legal:
                    cures.append(_cure(key, rules, lifted, step.plan))
                yield Step(0)
        if run.stopping:
            break
    wanted = "the targets asked for" if rules.may_leave else "every target"
    fault = "No plan keeps the deadlines" if timed else f"No set of tours serves {wanted} within the rules"
    if cures:
        return f"{fault}. There is one with {', or with '.join(cures)}."
    limits = [key for key in ("fuel_budget_kg", "max_burn_m_s", "deadline_days") if getattr(rules, key)]
    return (
        f"{fault}, and no change of a single rule was found to be enough. Refuel fewer targets, or loosen "
        f"several of ‹{'›, ‹'.join([*limits, 'tank_kg'])}› and ‹revolutions›."
    )


def _with_one_rule_lifted(
    rules: RefuellingInstance, *, timed: bool
) -> Iterator[tuple[str, RefuellingInstance]]:
    """The quickest to prove come first. For most value, it is enough to serve the targets asked for."""
    belt = rules.belt
    if rules.objective == "value":
        rules = rules.variant(objective="fuel", refuel=rules.refuel or max(int(belt.compulsory.sum()), 1))
    if timed and rules.deadline_days is not None:
        yield "deadline_days", rules.variant(deadline_days=rules.declared()["deadline_days"].bounds[1])
    if timed and np.isfinite(belt.deadlines).any():
        yield "targets", rules.variant(rules.objects.drop_vars("deadline_days"))
    for key in ("fuel_budget_kg", "max_burn_m_s"):
        if getattr(rules, key) is not None:
            yield key, rules.variant(rules.objects, **{key: None})
    if timed and (enough := min(len(belt.place_of), MAX_SERVICERS)) > rules.servicers:
        yield "servicers", rules.variant(servicers=enough)
    if not timed and (more := min(2 * rules.most_revolutions, MAX_REVOLUTIONS_SETTING)) != rules.revolutions:
        yield "revolutions", rules.variant(revolutions=more)
    tank = min(2 * max(one.tank_kg for one in rules.all_servicers()), rules.declared()["tank_kg"].bounds[1])
    fleet = [{**own, "tank_kg": tank} for own in rules.fleet]
    yield "tank_kg", rules.variant(tank_kg=tank, fleet=fleet, servicers=rules.servicers)


def _cure(key: str, rules: RefuellingInstance, lifted: RefuellingInstance, plan: RefuellingPlan) -> str:
    """The least that the rule must allow for this plan, which keeps the `lifted` rules."""
    verdict = judge(lifted, plan)
    events = [event for *_, flight in verdict.numbered() for event in flight.events]
    if key == "targets":
        belt = rules.belt
        filled = ((event.place, event.day + event.days) for event in events if event.kind == "transfer")
        late = [f"{math.ceil(day)} for {belt.label(at)}" for at, day in filled if day > belt.deadlines[at]]
        return f"the targets' own deadline_days at {listed(late)}"
    if key == "tank_kg":
        return f"‹tank_kg› = {math.ceil(lifted.tank_kg)} for every servicer"
    if key == "deadline_days":
        quicker = (judge(lifted, _with_revolutions(plan, count)) for count in (1, 2, 3, 5, 7, 10, 15, 20, 30))
        enough = next((one for one in quicker if one.legal), verdict).days
    elif key == "fuel_budget_kg":
        enough = verdict.burnt_kg + verdict.delivered_kg
    elif key == "max_burn_m_s":
        enough = max(event.dv_m_s for event in events if event.kind != "proximity")
    elif key == "servicers":
        enough = max(servicer for servicer, *_ in verdict.numbered())
    else:
        enough = lifted.most_revolutions
    return f"‹{key}› = {math.ceil(enough)}"


def _with_revolutions(plan: RefuellingPlan, count: int) -> RefuellingPlan:
    """The same tours, with so many revolutions on every leg."""
    return RefuellingPlan(
        tuple(tuple(Tour(ids, (count,) * (len(ids) + 1)) for ids, _ in tours) for tours in plan.servicers)
    )


def nearest_neighbour_plan(rules: RefuellingInstance) -> RefuellingPlan:
    """The servicers take turns. Each goes on to the cheapest target from which it can still return.

    Compulsory targets come first. Deadlines are not considered, so the plan may break them.
    """
    belt = rules.belt
    legs, servicers = all_legs(rules), rules.all_servicers()
    waiting, tours = np.arange(len(belt.ids)) > 0, list[list[str]]()
    wanted = rules.refuel or len(belt.place_of)
    budget = np.inf if rules.fuel_budget_kg is None or rules.objective == "fuel" else rules.fuel_budget_kg
    while wanted:
        servicer = servicers[len(tours) % len(servicers)]
        dry, full = servicer.dry_mass_kg, servicer.dry_mass_kg + servicer.tank_kg
        ratios = legs.mass_ratios(legs.most, servicer.exhaust_speed, 2 * full / dry)
        here, mass, tour = 0, full, list[str]()
        while wanted:
            due = waiting & belt.compulsory
            after = mass / ratios[here] - belt.needs
            fits = (due if due.any() else waiting) & (after / ratios[:, 0] >= max(dry, full - budget))
            if not fits.any():
                break
            here = int(np.argmin(np.where(fits, ratios[here], np.inf)))
            mass, waiting[here], wanted = after[here], False, wanted - 1
            tour.append(belt.ids[here])
        if not tour:
            break
        tours.append(tour)
        budget -= full - mass / ratios[here, 0]
    return RefuellingPlan.of(tours[index :: len(servicers)] for index in range(len(servicers)))
