"""How kernels are compiled and cached.

Numba's own cache misses a change to a kernel's helpers, and its index can be crossed by two runs at
once. So each compiled kernel is a file of its own, named after its signature and all its sources.
"""

import pickle
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event, serialize
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.registry import CPUDispatcher
from numba.core.runtime import rtsys

from passes.runtime.cache_folder import (
    cache_folder,
    digest_of,
    load_entry,
    source_digest,
    store_entry,
)
from passes.runtime.progress import Progress

Function = TypeVar("Function", bound=Callable[..., Any])
_COMMON = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}


def kernel(function: Function) -> Function:
    """Compile a function that is called from Python, and may allocate."""
    return _cached(function)


def inner_loop(function: Function) -> Function:
    """Compile a function that Python calls, and that allocates nothing and counts no references."""
    return _cached(function, _nrt=False)


def routine(function: Function) -> Function:
    """Compile a function that only kernels call, and that allocates nothing."""
    return _helper(function)


def inlined(function: Function) -> Function:
    """A routine so small or so hot that passing its arrays would cost more than its work."""
    return _helper(function, forceinline=True)


class _Widening(CPUDispatcher):  # type: ignore[misc]
    """Takes every signed integer as 64 bits, or each mix of widths would be compiled again."""

    def get_call_template(self, args: tuple[Any, ...], kws: dict[str, Any]) -> Any:
        wide = [
            numba.int64 if isinstance(arg, numba.types.Integer) and arg.signed else arg
            for arg in args
        ]
        return super().get_call_template(tuple(wide), kws)


def _helper(function: Function, **options: bool) -> Function:
    compiled = numba.njit(_nrt=False, no_cpython_wrapper=True, **options, **_COMMON)(function)
    if isinstance(compiled, CPUDispatcher):
        compiled.__class__ = _Widening
    return cast(Function, compiled)


def build_digest(module: str) -> str:
    """A digest of the sources and the compiler from which a module's kernels are built."""
    compiler = (numba.__version__, sys.version, numba.config.BOUNDSCHECK)
    return digest_of(source_digest(module), repr(compiler))


class _Cache(NullCache):  # type: ignore[misc]
    def __init__(self, function: Callable[..., Any]) -> None:
        self.function = function

    def _path(self, signature: object, codegen: Any) -> Path:
        module, name = self.function.__module__, self.function.__name__
        digest = digest_of(build_digest(module), module, repr((signature, codegen.magic_tuple())))
        return cache_folder() / "kernels" / f"{name}-{digest}"

    def load_overload(self, signature: object, context: Any) -> Any:
        if (data := load_entry(self._path(signature, context.codegen()))) is None:
            return None
        rtsys.initialize(context)  # all that loading needs; a refresh would import the compiler
        return CompileResult._rebuild(context, *pickle.loads(data))

    def save_overload(self, signature: object, result: Any) -> None:
        store_entry(self._path(signature, result.codegen), serialize.dumps(result._reduce()))


def _cached(function: Function, **options: bool) -> Function:
    compiled = numba.njit(**options, **_COMMON)(function)
    compiled._cache = _Cache(function)
    return cast(Function, compiled)


@contextmanager
def announcing_compilation(progress: Progress) -> Iterator[None]:
    class Announcer(event.Listener):  # type: ignore[misc]
        announced = False

        def on_start(self, _: object) -> None:
            if not self.announced:
                self.announced = True
                progress.note("compiling the kernels for this machine; later runs skip this")

        def on_end(self, _: object) -> None:
            pass

    with event.install_listener("numba:compile", Announcer()):
        yield
