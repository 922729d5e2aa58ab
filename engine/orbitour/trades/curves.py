"""Cost against one rule of a scenario, with a plan for each point."""

import math
from collections.abc import Callable, Iterable
from numbers import Real
from pathlib import Path
from typing import Any

from orbitour.messages import InputError, Note, unknown
from orbitour.problems import problem_of
from orbitour.search.result import Result
from orbitour.search.scenario import Scenario
from orbitour.search.solver import Solver, Stop
from orbitour.trades.crafts import with_each_craft
from orbitour.trades.trade import CRAFT, Searches, Trade, TradePoint, moved

MAX_POINTS = 100


def trade_curve(
    scenario: Scenario | str | Path,
    against: str = "length",
    values: Iterable[float | str | Path] | None = None,
    *,
    solver: Solver | str | None = None,
    stop: Stop | None = None,
    seed: int = 0,
    on_progress: Callable[[Trade], object] | None = None,
) -> Trade:
    """The scenario's objective against the time allowed, the number of objects, or the spacecraft.

    Each point is a solve. A point then takes another point's plan if that is legal for it and better.

    Parameters
    ----------
    scenario : Scenario, str or Path
        A scenario of either problem, a built-in name or a TOML file.
    against : {"length", "count", "leg", "spacecraft"}
        "length": the days from the opening of the window to its close; in refuelling, the campaign deadline.
        "count": the number of objects K. "leg": removal's longest leg, in days. "spacecraft": the same
        removal by other craft, each with its own stays and longest leg.
    values : iterable, optional
        The points, in days or objects; by default about six that suit the scenario. Spacecraft are built-in
        scenarios or scenario files, or "own"; by default the built-in ones for any catalogue.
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
    if against not in (known := trade_axes(problem.name)):
        raise unknown(f"axis of a {problem.name} trade curve", against, known)
    rules = base.frozen()
    if not (base.ids and problem.candidates(rules)):
        base.check_solvable()
    if against == CRAFT:
        column, label = CRAFT, "Spacecraft"
        variants = {TradePoint(name, None): one for name, one in with_each_craft(base, values).items()}
    else:
        axis = problem.axes[against]
        column, label, wanted = (
            axis.column,
            axis.label,
            axis.usual_values(rules) if values is None else values,
        )
        variants = {
            TradePoint(value, None): base.copy(**axis.rules(rules, value)) for value in _checked(wanted)
        }
    points: list[TradePoint] = []

    def so_far() -> Trade:
        return Trade(base, column, label, tuple(points), (len(points), len(variants)))

    report(so_far())
    for point, variant in variants.items():
        try:
            result = searches.solve(variant)
            if result is None:
                break
            points.append(_with_result(point, result))
        except InputError as error:
            points.append(point._replace(reason=str(error)))
        _exchange_plans(points, label)
        report(so_far())
    if not searches.cancelled and all(point.result is None for point in points):
        raise InputError(
            Note.joined(f"No point of the curve has a plan. At {points[-1].text}:", points[-1].reason)
        )
    return so_far()


def trade_axes(problem: str) -> list[str]:
    """What a problem's curves can be traced against."""
    return [*problem_of(problem).axes, *[CRAFT] * bool(problem_of(problem).craft_settings)]


def _checked(values: Iterable[Any]) -> list[float]:
    listed = list(values) if isinstance(values, Iterable) else []
    if not (listed and all(isinstance(value, Real) and 0 < float(value) < math.inf for value in listed)):
        raise InputError("The points of a curve must be a list of numbers above 0, such as 100 200 400.")
    if len(listed) > MAX_POINTS:
        raise InputError(f"A curve has at most {MAX_POINTS} points, not {len(listed):,}. Give fewer.")
    return sorted({int(value) if value == int(value) else float(value) for value in listed})


def _with_result(point: TradePoint, result: Result) -> TradePoint:
    reason = "" if result.legal else Note.joined("Not legal:", result.evaluation.violations[0])
    return point._replace(result=result, reason=reason)


def _exchange_plans(points: list[TradePoint], label: str) -> None:
    """Offer the newest point's plan to each earlier one, and theirs to it."""
    for earlier in range(len(points) - 1):
        for giver, taker in ((-1, earlier), (earlier, -1)):
            offered, own = points[giver].result, points[taker].result
            if offered is None or own is None or not offered.legal:
                continue
            if own.legal and own.cost <= offered.cost * (1 + 1e-9):
                continue
            rival = moved(
                offered, own.scenario, f"Found for another point: {label} {points[giver].text}.", own.proof
            )
            if rival.legal and not (own.legal and own.cost <= rival.cost + 1e-9 * abs(rival.cost)):
                points[taker] = _with_result(points[taker], rival)
