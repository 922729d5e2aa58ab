"""What the parts of the picker share: the objects, those that pass the filters, and those selected."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
import param

from orbitour.catalog import ELEMENTS, make_catalog, narrow
from orbitour.orbits import ORBIT_MODELS

_NO_OBJECTS = make_catalog({key: [] for key in ("id", *ELEMENTS)})
_EFFECTS: dict[str, Callable[[set[str], set[str]], set[str]]] = {
    "Select": lambda _, caught: caught,
    "Add": set.union,
    "Remove": set.difference,
}


class ObjectSelection(param.Parameterized):
    catalog = param.Parameter(_NO_OBJECTS, doc="All candidates, as an xarray Dataset.")
    selected = param.List([], doc="The ids of the objects picked.")
    date = param.Number(None, doc="When the nodes are shown, MJD2000; empty means the newest epoch.")
    dark = param.Boolean(False, doc="Whether the page is dark.")
    shown = param.Parameter(doc="The part of the catalogue that passes the filters.")
    planned = param.List([], doc="The ids that the plan on show chose from the catalogue, in its order.")
    effect = param.Selector(
        objects=list(_EFFECTS), doc="What a filter, a lasso or a box does to the selection."
    )

    def __init__(self, **params: Any) -> None:
        self._before_filter: set[str] = set()
        self._after_filter: set[str] | None = None
        catalog = params.get("catalog", _NO_OBJECTS)
        super().__init__(**{"selected": catalog["id"].values.tolist(), **params, "shown": catalog})
        self.param.watch(self._show_the_newly_selected, "selected")

    @property
    def shown_ids(self) -> list[str]:
        return self.shown["id"].values.tolist()

    @property
    def is_selected(self) -> np.ndarray:
        """For each object shown, whether it is selected."""
        selected = set(self.selected)
        return np.array([id_ in selected for id_ in self.shown_ids], dtype=bool)

    @property
    def place_in_plan(self) -> np.ndarray:
        """For each object shown, its number in the plan, or NaN."""
        places = {id_: place for place, id_ in enumerate(self.planned, 1)}
        return np.array([places.get(id_, np.nan) for id_ in self.shown_ids], dtype=float)

    @property
    def day(self) -> float:
        epochs = self.catalog["epoch_mjd2000"].values
        return float(np.ceil(max(epochs, default=0))) if self.date is None else self.date

    @property
    def nodes(self) -> np.ndarray:
        """The RAAN of each object shown, on the `day`."""
        return ORBIT_MODELS["j2"](self.shown).raan_deg(self.day).values[:, 0]

    def pick(self, ids: Iterable[str]) -> None:
        """Select these, in the catalogue's order."""
        wanted = set(ids)
        if wanted != set(self.selected):
            self.selected = [id_ for id_ in self.catalog["id"].values.tolist() if id_ in wanted]

    def catch(self, ids: Iterable[str]) -> None:
        """Select, add or remove these, by `effect`."""
        self.pick(_EFFECTS[self.effect](set(self.selected), set(ids)))

    def filter(self, **tests: Any) -> None:
        """Show the objects that pass the tests of `narrow`, and select, add or remove them, by `effect`.

        Filters are typed one field at a time, so a narrower one takes the place of the last.
        """
        shown, selected = narrow(self.catalog, **tests), set(self.selected)
        passed = set(shown["id"].values.tolist())
        if not (selected == self._after_filter and passed <= set(self.shown_ids)):
            self._before_filter = selected
        if self.effect == "Select" or len(passed) < self.catalog.sizes["id"]:
            selected = _EFFECTS[self.effect](self._before_filter, passed)
        self._after_filter = selected
        self.param.update(
            shown=shown, selected=[id_ for id_ in self.catalog["id"].values.tolist() if id_ in selected]
        )

    @param.depends("effect", watch=True)
    def _keep_what_was_filtered(self) -> None:
        self._after_filter = None

    @param.depends("catalog", watch=True)
    def _drop_filters(self) -> None:
        self.shown, self._after_filter = self.catalog, None

    def _show_the_newly_selected(self, event: Any) -> None:
        is_filters_work = set(event.new) == self._after_filter
        if (
            self.shown is not self.catalog
            and not is_filters_work
            and set(event.new) - {*event.old, *self.shown_ids}
        ):
            self._drop_filters()
