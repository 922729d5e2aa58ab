"""The removal solver `exact` on real clouds: its time, its memory, and how the default solver compares.

ORBITOUR_CATALOGUE names a whole catalogue, and the second file of ORBITOUR_HINDCAST a newer cloud of
Cosmos 2251.
"""

import os
import resource
import shlex
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from typing import Any

from benchmarks.common import SEEDS, spread, table
from benchmarks.holes import catalogue
from orbitour import Result, Stop, load_scenario, narrow, read_catalog, solve

ESTIMATES = {"`drifting`, no drag": {"orbit_model": "j2", "estimate": "drifting"}, "`rendezvous`, drag": {}}
SIMPLE = next(iter(ESTIMATES))
NEWER = "Cosmos 2251, newer"
CLOUDS = {
    NEWER: None,
    "Iridium 33": {"name": "IRIDIUM 33 DEB"},
    "Cosmos 1408": {"name": "COSMOS 1408 DEB"},
    "Fengyun 1C": {"name": "FENGYUN 1C DEB", "first": 2000},
}
SIZES, COUNTS, LIMIT = (500, 1000, 2000, 5000), (5, 10, 15, 20), 60


def newer_cloud() -> str:
    return shlex.split(os.environ["ORBITOUR_HINDCAST"])[1]


def scenario_of(filters: dict[str, Any] | None, estimate: str, count: int = 10) -> Any:
    rules = {"objective": "dv", "missions": 1, "remove": count, **ESTIMATES[estimate]}
    if filters is None:
        cloud = read_catalog(newer_cloud())
        return load_scenario("removal", cloud).copy(start_mjd2000=9701, end_mjd2000=10431, **rules)
    return load_scenario("removal", narrow(catalogue(), **filters)).copy(**rules)


def proof(filters: dict[str, Any] | None, estimate: str, count: int = 10) -> dict[str, Any]:
    """In a process of its own, for the peak memory."""
    with ProcessPoolExecutor(1, get_context("spawn")) as process:
        return process.submit(_proof, filters, estimate, count).result()


def _proof(filters: dict[str, Any] | None, estimate: str, count: int) -> dict[str, Any]:
    result = solve(scenario_of(filters, estimate, count), "exact", stop=Stop(seconds=LIMIT))
    assert result.proof
    return {
        "objects": len(result.scenario.ids),
        "seconds": result.seconds,
        "cost": result.cost,
        "bound": result.proof.bound,
        "gap": result.gap,
        "is_complete": is_complete(result),
        "mb": resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e3,
    }


def is_complete(result: Result) -> bool:
    return any(getattr(note, "kind", "") == "proof" for note in result.notes)


def effort(run: dict[str, Any]) -> str:
    return f"{run['seconds']:.1f} s" if run["is_complete"] else f"gap {run['gap']:.0%}"


def measure() -> str:
    clouds = {(name, key): proof(filters, key) for name, filters in CLOUDS.items() for key in ESTIMATES}
    debris = {"name": "DEB", "inclination_deg": (95, 103)}
    growth = {size: [proof(debris | {"first": size}, SIMPLE, count) for count in COUNTS] for size in SIZES}
    usual = []
    for estimate, seconds in zip(ESTIMATES, (5, 10), strict=True):
        scenario, best = scenario_of(None, estimate), clouds[NEWER, estimate]["cost"]
        excess = [100 * (solve(scenario, stop=Stop(seconds), seed=seed).cost / best - 1) for seed in SEEDS]
        usual.append([estimate, seconds, spread(excess, 2)])
    proofs = [
        [
            name,
            f"{run['objects']:,}",
            key,
            *(f"{run[x]:.1f}" for x in ("bound", "cost")),
            f"{run['gap']:z.1%}",
            effort(run),
            f"{run['mb']:,.0f}",
        ]
        for (name, key), run in clouds.items()
    ]
    sizes = [
        [f"{runs[0]['objects']:,}", *map(effort, runs), f"{max(run['mb'] for run in runs):,.0f}"]
        for runs in growth.values()
    ]
    newer, whole = (Path(path).name for path in (newer_cloud(), os.environ["ORBITOUR_CATALOGUE"]))
    return f"""## Proving the best mission

`exact` finds the ten objects of least Δv for one mission in two years, with arrivals every 5 days. The newer
cloud is `{newer}`, from MJD2000 9701. The others come from
`{whole}`. The proof uses no random numbers, so each figure is from one run.
The plan is below the bound because its dates have left the grid.

{table(["Cloud", "Objects", "Estimate", "Bound (m/s)", "Plan (m/s)", "Gap", "Time", "Peak MB"], proofs)}

The next table takes the first N pieces of debris at inclinations from 95° to 103°, under {SIMPLE}. A cell
gives the time of the proof, or the gap that is left after {LIMIT} s.

{table(["N", *(f"K = {count}" for count in COUNTS), "Peak MB"], sizes)}

The default solver, `anneal`, uses the same search. On the newer cloud it ends this far above `exact`'s plan:

{table(["Estimate", "Seconds", "Above `exact` (%)"], usual)}
"""
