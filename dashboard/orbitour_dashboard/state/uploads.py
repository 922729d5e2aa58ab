"""What becomes of a file that a visitor sends: a catalogue, a table to join, a plan or a workspace.

Each is read in the background. One that is refused changes nothing else.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

from orbitour import InputError, Note, rescore
from orbitour.catalog import BadRecordsError, printable
from orbitour.files import parse_result
from orbitour_dashboard.state import archive, link
from orbitour_dashboard.state.problem import ProblemState
from orbitour_dashboard.state.session import Session
from orbitour_dashboard.state.workspace import File, Objects, Record, Unread, Workspace, kind_of, new_key

MAX_CATALOGUES = 10
CATALOGUE, JOIN, NEWER = ROLES = ("catalogue", "join", "newer")


def receive(state: ProblemState, role: str, name: str, data: bytes) -> None:
    """Take a file of objects in one of the `ROLES`."""
    session, name = state.session, printable(name)
    uploads = {one.origin for one in session.workspace.all_objects() if kind_of(one.origin) == "upload"}
    if role == CATALOGUE and len(uploads) >= MAX_CATALOGUES:
        raise InputError(f"A workspace holds at most {MAX_CATALOGUES} catalogues. Remove one, under Objects.")
    if role == NEWER:
        if state.running:
            raise InputError("A run is in progress. Stop it first.")
        state.plan_on_show()
    session.later(
        f"Reading {name}",
        lambda: session.contents.add_upload(name, data),
        lambda file: read(state, role, link.as_the_link_reads(file, state.setup.awaited)),
    )


def read(state: ProblemState, role: str, file: File) -> None:
    """Read an upload, or read it again with other choices, and use it."""
    session, before = state.session, state.setup.objects
    contents = session.contents

    def refuse(error: InputError) -> None:
        text = Note.of(error).marked
        if isinstance(error, BadRecordsError):
            text = f"{error.summary} Mend the file, or go on with the other {error.good:,}."
        state.change(unread=Unread(role, file, text, isinstance(error, BadRecordsError)))

    def work() -> Any:
        catalog = contents.catalog(state.problem, _with_file(before, role, file))
        return rescore(checked.result, catalog) if checked else catalog

    check = session.on_show("check", state.problem)
    again = role == NEWER and check and check.file and check.file.key == file.key
    checked = ((again and session.entry(contents[check.id]["run"])) or state.shown) if role == NEWER else None
    then = partial(_keep_check, state, file, checked) if checked else lambda _: _use(state, role, file)
    session.later(f"Reading {file.name}", work, then, refuse)


def repair(state: ProblemState, check: Record) -> None:
    """Search on from a checked plan, on the newer catalogue."""
    content = state.session.contents[check.id]
    state.adopt(scenario := archive.value_of("scenario", content))
    state.run(start=scenario.plan_from_dict(content["plan"]))
    state.view = "Plan"


def open_plan(session: Session, name: str, data: bytes) -> None:
    """Keep a plan, show it, and take up its question."""

    def show(result: Any) -> None:
        entry = session.keep(result, name.removesuffix(".json"))
        session.state(entry.problem).adopt(result.scenario)
        session.show(entry)
        session.tell(f"{name} is on show, with its objects and rules. Undo brings back your own.", "info")

    name = printable(name)
    session.later(f"Reading {name}", lambda: parse_result(data, name), show)


def read_workspace(session: Session, name: str, data: bytes) -> tuple[Workspace, str]:
    """The slow half of opening a saved workspace."""
    return archive.whole_part(session, archive.from_zip(data, name, session.contents), session.contents)


def take_workspace(session: Session, outcome: tuple[Workspace, str]) -> None:
    workspace, lost = outcome
    count = len({record.id for one in (session.workspace, workspace) for record in one.records("run")})
    if count > session.caps.max_kept:
        raise InputError(
            f"That would make {count} runs, and a session keeps at most {session.caps.max_kept}."
        )
    session.edit(lambda now: archive.merged(now, workspace))
    session.tell(lost)


def open_workspace(session: Session, name: str, data: bytes) -> None:
    then: Callable[[Any], None] = partial(take_workspace, session)
    session.later(f"Opening {printable(name)}", partial(read_workspace, session, printable(name), data), then)


def _with_file(objects: Objects, role: str, file: File) -> Objects:
    if role == JOIN:
        same = [one.key == file.key or one.name == file.name for one in objects.joins]
        joins = tuple(file if is_same else one for one, is_same in zip(objects.joins, same, strict=True))
        return replace(objects, joins=joins if any(same) else (*joins, file))
    is_correction = role == CATALOGUE and objects.file is not None and objects.file.key == file.key
    return replace(objects, file=file) if is_correction else Objects(file=file)


def _use(state: ProblemState, role: str, file: File) -> None:
    before, awaited = state.setup.objects, state.setup.awaited
    objects, session = _with_file(before, role, file), state.session
    if objects.origin == before.origin or role == JOIN:
        if session.contents.catalog(state.problem, objects).sizes != state.catalog.sizes:
            objects = replace(objects, selection="", order=())  # Other records were read this time.
        state.change(objects=objects, unread=None)
    else:
        state.use_objects(objects, awaited=awaited)
    link.take_up_awaited(state)


def _keep_check(state: ProblemState, file: File, checked: Any, rescored: Any) -> None:
    session, catalog = state.session, rescored.scenario.objects
    changes = rescored.changes.loc[:, (rescored.changes != "").any()]
    content = archive.content_of(rescored.scenario) | {
        "run": checked.id,
        "plan": rescored.before.plan.to_dict(),
        "holds": rescored.holds,
        "notes": [Note.of(note).marked for note in catalog.attrs.get("notes", ())],
        "columns": session.contents.catalog(state.problem, Objects(file=file)).attrs.get("columns", []),
        "changes": changes.to_dict("list"),
    }
    name = f"{checked.label.partition(' · ')[0]}, on {file.name}"
    entry = session.keep(rescored.result, name)
    session.add(record := Record(new_key("check"), state.problem, name, file=file), content)
    state.adopt(rescored.result.scenario)
    state.change(unread=None)
    state.shown = entry
    state.choose("check", record.id)
