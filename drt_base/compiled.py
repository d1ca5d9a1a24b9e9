"""The decorators that every compiled function goes through."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from numba.extending import register_jitable

from drt_base.kernel_cache import cache_for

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


def plain_kernel(function: _Function) -> _Function:
    """A small function that kernels inline, and that Python calls as it stands."""
    return cast(_Function, register_jitable(inline="always")(function))


def _compile(function: _Function, **options: object) -> _Function:
    dispatcher = numba.njit(
        nogil=True, error_model="numpy", _nrt=False, no_cfunc_wrapper=True, **options
    )(function)
    if not numba.config.DISABLE_JIT:
        dispatcher._cache = cache_for(function)
        resolve = dispatcher.get_call_template
        dispatcher.get_call_template = lambda kinds, named: resolve([*map(_plain, kinds)], named)
    return cast(_Function, dispatcher)


def _plain(kind: Any) -> Any:
    """Left alone, Numba compiles a kernel again for each constant and each width of integer."""
    kind = numba.types.unliteral(kind)
    return numba.int64 if isinstance(kind, numba.types.Integer) else kind
