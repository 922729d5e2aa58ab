"""A `Chart` as a HoloViews overlay, and back again, with what a user has made of it."""

from dataclasses import dataclass, replace
from functools import partial
from importlib import import_module
from typing import Any

import holoviews as hv
import holoviews.plotting.bokeh  # Registers the backend, without the notebook output of `hv.extension`.
from bokeh.models import HoverTool

from orbitour import InputError
from orbitour_dashboard.plots.chart import STYLE_COLUMNS, Chart, Layer
from orbitour_dashboard.plots.style import FigureStyle, curve_tips

_teach_matplotlib = partial(import_module, "orbitour_dashboard.plots.printing")
hv.extension.register_backend_callback("matplotlib", _teach_matplotlib)
_WORDS = ("title", "xlabel", "ylabel")
_AXES = ("xlim", "ylim", "logx", "logy", "xticks", "yticks", "show_legend", "show_grid")


@dataclass(frozen=True, eq=False)
class _Origin:
    """A hook that does nothing. As an option it stays with its element through `*`, `+` and `.opts`."""

    chart: Chart
    layer: Layer

    def __call__(self, *_: Any) -> None:
        pass


def overlay(chart: Chart) -> Any:
    if "matplotlib" in hv.Store.renderers:
        _teach_matplotlib()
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
    options = {"backend": "bokeh", "hooks": [_Origin(chart, layer)], **layer.options}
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


def panels(plot: Any) -> list[Any]:
    """The plots of a layout, or the plot itself."""
    parts = list(plot) if isinstance(plot, hv.Layout | hv.NdLayout) else [plot]
    parts = [one[()] if isinstance(one, hv.DynamicMap) and not one.kdims else one for one in parts]
    for part in parts or [plot]:
        if not isinstance(part, hv.Element | hv.Overlay | hv.NdOverlay):
            raise InputError(
                f"Cannot save this {type(part).__name__}. Pick one plot from it, or join several with * or +."
            )
    return parts


def taken_apart(plot: Any) -> tuple[Chart | None, list[tuple[str, Any]]]:
    """The chart in an element or an overlay, if it has one; and all other elements with their labels."""
    origins, layers, others = [], [], []
    for label, element in _labelled(plot):
        options = element.opts.get(backend="bokeh", defaults=False).kwargs
        origin = next((hook for hook in options.get("hooks", ()) if isinstance(hook, _Origin)), None)
        if origin is None:
            others.append((label, element))
            continue
        layer = origin.layer
        columns = (
            layer.columns
            if layer.kind == "Image"
            else dict(zip(layer.columns, element.columns().values(), strict=False))
        )
        columns = {key: column for key, column in columns.items() if str(options.get(key, key)) == key}
        origins.append(origin)
        layers.append(replace(layer, columns=columns, options=options | ({"label": label} if label else {})))
    if not origins:
        return None, others
    chart, options = origins[0].chart, plot.opts.get(backend="bokeh", defaults=False).kwargs
    words = {key: options[key].replace("{{", "{").replace("}}", "}") for key in _WORDS if key in options}
    changes = {
        **chart.paper.changes,
        **{key: text for key, text in words.items() if text != getattr(chart, key)},
    }
    changes["options"] = {
        **changes.get("options", chart.options),
        **{key: options[key] for key in _AXES if key in options},
    }
    frame = chart.frame if all(origin.chart is chart for origin in origins) else None
    return replace(chart, layers=layers, frame=frame, paper=replace(chart.paper, changes=changes)), others


def _labelled(plot: Any) -> list[tuple[str, Any]]:
    if isinstance(plot, hv.NdOverlay):
        return [
            (", ".join(map(str, key if isinstance(key, tuple) else [key])), element)
            for key, part in plot.items()
            for _, element in _labelled(part)
        ]
    return (
        [pair for part in plot for pair in _labelled(part)]
        if isinstance(plot, hv.Overlay)
        else [(plot.label, plot)]
    )
