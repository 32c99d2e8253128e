"""The objective of Cohen-Addad, Kanade, Mallmann-Trenn and Mathieu, under the linear kernel.

They maximise, over binary trees, the sum of each pair's distance times the size of the node that
parts it. With the similarities M - d, the sum of that value and Dasgupta's cost is the cost of a
clique of similarity M, which is M (n**3 - n) / 3 for every binary tree.
"""

from fractions import Fraction

import numpy as np

from hcf_models.problem.exact import exact
from hcf_models.problem.instance import Instance
from hcf_models.problem.tree import Tree
from hcf_models.problem.views import to_linkage


def clique_cost(instance: Instance) -> Fraction | None:
    """Return that constant, or None without the linear kernel, unit weights and all pairs."""
    n, greatest = instance.n, instance.greatest_distance
    if greatest is None or instance.total_weight != n or 2 * instance.m != n * (n - 1):
        return None
    return exact(greatest) * (n**3 - n) / 3


def binary_cost(tree: Tree) -> Fraction:
    """Return the cost of the binary tree that `to_linkage` gives, under unit weights.

    Down to single vertices it is at most the tree's own, and less only if a node has more or fewer
    children than two.
    """
    instance, n = tree.instance, tree.instance.n
    if tree.is_leaf.sum() == n and set(np.bincount(tree.parent[1:]).tolist()) <= {0, 2}:
        return tree.exact_cost
    members, sizes = [np.array([v]) for v in range(n)], np.zeros((n, n), np.int32)
    for first, second in to_linkage(tree)[:, :2].astype(np.int64).tolist():
        members.append(np.concatenate((members[first], members[second])))
        sizes[np.ix_(members[first], members[second])] = len(members[-1])
        members[first] = members[second] = members[0][:0]
    return instance.weighted_sum((sizes + sizes.T)[tuple(instance.edges.T)].astype(np.int64))
