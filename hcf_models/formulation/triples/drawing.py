"""The search for violated cuts on which no vertex is in every term.

There are too many to try. So variables r[a, b, c] are drawn by their importance, and each is
completed by the best e for a random d, the best d for that e, and so on.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from hcf_models.arrays import Floats, Ints
from hcf_models.arrays.lanes import LANES, greater, greatest, load, spread, store
from hcf_models.formulation.triples.anchors import ANCHOR, COLUMN, LINE, ONE, fill_view
from hcf_models.formulation.triples.columns import Columns
from hcf_models.formulation.triples.patterns import (
    LENGTH,
    MOST_TERMS,
    MOST_VERTICES,
    SIGNS,
    SIZE,
    TERMS,
    VERTEX_BITS,
    VERTEX_MASK,
    Pattern,
)
from hcf_models.formulation.triples.positions import Indices, L, R, Reals, S, padded, plain_kernel

_ALTERNATIONS = 3
#: Tables hold levels without so many of their lowest bits.
_DROPPED = 12
_RESOLUTION = 2 * 2**_DROPPED / ONE
#: The tables show r[a, b, c] along c and along b, s along any vertex, and l.
_VIEWS = np.array(
    [
        (R, ANCHOR, LINE, COLUMN),
        (R, ANCHOR, COLUMN, LINE),
        (S, ANCHOR, LINE, COLUMN),
        (L, ANCHOR, COLUMN, ANCHOR),
    ]
)


class Tables:
    """A point in 16-bit levels, laid out so that each term is contiguous along any one vertex."""

    def __init__(self, columns: Columns) -> None:
        n, self._columns = columns.instance.n, columns
        self._levels = np.empty((4 if columns.leafy else 2, n, n, padded(n)), np.int16)

    @staticmethod
    def size(n: int, leafy: bool) -> int:
        """Return the bytes that they take."""
        return (8 if leafy else 4) * n * n * padded(n)

    def fill(self, point: Reals, anchors: range) -> None:
        """Read the part of a point that has its first vertex in a range."""
        columns, plane = self._columns, np.empty(self._levels.shape[2:], np.int32)
        layout = columns.width, columns.pairs
        _fill(point, *layout, anchors.start, anchors.stop, plane, self._levels)

    def violated(self, pattern: Pattern, starts: Ints, threshold: float) -> Ints:
        """Complete each line of `starts`, five vertices. Returns the keys of the violated rows."""
        keys, lines = np.empty(len(starts), np.int64), np.empty((2, MOST_TERMS), np.int64)
        totals = np.empty(self._levels.shape[3], np.int32)
        least = int((pattern.most + max(threshold, _RESOLUTION)) * ONE)
        count = _complete(self._levels, pattern.number, starts, least, keys, totals, lines)
        found = np.sort(keys[:count])
        return np.asarray(found[np.diff(found, prepend=-1) != 0])


def draw_starts(columns: Columns, running: Floats, count: int, random: np.random.Generator) -> Ints:
    """Draw some r[a, b, c] by the running sum of their importance, and add a random d and e."""
    draws = (np.arange(count) + random.random()) * (running[-1] / count)
    drawn = np.searchsorted(running, draws[draws < running[-1]], "right")
    a, b, c = columns.vertices_at(drawn)
    first = np.where(random.random(len(a)) < 0.5, a, b)
    d, e = random.integers(columns.instance.n, size=(2, len(a)))
    starts = np.column_stack((first, a + b - first, c, d, e))
    return np.asarray(starts[(d != a) & (d != b) & (d != c)])


@plain_kernel
def _fill(
    point: Reals,
    width: int,
    pairs: Indices,
    first: int,
    last: int,
    plane: Indices,
    tables: NDArray[np.int16],
) -> None:
    for anchor in range(first, last):
        for table in range(len(tables)):
            fill_view(point, width, pairs, _VIEWS[table], anchor, plane)
            start = (table * len(plane) + anchor) * plane.size
            for j in range(0, plane.size, LANES):
                level = greater(load(plane, j), spread(0)) + spread(2 ** (_DROPPED - 1))
                store(tables, start + j, level >> spread(_DROPPED))


@plain_kernel
def _complete(
    tables: NDArray[np.int16],
    number: int,
    rows: Ints,
    least: int,
    keys: Ints,
    totals: Indices,
    lines: Ints,
) -> int:
    """Choose e and d in turn so as to raise each row's excess. Lists those that pass `least`.

    `lines` is room for the start and the factor of each term that has the free vertex.
    """
    n, stride, size = tables.shape[1], tables.shape[3], SIZE[number]
    for v in range(stride):
        totals[v] = v if v < n else -8 * ONE
    found = 0
    for row in range(len(rows)):
        excess = 0
        for turn in range(_ALTERNATIONS if size == 5 else 1):
            free, fixed, count = size - 1 - turn % 2, 0, 0
            for term in range(LENGTH[number]):
                name, one = TERMS[number, term, 0], TERMS[number, term, 1]
                two, three = TERMS[number, term, 2], TERMS[number, term, 3]
                if one == free:
                    one, two = two, one
                table = 0 if name == R else 2 if name == S else 3
                if name == L:
                    two, three = one, two
                elif two == free:
                    table, two, three = max(table, 1), three, two
                a, b, factor = rows[row, one], rows[row, two], SIGNS[number, term] << _DROPPED
                if three == free:
                    lines[0, count], lines[1, count] = ((table * n + a) * n + b) * stride, factor
                    count += 1
                else:
                    fixed += factor * tables[table, a, b, rows[row, three]]
            # `totals` holds each vertex, or a level so low that it is never chosen.
            for axis in range(size):
                if axis != free:
                    totals[rows[row, axis]] = -16 * ONE
            best = spread(-16 * ONE)
            for v in range(0, stride, LANES):
                total = load(totals, v)
                for term in range(count):
                    total = total + load(tables, lines[0, term] + v) * spread(lines[1, term])
                best = greater(best, total)
            for axis in range(size):
                totals[rows[row, axis]] = rows[row, axis]
            level = greatest(best)
            rows[row, free], excess = level & VERTEX_MASK, fixed + (level & ~VERTEX_MASK)
        key = number
        for axis in range(MOST_VERTICES):
            key = key << VERTEX_BITS | rows[row, axis] * (axis < size)
        keys[found] = key
        found += excess > least
    return found
