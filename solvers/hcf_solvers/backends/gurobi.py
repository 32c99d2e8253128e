"""Gurobi. Generated rows enter an integer program through its lazy callback."""

import math
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager
from functools import cache
from typing import Any

import gurobipy
import numpy as np
from gurobipy import GRB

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
    Trap,
    each_row,
)
from hcf_solvers.backends.parameters import typed
from hcf_solvers.run.budget import Budget
from hcf_solvers.run.options import Options
from hcf_solvers.run.stops import Stop

#: The licence that comes with gurobipy takes this many variables, and as many rows.
FREE_SIZE = 2000
_LIMITS = {
    GRB.TIME_LIMIT: Stop.TIME_LIMIT,
    GRB.INTERRUPTED: Stop.TIME_LIMIT,  # by the budget, which knows its own reason
    GRB.ITERATION_LIMIT: Stop.ITERATION_LIMIT,
    GRB.NODE_LIMIT: Stop.NODE_LIMIT,
    GRB.MEM_LIMIT: Stop.MEMORY_LIMIT,
    **dict.fromkeys(
        (GRB.WORK_LIMIT, GRB.SOLUTION_LIMIT, GRB.USER_OBJ_LIMIT, GRB.CUTOFF, GRB.SUBOPTIMAL),
        Stop.SOLVER_LIMIT,
    ),
}
#: With other values, Gurobi would argue from the rows that it sees, or print on stdout.
_SAFE = {"LogToConsole": 0, "DualReductions": 0}
_SAFE_INTEGER = {"LazyConstraints": 1, "PreCrush": 1}


@contextmanager
def _reworded() -> Iterator[None]:
    try:
        yield
    except gurobipy.GurobiError as error:
        if error.errno == GRB.Error.SIZE_LIMIT_EXCEEDED:
            raise SolverError(
                f"the model is past the {FREE_SIZE:,} variables and rows of Gurobi's size-limited "
                "licence: use --solver scip"
            ) from error
        cause = " ".join(str(error).split())
        raise SolverError(f"Gurobi failed ({cause}): use --solver scip") from error


@contextmanager
def _empty_model() -> Iterator[Any]:
    """Yield a model in an environment of its own, as threads need, with no licence banner.

    An environment holds a seat of the licence, so it is disposed of as soon as the block ends.
    """
    with gurobipy.Env(empty=True) as environment:
        environment.setParam("OutputFlag", 0)
        with gurobipy.Model(env=environment.start()) as model:
            yield model


class _Model(LinearSolver):
    @_reworded()
    def __init__(
        self, cost: Floats, lower: Floats, upper: Floats, options: Options, **defaults: float
    ) -> None:
        settings = {"Seed": options.seed % GRB.MAXINT, "Threads": options.threads, **defaults}
        with ExitStack() as stack:
            self.model = stack.enter_context(_empty_model())
            self.columns = self.model.addMVar(len(cost), lb=lower, ub=upper, obj=cost)
            for name, value in (_SAFE | settings | BACKEND.parameters(options) | _SAFE).items():
                self.model.setParam(name, value)
            self.model.update()
            self._seconds, self._held = self.model.Params.TimeLimit, stack.pop_all()

    def close(self) -> None:
        self._held.close()

    @_reworded()
    def add_rows(self, rows: Rows) -> None:
        from scipy.sparse import csr_array

        if len(rows):
            shape = len(rows), self.model.NumVars
            matrix = csr_array((rows.value, rows.column, rows.start), shape=shape)
            self.model.addMConstr(matrix, None, GRB.GREATER_EQUAL, rows.lower)
            self.model.update()

    @_reworded()
    def delete_rows(self, positions: Ints) -> None:
        rows = self.model.getConstrs()
        self.model.remove([rows[i] for i in positions.tolist()])
        self.model.update()

    @_reworded()
    def solve(self, budget: Budget) -> LinearSolution:
        model = self.model
        model.Params.TimeLimit = min(budget.remaining, self._seconds, GRB.INFINITY)
        status = self.run(budget)
        point = self._values("X", model.getVars())
        return LinearSolution(
            optimal=status == GRB.OPTIMAL,
            infeasible=status == GRB.INFEASIBLE,
            objective=float(self._values("Obj", model.getVars()) @ point),
            point=point,
            duals=np.maximum(self._values("Pi", model.getConstrs()), 0.0),
            stopped_by=_LIMITS.get(status),
        )

    def run(self, budget: Budget, callback: "_Callback | None" = None) -> int:
        with budget.on_stop(self.model.terminate):
            self.model.optimize(callback)
        if callback is not None:
            callback.trap.release()
        status: int = self.model.Status
        if status not in (GRB.OPTIMAL, GRB.INFEASIBLE, *_LIMITS):
            raise SolverError(f"Gurobi ended with the status {status}: try --solver scip")
        return status

    def _values(self, attribute: str, items: list[Any]) -> Floats:
        try:
            return np.array(self.model.getAttr(attribute, items), np.float64)
        except (gurobipy.GurobiError, AttributeError):
            if self.model.Status == GRB.OPTIMAL:
                raise
            return np.zeros(len(items))


class _Callback:
    def __init__(self, model: Any, oracle: Oracle, budget: Budget) -> None:
        self.trap = Trap(model.terminate)
        self._columns, self._oracle, self._budget = model.getVars(), oracle, budget
        self._cutoff = model.Params.Cutoff

    def bounded(self, bound: float) -> None:
        """Pass on a bound. Gurobi discards all above `Cutoff`, so it proves no more than that."""
        self._oracle.bounded(min(math.inf if bound >= GRB.INFINITY else bound, self._cutoff))

    def __call__(self, model: Any, where: int) -> None:
        if self.trap.error is None:
            with self.trap.catching():
                self._answer(model, where)
        if self._budget.expired:
            model.terminate()

    def _answer(self, model: Any, where: int) -> None:
        asked, oracle = GRB.Callback, self._oracle
        if where == asked.MIPSOL:  # even after a stop: a point that is not cut off is accepted
            point = np.array(model.cbGetSolution(self._columns))
            if len(rows := oracle.violated(point)):
                self._add(rows, model.cbLazy)
            else:
                oracle.found(point)
        elif where == asked.MIP:
            self.bounded(min(model.cbGet(asked.MIP_OBJBND), model.cbGet(asked.MIP_OBJBST)))
        elif where == asked.MIPNODE and model.cbGet(asked.MIPNODE_STATUS) == GRB.OPTIMAL:
            point = np.array(model.cbGetNodeRel(self._columns))
            self._add(oracle.cuts(point), model.cbCut)
            if (better := oracle.repair(point)) is not None:
                model.cbSetSolution(self._columns, better.tolist())

    def _add(self, rows: Rows, add: Callable[[Any, str, float], object]) -> None:
        for columns, values, lower in each_row(rows):
            body = gurobipy.LinExpr(values, [self._columns[j] for j in columns])
            add(body, GRB.GREATER_EQUAL, lower)


@cache
def _unrestricted() -> bool:
    """Only a solve shows the limit, so try one that is just past it."""
    try:
        with _empty_model() as model:
            model.addVars(FREE_SIZE + 1)
            model.optimize()
    except gurobipy.GurobiError as error:
        if error.errno == GRB.Error.SIZE_LIMIT_EXCEEDED:
            return False
        cause = " ".join(str(error).split())
        raise SolverError(f"Gurobi's licence does not work ({cause}): use --solver scip") from error
    return True


class _Gurobi(Backend):
    name, title = "gurobi", "Gurobi"
    costs, differences = ("Cutoff", "BestObjStop", "BestBdStop"), ("MIPGapAbs",)

    def size_limit(self) -> float:
        return math.inf if _unrestricted() else FREE_SIZE

    @_reworded()
    def parameter(self, name: str, value: Any) -> tuple[str, Any]:
        known = {each.lower(): each for each in dir(GRB.Param) if not each.startswith("_")}
        if (spelling := known.get(name.lower().replace("_", ""))) is None:
            raise ValueError("there is no such parameter")
        with _empty_model() as model:
            model.Params.LogToConsole = 0
            _, kind, _, least, most, _ = model.getParamInfo(spelling)
            value = typed(value, kind())
            if kind is not str and not least <= value <= most:
                raise ValueError(f"it takes {least:g} to {most:g}")
            try:
                model.setParam(spelling, 0 if spelling in _SAFE else value)
            except gurobipy.GurobiError as error:
                raise ValueError(str(error)) from error
        return spelling, value

    def obeys(self, name: str, *, integer: bool) -> bool:
        return name not in _SAFE | _SAFE_INTEGER

    def linear(self, cost: Floats, lower: Floats, upper: Floats, options: Options) -> LinearSolver:
        return _Model(cost, lower, upper, options)

    @_reworded()
    def solve_integer(
        self, problem: IntegerProblem, oracle: Oracle, options: Options, budget: Budget
    ) -> Ending:
        exact = dict.fromkeys(("IntFeasTol", "FeasibilityTol"), problem.tolerance)
        exact |= {"MIPGap": 0.0, "MIPGapAbs": 0.0}
        with closing(_Model(problem.cost, problem.lower, problem.upper, options, **exact)) as built:
            built.add_rows(problem.rows)
            room = min(self.size_limit() - len(problem.rows), len(problem.cuts))
            built.add_rows(problem.cuts.take(np.arange(int(room))))
            built.columns.VType = np.where(problem.integer, GRB.INTEGER, GRB.CONTINUOUS)
            built.columns.BranchPriority = problem.priority
            if problem.start is not None:
                built.columns.Start = problem.start
            model = built.model
            for name, value in _SAFE_INTEGER.items():
                model.setParam(name, value)
            status = built.run(budget, callback := _Callback(model, oracle, budget))
            exhausted = status in (GRB.INFEASIBLE, GRB.CUTOFF)
            callback.bounded(math.inf if exhausted else getattr(model, "ObjBound", -math.inf))
            return Ending(int(model.NodeCount), _LIMITS.get(status))


BACKEND = _Gurobi()
