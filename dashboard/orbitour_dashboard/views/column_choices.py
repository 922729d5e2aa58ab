"""Which column of an uploaded table was read as what, with a menu for each to correct it."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import panel_material_ui as pmui
from panel.viewable import Viewer

from orbitour.catalog import Column, key_of, printable
from orbitour_dashboard import markup
from orbitour_dashboard.views.layout import button, line, stack
from orbitour_dashboard.views.picker.fields import field_style
from orbitour_dashboard.views.text import html
from orbitour_dashboard.wording import COLUMN_LABELS

_UNUSED = "ignore"
_HELP = "What each column of the file is read as. Choose another meaning to correct it."


class ColumnChoicesView(Viewer):
    """`choices` is for `parse_catalog`. `on_change` is called when the user has altered them."""

    def __init__(self, on_change: Callable[[], Any]) -> None:
        super().__init__()
        self._on_change = on_change
        self._chosen: dict[str, str] = {}
        self._shown: dict[str, str] = {}
        self._menus: dict[str, pmui.Select] = {}
        self._showing = False
        self._row = line(styles={"flex-wrap": "wrap"})
        self._is_open, self._help = False, html(markup.help_text(_HELP))
        self._heading = button(
            "", lambda: self._open(not self._is_open), variant="text", align="start", margin=0
        )
        self._view = stack()

    @property
    def choices(self) -> dict[str, str]:
        pairs = enumerate(self._chosen.items())
        return {f"{key}_{n}" if key == _UNUSED else key: title for n, (title, key) in pairs}

    def clear(self) -> None:
        self._chosen, self._shown, self._menus = {}, {}, {}
        self._row.clear()
        self._open(False)

    def show(self, header: list[Column], read_as: Mapping[str, str] | None) -> None:
        """`read_as` has keys by title. If the file was refused there is none, and the menus open."""
        self._shown = {}
        for column in header:
            guess = key_of(column.meaning, column.unit) if column.meaning and read_as is None else ""
            guess = "" if guess in self._chosen.values() else guess
            self._shown[column.title] = self._chosen.get(column.title) or (read_as or {}).get(
                column.title, guess
            )
        self._open(self._is_open or read_as is None)

    def _open(self, is_open: bool) -> None:
        self._heading.label = f"{'▾' if is_open else '▸'} Columns"
        self._is_open = is_open
        if is_open:
            self._fill_menus()
        parts = [self._heading, *([self._help, self._row] if is_open else [])] if self._shown else []
        if len(parts) != len(self._view):
            self._view[:] = parts

    def _fill_menus(self) -> None:
        self._showing = True
        try:
            for title, key in self._shown.items():
                if title not in self._menus:
                    self._menus[title] = pmui.Select(label=printable(title)[:40], **field_style(240))
                    self._menus[title].param.watch(partial(self._choose, title), "value")
                self._menus[title].param.update(options=_options(key), value=key or "own")
        finally:
            self._showing = False
        if len(self._row) != len(self._menus):
            self._row[:] = list(self._menus.values())

    def _choose(self, title: str, event: Any) -> None:
        if self._showing:
            return
        others = {
            t: key for t, key in self._chosen.items() if t != title and (key != event.new or key == _UNUSED)
        }
        self._chosen = others if event.new == "own" else others | {title: event.new}
        self._on_change()

    def __panel__(self) -> Any:
        return self._view


def _options(current: str) -> dict[str, str]:
    known = {"own": "Other", _UNUSED: "Left out", **COLUMN_LABELS}
    rare = {current: markup.column_title(current)} if current and current not in known else {}
    return {label: key for key, label in (known | rare).items()}
