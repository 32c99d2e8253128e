"""Sixteen 32-bit integers as one value inside kernels.

`Lanes` take +, -, *, & and >>, lane by lane, and wrap round on overflow. The compiler maps them to
the widest vector instructions that the processor has, so the same code runs anywhere.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

LANES = 16

#: They exist only inside compiled code, where Python's types do not describe them.
Lanes = Any

_WORD = ir.IntType(32)
_VECTOR = ir.VectorType(_WORD, LANES)


class _LanesType(types.Type):  # type: ignore[misc]
    def __init__(self) -> None:
        super().__init__("hcf.lanes")


_TYPE = _LanesType()
register_model(_LanesType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _VECTOR))


def _operator(function: Any, build: Callable[..., Any]) -> None:
    def typed(one: Any, other: Any) -> Any:
        return _TYPE if one == other == _TYPE else None

    type_callable(function)(lambda _: typed)
    lower_builtin(function, _TYPE, _TYPE)(lambda _, builder, __, pair: build(builder, *pair))


_operator(operator.add, ir.IRBuilder.add)
_operator(operator.sub, ir.IRBuilder.sub)
_operator(operator.mul, ir.IRBuilder.mul)
_operator(operator.and_, ir.IRBuilder.and_)
_operator(operator.rshift, ir.IRBuilder.ashr)


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    """Point to the lanes of a contiguous array, the first argument, at the index in the second."""
    kind = signature.args[0]
    data = context.make_array(kind)(context, builder, arguments[0]).data
    index = context.cast(builder, arguments[1], signature.args[1], types.int64)
    vector = ir.VectorType(ir.IntType(kind.dtype.bitwidth), LANES)
    return builder.bitcast(builder.gep(data, [index]), vector.as_pointer()), vector


@intrinsic  # type: ignore[untyped-decorator]
def load(_: Any, array: Any, index: Any) -> Any:
    """Read the lanes that begin at a flat index, from integers of 16 or 32 bits."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        address, vector = _address(context, builder, signature, arguments)
        return builder.sext(builder.load(address, align=2, typ=vector), _VECTOR)

    return _TYPE(array, index), generate


@intrinsic  # type: ignore[untyped-decorator]
def store(_: Any, array: Any, index: Any, lanes: Any) -> Any:
    """Write lanes from a flat index on, to integers of 16 or 32 bits."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        address, vector = _address(context, builder, signature, arguments)
        builder.store(builder.trunc(arguments[2], vector), address, align=2)
        return context.get_dummy_value()

    return types.void(array, index, lanes), generate


@intrinsic  # type: ignore[untyped-decorator]
def spread(_: Any, number: Any) -> Any:
    """Put an integer in every lane."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        word = context.cast(builder, arguments[0], signature.args[0], types.int32)
        first = builder.insert_element(ir.Constant(_VECTOR, None), word, _WORD(0))
        return builder.shuffle_vector(first, first, ir.Constant(_VECTOR, None))

    return _TYPE(number), generate


@intrinsic  # type: ignore[untyped-decorator]
def counting(_: Any) -> Any:
    """Return the lanes 0, 1, 2 and so on."""
    return _TYPE(), lambda *_: ir.Constant(_VECTOR, list(range(LANES)))


def _choosing(comparison: str) -> Callable[..., Any]:
    def generate(_: Any, builder: Any, __: Any, pair: Any) -> Any:
        return builder.select(builder.icmp_signed(comparison, *pair), *pair)

    return generate


@intrinsic  # type: ignore[untyped-decorator]
def lesser(_: Any, one: Any, other: Any) -> Any:
    """Return the minimum in each lane."""
    return _TYPE(one, other), _choosing("<")


@intrinsic  # type: ignore[untyped-decorator]
def greater(_: Any, one: Any, other: Any) -> Any:
    """Return the maximum in each lane."""
    return _TYPE(one, other), _choosing(">")


@intrinsic  # type: ignore[untyped-decorator]
def greatest(_: Any, lanes: Any) -> Any:
    """Return the greatest of the lanes."""

    def generate(_: Any, builder: Any, __: Any, arguments: Any) -> Any:
        kind, name = ir.FunctionType(_WORD, [_VECTOR]), f"llvm.vector.reduce.smax.v{LANES}i32"
        return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), arguments)

    return types.int32(lanes), generate


@intrinsic  # type: ignore[untyped-decorator]
def above(_: Any, one: Any, other: Any) -> Any:
    """Return an integer with a bit for each lane in which the first is the greater."""

    def generate(_: Any, builder: Any, __: Any, pair: Any) -> Any:
        bits = builder.bitcast(builder.icmp_signed(">", *pair), ir.IntType(LANES))
        return builder.zext(bits, ir.IntType(64))

    return types.int64(one, other), generate
