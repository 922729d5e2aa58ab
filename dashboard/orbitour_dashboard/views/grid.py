"""A long table, of which only the page in view is sent to the browser."""

from collections.abc import Callable, Mapping
from functools import partial
from html import escape
from typing import Any

import pandas as pd

from orbitour_dashboard import markup
from orbitour_dashboard.markup import tag
from orbitour_dashboard.views.controls import Controls, row
from orbitour_dashboard.views.downloads import table_buttons


class Grid:
    """Its page and its order are like a plot's zoom: they are no part of the workspace."""

    def __init__(self, rows_a_page: int) -> None:
        self._size, self._page = rows_a_page, 0
        self._order: tuple[str, bool] | None = None

    def html(
        self,
        ui: Controls,
        frame: pd.DataFrame,
        *,
        cells: Mapping[str, Callable[[int], str]] | None = None,
        heads: Mapping[str, str] | None = None,
        chosen: Callable[[int], bool] = lambda _: False,
        on_click: Callable[[int], object] | None = None,
        name: str = "",
    ) -> str:
        """Rows go by their label in the frame.

        `cells` and `heads` write the HTML of some columns themselves.
        """
        cells, heads, pages = cells or {}, heads or {}, max(-(-len(frame) // self._size), 1)
        self._page = min(self._page, pages - 1)
        first, labels = self._page * self._size, frame.index
        if self._order and self._order[0] in frame:
            labels = frame[self._order[0]].sort_values(ascending=self._order[1], kind="stable").index
        shown = frame.loc[labels[first : first + self._size]]
        kinds = {key: "number" if markup.is_figure(frame, key) else None for key in frame}
        head = (tag("th", heads.get(key) or self._title(ui, key, name), class_=kinds[key]) for key in frame)

        def texts(label: int, values: dict[str, Any]) -> list[str]:
            return [
                cells[key](label) if key in cells else markup.cell(key, value)
                for key, value in values.items()
            ]

        def whole() -> str:
            rows = [[escape(markup.column_title(key)) for key in frame]]
            rows += [texts(*one) for one in frame.loc[labels].to_dict("index").items()]
            return "".join(f"<tr><td>{'</td><td>'.join(one)}</td></tr>" for one in rows)

        def line(label: int, values: dict[str, Any]) -> str:
            click = (
                ui.action("Choose a row", partial(on_click, label), f"row {label}") | {"tabindex": "0"}
                if on_click
                else {}
            )
            parts = (
                tag("td", text, class_=kinds[key])
                for key, text in zip(values, texts(label, values), strict=True)
            )
            return tag("tr", *parts, class_="chosen" * bool(chosen(label)), data_part=label, **click)

        body = tag("tbody", *(line(label, values) for label, values in shown.to_dict("index").items()))
        table = tag("table", tag("thead", tag("tr", *head)), body, class_="figures grid")
        table = table_buttons(ui, whole, f"table {name}") + tag("div", table, class_="scrolls")
        if pages == 1:
            return table
        turns = {"First": 0, "Previous": self._page - 1, "Next": self._page + 1, "Last": pages - 1}
        buttons = (
            ui.button(
                text,
                partial(setattr, self, "_page", page),
                key=f"{name} {text}",
                enabled=page != self._page and 0 <= page < pages,
            )
            for text, page in turns.items()
        )
        return table + row(f"{first + 1:,}–{first + len(shown):,} of {len(frame):,}", *buttons, style="pages")

    def _title(self, ui: Controls, key: str, name: str) -> str:
        def sort() -> None:
            self._order, self._page = (
                (key, self._order != (key, True)) if self._order != (key, False) else None,
                0,
            )

        arrow = {(key, True): " ▲", (key, False): " ▼"}.get(self._order or ("", True), "")
        return ui.button(
            markup.column_title(key) + arrow, sort, "plain", key=f"sort {name} {key}", title="Sort"
        )
