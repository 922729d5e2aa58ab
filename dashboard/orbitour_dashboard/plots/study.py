"""A study's results: the spread between seeds first, so that nobody takes noise for an effect.

In a study over the objective, a plot shows the cases of the first objective: one axis has one unit.
"""

import re

import numpy as np
import pandas as pd
import xarray as xr
from bokeh.palettes import Viridis256

from orbitour import InputError
from orbitour.studies import as_text, comparable, varied
from orbitour_dashboard.plots.chart import Chart, Paper, boxes, curve, labels, plot_function, points, segments
from orbitour_dashboard.plots.palette import GREY, HIGHLIGHT, colour

MAX_BOXES = 20
MAX_BANDS = 4
MAX_LEVELS = 8
_BINS = 4
_LONGEST_LABEL = 36
_SETTING = re.compile(r"([^,=]+)= ?")
_HALF = 0.3
_SHARE = "Share of the run (%)"
_LIGHT_SHADES = Viridis256[120:]  # Black figures can be read on all of them. The best is yellow.


@plot_function
def study_boxes(results: xr.Dataset, band: bool = False) -> Chart:
    """For each case: every seed's cost, their quartiles and range, and the published mean if there is one.

    Parameters
    ----------
    results : xarray.Dataset
        What `orbitour.studies.run_study` returns.
    band : bool
        Whether to shade the first case's range behind all, to judge the others by.
    """
    results = comparable(results)
    shown = results.isel(case=np.sort(_ranked(results)[:MAX_BOXES]))
    costs, rows = pd.DataFrame(shown["cost"].to_pandas()), -np.arange(shown.sizes["case"], dtype=float)
    low, first, median, third, high = costs.quantile([0, 0.25, 0.5, 0.75, 1], axis=1).to_numpy()
    seeds = rows[:, None] + np.linspace(-_HALF, _HALF, costs.shape[1] + 2)[1:-1]
    legal = shown["legal"].values.ravel()
    tips = [
        f"{case}, seed {seed}: {cost:,.2f}" for case, row in costs.iterrows() for seed, cost in row.items()
    ]
    layers = [
        *[boxes(low[:1], rows[-1:] - 0.5, high[:1], [0.5], color=GREY, alpha=0.25, key="First case's range")]
        * band,
        segments(low, rows, high, rows, color=GREY, key="Range"),
        boxes(first, rows - _HALF, third, rows + _HALF, color=colour(1), alpha=0.3, key="Quartiles"),
        segments(median, rows - _HALF, median, rows + _HALF, color=colour(1), line_width=3, key="Median"),
        points(
            costs.to_numpy().ravel(),
            seeds.ravel(),
            size=7,
            color=np.where(legal, colour(1), colour(2)),
            tip=tips,
        ),
    ]
    keys = ["a dot for each seed"]
    if (~legal & costs.notna().to_numpy().ravel()).any():
        keys.append("orange breaks a rule")
    if "published" in shown.coords:
        layers.append(
            points(
                shown["published"].values, rows, marker="diamond", size=11, color=HIGHLIGHT, key="Published"
            )
        )
        keys.append("◆ published")
    part = f" (best {MAX_BOXES} cases)" if results.sizes["case"] > MAX_BOXES else ""
    xlabel = f"{_cost_label(results)}: {', '.join(keys)}"
    names, ylabel = _case_names(shown)
    ticks = [(int(row), name) for row, name in zip(rows, names, strict=True)]
    paper = Paper(
        lambda: {
            "Case": costs.index.repeat(costs.shape[1]),
            "Seed": np.tile(costs.columns, len(costs)),
            _cost_label(results): costs.to_numpy().ravel(),
            "Keeps the rules": legal,
            **(
                {"Published": shown["published"].values.repeat(costs.shape[1])}
                if "published" in shown.coords
                else {}
            ),
        },
        {colour(1): "One seed", colour(2): "Breaks a rule"},
        changes={"xlabel": _cost_label(results)},
    )
    return Chart(
        f"Spread between seeds{part}", xlabel, ylabel, layers, options={"yticks": ticks}, paper=paper
    )


@plot_function
def study_heat_map(results: xr.Dataset, x: str | None = None, y: str | None = None) -> Chart:
    """The mean cost over two settings, by default the first two. A setting with many values is binned.

    Parameters
    ----------
    results : xarray.Dataset
        What `orbitour.studies.run_study` returns.
    x : str, optional
        The varied setting to put across.
    y : str, optional
        The varied setting to put upwards.
    """
    results = comparable(results)
    if len(varied(results)) < 2:
        raise InputError("A heat map needs a study that varies two settings.")
    x, y = x or varied(results)[0], y or varied(results)[1]
    xlabel, ylabel = (results[path].attrs.get("long_name", path) for path in (x, y))
    (columns, xticks), (rows, yticks) = _levels(results[x].values), _levels(results[y].values)
    seeds = results.sizes["seed"]
    runs = pd.DataFrame(
        {"x": columns.repeat(seeds), "y": rows.repeat(seeds), "cost": results["cost"].values.ravel()}
    )
    cells = runs.dropna().groupby(["x", "y"])["cost"].agg(["mean", "std", "count"]).reset_index()
    across, up, mean = (cells[key].to_numpy(float) for key in ("x", "y", "mean"))
    merit = (mean.max(initial=-np.inf) - mean) / (np.ptp(mean) if len(set(mean)) > 1 else 1)
    decimals = 0 if (np.abs(mean) >= 1000).any() else 1
    texts = [
        f"{m:,.{decimals}f}" + (f"\n± {s:,.{decimals}f}" if n > 1 else "") for m, s, n in cells.values[:, 2:]
    ]
    tips = [
        f"{xlabel} {xticks[int(i)]}, {ylabel} {yticks[int(j)]}: {n} runs"
        for i, j, n in zip(across, up, cells["count"], strict=True)
    ]
    fill = np.array(_LIGHT_SHADES, object)[(merit * (len(_LIGHT_SHADES) - 1)).astype(int)]
    layers = [
        boxes(across - 0.49, up - 0.48, across + 0.49, up + 0.48, color=fill, tip=np.array(tips, object)),
        labels(across, up, texts, text_color="black", text_font_size="10px" if len(xticks) > 5 else "12px"),
    ]
    options = {"xticks": list(enumerate(xticks)), "yticks": list(enumerate(yticks))}
    frame = ([-0.5, len(xticks) - 0.5], [-0.5, len(yticks) - 0.5])
    paper = Paper(
        lambda: {
            xlabel: np.array(xticks)[cells["x"]],
            ylabel: np.array(yticks)[cells["y"]],
            f"{_cost_label(results)}: mean": mean,
            f"{_cost_label(results)}: deviation": cells["std"],
            "Runs": cells["count"],
        },
        changes={"options": options | {"show_grid": False}},
    )
    return Chart(
        f"{_cost_label(results)}: mean ± deviation",
        xlabel,
        ylabel,
        layers,
        frame,
        options=options,
        paper=paper,
    )


@plot_function
def study_bands(results: xr.Dataset) -> Chart:
    """The median and the range over the seeds of the best cost so far, for cases from best to worst.

    Parameters
    ----------
    results : xarray.Dataset
        What `orbitour.studies.run_study` returns.
    """
    results = comparable(results)
    ranked, percent = _ranked(results), 100 * results["progress"].values
    ranked = ranked[: max(int(results["cost"].notnull().any("seed").sum()), 1)]
    picked = ranked[np.unique(np.linspace(0, len(ranked) - 1, MAX_BANDS).round().astype(int))]
    layers, later, lines = [], [], []
    for number, case in enumerate(picked, 1):
        low, median, high = pd.DataFrame(results["curve"].values[case]).quantile([0, 0.5, 1]).to_numpy()
        label = _case_names(results)[0][case]
        layers.append(boxes(percent[:-1], low[1:], percent[1:], high[1:], color=colour(number), alpha=0.18))
        layers.append(curve(percent, median, color=colour(number), line_width=2, label=label))
        figures = {
            f"{_cost_label(results)}: {name}": line
            for name, line in (("least", low), ("median", median), ("most", high))
        }
        lines.append({"Case": str(results["case"].values[case]), _SHARE: percent, **figures})
        later += [*low[5:], *high[5:]]  # The first tenth of a search would flatten the rest.
    known = [cost for cost in later if np.isfinite(cost)] or [0.0, 1.0]
    frame = ([0, 100], [min(known), max(known) + 0.5 * (max(known) - min(known))])
    paper = Paper(lambda: pd.concat(map(pd.DataFrame, lines)))
    return Chart("Convergence: median and range", _SHARE, _cost_label(results), layers, frame, paper=paper)


def _case_names(results: xr.Dataset) -> tuple[list[str], str]:
    """Where the cases' labels are too long, their values alone; and then the names of the settings."""
    cases = [str(case) for case in results["case"].values]
    if max(map(len, cases)) <= _LONGEST_LABEL:
        return cases, ""
    settings = dict.fromkeys(name.strip() for case in cases for name in _SETTING.findall(case))
    return [_short(_SETTING.sub(" ", case).strip()) for case in cases], ", ".join(settings)


def _ranked(results: xr.Dataset) -> np.ndarray:
    """The cases' places, from the least mean cost upwards; those without a run come last."""
    return results["cost"].to_pandas().mean(axis=1).to_numpy().argsort(kind="stable")


def _levels(values: np.ndarray) -> tuple[np.ndarray, list[str]]:
    """Each value's place on an axis, and the axis's labels."""
    distinct, places = np.unique(values, return_inverse=True)
    if len(distinct) <= MAX_LEVELS or values.dtype.kind not in "fi":
        return places, [_short(as_text(value)) for value in distinct.tolist()]
    groups = np.array_split(distinct, _BINS)
    places = np.searchsorted([group[-1] for group in groups], values)
    return places, [f"{group[0]:g}–{group[-1]:g}" for group in groups]


def _cost_label(results: xr.Dataset) -> str:
    return results["cost"].attrs["long_name"]


def _short(label: object) -> str:
    text = str(label)
    return text if len(text) <= _LONGEST_LABEL else f"{text[: _LONGEST_LABEL - 1]}…"
