"""Plots and tables as files for a thesis or a paper. matplotlib is imported with the first figure."""

import sys
import threading
from collections.abc import Mapping
from importlib import import_module
from numbers import Real
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from orbitour import InputError, replacing, unknown
from orbitour.exporting import to_csv
from orbitour_dashboard.plots.chart import Chart
from orbitour_dashboard.plots.tables import TEXT_FORMATS, columns_of, flat

WIDTHS_MM = {"column": 88.0, "text": 180.0}
_SIZES_MM = 40, 600
_FIGURES = ("svg", "pdf", "png")
_printing = threading.Lock()  # matplotlib's settings and HoloViews' options are the whole process's.


def save(
    plot: Any,
    path: str | Path,
    *,
    width: str | float = "column",
    height: float | None = None,
    decimals: int | Mapping[str, int] | None = None,
) -> Path:
    """Write a plot as a figure for print or as its data, or a table as LaTeX or Markdown. Returns the path.

    Parameters
    ----------
    plot : HoloViews object or pandas.DataFrame
        What a plot function returns, a HoloViews plot of your own, or a table.
    path : str or Path
        Its ending chooses the format: .svg, .pdf, .png or .csv for a plot; .tex, .md or .csv for a table.
    width : {"column", "text"} or float
        Of a figure: a journal's column (88 mm), the full width of its text (180 mm), or a number of mm.
    height : float, optional
        Of a figure, in mm. By default it suits the plot and its legend.
    decimals : int or mapping of str to int, optional
        Of a table's figures, for all columns or by column. By default as on the page. CSV is never rounded.
    """
    path, is_table = Path(path), isinstance(plot, pd.DataFrame | pd.Series)
    holoviews = sys.modules.get("holoviews")
    if not is_table and not (holoviews and isinstance(plot, holoviews.core.Dimensioned)):
        raise InputError(
            f"Cannot save a {type(plot).__name__}. Give a plot, such as plots.raan(result), or a DataFrame."
        )
    format_, formats = path.suffix.lower()[1:], [*(TEXT_FORMATS if is_table else _FIGURES), "csv"]
    if format_ not in formats:
        raise InputError(
            f"Cannot save a {'table' if is_table else 'plot'} as {path.name}. "
            f"End the name in one of {', '.join(f'.{one}' for one in formats)}."
        )
    if isinstance(width, str) and width not in WIDTHS_MM:
        raise unknown("width", width, WIDTHS_MM)
    width = WIDTHS_MM[width] if isinstance(width, str) else width
    for name, size in {"width": width, "height": width if height is None else height}.items():
        if not (isinstance(size, Real) and _SIZES_MM[0] <= float(size) <= _SIZES_MM[1]):
            raise InputError(
                "The {} is in mm, from {} to {}, and cannot be {!r}.".format(name, *_SIZES_MM, size)
            )
    content = (
        _table_file(flat(pd.DataFrame(plot)), format_, decimals).encode()
        if is_table
        else plot_file(plot, format_, width, height)
    )
    with replacing(path) as scratch:
        scratch.write_bytes(content)
    return path


def plot_file(
    plot: Any, format_: str, width: float = WIDTHS_MM["column"], height: float | None = None
) -> bytes:
    """Of a `Chart` or a HoloViews object. Any thread may call it."""
    if format_ == "csv":
        return to_csv(_data(plot)).encode()
    with _printing:
        import_module("orbitour_dashboard.plots.overlay")  # First, so that Bokeh stays the backend in use.
        return import_module("orbitour_dashboard.plots.sheet").figure_file(plot, format_, width, height)


def _table_file(frame: pd.DataFrame, format_: str, decimals: Any) -> str:
    if format_ == "csv":
        return to_csv(frame)
    by_column = decimals if isinstance(decimals, Mapping) else {}
    for name in by_column.keys() - set(frame):
        raise unknown("column", str(name), frame)
    for count in by_column.values() if by_column is decimals else [decimals or 0]:
        if not (isinstance(count, int) and 0 <= count <= 15):
            raise InputError(f"Give decimals as a whole number from 0 to 15, not {count!r}.")
    return TEXT_FORMATS[format_][1](columns_of(frame, decimals))


def _data(plot: Any) -> pd.DataFrame:
    if isinstance(plot, Chart):
        return _chart_data(plot)
    overlay = import_module("orbitour_dashboard.plots.overlay")
    frames = []
    for panel in overlay.panels(plot):
        chart, others = overlay.taken_apart(panel)
        frames += [_chart_data(chart)] if chart else []
        for label, element in others:
            if hasattr(element, "interface"):  # An annotation has no data.
                frame = element.dframe().rename(
                    columns={one.name: one.pprint_label for one in element.dimensions()}
                )
                frames.append(frame.assign(Series=label)[["Series", *frame]] if label else frame)
    if not frames:
        raise InputError("This plot holds no data to write as CSV. Save it as .svg or .pdf.")
    return pd.concat(frames, ignore_index=True)


def _chart_data(chart: Chart) -> pd.DataFrame:
    """Unless the chart says otherwise, the points of its curves and of its named marks, series by series."""
    if chart.paper.data:
        return pd.DataFrame(chart.paper.data())
    series = [one for one in chart.layers if one.kind == "Curve" or (one.kind == "Points" and one.name)]
    columns = {
        "Series": np.repeat([one.name for one in series], [len(one.columns["x"]) for one in series]),
        **{
            title: np.concatenate([one.columns[axis] for one in series] or [np.empty(0)])
            for axis, title in (("x", chart.xlabel), ("y", chart.ylabel))
        },
    }
    frame = pd.DataFrame(columns).dropna()
    return frame if any(one.name for one in series) else frame.drop(columns="Series")
