"""Flat clusters from a tree: by their number or their weight, with pairs kept apart."""

import heapq
from itertools import chain
from numbers import Integral, Real

import numpy as np
from numpy.typing import ArrayLike

from hcf_models.arrays import Bools, Ints
from hcf_models.problem.instance import Instance
from hcf_models.problem.nearness import bridges, free_top
from hcf_models.problem.tree import Tree
from hcf_models.support.errors import InputError, log


def flat_labels(
    tree: Tree,
    *,
    clusters: int | None = None,
    size: float | None = None,
    min_size: float | None = None,
    apart: ArrayLike | None = None,
) -> Ints:
    """Return each vertex's cluster, numbered from 0 as they first appear. By default, its leaf.

    With `size`, the clusters are the largest nodes of at most that weight. With `clusters`, the
    heaviest node is split until there are that many; if the last has too many children, its
    lightest stay together. A leaf is never split, however heavy. Where distances are known, parts
    that share no similarity are split first, and the nearest stay together if they are too many.

    With `min_size`, a part that weighs less joins the cluster that it is most similar to, and does
    not count towards `clusters`. `apart` holds rows of two vertex numbers that never share a
    cluster. It comes before the other wishes, and a note says when one of those is not met.
    """
    if clusters is not None and size is not None:
        raise InputError("choose either a number of clusters or a size")
    if clusters is not None and not (isinstance(clusters, Integral) and clusters > 0):
        raise InputError(f"the number of clusters must be a positive integer, not {clusters!r}")
    for what, value in (("size", size), ("least size", min_size)):
        if value is not None and not (isinstance(value, Real) and float(value) > 0):
            raise InputError(f"the {what} must be a positive number, not {value!r}")
    if size and min_size and min_size > size:
        raise InputError(f"the least size {min_size:g} is above the size {size:g}")
    pairs, least = _pairs(apart, tree.instance.n), min_size or 0
    heavy, opened = tree.node_weight >= least, _holding(tree, pairs)
    top = free_top(tree)
    if (size or 0) < tree.instance.total_weight and clusters != 1:
        opened |= top
    if clusters is None:
        above = tree.parent[1:][heavy[1:]]
        opened[above[tree.node_weight[above] > (size or 0)]] = True
    separate = np.append(True, opened[tree.parent[1:]])
    if clusters is not None:
        _split_heaviest(tree, separate, np.flatnonzero(separate & heavy & ~opened), clusters, heavy)
    owner = list(range(len(tree)))
    for node in np.flatnonzero(~separate).tolist():
        owner[node] = owner[tree.parent[node]]
    labels = _renumbered(np.array(owner)[tree.leaf_of])
    if least or len(pairs) or labels.max() >= (clusters or len(labels)):
        near = labels[bridges(tree, top)]
        labels = _renumbered(_joined(tree.instance, labels, least, clusters, pairs, near))
    count, lightest = int(labels.max()) + 1, np.bincount(labels, tree.instance.weight).min()
    if clusters is not None and count > clusters:
        log.warning("gave %d clusters, not %d, to keep the pairs apart", count, clusters)
    elif clusters is not None and count < clusters:
        parts = "parts of the least size" if least else "leaves"
        log.warning("the tree has %d %s, so it gives no more clusters", count, parts)
    if lightest < least:
        log.warning("a cluster weighs only %d, since there is none that it may join", lightest)
    return labels


def _pairs(apart: ArrayLike | None, n: int) -> Ints:
    pairs = np.asarray([] if apart is None else apart)
    numbers = pairs.dtype.kind in "iu" and pairs.shape[1:] == (2,)
    if pairs.size and not (numbers and 0 <= pairs.min() <= pairs.max() < n):
        raise InputError("apart must hold rows of two vertex numbers")
    return pairs.astype(np.int64).reshape(-1, 2)


def _holding(tree: Tree, pairs: Ints) -> Bools:
    """Mark the nodes that hold both vertices of a pair."""
    parent, marked = tree.parent.tolist(), np.zeros(len(tree), np.bool_)
    for row, (node, other) in enumerate(tree.leaf_of[pairs].tolist()):
        if node == other:
            u, v = (tree.instance.names[end] for end in pairs[row])
            raise InputError(f"{u!r} and {v!r} share a leaf, so they cannot be kept apart")
        while node != other:  # a parent has a lower number than its children
            node, other = parent[max(node, other)], min(node, other)
        while node >= 0 and not marked[node]:
            marked[node], node = True, parent[node]
    return marked


def _split_heaviest(tree: Tree, separate: Bools, parts: Ints, clusters: int, heavy: Bools) -> None:
    """Mark more nodes that do not stay with their parent, until enough parts are heavy."""
    weight, missing = tree.node_weight.tolist(), clusters - len(parts)
    heap = sorted((-weight[node], node) for node in parts.tolist())
    while missing > 0 and heap:
        children = sorted(tree.children(heapq.heappop(heap)[1]), key=lambda child: -weight[child])
        counted = [child for child in children if heavy[child]]
        if len(counted) - 1 > missing:
            separate[counted[:missing]] = True
            return
        if counted:
            separate[children] = True
            missing -= len(counted) - 1
        for child in counted:
            heapq.heappush(heap, (-weight[child], child))


def _joined(
    instance: Instance, labels: Ints, least: float, most: int | None, pairs: Ints, near: Ints
) -> Ints:
    """Join light parts to others, and then any while there are too many, the most similar first.

    The parts that share no similarity follow, in the order of `near`. If there are such, the tree
    has no node for a group of light ones, so light parts become heavy by joining each other.
    """
    weight = np.bincount(labels, instance.weight)
    count, ends = len(weight), np.sort(labels[instance.edges], axis=1)
    keys, link = np.unique(ends @ [count, 1], return_inverse=True)
    links = np.column_stack(np.divmod(keys, count))
    pull = np.bincount(link, instance.similarity, len(keys)) / weight[links].min(axis=1)
    order, similar = np.argsort(-pull, kind="stable"), np.count_nonzero(pull)
    links = np.vstack((links[order[:similar]], near, links[order[similar:]]))
    group, heavy = list(range(count)), (weight >= least).tolist()
    gathered = weight.tolist()
    shunned: list[set[int]] = [set() for _ in group]
    for a, b in labels[pairs].tolist():
        shunned[a].add(b)
        shunned[b].add(a)

    def find(part: int) -> int:
        while group[part] != part:
            group[part] = group[group[part]]
            part = group[part]
        return part

    def join(a: int, b: int, *, any_two: bool) -> bool:
        nonlocal count
        a, b = sorted((find(a), find(b)), key=lambda part: len(shunned[part]))
        wanted = count > (most or count) if any_two else not (heavy[a] and heavy[b])
        if a == b or not wanted or any(find(part) == b for part in shunned[a]):
            return False
        group[a], count = b, count - 1
        gathered[b] += gathered[a]
        heavy[b] = heavy[a] or heavy[b] or (len(near) > 0 and gathered[b] >= least)
        shunned[b] |= shunned[a]
        return True

    by_weight = np.argsort(weight, kind="stable").tolist()
    for any_two in (False, True):
        for a, b in links.tolist():
            join(a, b, any_two=any_two)
        # A part with no edge to follow joins the lightest that may take it.
        cores = [part for part in by_weight if group[part] == part and heavy[part]]
        for part in by_weight:
            if group[part] == part and (count > (most or count) if any_two else not heavy[part]):
                any(join(part, other, any_two=any_two) for other in chain(cores, by_weight))
    return np.array([find(part) for part in range(len(group))])[labels]


def _renumbered(labels: Ints) -> Ints:
    _, first, label = np.unique(labels, return_index=True, return_inverse=True)
    return np.asarray(np.argsort(np.argsort(first))[label], np.int64)
