"""The objects as a table with tick boxes. Only the page in view is sent to the browser."""

from html import escape
from typing import Any

import numpy as np
import pandas as pd
import panel as pn
from bokeh.models import NumberFormatter
from panel.viewable import Viewer

from orbitour.catalog.dataset import ELEMENTS
from orbitour.catalog.narrowing import measures
from orbitour.orbits.dates import to_datetime
from orbitour_dashboard.markup import column_title
from orbitour_dashboard.plots.palette import colour
from orbitour_dashboard.views.live import live
from orbitour_dashboard.views.picker.selection import Selection

_FORMATS = {
    "Id": "0",
    "Altitude (km)": "0.0",
    "a (km)": "0.0",
    "e": "0.00000",
    "i (deg)": "0.000",
    "RAAN (deg)": "0.00",
}
_STYLE = f"""
.tabulator {{ font-size: 13px !important; }}
.tabulator-cell {{ padding: 4px 10px !important; line-height: 26px; text-overflow: clip !important; }}
.tabulator-row.tabulator-selected {{ background: {colour(1)}24 !important; color: inherit !important; }}
"""


class ObjectTable(Viewer):
    def __init__(self, selection: Selection) -> None:
        super().__init__()
        self._selection, self._showing = selection, False
        self._drawn: tuple[Any, float] = (None, 0.0)
        self._table = pn.widgets.Tabulator(
            disabled=True,
            show_index=False,
            selectable="checkbox",
            pagination="remote",
            page_size=12,
            layout="fit_data_fill",
            sizing_mode="stretch_width",
            margin=(6, 0),
            stylesheets=[_STYLE],
            formatters={
                title: NumberFormatter(format=style, text_align="right") for title, style in _FORMATS.items()
            },
        )
        self._table.param.watch(self._take, "selection")
        self._view = live(
            self._table, self._show, *(selection.param[n] for n in ("shown", "selected", "date"))
        )

    def _show(self) -> None:
        selection, table = self._selection, self._table
        self._showing = True
        try:
            if self._drawn[0] is not selection.shown:
                table.param.update(selection=[], page=1)
            if self._drawn[0] is not selection.shown or self._drawn[1] != selection.day:
                self._drawn = selection.shown, selection.day
                frame = self._frame()
                table.param.update(value=frame, titles={title: escape(title) for title in frame})
            table.selection = np.flatnonzero(selection.is_selected).tolist()
        finally:
            self._showing = False

    def _frame(self) -> pd.DataFrame:
        shown = self._selection.shown
        ids = self._selection.shown_ids
        numbered = all(id_.isdecimal() and id_[:1] != "0" and len(id_) < 10 for id_ in set(ids) - {"0"})
        extras = [key for key in shown.data_vars if key not in {"name", *ELEMENTS}]
        return pd.DataFrame(
            {
                "Id": [int(id_) for id_ in ids] if numbered else ids,  # So that 9 sorts before 10.
                "Name": shown["name"].values,
                "Altitude (km)": measures(shown)["altitude"],
                "a (km)": shown["a_km"].values,
                "e": shown["e"].values,
                "i (deg)": shown["i_deg"].values,
                "RAAN (deg)": self._selection.nodes,
                "Epoch": to_datetime(shown["epoch_mjd2000"].values).astype("datetime64[D]").astype(str),
                **{column_title(key): shown[key].values for key in extras},
            }
        )

    def _take(self, event: Any) -> None:
        if not self._showing:
            ids = self._selection.shown_ids
            self._selection.pick(ids[row] for row in event.new)

    def __panel__(self) -> Any:
        return self._view
