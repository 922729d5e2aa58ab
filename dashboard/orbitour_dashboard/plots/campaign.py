"""A removal plan by mission and by leg: timeline, Δv, masses and costs."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from orbitour import Result
from orbitour.orbits import to_datetime
from orbitour_dashboard.plots.chart import (
    LEGEND_ON_TOP,
    Chart,
    Layer,
    Paper,
    boxes,
    groups_of_bars,
    plot_function,
    points,
    segments,
)
from orbitour_dashboard.plots.palette import GREY, RING, colour, colour_names, colours
from orbitour_dashboard.plots.visits import chosen, visit_columns

_HALF_BAR = 0.38
_PURPOSES = {
    "transfers_kg": "Transfers",
    "tows_kg": "Tows",
    "proximity_kg": "Proximity",
    "servicer_disposal_kg": "Disposal",
    "margin_kg": "Margin",
}
_LEGEND_BESIDE = {
    "legend_position": "top_right",
    "legend_opts": {"glyph_width": 12, "glyph_height": 12, "label_height": 12, "spacing": 1, "padding": 2},
}


@plot_function
def timeline(result: Result, leg: int | None = None) -> Chart:
    """Each mission from its first arrival to its last departure, with its stays darker.

    Parameters
    ----------
    result : Result
        A debris-removal result.
    leg : int, optional
        A row of the `visits` table, to highlight with the leg that leads to it.
    """
    visits = visit_columns(result)
    arrive, depart, row = to_datetime(visits.arrive), to_datetime(visits.depart), visits.mission
    low, high, to = row - _HALF_BAR, row + _HALF_BAR, np.flatnonzero(visits.has_leg)
    picked = chosen(len(row), leg)
    layers = [
        boxes(
            depart[to - 1], low[to], arrive[to], high[to], color=colours(row[to]), alpha=0.35, key="Transfer"
        ),
        boxes(arrive, low, depart, high, color=colours(row), tip=visits.tips, key="Stay"),
        points(arrive[picked], row[picked], **RING),
    ]
    paper = Paper(lambda: visits.table({}), changes={"title": "Timeline"})
    return Chart(
        "Timeline (dark: stays, light: transfers)", "Date", "Mission", layers, whole="y", paper=paper
    )


@plot_function
def leg_dv(result: Result, leg: int | None = None) -> Chart:
    """The Δv of every leg, in the order flown.

    Parameters
    ----------
    result : Result
        A debris-removal result.
    leg : int, optional
        A row of the `visits` table, to highlight with the leg that leads to it.
    """
    visits = visit_columns(result)
    place, dv = np.arange(1, len(visits.id) + 1), np.nan_to_num(visits.dv, posinf=0)
    corners = np.array([place - 0.45, 0 * dv, place + 0.45, dv])
    picked = chosen(len(dv), leg)
    layers = [
        boxes(*corners, color=colours(visits.mission), tip=visits.tips),
        points(place[picked], dv[picked], **RING),
    ]
    ylabel = f"{result.evaluation.column_prefix.capitalize()} Δv (m/s)"
    groups = groups_of_bars("M", visits.mission, 1.12 * dv.max(initial=1))
    paper = Paper(lambda: {"Visit": place, **visits.table({ylabel: visits.dv})}, layers=groups)
    return Chart("Δv by leg", "Visit", ylabel, layers, whole="x", paper=paper)


@plot_function
def mass_history(result: Result, leg: int | None = None) -> Chart:
    """The spacecraft's mass on arrival at each object.

    Parameters
    ----------
    result : Result
        A debris-removal result.
    leg : int, optional
        A row of the `visits` table, to highlight with the leg that leads to it.
    """
    visits = visit_columns(result)
    dates, mass, to = to_datetime(visits.arrive), visits.mass, np.flatnonzero(visits.has_leg)
    tips = [f"{tip} · {kg:,.0f} kg" for tip, kg in zip(visits.tips, mass, strict=True)]
    picked = chosen(len(mass), leg)
    layers = [
        segments(dates[to - 1], mass[to - 1], dates[to], mass[to], color=colours(visits.mission[to])),
        points(dates, mass, color=colours(visits.mission), size=5, tip=tips),
        points(dates[picked], mass[picked], **RING),
    ]
    ylabel = "Mass on arrival (kg)"
    paper = Paper(
        lambda: visits.table({ylabel: mass}), colour_names("Mission", visits.mission.max(initial=0))
    )
    return Chart("Mass along each mission", "Date", ylabel, layers, paper=paper)


@plot_function
def mass_budget(result: Result) -> Chart:
    """Each mission's launch mass as dry mass, kits and propellant by purpose, under that with a full tank.

    Parameters
    ----------
    result : Result
        A debris-removal result.
    """
    dry, kits, propellant = (_by_mission(result, name) for name in ("dry_kg", "kits_kg", "propellant_kg"))
    number, full = np.arange(1, len(dry) + 1), dry + kits + result.scenario.max_propellant_kg
    limit = segments(number - 0.5, full, number + 0.5, full, color=GREY, line_width=2, label="Tank full")
    missions = result.evaluation.missions
    purposes = {
        _PURPOSES[key]: np.array([mission.propellant_lines[key] for mission in missions])
        for key in (missions[0].propellant_lines if missions else ())
    }
    carried = {"Dry": dry} | ({"Kits": kits} if result.scenario.disposal == "kit" else {})
    burnt = purposes or {"Propellant": propellant}
    layers = [*_stack(carried, burnt, "kg"), limit]
    frame = _headroom(np.maximum(full, dry + kits + propellant))
    paper = _bars_on_paper(carried | burnt | {"Tank full": full}, "kg")
    if not purposes:
        return Chart(
            "Mass budget", "Mission", "Launch mass (kg)", layers, frame, "x", LEGEND_ON_TOP, paper=paper
        )
    frame[0][1] += 0.7 * len(dry)  # Too many lines for one row: the legend stands beside the bars.
    options = _LEGEND_BESIDE | {"xticks": [(n, str(n)) for n in number.tolist()]}
    return Chart("Mass budget", "Mission", "Launch mass (kg)", layers, frame, options=options, paper=paper)


@plot_function
def cost_split(result: Result) -> Chart:
    """Each mission's cost, as the fixed price of a launch and the part that grows with mass.

    Parameters
    ----------
    result : Result
        A debris-removal result.
    """
    base, mass = _by_mission(result, "base_meur"), _by_mission(result, "mass_meur")
    layers = _stack({"Launch": base}, {"Mass": mass}, "MEUR")
    leaving = result.evaluation.leaving_meur
    title = "Cost split" + (f" (and {leaving:,.1f} MEUR for objects left)" if leaving else "")
    frame, paper = _headroom(base + mass), _bars_on_paper({"Launch": base, "Mass": mass}, "MEUR")
    return Chart(
        title,
        "Mission",
        f"{result.evaluation.basis} cost (MEUR)",
        layers,
        frame,
        "x",
        LEGEND_ON_TOP,
        paper=paper,
    )


def _by_mission(result: Result, name: str) -> np.ndarray:
    return np.array([getattr(mission, name) for mission in result.evaluation.missions], float)


def _stack(grey: Mapping[str, np.ndarray], coloured: Mapping[str, np.ndarray], unit: str) -> list[Layer]:
    """Stacked bars. A single coloured part has its mission's colour, and several have one each."""
    parts = {**grey, **coloured}
    tops = np.cumsum(list(parts.values()), axis=0)
    number = np.arange(1, tops.shape[1] + 1)
    styles: list[dict[str, Any]] = [{"color": GREY, "alpha": 0.35}, {"color": GREY}]
    shades = [colours(number)] if len(coloured) == 1 else [colour(n + 1) for n in range(len(coloured))]
    return [
        boxes(
            *(number - _HALF_BAR, top - part, number + _HALF_BAR, top),
            label=label,
            tip=[f"Mission {n} · {label}: {value:,.1f} {unit}" for n, value in enumerate(part, 1)],
            **style,
        )
        for (label, part), top, style in zip(
            parts.items(), tops, [*styles[: len(grey)], *({"color": shade} for shade in shades)], strict=True
        )
    ]


def _bars_on_paper(parts: Mapping[str, np.ndarray], unit: str) -> Paper:
    """The legend is under the plot, and needs no room in it."""
    columns = {f"{name} ({unit})": part for name, part in parts.items()}
    numbers = np.arange(1, len(next(iter(parts.values()))) + 1)
    return Paper(
        lambda: {"Mission": numbers, **columns}, changes={"frame": None, "whole": "x", "options": {}}
    )


def _headroom(tops: np.ndarray) -> tuple[list[float], list[float]]:
    """A frame with room for the legend above the bars."""
    return [0.5, len(tops) + 0.5], [0.0, 1.2 * tops.max(initial=1.0)]
