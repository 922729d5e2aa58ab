"""The objects as a table with tick boxes, the plan's first. Only the page in view is sent to the browser."""

from html import escape
from typing import Any

import numpy as np
import pandas as pd
import panel as pn
from bokeh.models import NumberFormatter
from panel.viewable import Viewer

from orbitour.catalog import ELEMENTS, TEXTS, longitudes_deg, measures
from orbitour.orbits import to_datetime
from orbitour_dashboard.markup import column_title
from orbitour_dashboard.plots.palette import colour
from orbitour_dashboard.views.layout import stack
from orbitour_dashboard.views.live import live
from orbitour_dashboard.views.picker.selection import ObjectSelection
from orbitour_dashboard.wording import COLUMN_LABELS

_FORMATS = {
    "Id": "0",
    "In plan": "0",
    "Altitude (km)": "0.0",
    "a (km)": "0.0",
    "e": "0.00000",
    "i (deg)": "0.000",
    "RAAN (deg)": "0.00",
    "Longitude (deg)": "0.00",
}
_SMALL = ("bstar", "ndot_rev_day2")
_STYLE = f"""
.tabulator {{ font-size: .8125rem !important; }}
.tabulator-cell {{ padding: 4px 10px !important; line-height: 26px; }}
.tabulator-row.tabulator-selected {{ background: {colour(1)}24 !important; color: inherit !important; }}
"""


class ObjectTable(Viewer):
    def __init__(self, selection: ObjectSelection) -> None:
        super().__init__()
        self._selection, self._showing = selection, False
        self._drawn: tuple[Any, float, list[str]] = (None, 0.0, [])
        self._rows = np.zeros(0, int)
        """For each row of the table, the object's place among those shown."""
        self._place = stack()
        follows = (selection.param[name] for name in ("shown", "selected", "date", "planned"))
        self._view = live(self._place, self._show, *follows)

    def _show(self) -> None:
        selection = self._selection
        self._showing = True
        try:
            if self._drawn[0] is not selection.shown or self._drawn[1:] != (selection.day, selection.planned):
                self._rows = np.argsort(selection.place_in_plan, kind="stable")
                self._draw(self._frame().iloc[self._rows].reset_index(drop=True))
                self._drawn = selection.shown, selection.day, selection.planned
            self._place[0].selection = np.flatnonzero(selection.is_selected[self._rows]).tolist()
        finally:
            self._showing = False

    def _draw(self, frame: pd.DataFrame) -> None:
        """Other columns get a new table: Tabulator fails in the browser if they change while it is drawn."""
        widths = {title: _width(title, frame[title]) for title in frame}
        table = self._place[0] if self._place else None
        if (
            table is None
            or list(table.titles) != list(frame)
            or any(widths[k] > table.widths[k] for k in widths)
        ):
            self._place[:] = [self._table(frame, widths)]
            return
        if self._drawn[0] is not self._selection.shown:
            table.param.update(selection=[], page=1)
        table.value = frame

    def _table(self, frame: pd.DataFrame, widths: dict[str, int]) -> pn.widgets.Tabulator:
        numbers = [title for title in frame if frame[title].dtype.kind in "fi"]
        style = {"text_align": "right", "nan_format": "", "null_format": ""}
        table = pn.widgets.Tabulator(
            frame,
            disabled=True,
            show_index=False,
            selectable="checkbox",
            pagination="remote",
            page_size=12,
            layout="fit_data_fill",
            sizing_mode="stretch_width",
            margin=(6, 0),
            stylesheets=[_STYLE],
            configuration={"paginationButtonCount": 3},
            titles={title: escape(title) for title in frame},
            header_align=dict.fromkeys(numbers, "right"),
            widths=widths,
            formatters={t: NumberFormatter(format=_FORMATS.get(t, "0,0.[0000]"), **style) for t in numbers},
        )
        table.param.watch(self._take, "selection")
        return table

    def _frame(self) -> pd.DataFrame:
        selection, shown = self._selection, self._selection.shown
        ids = selection.shown_ids
        numbered = all(id_.isdecimal() and id_[:1] != "0" and len(id_) < 10 for id_ in set(ids) - {"0"})
        columns = {
            "In plan": selection.place_in_plan,
            "Id": [int(id_) for id_ in ids] if numbered else ids,  # So that 9 sorts before 10.
            **{column_title(key): shown[key].values for key in TEXTS if key in shown},
            "Altitude (km)": measures(shown)["altitude"],
            "i (deg)": shown["i_deg"].values,
            "Longitude (deg)": longitudes_deg(shown),
            "RAAN (deg)": selection.nodes,
            "e": shown["e"].values,
            "a (km)": shown["a_km"].values,
            "Epoch": _days(shown["epoch_mjd2000"].values),
        }
        for key in (str(key) for key in shown.data_vars if key not in {*TEXTS, *ELEMENTS}):
            title, values = COLUMN_LABELS.get(key) or column_title(key), shown[key].values
            if key == "decay_mjd2000":
                title, values = "Re-entry", _days(values)
            elif key in _SMALL:
                values = ["" if np.isnan(value) else f"{value:.2e}" for value in values]
            columns[key if title in columns else title] = values
        frame = pd.DataFrame(columns)
        return frame.drop(columns=[key for key in ("In plan", "Longitude (deg)") if frame[key].isna().all()])

    def _take(self, event: Any) -> None:
        if not self._showing:
            selection = self._selection
            ids = selection.shown_ids
            selection.pick({ids[self._rows[row]] for row in event.new} | (set(selection.selected) - set(ids)))

    def __panel__(self) -> Any:
        return self._view


def _days(dates: np.ndarray) -> np.ndarray:
    days = to_datetime(np.nan_to_num(dates)).astype("datetime64[D]").astype(str)
    return np.where(np.isnan(dates), "", days)


def _width(title: str, values: pd.Series) -> int:
    """Room for the longest cell of any page, in pixels. The browser would measure only the first page."""
    longest = 8 if values.dtype.kind == "f" else max((len(str(value)) for value in values), default=0)
    return round(max(7.5 * len(title) + 44, 8.8 * min(longest, 40) + 24))
