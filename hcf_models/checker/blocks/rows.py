"""How a proof lists its rows r(ab, c) <= r(ab, d) + r(ad, c), and the tables that they go into."""

import base64
import itertools
import math
import operator
import zlib
from collections.abc import Callable, MutableSequence, Sequence
from typing import NamedTuple, TypeVar

from ..problem import Rejected, require

T = TypeVar("T")

#: Rows are on at most this many members, which are bundles or the vertices of a block.
MAX_MEMBERS = 255
MAX_ROWS_A_TRIPLE = 4
MAX_SHIFT = 47


class Rows(NamedTuple):
    """One byte of each for every row. The row's multiplier is its mantissa times 2**shift."""

    a: bytes
    b: bytes
    c: bytes
    d: bytes
    mantissa: bytes
    shift: bytes


def read_rows(text: str, members: int) -> Rows:
    """Return rows that each name four distinct members, or raise `Rejected`."""
    require(0 < members <= MAX_MEMBERS, f"rows must be on 1 to {MAX_MEMBERS} members")
    width, stream = len(Rows._fields), zlib.decompressobj()
    most = width * MAX_ROWS_A_TRIPLE * math.comb(members, 3)
    try:
        content = stream.decompress(base64.b64decode(text, validate=True), most + 1)
    except zlib.error as error:
        raise Rejected(f"a list of rows is damaged: {error}") from error
    count, rest = divmod(len(content), width)
    require(stream.eof and not rest, "a list of rows has the wrong length")
    rows = Rows(*(content[i * count : (i + 1) * count] for i in range(width)))
    # Each c is listed by how far it lies after the last one, round the circle of the members.
    c = bytes(map(operator.mod, itertools.accumulate(rows.c), itertools.repeat(members)))
    rows = rows._replace(c=c)
    require(all(_below(own, members) for own in rows[:4]), "a row names no member")
    require(_below(rows.shift, MAX_SHIFT + 1), "a multiplier is out of range")
    for one, other in itertools.combinations(map(int.from_bytes, rows[:4]), 2):
        require(0 not in (one ^ other).to_bytes(count), "a row names a member twice")
    return rows


def _below(values: bytes, limit: int) -> bool:
    return not values.translate(None, delete=bytes(range(limit)))


def by_pair(members: int, line: Callable[[int, int], T]) -> list[list[T]]:
    """Return a table in which [a][b] and [b][a] are one and the same line."""
    table: list[list[T]] = []
    for a in range(members):
        table.append([table[b][a] if b < a else line(a, b) for b in range(members)])
    return table


def add_rows(rows: Rows, worth: Sequence[Sequence[MutableSequence[int]]]) -> None:
    """Add each row's multiple of "right - left", which no tree makes negative, to a table.

    `worth[a][b][c]` is what a tree gets for r(ab, c) = 1.
    """
    planes = map(worth.__getitem__, rows.a)
    amounts = map(operator.lshift, rows.mantissa, rows.shift)
    for plane, b, c, d, amount in zip(planes, rows.b, rows.c, rows.d, amounts, strict=True):
        line = plane[b]
        line[c] -= amount
        line[d] += amount
        plane[d][c] += amount
