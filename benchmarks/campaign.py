"""GTOC9's campaign: J against time, for every solver that plans one from nothing."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from benchmarks.common import BEST_KNOWN, DOCS, spread, table, warm_runs
from orbitour import Result, Stop
from orbitour.problems import solver_types

ANNEAL_SECONDS = (5, 30)
REFERENCES = {"JPL under this estimate, 728.4": 728.4, f"Best known, {BEST_KNOWN}": BEST_KNOWN}
OTHERS_SECONDS = 10
COLOURS = ["#0072B2", "#56B4E9", "#009E73", "#E69F00", "#CC79A7", "#D55E00"]


def measure() -> str:
    runs = {
        ("anneal", seconds): warm_runs("gtoc9", "anneal", Stop(seconds=seconds)) for seconds in ANNEAL_SECONDS
    }
    for name, solver in solver_types("removal").items():
        if name not in ("anneal", "exact") and not solver.needs_start:  # `exact` plans one mission.
            stop = Stop(seconds=OTHERS_SECONDS, iterations=solver.budget.iterations)
            runs[name, OTHERS_SECONDS] = warm_runs("gtoc9", name, stop)
    _draw(runs).savefig(DOCS / "images" / "j-against-time.png", dpi=110)
    rows = [
        (
            f"`{name}`",
            spread(run.seconds for run in results),
            spread(run.cost for run in results),
            spread((len(run.plan.missions) for run in results), 0),
            f"{sum(run.legal for run in results)} of {len(results)}",
        )
        for (name, _), results in runs.items()
    ]
    return f"""
## GTOC9: J against time

`orbitour solve gtoc9 --solver NAME --seconds S`, with transfers of at least 5 days. The solvers other than
`anneal` stop at their own count of iterations, or after {OTHERS_SECONDS} s. Lines are medians of the best
plan so far, legal or not, and bands span the seeds.

![Estimated J against time for each solver](images/j-against-time.png)

{table(["Solver", "Seconds", "Estimated J, MEUR", "Missions", "Legal"], rows)}
"""


def _draw(runs: dict[tuple[str, int], list[Result]]) -> Figure:
    figure = Figure(figsize=(9, 4.6), layout="constrained")
    axes = figure.subplots()
    for ((name, seconds), results), colour in zip(runs.items(), COLOURS, strict=False):
        _band(axes, results, seconds, f"{name}, {seconds} s" if name == "anneal" else name, colour)
    for (label, cost), style in zip(REFERENCES.items(), ("--", ":"), strict=True):
        axes.axhline(cost, color="0.3", linestyle=style, linewidth=1, label=label)
    axes.set(xscale="log", yscale="log", xlabel="Time (s)", ylabel="Estimated J (MEUR)", ylim=(600, 2200))
    ticks = [600, 650, 700, 800, 1000, 1500, 2000]
    axes.set_yticks(ticks, [str(tick) for tick in ticks])
    axes.set_yticks([], minor=True)
    axes.xaxis.set_major_formatter("{x:g}")
    figure.legend(loc="outside right upper", frameon=False)
    return figure


def _band(axes: Axes, results: list[Result], seconds: float, label: str, colour: str) -> None:
    times = np.geomspace(0.1, seconds, 200)
    best = np.array(
        [np.interp(times, run.history["seconds"], run.history["best"], left=np.nan) for run in results]
    )
    axes.plot(times, np.median(best, axis=0), color=colour, label=label)
    axes.fill_between(times, best.min(axis=0), best.max(axis=0), color=colour, alpha=0.2, linewidth=0)
