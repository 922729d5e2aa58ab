"""Loading the package: quickly, and with what its views and plots need in the browser."""

import gc
import sys
from collections.abc import Iterator
from contextlib import contextmanager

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


def _load_extensions() -> None:
    """In a notebook the scripts go into the cell's output, so that no network is needed."""
    import panel as pn

    if "ipykernel" not in sys.modules:
        pn.extension()
        return
    import holoviews as hv
    from IPython.display import Javascript, display

    hv.extension("bokeh", logo=False, inline=True)
    pn.extension(inline=True)
    if tuple(map(int, pn.__version__.split(".")[:2])) < (1, 11):
        display(Javascript(_DROP_ECHOES))
