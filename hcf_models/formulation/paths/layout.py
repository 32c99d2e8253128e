"""How the variables y(c, e) and the rows on them lie in arrays.

A table of variables has a line for each edge and a place in it for each vertex. The vertices take
their places in an order in which near ones follow each other, and all kernels know them by place.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, cast

import numpy as np
from numpy.typing import NDArray

from hcf_models.arrays import Bools, Ints, kernel_with, offsets
from hcf_models.arrays.lanes import LANES
from hcf_models.formulation.rows import chain, select
from hcf_models.leaves.base import Structure
from hcf_models.problem.instance import Instance
from hcf_models.problem.nodes import preorder
from hcf_models.problem.tree import Tree

Singles = NDArray[np.float32]
Terms = NDArray[np.uint32]

#: A term has 16 bits for its edge, 15 for its vertex, and one that is set if it counts twice.
EDGE_SHIFT, VERTEX_MASK = 16, 2**15 - 1
MAX_VERTICES, MAX_EDGES = 2**15, 2**16
#: The vertices whose searches run together, and to whose multiples a table's lines are filled.
BLOCK = 2 * LANES
#: The right-hand side of every row.
CROSSINGS = 2

#: An index without a sign spares numba its test for counting from the end.
at = np.uint64
#: A 64-bit integer. For a literal or a narrower number, numba would compile a callee once more.
wide = cast(Callable[[Any], int], np.int64)
#: For kernels that make no array. They count no references, so that calling them is cheap.
bare = kernel_with(_nrt=False)


class PathLayout(NamedTuple):
    """A graph and a leaf class, with the vertices numbered by their places."""

    #: The instance's vertex at each place.
    vertices: Ints
    #: Vertex v meets `neighbour[i]` by `edge[i]`, for i from `start[v]` up to `start[v + 1]`.
    start: Ints
    neighbour: Ints
    edge: Ints
    ends: Ints
    weight: Ints
    #: The pairs that no leaf holds, in lines as long as those of a table.
    apart: Bools
    #: Whether there is such a pair.
    any_apart: bool
    acyclic: bool
    #: The most that a leaf of two or more vertices weighs.
    capacity: int

    @classmethod
    def of(
        cls, instance: Instance, structure: Structure, vertices: Ints | None = None
    ) -> PathLayout:
        """Lay an instance out with its vertices in the given order, or else in their own."""
        n = instance.n
        vertices = np.arange(n) if vertices is None else vertices
        ends, weight = np.argsort(vertices)[instance.edges], instance.weight[vertices]
        arcs = np.argsort(ends.ravel(), kind="stable")
        capacity = min(structure.capacity or instance.total_weight, instance.total_weight)
        apart = np.zeros((n, -(-n // BLOCK) * BLOCK), np.bool_)
        apart[:, :n] = structure.conflicts()[np.ix_(vertices, vertices)]
        apart[:, :n] |= weight[:, None] > capacity - weight
        np.fill_diagonal(apart, False)
        start, neighbour = offsets(ends.ravel(), n), ends.ravel()[arcs ^ 1]
        rules = apart, bool(apart.any()), structure.acyclic, capacity
        return cls(vertices, start, neighbour, arcs // 2, ends, weight, *rules)

    @property
    def needs_obstructions(self) -> bool:
        """Whether a leaf can hold an edge, so that not every connected subgraph is a web."""
        return not self.apart[self.ends[:, 0], self.ends[:, 1]].all()

    def table(self) -> Singles:
        """Return a table of zeros."""
        return np.zeros((len(self.ends), self.apart.shape[1]), np.float32)

    def table_of(self, tree: Tree) -> Singles:
        """Return the point of a tree: y(c, e) is 1 where c lies in the node that cuts e."""
        first, size = preorder(tree.parent)
        position, y = first[tree.leaf_of[self.vertices]], self.table()
        for e in np.flatnonzero(tree.cut_at >= 0).tolist():
            offset = position - first[tree.cut_at[e]]
            y[e, : len(position)] = (offset >= 0) & (offset < size[tree.cut_at[e]])
        return y


class Webs(NamedTuple):
    """Rows. Row i says that the terms from `start[i]` up to `start[i + 1]` add up to 2 or more.

    Each edge of a row after the first meets an earlier one.
    """

    start: Ints
    terms: Terms

    @classmethod
    def join(cls, parts: Sequence[Webs]) -> Webs:
        """Return all the rows of the parts, in order."""
        terms = np.concatenate([np.empty(0, np.uint32), *(part.terms for part in parts)])
        return cls(chain([part.start for part in parts]), terms)

    @classmethod
    def of(cls, start: Ints, edges: Ints, places: Ints, coefficients: Ints) -> Webs:
        """Pack the parts of terms. A coefficient is 1 or 2."""
        return cls(start, (edges << EDGE_SHIFT | places << 1 | coefficients - 1).astype(np.uint32))

    @property
    def size(self) -> int:
        """The number of rows."""
        return len(self.start) - 1

    def parts(self) -> tuple[Ints, Ints, Ints]:
        """Return each term's edge, the place of its vertex, and its coefficient."""
        terms = self.terms.astype(np.int64)
        return terms >> EDGE_SHIFT, terms >> 1 & VERTEX_MASK, (terms & 1) + 1

    def take(self, rows: Ints) -> Webs:
        """Return the rows at these positions."""
        start, kept = select(self.start, rows)
        return Webs(start, self.terms[kept])


def leaf_order(tree: Tree) -> Ints:
    """Return the vertices in an order in which those of each node follow each other."""
    return np.argsort(preorder(tree.parent)[0][tree.leaf_of], kind="stable")


def edge_webs(layout: PathLayout) -> Webs:
    """Return the rows y(a, ab) >= 1, for the edges ab that no leaf holds."""
    edges = np.flatnonzero(layout.apart[layout.ends[:, 0], layout.ends[:, 1]])
    count = 2 * len(edges)
    places = layout.ends[edges].ravel()
    return Webs.of(np.arange(count + 1), edges.repeat(2), places, np.full(count, CROSSINGS))
