"""Where each variable of the model on triples lies in a point, and what it costs."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hcf_models.arrays import Bools, Floats, Ints
from hcf_models.leaves.base import Structure
from hcf_models.problem.instance import Instance
from hcf_models.problem.tree import Tree

Indices = NDArray[np.int32]


class Columns:
    """`of["r"][a, b, c]` is the position of r[a, b, c], and so on for s, l, k and q.

    A point begins with the `width` ways to resolve each triple, side by side: its three r, and its
    s if a leaf can hold two vertices. The variables l, k and q follow. The last column is always
    zero, and stands for a variable with a vertex twice, or on a pair that is no edge.
    """

    def __init__(self, instance: Instance, structure: Structure) -> None:
        n, m = instance.n, instance.m
        self.instance, self.acyclic, self.capacity = instance, structure.acyclic, structure.capacity
        together = sharing(instance, structure)
        self.leafy = bool(together.any()) or self.acyclic
        self.triples, self.width = math.comb(n, 3), 3 + self.leafy
        self.resolutions = first = self.triples * self.width
        zero = first + self.leafy * math.comb(n, 2) + self.acyclic * m * (n + 1)
        self.count = zero + 1
        self.of = {"r": _resolutions(n, self.width, zero)}
        #: Whether the class lets each variable be 1.
        self.allowed = np.ones(self.count, np.bool_)
        if self.leafy:
            self.of["s"] = np.where(self.of["r"] == zero, np.int32(zero), self.of["r"] | 3)
            self.of["l"] = _by_pair(n, np.argwhere(np.tri(n, k=-1)), first, zero)
            self.allowed[self.of["l"]] = together
            for a, plane in enumerate(self.of["s"]):
                fits = together & together[a] & together[a, :, None]
                if self.capacity is not None:
                    weight = instance.weight
                    fits &= weight[a] + weight + weight[:, None] <= self.capacity
                self.allowed[plane] = fits
        if self.acyclic:
            first += math.comb(n, 2)
            self.of["k"] = k = _by_pair(n, instance.edges, first, zero)
            q = first + m + (k[:, :, None] - first) * n + np.arange(n, dtype=np.int32)
            absent = (k == zero)[:, :, None] | (self.of["r"] == zero)
            self.of["q"] = np.where(absent, np.int32(zero), q)
            self.allowed[first + m :] = False
            self.allowed[self.of["q"]] = True
        self.allowed[zero] = False

    def position(self, name: str, *vertices: Any) -> Indices:
        """Return where the variables of one name lie, for arrays of vertices that broadcast."""
        return np.asarray(self.of[name][vertices])

    def costs(self, similarity: NDArray[Any]) -> NDArray[Any]:
        """Return what each variable adds to the cost W sum(c), in the type of `similarity`."""
        a, b = self.instance.edges.T
        weight = self.instance.weight.astype(similarity.dtype)
        costs, gains = np.zeros(self.count, similarity.dtype), similarity[:, None] * weight
        costs[self.of["r"][a, b]] = -gains
        if self.acyclic:
            costs[self.of["q"][a, b]] = -gains
        elif self.leafy:
            ways = costs[: self.resolutions].reshape(-1, 4)
            ways[:, 3] = ways[:, 0] + ways[:, 1] + ways[:, 2]
        if self.leafy:
            costs[self.kept] = -similarity * (weight[a] + weight[b])
        costs[~self.allowed] = 0
        return costs

    @property
    def kept(self) -> Indices:
        """For each edge, the variable that says whether a leaf keeps it."""
        a, b = self.instance.edges.T
        return np.asarray(self.of["k" if self.acyclic else "l"][a, b])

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
        if self.leafy:
            point[self.of["l"]] = together
            point[self.kept] = kept
        for a in range(self.instance.n):
            shared = together[a] & together[a, :, None]
            tied = (rank[a] == rank) & (rank[a, :, None] == rank) & ~shared
            point[self.of["r"][a]] = (rank[a, :, None] < rank[a]) + tied / 3
            if self.leafy:
                point[self.of["s"][a]] = shared
            if self.acyclic:
                point[self.of["q"][a]] = point[self.of["k"][a], None] * shared
        return point * self.allowed

    def heights(self, point: Floats) -> Floats:
        """For each pair, the weight of the lowest node above it, as far as a point tells."""
        weight = self.instance.weight.astype(np.float64)
        return np.array([weight.sum() - point[plane] @ weight for plane in self.of["r"]])


def sharing(instance: Instance, structure: Structure) -> Bools:
    """Mark the pairs of distinct vertices that the class lets share a leaf."""
    together = ~structure.conflicts() & ~np.eye(instance.n, dtype=np.bool_)
    if structure.capacity is not None:
        together &= instance.weight + instance.weight[:, None] <= structure.capacity
    return together


def _resolutions(n: int, width: int, zero: int) -> Indices:
    """Number the triples by their highest vertex, then the middle one. Ways go by the odd one."""
    v = np.arange(n, dtype=np.int32)
    pairs, triples = v * (v - 1) // 2, v * (v - 1) * (v - 2) // 6
    b, c = v[:, None], v
    least, most, above = np.minimum(b, c), np.maximum(b, c), (c > b).astype(np.int32)
    columns = np.empty((n, n, n), np.int32)
    for a, plane in enumerate(columns):
        low, high = np.minimum(least, a), np.maximum(most, a)
        plane[:] = width * (triples[high] + pairs[a + b + c - low - high] + low) + above + (c > a)
        plane[a] = plane[:, a] = plane[v, v] = zero
    return columns


def _by_pair(n: int, pairs: NDArray[np.int64], first: int, zero: int) -> Indices:
    columns = np.full((n, n), zero, np.int32)
    a, b = pairs.T
    columns[a, b] = columns[b, a] = first + np.arange(len(pairs))
    return columns
