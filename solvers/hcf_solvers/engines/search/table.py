"""What is known about each vertex set, in a hash table that the threads share."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numba import types
from numba.extending import intrinsic
from numpy.typing import NDArray

from hcf_solvers.engines.search.bits import WORDS, Bits, count, digest, inner, load, nothing, store

WAYS = 4
#: `lower` bounds a set's optimum. `upper` is the cost of a tree whose root splits off `side`.
BUCKET = np.dtype(
    [
        ("lock", "i8"),
        ("digest", "i8", WAYS),
        ("lower", "f8", WAYS),
        ("upper", "f8", WAYS),
        ("members", "i8", (WAYS, WORDS)),
        ("side", "i8", (WAYS, WORDS)),
    ]
)
Table = NDArray[np.void]
_FIRST_BUCKETS = 64


def new_table() -> Table:
    """Return an empty table of a few kilobytes."""
    return np.zeros(_FIRST_BUCKETS, BUCKET)


def growth(table: Table, limit: float) -> int:
    """Return the factor by which the table can grow while old and new fit in `limit` bytes."""
    return next((factor for factor in (4, 2) if table.nbytes * (factor + 1) <= limit), 1)


def grown(table: Table, factor: int) -> Table:
    """Return a table that is larger by a power of two, with the same entries."""
    larger = np.zeros(len(table) * factor, BUCKET)
    for copy, block in enumerate(np.split(larger, factor)):
        block[:] = table
        elsewhere = table["digest"] // len(table) % factor != copy
        np.copyto(block["members"], 0, where=elsewhere[:, :, None])
    return larger


def _swap(_: Any, bucket: Any, value: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        lock = builder.bitcast(args[0], args[1].type.as_pointer())
        return builder.atomic_rmw("xchg", lock, args[1], "acq_rel")

    return types.int64(bucket, types.int64), build


#: Set a bucket's lock, which is its first word, in one step. Returns the value it had.
_swap_lock: Callable[[Any, int], int] = intrinsic(_swap)


@inner
def recall(table: Table, members: Bits) -> tuple[float, float, Bits]:
    """Return the lower bound, upper bound and side that the table holds for a set."""
    code = digest(members)
    bucket = table[code & (len(table) - 1)]
    lower, upper, side = 0.0, math.inf, nothing()
    while _swap_lock(bucket, 1):
        pass
    for way in range(WAYS):
        if bucket.digest[way] == code and load(bucket.members, way) == members:
            lower, upper, side = bucket.lower[way], bucket.upper[way], load(bucket.side, way)
    _swap_lock(bucket, 0)
    return lower, upper, side


@inner
def remember(table: Table, members: Bits, lower: float, upper: float, side: Bits) -> bool:
    """Merge bounds into the table, and return whether the set was new to it.

    A full bucket forgets its smallest set, which is the cheapest to solve again.
    """
    code = digest(members)
    bucket = table[code & (len(table) - 1)]
    while _swap_lock(bucket, 1):
        pass
    place, new = 0, True
    for way in range(WAYS):
        if load(bucket.members, way) == members:
            place, new = way, False
            break
        if count(load(bucket.members, way)) < count(load(bucket.members, place)):
            place = way
    if new or lower > bucket.lower[place]:
        bucket.lower[place] = lower
    if new or upper < bucket.upper[place]:
        bucket.upper[place] = upper
        store(bucket.side, place, side)
    bucket.digest[place] = code
    store(bucket.members, place, members)
    _swap_lock(bucket, 0)
    return new
