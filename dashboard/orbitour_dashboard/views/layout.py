"""Arrangements that every tab uses. What is out of sight is not built, so the page opens quickly."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import panel as pn
import param

from orbitour_dashboard.views.controls import Controls, row
from orbitour_dashboard.views.live import live, seen_when
from orbitour_dashboard.views.pane import Pane

# A served page sets --window, the height under its header. Each column then scrolls by itself, and its plots
# share what is left. On a phone or an upright tablet the sidebar goes above the results.
_COLUMNS = """
@media (min-width: 901px) {
  :host { height: var(--window, auto) !important; min-width: 0; overflow: hidden auto; }
  :host { --least: var(--fitted, 1.35); }
  :host(.side) { flex: 0 0 21rem !important; border-right: 1px solid #868e9640; }
  :host(:not(.side)) { flex: 1 1 0 !important; }
}
@media (max-width: 900px) { :host { display: contents !important; } }
"""
_NARROW = "@media (max-width: 900px) { :host { flex-direction: column !important; } }"
_KEEPS = {"flex": "0 0 auto"}
GROWS = {"flex": "1 0 auto", "align-self": "stretch", "height": "auto"}


def stack(*items: Any, grows: bool = True, **options: Any) -> pn.Column:
    return pn.Column(
        *items,
        **{"sizing_mode": "stretch_width", "margin": 0, "styles": GROWS if grows else _KEEPS, **options},
    )


def beside(
    *items: Any, shares: tuple[int, ...] = (), least: int | tuple[int, ...] = 330, grows: bool = True
) -> pn.Row:
    """Side by side in these shares of the width, or one under another where the window is narrow.

    `least` is the least width in pixels, of all or of each.
    """
    widths = [least] * len(items) if isinstance(least, int) else least
    for item, share, width in zip(items, shares or [1] * len(items), widths, strict=True):
        item.styles = item.styles | GROWS | {"flex": f"{share} 1 0"}
        # In `styles`, a custom component would overwrite it.
        item.stylesheets = [
            *item.stylesheets,
            f":host {{ min-width: min({width}px, 100% - 12px) !important; }}",
        ]
    styles = (GROWS if grows else _KEEPS) | {
        "flex-wrap": "wrap",
        "column-gap": "8px",
        "align-content": "stretch",
    }
    return pn.Row(*items, sizing_mode="stretch_width", margin=0, styles=styles)


def least_height(pixels: int) -> dict[str, str]:
    """The style for a height on a served 1366 × 768 page. Where nothing has to fit, it is more."""
    return {"min-height": f"calc({pixels / 16}rem * var(--least, 1.35))"}


def with_sidebar(sidebar: list[Any], main: list[Any]) -> pn.Row:
    side = stack(*sidebar, grows=False, css_classes=["side"], stylesheets=[_COLUMNS])
    columns = side, stack(*main, grows=False, stylesheets=[_COLUMNS])
    return pn.Row(*columns, sizing_mode="stretch_width", margin=0, stylesheets=[_NARROW])


def one_of(session: Any, builders: Mapping[str, Callable[[], Any]], chosen: Callable[[], str]) -> pn.Column:
    """The view that `chosen` names. Each is built when it is first chosen."""
    place, built = stack(), dict[str, Any]()

    def show() -> None:
        name = chosen()
        for other, content in built.items():
            content.visible = other == name
        if name not in built:
            with seen_when(lambda: chosen() == name):
                built[name] = builders[name]()
            place.append(built[name])

    live(session, show, lambda: [chosen()])
    return place


class LazyTabs(param.Parameterized):
    """Tabs by title, as a `menu` and a `body`.

    `chosen` gives the workspace's title, and `choose` edits it. `extra` writes controls beside the menu.
    """

    active = param.String(doc="The open tab's title.")

    def __init__(
        self,
        session: Any,
        builders: Mapping[str, Callable[[], Any]],
        chosen: Callable[[], str],
        choose: Callable[[str], object],
        extra: Callable[[Controls], str] | None = None,
    ) -> None:
        super().__init__()

        def title() -> str:
            return chosen() if chosen() in builders else next(iter(builders))

        def write(ui: Controls) -> str:
            self.active = title()
            tabs = ui.toggles({name: name for name in builders}, title(), choose, tabs=True)
            return row(tabs, extra(ui), style="spread") if extra else tabs

        self.menu, self.body = (
            Pane(session, write, None if extra else lambda: [title()]),
            one_of(session, builders, title),
        )
        self.param.watch(lambda event: event.new != title() and choose(event.new), "active")


def choice_tabs(state: Any, name: str, builders: Mapping[str, Callable[[], Any]], **more: Any) -> list[Any]:
    """The menu and the body of tabs whose open one is a problem's choice of this name."""
    tabs = LazyTabs(state.session, builders, partial(state.choice, name), partial(state.choose, name), **more)
    return [tabs.menu, tabs.body]
