"""What the heuristic's kernels know of an instance and its class, or of one part of it."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from hcf_models.arrays import Floats, Ints, kernel, offsets
from hcf_models.instance import Adjacency, Instance
from hcf_models.leaves.base import Structure


@dataclass(frozen=True, eq=False)
class Problem:
    """A graph, and its leaf class in the terms of `Structure` with the listed pairs as rows."""

    weight: Floats
    edges: Ints
    similarity: Floats
    pairs: Ints
    acyclic: bool
    allowed: bool

    @classmethod
    def of(cls, instance: Instance, structure: Structure | None) -> Problem:
        """Describe an instance. A class with no structure is treated as single vertices."""
        structure = structure or Structure.of(instance.n, allowed=True)
        return cls(
            instance.weight.astype(np.float64),
            np.ascontiguousarray(instance.edges),
            instance.similarity,
            structure.pairs(),
            structure.acyclic,
            structure.allowed,
        )

    @property
    def n(self) -> int:
        """The number of vertices."""
        return len(self.weight)

    @property
    def size(self) -> int:
        """The number of vertices, edges and listed pairs: the measure of all work."""
        return self.n + len(self.edges) + len(self.pairs)

    @cached_property
    def adjacency(self) -> Adjacency:
        """Each vertex's neighbours."""
        return _adjacency(self.n, self.edges)

    @cached_property
    def partners(self) -> Adjacency:
        """The vertices that each vertex is listed with."""
        return _adjacency(self.n, self.pairs)


def _adjacency(n: int, rows: Ints) -> Adjacency:
    start = offsets(rows.ravel(), n)
    graph = Adjacency(start, np.empty(rows.size, np.int64), np.empty(rows.size, np.int64))
    _fill(rows, start.copy(), graph.neighbour, graph.edge)
    return graph


@kernel
def _fill(rows: Ints, slot: Ints, neighbour: Ints, edge: Ints) -> None:
    for e in range(len(rows)):
        for side in range(2):
            v = rows[e, side]
            neighbour[slot[v]], edge[slot[v]] = rows[e, 1 - side], e
            slot[v] += 1
