"""GTOC9 with ten minutes of search and five of `fly --seconds`. See `contest` for ESA's table."""

from benchmarks.common import table, warm_runs
from benchmarks.contest import ON_TABLE, TABLE, kept
from orbitour import Stop, fly, load_scenario

SOLVE_SECONDS, FLY_SECONDS, SEEDS = 600, 300, (1, 2, 3)


def measure() -> str:
    scenario, rows = load_scenario("gtoc9-contest", TABLE), []
    for seed in SEEDS:
        (found,) = warm_runs(scenario, "anneal", Stop(seconds=SOLVE_SECONDS), [seed])
        plain, improved = fly(found), kept(fly(found, seconds=FLY_SECONDS), f"long-{seed}")
        costs = [f"{result.cost:.2f}" for result in (found, plain, improved)]
        moves, legal = f"{found.iterations / 1e9:.1f}", "yes" if improved.legal else "NO"
        rows.append((seed, moves, len(improved.plan.missions), *costs, legal))
    header = ["Seed", "Billion moves", "Missions", "Estimated J", "After `fly` alone", "Flown J", "Legal"]
    return f"""
## GTOC9, flown, in a quarter of an hour

`solve gtoc9-contest --seconds {SOLVE_SECONDS}`, and then `fly --seconds {FLY_SECONDS}`, {ON_TABLE}.
J is in MEUR.

{table(header, rows)}
"""
