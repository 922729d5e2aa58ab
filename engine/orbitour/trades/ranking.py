"""The best sets of objects in order, by Lawler's partition of the choices that are left."""

from collections.abc import Callable
from contextlib import suppress
from numbers import Integral
from pathlib import Path
from typing import Any, NamedTuple

from orbitour.catalog.selection import join_ids
from orbitour.messages import InfeasibleError, InputError, Note
from orbitour.problems import problem_of
from orbitour.search.result import Result
from orbitour.search.scenario import Scenario
from orbitour.search.solver import Solver, Stop
from orbitour.summary import visited_ids
from orbitour.trades.trade import Searches, Trade, TradePoint, exclude, moved, pin

MAX_SETS = 20


class _Found(NamedTuple):
    """The best plan found among those that have all the `pinned` objects and none of the `excluded`."""

    result: Result
    pinned: tuple[str, ...] = ()
    excluded: tuple[str, ...] = ()


def runners_up(
    best: Result | Scenario | str | Path,
    count: int = 3,
    *,
    solver: Solver | str | None = None,
    stop: Stop | None = None,
    seed: int = 0,
    on_progress: Callable[[Trade], object] | None = None,
) -> Trade:
    """The best set of objects and the next best, each with its plan.

    To find the next best set, it solves once for each object of the best set. That object is excluded, and
    those before it are pinned. The best outcome is the runner-up, whose own case is split in the same way.
    That makes up to K solves for each runner-up, and is exact if they are.

    Parameters
    ----------
    best : Result, Scenario, str or Path
        A legal result to go on from, or a scenario to solve first. The solver must have a choice of objects.
    count : int
        How many runner-up sets, from 1 to 20.
    solver : Solver or str, optional
        By default the problem's.
    stop : Stop, optional
        The limit of each solve; by default the solver's own. Its `when` ends the whole study.
    seed : int
        Of every solve.
    on_progress : callable, optional
        Called with the `Trade` so far after each solve.

    Returns
    -------
    Trade
        By rank from 1, all under the scenario given. If a solve beats `best`, it takes rank 1.
    """
    searches = Searches(best.scenario if isinstance(best, Result) else best, solver, stop, seed)
    scenario, report = searches.scenario, on_progress or (lambda _: None)
    _check(scenario, count)
    first = best if isinstance(best, Result) else searches.solve(scenario)
    if first is None:
        return Trade(scenario, "rank", "Rank")
    if not first.legal:
        raise InputError(
            Note.joined(
                "Runner-up sets need a legal best plan. ", first.evaluation.violations[0], ".", separator=""
            )
        )
    compulsory, found, waiting = problem_of(scenario).compulsory(scenario.frozen()), [first], [_Found(first)]

    def so_far(to_do: int) -> Trade:
        ranked = sorted(found, key=lambda result: result.evaluation.rank)[: count + 1]
        points = tuple(TradePoint(rank, result) for rank, result in enumerate(ranked, 1))
        return Trade(scenario, "rank", "Rank", points, (searches.done, searches.done + to_do))

    for rounds_left in reversed(range(count)):
        if not waiting:
            break
        waiting.sort(key=lambda one: one.result.evaluation.rank)
        parent = waiting.pop(0)
        free = [id_ for id_ in visited_ids(parent.result) if id_ not in {*compulsory, *parent.pinned}]
        for place, id_ in enumerate(free):
            report(so_far(len(free) - place + rounds_left * len(free)))
            pinned, excluded = (*parent.pinned, *free[:place]), (*parent.excluded, id_)
            result = _best_with(searches, pinned, excluded)
            if searches.cancelled:
                return so_far(len(free) - place)
            if result is not None:
                found.append(result)
                waiting.append(_Found(result, pinned, excluded))
    report(trade := so_far(0))
    return trade


def _check(scenario: Any, count: int) -> None:
    if not (isinstance(count, Integral) and 1 <= count <= MAX_SETS):
        raise InputError(f"The number of runner-up sets must be from 1 to {MAX_SETS}, not {count!r}.")
    if not scenario.may_leave:
        key = problem_of(scenario).count_setting
        raise InputError(
            f"Every plan of this scenario has all its objects, so there is no other set. Let the solver "
            f"choose, by setting “{scenario.declared()[key].label}” ({key})."
        )


def _best_with(searches: Searches, pinned: tuple[str, ...], excluded: tuple[str, ...]) -> Result | None:
    """A legal plan under the whole scenario, if the narrower one has any."""
    narrower = exclude(searches.scenario, excluded)
    narrower = pin(narrower, pinned) if pinned else narrower
    try:
        narrower.check_solvable()
    except InputError:  # Too few objects are left, or none of their sets is possible.
        return None
    with suppress(InfeasibleError):
        result = searches.solve(narrower)
        if result is not None and result.legal:
            how = f"without {join_ids(excluded)}" + f", and with {join_ids(pinned)} pinned" * bool(pinned)
            proof = result.proof and result.proof._replace(scope=f"a set {how}; {result.proof.scope}")
            whole = moved(result, searches.scenario, f"Found {how}.", proof)
            return whole if whole.legal else None
    return None
