"""Exact separation of spreading rows: shortest-path trees that hold too much near their root."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from hcf_models.arrays import Floats, Ints, kernel
from hcf_models.formulation.witness import Batch, Family, Witness
from hcf_models.instance import Adjacency, Instance
from hcf_models.paths import Ball, clear, grow, tie_broken
from hcf_models.program import Rows, owners

#: One call returns about this many arcs at most, which bounds its time and memory.
MAX_ARCS = 100_000


class Crowd(NamedTuple):
    """A tree: its root, its arcs with parents first, the weight below each, and its weight."""

    root: int
    arcs: Ints
    below: Ints
    total: int


def by_arc(instance: Instance) -> Adjacency:
    """Return the graph with its arcs numbered in place of its edges, for directed lengths."""
    return instance.adjacency._replace(edge=np.arange(2 * instance.m))


def crowded_balls(
    instance: Instance, weight: Ints, length: Floats, radius: Floats, room: Floats
) -> Iterator[Crowd]:
    """Yield a tree for each v where the sum of w(u) (radius[v] - dist(v, u)) can exceed room[v].

    `length` holds one value for each arc of `instance.adjacency`. The sum is largest over the
    vertices nearer than the radius, and the tree is that of their shortest paths.
    """
    n = instance.n
    start, total = np.zeros(n + 1, np.int64), np.zeros(n, np.int64)
    arcs, below = np.empty((2, min(n * n, MAX_ARCS + n)), np.int64)
    scratch = Ball.empty(instance), np.zeros(n, np.int64)
    _crowded(by_arc(instance), weight, length, radius, room, *scratch, start, total, arcs, below)
    for v in np.flatnonzero(total).tolist():
        own = slice(start[v], start[v + 1])
        yield Crowd(v, arcs[own].copy(), below[own].copy(), int(total[v]))


def spreading_rows(
    instance: Instance, y: Floats, terminals: Ints, limit: float, tolerance: float = 1e-6
) -> Rows:
    """Return the most violated spreading row of each terminal, with edges as the columns.

    The rows say that the component of a terminal weighs at most `limit`.
    """
    radius, edge = np.zeros(instance.n), instance.adjacency.edge
    radius[terminals] = 1.0
    room = np.full(instance.n, limit * (1 + tolerance))
    length = tie_broken(y, tolerance)[edge]
    return Rows.join(
        [
            Rows(
                np.array([0, len(arcs)]), edge[arcs], below * 1.0, np.array([total - limit], float)
            )
            for _, arcs, below, total in crowded_balls(
                instance, instance.weight, length, radius, room
            )
        ]
    )


class Spreading(Family):
    """The paper's spreading rows. Witnesses are trees of arcs.

    Over a block, the mean of t (1 - x) is at most top (1 - x), and at most mean - low x. The
    variant uses the second, which is the smaller when x is below 1/2.
    """

    name = "spreading"

    def find(self, point: Floats, block: int, tolerance: float) -> Iterator[Witness]:
        levels, x = self.levels, point[self.columns["x"][block]]
        y = tie_broken(point[self.columns["y"][block]], tolerance)
        top = levels.top[block]
        room = np.minimum(top * (1 - x), levels.mean[block] - levels.low[block] * x)
        for v, *tree in crowded_balls(
            self.instance, levels.weight, y[self.instance.adjacency.edge], 1 - x,
            room + tolerance * top,
        ):  # fmt: skip
            yield Witness(self.name, block, v, tree[0], tree[1], tree[2], bool(x[v] < 1 / 2))

    def rows(self, batch: Batch) -> Rows:
        levels, block, edges = self.levels, batch.block, self.instance.adjacency.edge[batch.items]
        slope = np.where(batch.variant, levels.low[block], levels.top[block])
        level = np.where(batch.variant, levels.mean[block], levels.top[block])
        terms = [
            (batch.row, self.columns["y"][block[batch.row], edges], batch.below),
            (batch.each, self.columns["x"][block, batch.root], batch.total - slope),
        ]
        return self.rows_of_terms(terms, batch.total - level)

    def describe(self, witness: Witness) -> list[Any]:
        edges = self.instance.adjacency.edge[witness.items].tolist()
        return [self.name + "_mean" * witness.variant, witness.block, witness.root, edges]


def tails(instance: Instance) -> Ints:
    """Return the vertex at which each arc starts."""
    return owners(instance.adjacency.start)


@kernel
def _crowded(
    graph: Adjacency,
    weight: Ints,
    length: Floats,
    radius: Floats,
    room: Floats,
    ball: Ball,
    held: Ints,
    start: Ints,
    total: Ints,
    arcs: Ints,
    below: Ints,
) -> None:
    used = 0
    for v in range(len(weight)):
        if radius[v] > 0 and used + len(weight) <= len(arcs):
            count = grow(graph, length, v, radius[v], ball)
            crowd = 0.0
            for i in range(count):
                u = ball.order[i]
                held[u] = weight[u]
                crowd += weight[u] * (radius[v] - ball.distance[u])
            if crowd > room[v]:
                for i in range(count - 1, 0, -1):
                    u = ball.order[i]
                    held[ball.previous[u]] += held[u]
                    arcs[used + i - 1], below[used + i - 1] = ball.via[u], held[u]
                total[v] = held[v]
                used += count - 1
            clear(ball, count)
        start[v + 1] = used
