"""What the benchmarks share."""

import statistics
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from orbitour import Result, Stop, solve

DOCS = Path(__file__).resolve().parent.parent / "docs"
SEEDS = range(1, 6)
BEST_KNOWN = 647.7  # MEUR: the campaign of Zhang and others, under our estimate.


def warm_runs(scenario: Any, solver: Any, stop: Stop | None, seeds: Iterable[int] = SEEDS) -> list[Result]:
    """One run for each seed, after a short one that loads the kernels."""
    solve(scenario, solver, stop=Stop(seconds=0.2))
    return [solve(scenario, solver, stop=stop, seed=seed) for seed in seeds]


def spread(values: Iterable[float], decimals: int = 1) -> str:
    """The median, with the least and the greatest."""
    values = list(values)
    median, low, high = (f"{x:,.{decimals}f}" for x in (statistics.median(values), min(values), max(values)))
    return f"{median} ({low}–{high})"


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join("| " + " | ".join(map(str, line)) + " |" for line in lines)
