"""What the heuristic's kernels know of an instance and its class, or of one part of it."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from hcf_models.arrays import Bools, Floats, Ints, kernel, offsets
from hcf_models.leaves.base import Structure
from hcf_models.problem.instance import Adjacency, Instance


class Rules(NamedTuple):
    """What makes a leaf, as in `Structure`.

    If `priced`, a listed pair is not forbidden: it is an edge that a leaf must pay to delete.
    """

    acyclic: bool = False
    allowed: bool = False
    capacity: float = np.inf
    priced: bool = False


#: No pair is listed, so none may share a leaf.
SINGLE_VERTICES = Rules(allowed=True)


@dataclass(frozen=True, eq=False)
class Problem:
    """A graph, and its leaf class as `rules` and rows of listed pairs.

    A `sealed` vertex stands for a subtree that is left as it is, and shares no leaf. Each pair has
    a `tally`, which is its price if the rules are priced, and else one.
    """

    weight: Floats
    sealed: Bools
    edges: Ints
    similarity: Floats
    pairs: Ints
    tally: Floats
    rules: Rules

    @classmethod
    def of(cls, instance: Instance, structure: Structure | None) -> Problem:
        """Describe an instance. A class with no structure is treated as single vertices."""
        structure = structure or Structure.of(instance.n, allowed=True)
        pairs, allowed = structure.pairs(), structure.allowed
        if allowed and 3 * len(pairs) > instance.n**2:  # then the forbidden pairs are far fewer
            pairs, allowed = np.argwhere(np.triu(structure.conflicts())), False
        if not allowed:  # no leaf spans two components anyway
            pairs = pairs[np.equal(*instance.components[pairs.T])]
        capacity = float(structure.capacity or np.inf)
        return cls(
            instance.weight.astype(np.float64),
            np.zeros(instance.n, np.bool_),
            np.ascontiguousarray(instance.edges),
            instance.similarity,
            np.ascontiguousarray(pairs),
            np.ones(len(pairs)),
            Rules(bool(structure.acyclic), bool(allowed), capacity),
        )

    @property
    def n(self) -> int:
        """The number of vertices."""
        return len(self.weight)

    @property
    def size(self) -> int:
        """The number of vertices, edges and listed pairs: the measure of all work."""
        return self.n + len(self.edges) + len(self.pairs)

    @property
    def forbids(self) -> bool:
        """Whether it lists pairs that may not share a leaf."""
        return not (self.rules.allowed or self.rules.priced) and len(self.pairs) > 0

    @property
    def splits_all(self) -> bool:
        """Whether every leaf is a single vertex."""
        return self.rules.allowed and not len(self.pairs)

    def as_singletons(self) -> Problem:
        """Return the problem of splitting the same graph down to single vertices."""
        return replace(self, pairs=self.pairs[:0], tally=self.tally[:0], rules=SINGLE_VERTICES)

    def keeping(self, kept: Bools) -> Problem:
        """Return the problem with only some of its edges."""
        return replace(
            self, edges=self.edges.compress(kept, axis=0), similarity=self.similarity[kept]
        )

    def induced(self, vertices: Ints) -> Problem:
        """Return the graph on some vertices, numbered in that order, with singletons as leaves."""
        number = np.full(self.n, -1)
        number[vertices] = np.arange(len(vertices))
        ends = number[self.edges]
        inside = (ends[:, 0] >= 0) & (ends[:, 1] >= 0)
        return replace(
            self.as_singletons(),
            weight=self.weight[vertices],
            sealed=self.sealed[vertices],
            edges=ends.compress(inside, axis=0),
            similarity=self.similarity[inside],
        )

    def pieces(self, start: Ints, chosen: Ints) -> Iterator[Problem]:
        """Cut out the chosen pieces. Piece k holds the vertices from `start[k]` to `start[k + 1]`.

        No edge and no pair may join two pieces.
        """
        piece = np.repeat(np.arange(len(start) - 1), np.diff(start))
        edge_order, edge_start = _grouped(piece[self.edges[:, 0]], len(start) - 1)
        pair_order, pair_start = _grouped(piece[self.pairs[:, 0]], len(start) - 1)
        for k in chosen.tolist():
            edges = edge_order[edge_start[k] : edge_start[k + 1]]
            pairs = pair_order[pair_start[k] : pair_start[k + 1]]
            yield (
                replace(
                    self,
                    weight=self.weight[start[k] : start[k + 1]],
                    sealed=self.sealed[start[k] : start[k + 1]],
                    edges=self.edges.take(edges, axis=0) - start[k],
                    similarity=self.similarity[edges],
                    pairs=self.pairs[pairs] - start[k],
                    tally=self.tally[pairs],
                )
            )

    @cached_property
    def adjacency(self) -> Adjacency:
        """Each vertex's neighbours."""
        return _adjacency(self.n, self.edges)

    @cached_property
    def partners(self) -> Adjacency:
        """The vertices that each vertex is listed with."""
        return _adjacency(self.n, self.pairs)


def _grouped(group: Ints, count: int) -> tuple[Ints, Ints]:
    return np.argsort(group, kind="stable"), offsets(group, count)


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
