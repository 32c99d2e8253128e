"""Sets of up to 256 vertices as one machine value, for kernels.

A `Bits` takes `&`, `|`, `^`, `~`, `==`, `!=` and `<`, is true unless empty, and iterates over its
members in ascending order. In arrays it is a row of four 64-bit words.
"""

import operator
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.imputils import RefType, iternext_impl
from numba.extending import intrinsic, lower_builtin, models, register_model
from numba.extending import type_callable as declare

from hcf_models.arrays import Bools, Ints, kernel_with

CAPACITY = 256
WORDS = CAPACITY // 64

#: Sets and records exist only inside compiled code, where Python's types do not describe them.
Bits = Any
Record = Any
F = TypeVar("F", bound=Callable[..., Any])

_WIDE, _WORD = ir.IntType(CAPACITY), ir.IntType(64)
_LEAN = {"error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}


def entry(function: F) -> F:
    """Like `kernel`, but without reference counts, on which threads would contend."""
    return kernel_with(**_LEAN)(function)


def inner(function: F) -> F:
    """Compile a function that only kernels call. It is cached as a part of them."""
    return cast(F, numba.njit(no_cpython_wrapper=True, **_LEAN)(function))


def pack(chosen: Bools) -> Ints:
    """Turn the last axis of an array of flags into the words of a set."""
    padded = np.zeros((*chosen.shape[:-1], CAPACITY), np.bool_)
    padded[..., : chosen.shape[-1]] = chosen
    return np.packbits(padded, axis=-1, bitorder="little").view(np.int64)


def unpack(words: Ints, n: int) -> Bools:
    """Return a flag for each of n vertices."""
    return np.unpackbits(words.view(np.uint8), count=n, bitorder="little").astype(np.bool_)


class _Members(types.SimpleIteratorType):  # type: ignore[misc]
    def __init__(self) -> None:
        super().__init__("hcf.members", types.int64)


class _Set(types.IterableType):  # type: ignore[misc]
    iterator_type = _Members()

    def __init__(self) -> None:
        super().__init__("hcf.bits")


_SET = _Set()
register_model(_Set)(lambda manager, kind: models.PrimitiveModel(manager, kind, _WIDE))
register_model(_Members)(
    lambda manager, kind: models.PrimitiveModel(manager, kind, _WORD.as_pointer())
)


def _operator(function: Any, arity: int, result: Any, build: Callable[..., Any]) -> None:
    def binary(a: Any, b: Any) -> Any:
        return result if a == b == _SET else None

    def unary(a: Any) -> Any:
        return result if a == _SET else None

    declare(function)(lambda _: binary if arity == 2 else unary)
    lower_builtin(function, *[_Set] * arity)(lambda _, builder, __, args: build(builder, *args))


for _pair, _build in (
    ((operator.and_, operator.iand), ir.IRBuilder.and_),
    ((operator.or_, operator.ior), ir.IRBuilder.or_),
    ((operator.xor, operator.ixor), ir.IRBuilder.xor),
):
    for _function in _pair:
        _operator(_function, 2, _SET, _build)
_operator(operator.invert, 1, _SET, ir.IRBuilder.not_)
_operator(operator.eq, 2, types.boolean, lambda build, a, b: build.icmp_unsigned("==", a, b))
_operator(operator.ne, 2, types.boolean, lambda build, a, b: build.icmp_unsigned("!=", a, b))
_operator(operator.lt, 2, types.boolean, lambda build, a, b: build.icmp_unsigned("<", a, b))
_operator(bool, 1, types.boolean, lambda build, a: build.icmp_unsigned("!=", a, _WIDE(0)))
_operator(operator.not_, 1, types.boolean, lambda build, a: build.icmp_unsigned("==", a, _WIDE(0)))


def _cursor(builder: Any, state: Any) -> tuple[Any, Any, Any]:
    """An iterator's current word, the vertex of that word's bit 0, and the later words."""
    word, base, rest = (builder.gep(state, [_WORD(i)]) for i in range(3))
    return word, base, builder.bitcast(rest, _WIDE.as_pointer())


def _begin(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    state = cgutils.alloca_once(builder, _WORD, 2 + WORDS)
    word, base, rest = _cursor(builder, state)
    builder.store(builder.trunc(args[0], _WORD), word)
    builder.store(_WORD(0), base)
    builder.store(builder.lshr(args[0], _WIDE(64)), rest, align=8)
    return state


def _advance(context: Any, builder: Any, signature: Any, args: Any, result: Any) -> None:
    word, base, rest = _cursor(builder, args[0])
    with cgutils.if_unlikely(builder, cgutils.is_null(builder, builder.load(word))):
        later = builder.load(rest, align=8)
        with builder.if_then(cgutils.is_not_null(builder, later), likely=False):
            skipped = builder.and_(builder.cttz(later, cgutils.true_bit), _WIDE(-64))
            later = builder.lshr(later, skipped)
            moved = builder.add(builder.trunc(skipped, _WORD), _WORD(64))
            builder.store(builder.add(builder.load(base), moved), base)
            builder.store(builder.trunc(later, _WORD), word)
            builder.store(builder.lshr(later, _WIDE(64)), rest, align=8)
    current = builder.load(word)
    result.set_valid(cgutils.is_not_null(builder, current))
    vertex = builder.add(builder.load(base), builder.cttz(current, cgutils.false_bit))
    result.yield_(builder.and_(vertex, _WORD(CAPACITY - 1)))  # spares the test for negative indices
    builder.store(builder.and_(current, builder.sub(current, _WORD(1))), word)


lower_builtin("getiter", _Set)(_begin)
lower_builtin("iternext", _Members)(iternext_impl(RefType.UNTRACKED)(_advance))


def _row(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    data = context.make_array(signature.args[0])(context, builder, args[0]).data
    return builder.gep(builder.bitcast(data, _WIDE.as_pointer()), [args[1]])


def _load(_: Any, rows: Any, row: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.load(_row(context, builder, signature, args), align=8)

    return _SET(rows, types.int64), build


def _store(_: Any, rows: Any, row: Any, members: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, args: Any) -> None:
        builder.store(args[2], _row(context, builder, signature, args), align=8)

    return types.none(rows, types.int64, _SET), build


def _nothing(_: Any) -> Any:
    return _SET(), lambda *_: _WIDE(0)


def _single(_: Any, v: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.shl(_WIDE(1), builder.zext(args[0], _WIDE))

    return _SET(types.int64), build


def _lowest(_: Any, members: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.trunc(builder.cttz(args[0], cgutils.false_bit), _WORD)

    return types.int64(_SET), build


def _count(_: Any, members: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.trunc(builder.ctpop(args[0]), _WORD)

    return types.int64(_SET), build


def _digest(_: Any, members: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        mixed = _WORD(0)
        for k in range(WORDS):
            word = builder.trunc(builder.lshr(args[0], _WIDE(64 * k)), _WORD)
            mixed = builder.mul(builder.xor(mixed, word), _WORD(0x2545F4914F6CDD1D))
            mixed = builder.xor(mixed, builder.lshr(mixed, _WORD(32)))
        return mixed

    return types.int64(_SET), build


#: The set in a row of a C-contiguous array of words, and the way to put one there.
load: Callable[[Any, int], Bits] = intrinsic(_load)
store: Callable[[Any, int, Bits], None] = intrinsic(_store)
#: The empty set, and the set of one vertex.
nothing: Callable[[], Bits] = intrinsic(_nothing)
single: Callable[[int], Bits] = intrinsic(_single)
#: A set's least member, its number of members, and a hash of it.
lowest: Callable[[Bits], int] = intrinsic(_lowest)
count: Callable[[Bits], int] = intrinsic(_count)
digest: Callable[[Bits], int] = intrinsic(_digest)
