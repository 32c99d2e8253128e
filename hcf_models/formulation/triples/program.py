"""The formulation on triples of one instance."""

import math
from collections.abc import Iterator
from itertools import combinations, permutations
from typing import Any

import numpy as np

from hcf_models.arrays import Bools, Floats, Ints
from hcf_models.formulation.generated import Generated
from hcf_models.formulation.program import TreeProgram
from hcf_models.formulation.rows import Rows
from hcf_models.formulation.triples.families import KEPT, LEAVES, NESTING
from hcf_models.formulation.triples.model import triples_model
from hcf_models.formulation.triples.on_levels import on_levels
from hcf_models.formulation.triples.separation import forest_rows, table_rows
from hcf_models.leaves.base import LeafClass, Structure
from hcf_models.problem.instance import Instance
from hcf_models.problem.solution import INTEGRALITY, Solution
from hcf_models.problem.tree import Tree
from hcf_models.support.errors import TooLargeError

#: Separation looks at every four vertices at once.
MAX_VERTICES = 40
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

    `columns["r"][a, b, c]` is where r[a, b, c] is in a point, with a and b in either order. It is
    -1 for a variable that does not exist.
    """

    formulation = "triples"

    def __init__(self, instance: Instance, leaves: LeafClass, relaxed: bool = False) -> None:
        require_triples(instance)
        structure = leaves.structure(instance)
        assert structure is not None
        self.instance, self.leaves, self._acyclic = instance, leaves, structure.acyclic
        self._unit = int(np.gcd.reduce(instance.weight))
        self._weight = instance.weight // self._unit
        abstract = triples_model(relaxed, structure.acyclic)
        self.model = abstract.create_instance({None: self._data(structure)})
        self.variables, self.columns = [], {}
        for name in "rslkq" if structure.acyclic else "rsl":
            self._locate(name)
        self.columns = {"k": self.columns["l"], "q": self.columns["s"]} | self.columns
        self.columns["h"] = len(self.variables) + np.arange(instance.m)
        self.variables += self.model.h.values()
        #: The lines of the table that apply to the class.
        self.families = NESTING + LEAVES * bool(len(self.model.l)) + KEPT * structure.acyclic
        names = [family.name for family in self.families] + ["forest"] * structure.acyclic
        self.generated = Generated(self.model, names)

    def _data(self, structure: Structure) -> dict[str, Any]:
        instance, apart = self.instance, structure.conflicts().tolist()
        vertices, edges = range(instance.n), [tuple(sorted(e)) for e in instance.edges.tolist()]
        weight, capacity = instance.weight.tolist(), structure.capacity

        def leafy(members: tuple[int, ...]) -> bool:
            light = capacity is None or sum(weight[v] for v in members) <= capacity
            return light and not any(apart[a][b] for a, b in combinations(members, 2))

        sets: dict[str, Any] = {
            "V": vertices,
            "E": range(instance.m),
            "LeafPairs": filter(leafy, combinations(vertices, 2)),
            "LeafTriples": filter(leafy, combinations(vertices, 3)),
        }
        if structure.acyclic:
            third = ((*edge, c) for edge in edges for c in vertices if c not in edge)
            sets |= {"Keepable": filter(leafy, edges), "KeepableWith": filter(leafy, third)}
        return {name: {None: list(members)} for name, members in sets.items()} | {
            "ends": dict(enumerate(edges)),
            "c": dict(enumerate(instance.similarity.tolist())),
            "w": dict(enumerate(self._weight.tolist())),
            "unit": {None: self._unit},
            "K": {None: math.inf if capacity is None else capacity // self._unit},
        }

    def _locate(self, name: str) -> None:
        """Append the variables of one name, and note their positions under each order of index."""
        variables, size = self.model.component(name), 2 if name in "lk" else 3
        columns = self.columns[name] = np.full((self.instance.n,) * size, -1)
        indices = np.array(list(variables), np.int64).reshape(-1, size).T
        for order in permutations(range(3 if name == "s" else 2)):
            where = (*indices[list(order)], *indices[len(order) :])
            columns[where] = len(self.variables) + np.arange(len(variables))
        self.variables += variables.values()

    def _values(self, point: Floats) -> dict[str, Floats]:
        padded = np.append(point[: len(self.variables)], 0.0)
        return {name: padded[columns] for name, columns in self.columns.items()}

    def separate(self, point: Floats, tolerance: float = 1e-6) -> Rows:
        values = self._values(point)
        wanted = [family for family in self.families if family.name in self.generated]
        found = [table_rows(family, self.columns, values, tolerance) for family in wanted]
        if "forest" in self.generated:
            found.append(forest_rows(self.instance.edges, self.columns, values, tolerance))
        return Rows.join(found)

    def index_of(self, reason: Any) -> Any:
        return reason[1:]

    def branch_first(self) -> Ints:
        return np.arange(len(self.model.r))

    def point_of(self, tree: Tree) -> Floats:
        """Return the point of a tree made binary. Its value is at most the tree's cost."""
        n, edges = self.instance.n, self.instance.edges
        resolved = np.zeros((n, n, n), np.bool_)
        for inside in _clusters(tree):
            resolved |= inside[:, None, None] & inside[:, None] & ~inside
        together = tree.leaf_of[:, None] == tree.leaf_of
        kept = np.zeros((n, n), np.bool_)
        kept[tuple(edges[tree.cut_at < 0].T)] = True
        marked = {"r": resolved, "s": together[:, :, None] & together[:, None], "l": together}
        if self._acyclic:
            marked |= {"k": kept, "q": kept[:, :, None] & together[:, None]}
        return self._point(marked)

    def interior(self) -> Floats:
        return self._point({"r": np.full(self.columns["r"].shape, 1 / 3)})

    def _point(self, values: dict[str, Any]) -> Floats:
        """Return the point with these values, zero for the others, and the least h."""
        point = np.zeros(len(self.variables) + 1)
        for name, value in values.items():
            point[self.columns[name][value > 0]] = value[value > 0]
        point[self.columns["h"]] = self._cutting(self._values(point)) @ self._weight
        return point[:-1]

    def _cutting(self, values: dict[str, Floats]) -> Floats:
        """For each edge and vertex, return how far the vertex is in the edge's cutting node."""
        a, b = self.instance.edges.T
        share = 1 - values["r"][a, b] - values["q"][a, b]
        for end in a, b:
            share[np.arange(len(end)), end] = 1 - values["k"][a, b]
        return np.asarray(share)

    def solution(self, point: Floats) -> Solution:
        values = self._values(point)
        leaf = values["l"] + np.eye(self.instance.n)
        return on_levels(self.instance, self.leaves, self._cutting(values), leaf)

    def clusters(self, point: Floats) -> Bools | None:
        """Return the lowest set above each pair, and each leaf, from the largest down."""
        values = self._values(point)
        if any((abs(own - np.rint(own)) > INTEGRALITY).any() for own in values.values()):
            return None
        n = self.instance.n
        above = values["r"][np.triu_indices(n, 1)] < 0.5
        sets = np.unique(np.vstack((above, (values["l"] + np.eye(n)) > 0.5)), axis=0)
        sizes = sets.sum(axis=1)
        if len(sets) >= 2 * n:
            return None
        shared = sets.astype(np.int64) @ sets.T
        nested = (shared == 0) | (shared == np.minimum.outer(sizes, sizes))
        return sets[np.argsort(-sizes, kind="stable")] if nested.all() else None

    def prices(self) -> Floats:
        instance = self.instance
        usual = float(instance.similarity.mean()) if instance.similarity.any() else 1.0
        prices = np.full(len(self.variables) + 1, usual * instance.weight.mean())
        for name in "rq":
            columns = self.columns[name][tuple(instance.edges.T)]
            prices[columns] += instance.similarity[:, None] * instance.weight
        prices[self.columns["h"]] = (instance.similarity + usual) * instance.total_weight
        return prices[:-1]


def _clusters(tree: Tree) -> Iterator[Bools]:
    """Yield the vertices of each node, and of the nodes that join its children one by one."""
    for node in range(len(tree)):
        joined = np.zeros(tree.instance.n, np.bool_)
        for child in tree.children(node) or [node]:
            joined[tree.members(child)] = True
            yield joined
