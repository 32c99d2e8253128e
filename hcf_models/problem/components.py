"""The connected components of an instance, each as a problem of its own."""

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np

from hcf_models.arrays import Bools, Ints, offsets
from hcf_models.problem.connectivity import component_labels
from hcf_models.problem.exact import exact
from hcf_models.problem.instance import Instance


@dataclass(frozen=True, eq=False)
class Component:
    """One component, or several together. `vertices` and `edges` ascend, in the whole's numbers."""

    whole: Instance
    vertices: Ints
    edges: Ints

    @property
    def n(self) -> int:
        """The number of vertices."""
        return len(self.vertices)

    @property
    def m(self) -> int:
        """The number of edges."""
        return len(self.edges)

    @cached_property
    def ends(self) -> Ints:
        """The ends of each edge, as positions in `vertices`."""
        return np.searchsorted(self.vertices, self.whole.edges[self.edges])

    @cached_property
    def weight(self) -> Ints:
        """The weight of each vertex."""
        return self.whole.weight[self.vertices]

    @cached_property
    def graph(self) -> Instance:
        """The component as an instance. It has no metric, pairs or constraints."""
        names = tuple(self.whole.names[v] for v in self.vertices.tolist())
        similarity = self.whole.similarity[self.edges]
        return Instance(names, self.ends, similarity, self.weight, name=self.whole.name)

    @cached_property
    def integers(self) -> tuple[list[int], Fraction]:
        """The similarities, exactly, as integers without a common factor and their unit."""
        if (scaled := self.whole.integer_similarity) is not None:
            return in_lowest_terms(scaled[0][self.edges].tolist(), scaled[1])
        values = [exact(value) for value in self.whole.similarity[self.edges].tolist()]
        unit = Fraction(1, math.lcm(*(value.denominator for value in values)))
        return in_lowest_terms([int(value / unit) for value in values], unit)

    def cost(self, heights: Ints) -> Fraction:
        """Return the exact cost of cutting each edge in a cluster of the given weight."""
        multiples, unit = self.integers
        return sum(map(int.__mul__, multiples, heights.tolist())) * unit


def in_lowest_terms(multiples: list[int], unit: Fraction) -> tuple[list[int], Fraction]:
    """Move the common factor of some multiples into their unit."""
    factor = math.gcd(*multiples) or 1
    return [multiple // factor for multiple in multiples], unit * factor


class Components:
    """The components that some edges form, numbered in the order of their first vertices.

    By default those are the edges of positive similarity, since the others are free to cut. The
    optimum is then the sum of the components' optima, unless there are constraints.
    """

    def __init__(self, instance: Instance, joining: Bools | None = None) -> None:
        self.instance = instance
        self.joining: Bools = instance.similarity > 0 if joining is None else joining
        edges = np.flatnonzero(self.joining)
        label = component_labels(instance.n, instance.edges[edges])
        count = int(label.max()) + 1
        self._owner = label[instance.edges[edges, 0]]
        self._vertices = np.argsort(label, kind="stable"), offsets(label, count)
        self._edges = edges[np.argsort(self._owner, kind="stable")], offsets(self._owner, count)
        #: The number of vertices and of edges in each component.
        self.sizes: Ints = np.diff(self._vertices[1])
        self.edge_counts: Ints = np.diff(self._edges[1])

    def __getitem__(self, k: int) -> Component:
        listings = self._vertices, self._edges
        vertices, edges = (order[start[k] : start[k + 1]] for order, start in listings)
        return Component(self.instance, vertices, edges)

    def together(self, chosen: Bools) -> Component:
        """Return the chosen components as one problem."""
        listings = self._vertices, self._edges
        vertices, edges = (order[chosen.repeat(np.diff(start))] for order, start in listings)
        return Component(self.instance, np.sort(vertices), np.sort(edges))

    def costly(self, heights: Ints) -> Ints:
        """Return those in which a tree with these heights cuts an edge, smallest first."""
        found = np.unique(self._owner[heights[self.joining] > 0])
        return found[np.argsort(self.sizes[found], kind="stable")]

    def parted(self, heights: Ints) -> Ints:
        """Return heights under which the root first cuts all edges that are in no component."""
        return np.where(self.joining, heights, self.instance.total_weight + 1)
