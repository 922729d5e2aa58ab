"""What a served page keeps in its browser tab: the address, the workspace, and the contents as blobs.

The server writes nothing to disk. A reloaded page takes over from the session that it had, if that is still
alive, and otherwise from the browser's copy.
"""

import secrets
from functools import partial
from typing import Any
from urllib.parse import parse_qsl, urlencode
from weakref import WeakValueDictionary

import param

from orbitour import PROBLEMS, InputError
from orbitour_dashboard.assets import asset
from orbitour_dashboard.state import Session, archive
from orbitour_dashboard.state.contents import Contents
from orbitour_dashboard.state.link import follow_link, link_of
from orbitour_dashboard.state.upgrading import take_up_older
from orbitour_dashboard.state.workspace import Workspace
from orbitour_dashboard.views.pane import Messenger
from orbitour_dashboard.views.tabs import TABS

_NO_ROOM = "The browser has no room to keep all your work over a reload. Use Save workspace."
_sessions: WeakValueDictionary[str, Session] = WeakValueDictionary()


def follow_address(session: Session, query: dict[str, str]) -> None:
    try:
        follow_link(session, query, TABS)
    except InputError as error:
        session.tell(str(error), "error")


class BrowserTab(Messenger):
    """Invisible. It saves nothing until the browser has said what it has."""

    saved = param.Dict({}, doc="The address and the workspace, for the browser to write.")

    _esm = asset("transfer.js") + asset("browser.js")

    def __init__(self, session: Session) -> None:
        super().__init__(height=0, margin=0)
        self._session, self._token = session, secrets.token_hex(16)
        self._hello: dict[str, Any] = {}
        self._blobs: dict[str, bytes] = {}
        self._stored: dict[str, Any] = {}
        """By key, the content that the browser has, and whether that was final."""
        self._written: object = None

    def on_message(self, message: dict[str, Any]) -> None:
        session = self._session
        match message["kind"]:
            case "hello" if not self._hello:
                self._hello = message
                self._greet(message["saved"])
            case "sent":
                session.later(
                    "Restoring your work", self._read_saved, lambda found: self._resume(*found), self._give_up
                )
            case "went":
                tab, problem, view = map(str, message["place"])
                if tab in TABS and problem in PROBLEMS:
                    session.edit(
                        lambda now: now.with_view(tab=tab, problem=problem).with_choices(
                            {f"{problem}.view": view}
                        )
                    )
                self._send_msg({"kind": "went"})
            case "full":
                session.tell(_NO_ROOM)
            case "ping":
                self._send_msg({"kind": "ping"})

    def on_file(self, about: Any, data: bytes) -> None:
        if sum(map(len, self._blobs.values())) < archive.MAX_UNPACKED_BYTES:
            self._blobs[str(about)] = data

    def _greet(self, saved: Any) -> None:
        session = self._session
        if not isinstance(saved, dict):
            take_up_older(session, self._hello["older"])
            self._start_saving()
        elif earlier := _sessions.get(str(saved.get("token"))):
            session.contents = Contents(earlier.contents)
            self._resume(earlier.workspace, "", earlier)
        else:
            self._send_msg({"kind": "need"})

    def _read_saved(self) -> tuple[Workspace, str]:
        workspace, blobs, self._blobs = (
            archive.from_json(self._hello["saved"].get("workspace")),
            self._blobs,
            {},
        )
        archive.from_blobs(workspace, blobs, self._session.contents)
        return archive.whole_part(self._session, workspace, self._session.contents)

    def _resume(self, workspace: Workspace, lost: str, earlier: Session | None = None) -> None:
        session, hello = self._session, self._hello
        with session.doing("Reload"):
            session.restore(workspace, earlier)
            session.tell(lost)
        self._stored = {key: (session.contents.get(key), True) for key in map(str, hello["final"])}
        if hello["address"] != hello["saved"].get("address"):
            follow_address(
                session, dict(parse_qsl(str(hello["address"]).removeprefix("?"), keep_blank_values=True))
            )
        self._start_saving()

    def _give_up(self, error: InputError) -> None:
        self._session.tell(f"What this browser tab kept could not be used. {error}")
        self._start_saving()

    def _start_saving(self) -> None:
        _sessions[self._token] = self._session
        self._session.param.watch(self._save, "changed")
        self._save()

    def _save(self, *_: object) -> None:
        session = self._session
        workspace, view = session.workspace, session.workspace.view
        keys = list(dict.fromkeys(workspace.keys()))
        if workspace is not self._written:
            self._written = workspace
            self.saved = {
                "query": urlencode(link_of(session), safe=","),
                "place": [view.tab, view.problem, session.choice(f"{view.problem}.view")],
                "large": view.large,
                "presenting": bool(session.choice(f"{view.tab}.present")),
                "token": self._token,
                "keys": keys,
                "workspace": archive.to_json(workspace),
            }
        self._stored = {
            key: one for key, one in self._stored.items() if key in keys or key.startswith("objects-")
        }
        now = {
            key: (session.contents[key], key not in session.jobs) for key in keys if key in session.contents
        }
        due = {key: one for key, one in now.items() if not _is_same(one, self._stored.get(key))}
        if due and "_store" not in session.tasks:
            self._stored |= due
            session.later("_store", partial(_packed, due, set(self._stored)), self._send_blobs)

    def _send_blobs(self, blobs: list[tuple[dict[str, Any], bytes]]) -> None:
        for about, data in blobs:
            self._stored.setdefault(about["key"], (None, True))
            self.send_file(about, data)


def _is_same(one: tuple[Any, bool], stored: tuple[Any, bool] | None) -> bool:
    return stored is not None and one[0] is stored[0] and one[1] == stored[1]


def _packed(due: dict[str, tuple[Any, bool]], stored: set[str]) -> list[tuple[dict[str, Any], bytes]]:
    files = []
    for key, (value, final) in due.items():
        blobs, needs = archive.blobs_of(key, value, stored)
        stored |= needs
        for name, data in blobs.items():
            own = name == key
            files.append(
                ({"key": name, "needs": sorted(needs) if own else [], "final": final or not own}, data)
            )
    return files
