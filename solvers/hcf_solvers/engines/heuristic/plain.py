"""What can be done for a class that is known only through `contains`."""

from bisect import bisect_left

import numpy as np

from hcf_models.arrays import offsets
from hcf_models.leaves.base import LeafClass
from hcf_models.problem.nodes import preorder
from hcf_models.problem.obedience import must_split, ties
from hcf_models.problem.tree import Tree


def stop_at_members(tree: Tree, leaves: LeafClass) -> Tree:
    """Given a tree down to single vertices, make a leaf of each largest cluster in the class.

    The clusters below a member are members, so bisection finds the first on a downward path.
    Paths through the largest children show each vertex to `contains` O(log^2 n) times.
    """
    instance, heights, joined = tree.instance, tree.heights.copy(), ties(tree)
    must_cut = must_split(tree)[tree.cut_at]
    if instance.constraints:  # a class is asked about connected subgraphs only
        tree = Tree.from_heights(instance, heights)
    first, size = preorder(tree.parent)
    vertices, edges = np.argsort(first[tree.leaf_of]), np.argsort(first[tree.cut_at])
    vertex_start = offsets(first[tree.leaf_of], len(tree))
    edge_start = offsets(first[tree.cut_at], len(tree))

    def own_edges(node: int) -> slice:
        return slice(edge_start[first[node]], edge_start[first[node] + size[node]])

    def is_member(node: int) -> bool:
        own = vertices[vertex_start[first[node]] : vertex_start[first[node] + size[node]]]
        inner = np.sort(edges[own_edges(node)])
        return not must_cut[inner].any() and bool(leaves.contains(instance, np.sort(own), inner))

    tops = tree.children(0) if instance.components.any() else [0]
    while tops:
        path = [tops.pop()]
        while children := tree.children(path[-1]):
            path.append(max(children, key=size.item))
        found = bisect_left(path, True, hi=len(path) - 1, key=is_member)
        heights[edges[own_edges(path[found])]] = 0
        for k in range(found):
            tops += [child for child in tree.children(path[k]) if child != path[k + 1]]
    return Tree.from_heights(instance, heights, joined)
