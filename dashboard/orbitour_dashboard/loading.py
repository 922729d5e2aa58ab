"""Loading the package: quickly, and with what its views and plots need in the browser."""

import gc
import sys
from collections.abc import Iterator
from contextlib import contextmanager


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
        pn.extension("tabulator")
        return
    import holoviews as hv

    hv.extension("bokeh", logo=False, inline=True)
    pn.extension("tabulator", inline=True)
