"""The LP in a solver's hands: the rows that it holds now, and their scaling."""

from dataclasses import replace

import numpy as np

from hcf_models.arrays import Floats, Ints
from hcf_models.program import Rows, owners
from hcf_solvers.backends.base import Backend, LinearSolution
from hcf_solvers.budget import Budget
from hcf_solvers.lp.relaxation import Relaxation
from hcf_solvers.options import Options

#: Scaled costs are cut off here. Bounds are computed from the true ones.
_MAX_COST = 1e9
#: The costs are scaled anew when the scaled objective passes this.
_MAX_OBJECTIVE = 1e6


class ScaledLP:
    """Passes an LP to a solver without fixed columns, and with every range and row scaled to 1.

    Costs are divided by the program's `cost_unit`, so that the solver's absolute tolerances stay
    small beside the optimum however widely the similarities range.
    """

    def __init__(self, relaxation: Relaxation, backend: Backend, options: Options) -> None:
        self._relaxation, self._backend, self._options = relaxation, backend, options
        self._free = np.flatnonzero(relaxation.free)
        self._number = np.cumsum(relaxation.free) - 1
        self._largest = float(abs(relaxation.matrix.cost * relaxation.range).max(initial=0)) or 1.0
        self._begin(min(relaxation.program.cost_unit or self._largest, self._largest))

    def _begin(self, unit: float) -> None:
        matrix, free = self._relaxation.matrix, self._free
        scale = self._relaxation.range[free]
        cost = matrix.cost[free] * scale / unit
        cost = np.where(matrix.lower[free] >= 0, np.minimum(cost, _MAX_COST), cost)
        lower, upper = matrix.lower[free] / scale, matrix.upper[free] / scale
        # A last column, which no row uses, spares the solvers an LP with none.
        cost, lower, upper = (np.append(values, 0.0) for values in (cost, lower, upper))
        self._solver = self._backend.linear(cost, lower, upper, self._options)
        self._unit = unit
        self.rows = Rows.join([])
        #: What each row was divided by.
        self.norm: Floats = np.empty(0)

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
        while found.optimal and found.objective > _MAX_OBJECTIVE and self._unit < self._largest:
            rows = self.rows
            self._begin(min(self._unit * found.objective / 100, self._largest))
            self.add(rows)
            found = self._solver.solve(budget)
        matrix, point = self._relaxation.matrix, np.zeros(len(self._number))
        point[self._free] = np.nan_to_num(found.point[:-1]) * self._relaxation.range[self._free]
        point = np.clip(point, matrix.lower, matrix.upper)
        duals = found.duals * self._unit / self.norm
        return replace(found, objective=self._relaxation.value(point), point=point, duals=duals)
