"""A program's LP in arrays, and the bound that any multipliers on its rows prove."""

from dataclasses import dataclass, replace

import numpy as np

from hcf_models.arrays import Floats
from hcf_models.program import Program, Rows, owners
from hcf_solvers.backends.matrix import Matrix
from hcf_solvers.budget import Budget

#: A row is violated when it fails by this share of its largest term.
TOLERANCE = 1e-6
#: Bounds the rounding error of a sum of up to 100,000 floats, as a share of their magnitudes.
_ROUNDING = 2e-11


@dataclass(frozen=True)
class Proof:
    """Positive multipliers on valid rows, and a bound that they are sure to give."""

    bound: float
    rows: Rows
    multipliers: Floats


@dataclass(frozen=True)
class Step:
    """One round of a method. `point` may violate rows; `feasible`, if known, violates none."""

    proof: Proof
    point: Floats
    feasible: Floats | None = None


class Relaxation:
    """The LP of a program. The reason of one of its `compact` rows is that row's position."""

    def __init__(self, program: Program, budget: Budget) -> None:
        self.program = program
        self.matrix = matrix = Matrix.of(program, budget)
        self.compact = replace(matrix.rows, reasons=range(len(matrix.rows)))
        self.free = matrix.lower != matrix.upper
        extent = np.maximum(abs(matrix.lower), abs(matrix.upper))
        self.bounded = np.isfinite(extent)
        #: The scale of each column: the most that it can be, and at least 1.
        self.range: Floats = np.where(self.bounded, np.maximum(extent, 1.0), 1.0)
        self._compact_slack = TOLERANCE * self.norms(self.compact)

    def value(self, point: Floats) -> float:
        """Return the objective."""
        return float(self.matrix.offset + self.matrix.cost @ point)

    def norms(self, rows: Rows) -> Floats:
        """Return the most by which one free column can move each row, or 1 if none can."""
        reach = np.append(abs(rows.value) * (self.range * self.free)[rows.column], 0.0)
        norm = np.maximum.reduceat(reach, rows.start)[:-1] * (np.diff(rows.start) > 0)
        return np.where(norm > 0, norm, 1.0)

    def without_fixed(self, rows: Rows) -> Rows:
        """Return the rows with their fixed columns moved to the right side."""
        free = self.free[rows.column]
        if free.all():
            return rows
        lower = rows.lower - rows.activity(np.where(self.free, 0.0, self.matrix.lower))
        start = np.append(0, np.cumsum(free))[rows.start]
        return Rows(start, rows.column[free], rows.value[free], lower, rows.reasons)

    def unmet(self, point: Floats, held: Rows | None = None) -> Rows:
        """Return the compact rows that a point violates, but for those that are held already."""
        violated = self.compact.lower - self.compact.activity(point) > self._compact_slack
        if held is not None:
            violated[[reason for reason in held.reasons or () if type(reason) is int]] = False
        return self.compact.take(np.flatnonzero(violated))

    def cuts(self, point: Floats) -> Rows:
        """Return generated rows that a point violates."""
        return self.program.separate(point[: len(self.program.variables)], TOLERANCE)

    def interior(self) -> Floats | None:
        """Return the program's interior point, with users' own columns as near zero as may be."""
        inner = self.program.interior()
        if inner is None:
            return None
        rest = np.clip(0.0, self.matrix.lower, self.matrix.upper)[len(inner) :]
        return np.append(inner, rest)

    def prove(self, rows: Rows, duals: Floats) -> Proof:
        """Return the Lagrangian bound of any multipliers, less its rounding error."""
        matrix, used = self.matrix, np.flatnonzero(duals > 0)
        rows, multipliers = rows.take(used), duals[used]
        terms = rows.value * multipliers[owners(rows.start)]
        reduced = matrix.cost - np.bincount(rows.column, terms, len(matrix.cost))
        best = np.where(reduced > 0, matrix.lower, matrix.upper)
        # A user's column with no bound proves nothing unless its reduced cost is zero, as that of
        # a basic column is to the solver's tolerance.
        traffic = np.bincount(rows.column, abs(terms), len(matrix.cost))
        best[np.isinf(best) & (abs(reduced) <= 1e-9 * traffic)] = 0.0
        size = multipliers @ abs(rows.lower) + traffic @ self.range + abs(reduced) @ abs(best)
        value = matrix.offset + multipliers @ rows.lower + reduced @ best
        return Proof(float(value - _ROUNDING * (size + abs(matrix.offset))), rows, multipliers)
