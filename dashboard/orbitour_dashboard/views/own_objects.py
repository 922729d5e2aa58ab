"""Bring files to a problem: a catalogue, a table to join to it, or a newer catalogue for the plan on show."""

from functools import partial
from typing import Any

import xarray as xr
from panel.viewable import Viewer

from orbitour import InputError, Rescored, rescore, source
from orbitour.catalog import MAX_BYTES, MAX_RECORDS, TEMPLATE, missing_rows, parse_catalog, parse_join
from orbitour_dashboard import markup
from orbitour_dashboard.state import ProblemState
from orbitour_dashboard.state.entry import Entry
from orbitour_dashboard.views.layout import button, download, line, stack
from orbitour_dashboard.views.text import MessageArea, html
from orbitour_dashboard.views.upload import Parser, Upload

_HELP = (
    "A catalogue is element sets, OMM, OPM, or a table like the template, of up to "
    f"{MAX_BYTES // 10**6} MB and {MAX_RECORDS:,} records. A joined table adds masses, values or needs, by "
    "catalogue number or designator."
)


class OwnObjects(Viewer):
    def __init__(self, state: ProblemState) -> None:
        super().__init__()
        self._state, self._message = state, MessageArea()
        self._taking, self._told = False, 0
        self._checked: Entry | None = None
        self._rescored: Rescored | None = None
        self._uploads = (
            Upload("Upload a catalogue", lambda: parse_catalog, self._take_catalog),
            Upload("Join a table", self._prepare_join, self._take_join, orbits=False),
            Upload("Check on a newer catalogue", self._prepare_check, self._take_newer),
        )
        for upload in self._uploads:
            upload.param.watch(lambda _, upload=upload: self._clear(but=upload), "arrived")
        state.param.watch(lambda _: None if self._taking else self._clear(), "catalog")
        self._repair = button("Repair the plan", self._message.guard(self._run_repair), variant="contained")
        self._repair.param.update(visible=False, align="start")
        template = download("Template", "catalogue.csv", lambda: TEMPLATE)
        buttons = line(*(upload.button for upload in self._uploads), template, styles={"flex-wrap": "wrap"})
        self._view = stack(
            buttons, html(markup.help_text(_HELP)), *self._uploads, self._repair, self._message
        )

    def _clear(self, but: Upload | None = None) -> None:
        """What was said of one file is out of date once another comes."""
        for upload in self._uploads:
            if upload is not but:
                upload.clear()
        self._rescored, self._repair.visible = None, False
        self._message.show("")

    def _change(self, action: Any, *arguments: Any) -> None:
        self._taking = True
        try:
            action(*arguments)
        finally:
            self._taking = False

    def _take_catalog(self, objects: xr.Dataset, is_correction: bool) -> str:
        state = self._state
        self._change(state.revise_catalog if is_correction else state.use_catalog, objects)
        count = objects.sizes["id"]
        return markup.digest(
            f"Read {count:,} object{'s' * (count > 1)}. {source(objects)}", objects.attrs["notes"]
        )

    def _prepare_join(self) -> Parser:
        self._told = len(self._state.catalog.attrs.get("notes", ()))
        return partial(parse_join, self._state.catalog)

    def _take_join(self, objects: xr.Dataset, _is_correction: bool) -> str:
        self._change(self._state.revise_catalog, objects)
        first, *others = objects.attrs["notes"][self._told :]
        return markup.digest(first, [*missing_rows(objects, self._state.scenario.ids), *others])

    def _prepare_check(self) -> Parser:
        state = self._state
        if state.running:
            raise InputError("A run is in progress. Stop it first.")
        state.plan_on_show()
        self._checked = state.shown
        return parse_catalog

    def _take_newer(self, objects: xr.Dataset, _is_correction: bool) -> str:
        state, checked = self._state, self._checked
        assert checked is not None
        self._rescored = rescored = rescore(checked.result, objects)
        entry = state.session.keep(rescored.result, f"{checked.label}, on {objects.attrs['source']}")
        self._change(state.adopt, rescored.result.scenario, "")
        state.shown, self._repair.visible = entry, True
        verdict = (
            "The plan still keeps every rule." if rescored.holds else "The plan no longer holds as it is."
        )
        changes = rescored.changes.loc[:, (rescored.changes != "").any()]
        return markup.digest(verdict, objects.attrs["notes"]) + markup.table(changes, 320)

    def _run_repair(self) -> None:
        state, rescored = self._state, self._rescored
        if rescored is not None:
            state.adopt(rescored.scenario, "")
            state.run(start=rescored.before)
            state.view = "Plan"

    def __panel__(self) -> Any:
        return self._view
