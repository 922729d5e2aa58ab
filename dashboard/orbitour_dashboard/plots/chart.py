"""A plot described as layers of plain columns, so that a live page can swap the numbers and nothing else.

A plot is a function that returns a `Chart`, under `@plot_function`. Calling it gives an ordinary HoloViews
overlay (`overlay.py`). The page and the report draw the chart with Bokeh alone (`figure.py`): HoloViews needs
a tenth of a second for each redraw, too long for a class of thirty, and keeps its plots alive after a visit.
Print goes through HoloViews' matplotlib backend (`printing.py`). What only print needs is in `Paper`.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import wraps
from importlib import import_module
from typing import Any, ParamSpec

import numpy as np

from orbitour_dashboard.plots.palette import GREY

P = ParamSpec("P")
STYLE_COLUMNS = ("color", "alpha", "size")
LEGEND_ON_TOP = {
    "legend_position": "top_left",
    "legend_opts": {"orientation": "horizontal", "glyph_width": 12, "label_standoff": 2},
}


@dataclass(frozen=True)
class Layer:
    """One HoloViews element. Build it with `points`, `curve`, `segments`, `boxes`, `labels` or `image`.

    Beside the coordinates, `color`, `alpha` and `size` may be columns, and `tip` is a column of hover text.
    Anything else is a HoloViews option, or the `label` for the legend. A `key` is a label for print alone,
    and None leaves the layer out of print.
    """

    kind: str
    """The name of the element's type."""
    axes: tuple[str, ...]
    columns: Mapping[str, np.ndarray]
    options: Mapping[str, Any]
    key: str | None = ""

    @property
    def name(self) -> str:
        return self.options.get("label", self.key or "")


def _layer(kind: str, axes: int, coordinates: Mapping[str, Any], rest: Mapping[str, Any]) -> Layer:
    varying = {key: rest[key] for key in (*STYLE_COLUMNS, "tip") if np.ndim(rest.get(key, 0)) == 1}
    columns = {key: np.asarray(column) for key, column in {**coordinates, **varying}.items()}
    columns |= {key: columns[key].astype(object) for key in ("color", "tip", "text") if key in columns}
    options = {key: value for key, value in rest.items() if key not in (*varying, "key")}
    return Layer(kind, tuple(coordinates)[:axes], columns, options, rest.get("key", ""))


def points(x: Any, y: Any, **rest: Any) -> Layer:
    return _layer("Points", 2, {"x": x, "y": y}, rest)


def curve(x: Any, y: Any, **rest: Any) -> Layer:
    return _layer("Curve", 1, {"x": x, "y": y}, rest)


def segments(x0: Any, y0: Any, x1: Any, y1: Any, **rest: Any) -> Layer:
    return _layer("Segments", 4, {"x0": x0, "y0": y0, "x1": x1, "y1": y1}, rest)


def boxes(left: Any, bottom: Any, right: Any, top: Any, **rest: Any) -> Layer:
    corners = {"left": left, "bottom": bottom, "right": right, "top": top}
    return _layer("Rectangles", 4, corners, {"line_alpha": 0, **rest})


def labels(x: Any, y: Any, text: Any, **rest: Any) -> Layer:
    return _layer("Labels", 2, {"x": x, "y": y, "text": text}, {"text_font_size": "12px", **rest})


def image(x: Any, y: Any, values: np.ndarray, **rest: Any) -> Layer:
    """`values[row, column]` at evenly spaced `y[row]` and `x[column]`. Give `clim` to swap it live."""
    return _layer("Image", 2, {"x": x, "y": y, "image": values}, rest)


def image_data(layer: Layer, x: str, y: str, value: str, ids: Sequence[str] = ()) -> dict[str, Any]:
    """A row for each cell, under these titles. With `ids`, they stand for the places on both axes."""
    across, up = np.meshgrid(*(np.array(ids) if len(ids) else layer.columns[axis] for axis in "xy"))
    return {y: up.ravel(), x: across.ravel(), value: layer.columns["image"].ravel()}


def groups_of_bars(letter: str, numbers: Any, top: float) -> list[Layer]:
    """For print: a dotted line between the bars of two missions or servicers, and "M1" above each group."""
    known, first, count = np.unique(numbers, return_index=True, return_counts=True)
    edges = first[1:] + 0.5
    return [
        segments(edges, 0 * edges, edges, 0 * edges + top, color=GREY, line_dash="dotted"),
        labels(
            first + (count + 1) / 2,
            0 * first + top,
            [f"{letter}{number}" for number in known],
            color=GREY,
            text_baseline="top",
            text_font_size="10px",
        ),
    ] * (len(known) > 1)


@dataclass(frozen=True)
class Paper:
    """What a chart needs in print, where there is no pointer, no table beside it and maybe no colour."""

    data: Callable[[], Mapping[str, Any]] | None = None
    """Gives the columns of its CSV file, by title. By default they hold its curves and its named points."""
    colours: Mapping[str, str] = field(default_factory=dict)
    """What each colour of its points stands for, for the legend."""
    layers: Sequence[Layer] = ()
    """Further layers."""
    changes: Mapping[str, Any] = field(default_factory=dict)
    """Fields of the chart that differ."""


@dataclass(frozen=True)
class Chart:
    title: str
    xlabel: str
    ylabel: str
    layers: Sequence[Layer]
    frame: tuple[Any, Any] | None = None
    """The x and the y values that the axes span until the user zooms. By default they span all layers."""
    whole: str = ""
    """The axes, of "x" and "y", that count things and have whole numbers for ticks."""
    options: Mapping[str, Any] = field(default_factory=dict)
    """Further HoloViews options for the overlay."""
    polar: bool = False
    """For a chart with a dial of its own: one scale for x and y, and neither axes nor grid."""
    subject: object = None
    """A chart of another subject is drawn afresh, so that a zoom does not outlive it."""
    paper: Paper = Paper()

    @property
    def all_layers(self) -> list[Layer]:
        return [*self.layers, *([points(*self.frame, alpha=0, key=None)] if self.frame else [])]

    @property
    def form(self) -> tuple[Any, ...]:
        """All but the numbers. Charts of equal form can share one figure."""
        layers = [(layer.kind, layer.options, list(layer.columns), _grid(layer)) for layer in self.all_layers]
        axes = self.xlabel, self.ylabel, self.whole, self.polar
        return self.title, axes, self.subject, self.options, layers

    def without_legend(self) -> "Chart":
        """On the page only."""
        paper = replace(self.paper, changes={"options": self.options, **self.paper.changes})
        return replace(self, options={**self.options, "show_legend": False}, paper=paper)


def _grid(layer: Layer) -> list[list[Any]]:
    return [layer.columns[axis].tolist() for axis in "xy"] if layer.kind == "Image" else []


def plot_function(describe: Callable[P, Chart]) -> Callable[P, Any]:
    """Make a function that describes a chart return it as a HoloViews overlay."""

    @wraps(describe)
    def draw(*args: P.args, **kwargs: P.kwargs) -> Any:
        # Only now, since HoloViews would take a quarter of a server's start.
        return import_module("orbitour_dashboard.plots.overlay").overlay(describe(*args, **kwargs))

    return draw


def chart_of(plot: Any, *args: Any, **kwargs: Any) -> Chart:
    """The `Chart` of a `@plot_function`."""
    return plot.__wrapped__(*args, **kwargs)
