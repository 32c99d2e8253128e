"""The formulation on paths of one instance."""

from collections.abc import Iterator
from itertools import islice, pairwise
from typing import Any

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import dijkstra

from hcf_models.arrays import Floats
from hcf_models.formulation.generated import Generated
from hcf_models.formulation.paths.cycles import Cycles
from hcf_models.formulation.paths.descent import descend
from hcf_models.formulation.paths.layout import CROSSINGS, PathLayout, Singles, Webs, edge_webs
from hcf_models.formulation.paths.model import Web, paths_model
from hcf_models.formulation.paths.separation import Aim, WebSeparator, label
from hcf_models.formulation.program import TreeProgram
from hcf_models.formulation.rows import Rows, owners
from hcf_models.formulation.triples.on_levels import on_levels
from hcf_models.leaves.base import LeafClass
from hcf_models.problem.instance import Instance
from hcf_models.problem.solution import INTEGRALITY, Solution
from hcf_models.problem.tree import Tree
from hcf_models.support.errors import TooLargeError

#: The most variables in a Pyomo model: vertices times edges.
MAX_VARIABLES = 50_000
#: Short rows are sought first, and the others only if there is none.
_TOLLS = (0.02, 0.0)


def require_paths(instance: Instance) -> None:
    """Raise `TooLargeError` if the model on paths is past its limit."""
    variables = instance.n * max(instance.m, instance.n)
    if variables > MAX_VARIABLES:
        raise TooLargeError(
            f"the Pyomo model on paths takes up to {MAX_VARIABLES:,} pairs of a vertex and an edge,"
            f" and {instance.name} has {variables:,}: hcf bound --formulation paths needs no model"
        )


class PathProgram(TreeProgram):
    """The ILP on paths or its relaxation, for a class that has a `Structure`.

    `columns["y"][c, e]` is where y[c, e] is in a point.
    """

    formulation = "paths"

    def __init__(self, instance: Instance, leaves: LeafClass, relaxed: bool = False) -> None:
        require_paths(instance)
        structure = leaves.structure(instance)
        assert structure is not None
        self.instance, self.leaves = instance, leaves
        self._layout = layout = PathLayout.of(instance, structure)
        self._cycles = Cycles.of(layout)
        edges, ends, _ = edge_webs(layout).parts()
        data = {
            "V": {None: range(instance.n)},
            "E": {None: range(instance.m)},
            "Ends": {None: list(zip(ends.tolist(), edges.tolist(), strict=True))},
            "c": dict(enumerate(instance.similarity.tolist())),
            "w": dict(enumerate(instance.weight.tolist())),
        }
        self.model = paths_model(relaxed).create_instance({None: data})
        self.variables = list(self.model.y.values())
        self.columns = {"y": np.arange(instance.n * instance.m).reshape(instance.n, instance.m)}
        self.generated = Generated(self.model, ["parted"])

    def separate(self, point: Floats, tolerance: float = 1e-6) -> Rows:
        if "parted" not in self.generated or not self.instance.m:
            return Rows.join([])
        y = self._table(point)
        separator = WebSeparator(self._layout, self._cycles, np.random.default_rng(0))
        found = dict.fromkeys(self._violated(descend(self._layout, y).webs, point, tolerance))
        for toll in _TOLLS:
            for anchor in range(self.instance.n):
                webs = self._around(separator, y, anchor, Aim(tolerance, toll), point)
                found |= dict.fromkeys(islice(webs, self.instance.n))
            if found:
                break
        terms = np.array([term for web in found for term in web.terms], np.int64).reshape(-1, 3)
        row = owners(np.cumsum([0, *(len(web.terms) for web in found)]))
        return Rows.from_entries(
            row,
            self.columns["y"][terms[:, 0], terms[:, 1]],
            terms[:, 2].astype(np.float64),
            np.full(len(found), CROSSINGS),
            [("parted", web) for web in found],
        )

    def _around(
        self, separator: WebSeparator, y: Singles, anchor: int, aim: Aim, point: Floats
    ) -> Iterator[Web]:
        for hope in (0.0, 1.0) if self._layout.needs_obstructions else (0.0,):
            for webs, triples in separator.around(y, anchor, aim._replace(hope=hope)):
                for (first, last), (a, b, c) in zip(pairwise(webs.start), triples, strict=True):
                    label(webs.terms, first, last, a, b, c, y)
                yield from self._violated(webs, point, aim.least)

    def _violated(self, webs: Webs, point: Floats, tolerance: float) -> Iterator[Web]:
        edges, labels, counts = webs.parts()
        values = counts * point[self.columns["y"][labels, edges]]
        sums = np.bincount(owners(webs.start), values, webs.size)
        terms = np.column_stack((labels, edges, counts))
        for row in np.flatnonzero(sums < CROSSINGS - tolerance).tolist():
            own = terms[webs.start[row] : webs.start[row + 1]].tolist()
            yield Web(tuple(sorted(map(tuple, own))))

    def _table(self, point: Floats) -> Singles:
        y = self._layout.table()
        y[:, : self.instance.n] = point[self.columns["y"]].T
        return y

    def index_of(self, reason: Any) -> Any:
        return reason[1]

    def point_of(self, tree: Tree) -> Floats:
        return self._layout.table_of(tree)[:, : self.instance.n].T.ravel().astype(np.float64)

    def interior(self) -> Floats:
        return np.ones(len(self.variables))

    def prices(self) -> Floats:
        similarity = self.instance.similarity
        usual = float(similarity.mean()) if similarity.any() else 1.0
        return np.outer(self.instance.weight, similarity + usual / 100).ravel()

    def solution(self, point: Floats) -> Solution:
        instance, y = self.instance, np.clip(self._table(point), 0, 1)
        heights, webs = descend(self._layout, y)
        if (abs(y - np.rint(y)) <= INTEGRALITY).all() and not webs.size:
            y = self._layout.table_of(Tree.from_heights(instance, heights))
        cutting = y[:, : instance.n].astype(np.float64)
        leaf = np.empty((instance.n, instance.n))
        for v, line in enumerate(leaf):
            graph = coo_array((cutting[:, v] + 1e-12, instance.edges.T), leaf.shape)
            line[:] = np.maximum(1 - dijkstra(graph, directed=False, indices=v), 0)
        return on_levels(instance, self.leaves, cutting, leaf)
