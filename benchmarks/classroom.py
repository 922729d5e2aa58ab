"""Many visitors at once. They speak the page's own protocol, as thirty browsers would be the bottleneck."""

import asyncio
import json
import re
import time
from collections.abc import Iterator
from typing import Any, Self

from tornado.httpclient import AsyncHTTPClient, HTTPRequest
from tornado.websocket import websocket_connect


class Visitor:
    """Loads the page, can press its buttons, and notes when its plots and its status line change."""

    def __init__(self, socket: Any) -> None:
        self.running = False
        self.plotted: list[float] = []
        self.updated: list[float] = []
        self._socket, self._storage = socket, ""
        self._document: asyncio.Future[Any] = asyncio.Future()
        self._reader = asyncio.create_task(self._read())

    @classmethod
    async def arrive(cls, url: str, query: str = "") -> Self:
        reply = await AsyncHTTPClient().fetch(f"{url}?{query}", request_timeout=300)
        token = re.findall(r'"token":\s*"([^"]+)"', reply.body.decode())[0]
        address = HTTPRequest(f"ws{url.removeprefix('http')}ws", connect_timeout=300, request_timeout=300)
        socket = await websocket_connect(address, subprotocols=["bokeh", token])
        await socket.read_message()  # The server's greeting.
        visitor = cls(socket)
        visitor._send("PULL-DOC-REQ", {})
        await visitor._document
        visitor._send_event("document_ready", {})
        visitor._storage = visitor._component('"class_name": "BrowserTab"')
        visitor._tell(visitor._storage, {"kind": "hello", "saved": None, "older": {}})
        return visitor

    def press(self, key: str) -> None:
        """Work a control of the first screen, such as "Run" or "to Objects"."""
        self._tell(self._component(f'data-key=\\"{key}\\"'), {"key": key, "value": True, "ticket": [0, 0]})

    def leave(self) -> None:
        self._socket.close()

    def _component(self, mark: str) -> str:
        models = (
            one for one in _mappings(self._document.result()) if "class_name" in one.get("attributes", {})
        )
        *_, innermost = (one for one in models if mark in json.dumps(one["attributes"] | {"esm": ""}))
        return innermost["id"]

    def _tell(self, component: str, message: dict[str, Any]) -> None:
        self._send_event("data_event", {"model": {"id": component}, "data": _encoded(message)})

    def _send_event(self, name: str, values: dict[str, Any]) -> None:
        event = {"type": "event", "name": name, "values": {"type": "map", "entries": list(values.items())}}
        self._send(
            "PATCH-DOC", {"events": [{"kind": "MessageSent", "msg_type": "bokeh_event", "msg_data": event}]}
        )

    def _send(self, kind: str, content: dict[str, Any]) -> None:
        for part in ({"msgid": str(time.monotonic_ns()), "msgtype": kind}, {}, content):
            self._socket.write_message(json.dumps(part))

    async def _read(self) -> None:
        while (frame := await self._socket.read_message()) is not None:
            if not isinstance(frame, str):
                continue
            if not self._document.done() and frame.startswith('{"doc"'):
                self._document.set_result(json.loads(frame))
                continue
            if '["part",' in frame:  # A result for the browser to keep.
                self._tell(self._storage, {"taken": True})
            self.running |= "Running" in frame
            if is_plot := any(mark in frame for mark in ("ColumnDataChanged", r"\"ants\"", "<svg")):
                self.plotted.append(time.monotonic())
            if is_plot or "Running" in frame:
                self.updated.append(time.monotonic())


def _encoded(value: Any) -> Any:
    is_map = isinstance(value, dict)
    return (
        {"type": "map", "entries": [[key, _encoded(one)] for key, one in value.items()]} if is_map else value
    )


def _mappings(value: Any) -> Iterator[dict[str, Any]]:
    if isinstance(value, dict):
        yield value
    if isinstance(value, dict | list):
        for part in value.values() if isinstance(value, dict) else value:
            yield from _mappings(part)
