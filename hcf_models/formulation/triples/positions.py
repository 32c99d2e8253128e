"""Kernels that compute where variables lie, so that no table of n**3 positions is needed.

Triples are numbered by their highest vertex, then the middle one, then the lowest. The ways of a
triple lie side by side: the r that leave out its lowest, middle and highest vertex, and then s.
"""

from typing import Any, TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

from hcf_models.arrays import kernel_with
from hcf_models.arrays.lanes import LANES, Lanes, greater, lesser, spread

F = TypeVar("F")
Indices = NDArray[np.int32]
#: A point in single or in double precision.
Reals = NDArray[np.floating[Any]]

#: Kernels know a variable by the place of its name here.
NAMES = "lkqrs"
L, K, Q, R, S = range(5)
#: What a point holds for a variable that is ruled out, where kernels need to know that.
RULED_OUT = -1e30
#: Three times this is 1 in 32 bits, so it divides multiples of three exactly.
_THIRD = -1431655765
#: For a plain 0, numba would compile each function that takes it a second time.
ZERO = cast(int, np.int64(0))

#: Kernels that allocate nothing need no reference counts, on which threads would contend.
_PLAIN = {"_nrt": False, "no_cfunc_wrapper": True, "fastmath": True}
#: No bound rests on the order in which these kernels add floats.
plain_kernel = kernel_with(**_PLAIN)


def inlined(function: F) -> F:
    """Compile a function into each kernel that calls it."""
    options = {"no_cpython_wrapper": True, "forceinline": True, "error_model": "numpy"}
    return cast(F, numba.njit(**options, **_PLAIN)(function))


def padded(count: int) -> int:
    """Round up to a whole number of pairs of lanes."""
    return -(-count // (2 * LANES)) * 2 * LANES


@inlined
def way_of(name: int, width: int, a: Lanes, b: Lanes, c: Lanes) -> Lanes:
    """Return the positions of r[a, b, c] or s[a, b, c], for distinct vertices."""
    low, high = lesser(lesser(a, b), c), greater(greater(a, b), c)
    middle, one, sign = a + b + c - low - high, spread(1), spread(31)
    below = (high * (high - one) >> one) * (high - spread(2)) * spread(_THIRD)
    first = (below + (middle * (middle - one) >> one) + low) * spread(width)
    return first + spread(3) if name == S else first - (a - c >> sign) - (b - c >> sign)


@inlined
def pair_of(name: int, pairs: Indices, a: int, b: int, c: int) -> int:
    """Return the position of l[a, b], k[a, b] or q[a, b, c]. `pairs` is that of `Columns`."""
    absent = pairs[0, 0, 0]
    return int(min(pairs[name, np.uint32(a), np.uint32(b)] + c * (name == Q), absent))
