"""The search itself: destroy, repair, accept or reject, and score the two operators."""

import math
from typing import NamedTuple

import numpy as np

from orbitour.compiled import hot, inline
from orbitour.refuelling.solvers.alns.model import CostModel, NearestTargets, Selection, TimeConstraints
from orbitour.refuelling.solvers.alns.operators import GREEDY, STRING, destroy, repair
from orbitour.refuelling.solvers.alns.selection import complete, release
from orbitour.refuelling.solvers.alns.timing import LATE_PENALTY, costing_time, plan_cost
from orbitour.refuelling.solvers.alns.tour_pool import add_to_pool
from orbitour.refuelling.solvers.alns.tours import (
    DESTROYED,
    DESTROYING,
    NEW,
    REPAIRED,
    REPAIRING,
    as_index,
    copy_plan,
    count,
    insert,
    open_tour,
    refresh,
    served,
    target_at,
    unlink,
)
from orbitour.search.rng import below, uniform

OPERATOR = np.dtype([("weight", "f8"), ("uses", "i8")])
FIXED, INCREASING, RANDOM = range(3)
NEW_BEST, BETTER, ACCEPTED, REJECTED = range(4)
_RESTART_PROBABILITY = 0.1  # Of removing all that may be removed, so that a choice of targets can move afar.
_SMALL_MOVE_SHARE = 0.4  # Of the iterations under deadlines; less in large plans, where they seldom help.
_GAIN = 1e-9  # Less is rounding, as when the same tours are summed in another order.
_VALUE_ROUNDING = 1e-14


class Replica(NamedTuple):
    """One search's state. The arrays after `stream` are scratch space."""

    current: np.ndarray
    best: np.ndarray
    operators: np.ndarray
    pool: np.ndarray
    stream: np.ndarray
    trial: np.ndarray
    removed: np.ndarray
    extra: np.ndarray
    slots: np.ndarray
    turn: np.ndarray
    """One `TURN`, which is all 0 before each `begin` and `advance`."""
    before: np.ndarray
    """For the recording, of a step's last iteration: the plan that it began with,"""
    destroyed: np.ndarray
    """what the destroy operator left of it,"""
    wheel: np.ndarray
    """and the weights that the operators were drawn by."""


class StepSettings(NamedTuple):
    """The settings for one step. `progress` runs from 0 to 1 over the whole run."""

    temperature: float
    cooling: float
    greedy: bool
    scores: np.ndarray
    decay: float
    enabled: np.ndarray
    destroyers: int
    """How many of the operators destroy. The others repair."""
    policy: int
    destruction: float
    max_removed: int
    related_power: float
    progress: float
    progress_rate: float
    value_weight: float
    """The kg of fuel that a unit of value counts for when a plan is accepted or rejected."""


@hot
def begin(
    costs: CostModel,
    neighbours: NearestTargets,
    times: TimeConstraints,
    selection: Selection | None,
    replica: Replica,
    operator: int,
) -> bool:
    """Complete the current plan with a repair operator; a negative one gives each target a tour.

    Returns whether it is done, or needs another turn.
    """
    plan, removed, profile = replica.current, replica.removed, len(costs.ratios) // 2
    stream, turn = replica.stream, replica.turn[0]
    if turn.stage == NEW:
        refresh(costs, profile, plan)
        removed[0], turn.stage = 0, REPAIRING
        for target in range(1, len(plan)):
            if selection is not None:  # noqa: SIM102 (numba prunes the branch only if this test stands alone)
                if selection.optional[target]:
                    continue
            if not plan[target].tour and operator < 0:
                open_tour(costs, profile, plan, target, stream)
            elif not plan[target].tour:
                removed[0] += 1
                removed[removed[0]] = target
    if turn.stage == REPAIRING:
        if not repair(
            max(operator, 0), costs, profile, neighbours, plan, removed, replica.extra, stream, turn
        ):
            return False
        turn.stage = REPAIRED
    if selection is None:
        plan[0].cost = plan_cost(costs, times, plan, replica.slots)
        turn.left -= costing_time(costs, times, plan)
    elif not complete(costs, profile, times, selection, plan, replica.extra, replica.slots, stream, turn):
        return False
    copy_plan(plan, replica.best)
    return True


@hot
def advance(
    costs: CostModel,
    neighbours: NearestTargets,
    times: TimeConstraints,
    selection: Selection | None,
    replica: Replica,
    settings: StepSettings,
    iterations: int,
) -> bool:
    """Make so many iterations. Returns whether it is done, or needs another turn or a user's operator."""
    trial, stream, operators, turn = replica.trial, replica.stream, replica.operators, replica.turn[0]
    removed, extra = replica.removed, replica.extra
    if not turn.iteration:
        turn.temperature = settings.temperature
    while turn.iteration < iterations:
        if turn.left <= 0:
            return False
        if turn.stage == NEW:
            _take_apart(costs, neighbours, times, selection, replica, settings)
        if turn.stage == DESTROYING:
            return False
        if turn.stage == DESTROYED:
            if selection is not None:
                release(selection, removed, stream)
            refresh(costs, turn.profile, trial)
            if turn.iteration == iterations - 1:
                _keep_for_the_recording(replica)
            turn.stage, turn.cursor = REPAIRING, 0
        if turn.stage == REPAIRING:
            if turn.repairer > GREEDY and not turn.moved:
                if removed[0]:
                    return False
                refresh(costs, turn.profile, trial)
            elif not repair(
                turn.repairer, costs, turn.profile, neighbours, trial, removed, extra, stream, turn
            ):
                return False
            if times.binding and not turn.moved:
                reassign(trial, len(costs.craft), stream)
            if selection is not None:
                refresh(costs, turn.profile, trial)
            turn.stage = REPAIRED
        if selection is None:
            trial[0].cost = plan_cost(costs, times, trial, replica.slots)
            turn.left -= costing_time(costs, times, trial)
        elif not complete(costs, turn.profile, times, selection, trial, extra, replica.slots, stream, turn):
            return False
        if len(replica.pool) and trial[0].cost < replica.current[0].cost * (1 + 3 / (turn.size + 1)):
            add_to_pool(trial, replica.pool)  # It is within three targets' worth of fuel of the current plan.
        turn.outcome = _accept(replica, settings, turn.temperature)
        score = settings.scores[turn.outcome]
        turn.temperature *= settings.cooling
        turn.iteration, turn.stage = turn.iteration + 1, NEW
        if turn.moved:
            continue
        for index in (turn.destroyer, settings.destroyers + turn.repairer):
            operators[index].weight = settings.decay * operators[index].weight + (1 - settings.decay) * score
            operators[index].uses += 1
    return True


@inline
def _take_apart(
    costs: CostModel,
    neighbours: NearestTargets,
    times: TimeConstraints,
    selection: Selection | None,
    replica: Replica,
    settings: StepSettings,
) -> None:
    """Draw the two operators, and make the trial plan from the current one by a destroy or a small move."""
    trial, stream, operators, turn = replica.trial, replica.stream, replica.operators, replica.turn[0]
    split = settings.destroyers
    turn.destroyer = _roulette(operators[:split], settings.enabled[:split], stream)
    turn.repairer = _roulette(operators[split:], settings.enabled[split:], stream)
    size = turn.size = served(replica.current)
    wanted = _removal_count(
        settings, size, settings.progress + turn.iteration * settings.progress_rate, stream
    )
    turn.profile = below(stream, len(costs.ratios))
    copy_plan(replica.current, trial)
    if selection is not None:  # noqa: SIM102
        if uniform(stream) < _RESTART_PROBABILITY:
            wanted = min(size, settings.max_removed)
    replica.removed[0], turn.wanted, turn.stage = 0, wanted, DESTROYED
    turn.moved = times.binding and size > 0 and uniform(stream) < min(_SMALL_MOVE_SHARE, 6 / size)
    if turn.moved:
        small_move(costs, turn.profile, trial, stream)
    elif size and turn.destroyer > STRING:
        turn.stage = DESTROYING
    elif size:
        destroy(turn.destroyer, neighbours, trial, replica.removed, wanted, settings.related_power, stream)
    turn.left -= 1000 + wanted * size


@inline
def _keep_for_the_recording(replica: Replica) -> None:
    copy_plan(replica.current, replica.before)
    copy_plan(replica.trial, replica.destroyed)
    for index in range(len(replica.wheel)):
        replica.wheel[index] = replica.operators[index].weight


@hot
def _roulette(operators: np.ndarray, enabled: np.ndarray, stream: np.ndarray) -> int:
    """Roulette. Every operator keeps a tiny weight, so that one is drawn even if all scores are 0."""
    total = 0.0
    for index in range(len(operators)):
        total += enabled[index] * (operators[index].weight + 1e-9)
    mark, chosen = uniform(stream) * total, 0
    for index in range(len(operators)):
        if enabled[index] and mark >= 0:
            mark, chosen = mark - (operators[index].weight + 1e-9), index
    return chosen


@inline
def _removal_count(settings: StepSettings, targets: int, progress: float, stream: np.ndarray) -> int:
    share, most = settings.destruction, min(targets, settings.max_removed)
    if settings.policy == RANDOM:
        # Two at least are within reach, or the targets of a tiny fleet could never swap.
        return 1 + below(stream, min(max(round(2 * share * targets), 2), most))
    if settings.policy == INCREASING:
        share += (1 - share) * progress
    return min(max(round(share * targets), 1), most)


@inline
def _accept(replica: Replica, settings: StepSettings, temperature: float) -> int:
    """Keep or drop the trial plan, and say which of the four outcomes that was."""
    trial, current = replica.trial[0], replica.current[0]
    rise = trial.cost - current.cost + settings.value_weight * (trial.need - current.need)
    replica.turn[0].rise = rise
    if _beats(trial, replica.best[0]):
        copy_plan(replica.trial, replica.current)
        copy_plan(replica.trial, replica.best)
        return NEW_BEST
    if rise >= -_GAIN and (
        settings.greedy or rise > _GAIN - temperature * math.log(1 - uniform(replica.stream))
    ):
        return REJECTED
    copy_plan(replica.trial, replica.current)
    return BETTER if rise < -_GAIN else ACCEPTED


@inline
def _beats(one: np.record, other: np.record) -> bool:
    """Of two plans that keep the rules, that with less value left is better, whatever its fuel."""
    if max(one.cost, other.cost) < LATE_PENALTY and abs(one.need - other.need) > _VALUE_ROUNDING * other.need:
        return one.need < other.need
    return one.cost < other.cost - _GAIN


@inline
def reassign(plan: np.ndarray, servicers: int, stream: np.ndarray) -> None:
    """Now and then one tour goes to another servicer, or two tours swap servicers."""
    chance = uniform(stream)
    one, other = plan[1 + below(stream, count(plan))], plan[1 + below(stream, count(plan))]
    if chance < 0.15:
        one.owner, one.required = below(stream, servicers), -1.0
    elif chance < 0.3:
        one.owner, other.owner, one.required, other.required = other.owner, one.owner, -1.0, -1.0


@hot
def small_move(costs: CostModel, profile: int, plan: np.ndarray, stream: np.ndarray) -> None:
    """Exchange two tours in the schedules, split a tour in two, exchange two targets, or relocate one."""
    tour, other_tour = 1 + below(stream, count(plan)), 1 + below(stream, count(plan))
    one, other, chance = plan[tour], plan[other_tour], uniform(stream)
    target, before = _any_of(plan, tour, stream)
    second, before_second = _any_of(plan, other_tour, stream)
    if chance < 0.15:
        one.first, other.first, one.length, other.length = other.first, one.first, other.length, one.length
        one.required = other.required = -1.0
    elif chance < 0.3 and before:
        _split(plan, tour, before)
    else:
        unlink(plan, target)
        if chance < 0.35 or second == target:
            refresh(costs, profile, plan)  # An emptied tour must give up its row first.
            open_tour(costs, profile, plan, target, stream)
        elif chance < 0.65 or before_second == target or before == second:
            after = second if below(stream, 2) or before_second == target else before_second
            insert(costs, profile, plan, other_tour, after, target)
        else:
            unlink(plan, second)
            insert(costs, profile, plan, other_tour, before_second, target)
            insert(costs, profile, plan, tour, before, second)
            one.required = other.required = -1.0
    refresh(costs, profile, plan)


@inline
def _split(plan: np.ndarray, tour: int, last: int) -> None:
    """End a tour at `last`. The rest becomes a new tour of the same servicer."""
    plan[0].length += 1
    old, new, place = plan[tour], plan[count(plan)], plan[last].next
    new.first, new.length, new.owner, plan[last].next = place, 0, old.owner, 0
    while place:
        new.length, old.length, place = new.length + 1, old.length - 1, plan[place].next
    old.required = new.required = -1.0


@inline
def _any_of(plan: np.ndarray, tour: int, stream: np.ndarray) -> tuple[int, int]:
    """A random target of a tour, and the place before it."""
    position = below(stream, plan[tour].length)
    return target_at(plan, tour, position), target_at(plan, tour, position - 1) if position else as_index(0)
