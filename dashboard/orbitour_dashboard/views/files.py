"""Taking a result away, and bringing a plan back."""

import io
import re
import time
import zipfile
from functools import partial
from typing import Any, NamedTuple

from orbitour import InputError, Note, Result
from orbitour.exporting import FRAMES, OEM_VERSIONS, Request, export_files, export_parts, to_csv
from orbitour_dashboard import markup
from orbitour_dashboard.reporting import report
from orbitour_dashboard.state import ProblemState, uploads
from orbitour_dashboard.views.controls import Controls, row
from orbitour_dashboard.views.live import live
from orbitour_dashboard.views.pane import Pane

_LONGEST_EPHEMERIS_DAYS = 1000  # In low orbit, longer ones are more than a page can send.
_FORMATS = {"gtoc9": "ESA's submission files", "opm": "Manoeuvres, OPM"}


class Exports(NamedTuple):
    """What a result can give: formats, the craft with an ephemeris by number, and why there is no more."""

    result: Result
    formats: list[str]
    crafts: dict[str, str]
    notes: list[str]


def exports_of(result: Result) -> Exports:
    formats, notes = [], list[str]()
    try:
        flights = Request(result, None, None, notes.append).crafts()
    except InputError as error:
        return Exports(result, [], {}, [str(error)])
    for format_ in list(_FORMATS)[result.scenario.problem != "removal" :]:
        try:
            next(export_files(result, format_, on_note=notes.append))
            formats.append(format_)
        except InputError as error:
            notes.append(str(error))
    days = [craft.arcs[-1].end - craft.arcs[0].start for craft in flights]
    crafts = {
        str(n + 1): craft.name for n, craft in enumerate(flights) if 0 < days[n] <= _LONGEST_EPHEMERIS_DAYS
    }
    if max(days, default=0) > _LONGEST_EPHEMERIS_DAYS:
        notes.append(
            f"An ephemeris of over {_LONGEST_EPHEMERIS_DAYS:,} d is too long for the page. "
            "Export it from the plan file."
        )
    return Exports(result, formats, crafts, list(dict.fromkeys(notes)))


def zipped(result: Result, format_: str, only: int | None = None, **options: Any) -> bytes:
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, parts in export_parts(result, format_, only, **options):
            with archive.open(name, "w") as member:
                member.writelines(parts)
            archive.getinfo(name).date_time = time.localtime()[:6]  # `open` dates it 1980.
    return file.getvalue()


def files_view(state: ProblemState) -> Pane:
    session, found = state.session, list[Exports]()

    def finished() -> Any:
        return state.result if state.shown and not state.shown.job else None

    def look() -> None:
        if finished():
            session.later(
                "_exports", partial(exports_of, finished()), lambda new: found.__setitem__(slice(None), [new])
            )

    def write(ui: Controls) -> str:
        result, parts = state.result, []
        if result is not None:
            stem = re.sub(r"\W+", "-", state.shown.label).strip("-").lower() or "plan"
            tables = (
                ui.download(f"{name.capitalize()} (CSV)", f"{stem}-{name}.csv", partial(to_csv, table))
                for name, table in result.tables().items()
            )
            exports = found[0] if found and found[0].result is finished() else None
            waiting = markup.help_text(
                "When the run has ended." if state.shown.job else "Looking at the plan…"
            )
            parts = [
                markup.heading(
                    "Download the result on show", "The report is one page that opens without a network."
                ),
                row(
                    ui.download("Plan (JSON)", f"{stem}.json", result.to_json),
                    *tables,
                    ui.download("Report (HTML)", f"{stem}.html", partial(report, result)),
                ),
                markup.heading(
                    "Export it to other tools", "OEM and OPM are the CCSDS messages of flight dynamics."
                ),
                _export_buttons(ui, state, exports, stem) if exports else waiting,
            ]
        take_up = ui.button(
            "Take up the settings of the plan on show",
            lambda: state.take_up(state.plan_on_show()),
            enabled=result is not None,
        )
        parts += [
            markup.heading("Bring a plan back", "A plan file holds its scenario, and is scored afresh."),
            row(ui.upload("Upload a plan", partial(uploads.open_plan, session)), take_up),
        ]
        return "".join(parts)

    live(session, look, lambda: [finished()])
    return Pane(session, write, lambda: [session.revision, state.result])


def _export_buttons(ui: Controls, state: ProblemState, exports: Exports, stem: str) -> str:
    result, menus = exports.result, []

    def menu(label: str, key: str, options: dict[str, str], usual: str) -> str:
        chosen = state.choice(key) if state.choice(key) in options else usual
        menus.append(ui.menu(label, options, chosen, partial(state.choose, key)))
        return chosen

    buttons = [ui.download("Workbook (xlsx)", f"{stem}.xlsx", lambda: next(export_files(result, "xlsx"))[1])]
    has_messages = exports.crafts or "opm" in exports.formats
    frame = menu("Frame", "frame", {key: key for key in FRAMES}, "EME2000") if has_messages else None
    buttons += [
        ui.download(f"{_FORMATS[key]} (zip)", f"{stem}-{key}.zip", partial(zipped, result, key, frame=frame))
        for key in exports.formats
    ]
    if exports.crafts:
        version = menu("OEM version", "oem_version", {key: key for key in OEM_VERSIONS}, "2.0")
        craft = int(menu("Ephemeris of", "craft", exports.crafts, next(iter(exports.crafts))))
        write = partial(zipped, result, "oem", craft, frame=frame, oem_version=version)
        buttons.append(ui.download("Ephemeris, OEM (zip)", f"{stem}-oem.zip", write))
    return row(*buttons, *menus, style="loose") + markup.help_text(Note.joined(*exports.notes))
