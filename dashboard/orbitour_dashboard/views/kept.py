"""What trades, curves, studies and checks share: start and stop, and choosing among those kept."""

from collections.abc import Callable
from functools import partial
from typing import Any

from orbitour import Note
from orbitour_dashboard import markup
from orbitour_dashboard.state import Session
from orbitour_dashboard.views.controls import Controls


def content_on_show(session: Session, kind: str, problem: str = "") -> Any:
    return (record := session.on_show(kind, problem)) and session.contents.get(record.id)


def start_or_stop(
    ui: Controls, session: Session, kind: str, problem: str, label: str, start: Callable[[], object]
) -> str:
    jobs = [
        session.jobs[one.id] for one in session.workspace.records(kind, problem) if one.id in session.jobs
    ]

    def stop() -> None:
        for job in jobs:
            job.control.cancel()
        session.hurry()

    return ui.button(label, start, "primary once", enabled=not jobs) + ui.button(
        f"Stop the {kind}", stop, enabled=bool(jobs)
    )


def kept_menu(ui: Controls, session: Session, kind: str, problem: str = "") -> str:
    """A menu of those that are kept, and Delete."""
    if (record := session.on_show(kind, problem)) is None:
        return ""
    options = {one.id: one.name for one in session.workspace.records(kind, problem)}
    menu = ui.menu(
        f"{kind.capitalize()} on show",
        options,
        record.id,
        partial(session.choose, f"{problem}.{kind}"),
        width=17,
    )
    return menu + ui.button("Delete", partial(session.remove, record.id), "once", key=f"delete {record.id}")


def trouble(session: Session, kind: str, problem: str = "") -> str:
    """Why the last one gave nothing, or why the one on show ended early."""
    if failure := session.failure(kind, problem):
        return markup.note(failure, "error")
    record = session.on_show(kind, problem)
    return markup.note(Note(record.error), "warning") if record and record.error else ""
