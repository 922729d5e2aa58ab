"""A trade curve, or the runner-up sets."""

import numpy as np

from orbitour.trades import CRAFT, Trade, cost_decimals
from orbitour_dashboard.plots.chart import Chart, Paper, curve, labels, plot_function, points
from orbitour_dashboard.plots.palette import GREY, colour

_MOST_LABELS = 10


@plot_function
def trade(study: Trade) -> Chart:
    """The cost at each point that has a legal plan. For spacecraft, the launch mass against the time.

    Parameters
    ----------
    study : Trade
        From `trade_curve` or `runners_up`.
    """
    if study.column == CRAFT:
        return _mass_and_time(study)
    known = [(point.value, point.result) for point in study.points if point.result and point.result.legal]
    x, y = np.array([(value, result.cost) for value, result in known], float).reshape(-1, 2).T
    figures = [f"{cost:,.{cost_decimals(study)}f}" for cost in y]
    tips = [
        f"{study.label}: {value:g} · {study.scenario.cost_label}: {cost}"
        for value, cost in zip(x, figures, strict=True)
    ]
    named, ranking = slice(None if len(x) <= _MOST_LABELS else 0), study.column == "rank"
    across = [point.value for point in study.points] or [1.0]
    pad = 0.04 * np.ptp(across) or 1.0
    low, high = (y.min(), y.max()) if len(y) else (0.0, 1.0)
    rise = high - low or 1.0
    layers = [
        curve(x, y, color=colour(1), alpha=0.0 if ranking else 1.0),
        points(x, y, color=colour(1), size=11, tip=tips),
        labels(x[named], y[named] + 0.06 * rise, figures[named], text_color=GREY, text_align="left"),
    ]
    frame = [across[0] - pad, across[-1] + 4 * pad], [low - 0.03 * rise, high + 0.1 * rise]
    title = "The best sets of objects" if ranking else "Trade curve"
    whole = "x" if study.column in {"rank", "count"} else ""
    return Chart(
        title,
        study.label,
        study.scenario.cost_label,
        layers,
        frame,
        whole,
        paper=Paper(lambda: {study.label: x, study.scenario.cost_label: y}),
    )


def _mass_and_time(study: Trade) -> Chart:
    table = study.table().dropna(subset="cost")
    names, (x, y) = table[CRAFT].to_numpy(object), table[["plan_days", "launch_mass_kg"]].to_numpy(float).T
    tips = [f"{name} · {kg:,.0f} kg · {days:,.0f} d" for name, days, kg in zip(names, x, y, strict=True)]
    longest, heaviest = x.max(initial=1.0), y.max(initial=1.0)
    layers = [
        points(x, y, color=colour(1), size=11, tip=tips),
        labels(x + 0.025 * longest, y, names, text_color=GREY, text_align="left"),
    ]
    xlabel, ylabel = "Length of the plan (d)", "Launch mass (kg)"
    paper = Paper(lambda: {study.label: names, xlabel: x, ylabel: y})
    return Chart(
        "Mass and time", xlabel, ylabel, layers, ([0.0, 1.3 * longest], [0.0, 1.1 * heaviest]), paper=paper
    )
