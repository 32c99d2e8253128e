"""Cutting planes on a simplex solver, with in-out separation and row ageing."""

import math
from collections.abc import Iterator
from contextlib import closing
from dataclasses import replace

import numpy as np

from hcf_models.arrays import Floats, Ints
from hcf_models.formulation.rows import Rows, owners
from hcf_solvers.backends.base import Backend, LinearSolution
from hcf_solvers.programs.relaxation import TOLERANCE, Iterate, Proof, Relaxation
from hcf_solvers.run.budget import Budget
from hcf_solvers.run.options import Options

#: Rows are sought this far along the way from the inner point to the LP's.
_STRIDE = 0.4
#: After so many strides in one round with no row found, the LP's own point is tried.
_MAX_STRIDES = 5
#: A row that is slack for this many rounds is dropped.
_MAX_AGE = 3
#: The solver sees costs cut off at this size. Bounds are computed from the true ones.
_MAX_COST = 1e7
#: The costs are scaled anew when the solver's objective passes this.
_MAX_OBJECTIVE = 1e4


def in_out(
    relaxation: Relaxation,
    backend: Backend,
    options: Options,
    budget: Budget,
    rows: Rows | None = None,
    inside: Floats | None = None,
) -> Iterator[Iterate]:
    """Yield each round, starting from `rows` or else from all the compact rows.

    `inside` meets every generated row. Rows that cut off a point between it and the LP's point lie
    nearer the optimum than those that cut off the LP's point most. If the LP has no solution, the
    last bound is infinite.
    """
    rows = relaxation.compact if rows is None else rows
    inside = relaxation.interior() if inside is None else inside
    with closing(_ScaledLP(relaxation, backend, options)) as lp:
        yield from _rounds(lp, relaxation, budget, rows, inside)


def _rounds(
    lp: "_ScaledLP", relaxation: Relaxation, budget: Budget, rows: Rows, inside: Floats | None
) -> Iterator[Iterate]:
    lp.add(rows)
    lasting = 0 if relaxation.bounded else len(rows)  # they may be what keeps the LP bounded
    age, highest = np.zeros(len(rows), np.int64), -math.inf
    while not budget.expired:
        found = lp.solve(budget)
        point = found.point
        if found.infeasible:
            yield Iterate(Proof(math.inf, lp.rows, np.zeros(len(lp.rows))), point)
            return
        proof = relaxation.prove(lp.rows, found.duals)
        if found.optimal:
            cuts, inside = _separate(relaxation, point, inside, budget)
        if not found.optimal or budget.expired:
            yield Iterate(proof, point, stopped_by=found.stopped_by)
            return
        new = Rows.join([relaxation.unmet(point), cuts])
        if not len(new):
            yield Iterate(proof, point, point, 0.0)
            return
        yield Iterate(
            proof, point, inside if inside is not None and relaxation.admits(inside) else None
        )
        slack = lp.rows.activity(point) - lp.rows.lower > TOLERANCE * lp.norm
        age = np.where(slack, age + 1, 0)
        age[:lasting] = 0
        if found.objective - highest > 1e-7 * abs(found.objective):  # or the loop could cycle
            highest = found.objective
            lp.delete(np.flatnonzero(age >= _MAX_AGE))
            age = age[age < _MAX_AGE]
        lp.add(new)
        age = np.append(age, np.zeros(len(new), np.int64))


def _separate(
    relaxation: Relaxation, point: Floats, inside: Floats | None, budget: Budget
) -> tuple[Rows, Floats | None]:
    """Return rows that the point violates, and the inner point, moved as far as is feasible."""

    def clearly_violated(rows: Rows) -> Rows:  # by more than the solver's own tolerance
        return rows.take(np.flatnonzero(relaxation.violation(rows, point) > TOLERANCE / 2))

    for _ in range(_MAX_STRIDES):
        if inside is None or budget.expired:
            break
        between = inside + _STRIDE * (point - inside)
        if len(cuts := relaxation.cuts(between)):
            if len(cuts := clearly_violated(cuts)):
                return cuts, inside
            break
        inside = between
    return Rows.join([]) if budget.expired else clearly_violated(relaxation.cuts(point)), inside


class _ScaledLP:
    """Passes an LP to a solver without fixed columns, and with every range and row scaled to 1.

    The unit of cost starts near the smallest cost and grows with the LP's value, so that the
    solver's absolute tolerances stay small beside the optimum however widely the costs range.
    """

    def __init__(self, relaxation: Relaxation, backend: Backend, options: Options) -> None:
        self._relaxation, self._backend, self._options = relaxation, backend, options
        self._free = np.flatnonzero(relaxation.free)
        self._number = np.cumsum(relaxation.free) - 1
        self._cost = (relaxation.matrix.cost * relaxation.range)[self._free]
        sizes = abs(self._cost[self._cost != 0])
        self._largest = float(sizes.max(initial=0.0)) or 1.0
        self._begin(min(100 * float(sizes.min(initial=self._largest)), self._largest))

    def _begin(self, unit: float) -> None:
        matrix, scale = self._relaxation.matrix, self._relaxation.range[self._free]
        cost = np.clip(self._cost / unit, -_MAX_COST, _MAX_COST)
        lower, upper = matrix.lower[self._free] / scale, matrix.upper[self._free] / scale
        # A last column, which no row uses, spares the solvers an LP with none.
        cost, lower, upper = (np.append(values, 0.0) for values in (cost, lower, upper))
        constant = self._relaxation.value(np.where(self._relaxation.free, 0.0, matrix.lower))
        options = self._backend.rescaled(self._options, constant, unit)
        self._solver = self._backend.linear(cost, lower, upper, options)
        self._unit, self.rows = unit, Rows.join([])
        #: What each row was divided by.
        self.norm: Floats = np.empty(0)

    def close(self) -> None:
        """Let go of the solver."""
        self._solver.close()

    def add(self, rows: Rows) -> None:
        """Append rows."""
        norm, short = self._relaxation.norms(rows), self._relaxation.without_fixed(rows)
        value = short.value * self._relaxation.range[short.column] / norm[owners(short.start)]
        self._solver.add_rows(
            Rows(short.start, self._number[short.column], value, short.lower / norm)
        )
        self.rows, self.norm = Rows.join([self.rows, rows]), np.append(self.norm, norm)

    def delete(self, positions: Ints) -> None:
        """Delete the rows at these ascending positions."""
        self._solver.delete_rows(positions)
        kept = np.delete(np.arange(len(self.rows)), positions)
        self.rows, self.norm = self.rows.take(kept), self.norm[kept]

    def solve(self, budget: Budget) -> LinearSolution:
        """Minimise from the last basis. The answer is in the program's own units."""
        found = self._solver.solve(budget)
        while found.optimal and self._unit < self._largest:
            if (size := abs(found.objective)) <= _MAX_OBJECTIVE:
                break
            rows = self.rows
            self.close()
            self._begin(min(self._unit * size / 10, self._largest))
            self.add(rows)
            found = self._solver.solve(budget)
        relaxation, point = self._relaxation, np.zeros(len(self._number))
        point[self._free] = np.nan_to_num(found.point[:-1]) * relaxation.range[self._free]
        point = np.clip(point, relaxation.matrix.lower, relaxation.matrix.upper)
        duals = found.duals * self._unit / self.norm
        return replace(found, objective=relaxation.value(point), point=point, duals=duals)
