"""Classes defined by pairs that must part. Their flat problem is multicut."""

import math
from abc import abstractmethod
from functools import partial

import numpy as np

from hcf_models.arrays import Bools, Floats, Ints, kernel
from hcf_models.leaves.base import Covers, LeafClass, Structure
from hcf_models.leaves.membership import MEMO
from hcf_models.leaves.regions import cut_balls
from hcf_models.problem.instance import Adjacency, Instance
from hcf_models.problem.paths import Ball, clear, grow, tie_broken, trace


class PairwiseClass(LeafClass):
    """A leaf holds no two partners. Each path from v to a partner is a cover row of v."""

    _latest: tuple[Instance, Structure] | None = None

    @abstractmethod
    def list_pairs(self, instance: Instance) -> Structure:
        """Return the partners, or the pairs that are not partners if those are the short list."""

    def __setattr__(self, name: str, value: object) -> None:
        vars(self).pop("_latest", None)  # another limit means other pairs
        super().__setattr__(name, value)

    def structure(self, instance: Instance) -> Structure:
        return self._listed(instance)

    def _listed(self, instance: Instance) -> Structure:
        latest = self._latest
        if latest is None or latest[0] is not instance:
            latest = self._latest = instance, self.list_pairs(instance)
        return latest[1]

    def __getstate__(self) -> dict[str, object]:
        return {k: v for k, v in vars(self).items() if k not in ("_latest", MEMO)}

    def contains(self, instance: Instance, vertices: Ints, edges: Ints) -> bool:
        # A subclass that asks this as part of its own rule has no structure.
        pairs, size = self.structure(instance) or self._listed(instance), len(vertices)
        listed = _listed_within(pairs, np.sort(np.asarray(vertices, np.int64)))
        return listed == (size * (size - 1) if pairs.allowed else 0)

    def separate(self, instance: Instance, x: Floats, y: Floats, tolerance: float) -> Covers:
        pairs, limit = self.structure(instance), x - tolerance
        return Covers.collect(
            instance.n,
            np.flatnonzero((limit > 0) & (pairs.allowed | (np.diff(pairs.start) > 0))),
            partial(
                _short_paths,
                instance.adjacency,
                pairs,
                tie_broken(y, tolerance),
                limit,
                Ball.empty(instance),
                np.zeros(instance.n, np.bool_),
            ),
        )

    def round_flat(self, instance: Instance, edges: Ints, terminals: Ints, y: Floats) -> Ints:
        """Cut off balls of radius below 1/2. Two vertices of one are nearer than partners are."""
        return cut_balls(
            instance,
            edges,
            terminals,
            y,
            radius=1 / 2,
            seed_share=1 / max(len(terminals), 1),
            pending=partial(self.unfinished, instance),
        )

    def factor(self, terminals: int) -> float:
        return 4 * math.log(terminals + 1)


@kernel
def _listed_within(pairs: Structure, vertices: Ints) -> int:
    """Count the ordered listed pairs among ascending vertices."""
    count = 0
    for v in vertices:
        for i in range(pairs.start[v], pairs.start[v + 1]):
            low, high = 0, len(vertices) - 1
            while low < high:
                middle = (low + high) >> 1
                if vertices[middle] < pairs.other[i]:
                    low = middle + 1
                else:
                    high = middle
            count += vertices[low] == pairs.other[i]
    return count


@kernel
def _short_paths(
    graph: Adjacency,
    pairs: Structure,
    length: Floats,
    limit: Floats,
    ball: Ball,
    listed: Bools,
    terminals: Ints,
    sizes: Ints,
    edges: Ints,
) -> None:
    """List the path from each terminal v to its nearest partner, if shorter than `limit[v]`."""
    used = 0
    for row in range(len(terminals)):
        v = terminals[row]
        count = grow(graph, length, v, limit[v], ball)
        for i in range(pairs.start[v], pairs.start[v + 1]):
            listed[pairs.other[i]] = True
        for i in range(1, count):
            if listed[ball.order[i]] != pairs.allowed:
                end = trace(ball, ball.order[i], edges, used)
                sizes[row], used = end - used, end
                break
        for i in range(pairs.start[v], pairs.start[v + 1]):
            listed[pairs.other[i]] = False
        clear(ball, count)
