"""The compact form of a saved tree, which grows with the vertices and not with the edges.

An edge is cut by the lowest node that holds both its ends, or kept if that is a leaf. Only the
exceptions are listed: a node names the edges that it cuts `early`, and a leaf may name the only
edges that it `keeps`, which leaves its other ones to its parent.
"""

import numpy as np

from hcf_models.arrays import Bools, Ints
from hcf_models.problem.nodes import Nodes, preorder


def exceptions(tree: Nodes) -> tuple[Bools, Bools]:
    """Return the leaves that list what they keep, and the edges that are listed as cut early."""
    lowest = _lowest_common(tree)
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
    return _implied(tree, _lowest_common(tree), listing)


def _implied(tree: Nodes, lowest: Ints, listing: Bools) -> Ints:
    in_leaf = np.where(listing, tree.parent, -1)
    return np.where(tree.is_leaf, in_leaf, np.arange(len(tree)))[lowest]


def _lowest_common(tree: Nodes) -> Ints:
    """Return the lowest node that holds both ends of each edge.

    Among the nodes after one end's leaf in a depth-first order, up to the other's, it is the parent
    with the least number. Each such range is covered by two whose length is a power of two.
    """
    position, _ = preorder(tree.parent)
    tails, heads = position[tree.leaf_of][tree.instance.edges].T
    start, end = np.minimum(tails, heads) + 1, np.maximum(tails, heads) + 1
    bits = np.frexp(end - start)[1].astype(np.int8)
    lowest = tree.leaf_of[tree.instance.edges[:, 0]]
    least = tree.parent[np.argsort(position)]
    for power in range(bits.max(initial=0)):
        length, edges = 1 << power, np.flatnonzero(bits == power + 1)
        lowest[edges] = np.minimum(least[start[edges]], least[end[edges] - length])
        least = np.minimum(least[:-length], least[length:])
    return lowest
