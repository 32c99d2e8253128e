"""SCIP. Generated rows enter an integer program through a constraint handler."""

import ctypes
import math
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np
import pyscipopt
from pyscipopt import SCIP_EVENTTYPE, SCIP_PARAMSETTING, SCIP_RESULT, SCIP_STAGE

from hcf_models.arrays import Floats
from hcf_models.formulation.rows import Rows
from hcf_models.support.errors import SolverError
from hcf_solvers.backends.base import (
    Backend,
    Ending,
    IntegerProblem,
    LinearSolver,
    Oracle,
    Trap,
    each_row,
)
from hcf_solvers.backends.parameters import typed
from hcf_solvers.backends.soplex import OBEYED, Soplex
from hcf_solvers.run.budget import Budget
from hcf_solvers.run.options import Options
from hcf_solvers.run.stops import Stop

#: Each of these would argue from the rows that SCIP sees as if there were no others.
_SAFE = {
    "misc/usesymmetry": 0,
    "misc/allowstrongdualreds": False,
    "constraints/components/maxprerounds": 0,
    "constraints/components/propfreq": -1,
    "misc/catchctrlc": False,
}
_TUNED = {
    "presolving/maxrestarts": 0,
    "estimation/restarts/restartpolicy": "n",
    # Strong branching lacks the rows still to come, so its many LPs teach little.
    "branching/pscost/priority": 10**6,
    "separating/zerohalf/freq": 10,
    "separating/maxrounds": 2,
    "constraints/generated/sepafreq": 1,
}
_LIMITS = {
    "timelimit": Stop.TIME_LIMIT,
    "userinterrupt": Stop.TIME_LIMIT,  # by the budget, which knows its own reason
    "memlimit": Stop.MEMORY_LIMIT,
    **dict.fromkeys(("nodelimit", "totalnodelimit", "stallnodelimit"), Stop.NODE_LIMIT),
}


class _Handler(pyscipopt.Conshdlr):  # type: ignore[misc]
    """Stands for all the generated rows. After an exception it accepts no point."""

    def __init__(
        self, columns: list[Any], cuts: Rows, oracle: Oracle, trap: Trap, budget: Budget
    ) -> None:
        self._originals, self._columns, self._cuts = columns, columns, cuts
        self._oracle, self._trap, self._budget = oracle, trap, budget

    def conslock(self, constraint: Any, kind: int, positive: int, negative: int) -> None:
        """Any column may have either sign in a row that is still to come."""
        for column in self._originals:
            if not constraint.isOriginal():
                column = self.model.getTransformedVar(column)
            self.model.addVarLocksType(column, kind, positive + negative, positive + negative)

    def consinitlp(self, constraints: list[Any]) -> dict[str, Any]:
        self._columns = [self.model.getTransformedVar(column) for column in self._originals]
        added = self._guard(lambda: self._add(self._cuts, force=True), SCIP_RESULT.DIDNOTRUN)
        return {"infeasible": added["result"] == SCIP_RESULT.CUTOFF}

    def conscheck(self, constraints: list[Any], solution: Any, *_: Any) -> dict[str, Any]:
        def check() -> Any:
            rows = self._oracle.violated(self.point(solution))
            return SCIP_RESULT.INFEASIBLE if len(rows) else SCIP_RESULT.FEASIBLE

        return self._guard(check, SCIP_RESULT.INFEASIBLE)

    def consenfolp(self, *_: Any) -> dict[str, Any]:
        def enforce() -> Any:
            rows = self._oracle.violated(self._relaxed())
            return self._add(rows, force=True) if len(rows) else SCIP_RESULT.FEASIBLE

        return self._guard(enforce, SCIP_RESULT.CUTOFF)

    def consenfops(self, *_: Any) -> dict[str, Any]:
        def enforce() -> Any:
            rows = self._oracle.violated(self.point(None))
            _add_constraints(self.model, self._columns, rows, Budget())
            return SCIP_RESULT.CONSADDED if len(rows) else SCIP_RESULT.FEASIBLE

        return self._guard(enforce, SCIP_RESULT.CUTOFF)

    def conssepalp(self, *_: Any) -> dict[str, Any]:
        def separate() -> Any:
            point = self._relaxed()
            self._oracle.bounded(self.model.getDualbound())
            if (better := self._oracle.repair(point)) is not None:
                self.model.trySol(_solution(self.model, self._originals, better), printreason=False)
            return self._add(self._oracle.cuts(point), force=False)

        return self._guard(separate, SCIP_RESULT.DIDNOTRUN)

    def notice(self, model: Any, event: Any) -> None:
        """Report a new best point, or the bound after a node."""
        if event.getType() == SCIP_EVENTTYPE.BESTSOLFOUND:
            self._guard(lambda: self._oracle.found(self.point(model.getBestSol())), None)
        else:
            self._guard(lambda: self._oracle.bounded(_bound(model)), None)

    def point(self, solution: Any) -> Floats:
        return np.array([self.model.getSolVal(solution, column) for column in self._originals])

    def _relaxed(self) -> Floats:
        return np.array([column.getLPSol() for column in self._columns])

    def _add(self, rows: Rows, *, force: bool) -> Any:
        model, columns, put = self.model, self._columns, self.model.addVarToRow
        for numbers, values, lower in each_row(rows):
            row = model.createEmptyRowUnspec(lhs=lower, local=False, removable=True)
            model.cacheRowExtensions(row)
            for j, value in zip(numbers, values, strict=True):
                put(row, columns[j], value)
            model.flushRowExtensions(row)
            impossible = model.addCut(row, forcecut=force)
            model.releaseRow(row)
            if impossible:
                return SCIP_RESULT.CUTOFF
        return SCIP_RESULT.SEPARATED if len(rows) else SCIP_RESULT.DIDNOTFIND

    def _guard(self, work: Callable[[], Any], otherwise: Any) -> dict[str, Any]:
        result = otherwise
        if self._trap.error is None:
            with self._trap.catching():
                result = work()
        if self._trap.error is not None or self._budget.expired:
            _interrupt(self.model)
        return {"result": result}


def _bound(model: Any) -> float:
    bound: float = model.getDualbound()
    return math.copysign(math.inf, bound) if model.isInfinity(abs(bound)) else bound


def _solution(model: Any, columns: list[Any], point: Floats) -> Any:
    solution = model.createOrigSol()
    for column, value in zip(columns, point.tolist(), strict=True):
        model.setSolVal(solution, column, value)
    return solution


def _add_constraints(model: Any, columns: list[Any], rows: Rows, budget: Budget) -> None:
    terms = [pyscipopt.scip.Term(column) for column in columns]
    for count, (numbers, values, lower) in enumerate(each_row(rows)):
        if count % 256 == 0 and budget.expired:
            return
        body = pyscipopt.Expr({terms[j]: a for j, a in zip(numbers, values, strict=True)})
        model.addCons(pyscipopt.ExprCons(body, lhs=lower))


def _interrupt(model: Any) -> None:
    """Stop the solve, and the LP that it is in. PySCIPOpt wraps only the first of the two."""
    stage = model.getStage()
    if stage in (SCIP_STAGE.PRESOLVING, SCIP_STAGE.SOLVING):
        model.interruptSolve()
    if stage == SCIP_STAGE.SOLVING:
        with suppress(AttributeError, OSError):  # a build that does not export the function
            unwrap = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object, ctypes.c_char_p)
            address = unwrap(("PyCapsule_GetPointer", ctypes.pythonapi))(
                model.to_ptr(False), b"scip"
            )
            ctypes.PyDLL(pyscipopt.scip.__file__).SCIPinterruptLP(ctypes.c_void_p(address), 1)


def _configure(model: Any, problem: IntegerProblem, options: Options) -> None:
    model.hideOutput()
    model.setHeuristics(SCIP_PARAMSETTING.FAST if problem.start is None else SCIP_PARAMSETTING.OFF)
    model.setSeparating(SCIP_PARAMSETTING.OFF)
    model.setParams(_TUNED | {"randomization/randomseedshift": options.seed})
    model.setParam("numerics/feastol", problem.tolerance)
    model.setParams(BACKEND.parameters(options) | _SAFE)


class _Scip(Backend):
    name, title = "scip", "SCIP"
    costs, differences = ("limits/primal", "limits/dual"), ("limits/absgap",)

    def parameter(self, name: str, value: Any) -> tuple[str, Any]:
        model = pyscipopt.Model()
        model.includeConshdlr(pyscipopt.Conshdlr(), "generated", "for its parameters")
        if (default := model.getParams().get(name)) is None:
            raise ValueError("there is no such parameter")
        value = typed(value, default)
        try:
            model.setParam(name, value)
        except (OverflowError, TypeError, ValueError) as error:
            raise ValueError("the value is out of its range") from error
        return name, value

    def obeys(self, name: str, *, integer: bool) -> bool:
        return name not in _SAFE if integer else name in OBEYED

    def linear(self, cost: Floats, lower: Floats, upper: Floats, options: Options) -> LinearSolver:
        return Soplex(cost, lower, upper, self.parameters(options))

    def solve_integer(
        self, problem: IntegerProblem, oracle: Oracle, options: Options, budget: Budget
    ) -> Ending:
        model = pyscipopt.Model()
        columns: list[Any] = []
        trap = Trap(lambda: None)
        handler = _Handler(columns, problem.cuts, oracle, trap, budget)
        # Negative priorities put the handler after integrality and the linear rows.
        last = {"enfopriority": -4_000_000, "chckpriority": -4_000_000}
        model.includeConshdlr(handler, "generated", "rows on demand", sepafreq=1, **last)
        _configure(model, problem, options)
        bounds = np.clip([problem.lower, problem.upper], -model.infinity(), model.infinity())
        for j, (lower, upper) in enumerate(bounds.T.tolist()):
            kind = "C" if not problem.integer[j] else "B" if lower >= 0 and upper <= 1 else "I"
            columns.append(model.addVar(vtype=kind, lb=lower, ub=upper, obj=problem.cost[j]))
            model.chgVarBranchPriority(columns[j], int(problem.priority[j]))
        _add_constraints(model, columns, problem.rows, budget)
        if budget.expired:
            return Ending()
        model.addPyCons(model.createCons(handler, "generated", propagate=False))
        events = [SCIP_EVENTTYPE.BESTSOLFOUND, SCIP_EVENTTYPE.NODEFOCUSED]
        model.attachEventHandlerCallback(handler.notice, events)
        if problem.whole:
            model.setObjIntegral()
        if problem.start is not None:
            model.addSol(_solution(model, columns, problem.start))
        try:
            with budget.on_stop(lambda: _interrupt(model)):
                model.optimizeNogil()
        except Exception as error:
            trap.release()
            raise SolverError(f"SCIP failed ({error}): try another --solver") from error
        trap.release()
        if (status := model.getStatus()) in ("unbounded", "inforunbd"):
            raise SolverError(f"SCIP ended with the status {status!r}")
        if model.getNSols():
            oracle.found(handler.point(model.getBestSol()))
        oracle.bounded(_bound(model))
        limit = (
            None if status in ("optimal", "infeasible") else _LIMITS.get(status, Stop.SOLVER_LIMIT)
        )
        return Ending(model.getNTotalNodes(), limit)


BACKEND = _Scip()
