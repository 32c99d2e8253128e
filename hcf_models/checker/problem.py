"""A graph and a saved leaf class, in exact numbers."""

import heapq
import itertools
import math
from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from functools import cached_property
from typing import Any

from .distances import Distances, Paths, Points, Table, reach_of
from .edges import over_one_denominator
from .rationals import Rejected as Rejected
from .rationals import rational as rational
from .rationals import require as require

#: Says whether the subgraph with these vertices and edges is in a user's own class.
Membership = Callable[[Sequence[int], Sequence[int]], bool]


class Problem:
    """Vertex v has `labels[v]` and `weight[v]`; edge e has `ends[e]` and `similarity[e]`.

    A connected subgraph is a leaf unless two of its vertices are `apart`, or the class is
    `acyclic` and it has a cycle, or it has two or more vertices and weighs over the `capacity`.
    A user's own class has only `contains`.
    """

    def __init__(
        self,
        labels: Sequence[str],
        weight: Sequence[int],
        ends: Sequence[Sequence[int]],
        similarity: Sequence[float],
        leaf_class: Mapping[str, Any],
        contains: Membership | None = None,
    ) -> None:
        self.labels, self.weight, self.ends = labels, weight, ends
        self._given = similarity
        self.kind = leaf_class["kind"]
        self.acyclic = self.kind == "trees"
        self.capacity: int | None = leaf_class["limit"] if self.kind == "size" else None
        self._number = {label: v for v, label in enumerate(labels)}
        self._partners: dict[int, set[int]] = {}
        self._distances: Distances | None = None
        self.contains = contains if self.kind == "custom" else None
        #: May these two vertices never share a leaf?
        self.apart: Callable[[int, int], bool]
        if self.kind == "singletons":
            self.apart = lambda u, v: u != v
        elif self.kind == "diameter":
            self._distances = self._metric(leaf_class)
            self.apart = self._distances.far
        elif self.kind == "size":
            limit = leaf_class["limit"]
            require(type(limit) is int and limit > 0, "the size is not a positive integer")
            self.apart = lambda u, v: u != v and weight[u] + weight[v] > limit
        else:
            known = self.kind in ("trees", "multicut") or self.contains
            require(known, f"no rule for the class {self.kind!r:.40}")
            for pair in leaf_class["pairs"] if self.kind == "multicut" else ():
                u, v = map(self.vertex, pair)
                require(u != v, "a vertex cannot be separated from itself")
                self._partners.setdefault(u, set()).add(v)
                self._partners.setdefault(v, set()).add(u)
            self.apart = lambda u, v: v in self._partners.get(u, ())

    @cached_property
    def similarity(self) -> list[Fraction]:
        """The similarity of each edge."""
        return [rational(value) for value in self._given]

    @cached_property
    def scaled_similarity(self) -> tuple[list[int], int]:
        """The similarities as integers over one denominator, which suits a large graph."""
        return over_one_denominator(self._given)

    @cached_property
    def _edge(self) -> dict[int, int]:
        n = len(self.labels)
        return {u * n + v if u < v else v * n + u: e for e, (u, v) in enumerate(self.ends)}

    def vertex(self, name: object) -> int:
        """Return the number of the vertex with this name."""
        v = self._number.get(str(name))
        if v is None:
            raise Rejected(f"the graph has no vertex {name!r:.60}")
        return v

    def edge(self, u: int, v: int) -> int:
        """Return the number of the edge between two vertices."""
        e = self._edge.get(min(u, v) * len(self.labels) + max(u, v))
        if e is None:
            raise Rejected(f"{self.labels[u]!r} and {self.labels[v]!r} share no edge")
        return e

    @cached_property
    def neighbours(self) -> list[list[tuple[int, int]]]:
        """For each vertex, pairs of a neighbour and the edge to it."""
        found: list[list[tuple[int, int]]] = [[] for _ in self.labels]
        for e, (u, v) in enumerate(self.ends):
            found[u].append((v, e))
            found[v].append((u, e))
        return found

    def holds_pair_apart(self, vertices: set[int]) -> bool:
        """Are any two of these vertices apart?"""
        if len(vertices) < 2:
            return False
        if self._distances is not None:
            return self._distances.any_far(vertices)
        if self.capacity is not None:
            return sum(heapq.nlargest(2, (self.weight[v] for v in vertices))) > self.capacity
        partners = (self._partners.get(v, set()) for v in vertices)
        return self.kind == "singletons" or any(own & vertices for own in partners)

    def same_leaves(self, other: "Problem") -> bool:
        """Does another class on this graph have the same rules, pair by pair?"""
        if self.contains or (self.acyclic, self.capacity) != (other.acyclic, other.capacity):
            return False
        if {self.kind, other.kind} <= {"trees", "multicut"}:
            return self._partners == other._partners
        pairs = itertools.combinations(range(len(self.labels)), 2)
        return all(self.apart(u, v) == other.apart(u, v) for u, v in pairs)

    def cost_unit(self) -> Fraction:
        """Return a number of which every tree's cost is a multiple."""
        numerators, denominator = self.scaled_similarity
        return Fraction((math.gcd(*numerators) or 1) * math.gcd(*self.weight), denominator)

    def _metric(self, leaf_class: Mapping[str, Any]) -> Distances:
        reach, metric = reach_of(leaf_class["limit"]), leaf_class["metric"]
        if metric == "hops":
            return Paths(self.neighbours, [1] * len(self.ends), reach)
        if metric == "lengths":
            rows = leaf_class["lengths"]
            given = {self.edge(self.vertex(u), self.vertex(v)): length for u, v, length in rows}
            return Paths(self.neighbours, [given[e] for e in range(len(self.ends))], reach)
        require(metric in ("matrix", "points"), f"unknown metric {metric!r:.40}")
        row = {self.vertex(name): i for i, name in enumerate(leaf_class["vertices"])}
        place, table = [row[v] for v in range(len(self.labels))], leaf_class[metric]
        if metric == "points":
            return Points([table[i] for i in place], reach)
        return Table(table, place, reach)
