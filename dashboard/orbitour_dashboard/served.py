"""The workbench as a served page, with a header and a theme switch."""

import panel as pn
import panel_material_ui as pmui
from panel.io.resources import get_dist_path
from panel.util import edit_readonly

from orbitour_dashboard.state import Session
from orbitour_dashboard.state.link import follow_link, keep_link
from orbitour_dashboard.views.keeper import Keeper
from orbitour_dashboard.views.layout import stack
from orbitour_dashboard.views.tabs import TABS
from orbitour_dashboard.views.text import Message
from orbitour_dashboard.workbench import Workbench

_SHARED = {
    "typography": {"button": {"textTransform": "none", "fontSize": "0.9rem"}},
    "shape": {"borderRadius": 6},
    "components": {
        "MuiFormHelperText": {"styleOverrides": {"root": {"margin": "3px 2px 0", "lineHeight": 1.3}}}
    },
}
THEME = {
    "light": {"palette": {"primary": {"main": "#1b5a96"}}, **_SHARED},
    "dark": {"palette": {"primary": {"main": "#6fb1ec"}}, **_SHARED},
}
_HEADER_TABS = {
    "& .MuiTab-root": {"color": "#ffffffc0", "fontSize": "1rem"},
    "& .MuiTab-root.Mui-selected": {"color": "#fff"},
    "& .MuiTabs-indicator": {"backgroundColor": "#fff"},
}
_PAGE = {
    "& .MuiAppBar-root": {"background": "#16324f", "boxShadow": "none"},
    "& .MuiAppBar-root .MuiSvgIcon-root": {"color": "#fff"},
}

# Each Material widget has the whole page laid out again, plots and all, whenever it appears or changes size.
# CSS places the widgets anyway, and a plot watches its own size, so a widget may look after itself alone.
# Bokeh also lays the page out anew for every single change in a message; once a frame is enough.
_TEMPLATE = """{% extends "base.html" %}{% block postamble %}{{ super() }}
<script>
  const widget = Bokeh.require("base").default_resolver?.get("panel.models.esm.ReactComponent")
  if (widget) Object.defineProperty(widget.prototype.default_view.prototype, "is_managed", {value: false})

  const layout = Bokeh.require("models/layouts/layout_dom").LayoutDOMView
  const invalidate = layout.prototype.invalidate_layout
  layout.prototype.invalidate_layout = function () {
    if (this.parent instanceof layout) return invalidate.call(this)
    this._frame ??= requestAnimationFrame(() => {
      this._frame = null
      if (this.el.isConnected) invalidate.call(this)
    })
  }
</script>
{% endblock %}"""


def page() -> pmui.Page:
    """One visitor's page."""
    if pn.state.curdoc is not None:
        # A slow browser's session is made anew when it connects, and would take its styles from Panel's site.
        pn.state.curdoc.template_variables.setdefault("dist_url", get_dist_path())
    session = Session()
    message = Message()
    with message.catching():
        follow_link(session, _query(), TABS)
    workbench = Workbench(session)
    workbench.tabs.menu.param.update(sx=_HEADER_TABS, margin=(0, 24))
    workbench.tabs.body.margin = (8, 10)
    served = pmui.Page(
        title="Orbitour",
        header=[workbench.tabs.menu],
        main=[stack(message, workbench.tabs.body, Keeper(session, message))],
        theme_config=THEME,
        sx=_PAGE,
        template=_TEMPLATE,
        busy_indicator=None,
    )
    # The page follows a busy flag that all sessions share, which would wake each at any other's click.
    with edit_readonly(served):
        served.busy = False
    session.dark = served.dark_theme
    served.param.watch(lambda event: session.param.update(dark=event.new), "dark_theme")
    if pn.state.location is not None:
        keep_link(session, pn.state.location)
    return served


def _query() -> dict[str, str]:
    return {key: values[-1].decode(errors="replace") for key, values in pn.state.session_args.items()}
