"""The formulation on triples of one instance."""

import math
from collections.abc import Iterator
from functools import cached_property
from itertools import combinations
from typing import Any

import numpy as np
from pyomo.common.gc_manager import PauseGC

from hcf_models.arrays import Bools, Floats, Ints
from hcf_models.formulation.generated import Generated
from hcf_models.formulation.program import TreeProgram
from hcf_models.formulation.rows import Rows
from hcf_models.formulation.triples.columns import Columns
from hcf_models.formulation.triples.model import triples_model
from hcf_models.formulation.triples.on_levels import on_levels
from hcf_models.formulation.triples.separation import Separation
from hcf_models.leaves.base import LeafClass
from hcf_models.problem.instance import Instance
from hcf_models.problem.solution import INTEGRALITY, Solution
from hcf_models.problem.tree import Tree
from hcf_models.support.errors import TooLargeError

#: Pyomo holds an object for each variable and row, which takes some gigabytes at this size.
MAX_VERTICES = 200
#: The most units of weight. Beyond it, one unit is lost in a solver's tolerance on the row `paid`.
MAX_WEIGHT = 100_000


def require_triples(instance: Instance) -> None:
    """Raise `TooLargeError` if the model on triples is past a limit."""
    weight = instance.total_weight // int(np.gcd.reduce(instance.weight))
    for size, most, what in (instance.n, MAX_VERTICES, "vertices"), (weight, MAX_WEIGHT, "weight"):
        if size > most:
            raise TooLargeError(
                f"the Pyomo model on triples takes up to {most:,} in {what}, and {instance.name} "
                f"has {size:,}: hcf solve --method auto gives a tree and a bound at any size"
            )


class TripleProgram(TreeProgram):
    """The ILP on triples or its relaxation, for a class that has a `Structure`.

    A point holds the variables of `layout` that the class allows, in that order, and then h. An r
    that the instance's constraints rule out is among them, with an upper bound of zero.
    """

    formulation = "triples"

    def __init__(self, instance: Instance, leaves: LeafClass, relaxed: bool = False) -> None:
        require_triples(instance)
        structure = leaves.structure(instance)
        assert structure is not None
        self.instance, self.leaves = instance, leaves
        self.layout = layout = Columns(instance, structure)
        exists = layout.allowed.copy()
        exists[: layout.resolutions].reshape(-1, layout.width)[:, :3] = True
        #: The position in the layout of each column before h, and the reverse, with -1 for none.
        self.positions = np.flatnonzero(exists)
        self.number = np.where(exists, np.cumsum(exists) - 1, -1)
        self._unit = int(np.gcd.reduce(instance.weight))
        self._weight = instance.weight // self._unit
        with PauseGC():
            abstract = triples_model(relaxed, layout.acyclic)
            self.model = abstract.create_instance({None: self._data()})
            self.variables = self._in_order() + list(self.model.h.values())
        for column in self.number[exists & ~layout.allowed].tolist():
            self.variables[column].setub(0)
        self.separation = Separation(layout, self.number)
        self.generated = Generated(self.model, self.separation.constraints.values())
        self._resolved = [(row, row.expr) for row in self.model.resolved.values()]
        #: Whether `resolved` stood as it was built, at the last `review`.
        self.resolves = True

    def _columns_of(self, name: str, *vertices: Any) -> Ints:
        """Return the columns of variables, or -1 where there is none."""
        layout = self.layout
        if not layout.acyclic:
            name = {"k": "l", "q": "s"}.get(name, name)
        if name not in layout.names:
            return np.full(np.broadcast(*vertices).shape, -1)
        return np.asarray(self.number[layout.position(name, *vertices)])

    @cached_property
    def columns(self) -> dict[str, Ints]:  # type: ignore[override]
        """`columns["r"][a, b, c]` is where r[a, b, c] is in a point, or -1 if it does not exist."""
        every = np.arange(self.instance.n)
        found = {name: self._columns_of(name, *np.ix_(every, every, every)) for name in "rsq"}
        found |= {name: self._columns_of(name, *np.ix_(every, every)) for name in "lk"}
        return found | {"h": len(self.positions) + np.arange(self.instance.m)}

    def _data(self) -> dict[str, Any]:
        instance, layout = self.instance, self.layout
        vertices, edges = range(instance.n), list(map(tuple, instance.edges.tolist()))

        def existing(name: str, candidates: Any) -> list[tuple[int, ...]]:
            listed = list(candidates) if layout.leafy else []
            if not listed:
                return []
            real = (self._columns_of(name, *np.array(listed).T) >= 0).tolist()
            return [index for index, wanted in zip(listed, real, strict=True) if wanted]

        sets = {
            "V": list(vertices),
            "E": list(range(instance.m)),
            "LeafPairs": existing("l", combinations(vertices, 2)),
            "LeafTriples": existing("s", combinations(vertices, 3)),
        }
        if layout.acyclic:
            sets["Keepable"] = existing("k", edges)
            sets["KeepableWith"] = existing("q", ((*edge, c) for edge in edges for c in vertices))
        return {name: {None: members} for name, members in sets.items()} | {
            "ends": dict(enumerate(edges)),
            "c": dict(enumerate(instance.similarity.tolist())),
            "w": dict(enumerate(self._weight.tolist())),
            "unit": {None: self._unit},
            "K": {None: math.inf if layout.capacity is None else layout.capacity // self._unit},
        }

    def _in_order(self) -> list[Any]:
        """Return the Pyomo variables of the layout, by their columns."""
        ordered: list[Any] = [None] * len(self.positions)
        for name in "rslkq" if self.layout.acyclic else "rsl":
            if len(variables := self.model.component(name)):
                columns = self._columns_of(name, *np.array(list(variables)).T).tolist()
                for column, variable in zip(columns, variables.values(), strict=True):
                    ordered[column] = variable
        return ordered

    def review(self) -> None:
        """Take note of whether the user has changed `resolved`."""
        constraint = self.model.component("resolved")
        self.resolves = constraint is not None and all(
            row.active and row.expr is built and row.parent_component() is constraint
            for row, built in self._resolved
        )

    def families(self) -> set[str]:
        """Return the names of the families whose rows are to be generated.

        The cuts hold for trees. They are left out of a model that the user has weakened.
        """
        constraints, cuts = self.separation.constraints, self.separation.cuts
        active = {name for name, own in constraints.items() if own in self.generated}
        whole = self.resolves and constraints.keys() - cuts <= active
        return active if whole else active - cuts

    def in_layout(self, point: Floats) -> Floats:
        """Return a point without h, and with zeros for the variables that are ruled out."""
        spread = np.zeros(self.layout.count)
        spread[self.positions] = np.clip(point[: len(self.positions)], 0, 1)
        return spread

    def from_layout(self, spread: Floats) -> Floats:
        """Return the point with these values, and with the least h."""
        point = spread[self.positions]
        return np.append(point, self._cutting(point) @ self._weight)

    def separate(self, point: Floats, tolerance: float = 1e-6) -> Rows:
        return self.separation.violated(self.in_layout(point), self.families(), tolerance)

    def index_of(self, reason: Any) -> Any:
        return reason[1:]

    def branch_first(self) -> Ints:
        ways = self.positions[self.positions < self.layout.resolutions] % self.layout.width
        return np.flatnonzero(ways < 3)

    def point_of(self, tree: Tree) -> Floats:
        """Return the point of a tree made binary. Its value is at most the tree's cost."""
        n = self.instance.n
        size = np.full((n, n), n)
        for inside in _binary_nodes(tree):
            pairs = np.ix_(inside, inside)
            size[pairs] = np.minimum(size[pairs], inside.sum())
        together = tree.leaf_of[:, None] == tree.leaf_of
        kept = tree.cut_at < 0 if self.layout.acyclic else together[tuple(self.instance.edges.T)]
        return self.from_layout(self.layout.point_at(size, together, kept))

    def interior(self) -> Floats:
        spread = np.zeros(self.layout.count)
        spread[self.positions[self.branch_first()]] = 1 / 3
        return self.from_layout(spread)

    def values(self, point: Floats, name: str, *vertices: Any) -> Floats:
        """Return the values of variables at a point, with zero where there is none."""
        return np.asarray(np.append(point, 0.0)[self._columns_of(name, *vertices)])

    def together(self, point: Floats) -> Floats:
        """For each two vertices, return how far they share a leaf."""
        every = np.arange(self.instance.n)
        return self.values(point, "l", every[:, None], every) + np.eye(len(every))

    def _cutting(self, point: Floats) -> Floats:
        """For each edge and vertex, return how far the vertex is in the edge's cutting node."""
        a, b = self.instance.edges.T
        third = a[:, None], b[:, None], np.arange(self.instance.n)
        share = 1 - self.values(point, "r", *third) - self.values(point, "q", *third)
        for end in a, b:
            share[np.arange(len(end)), end] = 1 - self.values(point, "k", a, b)
        return share

    def solution(self, point: Floats) -> Solution:
        return on_levels(self.instance, self.leaves, self._cutting(point), self.together(point))

    def clusters(self, point: Floats) -> Bools | None:
        """Return the lowest set above each pair, and each leaf, from the largest down."""
        own, n = point[: len(self.positions)], self.instance.n
        if (abs(own - np.rint(own)) > INTEGRALITY).any():
            return None
        a, b = np.triu_indices(n, 1)
        above = self.values(point, "r", a[:, None], b[:, None], np.arange(n)) < 0.5
        sets = np.unique(np.vstack((above, self.together(point) > 0.5)), axis=0)
        sizes = sets.sum(axis=1)
        if len(sets) >= 2 * n:
            return None
        shared = sets.astype(np.int64) @ sets.T
        nested = (shared == 0) | (shared == np.minimum.outer(sizes, sizes))
        return sets[np.argsort(-sizes, kind="stable")] if nested.all() else None


def _binary_nodes(tree: Tree) -> Iterator[Bools]:
    """Yield the vertices of each node, and of the nodes that join its children one by one."""
    for node in range(len(tree)):
        joined = np.zeros(tree.instance.n, np.bool_)
        for child in tree.children(node) or [node]:
            joined[tree.members(child)] = True
            yield joined
