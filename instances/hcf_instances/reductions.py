"""The paper's two hardness reductions from clustering into singletons, with maps between trees."""

from dataclasses import dataclass
from numbers import Integral
from typing import Any

import numpy as np

from hcf_models.arrays import Ints
from hcf_models.conversion.convert import as_instance
from hcf_models.leaves.base import LeafClass
from hcf_models.leaves.diameter import Diameter
from hcf_models.leaves.singletons import Singletons
from hcf_models.leaves.trees import Trees
from hcf_models.problem.instance import Instance
from hcf_models.problem.nodes import preorder
from hcf_models.problem.tree import Tree
from hcf_models.support.errors import InputError
from hcf_models.support.limits import require_size


@dataclass(frozen=True, eq=False)
class Reduction:
    """A graph G, and a graph H that hangs a gadget on each of G's vertices.

    G's vertices keep their names and numbers in H. Trees of G end in singletons, and trees of H
    in the class `leaves`.
    """

    original: Instance
    instance: Instance
    leaves: LeafClass
    #: The edges of H, as rows of two vertices, that a gadget must lose to be in the class.
    surplus: Ints

    def lift(self, tree: Tree) -> Tree:
        """Turn a tree of G into one of H that makes the same cuts, then finishes each gadget."""
        _require_tree(tree, self.original, Singletons())
        heights = np.zeros(self.instance.m, np.int64)
        heights[self.instance.edge_numbers(self.surplus)] = 1
        heights[self._own_edges] = tree.heights  # a node that cuts weighs at least 2
        return Tree.from_heights(self.instance, heights)

    def project(self, tree: Tree) -> Tree:
        """Turn a tree of H into one of G: make its cuts of G's edges, then cut what is left."""
        _require_tree(tree, self.instance, self.leaves)
        return Tree.from_heights(self.original, tree.heights[self._own_edges] + 1)

    def arrangement(self, tree: Tree) -> Ints:
        """Return each of G's vertices' position when a tree of H lays its leaves out in a line."""
        _require_tree(tree, self.instance, self.leaves)
        place = preorder(tree.parent)[0][tree.leaf_of[: self.original.n]]
        return np.argsort(np.argsort(place, kind="stable"))

    @property
    def _own_edges(self) -> Ints:
        return self.instance.edge_numbers(self.original.edges)


def diameter_reduction(graph: Any, diameter: int) -> Reduction:
    """Give each vertex d layers of n new ones, so that OPT(H) = (n d + 1) OPT(G).

    The first layer is joined to the vertex, and each layer to all of the next. For d = 1 that
    would be a star, of diameter 2, so the one layer is made a clique.
    """
    original = _uniform(graph)
    if not isinstance(diameter, Integral) or diameter < 0:
        raise InputError(f"the diameter must be an integer, at least 0, not {diameter!r}")
    n, d = original.n, int(diameter)
    require_size(n + n * n * d, n**3 // 2 if d == 1 else n**3 * max(d - 1, 0))
    layers = 1 + np.arange(n * d).reshape(d, n)
    parts = [_all_pairs(np.zeros(1, np.int64), layers[:1].ravel())]
    parts += [_all_pairs(layers[j], layers[j + 1]) for j in range(d - 1)]
    if d == 1:
        parts.append(1 + np.column_stack(np.triu_indices(n, 1)))
    tags = [f"{j + 1}.{i + 1}" for j in range(d) for i in range(n)]
    instance, _ = _attach(original, np.concatenate(parts), tags, f"diameter-gadget:{d}")
    return Reduction(original, instance, Diameter(d), np.empty((0, 2), np.int64))


def triangle_reduction(graph: Any) -> Reduction:
    """Give each vertex a triangle, so that MLA(G) <= OPT(H) <= 3 OPT(G) + 3 n for trees as leaves.

    MLA is the least total stretch of the edges over all orders of the vertices.
    """
    original = _uniform(graph)
    instance, copies = _attach(
        original, np.array([(0, 1), (0, 2), (1, 2)]), ["1", "2"], "triangles"
    )
    return Reduction(original, instance, Trees(), copies[:, 1:])


def _uniform(graph: Any) -> Instance:
    instance = as_instance(graph)
    if (instance.similarity != 1).any() or (instance.weight != 1).any():
        raise InputError(
            f"the reductions need similarities and vertex weights of 1, unlike {instance.name}:"
            " add --weight none --node-weight none"
        )
    return instance


def _all_pairs(left: Ints, right: Ints) -> Ints:
    return np.column_stack((np.repeat(left, len(right)), np.tile(right, len(left))))


def _attach(original: Instance, gadget: Ints, tags: list[str], kind: str) -> tuple[Instance, Ints]:
    """Copy a gadget, whose vertex 0 is the original one. Also returns each copy's vertices."""
    n, mark = original.n, "/"
    while any(mark in label for label in original.labels):
        mark += "/"
    copies = np.column_stack((np.arange(n), n + np.arange(n * len(tags)).reshape(n, len(tags))))
    names = [*original.names, *(f"{label}{mark}{tag}" for label in original.labels for tag in tags)]
    ends = np.concatenate((original.edges, copies[:, gadget].reshape(-1, 2)))
    return Instance.from_edges(names, ends, name=f"{kind}({original.name})"), copies


def _require_tree(tree: Tree, instance: Instance, leaves: LeafClass) -> None:
    if tree.instance.labels != instance.labels or tree.instance.fingerprint != instance.fingerprint:
        raise InputError(f"expected a tree of {instance.name}, not of {tree.instance.name}")
    tree.validate(leaves)
