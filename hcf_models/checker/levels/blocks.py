"""The variables of a certificate: their blocks of levels, their ranges and their costs."""

import math
from collections.abc import Mapping
from fractions import Fraction
from functools import cached_property
from typing import Any

from ..problem import Problem, Rejected, require

#: A certificate is refused when its rows have more terms than this.
MAX_TERMS = 30_000_000


def position(value: Any, count: int, what: str) -> int:
    """Return a number from 0 to count - 1."""
    if type(value) is not int or not 0 <= value < count:
        raise Rejected(f"there is no {what} {value!r:.40}")
    return value


def whole(value: Fraction) -> Fraction | int:
    """Return an integer as such: its arithmetic is faster."""
    return value.numerator if value.denominator == 1 else value


class Blocks:
    """The graph in the certificate's numbering, with weights divided by their common factor.

    A variable has a name, a block, and a vertex, an edge or 0. It stands for its mean over the
    block's levels.
    """

    def __init__(self, problem: Problem, document: Mapping[str, Any]) -> None:
        self.formulation = document["formulation"]
        require(self.formulation in ("paper", "strong"), "the formulation is unknown")
        self._problem, self.acyclic = problem, problem.acyclic
        self._vertex = [problem.vertex(label) for label in document["vertices"]]
        require(sorted(self._vertex) == [*range(len(problem.labels))], "the vertices differ")
        self.ends = [(self.vertex(u), self.vertex(v)) for u, v in document["edges"]]
        edges = [problem.edge(self._vertex[u], self._vertex[v]) for u, v in self.ends]
        require(sorted(edges) == [*range(len(problem.ends))], "the edges differ")
        self._similarity = [whole(problem.similarity[e]) for e in edges]
        self._unit = math.gcd(*problem.weight)
        self.weight = [problem.weight[v] // self._unit for v in self._vertex]
        self.total = sum(self.weight)
        #: The most that a leaf of two or more vertices weighs, if the class limits that.
        self.capacity = None if problem.capacity is None else problem.capacity // self._unit
        self.neighbours: list[list[tuple[int, int]]] = [[] for _ in self.weight]
        for e, (u, v) in enumerate(self.ends):
            self.neighbours[u].append((v, e))
            self.neighbours[v].append((u, e))
        self.components = self._component_weights()

        self.top: list[int] = document["levels"]
        self.low = [1] + [t + 1 for t in self.top[:-1]]
        require(
            all(type(t) is int and low <= t for low, t in zip(self.low, self.top, strict=True))
            and (self.top[0], self.top[-1]) == (1, max(max(self.components) - 1, 1)),
            "the levels do not ascend from 1 to just below the heaviest component's weight",
        )
        require(len(self.top) <= MAX_TERMS // 300, "there are too many blocks")
        self.mean = [
            whole(Fraction(low + top, 2)) for low, top in zip(self.low, self.top, strict=True)
        ]
        self._spent = 0

    def spend(self, terms: int) -> None:
        """Count work, so that a short file cannot ask for an endless check."""
        self._spent += terms
        if self._spent > MAX_TERMS:
            raise Rejected(f"the rows have over {MAX_TERMS:,} terms")

    def _component_weights(self) -> list[int]:
        weights, unseen = [], set(range(len(self.weight)))
        while unseen:
            members = [unseen.pop()]
            for v in members:
                members += (found := [u for u, _ in self.neighbours[v] if u in unseen])
                unseen.difference_update(found)
            weights.append(sum(self.weight[v] for v in members))
        return weights

    def vertex(self, v: Any) -> int:
        """Return a vertex number, checked."""
        return position(v, len(self._vertex), "vertex")

    def edge(self, e: Any) -> int:
        """Return an edge number, checked."""
        return position(e, len(self.ends), "edge")

    def edges(self, numbers: Any) -> list[int]:
        """Return a list of edge numbers, checked."""
        require({*map(type, numbers)} <= {int}, "an edge number is not an integer")
        for e in (min(numbers), max(numbers)) if numbers else ():
            self.edge(e)
        return list(numbers)

    def block(self, i: Any) -> int:
        """Return a block number, checked."""
        return position(i, len(self.top), "block")

    def size(self, i: int) -> int:
        """Return the number of levels in a block."""
        return self.top[i] - self.low[i] + 1

    def apart(self, u: int, v: int) -> bool:
        """May these vertices never share a leaf?"""
        return self._problem.apart(self._vertex[u], self._vertex[v])

    @cached_property
    def _keepable(self) -> list[bool]:
        return [not self.apart(u, v) for u, v in self.ends]

    def cost(self, name: str, i: int, e: int) -> Fraction | int:
        """Return a variable's cost. Level 1 also stands for level 0."""
        return self._similarity[e] * (self._unit * (self.size(i) + (i == 0))) if name == "y" else 0

    def range(self, name: str, i: int, j: int) -> tuple[Fraction | int, Fraction | int]:
        """Return the least and the greatest value that a variable has in any tree."""
        if name in ("z", "small"):
            return 0, self.mean[i]
        if name == "f":
            return 0, int(self._keepable[j])
        if name != "x":
            return 0, 1
        if self.formulation == "strong":  # x says whether the leaf of j is heavier than t
            least = self._share_below(i, self.weight[j])
            if not any(self._keepable[e] for _, e in self.neighbours[j]):
                return least, least
            return least, 1 if self.capacity is None else self._share_below(i, self.capacity)
        if self._problem.kind in ("singletons", "size"):
            # Below this level, whatever cuts a cover row of j is heavier than t. From it on, the
            # cluster of j weighs at most t. In a join, a light cluster too may have to be cut.
            fixed = self._share_below(i, max(self.weight[j] + 1, self.capacity or 0))
            return fixed, fixed
        return int(i == 0), 1

    def _share_below(self, i: int, level: int) -> Fraction | int:
        return whole(Fraction(min(max(level - self.low[i], 0), self.size(i)), self.size(i)))
