"""What a leaf class tells the methods: its cover rows, and its structure."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

import numpy as np

from hcf_models.arrays import Bools, Floats, Ints, offsets


class Covers(NamedTuple):
    """Cover rows: the sum of y over `edges[start[i]:start[i + 1]]` is at least x[terminal[i]]."""

    terminal: Ints
    start: Ints
    edges: Ints

    @classmethod
    def of(cls, rows: Iterable[tuple[int, Sequence[int]]]) -> Covers:
        """Pack pairs of a terminal and its edge numbers."""
        listed = list(rows)
        return cls(
            np.array([v for v, _ in listed], np.int64),
            np.cumsum([0, *(len(edges) for _, edges in listed)], dtype=np.int64),
            np.array([e for _, edges in listed for e in edges], np.int64),
        )

    @classmethod
    def shortest(cls, found: Sequence[Covers], y: Floats) -> Covers:
        """Of several lists of rows, keep the row with the least sum of y for each terminal."""
        terminal = np.concatenate([own.terminal for own in found])
        edges = np.concatenate([own.edges for own in found])
        sizes = np.concatenate([np.diff(own.start) for own in found])
        row = np.repeat(np.arange(len(sizes)), sizes)
        order = np.lexsort((sizes, np.bincount(row, y[edges], len(sizes)), terminal))
        kept = np.zeros(len(sizes), np.bool_)
        kept[order[np.unique(terminal[order], return_index=True)[1]]] = True
        return cls(terminal[kept], np.append(0, np.cumsum(sizes[kept])), edges[kept[row]])

    @classmethod
    def collect(cls, n: int, terminals: Ints, fill: Callable[[Ints, Ints, Ints], None]) -> Covers:
        """Gather at most one row, of at most n edges, for each terminal.

        `fill(terminals, sizes, edges)` writes the rows one after another into `edges`, and their
        lengths into `sizes`, which starts at zero. It is called in batches, to bound the memory.
        """
        sizes, found = np.zeros(len(terminals), np.int64), [np.empty(0, np.int64)]
        batch = max(2**20 // n, 1)
        for first in range(0, len(terminals), batch):
            some = slice(first, first + batch)
            edges = np.empty(n * len(terminals[some]), np.int64)
            fill(terminals[some], sizes[some], edges)
            found.append(edges[: sizes[some].sum()].copy())
        start = np.append(0, np.cumsum(sizes[sizes > 0]))
        return cls(terminals[sizes > 0], start, np.concatenate(found))


class Structure(NamedTuple):
    """A class in the terms that compiled methods understand.

    A connected subgraph is a leaf when every two of its vertices may share one and, if `acyclic`,
    it has no cycle. Vertex v is listed with `other[start[v]:start[v + 1]]`, ascending and without
    v itself. Listed pairs are the only ones allowed if `allowed`, else the only ones forbidden.
    With a `capacity`, a leaf of two or more vertices also weighs at most that. In a joined class,
    any of these three rules may hold at once.
    """

    acyclic: bool
    allowed: bool
    start: Ints
    other: Ints
    capacity: int | None = None

    @classmethod
    def of(
        cls,
        n: int,
        pairs: Ints | None = None,
        *,
        acyclic: bool = False,
        allowed: bool = False,
        capacity: int | None = None,
    ) -> Structure:
        """Build a structure from distinct rows u < v."""
        rows = np.empty((0, 2), np.int64) if pairs is None else pairs
        keys = np.sort(np.concatenate((rows[:, 0] * n + rows[:, 1], rows[:, 1] * n + rows[:, 0])))
        return cls(acyclic, allowed, offsets(keys // n, n), keys % n, capacity)

    def meet(self, other: Structure) -> Structure:
        """Return the structure of the leaves that both allow."""
        capacities = [own for own in (self.capacity, other.capacity) if own is not None]
        first, second = sorted((self, other), key=lambda own: (not own.allowed, -len(own.other)))
        if second.allowed or len(second.other):
            n = len(self.start) - 1
            keys, more = first.pairs() @ [n, 1], second.pairs() @ [n, 1]
            if first.allowed:
                keys = keys[np.isin(keys, more) == second.allowed]
            else:
                keys = np.union1d(keys, more)
            first = Structure.of(n, np.column_stack(np.divmod(keys, n)), allowed=first.allowed)
        acyclic = self.acyclic or other.acyclic
        return first._replace(acyclic=acyclic, capacity=min(capacities, default=None))

    def pairs(self) -> Ints:
        """Return the listed pairs as rows u < v."""
        tails = np.repeat(np.arange(len(self.start) - 1), np.diff(self.start))
        return np.column_stack((tails, self.other))[tails < self.other]

    def restrict(self, vertices: Ints) -> Structure:
        """Return the structure of `Instance.subgraph(vertices)`, with distances unchanged."""
        number = np.full(len(self.start) - 1, -1, np.int64)
        number[vertices] = np.arange(len(vertices))
        pairs = number[self.pairs()]
        inside = pairs[(pairs >= 0).all(axis=1)]
        return Structure.of(
            len(vertices),
            inside,
            acyclic=self.acyclic,
            allowed=self.allowed,
            capacity=self.capacity,
        )

    def conflicts(self) -> Bools:
        """Return the dense matrix of pairs that may not share a leaf. For small graphs only."""
        n = len(self.start) - 1
        matrix = np.full((n, n), self.allowed)
        matrix[np.repeat(np.arange(n), np.diff(self.start)), self.other] = not self.allowed
        np.fill_diagonal(matrix, False)
        return matrix
