"""Flat clusterings cut from a tree."""

import heapq
from numbers import Integral, Real

import numpy as np

from hcf_models.arrays import Ints
from hcf_models.errors import InputError, log
from hcf_models.tree import Tree


def flat_labels(tree: Tree, *, clusters: int | None = None, size: float | None = None) -> Ints:
    """Return each vertex's cluster, numbered from 0 as they first appear. By default, its leaf.

    With `size`, the clusters are the largest nodes of at most that weight. With `clusters`, the
    heaviest node is split until there are that many; if the last has too many children, its
    lightest stay together. A leaf is never split, however heavy.
    """
    if clusters is not None and size is not None:
        raise InputError("choose either a number of clusters or a size")
    if size is not None:
        if not (isinstance(size, Real) and float(size) > 0):
            raise InputError(f"the size must be a positive number, not {size!r}")
        apart = np.append(True, tree.node_weight[tree.parent[1:]] > size)
    elif clusters is not None:
        if not (isinstance(clusters, Integral) and clusters > 0):
            raise InputError(f"the number of clusters must be a positive integer, not {clusters!r}")
        apart = _split_heaviest(tree, clusters)
    else:
        apart = np.ones(len(tree), np.bool_)
    owner = list(range(len(tree)))
    for node in np.flatnonzero(~apart).tolist():
        owner[node] = owner[tree.parent[node]]
    _, first, label = np.unique(
        np.array(owner)[tree.leaf_of], return_index=True, return_inverse=True
    )
    return np.asarray(np.argsort(np.argsort(first))[label], np.int64)


def _split_heaviest(tree: Tree, clusters: int) -> np.ndarray:
    """Mark the nodes that do not stay with their parent."""
    weight, apart = tree.node_weight.tolist(), np.zeros(len(tree), np.bool_)
    apart[0], missing, heap = True, clusters - 1, [(0, 0)]
    while missing and heap:
        children = sorted(tree.children(heapq.heappop(heap)[1]), key=lambda child: -weight[child])
        if len(children) - 1 > missing:
            apart[children[:missing]] = True
            return apart
        apart[children] = True
        missing -= max(len(children) - 1, 0)
        for child in children:
            heapq.heappush(heap, (-weight[child], child))
    if missing:
        log.warning("the tree has %d leaves, so it gives no more clusters", clusters - missing)
    return apart
