"""The decorators that turn a function over plain arrays into a cached numba kernel."""

import hashlib
import math
import pickle
import sys
import zlib
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import cache, cached_property
from pathlib import Path
from typing import Any, NamedTuple, TypeVar, cast

import numba
import numpy as np
from llvmlite import ir
from numba.core import caching, cgutils, registry, types
from numba.extending import intrinsic

F = TypeVar("F", bound=Callable[..., Any])

# Only the sign of zero may be ignored. Reordered sums and fused multiplications would round differently on
# another processor, and a search would take another path there.
_HOT = {"_nrt": False, "fastmath": {"nsz"}, "error_model": "numpy"}
_KERNEL = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}


def kernel(function: F) -> F:
    """Compile on first use, without the GIL, and keep the machine code on disk."""
    return _compile(function)


def hot(function: F) -> F:
    """A `kernel` for inner loops: it cannot allocate or return arrays.

    Without allocation numba counts no references to arrays, which otherwise dominates a small function.
    """
    return _compile(function, **_HOT)


def inline(function: F) -> F:
    """A `hot` function of a few lines that is merged into the kernels that call it."""
    return cast(F, _Inline(function))


def subroutine(function: F) -> F:
    """A `hot` function that only kernels call. It is not merged into them, so it is compiled just once."""
    return cast(F, _Inline(function, forceinline=False))


class _Inline(registry.CPUDispatcher):
    """Compiled without the wrapper for calls from Python, which takes longer than the function itself.

    A call from Python goes to a `hot` twin.
    """

    def __init__(self, function: Callable[..., Any], **options: Any) -> None:
        options = {"nopython": True, "forceinline": True, "no_cpython_wrapper": True} | options
        super().__init__(function, locals={}, targetoptions=_KERNEL | _HOT | options)

    @cached_property
    def _twin(self) -> Callable[..., Any]:
        return hot(self.py_func)

    def __call__(self, *arguments: Any, **named: Any) -> Any:
        return self._twin(*arguments, **named)


def _compile(function: F, **options: Any) -> F:
    dispatcher = numba.njit(**_KERNEL | options)(function)
    _keep_on_disk(dispatcher, function, [function.__module__])
    return dispatcher


class Pointer(NamedTuple):
    address: int
    owner: Any  # The address is valid for as long as this lives.


class Specialisation:
    """Decorators for closures over some plain functions, such as those of an orbit and a transfer model.

    The machine code is kept on disk only if all the functions are Orbitour's: what a user's function depends
    on cannot be known.
    """

    def __init__(self, functions: Sequence[Callable[..., Any]], variant: object) -> None:
        self._modules = [function.__module__ for function in functions]
        self._ours = all(str(module).startswith("orbitour.") for module in self._modules)
        names = [(one.__module__, one.__qualname__) if self._ours else id(one) for one in functions]
        self._suffix = hashlib.sha256(repr((names, variant)).encode()).hexdigest()[:12]

    @staticmethod
    def part(function: F) -> F:
        """One of the functions, ready for the closures to call."""
        return inline(getattr(function, "py_func", function))

    def inline(self, closure: F) -> F:
        return self.part(self._renamed(closure))

    def hot(self, closure: F) -> F:
        return self._cached(numba.njit(**_KERNEL | _HOT)(self._renamed(closure)), closure)

    def pointer(self, closure: Callable[..., float], *arguments: np.dtype) -> "Pointer":
        """Compile now, for `call_pointer`."""
        signature = types.float64(*(numba.from_dtype(dtype) for dtype in arguments))
        options = _KERNEL | _HOT | {"no_cpython_wrapper": True}
        dispatcher = self._cached(numba.njit(**options)(self._renamed(closure)), closure)
        dispatcher.compile(signature)
        compiled = dispatcher.overloads[signature.args]
        return Pointer(compiled.library.get_pointer_to_function(compiled.fndesc.llvm_func_name), dispatcher)

    def _renamed(self, closure: F) -> F:
        """The name decides the cache's file and the linker's symbol, so variants must not share it."""
        closure.__qualname__ = f"{closure.__name__}_{self._suffix}"
        return closure

    def _cached(self, compiled: Any, closure: Callable[..., Any]) -> Any:
        if self._ours:
            _keep_on_disk(compiled, closure, [closure.__module__, *self._modules])
        return compiled


@intrinsic
def call_pointer(_: Any, address: Any, arguments: Any) -> Any:
    """In a kernel, call a `Specialisation.pointer`. A row of floats in `arguments` stands for a record.

    The result is NaN if the function raises.
    """

    def generate(context: Any, builder: Any, _: Any, values: Any) -> Any:
        given = []
        for place, kind in enumerate(arguments):
            value = builder.extract_value(values[1], place)
            is_row = isinstance(kind, types.Array)
            given.append(context.make_array(kind)(context, builder, value).data if is_row else value)
        # numba's own convention: places for the result and an exception come first, and it returns a status.
        result = cgutils.alloca_once(builder, ir.DoubleType())
        given = [result, cgutils.alloca_once(builder, cgutils.voidptr_t), *given]
        prototype = ir.FunctionType(ir.IntType(32), [value.type for value in given])
        status = builder.call(builder.inttoptr(values[0], prototype.as_pointer()), given)
        return builder.select(
            cgutils.is_null(builder, status), builder.load(result), ir.DoubleType()(math.nan)
        )

    return types.float64(address, arguments), generate


@intrinsic(prefer_literal=True)
def on_stack(_: Any, size: Any, kind: Any) -> Any:
    """In a kernel, room for a constant number of `np.float64` or `np.float32`, with no check of bounds.

    The compiler knows that writing there changes no array, so it can hoist from the loop and vectorise it.
    """

    def generate(context: Any, builder: Any, *_: Any) -> Any:
        return cgutils.alloca_once(builder, context.get_value_type(kind.dtype), size=size.literal_value)

    return types.CPointer(kind.dtype)(size, kind), generate


def _keep_on_disk(compiled: Any, function: Callable[..., Any], modules: Sequence[str]) -> None:
    with suppress(RuntimeError):  # Raised where no folder is writable: then every process compiles.
        compiled._cache = _Cache(function, modules)


class _Files(caching.IndexDataCacheFile):
    """One file for each signature, which begins with a hash of the sources and of its own content.

    numba's separate index can outlive a failed write, and then vouches for the code of an older source.
    """

    def load(self, key: Any) -> Any:
        with suppress(OSError, AttributeError, ImportError):  # The last two: it names a class that has gone.
            saved = self._path(key).read_bytes()
            seal, content = saved[:32], saved[32:]
            if seal == self._seal(content):
                saved_key, code = pickle.loads(content)
                return code if saved_key == key else None
        return None

    def save(self, key: Any, code: Any) -> None:
        content = self._dump((key, code))
        with self._open_for_write(self._path(key)) as file:
            file.write(self._seal(content) + content)

    def _path(self, key: Any) -> Path:
        number = zlib.crc32(repr(key).encode())
        return Path(self._data_path(self._data_name(number)))

    def _seal(self, content: bytes) -> bytes:
        return hashlib.sha256(f"{self._version} {self._source_stamp}".encode() + content).digest()


class _Cache(caching.FunctionCache):
    """numba's disk cache, made stale by a change in any file whose kernels this one may call."""

    def __init__(self, function: Callable[..., Any], modules: Sequence[str]) -> None:
        super().__init__(function)
        stamp = " ".join(map(_fingerprint, modules))
        self._cache_file = _Files(self._cache_path, self._impl.filename_base, stamp)

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with suppress(OSError):  # The disk is full, say. The next process compiles again.
            super().save_overload(signature, compiled)

    def _index_key(self, signature: Any, codegen: Any) -> Any:
        # numba adds a closure's contents, which differ in every process. The stamp covers them.
        return signature, codegen.magic_tuple()


@cache
def _fingerprint(module_name: str) -> str:
    """A hash of the module's source and of the kernels, named tuples and constants it imports by name."""
    module = sys.modules[module_name]
    digest = hashlib.sha256(Path(module.__file__ or "").read_bytes())
    digest.update(Path(__file__).read_bytes())
    for name, value in vars(module).items():
        if isinstance(value, numba.core.dispatcher.Dispatcher) and value.__module__ != module_name:
            digest.update(_fingerprint(value.__module__).encode())
        elif isinstance(value, type) and issubclass(value, tuple):
            digest.update(repr(getattr(value, "_fields", ())).encode())
        elif name.isupper() and isinstance(value, int | float):
            digest.update(repr(value).encode())
    return digest.hexdigest()
