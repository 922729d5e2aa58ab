"""What the parts of the picker share: the objects, those that pass the filters, and those selected."""

from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from typing import Any

import numpy as np
import param

from orbitour import InputError
from orbitour.catalog import ELEMENTS, make_catalog, narrow
from orbitour.orbits import ORBIT_MODELS
from orbitour_dashboard import typed

RANGES = {
    "altitude_km": ("altitude", " (km)", ".0f"),
    "inclination_deg": ("inclination", " (°)", ".2f"),
    "eccentricity": ("eccentricity", "", ".4f"),
}
"""By argument of `narrow`: the quantity, its unit in a label, and the format of its extremes."""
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
    dark = param.Boolean(False, doc="Without effect, since the plots suit either theme.")
    filters = param.Dict({}, doc="The text of each filter field that is filled.")
    shape = param.Selector(objects=["Lasso", "Box"], doc="What a drag on a plot draws.")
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
        self._nodes: tuple[Any, ...] = (None, None, None)
        self._show("filters", self.filters)
        self.param.watch(self._show_the_newly_selected, "selected")

    @property
    def shown_ids(self) -> list[str]:
        return self.shown["id"].values.tolist()

    @property
    def is_selected(self) -> np.ndarray:
        """For each object shown, whether it is selected."""
        return np.asarray(self.shown.indexes["id"].isin(self.selected))

    @property
    def place_in_plan(self) -> np.ndarray:
        """For each object shown, its number in the plan, or NaN."""
        places, rows = (
            np.full(self.shown.sizes["id"], np.nan),
            self.shown.indexes["id"].get_indexer(self.planned),
        )
        places[rows[rows >= 0]] = np.flatnonzero(rows >= 0) + 1
        return places

    @property
    def day(self) -> float:
        epochs = self.catalog["epoch_mjd2000"].values
        return float(np.ceil(epochs.max() if len(epochs) else 0)) if self.date is None else self.date

    @property
    def nodes(self) -> np.ndarray:
        """The RAAN of each object shown, on the `day`."""
        if self._nodes[0] is not self.shown or self._nodes[1] != self.day:
            self._nodes = self.shown, self.day, ORBIT_MODELS["j2"](self.shown).raan_deg(self.day).values[:, 0]
        return self._nodes[2]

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

    def type_filter(self, key: str, text: str) -> None:
        """Fill one filter field, and apply them all.

        Parameters
        ----------
        key : str
            "name", or an argument of `narrow` with ".min" or ".max".
        text : str
            As it was typed. Empty drops that filter.
        """
        is_number = key.partition(".")[0] in RANGES and text.strip()
        filters = self.filters | {key: f"{typed.number(text):.12g}" if is_number else text.strip()}
        filters = {name: own for name, own in filters.items() if own}
        self.filter(**_tests(filters))
        self.filters = filters

    def _show(self, name: str, value: Any) -> None:
        if name == "filters":
            shown = self.catalog
            with suppress(InputError):  # A link may have any.
                shown = narrow(self.catalog, **_tests(value)) if value else shown
            self.param.update(filters=value, shown=shown)
            return
        filters, shown = self.filters, self.shown
        setattr(self, name, value)
        if name == "selected" and self.shown is not shown:
            self.param.update(filters=filters, shown=shown)

    @param.depends("effect", watch=True)
    def _keep_what_was_filtered(self) -> None:
        self._after_filter = None

    @param.depends("catalog", watch=True)
    def _drop_filters(self) -> None:
        self._after_filter = None
        self.param.update(shown=self.catalog, filters={})

    def _show_the_newly_selected(self, event: Any) -> None:
        is_filters_work = set(event.new) == self._after_filter
        if (
            self.shown is not self.catalog
            and not is_filters_work
            and set(event.new) - {*event.old, *self.shown_ids}
        ):
            self._drop_filters()


def _tests(filters: Mapping[str, str]) -> dict[str, Any]:
    ranges = {
        key: [filters.get(f"{key}.{end}") for end in ("min", "max")] for key in (*RANGES, "longitude_deg")
    }
    return {"name": filters.get("name")} | {key: tuple(ends) for key, ends in ranges.items() if any(ends)}
