"""What is known of the hierarchies of one component, whichever method found it.

A set of the component's vertices is a bit mask. A choice for a set is one side of a split into two
connected sets, or 0 if the set stops as a leaf.
"""

from __future__ import annotations

import math
import random
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

import numpy as np
from networkx.utils import UnionFind

from hcf_models.arrays import Floats, Ints
from hcf_models.leaves.base import Structure
from hcf_models.problem.components import Component


@dataclass(frozen=True, eq=False)
class SetSystem(Component):
    """A component whose vertex sets are bit masks, with the leaf class on it."""

    structure: Structure

    @property
    def everything(self) -> int:
        """The set of all its vertices."""
        return (1 << self.graph.n) - 1

    @cached_property
    def reduced(self) -> tuple[list[int], Ints, Fraction]:
        """The similarities and weights without their common factors, and the unit of a cost."""
        multiples, unit = self.integers
        factor = math.gcd(*self.weight.tolist())
        return multiples, self.weight // factor, unit * factor

    @cached_property
    def strongest(self) -> Ints:
        """The edges by falling similarity."""
        return np.argsort(-self.graph.similarity, kind="stable")

    def positions(self, members: int) -> Ints:
        """Return the numbers in `graph` of a set's vertices."""
        return np.flatnonzero(members >> np.arange(self.graph.n) & 1)

    def heights(self, hierarchy: dict[int, int]) -> Ints:
        """Return the weight of the set that cuts each edge, given each set's choice, root first."""
        graph, heights = self.graph, np.zeros(self.graph.m, np.int64)
        for members, side in hierarchy.items():
            inside = self.strongest[(members >> graph.edges[self.strongest] & 1).all(axis=1)]
            heights[inside] = graph.weight[self.positions(members)].sum()
            forest = UnionFind()
            for e in () if side else inside.tolist():
                u, v = graph.edges[e].tolist()
                if not self.structure.acyclic or forest[u] != forest[v]:
                    heights[e] = 0
                    forest.union(u, v)
        return heights


class Law(NamedTuple):
    """A probability distribution on the hierarchies of a component."""

    #: The sets that can be clusters, ascending, and the probability that each is one.
    sets: Ints
    chance: Floats
    #: The choices of a cluster, and weights in proportion to their probabilities.
    choices: Callable[[int], tuple[Ints, Floats]]
    #: The sum over the hierarchies of their probability divided by that of an optimal one.
    mass: float


@dataclass(frozen=True)
class Census:
    """The optimal hierarchies of a component. `uniform` gives each the same probability."""

    component: SetSystem
    cost: Fraction
    #: The number of optimal hierarchies of a set in `uniform.sets`.
    count: Callable[[int], int]
    uniform: Law
    #: The sets that are a leaf of some optimal hierarchy.
    leaves: Ints
    #: The law in proportion to exp(-beta cost), if one was asked for.
    gibbs: Law | None = None

    @property
    def law(self) -> Law:
        """The law that probabilities and samples follow."""
        return self.gibbs or self.uniform

    @property
    def total(self) -> int:
        """The number of optimal hierarchies."""
        return self.count(self.component.everything)

    def nth(self, number: int) -> dict[int, int]:
        """Return the optimal hierarchy with this number, counted from zero."""
        hierarchy, waiting = {}, [(self.component.everything, number)]
        while waiting:
            members, number = waiting.pop()
            for side in map(int, self.uniform.choices(members)[0]):
                ways = self.count(side) * self.count(members ^ side) if side else 1
                if number < ways:
                    break
                number -= ways
            hierarchy[members] = side
            if side:
                other, own = divmod(number, self.count(side))
                waiting += [(side, own), (members ^ side, other)]
        return hierarchy

    def draw(self, chance: random.Random) -> dict[int, int]:
        """Return a hierarchy that follows `law`: each set makes its choice independently."""
        hierarchy, waiting = {}, [self.component.everything]
        while waiting:
            sides, weights = self.law.choices(members := waiting.pop())
            total = weights.cumsum()
            side = int(sides[total[:-1].searchsorted(chance.random() * total[-1], "right")])
            hierarchy[members] = side
            waiting += [side, members ^ side] if side else []
        return hierarchy

    def shared(self) -> Iterator[int]:
        """Yield the clusters of all optimal hierarchies, but for single vertices and the root.

        In a hierarchy without C, the least set that holds C is a larger leaf, or splits into
        sides of which one crosses C: they overlap, and neither holds the other.
        """
        sets = self.uniform.sets
        for members in list(self.nth(0))[1:]:
            common = sets & members
            crossed = (common != 0) & (common != members) & (common != sets)
            swallowed = (self.leaves & members == members) & (self.leaves != members)
            if members.bit_count() > 1 and not crossed.any() and not swallowed.any():
                yield members
