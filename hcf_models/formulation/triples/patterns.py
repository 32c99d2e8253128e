"""A line of the table as coefficients on columns. A key names one of its rows."""

from __future__ import annotations

import functools
import itertools
from collections import Counter
from collections.abc import Sequence

import numpy as np

from hcf_models.arrays import Ints, kernel
from hcf_models.checker.triples.rows import VERTEX_BITS
from hcf_models.formulation.triples.columns import Columns, Indices
from hcf_models.formulation.triples.families import KEPT, LEAVES, NESTING, Family

VERTEX_MASK = 2**VERTEX_BITS - 1


class Pattern:
    """A family as "signs . variables <= most", with each variable once."""

    def __init__(self, family: Family, most: int = 0) -> None:
        self.family, self.most = family, most
        merged: Counter[tuple[str, tuple[int, ...]]] = Counter()
        for sign, side in ((1, family.left), (-1, family.right)):
            for name, letters in map(str.split, filter(None, side.split("+"))):
                merged[name, tuple(map("abcde".index, letters))] += sign
        self.name, self.terms = family.name, list(merged)
        self.size = 1 + max(max(axes) for _, axes in self.terms)
        self.signs = tuple(map(float, merged.values()))
        self.coefficients = np.array(self.signs)
        #: The other orders of its vertices in which a row reads the same. On more than three that
        #: is seldom found twice, and does no harm.
        same, *others = itertools.permutations(range(self.size))
        self.symmetries = [z for z in others if self.size < 4 and self._read(z) == self._read(same)]

    def _read(self, order: tuple[int, ...]) -> set[object]:
        found: set[object] = set()
        for (name, axes), sign in zip(self.terms, self.signs, strict=True):
            own, unordered = [order[axis] for axis in axes], 3 if name == "s" else 2
            found.add((sign, name, frozenset(own[:unordered]), *own[unordered:]))
        return found

    def vertices_of(self, keys: Ints) -> Ints:
        """Return the vertices a, b, ... of the rows with these keys, one line for each."""
        return keys[:, None] >> VERTEX_BITS * np.arange(self.size)[::-1] & VERTEX_MASK

    def columns_of(self, keys: Ints, columns: Columns) -> Indices:
        """Return the variables of the rows with these keys."""
        found = np.empty((len(keys), len(self.terms)), np.int32)
        for j, (name, axes) in enumerate(self.terms):
            shifts = [VERTEX_BITS * (self.size - 1 - axis) for axis in axes]
            _look_up(keys, columns.of[name].ravel(), columns.instance.n, np.array(shifts), found, j)
        return found


def keys_of(vertices: Sequence[Ints]) -> Ints:
    """Return the keys of rows: their vertices are the digits, with a as the highest."""
    return functools.reduce(lambda high, low: high << VERTEX_BITS | low, vertices)


def patterns(columns: Columns) -> list[Pattern]:
    """Return the families that apply to a class."""
    return list(map(Pattern, NESTING + LEAVES * columns.leafy + KEPT * columns.acyclic))


@kernel
def _look_up(keys: Ints, table: Indices, n: int, shifts: Ints, found: Indices, term: int) -> None:
    for row in range(len(keys)):
        place = 0
        for shift in shifts:
            place = place * n + (keys[row] >> shift & VERTEX_MASK)
        found[row, term] = table[place]
