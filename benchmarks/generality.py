"""The default solver on problems other than GTOC9, each run in a process of its own to show its memory."""

import multiprocessing
import resource
from concurrent.futures import ProcessPoolExecutor

from benchmarks.common import spread, table, warm_runs
from benchmarks.fields import generated_field
from orbitour import Stop, load_scenario, solve

# Objects, the field's seed, how many to remove, and seconds.
CASES = [(30, 1, None, 2), (123, 1, None, 5), (123, 2, None, 5), (1230, 1, None, 20), (1230, 1, 20, 5)]


def measure() -> str:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), max_tasks_per_child=1) as processes:
        rows = list(processes.map(_row, CASES))
    header = ["Field", "Seconds", "Estimated J, MEUR", "`greedy`", "Legal", "Million moves/s", "Peak MB"]
    return f"""
## Other fields

`anneal` on generated fields: GTOC9's orbits with nodes and perigees drawn afresh, in a window that grows
with the count. Seeds 1–3.

{table(header, rows)}
"""


def _row(case: tuple[int, int, int | None, int]) -> tuple[object, ...]:
    count, seed, remove, seconds = case
    field = generated_field(load_scenario("gtoc9"), count, seed).copy(remove=remove)
    runs = warm_runs(field, "anneal", Stop(seconds=seconds), (1, 2, 3))
    peak_mb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    greedy = None if remove else solve(field, "greedy")
    return (
        f"{f'{remove} of ' if remove else ''}{count:,} objects, field {seed}",
        seconds,
        spread(run.cost for run in runs),
        "" if greedy is None else f"{greedy.cost:,.0f}{'' if greedy.legal else ', illegal'}",
        f"{sum(run.legal for run in runs)} of {len(runs)}",
        spread(run.iterations / run.seconds / 1e6 for run in runs),
        f"{peak_mb:.0f}",
    )
