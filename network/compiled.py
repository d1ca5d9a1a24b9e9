"""The decorator that every compiled function goes through, and its cache on disk."""

import functools
import hashlib
import logging
from collections.abc import Callable
from importlib import resources
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from numba.core.caching import FunctionCache

_Function = TypeVar("_Function", bound=Callable[..., Any])
_COMPILING = event.TimingListener()
event.register("numba:compiler_lock", _COMPILING)


def compiling_seconds() -> float:
    """How long this process has spent compiling kernels, or loading them from the cache."""
    return float(_COMPILING.duration) if _COMPILING.done else 0.0


def kernel(function: _Function) -> _Function:
    """Compile a function that allocates nothing and runs without the GIL.

    Callers own every array. That lets Numba drop reference counting, which would otherwise cost
    more than the work of most calls.
    """
    return _compile(function)


def inner_kernel(function: _Function) -> _Function:
    """Compile a kernel that only other kernels call, into their bodies.

    A real call copies every field of every array in its arguments, which a hot loop cannot afford.
    """
    return _compile(function, forceinline=True, no_cpython_wrapper=True)


def view_kernel(function: _Function) -> _Function:
    """An inner kernel that returns part of an array, which only a textual copy of it may do."""
    return _compile(function, inline="always")


def _compile(function: _Function, **options: object) -> _Function:
    dispatcher = numba.njit(
        nogil=True, error_model="numpy", _nrt=False, no_cfunc_wrapper=True, **options
    )(function)
    if not numba.config.DISABLE_JIT:
        dispatcher._cache = _SourceKeyedCache(function)
        resolve = dispatcher.get_call_template
        dispatcher.get_call_template = lambda kinds, named: resolve([*map(_plain, kinds)], named)
    return cast(_Function, dispatcher)


def _plain(kind: Any) -> Any:
    """Left alone, Numba compiles a kernel again for each constant and each width of integer."""
    kind = numba.types.unliteral(kind)
    return numba.int64 if isinstance(kind, numba.types.Integer) else kind


class _SourceKeyedCache(FunctionCache):  # type: ignore[misc]
    """Numba's own cache misses a change to a callee in another file, and would run stale code."""

    def _index_key(self, signature: Any, codegen: Any) -> tuple[Any, ...]:
        package = self._py_func.__module__.partition(".")[0]
        sources = _digest("network"), _digest(package)
        return (*super()._index_key(signature, codegen), sources, numba.config.BOUNDSCHECK)

    def load_overload(self, signature: Any, context: Any) -> Any:
        compiled = super().load_overload(signature, context)
        if compiled is None:
            _announce()
        return compiled


@functools.cache
def _digest(package: str) -> str:
    """A hash of the files of a package that hold or feed compiled code."""
    digest = hashlib.sha256()
    for path in sorted(Path(str(resources.files(package))).rglob("*.py")):
        source = path.read_bytes()
        if any(mark in source for mark in (b"kernel\ndef", b"numba", b"np.dtype(")):
            digest.update(source)
    return digest.hexdigest()


@functools.cache
def _announce() -> None:
    logging.getLogger("drt").warning(
        "Compiling for this machine, which takes up to a minute. This happens only once."
    )
