"""HiGHS. Its lazy callback never fires, so an integer program is solved, separated and re-solved."""

from collections.abc import Mapping
from typing import Any

import highspy
import numpy as np

from hcf_models.arrays import Floats, Ints
from hcf_models.errors import InputError, SolverError
from hcf_models.program import Rows
from hcf_solvers.backends.base import Backend, LinearSolution, LinearSolver
from hcf_solvers.budget import Budget
from hcf_solvers.options import Options

_Status = highspy.HighsModelStatus
_STOPPED = (_Status.kTimeLimit, _Status.kInterrupt, _Status.kIterationLimit)


class _Model(LinearSolver):
    def __init__(self, cost: Floats, lower: Floats, upper: Floats, options: Options) -> None:
        self.highs = highspy.Highs()
        self.configure({"output_flag": False, "random_seed": options.seed})
        self.configure(options.solver_options)
        self.configure({"log_to_console": False})
        none = np.empty(0, np.int32)
        _require(self.highs.addCols(len(cost), cost, lower, upper, 0, none, none, np.empty(0)))

    def configure(self, settings: Mapping[str, Any]) -> None:
        for name, value in settings.items():
            if self.highs.setOptionValue(name, value) != highspy.HighsStatus.kOk:
                raise InputError(f"HiGHS does not accept the option {name} = {value!r}")

    def add_rows(self, rows: Rows) -> None:
        start, column = rows.start[:-1].astype(np.int32), rows.column.astype(np.int32)
        upper = np.full(len(rows), np.inf)
        _require(
            self.highs.addRows(len(rows), rows.lower, upper, len(column), start, column, rows.value)
        )

    def delete_rows(self, positions: Ints) -> None:
        _require(self.highs.deleteRows(len(positions), positions.astype(np.int32)))

    def solve(self, budget: Budget) -> LinearSolution:
        highs = self.highs
        status = self._run(budget)
        if status not in (_Status.kOptimal, _Status.kInfeasible, _Status.kModelEmpty, *_STOPPED):
            highs.clearSolver()  # numerical trouble often comes from the old basis
            status = self._run(budget)
        if status not in (_Status.kOptimal, _Status.kInfeasible, _Status.kModelEmpty, *_STOPPED):
            raise SolverError(f"HiGHS ended with the status {highs.modelStatusToString(status)!r}")
        found = highs.getSolution()
        point = np.array(found.col_value) if found.value_valid else np.zeros(highs.getNumCol())
        duals = np.array(found.row_dual) if found.dual_valid else np.zeros(highs.getNumRow())
        return LinearSolution(
            optimal=status in (_Status.kOptimal, _Status.kModelEmpty),
            infeasible=status == _Status.kInfeasible,
            objective=highs.getObjectiveValue(),
            point=point,
            duals=np.maximum(np.nan_to_num(duals, posinf=0.0), 0.0),
        )

    def _run(self, budget: Budget) -> Any:
        # The limit of an LP counts all earlier runs too. The simplex method reads it at every
        # iteration, so lowering it interrupts a run with no callback into Python.
        self.configure({"time_limit": self.highs.getRunTime() + budget.remaining})
        with budget.on_stop(lambda: self.highs.setOptionValue("time_limit", 0.0)):
            self.highs.run()
        return self.highs.getModelStatus()


def _require(status: Any) -> None:
    if status == highspy.HighsStatus.kError:
        raise SolverError("HiGHS refused the model: a coefficient or bound is out of its range")


class _Highs(Backend):
    name = "highs"

    def linear(self, cost: Floats, lower: Floats, upper: Floats, options: Options) -> LinearSolver:
        return _Model(cost, lower, upper, options)


BACKEND = _Highs()
