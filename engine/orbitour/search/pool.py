"""The one pool of threads that all runs in a process share, first come first served."""

import os
import sys
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from functools import cache
from itertools import zip_longest
from typing import TypeVar

T = TypeVar("T")
R = TypeVar("R")

_FULL_TURNS = 8
_thread = threading.local()
_queueing: set[int] = set()


@cache
def worker_count() -> int:
    """`ORBITOUR_WORKERS` where it is set, else the cores that this process may use."""
    chosen = os.environ.get("ORBITOUR_WORKERS", "")
    if chosen.isdigit() and int(chosen) > 0:
        return int(chosen)
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _give_way() -> None:
    """Let a page and its browser go before the workers. Only Linux has a priority for each thread."""
    if sys.platform == "linux":
        with suppress(OSError):
            os.nice(10)


@cache
def _pool() -> ThreadPoolExecutor:
    return ThreadPoolExecutor(worker_count(), thread_name_prefix="orbitour", initializer=_give_way)


def on_workers(function: Callable[[T], R], items: Iterable[T]) -> list[R]:
    """Work through items on the shared pool of threads, and return the outcomes in order.

    Parameters
    ----------
    function : callable
        Takes one item. It must not call `on_workers` itself.
    items : iterable
        Keep a batch short: other runs are waiting.
    """
    if getattr(_thread, "alone", False):
        return list(map(function, items))
    with _queued():
        return _start(function, list(items))()


def in_batches(function: Callable[[T], R], items: Sequence[T], size: int) -> Iterator[list[R]]:
    """`on_workers` for one batch of `size` after another.

    Unless other runs are waiting, the next batch is queued before this one ends. Else a worker would idle
    at the end of each, and all of them while the caller deals with it.
    """
    batches = [items[first : first + size] for first in range(0, len(items), size)]
    ahead: Callable[[], list[R]] | None = None
    for batch, following in zip_longest(batches, batches[1:]):
        if not ahead and (_queueing or getattr(_thread, "alone", False)):
            yield on_workers(function, batch)
            continue
        with _queued():
            outcomes = ahead or _start(function, batch)
            ahead = _start(function, following) if following and len(_queueing) == 1 else None
            results = outcomes()
        yield results


def _start(function: Callable[[T], R], items: Sequence[T]) -> Callable[[], list[R]]:
    """Set the workers on the items. The answer waits for them, and returns the outcomes.

    Each worker takes item after item by itself. A task for each would wake the caller each time, which holds
    the GIL and so sends a worker to sleep; and a virtual machine takes up to 0.5 ms to wake an idle core.
    """
    waiting, outcomes = iter(range(len(items))), {}

    def work() -> None:
        for place in waiting:
            outcomes[place] = function(items[place])

    def collect() -> list[R]:
        try:
            for task in tasks:
                task.result()
        finally:
            deque(waiting, 0)  # After an error or Ctrl-C, no further item is begun.
        return [outcomes[place] for place in range(len(items))]

    tasks = [_pool().submit(work) for _ in range(min(worker_count(), len(items)))]
    return collect


@contextmanager
def _queued() -> Iterator[None]:
    _queueing.add(threading.get_ident())
    try:
        yield
    finally:
        _queueing.discard(threading.get_ident())


def share_of_a_turn() -> float:
    """How much of its usual batch a run should send now, so that in a crowd all have their turn soon."""
    return min(_FULL_TURNS / (len(_queueing) + 1), 1.0)


@contextmanager
def alone() -> Iterator[None]:
    """This thread does its own work and leaves the pool alone. It is for runs that get one core each."""
    _thread.alone = True
    try:
        yield
    finally:
        _thread.alone = False
