"""Between the columns and rows of a Pyomo model on triples and those of the first-order method.

The method has no h, and keeps `resolved` by projection. So each h is replaced by what its row
`paid` asks for, plus a surplus. The surpluses and the user's variables are the *added* variables,
which follow the layout in the method's vector. All other listed rows are the user's to the method.

No bound rests on this file. `proof` turns the method's multipliers into multipliers on the rows
of the model itself, and `Relaxation.prove` computes what those show.
"""

import numpy as np
from scipy import sparse

from hcf_models.arrays import Bools, Floats, Ints
from hcf_models.formulation.rows import Rows, owners
from hcf_models.formulation.triples.program import TripleProgram
from hcf_solvers.programs.relaxation import Proof, Relaxation

_SCALING_PASSES = 3


class Restatement:
    """A point of the model is `transform @ vector + origin`, for a vector of the method."""

    def __init__(self, program: TripleProgram, relaxation: Relaxation) -> None:
        self.program, matrix = program, relaxation.matrix
        #: The number of the model's columns that are in the layout.
        self.laid_out = len(program.positions)
        self._width = len(matrix.cost)
        resolved, paid = _rows_of(relaxation, "resolved"), _rows_of(relaxation, "paid")
        paid = paid[self._defines(relaxation.compact.take(paid))]
        self._resolved, self._paid = map(relaxation.compact.take, (resolved, paid))
        others = np.ones(len(matrix.rows), np.bool_)
        others[resolved] = others[paid] = False
        #: The listed rows that the method does not know.
        self.others = relaxation.compact.take(np.flatnonzero(others))

        rows = self._paid
        row, height = owners(rows.start), rows.column >= self.laid_out
        self._heights, self._factors = rows.column[height], rows.value[height]
        self.origin = np.zeros(self._width)
        self.origin[self._heights] = rows.lower / self._factors
        asked = (-rows.value / self._factors[row])[~height]
        self._scale = self._scales(relaxation)
        added = np.arange(self._width - self.laid_out)
        entries = (
            np.concatenate((np.ones(self.laid_out), self._scale, asked)),
            (
                np.concatenate((np.arange(self._width), self._heights[row[~height]])),
                np.concatenate(
                    (
                        program.positions,
                        program.layout.count + added,
                        program.positions[rows.column[~height]],
                    )
                ),
            ),
        )
        self.transform = sparse.csr_array(entries, (self._width, program.layout.count + len(added)))
        self._least_asked = self.origin[self._heights] + np.bincount(
            row[~height], np.minimum(asked, 0), len(rows)
        )
        self.costs: Floats = matrix.cost @ self.transform
        self.constant = relaxation.value(self.origin)

    def _defines(self, rows: Rows) -> Bools:
        """Mark the rows that bound one column beyond the layout from below, each its own."""
        beyond, row = rows.column >= self.laid_out, owners(rows.start)
        shared = np.bincount(rows.column[beyond], minlength=self._width)[rows.column] > 1
        faults = np.bincount(row[beyond & (shared | (rows.value < 0))], minlength=len(rows))
        return np.asarray((np.bincount(row[beyond], minlength=len(rows)) == 1) & (faults == 0))

    def _scales(self, relaxation: Relaxation) -> Floats:
        """Return units in which each added variable moves its rows as much as the other terms.

        The layout's variables have the unit 1, and each pass reaches those that share a row with
        a variable whose unit is known.
        """
        rows, matrix = Rows.join([self._paid, self.others]), relaxation.matrix
        row, extent = owners(rows.start), matrix.upper - matrix.lower
        scale = (np.arange(self._width) < self.laid_out).astype(np.float64)
        for _ in range(_SCALING_PASSES):
            length = np.sqrt(np.bincount(row, (rows.value * scale[rows.column]) ** 2, len(rows)))
            telling = (scale[rows.column] == 0) & (length[row] > 0)
            ratios = np.log(length[row[telling]] / abs(rows.value[telling]))
            count = np.bincount(rows.column[telling], minlength=self._width)
            total = np.bincount(rows.column[telling], ratios, self._width)
            scale[count > 0] = np.exp(total[count > 0] / count[count > 0])
        scale = np.where(scale > 0, scale, np.sqrt(relaxation.range))
        return np.asarray(np.where(extent > 0, np.minimum(scale, extent), 1.0)[self.laid_out :])

    def point(self, vector: Floats) -> Floats:
        """Return the model's point for a vector of the method."""
        return np.asarray(self.transform @ vector + self.origin)

    def restated(self, rows: Rows) -> Rows:
        """Return rows of the model as rows on the method's vector."""
        given = sparse.csr_array((rows.value, rows.column, rows.start), (len(rows), self._width))
        own = given @ self.transform
        start, column = own.indptr.astype(np.int64), own.indices.astype(np.int64)
        return Rows(start, column, own.data, rows.lower - rows.activity(self.origin))

    def allowed(self, lower: Floats, upper: Floats) -> Bools:
        """Mark the positions of the layout that these bounds let be positive."""
        layout, positions = self.program.layout, self.program.positions
        allowed, forced = np.zeros((2, layout.count), np.bool_)
        allowed[positions], forced[positions] = (
            upper[: self.laid_out] > 0,
            lower[: self.laid_out] >= 1,
        )
        ways = allowed[: layout.resolutions].reshape(-1, layout.width)
        chosen = forced[: layout.resolutions].reshape(-1, layout.width)
        ways &= chosen.sum(axis=1, keepdims=True) == chosen
        return np.asarray(allowed)

    def added_bounds(self, lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
        """Return the bounds of the added variables. Those of h itself become rows."""
        lower, upper = lower.copy(), upper.copy()
        lower[self._heights] = 0.0
        upper[self._heights] = np.maximum(upper[self._heights] - self._least_asked, 0)
        return lower[self.laid_out :] / self._scale, upper[self.laid_out :] / self._scale

    def proof(self, relaxation: Relaxation, rows: Rows, multipliers: Floats) -> Proof:
        """Give `paid` and `resolved` the best multipliers beside these, and prove the bound.

        A row with no reason is the bound of one variable, which `prove` knows by itself.
        """
        matrix, layout = relaxation.matrix, self.program.layout
        multipliers = _within_reach(relaxation, rows, multipliers)
        reduced = matrix.cost - rows.combined(multipliers, self._width)
        paid = np.maximum(reduced[self._heights] / self._factors, 0)
        reduced -= self._paid.combined(paid, self._width)
        prices = np.full(layout.count, np.inf)
        prices[self.program.positions] = np.where(relaxation.free, reduced, np.inf)[: self.laid_out]
        least = prices[: layout.resolutions].reshape(-1, layout.width).min(axis=1)
        filled = np.flatnonzero(np.diff(self._resolved.start))
        first = self._resolved.start[filled]
        triple = self.program.positions[self._resolved.column[first]] // layout.width
        resolved = np.zeros(len(self._resolved))
        resolved[filled] = self._resolved.value[first] * np.nan_to_num(least[triple], posinf=0.0)
        real = np.array([reason is not None for reason in rows.reasons or ()], np.bool_)
        return relaxation.prove(
            Rows.join([rows, self._paid, self._resolved]),
            np.concatenate((multipliers * real, paid, resolved)),
        )


def _rows_of(relaxation: Relaxation, name: str) -> Ints:
    """Return the positions of a constraint's rows among the listed ones."""
    constraint = relaxation.program.model.component(name)
    own = [row.parent_component() is constraint for row, _ in relaxation.matrix.origins]
    return np.flatnonzero(np.array(own, np.bool_))


def _within_reach(relaxation: Relaxation, rows: Rows, multipliers: Floats) -> Floats:
    """Scale the multipliers at each column that would gain by running off to infinity.

    That leaves its reduced cost at zero, where a first-order method only comes near it.
    """
    if relaxation.bounded:
        return multipliers
    matrix = relaxation.matrix
    load = rows.combined(multipliers, len(matrix.cost))
    endless = np.isinf(np.where(matrix.cost > load, matrix.lower, matrix.upper)) & (load != 0)
    wanted = np.maximum(matrix.cost / np.where(endless, load, 1), 0)
    factor, entries = np.full(len(rows), np.inf), endless[rows.column]
    np.minimum.at(factor, owners(rows.start)[entries], wanted[rows.column[entries]])
    return np.asarray(multipliers * np.where(np.isinf(factor), 1.0, factor))
