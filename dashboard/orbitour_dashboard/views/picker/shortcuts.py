"""Typed ids, presets, and the date of the plots."""

from typing import Any

import panel_material_ui as pmui
from panel.viewable import Viewer

from orbitour import InputError, parse_value
from orbitour.catalog import ELEMENTS, format_ids, select
from orbitour.orbits import calendar_date
from orbitour_dashboard.views.layout import line
from orbitour_dashboard.views.live import live
from orbitour_dashboard.views.picker.fields import field_style
from orbitour_dashboard.views.picker.presets import presets
from orbitour_dashboard.views.picker.selection import ObjectSelection
from orbitour_dashboard.views.text import MessageArea

_OWN_CHOICE = "Your own choice"
_LONGEST_TEXT = 4000


class Shortcuts(Viewer):
    def __init__(self, selection: ObjectSelection, message: MessageArea) -> None:
        super().__init__()
        self._selection, self._message, self._showing = selection, message, False
        self._presets: dict[str, list[str]] = {}
        self._ids = pmui.TextInput(
            label="Selected ids", placeholder="Such as 3, 7, 20-25", **field_style(260, 4)
        )
        self._preset = pmui.Select(label="Preset", **field_style(150))
        self._date = pmui.TextInput(label="RAAN on (YYYY-MM-DD)", **field_style(150))
        inputs = {self._ids: self._take_ids, self._preset: self._take_preset, self._date: self._take_date}
        for widget, take in inputs.items():
            widget.param.watch(lambda event, take=take: self._take(take, event.new), "value")
        follows = [selection.param[name] for name in ("selected", "shown", "date", "planned")]
        self._view = live(line(*inputs, styles={"flex-wrap": "wrap"}), self._show, *follows)

    def _take(self, take: Any, value: str) -> None:
        if not self._showing:
            with self._message.catching():
                take(value)

    def _take_ids(self, text: str) -> None:
        self._selection.pick(select(self._selection.catalog, text)["id"].values)

    def _take_preset(self, title: str) -> None:
        self._selection.pick(self._presets.get(title, self._selection.selected))

    def _take_date(self, text: str) -> None:
        day, epoch = parse_value(self._selection.param.date, text, is_date=True), ELEMENTS["epoch_mjd2000"]
        if day is not None and not epoch.low <= day <= epoch.high:
            raise InputError(f"Give a date from {calendar_date(epoch.low)} to {calendar_date(epoch.high)}.")
        self._selection.date = day

    def _show(self) -> None:
        selection, selected = self._selection, set(self._selection.selected)
        self._presets = presets(selection.catalog, selection.shown_ids)
        self._presets |= {"Those in the plan": selection.planned} if selection.planned else {}
        title = next((title for title, ids in self._presets.items() if set(ids) == selected), _OWN_CHOICE)
        text = format_ids(selection.selected, set(selection.catalog["id"].values))
        listed = len(text) <= _LONGEST_TEXT
        self._message.show("")
        self._showing = True
        try:
            self._ids.param.update(
                value=text if listed else "",
                label="Selected ids" if listed else "Selected ids (too many to list)",
            )
            self._preset.param.update(options=list(dict.fromkeys([*self._presets, title])), value=title)
            self._date.value = calendar_date(selection.day)
        finally:
            self._showing = False

    def __panel__(self) -> Any:
        return self._view
