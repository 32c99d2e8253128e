"""What the heuristic's kernels know of an instance and its class, or of one part of it."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from hcf_models.arrays import Bools, Floats, Ints, light_kernel, offsets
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


class Bonds(NamedTuple):
    """The triplets of vertex v are `rows[start[v]:start[v + 1]]`, each without v itself.

    A row (p, q, 1) says that v stays with p longer than q, and (p, q, 0) that p and q outlast v.
    """

    start: Ints
    rows: Ints


def no_links() -> Ints:
    """Return the links of a problem without constraints."""
    return np.empty((0, 4), np.int64)


@dataclass(frozen=True, eq=False)
class Problem:
    """A graph, and its leaf class as `rules` and rows of listed pairs.

    A `sealed` vertex stands for a subtree that is left as it is, and shares no leaf. Each pair has
    a `tally`, which is its price if the rules are priced, and else one. `links` are those of
    `Constraints`: every hierarchy that is priced must respect them.
    """

    weight: Floats
    sealed: Bools
    edges: Ints
    similarity: Floats
    pairs: Ints
    tally: Floats
    rules: Rules
    links: Ints = field(default_factory=no_links)

    @classmethod
    def of(cls, instance: Instance, structure: Structure | None) -> Problem:
        """Describe an instance. A class with no structure is treated as single vertices."""
        structure = structure or Structure.of(instance.n, allowed=True)
        pairs, allowed = structure.pairs(), structure.allowed
        if allowed and 3 * len(pairs) > instance.n**2:  # then the forbidden pairs are far fewer
            pairs, allowed = np.argwhere(np.triu(structure.conflicts())), False
        if not allowed:  # no leaf spans two components anyway
            pairs = pairs[np.equal(*instance.components[pairs.T])]
        sealed, links = np.zeros(instance.n, np.bool_), no_links()
        if constraints := instance.constraints:
            sealed[constraints.alone], links = True, constraints.links
            pairs = _parting(instance.n, pairs, constraints.triplets, allowed=allowed)
        capacity = float(structure.capacity or np.inf)
        return cls(
            instance.weight.astype(np.float64),
            sealed,
            np.ascontiguousarray(instance.edges),
            instance.similarity,
            np.ascontiguousarray(pairs),
            np.ones(len(pairs)),
            Rules(bool(structure.acyclic), bool(allowed), capacity),
            links,
        )

    @property
    def n(self) -> int:
        """The number of vertices."""
        return len(self.weight)

    @property
    def size(self) -> int:
        """The number of vertices, edges, listed pairs and triplets: the measure of all work."""
        return self.n + len(self.edges) + len(self.pairs) + len(self.triplets)

    @cached_property
    def triplets(self) -> Ints:
        """Rows (a, b, c) that ask for a cluster with a and b but not c."""
        return self.links[self.links[:, 2] >= 0, :3]

    @property
    def grouped(self) -> bool:
        """Whether it has groups. Regrafting keeps those only if it stays within windows."""
        return len(self.links) > len(self.triplets)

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
        """Return the graph on some vertices, in that order, with singletons and no constraints."""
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
            links=no_links(),
        )

    def contracted(self, label: Ints) -> Problem:
        """Return the graph with one vertex for each label, with singletons and no constraints."""
        count, ends = label.max() + 1, np.sort(label[self.edges], axis=1)
        between = ends[:, 0] != ends[:, 1]
        distinct, edge = np.unique(ends[between] @ [count, 1], return_inverse=True)
        return replace(
            self.as_singletons(),
            weight=np.bincount(label, self.weight).astype(np.float64),
            sealed=np.ones(count, np.bool_),
            edges=np.column_stack(np.divmod(distinct, count)),
            similarity=np.bincount(edge, self.similarity[between]).astype(np.float64),
            links=no_links(),
        )

    def pieces(self, start: Ints, chosen: Ints) -> Iterator[Problem]:
        """Cut out the chosen pieces. Piece k holds the vertices from `start[k]` to `start[k + 1]`.

        No edge, pair or triplet may join two pieces, and there may be no groups.
        """
        piece = np.repeat(np.arange(len(start) - 1), np.diff(start))
        edge_order, edge_start = _grouped(piece[self.edges[:, 0]], len(start) - 1)
        pair_order, pair_start = _grouped(piece[self.pairs[:, 0]], len(start) - 1)
        link_order, link_start = _grouped(piece[self.links[:, 0]], len(start) - 1)
        for k in chosen.tolist():
            links = self.links[link_order[link_start[k] : link_start[k + 1]]]
            links[:, :3] -= start[k]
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
                    links=links,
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

    @cached_property
    def bonds(self) -> Bonds:
        """The triplets that each vertex is in."""
        if not len(self.triplets):
            return Bonds(np.zeros(self.n + 1, np.int64), np.empty((0, 3), np.int64))
        a, b, c = self.triplets.T
        stays = np.repeat([1, 1, 0], len(a))
        rows = np.column_stack((np.concatenate((b, a, a)), np.concatenate((c, c, b)), stays))
        order, start = _grouped(np.concatenate((a, b, c)), self.n)
        return Bonds(start, rows[order])


def _parting(n: int, pairs: Ints, triplets: Ints, *, allowed: bool) -> Ints:
    """Change a list of pairs so that no leaf holds the a and c of a triplet, and so all three."""
    own, barred = pairs @ [n, 1], np.sort(triplets[:, ::2], axis=1) @ [n, 1]
    keys = own[~np.isin(own, barred)] if allowed else np.union1d(own, barred)
    return np.column_stack(np.divmod(keys, n))


def _grouped(group: Ints, count: int) -> tuple[Ints, Ints]:
    return np.argsort(group, kind="stable"), offsets(group, count)


def _adjacency(n: int, rows: Ints) -> Adjacency:
    start = offsets(rows.ravel(), n)
    graph = Adjacency(start, np.empty(rows.size, np.int64), np.empty(rows.size, np.int64))
    _fill(rows, start.copy(), graph.neighbour, graph.edge)
    return graph


@light_kernel
def _fill(rows: Ints, slot: Ints, neighbour: Ints, edge: Ints) -> None:
    for e in range(len(rows)):
        for side in range(2):
            v = rows[e, side]
            neighbour[slot[v]], edge[slot[v]] = rows[e, 1 - side], e
            slot[v] += 1
