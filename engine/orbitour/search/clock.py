"""A run's clock, which stands still while the run is paused or waits for its kernels to be compiled."""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager
from contextvars import ContextVar
from typing import Any, NamedTuple

from numba.core import event


class Clock:
    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._holds = 0
        self._counted = 0.0
        self._since = time.perf_counter()

    @property
    def seconds(self) -> float:
        with self._lock:
            return self._counted + (0.0 if self._holds else time.perf_counter() - self._since)

    @contextmanager
    def held(self) -> Iterator[None]:
        self._hold(+1)
        try:
            yield
        finally:
            self._hold(-1)

    def _hold(self, change: int) -> None:
        with self._lock:
            now = time.perf_counter()
            if not self._holds:
                self._counted += now - self._since
            self._holds, self._since = self._holds + change, now


class _Watcher(NamedTuple):
    meanwhile: Callable[[], AbstractContextManager[object]]
    on_compile: Callable[[], object]


_watchers: ContextVar[tuple[_Watcher, ...]] = ContextVar("watchers", default=())


@contextmanager
def while_loading(
    meanwhile: Callable[[], AbstractContextManager[object]], on_compile: Callable[[], object] = lambda: None
) -> Iterator[None]:
    """Enter `meanwhile()` whenever this thread, or its work on the pool, waits for a kernel.

    The kernel may be read from disk or compiled, or numba may be busy with another thread's. In the last two
    cases the wait is long, and `on_compile` is called too.
    """
    token = _watchers.set((*_watchers.get(), _Watcher(meanwhile, on_compile)))
    try:
        yield
    finally:
        _watchers.reset(token)


class _Thread(threading.local):
    depth = 0
    announced = False
    entered = ExitStack()


class _Listener(event.Listener):
    """numba tells of its events in the thread that causes them, and of its lock before it waits for it."""

    def __init__(self) -> None:
        self._thread, self._compiling = _Thread(), 0

    def on_start(self, happened: Any) -> None:
        thread, is_lock = self._thread, happened.kind == "numba:compiler_lock"
        self._compiling += not is_lock
        if is_lock and not thread.depth:
            thread.announced = False
        if self._compiling and not thread.announced:
            thread.announced = True
            for watcher in _watchers.get():
                watcher.on_compile()
        if is_lock:
            if not thread.depth:
                thread.entered = ExitStack()
                for watcher in _watchers.get():
                    thread.entered.enter_context(watcher.meanwhile())
            thread.depth += 1

    def on_end(self, happened: Any) -> None:
        thread = self._thread
        if happened.kind != "numba:compiler_lock":
            self._compiling = max(self._compiling - 1, 0)
        elif thread.depth:
            thread.depth -= 1
            if not thread.depth:
                thread.entered.close()


_listener = _Listener()
event.register("numba:compiler_lock", _listener)
event.register("numba:compile", _listener)
