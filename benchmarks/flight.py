"""Fly the solvers' plans: how many legs converge, and how far each estimate is from the flown Δv.

ORBITOUR_CATALOGUES may name real catalogues to add, separated as in PATH.
"""

import os
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from benchmarks.common import spread, table
from benchmarks.fields import generated_field
from orbitour import Result, Stop, fly, load_scenario, read_catalog, solve

MOVES = Stop(iterations=8_000_000)
SEEDS = (1, 2, 3)
ESTIMATES = ("drifting", "multi-impulse")


def measure() -> str:
    rows, legs, kept = [], 0, 0
    for name, scenario in scenarios():
        errors, flights = [], []
        for estimate in ESTIMATES:
            found = [
                solve(scenario.copy(estimate=estimate), "anneal", stop=MOVES, seed=seed) for seed in SEEDS
            ]
            flights += map(fly, found)
            each, total = zip(*map(error, found, flights[-len(found) :]), strict=True)
            errors += [spread(each), f"{np.median(total):+.1f} ({min(total):+.1f} to {max(total):+.1f})"]
        count, good = sum(len(one.evaluation.legs) for one in flights), sum(map(good_legs, flights))
        rows.append((name, f"{good} of {count}", *errors))
        legs, kept = legs + count, kept + good
    header = [
        "Objects",
        "Legs within every rule",
        "`drifting`: a leg",
        "total",
        "`multi-impulse`: a leg",
        "total",
    ]
    return f"""
## Flown legs, and the estimates' accuracy

`anneal` makes {MOVES.iterations:,} moves with each estimate (seeds 1–3), and `fly` flies the plan. So each
estimate is tried on the legs that a search chose by it. "A leg" is the mean of |estimated/flown − 1|, and
"total" the same ratio of the sums, with its sign; both are in per cent.
Generated fields have GTOC9's orbits with new
nodes and perigees; a real catalogue gives the best 40 of its first 600 objects with e < 0.05. In all,
{kept:,} of {legs:,} legs converge and keep every rule.

{table(header, rows)}
"""


def scenarios() -> Iterator[tuple[str, object]]:
    contest = load_scenario("gtoc9-contest")
    yield "GTOC9, transfers ≥ 5 d", contest.copy(min_transfer_days=5)
    yield "GTOC9, transfers ≥ 0.25 d", contest.copy(min_transfer_days=0.25)
    for seed, i_deg, days in ((1, 98, 30), (2, 74, 30), (3, 52, 30), (4, 28, 30), (5, 85, 200)):
        field = generated_field(contest, 80, seed)
        tilted = field.objects["i_deg"] - field.objects["i_deg"].mean() + i_deg
        opens, closes = field.window
        rules = {
            "orbit_model": "j2",
            "max_leg_days": days,
            "end_mjd2000": opens + (closes - opens) * days / 30,
        }
        name = f"Generated, i ≈ {i_deg}°, legs ≤ {days} d"
        yield name, field.copy(field.objects.assign(i_deg=tilted), min_transfer_days=1, **rules)
    for path in filter(None, os.environ.get("ORBITOUR_CATALOGUES", "").split(os.pathsep)):
        objects = read_catalog(path)
        objects = objects.isel(id=np.flatnonzero(objects["e"].values < 0.05)[:600])
        yield Path(path).stem, load_scenario("removal", objects).copy(remove=40, orbit_model="j2")


def good_legs(flown: Result) -> int:
    places = {violation.place for violation in flown.evaluation.violations}
    return sum(leg.name not in places for leg in flown.evaluation.legs)


def error(found: Result, flown: Result) -> tuple[float, float]:
    """Per cent: the mean over the legs, and of the total."""
    estimated = np.concatenate([mission.legs_dv for mission in found.evaluation.missions])
    real = np.array([leg.dv_m_s for leg in flown.evaluation.legs])
    estimated, real = estimated[real > 0], real[real > 0]
    return 100 * np.abs(estimated / real - 1).mean(), 100 * (estimated.sum() / real.sum() - 1)
