"""A SIMD vector for Numba: sixteen single-precision lanes that are computed with as one.

LLVM maps them onto whatever vector registers the machine has. Plain loops would need it to prove
that the arrays do not overlap, which costs more than the arithmetic on so few numbers.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, overload, register_model

WIDTH = 16

_VECTOR = ir.VectorType(ir.FloatType(), WIDTH)
_INDICES = ir.VectorType(ir.IntType(32), WIDTH)


class _LanesType(types.Type):  # type: ignore[misc]
    pass


_LANES = _LanesType("Lanes")


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _VECTOR)


def _operation(result: Any, emit: Callable[..., Any], *kinds: Any) -> tuple[Any, Any]:
    """The signature and the code of an operation on lanes. A plain number fills every lane."""

    def generate(context: Any, builder: Any, _: Any, values: Any) -> Any:
        def lanes(value: Any, kind: Any) -> Any:
            if kind == _LANES:
                return value
            number = context.cast(builder, value, kind, types.float32)
            first = builder.insert_element(_VECTOR(None), number, ir.IntType(32)(0))
            return builder.shuffle_vector(first, first, _INDICES(None))

        return emit(builder, *map(lanes, values, kinds))

    return result(*kinds), generate


def _address(context: Any, builder: Any, kind: Any, array: Any, index: Any) -> Any:
    """A pointer to the vector at an array's index, which is checked if bounds checking is on."""
    view = context.make_array(kind)(context, builder, array)
    if context.enable_boundscheck:
        for lane in (index, builder.add(index, index.type(WIDTH - 1))):
            cgutils.do_boundscheck(context, builder, lane, view.nitems, 0)
    return builder.bitcast(builder.gep(view.data, [index]), _VECTOR.as_pointer())


@intrinsic
def load(_: Any, array: Any, _index: Any) -> Any:
    """The lanes that start at an index of a flat float32 array."""

    def generate(context: Any, builder: Any, _: Any, values: Any) -> Any:
        return builder.load(_address(context, builder, array, *values), align=4)

    return _LANES(array, types.intp), generate


@intrinsic
def store(_: Any, array: Any, _index: Any, _lanes: Any) -> Any:
    """Write lanes from an index of a flat float32 array."""

    def generate(context: Any, builder: Any, _: Any, values: Any) -> None:
        builder.store(values[2], _address(context, builder, array, *values[:2]), align=4)

    return types.void(array, types.intp, _LANES), generate


@intrinsic
def prefetch(_: Any, array: Any, _index: Any) -> Any:
    """Start fetching an element of a flat array into the cache. Any index is harmless."""

    def generate(context: Any, builder: Any, _: Any, values: Any) -> None:
        data = context.make_array(array)(context, builder, values[0]).data
        address = builder.bitcast(builder.gep(data, [values[1]]), cgutils.voidptr_t)
        options = [ir.IntType(32)(1), ir.IntType(32)(3), ir.IntType(32)(1)]  # Write, keep, data.
        kind = ir.FunctionType(ir.VoidType(), [one.type for one in (address, *options)])
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        builder.call(function, [address, *options])

    return types.void(array, types.intp), generate


@intrinsic
def filled(_: Any, number: Any) -> Any:
    """One number in every lane."""
    return _operation(_LANES, lambda _, lanes: lanes, number)


@intrinsic
def where_less(_: Any, left: Any, right: Any, then: Any, otherwise: Any) -> Any:
    """Lane by lane, `then if left < right else otherwise`."""

    def emit(builder: Any, *lanes: Any) -> Any:
        return builder.select(builder.fcmp_ordered("<", *lanes[:2]), *lanes[2:])

    return _operation(_LANES, emit, left, right, then, otherwise)


@intrinsic
def any_less(_: Any, left: Any, right: Any) -> Any:
    """Whether `left < right` in some lane."""

    def emit(builder: Any, *lanes: Any) -> Any:
        bits = builder.bitcast(builder.fcmp_ordered("<", *lanes), ir.IntType(WIDTH))
        return builder.icmp_unsigned("!=", bits, bits.type(0))

    return _operation(types.boolean, emit, left, right)


@intrinsic
def total(_: Any, lanes: Any) -> Any:
    """The sum of the lanes."""

    def emit(builder: Any, sums: Any) -> Any:
        for bit in range(WIDTH.bit_length() - 1):
            partners = _INDICES([lane ^ (1 << bit) for lane in range(WIDTH)])
            sums = builder.fadd(sums, builder.shuffle_vector(sums, sums, partners))
        return builder.extract_element(sums, ir.IntType(32)(0))

    return _operation(types.float32, emit, lanes)


def _define(instruction: str, *operators: Callable[[Any, Any], Any]) -> None:
    """Make some Python operators on vectors compile to an LLVM instruction."""

    @intrinsic
    def apply(_: Any, left: Any, right: Any) -> Any:
        def emit(builder: Any, *lanes: Any) -> Any:
            return getattr(builder, instruction)(*lanes)

        return _operation(_LANES, emit, left, right)

    def choose(left, right):  # type: ignore[no-untyped-def]  # noqa: ANN001, ANN202
        # Numba requires this signature to equal the lambda's, annotations included.
        return (lambda left, right: apply(left, right)) if _LANES in (left, right) else None  # noqa: PLW0108

    for one in operators:
        overload(one)(choose)


_define("fadd", operator.add, operator.iadd)
_define("fsub", operator.sub)
_define("fmul", operator.mul)
