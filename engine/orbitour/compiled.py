"""The decorators that turn a function over plain arrays into a cached numba kernel."""

import hashlib
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import numba
from numba.core import caching

F = TypeVar("F", bound=Callable[..., Any])

# Everything but "nnan" and "ninf": kernels use infinity for "not allowed".
_FAST_MATH = {"nsz", "arcp", "contract", "afn", "reassoc"}


def kernel(function: F) -> F:
    """Compile on first use, without the GIL, and keep the machine code on disk. Arithmetic is exact."""
    return _compile(function)


def hot(function: F) -> F:
    """A `kernel` for inner loops: it may reorder arithmetic, and it cannot allocate or return arrays.

    Without allocation numba counts no references to arrays, which otherwise dominates a small function.
    """
    return _compile(function, _nrt=False, fastmath=_FAST_MATH)


def inline(function: F) -> F:
    """A `hot` function of a few lines that is merged into the kernels that call it."""
    return _compile(function, _nrt=False, fastmath=_FAST_MATH, forceinline=True)


def _compile(function: F, **options: Any) -> F:
    dispatcher = numba.njit(nogil=True, error_model="numpy", no_cfunc_wrapper=True, **options)(function)
    with suppress(RuntimeError):  # Raised where no folder is writable: then every process compiles.
        dispatcher._cache = _Cache(function)
    return dispatcher


class _Cache(caching.FunctionCache):
    """numba's disk cache, made stale by a change in any file whose kernels this one may call."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        self._cache_file._source_stamp = _fingerprint(function.__module__)


@cache
def _fingerprint(module_name: str) -> str:
    """A hash of the module's source and of the kernels and constants it imports by name."""
    module = sys.modules[module_name]
    digest = hashlib.sha256(Path(module.__file__ or "").read_bytes())
    digest.update(Path(__file__).read_bytes())
    for name, value in vars(module).items():
        if isinstance(value, numba.core.dispatcher.Dispatcher) and value.__module__ != module_name:
            digest.update(_fingerprint(value.__module__).encode())
        elif name.isupper() and isinstance(value, int | float):
            digest.update(repr(value).encode())
    return digest.hexdigest()
