"""The name and range filters."""

import math
from typing import Any

import numpy as np
import panel_material_ui as pmui
from panel.viewable import Viewer

from orbitour import InputError
from orbitour.catalog import longitudes_deg, measures, to_number
from orbitour_dashboard.views.layout import line
from orbitour_dashboard.views.live import live
from orbitour_dashboard.views.picker.fields import field_style
from orbitour_dashboard.views.picker.selection import ObjectSelection
from orbitour_dashboard.views.text import MessageArea

# By argument of `narrow`: the quantity, its unit in a label, and the format of its extremes.
_RANGES = {
    "altitude_km": ("altitude", " (km)", ".0f"),
    "inclination_deg": ("inclination", " (°)", ".2f"),
    "eccentricity": ("eccentricity", "", ".4f"),
}


class Filters(Viewer):
    def __init__(self, selection: ObjectSelection, message: MessageArea) -> None:
        super().__init__()
        self._selection, self._message, self._clearing = selection, message, False
        self._name = pmui.TextInput(label="Name contains", placeholder="One, or another", **field_style(140))
        self._ends = {
            key: [pmui.TextInput(label=f"{end} {what}{unit}", **field_style(120)) for end in ("Min", "Max")]
            for key, (what, unit, _) in _RANGES.items()
        }
        self._meridians = [
            pmui.TextInput(label=f"Longitude {end}", placeholder=example, **field_style(120))
            for end, example in (("from", "30W"), ("to", "60E"))
        ]
        self._inputs = [
            self._name,
            *(widget for pair in self._ends.values() for widget in pair),
            *self._meridians,
        ]
        for widget in self._inputs:
            widget.param.watch(self._apply, "value")
        # The two ends of a range wrap together.
        pairs = [line(*pair, styles={"flex": "2 0 280px"}) for pair in self._ends.values()]
        self._longitude = line(*self._meridians, styles={"flex": "2 0 280px", "max-width": "380px"})
        row = line(self._name, *pairs, self._longitude, styles={"flex-wrap": "wrap"})
        self._view = live(row, self._show, selection.param.shown)

    def _apply(self, _: Any) -> None:
        if not self._clearing:
            with self._message.catching():
                ranges = {key: tuple(map(_limit, pair)) for key, pair in self._ends.items()}
                west, east = (widget.value.strip() or None for widget in self._meridians)
                longitude = (west, east) if west or east else None
                self._selection.filter(name=self._name.value, longitude_deg=longitude, **ranges)

    def _show(self) -> None:
        """Once the filters are dropped, empty the fields and hint at the catalogue's extremes."""
        catalog = self._selection.catalog
        if self._selection.shown is not catalog:
            return
        self._clearing = True
        for widget in self._inputs:
            widget.value = ""
        self._clearing = False
        self._message.show("")
        self._longitude.visible = bool(np.isfinite(longitudes_deg(catalog)).any())
        for key, (what, _, style) in _RANGES.items():
            values = measures(catalog)[what]
            for widget, extreme in zip(self._ends[key], (min, max), strict=True):
                widget.placeholder = format(extreme(values, default=0), style)

    def __panel__(self) -> Any:
        return self._view


def _limit(widget: Any) -> float | None:
    if not widget.value.strip():
        return None
    if math.isnan(number := to_number(widget.value)):
        raise InputError(f"{widget.label} must be a number with a decimal point, not {widget.value!r}.")
    return number
