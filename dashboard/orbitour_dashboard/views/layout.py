"""Arrangements that every tab uses. What is out of sight is not built, so the page opens quickly."""

import base64
import io
import mimetypes
from collections.abc import Callable, Mapping
from typing import Any

import panel as pn
import panel_material_ui as pmui
import param
from panel.viewable import Viewer

from orbitour_dashboard.views.live import set_visible

Builder = Callable[[], Any]

NARROW = "@media (max-width: 900px)"
"""Phones and upright tablets, where the sidebar goes above the results."""

_SIDEBAR = f"""
:host {{
  flex: 0 0 20rem !important; position: sticky !important; top: 0; align-self: start; min-width: 0;
  max-height: calc(100vh - 56px); overflow: hidden auto; padding-right: 6px;
  border-right: 1px solid #868e9640;
}}
{NARROW} {{ :host {{
  flex: 0 0 100% !important; z-index: 5; padding: 0; max-height: 62vh; border-right: 0;
  border-bottom: 1px solid #868e9660; background: var(--mui-palette-background-paper, white);
}} }}
"""
_NOT_PINNED = f"{NARROW} {{ :host {{ position: relative !important; max-height: none; }} }}"


def stack(*items: Any, **options: Any) -> pn.Column:
    return pn.Column(*items, **{"sizing_mode": "stretch_width", "margin": 0, **options})


def line(*items: Any, **options: Any) -> pn.Row:
    return pn.Row(*items, **{"sizing_mode": "stretch_width", "margin": 0, **options})


def beside(*items: Any, shares: tuple[int, ...] = (), least: int | tuple[int, ...] = 330) -> pn.Row:
    """Side by side in these shares of the width, or one under another where the window is narrow.

    `least` is the least width in pixels, of all or of each.
    """
    widths = [least] * len(items) if isinstance(least, int) else least
    cells = [
        stack(item, styles={"flex": f"{share} 1 0", "min-width": f"min({width}px, 100%)"})
        for item, share, width in zip(items, shares or [1] * len(items), widths, strict=True)
    ]
    return line(*cells, styles={"flex-wrap": "wrap", "column-gap": "12px"})


def grown(height: int) -> str:
    """The CSS for a height that is given in pixels for a 1366 × 768 screen, and grows on a larger one."""
    return f"clamp({height}px, min({height / 7.2:.1f}vh, {height / 13.66:.1f}vw), {1.6 * height:.0f}px)"


def scrolling(item: Any, height: int) -> pn.Column:
    """No taller than a plot of this height, except on a narrow screen, where the page itself scrolls."""
    limited = f":host {{ max-height: {grown(height)}; overflow: auto; }}"
    return stack(item, stylesheets=[f"{limited} {NARROW} {{ :host {{ max-height: none; }} }}"])


def with_sidebar(sidebar: Any, main: Any, *, pinned: bool = True) -> pn.Row:
    """The sidebar stays in view. On a narrow screen it goes on top, and stays in view there if `pinned`."""
    return line(
        stack(sidebar, stylesheets=[_SIDEBAR, *[_NOT_PINNED] * (not pinned)]),
        stack(main, styles={"flex": "1 1 0", "min-width": "0"}),
        styles={"flex-wrap": "wrap", "gap": "6px 10px"},
    )


def later(build: Builder) -> pn.Column:
    """A lesser part of the first screen, which a page that is still opening builds after the rest."""
    place, document = stack(css_classes=["later"]), pn.state.curdoc
    if document is None or document.session_context is None or pn.state.loaded:
        place.append(build())
    else:
        pn.state.onload(lambda: place.append(build()))
    return place


def button(label: str, action: Callable[[], object], **options: Any) -> pmui.Button:
    style = {"variant": "outlined", "size": "small", "margin": 4, "align": "center", **options}
    return pmui.Button(label=label, on_click=lambda _: action(), **style)


class RepeatingDownload(pmui.FileDownload):
    """The browser saves a file only when `data` changes, so each click's number goes into its address."""

    def _sync_data(self, fileobj: io.BytesIO) -> None:
        kind = mimetypes.guess_type(self.filename)[0] or "application/octet-stream"
        self.data = f"data:{kind};click={self._clicks};base64,{base64.b64encode(fileobj.getvalue()).decode()}"


def download(
    label: str, filename: str, write: Callable[[], str | bytes], **options: Any
) -> pmui.FileDownload:
    def content() -> io.BytesIO:
        data = write()
        return io.BytesIO(data.encode() if isinstance(data, str) else data)

    style = {"size": "small", "margin": 4, "align": "center", **options}
    widget = RepeatingDownload(callback=content, label=label, filename=filename, **style)
    widget.variant = "outlined"  # Given to the constructor, it sets off a false deprecation warning.
    return widget


def switch(label: str, **options: Any) -> pmui.Switch:
    style = ".MuiFormControlLabel-label { font-size: .875rem !important; padding-left: 6px; }"
    return pmui.Switch(label=label, size="small", stylesheets=[style], **{"margin": (6, 8, 2, 14), **options})


TAB_STYLE: dict[str, Any] = {  # The tabs wrap, so that all are in reach on any screen.
    "minHeight": 0,
    "& [role=tablist]": {"flexWrap": "wrap"},
    "& .MuiTabs-indicator": {"display": "none"},
    "& .MuiTab-root": {
        "minHeight": 34,
        "py": 0,
        "px": 1.5,
        "minWidth": 0,
        "borderBottom": "2px solid transparent",
    },
    "& .MuiTab-root.Mui-selected": {"borderBottomColor": "currentColor"},
}


class LazyTabs(Viewer):
    """Tabs by title, each built on first opening. `menu` and `body` may also be placed apart."""

    active = param.String(doc="The open tab's title.")

    def __init__(self, builders: Mapping[str, Builder], active: str = "", **menu_options: Any) -> None:
        super().__init__(active=active if active in builders else next(iter(builders)))
        self._builders, self._titles = builders, list(builders)
        self._built: dict[str, pn.Column] = {}
        options = {"sx": TAB_STYLE, "margin": 0, "sizing_mode": "stretch_width", **menu_options}
        self.menu = pmui.TabMenu(items=self._titles, active=self._titles.index(self.active), **options)
        self.menu.param.watch(self._on_click, "active")
        self.body = stack()
        self._open()

    def _on_click(self, event: Any) -> None:
        self.active = self._titles[event.new]

    @param.depends("active", watch=True)
    def _open(self) -> None:
        self.menu.active = self._titles.index(self.active)
        if self.active not in self._built:
            self._built[self.active] = stack(self._builders[self.active]())
            self.body.append(self._built[self.active])
        for title, content in self._built.items():
            set_visible(content, title == self.active)

    def __panel__(self) -> pn.Column:
        return stack(self.menu, self.body)


class Fold(Viewer):
    """A heading that unfolds its content."""

    def __init__(self, title: str, build: Builder) -> None:
        super().__init__()
        self._build = build
        self._content = stack(visible=False)
        sx = {"justifyContent": "flex-start", "color": "text.primary"}
        self._heading = button(
            f"▸ {title}",
            self._toggle,
            variant="text",
            sx=sx,
            sizing_mode="stretch_width",
            margin=0,
        )

    def _toggle(self) -> None:
        if not self._content.objects:
            self._content.append(self._build())
        set_visible(self._content, not self._content.visible)
        self._heading.label = ("▾" if self._content.visible else "▸") + self._heading.label[1:]

    def __panel__(self) -> pn.Column:
        return stack(self._heading, self._content)
