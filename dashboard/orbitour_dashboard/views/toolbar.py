"""What acts on the whole workspace: Undo, saving and opening, the link; and the page's one notice."""

from functools import partial
from typing import Any
from urllib.parse import urlencode

from orbitour_dashboard import manual, markup
from orbitour_dashboard.markup import tag
from orbitour_dashboard.state import Session, archive, link, uploads
from orbitour_dashboard.views.controls import Controls, row
from orbitour_dashboard.views.pane import Pane

_LINK = (
    "It holds the objects, the rules, the solver's settings, the view and this question. It holds no runs."
)


class Toolbar:
    """`buttons` go beside the tabs.

    `floating` has the notice and the link, which float over a served page.
    """

    def __init__(self, session: Session, *, served: bool) -> None:
        self._session, self._served, self._link = session, served, ""
        """`_link` says how copying went, while the link is on show."""
        self.buttons = Pane(
            session, self._buttons, css_classes=["header", "tools"] * served, margin=0, align="center"
        )
        self.floating = Pane(session, lambda ui: self._link_box(ui) + self._notice(ui))

    def _buttons(self, ui: Controls) -> str:
        session = self._session
        steps = {"Undo": (session.undo, session.undoable), "Redo": (session.redo, session.redoable)}
        parts = [
            ui.button(verb, act, enabled=bool(done), title=f"{verb}: {done[-1].label}" if done else None)
            for verb, (act, done) in steps.items()
        ]
        parts += [
            ui.download(
                "Save workspace",
                "workspace.zip",
                lambda: archive.to_zip(session.workspace, dict(session.contents)),
            ),
            ui.upload(
                "Open",
                partial(uploads.open_workspace, session),
                archive.MAX_UNPACKED_BYTES,
                title="Open a saved workspace",
            ),
        ]
        if self._served:
            large = partial(session.param.update, large=not session.large)
            parts += [
                ui.button("Copy link", self._copy),
                ui.button("Large type", large, aria_pressed=str(session.large).lower()),
            ]
            if manual.is_available():
                parts.append(tag("a", "Help", href=manual.ADDRESS, target="_blank", title="Open the manual"))
        failure, close = ui.message(), ui.button("✕", lambda: None, "plain close", aria_label="Dismiss")
        return row(*parts) + tag("div", failure, close, class_="floating notice") * bool(failure)

    def _copy(self) -> None:
        """The link is asked of the server, so that it has whatever was typed last."""
        self._show_link("Copying…")
        self._session.later("_copy", lambda: None, lambda _: self.floating._send_msg({"copy": True}))

    def _show_link(self, text: str) -> None:
        self._link = text
        self._session.announce()

    def _link_box(self, ui: Controls) -> str:
        if not self._link:
            return ""
        query = shared_link(self._session)
        told = [_LINK]
        if files := link.files_of(query):
            told.append(
                f"A link cannot carry a file: send {' and '.join(files)} with it, or use Save workspace."
            )
        if query.get("ids") == link.TOO_MANY:
            told.append("Your choice of objects is too long for a link. Use Save workspace.")

        def copied(done: str) -> None:
            self._show_link("The link is copied." if done == "True" else "Press Ctrl+C to copy the link.")

        return tag(
            "div",
            tag("h3", self._link),
            ui.button("✕", lambda: self._show_link(""), "plain close", key="close link", aria_label="Close"),
            row(
                ui.text("Link", "", copied, readonly=True, data_query=urlencode(query, safe=",")),
                ui.button("Copy", self._copy, "primary"),
            ),
            question_field(
                ui, self._session, lambda: self._show_link("The link has changed. Copy it again.")
            ),
            markup.help_text(" ".join(told)),
            class_="floating link",
            data_part="link",
        )

    def _notice(self, ui: Controls) -> str:
        session, (text, tone) = self._session, self._session.notice
        notes = [markup.note(f"{label}…") for label in session.tasks if not label.startswith("_")]
        if text:
            notes += [
                markup.note(text, tone),
                ui.button("✕", lambda: session.tell(""), "plain close", aria_label="Dismiss"),
            ]
        busy = len(notes) > 2 * bool(text)
        return (
            tag("div", *notes, class_="floating notice", data_part="notice", aria_busy=busy and "true")
            if notes
            else ""
        )


def shared_link(session: Session) -> dict[str, str]:
    """From the list of lessons it leads to the problem's tab, where the lesson and the question are."""
    query = link.link_of(session)
    return query | ({"tab": session.problem} if query["tab"] == "lessons" else {})


def question_field(ui: Controls, session: Session, then: Any = lambda: None) -> str:
    def take(text: str) -> None:
        session.question = text.strip()[: link.MAX_QUESTION]
        then()

    return ui.text("Your question for the class", session.question, take, maxlength=link.MAX_QUESTION)
