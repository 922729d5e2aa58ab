"""Drawing takes time that a class needs, so a view is redrawn only if it is seen and out of date."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

Reads = Callable[[], Sequence[object]]
"""Gives all that a view depends on. Text and numbers are compared by value, and all else by identity."""
_conditions: ContextVar[tuple[Callable[[], bool], ...]] = ContextVar("conditions", default=())


def live(source: Any, refresh: Callable[[], object], reads: Reads | None = None) -> None:
    """Call `refresh` now, and when `source` has changed. By default it depends on `source.revision`."""
    conditions, reads = _conditions.get(), reads or (lambda: [source.revision])
    last: Sequence[object] = reads()

    def update(*_: object) -> None:
        nonlocal last
        if all(condition() for condition in conditions) and not _same(now := reads(), last):
            last = now
            with _under(conditions):
                refresh()

    source.param.watch(update, "changed")
    refresh()


def seen_when(condition: Callable[[], bool]) -> Any:
    """A context for building views that can be seen only while a condition holds."""
    return _under((*_conditions.get(), condition))


@contextmanager
def _under(conditions: tuple[Callable[[], bool], ...]) -> Iterator[None]:
    token = _conditions.set(conditions)
    try:
        yield
    finally:
        _conditions.reset(token)


def _same(one: Sequence[object], other: Sequence[object]) -> bool:
    return len(one) == len(other) and all(
        a is b or (isinstance(a, str | int | float) and type(a) is type(b) and a == b)
        for a, b in zip(one, other, strict=True)
    )
