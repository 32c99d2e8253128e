"""What can be done for a class that is known only through `contains`."""

import numpy as np

from hcf_models.arrays import offsets
from hcf_models.leaves.base import LeafClass
from hcf_models.tree import Tree, preorder


def stop_at_members(tree: Tree, leaves: LeafClass) -> Tree:
    """Given a tree down to single vertices, make a leaf of each largest cluster in the class.

    Works upwards, and asks only about clusters whose children are all in the class.
    """
    instance = tree.instance
    first, size = preorder(tree.parent)
    vertices, edges = np.argsort(first[tree.leaf_of]), np.argsort(first[tree.cut_at])
    vertex_start = offsets(first[tree.leaf_of], len(tree))
    edge_start = offsets(first[tree.cut_at], len(tree))
    member = np.ones(len(tree), np.bool_)
    for node in np.unique(tree.cut_at)[::-1].tolist():
        low, high = first[node], first[node] + size[node]
        member[node] = member[node] and leaves.contains(
            instance,
            np.sort(vertices[vertex_start[low] : vertex_start[high]]),
            np.sort(edges[edge_start[low] : edge_start[high]]),
        )
        if node:
            member[tree.parent[node]] &= member[node]
    return Tree.from_heights(instance, np.where(member[tree.cut_at], 0, tree.heights))
