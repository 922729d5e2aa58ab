"""Drawing costs the server time that a class needs, so what cannot be seen waits until it can."""

from collections.abc import Callable
from functools import partial
from itertools import groupby
from typing import Any

import panel as pn


class Live:
    """Calls `refresh` now and whenever a `param.Parameter` changes, for as long as `view` can be seen."""

    def __init__(self, view: Any, refresh: Callable[[], object], *parameters: Any) -> None:
        self.view = pn.panel(view)
        # The view carries the mark itself: a layout around each would cost every page that opens.
        self.view._lives = [*_lives(self.view), self]
        self._refresh = refresh
        self._covers: set[int] = set()
        self._stale = False
        for _, group in groupby(parameters, key=lambda parameter: id(parameter.owner)):
            owned = list(group)
            owned[0].owner.param.watch(self.update, [parameter.name for parameter in owned])
        refresh()

    def update(self, *_: Any) -> None:
        self._stale = bool(self._covers)
        if not self._stale:
            self._refresh()

    def cover(self, by: object, covered: bool) -> None:
        if covered:
            self._covers.add(id(by))
        else:
            self._covers.discard(id(by))
            if self._stale:
                self.update()


def live(view: Any, refresh: Callable[[], object], *parameters: Any) -> Any:
    """The view, made `Live`."""
    return Live(view, refresh, *parameters).view


def _lives(view: Any) -> list[Live]:
    return getattr(view, "_lives", [])


def tie(one: Any, other: Any) -> None:
    """Keep two `param.Parameter`s at the same value, whichever is set."""

    def pass_to(parameter: Any, event: Any) -> None:
        # param takes any object that it cannot compare for a change, which would bounce for ever.
        if getattr(parameter.owner, parameter.name) is not event.new:
            setattr(parameter.owner, parameter.name, event.new)

    one.owner.param.watch(partial(pass_to, other), one.name)
    other.owner.param.watch(partial(pass_to, one), other.name)


def set_visible(layout: Any, visible: bool) -> None:
    """Show or hide a layout, and with that wake or rest everything `Live` in it."""
    for view in layout.select():
        for part in _lives(view):
            part.cover(layout, not visible)
    layout.visible = visible
