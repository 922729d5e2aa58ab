"""The workbench as a served page, with a header and a theme switch."""

import asyncio
import logging
from functools import cache, partial
from typing import Any

import panel as pn
import panel_material_ui as pmui
from bokeh.document import Document
from panel.io.resources import get_dist_path
from panel.io.state import set_curdoc
from panel.util import edit_readonly
from panel_material_ui.base import BASE_TEMPLATE

from orbitour_dashboard import markup
from orbitour_dashboard.assets import asset
from orbitour_dashboard.embedding import embedded_material
from orbitour_dashboard.jobs import failure_text
from orbitour_dashboard.state import Session
from orbitour_dashboard.views.browser import BrowserTab, follow_address
from orbitour_dashboard.views.layout import stack
from orbitour_dashboard.views.toolbar import Toolbar
from orbitour_dashboard.workbench import Workbench

THEME = {
    "light": {"palette": {"primary": {"main": "#1b5a96"}}},
    "dark": {"palette": {"primary": {"main": "#6fb1ec"}}},
}
_TWO_ROWS = "@media (max-width: 1180px)"
_PAGE = {
    "height": "100dvh",
    "flexDirection": "column",
    # In the flow of the page, the header may have any height, and needs no spacer under it.
    "& .MuiAppBar-root": {"background": "#16324f", "boxShadow": "none", "position": "static"},
    "& .main": {"width": "100%", "m": 0, "minHeight": 0, "flexBasis": 0},
    "& .main .MuiToolbar-root": {"display": "none"},
    "& .header .MuiToolbar-root": {"minHeight": 46, "px": 1.5, _TWO_ROWS: {"flexWrap": "wrap"}},
    "& .header .MuiToolbar-root > .MuiBox-root:first-of-type": {"mr": 2, _TWO_ROWS: {"flexGrow": 1, "mr": 0}},
    "& .header .MuiToolbar-root > .MuiBox-root:nth-of-type(2)": {_TWO_ROWS: {"display": "contents"}},
    "& .header .MuiLinearProgress-root": {"display": "none"},
    "& .header .title": {"fontSize": 22},
    "& .MuiAppBar-root .MuiSvgIcon-root": {"color": "#fff"},
}
_FRONTEND = ("page.html", "patches.js")

DOWNLOAD_SECONDS = 0.3
"""How long a deferred page leaves the server free to send the browser its scripts."""


def page(*, defer: bool = False) -> pmui.Page:
    """One visitor's page.

    Parameters
    ----------
    defer : bool
        Whether a server sends the page empty, and fills it while the browser starts its scripts.
    """
    served = pmui.Page(
        title="Orbitour",
        theme_config=THEME,
        sx=_PAGE,
        template=_template(),
        busy_indicator=None,
        meta_viewport="width=device-width, initial-scale=1",
    )
    # The page follows a busy flag that all sessions share, which would wake each at any other's click.
    with edit_readonly(served):
        served.busy = False
    document = pn.state.curdoc
    on_a_server = document is not None and document.session_context is not None
    if on_a_server:
        # A slow browser's session is made anew when it connects, and would take its styles from Panel's site.
        document.template_variables.setdefault("dist_url", get_dist_path())
        document.template_variables["material_bundle"] = pmui.Page._render_esm(server=True)
        document.template_variables["embedded"] = embedded_material()
    if defer and on_a_server:
        document.add_next_tick_callback(partial(_fill_after_download, served, document))
    else:
        _fill(served)
    return served


@cache
def _template() -> Any:
    source, *scripts = map(asset, _FRONTEND)
    return BASE_TEMPLATE.environment.from_string(source, {"scripts": "\n".join(scripts)})


async def _fill_after_download(served: pmui.Page, document: Document) -> None:
    """The session stays locked meanwhile, so a quick browser waits for the whole page."""
    await asyncio.sleep(DOWNLOAD_SECONDS)
    pn.state._connected[document] = True  # Or Panel would make the models later, when the lock is gone.
    try:
        with set_curdoc(document), document.models.freeze(), pn.io.hold(document):
            _fill(served)
            document.callbacks._held_events.clear()  # The browser has yet to ask for the whole document.
    finally:
        del pn.state._connected[document]


def _fill(served: pmui.Page) -> None:
    try:
        _fill_with_workbench(served)
    except Exception as error:  # Or the visitor would wait for ever at an empty page.
        logging.getLogger(__name__).exception("The page could not be built")
        served.main = [pn.pane.HTML(markup.note(failure_text(error), "error"), stylesheets=[markup.STYLE])]


def _fill_with_workbench(served: pmui.Page) -> None:
    session = Session()
    follow_address(session, _query())
    session.undoable.clear()
    tabs, toolbar = Workbench(session).tabs, Toolbar(session, served=True)
    tabs.menu.param.update(css_classes=["header", "tabs"], margin=0, align="center")
    main = stack(
        toolbar.floating, tabs.body, BrowserTab(session), grows=False, styles={"padding": "4px 6px 0"}
    )
    served.param.update(header=[tabs.menu, toolbar.buttons], main=[main], dark_theme=session.dark)
    served.param.watch(lambda event: session.param.update(dark=event.new), "dark_theme")
    session.param.watch(lambda event: served.param.update(dark_theme=event.new), "dark")


def _query() -> dict[str, str]:
    return {key: values[-1].decode(errors="replace") for key, values in pn.state.session_args.items()}
