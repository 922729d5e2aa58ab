"""The one pool of threads that all runs in a process share, and each run's clock."""

import os
import sys
import threading
import time
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import AbstractContextManager, ExitStack, contextmanager, suppress
from contextvars import ContextVar, copy_context
from functools import cache, partial
from itertools import zip_longest
from typing import Any, Generic, NamedTuple, TypeVar

from numba.core import event

T = TypeVar("T")
R = TypeVar("R")
_FULL_TURNS = 8
_TURN_SECONDS = 0.05
_thread = threading.local()
_queueing: set[int] = set()
_turns: deque[Callable[[], None]] = deque()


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


def _start_afresh() -> None:
    """A forked process has its parent's pool and queue, but none of the threads."""
    for clear in (_pool.cache_clear, _turns.clear, _queueing.clear):
        clear()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_start_afresh)


def _take_turn() -> bool:
    try:
        turn = _turns.popleft()
    except IndexError:
        return False
    turn()
    return True


@contextmanager
def _relieved() -> Iterator[None]:
    """While this worker waits for a kernel to be compiled, another thread serves the queue in its place."""
    back = threading.Event()

    def serve() -> None:
        while not back.wait(0.005):
            while not back.is_set() and _take_turn():
                pass

    threading.Thread(target=serve, name="orbitour-relief").start()
    try:
        yield
    finally:
        back.set()


def on_workers(function: Callable[[T], R], items: Iterable[T]) -> list[R]:
    """Work through items on the shared pool of threads, and return the outcomes in order.

    Parameters
    ----------
    function : callable
        Takes one item. It must not call `on_workers` itself.
    items : iterable
        Keep each item short: other runs get their turn only between two.
    """
    if getattr(_thread, "alone", False):
        return list(map(function, items))
    with _queued():
        return _Batch(function, list(items)).outcomes()


def in_batches(function: Callable[[T], R], items: Sequence[T], size: int) -> Iterator[list[R]]:
    """`on_workers` for one batch of `size` after another.

    Unless other runs are waiting, the next batch is queued before this one ends. Else a worker would idle
    at the end of each, and all of them while the caller deals with it.
    """
    batches = [items[first : first + size] for first in range(0, len(items), size)]
    ahead: _Batch[T, R] | None = None
    for batch, following in zip_longest(batches, batches[1:]):
        if not ahead and (_queueing or getattr(_thread, "alone", False)):
            yield on_workers(function, batch)
            continue
        with _queued():
            current = ahead or _Batch(function, batch)
            ahead = _Batch(function, following) if following and len(_queueing) == 1 else None
            results = current.outcomes()
        yield results


class _Batch(Generic[T, R]):
    """Items that the workers have been set on.

    Each worker takes item after item by itself. A task for each would wake the caller each time, which holds
    the GIL and so sends a worker to sleep; and a virtual machine takes up to 0.5 ms to wake an idle core.
    """

    def __init__(self, function: Callable[[T], R], items: Sequence[T]) -> None:
        self._function, self._items, self._waiting = function, items, iter(range(len(items)))
        self._outcomes: dict[int, R] = {}
        self._caller, self._context = {threading.get_ident()}, copy_context()
        self._tasks = [Future[None]() for _ in range(min(worker_count(), len(items)))]
        for task in self._tasks:
            self._queue(task)

    def outcomes(self) -> list[R]:
        """Wait for the workers."""
        try:
            for task in self._tasks:
                task.result()
        finally:
            deque(self._waiting, 0)  # After an error or Ctrl-C, no further item is begun.
        return [self._outcomes[place] for place in range(len(self._items))]

    def _queue(self, task: Future[None]) -> None:
        _turns.append(partial(self._context.copy().run, self._work, task))
        _pool().submit(_take_turn)

    def _work(self, task: Future[None]) -> None:
        until = time.perf_counter() + _TURN_SECONDS
        try:
            with while_loading(_relieved):
                for place in self._waiting:
                    self._outcomes[place] = self._function(self._items[place])
                    if time.perf_counter() > until and not _queueing <= self._caller:
                        return self._queue(task)
        except BaseException as error:
            return task.set_exception(error)
        return task.set_result(None)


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


def finished(work: Generator[Any, None, R]) -> R:
    """Run work that yields between its batches to the end, and return its outcome."""
    while True:
        try:
            next(work)
        except StopIteration as end:
            return end.value
