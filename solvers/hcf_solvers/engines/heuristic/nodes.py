"""The record of a binary hierarchy's node, and the small steps that keep records true."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from hcf_models.arrays import Ints, kernel
from hcf_solvers.engines.heuristic.problem import Rules

Nodes = NDArray[Any]
NODE = np.dtype(
    [
        ("parent", np.int64),
        ("left", np.int64),
        ("right", np.int64),
        ("size", np.int64),
        ("weight", np.float64),
        # Between the two children: the similarity, its strongest edge, the listed pairs' tally,
        # and the first of a linked list of the edges. Only acyclic classes use `link` and `first`.
        ("cut", np.float64),
        ("link", np.float64),
        ("listed", np.float64),
        ("first", np.int64),
        # The similarity to delete to make the node a leaf (infinite if none will do), and the
        # cost of the subtree.
        ("excess", np.float64),
        ("cost", np.float64),
        # Between the node and the lifted subtree, likewise. `rank` is the node's row of the
        # table of prices, or -1 if the subtree has nothing to do with it.
        ("near", np.float64),
        ("near_link", np.float64),
        ("near_listed", np.float64),
        ("rank", np.int64),
        ("meets", np.int32),
        # Whether a triplet keeps the lifted subtree out of the node. This and `meets` are short, so
        # that a record fills exactly two cache lines.
        ("closed", np.int32),
    ]
)
#: Columns of the edges' linked lists.
_HOME, NEXT, _PREVIOUS = range(3)


@kernel
def surcharge(one: Any, other: Any, listed: float, rules: Rules) -> float:
    """What the pairs and the capacity add to the excess when two nodes share a leaf."""
    if rules.priced:
        return max(listed, 0.0)
    if listed != rules.allowed * one.size * other.size:
        return np.inf
    return 0.0 if one.weight + other.weight <= rules.capacity else np.inf


@kernel
def refresh(node: Any, left: Any, right: Any, rules: Rules) -> None:
    """Compute a node from its children.

    The strongest edge between two spanning forests joins them into one, so the other edges are
    enough to delete. Below a leaf, the order of Kruskal's algorithm makes that the least possible.
    """
    node.size, node.weight = left.size + right.size, left.weight + right.weight
    node.excess = left.excess + right.excess + rules.acyclic * (node.cut - node.link)
    node.excess += surcharge(left, right, node.listed, rules)
    node.cost = min(node.weight * node.excess, node.weight * node.cut + left.cost + right.cost)


@kernel
def refile(nodes: Nodes, lists: Ints, e: int, home: int) -> None:
    """Move an edge to the list of another node."""
    after, before = lists[e, NEXT], lists[e, _PREVIOUS]
    if after >= 0:
        lists[after, _PREVIOUS] = before
    if before >= 0:
        lists[before, NEXT] = after
    elif lists[e, _HOME] >= 0:
        nodes[lists[e, _HOME]].first = after
    after = nodes[home].first
    lists[e, _HOME], lists[e, NEXT], lists[e, _PREVIOUS] = home, after, -1
    if after >= 0:
        lists[after, _PREVIOUS] = e
    nodes[home].first = e


@kernel
def replace_child(node: Any, old: int, new: int) -> None:
    """Give a node another child in place of an old one."""
    if node.left == old:
        node.left = new
    else:
        node.right = new


@kernel
def collect(nodes: Nodes, x: int, members: Ints, mark: Ints, stamp: int) -> int:
    """List and stamp the vertices below x. The end of `members` serves as the stack."""
    count, top = 0, len(members) - 1
    members[top] = x
    while top < len(members):
        u = members[top]
        if u < len(mark):
            members[count], mark[u] = u, stamp
            count += 1
            top += 1
        else:
            members[top], members[top - 1] = nodes[u].left, nodes[u].right
            top -= 1
    return count
