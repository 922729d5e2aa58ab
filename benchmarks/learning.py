"""Whether `aco` learns from its pheromone, and what recording a run costs."""

import statistics
from typing import Any

from benchmarks.common import spread, table
from orbitour import Result, Stop, load_result, load_scenario, make_solver, solve

CASES = {"Default": {}, "α = 0": {"alpha": 0}, "β = 0": {"beta": 0}}
_LAST = 20
_RECORDED = (("aco", "gtoc9-m1", {"local_search": False}, 1000), ("aco", "gtoc9", {}, 60))
_RECORDED += (("aco-stasi", "gtoc9-dv", {}, 30), ("alns", "geo14", {}, 150_000))


def measure(seeds: int = 10, seconds: float = 30) -> str:
    return (
        f"## What the colony learns\n\nMedians of {seeds} seeds, with the least and the greatest. First "
        f"`aco` runs on `gtoc9-m123` without its local search. The mean ant is that of the last {_LAST} "
        f"iterations.\n\n{_without_local_search(seeds)}\n\n{_whole(seeds, seconds)}\n\n{_recording()}"
    )


def _runs(name: str, stop: Stop, seeds: int, **settings: Any) -> list[Result]:
    scenario = load_scenario(name)
    solve(scenario, make_solver(scenario, "aco", **settings), stop=Stop(iterations=2))
    return [
        solve(scenario, make_solver(scenario, "aco", **settings), stop=stop, seed=seed)
        for seed in range(1, seeds + 1)
    ]


def _without_local_search(seeds: int) -> str:
    rows = []
    for iterations in (150, 600):
        usual = None
        for name, settings in CASES.items():
            runs = _runs("gtoc9-m123", Stop(iterations=iterations), seeds, local_search=False, **settings)
            costs = [run.cost for run in runs]
            mean = statistics.median(
                float(run.history["mean"].dropna("step")[-_LAST:].mean()) for run in runs
            )
            usual = usual or (statistics.median(costs), mean)
            worse = [
                f"{now / then - 1:+.0%}" * bool(settings)
                for now, then in zip((statistics.median(costs), mean), usual, strict=True)
            ]
            rows.append([iterations, name, spread(costs, 0), worse[0], f"{mean:,.0f}", worse[1]])
    return table(
        [
            "Iterations",
            "Settings",
            "Estimated J (MEUR)",
            "Against the default",
            "Mean ant (MEUR)",
            "Against the default",
        ],
        rows,
    )


def _whole(seeds: int, seconds: float) -> str:
    usual, blind = (
        _runs("gtoc9", Stop(seconds=seconds), seeds, **settings) for settings in ({}, {"alpha": 0})
    )
    worse = sum(other.evaluation.rank > one.evaluation.rank for one, other in zip(usual, blind, strict=True))
    return (
        f"With its defaults and {seconds:g} s on `gtoc9`, it ends at "
        f"{spread((run.cost for run in usual), 1)} MEUR, and "
        f"{sum(run.legal for run in usual)} of the {seeds} plans keep every rule. JPL's campaign is "
        f"{load_result('gtoc9-jpl').cost:.1f} under the same estimate. With α = 0 it ends at "
        f"{spread((run.cost for run in blind), 1)}, and is worse for {worse} of the {seeds} seeds."
    )


def _recording(pairs: int = 15) -> str:
    rows = []
    for key, name, settings, iterations in _RECORDED:
        scenario = load_scenario(name)
        solver, stop = make_solver(scenario, key, **settings), Stop(iterations=iterations)
        seconds = [
            [solve(scenario, solver, stop=stop, record=on).seconds for on in (False, True)]
            for _ in range(pairs + 1)
        ]
        extra = statistics.median(recorded / plain - 1 for plain, recorded in seconds[1:])
        rows.append([f"`{key}`" + " without local search" * bool(settings), f"`{name}`", f"{extra:+z.1%}"])
    head = ["Solver", "Scenario", "Time for recording"]
    return f"What a recording adds at full speed, as the median of {pairs} pairs:\n\n{table(head, rows)}"
