"""A problem's objects: the files that they come from and how those are read, and the picker."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from orbitour import Note, source, visited_ids
from orbitour.catalog import MAX_BYTES, MAX_RECORDS, TEMPLATE, key_of, missing_rows, printable
from orbitour_dashboard import markup
from orbitour_dashboard.markup import tag
from orbitour_dashboard.state import ProblemState, uploads
from orbitour_dashboard.state.contents import UNUSED
from orbitour_dashboard.state.workspace import File, Objects
from orbitour_dashboard.views.controls import Controls, fold, row
from orbitour_dashboard.views.kept import kept_menu
from orbitour_dashboard.views.layout import stack
from orbitour_dashboard.views.live import live
from orbitour_dashboard.views.pane import Pane
from orbitour_dashboard.views.picker import ObjectPicker
from orbitour_dashboard.views.setup import catalogue_name
from orbitour_dashboard.wording import COLUMN_LABELS

_HELP = (
    "A catalogue is element sets, OMM, OPM, or a table like the template, of up to "
    f"{MAX_BYTES // 10**6} MB and {MAX_RECORDS:,} records. A joined table adds masses, values or needs, by "
    "catalogue number or designator."
)
_UPLOADS = dict(
    zip(uploads.ROLES, ("Upload a catalogue", "Join a table", "Check on a newer catalogue"), strict=True)
)


def planned_ids(state: ProblemState) -> list[str]:
    """Those of a finished plan on show that is for objects of this very catalogue.

    A running one's would flicker.
    """
    if state.result is None or state.shown.job is not None:
        return []
    ids, catalog = list(dict.fromkeys(visited_ids(state.result))), state.catalog
    places = catalog.indexes["id"].get_indexer(ids)
    theirs = state.result.scenario.objects["a_km"].reindex(id=ids)
    return ids if (places >= 0).all() and np.allclose(theirs, catalog["a_km"].values[places]) else []


def objects_view(state: ProblemState, date: Callable[[], float | None]) -> Any:
    """`date` says when the nodes are shown, unless the user has typed one."""
    session = state.session

    def values() -> dict[str, Any]:
        planned, day = planned_ids(state), state.choice("nodes")
        return {
            "catalog": state.catalog,
            "filters": state.setup.objects.filters,
            "selected": state.derived.ids,
            "planned": planned
            if len(planned) < state.catalog.sizes["id"] - hasattr(state.derived, "station")
            else [],
            "date": float(day) if day.lstrip("-").replace(".", "", 1).isdecimal() else date(),
            "effect": state.choice("effect")
            if state.choice("effect") in ObjectPicker.param.effect.objects
            else "Select",
            "shape": "Box" if state.choice("shape") == "Box" else "Lasso",
        }

    picker = ObjectPicker(**values())

    def take(label: str, changed: set[str]) -> None:
        with session.doing(label):
            state.change_objects(filters=picker.filters)
            state.select(picker.selected)
            for name, text in {
                "effect": picker.effect,
                "shape": picker.shape,
                "nodes": f"{picker.date or ''}",
            }.items():
                if name.replace("nodes", "date") in changed:
                    state.choose(name, text)
            session.announce()

    picker.on_edit, picker.later = take, session.later
    live(session, lambda: picker.follow(values()))
    return stack(Pane(session, partial(_files, state)), picker.view, grows=False)


def _files(state: ProblemState, ui: Controls) -> str:
    session, objects, unread = state.session, state.setup.objects, state.setup.unread
    buttons = (ui.upload(label, partial(uploads.receive, state, role)) for role, label in _UPLOADS.items())
    parts = [row(*buttons, ui.download("Template", "catalogue.csv", lambda: TEMPLATE)), ui.message()]
    if unread:
        skip = partial(uploads.read, state, unread.role, replace(unread.file, skip_bad=True))
        choices = (
            ui.button("Go on without the bad records", skip) * unread.can_skip,
            ui.button("Leave this file", lambda: state.change(unread=None)),
        )
        parts.append(
            tag(
                "div",
                markup.note(Note(unread.error), "error"),
                row(*choices),
                _columns(ui, state, unread.role, unread.file, None),
                data_part="unread",
            )
        )
    told = 0
    for count, file in enumerate([objects.file, *objects.joins]):
        attrs = session.contents.catalog(state.problem, replace(objects, joins=objects.joins[:count])).attrs
        notes, told = attrs.get("notes", [])[told:], len(attrs.get("notes", ()))
        if count and file:
            lacking = [
                text for text in missing_rows(state.catalog, state.derived.ids) if text.startswith(file.name)
            ]
            without = replace(objects, joins=tuple(one for one in objects.joins if one != file))
            remove = ui.button(f"Remove {file.name}", partial(state.change, objects=without), "plain")
            parts += [
                markup.digest(notes[0], [*lacking, *notes[1:]]),
                _columns(ui, state, uploads.JOIN, file, attrs["joined_columns"]),
                remove,
            ]
        elif file:
            size = state.catalog.sizes["id"]
            parts.append(
                markup.digest(f"Read {size:,} object{'s' * (size != 1)}. {source(state.catalog)}", notes)
            )
            parts.append(_columns(ui, state, uploads.CATALOGUE, file, attrs.get("columns", ())))
    return "".join(
        [*parts, markup.help_text(_HELP) * (not objects.files), _check(ui, state), _others(ui, state)]
    )


def _columns(ui: Controls, state: ProblemState, role: str, file: File, read_as: Any) -> str:
    """A menu for each column of a table. Without `read_as` the file was refused, and the menus are open."""
    header = state.session.contents.header(file, orbits=role != uploads.JOIN)
    known = {title: key for key, title in (entry.split("=", 1) for entry in read_as or ())}

    def choose(title: str, key: str) -> None:
        others = {
            name: one for name, one in file.columns.items() if name != title and (one != key or key == UNUSED)
        }
        uploads.read(state, role, replace(file, columns=others | ({title: key} if key else {})))

    menus = []
    for column in header:
        guess = key_of(column.meaning, column.unit) if column.meaning and read_as is None else ""
        key = file.columns.get(column.title) or known.get(
            column.title, "" if guess in file.columns.values() else guess
        )
        options = {key: markup.column_title(key), "": "Other", UNUSED: "Left out", **COLUMN_LABELS}
        name = f"{file.key} {read_as is None} {column.title}"
        menus.append(
            ui.menu(printable(column.title)[:40], options, key, partial(choose, column.title), name, width=13)
        )
    about = markup.help_text("What each column is read as. Choose another meaning to correct it.")
    return fold(f"Columns of {file.name}", about, row(*menus, style="loose"), is_open=read_as is None) * bool(
        header
    )


def _check(ui: Controls, state: ProblemState) -> str:
    session = state.session
    if (record := session.on_show("check", state.problem)) is None:
        return ""
    content = session.contents[record.id]
    verdict = "The plan still keeps every rule." if content["holds"] else "The plan no longer holds as it is."
    repair = ui.button(
        "Repair the plan", partial(uploads.repair, state, record), "primary once", enabled=not state.running
    )
    parts = [
        row(kept_menu(ui, session, "check", state.problem), repair, style="loose"),
        markup.digest(verdict, map(Note, content["notes"])),
    ]
    parts += [markup.table(pd.DataFrame(content["changes"]), 240)]
    parts += [_columns(ui, state, uploads.NEWER, record.file, content["columns"])] if record.file else []
    return tag("div", *parts, data_part="check")


def _others(ui: Controls, state: ProblemState) -> str:
    def remove(gone: Objects) -> None:
        state.session.edit(
            lambda now: replace(now, catalogues=tuple(one for one in now.catalogues if one != gone))
        )

    lines = [
        tag(
            "div",
            markup.worded(catalogue_name(one, state.problem)),
            ui.button("Remove", partial(remove, one), "plain once", key=f"remove {one.origin}"),
        )
        for one in state.session.workspace.catalogues
        if one.file
    ]
    return fold(
        "Your other catalogues", markup.help_text("Choose one under Objects, at the left."), *lines
    ) * bool(lines)
