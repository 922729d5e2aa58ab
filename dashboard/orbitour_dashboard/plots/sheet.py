"""A plot on paper: its exact size, real text, the legend under it, and no text over another."""

import io
import textwrap
from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import holoviews as hv
import matplotlib as mpl
import numpy as np
from holoviews.plotting.mpl.element import ColorbarPlot
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.collections import PathCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.text import Text
from matplotlib.ticker import AutoLocator, FixedLocator
from matplotlib.transforms import Bbox

from orbitour_dashboard.plots.chart import Chart
from orbitour_dashboard.plots.overlay import panels
from orbitour_dashboard.plots.printing import for_print

_INCH = 25.4
_LEAST_PANEL_MM = 60
_POINTS = 7
_STYLE: dict[Any, Any] = {
    **dict.fromkeys(["font.size", "xtick.labelsize", "ytick.labelsize", "legend.fontsize"], _POINTS),
    **dict.fromkeys(["axes.labelsize", "axes.titlesize"], _POINTS + 1),
    **dict.fromkeys(["axes.linewidth", "xtick.major.width", "ytick.major.width"], 0.5),
    **dict.fromkeys(["xtick.major.size", "ytick.major.size", "xtick.major.pad", "ytick.major.pad"], 2),
    "font.family": "sans-serif",
    "font.sans-serif": ["DejaVu Sans", "Verdana", "Arial"],  # matplotlib brings the first with it.
    "hatch.linewidth": 0.4,
    "axes.formatter.useoffset": False,
    "savefig.bbox": "standard",
    "text.usetex": False,
    "svg.fonttype": "none",
    "svg.hashsalt": "orbitour",  # With no date either, the same plot gives the same file.
    "pdf.fonttype": 42,
}
_UNDATED: dict[str, dict[str, Any]] = {"svg": {"Date": None}, "pdf": {"CreationDate": None}, "png": {}}
_LEGEND = {
    "frameon": False,
    "borderpad": 0,
    "borderaxespad": 0.3,
    "columnspacing": 1.2,
    "handletextpad": 0.5,
    "labelspacing": 0.3,
}
_NUDGES = [0, 1j, -1j, 1, -1, 1 + 1j, -1 + 1j, 1 - 1j, -1 - 1j]


def figure_file(plot: Any, format_: str, width: float, height: float | None) -> bytes:
    file = io.BytesIO()
    with mpl.rc_context(_STYLE):
        sheet(plot, width, height).savefig(file, format=format_, dpi=600, metadata=_UNDATED[format_])
    return file.getvalue()


def sheet(plot: Any, width: float, height: float | None) -> Figure:
    """Sizes are in mm. The figure is not pyplot's, so nothing keeps it and no window opens."""
    parts = [plot] if isinstance(plot, Chart) else panels(plot)
    across = min(plot.shape[1] if len(parts) > 1 else 1, max(int(width // _LEAST_PANEL_MM), 1))
    down, part_width = -(-len(parts) // across), width / across
    figure = Figure((width / _INCH, 4 * down), dpi=144, layout="constrained")
    FigureCanvasAgg(figure)
    # Outside a notebook the renderer would switch off pyplot's interactive mode.
    renderer = hv.renderer("matplotlib").instance()
    renderer.notebook_context = True
    heights = []
    for part, place in zip(parts, figure.subfigures(down, across, squeeze=False).flat, strict=False):
        axes = place.add_subplot()
        drawn = renderer.get_plot(for_print(part), fig=figure, axis=axes)
        _move_colour_bars(drawn, axes, place)
        _wrap_texts(axes, part_width)
        heights.append(_plot_height(axes, part_width) + _move_legend(axes, place))
    figure.set_figheight((height or down * max(heights)) / _INCH)
    figure.draw_without_rendering()
    if [axes for axes in figure.axes if _turn_crowded_ticks(axes)]:
        figure.draw_without_rendering()
    if figure.get_tightbbox().x1 > figure.get_figwidth():
        # Making room for a last tick can change the ticks, and then the layout never settles.
        for axes in figure.axes:
            low, high = sorted(axes.get_xlim())
            if isinstance(axes.xaxis.get_major_locator(), AutoLocator):
                axes.set_xticks([tick for tick in axes.get_xticks() if low <= tick <= high])
        figure.draw_without_rendering()
    figure.set_layout_engine("none")
    for axes in figure.axes:
        _part_labels(axes)
    return figure


def _wrapped(text: str, mm: float, points: float) -> str:
    if "$" in text.replace(r"\$", ""):  # A user's formula.
        return text
    return "\n".join(textwrap.fill(line, max(int(mm / (0.2 * points)), 8)) for line in text.split("\n"))


def _wrap_texts(axes: Any, width: float) -> None:
    room = 0.85 * width
    if isinstance(axes.yaxis.get_major_locator(), FixedLocator):
        names = [_wrapped(label.get_text(), 0.42 * width, _POINTS) for label in axes.get_yticklabels()]
        axes.set_yticks(axes.get_yticks(), names)
        room -= max((len(line) for name in names for line in name.split("\n")), default=0) * 0.18 * _POINTS
    for text, mm in ((axes.title, room), (axes.xaxis.label, room), (axes.yaxis.label, 50)):
        text.set_text(_wrapped(text.get_text(), mm, _POINTS + 1))


def _plot_height(axes: Any, width: float) -> float:
    if not axes.axison:
        return min(0.9 * width, 130)
    if axes.images:
        return min(0.8 * width, 110)
    rows = axes.get_yticklabels()
    lines = 1 + max((text.get_text().count("\n") for text in (*rows, *axes.texts)), default=0)
    is_named = isinstance(axes.yaxis.get_major_locator(), FixedLocator)
    return max(min(0.7 * width, 80), 18 + len(rows) * (1 + 3 * lines) * is_named)


def _move_colour_bars(drawn: Any, axes: Any, place: Any) -> None:
    """HoloViews puts them beyond the figure's edge, and keeps them by their axes' address."""
    ColorbarPlot._colorbars.pop(id(axes), None)
    for old in filter(None, drawn.traverse(lambda part: part.handles.get("cbar"))):
        label, ticks = old.ax.get_ylabel(), {"ticks": old.locator, "format": old.formatter}
        old.ax.remove()
        place.colorbar(
            old.mappable, ax=axes, label=label, aspect=30, pad=0.02, extend=old.extend, **ticks
        ).minorticks_off()


def _move_legend(axes: Any, place: Any) -> float:
    """Puts it under the plot in as many columns as fit, and returns its height in mm."""
    if (inside := axes.get_legend()) is None or not inside.get_visible():
        return 0
    width = place.bbox.width / place.dpi * _INCH
    texts = [_wrapped(text.get_text(), 0.85 * width, _POINTS) for text in inside.get_texts()]
    inside.remove()
    has_dashes = any(isinstance(one, Line2D) and one.is_dashed() for one in inside.legend_handles)
    style = _LEGEND | {"handlelength": 3.2 if has_dashes else 1.6}
    for rows in range(1, len(texts) + 1):
        columns = -(-len(texts) // rows)
        legend = place.legend(
            inside.legend_handles, texts, loc="outside lower center", ncols=columns, **style
        )
        if (box := legend.get_window_extent()).width < 0.97 * place.bbox.width or columns == 1:
            break
        legend.remove()
    return box.height / place.dpi * _INCH + 2


def _turn_crowded_ticks(axes: Any) -> bool:
    boxes = [label.get_window_extent().padded(2) for label in axes.get_xticklabels() if label.get_text()]
    if is_crowded := any(one.overlaps(other) for one, other in pairwise(boxes)):
        is_roomy = axes.bbox.width > 2 * boxes[0].height * len(boxes)
        for label in axes.get_xticklabels():
            label.set(rotation=45 if is_roomy else 90, ha="right", va="center", rotation_mode="anchor")
    return is_crowded


def _part_labels(axes: Any) -> None:
    """Moves each label by a little, until it is inside and clear of marks and labels; or leaves it out."""
    dots = [one for one in axes.collections if isinstance(one, PathCollection)]
    spots = np.concatenate(
        [axes.transData.transform(one.get_offsets()) for one in dots] or [np.empty((0, 2))]
    )
    bounds, taken = axes.bbox if axes.axison else axes.figure.bbox, list[Bbox]()
    lines = [
        line.get_path().interpolated(1 + 300 // len(line.get_xydata()))
        for line in axes.lines
        if axes.axison and len(line.get_xydata())
    ]
    crowded = np.concatenate([spots, *(axes.transData.transform(line.vertices) for line in lines)])
    for text in (one for one in axes.texts if type(one) is Text):  # An annotation has an arrow to it.
        box, at = text.get_window_extent(), axes.transData.transform(text.get_unitless_position())
        shifts = (
            shift for clear_of in (crowded, spots) for shift in _free_shifts(box, bounds, taken, clear_of)
        )
        if not bounds.padded(box.height).contains(*at) or (shift := next(shifts, None)) is None:
            text.set_visible(False)
        else:
            text.set_position(axes.transData.inverted().transform(at + shift))
            taken.append(box.translated(*shift))


def _free_shifts(box: Bbox, bounds: Bbox, taken: list[Bbox], spots: np.ndarray) -> Iterator[np.ndarray]:
    inwards = np.maximum(bounds.min - box.min + 1, 0) + np.minimum(bounds.max - box.max - 1, 0)
    for nudge in (reach * way for reach in (0.3, 0.7, 1.1) for way in _NUDGES):
        shift = inwards + 2 * _POINTS * np.array([nudge.real, nudge.imag])
        moved = box.translated(*shift)
        is_inside = (moved.min >= bounds.min).all() and (moved.max <= bounds.max).all()
        if (
            is_inside
            and not moved.padded(1).count_overlaps(taken)
            and not moved.padded(2).count_contains(spots)
        ):
            yield shift
