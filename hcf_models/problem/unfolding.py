"""Turns a problem with groups into a free one whose components are independent.

Each group becomes a vertex. The *pieces* are the graphs on what lies directly within one group, or
within none: its own vertices, and its largest subgroups. docs/theory/constraints.md has the proof.
"""

from fractions import Fraction

import numpy as np

from hcf_models.arrays import Floats, Ints
from hcf_models.problem.exact import exact, float_at_most
from hcf_models.problem.instance import Instance
from hcf_models.problem.tree import Tree


class Unfolding:
    """`graph` holds the pieces side by side: the instance's vertices, and then one for each group.

    Its vertex v lies in the piece of the group `above[v]`, which is -1 for the outermost. A sum of
    similarities that no float stands for is rounded down, and then the graph is not `exact`.
    """

    def __init__(self, instance: Instance) -> None:
        assert instance.constraints is not None
        self.instance, self._constraints = instance, instance.constraints
        n, labels, groups = instance.n, instance.labels, instance.constraints.groups
        self.above, depth = _nesting(n, groups)
        count = len(self.above)
        ends = np.sort(_siblings(instance.edges, self.above, depth), axis=1)
        keys, self._edge_of = np.unique(ends @ [count, 1], return_inverse=True)
        similarity, self.exact = _sums(instance, self._edge_of, len(keys))
        self._group_weight = np.array([instance.weight[own].sum() for own in groups])
        # A certificate calls a group by its place in a saved file, whatever the vertices' order.
        saved = sorted(range(len(groups)), key=lambda k: sorted(labels[v] for v in groups[k]))
        names = [f"v{label}" for label in labels] + [f"g{k}" for k in np.argsort(saved)]
        weight = np.append(instance.weight, self._group_weight)
        edges = np.column_stack(np.divmod(keys, count))
        self.graph = Instance(tuple(names), edges, similarity, weight, name=instance.name)

    def unfolded(self, tree: Tree) -> Tree:
        """Return a tree of the graph that follows a tree of the instance."""
        heights = np.full(self.graph.m, self.instance.total_weight)
        np.minimum.at(heights, self._edge_of, tree.heights)
        return Tree.from_heights(self.graph, heights)

    def folded(self, tree: Tree) -> Tree:
        """Return the tree of the instance that a tree of the graph stands for."""
        constraints = self._constraints
        ties = np.column_stack((constraints.links[:, :2], self._group_weight[constraints.owner]))
        return Tree.from_heights(self.instance, tree.heights[self._edge_of], ties)


def _nesting(n: int, groups: tuple[Ints, ...]) -> tuple[Ints, Ints]:
    """Return the smallest group above each vertex and each group, and the number above it."""
    above, depth = np.full(n + len(groups), -1), np.zeros(n + len(groups), np.int64)
    for k in sorted(range(len(groups)), key=lambda k: -len(groups[k])):
        members = groups[k]
        above[n + k], depth[n + k] = above[members[0]], depth[members[0]]
        above[members] = n + k
        depth[members] += 1
    return above, depth


def _siblings(edges: Ints, above: Ints, depth: Ints) -> Ints:
    """Replace the ends of each edge by groups that hold them, until both lie in one piece."""
    ends, rows = edges.copy(), np.arange(len(edges))
    while len(rows := rows[above[ends[rows, 0]] != above[ends[rows, 1]]]):
        deeper = depth[ends[rows]].argmax(axis=1)
        ends[rows, deeper] = above[ends[rows, deeper]]
    return ends


def _sums(instance: Instance, edge_of: Ints, count: int) -> tuple[Floats, bool]:
    """Add up the similarities that fall on each edge, and say whether all sums are exact."""
    similarity = np.zeros(count)
    similarity[edge_of] = instance.similarity
    merged = np.flatnonzero(np.bincount(edge_of)[edge_of] > 1)
    numerators, denominator = instance.decimal_similarity
    totals = dict.fromkeys(edge_of[merged].tolist(), 0)
    for e, edge in zip(merged.tolist(), edge_of[merged].tolist(), strict=True):
        totals[edge] += numerators[e]
    sums = [Fraction(total, denominator) for total in totals.values()]
    similarity[list(totals)] = rounded = list(map(float_at_most, sums))
    return similarity, list(map(exact, rounded)) == sums
