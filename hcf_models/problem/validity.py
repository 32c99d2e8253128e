"""The definition of a clustering tree, checked from the arrays alone."""

import numpy as np

from hcf_models.arrays import Bools, Ints, light_kernel, offsets
from hcf_models.problem.connectivity import find
from hcf_models.problem.nodes import Membership, Nodes, add_to_parents, preorder
from hcf_models.problem.obedience import broken
from hcf_models.support.errors import BrokenConstraintError, InvalidTreeError


def validate(tree: Nodes, leaves: Membership) -> None:
    """Raise `InvalidTreeError` at the first rule that the tree breaks. Takes O(m log m) time."""
    check_shape(tree)
    instance, count = tree.instance, len(tree)

    # An edge belongs to the node that deletes it, or else to the leaf that keeps it.
    owner = np.where(tree.cut_at >= 0, tree.cut_at, tree.leaf_of[instance.edges[:, 0]])
    first, size = preorder(tree.parent)
    if (e := _first_outside(instance.edges, owner, first[tree.leaf_of], first, size)) >= 0:
        u, v = (instance.labels[end] for end in instance.edges[e])
        fault = "joins two leaves, but is never cut"
        if tree.cut_at[e] >= 0:
            fault = f"is cut by node {owner[e]}, which does not hold both its ends"
        raise InvalidTreeError(f"the edge between {u!r} and {v!r} {fault}")

    # Siblings now share no edge that their parent leaves, so they are its components exactly
    # when each is connected. Joining edges bottom up counts the components of every node.
    joins = np.zeros(count, np.int64)
    few = count <= 2**16  # a stable sort of short integers goes by their digits, in linear time
    downward = np.argsort(owner.astype(np.uint16), kind="stable") if few else np.argsort(owner)
    _count_joins(instance.edges, owner, downward, np.arange(instance.n), joins)
    add_to_parents(tree.parent, joins)
    pieces = tree.subtree_sums(np.ones(instance.n, np.int64)) - joins
    cuts = np.bincount(tree.cut_at + 1, minlength=count + 1)[1:] > 0
    disconnected, idle = pieces != 1, ~cuts & ~tree.is_leaf
    if instance.constraints:  # then a node may be any set, though a leaf is still connected
        disconnected &= tree.is_leaf
        idle &= np.bincount(tree.parent[1:], minlength=count) == 1
    elif disconnected[0] and idle[0]:
        disconnected[0] = idle[0] = False
    _refuse(disconnected, "is not connected, and only a root that cuts nothing may be so")
    _refuse(idle, "has children, but cuts nothing")
    _refuse(cuts & tree.is_leaf, "cuts edges, but has no child")

    members, vertex_start = np.argsort(tree.leaf_of, kind="stable"), offsets(tree.leaf_of, count)
    kept = np.flatnonzero(tree.cut_at < 0)
    kept, edge_start = kept[np.argsort(owner[kept], kind="stable")], offsets(owner[kept], count)
    for node in np.flatnonzero(np.diff(vertex_start) > 1).tolist():  # one vertex is in every class
        vertices = members[vertex_start[node] : vertex_start[node + 1]]
        if not leaves.contains(instance, vertices, kept[edge_start[node] : edge_start[node + 1]]):
            raise InvalidTreeError(
                f"the leaf of {instance.labels[vertices[0]]!r} is not in the class {leaves}"
            )
    require_obedient(tree)


def require_obedient(tree: Nodes) -> None:
    """Raise `BrokenConstraintError` if the tree breaks a triplet or a group of its instance."""
    if (constraints := tree.instance.constraints) and (faults := broken(tree).tolist()):
        raise BrokenConstraintError(
            f"the tree breaks {len(faults):,} of the {len(constraints):,} constraints:"
            f" {constraints.describe(faults)}"
        )


def check_shape(tree: Nodes) -> None:
    """Raise `InvalidTreeError` unless the arrays form a tree with each vertex in a leaf."""
    instance, count = tree.instance, len(tree)
    if count == 0 or tree.parent[0] != -1:
        raise InvalidTreeError("the first node must be the root")
    number = np.arange(count)
    _refuse(((tree.parent < 0) | (tree.parent >= number)) & (number > 0), "must follow its parent")
    if tree.leaf_of.shape != (instance.n,) or tree.cut_at.shape != (instance.m,):
        raise InvalidTreeError("the tree was made for a graph of another size")
    if ((tree.cut_at < -1) | (tree.cut_at >= count)).any():
        raise InvalidTreeError("an edge is cut by a node that does not exist")
    lost = (tree.leaf_of < 0) | (tree.leaf_of >= count)
    if lost.any():
        raise InvalidTreeError(f"vertex {instance.labels[lost.argmax()]!r} is in no leaf")
    filled = np.bincount(tree.leaf_of, minlength=count) > 0
    _refuse(filled & ~tree.is_leaf, "lists vertices, but is not a leaf")
    _refuse(~filled & tree.is_leaf, "is a leaf with no vertex")


def _refuse(faulty: Bools, fault: str) -> None:
    if faulty.any():
        raise InvalidTreeError(f"node {faulty.argmax()} {fault}")


@light_kernel
def _first_outside(edges: Ints, owner: Ints, place: Ints, first: Ints, size: Ints) -> int:
    """Return an edge with an end outside its owner, or -1. Places are in a depth-first order."""
    for e in range(len(edges)):
        for side in range(2):
            if not 0 <= place[edges[e, side]] - first[owner[e]] < size[owner[e]]:
                return e
    return -1


@light_kernel
def _count_joins(edges: Ints, owner: Ints, downward: Ints, link: Ints, joins: Ints) -> None:
    for k in range(len(edges) - 1, -1, -1):
        e = downward[k]
        a, b = find(link, edges[e, 0]), find(link, edges[e, 1])
        if a != b:
            link[a] = b
            joins[owner[e]] += 1
