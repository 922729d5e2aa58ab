"""Two Dask workers against one, and the built-in studies beside the theses' tables."""

import time

import pandas as pd

from benchmarks.cluster import loopback_cluster
from benchmarks.common import table
from orbitour import Stop
from orbitour.studies import Study, load_study, run_study, summary
from orbitour.studies.reading import builtin_studies


def measure(iterations: int | None = None) -> str:
    """`iterations` shortens every run, to try the benchmark out."""
    sections = [
        "## Studies",
        _scaling(iterations or 100),
        "The built-in studies follow, run on the local cores. *Thesis* is the mean of the author's trials. "
        "Ours is the mean ± the standard deviation over the seeds, and *against the best* is Welch's test "
        "against the study's best case. Δv is estimated. *Average* is Stasi's mean of each iteration's best.",
    ]
    return "\n\n".join([*sections, *(_builtin(name, iterations) for name in builtin_studies())])


def _scaling(iterations: int) -> str:
    def sweep(count: int) -> Study:
        grid = {"rho": [0.05, 0.1, 0.2, 0.4], "ants": [123]}
        return Study("gtoc9-dv", "aco-stasi", grid=grid, seeds=4, stop=Stop(iterations=count))

    seconds, costs = [], []
    with loopback_cluster(workers=1) as cluster:
        for more in (0, 1):
            cluster.add_workers(more)
            run_study(sweep(3), scheduler=cluster.address)
            began = time.perf_counter()
            costs.append(run_study(sweep(iterations), scheduler=cluster.address)["cost"])
            seconds.append(time.perf_counter() - began)
    row = [*(f"{s:.1f} s" for s in seconds), f"{seconds[0] / seconds[1]:.2f}", "≥ 1.7"]
    same = "yes" if costs[0].equals(costs[1]) else "NO"
    return (
        "16 runs of `aco-stasi` on `gtoc9-dv` with 123 ants, on a Dask scheduler on loopback. Each worker is "
        "a process with one thread, warmed up by a short study.\n\n"
        + table(["One worker", "Two workers", "Speed-up", "Target", "Equal results"], [[*row, same]])
    )


def _builtin(name: str, iterations: int | None) -> str:
    study, began = (
        load_study(name, **({"iterations": iterations, "seeds": 2} if iterations else {})),
        time.perf_counter(),
    )
    found = summary(run_study(study))
    decimals = 1 if found["mean"].max() < 10_000 else 0
    text = found.select_dtypes("number").map(lambda figure: f"{figure:,.{decimals}f}")
    columns = {
        "Thesis": text["published"],
        "Ours": text["mean"] + " ± " + text["std"],
        "Our least": text["min"],
    }
    if "published_average" in text:
        columns |= {"Average, thesis": text["published_average"], "Average, ours": text["average_best"]}
    shown = pd.DataFrame({**columns, "Against the best": found["against_best"]}).reset_index(names="Case")
    return (
        f"### `{name}`\n\n{study.title}. {study.cost_label}; {len(study.seeds)} seeds; "
        f"{time.perf_counter() - began:.0f} s in all; {found['legal'].sum()} of {study.runs} plans are legal."
        f"\n\n{table(list(shown), shown.values.tolist())}"
    )
