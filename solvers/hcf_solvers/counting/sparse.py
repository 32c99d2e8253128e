"""The census of a sparse component, by branch and bound over the sets that could be clusters."""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from fractions import Fraction
from functools import cache

import numpy as np

from hcf_models.arrays import Floats, Ints
from hcf_models.support.errors import TooLargeError
from hcf_solvers.counting.census import Census, Law, SetSystem
from hcf_solvers.counting.splits import NEVER, PAID, Space, Sparse, leaf_cost, list_splits
from hcf_solvers.run.stops import StoppedError

MAX_SPARSE_VERTICES, MAX_SPARSE_EDGES = 40, 90
#: The most sets and tied splits that are kept.
MAX_KEPT = 300_000


def sparse_census(component: SetSystem, ceiling: Fraction, flag: Ints) -> Census | None:
    """Count a component's optimal hierarchies. Returns None if the flag was raised.

    `ceiling` is the cost of some tree, and all similarities must be positive.
    """
    search, everything = _TieFinder(component, flag), component.everything
    try:
        cost = search.optimum(everything, int(ceiling / component.reduced[2]))
    except StoppedError:
        return None

    ties = search.ties

    @cache
    def count(members: int) -> int:
        return sum(ways(members))

    def ways(members: int) -> list[int]:
        return [count(side) * count(members ^ side) if side else 1 for side in ties[members]]

    def choices(members: int) -> tuple[Ints, Floats]:
        return np.array(ties[members]), np.array(ways(members), np.float64)

    chance = {everything: 1.0}
    for members in sorted(ties, reverse=True):
        if members in chance:
            for side, own in zip(ties[members], ways(members), strict=True):
                for child in (side, members ^ side) if side else ():
                    chance[child] = chance.get(child, 0.0) + chance[members] * own / count(members)
    sets = sorted(chance)
    shares = np.minimum([chance[members] for members in sets], 1.0)
    uniform = Law(np.array(sets), shares, choices, float(count(everything)))
    leaves = np.array([members for members in sets if 0 in ties[members]])
    return Census(component, cost * component.reduced[2], count, uniform, leaves)


class _TieFinder:
    """Lower bounds on the sets that were visited, and all optimal choices of those solved."""

    def __init__(self, component: SetSystem, flag: Ints) -> None:
        self._graph, self._flag = _graph_of(component), flag
        self._space = Space.of(self._graph)
        self._lower: dict[int, int] = {}
        self._listed = np.empty((MAX_KEPT, 4), np.int64)
        self.ties: dict[int, list[int]] = {}

    def optimum(self, members: int, ceiling: int) -> int:
        """Return a connected set's optimum if within the ceiling, or else a bound above it."""
        lower = self._lower.get(members, 0)
        if lower > ceiling or members in self.ties:
            return lower
        ties, found = list[int](), 0
        if (leaf := leaf_cost(self._graph, members, self._space.link)) <= ceiling:
            ties, ceiling = [0], leaf
        if leaf:  # all similarities are positive, so only a set in the class stops for free
            found = list_splits(
                self._graph, self._space, members, ceiling, self._listed, self._flag
            )
        if self._flag[0]:
            raise StoppedError
        if max(found, len(self._lower)) >= MAX_KEPT:
            raise TooLargeError("too many trees are optimal, or nearly so, to count them")
        splits = self._listed[:found]
        for side, paid, small, large in splits[splits[:, PAID:].sum(axis=1).argsort()].tolist():
            large = max(large, self._lower.get(members ^ side, 0))
            if paid + small + large > ceiling:
                continue
            paid += self.optimum(side, ceiling - paid - large)
            if paid + large <= ceiling:
                paid += self.optimum(members ^ side, ceiling - paid)
                if paid <= ceiling:
                    ties, ceiling = [*ties, side] if paid == ceiling else [side], paid
        if ties:
            self.ties[members] = ties
        self._lower[members] = ceiling + (not ties)
        return self._lower[members]


def _graph_of(component: SetSystem) -> Sparse:
    graph, (multiples, weight, _) = component.graph, component.reduced
    total = int(weight.sum())
    if max(sum(multiples) * total, total**3) >= NEVER:
        raise TooLargeError("the similarities or weights have too many digits for so many vertices")
    matrix = np.zeros((graph.n, graph.n), np.int64)
    matrix[graph.edges, graph.edges[:, ::-1]] = np.array(multiples)[:, None]
    structure, single = component.structure, 1 << np.arange(graph.n)
    conflicts, capacity = structure.conflicts(), total
    if structure.capacity is not None:
        capacity = structure.capacity // int(graph.weight[0] // weight[0])
    conflicts |= (weight[:, None] + weight > capacity) & ~np.eye(graph.n, dtype=np.bool_)
    capacity = min(capacity, int((~conflicts @ weight).max()))
    if conflicts[graph.edges[:, 0], graph.edges[:, 1]].all():
        capacity = 0
    order = np.argsort(-matrix.sum(axis=1), kind="stable")
    near, apart, none = (matrix > 0) @ single, conflicts @ single, np.empty((0, 2), np.int64)
    plain = Sparse(
        weight, matrix, near, order, apart, weight.min(), structure.acyclic, capacity, none
    )
    return plain._replace(terms=np.array([*_terms(plain), (0, 0)]))


def _terms(graph: Sparse) -> Iterator[tuple[int, int]]:
    """Yield the least that an edge or a connected triple outside the class adds to any tree.

    A cut edge pays its similarity for the weight of its ends, and of each third vertex of the
    cluster that cuts it. The first cut within a triple spares one edge at most, or two if they are
    a path and may stay in a leaf.
    """
    matrix, weight, link = graph.matrix, graph.weight, np.empty_like(graph.weight)
    for u, v in np.argwhere(np.triu(matrix)).tolist():
        if leaf_cost(graph, members := 1 << u | 1 << v, link):
            yield members, matrix[u, v] * (weight[u] + weight[v])
    for a, b, c in itertools.combinations(range(len(weight)), 3):
        paid = sorted(
            [matrix[a, b] * weight[c], matrix[a, c] * weight[b], matrix[b, c] * weight[a]]
        )
        if paid[1] and (leaf := leaf_cost(graph, members := 1 << a | 1 << b | 1 << c, link)):
            yield members, paid[0] + paid[1] * (leaf == NEVER)
