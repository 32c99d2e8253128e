"""The program in which Pyomo drives a solver. It imports nothing of hcf, so that it starts quickly.

Its arguments are the solver's name and a scratch folder. Jobs arrive on stdin, and the answer to
each leaves on stdout, both as pickles. It reports what the solver said, and judges none of it.
"""

import math
import os
import pickle
import re
import shutil
import signal
import sys
import threading
import time
from contextlib import suppress
from queue import SimpleQueue
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.common.tempfiles import TempfileManager
from pyomo.core.expr import LinearExpression
from pyomo.solvers.plugins.solvers.persistent_solver import PersistentSolver

#: CBC says this of an option that it cannot use, and then solves without it.
_IGNORED = re.compile(r"No match for .*|.*(?:valid range is|is illegal for|has no option).*")


def _listen(jobs: SimpleQueue[dict[str, Any]], scratch: str) -> None:
    with suppress(Exception):
        while True:
            jobs.put(pickle.load(sys.stdin.buffer))
    shutil.rmtree(scratch, ignore_errors=True)  # the parent has gone
    if hasattr(os, "killpg"):
        os.killpg(os.getpid(), signal.SIGKILL)
    os._exit(0)


def _model(job: dict[str, Any]) -> Any:
    model = pyo.ConcreteModel()
    model.x = pyo.Var(range(len(job["cost"])))
    columns = list(model.x.values())
    facts = (job[name].tolist() for name in ("lower", "upper", "integer"))
    for column, lower, upper, integer in zip(columns, *facts, strict=True):
        column.bounds = lower, upper
        column.domain = pyo.Integers if integer else pyo.Reals
    model.cost = pyo.Objective(
        expr=LinearExpression(linear_coefs=job["cost"].tolist(), linear_vars=columns)
    )
    model.rows = pyo.ConstraintList()
    start, numbers, values, limits = (array.tolist() for array in job["rows"])
    for first, end, limit in zip(start, start[1:], limits, strict=False):
        used = [columns[j] for j in numbers[first:end]]
        body = LinearExpression(linear_coefs=values[first:end], linear_vars=used)
        model.rows.add((limit, body, None))
    if not job["integer"].any():
        model.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    return model


def _solve(solver: Any, job: dict[str, Any]) -> dict[str, Any]:
    received, model = time.monotonic(), _model(job)
    if isinstance(solver, PersistentSolver):
        solver.set_instance(model)
    began = time.monotonic()
    left = job["seconds"] - (began - received)
    limit = math.floor(left) if 1 <= left < 2**31 else None  # GLPK takes whole seconds only
    results = solver.solve(model, load_solutions=False, options=job["options"], timelimit=limit)
    if ignored := _IGNORED.search(_log(solver)):
        raise ValueError(ignored[0])
    answer = {
        "status": str(results.solver.termination_condition),
        "share_of_limit": (time.monotonic() - began) / (limit or math.inf),
        "nodes": 0,
        "point": None,
        "duals": None,
    }
    with suppress(AttributeError, TypeError, ValueError):
        counts = results.solver.statistics.branch_and_bound
        answer["nodes"] = int(counts.number_of_created_subproblems)
    if len(results.solution):
        results.solver.status = pyo.SolverStatus.ok  # or Pyomo would not load a point after a stop
        model.solutions.load_from(results)
        answer["point"] = np.array([column.value for column in model.x.values()], np.float64)
        if not job["integer"].any():
            duals = [model.dual.get(row, 0.0) for row in model.rows.values()]
            answer["duals"] = np.array(duals, np.float64)
    return answer


def _log(solver: Any) -> str:
    return str(getattr(solver, "_log", None) or "")


def main() -> None:
    """Solve jobs until stdin closes."""
    name, TempfileManager.tempdir = sys.argv[1:]
    news = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    jobs: SimpleQueue[dict[str, Any]] = SimpleQueue()
    threading.Thread(target=_listen, args=(jobs, sys.argv[2]), daemon=True).start()
    while True:
        job, solver = jobs.get(), None
        try:
            answer = _solve(solver := pyo.SolverFactory(name), job)
        except Exception as error:
            said = _log(solver).strip().splitlines()[-1:] if "exit" in str(error) else []
            answer = {"error": " ".join(": ".join([str(error), *said]).split())[:300]}
        pickle.dump(answer, news)
        news.flush()


if __name__ == "__main__":
    main()
