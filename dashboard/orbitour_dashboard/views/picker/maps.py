"""a, i and e against RAAN, with a lasso or a box to pick by."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
from bokeh.models import BoxSelectTool, LassoSelectTool

from orbitour_dashboard.plots.chart import Chart, Paper, points
from orbitour_dashboard.plots.palette import GREY, HIGHLIGHT, colour
from orbitour_dashboard.views.layout import beside
from orbitour_dashboard.views.plot import plot

_AXES = {"a_km": "Semi-major axis (km)", "i_deg": "Inclination (deg)", "e": "Eccentricity"}
_TOOLS = {"Lasso": LassoSelectTool, "Box": BoxSelectTool}
_CROWD, _MOST_DRAWN = 1000, 6000


def maps(picker: Any) -> Any:
    def reads() -> list[object]:
        return [picker.shown, picker.selected, picker.planned, picker.day, picker.shape]

    def prepare(key: str, figure: Any) -> None:
        tool = _TOOLS[picker.shape](renderers=figure.renderers[-1:], continuous=False)
        figure.add_tools(tool)
        figure.toolbar.active_drag = tool
        figure.on_event("selectiongeometry", partial(_catch, picker, key))

    return beside(
        *(
            plot(picker, partial(_chart, picker, key), reads, 200, prepare=partial(prepare, key))
            for key in _AXES
        ),
        least=260,
    )


def _chart(picker: Any, key: str) -> Chart:
    """Of very many objects it draws a sample. A lasso catches the others too."""
    x, y, picked = picker.nodes.astype("f4"), picker.shown[key].values, picker.is_selected
    planned, (ids, names) = (
        np.isfinite(picker.place_in_plan),
        (picker.shown[name].values for name in ("id", "name")),
    )
    drawn, chosen = (
        rows[:: len(rows) // _MOST_DRAWN + 1] for rows in (np.arange(len(x)), np.flatnonzero(picked))
    )
    tips = [
        id_ if name == id_ else f"{id_}: {name}" for id_, name in zip(ids[drawn], names[drawn], strict=True)
    ]
    size = 6 if len(x) <= _CROWD else 3
    layers = [
        points(x[drawn], y[drawn], tip=tips, color=GREY, size=size - 1, alpha=0.5, key="Catalogue"),
        points(x[chosen], y[chosen], color=colour(1), size=size, key="Selected"),
        points(x[planned], y[planned], color=HIGHLIGHT, size=11, marker="diamond", key="In the plan"),
    ]
    frame = [0.0, 360.0], [y.min(), y.max()] if len(y) else [0.0, 1.0]
    xlabel = "RAAN (deg)" + "; a sample is drawn" * (len(drawn) < len(x))
    options = {"xticks": [(angle, str(angle)) for angle in range(0, 361, 90)]}
    paper = Paper(
        lambda: {
            "Id": ids,
            "Name": names,
            "RAAN (deg)": x,
            _AXES[key]: y,
            "Selected": picked,
            "In the plan": planned,
        }
    )
    return Chart(
        "",
        xlabel,
        _AXES[key],
        layers,
        frame,
        options=options,
        subject=(picker.shape, id(picker.catalog)),
        paper=paper,
    )


def _catch(picker: Any, key: str, event: Any) -> None:
    if event.final:
        with picker.doing(picker.shape):
            picker.catch(
                picker.shown["id"].values[inside(event.geometry, picker.nodes, picker.shown[key].values)]
            )


def inside(geometry: Mapping[str, Any], x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """Whether each point lies within Bokeh's box or polygon, by the even–odd rule."""
    if geometry["type"] == "rect":
        (left, right), (low, high) = (sorted([geometry[f"{axis}0"], geometry[f"{axis}1"]]) for axis in "xy")
        return (left <= x) & (x <= right) & (low <= y) & (y <= high)
    corners = np.column_stack([geometry["x"], geometry["y"]])[:: len(geometry["x"]) // 300 + 1]
    within = np.zeros(len(x), bool)
    for (x0, y0), (x1, y1) in zip(corners, np.roll(corners, 1, axis=0), strict=True):
        if y0 != y1:
            within ^= ((y0 > y) != (y1 > y)) & (x < x0 + (y - y0) * (x1 - x0) / (y1 - y0))
    return within
