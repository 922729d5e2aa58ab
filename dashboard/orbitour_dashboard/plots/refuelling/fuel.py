"""A refuelling plan in time and in kilograms."""

from functools import partial

import numpy as np
import xarray as xr

from orbitour import Result
from orbitour.orbits import calendar_date
from orbitour_dashboard.plots.chart import (
    LEGEND_ON_TOP,
    Chart,
    Paper,
    boxes,
    curve,
    groups_of_bars,
    labels,
    plot_function,
    points,
    segments,
)
from orbitour_dashboard.plots.palette import GREY, RING, colour, colour_names, colours
from orbitour_dashboard.plots.refuelling.log import log_data, log_of, row_at
from orbitour_dashboard.plots.refuelling.polar import MOST_LABELS

_HALF_BAR = 0.3


@plot_function
def timeline(result: Result, leg: int | None = None) -> Chart:
    """Each servicer's days: travelling, filling a target, and being refilled at the station.

    Parameters
    ----------
    result : Result
        A refuelling result.
    leg : int, optional
        A row of the `manoeuvres` table, to highlight.
    """
    log, verdict = log_of(result), result.evaluation
    travel = log[(log["kind"] == "coast") | (log["kind"] == "phasing")]
    filling, refill, picked = log[log["kind"] == "transfer"], log[log["kind"] == "refill"], row_at(log, leg)
    named = filling if len(filling) <= MOST_LABELS else filling[:0]
    ids, rows = [verdict.belt.ids[place] for place in named["place"]], len(verdict.servicers)
    upright = max(map(len, ids), default=0) > 2  # In print, long ids are turned to fit.
    # An id stands on the journey to its target: a low plot has no room between the bars.
    id_labels = partial(labels, named["day"], named["servicer"], ids, text_color=GREY, text_align="right")
    due = np.array([result.scenario.deadline_days] if result.scenario.deadline_days else [], float)
    layers = [
        boxes(*_bars(travel), color=colours(travel["servicer"]), alpha=0.3, tip=travel["tip"], key="Travel"),
        boxes(*_bars(filling), color=colours(filling["servicer"]), tip=filling["tip"], key="Filling"),
        boxes(*_bars(refill), color=GREY, tip=refill["tip"], key="Refill"),
        id_labels(key=None if upright else ""),
        segments(
            due,
            0 * due + 0.5,
            due,
            0 * due + rows + 0.5,
            color=GREY,
            line_dash="dashed",
            line_width=2,
            key="Deadline",
        ),
        points(picked["day"], picked["servicer"], **RING),
    ]
    title = "Timeline (light: travel, dark: filling, grey: refill)"
    turned = [id_labels(angle=np.pi / 2)] * upright
    paper = Paper(lambda: log_data(result, log), layers=turned, changes={"title": "Timeline"})
    frame = [0.0, due.max(initial=verdict.days)], [0.5, rows + 0.5]
    return Chart(title, _days_label(result), "Servicer", layers, frame, "y", paper=paper)


@plot_function
def fuel_on_board(result: Result, leg: int | None = None) -> Chart:
    """Each servicer's fuel. It drops at once in a burn, and steadily while it is pumped.

    Parameters
    ----------
    result : Result
        A refuelling result.
    leg : int, optional
        A row of the `manoeuvres` table, to highlight.
    """
    log = log_of(result)
    after_burn = np.where(log["kind"] == "phasing", log["fuel"], log["fuel_before"])
    # Each event is two strokes: its burn, then its duration.
    strokes = (
        np.tile(log["day"], 2),
        np.append(log["fuel_before"], after_burn),
        np.append(log["day"], log["end"]),
        np.append(after_burn, log["fuel"]),
    )
    picked, tints = row_at(log, leg), colours(log["servicer"])
    layers = [
        segments(*strokes, color=2 * tints, line_width=2),
        points(log["end"], log["fuel"], color=tints, size=8, alpha=0, tip=log["tip"]),
        points(picked["end"], picked["fuel"], **RING),
    ]
    frame = [0.0, result.evaluation.days], [log["fuel"].min(initial=0), log["fuel_before"].max(initial=1)]
    names = colour_names("Servicer", len(result.evaluation.servicers))
    paper = Paper(
        lambda: log_data(result, log), names, [points(log["end"], log["fuel"], color=tints, size=5)]
    )
    return Chart("Fuel on board", _days_label(result), "Fuel (kg)", layers, frame, paper=paper)


@plot_function
def fuel_budget(result: Result) -> Chart:
    """For each tour, the fuel delivered and the fuel burnt, under what was loaded.

    Parameters
    ----------
    result : Result
        A refuelling result.
    """
    tours = list(result.evaluation.numbered())
    number, servicer = np.arange(1, len(tours) + 1), [entry[0] for entry in tours]
    delivered, burnt, loaded = (
        np.array([getattr(flight, name) for *_, flight in tours], float)
        for name in ("delivered_kg", "burnt_kg", "loaded_kg")
    )
    tips = [
        f"Servicer {who}, tour {tour} · {one.burnt_kg:,.0f} kg burnt, {one.delivered_kg:,.0f} kg delivered"
        for who, tour, one in tours
    ]
    left, right = number - 0.38, number + 0.38
    layers = [
        boxes(left, 0 * burnt, right, delivered, color=GREY, alpha=0.35, label="Delivered", tip=tips),
        boxes(left, delivered, right, delivered + burnt, color=colours(servicer), label="Burnt", tip=tips),
        segments(left, loaded, right, loaded, color=GREY, line_width=2, label="Loaded"),
    ]
    frame = [0.5, len(tours) + 0.5], [0.0, 1.2 * np.maximum(loaded, delivered + burnt).max(initial=1.0)]
    columns: dict[str, object] = {"Servicer": servicer, "Tour": [entry[1] for entry in tours]}
    columns |= {"Delivered (kg)": delivered, "Burnt (kg)": burnt, "Loaded (kg)": loaded}
    return Chart(
        "Burnt against delivered",
        "Tour, servicer by servicer",
        "Fuel (kg)",
        layers,
        frame,
        "x",
        LEGEND_ON_TOP,
        paper=Paper(lambda: columns, layers=groups_of_bars("S", servicer, frame[1][1])),
    )


@plot_function
def fuel_against_days(trade: xr.Dataset, result: Result | None = None) -> Chart:
    """The Dataset of `orbitour.refuelling.fuel_curve`, with a result to set against it.

    Parameters
    ----------
    trade : xarray.Dataset
        Fuel (kg) and duration (days) by the number of revolutions.
    result : Result
        A refuelling result.
    """
    known = trade.dropna("revolutions")
    days, even, counts = known["days"].values, known["even_kg"].values, known["revolutions"].values
    layers = []
    series = {"even_kg": "The same revolutions on every leg", "fitted_kg": "Revolutions chosen leg by leg"}
    for number, (key, label) in enumerate(series.items(), 3):
        fuel = known[key].values
        tips = [f"{label}: {kg:,.0f} kg in {day:,.1f} d" for day, kg in zip(days, fuel, strict=True)]
        layers.append(curve(days, fuel, color=colour(number), label=label))
        layers.append(points(days, fuel, color=colour(number), size=8, tip=tips))
    texts = [f"    {count} rev, {kg:,.0f} kg" for count, kg in zip(counts, even, strict=True)]
    layers.append(labels(days, even, texts, text_color=GREY, text_align="left", text_baseline="bottom"))
    if result is not None and result.legal:
        layers.append(points([result.evaluation.days], [result.cost], label="On show", **RING))
        days, even = np.append(days, result.evaluation.days), np.append(even, result.cost)
    frame = [0.0, 1.15 * days.max(initial=1.0)], [0.0, 1.05 * even.max(initial=1.0)]
    paper = Paper(changes={"frame": ([0.0, 1.3 * frame[0][1]], frame[1])})  # Room for the last label.
    return Chart("Fuel against days", "Campaign (d)", "Fuel burnt (kg)", layers, frame, paper=paper)


def _bars(rows: np.ndarray) -> tuple[np.ndarray, ...]:
    return rows["day"], rows["servicer"] - _HALF_BAR, rows["end"], rows["servicer"] + _HALF_BAR


def _days_label(result: Result) -> str:
    return f"Days from {calendar_date(result.evaluation.belt.start_mjd2000)}"
