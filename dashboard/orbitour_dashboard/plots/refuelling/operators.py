"""The adaptive search at work."""

import numpy as np

from orbitour import Result
from orbitour.refuelling.solvers.alns import DESTROYERS, OPERATORS, AlnsSettings
from orbitour_dashboard.plots.chart import Chart, boxes, curve, labels, plot_function, points
from orbitour_dashboard.plots.palette import GREY, colour
from orbitour_dashboard.plots.search import TIME_LABEL, SearchHistory, series

_SPANS = 30
_DESTROYS = np.isin(OPERATORS, DESTROYERS)
_ROWS = -np.arange(len(OPERATORS)) - 0.5 * ~_DESTROYS
_TICKS = [(float(row), AlnsSettings.param[name].label) for row, name in zip(_ROWS, OPERATORS, strict=True)]


def _weights(run: Result | SearchHistory) -> tuple[np.ndarray, np.ndarray]:
    """Seconds, and a row for each operator: NaN while it is off. One that is never on has no history."""
    seconds = series(run, "temperature")[0]
    lines = (series(run, f"weight_{name}")[1] for name in OPERATORS)
    return seconds, np.array([line if len(line) else np.full(len(seconds), np.nan) for line in lines])


@plot_function
def operator_weights(run: Result | SearchHistory) -> Chart:
    """Each operator's weight now and on average, and how often it was used.

    Parameters
    ----------
    run : Result or SearchHistory
        A finished run, or one in progress.
    """
    lines = _weights(run)[1]
    now = np.array([line[-1] if len(line) else np.nan for line in lines])
    mean = np.array([np.nanmean(line) if np.isfinite(line).any() else np.nan for line in lines])
    uses = run.arrays["uses"].values.tolist() if "uses" in run.arrays else [None] * len(OPERATORS)
    texts = [
        " off" if np.isnan(weight) else "" if count is None else f"  {count:,} uses"
        for weight, count in zip(now, uses, strict=True)
    ]
    now = np.nan_to_num(now)
    reach = np.fmax(now, mean)
    layers = [
        boxes(0 * now[of], _ROWS[of] - 0.36, now[of], _ROWS[of] + 0.36, color=colour(number), label=label)
        for label, of, number in (("Destroy", _DESTROYS, 7), ("Repair", ~_DESTROYS, 8))
    ]
    layers += [
        points(mean, _ROWS, marker="diamond", color=GREY, size=10, label="Mean of the run"),
        labels(reach, _ROWS, texts, text_color=GREY, text_align="left"),
    ]
    frame = [0.0, 1.4 * max(reach.max(), 1e-9)], [_ROWS[-1], 1.4]
    options = {"yticks": _TICKS, "legend_position": "top_left", "legend_opts": {"orientation": "horizontal"}}
    return Chart("Operator weights", "Weight", "", layers, frame, options=options)


@plot_function
def operator_history(run: Result | SearchHistory) -> Chart:
    """Each operator's share of its group's weight against time: the fuller the colour, the greater.

    Parameters
    ----------
    run : Result or SearchHistory
        A run of ALNS, finished or in progress.
    """
    seconds, weights = _weights(run)
    weights = np.nan_to_num(weights)
    spans = np.array_split(np.arange(len(seconds)), np.clip(len(seconds), 1, _SPANS))
    spans = [span for span in spans if len(span)]
    edges = np.array([0.0, *(seconds[span[-1]] for span in spans)])
    share = np.array([weights[:, span].mean(axis=1) for span in spans]).reshape(len(spans), len(OPERATORS)).T
    for group in (_DESTROYS, ~_DESTROYS):
        share[group] /= np.maximum(share[group].sum(axis=0), 1e-300)
    layers = []
    for group, number in ((_DESTROYS, 1), (~_DESTROYS, 6)):
        rows, count = _ROWS[group].repeat(len(spans)), group.sum()
        corners = np.tile(edges[:-1], count), rows - 0.45, np.tile(edges[1:], count), rows + 0.45
        used = share[group][share[group] > 0]
        low, high = (used.min(), used.max()) if len(used) else (0.0, 1.0)
        alpha = np.interp(share[group].ravel(), [0, low, max(high, low + 1e-9)], [0, 0.08, 1])
        tips = [f"{value:.0%} of the weight" for value in share[group].ravel()]
        layers.append(boxes(*corners, color=colour(number), alpha=alpha, tip=np.array(tips, object)))
    frame = [0.0, max(edges[-1], 0.01)], [_ROWS[-1], 0.0]
    return Chart(
        "Weights over time (fuller colour: more)", TIME_LABEL, "", layers, frame, options={"yticks": _TICKS}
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
