"""The cheapest clustering tree that follows a hierarchy: where to stop, and what to cut there."""

import numpy as np
from numpy.typing import ArrayLike

from hcf_models.arrays import Bools, Floats, Ints, light_kernel
from hcf_models.leaves.base import LeafClass, Structure
from hcf_models.problem.instance import Instance
from hcf_models.problem.nodes import Nodes, add_to_parents, lowest_common
from hcf_models.problem.obedience import must_split, ties
from hcf_models.problem.tree import Tree
from hcf_models.support.errors import InputError
from hcf_solvers.engines.heuristic.mending import mended
from hcf_solvers.engines.heuristic.merges import meeting
from hcf_solvers.engines.heuristic.plain import stop_at_members


def tree_from_merges(instance: Instance, leaves: LeafClass, merges: ArrayLike) -> Tree:
    """Return the cheapest tree with leaves in the class that follows a binary hierarchy.

    `merges` is a SciPy linkage over the vertex numbers, or its first two columns. A cluster that
    is not connected falls into its components, at no cost. Takes O(m log m) time for a class with
    a `Structure`. If the instance has constraints, the hierarchy is first changed to obey them.
    """
    rows = checked_merges(merges, instance.n)
    if instance.constraints:
        sets = sets_of(instance, mended(rows, instance.constraints.links))
        return stop_early(Tree.from_heights(instance, sets.heights, ties(sets)), leaves)
    heights = meeting(instance.n, rows, np.ascontiguousarray(instance.edges)) + 1
    return stop_early(Tree.from_heights(instance, heights), leaves)


def sets_of(instance: Instance, merges: Ints) -> Nodes:
    """Return the clusters of a binary hierarchy as nodes, whether they are connected or not."""
    n, root = instance.n, 2 * instance.n - 2
    parent = np.full(root + 1, -1)
    parent[root - merges] = root - np.arange(n, root + 1)[:, None]
    cut_at = root - n - meeting(n, merges, np.ascontiguousarray(instance.edges))
    return Nodes(instance, parent, root - np.arange(n), cut_at)


def stop_early(tree: Tree, leaves: LeafClass) -> Tree:
    """Given a tree down to single vertices, make a leaf of each cluster where that is cheapest.

    A cluster in the class becomes a leaf as it is. If leaves are acyclic, any cluster can become
    one by deleting the edges outside a maximum spanning tree.
    """
    instance = tree.instance
    structure = leaves.structure(instance)
    if structure is None:
        return stop_at_members(tree, leaves)
    if instance.m == 0 or (structure.allowed and not len(structure.other)):
        return tree
    upward = np.argsort(-tree.cut_at)
    excess = np.zeros(len(tree))
    if structure.acyclic:
        weakest = instance.similarity[upward]
        _close_cycles(instance.edges.take(upward, axis=0), weakest, *_empty_forest(instance.n))
        excess += np.bincount(tree.cut_at[upward], weakest, len(tree))
    excess[_clashes(tree, structure, upward) | must_split(tree)] = np.inf
    if structure.capacity is not None:
        excess[tree.node_weight > structure.capacity] = np.inf
    block = _blocks(tree, excess)
    heights = np.where(block < 0, tree.heights, 0)
    if structure.acyclic:
        inside = np.flatnonzero(block >= 0)
        inside = inside[np.argsort(-instance.similarity[inside], kind="stable")]
        ends = instance.edges[inside]
        spare = inside[meeting(instance.n, ends, ends) < np.arange(len(inside))]
        heights[spare] = tree.node_weight[block[spare]]
    return Tree.from_heights(instance, heights, ties(tree))


def stop_within(tree: Tree, frame: Bools) -> Tree:
    """Like `stop_early`, where a cluster becomes a leaf by deleting its edges outside a frame."""
    outside = np.where(frame, 0.0, tree.instance.similarity)
    block = _blocks(tree, np.bincount(tree.cut_at, outside, len(tree)).astype(np.float64))
    finishing = np.where(frame, 0, tree.node_weight[block])
    return Tree.from_heights(tree.instance, np.where(block < 0, tree.heights, finishing))


def checked_merges(merges: ArrayLike, n: int) -> Ints:
    """Return the first two columns of a linkage of n vertices, or raise `InputError`."""
    try:
        given = np.asarray(merges, np.float64)
    except (TypeError, ValueError) as error:
        raise InputError(f"a linkage must be a table of numbers: {error}") from error
    if n == 1 and not given.size:
        return np.empty((0, 2), np.int64)
    if given.ndim != 2 or len(given) != n - 1 or given.shape[1] < 2:
        raise InputError(f"a linkage of {n} vertices has {n - 1} rows, not the shape {given.shape}")
    given = given[:, :2]
    known = (given >= 0) & (given < np.arange(n, 2 * n - 1)[:, None]) & (given == np.rint(given))
    if not known.all():
        row = int(known.all(axis=1).argmin())
        raise InputError(f"row {row} of the linkage merges a cluster that does not exist yet")
    rows = np.ascontiguousarray(given, np.int64)
    uses = np.bincount(rows.ravel(), minlength=1)
    if uses.max() > 1:
        raise InputError(f"the linkage merges cluster {uses.argmax()} twice")
    return rows


def _blocks(tree: Tree, excess: Floats) -> Ints:
    """For each edge, the node that holds it and becomes a leaf, or -1."""
    stop, own = np.full(len(tree), -1), tree.node_cost.copy()
    _choose_stops(tree.parent, tree.node_weight, own, excess, np.zeros(len(tree)), stop)
    return stop[tree.cut_at]


def _clashes(tree: Tree, structure: Structure, upward: Ints) -> Bools:
    """For each node, whether it holds two vertices that may not share a leaf."""
    instance, listed = tree.instance, np.zeros(len(tree), np.int64)
    if len(structure.other):
        if instance.constraints:  # then the edges do not hold each node together
            homes = lowest_common(tree, structure.pairs())
        else:
            row = meeting(instance.n, instance.edges.take(upward, axis=0), structure.pairs())
            homes = np.append(tree.cut_at[upward], 0)[row]
        listed += np.bincount(homes, minlength=len(tree))
        add_to_parents(tree.parent, listed)
    if not structure.allowed:
        return listed > 0
    size = tree.subtree_sums(np.ones(instance.n, np.int64))
    return np.asarray(listed < size * (size - 1) // 2)


def _empty_forest(n: int) -> tuple[Ints, Floats, Ints]:
    """Return the links, their strengths and a pseudo-random rank for each vertex."""
    return np.arange(n), np.full(n, -1.0), np.arange(n) * 2654435761 % 2**32


@light_kernel
def _close_cycles(ends: Ints, similarity: Floats, link: Ints, strength: Floats, rank: Ints) -> None:
    """Add edges in turn to a maximum spanning forest. Each one's similarity is overwritten by
    that of the edge it pushes out, or by zero if it closes no cycle.

    Sliding an edge's end along a stronger edge changes no cycle's weakest edge. So the forest can
    be kept with every link pointing to a higher rank, which keeps it shallow.
    """
    for e in range(len(ends)):
        a, b, value = ends[e, 0], ends[e, 1], similarity[e]
        while value >= 0 and a != b:
            if rank[a] > rank[b]:
                a, b = b, a
            while strength[a] >= 0 and strength[link[a]] >= strength[a]:
                link[a] = link[link[a]]
            above = link[a]
            if strength[a] < value:
                link[a] = b
                strength[a], value = value, strength[a]
            a = above
        similarity[e] = max(value, 0.0)


@light_kernel
def _choose_stops(
    parent: Ints, weight: Ints, own: Floats, excess: Floats, below: Floats, stop: Ints
) -> None:
    """Find for each node the highest node at or above it that is cheaper as a leaf."""
    for node in range(len(parent) - 1, -1, -1):
        cost = own[node] + below[node]
        if weight[node] * excess[node] <= cost:
            cost, stop[node] = weight[node] * excess[node], node
        if node:
            below[parent[node]] += cost
            excess[parent[node]] += excess[node]
    for node in range(1, len(parent)):
        if stop[parent[node]] >= 0:
            stop[node] = stop[parent[node]]
