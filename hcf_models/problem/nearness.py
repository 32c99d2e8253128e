"""How near the parts of a tree are that share no similarity, so that the cost cannot tell."""

import numpy as np

from hcf_models.arrays import Bools, Floats, Ints
from hcf_models.problem.connectivity import component_labels
from hcf_models.problem.metric import Metric
from hcf_models.problem.tree import Tree

#: The tail of a Gaussian kernel gives splits so small a share of the cost that no method sees it.
_UNSEEN = 1e-12


def free_top(tree: Tree) -> Bools:
    """Mark the nodes from the root down that split at no cost, if distances are known.

    Any other order of those splits costs the same. Constraints may need the nodes below the root.
    """
    instance, top, cost = tree.instance, np.zeros(len(tree), np.bool_), tree.node_cost
    free = (cost <= _UNSEEN * cost.sum()) & ~tree.is_leaf
    if instance.metric is None or not free[0]:
        return top
    if instance.similarity_unit is not None:  # costs are exact, so none is too small to count
        free &= cost == 0
    if free[0]:
        top[0] = True
        for node in () if instance.constraints else np.flatnonzero(free)[1:].tolist():
            top[node] = top[tree.parent[node]]
    return top


def bridges(tree: Tree, top: Bools) -> Ints:
    """Return pairs of vertices between the parts just below `top`, the nearest first.

    They hold a minimum spanning tree of the parts, so joining along them is single linkage. Under
    edge lengths, parts that share no edge have no distance and no bridge.
    """
    instance, metric = tree.instance, tree.instance.metric
    if metric is None or not top[0]:
        return np.empty((0, 2), np.int64)
    owner = np.arange(len(tree))
    for node in np.flatnonzero(~top & ~top[tree.parent]).tolist():
        owner[node] = owner[tree.parent[node]]
    part = np.unique(owner[tree.leaf_of], return_inverse=True)[1]
    if metric.kind == "lengths":
        between = part[instance.edges[:, 0]] != part[instance.edges[:, 1]]
        pairs, distances = instance.edges[between], metric.values[between]
    else:
        pairs, distances = np.empty((0, 2), np.int64), np.empty(0)
        while part.any():  # Boruvka's algorithm
            more, lengths = _nearest_other_part(metric, part)
            pairs, distances = np.vstack((pairs, more)), np.append(distances, lengths)
            part = component_labels(int(part.max()) + 1, part[more])[part]
    return np.asarray(pairs[np.argsort(distances, kind="stable")])


def _nearest_other_part(metric: Metric, part: Ints) -> tuple[Ints, Floats]:
    """Return each part's shortest pair to another. The numbers of two parts differ in some bit."""
    other, distance = np.full(len(part), -1), np.full(len(part), np.inf)
    for bit in range(int(part.max()).bit_length()):
        sides = [np.flatnonzero(part >> bit & 1 == side) for side in (0, 1)]
        for here, there in (sides, sides[::-1]):
            length, found = _nearest_among(metric, here, there)
            better = length <= distance[here]
            other[here[better]], distance[here[better]] = there[found[better]], length[better]
    by_distance = np.argsort(distance, kind="stable")
    best = by_distance[np.unique(part[by_distance], return_index=True)[1]]
    return np.column_stack((best, other[best])), distance[best]


def _nearest_among(metric: Metric, here: Ints, there: Ints) -> tuple[Floats, Ints]:
    if metric.kind == "matrix":
        block = metric.values[np.ix_(here, there)]
        return block.min(axis=1), block.argmin(axis=1)
    from scipy.spatial import KDTree

    length, found = KDTree(metric.values[there]).query(metric.values[here])
    return np.asarray(length), np.asarray(found)
