"""The search itself: destroy, repair, accept or reject, and score the two operators."""

import math
from typing import NamedTuple

import numpy as np

from orbitour.compiled import hot, inline
from orbitour.refuelling.solvers.alns.destroy import STRING, destroy
from orbitour.refuelling.solvers.alns.memory import remember
from orbitour.refuelling.solvers.alns.model import Calendar, Costs, Neighbours
from orbitour.refuelling.solvers.alns.repair import repair
from orbitour.refuelling.solvers.alns.timing import timed_cost
from orbitour.refuelling.solvers.alns.tours import copy_plan, count, open_tour, settle
from orbitour.search.rng import below, uniform

OPERATOR = np.dtype([("weight", "f8"), ("uses", "i8")])
FIXED, INCREASING, RANDOM = range(3)
NEW_BEST, BETTER, ACCEPTED, REJECTED = range(4)
_DESTROYERS = STRING + 1
_GAIN = 1e-9  # Less is rounding, as when the same tours are summed in another order.


class Replica(NamedTuple):
    """One search's state. All but the first five arrays are scratch space."""

    current: np.ndarray
    best: np.ndarray
    operators: np.ndarray
    seen: np.ndarray
    stream: np.ndarray
    trial: np.ndarray
    out: np.ndarray
    prices: np.ndarray
    slots: np.ndarray


class Tuning(NamedTuple):
    """The settings for one step. `progress` runs from 0 to 1 over the whole run."""

    temperature: float
    cooling: float
    greedy: bool
    scores: np.ndarray
    decay: float
    enabled: np.ndarray
    policy: int
    destruction: float
    max_removed: int
    related_power: float
    progress: float
    progress_rate: float


@hot
def begin(costs: Costs, near: Neighbours, calendar: Calendar, replica: Replica, operator: int) -> None:
    """Complete the current plan with a repair operator; a negative one gives each target a tour."""
    plan, out, pace = replica.current, replica.out, len(costs.growth) // 2
    settle(costs, pace, plan)
    out[0] = 0
    for target in range(1, len(plan)):
        if not plan[target].tour and operator < 0:
            open_tour(costs, pace, plan, target, replica.stream)
        elif not plan[target].tour:
            out[0] += 1
            out[out[0]] = target
    repair(max(operator, 0), costs, pace, near, plan, out, replica.prices, replica.stream)
    plan[0].cost = _cost(costs, calendar, plan, replica.slots)
    copy_plan(plan, replica.best)


@hot
def advance(
    costs: Costs, near: Neighbours, calendar: Calendar, replica: Replica, tuning: Tuning, iterations: int
) -> None:
    trial, stream, operators = replica.trial, replica.stream, replica.operators
    temperature = tuning.temperature
    for iteration in range(iterations):
        destroyer = _spin(operators[:_DESTROYERS], tuning.enabled[:_DESTROYERS], stream)
        repairer = _spin(operators[_DESTROYERS:], tuning.enabled[_DESTROYERS:], stream)
        wanted = _how_many(tuning, len(trial) - 1, tuning.progress + iteration * tuning.progress_rate, stream)
        pace = below(stream, len(costs.growth))
        copy_plan(replica.current, trial)
        destroy(destroyer, near, trial, replica.out, wanted, tuning.related_power, stream)
        settle(costs, pace, trial)
        repair(repairer, costs, pace, near, trial, replica.out, replica.prices, stream)
        if calendar.binding:
            _reassign(trial, len(costs.craft), stream)
        trial[0].cost = _cost(costs, calendar, trial, replica.slots)
        if len(replica.seen) and trial[0].cost < replica.current[0].cost * (1 + 3 / len(trial)):
            remember(trial, replica.seen)  # It is within three targets' worth of fuel of the current plan.
        score = tuning.scores[_decide(replica, tuning.greedy, temperature)]
        for index in (destroyer, _DESTROYERS + repairer):
            operators[index].weight = tuning.decay * operators[index].weight + (1 - tuning.decay) * score
            operators[index].uses += 1
        temperature *= tuning.cooling


@hot
def _spin(operators: np.ndarray, enabled: np.ndarray, stream: np.ndarray) -> int:
    """Roulette. Every operator keeps a sliver of a chance, so that scores of 0 cannot jam the wheel."""
    total = 0.0
    for index in range(len(operators)):
        total += enabled[index] * (operators[index].weight + 1e-9)
    mark, chosen = uniform(stream) * total, 0
    for index in range(len(operators)):
        if enabled[index] and mark >= 0:
            mark, chosen = mark - (operators[index].weight + 1e-9), index
    return chosen


@inline
def _how_many(tuning: Tuning, targets: int, progress: float, stream: np.ndarray) -> int:
    share, most = tuning.destruction, min(targets, tuning.max_removed)
    if tuning.policy == RANDOM:
        # Two at least are within reach, or the targets of a tiny fleet could never swap.
        return 1 + below(stream, min(max(round(2 * share * targets), 2), most))
    if tuning.policy == INCREASING:
        share += (1 - share) * progress
    return min(max(round(share * targets), 1), most)


@inline
def _reassign(plan: np.ndarray, servicers: int, stream: np.ndarray) -> None:
    """Under deadlines it matters who flies a tour, so now and then one changes hands, or two swap."""
    chance = uniform(stream)
    one, other = plan[1 + below(stream, count(plan))], plan[1 + below(stream, count(plan))]
    if chance < 0.15:
        one.owner, one.required = below(stream, servicers), -1.0
    elif chance < 0.3:
        one.owner, other.owner, one.required, other.required = other.owner, one.owner, -1.0, -1.0


@hot
def _cost(costs: Costs, calendar: Calendar, plan: np.ndarray, slots: np.ndarray) -> float:
    if calendar.binding:
        return timed_cost(costs, calendar, plan, slots)
    total = 0.0
    for tour in range(1, count(plan) + 1):
        total += plan[tour].cost
    return total


@inline
def _decide(replica: Replica, greedy: bool, temperature: float) -> int:
    """Keep or drop the trial plan, and say which of the four outcomes that was."""
    cost = replica.trial[0].cost
    rise = cost - replica.current[0].cost
    if rise >= -_GAIN and (greedy or rise > _GAIN - temperature * math.log(1 - uniform(replica.stream))):
        return REJECTED
    copy_plan(replica.trial, replica.current)
    if cost < replica.best[0].cost - _GAIN:
        copy_plan(replica.trial, replica.best)
        return NEW_BEST
    return BETTER if rise < -_GAIN else ACCEPTED
