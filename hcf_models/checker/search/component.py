"""A connected subgraph in whole numbers. A set of its vertices is a bit mask."""

import itertools
import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from operator import itemgetter
from typing import NamedTuple

from ..problem import Problem, require

MAX_VERTICES = 256


class Cluster(NamedTuple):
    """Two or more vertices, with the sums over them that the bounds need."""

    members: int
    vertices: list[int]
    #: Takes the entries of these vertices from a list.
    pick: Callable[[Sequence[int]], tuple[int, ...]]
    weight: int
    #: The similarity of the edges within the set.
    inside: int
    #: The sum of w(u) w(v) over its pairs, and K = (w(S)^3 - sum of w(v)^3) / 3.
    pairs: int
    cubic: int
    #: No leaf of several of these vertices weighs more.
    heaviest_leaf: int


def whole(values: Sequence[object]) -> list[int]:
    """Return numbers from a certificate, which must be whole and not negative."""
    numbers = [value for value in values if type(value) is int and 0 <= value < 1 << 4096]
    require(len(numbers) == len(values), "a number is not whole, or is out of range")
    return numbers


class Component:
    """The subgraph on `vertices`, with `base` w(u) w(v) taken off each similarity.

    Similarities are rounded down to multiples of `unit`, and weights lose their common factor. So
    a cost here, times `cost_unit`, is at most the true one. `spend` hears of all work.
    """

    def __init__(
        self,
        problem: Problem,
        vertices: Sequence[int],
        base: Fraction,
        unit: Fraction,
        spend: Callable[[int], None],
    ) -> None:
        self.n = n = len(vertices)
        require(2 <= n <= MAX_VERTICES, f"a component must have 2 to {MAX_VERTICES} vertices")
        spend(n * n // 8)
        place, given = {v: i for i, v in enumerate(vertices)}, [problem.weight[v] for v in vertices]
        factor = math.gcd(*given)
        self.spend, self.cost_unit, self.acyclic = spend, unit * factor, problem.acyclic
        self.weight = [own // factor for own in given]
        self.capacity = (problem.capacity or sum(given)) // factor
        self.similarity = [[0] * n for _ in vertices]
        for i, v in enumerate(vertices):
            for u, e in problem.neighbours[v]:
                if u in place:
                    rest = problem.similarity[e] - base * given[i] * given[place[u]]
                    self.similarity[i][place[u]] = rest // unit
        pairs = itertools.combinations(range(n), 2)
        #: The edges as (similarity, u, v), strongest first. Edge e has the arcs 2e and 2e + 1.
        self.edges = sorted(((c, u, v) for u, v in pairs if (c := self.similarity[u][v])))[::-1]
        self.arcs: list[list[tuple[int, int, int]]] = [[] for _ in vertices]
        for e, (c, u, v) in enumerate(self.edges):
            self.arcs[u].append((v, c, 2 * e))
            self.arcs[v].append((u, c, 2 * e + 1))
        self.near = [sum(1 << u for u, _, _ in arcs) for arcs in self.arcs]
        self.apart = [sum(problem.apart(u, v) << place[u] for u in vertices) for v in vertices]
        self.everything = (1 << n) - 1
        require(self.connected(self.everything), "a component is not connected")
        #: Every cost is a multiple of this.
        self.grain = math.gcd(*(c for c, _, _ in self.edges))
        self.singletons = all(own.bit_count() == n - 1 for own in self.apart)
        self._any_apart = any(self.apart)
        self._squares, self._cubes = ([own**k for own in self.weight] for k in (2, 3))

    def connected(self, members: int) -> bool:
        """Do these vertices induce a connected graph?"""
        waiting = members & -members
        unseen = members ^ waiting
        while waiting and unseen:
            v = waiting.bit_length() - 1
            fresh = self.near[v] & unseen
            unseen ^= fresh
            waiting ^= fresh | 1 << v
        return not unseen

    def cluster(self, members: int, inside: int | None = None) -> Cluster:
        """Describe a set of two or more vertices."""
        vertices = [v for v, bit in enumerate(bin(members)[:1:-1]) if bit == "1"]
        pick = itemgetter(*vertices)
        if inside is None:
            inside = sum(sum(pick(row)) for row in pick(self.similarity)) // 2
        weight = sum(pick(self.weight))
        pairs = (weight**2 - sum(pick(self._squares))) // 2
        cubic = (weight**3 - sum(pick(self._cubes))) // 3
        if self.singletons:
            heaviest = 0
        else:
            heaviest = self._heaviest(members) if self._any_apart else min(weight, self.capacity)
        return Cluster(members, vertices, pick, weight, inside, pairs, cubic, heaviest)

    def _heaviest(self, members: int) -> int:
        """Cover the set with groups that are pairwise apart. A leaf has at most one of each."""
        total = groups = 0
        while members:
            group, heaviest = members, 0
            while group:
                v = (group & -group).bit_length() - 1
                members ^= 1 << v
                group &= self.apart[v]
                if self.weight[v] > heaviest:
                    heaviest = self.weight[v]
            total, groups = total + heaviest, groups + 1
        return min(total, self.capacity) if groups > 1 else 0

    def forest(self, members: int) -> list[tuple[int, int, int]]:
        """Return the edges of a maximum spanning forest of a set, strongest first."""
        link, kept = list(range(self.n)), []
        for c, u, v in self.edges:
            if members >> u & members >> v & 1:
                a, b = u, v
                while link[a] != a:
                    a = link[a]
                while link[b] != b:
                    b = link[b]
                if a != b:
                    link[max(a, b)] = min(a, b)
                    kept.append((c, u, v))
        return kept
