"""Unpacks a block of rows."""

import base64
import sys
import zlib
from array import array
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from ..problem import Rejected, require

#: The most terms in one block, which bounds the memory that it takes to read.
BLOCK_TERMS = 2**20


class WebBlock(NamedTuple):
    """The size and multiplier of each row, and the edge, label and count of each term."""

    sizes: Sequence[int]
    multipliers: Sequence[int]
    edges: Sequence[int]
    labels: Sequence[int]
    counts: bytes


def read_block(listing: Mapping[str, Any]) -> WebBlock:
    """Return the rows of a block, none of which is empty."""
    rows = listing["rows"]
    require(type(rows) is int and 0 < rows <= BLOCK_TERMS, "a block has too many rows, or none")
    sizes, multipliers = (_numbers(listing[name], "I", rows) for name in ("sizes", "multipliers"))
    terms = sum(sizes)
    require(min(sizes) > 0 and terms <= BLOCK_TERMS, "a row is empty, or a block is too long")
    edges, labels = (_numbers(listing[name], "H", terms) for name in ("edges", "labels"))
    counts = _numbers(listing["counts"], "B", terms).tobytes()
    require(set(counts) <= {1, 2}, "a term must count once or twice")
    return WebBlock(sizes, multipliers, edges, labels, counts)


def _numbers(text: str, kind: str, count: int) -> "array[int]":
    """Read unsigned integers, stored as all their lowest bytes, then the next, and so on."""
    numbers = array(kind)
    width = numbers.itemsize
    try:
        planes = zlib.decompressobj().decompress(base64.b64decode(text), width * count + 1)
    except zlib.error as error:
        raise Rejected(f"a list of numbers is damaged: {error}") from error
    require(len(planes) == width * count, "a list of numbers has the wrong length")
    joined = bytearray(len(planes))
    for byte in range(width):
        joined[byte::width] = planes[byte * count : (byte + 1) * count]
    numbers.frombytes(joined)
    if sys.byteorder == "big":
        numbers.byteswap()
    return numbers
