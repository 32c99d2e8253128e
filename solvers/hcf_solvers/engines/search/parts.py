"""The connected components of an instance, each as a small problem of its own."""

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from hcf_models.arrays import Bools, Ints, offsets
from hcf_models.leaves.base import Structure
from hcf_models.problem.connectivity import component_labels
from hcf_models.problem.exact import exact
from hcf_models.problem.instance import Instance
from hcf_models.problem.tree import Tree
from hcf_models.support.errors import TooLargeError
from hcf_solvers.engines.search.bits import CAPACITY
from hcf_solvers.run.state import Run

#: The largest component for a class without a structure, and the least graph to be levelled.
MAX_PLAIN_VERTICES, LEVELLED_FROM = 24, 15


@dataclass(frozen=True)
class Part:
    """One component. `vertices` and `edges` hold the instance's numbers, ascending.

    `ends` and `weight` use positions in `vertices`. An edge's similarity is exactly its entry in
    `multiples` times `unit`.
    """

    vertices: Ints
    edges: Ints
    ends: Ints
    weight: Ints
    multiples: list[int]
    unit: Fraction

    @property
    def n(self) -> int:
        """The number of vertices."""
        return len(self.vertices)

    @property
    def m(self) -> int:
        """The number of edges."""
        return len(self.edges)

    def cost(self, heights: Ints) -> Fraction:
        """Return the exact cost of cutting each edge in a cluster of the given weight."""
        return sum(map(int.__mul__, self.multiples, heights.tolist())) * self.unit

    def conflicts(self, structure: Structure) -> Bools:
        """Return the pairs that may not share a leaf, in time that depends on this part alone."""
        first = structure.start[self.vertices]
        count = structure.start[self.vertices + 1] - first
        tails = np.repeat(np.arange(self.n), count)
        listed = structure.other[np.arange(len(tails)) + (first + count - count.cumsum())[tails]]
        heads = np.minimum(np.searchsorted(self.vertices, listed), self.n - 1)
        inside = self.vertices[heads] == listed
        matrix = np.full((self.n, self.n), structure.allowed)
        matrix[tails[inside], heads[inside]] = not structure.allowed
        if structure.capacity is not None:
            matrix |= self.weight[:, None] + self.weight > structure.capacity
        np.fill_diagonal(matrix, False)
        return matrix


class Standing:
    """The best tree of a part, as the weight of the cluster that cuts each edge, and its bound."""

    def __init__(self, part: Part, heights: Ints) -> None:
        self.part, self.heights, self.cost = part, heights, part.cost(heights)
        self.bound = Fraction(0)
        #: The share of the bound that may be a rounding error.
        self.tolerance = 0.0

    @property
    def solved(self) -> bool:
        """Whether the bound meets the tree."""
        return self.bound >= self.cost

    def offer(self, heights: Ints) -> None:
        """Keep a tree if it is cheaper."""
        if (cost := self.part.cost(heights)) < self.cost:
            self.heights, self.cost = heights, cost

    def prove(self, bound: Fraction, tolerance: float = 0.0) -> None:
        """Keep a bound if it is higher."""
        if bound > self.bound:
            self.bound, self.tolerance = bound, tolerance


class Parts:
    """The components that are left when the edges of similarity zero are cut, which is free.

    With `levelled`, the graph must be complete and its leaves single vertices. Then `base` times
    the product of their weights is first taken off every pair. That part costs `offset` in every
    binary tree, and no less in others.
    """

    def __init__(self, instance: Instance, levelled: bool = False) -> None:
        self.instance, self._positive = instance, instance.similarity > 0
        self.base = self.offset = Fraction(0)
        self._rest: tuple[list[int], Fraction] | None = None
        if levelled:
            self._level()
        edges = np.flatnonzero(self._positive)
        component = component_labels(instance.n, instance.edges[edges])
        self._owner = component[instance.edges[edges, 0]]
        count = int(component.max()) + 1
        self._vertices = np.argsort(component, kind="stable"), offsets(component, count)
        self._edges = edges[np.argsort(self._owner, kind="stable")], offsets(self._owner, count)
        #: The number of vertices in each part.
        self.sizes: Ints = np.bincount(component)

    def costly(self, heights: Ints) -> Ints:
        """Return the parts in which a tree with these heights cuts an edge, smallest first."""
        found = np.unique(self._owner[heights[self._positive] > 0])
        return found[np.argsort(self.sizes[found], kind="stable")]

    def tree(self, heights: Ints) -> Tree:
        """Return the tree of the whole graph in which the parts' edges have these heights."""
        instance = self.instance
        heights = np.where(self._positive, heights, instance.total_weight + 1)
        if self._rest is not None:  # make it binary, which raises no height of a part's edge
            label, joined = np.arange(instance.n), np.zeros((instance.n, instance.n), np.int64)
            for u, v in instance.edges[np.argsort(heights, kind="stable")].tolist():
                if label[u] != label[v]:
                    first, second = label == label[u], label == label[v]
                    joined[np.ix_(first, second)] = instance.weight[first | second].sum()
                    label[first] = label[v]
            heights = (joined + joined.T)[instance.edges[:, 0], instance.edges[:, 1]]
        return Tree.from_heights(instance, heights)

    def _level(self) -> None:
        weight = self.instance.weight.tolist()
        multiples, unit = self._multiples(np.arange(self.instance.m))
        pairs = [weight[u] * weight[v] for u, v in self.instance.edges.tolist()]
        least = min(map(int.__floordiv__, multiples, pairs))
        rest = [multiple - least * own for multiple, own in zip(multiples, pairs, strict=True)]
        self._rest, self._positive = (rest, unit), np.array([own > 0 for own in rest])
        self.base = least * unit
        self.offset = self.base * (sum(weight) ** 3 - sum(own**3 for own in weight)) / 3

    def __getitem__(self, k: int) -> Part:
        vertices, edges = (
            order[start[k] : start[k + 1]] for order, start in (self._vertices, self._edges)
        )
        ends = np.searchsorted(vertices, self.instance.edges[edges])
        return Part(vertices, edges, ends, self.instance.weight[vertices], *self._multiples(edges))

    def _multiples(self, edges: Ints) -> tuple[list[int], Fraction]:
        """Write the edges' similarities as integers without a common factor, times one unit."""
        if self._rest is not None:
            multiples, unit = [self._rest[0][e] for e in edges.tolist()], self._rest[1]
        elif (scaled := self.instance.integer_similarity) is not None:
            multiples, unit = scaled[0][edges].tolist(), scaled[1]
        else:
            values = [exact(value) for value in self.instance.similarity[edges].tolist()]
            unit = Fraction(1, math.lcm(*(value.denominator for value in values)))
            multiples = [int(value / unit) for value in values]
        factor = math.gcd(*multiples)
        return [multiple // factor for multiple in multiples], unit * factor


def costly_parts(run: Run, structure: Structure | None) -> tuple[Parts, list[int]]:
    """Return the parts, and those in which the run's tree cuts an edge, smallest first.

    Raises `TooLargeError` if one of those is too large for the search.
    """
    instance = run.instance
    singletons = structure is not None and structure.allowed and not len(structure.other)
    complete = 2 * instance.m == instance.n * (instance.n - 1) and instance.similarity.all()
    parts = Parts(
        instance, bool(singletons and complete and LEVELLED_FROM <= instance.n <= CAPACITY)
    )
    costly = parts.costly(run.tree.heights)
    largest = int(parts.sizes[costly].max(initial=0))
    if largest > (limit := MAX_PLAIN_VERTICES if structure is None else CAPACITY):
        raise TooLargeError(
            f"the exact search takes components of up to {limit} vertices with these leaves,"
            f" not {largest:,}: use --method auto or --method heuristic"
        )
    return parts, costly.tolist()


def components_fit(run: Run) -> bool:
    """Are the components in which the run's tree cuts an edge small enough for the search?"""
    try:
        costly_parts(run, run.leaves.structure(run.instance))
    except TooLargeError:
        return False
    return True
