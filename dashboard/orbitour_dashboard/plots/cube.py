"""Slices of the cost cube. Each computes only what it shows, so any number of candidates will do."""

import math
from typing import Any

import numpy as np
import xarray as xr

from orbitour import RemovalScenario, cost_cube
from orbitour.orbits import calendar_date, to_datetime
from orbitour_dashboard.plots.chart import (
    Chart,
    Layer,
    Paper,
    curve,
    image,
    image_data,
    labels,
    plot_function,
    points,
    segments,
)
from orbitour_dashboard.plots.palette import GREY, HEAT, HIGHLIGHT, colour
from orbitour_dashboard.plots.style import PairAxes

MAX_DEPARTURES = 600
MAX_MATRIX_SIDE = 200
_DURATIONS = 21
_HEAT = {
    "cmap": f"{HEAT}_r",
    "clim": (50, 15_000),
    "logz": True,
    "colorbar": True,
    "clabel": "Estimated Δv (m/s)",
    "cticks": [100, 300, 1000, 3000, 10_000],
}
_PAIR_TIPS = {
    "hover_tooltips": [
        ("Departure", "$x{%F}"),
        ("Duration (d)", "$y{0}"),
        ("Estimated Δv (m/s)", "@image{0,0}"),
    ],
    "hover_formatters": {"$x": "datetime"},
}


def pair_slice(scenario: RemovalScenario, origin: str, target: str) -> xr.DataArray:
    """The Δv from one object to another, by departure and duration."""
    opens, closes = scenario.window
    step = min(max((closes - opens) / MAX_DEPARTURES, 1.0), max(closes - opens, 1e-3) / 2)
    shortest = scenario.min_transfer_days
    durations = np.linspace(
        shortest, max(scenario.max_leg_days - scenario.min_stay_days, shortest + 1), _DURATIONS
    )
    dv = cost_cube(scenario, step, durations, lazy=True).sel(origin=origin, target=target).load()
    return dv.where(dv < math.inf)  # An impossible transfer is left blank.


def alignment(scenario: Any, origin: str, target: str) -> tuple[float, float]:
    """The first date from the window's opening on at which two nodes coincide, and the Δv then."""
    return scenario.transfers.node_alignment(
        scenario.index[origin], scenario.index[target], scenario.window[0]
    )


@plot_function
def pair_costs(scenario: RemovalScenario, origin: str, target: str) -> Chart:
    """The Δv of one transfer by departure date and duration, with the date on which the nodes align.

    Parameters
    ----------
    scenario : RemovalScenario
        Gives the objects, the window and the transfer model.
    origin : str
        The id of the object left.
    target : str
        The id of the object reached.
    """
    dv = pair_slice(scenario, origin, target)
    dates, days = to_datetime(dv["departure"].values), dv["duration"].values
    layers = [
        image(dates, days, dv.values.T, **_HEAT, **_PAIR_TIPS),
        _aligned(scenario, origin, target, days),
    ]
    return Chart(
        "By departure and duration",
        "Departure",
        "Duration (d)",
        layers,
        options={"show_grid": False},
        paper=Paper(
            lambda: image_data(layers[0], "Departure", "Duration (d)", "Estimated Δv (m/s)"),
            changes={"title": f"From {origin} to {target}"},
        ),
    )


@plot_function
def waiting(scenario: RemovalScenario, origin: str, target: str) -> Chart:
    """The least Δv of one transfer by departure date: what waiting for J2 to align the nodes saves.

    Parameters
    ----------
    scenario : RemovalScenario
        Gives the objects, the window and the transfer model.
    origin : str
        The id of the object left.
    target : str
        The id of the object reached.
    """
    dv = pair_slice(scenario, origin, target).min("duration")
    dates, least = to_datetime(dv["departure"].values), dv.values
    if np.isnan(least).all():
        return Chart("No transfer is possible", "Departure", "Estimated Δv (m/s)", [curve(dates, least)])
    best = [int(np.nanargmin(least))]
    side = "left" if best[0] < len(least) / 2 else "right"
    text = [f"   {least[best[0]]:,.0f} m/s on {str(dates[best[0]])[:10]}   "]
    layers = [
        curve(dates, least, color=colour(1), line_width=3, key="Least Δv"),
        _aligned(scenario, origin, target, np.array([0, np.nanmax(least)])),
        points(dates[best], least[best], color=colour(1), size=9),
        labels(dates[best], least[best], text, text_color=GREY, text_align=side, text_baseline="top"),
    ]
    paper = Paper(changes={"title": f"Cheapest transfer from {origin} to {target}"})
    return Chart(
        "Cheapest transfer (dashed: the nodes align)", "Departure", "Estimated Δv (m/s)", layers, paper=paper
    )


@plot_function
def pair_matrix(scenario: RemovalScenario, date: float, around: str | None = None) -> Chart:
    """The least Δv between all objects for a departure on an MJD2000 date, in the order of their nodes.

    Parameters
    ----------
    scenario : RemovalScenario
        Gives the objects, the window and the transfer model.
    date : float
        The departure, in MJD2000 (days).
    around : str, optional
        Of more than 200 objects, those whose nodes are nearest to this id's are shown.
    """
    nodes = scenario.ephemeris.raan_deg(date).values[:, 0]
    apart = np.abs((nodes - nodes[scenario.index[around] if around else 0] + 180) % 360 - 180)
    nearest = np.argsort(apart, kind="stable")[:MAX_MATRIX_SIDE]
    objects = scenario.objects.isel(id=nearest[np.argsort(nodes[nearest])])
    that_day = scenario.copy(objects, start_mjd2000=date, end_mjd2000=date)
    step = max((scenario.max_leg_days - scenario.min_stay_days - scenario.min_transfer_days) / 5, 5.0)
    dv = cost_cube(that_day, step, lazy=True).isel(departure=0).values.min(axis=2)
    dv[np.isinf(dv) | np.eye(len(dv), dtype=bool)] = np.nan
    places = np.arange(len(dv))
    part = f"{len(dv)} neighbouring objects" if len(dv) < len(nodes) else "All pairs"
    options = {"hooks": [PairAxes(tuple(that_day.ids), "Estimated Δv (m/s)")], "show_grid": False}
    layers = [image(places, places, dv, **_HEAT)]
    return Chart(
        f"{part} on {calendar_date(date)}, by RAAN",
        "To",
        "From",
        layers,
        options=options,
        paper=Paper(lambda: image_data(layers[0], "To", "From", "Estimated Δv (m/s)", that_day.ids)),
    )


def _aligned(scenario: RemovalScenario, origin: str, target: str, heights: np.ndarray) -> Layer:
    date = alignment(scenario, origin, target)[0]
    when = to_datetime([date] if math.isfinite(date) and date <= scenario.window[1] else [])
    low, high = np.full(len(when), heights.min()), np.full(len(when), heights.max())
    return segments(
        when, low, when, high, color=HIGHLIGHT, line_dash="dashed", line_width=2, key="The nodes align"
    )
