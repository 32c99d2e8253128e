"""Plainer views of a tree: nested sets of vertices, and a SciPy linkage."""

from itertools import chain
from typing import NamedTuple

import numpy as np

from hcf_models.arrays import Bools, Floats, Ints
from hcf_models.problem.nearness import bridges, free_top
from hcf_models.problem.tree import Tree


class Hierarchy(NamedTuple):
    """Merge k joins two clusters into the cluster n + k, where clusters below n are vertices.

    A node with more than two children is several merges of one rank. A node's rank is its number
    of vertices, so that it is greater than its children's.
    """

    merges: Ints
    ranks: Ints


class Nesting(NamedTuple):
    """Node n + k has the parts `children[k]`, at least two, which come before it."""

    n: int
    children: list[list[int]]

    @classmethod
    def of(cls, tree: Tree, top: Bools | None = None) -> "Nesting":
        """Leave out nodes that have one child, and make each leaf the parent of its vertices.

        The nodes marked in `top` become one with the root.
        """
        n = tree.instance.n
        parent = (
            tree.parent if top is None else np.where(top[tree.parent], 0, tree.parent)
        ).tolist()
        parts: list[list[int]] = [[] for _ in parent]
        for v, leaf in enumerate(tree.leaf_of.tolist()):
            parts[leaf].append(v)
        children = []
        for node in range(len(parent) - 1, -1, -1):
            if len(parts[node]) > 1:
                children.append(parts[node])
            if node and parts[node]:
                only = len(parts[node]) == 1
                parts[parent[node]].append(parts[node][0] if only else n + len(children) - 1)
        return cls(n, children)

    def sums(self, values: Ints) -> list[int]:
        """Return the vertices' values, followed by their sum over each node."""
        totals: list[int] = values.tolist()
        for parts in self.children:
            totals.append(sum(totals[part] for part in parts))
        return totals

    def binary(self, values: Ints) -> tuple[Ints, Ints]:
        """Return merges in ascending order of their nodes' sums of positive values, and these."""
        totals, cluster = self.sums(values), list(range(self.n + len(self.children)))
        merges: list[tuple[int, int]] = []
        sums: list[int] = []
        for node in sorted(cluster[self.n :], key=totals.__getitem__):
            joined, *others = (cluster[part] for part in self.children[node - self.n])
            for other in others:
                merges.append((min(joined, other), max(joined, other)))
                sums.append(totals[node])
                joined = self.n + len(merges) - 1
            cluster[node] = joined
        return np.array(merges, np.int64).reshape(-1, 2), np.array(sums, np.int64)

    def hierarchy(self) -> Hierarchy:
        """Return the same sets as merges and ranks."""
        return Hierarchy(*self.binary(np.ones(self.n, np.int64)))


def to_linkage(tree: Tree, *, rising: bool = False) -> Floats:
    """Return SciPy's matrix of n - 1 merges. A merge's height is the weight of its node.

    A node with several children, or a leaf with several vertices, is a run of equal heights. With
    `rising`, a fraction below 1 is added to make the heights rise strictly, so that SciPy's
    `fcluster` can give any number of clusters. Where distances are known, parts that share no
    similarity are merged by single linkage, in a run at the top.
    """
    n, top = tree.instance.n, free_top(tree)
    merges, weights = Nesting.of(tree, top).binary(tree.instance.weight)
    below = int(np.searchsorted(weights, tree.instance.total_weight))
    if top[0] and below < n - 2:
        merges[below:] = _along(bridges(tree, top), merges[:below], n)
    heights = weights.astype(np.float64)
    if rising:
        first, after = (np.searchsorted(weights, weights, side) for side in ("left", "right"))
        heights += (np.arange(n - 1) - first) / (after - first)
        # Huge weights leave no room for fractions. Successive floats are successive integers.
        steps = np.arange(n - 1)
        heights = (np.maximum.accumulate(heights.view(np.int64) - steps) + steps).view(np.float64)
    counts = Nesting(n, merges.tolist()).sums(np.ones(n, np.int64))[n:]
    return np.column_stack((merges, heights, counts)).astype(np.float64)


def _along(pairs: Ints, merges: Ints, n: int) -> list[list[int]]:
    """Return the merges that remain after these: along the pairs of vertices, then in any order."""
    above = list(range(2 * n - 1))
    for row, (first, second) in enumerate(merges.tolist()):
        above[first] = above[second] = n + row

    def cluster_of(item: int) -> int:
        while above[item] != item:
            above[item] = above[above[item]]
            item = above[item]
        return item

    more: list[list[int]] = []
    for pair in chain(pairs.tolist(), ((0, v) for v in range(n))):
        first, second = sorted(map(cluster_of, pair))
        if first != second:
            above[first] = above[second] = n + len(merges) + len(more)
            more.append([first, second])
    return more
