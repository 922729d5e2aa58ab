"""A `Chart` as a HoloViews overlay."""

from typing import Any

import holoviews as hv
import holoviews.plotting.bokeh  # Registers the backend, without the notebook output of `hv.extension`.
from bokeh.models import HoverTool

from orbitour_dashboard.plots.chart import STYLE_COLUMNS, Chart, Layer
from orbitour_dashboard.plots.style import FigureStyle, curve_tips


def overlay(chart: Chart) -> Any:
    options = {
        "title": chart.title.replace("{", "{{").replace("}", "}}"),
        "xlabel": chart.xlabel,
        "ylabel": chart.ylabel,
        "responsive": True,
        "height": 340,
        "show_grid": True,
        "apply_ranges": False,
        "shared_axes": False,
        "toolbar": "above",
        "legend_position": "top_right",
        **chart.options,
        "hooks": [
            FigureStyle(chart.frame is not None, chart.whole, chart.polar),
            *chart.options.get("hooks", ()),
        ],
    }
    return hv.Overlay([_element(layer, chart) for layer in chart.all_layers]).opts(backend="bokeh", **options)


def _element(layer: Layer, chart: Chart) -> Any:
    options = {"backend": "bokeh", **layer.options}
    label = options.pop("label", "")
    if layer.kind == "Image":
        return hv.Image(tuple(layer.columns.values()), ["x", "y"], "image").opts(**{"clabel": "", **options})
    options.pop("y_offset", None)  # HoloViews has no offset in pixels.
    options |= {name: name for name in STYLE_COLUMNS if name in layer.columns}
    if "tip" in layer.columns:
        options["tools"] = [HoverTool(tooltips="@tip", visible=False)]
    elif layer.kind == "Curve" and not chart.polar:
        tips = curve_tips(chart.xlabel, chart.ylabel, layer.columns["x"].dtype.kind == "M")
        tips.tooltips = [(name, text.removesuffix(" $name")) for name, text in tips.tooltips]
        options["tools"] = [tips]
    values = [name for name in layer.columns if name not in layer.axes]
    element = getattr(hv, layer.kind)(dict(layer.columns), list(layer.axes), values, label=label)
    return element.opts(apply_ranges=False, show_legend=bool(label), **options)
