"""Drawing costs the server time that a class needs, so what cannot be seen waits until it can."""

from collections.abc import Callable
from functools import partial
from itertools import groupby
from typing import Any

import panel as pn


class Live(pn.Column):
    """Holds `content`, a view or a list, and calls `refresh` now and whenever a `param.Parameter` changes."""

    def __init__(self, content: Any, refresh: Callable[[], object], *parameters: Any, **layout: Any) -> None:
        items = content if isinstance(content, list) else [content]
        super().__init__(*items, **{"sizing_mode": "stretch_width", "margin": 0, **layout})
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
    for live in layout.select(Live):
        live.cover(layout, not visible)
    layout.visible = visible
