"""Vector instructions that serve many roots at once, each in a lane of its own.

A table has a row of `LANES` 32-bit integers for each vertex. In the table of keys, the high bits
hold the distance from the lane's root, and the bits in `low` tell which of the vertex's arcs leads
back to it. A set of lanes is an integer with a bit for each. LLVM turns these operations into
whatever vector instructions the processor has.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic
from numpy.typing import NDArray

LANES = 32
#: The key of a vertex that is not reached, and so the distance that stands for 1.
FAR = 1 << 30

Table = NDArray[np.int32]

_INT, _LONG, _SET = ir.IntType(32), ir.IntType(64), ir.IntType(LANES)
_INTS, _BITS = ir.VectorType(_INT, LANES), ir.VectorType(ir.IntType(1), LANES)
_SINGLES, _DOUBLES = ir.VectorType(ir.FloatType(), LANES), ir.VectorType(ir.DoubleType(), LANES)


def table(rows: int, value: int) -> Table:
    """Return a table whose rows start on cache lines."""
    space = np.full((rows + 1) * LANES, value, np.int32)
    first = -space.ctypes.data % 64 // 4
    return space[first : first + rows * LANES].reshape(rows, LANES)


class _Code:
    """Writes the instructions of one intrinsic, whose arguments it knows by position."""

    def __init__(self, context: Any, builder: Any, signature: Any, values: Any) -> None:
        self.context, self.builder, self.kinds, self.values = (
            context,
            builder,
            signature.args,
            values,
        )

    def address(self, array: int, row: int | None = None, vector: Any = _INTS) -> Any:
        opened = self.context.make_array(self.kinds[array])
        data = opened(self.context, self.builder, self.values[array]).data
        first = self.builder.bitcast(data, vector.as_pointer())
        return first if row is None else self.builder.gep(first, [self.values[row]])

    def load(self, array: int, row: int | None = None, vector: Any = _INTS) -> Any:
        return self.builder.load(self.address(array, row, vector), align=4)

    def store(self, value: Any, array: int, row: int | None = None) -> None:
        self.builder.store(value, self.address(array, row, value.type), align=4)

    def repeat(self, number: int) -> Any:
        short = self.builder.trunc(self.values[number], _INT)
        first = self.builder.insert_element(_INTS(None), short, _INT(0))
        return self.builder.shuffle_vector(first, first, _INTS(None))

    def as_set(self, bits: Any) -> Any:
        return self.builder.zext(self.builder.bitcast(bits, _SET), _LONG)

    def total(self, vector: Any) -> Any:
        while half := vector.type.count // 2:
            places = [ir.VectorType(_INT, half)(list(range(k, k + half))) for k in (0, half)]
            vector = self.builder.fadd(
                *(self.builder.shuffle_vector(vector, vector, some) for some in places)
            )
        return self.builder.extract_element(vector, _INT(0))


@intrinsic  # type: ignore[untyped-decorator]
def relax(_: Any, keys: Any, tail: Any, head: Any, step: Any, low: Any) -> Any:
    """Take the arc from `tail` to `head` in the lanes where that is shorter, and return them."""

    def write(*call: Any) -> Any:
        code, build = _Code(*call), call[1]
        keys, tail, head, step, low = range(5)
        distance = build.and_(code.load(keys, tail), build.not_(code.repeat(low)))
        new, old = build.add(distance, code.repeat(step)), code.load(keys, head)
        shorter = build.icmp_unsigned("<", build.or_(new, code.repeat(low)), old)
        code.store(build.select(shorter, new, old), keys, head)
        return code.as_set(shorter)

    return types.int64(keys, *[types.int64] * 4), write


@intrinsic  # type: ignore[untyped-decorator]
def enrol(_: Any, keys: Any, beyond: Any, near: Any, vertex: Any, demand: Any) -> Any:
    """Give a vertex its demand where it is reached, and add demand * (FAR - key) to `near`."""

    def write(*call: Any) -> None:
        code, build = _Code(*call), call[1]
        keys, beyond, near, vertex, demand = range(5)
        short = build.sub(_INTS([FAR] * LANES), code.load(keys, vertex))
        reached = build.icmp_signed(">", short, _INTS(None))
        wanted = build.select(reached, code.repeat(demand), _INTS(None))
        code.store(wanted, beyond, vertex)
        share = build.fmul(build.sitofp(wanted, _SINGLES), build.sitofp(short, _SINGLES))
        code.store(build.fadd(code.load(near, None, _SINGLES), share), near)

    return types.none(keys, beyond, near, types.int64, types.int64), write


@intrinsic  # type: ignore[untyped-decorator]
def hand_back(
    _: Any,
    keys: Any,
    beyond: Any,
    amount: Any,
    vertex: Any,
    to: Any,
    arc: Any,
    low: Any,
    lanes: Any,
) -> Any:
    """In those `lanes` where `arc` leads back from `vertex`, add its row of `beyond` to `to`'s.

    Returns these lanes, and the sum over them of `amount` times what was added.
    """

    def write(*call: Any) -> Any:
        code, build = _Code(*call), call[1]
        keys, beyond, amount, vertex, to, arc, low, lanes = range(8)
        back = build.and_(code.load(keys, vertex), code.repeat(low))
        asked = build.bitcast(build.trunc(code.values[lanes], _SET), _BITS)
        chosen = build.and_(build.icmp_unsigned("==", back, code.repeat(arc)), asked)
        moved = build.select(chosen, code.load(beyond, vertex), _INTS(None))
        code.store(build.add(code.load(beyond, to), moved), beyond, to)
        flow = build.fmul(build.sitofp(moved, _DOUBLES), code.load(amount, None, _DOUBLES))
        return code.context.make_tuple(build, result, [code.as_set(chosen), code.total(flow)])

    result = types.Tuple((types.int64, types.float64))
    return result(keys, beyond, amount, *[types.int64] * 5), write
