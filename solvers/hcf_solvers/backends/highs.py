"""HiGHS. Its lazy callback never fires, so an integer program is solved again as rows come."""

import math
from collections.abc import Iterator
from contextlib import closing
from typing import Any

import highspy
import numpy as np

from hcf_models.arrays import Floats, Ints
from hcf_models.formulation.rows import Rows
from hcf_models.support.errors import SolverError
from hcf_solvers.backends.base import (
    Backend,
    Ending,
    IntegerProblem,
    LinearSolution,
    LinearSolver,
    Oracle,
)
from hcf_solvers.backends.parameters import typed
from hcf_solvers.backends.worker import Worker
from hcf_solvers.run.budget import Budget
from hcf_solvers.run.options import Options
from hcf_solvers.run.stops import Stop

_Status = highspy.HighsModelStatus
_LIMITS = {
    _Status.kTimeLimit: Stop.TIME_LIMIT,
    _Status.kInterrupt: Stop.TIME_LIMIT,
    _Status.kIterationLimit: Stop.ITERATION_LIMIT,
    _Status.kMemoryLimit: Stop.MEMORY_LIMIT,
    _Status.kSolutionLimit: Stop.SOLVER_LIMIT,
    _Status.kObjectiveTarget: Stop.SOLVER_LIMIT,
}
_EXPECTED = (_Status.kOptimal, _Status.kInfeasible, _Status.kModelEmpty, *_LIMITS)
#: With other values, HiGHS would print on stdout, or give a bound or a point that is none.
_SAFE = {"log_to_console": False, "objective_bound": math.inf, "solve_relaxation": False}


class _Model(LinearSolver):
    def __init__(self, cost: Floats, lower: Floats, upper: Floats, options: Options) -> None:
        self.highs, settings = _silent(), _settings(options)
        for name, value in settings.items():
            self.highs.setOptionValue(name, value)
        self._seconds = settings.get("time_limit", math.inf)
        # HiGHS keeps the pool of threads that it first made, and refuses to run with another size.
        highspy.Highs.resetGlobalScheduler(True)
        _require(self.highs.addCols(*_columns(cost, lower, upper)))

    def add_rows(self, rows: Rows) -> None:
        _require(self.highs.addRows(*_rows(rows)))

    def delete_rows(self, positions: Ints) -> None:
        _require(self.highs.deleteRows(len(positions), positions.astype(np.int32)))

    def solve(self, budget: Budget) -> LinearSolution:
        highs = self.highs
        status = self._run(budget)
        if status not in _EXPECTED:
            highs.clearSolver()  # numerical trouble often comes from the old basis
            status = self._run(budget)
        if status not in _EXPECTED:
            raise SolverError(f"HiGHS ended with the status {status.name}: try --solver scip")
        found = highs.getSolution()
        point = np.array(found.col_value) if found.value_valid else np.zeros(highs.getNumCol())
        duals = np.array(found.row_dual) if found.dual_valid else np.zeros(highs.getNumRow())
        return LinearSolution(
            optimal=status in (_Status.kOptimal, _Status.kModelEmpty),
            infeasible=status == _Status.kInfeasible,
            objective=highs.getObjectiveValue(),
            point=point,
            duals=np.maximum(np.nan_to_num(duals, posinf=0.0), 0.0),
            stopped_by=_LIMITS.get(status),
        )

    def _run(self, budget: Budget) -> Any:
        # The limit of an LP counts all earlier runs too. The simplex method reads it at every
        # iteration, so lowering it interrupts a run with no callback into Python.
        seconds = min(budget.remaining, self._seconds)
        self.highs.setOptionValue("time_limit", self.highs.getRunTime() + seconds)
        with budget.on_stop(lambda: self.highs.setOptionValue("time_limit", 0.0)):
            self.highs.run()
        return self.highs.getModelStatus()


class _Process(Worker):
    """The other end of `highs_process`."""

    def __init__(self) -> None:
        super().__init__("HiGHS", "highs_process.py")
        #: The nodes of all jobs so far.
        self.nodes = 0

    def solve(self, job: object, budget: Budget) -> Iterator[tuple[Any, float, Floats | None]]:
        """Yield the news of one job, until it or the budget ends."""
        self.send(job)
        status = None
        while status is None and (news := self.receive(budget)) is not None:
            status, bound, point, self.nodes = news
            yield None if status is None else _Status(status), bound, point


def _solve_in_rounds(
    problem: IntegerProblem, oracle: Oracle, options: Options, budget: Budget, process: _Process
) -> Stop | None:
    """Each round solves a relaxation, so its bound holds. Its solutions give the next rows.

    Returns the limit that ended the last round, if one did.
    """
    count, best = len(problem.cost), problem.start
    every, rows = np.arange(count, dtype=np.int32), [problem.rows, problem.cuts]
    settings = {"mip_feasibility_tolerance": problem.tolerance} | _settings(options)
    while not budget.expired:
        steps = [
            ("addCols", _columns(problem.cost, problem.lower, problem.upper)),
            ("addRows", _rows(Rows.join(rows))),
            ("changeColsIntegrality", (count, every, problem.integer.astype(np.uint8))),
            *([] if best is None else [("setSolution", (count, every, best))]),
        ]
        pending: dict[bytes, Rows] = {}
        for status, bound, point in process.solve({"settings": settings, "steps": steps}, budget):
            if status not in (None, *_EXPECTED):
                raise SolverError(f"HiGHS ended with the status {status.name}: try --solver scip")
            if point is not None and len(violated := oracle.violated(point)):
                pending[point.tobytes()] = violated
                best = best if (better := oracle.repair(point)) is None else better
            elif point is not None and (best is None or problem.cost @ (point - best) < 0):
                oracle.found(best := point)
            oracle.bounded(math.inf if status == _Status.kInfeasible else bound)
            if status is not None and not (point is not None and point.tobytes() in pending):
                nodes = status == _Status.kSolutionLimit and "mip_max_nodes" in settings
                return Stop.NODE_LIMIT if nodes else _LIMITS.get(status)
        rows += pending.values()
    return None


def _settings(options: Options) -> dict[str, Any]:
    return {
        "output_flag": False,
        "random_seed": options.seed,
        "threads": options.threads,
        "mip_rel_gap": 0.0,
        "mip_abs_gap": 0.0,
        **BACKEND.parameters(options),
        **_SAFE,
    }


def _silent() -> Any:
    highs = highspy.Highs()
    highs.silent()
    highs.setOptionValue("log_to_console", False)
    return highs


def _columns(cost: Floats, lower: Floats, upper: Floats) -> tuple[Any, ...]:
    """The arguments of `addCols`."""
    none = np.empty(0, np.int32)
    return len(cost), cost, lower, upper, 0, none, none, np.empty(0)


def _rows(rows: Rows) -> tuple[Any, ...]:
    """The arguments of `addRows`."""
    start, column = rows.start[:-1].astype(np.int32), rows.column.astype(np.int32)
    return len(rows), rows.lower, np.full(len(rows), np.inf), len(column), start, column, rows.value


def _require(status: Any) -> None:
    if status == highspy.HighsStatus.kError:
        raise SolverError("HiGHS refused the model: a coefficient or bound is out of its range")


class _Highs(Backend):
    name, title = "highs", "HiGHS"
    has_callback = False
    costs, differences = ("objective_target",), ("mip_abs_gap",)

    def parameter(self, name: str, value: Any) -> tuple[str, Any]:
        highs = _silent()
        status, default = highs.getOptionValue(name)
        if status != highspy.HighsStatus.kOk:
            raise ValueError("there is no such parameter")
        if highs.setOptionValue(name, value := typed(value, default)) != highspy.HighsStatus.kOk:
            raise ValueError("the value is out of its range")
        return name, value

    def obeys(self, name: str, *, integer: bool) -> bool:
        return name not in _SAFE and (integer or not name.startswith("mip_"))

    def linear(self, cost: Floats, lower: Floats, upper: Floats, options: Options) -> LinearSolver:
        return _Model(cost, lower, upper, options)

    def solve_integer(
        self, problem: IntegerProblem, oracle: Oracle, options: Options, budget: Budget
    ) -> Ending:
        with closing(_Process()) as process:
            limit = _solve_in_rounds(problem, oracle, options, budget, process)
            return Ending(process.nodes, limit)


BACKEND = _Highs()
