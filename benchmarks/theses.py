"""The built-in studies beside the theses' tables."""

import pandas as pd
import xarray as xr

from benchmarks.common import table
from orbitour.studies import (
    builtin_studies,
    concentration_summary,
    load_study,
    operator_summary,
    run_study,
    summary,
)

_COLUMNS = {
    "published_start": "Before, thesis",
    "start_cost": "Before, ours",
    "published": "Thesis",
    "mean": "Ours",
    "min": "Our least",
    "published_average": "Average, thesis",
    "average_best": "Average, ours",
    "published_dv_m_s": "Δv, thesis",
    "dv_m_s": "Δv, ours",
    "published_missions": "Launches, thesis",
    "missions": "Launches, ours",
}
_ITERATIONS = [1, 2, 5, 10, 50, 100, 1000, 5000]


def measure(iterations: int | None = None) -> str:
    """`iterations` shortens every run, to try the benchmark out."""
    return "\n\n".join(_builtin(name, iterations) for name in builtin_studies())


def _builtin(name: str, iterations: int | None) -> str:
    study = load_study(name, **({"iterations": iterations, "seeds": 1} if iterations else {}))
    results, seeds = run_study(study), len(study.seeds)
    parts = [
        f"### `{name}`",
        f"{study.title}. {study.cost_label}; {seeds} seed{'s' * (seeds > 1)}; "
        f"{int(results['legal'].sum())} of {study.runs} plans keep the study's rules.",
        _markdown(_costs(results)),
    ]
    if "published_concentration" in results.coords:
        parts += [
            "The concentration by iteration, as the thesis's / ours:",
            _markdown(_concentration(results)),
        ]
    if name == "baccolo-tuning":
        operators = operator_summary(results).loc["6.6 (2,1)"].rename(columns=str.capitalize)
        parts += ["The operators in case (2,1), at the end:", _markdown(operators.round(2), "Operator")]
    return "\n\n".join(parts)


def _costs(results: xr.Dataset) -> pd.DataFrame:
    """Cases that are named as the rows #1, #2, … of one table are shown as their mean."""
    found = summary(results)
    left_out = ["average_best"] * ("published_average" not in found) + ["min"] * (results.sizes["seed"] == 1)
    groups = found.drop(columns=left_out, errors="ignore").groupby(
        lambda case: case.split(" #")[0], sort=False
    )
    means = groups.mean(numeric_only=True)
    text = means.filter(list(_COLUMNS)).apply(lambda column: _figures(column, column.min()))
    if results.sizes["seed"] > 1:
        text["mean"] += " ± " + _figures(means["std"], means["mean"].min())
    if "min" in text and "published_dv_m_s" not in text and len(text) > 1:
        text["Against the best"] = found["against_best"]
    names = {case: f"{case}, mean of {size}" for case, size in groups.size().items() if size > 1}
    return text.rename(index=names, columns=_COLUMNS)


def _concentration(results: xr.Dataset) -> pd.DataFrame:
    counts = concentration_summary(results).map(lambda count: f"{count:,.0f}".replace("nan", "–"))
    pairs = (counts["published"] + " / " + counts["concentration"]).unstack()
    return pairs.reindex(results["case"].values).filter(_ITERATIONS)


def _figures(column: pd.Series, least: float) -> pd.Series:
    return column.map(lambda value: "" if pd.isna(value) else f"{value:,.{int(least < 4000)}f}")


def _markdown(frame: pd.DataFrame, first: str = "Case") -> str:
    return table([first, *frame], frame.astype(object).itertuples())
