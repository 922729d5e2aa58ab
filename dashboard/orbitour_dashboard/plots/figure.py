"""A `Chart` drawn by Bokeh alone."""

from types import SimpleNamespace
from typing import Any

from bokeh import models, palettes
from bokeh.plotting import figure

from orbitour_dashboard.plots.chart import STYLE_COLUMNS, Chart, Layer
from orbitour_dashboard.plots.style import FigureStyle, curve_tips

_GLYPHS = {
    "Points": models.Scatter,
    "Curve": models.Line,
    "Segments": models.Segment,
    "Rectangles": models.Quad,
    "Labels": models.Text,
}
_DEFAULTS: dict[str, dict[str, Any]] = {
    "Curve": {"line_width": 2},
    "Labels": {
        "text_align": "center",
        "text_baseline": "middle",
        "text_font": {"value": "Roboto, sans-serif"},
    },
}


def source_data(layer: Layer) -> dict[str, Any]:
    if layer.kind == "Image":
        return {"image": [layer.columns["image"]]}
    # Bokeh sends a list of text many times faster than an array of it.
    return {name: data.tolist() if data.dtype == object else data for name, data in layer.columns.items()}


def _style(layer: Layer) -> dict[str, Any]:
    """The glyph's properties. As in HoloViews, `color` and `alpha` stand for every part not named apart."""
    style = {**layer.options, **{name: name for name in STYLE_COLUMNS if name in layer.columns}}
    style.pop("label", None)
    known = _GLYPHS[layer.kind].properties()
    for name in {"color", "alpha"} & style.keys():
        value = style.pop(name)
        style = {
            key: value for part in ("line", "fill", "text") if (key := f"{part}_{name}") in known
        } | style
    return _DEFAULTS.get(layer.kind, {}) | style


def bokeh_figure(chart: Chart) -> Any:
    across, up = ("datetime" if data.dtype.kind == "M" else "linear" for data in _first_coordinates(chart))
    drawing = figure(
        title=chart.title,
        x_axis_label=chart.xlabel,
        y_axis_label=chart.ylabel,
        x_axis_type=across,
        y_axis_type=up,
        tools="reset,pan,box_zoom,wheel_zoom,save",
        toolbar_location="above",
    )
    # A page pays for every model, so the layers share those that hold nothing.
    every_row, policy = models.AllIndices(), models.UnionRenderers()
    pairs = [(layer, _renderer(layer, every_row, policy)) for layer in chart.all_layers]
    drawing.renderers = [renderer for _, renderer in pairs]
    if tipped := [renderer for layer, renderer in pairs if "tip" in layer.columns]:
        drawing.add_tools(models.HoverTool(renderers=tipped, tooltips="@tip", limit=3, visible=False))
    if curves := [renderer for layer, renderer in pairs if layer.kind == "Curve" and not chart.polar]:
        drawing.add_tools(curve_tips(chart.xlabel, chart.ylabel, across == "datetime", renderers=curves))
    for layer, renderer in (pair for pair in pairs if pair[0].kind == "Image"):
        _add_scale(drawing, layer.options, renderer)
    items = [
        models.LegendItem(label={"value": layer.options["label"]}, renderers=[renderer])
        for layer, renderer in pairs
        if layer.options.get("label")
    ]
    if items and chart.options.get("show_legend", True):
        location = chart.options.get("legend_position", "top_right")
        drawing.add_layout(
            models.Legend(items=items, location=location, **chart.options.get("legend_opts", {}))
        )
    for axis, option in ((drawing.xaxis, "xticks"), (drawing.yaxis, "yticks")):
        if ticks := dict(chart.options.get(option, ())):
            axis.ticker, axis.major_label_overrides = list(ticks), ticks
    FigureStyle(chart.frame is not None, chart.whole, chart.polar)(SimpleNamespace(state=drawing), None)
    for hook in chart.options.get("hooks", ()):
        hook(SimpleNamespace(state=drawing), None)
    return drawing


def _first_coordinates(chart: Chart) -> list[Any]:
    return list(chart.layers[0].columns.values())[:2]


def _renderer(layer: Layer, every_row: Any, policy: Any) -> Any:
    places = {name: name for name in layer.columns if name not in (*STYLE_COLUMNS, "tip")}
    glyph = _image(layer) if layer.kind == "Image" else _GLYPHS[layer.kind](**places, **_style(layer))
    return models.GlyphRenderer(
        data_source=models.ColumnDataSource(source_data(layer), selection_policy=policy),
        view=models.CDSView(filter=every_row),
        glyph=glyph,
        name=layer.options.get("label", ""),
        selection_glyph=None,
        nonselection_glyph=None,
    )


def _image(layer: Layer) -> Any:
    options, extent = layer.options, dict[str, float]()
    for axis, size in (("x", "dw"), ("y", "dh")):
        centres = layer.columns[axis]
        centres = (centres.astype("M8[ms]") if centres.dtype.kind == "M" else centres).astype(float)
        cell = (centres[-1] - centres[0]) / (len(centres) - 1) if len(centres) > 1 else 1.0
        extent |= {axis: centres[0] - cell / 2, size: cell * len(centres)}
    palette = palettes.Viridis256[:: -1 if options["cmap"].endswith("_r") else 1]
    kind, (low, high) = (
        models.LogColorMapper if options.get("logz") else models.LinearColorMapper,
        options["clim"],
    )
    return models.Image(
        image="image", color_mapper=kind(palette=palette, low=low, high=high, nan_color="#0000"), **extent
    )


def _add_scale(drawing: Any, options: Any, renderer: Any) -> None:
    bar = models.ColorBar(
        color_mapper=renderer.glyph.color_mapper,
        title=options.get("clabel"),
        width=12,
        background_fill_alpha=0,
    )
    if "cticks" in options:
        bar.update(
            ticker=models.FixedTicker(ticks=options["cticks"]),
            formatter=models.NumeralTickFormatter(format="0,0"),
        )
    drawing.add_layout(bar, "right")
    if "hover_tooltips" in options:
        drawing.add_tools(
            models.HoverTool(
                renderers=[renderer],
                tooltips=options["hover_tooltips"],
                formatters=options["hover_formatters"],
                visible=False,
            )
        )
