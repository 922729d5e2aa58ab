"""The server behind `orbitour serve`."""

import asyncio
import ctypes
import errno
import gc
import logging
import os
import secrets
import signal
import sys
import threading
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any

import panel as pn
from bokeh.document import without_document_lock
from bokeh.settings import settings
from panel.io import server as panel_server
from tornado.websocket import WebSocketClosedError

from orbitour import InputError, Stop, solve
from orbitour_dashboard import manual
from orbitour_dashboard.jobs import Caps
from orbitour_dashboard.registry import PROBLEMS
from orbitour_dashboard.served import page
from orbitour_dashboard.state import builtin

GRACE_MS = 8000
"""How long a session outlives its tab."""

_CONNECT_SECONDS = 60
_M_MMAP_THRESHOLD = -3  # From glibc's malloc.h.
_WARM_AFTER_SECONDS = 3.0
_RELEASE_AFTER_SECONDS = 2.0  # A session's runs have paused by then, and one pass serves a class that leaves.
_release_is_due = threading.Lock()


def serve(port: int, address: str, origins: Sequence[str], show: bool = False, **login: Any) -> None:
    """Serve until Ctrl-C or SIGTERM ends the process. `login` holds Panel's authentication options."""
    Caps.from_environment()  # A bad setting should stop the command, and not each visitor.
    users = login.get("basic_auth") or ""
    if users.endswith(".json") and not Path(users).is_file():  # Panel would take the path for a password.
        raise InputError(f"There is no file {users}. Check --basic-auth or PANEL_BASIC_AUTH.")
    if users or login.get("oauth_provider"):
        login["cookie_secret"] = login.get("cookie_secret") or secrets.token_urlsafe(32)
    if key := login.pop("oauth_encryption_key", None) or pn.config.oauth_encryption_key:
        _encrypt_tokens(key)
    _skip_unused_work()
    host = "localhost" if address in ("0.0.0.0", "::") else address
    try:
        server = panel_server.get_server(
            {"/": _visit},
            port=port,
            address=address,
            websocket_origin=[*origins, *(f"{name}:{port}" for name in ("localhost", "127.0.0.1", host))],
            title="Orbitour",
            show=show,
            liveness=True,
            extra_patterns=manual.routes(),
            unused_session_lifetime_milliseconds=GRACE_MS,
            check_unused_sessions_milliseconds=2000,
            **login,
        )
    except OSError as error:
        if error.errno == errno.EADDRINUSE:
            raise InputError(
                f"Port {port} is in use. Stop what uses it, or choose another: --port N."
            ) from None
        raise InputError(f"Cannot listen on {address}:{port}: {error}. Check --address and --port.") from None
    except ValueError as error:
        raise InputError(f"{error}. Check --allow-websocket-origin and the login options.") from None
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, _exit_at_once)
    print(f"Orbitour is at http://{host}:{server.port}/ (Ctrl-C stops it)", flush=True)
    # Garbage is collected whenever a session ends. That need not search the libraries each time.
    gc.freeze()
    gc.set_threshold(50_000, 10, 10)
    _call_glibc("mallopt", _M_MMAP_THRESHOLD, 2**17)  # Freed arrays go back to the system, not to a thread.
    server.io_loop.asyncio_loop.set_exception_handler(_report_unless_closed)
    server.start()
    server.io_loop.call_later(_WARM_AFTER_SECONDS, threading.Thread(target=_warm, daemon=True).start)
    server.io_loop.start()


def _exit_at_once(*_: Any) -> None:
    """The server has nothing to save, and an orderly exit would wait for any kernel that is compiling."""
    os._exit(0)


def _encrypt_tokens(key: str | bytes) -> None:
    """Panel's `get_server` takes a key and ignores it; only `panel serve` does this."""
    try:
        from cryptography.fernet import Fernet
    except ImportError:
        raise InputError("--oauth-encryption-key needs a library: pip install 'orbitour[oauth]'.") from None
    try:
        pn.state.encryption = Fernet(key)
    except ValueError:
        raise InputError(
            "--oauth-encryption-key must be 32 bytes in URL-safe base64. `panel oauth-secret` makes one."
        ) from None


def _visit() -> Any:
    pn.state.on_session_destroyed(_release_memory_soon)
    document: Any = pn.state.curdoc
    document.add_next_tick_callback(without_document_lock(partial(_await_browser, document.session_context)))
    return page(defer=True)


async def _await_browser(context: Any) -> None:
    """In a crowd a browser may connect later than `GRACE_MS`. Its page must not have to be built twice."""
    session = context.session
    session.block_expiration()
    try:
        for _ in range(_CONNECT_SECONDS):
            await asyncio.sleep(1)
            if session.connection_count:
                break
    finally:
        session.unblock_expiration()


def _release_memory_soon(_: object) -> None:
    """Panel collects garbage only once sessions stop ending, and glibc keeps freed pages until asked."""

    def release() -> None:
        _release_is_due.release()
        gc.collect()
        _call_glibc("malloc_trim", 0)

    if _release_is_due.acquire(blocking=False):
        threading.Timer(_RELEASE_AFTER_SECONDS, release).start()


def _call_glibc(name: str, *arguments: int) -> None:
    if sys.platform == "linux" and (function := getattr(ctypes.CDLL(None), name, None)):
        function(*arguments)


def _skip_unused_work() -> None:
    """The process serves this page alone, so it need not check each visitor's copy for programming errors."""
    pn.config.browser_info = False
    settings.perform_document_validation.set_value(False)
    settings.perform_error_diagnostics.set_value(False)
    # Every page needs the same scripts, and Panel takes a fifth of a visit to list them.
    bundles, bundle = dict[object, Any](), panel_server.bundle_resources

    def bundle_once(roots: Any, resources: Any, *more: Any, **options: Any) -> Any:
        if (key := (resources.mode, resources.root_url, bool(roots), *more, *options.items())) not in bundles:
            bundles[key] = bundle(roots, resources, *more, **options)
        return bundles[key]

    panel_server.bundle_resources = bundle_once


def _report_unless_closed(loop: Any, context: dict[str, Any]) -> None:
    """A tab that closes while an update is on its way is no fault."""
    if not isinstance(context.get("exception"), WebSocketClosedError):
        loop.default_exception_handler(context)


def _warm() -> None:
    """Load or compile the default solvers while the first visitor is still reading the page."""
    for problem, declared in PROBLEMS.items():
        try:
            solve(builtin.shared_scenario(problem, declared.opening_scenario).copy(), stop=Stop(seconds=0.05))
        except InputError as error:  # So short a run may end without a plan; its kernels are loaded anyway.
            logging.getLogger(__name__).debug("Warming %s: %s", problem, error)
