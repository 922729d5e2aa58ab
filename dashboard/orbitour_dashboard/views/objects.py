"""The picker and the catalogue upload, wired to a problem's state."""

from collections.abc import Callable
from typing import Any

import numpy as np
from panel.viewable import Viewer

from orbitour import visited_ids
from orbitour_dashboard.state import ProblemState
from orbitour_dashboard.views.layout import stack
from orbitour_dashboard.views.live import live
from orbitour_dashboard.views.own_objects import OwnObjects
from orbitour_dashboard.views.picker import ObjectPicker


class ObjectsView(Viewer):
    def __init__(self, state: ProblemState, date: Callable[[], float | None]) -> None:
        """`date` says when a new catalogue's nodes are shown."""
        super().__init__()
        self._state, self._date, self._following = state, date, False
        self.picker = ObjectPicker(**self._from_state(), date=date())
        self.picker.param.watch(self._on_pick, "selected")
        picker = live(self.picker, self._follow, state.param.scenario, state.session.param.dark)
        live(picker, self._mark_the_plan, state.param.catalog, state.param.result, state.param.search)
        self._view = stack(OwnObjects(state), picker, margin=(6, 0))

    def _from_state(self) -> dict[str, Any]:
        state = self._state
        return {"catalog": state.catalog, "selected": state.scenario.ids, "dark": state.session.dark}

    def _follow(self) -> None:
        picker, values = self.picker, self._from_state()
        if values["catalog"] is not picker.catalog:
            values["date"] = self._date()
        else:
            del values["catalog"]
            if set(values["selected"]) == set(picker.selected):
                del values["selected"]
        self._following = True
        try:
            picker.param.update(values)
        finally:
            self._following = False

    def _mark_the_plan(self) -> None:
        """Only a finished plan that chose among these very objects. A running one would shake the table."""
        state, planned = self._state, []
        if state.result is not None and state.shown is not None and state.shown.job is None:
            ids, catalog = list(dict.fromkeys(visited_ids(state.result))), state.catalog
            if set(ids) < set(catalog["id"].values) - {getattr(state.scenario, "station_id", None)}:
                theirs = state.result.scenario.objects["a_km"].reindex(id=ids)
                planned = ids if np.allclose(theirs, catalog["a_km"].sel(id=ids)) else []
        if planned != self.picker.planned:
            self.picker.planned = planned

    def _on_pick(self, _: Any) -> None:
        if not self._following:
            self._state.select(self.picker.selected)

    def __panel__(self) -> Any:
        return self._view
