"""The judge of flown plans: it propagates every leg afresh, and hands the Δv to the judge of all plans."""

import math
from collections.abc import Callable, Iterator
from dataclasses import fields
from itertools import pairwise
from typing import Any

from orbitour.errors import InputError
from orbitour.removal.evaluation import RemovalEvaluation
from orbitour.removal.flight.evaluation import FlownEvaluation, FlownLeg
from orbitour.removal.flight.objects import object_states
from orbitour.removal.flight.plan import MOST_BURNS, Burns, FlownPlan
from orbitour.removal.flight.verification import Replay, replay
from orbitour.removal.judge import judge
from orbitour.removal.plan import RemovalPlan, Visit
from orbitour.removal.rules import RemovalRules
from orbitour.search.problem import Violation

MISS_M, MISS_M_S = 100.0, 1.0
_MOST_DAYS = 200_000  # Of all transfers together: some 20 s of propagation.


def judge_flown(rules: RemovalRules, plan: FlownPlan) -> FlownEvaluation:
    """Score a plan by its burns. A leg without burns breaks a rule, and counts with its estimate."""
    estimate = judge(rules, plan.decisions)
    if [len(legs) + 1 for legs in plan.burns] != [len(visits) for visits in plan.missions]:
        raise InputError("A flown plan needs a list of burns between each two visits. Fly the plan again.")
    if sum(abs(b.arrive - a.depart) for visits in plan.missions for a, b in pairwise(visits)) > _MOST_DAYS:
        raise InputError(
            f"The transfers last over {_MOST_DAYS:,} d in all, too long to verify. Split the plan."
        )
    missions: list[list[FlownLeg]] = []
    broken: list[Violation] = []
    for mission, (budget, flights) in enumerate(zip(estimate.missions, plan.burns, strict=True), 1):
        legs = []
        for k, burns in enumerate(flights):
            ends = budget.visits[k], budget.visits[k + 1]
            flown = None if burns is None or not _in_order(*ends, burns) else _replay(rules, *ends, burns)
            legs.append(FlownLeg(mission, k + 1, *ends, burns or (), flown, budget.legs_dv[k]))
            broken += _violations(rules, legs[-1])
        missions.append(legs)
    dv = [[leg.dv_m_s if leg.replay else leg.estimated_dv_m_s for leg in legs] for legs in missions]
    verdict = judge(rules, plan.decisions, dv)
    estimate = with_gaps_filled(rules, plan.decisions, estimate, lambda mission, leg: dv[mission][leg])
    figures: dict[str, Any] = {field.name: getattr(verdict, field.name) for field in fields(verdict)}
    figures["violations"] = (*broken, *verdict.violations)
    return FlownEvaluation(
        **figures,
        estimate=estimate,
        legs=tuple(leg for legs in missions for leg in legs),
        exhaust_speed=rules.exhaust_speed,
    )


def with_gaps_filled(
    rules: RemovalRules, plan: RemovalPlan, estimate: RemovalEvaluation, known: Callable[[int, int], float]
) -> RemovalEvaluation:
    """The estimate, with the `known` Δv (by mission and leg) for each leg that it calls impossible.

    `fly` may make a transfer shorter than an estimate can price, and such a leg would count as free.
    """
    legs = [mission.legs_dv for mission in estimate.missions]
    if not any(math.inf in row for row in legs):
        return estimate
    filled = [
        [dv if dv < math.inf else known(m, k) for k, dv in enumerate(row)] for m, row in enumerate(legs)
    ]
    return judge(rules, plan, filled)


def _in_order(origin: Visit, target: Visit, burns: Burns) -> bool:
    dates = [burn.mjd2000 for burn in burns]
    within = all(origin.depart <= date <= target.arrive for date in [origin.depart, *dates])
    return within and all(earlier < later for earlier, later in pairwise(dates))


def _replay(rules: RemovalRules, origin: Visit, target: Visit, burns: Burns) -> Replay:
    places, dates = [rules.index[origin.id], rules.index[target.id]], (origin.depart, target.arrive)
    start, end = map(tuple, object_states(rules.ephemeris, places, dates).tolist())
    return replay(start, end, *dates, burns)


def _violations(rules: RemovalRules, leg: FlownLeg) -> Iterator[Violation]:
    if leg.replay is None and leg.burns:
        yield Violation("burn_dates", leg.name, 1, "its burns are not in order between departure and arrival")
    elif leg.replay is None:
        days = leg.target.arrive - leg.origin.depart
        cause = f"no burns were found that arrive in {days:.4g} d within the rules; its Δv is the estimate"
        yield Violation("flown", leg.name, 1, cause)
    else:
        between = sum(leg.origin.depart < burn.mjd2000 < leg.target.arrive for burn in leg.burns)
        if between > MOST_BURNS:
            cause = f"has {between} burns between the objects; the limit is {MOST_BURNS}"
            yield Violation("burns", leg.name, between - MOST_BURNS, cause)
        yield from path_violations(rules, leg.name, leg.replay)


def path_violations(rules: RemovalRules, place: str, flown: Replay) -> Iterator[Violation]:
    """The rules on meeting an object, and on the periapsis."""
    for rule, miss, limit, unit in (
        ("position", flown.miss_m, MISS_M, "m"),
        ("velocity", flown.miss_m_s, MISS_M_S, "m/s"),
    ):
        if miss == math.inf:
            yield Violation(rule, place, miss, "falls into the Earth")
            break
        if miss >= limit:
            cause = f"misses the {rule} by {miss:,.1f} {unit}; the limit is {limit:g} {unit}"
            yield Violation(rule, place, miss - limit, cause)
    if (too_low := rules.min_periapsis_km - flown.periapsis_m / 1e3) >= 0:
        cause = (
            f"its periapsis is {flown.periapsis_m / 1e3:,.1f} km; it must be over {rules.min_periapsis_km:,g}"
        )
        yield Violation("min_periapsis_km", place, too_low, cause)
