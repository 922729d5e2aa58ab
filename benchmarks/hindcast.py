"""Plan on an older catalogue, and score the plans on a newer one of the same objects.

    python -m benchmarks.hindcast OLDER NEWER [--draws 30] [--seconds 4]

Under `make benchmarks` the two files are named by ORBITOUR_HINDCAST="OLDER NEWER".
"""

import argparse
import os
import shlex
from pathlib import Path

import numpy as np

from benchmarks.common import DOCS, table
from orbitour import Stop, load_scenario, read_catalog, solve

SETTINGS = {
    "`orbit_model = j2`": {"orbit_model": "j2"},
    "drag, `caution = 0`": {"caution": 0},
    "drag, `caution = 1` (the default)": {},
}
REMOVE, HALF_WINDOW_DAYS = 10, 135


def hindcast(older, newer, rules, draws, stop):
    """For each draw of half the objects that are in both: the stated, the 90 % and the real Δv in m/s."""
    ids = np.intersect1d(older["id"].values, newer["id"].values)
    middle = float(np.median(newer["epoch_mjd2000"].values))
    window = {"start_mjd2000": middle - HALF_WINDOW_DAYS, "end_mjd2000": middle + HALF_WINDOW_DAYS}
    base, rows = load_scenario("removal", older), []
    for draw in range(draws):
        half = np.random.default_rng(draw).choice(ids, len(ids) // 2, replace=False)
        scenario = base.copy(older.sel(id=half), remove=REMOVE, missions=1, **window, **rules)
        result = solve(scenario, stop=stop, seed=draw)
        real = scenario.copy(newer.sel(id=half), orbit_model="drag", caution=0).judge(result.plan)
        rows.append(
            (result.evaluation.dv_m_s, result.evaluation.scores().get("dv_90_m_s", np.nan), real.dv_m_s)
        )
    return np.array(rows).T


def report(older: str, newer: str, draws: int = 30, seconds: float = 4) -> str:
    catalogues, rows = (read_catalog(older), read_catalog(newer)), []
    days = np.subtract(*(np.median(one["epoch_mjd2000"].values) for one in reversed(catalogues)))
    for label, rules in SETTINGS.items():
        stated, ninety, real = hindcast(*catalogues, rules, draws, Stop(seconds=seconds))
        held = "" if rules else f"{ninety.mean():,.0f}, held in {(real <= ninety).sum()}"
        rows.append((label, draws, f"{stated.mean():,.0f}", f"{real.mean():,.0f}", held))
    return f"""
## Hindcast

Plans are made on `{Path(older).name}` and scored on `{Path(newer).name}`, {days:.0f} days later.
Each takes the best {REMOVE} of a random half of the objects that are in both, in one mission within
{HALF_WINDOW_DAYS} days of the later epoch, after {seconds:g} s of search. "Real" is the same sequence
and dates on the later file. Δv is in m/s, as means of the draws.
`python -m benchmarks.hindcast OLDER NEWER` does this for any two catalogues.

{table(["Planned with", "Draws", "Stated Δv", "Real Δv", "90 % figure"], rows)}
"""


def measure() -> str:
    if files := shlex.split(os.environ.get("ORBITOUR_HINDCAST", "")):
        return report(*files)
    print("hindcast: kept as it is, since ORBITOUR_HINDCAST names no catalogues.")
    return (DOCS / "benchmarks.md").read_text().partition("<!-- hindcast -->")[2].partition("<!-- end -->")[0]


if __name__ == "__main__":
    parser = argparse.ArgumentParser("python -m benchmarks.hindcast", description=__doc__)
    parser.add_argument("older")
    parser.add_argument("newer")
    parser.add_argument("--draws", type=int, default=30)
    parser.add_argument("--seconds", type=float, default=4)
    print(report(**vars(parser.parse_args())))
