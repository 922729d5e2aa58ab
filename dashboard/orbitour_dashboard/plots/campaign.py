"""A removal plan by mission and by leg: timeline, Δv, masses and costs."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from orbitour import Result
from orbitour.orbits import to_datetime
from orbitour_dashboard.plots.chart import Chart, Layer, boxes, plot_function, points, segments
from orbitour_dashboard.plots.palette import GREY, HIGHLIGHT, colour, colours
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
_LEGEND_ON_TOP = {
    "legend_position": "top_left",
    "legend_opts": {"orientation": "horizontal", "glyph_width": 12, "label_standoff": 2},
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
        boxes(depart[to - 1], low[to], arrive[to], high[to], color=colours(row[to]), alpha=0.35),
        boxes(arrive, low, depart, high, color=colours(row), tip=visits.tips),
        points(arrive[picked], row[picked], color=HIGHLIGHT, size=20, fill_alpha=0, line_width=3),
    ]
    return Chart("Timeline (dark: stays, light: transfers)", "Date", "Mission", layers, whole="y")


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
        points(place[picked], dv[picked], color=HIGHLIGHT, size=20, fill_alpha=0, line_width=3),
    ]
    return Chart(
        "Δv by leg", "Visit", f"{result.evaluation.column_prefix.capitalize()} Δv (m/s)", layers, whole="x"
    )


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
        points(dates[picked], mass[picked], color=HIGHLIGHT, size=20, fill_alpha=0, line_width=3),
    ]
    return Chart("Mass along each mission", "Date", "Mass on arrival (kg)", layers)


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
    layers = [*_stack(carried, purposes or {"Propellant": propellant}, "kg"), limit]
    frame = _headroom(np.maximum(full, dry + kits + propellant))
    if not purposes:
        return Chart("Mass budget", "Mission", "Launch mass (kg)", layers, frame, "x", _LEGEND_ON_TOP)
    frame[0][1] += 0.7 * len(dry)  # Too many lines for one row: the legend stands beside the bars.
    options = _LEGEND_BESIDE | {"xticks": [(n, str(n)) for n in number.tolist()]}
    return Chart("Mass budget", "Mission", "Launch mass (kg)", layers, frame, options=options)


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
    frame = _headroom(base + mass)
    return Chart(
        title, "Mission", f"{result.evaluation.basis} cost (MEUR)", layers, frame, "x", _LEGEND_ON_TOP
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


def _headroom(tops: np.ndarray) -> tuple[list[float], list[float]]:
    """A frame with room for the legend above the bars."""
    return [0.5, len(tops) + 0.5], [0.0, 1.2 * tops.max(initial=1.0)]
