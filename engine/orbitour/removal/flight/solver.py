"""Flying a plan, as a run with progress and a stop."""

import math
from collections.abc import Generator, Iterator
from dataclasses import replace
from typing import Any, TypeVar

import param

from orbitour.errors import InputError
from orbitour.removal.flight.contest import are_gtoc9s
from orbitour.removal.flight.improvement import Improvement
from orbitour.removal.flight.legs import DatedLeg, LegDesigner
from orbitour.removal.flight.plan import Burns, FlownPlan
from orbitour.removal.flight.schedule import Schedule
from orbitour.removal.flight.timing import ROUNDS, Working, fine_round, in_batches, leg_weights, rescue_round
from orbitour.removal.judge import judge
from orbitour.removal.rules import RemovalRules
from orbitour.search.solver import Run, Solver, Step
from orbitour.search.stop import Stop

T = TypeVar("T")
Stepping = Generator[Step, None, T]

_GRACE_SECONDS = 3.0  # After a stop, for the legs that have no burns yet.
_OFFERS = 20  # Of an improved campaign: each costs the targeting of its new legs.
_PASSES = 2 + 2 * len(ROUNDS)  # Over all legs: their design, each round's two, and the targeting.


class Flight(Solver):
    """Turn a plan into burns that arrive in full J2 dynamics. An iteration is a leg worked on, or a trial."""

    key = "fly"
    problem = "removal"
    budget = Stop()
    needs_start = True
    keeps_start = False

    improve = param.Boolean(
        False,
        label="Improve",
        doc="Go on improving the flown campaign's dates and order until the time limit.",
    )

    def search(self, run: Run) -> Iterator[Step]:
        rules, plan = run.scenario, run.start
        check_flyable(rules, plan)
        yield Step(0, plan if isinstance(plan, FlownPlan) else None, notes=_notes(rules))
        designer, schedule = LegDesigner(rules), Schedule.of(rules, plan)
        work = _PASSES * len(schedule.legs()) + 1
        for step in _flown(run, designer, schedule, self.improve):
            yield step if self.improve else replace(step, fraction=min(run.iterations / work, 0.99))


def _flown(run: Run, designer: LegDesigner, schedule: Schedule, improve: bool) -> Iterator[Step]:
    schedule = yield from _timed(run, designer, schedule)
    yield from _offered(run, designer, schedule)
    if improve and schedule.legs() and not run.stopping:
        yield from _improved(run, designer, schedule, max((run.stop.seconds or 0) / _OFFERS, 2.0))


def check_flyable(rules: Any, plan: Any) -> None:
    """Refuse what no impulses can fly."""
    if rules.propulsion == "electric":
        raise InputError(
            "This plan is for electric propulsion, and `fly` finds impulses only. Its thrust arcs and drift "
            "orbits are in the table of visits. To fly the same visits, set propulsion to chemical."
        )
    if not judge(rules, plan).missions:
        raise InputError("The plan has no visits, so there is nothing to fly.")


def _notes(rules: RemovalRules) -> list[str]:
    notes = []
    if rules.ephemeris.osculating and not are_gtoc9s(rules.objects):
        notes.append(
            "The orbit model gtoc9 takes the elements as osculating, as the contest did. For a real "
            "catalogue, whose elements are mean, choose another orbit_model."
        )
    if rules.ephemeris.uncertain:
        notes.append(
            "The burns meet the objects where the orbit model predicts them, and the craft feels no drag. "
            "The flown figures have no allowance for the error of that prediction."
        )
    if rules.disposal == "tow":
        notes.append("Only the transfers between the objects are flown. The Δv of towing is estimated.")
    return notes


def _unless_cancelled(run: Run, work: Working[T], otherwise: T, counted: bool = True) -> Stepping[T]:
    """Running out of the time for improvements does not cut the flight itself short."""
    while not run.cancelled:
        try:
            yield Step(next(work) * counted)
        except StopIteration as end:
            return end.value
    return otherwise


def _timed(run: Run, designer: LegDesigner, schedule: Schedule) -> Stepping[Schedule]:
    """Design every leg, and move the dates by fractions of an orbit."""
    dv = yield from _unless_cancelled(run, in_batches(designer.dv, schedule.legs().values()), [])
    if not dv:
        return schedule
    weights = leg_weights(designer, schedule)
    if math.inf in dv:
        schedule = yield from _unless_cancelled(
            run, rescue_round(designer, schedule, weights), schedule, False
        )
    for step, count in ROUNDS:
        schedule = yield from _unless_cancelled(
            run, fine_round(designer, schedule, weights, step, count), schedule
        )
    return schedule


def _improved(run: Run, designer: LegDesigner, schedule: Schedule, interval: float) -> Stepping[None]:
    improvement, due = Improvement(designer, schedule, run.random), run.seconds + interval
    while True:
        if (run.stopping or run.seconds > due) and improvement.schedule is not schedule:
            schedule = improvement.schedule
            yield from _offered(run, designer, schedule)
            due = run.seconds + interval
        if run.stopping:
            return
        yield Step(improvement.batch())


def _offered(run: Run, designer: LegDesigner, schedule: Schedule) -> Stepping[None]:
    """Target every leg in full dynamics, and hand the plan to the judge."""
    burns: dict[DatedLeg, Burns | None] = {}
    legs, deadline = schedule.legs().values(), math.inf
    for count in in_batches(lambda leg: burns.update({leg: designer.burns(leg)}), legs):
        yield Step(count)
        deadline = min(deadline, run.seconds + _GRACE_SECONDS) if run.cancelled else deadline
        if run.seconds > deadline:
            break
    notes = [f"The flight was stopped with {len(legs) - len(burns):,} legs to go."] * (len(burns) < len(legs))
    plan = FlownPlan(schedule.plan(designer.rules).missions, schedule.by_mission(burns.get))
    yield Step(1, plan, {"legs_flown": sum(one is not None for one in burns.values())}, notes=notes)
