"""Ten minutes on GTOC9, under the rules of the best known campaign."""

import sys
import tempfile
from pathlib import Path

from benchmarks.common import BEST_KNOWN, table, warm_runs
from orbitour import Stop, load_scenario


def measure() -> str:
    scenario = load_scenario("gtoc9").copy(min_transfer_days=3)
    folder, rows = Path(tempfile.mkdtemp(prefix="orbitour-long-runs-")), []
    for seed in (1, 2, 3):
        (run,) = warm_runs(scenario, "anneal", Stop(seconds=600), [seed])
        run.save(path := folder / f"seed-{seed}.json")
        print(f"{path}: {run}", file=sys.stderr, flush=True)
        gap, legal = f"{run.cost / BEST_KNOWN - 1:+.1%}", "yes" if run.legal else "no"
        rows.append((seed, f"{run.cost:.1f}", gap, len(run.plan.missions), legal))
    return f"""
## GTOC9 in ten minutes

`orbitour solve gtoc9 --seconds 600 --set min_transfer_days=3 --seed N`. The target is a median of at most
655. The best campaign we know of, by Zhang and others at Tsinghua, has 9 missions and scores {BEST_KNOWN}
under this estimate.

{table(["Seed", "Estimated J, MEUR", "Against the best known", "Missions", "Legal"], rows)}
"""
