"""Where the built-in data is, and writing files: whole or not at all, and never over an input."""

import os
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path

from orbitour.messages import InputError

_PACKAGE = Path(__file__).resolve().parent
_INSTALLED = _PACKAGE.parent / "orbitour_data"
DATA = _INSTALLED if _INSTALLED.is_dir() else _PACKAGE.parent.parent / "data"
_inputs: ContextVar[set[Path] | None] = ContextVar("inputs", default=None)
_unfinished: set[Path] = set()


@contextmanager
def sparing_inputs() -> Iterator[None]:
    """Meanwhile, a file that was passed to `note_input` is refused as a destination."""
    token = _inputs.set(set())
    try:
        yield
    finally:
        _inputs.reset(token)


def note_input(path: Path) -> None:
    if (inputs := _inputs.get()) is not None:
        inputs.add(path)


def check_writable(path: str | Path) -> None:
    """Refuse a bad destination before the work whose result would be lost."""
    path = Path(path)
    if path.is_dir():
        raise InputError(f"Cannot write {path}: it is a folder. Name a file.")
    with suppress(OSError):
        if path.is_file() and any(map(path.samefile, _inputs.get() or ())):
            raise InputError(f"Cannot write {path}: this command reads it. Name another file.")
    if not path.parent.is_dir():
        raise InputError(f"Cannot write {path}: the folder {path.parent} does not exist. Create it first.")
    if not os.access(path if path.exists() else path.parent, os.W_OK):
        raise InputError(f"Cannot write {path}: permission denied. Choose another place.")


@contextmanager
def replacing(path: str | Path) -> Iterator[Path]:
    """A scratch file that takes the place of `path` once it is written, so a failure spoils nothing."""
    check_writable(path)
    path = Path(path)
    if path.exists() and not path.is_file():  # A device or a pipe cannot be replaced.
        yield path
        return
    path = path.resolve()
    scratch = path.with_name(f".{path.name}.{os.getpid()}.part")
    _unfinished.add(scratch)
    try:
        with _tidy_on_sigterm():
            yield scratch
            scratch.replace(path)
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror or error}.") from None
    finally:
        scratch.unlink(missing_ok=True)
        _unfinished.discard(scratch)


def discard_unfinished() -> None:
    """Remove the scratch files, before the process ends without unwinding."""
    for scratch in list(_unfinished):
        scratch.unlink(missing_ok=True)


@contextmanager
def _tidy_on_sigterm() -> Iterator[None]:
    def end(number: int, _frame: object) -> None:
        discard_unfinished()
        signal.signal(number, signal.SIG_DFL)
        signal.raise_signal(number)

    is_main = threading.current_thread() is threading.main_thread()
    if not is_main or signal.getsignal(signal.SIGTERM) is not signal.SIG_DFL:
        yield
        return
    signal.signal(signal.SIGTERM, end)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, signal.SIG_DFL)


def write_text(path: str | Path, text: str) -> None:
    with replacing(path) as scratch:
        scratch.write_text(text, encoding="utf-8")
