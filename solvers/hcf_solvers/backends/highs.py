"""HiGHS. Its lazy callback never fires, so an integer program is solved again as rows come."""

import math
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import highspy
import numpy as np

from hcf_models.arrays import Floats, Ints
from hcf_models.errors import InputError, SolverError
from hcf_models.program import Rows
from hcf_solvers.backends.base import (
    Backend,
    IntegerProblem,
    LinearSolution,
    LinearSolver,
    Oracle,
    Trap,
)
from hcf_solvers.backends.waiting import ExpiredError, unless_stopped
from hcf_solvers.budget import Budget
from hcf_solvers.options import Options

_Status = highspy.HighsModelStatus
_STOPPED = (_Status.kTimeLimit, _Status.kInterrupt, _Status.kIterationLimit, _Status.kSolutionLimit)
#: HiGHS's own limit on a MIP is only a backstop: its clock runs on while numba compiles.
_LATE_SECONDS = 1.0


class _Model(LinearSolver):
    def __init__(self, cost: Floats, lower: Floats, upper: Floats, options: Options) -> None:
        self.highs = highspy.Highs()
        self.configure({"output_flag": False, "random_seed": options.seed})
        self.configure({"mip_rel_gap": 0.0, "mip_abs_gap": 0.0})
        self.configure(options.solver_options)
        self.configure({"log_to_console": False, "objective_bound": math.inf})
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
            raise _failure(highs)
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


class _Rounds:
    """Each round solves a relaxation, so its bound holds. Its solutions give the next rows."""

    def __init__(
        self, problem: IntegerProblem, oracle: Oracle, options: Options, budget: Budget
    ) -> None:
        self._model = _Model(problem.cost, problem.lower, problem.upper, options)
        self._cost, self._best = problem.cost, problem.start
        self._oracle, self._budget = oracle, budget
        self._trap = Trap(lambda: None)
        self._pending: dict[bytes, Rows] = {}
        self._model.add_rows(Rows.join([problem.rows, problem.cuts]))
        integer = np.flatnonzero(problem.integer).astype(np.int32)
        kinds = np.ones(len(integer), np.uint8)
        _require(self._model.highs.changeColsIntegrality(len(integer), integer, kinds))

    def solve(self) -> None:
        highs = self._model.highs
        highs.cbMipImprovingSolution.subscribe(self._improved)
        highs.cbMipInterrupt.subscribe(self._asked)
        while not self._budget.expired:
            status = self._run()
            if status == _Status.kInfeasible:
                self._oracle.bounded(math.inf)
                return
            if status not in (_Status.kOptimal, *_STOPPED):
                raise _failure(highs)
            self._oracle.bounded(highs.getInfo().mip_dual_bound)
            if status == _Status.kOptimal:  # presolve may have solved it, with no callback
                self._judge(np.array(highs.getSolution().col_value))
            if not self._pending:
                return
            self._model.add_rows(Rows.join(list(self._pending.values())))
            self._pending.clear()

    def _run(self) -> Any:
        """Nothing interrupts the LPs inside a MIP but its time limit, so a long one is left."""
        highs, best = self._model.highs, self._best
        if best is not None:
            highs.setSolution(len(best), np.arange(len(best), dtype=np.int32), best)
        self._model.configure({"time_limit": self._budget.remaining + _LATE_SECONDS})
        with self._budget.on_stop(lambda: highs.setOptionValue("time_limit", 0.0)):
            try:
                unless_stopped(self._budget, highs.run)
            finally:
                self._trap.release()
        return highs.getModelStatus()

    def _judge(self, point: Floats) -> None:
        if len(rows := self._oracle.violated(point)):
            self._pending[point.tobytes()] = rows
            if (better := self._oracle.repair(point)) is not None:
                self._best = better
        elif self._best is None or self._cost @ point < self._cost @ self._best:
            self._oracle.found(point)
            self._best = point

    def _improved(self, event: Any) -> None:
        if self._trap.error is None and not self._budget.expired:
            with self._trap.catching():
                self._judge(np.array(event.data_out.mip_solution))

    def _asked(self, event: Any) -> None:
        if self._trap.error is None and not self._budget.expired:
            with self._trap.catching():
                told = event.data_out
                self._oracle.bounded(min(told.mip_dual_bound, told.mip_primal_bound))
        event.interrupt(self._trap.error is not None or self._budget.expired)


def _failure(highs: Any) -> SolverError:
    status = highs.modelStatusToString(highs.getModelStatus())
    return SolverError(f"HiGHS ended with the status {status!r}")


def _require(status: Any) -> None:
    if status == highspy.HighsStatus.kError:
        raise SolverError("HiGHS refused the model: a coefficient or bound is out of its range")


class _Highs(Backend):
    name = "highs"

    def linear(self, cost: Floats, lower: Floats, upper: Floats, options: Options) -> LinearSolver:
        return _Model(cost, lower, upper, options)

    def solve_integer(
        self, problem: IntegerProblem, oracle: Oracle, options: Options, budget: Budget
    ) -> None:
        with suppress(ExpiredError):
            _Rounds(problem, oracle, options, budget).solve()


BACKEND = _Highs()
