"""The components that the search has to solve, and what is known of each."""

from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np

from hcf_models.arrays import Bools, Ints
from hcf_models.leaves.base import Structure
from hcf_models.problem.components import Component, Components, in_lowest_terms
from hcf_models.problem.instance import Instance
from hcf_models.problem.tree import Tree
from hcf_models.support.errors import TooLargeError
from hcf_solvers.engines.search.bits import CAPACITY
from hcf_solvers.run.state import Run

#: The largest component for a class without a structure, and the least graph to be levelled.
MAX_PLAIN_VERTICES, LEVELLED_FROM = 24, 15


def conflicts_in(part: Component, structure: Structure) -> Bools:
    """Return the pairs that may not share a leaf, in time that depends on this component alone."""
    first = structure.start[part.vertices]
    count = structure.start[part.vertices + 1] - first
    tails = np.repeat(np.arange(part.n), count)
    listed = structure.other[np.arange(len(tails)) + (first + count - count.cumsum())[tails]]
    heads = np.minimum(np.searchsorted(part.vertices, listed), part.n - 1)
    inside = part.vertices[heads] == listed
    matrix = np.full((part.n, part.n), structure.allowed)
    matrix[tails[inside], heads[inside]] = not structure.allowed
    if structure.capacity is not None:
        matrix |= part.weight[:, None] + part.weight > structure.capacity
    np.fill_diagonal(matrix, False)
    return matrix


class Standing:
    """The best tree of a part, as the weight of the cluster that cuts each edge, and its bound."""

    def __init__(self, part: Component, heights: Ints) -> None:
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


class Parts(Components):
    """The components that are left when the edges of similarity zero are cut, which is free."""

    #: What `LevelledParts` takes off.
    base = offset = Fraction(0)

    def tree(self, heights: Ints) -> Tree:
        """Return the tree of the whole graph in which the components' edges have these heights."""
        return Tree.from_heights(self.instance, self.parted(heights))


class LevelledParts(Parts):
    """The components of a complete graph once a common part is taken off its similarities.

    That part is `base` times the product of the two weights. Where leaves are single vertices, it
    costs `offset` in every binary tree, and no less in others.
    """

    def __init__(self, instance: Instance) -> None:
        weight = instance.weight.tolist()
        whole = Component(instance, np.arange(instance.n), np.arange(instance.m))
        multiples, self._unit = whole.integers
        products = [weight[u] * weight[v] for u, v in instance.edges.tolist()]
        least = min(map(int.__floordiv__, multiples, products))
        self._rest = [own - least * pair for own, pair in zip(multiples, products, strict=True)]
        super().__init__(instance, np.array([own > 0 for own in self._rest]))
        self.base = least * self._unit
        self.offset = self.base * (sum(weight) ** 3 - sum(own**3 for own in weight)) / 3

    def __getitem__(self, k: int) -> Component:
        part = super().__getitem__(k)
        rest = in_lowest_terms([self._rest[e] for e in part.edges.tolist()], self._unit)
        return _Levelled(part.whole, part.vertices, part.edges, rest)

    def tree(self, heights: Ints) -> Tree:
        """Make the tree binary too, which raises no height of a component's edge."""
        instance = self.instance
        label, joined = np.arange(instance.n), np.zeros((instance.n, instance.n), np.int64)
        for u, v in instance.edges[np.argsort(self.parted(heights), kind="stable")].tolist():
            if label[u] != label[v]:
                first, second = label == label[u], label == label[v]
                joined[np.ix_(first, second)] = instance.weight[first | second].sum()
                label[first] = label[v]
        return Tree.from_heights(instance, (joined + joined.T)[tuple(instance.edges.T)])


@dataclass(frozen=True, eq=False)
class _Levelled(Component):
    """A component whose `integers` are what is left of its similarities."""

    rest: tuple[list[int], Fraction]

    @cached_property
    def integers(self) -> tuple[list[int], Fraction]:
        return self.rest


def costly_parts(run: Run, structure: Structure | None) -> tuple[Parts, list[int]]:
    """Return the parts, and those in which the run's tree cuts an edge, smallest first.

    Raises `TooLargeError` if one of those is too large for the search.
    """
    instance = run.instance
    singletons = structure is not None and structure.allowed and not len(structure.other)
    complete = 2 * instance.m == instance.n * (instance.n - 1) and instance.similarity.all()
    levelled = singletons and complete and LEVELLED_FROM <= instance.n <= CAPACITY
    parts = LevelledParts(instance) if levelled else Parts(instance)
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
