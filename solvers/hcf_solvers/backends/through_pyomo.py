"""Any solver that Pyomo can drive. It has no callback, so it solves again as rows come.

Pyomo reads a status and bounds from the solver's log, and they are often wrong: a solve that ran
out of time or accepted a gap may pass for optimal or infeasible. So no bound of the solver's is
read. Each point is checked here, and a bound follows only from a solve that ended in good time
and had none of the user's options.
"""

import logging
import math
import tempfile
from collections.abc import Mapping
from contextlib import closing
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

from hcf_models.arrays import Bools, Floats, Ints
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
from hcf_solvers.backends.worker import Worker
from hcf_solvers.run.budget import Budget
from hcf_solvers.run.options import Options
from hcf_solvers.run.stops import Stop

#: The solvers that the tests cover. Their default gap is zero, so their "optimal" is a bound.
_TESTED = {"cbc": "CBC", "glpk": "GLPK"}
_LIMITS = {
    "maxTimeLimit": Stop.TIME_LIMIT,
    "maxIterations": Stop.ITERATION_LIMIT,
    "maxEvaluations": Stop.NODE_LIMIT,
    **dict.fromkeys(
        ("feasible", "intermediateNonInteger", "minFunctionValue", "other", "userInterrupt"),
        Stop.SOLVER_LIMIT,
    ),
}
#: A solve that took this share of its time limit counts as stopped, whatever it says.
_LATE = 0.9
#: The solver's own limit leaves this share of the time, and at most so many seconds, for its
#: point to come back.
_SPARE_SHARE, _SPARE_SECONDS = 0.1, 3.0
#: GLPK's tolerances, which are wider than CBC's: from an integer, and relative to the objective.
_INTEGRALITY, _RELATIVE_ERROR = 1e-5, 1e-7
_FEASIBILITY = 1e-6
#: The relative error of a continuous column. GLPK's presolver leaves about 1e-6.
_CONTINUOUS_ERROR = 1e-5
#: Where costs are not whole, a better point is first sought this share below the best.
_LEAST_GAIN = 2e-7


@dataclass(frozen=True)
class _Reply:
    """One solve. It is optimal if it is neither infeasible nor stopped."""

    infeasible: bool = False
    stopped_by: Stop | None = None
    point: Floats | None = None
    duals: Floats | None = None


class _Session:
    """A process with the solver in it, for programs on the same columns."""

    def __init__(
        self, backend: Backend, cost: Floats, lower: Floats, upper: Floats, integer: Bools
    ) -> None:
        self._backend, self._lower, self._upper = backend, lower, upper
        self._columns = {"cost": cost, "lower": lower, "upper": upper, "integer": integer}
        self._integer = bool(integer.any())
        self._scratch = tempfile.TemporaryDirectory(prefix="hcf-", ignore_cleanup_errors=True)
        self._worker: Worker | None = None
        self.nodes = 0

    def solve(self, rows: Rows, options: Options, budget: Budget) -> _Reply:
        """Minimise over these rows. An option such as a cutoff cannot make them infeasible."""
        empty = np.diff(rows.start) == 0
        if (self._lower > self._upper).any() or (rows.lower[empty] > _FEASIBILITY).any():
            return _Reply(infeasible=True)
        used, given = rows.take(np.flatnonzero(~empty)), self._backend.parameters(options)
        answer = self._ask(used, self._usual(options) | given, budget)
        if given and answer and self._means_infeasible(answer["status"]):
            answer = self._ask(used, self._usual(options), budget)
        if answer is None:
            return _Reply(stopped_by=Stop.TIME_LIMIT)
        self.nodes += answer["nodes"]
        point, duals = answer["point"], np.zeros(len(rows))
        if point is not None:  # a column that is in no row has no value
            point = np.clip(np.nan_to_num(point), self._lower, self._upper)
        if answer["duals"] is not None:
            duals[~empty] = np.maximum(np.nan_to_num(answer["duals"], posinf=0.0), 0.0)
        status = "maxTimeLimit" if answer["share_of_limit"] >= _LATE else answer["status"]
        if self._means_infeasible(status):
            return _Reply(infeasible=True)
        if (status == "optimal" and point is not None) or status in _LIMITS:
            return _Reply(stopped_by=_LIMITS.get(status), point=point, duals=duals)
        raise SolverError(
            f"{self._backend.title} ended with the status {status}: try --solver scip"
        )

    def _means_infeasible(self, status: str) -> bool:
        bounded = np.isfinite([self._lower, self._upper]).all()
        # Pyomo calls an LP unbounded if GLPK's simplex method finds that it has no point.
        misread = status == "unbounded" and self._backend.name == "glpk" and not self._integer
        return status == "infeasible" or bool(
            bounded and (misread or status == "infeasibleOrUnbounded")
        )

    def _usual(self, options: Options) -> dict[str, Any]:
        """Return the parameters that hcf itself sets."""
        if self._backend.name == "cbc":
            seed = {"randomCbcSeed": options.seed} if options.seed else {}  # 0 reads the clock
            return seed | ({"threads": options.threads} if options.threads > 1 else {})
        if self._backend.name == "glpk" and not self._integer:
            return {"nopresol": ""}  # after presolving, an infeasible LP has no status
        return {}

    def _ask(self, rows: Rows, options: Mapping[str, Any], budget: Budget) -> Any:
        """Return the process's answer, or None if the budget ends first."""
        title, left = self._backend.title, budget.remaining
        if self._worker is None:
            self._worker = Worker(title, "pyomo_process.py", self._backend.name, self._scratch.name)
        # A stopped LP has nothing to give, so it gets no limit that could be misread.
        seconds = left - min(_SPARE_SHARE * left, _SPARE_SECONDS) if self._integer else math.inf
        arrays = rows.start, rows.column, rows.value, rows.lower
        self._worker.send(self._columns | {"rows": arrays, "options": options, "seconds": seconds})
        if (answer := self._worker.receive(budget)) is None:
            self._end_worker()  # or its answer would pass for that of the next job
        elif "error" in answer:
            raise SolverError(f"{title} failed ({answer['error']})")
        return answer

    def _end_worker(self) -> None:
        if self._worker is not None:
            self._worker.close()
        self._worker = None

    def close(self) -> None:
        """End the solver, and remove its files."""
        self._end_worker()
        self._scratch.cleanup()


class _Linear(LinearSolver):
    """Files carry no basis, so each solve begins anew."""

    def __init__(self, session: _Session, cost: Floats, options: Options) -> None:
        self._session, self._cost, self._options = session, cost, options
        self._rows = Rows.join([])

    def add_rows(self, rows: Rows) -> None:
        self._rows = Rows.join([self._rows, rows])

    def delete_rows(self, positions: Ints) -> None:
        self._rows = self._rows.take(np.delete(np.arange(len(self._rows)), positions))

    def solve(self, budget: Budget) -> LinearSolution:
        reply = self._session.solve(self._rows, self._options, budget)
        point = np.zeros(len(self._cost)) if reply.point is None else reply.point
        return LinearSolution(
            optimal=not (reply.infeasible or reply.stopped_by),
            infeasible=reply.infeasible,
            objective=float(self._cost @ point),
            point=point,
            duals=np.zeros(len(self._rows)) if reply.duals is None else reply.duals,
            stopped_by=reply.stopped_by,
        )

    def close(self) -> None:
        self._session.close()


class _Rounds:
    """Asks for a point that beats the best and meets the rows so far, until there is none.

    That there is none holds whatever gap the solver accepts, and however loose its tolerances are.
    """

    def __init__(self, backend: Backend, problem: IntegerProblem, oracle: Oracle) -> None:
        self._backend, self._problem, self._oracle = backend, problem, oracle
        self._rows = Rows.join([problem.rows, problem.cuts])
        self._best = math.inf if problem.start is None else float(problem.cost @ problem.start)
        self._bound = -math.inf
        #: Multiplies the gain that is asked for. It grows while the solver cannot tell it from 0.
        self._caution = 1.0

    def run(self, session: _Session, options: Options, budget: Budget) -> Stop | None:
        """Returns the limit that ended the last solve, if one did."""
        believed = self._backend.name in _TESTED and not options.solver_options
        while not budget.expired and self._bound < self._best:
            ceiling = self._ceiling()
            reply = session.solve(self._rows_below(ceiling), options, budget)
            if reply.infeasible:
                self._prove(ceiling)
                break
            point = self._checked(reply.point)
            progress = point is not None and self._learn_from(point)
            if reply.stopped_by:
                return reply.stopped_by
            if point is None:
                raise SolverError(
                    f"{self._backend.title} calls a point optimal that is not integral or breaks"
                    " a row: choose a solver of integer programs"
                )
            if believed:
                self._prove(min(self._less_error(point), ceiling))
            self._caution *= 1 if progress else 10
        return None

    def _ceiling(self) -> float:
        """Return the most that the next point may cost."""
        if math.isinf(self._best):
            return math.inf
        gain = 0.5 if self._problem.whole else _LEAST_GAIN * max(abs(self._best), 1.0)
        return self._best - self._caution * gain

    def _rows_below(self, ceiling: float) -> Rows:
        if math.isinf(ceiling):
            return self._rows
        priced = np.flatnonzero(cost := self._problem.cost)
        row = Rows(np.array([0, len(priced)]), priced, -cost[priced], np.array([-ceiling]))
        return Rows.join([self._rows, row])

    def _checked(self, point: Floats | None) -> Floats | None:
        """Return the point with its integers rounded, if it is integral and meets the rows."""
        if point is None:
            return None
        integer, rows = self._problem.integer, self._rows
        rounded = np.where(integer, np.rint(point), point)
        sizes = Rows(rows.start, rows.column, abs(rows.value), rows.lower)
        slack = _CONTINUOUS_ERROR * sizes.activity(np.where(integer, 0.0, abs(point)))
        feasible = (rows.activity(rounded) >= rows.lower - _FEASIBILITY - slack).all()
        return rounded if feasible and (abs(rounded - point) <= 10 * _INTEGRALITY).all() else None

    def _learn_from(self, point: Floats) -> bool:
        """Add the rows that the point violates, or keep it. Returns whether either was news."""
        cost = self._problem.cost
        if len(violated := self._oracle.violated(point)):
            self._rows = Rows.join([self._rows, violated])
            if (better := self._oracle.repair(point)) is not None:
                self._best = min(self._best, float(cost @ better))
            return True
        if cost @ point >= self._best:
            return False
        self._best = float(cost @ point)
        self._oracle.found(point)
        return True

    def _less_error(self, optimum: Floats) -> float:
        """Return a bound from an optimal point, which the solver saw only to its tolerances."""
        cost = self._problem.cost
        value = float(cost @ optimum)
        return (
            value - _INTEGRALITY * float(abs(cost).sum()) - 2 * _RELATIVE_ERROR * (1 + abs(value))
        )

    def _prove(self, bound: float) -> None:
        whole = self._problem.whole and math.isfinite(bound)
        self._bound = max(self._bound, math.ceil(bound - _FEASIBILITY) if whole else bound)
        self._oracle.bounded(self._bound)


class _ThroughPyomo(Backend):
    has_callback = False

    def __init__(self, name: str) -> None:
        self.name, self.title = name, _TESTED.get(name, name)
        if name == "cbc":
            self.costs, self.differences = ("cutoff",), ("allowableGap", "increment")

    def parameter(self, name: str, value: Any) -> tuple[str, Any]:
        """Only the solver knows its parameters. True stands for a switch, which takes no value."""
        if name in (*self.costs, *self.differences):
            return name, float(value)
        if isinstance(value, bool) and self.name == "cbc":
            return name, "on" if value else "off"
        return name, "" if value is True and self.name == "glpk" else value

    def obeys(self, name: str, *, integer: bool) -> bool:
        return True

    def linear(self, cost: Floats, lower: Floats, upper: Floats, options: Options) -> LinearSolver:
        continuous = np.zeros(len(cost), np.bool_)
        return _Linear(_Session(self, cost, lower, upper, continuous), cost, options)

    def solve_integer(
        self, problem: IntegerProblem, oracle: Oracle, options: Options, budget: Budget
    ) -> Ending:
        columns = problem.cost, problem.lower, problem.upper, problem.integer
        with closing(_Session(self, *columns)) as session:
            limit = _Rounds(self, problem, oracle).run(session, options, budget)
            return Ending(session.nodes, limit)


@cache
def backend_named(name: str) -> Backend:
    """Return the back end for one of Pyomo's solvers, or raise `SolverError` if it is missing."""
    from pyomo.common.log import LoggingIntercept
    from pyomo.environ import SolverFactory

    with LoggingIntercept(module="pyomo", level=logging.CRITICAL):
        try:
            installed = bool(SolverFactory(name).available(exception_flag=False))
        except Exception:  # each of Pyomo's interfaces fails in its own way
            installed = False
    if not installed:
        package = {"cbc": "coinor-cbc", "glpk": "glpk-utils"}.get(name)
        remedy = f"install it (on Debian, {package})" if package else "install it"
        raise SolverError(f"Pyomo cannot find the solver {name}: {remedy}, or use --solver scip")
    return _ThroughPyomo(name)
