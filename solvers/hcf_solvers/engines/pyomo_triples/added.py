"""The user's rows and variables within the first-order method.

They follow the rules of engines/triples/stepper.py. A row enters once the centre violates it.
"""

from typing import NamedTuple

import numpy as np

from hcf_models.arrays import Floats, Ints, kernel
from hcf_models.formulation.rows import Rows, owners
from hcf_models.formulation.triples.positions import Reals
from hcf_solvers.engines.pyomo_triples.restating import Restatement
from hcf_solvers.programs.relaxation import Relaxation

#: A row enters when it fails by this share of its largest term.
_ENTRY = 1e-9


class AddedState(NamedTuple):
    """What a later branch needs in order to go on from here."""

    centre: Floats
    multipliers: Floats


class Added:
    """`rows` are those in use, on the model's columns. `centre` holds the added variables."""

    def __init__(self, restatement: Restatement, relaxation: Relaxation) -> None:
        self._restatement, self._count = restatement, restatement.program.layout.count
        self._costs = restatement.costs[self._count :]
        self.rows, self.multipliers = Rows.join([]), np.empty(0)
        self._restated = Rows.join([])
        self._reasons: set[object] = set()
        #: The place among the rows of each bound in use, by its column and its side.
        self._bounds: dict[tuple[int, int], int] = {}
        self.centre, self._point, self._pull, self._prices = np.zeros((4, len(self._costs)))
        self.restart(relaxation, AddedState(self.centre, self.multipliers))

    def state(self) -> AddedState:
        """Return a copy that later steps leave alone."""
        return AddedState(self.centre.copy(), self.multipliers.copy())

    def restart(self, relaxation: Relaxation, state: AddedState) -> None:
        """Go on from a state, within the bounds of this relaxation."""
        self._relaxation, matrix = relaxation, relaxation.matrix
        self._lower, self._upper = self._restatement.added_bounds(matrix.lower, matrix.upper)
        self.centre = np.clip(state.centre, self._lower, self._upper)
        self._point = self.centre.copy()
        self.multipliers = np.pad(state.multipliers, (0, len(self.rows) - len(state.multipliers)))
        for (column, side), place in self._bounds.items():
            self.rows.lower[place] = self._limit(column, side)
        self._restate()

    def renew(self, point: Floats) -> None:
        """Take in the user's rows and the bounds that a point of the model violates."""
        relaxation, others, matrix = (
            self._relaxation,
            self._restatement.others,
            self._relaxation.matrix,
        )
        self.take(others.take(np.flatnonzero(relaxation.violation(others, point) > _ENTRY)))
        if relaxation.lazy is not None:
            self.take(relaxation.lazy.violated(point))
        for side, excess in ((1, matrix.lower - point), (-1, point - matrix.upper)):
            violated = np.flatnonzero(excess > _ENTRY * relaxation.range).tolist()
            columns = [column for column in violated if (column, side) not in self._bounds]
            self._bounds |= {(column, side): len(self.rows) + j for j, column in enumerate(columns)}
            limits = np.array([self._limit(column, side) for column in columns])
            start, value = np.arange(len(columns) + 1), np.full(len(columns), float(side))
            self._append(Rows(start, np.array(columns, np.int64), value, limits))

    def take(self, rows: Rows) -> None:
        """Take in those of some rows whose reasons are new."""
        fresh = [j for j, reason in enumerate(rows.reasons or ()) if reason not in self._reasons]
        self._reasons.update(rows.reasons or ())
        self._append(rows.take(np.array(fresh, np.int64)))

    def _append(self, rows: Rows) -> None:
        if len(rows):
            self.rows = Rows.join([self.rows, rows])
            self.multipliers = np.pad(self.multipliers, (0, len(rows)))
            self._restate()

    def _limit(self, column: int, side: int) -> float:
        """Return the right side of the row "side * variable >= ..." that states a bound."""
        matrix = self._relaxation.matrix
        return float(matrix.lower[column] if side == 1 else -matrix.upper[column])

    def _restate(self) -> None:
        rows = self._restated = self._restatement.restated(self.rows)
        squares = np.bincount(owners(rows.start), rows.value**2, len(rows))
        self._squares = np.where(squares > 0, squares, 1.0)

    def sweep(self, point: Reals, step: float) -> None:
        """Apply Hildreth's update to each row, and project the added variables."""
        rows = self._restated
        if len(rows):
            arrays = rows.start, rows.column, rows.value, rows.lower, self._squares
            _sweep(*arrays, self.multipliers, point, self._point, step)
        wanted = self._point + self._pull
        landed = np.clip(wanted, self._lower, self._upper)
        self._point, self._pull, self.centre = 2 * landed - self.centre, wanted - landed, landed

    def reprice(self, prices: Floats) -> tuple[float, float]:
        """Add the rows' multiples to the prices. Returns their part of the bound and the value."""
        rows, self._prices = self._restated, self._costs
        if len(rows):
            loads = rows.combined(self.multipliers, self._count + len(self._costs))
            prices -= loads[: self._count]
            self._prices = self._costs - loads[self._count :]
        cheapest = np.where(self._prices > 0, self._lower, self._upper)
        cheapest = np.where(np.isinf(cheapest), self.centre, cheapest)
        constant = float((self.multipliers * rows.lower).sum())
        least, value = ((self._prices * values).sum() for values in (cheapest, self.centre))
        return constant + float(least), constant + float(value)

    def balance(self, step: float, growth: float) -> None:
        """Restore point = centre - step * prices - pull, after the step has grown by a factor."""
        ahead = growth * (self._point - self.centre)
        self._point, self._pull = self.centre + ahead, -ahead - step * self._prices


@kernel
def _sweep(
    start: Ints,
    column: Ints,
    value: Floats,
    lower: Floats,
    squares: Floats,
    multipliers: Floats,
    point: Reals,
    added: Floats,
    step: float,
) -> None:
    """Set each multiplier so that its row is just met, or to zero. `added` continues `point`."""
    count = len(point)
    for row in range(len(lower)):
        short = lower[row]
        for k in range(start[row], start[row + 1]):
            j = column[k]
            short -= value[k] * (point[j] if j < count else added[j - count])
        change = max(short / (squares[row] * step), -multipliers[row])
        if change != 0:
            multipliers[row] += change
            for k in range(start[row], start[row + 1]):
                j = column[k]
                if j < count:
                    point[j] += change * step * value[k]
                else:
                    added[j - count] += change * step * value[k]
