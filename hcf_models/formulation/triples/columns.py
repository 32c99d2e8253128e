"""Where each variable of the model on triples lies in a point, and what it costs."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from hcf_models.arrays import Bools, Floats, Ints
from hcf_models.formulation.triples.positions import NAMES, Indices, K, L, Q, Reals, plain_kernel
from hcf_models.leaves.base import Structure
from hcf_models.problem.instance import Instance
from hcf_models.problem.tree import Tree


class Columns:
    """`position("r", a, b, c)` is where r[a, b, c] lies in a point, and so on for s, l, k and q.

    A point begins with the `width` ways to resolve each triple, side by side: its three r, and its
    s if a leaf can hold two vertices. The variables l, k and q follow. The last column is always
    zero, and stands for a variable with a vertex twice, or on a pair that is no edge.
    """

    def __init__(self, instance: Instance, structure: Structure) -> None:
        n, m = instance.n, instance.m
        self.instance, self.acyclic, self.capacity = instance, structure.acyclic, structure.capacity
        together = sharing(instance, structure)
        self.leafy = bool(together.any()) or self.acyclic
        self.names = "rslkq" if self.acyclic else "rsl" if self.leafy else "r"
        self.triples, self.width = math.comb(n, 3), 3 + self.leafy
        self.resolutions = self.triples * self.width
        first_k = self.resolutions + self.leafy * math.comb(n, 2)
        absent = first_k + self.acyclic * m * (n + 1)
        self.count = absent + 1
        vertex = np.arange(n + 1)
        self._pairs_below = vertex * (vertex - 1) // 2
        #: Where the ways of the triples with each highest vertex begin, and where they all end.
        self.starts = self._pairs_below * (vertex - 2) // 3 * self.width
        #: For each pair: the position of its l, of its k, and of the first of its q.
        self.pairs = np.full((3, n, n), absent, np.int32)
        #: Whether the class lets each variable be 1.
        self.allowed = np.ones(self.count, np.bool_)
        if self.leafy:
            self._number(L, np.argwhere(np.tri(n, k=-1)), self.resolutions, 1)
            self.allowed[self.pairs[L]] = together
            self._bar_leaves(together)
        if self.acyclic:
            self._number(K, instance.edges, first_k, 1)
            self._number(Q, instance.edges, first_k + m, n)
            a, b = instance.edges.T
            self.allowed[self.pairs[Q, a, b] + a] = self.allowed[self.pairs[Q, a, b] + b] = False
        if instance.constraints:
            self.resolve(self.allowed, instance.constraints.resolved())
        self.allowed[absent] = False

    def position(self, name: str, *vertices: Any) -> Indices:
        """Return where the variables of one name lie, for arrays of vertices that broadcast."""
        if name in "lk":
            return np.asarray(self.pairs[NAMES.index(name)][vertices])
        a, b, c = map(np.asarray, vertices)
        absent = self.count - 1
        if name == "q":
            found = np.minimum(self.pairs[Q, a, b] + c, absent)
        else:
            low, high = np.minimum(np.minimum(a, b), c), np.maximum(np.maximum(a, b), c)
            middle = a + b + c - low - high
            first = self.starts[high] + (self._pairs_below[middle] + low) * self.width
            found = first + 3 if name == "s" else first + (c > a) + (c > b)
        return np.where((a == b) | (a == c) | (b == c), absent, found).astype(np.int32)

    def resolve(self, allowed: Bools, triples: Ints) -> None:
        """Fix r[a, b, c] at 1 for each line (a, b, c), by ruling out the triple's other ways."""
        chosen = self.position("r", *triples.T)
        for shift in range(1, self.width):
            allowed[chosen - chosen % self.width + (chosen + shift) % self.width] = False

    def vertices_at(self, positions: Ints) -> tuple[Ints, Ints, Ints]:
        """Return a, b and c for each of some positions of an r[a, b, c]."""
        high = np.searchsorted(self.starts, positions, "right") - 1
        pair, way = np.divmod(positions - self.starts[high], self.width)
        middle = np.searchsorted(self._pairs_below, pair, "right") - 1
        low = pair - self._pairs_below[middle]
        a, b = np.where(way == 0, middle, low), np.where(way == 2, middle, high)
        return a, b, low + middle + high - a - b

    @property
    def kept(self) -> Indices:
        """For each edge, the variable that says whether a leaf keeps it."""
        return self.position("k" if self.acyclic else "l", *self.instance.edges.T)

    def costs(self, similarity: Floats) -> Floats:
        """Return what each variable adds to the cost W sum(c)."""
        ways = self.way_costs(self.by_pair(similarity), range(self.instance.n))
        return np.concatenate((ways, self.other_costs(similarity))) * self.allowed

    def by_pair(self, similarity: Floats) -> Floats:
        """Return values on the edges as a symmetric matrix."""
        matrix = np.zeros((self.instance.n,) * 2)
        a, b = self.instance.edges.T
        matrix[a, b] = matrix[b, a] = similarity
        return matrix

    def way_costs(self, matrix: Floats, highest: range) -> Floats:
        """Return the costs of the triples whose highest vertex is in a range. See `by_pair`."""
        costs = np.empty(self.starts[highest.stop] - self.starts[highest.start])
        weight = self.instance.weight.astype(np.float64)
        _way_costs(matrix, weight, highest.start, highest.stop, self.width, not self.acyclic, costs)
        return costs

    def other_costs(self, similarity: Floats) -> Floats:
        """Return the costs of the variables that follow the triples."""
        costs = np.zeros(self.count - self.resolutions)
        a, b = self.instance.edges.T
        weight = self.instance.weight.astype(np.float64)
        if self.leafy:
            costs[self.kept - self.resolutions] = -similarity * (weight[a] + weight[b])
        if self.acyclic:
            costs[-1 - len(a) * len(weight) : -1] = -np.outer(similarity, weight).ravel()
        return costs

    def point_of(self, tree: Tree) -> Floats:
        """Return the point of a tree. A triple that one node parts is resolved in equal shares."""
        n = self.instance.n
        inside = np.zeros((len(tree), n), np.bool_)
        inside[tree.leaf_of, np.arange(n)] = True
        for node in range(len(tree) - 1, 0, -1):
            inside[tree.parent[node]] |= inside[node]
        lowest = np.zeros((n, n), np.int64)
        for node, members in enumerate(inside):
            lowest[np.ix_(members, members)] = node
        return self.point_at(-lowest, tree.leaf_of[:, None] == tree.leaf_of, tree.cut_at < 0)

    def point_at(self, rank: Ints, together: Bools, kept: Bools) -> Floats:
        """Return the point of a hierarchy of sets, connected or not.

        `rank[a, b]` stands for the lowest set above a and b, and grows towards the root.
        `together` marks the pairs that share a leaf, and `kept` the edges that a leaf keeps.
        """
        point = np.zeros(self.count)
        for ways, high, middle, low in self._by_highest(point):
            ranks = rank[high][middle], rank[high][low], rank[middle, low]
            top = np.maximum(ranks[0], ranks[1])
            tied = (ranks[0] == ranks[1]) & (ranks[0] == ranks[2])
            if self.leafy:
                ways[:, 3] = shared = together[high][middle] & together[high][low]
                tied &= ~shared
            for way, own in enumerate(ranks):
                ways[:, way] = (own < top) + tied / 3
        if self.leafy:
            point[self.pairs[L]] = together
            point[self.kept] = kept
        if self.acyclic:
            by_edge = kept[:, None] & together[self.instance.edges[:, 0]]
            point[-1 - by_edge.size : -1] = by_edge.ravel()
        point *= self.allowed
        return point

    def heights(self, point: Reals) -> Floats:
        """For each pair, the weight of the lowest node above it, as far as a point tells.

        Values below zero count as zero.
        """
        weight = self.instance.weight.astype(np.float64)
        outside = np.zeros((len(weight),) * 2)
        _add_outside(point, weight, self.width, outside)
        return np.asarray(weight.sum() - outside - outside.T)

    def _number(self, name: int, pairs: Ints, first: int, stride: int) -> None:
        a, b = pairs.T
        self.pairs[name, a, b] = self.pairs[name, b, a] = first + stride * np.arange(len(pairs))

    def _bar_leaves(self, together: Bools) -> None:
        """Rule out the s of the triples that no leaf can hold."""
        weight = self.instance.weight
        for ways, high, middle, low in self._by_highest(self.allowed):
            ways[:, 3] = together[high][middle] & together[high][low] & together[middle, low]
            if self.capacity is not None:
                ways[:, 3] &= weight[high] + weight[middle] + weight[low] <= self.capacity

    def _by_highest(self, values: Any) -> Iterator[tuple[Any, int, Ints, Ints]]:
        """For each highest vertex: its triples' values, one line each, and their three vertices."""
        middle, low = np.tril_indices(self.instance.n, -1)
        for high in range(2, self.instance.n):
            ways = values[self.starts[high] : self.starts[high + 1]].reshape(-1, self.width)
            yield ways, high, middle[: len(ways)], low[: len(ways)]


def sharing(instance: Instance, structure: Structure) -> Bools:
    """Mark the pairs of distinct vertices that the class lets share a leaf."""
    together = ~structure.conflicts() & ~np.eye(instance.n, dtype=np.bool_)
    if structure.capacity is not None:
        together &= instance.weight + instance.weight[:, None] <= structure.capacity
    if instance.constraints:
        alone = instance.constraints.alone
        together[alone] = together[:, alone] = False
    return together


@plain_kernel
def _way_costs(
    matrix: Floats, weight: Floats, first: int, last: int, width: int, keeps: bool, costs: Floats
) -> None:
    """An edge is spared the vertices outside its node, and all of a leaf that `keeps` it."""
    j = 0
    for high in range(first, last):
        for middle in range(high):
            for low in range(middle):
                x = -matrix[high, middle] * weight[low]
                y = -matrix[high, low] * weight[middle]
                z = -matrix[middle, low] * weight[high]
                costs[np.uint64(j + width - 1)] = x + y + z if keeps else 0.0
                costs[np.uint64(j)], costs[np.uint64(j + 1)], costs[np.uint64(j + 2)] = x, y, z
                j += width


@plain_kernel
def _add_outside(point: Reals, weight: Floats, width: int, outside: Floats) -> None:
    """Add to each pair, with its greater vertex first, the weight outside its lowest node."""
    j = 0
    for high in range(len(weight)):
        for middle in range(high):
            total = 0.0
            for low in range(middle):
                total += max(point[np.uint64(j)], 0.0) * weight[low]
                outside[high, low] += max(point[np.uint64(j + 1)], 0.0) * weight[middle]
                outside[middle, low] += max(point[np.uint64(j + 2)], 0.0) * weight[high]
                j += width
            outside[high, middle] += total
