"""GTOC9 as it is flown: the reference plans, and short searches.

ORBITOUR_ESA_TABLE may name ESA's table, which does not come with Orbitour. The default is the built-in one.
ORBITOUR_PLANS may name a folder that gets the flown plans, for a check by other means.
"""

import os
import resource
import subprocess
import sys
import time
from pathlib import Path

from benchmarks.common import spread, table, warm_runs
from benchmarks.fields import generated_field
from orbitour import RemovalScenario, Result, Stop, fly, load_scenario

TABLE = os.environ.get("ORBITOUR_ESA_TABLE") or None
ON_TABLE = "on ESA's table" if TABLE else "on the built-in table"


def measure() -> str:
    seconds, peak_mb = command()
    best, jpl = (fly(name, catalog=TABLE) for name in ("gtoc9-best", "gtoc9-jpl"))
    rows = [
        row("GTOC9", load_scenario("gtoc9-contest", TABLE), 30, 5),
        *field_rows(10, 3),
        *field_rows(30, 5),
    ]
    return f"""
## GTOC9, flown

All {ON_TABLE}. `orbitour fly gtoc9-best` takes {seconds:.1f} s and {peak_mb:.0f} MB, warm, and gives
{best.cost:.2f} MEUR. JPL's sequences (`gtoc9-jpl`) fly for {jpl.cost:.2f}. Below, `anneal` searches
under the contest's rules, and `fly` follows. Seeds 1–5, and 1–3 in the runs of 10 s.

{table(["Objects", "Estimate", "Seconds", "Estimated J, MEUR", "Flown J, MEUR", "Legal once flown"], rows)}
"""


def field_rows(seconds: int, seeds: int) -> list[tuple[object, ...]]:
    field = generated_field(load_scenario("gtoc9-contest", TABLE), 123, 1)
    scenarios = field, field.copy(estimate="drifting", min_transfer_days=3)
    return [row("A generated field", scenario, seconds, seeds) for scenario in scenarios]


def row(name: str, scenario: RemovalScenario, seconds: int, seeds: int) -> tuple[object, ...]:
    found = warm_runs(scenario, "anneal", Stop(seconds=seconds), range(1, seeds + 1))
    flown = [kept(fly(one), f"{name}, {scenario.estimate}, {seconds} s, seed {one.seed}") for one in found]
    costs = (spread(result.cost for result in results) for results in (found, flown))
    shortest = f", transfers ≥ {scenario.min_transfer_days:g} d" if scenario.min_transfer_days else ""
    legal = f"{sum(result.legal for result in flown)} of {len(flown)}"
    return name, f"`{scenario.estimate}`{shortest}", seconds, *costs, legal


def kept(result: Result, name: str) -> Result:
    if folder := os.environ.get("ORBITOUR_PLANS"):
        result.save(Path(folder) / f"{name}.json")
    return result


def command() -> tuple[float, float]:
    """The seconds and the peak memory of the whole command, the second time."""
    arguments = [
        sys.executable,
        "-m",
        "orbitour",
        "fly",
        "gtoc9-best",
        *(["--catalog", TABLE] if TABLE else []),
    ]
    subprocess.run(arguments, check=True, capture_output=True)
    start = time.perf_counter()
    subprocess.run(arguments, check=True, capture_output=True)
    return time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1024
