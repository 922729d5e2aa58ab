"""Pick objects on plots, in a table, by filters, by typed ids or by preset. All of them stay in step."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import param
from panel.viewable import Viewer

from orbitour_dashboard.views.layout import stack
from orbitour_dashboard.views.pane import Pane
from orbitour_dashboard.views.picker.fields import fields, table_writer
from orbitour_dashboard.views.picker.maps import maps
from orbitour_dashboard.views.picker.selection import ObjectSelection

__all__ = ["ObjectPicker"]

_FOLLOWED = ["catalog", "shown", "selected", "planned", "filters", "date", "effect", "shape"]


class ObjectPicker(ObjectSelection, Viewer):
    """Set `catalog`, `selected`, `planned` and `date`; watch `selected`. All start selected."""

    changed = param.Event(doc="Fires when the picker is to be redrawn.")

    def __init__(self, **params: Any) -> None:
        super().__init__(**params)
        self.revision = 0
        self.on_edit: Callable[[str, set[str]], object] = lambda _label, _changed: None
        """Is told the label of each control that the user works, and the parameters that it changed."""
        self.later: Callable[..., object] = lambda _label, work, then: then(work())
        """Prepares a download. On a page it is `Session.later`."""
        self._changes: set[str] | None = None
        self.param.watch(self._on_change, _FOLLOWED, precedence=1)
        self.view = stack(
            Pane(self, lambda ui: fields(ui, self)), maps(self), Pane(self, table_writer(self)), grows=False
        )

    @contextmanager
    def doing(self, label: str, gesture: object = None) -> Iterator[None]:
        """The changes within are one edit by the user.

        Parameters
        ----------
        label : str
            Of the control.
        gesture : optional
            As for `Session.doing`; it is not used.
        """
        with self._together() as changed:
            yield
        if changed:
            self.on_edit(label, changed)

    def follow(self, values: Mapping[str, Any]) -> None:
        """Show these values, of which the filters do not act on the selection.

        Parameters
        ----------
        values : mapping
            By parameter.
        """
        with self._together():
            for name, value in values.items():
                if value is not getattr(self, name) if name == "catalog" else value != getattr(self, name):
                    self._show(name, value)

    @contextmanager
    def _together(self) -> Iterator[set[str]]:
        self._changes = changed = set[str]()
        try:
            yield changed
        finally:
            self._changes = None
            if changed:
                self._on_change()

    def _on_change(self, *events: Any) -> None:
        if self._changes is not None:
            self._changes |= {event.name for event in events}
        else:
            self.revision += 1
            self.param.trigger("changed")

    def __panel__(self) -> Any:
        return self.view
