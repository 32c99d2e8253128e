"""The table of short rows, as coefficients on columns. A key names one row.

A key holds the number of its pattern in `PATTERNS`, and below that the vertices a to e.
"""

from __future__ import annotations

import itertools
from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np

from hcf_models.arrays import Ints
from hcf_models.arrays.lanes import LANES, load, store
from hcf_models.formulation.triples.columns import Columns
from hcf_models.formulation.triples.families import (
    ANCHORED_LEAF_CUTS,
    CUTS,
    KEPT,
    LEAF_CUTS,
    LEAVES,
    NESTING,
    Family,
)
from hcf_models.formulation.triples.positions import (
    NAMES,
    Indices,
    R,
    pair_of,
    plain_kernel,
    way_of,
)

VERTEX_BITS, MOST_VERTICES, MOST_TERMS = 11, 5, 8
VERTEX_MASK = 2**VERTEX_BITS - 1
PATTERN_SHIFT = VERTEX_BITS * MOST_VERTICES
#: Rows are located so many at a time, which keeps their positions in the nearest cache.
BATCH = 1024
#: The length of a line in a workspace. The margin lets kernels read a little past a batch.
LINE = BATCH + 5 * LANES


class Pattern:
    """A family or a cut as "coefficients . variables <= most", with each variable once."""

    def __init__(self, number: int, family: Family) -> None:
        self.number, self.family, self.most = number, family, family.most
        merged: Counter[tuple[str, tuple[int, ...]]] = Counter()
        for sign, name, axes in family.terms():
            merged[name, axes] += sign
        self.name, self.terms = family.name, list(merged)
        self.size = 1 + max(max(axes) for _, axes in self.terms)
        self.coefficients = np.array(list(merged.values()), np.float64)
        #: A row reads the same in any order of its first so many vertices. On more than three
        #: vertices such twins are seldom both found, and do no harm.
        self.unordered = 1
        if self.size < 4:
            orders = list(itertools.permutations(range(self.size)))
            twins = [order for order in orders if self._read(order) == self._read(orders[0])]
            self.unordered = 3 if len(twins) == 6 else 2 if (1, 0, 2)[: self.size] in twins else 1

    def _read(self, order: tuple[int, ...]) -> set[object]:
        found: set[object] = set()
        for (name, axes), sign in zip(self.terms, self.coefficients, strict=True):
            own, unordered = [order[axis] for axis in axes], 3 if name == "s" else 2
            found.add((sign, name, frozenset(own[:unordered]), *own[unordered:]))
        return found

    def applies(self, columns: Columns) -> bool:
        """Does the class have all its variables?"""
        return all(name in columns.names for name, _ in self.terms)

    def keys_of(self, vertices: Sequence[Ints] | Ints) -> Ints:
        """Return the keys of the rows with these arrays of vertices a, b and so on."""
        keys = np.full(len(vertices[0]), self.number << PATTERN_SHIFT)
        for axis, own in enumerate(vertices):
            keys |= np.asarray(own, np.int64) << shift_of(axis)
        return keys

    def vertices_of(self, keys: Ints) -> Ints:
        """Return the vertices a, b, ... of the rows with these keys, one line for each."""
        shifts = np.array(list(map(shift_of, range(self.size))))
        return np.asarray(keys[:, None] >> shifts & VERTEX_MASK)

    def columns_of(self, keys: Ints, columns: Columns) -> Indices:
        """Return the variables of the rows with these keys, one line for each."""
        vertices = self.vertices_of(keys).T
        found = [columns.position(name, *vertices[list(axes)]) for name, axes in self.terms]
        return np.column_stack(found)


def shift_of(axis: int) -> int:
    """Return where a key holds the vertex a, for 0, or b, for 1, and so on."""
    return VERTEX_BITS * (MOST_VERTICES - 1 - axis)


_OWN = NESTING + LEAVES + KEPT
_ANCHORED = _OWN + ANCHORED_LEAF_CUTS
PATTERNS = [Pattern(*numbered) for numbered in enumerate(_ANCHORED + CUTS + LEAF_CUTS)]
_FIRST_KEYS = np.arange(len(PATTERNS) + 1) << PATTERN_SHIFT


def patterns(columns: Columns, *, with_cuts: bool = False) -> list[Pattern]:
    """Return those that apply to a class, and have the vertex a in every term."""
    anchored = PATTERNS[: len(_ANCHORED if with_cuts else _OWN)]
    return [pattern for pattern in anchored if pattern.applies(columns)]


def drawn_patterns(columns: Columns) -> list[Pattern]:
    """Return the other cuts that apply to a class."""
    drawn = PATTERNS[len(_ANCHORED) :]
    return [pattern for pattern in drawn if pattern.applies(columns)]


def runs_of(keys: Ints) -> Iterator[tuple[Pattern, slice]]:
    """Yield each pattern that occurs among some ascending keys, and where it does."""
    ends = np.searchsorted(keys, _FIRST_KEYS).tolist()
    for pattern, first, last in zip(PATTERNS, ends, ends[1:], strict=False):
        if first < last:
            yield pattern, slice(first, last)


# The table as kernels read it. A term is the number of its name, and three axes.
SIZE = np.array([pattern.size for pattern in PATTERNS])
MOST = np.array([pattern.most for pattern in PATTERNS])
LENGTH = np.array([len(pattern.terms) for pattern in PATTERNS])
TERMS = np.zeros((len(PATTERNS), MOST_TERMS, 4), np.int64)
SIGNS = np.zeros((len(PATTERNS), MOST_TERMS), np.int64)
for _pattern in PATTERNS:
    SIGNS[_pattern.number, : len(_pattern.terms)] = _pattern.coefficients
    for _term, (_name, _axes) in enumerate(_pattern.terms):
        TERMS[_pattern.number, _term] = (NAMES.index(_name), *_axes, 0)[:4]


def workspace() -> Indices:
    """Return room for `locate`: a line for each term, and then one for each vertex."""
    return np.zeros((MOST_TERMS + MOST_VERTICES) * LINE, np.int32)


@plain_kernel
def locate(keys: Ints, first: int, width: int, pairs: Indices, work: Indices) -> int:
    """Find the positions of a batch of rows of one pattern, among ascending keys from `first` on.

    Term j of row `first` + i goes to work[j * LINE + i]. Returns the number of rows.
    """
    number, count = keys[first] >> PATTERN_SHIFT, min(BATCH, len(keys) - first)
    if keys[first + count - 1] >> PATTERN_SHIFT != number:
        count = 1
        while keys[first + count] >> PATTERN_SHIFT == number:
            count += 1
    for axis in range(SIZE[number]):
        line, shift = (MOST_TERMS + axis) * LINE, PATTERN_SHIFT - VERTEX_BITS * (axis + 1)
        for i in range(count):
            work[np.uint64(line + i)] = keys[np.uint64(first + i)] >> shift & VERTEX_MASK
    for term in range(LENGTH[number]):
        name, line = TERMS[number, term, 0], term * LINE
        a = (MOST_TERMS + TERMS[number, term, 1]) * LINE
        b = (MOST_TERMS + TERMS[number, term, 2]) * LINE
        c = (MOST_TERMS + TERMS[number, term, 3]) * LINE
        if name >= R:
            for i in range(0, count, LANES):
                found = way_of(name, width, load(work, a + i), load(work, b + i), load(work, c + i))
                store(work, line + i, found)
        else:
            for i in range(count):
                one, two = work[np.uint64(a + i)], work[np.uint64(b + i)]
                work[np.uint64(line + i)] = pair_of(name, pairs, one, two, work[np.uint64(c + i)])
    return count
