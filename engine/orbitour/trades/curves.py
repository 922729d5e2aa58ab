"""Cost against one rule of a scenario, with a plan for each point."""

import math
from collections.abc import Callable, Iterable
from numbers import Real
from pathlib import Path

from orbitour.messages import InputError, Note, unknown
from orbitour.problems import problem_of
from orbitour.search.result import Result
from orbitour.search.scenario import Scenario
from orbitour.search.solver import Solver, Stop
from orbitour.trades.trade import Searches, Trade, TradePoint, moved

MAX_POINTS = 100


def trade_curve(
    scenario: Scenario | str | Path,
    against: str = "length",
    values: Iterable[float] | None = None,
    *,
    solver: Solver | str | None = None,
    stop: Stop | None = None,
    seed: int = 0,
    on_progress: Callable[[Trade], object] | None = None,
) -> Trade:
    """The scenario's objective against the time allowed, or against the number of objects.

    Each point is a solve. A point then takes another point's plan if that is legal for it and better.

    Parameters
    ----------
    scenario : Scenario, str or Path
        A scenario of either problem, a built-in name or a TOML file.
    against : {"length", "count", "leg"}
        "length": the days from the opening of the window to its close; in refuelling, the campaign deadline.
        "count": the number of objects K. "leg": removal's longest leg, in days.
    values : iterable of float, optional
        The points, in days or objects. By default about six that suit the scenario.
    solver : Solver or str, optional
        By default the problem's.
    stop : Stop, optional
        The limit of each solve; by default the solver's own. Its `when` ends the whole study.
    seed : int
        Of every solve.
    on_progress : callable, optional
        Called with the `Trade` so far, at the start and after each point.

    Returns
    -------
    Trade
        A point without a legal plan has the reason. If every point is refused, an InputError is raised.
    """
    searches, report = Searches(scenario, solver, stop, seed), on_progress or (lambda _: None)
    base, problem = searches.scenario, problem_of(searches.scenario)
    if against not in problem.axes:
        raise unknown(f"axis of a {problem.name} trade curve", against, problem.axes)
    rules, axis = base.frozen(), problem.axes[against]
    if not (base.ids and problem.candidates(rules)):
        base.check_solvable()
    wanted = _checked(axis.usual_values(rules) if values is None else values)
    variants = {value: base.copy(**axis.rules(rules, value)) for value in wanted}
    points: list[TradePoint] = []

    def so_far() -> Trade:
        return Trade(base, axis.column, axis.label, tuple(points), (len(points), len(wanted)))

    report(so_far())
    for value, variant in variants.items():
        try:
            result = searches.solve(variant)
            if result is None:
                break
            points.append(_point(value, result))
        except InputError as error:
            points.append(TradePoint(value, None, str(error)))
        _exchange_plans(points, axis.label)
        report(so_far())
    if not searches.cancelled and all(point.result is None for point in points):
        raise InputError(
            Note.joined(f"No point of the curve has a plan. At {points[-1].value:g}:", points[-1].reason)
        )
    return so_far()


def _checked(values: Iterable[float]) -> list[float]:
    listed = list(values) if isinstance(values, Iterable) else []
    if not (listed and all(isinstance(value, Real) and 0 < float(value) < math.inf for value in listed)):
        raise InputError("The points of a curve must be a list of numbers above 0, such as 100 200 400.")
    if len(listed) > MAX_POINTS:
        raise InputError(f"A curve has at most {MAX_POINTS} points, not {len(listed):,}. Give fewer.")
    return sorted({int(value) if value == int(value) else float(value) for value in listed})


def _point(value: float, result: Result) -> TradePoint:
    return TradePoint(
        value, result, "" if result.legal else Note.joined("Not legal:", result.evaluation.violations[0])
    )


def _exchange_plans(points: list[TradePoint], label: str) -> None:
    """Offer the newest point's plan to each earlier one, and theirs to it."""
    for earlier in range(len(points) - 1):
        for giver, taker in ((-1, earlier), (earlier, -1)):
            offered, own = points[giver].result, points[taker].result
            if offered is None or own is None or not offered.legal:
                continue
            if own.legal and own.cost <= offered.cost * (1 + 1e-9):
                continue
            rival = moved(offered, own.scenario, f"Found for another point: {label} {points[giver].value:g}.")
            if rival.legal and not (own.legal and own.cost <= rival.cost + 1e-9 * abs(rival.cost)):
                points[taker] = _point(points[taker].value, rival)
