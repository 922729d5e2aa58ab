"""The result on show as files for other tools."""

import io
import zipfile
from functools import partial
from typing import Any

import panel_material_ui as pmui

from orbitour import InputError, Note, NotFlownError, Result
from orbitour.exporting import Request, export_files
from orbitour_dashboard import markup
from orbitour_dashboard.views.forms import FIELD
from orbitour_dashboard.views.layout import download, line, stack
from orbitour_dashboard.views.text import html

_LONGEST_EPHEMERIS_DAYS = 1000  # In low orbit, longer ones are more than a page can send.
_NOT_FLOWN = "This plan is an estimate, with no burns to export. Press Fly."
_WRAP = {"flex-wrap": "wrap"}


def export_section(result: Result, stem: str) -> Any:
    """A button for each format that the result can take, and why it cannot take the others."""
    notes: list[str] = []
    buttons = [download("Workbook (xlsx)", f"{stem}.xlsx", lambda: next(export_files(result, "xlsx"))[1])]
    formats = {"gtoc9": "ESA's submission files"} if result.scenario.problem == "removal" else {}
    try:
        flights = Request(result, None, None, notes.append).crafts()
    except InputError as error:
        why = _NOT_FLOWN if isinstance(error, NotFlownError) else str(error)
        return stack(line(*buttons), html(markup.help_text(why)))
    for format_, label in (formats | {"opm": "Manoeuvres, OPM"}).items():
        try:
            next(export_files(result, format_, on_note=notes.append))
        except InputError as error:
            notes.append(str(error))
        else:
            buttons.append(
                download(f"{label} (zip)", f"{stem}-{format_}.zip", partial(_zip, result, format_))
            )
    numbers = {
        craft.name: number
        for number, craft in enumerate(flights, 1)
        if 0 < craft.arcs[-1].end - craft.arcs[0].start <= _LONGEST_EPHEMERIS_DAYS
    }
    if any(craft.arcs[-1].end - craft.arcs[0].start > _LONGEST_EPHEMERIS_DAYS for craft in flights):
        notes.append(f"For an ephemeris of over {_LONGEST_EPHEMERIS_DAYS:,} d, use `orbitour export`.")
    if numbers:
        menu = pmui.Select(label="Ephemeris of", options=numbers, value=min(numbers.values()), **FIELD)
        oem = download("Ephemeris, OEM (zip)", f"{stem}-oem.zip", lambda: _zip(result, "oem", menu.value))
        buttons += [oem, stack(menu, styles={"flex": "0 1 11rem", "min-width": "0"})]
    return stack(line(*buttons, styles=_WRAP), html(markup.help_text(Note.joined(*dict.fromkeys(notes)))))


def _zip(result: Result, format_: str, only: int | None = None) -> bytes:
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, content in export_files(result, format_, only=only):
            archive.writestr(name, content)
    return file.getvalue()
