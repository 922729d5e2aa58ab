"""Loading the package: quickly, and with what its views and plots need in the browser."""

import gc
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

IN_NOTEBOOK = "ipykernel" in sys.modules

# In a notebook Panel's browser side sends every update back to Python, plots' data too. During a run these
# echoes lag, and put old values over new ones. Bokeh marks them, and its own server connection drops them,
# as does Panel from 1.11 on.
_DROP_ECHOES = """
(function patch(tries) {
  const models = window.Bokeh?.require?.("base").default_resolver
  const manager = models?.get("panel.models.comm_manager.CommManager")?.prototype
  if (!manager) return tries && setTimeout(patch, 100, tries - 1)
  const send = manager._document_changed
  manager._document_changed = function (event) { if (event.sync !== false) send.call(this, event) }
})(600)
"""
# The colours that a served page has from Material, and a notebook from its own theme, light or dark.
_THEME = """<style>:root {
  --mui-palette-background-default: var(--jp-layout-color0);
  --mui-palette-primary-main: var(--jp-brand-color1);
  --design-background-text-color: var(--jp-ui-font-color0);
}</style>"""


@contextmanager
def loading() -> Iterator[None]:
    """Goes around the package's imports. They make no garbage, yet looking for it takes a seventh of them."""
    collecting = gc.isenabled()
    gc.disable()
    try:
        yield
        _load_extensions()
    finally:
        if collecting:
            gc.enable()


@contextmanager
def _scripts_once() -> Iterator[None]:
    """Panel writes its 3 MB of scripts into the output as two types, of which the plain one is enough."""
    from IPython import get_ipython

    def without_copy(message: dict[str, Any]) -> dict[str, Any]:
        data = message["content"].get("data", {})
        if len(data.get("application/javascript", "")) > 1e6:
            data.pop("application/vnd.holoviews_load.v0+json", None)
        return message

    publisher = getattr(get_ipython(), "display_pub", None)
    with ExitStack() as hooked:
        if publisher and hasattr(publisher, "register_hook"):
            publisher.register_hook(without_copy)
            hooked.callback(publisher.unregister_hook, without_copy)
        yield


def _load_extensions() -> None:
    """In a notebook the scripts go into the cell's output, so that no network is needed."""
    import panel as pn

    if not IN_NOTEBOOK:
        pn.extension()
        return
    import holoviews as hv
    from IPython.display import HTML, Javascript, display

    with _scripts_once():
        hv.extension("bokeh", logo=False, inline=True)
        pn.extension(inline=True)
    display(HTML(_THEME))
    if tuple(map(int, pn.__version__.split(".")[:2])) < (1, 11):
        display(Javascript(_DROP_ECHOES))
