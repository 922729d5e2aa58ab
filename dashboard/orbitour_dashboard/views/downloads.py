"""The small buttons that take a plot or a table away for print.

A table's file is made from its HTML, so any table gets them, with its figures just as the page shows them.
"""

import re
from collections.abc import Callable, Mapping
from functools import partial
from html import unescape
from itertools import count

from orbitour_dashboard.markup import tag
from orbitour_dashboard.plots.chart import Chart
from orbitour_dashboard.plots.saving import plot_file
from orbitour_dashboard.plots.tables import TEXT_FORMATS, Column
from orbitour_dashboard.views.controls import Controls

_TABLE = re.compile(r'(?:<div class="scrolls"[^>]*>)?<table class="figures(?! grid)[ "].*?</table>', re.S)
_CELL = re.compile(r"<t[hd]\b[^>]*>(.*?)</t[hd]>", re.S)
_FIGURE = re.compile(r"[-+]?[\d,.]+(e[-+]\d+)?%?|inf|–|")
_PLOT_FORMATS = {"svg": "SVG", "pdf": "PDF", "csv": "CSV"}


def plot_buttons(ui: Controls, chart: Callable[[], Chart]) -> str:
    def file(format_: str) -> tuple[str, Callable[[], bytes]]:
        return chart().title or chart().ylabel, partial(plot_file, chart(), format_)

    return _buttons(ui, "Plot", _PLOT_FORMATS, file, "plot")


def table_buttons(ui: Controls, table: Callable[[], str], key: str) -> str:
    """`table` gives the HTML, on another thread."""

    def file(format_: str) -> tuple[str, Callable[[], str]]:
        return "table", lambda: TEXT_FORMATS[format_][1](_columns(table()))

    return _buttons(ui, "Table", {format_: name for format_, (name, _) in TEXT_FORMATS.items()}, file, key)


def with_table_buttons(ui: Controls, html: str) -> str:
    """Each table of the class `figures` gets them. A `Grid` brings its own, for all its pages."""
    numbers = count(1)
    return _TABLE.sub(lambda table: table_buttons(ui, table.group, f"table {next(numbers)}") + table[0], html)


def _buttons(
    ui: Controls, what: str, formats: Mapping[str, str], file: Callable[[str], tuple[str, object]], key: str
) -> str:
    def offer(format_: str) -> None:
        title, write = file(format_)
        stem = re.sub(r"\W+", "-", re.sub(r"\(.*\)", "", title).replace("Δ", "d")).strip("-").lower()
        ui._offer(f"{stem or what.lower()}.{format_}", write)

    buttons = (
        ui.button(
            name,
            partial(offer, format_),
            "plain",
            key=f"{key} as {format_}",
            aria_label=f"{what} as {name}",
            title=f"Download this {what.lower()} as {name}",
        )
        for format_, name in formats.items()
    )
    return tag("div", *buttons, class_="downloads")


def _columns(table: str) -> list[Column]:
    rows = [map(_text, _CELL.findall(row)) for row in table.split("</tr>")[:-1]]
    return [
        Column(title, any(texts) and all(map(_FIGURE.fullmatch, texts)), texts)
        for title, *texts in zip(*rows, strict=False)
    ]


def _text(html: str) -> str:
    """A field stands for what it holds, and a button for nothing."""
    html = re.sub(r'<input type="text" value="([^"]*)"[^>]*>', r"\1", html)
    html = re.sub(r'<input type="checkbox" checked[^>]*>', "yes", html)
    return unescape(re.sub(r"<button.*?</button>|<[^>]*>", "", html)).strip()
