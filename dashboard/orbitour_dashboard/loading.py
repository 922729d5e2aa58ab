"""Load what the views and plots need in the browser. Importing the package does it once."""

import sys

import panel as pn


def load_extensions() -> None:
    """In a notebook the scripts go into the cell's output, so that no network is needed."""
    if "ipykernel" not in sys.modules:
        pn.extension("tabulator")
        return
    import holoviews as hv

    hv.extension("bokeh", logo=False, inline=True)
    pn.extension("tabulator", inline=True)
