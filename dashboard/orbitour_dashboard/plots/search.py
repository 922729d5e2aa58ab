"""How a search went, for any problem: convergence, and an ant colony's pheromone."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import zip_longest
from typing import Self

import numpy as np
import xarray as xr

from orbitour import Result, solver_types, unknown
from orbitour.search import Change, History, Scenario, gap_text
from orbitour_dashboard.plots.chart import (
    Chart,
    Layer,
    Paper,
    curve,
    image,
    image_data,
    labels,
    plot_function,
    points,
    segments,
)
from orbitour_dashboard.plots.palette import GREY, HEAT, HIGHLIGHT, colour
from orbitour_dashboard.plots.style import PairAxes

MAX_POINTS = 400
_MAX_CURRENT_POINTS = 1002  # The current plan jumps at every iteration: a thousand, the start and the end.
MAX_PHEROMONE_SIDE = 200
BOUND = "Proven bound"
TIME_LABEL = "Search time (s)"
AXES = {"seconds": TIME_LABEL, "iteration": "Iteration"}
_COMPANIONS = {"current": ("Current", 2), "iteration_best": ("Iteration's best", 2), "mean": ("Mean", 7)}
_TWO_COLUMNS = {"legend_opts": {"ncols": 2}}
_SAME_DRAG_SECONDS = 1.0
_SHARE = "% of the row's greatest"


@dataclass(frozen=True, eq=False)
class SearchHistory:
    """The part of a `Result` that tells of the search. A run has it before it has a plan."""

    scenario: Scenario
    history: xr.Dataset = field(default_factory=lambda: History().to_dataset())
    changes: tuple[Change, ...] = ()
    arrays: Mapping[str, xr.DataArray] = field(default_factory=dict)
    bound: float | None = None
    cost_label: str = ""
    """That of the best plan so far."""

    @classmethod
    def of(cls, result: Result) -> Self:
        bound = result.proof and result.proof.bound
        return cls(result.scenario, result.history, result.changes, result.arrays, bound, result.cost_label)


def series(run: Result | SearchHistory, name: str, x: str = "seconds") -> tuple[np.ndarray, np.ndarray]:
    """Seconds or iterations, and one variable of the history, thinned to what a plot can show."""
    history = run.history.variables
    if name not in history:
        return np.empty(0), np.empty(0)
    count = history[name].size
    most = _MAX_CURRENT_POINTS if name == "current" else MAX_POINTS
    rows = np.linspace(0, count - 1, min(count, most)).round().astype(int)
    return history[x].values[rows], history[name].values[rows]


@plot_function
def convergence(
    run: Result | SearchHistory, marks: Mapping[str, float] | None = None, x: str = "seconds"
) -> Chart:
    """The best cost against time, with known costs as `marks` and each change of a setting.

    Parameters
    ----------
    run : Result or SearchHistory
        A finished run, or one in progress.
    marks : mapping of str to float, optional
        Known costs to draw as lines, by label, in the unit of the scenario's cost. The title gives the gap
        to the one that is labelled "Proven bound", or else to the run's own bound.
    x : str
        "seconds" or "iteration".
    """
    seconds, best = series(run, "best", _known(x))
    layers = [
        curve(*series(run, name, x), label=label, color=colour(number), line_width=1.5)
        for name, (label, number) in _COMPANIONS.items()
        if name in run.history
    ]
    bound = SearchHistory.of(run).bound if isinstance(run, Result) else run.bound
    marks = {**({} if bound is None else {BOUND: bound}), **(marks or {})}
    companions = [layer.columns["y"] for layer in layers]
    span, levels = _frame([seconds], [best, *companions], marks)
    latest = points(seconds[-1:], best[-1:], color=colour(1), size=8)
    layers += [*_best(run, x), latest, *_levels(marks, span), *_changes(run, levels, x)]
    hint = "" if len(seconds) else "The best cost of a run\nis drawn here as it falls"
    layers.append(labels([np.mean(span)], [np.mean(levels)], [hint], text_color=GREY))
    title = "Convergence"
    if marks.get(BOUND) and series(run, "legal")[1][-1:].any():
        title += f": gap {gap_text(best[-1] / marks[BOUND] - 1)}"
    return Chart(title, AXES[x], _cost_label(run), layers, (span, levels), options=_TWO_COLUMNS)


@plot_function
def convergences(
    runs: Mapping[str, Result | SearchHistory], marks: Mapping[str, float] | None = None, x: str = "seconds"
) -> Chart:
    """The best legal cost of several runs, by label, on one pair of axes.

    An axis has one unit, so runs with another objective than the last one's are left out. The title says so.

    Parameters
    ----------
    runs : mapping of str to Result or SearchHistory
        The runs, by the label for the legend.
    marks : mapping of str to float, optional
        Known costs to draw as lines, by label, in the unit of the scenario's cost.
    x : str
        "seconds" or "iteration".
    """
    shades = {label: colour(number) for number, label in enumerate(runs, 1)}
    objective = [run.scenario.cost_label for run in runs.values()][-1:]
    runs = {label: run for label, run in runs.items() if run.scenario.cost_label in objective}
    lines = {label: _legal_best(run, _known(x)) for label, run in runs.items()}
    layers = [curve(*line, label=label, color=shades[label], line_width=3) for label, line in lines.items()]
    layers += [points(at[-1:], y[-1:], color=shades[label], size=8) for label, (at, y) in lines.items()]
    left_out = len(shades) - len(runs)
    title = "Convergence" + f" ({left_out} with another objective left out)" * bool(left_out)
    frame = _frame([line[0] for line in lines.values()], [line[1] for line in lines.values()], marks or {})
    ylabel = " / ".join(dict.fromkeys(_cost_label(run) for run in runs.values()))
    return Chart(title, AXES[x], ylabel, [*layers, *_levels(marks or {}, frame[0])], frame)


def _known(x: str) -> str:
    if x not in AXES:
        raise unknown("axis", x, AXES)
    return x


def _legal_best(run: Result | SearchHistory, x: str) -> tuple[np.ndarray, np.ndarray]:
    seconds, best = series(run, "best", x)
    return seconds, np.where(series(run, "legal")[1] > 0, best, np.nan)


def _best(run: Result | SearchHistory, x: str) -> list[Layer]:
    """Dotted while the plan breaks a rule. A closing gap gives even an empty line its sign in the legend."""
    seconds, best, legal = (
        np.append(row, np.nan) for row in (*series(run, "best", x), series(run, "legal")[1])
    )
    broken, kept = np.where(legal > 0, np.nan, best), np.where(legal > 0, best, np.nan)
    return [
        curve(seconds, kept, label="Best", color=colour(1), line_width=3),
        curve(seconds, broken, label="Breaks a rule", color=GREY, line_dash="dotted", line_width=2),
    ]


def _frame(
    times: list[np.ndarray], costs: list[np.ndarray], marks: Mapping[str, float]
) -> tuple[list[float], list[float]]:
    """A search begins far above where it ends, so the frame leaves out what would flatten the rest."""
    known = [line[np.isfinite(line)] for line in costs if np.isfinite(line).any()]
    ends = [*(line[-1] for line in known), *marks.values()] or [0.0, 1.0]
    low = min([*ends, *(line.min() for line in known)])
    high = min(max([*ends, *(line.max() for line in known)]), 1.5 * max(ends))
    room = max(high - low, 0.1 * abs(high), 1e-9)
    end = max([line[-1] for line in times if len(line)], default=30.0)
    return [0.0, max(end, 0.01)], [low - 0.08 * room, low + 1.25 * room]


def _levels(marks: Mapping[str, float], span: list[float]) -> list[Layer]:
    costs = np.array(list(marks.values()), float)
    left, right = np.full(len(costs), span[0]), np.full(len(costs), span[1])
    names = [f"{name}  " for name in marks]  # Clear of the dot that ends a run on the line.
    return [
        segments(left, costs, right, costs, color=GREY, line_dash="dashed", line_width=2),
        labels(right, costs, names, text_color=GREY, text_align="right", text_baseline="bottom"),
    ]


def _changes(run: Result | SearchHistory, levels: list[float], x: str) -> list[Layer]:
    """A line for each change of a setting; of one drag of a slider, only the end."""
    kept = [
        change
        for change, then in zip_longest(run.changes, run.changes[1:])
        if then is None
        or then.setting != change.setting
        or then.seconds - change.seconds > _SAME_DRAG_SECONDS
        or (x == "iteration" and then.iteration - change.iteration > 0.05 * run.changes[-1].iteration)
    ]
    seconds = np.array([getattr(change, x) for change in kept], float)
    low, high = (np.full(len(kept), level) for level in levels)
    heights = low + (high - low) * (0.65 - 0.07 * (np.arange(len(kept)) % 5))
    known = {
        key: one.label
        for kind in solver_types(run.scenario.problem).values()
        for key, one in kind.declared().items()
    }
    texts = [
        f"{known.get(one.setting, one.setting).partition(',')[0]} = {_value(one.value)} " for one in kept
    ]
    return [
        segments(seconds, low, seconds, high, color=HIGHLIGHT, line_dash="dotted", line_width=1.5),
        labels(seconds, heights, texts, text_color=HIGHLIGHT, text_align="right"),
    ]


@plot_function
def pheromone(run: Result | SearchHistory) -> Chart:
    """An ant colony's pheromone from each object to each other, as a share of its row's greatest.

    Parameters
    ----------
    run : Result or SearchHistory
        A finished run, or one in progress.
    """
    side = slice(MAX_PHEROMONE_SIDE)
    whole = run.arrays["pheromone"]
    trail = whole.isel(origin=side, target=side).transpose("origin", "target")
    share = 100 * trail.values / np.maximum(trail.values.max(axis=1, keepdims=True), 1e-300)
    ids, places = tuple(map(str, trail["origin"].values)), np.arange(len(share))
    layer = image(
        places, places, share.astype(np.float32), cmap=HEAT, clim=(0, 100), colorbar=True, key=_SHARE
    )
    part = f", first {len(ids)} objects" if len(ids) < whole.sizes["origin"] else ""
    options = {"hooks": [PairAxes(ids, _SHARE)], "show_grid": False}
    return Chart(
        f"Pheromone ({_SHARE}{part})",
        "To",
        "From",
        [layer],
        options=options,
        paper=Paper(
            lambda: image_data(layer, "To", "From", f"Pheromone ({_SHARE})", ids),
            changes={"title": f"Pheromone{part}"},
        ),
    )


@plot_function
def concentration(run: Result | SearchHistory) -> Chart:
    """How many choices the ants still take seriously. It falls as the colony settles.

    Parameters
    ----------
    run : Result or SearchHistory
        A finished run, or one in progress.
    """
    layer = curve(*series(run, "concentration"), color=colour(1), line_width=2)
    return Chart("Concentration", TIME_LABEL, "Cells ≥ 10 % of row's top", [layer])


def _cost_label(run: Result | SearchHistory) -> str:
    return run.cost_label or run.scenario.cost_label


def _value(value: object) -> str:
    if isinstance(value, bool):
        return "on" if value else "off"
    return f"{value:g}" if isinstance(value, float) else str(value)
