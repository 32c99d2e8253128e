"""SCIP's LP solver, SoPlex, on its own."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
import pyscipopt
from pyscipopt import SCIP_LPPARAM

from hcf_models.arrays import Floats, Ints
from hcf_models.formulation.rows import Rows
from hcf_models.support.errors import SolverError
from hcf_solvers.backends.base import LinearSolution, LinearSolver, each_row
from hcf_solvers.run.budget import Budget
from hcf_solvers.run.stops import Stop

#: The parameters of SCIP that have a counterpart in the LP solver.
_PASSED = {
    "numerics/feastol": SCIP_LPPARAM.FEASTOL,
    "numerics/dualfeastol": SCIP_LPPARAM.DUALFEASTOL,
    "lp/presolving": SCIP_LPPARAM.PRESOLVING,
    "lp/scaling": SCIP_LPPARAM.SCALING,
    "lp/pricing": SCIP_LPPARAM.PRICING,
    "lp/minmarkowitz": SCIP_LPPARAM.MARKOWITZ,
    "lp/refactorinterval": SCIP_LPPARAM.REFACTOR,
    "lp/rowrepswitch": SCIP_LPPARAM.ROWREPSWITCH,
    "randomization/lpseed": SCIP_LPPARAM.RANDOMSEED,
}
OBEYED = (*_PASSED, "lp/iterlim", "limits/time")
_DEFAULTS = {"numerics/feastol": 1e-7, "numerics/dualfeastol": 1e-7, "lp/presolving": False}
#: The letters of "lp/pricing", in the order in which the LP solver numbers the rules.
_PRICING = "lafpsqd"
_SLICE_SECONDS = 0.25


class Soplex(LinearSolver):
    """It holds the GIL, so it runs in short slices."""

    def __init__(
        self, cost: Floats, lower: Floats, upper: Floats, given: Mapping[str, Any]
    ) -> None:
        self._lp = lp = pyscipopt.LP()
        bounds = np.clip([lower, upper], -lp.infinity(), lp.infinity()).tolist()
        lp.addCols([[] for _ in cost], cost.tolist(), *bounds)
        lp.setIntParam(SCIP_LPPARAM.TIMING, 2)  # the wall clock
        for name, value in {**_DEFAULTS, **given}.items():
            if name in _PASSED and isinstance(value, float):
                lp.setRealParam(_PASSED[name], value)
            elif name in _PASSED:
                number = _PRICING.index(value) if isinstance(value, str) else value
                lp.setIntParam(_PASSED[name], number)
        self._iterations = limit if (limit := given.get("lp/iterlim", -1)) >= 0 else math.inf
        self._cost, self._seconds = cost, given.get("limits/time", math.inf)
        # SoPlex does not notice bounds that cross, and may call such an LP optimal.
        self._crossed = bool((lower > upper).any())

    def add_rows(self, rows: Rows) -> None:
        if len(rows):
            entries = [list(zip(*row[:2], strict=True)) for row in each_row(rows)]
            self._lp.addRows(entries, rows.lower.tolist())

    def delete_rows(self, positions: Ints) -> None:
        for position in reversed(positions.tolist()):
            self._lp.delRows(position, position)

    def solve(self, budget: Budget) -> LinearSolution:
        lp, seconds, iterations = self._lp, _SLICE_SECONDS, self._iterations
        point, duals = np.zeros(lp.ncols()), np.zeros(lp.nrows())
        optimal, infeasible = False, self._crossed
        with budget.part(self._seconds) as own:
            while not (optimal or infeasible or own.expired) and iterations > 0:
                lp.setRealParam(SCIP_LPPARAM.LPTILIM, seconds)
                lp.setIntParam(SCIP_LPPARAM.LPITLIM, int(min(iterations, 2**31 - 1)))
                try:
                    lp.solve()
                except Exception as error:
                    raise SolverError(f"SCIP's LP failed ({error}): use --solver highs") from error
                optimal, infeasible = bool(lp.isOptimal()), lp.getDualRay() is not None
                iterations -= lp.getNIterations()
                if (
                    not (optimal or infeasible or lp.getNIterations())
                    and (seconds := 2 * seconds) > 1e3
                ):
                    raise SolverError("SCIP's LP is unbounded or has stalled: use --solver highs")
        if optimal:
            point, duals = np.array(lp.getPrimal()), np.maximum(lp.getDual(), 0.0)
        limit = (
            None
            if optimal or infeasible
            else Stop.TIME_LIMIT
            if iterations > 0
            else Stop.ITERATION_LIMIT
        )
        return LinearSolution(optimal, infeasible, float(self._cost @ point), point, duals, limit)
