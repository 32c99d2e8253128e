"""How a tree stands to the constraints of its instance. Its nodes need not be connected."""

import numpy as np

from hcf_models.arrays import Bools, Ints
from hcf_models.problem.constraints import Constraints
from hcf_models.problem.nodes import Nodes, add_to_parents, lowest_common


def broken(tree: Nodes) -> Ints:
    """Return the numbers of the constraints that the tree does not obey."""
    constraints = tree.instance.constraints
    if not constraints:
        return np.empty(0, np.int64)
    together = lowest_common(tree, constraints.triplets[:, :2])
    parting, group = _places(tree, constraints)
    size = tree.subtree_sums(np.ones(tree.instance.n, np.int64))
    # Of two nodes above one vertex, the later one is the lower.
    return np.flatnonzero(np.append(together <= parting, size[group] != constraints.sizes))


def must_split(tree: Nodes) -> Bools:
    """For each node of a tree that obeys, whether a constraint asks for a smaller node in it."""
    count = np.zeros(len(tree), np.int64)
    if constraints := tree.instance.constraints:
        parting, group = _places(tree, constraints)
        count[parting] = count[tree.parent[group[group > 0]]] = 1
        add_to_parents(tree.parent, count)
    return count > 0


def ties(tree: Nodes) -> Ints | None:
    """Return the `ties` with which `Tree.from_heights` keeps what this tree obeys, or None.

    Each joins its vertices as high up as it may, so that few edges pay for a disconnected node.
    """
    constraints = tree.instance.constraints
    if not constraints:
        return None
    parting, group = _places(tree, constraints)
    height = np.append(tree.node_weight[parting] - 1, tree.node_weight[group])
    return np.column_stack((constraints.links[:, :2], height[constraints.owner]))


def _places(tree: Nodes, constraints: Constraints) -> tuple[Ints, Ints]:
    """Return the lowest node with the a and c of each triplet, and with all of each group."""
    count = len(constraints.triplets)
    group = np.full(len(constraints.groups), len(tree))
    stars = lowest_common(tree, constraints.links[count:, :2])
    np.minimum.at(group, constraints.owner[count:] - count, stars)
    return lowest_common(tree, constraints.triplets[:, ::2]), group
