"""Trees. The flat problem is the feedback edge set with terminals."""

import math
from functools import partial
from typing import Any

import numpy as np

from hcf_models.arrays import Floats, Ints, light_kernel
from hcf_models.leaves.base import Covers, LeafClass, Structure
from hcf_models.leaves.regions import MARGIN, cut_balls
from hcf_models.problem.components import Component
from hcf_models.problem.instance import Adjacency, Instance
from hcf_models.problem.paths import Ball, clear, grow, tie_broken, trace


class Trees(LeafClass):
    """A leaf has no cycle. Each cycle through v is a cover row of v."""

    name = "trees"

    def contains(self, instance: Instance, vertices: Ints, edges: Ints) -> bool:
        return len(edges) == len(vertices) - 1

    def separate(self, instance: Instance, x: Floats, y: Floats, tolerance: float) -> Covers:
        limit = x - tolerance
        return Covers.collect(
            instance.n,
            np.flatnonzero(limit > 0),
            partial(
                _short_cycles,
                instance.adjacency,
                tie_broken(y, tolerance),
                limit,
                Ball.empty(instance),
                np.empty(instance.n, np.int64),
            ),
        )

    def round_flat(self, instance: Instance, edges: Ints, terminals: Ints, y: Floats) -> Ints:
        """Cut the edges with y >= 1/3, then balls of radius below 1/3 round the terminals.

        In such a ball each fundamental cycle of the shortest-path tree is shorter than 1, so it
        holds no terminal, and a vertex on any cycle lies on a fundamental one.
        """
        if not len(terminals):
            return edges[:0]
        long = y[edges] >= MARGIN / 3
        balls = cut_balls(
            instance,
            edges[~long],
            terminals,
            y,
            radius=1 / 3,
            seed_share=1 / len(terminals),
            pending=partial(self.unfinished, instance),
        )
        return np.union1d(edges[long], balls)

    def factor(self, terminals: int) -> float:
        return 3 + 6 * math.log(terminals + 1)

    def structure(self, instance: Instance) -> Structure:
        return Structure.of(instance.n, acyclic=True)

    def restricted(self, component: Component) -> LeafClass:
        return self

    def to_json(self, instance: Instance) -> dict[str, Any]:
        return {"kind": "trees"}


@light_kernel
def _short_cycles(
    graph: Adjacency,
    length: Floats,
    limit: Floats,
    ball: Ball,
    branch: Ints,
    terminals: Ints,
    sizes: Ints,
    edges: Ints,
) -> None:
    """List the shortest cycle through each terminal v, if it is shorter than `limit[v]`.

    It consists of two branches of the shortest-path tree and one edge between them, and all its
    vertices lie within half its length of v.
    """
    used = 0
    for row in range(len(terminals)):
        v = terminals[row]
        count = grow(graph, length, v, limit[v] / 2, ball)
        branch[v] = v
        for i in range(1, count):
            a = ball.order[i]
            branch[a] = a if ball.previous[a] == v else branch[ball.previous[a]]
        shortest, closing, tail = limit[v], -1, -1
        for i in range(1, count):
            a = ball.order[i]
            for arc in range(graph.start[a], graph.start[a + 1]):
                b, e = graph.neighbour[arc], graph.edge[arc]
                around = ball.distance[a] + length[e] + ball.distance[b]
                if around < shortest and branch[a] != branch[b] and e != ball.via[a]:
                    shortest, closing, tail = around, arc, a
        if closing >= 0:
            edges[used] = graph.edge[closing]
            end = trace(ball, graph.neighbour[closing], edges, trace(ball, tail, edges, used + 1))
            sizes[row], used = end - used, end
        clear(ball, count)
