"""The picker's filters, typed ids and presets, and its table, in which the plan's objects come first."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from orbitour import InputError, parse_value
from orbitour.catalog import ELEMENTS, TEXTS, format_ids, longitudes_deg, measures, select
from orbitour.orbits import calendar_date
from orbitour_dashboard import markup
from orbitour_dashboard.markup import tag
from orbitour_dashboard.plots.palette import HIGHLIGHT
from orbitour_dashboard.views.controls import Controls, row
from orbitour_dashboard.views.grid import Grid
from orbitour_dashboard.views.picker.presets import presets
from orbitour_dashboard.views.picker.selection import RANGES, ObjectSelection
from orbitour_dashboard.wording import COLUMN_LABELS

_MOST_LISTED = 2000
_FORMATS = {"In plan": ".0f", "Altitude (km)": ".1f", "a (km)": ".1f", "e": ".5f", "i (deg)": ".3f"}
_FORMATS |= {
    "RAAN (deg)": ".2f",
    "Longitude (deg)": ".2f",
    COLUMN_LABELS["bstar"]: ".2e",
    COLUMN_LABELS["ndot_rev_day2"]: ".2e",
}
_DATES = ("Epoch", "Re-entry")


def fields(ui: Controls, picker: ObjectSelection) -> str:
    catalog, selected = picker.catalog, picker.selected

    def one(key: str, label: str, hint: str, width: float = 5.5) -> str:
        return ui.text(
            label,
            picker.filters.get(key, ""),
            partial(picker.type_filter, key),
            placeholder=hint,
            width=width,
        )

    filters = [one("name", "Name contains", "One, or another", 9)]
    for key, (what, unit, style) in RANGES.items():
        values = measures(catalog)[what] if catalog.sizes["id"] else np.zeros(1)
        filters += [
            one(
                f"{key}.{end}", f"{end.capitalize()} {what}{unit}", format(getattr(values, end)(), style), 6.5
            )
            for end in ("min", "max")
        ]
    if np.isfinite(longitudes_deg(catalog)).any():
        filters += [
            one("longitude_deg.min", "Longitude from", "30W"),
            one("longitude_deg.max", "Longitude to", "60E"),
        ]

    def take_date(text: str) -> None:
        day, epoch = parse_value(picker.param.date, text, is_date=True), ELEMENTS["epoch_mjd2000"]
        if day is not None and not epoch.low <= day <= epoch.high:
            raise InputError(f"Give a date from {calendar_date(epoch.low)} to {calendar_date(epoch.high)}.")
        picker.date = day

    known = presets(catalog, picker.shown_ids) | (
        {"Those in the plan": picker.planned} if picker.planned else {}
    )
    preset = next(
        (title for title, ids in known.items() if len(ids) == len(selected) and set(ids) == set(selected)),
        "Your own choice",
    )
    listed = len(selected) <= _MOST_LISTED
    shortcuts = row(
        ui.text(
            "Selected ids",
            format_ids(selected, catalog.indexes["id"]) if listed else "",
            lambda text: picker.pick(select(catalog, text)["id"].values),
            width=18,
            placeholder="Such as 3, 7, 20-25" if listed else "Too many to list",
        ),
        ui.menu(
            "Preset",
            {title: title for title in (*known, preset)},
            preset,
            lambda title: picker.pick(known.get(title, selected)),
            width=8,
        ),
        ui.text("RAAN on (YYYY-MM-DD)", calendar_date(picker.day), take_date, width=8),
    )
    shown, total = picker.shown.sizes["id"], catalog.sizes["id"]
    count = f"<b>{len(selected):,} of {total:,} selected.</b>" + f" The filters hide {total - shown:,}." * (
        shown < total
    )
    count += (
        f' <span style="color:{HIGHLIGHT}">◆</span> marks the {len(picker.planned):,} in the plan.'
        * bool(picker.planned)
    )
    count += markup.help_text("Select, Add and Remove apply to the filters, the lasso and the box.")
    toggles = (
        tag(
            "div",
            ui.toggles(
                {x: x for x in picker.param[name].objects},
                getattr(picker, name),
                partial(setattr, picker, name),
            ),
            class_="joined",
        )
        for name in ("shape", "effect")
    )
    return row(*filters) + shortcuts + row(tag("div", count, style="flex: 1 1 16rem"), *toggles)


def table_writer(picker: ObjectSelection) -> Callable[[Controls], str]:
    grid, made = Grid(12), list[Any]([None, None, None, None])

    def write(ui: Controls) -> str:
        if made[0] is not picker.shown or made[1:3] != [picker.day, picker.planned]:
            made[:] = picker.shown, picker.day, picker.planned, _frame(picker)
        frame, ids, is_selected = made[3], picker.shown["id"].values, picker.is_selected

        def tick(some: Any, ticked: bool) -> None:
            picker.pick(set(picker.selected).union(some) if ticked else set(picker.selected).difference(some))

        def figure(title: str, place: int) -> str:
            if np.isnan(value := frame.at[place, title]):
                return ""
            return calendar_date(value) if title in _DATES else format(value, _FORMATS.get(title, ",.8g"))

        cells: dict[str, Any] = {
            title: partial(figure, title) for title in frame if frame[title].dtype.kind == "f"
        }
        cells["Selected"] = lambda place: ui.tick(
            f"Select {ids[place]}", bool(is_selected[place]), partial(tick, [ids[place]])
        )
        everything = ui.tick("Select all that pass the filters", bool(is_selected.all()), partial(tick, ids))
        return grid.html(
            ui, frame, cells=cells, heads={"Selected": everything}, chosen=is_selected.__getitem__
        )

    return write


def _frame(picker: ObjectSelection) -> pd.DataFrame:
    shown, ids = picker.shown, pd.Series(picker.shown["id"].values)
    numbers = pd.to_numeric(ids, errors="coerce")
    numbered = numbers.dtype.kind == "i" and (numbers.astype(str) == ids).all()
    columns = {
        "Selected": "",
        "In plan": picker.place_in_plan,
        "Id": numbers if numbered else ids,  # So that 9 sorts before 10.
        **{markup.column_title(key): shown[key].values for key in TEXTS if key in shown},
        "Altitude (km)": measures(shown)["altitude"],
        "i (deg)": shown["i_deg"].values,
        "Longitude (deg)": longitudes_deg(shown),
        "RAAN (deg)": picker.nodes,
        "e": shown["e"].values,
        "a (km)": shown["a_km"].values,
        "Epoch": shown["epoch_mjd2000"].values,
    }
    for key in (str(key) for key in shown.data_vars if key not in {*TEXTS, *ELEMENTS}):
        title = "Re-entry" if key == "decay_mjd2000" else COLUMN_LABELS.get(key) or markup.column_title(key)
        columns[key if title in columns else title] = shown[key].values
    frame = pd.DataFrame(columns).sort_values("In plan", kind="stable")
    return frame.drop(columns=[key for key in ("In plan", "Longitude (deg)") if frame[key].isna().all()])
