"""The bound that blocks start from: each triple takes its best way under the offsets."""

from __future__ import annotations

import math
from collections.abc import Generator
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

import numpy as np

from hcf_models.arrays import Bools, Ints
from hcf_models.checker.blocks.bundles import NARROW_GRADE
from hcf_models.formulation.triples.positions import Indices
from hcf_models.leaves.base import Structure
from hcf_models.problem.exact import exact
from hcf_models.problem.instance import Instance
from hcf_solvers.engines.blocks.bundles import offsets_of, spared_from
from hcf_solvers.engines.blocks.nesting import Rows
from hcf_solvers.engines.triples import rowfree

#: With grades up to this and weights below `MAX_WEIGHT`, no sum in a kernel overflows.
_WIDE_GRADE, MAX_WEIGHT = 2**16 - 1, 2**16
#: Narrow grades halve the checker's sum over all triples. They serve past this many vertices,
#: unless the mean similarity is below this share of the greatest, so that rounding would cost much.
_NARROW_VERTICES, _NARROW_MEAN = 1200, 0.1


@dataclass(frozen=True)
class Baseline:
    """The problem in integers. Its arrays number the vertices by their places in `order`.

    The worth of r(ab, c) is grades[a, b] * weight[c], plus the offset of the three bundles.
    """

    instance: Instance
    order: Ints
    top_grade: int
    grades: Indices
    weight: Ints
    #: The pairs that may share a leaf. Blocks leave alone a triple of three such pairs.
    near: Bools
    bundle: Ints
    offsets: Indices
    #: The cost if nothing is spared, and the cost that one unit of worth stands for.
    unspared: Fraction
    unit: Fraction
    #: The sum of the greatest worths, once it is known.
    spared: int | None = None
    #: The rows on bundles, as a certificate lists them.
    rows: str | None = None

    @classmethod
    def of(cls, instance: Instance, structure: Structure) -> Baseline:
        """Return the problem in its own order, with no bundles."""
        n, greatest = instance.n, float(instance.similarity.max())
        even = instance.similarity.sum() >= _NARROW_MEAN * greatest * math.comb(n, 2)
        top = NARROW_GRADE if n > _NARROW_VERTICES and even else _WIDE_GRADE
        grades = np.zeros((n, n), np.int32)
        grades[tuple(instance.edges.T)] = _grades(instance, greatest, top)
        everything = rowfree.paid_at_least(instance, np.full(instance.m, instance.total_weight))
        return cls(
            instance=instance,
            order=np.arange(n),
            top_grade=top,
            grades=grades + grades.T,
            weight=instance.weight,
            near=rowfree.near_pairs(structure),
            bundle=np.zeros(n, np.int64),
            offsets=np.zeros(4, np.int32),
            unspared=everything - rowfree.finishing_cost(instance, structure),
            unit=exact(greatest) / top,
        )

    @property
    def takes_bundles(self) -> bool:
        """Whether all triples count alike, as the rows on bundles need."""
        return bool(self.weight.max() == 1 and np.count_nonzero(self.near) == len(self.near))

    @property
    def sizes(self) -> Ints:
        """The number of vertices in each bundle."""
        return np.bincount(self.bundle)

    def bound(self, gain: Fraction = Fraction(0)) -> Fraction:
        """Return the bound, if blocks gain so much worth."""
        assert self.spared is not None
        return max(self.unspared - (self.spared - gain) * self.unit, Fraction(0))

    def bundled(self, bundle: Ints) -> Baseline:
        """Return the problem in an order in which each of these bundles is a stretch."""
        order = np.argsort(bundle, kind="stable")
        return replace(
            self,
            order=self.order[order],
            grades=self.grades[order].take(order, axis=1),
            weight=self.weight[order],
            near=self.near[order].take(order, axis=1),
            bundle=bundle[order],
        )

    def with_rows(self, rows: Rows, text: str) -> Generator[None, None, Baseline]:
        """Add up the worths under rows on the bundles, in steps."""
        offsets, spared = offsets_of(rows, self.sizes, self.top_grade)
        starts = np.append(0, np.cumsum(self.sizes))
        lines = np.empty((3, len(self.order)), np.int32)
        for first in range(len(starts) - 1):
            yield
            spared += spared_from(first, self.grades, starts, offsets, lines)
        return replace(self, offsets=offsets, spared=spared, rows=text)

    def without_rows(self) -> Baseline:
        """Add up the worths as the row-free bound does, for a problem in its own order."""
        grades, never = self.grades[tuple(self.instance.edges.T)], np.zeros(1, np.int64)
        weights = rowfree.spared_weights(self.instance, grades.astype(np.float64), self.near, never)
        assert weights is not None
        sums = np.add.reduceat(grades * weights, np.arange(0, len(grades), 2**16))
        return replace(self, spared=sum(sums.tolist()))

    def to_json(self) -> dict[str, Any]:
        """Return the body of a certificate with no blocks."""
        names = self.instance.json_names
        bundles = None if self.rows is None else {"sizes": self.sizes.tolist(), "rows": self.rows}
        return {
            "proof": "blocks",
            "vertices": [names[v] for v in self.order.tolist()],
            "top_grade": self.top_grade,
            "bundles": bundles,
            "cover": None,
        }


def _grades(instance: Instance, greatest: float, top: int) -> Ints:
    """Return each similarity times top / greatest, rounded up just as the checker does."""
    scaled = instance.similarity / greatest * top
    grades = np.ceil(scaled).astype(np.int64)
    doubtful = np.flatnonzero((np.abs(scaled - np.rint(scaled)) < 1e-9) & (scaled > 0.5))
    values, which = np.unique(instance.similarity[doubtful], return_inverse=True)
    settled = [math.ceil(exact(value) / exact(greatest) * top) for value in values.tolist()]
    grades[doubtful] = np.array(settled, np.int64)[which]
    return grades
