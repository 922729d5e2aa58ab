"""The picker and the catalogue upload, wired to a bench."""

from collections.abc import Callable
from typing import Any

from panel.viewable import Viewer

from orbitour_dashboard.state import Bench
from orbitour_dashboard.views.layout import stack
from orbitour_dashboard.views.live import live
from orbitour_dashboard.views.picker import ObjectPicker
from orbitour_dashboard.views.upload import CatalogUpload


class ObjectsView(Viewer):
    def __init__(self, bench: Bench, date: Callable[[], float | None]) -> None:
        """`date` says when a new catalogue's nodes are shown."""
        super().__init__()
        self._bench, self._date, self._following = bench, date, False
        self.picker = ObjectPicker(**self._from_bench(), date=date())
        self.picker.param.watch(self._on_pick, "selected")
        upload = CatalogUpload()
        upload.param.watch(lambda event: bench.use_catalog(event.new), "catalog")
        picker = live(self.picker, self._follow, bench.param.scenario, bench.session.param.dark)
        self._view = stack(upload, picker, margin=(6, 0))

    def _from_bench(self) -> dict[str, Any]:
        bench = self._bench
        return {"catalog": bench.catalog, "selected": bench.scenario.ids, "dark": bench.session.dark}

    def _follow(self) -> None:
        picker, values = self.picker, self._from_bench()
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

    def _on_pick(self, _: Any) -> None:
        if not self._following:
            self._bench.select(self.picker.selected)

    def __panel__(self) -> Any:
        return self._view
