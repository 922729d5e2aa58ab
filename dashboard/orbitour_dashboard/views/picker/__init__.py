"""Pick objects on plots, in a table, by filters, by typed ids or by preset. All of them stay in step."""

from typing import Any

from panel.viewable import Viewer

from orbitour.search import MAX_CANDIDATES
from orbitour_dashboard import markup
from orbitour_dashboard.plots.palette import HIGHLIGHT
from orbitour_dashboard.views.layout import stack
from orbitour_dashboard.views.picker.filters import Filters
from orbitour_dashboard.views.picker.maps import Maps
from orbitour_dashboard.views.picker.selection import ObjectSelection
from orbitour_dashboard.views.picker.shortcuts import Shortcuts
from orbitour_dashboard.views.picker.table import ObjectTable
from orbitour_dashboard.views.text import MessageArea, Text

__all__ = ["ObjectPicker"]


class ObjectPicker(ObjectSelection, Viewer):
    """Set `catalog`, `selected`, `planned`, `date` and `dark`; watch `selected`. All start selected."""

    def __init__(self, **params: Any) -> None:
        super().__init__(**params)
        message = MessageArea()
        count = Text(
            self._count, self.param.selected, self.param.shown, self.param.planned, margin=(8, 6, 0, 6)
        )
        self._view = stack(
            Filters(self, message), Shortcuts(self, message), message, Maps(self, count), ObjectTable(self)
        )

    def _count(self) -> str:
        picked, shown, total = len(self.selected), self.shown.sizes["id"], self.catalog.sizes["id"]
        hidden = f" The filters hide {total - shown:,}." if shown < total else ""
        count = f"<b>{picked:,} of {total:,} selected.</b>{hidden}"
        if self.planned:
            count += f' <span style="color:{HIGHLIGHT}">◆</span> marks the {len(self.planned):,} in the plan.'
        count += markup.help_text("Select, Add and Remove apply to the filters, the lasso and the box.")
        if picked > MAX_CANDIDATES:
            return count + markup.note(f"A solve takes at most {MAX_CANDIDATES:,}. Narrow them.", "warning")
        return count

    def __panel__(self) -> Any:
        return self._view
