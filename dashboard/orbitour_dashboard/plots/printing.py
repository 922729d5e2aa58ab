"""A plot with the options of HoloViews' matplotlib backend, legible without its colours.

Each colour of the palette has a marker, a dash and a hatch of its own. Sizes go from pixels to points.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any

import holoviews as hv
import numpy as np
from holoviews.plotting.mpl import OverlayPlot
from matplotlib import colors, dates, ticker
from matplotlib.collections import PatchCollection
from matplotlib.legend_handler import HandlerPolyCollection

from orbitour_dashboard.plots.chart import Chart, Layer
from orbitour_dashboard.plots.overlay import taken_apart
from orbitour_dashboard.plots.palette import COLOURS, GREY
from orbitour_dashboard.plots.style import PairAxes

_MARKERS = dict(zip(COLOURS, "os^vDPX<>p", strict=True))
_PATTERNS = [(), (4, 1.5), (1, 1.2), (5, 1.3, 1, 1.3), (9, 2), (2, 2), (4, 1, 1, 1, 1, 1), (8, 1.5, 3, 1.5)]
_DASHES = dict(zip(COLOURS, [(0, pattern) for pattern in (*_PATTERNS, (1, 3), (3, 4))], strict=True))
_HATCHES = dict(
    zip(COLOURS[1:], [5 * sign for sign in "/\\x.-"] + ["////", "\\\\\\\\", "+++", "ooo"], strict=True)
)
# Printed in grey, the page's blue is the same as its grey, and thin lines of its light colours vanish.
_DARKER = {COLOURS[0]: "#1b5a96", COLOURS[1]: "#e08a00", COLOURS[6]: "#8f8140", COLOURS[7]: "#4aa9ae"}
_INK = "#222222"
_SHAPES = {"circle": "o", "square": "s", "diamond": "D", "triangle": "^", "cross": "+"}
_LINE, _MARK, _LETTER = 0.45, 0.5, 0.58  # Points to a pixel.
_LEAST_LETTER = 6.0
_SHARED = (
    *("title", "xlabel", "ylabel", "clabel", "xlim", "ylim", "clim", "logx", "logy", "logz"),
    *("xticks", "yticks"),
    *("xrotation", "invert_axes", "invert_xaxis", "invert_yaxis", "show_legend", "show_grid", "colorbar"),
    *("cmap", "color", "alpha", "interpolation", "stacked"),
)
"""Options that mean the same to both backends."""
_COORDINATES = {"x": ("x", "x0", "x1", "left", "right"), "y": ("y", "y0", "y1", "bottom", "top")}


def for_print(plot: Any) -> Any:
    """A `Chart`, an element or an overlay, as an overlay. Options given for matplotlib itself come first."""
    chart, others = (plot, []) if isinstance(plot, Chart) else taken_apart(plot)
    undated = [_undated(element) for _, element in others]
    foreign = [_foreign(undated[n], label, n) for n, (label, _) in enumerate(others)]
    options: dict[str, Any] = {
        "aspect": "auto",
        "legend_opts": {"handler_map": {PatchCollection: HandlerPolyCollection()}},
    }
    if chart is None:
        options |= _given(plot, hv.Overlay)
        if any(one is not element for one, (_, element) in zip(undated, others, strict=True)):
            options["hooks"] = [
                lambda drawn, _: _show_dates(drawn.handles["axis"].xaxis),
                *options.get("hooks", ()),
            ]
        return hv.Overlay(foreign).opts(backend="matplotlib", **options)
    chart = replace(chart, **chart.paper.changes)
    layers = [_numeric(layer) for layer in (*chart.layers, *chart.paper.layers) if layer.key is not None]
    elements = [element for layer in layers for element in _elements(layer, chart)]
    options |= {
        "title": _plain(chart.title).replace("{", "{{").replace("}", "}}"),
        "xlabel": _plain(chart.xlabel),
        "ylabel": _plain(chart.ylabel),
        "apply_ranges": False,
        "fig_inches": (7, 5),
        "legend_position": "top_right" if chart.layers[0].kind == "Image" else "right",
        **{key: chart.options[key] for key in ("logx", "logy", "show_legend") if key in chart.options},
        "hooks": [_Axes(chart, layers)],
    }
    # An overlay with nothing in it would have no axes.
    whole = hv.Overlay([*elements, *foreign] or [hv.Curve([])])
    own = {} if isinstance(plot, Chart) else plot.opts.get(backend="matplotlib", defaults=False).kwargs
    hooks = [*options["hooks"], *own.get("hooks", ())]
    return whole.opts(backend="matplotlib", **options | own | {"hooks": hooks})


class _OverlayPlot(OverlayPlot):
    """Has `hv.render` and `hv.save` draw our plots as they are printed. Other overlays pass unchanged."""

    def __init__(self, overlay: Any, **params: Any) -> None:
        is_map = isinstance(overlay, hv.HoloMap)
        if not isinstance(overlay, hv.DynamicMap) and taken_apart(overlay.last if is_map else overlay)[0]:
            overlay = overlay.map(for_print, hv.Overlay)
        super().__init__(overlay, **params)


hv.Store.register({hv.Overlay: _OverlayPlot}, "matplotlib")


def _plain(text: str) -> str:
    """matplotlib would take what stands between two dollar signs for a formula."""
    return text.replace("$", r"\$")


def _numeric(layer: Layer) -> Layer:
    """The backend takes dates for nanoseconds in segments and rectangles."""
    columns = {
        key: dates.date2num(one) if one.dtype.kind == "M" else one for key, one in layer.columns.items()
    }
    return replace(layer, columns=columns)


def _elements(layer: Layer, chart: Chart) -> Iterator[Any]:
    """None for a layer that shows nothing. Points give one for each colour, since it is also their marker."""
    columns, style = layer.columns, {"color": COLOURS[0], **layer.options, **layer.columns}
    if layer.kind == "Image":
        yield _image(layer)
        return
    places = [name for name in columns if any(name in names for names in _COORDINATES.values())]
    shown = np.isfinite([columns[name].astype(float) for name in places]).all(axis=0)
    if "text" in columns:
        shown &= columns["text"] != ""
    if not shown.any() or not np.any(style.get("alpha", 1)):
        return
    parts = [(layer.name, slice(None) if layer.kind == "Curve" else shown, style)]
    if layer.kind == "Points" and "color" in columns:
        names, shades = chart.paper.colours, columns["color"]
        parts = [
            (names.get(shade, layer.name), shown & (shades == shade), style | {"color": shade})
            for shade in dict.fromkeys([*names, *shades])
            if (shades[shown] == shade).any()
        ]
    for name, rows, style in parts:
        options = _STYLES[layer.kind](style, bool(name))
        varying = {key: value[rows] for key, value in options.items() if isinstance(value, np.ndarray)}
        data = {key: columns[key][rows] for key in places} | {
            f"its_{key}": one for key, one in varying.items()
        }
        if "text" in columns:
            data["text"] = np.array([_plain(text) for text in columns["text"][rows]], object)
        values = [key for key in data if key not in layer.axes]
        element = getattr(hv, layer.kind)(data, list(layer.axes), values, label=_plain(name))
        options |= {key: hv.dim(f"its_{key}") for key in varying}
        yield element.opts(backend="matplotlib", show_legend=bool(name), **options)


def _ink(shade: Any) -> Any:
    return (
        _DARKER.get(shade, shade)
        if isinstance(shade, str)
        else np.array([_ink(one) for one in shade], object)
    )


def _paler(shade: str) -> str:
    return colors.to_hex(tuple(0.55 + 0.45 * np.array(colors.to_rgb(shade))))


def _line(style: dict[str, Any], is_named: bool) -> dict[str, Any]:
    shade = style["color"]
    dash = _DASHES.get(shade, "solid") if is_named and isinstance(shade, str) else "solid"
    return {
        "color": _ink(shade),
        "alpha": style.get("alpha", 1),
        "linewidth": _LINE * style.get("line_width", 2 if "x" in style else 1),
        "linestyle": style.get("line_dash", dash),
    }


def _points(style: dict[str, Any], _: bool) -> dict[str, Any]:
    shade, is_open = style["color"], style.get("fill_alpha") == 0
    return {
        "marker": _SHAPES.get(style.get("marker", ""), _MARKERS.get(shade, "o")),
        "s": (_MARK * style.get("size", 6)) ** 2,
        "alpha": style.get("alpha", 1),
        "facecolors": "none" if is_open else _ink(shade),
        "edgecolors": _ink(shade)
        if is_open
        else style.get("line_color", _INK if "alpha" not in style else "none"),
        "linewidth": _LINE * style.get("line_width", 0.6),
    }


def _boxes(style: dict[str, Any], is_named: bool) -> dict[str, Any]:
    """Bars in their missions' colours all get the first, which is then that of their sign in the legend."""
    shade = style["color"]
    shade = COLOURS[0] if not isinstance(shade, str) and set(shade) <= set(COLOURS) else shade
    hatch = (
        {"hatch": _HATCHES[shade], "facecolor": _paler(shade)}
        if is_named and isinstance(shade, str) and shade in _HATCHES
        else {}
    )
    return {
        "facecolor": _ink(shade),
        "alpha": style.get("alpha", 1),
        "edgecolor": _INK,
        "linewidth": 0,
        **hatch,
    }


def _labels(style: dict[str, Any], _: bool) -> dict[str, Any]:
    shade = style.get("text_color", style["color"])
    return {
        "color": _INK if shade == GREY else shade,
        "alpha": style.get("text_alpha", 1),
        "size": max(_LETTER * float(style["text_font_size"].removesuffix("px")), _LEAST_LETTER),
        "rotation": np.degrees(style.get("angle", 0)),
        "weight": style.get("text_font_style", "normal"),
        "horizontalalignment": style.get("text_align", "center"),
        "verticalalignment": style.get("text_baseline", "center"),
    }


_STYLES = {"Curve": _line, "Segments": _line, "Points": _points, "Rectangles": _boxes, "Labels": _labels}


def _image(layer: Layer) -> Any:
    options = {key: value for key, value in layer.options.items() if key in _SHARED}
    options["aspect"] = "auto"
    if ticks := layer.options.get("cticks"):
        options["cbar_ticks"] = [(tick, f"{tick:,}") for tick in ticks]
    element = hv.Image(tuple(layer.columns.values()), ["x", "y"], "image", rtol=0.01)
    return element.opts(backend="matplotlib", **options | {"clabel": options.get("clabel") or layer.name})


@dataclass(frozen=True)
class _Axes:
    """The hook that gives a chart's axes their limits, ticks and grid."""

    chart: Chart
    layers: list[Layer]

    def __call__(self, plot: Any, _: Any) -> None:
        axes, chart = plot.handles["axis"], self.chart
        firsts = list(chart.layers[0].columns.values())
        for place, (name, axis) in enumerate(zip("xy", (axes.xaxis, axes.yaxis), strict=True)):
            axis.set_zorder(-1)  # With its grid.
            low, high = self._span(place, name, axes)
            asked = chart.options.get(f"{name}lim", (None, None))
            axes.set(
                **{
                    f"{name}lim": [
                        own if end is None else _number(end)
                        for own, end in zip((low, high), asked, strict=True)
                    ]
                }
            )
            if ticks := chart.options.get(f"{name}ticks"):
                pairs = [one if isinstance(one, tuple) else (one, f"{one:g}") for one in ticks]
                axis.set_ticks([at for at, _ in pairs], [_plain(text) for _, text in pairs])
            elif firsts[place].dtype.kind == "M":
                _show_dates(axis)
            elif name in chart.whole:
                axis.set_major_locator(
                    _WholeNumbers(integer=True, min_n_ticks=1, steps=[1, 2, 5, 10], nbins=12)
                )
        for ids in (hook.ids for hook in chart.options.get("hooks", ()) if isinstance(hook, PairAxes)):
            step = -(-len(ids) // 14)
            for axis in (axes.xaxis, axes.yaxis):
                axis.set_ticks(range(0, len(ids), step), map(_plain, ids[::step]))
        axes.spines[["top", "right"]].set_visible(False)
        axes.set_aspect("equal" if chart.polar else "auto")
        if chart.polar:
            axes.set_axis_off()
        elif chart.options.get("show_grid", True):
            axes.grid(True, color="#e6e6e6", linewidth=0.4)

    def _span(self, place: int, name: str, axes: Any) -> tuple[float, float]:
        if axes.images:
            return tuple(axes.images[0].get_extent()[2 * place : 2 * place + 2])
        is_log = self.chart.options.get(f"log{name}")
        if self.chart.frame and not is_log:
            values = np.array([_number(value) for value in self.chart.frame[place]])
        else:
            values = np.concatenate(
                [one.columns[key] for one in self.layers for key in _COORDINATES[name] if key in one.columns]
            )
        values = values[np.isfinite(values) & (values > 0 if is_log else True)]
        low, high = (values.min(), values.max()) if len(values) else (1.0, 1.0)
        if is_log:
            return max(low, high / 1e4) / 1.1, high * 1.1
        margin = 0.03 * (high - low) or 0.5
        stands_on_zero = low == 0 and self.layers[0].kind == "Rectangles" and name == "y"
        return low - margin * (not stands_on_zero), high + margin


class _WholeNumbers(ticker.MaxNLocator):
    """Things are counted from 1."""

    def tick_values(self, vmin: float, vmax: float) -> Any:
        return [tick for tick in super().tick_values(vmin, vmax) if tick >= 1]


def _show_dates(axis: Any) -> None:
    axis.set_major_locator(locator := dates.AutoDateLocator(minticks=3, maxticks=7))
    axis.set_major_formatter(dates.ConciseDateFormatter(locator))


def _undated(element: Any) -> Any:
    """A user's element with its dates across as numbers, so that it can share an axis with any other."""
    if isinstance(element, hv.VLine) and not isinstance(element.data, Real):
        return element.clone(_number(element.data))
    if isinstance(element, hv.VSpan) and not isinstance(element.data[0], Real):
        return type(element)(*map(_number, element.data), id=element.id)
    if isinstance(element, hv.Text) and not isinstance(element.x, Real | str):
        return type(element)(_number(element.x), *element.data[1:], id=element.id)
    is_placed = isinstance(element, hv.element.Chart | hv.element.geom.Geometry | hv.Labels)
    if (
        is_placed
        and not isinstance(element, hv.Bars | hv.Histogram | hv.Path)
        and element.dimension_values(0).dtype.kind == "M"
    ):
        return element.clone(_numeric(Layer("", (), element.columns(), {})).columns, datatype=["dictionary"])
    return element


def _number(value: Any) -> float:
    return float(value if isinstance(value, Real) else dates.date2num(value))


def _foreign(element: Any, label: str, number: int) -> Any:
    """A user's own element. Lines and marks that have no style of their own get one each."""
    shade, name = COLOURS[number % len(COLOURS)], type(element).__name__
    mark, rule = {"marker": _MARKERS[shade], "s": 10, "color": _ink(shade)}, {"linewidth": 0.8, "color": _INK}
    usual = {
        "Curve": {"linestyle": _DASHES[shade], "linewidth": 1, "color": _ink(shade)},
        **{"Scatter": mark, "Points": mark, "HLine": rule, "VLine": rule},
    }
    options = usual.get(name, {}) | _given(element, type(element))
    return element.relabel(label).opts(clone=True, backend="matplotlib", **{"aspect": "auto", **options})


def _given(plot: Any, kind: type) -> dict[str, Any]:
    """The user's options for matplotlib, and those for Bokeh that have a like."""
    if isinstance(plot, hv.Element) and kind is hv.Overlay:
        return {}
    bokeh = plot.opts.get(backend="bokeh", defaults=False).kwargs
    options = {key: value for key, value in bokeh.items() if key in _SHARED}
    options |= (
        {"linestyle": bokeh["line_dash"]} if bokeh.get("line_dash") in ("solid", "dashed", "dotted") else {}
    )
    options |= {"marker": _SHAPES[bokeh["marker"]]} if str(bokeh.get("marker")) in _SHAPES else {}
    drawer = hv.Store.registry["matplotlib"][kind]
    drawer = next(iter(getattr(drawer, "plot_classes", {"": drawer}).values()))
    known = {key: value for key, value in options.items() if key in drawer.param or key in drawer.style_opts}
    return known | plot.opts.get(backend="matplotlib", defaults=False).kwargs
