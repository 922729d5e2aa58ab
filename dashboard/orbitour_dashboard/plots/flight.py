"""A flown plan: each leg's Δv beside its estimate, and how one leg unfolds."""

from functools import lru_cache
from typing import Any

import numpy as np
import xarray as xr

from orbitour import InputError, Result
from orbitour.removal import FlownEvaluation, FlownLeg, leg_profile
from orbitour_dashboard.plots.chart import (
    LEGEND_ON_TOP,
    Chart,
    Layer,
    Paper,
    boxes,
    curve,
    groups_of_bars,
    labels,
    plot_function,
    points,
)
from orbitour_dashboard.plots.palette import COLOURS, GREY, HIGHLIGHT, RING, colours
from orbitour_dashboard.plots.visits import chosen, visit_columns

_MOST_DEGREES = 9999
_DAYS = "Days since departure"


def flown_legs(result: Result) -> dict[int, FlownLeg]:
    """Each leg by the row of the `visits` table that it leads to; none if the result is not flown."""
    if not isinstance(result.evaluation, FlownEvaluation):
        return {}
    rows = np.flatnonzero(visit_columns(result).has_leg).tolist()
    return dict(zip(rows, result.evaluation.legs, strict=True))


@plot_function
def flown_dv(result: Result, leg: int | None = None) -> Chart:
    """The flown Δv of every leg, and the estimate for the same dates.

    Parameters
    ----------
    result : Result
        A flown result.
    leg : int, optional
        A row of the `visits` table, to highlight the leg that leads to it.
    """
    legs = _legs(result)
    place = np.arange(1, len(legs) + 1)
    flown, estimated = np.nan_to_num(
        [(one.dv_m_s, one.estimated_dv_m_s) for one in legs.values()], posinf=0
    ).T
    tips = [
        f"{one.name} · {f'{one.dv_m_s:,.1f} m/s flown' if one.replay else 'not flown'} · {one.estimate_text}"
        for one in legs.values()
    ]
    picked = chosen(max(legs) + 1, leg)[list(legs)]
    sizes = np.full(len(legs), 7 if len(legs) < 50 else 4)
    missions = colours(one.mission for one in legs.values())
    layers = [
        boxes(place - 0.45, 0 * flown, place + 0.45, flown, color=missions, tip=tips, label="Flown"),
        points(
            place, estimated, color=GREY, line_color="white", line_width=0.5, size=sizes, label="Estimated"
        ),
        points(place[picked], flown[picked], **RING),
    ]
    frame = [0.5, len(legs) + 0.5], [0.0, 1.25 * max(flown.max(), estimated.max(), 1.0)]
    columns = {"Leg": place, "Name": [one.name for one in legs.values()], "Flown Δv (m/s)": flown}
    columns["Estimated Δv (m/s)"] = [one.estimated_dv_m_s for one in legs.values()]
    paper = Paper(
        lambda: columns, layers=groups_of_bars("M", [one.mission for one in legs.values()], frame[1][1])
    )
    return Chart("Flown and estimated Δv", "Leg", "Δv (m/s)", layers, frame, "x", LEGEND_ON_TOP, paper=paper)


@plot_function
def leg_altitude(result: Result, leg: int) -> Chart:
    """The craft's mean altitude during a flown leg, between its perigee and apogee, and the target's.

    Parameters
    ----------
    result : Result
        A flown result.
    leg : int
        The row of the `visits` table that the leg leads to.
    """
    profile = _profile(result, leg)
    days = profile["days"].values
    apsides = np.concatenate([profile["perigee"], [np.nan], profile["apogee"]])
    lines = [
        curve(np.r_[days, np.nan, days], apsides, color=COLOURS[0], alpha=0.4, line_width=1, label="Apsides"),
        curve(days, profile["target_altitude"], color=GREY, line_dash="dashed", label="Target"),
        curve(days, profile["altitude"], color=COLOURS[0], label="Craft"),
    ]
    return _over_time(result, leg, "Altitude", "Mean altitude (km)", lines, profile["altitude"])


@plot_function
def leg_plane_gap(result: Result, leg: int) -> Chart:
    """The target's node and inclination less the craft's, during a flown leg.

    Parameters
    ----------
    result : Result
        A flown result.
    leg : int
        The row of the `visits` table that the leg leads to.
    """
    profile = _profile(result, leg)
    lines = [
        curve(profile["days"], profile["inclination_gap"], color=COLOURS[1], label="Inclination"),
        curve(profile["days"], profile["node_gap"], color=COLOURS[0], label="RAAN"),
    ]
    return _over_time(result, leg, "Plane gap", "Target − craft (deg)", lines, profile["node_gap"])


@plot_function
def leg_phase_gap(result: Result, leg: int) -> Chart:
    """How far the target is ahead of the craft along the orbit during a flown leg, whole turns included.

    Parameters
    ----------
    result : Result
        A flown result.
    leg : int
        The row of the `visits` table that the leg leads to.
    """
    profile = _profile(result, leg)
    unit, degrees = ("turns", 360) if np.abs(profile["phase_gap"]).max() > _MOST_DEGREES else ("deg", 1)
    lines = [curve(profile["days"], profile["phase_gap"] / degrees, color=COLOURS[0], key="Phase")]
    return _over_time(
        result, leg, "Phase gap", f"Target − craft ({unit})", lines, profile["phase_gap"] / degrees
    )


def _legs(result: Result) -> dict[int, FlownLeg]:
    if not (legs := flown_legs(result)):
        raise InputError("This result has no flown leg. Fly it first: orbitour.fly(result).")
    return legs


@lru_cache(maxsize=8)
def _profile(result: Result, leg: int) -> xr.Dataset:
    one, scenario = _legs(result).get(leg), result.scenario
    if one is None or one.replay is None:
        raise InputError(f"No flown leg leads to row {leg} of the visits.")
    return leg_profile(scenario.ephemeris, one)


def _over_time(
    result: Result, leg: int, title: str, ylabel: str, lines: list[Layer], marked: xr.DataArray
) -> Chart:
    """The lines, with each burn on the line `marked`, and numbered in groups that lie close."""
    profile, sizes = _profile(result, leg), _legs(result)[leg].sizes
    after = marked.isel(days=profile["burn"].values > 0)
    days, values = after["days"].values, after.values
    tips = [f"Burn {n} · {dv:,.1f} m/s · day {days[n - 1]:.2f}" for n, dv in enumerate(sizes, 1)]
    span = float(profile["days"][-1])
    low, high = (f([f(line.columns["y"]) for line in lines]) for f in (np.nanmin, np.nanmax))
    height = max(high - low, 1e-3)
    groups: list[Any] = np.split(np.arange(len(days)), np.flatnonzero(np.diff(days) > 0.12 * span) + 1)
    groups = [group for group in groups if len(group)]
    texts = ["–".join(dict.fromkeys(str(n + 1) for n in group[[0, -1]])) for group in groups]
    middles = np.array([days[group].mean() for group in groups])
    inwards = np.where(middles < span / 2, 0.08, -0.08) * span  # Clear of the jump that the burns make.
    above = middles + inwards, [values[group].max() + 0.07 * height for group in groups]
    layers = [
        *lines,
        points(days, values, color=HIGHLIGHT, size=7, tip=np.array(tips, object), label="Burns"),
        labels(*above, np.array(texts, object), text_color=HIGHLIGHT),
    ]
    frame = [-0.03 * span, 1.03 * span], [low, high + 0.35 * height]
    paper = Paper(
        changes={
            "title": f"{title}: {_legs(result)[leg].name}",
            "frame": (frame[0], [low, high + 0.15 * height]),
        }
    )
    return Chart(title, _DAYS, ylabel, layers, frame, options=LEGEND_ON_TOP, paper=paper)
