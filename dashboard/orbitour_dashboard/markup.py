"""Results as HTML, for the page and the report. Everything that a user may have typed is escaped here."""

from collections.abc import Iterable
from html import escape

import pandas as pd

from orbitour import Note, Result
from orbitour_dashboard.plots.palette import colour
from orbitour_dashboard.plots.tables import COLOURED_COLUMNS, cell_text, column_title, is_figure
from orbitour_dashboard.wording import for_the_page

STYLE = """
.tiles { display: flex; flex-wrap: wrap; gap: 2px 1.5rem; }
.tile span { display: block; font-size: .75rem; opacity: .75; }
.tile b { font-size: clamp(1.05rem, .6rem + .9vw, 1.45rem); font-weight: 500;
          white-space: nowrap; font-variant-numeric: tabular-nums; }
.tiles.many { column-gap: .9rem; } .many .tile b { font-size: 1.1rem; }
.tile.broken b { color: #e5484d; }
.note { margin: 4px 0; padding: 6px 10px; border: 0; border-left: 3px solid var(--tone); border-radius: 3px;
        color: inherit; /* Panel has a class `error` of its own, with white text. */
        background: color-mix(in srgb, var(--tone) 12%, transparent); overflow-wrap: anywhere; }
.note.error { --tone: #e5484d; } .note.warning { --tone: #e09400; } .note.info { --tone: #3f90da; }
.note ul { margin: 0; padding-left: 18px; }
summary { cursor: pointer; }
.help { font-size: .75rem; line-height: 1.35; opacity: .8; }
table.figures { border-collapse: collapse; width: 100%; font-size: .8125rem;
                font-variant-numeric: tabular-nums; }
.figures th, .figures td { padding: 3px 6px; border-bottom: 1px solid #868e9640; text-align: left; }
.figures thead { position: sticky; top: 0; background: var(--mui-palette-background-default, white); }
.figures th { font-weight: 500; vertical-align: bottom; opacity: .8; }
.figures td { white-space: nowrap; } .figures td:last-child { white-space: normal; }
.figures.runs td:last-child { white-space: nowrap; }
.figures .number { text-align: right; }
.scrolls { overflow: auto; }
.swatch { display: inline-block; width: 10px; height: 10px; margin-right: 6px; border-radius: 50%; }
"""
_NOTES_SHOWN = 8
CHOICES = {
    "objective": {
        **{"cost": "Least cost", "dv": "Least Δv", "value": "Most value", "fuel": "Least fuel"},
        **{"propellant": "Least propellant", "launch_mass": "Least launch mass"},
    }
}
"""How menus name the values of some settings."""


def tag(name: str, *children: str, **attributes: object) -> str:
    """An element, whose children are HTML. An attribute that is None or False is left out."""
    written = "".join(
        f" {key.rstrip('_').replace('_', '-')}" + ("" if value is True else f'="{escape(str(value))}"')
        for key, value in attributes.items()
        if value is not None and value is not False and (value != "" or key == "value")
    )
    return f"<{name}{written}>" + ("" if name == "input" else f"{''.join(children)}</{name}>")


def worded(text: object) -> str:
    """A message as HTML, with the labels of the page's controls."""
    return escape(for_the_page(text))


def note(text: str, tone: str = "info") -> str:
    """A sentence in a box. `tone` is info, warning or error."""
    return digest(text, (), tone)


def notes(texts: Iterable[object], tone: str) -> str:
    """The first few in boxes, and the rest folded away."""
    boxes = [note(str(text), tone) for text in texts]
    return "".join(boxes[:_NOTES_SHOWN]) + _folded(boxes[_NOTES_SHOWN:], "div")


def help_text(text: str) -> str:
    return tag("div", worded(text), class_="help")


def heading(title: str, explanation: str = "") -> str:
    return tag("h3", escape(title)) + help_text(explanation) * bool(explanation)


def swatch(shade: str) -> str:
    return tag("span", class_="swatch", style=f"background:{shade}")


def bar_cell(share: float, text: str, kind: str) -> str:
    """A table's cell with a bar of this share of its width behind the text."""
    return tag(
        "td", tag("i", style=f"width:{share:.1%}"), tag("span", escape(text)), class_=f"bar-cell {kind}"
    )


def digest(lead: str, details: Iterable[object], tone: str = "", shown: int = 3) -> str:
    """One box: a sentence, the first few details, and the rest folded away. Details make it a warning."""
    items = [tag("li", worded(text)) for text in details]
    tone = tone or ("warning" if items else "info")
    listed = tag("ul", *items[:shown]) + _folded(items[shown:], "ul") if items else ""
    return tag(
        "div", worded(lead), listed, class_=f"note {tone}", role="alert" if tone == "error" else "note"
    )


def _folded(items: list[str], container: str) -> str:
    return tag("details", tag("summary", f"{len(items)} more"), tag(container, *items)) if items else ""


def tiles(result: Result) -> str:
    """The headline figures. The estimated Δv is left out where the expected one repeats it."""
    figures = {figure.key: figure for figure in result.figures()}
    expected = figures.get("expected_dv_m_s")
    if expected and round(expected.value, 0) == round(figures["dv_m_s"].value, 0):
        figures["dv_m_s"] = figures.pop("expected_dv_m_s")
    cells = (
        f'<div class="tile{" broken" * (key == "broken_rules" and figure.value > 0)}">'
        f"<span>{escape(figure.label)}</span><b>{escape(figure.text)}</b></div>"
        for key, figure in figures.items()
    )
    return tag("div", *cells, class_="tiles" + " many" * (len(figures) > 6))


def account(result: Result) -> str:
    """How a result came about, the notes on it, and the rules that it breaks."""
    origin = result.scenario.title
    if result.iterations:
        origin += f" · {result.solver}, seed {result.seed}, {result.iterations:,} iterations"
        origin += f" in {result.seconds:,.1f} s"
    return help_text(Note.joined(f"{origin}.", *result.notes)) + notes(result.evaluation.violations, "error")


def table(frame: pd.DataFrame, height: int | None = None) -> str:
    """A table with readable titles, rounded numbers, and each mission or servicer in its colour."""
    kinds = [' class="number"' if is_figure(frame, name) else "" for name in frame]
    head = "".join(
        f"<th{kind}>{escape(column_title(name))}</th>" for name, kind in zip(frame, kinds, strict=True)
    )
    columns = [
        [f"<td{kind}>{cell(name, value)}</td>" for value in frame[name].tolist()]
        for name, kind in zip(frame, kinds, strict=True)
    ]
    body = "".join(f"<tr>{''.join(row)}</tr>" for row in zip(*columns, strict=True))
    whole = tag("table", tag("thead", tag("tr", head)), tag("tbody", body), class_="figures")
    return tag("div", whole, class_="scrolls", style=height and f"max-height:{height / 16}rem")


def cell(name: str, value: object) -> str:
    if name in COLOURED_COLUMNS and isinstance(value, int):
        return f"{swatch(colour(value))}{value}"
    return escape(cell_text(name, value))
