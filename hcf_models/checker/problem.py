"""A graph and a saved leaf class, in exact numbers."""

import heapq
import itertools
import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from fractions import Fraction
from functools import cached_property
from typing import Any

from .constraints import Assumptions
from .distances import Distances, Paths, Points, Renumbered, Table, reach_of
from .edges import over_one_denominator
from .rationals import Rejected as Rejected
from .rationals import rational as rational
from .rationals import require as require

#: Each class of a join may take a search of the whole graph, so a file may not list many.
MAX_PARTS = 16
#: Says whether the subgraph with these vertices and edges is in a user's own class.
Membership = Callable[[Sequence[int], Sequence[int]], bool]


def parts_of(leaf_class: Mapping[str, Any]) -> Sequence[Mapping[str, Any]]:
    """Return the classes that a saved class joins, or else just that class."""
    if leaf_class["kind"] != "joined":
        return [leaf_class]
    parts: Sequence[Mapping[str, Any]] = leaf_class["parts"]
    require(2 <= len(parts) <= MAX_PARTS, f"a join must have 2 to {MAX_PARTS} classes")
    return parts


class Problem:
    """Vertex v has `labels[v]` and `weight[v]`; edge e has `ends[e]` and `similarity[e]`.

    A connected subgraph is a leaf unless two of its vertices are `apart`, or the class is
    `acyclic` and it has a cycle, or it has two or more vertices and weighs over the `capacity`.
    In a class of the `kind` "joined", any of these rules may hold at once. A user's own class has
    only `contains`. Every tree must obey the saved `constraints`, which become `assumed`.
    """

    def __init__(
        self,
        labels: Sequence[str],
        weight: Sequence[int],
        ends: Sequence[Sequence[int]],
        similarity: Sequence[float],
        leaf_class: Mapping[str, Any],
        contains: Membership | None = None,
        constraints: Mapping[str, Any] | None = None,
    ) -> None:
        self.labels, self.weight, self.ends = labels, weight, ends
        self._given = similarity
        self._number = {label: v for v, label in enumerate(labels)}
        self.assumed = Assumptions(constraints, self.vertex)
        #: The vertices that the constraints keep out of every larger leaf. `apart` ignores them.
        self.alone = self.assumed.alone
        self.kind = leaf_class["kind"]
        self.contains = contains if self.kind == "custom" else None
        self.acyclic = False
        self.capacity: int | None = None
        self._partners: dict[int, set[int]] = {}
        self._distances: list[Distances] = []
        if self.kind != "singletons" and not self.contains:
            for part in parts_of(leaf_class):
                self._add_rule(part)

    def _add_rule(self, part: Mapping[str, Any]) -> None:
        if part["kind"] == "trees":
            self.acyclic = True
        elif part["kind"] == "diameter":
            self._distances.append(self._metric(part))
        elif part["kind"] == "size":
            limit = part["limit"]
            require(type(limit) is int and limit > 0, "the size is not a positive integer")
            self.capacity = min(limit, self.capacity or limit)
        else:
            require(part["kind"] == "multicut", f"no rule for the class {part['kind']!r:.40}")
            for pair in part["pairs"]:
                u, v = map(self.vertex, pair)
                require(u != v, "a vertex cannot be separated from itself")
                self._partners.setdefault(u, set()).add(v)
                self._partners.setdefault(v, set()).add(u)

    def apart(self, u: int, v: int) -> bool:
        """May these two vertices never share a leaf?"""
        if self.kind == "singletons" or v in self._partners.get(u, ()):
            return u != v
        if self.capacity is not None and self.weight[u] + self.weight[v] > self.capacity:
            return u != v
        return bool(self._distances) and any(own.far(u, v) for own in self._distances)

    def restricted(self, vertices: Sequence[int]) -> "Problem":
        """Return the problem on some ascending vertices, with no constraints.

        It has their edges of positive similarity. Distances stay those of the whole graph.
        """
        number = {v: i for i, v in enumerate(vertices)}
        inside = {e for v in vertices for u, e in self.neighbours[v] if u in number}
        edges = sorted(e for e in inside if self._given[e] > 0)
        part = Problem(
            [self.labels[v] for v in vertices],
            [self.weight[v] for v in vertices],
            [[number[v] for v in self.ends[e]] for e in edges],
            [self._given[e] for e in edges],
            {"kind": "singletons"},
        )
        part.kind, part.acyclic, part.capacity = self.kind, self.acyclic, self.capacity
        part._distances = [Renumbered(distances, vertices) for distances in self._distances]
        for v in number.keys() & self._partners.keys():
            part._partners[number[v]] = {number[u] for u in self._partners[v] if u in number}
        return part

    def resolved(self) -> Iterator[tuple[int, int, int]]:
        """Yield vertices a, b and c where the constraints ask for a node with a and b but not c."""
        return self.assumed.resolved(len(self.labels))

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
        if self.kind == "singletons":
            return True
        heaviest = sum(heapq.nlargest(2, (self.weight[v] for v in vertices)))
        return (
            (self.capacity is not None and heaviest > self.capacity)
            or any(self._partners.get(v, set()) & vertices for v in vertices)
            or any(distances.any_far(vertices) for distances in self._distances)
        )

    def pairs_apart(self, vertices: set[int]) -> Iterator[tuple[int, int]]:
        """Yield the pairs of these vertices that are listed, or too far from each other."""
        for u in vertices:
            yield from ((u, v) for v in self._partners.get(u, set()) & vertices if u < v)
        for distances in self._distances:
            yield from (
                pair for pair in itertools.combinations(vertices, 2) if distances.far(*pair)
            )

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

    def least_cost_from(self, bound: Fraction) -> Fraction:
        """Round a lower bound up to the next cost that a tree could have."""
        unit = self.cost_unit()
        return math.ceil(bound / unit) * unit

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
