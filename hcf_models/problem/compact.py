"""The compact form of a saved tree, which grows with the vertices and not with the edges.

An edge is cut by the lowest node that holds both its ends, or kept if that is a leaf. Only the
exceptions are listed: a node names the edges that it cuts `early`, and a leaf may name the only
edges that it `keeps`, which leaves its other ones to its parent.
"""

import numpy as np

from hcf_models.arrays import Bools, Ints
from hcf_models.problem.nodes import Nodes, lowest_common


def exceptions(tree: Nodes) -> tuple[Bools, Bools]:
    """Return the leaves that list what they keep, and the edges that are listed as cut early."""
    lowest = lowest_common(tree, tree.instance.edges)
    inner = tree.is_leaf[lowest]
    kept = np.bincount(lowest[tree.cut_at < 0], minlength=len(tree))
    left_to_parent = inner & (tree.cut_at >= 0) & (tree.cut_at == tree.parent[lowest])
    listing = np.bincount(lowest[left_to_parent], minlength=len(tree)) > kept
    implied = _implied(tree, lowest, listing)
    return listing, (tree.cut_at >= 0) & (tree.cut_at != implied)


def implied_cuts(tree: Nodes, listing: Bools) -> Ints:
    """Return the node that cuts each edge, or -1, if the edge is listed nowhere.

    `listing` marks the leaves that list what they keep. The tree's own `cut_at` is not read.
    """
    return _implied(tree, lowest_common(tree, tree.instance.edges), listing)


def _implied(tree: Nodes, lowest: Ints, listing: Bools) -> Ints:
    in_leaf = np.where(listing, tree.parent, -1)
    return np.where(tree.is_leaf, in_leaf, np.arange(len(tree)))[lowest]
