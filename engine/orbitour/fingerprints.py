"""Fingerprints of Orbitour's code and of a user's own. They tell whether a run can be expected to repeat."""

import hashlib
import inspect
import sys
import sysconfig
from collections.abc import Iterator
from functools import cache
from importlib.metadata import version
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any

import numba
import numpy as np

_LIBRARIES = tuple(sysconfig.get_path(name) for name in ("stdlib", "platstdlib", "purelib", "platlib"))
_PLAIN = (str, bytes, int, float, complex, type(None))


@cache
def build() -> str:
    """The version, with a hash of the engine's source: two checkouts may share a version but not results."""
    root, digest = Path(__file__).parent, hashlib.sha256()
    for name in sorted(path.relative_to(root).as_posix() for path in root.rglob("*.py")):
        digest.update((root / name).read_bytes().replace(b"\r\n", b"\n"))
    return f"{version('orbitour')} (source {digest.hexdigest()[:8]})"


def software(own: dict[str, str]) -> str:
    """All the code that a run depends on, given the fingerprints of the user's own."""
    marks = [f"{key} {mark}" for key, mark in sorted(own.items())]
    return ", ".join([f"Orbitour {build()}", f"numba {numba.__version__}", f"NumPy {np.__version__}", *marks])


def own_code(scenario: Any, solver: Any) -> dict[str, str]:
    """A fingerprint of each solver, model or function of the user's own that a run uses, by key."""
    parts = {solver.key: type(solver), **scenario.models(), **solver.own_functions()}
    return {key: fingerprint(part) for key, part in parts.items() if is_users(part)}


def is_users(kind: Any) -> bool:
    return not str(kind.__module__).startswith("orbitour.")


def fingerprint(kind: Any) -> str:
    """A hash of a class or a function, and of the user's code and constants that it uses, less comments.

    It is taken from the compiled code, since a notebook's cell has no file, and a script's has more in it.
    """
    parts = _parts(kind, (), set(), str(kind.__module__).partition(".")[0])
    return hashlib.sha256("\0".join(parts).encode(errors="replace")).hexdigest()[:16]


def _parts(thing: Any, names: tuple[str, ...], seen: set[int], package: str) -> Iterator[str]:
    """`names` are those that the code in hand mentions, and so may read of a module."""
    thing = getattr(thing, "py_func", thing) if callable(thing) else thing
    thing = thing.fget if isinstance(thing, property) else getattr(thing, "__func__", thing)
    inner: list[Any] = []
    if isinstance(thing, _PLAIN):
        yield repr(thing)
    elif isinstance(thing, np.ndarray | np.generic):
        yield thing.tobytes().hex() if thing.dtype != object else ""
    elif isinstance(thing, set | frozenset):
        yield repr(sorted(repr(one) for one in thing if isinstance(one, _PLAIN)))
    elif isinstance(thing, CodeType):
        yield f"{thing.co_code.hex()} {thing.co_names}"
        inner = list(thing.co_consts)
    elif isinstance(thing, tuple):
        inner = list(thing)
    elif id(thing) not in seen:
        seen.add(id(thing))
        if isinstance(thing, list | dict):
            inner = [*thing, *(thing.values() if isinstance(thing, dict) else ())]
        elif not _is_own(thing, package):
            return
        elif inspect.isfunction(thing):
            names = tuple(_names(thing.__code__))
            free = inspect.getclosurevars(thing).nonlocals
            inner = [thing.__code__, thing.__defaults__, thing.__kwdefaults__, *_read(free, tuple(free))]
            inner += _read(thing.__globals__, names)
        elif isinstance(thing, ModuleType):
            seen.discard(id(thing))  # Another function may read other names of it.
            inner = [one for one in _read(vars(thing), names) if not isinstance(one, ModuleType)]
        elif isinstance(thing, type):
            own = tuple(key for key, one in vars(thing).items() if callable(one) or not key.startswith("_"))
            inner = [*thing.__bases__, *_read(vars(thing), own)]
    for one in inner:
        yield from _parts(one, names, seen, package)


def _read(namespace: Any, names: tuple[str, ...]) -> list[Any]:
    """A list or a dict counts only under a constant's name: any other may be filled as the code runs."""
    values = ((name, namespace[name]) for name in names if name in namespace)
    return [value for name, value in values if name.isupper() or not isinstance(value, list | dict | set)]


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names(constant)


def _is_own(thing: Any, package: str) -> bool:
    name = str(thing.__name__ if isinstance(thing, ModuleType) else getattr(thing, "__module__", "builtins"))
    top, file = name.partition(".")[0], getattr(sys.modules.get(name), "__file__", None) or ""
    return top == package or not (
        top in {"orbitour", *sys.stdlib_module_names} or file.startswith(_LIBRARIES)
    )
