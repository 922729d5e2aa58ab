"""The built-in studies beside the theses' tables."""

import time

import pandas as pd

from benchmarks.common import table
from orbitour.studies import builtin_studies, load_study, run_study, summary


def measure(iterations: int | None = None) -> str:
    """`iterations` shortens every run, to try the benchmark out."""
    return "\n\n".join(_builtin(name, iterations) for name in builtin_studies())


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
        f"## `{name}`\n\n{study.title}. {study.cost_label}; {len(study.seeds)} seeds; "
        f"{time.perf_counter() - began:.0f} s in all; {found['legal'].sum()} of {study.runs} plans are legal."
        f"\n\n{table(list(shown), shown.values.tolist())}"
    )
