"""A run's clock, which stands still while kernels compile and while the run is paused."""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from numba.core import event


class Clock(event.Listener):
    def __init__(self, on_compile: Callable[[], object]) -> None:
        self._on_compile = on_compile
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
            # A compilation that began before this clock existed ends without having held it.
            self._holds, self._since = max(self._holds + change, 0), now

    def on_start(self, _: Any) -> None:
        first = not self._holds
        self._hold(+1)
        if first:
            self._on_compile()

    def on_end(self, _: Any) -> None:
        self._hold(-1)
