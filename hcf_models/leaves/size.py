"""Clusters of bounded weight."""

from functools import partial
from numbers import Integral
from typing import Any

import numpy as np

from hcf_models.arrays import Bools, Floats, Ints, kernel
from hcf_models.leaves.base import Covers, LeafClass, Structure
from hcf_models.problem.components import Component
from hcf_models.problem.instance import Adjacency, Instance
from hcf_models.problem.paths import tie_broken
from hcf_models.support.errors import InputError

#: In place of the edge that would join a vertex to the tree.
_UNSEEN, _JOINED = -1, -2


class Size(LeafClass):
    """A leaf weighs at most `limit`, or is one vertex. Each heavier subtree is a cover row."""

    name = "size"

    def __init__(self, limit: int) -> None:
        if isinstance(limit, bool) or not isinstance(limit, Integral) or not 0 < limit < 2**53:
            raise InputError(f"size:K needs a positive integer for K, not {limit!r}")
        self.limit: int = int(limit)
        self.name = f"{type(self).name}:{limit}"

    def contains(self, instance: Instance, vertices: Ints, edges: Ints) -> bool:
        return len(vertices) == 1 or int(instance.weight[vertices].sum()) <= self.limit

    def separate(self, instance: Instance, x: Floats, y: Floats, tolerance: float) -> Covers:
        """Grow Prim's tree from each vertex. The shortest heavy tree is NP-hard to find."""
        n, limit = instance.n, x - tolerance
        lengths = instance.adjacency, tie_broken(y, tolerance), limit
        space = np.full(n, _UNSEEN), np.empty(n, np.int64)
        fill = partial(_heavy_trees, *lengths, instance.weight, self.limit, *space)
        return Covers.collect(n, np.flatnonzero(limit > 0), fill)

    @property
    def exact_separation(self) -> bool:
        return False

    def factor(self, terminals: int) -> float:
        """Return K. The greedy rounding keeps every edge with y < 1 / K, and so pays at most K y.

        If such edges joined a terminal to more than the limit, Prim's tree would reach that weight
        with at most K of them, and `separate` would return it as a violated row.
        """
        return float(self.limit)

    def fixed_terminals(self, instance: Instance, level: int) -> Bools:
        """Below the limit every cluster of a level is in the class. From there on none outweighs
        its level, but for heavy single vertices."""
        reachable = self.limit - self.limit % int(np.gcd.reduce(instance.weight))
        return (level <= instance.weight) | (level < reachable)

    def structure(self, instance: Instance) -> Structure:
        return Structure.of(instance.n, capacity=self.limit)

    def restricted(self, component: Component) -> LeafClass:
        return self

    def to_json(self, instance: Instance) -> dict[str, Any]:
        return {"kind": "size", "limit": self.limit}


@kernel
def _heavy_trees(
    graph: Adjacency,
    length: Floats,
    limit: Floats,
    weight: Ints,
    capacity: int,
    via: Ints,
    seen: Ints,
    terminals: Ints,
    sizes: Ints,
    edges: Ints,
) -> None:
    """List a tree through each terminal v that outweighs the capacity, if shorter than `limit[v]`.

    It is the shortest that consists of a stage of Prim's tree and one more edge. `seen` holds the
    tree's vertices, and after them its neighbours.
    """
    used = 0
    for row in range(len(terminals)):
        v = terminals[row]
        seen[0], joined, count, last = v, 0, 1, -1
        total, room, shortest = 0.0, capacity, limit[v]
        while total < shortest:
            u = seen[joined]
            via[u], room, joined = _JOINED, room - weight[u], joined + 1
            for arc in range(graph.start[u], graph.start[u + 1]):
                other, e = graph.neighbour[arc], graph.edge[arc]
                if via[other] == _UNSEEN:
                    seen[count], via[other], count = other, e, count + 1
                elif via[other] != _JOINED and length[e] < length[via[other]]:
                    via[other] = e
            if joined == count:
                break
            for i in range(joined, count):
                e = via[seen[i]]
                if weight[seen[i]] > room and total + length[e] < shortest:
                    shortest, last, sizes[row] = total + length[e], e, joined
                if length[e] < length[via[seen[joined]]]:
                    seen[i], seen[joined] = seen[joined], seen[i]
            edges[used + joined - 1] = via[seen[joined]]
            total += length[via[seen[joined]]]
        for i in range(count):
            via[seen[i]] = _UNSEEN
        if last >= 0:
            used += sizes[row]
            edges[used - 1] = last
