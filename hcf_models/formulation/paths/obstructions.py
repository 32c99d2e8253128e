"""For an anchor and each vertex c, a short way under y(c, .) to show that their leaf must end.

An obstruction is a connected subgraph at the anchor that no leaf holds together with c. It leads to
a vertex that is apart from either, or closes a cycle, or weighs more than a leaf may.
"""

import heapq

import numpy as np
from numpy.typing import NDArray

from hcf_models.arrays import Bools, Floats, Ints, kernel
from hcf_models.formulation.paths.distances import FAR, AnchorPaths, Table, trace
from hcf_models.formulation.paths.layout import BLOCK, PathLayout, Singles, at, bare, wide

Short = NDArray[np.uint16]


class AnchorObstructions:
    """The one for c is `edges[c, :count[c]]`, from the anchor outwards, and `length[c]` long.

    Where c itself is apart from the anchor, it is empty. Where none is found, its length is 1.
    """

    def __init__(self, layout: PathLayout) -> None:
        n = len(layout.weight)
        self._layout, self._path = layout, np.empty(2 * n + 1, np.int64)
        self.length, self.count = np.zeros(n), np.zeros(n, np.int64)
        self.edges = np.empty((n, n + 1), np.uint16)
        self._limited = layout.capacity < int(layout.weight.sum())

    def find(self, y: Singles, anchor: int, distances: AnchorPaths) -> None:
        """Find the obstructions, by each rule that the class has."""
        layout, found = self._layout, (self.length, self.count, self.edges)
        self.length[:] = ~layout.apart[anchor, : len(self.length)]
        self.count[:] = 0
        paths = distances.outward, layout.ends, distances.low, self._path
        if layout.any_apart and self.length.sum() > 1:
            _to_apart(layout.apart, y, anchor, *paths, *found)
        if layout.acyclic:
            _to_cycle(y, *paths, *found)
        if self._limited:
            graph = layout.start, layout.neighbour, layout.edge, layout.weight
            _to_capacity(*graph, layout.capacity, y, anchor, self._path, *found)


@bare
def _keep_if_shorter(
    y: Singles, c: int, path: Ints, size: int, length: Floats, count: Ints, edges: Short
) -> None:
    """Take the edges `path[:size]`, last first, as the obstruction for c if they are shorter."""
    total = 0.0
    for j in range(size):
        total += max(y[at(path[j]), at(c)], 0.0)
    if total < length[c]:
        length[c], count[c] = total, size
        for j in range(size):
            edges[c, j] = path[size - 1 - j]


@bare
def _to_apart(
    apart: Bools,
    y: Singles,
    anchor: int,
    keys: Table,
    ends: Ints,
    low: int,
    path: Ints,
    length: Floats,
    count: Ints,
    edges: Short,
) -> None:
    for c in range(len(length)):
        if not length[c]:
            continue
        nearest, best = FAR, anchor
        for v in range(len(length)):
            key = keys[at(c // BLOCK), at(v), at(c % BLOCK)]
            if key < nearest and (apart[at(anchor), at(v)] or apart[at(c), at(v)]):
                nearest, best = key, v
        if nearest < FAR:
            size = trace(keys, ends, low, c, best, path, wide(0))
            _keep_if_shorter(y, c, path, size, length, count, edges)


@kernel
def _to_cycle(
    y: Singles,
    keys: Table,
    ends: Ints,
    low: int,
    path: Ints,
    length: Floats,
    count: Ints,
    edges: Short,
) -> None:
    """An edge outside the tree of shortest paths closes a cycle with the paths to its ends."""
    nearest, best = np.empty(BLOCK, np.float32), np.empty(BLOCK, np.int32)
    for block in range(len(keys)):
        first = block * BLOCK
        for lane in range(BLOCK):
            nearest[lane], best[lane] = 4 * FAR, -1
        for e in range(len(ends)):
            u, v = at(ends[e, 0]), at(ends[e, 1])
            for lane in range(len(best)):
                one, other = keys[at(block), u, at(lane)], keys[at(block), v, at(lane)]
                in_tree = ((one & low == e) & (one > 0)) | ((other & low == e) & (other > 0))
                own = max(y[at(e), at(first + lane)], np.float32(0)) * np.float32(FAR)
                around = np.float32(one) + np.float32(other) + own
                better = (not in_tree) & (max(one, other) < FAR) & (around < nearest[at(lane)])
                nearest[at(lane)] = around if better else nearest[at(lane)]
                best[at(lane)] = np.int32(e) if better else best[at(lane)]
        for c in range(first, min(first + BLOCK, len(length))):
            path[0] = closing = best[c - first]
            if closing < 0:
                continue
            middle = trace(keys, ends, low, c, ends[closing, 0], path, wide(1))
            size = trace(keys, ends, low, c, ends[closing, 1], path, middle)
            shared = 0  # both paths end with the stem, which is needed once
            while shared < min(middle - 1, size - middle):
                if path[middle - 1 - shared] != path[size - 1 - shared]:
                    break
                shared += 1
            for j in range(middle, size):
                path[j - shared] = path[j]
            _keep_if_shorter(y, c, path, size - shared, length, count, edges)


@kernel
def _to_capacity(
    start: Ints,
    neighbour: Ints,
    edge: Ints,
    weight: Ints,
    capacity: int,
    y: Singles,
    anchor: int,
    path: Ints,
    length: Floats,
    count: Ints,
    edges: Short,
) -> None:
    """Grow a tree by Prim's method until it is too heavy."""
    n = len(length)
    reached = np.empty(n, np.int64)
    for v in range(n):
        reached[v] = -1
    for c in range(n):
        waiting, size, held, total = [(0.0, -1)], 0, 0, 0.0
        while waiting and total < length[c] and (held <= capacity or not size):
            value, arc = heapq.heappop(waiting)
            v = anchor if arc < 0 else neighbour[arc]
            if reached[v] == c:
                continue
            reached[v], held, total = c, held + weight[v], total + max(value, 0.0)
            if arc >= 0:
                size += 1
                path[n - size] = edge[arc]
            for onward in range(start[v], start[v + 1]):
                if reached[neighbour[onward]] != c:
                    heapq.heappush(waiting, (np.float64(y[edge[onward], c]), onward))
        if held > capacity and size:
            _keep_if_shorter(y, c, path[n - size :], size, length, count, edges)
