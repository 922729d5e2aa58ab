"""A part of the page that is HTML with controls, written anew from the workspace whenever that changes.

A widget for each field would cost the server several times as long to open a page, and would hold a value of
its own beside the workspace's.
"""

import base64
from collections import deque
from collections.abc import Callable
from typing import Any

import param
from panel.custom import JSComponent

from orbitour import InputError
from orbitour_dashboard import markup
from orbitour_dashboard.assets import asset
from orbitour_dashboard.jobs import failure_text, log
from orbitour_dashboard.state.archive import MAX_UNPACKED_BYTES
from orbitour_dashboard.views.controls import Controls, Handler
from orbitour_dashboard.views.downloads import with_table_buttons
from orbitour_dashboard.views.live import Reads, live

_PART_BYTES = 1_000_000


class Messenger(JSComponent):
    """Exchanges files with `frontend/transfer.js` a part at a time, so that none holds up the server."""

    __abstract = True
    _bundle_path = None  # Or Panel would look for one on disk, for each object.

    def __init__(self, **params: Any) -> None:
        super().__init__(**params)
        self._outgoing: deque[tuple[Any, memoryview]] = deque()
        self._is_sending, self._incoming = False, bytearray()

    def send_file(self, about: Any, data: bytes) -> None:
        self._outgoing.append((about, memoryview(data)))
        if not self._is_sending:
            self._send_part()

    def on_file(self, about: Any, data: bytes) -> None:
        raise NotImplementedError

    def on_message(self, message: dict[str, Any]) -> None:
        raise NotImplementedError

    def _send_part(self) -> None:
        self._is_sending = bool(self._outgoing)
        if self._outgoing:
            about, data = self._outgoing.popleft()
            if rest := data[_PART_BYTES:]:
                self._outgoing.appendleft((about, rest))
            self._send_msg(
                {"about": about, "part": base64.b64encode(data[:_PART_BYTES]).decode(), "last": not rest}
            )

    def _handle_msg(self, message: Any) -> None:
        if "taken" in message:
            self._send_part()
        elif "part" not in message:
            self.on_message(message)
        else:
            if message["first"]:
                self._incoming = bytearray()
            if len(self._incoming) <= MAX_UNPACKED_BYTES:
                self._incoming += base64.b64decode(message["part"])
            if message["last"]:
                data, self._incoming = bytes(self._incoming), bytearray()
                self.on_file(message["about"], data)
            self._send_msg({"taken": True})


class Pane(Messenger):
    """Shows what `write` returns.

    `source` is a session, or anything with its `changed`, `revision`, `doing` and `later`.
    """

    content = param.Dict(
        doc="The HTML, and the ticket of the browser's last message that it takes account of."
    )

    _stylesheets = [markup.STYLE, asset("pane.css"), asset("watching.css")]
    _esm = asset("transfer.js") + asset("pane.js")

    def __init__(
        self, source: Any, write: Callable[[Controls], str], reads: Reads | None = None, **params: Any
    ) -> None:
        super().__init__(**{"sizing_mode": "stretch_width", "margin": (0, 6), **params})
        self._source, self._write = source, write
        self._handlers: dict[str, Handler] = {}
        self._errors: dict[str, tuple[object, str]] = {}
        self._failed_at, self._ticket = 0, None
        live(source, self._draw, lambda: [*reads(), self._is_stale()] if reads else [source.revision])

    def act(self, key: str, value: Any = True, gesture: object = None) -> None:
        """Do what a control does. None takes back a refused text. A control that has gone does nothing."""
        handler = self._handlers.get(key)
        self._errors = {
            name: error for name, error in self._errors.items() if name != key and error[0] is not None
        }
        if handler is None or value is None:
            return
        try:
            with self._source.doing(handler.label, gesture):
                handler.take(value)
            self._errors = self._errors if handler.shown is None else {}
        except Exception as error:
            if not isinstance(error, InputError):
                log.exception("%s failed", handler.label)
            self._errors[key], self._failed_at = (handler.shown, failure_text(error)), self._source.revision

    def on_message(self, message: dict[str, Any]) -> None:
        self._ticket = message["ticket"]
        self.act(message["key"], message["value"], message.get("gesture"))
        self._draw()

    def on_file(self, about: Any, data: bytes) -> None:
        self.act(about["key"], {"name": about["name"], "data": data})
        self._draw()

    def _is_stale(self) -> bool:
        """Whether a button's message stands, although something has been done since."""
        return self._failed_at != self._source.revision and any(
            shown is None for shown, _ in self._errors.values()
        )

    def _draw(self) -> None:
        if self._is_stale():
            self._errors = {key: error for key, error in self._errors.items() if error[0] is not None}
        controls = Controls(self._errors, self._offer)
        try:
            html = with_table_buttons(controls, self._write(controls))
        except InputError as error:
            html = markup.note(str(error), "warning")
        self._handlers = controls.handlers
        self.content = {
            "html": html + ("" if controls.has_message else controls.message()),
            "ticket": self._ticket,
        }

    def _offer(self, filename: str, write: Callable[[], str | bytes]) -> None:
        def send(data: str | bytes) -> None:
            self.send_file(filename, data.encode() if isinstance(data, str) else data)

        self._source.later(f"Preparing {filename}", write, send)
