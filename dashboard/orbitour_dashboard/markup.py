"""Results as HTML, for the page and the report. Everything that a user may have typed is escaped here."""

from collections.abc import Iterable
from html import escape

import pandas as pd

from orbitour import Note, Result
from orbitour_dashboard.plots.palette import colour
from orbitour_dashboard.wording import for_the_page

STYLE = """
.tiles { display: flex; flex-wrap: wrap; gap: 2px 1.5rem; }
.tile span { display: block; font-size: .75rem; opacity: .75; }
.tile b { font-size: clamp(1.05rem, .6rem + .9vw, 1.45rem); font-weight: 500;
          white-space: nowrap; font-variant-numeric: tabular-nums; }
.tile.broken b { color: #e5484d; }
.note { margin: 4px 0; padding: 6px 10px; border-left: 3px solid var(--tone); border-radius: 3px;
        background: color-mix(in srgb, var(--tone) 12%, transparent); overflow-wrap: anywhere; }
.note.error { --tone: #e5484d; } .note.warning { --tone: #e09400; } .note.info { --tone: #3f90da; }
summary { cursor: pointer; }
.help { font-size: .75rem; line-height: 1.35; opacity: .75; }
table.figures { border-collapse: collapse; width: 100%; font-size: .8125rem;
                font-variant-numeric: tabular-nums; }
.figures th, .figures td { padding: 3px 6px; border-bottom: 1px solid #868e9640; text-align: left; }
.figures thead { position: sticky; top: 0; background: var(--mui-palette-background-paper, white); }
.figures th { font-weight: 500; vertical-align: bottom; opacity: .8; }
.figures td { white-space: nowrap; } .figures td:last-child { white-space: normal; }
.figures.runs td:last-child { white-space: nowrap; }
.figures .number { text-align: right; }
.swatch { display: inline-block; width: 10px; height: 10px; margin-right: 6px; border-radius: 50%; }
"""
MAX_NOTES = 8
COLOURED_COLUMNS = ("mission", "servicer")
_DETAILS_SHOWN = 3
_LIST = '<ul style="margin:0;padding-left:18px">'
_SYMBOLS = {"dv": "Δv", "raan": "RAAN", "90": "at 90 %"}
_UNITS = {
    "m_s": "m/s",
    "kg": "kg",
    "meur": "MEUR",
    "days": "d",
    "km": "km",
    "m": "m",
    "utc": "UTC",
    "deg": "deg",
    "mjd2000": "MJD2000",
}


def column_title(name: str) -> str:
    """`estimated_dv_m_s` as "Estimated Δv (m/s)"."""
    suffix = next((suffix for suffix in _UNITS if name.endswith(f"_{suffix}")), "")
    words = name.removesuffix(f"_{suffix}").capitalize().split("_")
    title = " ".join(_SYMBOLS.get(word.lower(), word) for word in words)
    return f"{title} ({_UNITS[suffix]})" if suffix else title


def note(text: str, tone: str = "info") -> str:
    """A sentence in a box. `tone` is info, warning or error."""
    return f'<div class="note {tone}" role="{"alert" if tone == "error" else "note"}">{_worded(text)}</div>'


def notes(texts: Iterable[object], tone: str, shown: int = MAX_NOTES) -> str:
    """The first few in boxes, and the rest folded away."""
    boxes = [note(str(text), tone) for text in texts]
    first, rest = "".join(boxes[:shown]), boxes[shown:]
    return first + (f"<details><summary>{len(rest)} more</summary>{''.join(rest)}</details>" if rest else "")


def help_text(text: str) -> str:
    return f'<div class="help">{_worded(text)}</div>'


def digest(lead: str, details: Iterable[object], tone: str = "") -> str:
    """One box: a sentence, the first few details, and the rest folded away. Details make it a warning."""
    items = [f"<li>{_worded(str(text))}</li>" for text in details]
    first, rest = "".join(items[:_DETAILS_SHOWN]), items[_DETAILS_SHOWN:]
    more = (
        f"<details><summary>{len(rest)} more</summary>{_LIST}{''.join(rest)}</ul></details>" if rest else ""
    )
    tone = tone or ("warning" if items else "info")
    role = "alert" if tone == "error" else "note"
    shown = f"{_LIST}{first}</ul>" if items else ""
    return f'<div class="note {tone}" role="{role}">{_worded(lead)}{shown}{more}</div>'


def _worded(text: str) -> str:
    return escape(for_the_page(text))


def tiles(result: Result) -> str:
    """The headline figures. The estimated Δv is left out where the expected one repeats it."""
    figures = {figure.key: figure for figure in result.figures()}
    if "expected_dv_m_s" in figures and round(figures["expected_dv_m_s"].value, 0) == round(
        figures["dv_m_s"].value, 0
    ):
        del figures["dv_m_s"]
    cells = (
        f'<div class="tile{" broken" * (key == "broken_rules" and figure.value > 0)}">'
        f"<span>{escape(figure.label)}</span><b>{escape(figure.text)}</b></div>"
        for key, figure in figures.items()
    )
    return f'<div class="tiles">{"".join(cells)}</div>'


def account(result: Result) -> str:
    """How a result came about, the notes on it, and the rules that it breaks."""
    origin = result.scenario.title
    if result.iterations:
        origin += f" · {result.solver}, seed {result.seed}, {result.iterations:,} iterations"
        origin += f" in {result.seconds:,.1f} s"
    return help_text(Note.joined(f"{origin}.", *result.notes)) + notes(result.evaluation.violations, "error")


def table(frame: pd.DataFrame, height: int | None = None) -> str:
    """A table with readable titles, rounded numbers, and each mission or servicer in its colour."""
    kinds = [' class="number"' if _is_figure(frame, name) else "" for name in frame]
    head = "".join(
        f"<th{kind}>{escape(column_title(name))}</th>" for name, kind in zip(frame, kinds, strict=True)
    )
    columns = [
        [f"<td{kind}>{_cell(name, value)}</td>" for value in frame[name].tolist()]
        for name, kind in zip(frame, kinds, strict=True)
    ]
    body = "".join(f"<tr>{''.join(row)}</tr>" for row in zip(*columns, strict=True))
    box = "overflow:auto" + (f";max-height:{height}px" if height else "")
    return f'<div style="{box}"><table class="figures"><thead><tr>{head}</tr></thead>{body}</table></div>'


def _is_figure(frame: pd.DataFrame, name: str) -> bool:
    return name not in COLOURED_COLUMNS and frame[name].dtype.kind in "fiu"


def _cell(name: str, value: object) -> str:
    if isinstance(value, float):
        if name.endswith("_deg") and not pd.isna(value):
            return f"{value:z,.2f}"
        return "" if pd.isna(value) else f"{value:z,.1f}" if abs(value) < 1e9 else f"{value:.3g}"
    if name in COLOURED_COLUMNS and isinstance(value, int):
        return f'<span class="swatch" style="background:{colour(value)}"></span>{value}'
    return escape(str(value))
