"""a, i and e against RAAN, with a lasso and a box to pick by."""

from functools import partial
from typing import Any

import panel_material_ui as pmui
from bokeh.models import BoxSelectTool, HoverTool, LassoSelectTool
from panel.viewable import Viewer

from orbitour_dashboard.plots.chart import Chart, points
from orbitour_dashboard.plots.palette import GREY, colour
from orbitour_dashboard.views.layout import line, stack
from orbitour_dashboard.views.picker.selection import Selection
from orbitour_dashboard.views.plot import Plot

_AXES = {"a_km": "Semi-major axis (km)", "i_deg": "Inclination (deg)", "e": "Eccentricity"}
_SHAPES = {"Lasso": LassoSelectTool, "Box": BoxSelectTool}
_EFFECTS = {"Select": lambda _, caught: caught, "Add": set.union, "Remove": set.difference}
_CROWD = 1000
_CELL = {"flex": "1 1 0", "min-width": "0"}


class Maps(Viewer):
    """`caption` stands beside the buttons, above the plots."""

    def __init__(self, selection: Selection, caption: Any) -> None:
        super().__init__()
        self._selection = selection
        look = {"size": "small", "variant": "outlined", "margin": (6, 3), "align": "center"}
        self._shape = pmui.RadioButtonGroup(options=list(_SHAPES), value="Lasso", **look)
        self._effect = pmui.RadioButtonGroup(options=list(_EFFECTS), value="Select", **look)
        follows = [selection.param[name] for name in ("shown", "selected", "date", "dark")]
        self._plots = [Plot(partial(self._chart, key), *follows, height=270) for key in _AXES]
        self._shape.param.watch(self._on_shape, "value")
        cells = line(*(stack(plot, styles=_CELL) for plot in self._plots))
        self._view = stack(line(caption, self._shape, self._effect), cells)

    def _chart(self, key: str) -> Chart:
        selection, shown = self._selection, self._selection.shown
        x, y, picked = selection.nodes.astype("f4"), shown[key].values, selection.is_selected
        pairs = zip(selection.shown_ids, shown["name"].values, strict=True)
        tips = [id_ if name == id_ else f"{id_}: {name}" for id_, name in pairs]
        size = 6 if len(x) <= _CROWD else 3
        faint = 0.6 if selection.dark else 0.4
        layers = [
            points(x, y, tip=tips, color=GREY, size=size - 1, alpha=faint, nonselection_alpha=faint),
            points(x[picked], y[picked], color=colour(1), size=size),
        ]
        frame = [0.0, 360.0], [y.min(), y.max()] if len(y) else [0.0, 1.0]
        options = {"hooks": [self._equip], "xticks": list(range(0, 361, 90))}
        return Chart("", "RAAN (deg)", _AXES[key], layers, frame, options=options)

    def _equip(self, plot: Any, _: Any) -> None:
        figure, everything = plot.state, plot.state.renderers[0]
        figure.add_tools(*(tool(renderers=[everything], continuous=False) for tool in _SHAPES.values()))
        figure.select(HoverTool).update(limit=3)
        self._arm(figure)
        caught = everything.data_source.selected
        caught.on_change("indices", lambda _attribute, _old, rows: self._take(caught, rows))

    def _on_shape(self, _: Any) -> None:
        for plot in self._plots:
            self._arm(plot.figure)

    def _arm(self, figure: Any) -> None:
        figure.toolbar.active_drag = figure.select_one(_SHAPES[self._shape.value])

    def _take(self, caught: Any, rows: list[int]) -> None:
        """Bokeh's own selection is only the gesture: it is emptied for the next one."""
        if len(rows):
            ids = self._selection.shown_ids
            inside = {ids[row] for row in rows if row < len(ids)}
            caught.indices = []
            self._selection.pick(_EFFECTS[self._effect.value](set(self._selection.selected), inside))

    def __panel__(self) -> Any:
        return self._view
