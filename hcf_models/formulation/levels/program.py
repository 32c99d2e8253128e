"""What the programs of both formulations share: columns by level, and families of rows."""

from __future__ import annotations

import math
from abc import abstractmethod
from bisect import bisect_left
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from itertools import product
from typing import Any, ClassVar

import numpy as np

from hcf_models.arrays import Floats, Ints
from hcf_models.formulation.generated import Generated
from hcf_models.formulation.levels.blocks import Levels
from hcf_models.formulation.levels.witness import Batch, Family, Witness
from hcf_models.formulation.program import TreeProgram
from hcf_models.formulation.rows import Rows
from hcf_models.leaves.base import LeafClass
from hcf_models.problem.instance import Instance
from hcf_models.problem.solution import Solution

#: One separation ends when its witnesses hold this many edges and vertices.
_MAX_ITEMS = 500_000


class LevelProgram(TreeProgram):
    """A formulation of one instance. `columns["y"][i, e]` is where `y[top[i], e]` is in a point."""

    #: The model's variables that have one value for each level and vertex, or level and edge.
    by_level: ClassVar[Sequence[str]]

    def __init__(
        self, instance: Instance, leaves: LeafClass, levels: Levels, relaxed: bool = True
    ) -> None:
        self.instance, self.leaves, self.levels = instance, leaves, levels
        self.model = self.abstract_model(relaxed).create_instance({None: self.data()})
        #: Called often during separation. It may raise, to end a long one.
        self.checkpoint: Callable[[], object] = lambda: None
        #: Lowers `_MAX_ITEMS` where memory is short.
        self.max_items = math.inf
        self.tolerance = 0.25 / levels.last  # times the level, it must stay below one unit
        self.variables, self.columns = [], {}
        for name in self.by_level:
            own = list(self.model.component(name).values())
            positions = len(self.variables) + np.arange(len(own))
            self.columns[name] = positions.reshape(len(levels), len(own) // len(levels))
            self.variables += own
        self._zero = np.zeros(len(self.variables), np.bool_)
        self.families = {
            kind.name: kind(instance, leaves, levels, self.columns, self._zero)
            for kind in self.family_types()
        }
        self.generated = Generated(self.model, self.families)
        self.reset()

    @abstractmethod
    def abstract_model(self, relaxed: bool) -> Any:
        """Return the Pyomo abstract model."""

    @abstractmethod
    def family_types(self) -> Sequence[type[Family]]:
        """Return the families of generated rows."""

    @abstractmethod
    def x_range(self) -> tuple[Floats, Floats]:
        """Return the least and the greatest x, for each block and vertex."""

    def data(self) -> dict[str, Any]:
        """Return the sets and parameters with which the abstract model is instantiated."""
        instance, tops = self.instance, self.levels.top.tolist()
        least, most = (
            {(t, v): x for t, row in zip(tops, side, strict=True) for v, x in enumerate(row)}
            for side in map(np.ndarray.tolist, self.x_range())
        )
        return {
            "V": {None: list(range(instance.n))},
            "E": {None: list(range(instance.m))},
            "T": {None: tops},
            "c": dict(enumerate(instance.similarity.tolist())),
            "multiplicity": dict(zip(tops, self.levels.multiplicity.tolist(), strict=True)),
            "low": dict(zip(tops, self.levels.low.tolist(), strict=True)),
            "x_least": least,
            "x_most": most,
        }

    def reset(self) -> None:
        super().reset()
        self._zero[:] = [variable.ub == 0 and not variable.fixed for variable in self.variables]

    def index_of(self, reason: Witness) -> Any:
        return self.families[reason.family].index_of(reason)

    def branch_first(self) -> Ints:
        return self.columns["y"].ravel()

    def separate(self, point: Floats, tolerance: float = 1e-6) -> Rows:
        found: list[Witness] = []
        wanted = [family for name, family in self.families.items() if name in self.generated]
        searches, items = list(product(wanted, range(len(self.levels)))), 0
        most = min(_MAX_ITEMS, self.max_items)
        first = hash(point.sum()) % max(len(searches), 1)  # if not all are made, each gets a turn
        for family, block in searches[first:] + searches[:first]:
            self.checkpoint()
            found += (new := list(family.find(point, block, tolerance)))
            if (items := items + sum(len(witness.items) for witness in new)) > most:
                break
        return self.rows_of(found)

    def prices(self) -> Floats:
        instance, prices = self.instance, np.empty(len(self.variables))
        capped = np.minimum(instance.similarity, bottleneck(instance, self.leaves))
        usual = float(np.quantile(capped[capped > 0], 0.75)) if capped.any() else 1.0
        edge = capped + usual / 10
        vertex = np.bincount(instance.edges.ravel(), np.repeat(edge, 2), instance.n) + usual
        worth = {"x": vertex * 0.4, "y": edge, "f": edge, "z": vertex / 10}
        for name, columns in self.columns.items():
            prices[columns] = self.levels.multiplicity[:, None] * worth.get(name, vertex.sum() / 10)
        return prices

    def rows_of(self, witnesses: Iterable[Witness]) -> Rows:
        """Return the rows of these witnesses, family by family, with the witnesses as reasons."""
        groups: dict[str, list[Witness]] = {}
        for witness in witnesses:
            groups.setdefault(witness.family, []).append(witness)
        return Rows.join(
            [
                replace(self.families[name].rows(Batch(group)), reasons=group)
                for name, group in groups.items()
            ]
        )

    def solution(self, point: Floats) -> Solution:
        """Return the x and y of a point. A block's values hold from its top level upwards."""
        levels = self.levels
        x, y = (np.clip(point[self.columns[name]], 0.0, 1.0) for name in "xy")
        at = levels.top * levels.unit
        if (end := (levels.last + 1) * levels.unit) < self.instance.total_weight:
            at, x, y = np.append(at, end), np.vstack((x, 0 * x[0])), np.vstack((y, 0 * y[0]))
        return Solution(at, x, y)


def bottleneck(instance: Instance, leaves: LeafClass) -> float:
    """Return the least c such that cutting all edges of similarity up to c leaves only leaves.

    The optimum lies between c and m W c, so far dearer edges play no part.
    """

    def finishes(limit: float) -> bool:
        cut = (instance.similarity <= limit).astype(np.float64)
        return not len(leaves.separate(instance, np.ones(instance.n), cut, 0.5).terminal)

    values: list[float] = np.union1d(instance.similarity, [0.0]).tolist()
    return values[bisect_left(values, True, hi=len(values) - 1, key=finishes)]
