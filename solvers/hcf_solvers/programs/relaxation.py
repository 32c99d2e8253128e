"""A program's LP in arrays, and the bound that any multipliers on its rows prove."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, Protocol

import numpy as np

from hcf_models.arrays import Floats
from hcf_models.formulation.program import Program
from hcf_models.formulation.rows import Rows, owners
from hcf_models.support.errors import log
from hcf_solvers.backends.matrix import Matrix
from hcf_solvers.run.budget import Budget
from hcf_solvers.run.options import Options
from hcf_solvers.run.stops import Stop

#: A row is violated when it fails by more than this share of its largest term.
TOLERANCE = 1e-6
_EPSILON = float(np.finfo(np.float64).eps)


def _dot(a: np.ndarray, b: np.ndarray) -> float:
    """Multiply without BLAS, whose threads would spin on the other cores between calls."""
    return float(np.einsum("i,i", a, b))


@dataclass(frozen=True)
class Proof:
    """Positive multipliers on valid rows, and a bound that they are sure to give."""

    bound: float
    rows: Rows
    multipliers: Floats


@dataclass(frozen=True)
class Iterate:
    """One round of a method. `point` may violate rows; `feasible`, if known, violates none.

    When a simplex solver has shown the point to be optimal, `feasible` is `point` itself.
    """

    proof: Proof
    point: Floats
    feasible: Floats | None = None
    #: How far the point is from feasible, or its value from the bound, as a share.
    error: float = math.inf
    first_order: bool = False
    #: The limit that the simplex solver met, if this round is the last for that reason.
    stopped_by: Stop | None = None


class Lazy(Protocol):
    """Rows that a user's function generates."""

    #: All the model's variables, the program's own first.
    variables: Sequence[Any]

    def violated(self, point: Floats) -> Rows:
        """Return rows that a point violates."""


class Relaxation:
    """The LP of a program. The reason of one of its `compact` rows is that row's position."""

    def __init__(self, program: Program, budget: Budget, lazy: Lazy | None = None) -> None:
        self.program, self.lazy = program, lazy
        self.matrix = matrix = Matrix.of(program, budget, lazy.variables if lazy else ())
        size = len(matrix.cost), len(matrix.rows)
        log.debug("the %s model lists %d columns and %d rows", program.formulation, *size)
        self.free = matrix.lower != matrix.upper
        extent = np.maximum(abs(matrix.lower), abs(matrix.upper))
        #: Whether some column's bounds leave it no value.
        self.crossed = bool((matrix.lower > matrix.upper).any())
        self.bounded = bool(np.isfinite(extent).all())
        #: The scale of each column: the most that it can be, and at least 1.
        self.range: Floats = np.where(np.isfinite(extent), np.maximum(extent, 1.0), 1.0)
        terms = np.append(matrix.cost, matrix.offset)
        self._whole = matrix.integer[matrix.cost != 0].all() and (terms == np.rint(terms)).all()
        self.compact = replace(matrix.rows, reasons=range(len(matrix.rows)))
        self._compact_norms = self.norms(self.compact)
        #: The most entries of generated rows that first-order rounds may keep.
        self.max_entries = math.inf

    def value(self, point: Floats) -> float:
        """Return the objective."""
        return float(self.matrix.offset + _dot(self.matrix.cost, point))

    def ceiled(self, bound: float) -> float:
        """Round a bound up to an integer, if the value of every integral point is one."""
        return float(math.ceil(bound)) if self._whole and math.isfinite(bound) else bound

    def norms(self, rows: Rows) -> Floats:
        """Return the most by which one free column can move each row, or 1 if none can."""
        reach = np.append(abs(rows.value) * (self.range * self.free)[rows.column], 0.0)
        norm = np.maximum.reduceat(reach, rows.start)[:-1] * (np.diff(rows.start) > 0)
        return np.where(norm > 0, norm, 1.0)

    def violation(self, rows: Rows, point: Floats) -> Floats:
        """Return by how much each row fails, as a share of its norm."""
        norms = self._compact_norms if rows is self.compact else self.norms(rows)
        return (rows.lower - rows.activity(point)) / norms

    def without_fixed(self, rows: Rows) -> Rows:
        """Return the rows with their fixed columns moved to the right side."""
        free = self.free[rows.column]
        if free.all():
            return rows
        lower = rows.lower - rows.activity(np.where(self.free, 0.0, self.matrix.lower))
        start = np.append(0, np.cumsum(free))[rows.start]
        return Rows(start, rows.column[free], rows.value[free], lower, rows.reasons)

    def unmet(self, point: Floats) -> Rows:
        """Return the compact rows that a point violates."""
        return self.compact.take(np.flatnonzero(self.violation(self.compact, point) > TOLERANCE))

    def cuts(self, point: Floats, tolerance: float = TOLERANCE) -> Rows:
        """Return generated rows that a point violates, the user's included."""
        rows = self.program.separate(point[: len(self.program.variables)], tolerance)
        return rows if self.lazy is None else Rows.join([rows, self.lazy.violated(point)])

    def first_order(self, options: Options, budget: Budget) -> Iterator[Iterate] | None:
        """Return the rounds of a first-order method that is made for this program, if there is one.

        They end when the LP is solved, or when a simplex solver should take over.
        """
        return None

    def interior(self) -> Floats | None:
        """Return the program's interior point, with users' own columns as near zero as may be."""
        inner = self.program.interior()
        if inner is None:
            return None
        rest = np.clip(0.0, self.matrix.lower, self.matrix.upper)[len(inner) :]
        return np.append(inner, rest)

    def admits(self, point: Floats) -> bool:
        """Does the point meet the bounds, the compact rows and those that the user generates?"""
        outside = abs(point - np.clip(point, self.matrix.lower, self.matrix.upper))
        if (outside > TOLERANCE * self.range).any() or len(self.unmet(point)):
            return False
        return self.lazy is None or not len(self.lazy.violated(point))

    def prove(self, rows: Rows, duals: Floats) -> Proof:
        """Return the Lagrangian bound of any multipliers, less its rounding error."""
        matrix, used = self.matrix, np.flatnonzero(duals > 0)
        rows, multipliers = rows.take(used), duals[used]
        terms = rows.value * multipliers[owners(rows.start)]
        reduced = matrix.cost - np.bincount(rows.column, terms, len(matrix.cost))
        traffic = np.bincount(rows.column, abs(terms), len(matrix.cost))
        best = np.where(reduced > 0, matrix.lower, matrix.upper)
        # A user's column with no bound proves nothing unless its reduced cost is zero, as that of
        # a basic column is to the solver's tolerance.
        best[np.isinf(best) & (abs(reduced) <= 1e-9 * traffic)] = 0.0
        parts = np.concatenate(([matrix.offset], multipliers * rows.lower, reduced * best))
        value = math.fsum(parts[parts != 0].tolist())
        # That sum is rounded once. A reduced cost of k terms errs by under k epsilon times the sum
        # of their magnitudes.
        size = _dot(multipliers, abs(rows.lower)) + _dot(traffic, self.range)
        size += _dot(abs(reduced), abs(best))
        error = (
            (int(np.bincount(rows.column).max(initial=0)) + 8)
            * _EPSILON
            * (size + abs(matrix.offset))
        )
        return Proof(float(value - error), rows, multipliers)

    def floor(self) -> Proof:
        """Return the proof that uses no row."""
        if self.crossed:
            return Proof(math.inf, Rows.join([]), np.empty(0))
        return self.prove(Rows.join([]), np.empty(0))
