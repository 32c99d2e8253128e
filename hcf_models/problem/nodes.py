"""A tree as the flat arrays of its nodes, for the code on which `Tree` itself rests."""

from collections.abc import Hashable
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Protocol

import numpy as np

from hcf_models.arrays import Bools, Floats, Ints, light_kernel, offsets
from hcf_models.problem.exact import Number, nearest
from hcf_models.problem.instance import Instance


class Membership(Protocol):
    """What a tree needs to know of a leaf class."""

    def contains(self, instance: Instance, vertices: Ints, edges: Ints) -> bool: ...


@dataclass(frozen=True, eq=False, repr=False)
class Nodes:
    """The arrays of a `Tree`, and what follows from them."""

    instance: Instance
    parent: Ints
    leaf_of: Ints
    cut_at: Ints

    def __len__(self) -> int:
        return len(self.parent)

    @cached_property
    def is_leaf(self) -> Bools:
        """For each node, whether it has no child."""
        return np.asarray(np.bincount(self.parent[1:], minlength=len(self)) == 0)

    @cached_property
    def node_weight(self) -> Ints:
        """For each node, the weight of its vertices."""
        return self.subtree_sums(self.instance.weight)

    @cached_property
    def node_cost(self) -> Floats:
        """For each node, its weight times the similarity that it deletes."""
        deleted = np.bincount(self.cut_at + 1, self.instance.similarity, len(self) + 1)[1:]
        return np.asarray(deleted * self.node_weight, np.float64)

    @cached_property
    def heights(self) -> Ints:
        """For each edge, the weight of the node that deletes it, or 0 if a leaf keeps it."""
        return np.append(self.node_weight, 0)[self.cut_at]

    @cached_property
    def exact_cost(self) -> Fraction:
        """The Dasgupta cost, with decimal similarities taken exactly."""
        return self.instance.weighted_sum(self.heights)

    @property
    def cost(self) -> Number:
        """The Dasgupta cost: an integer if it is one, or else the nearest float."""
        return nearest(self.exact_cost)

    def subtree_sums(self, values: Ints) -> Ints:
        """Sum one integer for each vertex over the vertices of each node."""
        sums = np.zeros(len(self), np.int64)
        np.add.at(sums, self.leaf_of, values)
        add_to_parents(self.parent, sums)
        return sums

    @cached_property
    def _children(self) -> tuple[Ints, Ints]:
        return offsets(self.parent[1:], len(self)), np.argsort(self.parent[1:], kind="stable") + 1

    def children(self, node: int) -> list[int]:
        """Return the children of a node."""
        start, child = self._children
        return list(child[start[node] : start[node + 1]].tolist())

    def members(self, node: int) -> Ints:
        """Return the numbers of a node's vertices, ascending. Takes O(n) time."""
        first, size = preorder(self.parent)
        offset = first[self.leaf_of] - first[node]
        return np.flatnonzero((offset >= 0) & (offset < size[node]))

    def clusters(self) -> list[list[Hashable]]:
        """Return the names in each leaf, in the order of the leaves' node numbers."""
        found: dict[int, list[Hashable]] = {k: [] for k in np.flatnonzero(self.is_leaf).tolist()}
        for name, node in zip(self.instance.names, self.leaf_of.tolist(), strict=True):
            found[node].append(name)
        return list(found.values())


def preorder(parent: Ints) -> tuple[Ints, Ints]:
    """Return each node's position in a depth-first order, and the size of its subtree."""
    size, first = np.ones(len(parent), np.int64), np.zeros(len(parent), np.int64)
    add_to_parents(parent, size)
    _place(parent, size, first, np.ones(len(parent), np.int64))
    return first, size


def some_members(tree: Nodes) -> Ints:
    """Return one vertex of each node."""
    first, _ = preorder(tree.parent)
    order = np.argsort(first[tree.leaf_of])
    return order[np.searchsorted(first[tree.leaf_of[order]], first)]


def lowest_common(tree: Nodes, pairs: Ints) -> Ints:
    """Return the lowest node that holds each pair of vertices.

    Among the nodes after one's leaf in a depth-first order, up to the other's, it is the parent
    with the least number. Each such range is covered by two whose length is a power of two.
    """
    position, _ = preorder(tree.parent)
    tails, heads = position[tree.leaf_of][pairs].T
    start, end = np.minimum(tails, heads) + 1, np.maximum(tails, heads) + 1
    bits = np.frexp(end - start)[1].astype(np.int8)
    lowest = tree.leaf_of[pairs[:, 0]]
    least = tree.parent[np.argsort(position)]
    for power in range(bits.max(initial=0)):
        length, rows = 1 << power, np.flatnonzero(bits == power + 1)
        lowest[rows] = np.minimum(least[start[rows]], least[end[rows] - length])
        least = np.minimum(least[:-length], least[length:])
    return lowest


@light_kernel
def add_to_parents(parent: Ints, values: Ints) -> None:
    """Turn the values of nodes into sums over their subtrees."""
    for node in range(len(parent) - 1, 0, -1):
        values[parent[node]] += values[node]


@light_kernel
def _place(parent: Ints, size: Ints, first: Ints, used: Ints) -> None:
    for node in range(1, len(parent)):
        first[node] = first[parent[node]] + used[parent[node]]
        used[parent[node]] += size[node]
