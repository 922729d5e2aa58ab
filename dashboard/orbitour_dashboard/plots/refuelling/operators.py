"""The adaptive search at work."""

import numpy as np

from orbitour import Result
from orbitour.refuelling.solvers.alns import Alns
from orbitour_dashboard.plots.chart import (
    LEGEND_ON_TOP,
    Chart,
    Paper,
    boxes,
    curve,
    labels,
    plot_function,
    points,
)
from orbitour_dashboard.plots.palette import GREY, colour
from orbitour_dashboard.plots.search import TIME_LABEL, SearchHistory, series

_SPANS = 30


def _layout() -> tuple[np.ndarray, np.ndarray, list[tuple[float, str]]]:
    """For each operator, the users' too: whether it destroys, its row, and its tick."""
    operators = Alns.operators()
    destroys = np.isin(operators.names, operators.destroyers)
    rows = -np.arange(len(destroys)) - 0.5 * ~destroys
    return (
        destroys,
        rows,
        [(float(row), Alns.param[name].label) for row, name in zip(rows, operators.names, strict=True)],
    )


def _weights(run: Result | SearchHistory) -> tuple[np.ndarray, np.ndarray]:
    """Seconds, and a row for each operator: NaN while it is off. One that is never on has no history."""
    seconds = series(run, "temperature")[0]
    lines = (series(run, f"weight_{name}")[1] for name in Alns.operators().names)
    return seconds, np.array([line if len(line) else np.full(len(seconds), np.nan) for line in lines])


@plot_function
def operator_weights(run: Result | SearchHistory) -> Chart:
    """Each operator's weight now and on average, and how often it was used.

    Parameters
    ----------
    run : Result or SearchHistory
        A finished run, or one in progress.
    """
    lines, (destroys, rows, ticks) = _weights(run)[1], _layout()
    now = np.array([line[-1] if len(line) else np.nan for line in lines])
    mean = np.array([np.nanmean(line) if np.isfinite(line).any() else np.nan for line in lines])
    counts = run.arrays["uses"].to_series().to_dict() if "uses" in run.arrays else {}
    uses = [counts.get(name) for name in Alns.operators().names]
    texts = [
        " off" if np.isnan(weight) else "" if count is None else f"  {count:,} uses"
        for weight, count in zip(now, uses, strict=True)
    ]
    now = np.nan_to_num(now)
    reach = np.fmax(now, mean)
    layers = [
        boxes(0 * now[of], rows[of] - 0.36, now[of], rows[of] + 0.36, color=colour(number), label=label)
        for label, of, number in (("Destroy", destroys, 7), ("Repair", ~destroys, 8))
    ]
    layers += [
        points(mean, rows, marker="diamond", color=GREY, size=10, label="Mean of the run"),
        labels(reach, rows, texts, text_color=GREY, text_align="left"),
    ]
    frame = [0.0, 1.4 * max(reach.max(), 1e-9)], [rows[-1], 1.4]
    options = {"yticks": ticks, **LEGEND_ON_TOP}
    paper = Paper(
        lambda: {"Operator": [name for _, name in ticks], "Weight": now, "Mean weight": mean, "Uses": uses},
        changes={"frame": (frame[0], [rows[-1] - 0.3, 0.3])},
    )
    return Chart("Operator weights", "Weight", "", layers, frame, options=options, paper=paper)


@plot_function
def operator_history(run: Result | SearchHistory) -> Chart:
    """Each operator's share of its group's weight against time: the fuller the colour, the greater.

    Parameters
    ----------
    run : Result or SearchHistory
        A run of ALNS, finished or in progress.
    """
    (seconds, weights), (destroys, rows, ticks) = _weights(run), _layout()
    weights = np.nan_to_num(weights)
    spans = np.array_split(np.arange(len(seconds)), np.clip(len(seconds), 1, _SPANS))
    spans = [span for span in spans if len(span)]
    edges = np.array([0.0, *(seconds[span[-1]] for span in spans)])
    share = np.array([weights[:, span].mean(axis=1) for span in spans]).reshape(len(spans), len(rows)).T
    for group in (destroys, ~destroys):
        share[group] /= np.maximum(share[group].sum(axis=0), 1e-300)
    layers = []
    for group, number in ((destroys, 1), (~destroys, 6)):
        own, count = rows[group].repeat(len(spans)), group.sum()
        corners = np.tile(edges[:-1], count), own - 0.45, np.tile(edges[1:], count), own + 0.45
        used = share[group][share[group] > 0]
        low, high = (used.min(), used.max()) if len(used) else (0.0, 1.0)
        alpha = np.interp(share[group].ravel(), [0, low, max(high, low + 1e-9)], [0, 0.08, 1])
        tips = [f"{value:.0%} of the weight" for value in share[group].ravel()]
        layers.append(boxes(*corners, color=colour(number), alpha=alpha, tip=np.array(tips, object)))
    frame = [0.0, max(edges[-1], 0.01)], [rows[-1], 0.0]
    paper = Paper(
        lambda: {
            TIME_LABEL: edges[1:],
            **{f"{name} (%)": 100 * row for (_, name), row in zip(ticks, share, strict=True)},
        },
        changes={"title": "Weights over time (darker: more)", "frame": None},
    )
    return Chart(
        "Weights over time (fuller colour: more)",
        TIME_LABEL,
        "",
        layers,
        frame,
        options={"yticks": ticks},
        paper=paper,
    )


@plot_function
def temperature(run: Result | SearchHistory) -> Chart:
    """The annealing temperature.

    Parameters
    ----------
    run : Result or SearchHistory
        A finished run, or one in progress.
    """
    return Chart("Temperature", TIME_LABEL, "T (kg)", [curve(*series(run, "temperature"), color=colour(3))])
