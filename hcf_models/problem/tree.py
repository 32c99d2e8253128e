"""The clustering tree and its cost."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from hcf_models.arrays import Ints, light_kernel
from hcf_models.problem.connectivity import find
from hcf_models.problem.consistency import arrange, balanced
from hcf_models.problem.instance import Instance
from hcf_models.problem.nodes import Membership, Nodes
from hcf_models.problem.outline import outline
from hcf_models.problem.saved import read_nodes, write_nodes
from hcf_models.problem.validity import validate
from hcf_models.support.errors import InputError


@dataclass(frozen=True, eq=False, repr=False)
class Tree(Nodes):
    """A hierarchy of connected subgraphs, in flat arrays so that depth is no limit.

    Node 0 is the root, with parent -1, and every node comes after its parent. Vertex v lies in
    the leaf `leaf_of[v]`. Edge e is deleted by the node `cut_at[e]`, or kept in a leaf if that is
    -1. A node that deletes edges without disconnecting has one child. If the instance has
    constraints, a node with children need not be connected, and may split without deleting an edge.
    """

    #: How a notebook shows a tree. This package holds no HTML, so the writer of it sets this.
    as_html: ClassVar[Callable[[Tree], str] | None] = None

    @classmethod
    def from_heights(cls, instance: Instance, heights: ArrayLike, ties: Ints | None = None) -> Tree:
        """Build the tree in which each cluster deletes its highest edges. Height 0 is never cut.

        Every tree arises this way, from its own `heights`. If the heights are the weights of the
        sets in which another hierarchy separates each edge, this tree costs no more than that one.
        Takes O(m log m) time. A row (u, v, height) of `ties` keeps two vertices in one cluster
        until all higher edges are deleted, even if nothing connects them.
        """
        height = np.array(heights, np.int64)
        if height.shape != (instance.m,) or (height < 0).any():
            raise InputError(f"expected {instance.m} heights that are not negative")
        if ties is None:
            return cls(instance, *_components_by_height(instance.n, instance.edges, height))
        ends = np.vstack((instance.edges, ties[:, :2]))
        height = np.append(2 * height, 2 * ties[:, 2] + 1)
        parent, leaf_of, cut_at = _components_by_height(instance.n, ends, height)
        return cls(instance, *_without_idle_nodes(parent, leaf_of, cut_at[: instance.m]))

    @classmethod
    def cutting_all(cls, instance: Instance) -> Tree:
        """Return a tree that deletes every edge at once. It is valid for every class."""
        if not instance.constraints:
            return cls.from_heights(instance, np.ones(instance.m, np.int64))
        order, gap = balanced(instance.n)
        arrange(instance.constraints.links, order, gap)
        ties = np.column_stack((order[:-1], order[1:], gap[1:]))
        return cls.from_heights(instance, np.full(instance.m, gap.max() + 1), ties)

    @classmethod
    def from_json(cls, instance: Instance, nodes: Sequence[Mapping[str, Any]]) -> Tree:
        """Read the flat list that `to_json` writes. Call `validate` on what it returns."""
        return cls(instance, *read_nodes(instance, nodes))

    def to_json(self, *, compact: bool = False) -> list[dict[str, Any]]:
        """Return the nodes as a flat list, parents first. Names other than integers become text.

        With `compact`, a tree that cuts many edges lists only those that its shape does not imply.
        """
        return write_nodes(self, compact=compact)

    def validate(self, leaves: Membership) -> None:
        """Raise `InvalidTreeError` unless this is a clustering tree with leaves in the class."""
        if not hasattr(leaves, "contains"):
            raise InputError("validate takes a class, such as result.leaves or Predicate(function)")
        validate(self, leaves)

    def __str__(self) -> str:
        return outline(self)

    def _repr_html_(self) -> str | None:
        return None if Tree.as_html is None else Tree.as_html(self)

    def __repr__(self) -> str:
        return f"<Tree of {self.instance.name}: {self.is_leaf.sum()} leaves, cost {self.cost}>"


def json_list(instance: Instance, names: Iterable[Hashable]) -> list[int | str]:
    """Return names of vertices in the form that a saved tree gives them."""
    return [instance.json_names[instance.index(name)] for name in names]


def _components_by_height(n: int, edges: Ints, height: Ints) -> tuple[Ints, Ints, Ints]:
    """Return the arrays of the tree in which each component deletes its highest edges."""
    order = np.argsort(height, kind="stable")
    parent = np.full(n + len(edges) + 1, -1, np.int64)
    leaf_of, cut_at = np.empty(n, np.int64), np.full(len(edges), -1, np.int64)
    link, top = np.arange(n), np.full(n, -1, np.int64)
    count = _assemble(edges.take(order, axis=0), height[order], link, top, parent, leaf_of, cut_at)
    cut_at[order] = cut_at.copy()
    parent = parent[:count]
    if (parent < 0).sum() > 1:
        parent = np.append(np.where(parent < 0, count, parent), -1)
        count += 1
    number = np.append(np.arange(count)[::-1], -1)
    return number[parent[::-1]], number[leaf_of], number[cut_at]


def _without_idle_nodes(parent: Ints, leaf_of: Ints, cut_at: Ints) -> tuple[Ints, Ints, Ints]:
    """Leave out the nodes that have one child and cut nothing."""
    count = len(parent)
    idle = np.bincount(parent[1:], minlength=count) == 1
    idle[cut_at[cut_at >= 0]] = False
    busy_above = np.append(np.where(idle, parent, np.arange(count)), -1)
    while not np.array_equal(busy_above, higher := busy_above[busy_above]):
        busy_above = higher
    number = np.append(np.cumsum(~idle) - 1, -1)
    return number[busy_above[parent[~idle]]], number[leaf_of], number[cut_at]


@light_kernel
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
