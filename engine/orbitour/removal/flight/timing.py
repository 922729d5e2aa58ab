"""Move a schedule's dates to where its legs fly for least.

Where on its orbit the craft leaves or meets an object changes a leg's Δv by up to some 10 m/s, and the rules
tie each date to the next. So each leg is priced at shifted dates, and the chain is chosen as a whole.
"""

import math
from collections.abc import Callable, Generator, Iterable
from typing import TypeVar

import numpy as np

from orbitour.removal.evaluation import RemovalEvaluation
from orbitour.removal.flight.legs import DatedLeg, LegDesigner
from orbitour.removal.flight.schedule import NOT_FLOWN, Schedule, best_dates, on_ticks
from orbitour.removal.judge import judge
from orbitour.removal.plan import RemovalPlan
from orbitour.search.pool import on_workers, worker_count

T = TypeVar("T")
R = TypeVar("R")
Working = Generator[int, None, R]
"""Work that yields a count of legs after each short batch, and returns its result."""

ROUNDS = ((1 / 12, 9), (1 / 16, 6), (1 / 48, 3), (1 / 14, 10), (1 / 64, 3))
"""The step of each round's shifts, in orbits, and how many of them go each way."""
NO_DESIGN_M_S = 5000.0
_RESCUE_SHIFTS = np.arange(-4, 5) * 0.265625  # d
_LEGS_PER_WORKER = 4
_OVERFLOW_WEIGHT = 30.0


def in_batches(function: Callable[[T], R], items: Iterable[T]) -> Working[list[R]]:
    """`function` of each item, on all cores."""
    items, size, results = list(items), _LEGS_PER_WORKER * worker_count(), []
    for start in range(0, len(items), size):
        results += on_workers(function, items[start : start + size])
        yield len(results) - start
    return results


def finished(work: Working[R]) -> R:
    while True:
        try:
            next(work)
        except StopIteration as end:
            return end.value


def verdict(designer: LegDesigner, schedule: Schedule) -> RemovalEvaluation:
    """The judge's verdict with the designed Δv. A leg without a design counts as a very dear one."""
    dv = schedule.by_mission(lambda leg: min(designer.dv(leg), NO_DESIGN_M_S))
    return judge(designer.rules, schedule.plan(designer.rules), dv)


def merit(evaluation: RemovalEvaluation) -> float:
    """The objective; where that does not depend on Δv, the launch masses decide."""
    return (evaluation.objective != "value") * evaluation.cost + 1e-6 * evaluation.launch_mass_kg


def leg_weights(designer: LegDesigner, schedule: Schedule) -> np.ndarray:
    """What a m/s on the leg from each visit adds to the objective, relative to the average leg.

    It is more in a heavy mission and late in it.
    """
    rules, weights = designer.rules, []
    missions = schedule.plan(rules).missions
    for visits, legs in zip(missions, schedule.by_mission(designer.dv), strict=True):
        dv, plan = np.nan_to_num(legs, posinf=0.0), RemovalPlan((visits,))
        base = judge(rules, plan, [dv.tolist()])
        overflows = any(broken.rule == "max_propellant_kg" for broken in base.violations)
        # The weights vary smoothly along a mission, so a few are enough.
        sampled, gains = np.unique(np.linspace(0, len(dv) - 1, min(len(dv), 3)).astype(int)), []
        for k in sampled:
            dearer = judge(rules, plan, [(dv + (np.arange(len(dv)) == k)).tolist()])
            gains.append((merit(dearer) - merit(base)) * (_OVERFLOW_WEIGHT if overflows else 1))
        weights.append(np.interp(np.arange(len(dv)), sampled, gains) if gains else np.empty(0))
    numbers = sorted(schedule.legs(), key=lambda k: schedule.missions[k])
    flat = np.concatenate([[], *weights]) + 1e-300
    by_visit = np.ones(len(schedule.places))
    by_visit[numbers] = np.clip(flat / flat.sum() * len(flat), 1e-3, 30)
    return by_visit


def fine_round(
    designer: LegDesigner, schedule: Schedule, weights: np.ndarray, step: float, count: int
) -> Working[Schedule]:
    """Shift each date by up to `count` times `step` orbits. The weighted Δv does not rise."""
    shifts = np.arange(-count, count + 1) * on_ticks(
        step * designer.period(schedule.places, schedule.dates[:, 0])
    )

    def table(leg: DatedLeg) -> np.ndarray:
        if designer.dv(leg) < math.inf:
            return designer.nearby_dv(leg, shifts)
        return np.full((len(shifts), len(shifts)), NOT_FLOWN / 30) - 10 * (shifts - shifts[:, None])

    return (yield from _shifted(designer, schedule, weights, shifts, table))


def rescue_round(designer: LegDesigner, schedule: Schedule, weights: np.ndarray) -> Working[Schedule]:
    """Try dates up to a day away for the legs that have no transfer, and move the others little."""
    shifts = _RESCUE_SHIFTS

    def table(leg: DatedLeg) -> np.ndarray:
        if designer.dv(leg) < math.inf:
            return np.abs(shifts) + np.abs(shifts)[:, None]
        moved = [leg._replace(depart=leg.depart + a, arrive=leg.arrive + b) for a in shifts for b in shifts]
        return np.reshape([designer.dv(other) for other in moved], (len(shifts), -1))

    return (yield from _shifted(designer, schedule, weights, shifts, table))


def _shifted(
    designer: LegDesigner,
    schedule: Schedule,
    weights: np.ndarray,
    shifts: np.ndarray,
    table: Callable[[DatedLeg], np.ndarray],
) -> Working[Schedule]:
    legs = schedule.legs()
    tables = yield from in_batches(table, legs.values())
    costs = {k: weights[k] * one for k, one in zip(legs, tables, strict=True)}
    proposed = best_dates(designer.rules, schedule, schedule.dates[:, :, None] + shifts, costs)
    return (yield from best_mixture(designer, schedule, proposed, weights))


def best_mixture(
    designer: LegDesigner, schedule: Schedule, other: Schedule, weights: np.ndarray
) -> Working[Schedule]:
    """Each date from one of two schedules of the same visits, chosen on designed Δv."""
    candidates, legs = np.stack([schedule.dates, other.dates], axis=2), schedule.legs()

    def table(k: int) -> np.ndarray:
        departs, arrives = candidates[k, 1].tolist(), candidates[k + 1, 0].tolist()
        return np.array([[designer.dv(DatedLeg(*legs[k][:2], a, b)) for b in arrives] for a in departs])

    tables = yield from in_batches(table, legs)
    costs = {k: weights[k] * one for k, one in zip(legs, tables, strict=True)}
    return best_dates(designer.rules, schedule, candidates, costs)
