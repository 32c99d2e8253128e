"""Dijkstra's algorithm up to a radius, for kernels that call it from many sources."""

from typing import NamedTuple

import numpy as np

from hcf_models.arrays import Floats, Ints, light_kernel
from hcf_models.problem.instance import Adjacency, Instance


class Ball(NamedTuple):
    """Scratch space that `grow` fills and `clear` resets, so a search costs only what it visits."""

    #: Infinite outside the ball.
    distance: Floats
    #: The last edge and the last vertex but one of each shortest path; -1 at the centre.
    via: Ints
    previous: Ints
    #: The ball's vertices, nearest first.
    order: Ints
    heap_key: Floats
    heap_vertex: Ints

    @classmethod
    def empty(cls, instance: Instance) -> "Ball":
        """Allocate scratch space for searches in this instance."""
        n, arcs = instance.n, 2 * instance.m + 1
        via, previous, order = (np.empty(n, np.int64) for _ in range(3))
        return cls(
            np.full(n, np.inf), via, previous, order, np.empty(arcs), np.empty(arcs, np.int64)
        )


@light_kernel
def grow(graph: Adjacency, length: Floats, centre: int, radius: float, ball: Ball) -> int:
    """Find the centre and all vertices nearer to it than `radius`. Returns how many there are."""
    key, item = ball.heap_key, ball.heap_vertex
    ball.distance[centre] = key[0] = 0.0
    ball.via[centre] = ball.previous[centre] = -1
    item[0] = centre
    queued, count = 1, 0
    while queued:
        reach, v = key[0], item[0]
        queued -= 1
        _sink(key, item, queued)
        if reach > ball.distance[v]:
            continue
        ball.order[count] = v
        count += 1
        for i in range(graph.start[v], graph.start[v + 1]):
            u, further = graph.neighbour[i], reach + length[graph.edge[i]]
            if further < radius and further < ball.distance[u]:
                ball.distance[u], ball.via[u], ball.previous[u] = further, graph.edge[i], v
                slot = queued
                queued += 1
                while slot and key[(slot - 1) >> 1] > further:
                    key[slot], item[slot] = key[(slot - 1) >> 1], item[(slot - 1) >> 1]
                    slot = (slot - 1) >> 1
                key[slot], item[slot] = further, u
    return count


@light_kernel
def clear(ball: Ball, count: int) -> None:
    """Forget the last search, which found `count` vertices."""
    for i in range(count):
        ball.distance[ball.order[i]] = np.inf


@light_kernel
def trace(ball: Ball, v: int, edges: Ints, used: int) -> int:
    """Append the edges from v back to the centre at `edges[used]`. Returns the new `used`."""
    while ball.via[v] >= 0:
        edges[used] = ball.via[v]
        used += 1
        v = ball.previous[v]
    return used


@light_kernel
def _sink(key: Floats, item: Ints, size: int) -> None:
    """Put the entry at `size` in place of the heap's top."""
    slot = 0
    while 2 * slot + 1 < size:
        child = 2 * slot + 1
        if child + 1 < size and key[child + 1] < key[child]:
            child += 1
        if key[child] >= key[size]:
            break
        key[slot], item[slot] = key[child], item[child]
        slot = child
    key[slot], item[slot] = key[size], item[size]


def tie_broken(y: Floats, tolerance: float) -> Floats:
    """Lengthen edges by far less than the tolerance, so that of equal paths the one with the
    fewest edges wins. Its row is the sparsest and the strongest."""
    return np.maximum(y, 0.0) + tolerance / (16 * len(y) + 1)
