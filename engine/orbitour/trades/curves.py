"""Cost against one rule of a scenario, with a plan for each point."""

import math
from collections.abc import Callable, Iterable
from numbers import Real
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from orbitour.messages import InputError, unknown
from orbitour.orbits.constants import DAY
from orbitour.refuelling.belt import belt_of
from orbitour.search.problem import Scenario
from orbitour.search.result import Result
from orbitour.search.solver import Solver, Stop
from orbitour.trades.trade import BORROWED, Searches, Trade, TradePoint, compulsory_ids, moved

MAX_POINTS = 100
_POINTS = 6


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
    base, axis = searches.scenario, axis_of(searches.scenario.problem, against)
    if not getattr(base, "target_ids", base.ids):
        base.check_solvable()
    wanted = _checked(axis.usual_values(base) if values is None else values)
    variants = {value: base.copy(**axis.rules(base, value)) for value in wanted}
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
        raise InputError(f"No point of the curve has a plan. At {points[-1].value:g}: {points[-1].reason}")
    return so_far()


def _checked(values: Iterable[float]) -> list[float]:
    listed = list(values) if isinstance(values, Iterable) else []
    if not (listed and all(isinstance(value, Real) and 0 < float(value) < math.inf for value in listed)):
        raise InputError("The points of a curve must be a list of numbers above 0, such as 100 200 400.")
    if len(listed) > MAX_POINTS:
        raise InputError(f"A curve has at most {MAX_POINTS} points, not {len(listed):,}. Give fewer.")
    return sorted({int(value) if value == int(value) else float(value) for value in listed})


def _point(value: float, result: Result) -> TradePoint:
    return TradePoint(value, result, "" if result.legal else f"Not legal: {result.evaluation.violations[0]}")


def _exchange_plans(points: list[TradePoint], label: str) -> None:
    """Offer the newest point's plan to each earlier one, and theirs to it."""
    for earlier in range(len(points) - 1):
        for giver, taker in ((-1, earlier), (earlier, -1)):
            offered, own = points[giver].result, points[taker].result
            if offered is None or own is None or not offered.legal:
                continue
            if own.legal and own.cost <= offered.cost * (1 + 1e-9):
                continue
            rival = moved(offered, own.scenario, f"{BORROWED}: {label} {points[giver].value:g}.")
            if rival.legal and not (own.legal and own.cost <= rival.cost + 1e-9 * abs(rival.cost)):
                points[taker] = _point(points[taker].value, rival)


class Axis(NamedTuple):
    """A quantity to vary: its column and label, the rules for a value of it, and values for a scenario."""

    column: str
    label: str
    rules: Callable[[Any, float], dict[str, Any]]
    usual_values: Callable[[Any], list[float]]


def axis_of(problem: str, against: str) -> Axis:
    """The axis of that name, or an InputError."""
    if against not in AXES[problem]:
        raise unknown(f"axis of a {problem} trade curve", against, AXES[problem])
    return AXES[problem][against]


def _spread(low: float, high: float) -> list[float]:
    """In equal ratios, to two digits, or whole days; but `high` stays, since it may be the scenario's own."""
    inner = (round(float(f"{value:.2g}")) for value in np.geomspace(low, high, _POINTS)[:-1])
    return sorted({*(value for value in inner if 0 < value < high), round(high, 2)})


def _counts(scenario: Any, own: int | None, candidates: int, fewest: int) -> list[float]:
    """Up to twice the scenario's own K, with it, or else up to all."""
    high = min(2 * own, candidates) if own else candidates
    low = min(
        max(len(compulsory_ids(scenario)) if scenario.may_leave else len(scenario.required), fewest), high
    )
    counts = np.linspace(low, high, _POINTS).round().astype(int)
    if own:
        counts[np.argmin(abs(counts - own))] = own
    return sorted(set(counts.tolist()))


def _window_lengths(scenario: Any) -> list[float]:
    opens, closes = scenario.window
    objects = max(scenario.remove or 0, len(compulsory_ids(scenario)))
    least = objects * (scenario.min_stay_days + scenario.min_transfer_days)
    return _spread(min(max(1.5 * least, (closes - opens) / 10), 0.7 * (closes - opens)), closes - opens)


def _leg_lengths(scenario: Any) -> list[float]:
    own, least = scenario.max_leg_days, scenario.min_stay_days + scenario.min_transfer_days
    return sorted({own, *(days for f in (0.5, 0.75, 1.5, 2, 3) if least <= (days := round(f * own)) <= 3650)})


def _deadlines(scenario: Any) -> list[float]:
    """From about the days of a campaign with one revolution on every leg."""
    belt, servicers = belt_of(scenario), scenario.all_servicers()
    pumping = np.mean([1 / one.pump_kg_s for one in servicers]) + 1 / scenario.station_pump_kg_s
    days_a_target = 1.7 + belt.needs[1:].mean() * pumping / DAY
    hurried = days_a_target * np.ceil((scenario.refuel or len(belt.place_of)) / len(servicers)) + 1
    low, high = (0.25, 1.2) if scenario.objective == "value" and not scenario.refuel else (1, 4)
    own = [scenario.deadline_days] if scenario.deadline_days else []
    return sorted({*_spread(low * hurried, round(high * hurried)), *own})


def _window(scenario: Any, days: float) -> dict[str, Any]:
    return {"start_mjd2000": scenario.window[0], "end_mjd2000": scenario.window[0] + days}


AXES = {
    "removal": {
        "length": Axis("allowed_days", "Mission length allowed (d)", _window, _window_lengths),
        "count": Axis(
            "count",
            "Objects removed",
            lambda _, count: {"remove": count},
            lambda one: _counts(one, one.remove, len(one.ids), max(one.missions or 0, 2)),
        ),
        "leg": Axis("leg_days", "Longest leg (d)", lambda _, days: {"max_leg_days": days}, _leg_lengths),
    },
    "refuelling": {
        "length": Axis(
            "allowed_days", "Campaign deadline (d)", lambda _, days: {"deadline_days": days}, _deadlines
        ),
        "count": Axis(
            "count",
            "Targets refuelled",
            lambda _, count: {"refuel": count},
            lambda one: _counts(one, one.refuel, len(one.target_ids), 1),
        ),
    },
}
