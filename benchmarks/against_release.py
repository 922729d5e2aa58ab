"""The pace of `anneal` and the first compilation, side by side with the released commit."""

import io
import os
import statistics
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path

from benchmarks.common import DOCS, SEEDS, spread, table

RELEASE = "56ea28d"
_FIRST_SOLVE = """
import time, orbitour
orbitour.solve("gtoc9", stop=orbitour.Stop(iterations=1000))
print(time.process_time())
"""
_PACE = """
import time, orbitour
scenario = orbitour.load_scenario("gtoc9").copy({rules})
warm_up = orbitour.Stop(iterations={moves}, when=lambda run: run.iterations > {moves} / 8)
orbitour.solve(scenario, stop=warm_up)
began = time.process_time()
run = orbitour.solve(scenario, stop=orbitour.Stop(iterations={moves}), seed={seed})
print(run.iterations / (time.process_time() - began) / 1e6, run.cost)
"""
_CASES = ({"rules": "budget_meur=5000", "moves": 20_000_000}, {"rules": "", "moves": 40_000_000})


def measure() -> str:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        archive = subprocess.check_output(["git", "archive", RELEASE], cwd=DOCS.parent)
        with tarfile.open(fileobj=io.BytesIO(archive)) as tar:
            tar.extractall(folder / "release", filter="data")
        trees = folder / "release", DOCS.parent
        first = [[_run(_FIRST_SOLVE, tree, folder / f"cache{turn}") for tree in trees] for turn in range(2)]
        dated, gridded = (
            [
                [_run(_PACE.format(seed=seed, **case), tree, folder / "cache0") for tree in trees]
                for seed in SEEDS
            ]
            for case in _CASES
        )
    rows = [
        _row("The same moves, million a second", dated, 0),
        _row("`gtoc9`, now on the grid: million moves a second", gridded, 0),
        _row("`gtoc9`: estimated J, MEUR", gridded, 1),
        _row("A first-ever solve, s", first, 0),
    ]
    return f"""
## Against the release

Commit {RELEASE} and this tree take turns on one worker, and processor time is counted:
five runs of 20 million moves
on `gtoc9` with an ample `budget_meur`, which keeps `anneal` off [its grid](anneal.md#sequences-on-a-grid);
five of 40 million on `gtoc9` as it is; and two solves of 1,000 moves with an empty kernel cache.

{table(["Figure", RELEASE, "Now", "Ratio"], rows)}
"""


def _run(code: str, tree: Path, cache: Path) -> list[float]:
    settings = {"PYTHONPATH": str(tree / "engine"), "NUMBA_CACHE_DIR": str(cache), "ORBITOUR_WORKERS": "1"}
    output = subprocess.check_output([sys.executable, "-c", code], env=os.environ | settings)
    return list(map(float, output.split()))


def _row(label: str, pairs: list[list[list[float]]], figure: int) -> list[str]:
    then, now = ([run[figure] for run in runs] for runs in zip(*pairs, strict=True))
    return [label, spread(then), spread(now), f"{statistics.median(now) / statistics.median(then):.2f}"]
