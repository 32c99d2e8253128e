"""The clustering tree and its cost."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from hcf_models.arrays import Bools, Floats, Ints, kernel, offsets
from hcf_models.connectivity import find
from hcf_models.errors import InputError, InvalidTreeError
from hcf_models.exact import Number, nearest
from hcf_models.instance import Instance

if TYPE_CHECKING:
    from hcf_models.leaves.base import LeafClass


@dataclass(frozen=True, eq=False, repr=False)
class Tree:
    """A hierarchy of connected subgraphs, in flat arrays so that depth is no limit.

    Node 0 is the root, with parent -1, and every node comes after its parent. Vertex v lies in
    the leaf `leaf_of[v]`. Edge e is deleted by the node `cut_at[e]`, or kept in a leaf if that is
    -1. A node that deletes edges without disconnecting has one child.
    """

    instance: Instance
    parent: Ints
    leaf_of: Ints
    cut_at: Ints

    @classmethod
    def from_heights(cls, instance: Instance, heights: ArrayLike) -> Tree:
        """Build the tree in which each cluster deletes its highest edges. Height 0 is never cut.

        Every tree arises this way, from its own `heights`. If the heights are the weights of the
        sets in which another hierarchy separates each edge, this tree costs no more than that one.
        Takes O(m log m) time.
        """
        height = np.array(heights, np.int64)
        if height.shape != (instance.m,) or (height < 0).any():
            raise InputError(f"expected {instance.m} heights that are not negative")
        order = np.argsort(height, kind="stable")
        parent = np.full(instance.n + instance.m + 1, -1, np.int64)
        leaf_of, cut_at = np.empty(instance.n, np.int64), np.full(instance.m, -1, np.int64)
        link, top = np.arange(instance.n), np.full(instance.n, -1, np.int64)
        rising = instance.edges.take(order, axis=0)
        count = _assemble(rising, height[order], link, top, parent, leaf_of, cut_at)
        cut_at[order] = cut_at.copy()
        parent = parent[:count]
        if (parent < 0).sum() > 1:
            parent = np.append(np.where(parent < 0, count, parent), -1)
            count += 1
        number = np.append(np.arange(count)[::-1], -1)
        return cls(instance, number[parent[::-1]], number[leaf_of], number[cut_at])

    @classmethod
    def from_json(cls, instance: Instance, nodes: Sequence[Mapping[str, Any]]) -> Tree:
        """Read the flat list that `to_json` writes. Call `validate` on what it returns."""
        leaf_of, cut_at = np.full(instance.n, -1, np.int64), np.full(instance.m, -1, np.int64)
        try:
            parents = [-1 if node["parent"] is None else node["parent"] for node in nodes]
            members = [
                (k, instance.index(name))
                for k, node in enumerate(nodes)
                for name in node.get("vertices", ())
            ]
            cuts = [
                (k, instance.index(u), instance.index(v))
                for k, node in enumerate(nodes)
                for u, v in node["cut"]
            ]
        except InputError as error:
            raise InvalidTreeError(str(error)) from error
        except (AttributeError, KeyError, TypeError, ValueError) as error:
            raise InvalidTreeError("each node needs a parent and a list of cut pairs") from error
        if any(type(parent) is not int or abs(parent) > len(nodes) for parent in parents):
            raise InvalidTreeError("a parent must be null or the position of an earlier node")
        placed, cut = np.array(members, np.int64).reshape(-1, 2), np.array(cuts, np.int64)
        cut = cut.reshape(-1, 3)
        edges = instance.edge_numbers(cut[:, 1:])
        if (edges < 0).any():
            u, v = (instance.labels[end] for end in cut[edges.argmin(), 1:])
            raise InvalidTreeError(f"the tree cuts {u!r} from {v!r}, but they share no edge")
        if len(np.unique(edges)) < len(edges) or len(np.unique(placed[:, 1])) < len(placed):
            raise InvalidTreeError("the tree lists a vertex or cuts an edge twice")
        leaf_of[placed[:, 1]] = placed[:, 0]
        cut_at[edges] = cut[:, 0]
        return cls(instance, np.array(parents, np.int64), leaf_of, cut_at)

    def to_json(self) -> list[dict[str, Any]]:
        """Return the nodes as a flat list, parents first. Names other than integers become text."""
        names = self.instance.json_names
        nodes: list[dict[str, Any]] = [
            {"parent": None if parent < 0 else parent, "cut": []} for parent in self.parent.tolist()
        ]
        tails, heads = self.instance.edges.T.tolist()
        for u, v, node in zip(tails, heads, self.cut_at.tolist(), strict=True):
            if node >= 0:
                nodes[node]["cut"].append([names[u], names[v]])
        for name, node in zip(names, self.leaf_of.tolist(), strict=True):
            nodes[node].setdefault("vertices", []).append(name)
        return nodes

    def validate(self, leaves: LeafClass) -> None:
        """Raise `InvalidTreeError` unless this is a clustering tree with leaves in the class."""
        from hcf_models.validation import validate

        validate(self, leaves)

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

    def __str__(self) -> str:
        from hcf_models.outline import outline

        return outline(self)

    def _repr_html_(self) -> str:
        from hcf_models.notebook import tree_html

        return tree_html(self)

    def __repr__(self) -> str:
        return f"<Tree of {self.instance.name}: {self.is_leaf.sum()} leaves, cost {self.cost}>"


def preorder(parent: Ints) -> tuple[Ints, Ints]:
    """Return each node's position in a depth-first order, and the size of its subtree."""
    size, first = np.ones(len(parent), np.int64), np.zeros(len(parent), np.int64)
    add_to_parents(parent, size)
    _place(parent, size, first, np.ones(len(parent), np.int64))
    return first, size


@kernel
def add_to_parents(parent: Ints, values: Ints) -> None:
    """Turn the values of nodes into sums over their subtrees."""
    for node in range(len(parent) - 1, 0, -1):
        values[parent[node]] += values[node]


@kernel
def _place(parent: Ints, size: Ints, first: Ints, used: Ints) -> None:
    for node in range(1, len(parent)):
        first[node] = first[parent[node]] + used[parent[node]]
        used[parent[node]] += size[node]


@kernel
def _assemble(
    edges: Ints, height: Ints, link: Ints, top: Ints, parent: Ints, leaf_of: Ints, cut_at: Ints
) -> int:
    """Kruskal's algorithm on edges sorted by height, one height at a time.

    Nodes are numbered children first, and `top` holds the newest node of each union-find root.
    Overwrites `edges`, and returns the number of nodes.
    """
    done = count = 0
    while done < len(edges) and height[done] == 0:
        link[find(link, edges[done, 0])] = find(link, edges[done, 1])
        done += 1
    for v in range(len(link)):
        root = find(link, v)
        if top[root] < 0:
            top[root] = count
            count += 1
        leaf_of[v] = top[root]
    while done < len(edges):
        end, first_new = done, count
        while end < len(edges) and height[end] == height[done]:
            edges[end, 0], edges[end, 1] = find(link, edges[end, 0]), find(link, edges[end, 1])
            end += 1
        for e in range(done, end):
            link[find(link, edges[e, 0])] = find(link, edges[e, 1])
        for e in range(done, end):
            root = find(link, edges[e, 0])
            if top[root] < first_new:
                parent[top[root]] = count
                top[root] = count
                count += 1
            cut_at[e] = top[root]
            for side in range(2):
                if edges[e, side] != root:
                    parent[top[edges[e, side]]] = top[root]
        done = end
    return count
