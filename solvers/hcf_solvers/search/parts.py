"""The connected components of an instance, each as a small problem of its own."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from hcf_models.arrays import Bools, Ints, offsets
from hcf_models.exact import exact
from hcf_models.instance import Instance
from hcf_models.leaves.base import Structure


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
        np.fill_diagonal(matrix, False)
        return matrix


def parts(instance: Instance, chosen: Ints) -> Iterator[Part]:
    """Yield the components with the chosen numbers. Takes O(m log m) time in all."""
    component = instance.components
    count, owner = int(component.max()) + 1, component[instance.edges[:, 0]]
    vertex_order, vertex_start = np.argsort(component, kind="stable"), offsets(component, count)
    edge_order, edge_start = np.argsort(owner, kind="stable"), offsets(owner, count)
    for k in chosen.tolist():
        vertices = vertex_order[vertex_start[k] : vertex_start[k + 1]]
        edges = edge_order[edge_start[k] : edge_start[k + 1]]
        ends = np.searchsorted(vertices, instance.edges[edges])
        yield Part(vertices, edges, ends, instance.weight[vertices], *_multiples(instance, edges))


def _multiples(instance: Instance, edges: Ints) -> tuple[list[int], Fraction]:
    """Write the edges' similarities as integers without a common factor, times one unit."""
    if instance.integer_similarity is not None:
        multiples, unit = (
            instance.integer_similarity[0][edges].tolist(),
            instance.integer_similarity[1],
        )
    else:
        values = [exact(value) for value in instance.similarity[edges].tolist()]
        unit = Fraction(1, math.lcm(*(value.denominator for value in values)))
        multiples = [int(value / unit) for value in values]
    factor = math.gcd(*multiples) or 1
    return [multiple // factor for multiple in multiples], unit * factor
