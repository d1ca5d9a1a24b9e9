"""The decorators for kernels, which are the functions that Numba compiles."""

from collections.abc import Callable
from inspect import get_annotations
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from numba.extending import intrinsic, register_jitable

from drt_base.kernel_cache import cache_for

_Function = TypeVar("_Function", bound=Callable[..., Any])
_Result = TypeVar("_Result")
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
    """Compile a kernel that only other kernels call, and inline it into them.

    A real call copies every field of every array in its arguments, which a hot loop cannot afford.
    """
    return _compile(function, forceinline=True, no_cpython_wrapper=True)


def view_kernel(function: _Function) -> _Function:
    """Compile an inner kernel that returns a view of an array.

    Without reference counting, Numba lets no function return a new view. So this one is inlined
    before it is typed, and is never a function of its own.
    """
    return _compile(function, inline="always")


def plain_kernel(function: _Function) -> _Function:
    """Let kernels inline a small function, which Python still calls uncompiled."""
    return cast(_Function, register_jitable(inline="always")(function))


def kernel_by_type(*kernels: Callable[..., _Result]) -> Callable[..., _Result]:
    """Make one inner kernel of several, whose first parameters are different named tuples.

    The choice is made when its caller is compiled, and so costs nothing when that runs.
    """
    by_type = {next(iter(get_annotations(one).values())): one for one in kernels}

    def choose(first: Any, *others: Any) -> _Result:
        return by_type[type(first)](first, *others)

    dispatcher = numba.njit(choose)
    if not numba.config.DISABLE_JIT:
        # A caller is typed and linked by these two methods, so `choose` itself is never compiled.
        def own(kinds: Any) -> Any:
            return by_type[kinds[0].instance_class]

        dispatcher.get_call_template = lambda kinds, named: own(kinds).get_call_template(
            kinds, named
        )
        dispatcher.get_overload = lambda kinds: own(kinds).get_overload(kinds)
    return cast(Callable[..., _Result], dispatcher)


@intrinsic  # type: ignore[untyped-decorator]
def never_inline(_: Any) -> Any:
    """Keep the kernel that calls this a function of its own.

    A long kernel that many lookups may call would otherwise be copied into each of them, which
    takes minutes to compile and crowds the processor's cache.
    """

    def generate(context: Any, builder: Any, *_: Any) -> Any:
        builder.function.attributes.discard("alwaysinline")  # Inherited from an inner kernel.
        builder.function.attributes.add("noinline")
        return context.get_dummy_value()

    return numba.types.none(), generate


def _compile(function: _Function, **options: object) -> _Function:
    dispatcher = numba.njit(
        nogil=True, error_model="numpy", _nrt=False, no_cfunc_wrapper=True, **options
    )(function)
    if not numba.config.DISABLE_JIT:
        dispatcher._cache = cache_for(function)
        resolve = dispatcher.get_call_template

        def resolve_general(kinds: Any, named: Any) -> Any:
            return resolve([_general_type(kind) for kind in kinds], named)

        dispatcher.get_call_template = resolve_general
    return cast(_Function, dispatcher)


def _general_type(kind: Any) -> Any:
    """An argument's type without its literal value, and with any integer as 64 bits.

    Left alone, Numba compiles a kernel again for each constant and each width of integer.
    """
    kind = numba.types.unliteral(kind)
    return numba.int64 if isinstance(kind, numba.types.Integer) else kind
