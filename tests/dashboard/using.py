"""Working the page's controls without a browser."""

import html
import re
import time

import panel as pn

from orbitour_dashboard.views.pane import Pane


def panes(view):
    return pn.panel(view).select(Pane)


def use(view, key, value=True):
    """Press a button, or give a field a text."""
    pane = next(pane for pane in panes(view) if f'data-key="{html.escape(key)}"' in pane.content["html"])
    pane.on_message({"key": key, "value": value, "ticket": None})


def text(view):
    return html.unescape(re.sub(r"<[^>]+>", " ", " ".join(pane.content["html"] for pane in panes(view))))


def value(view, key):
    """What a text field shows."""
    written = " ".join(pane.content["html"] for pane in panes(view))
    return html.unescape(
        re.search(rf'<input type="text" value="([^"]*)"[^>]*data-key="{re.escape(key)}"', written)[1]
    )


def finish(session):
    """Wait for all that goes on in the background."""
    while session.poll():
        time.sleep(0.01)
