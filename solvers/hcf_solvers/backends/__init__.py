"""The solver libraries, behind one interface. Importing this package imports none of them."""

import math
from functools import cache
from importlib import import_module

from hcf_models.support.errors import InputError, SolverError, log
from hcf_solvers.backends.base import Backend
from hcf_solvers.run.options import SOLVERS, Options, require_solver

_warn_once = cache(log.warning)


def choose(name: str, *, integer: bool) -> Backend:
    """Return a back end by name. One whose library or licence fails raises `SolverError`.

    "auto" is Gurobi under a full licence, else SCIP for an integer program and HiGHS for an LP.
    """
    require_solver(name)
    if name != "auto":
        return _load(name)
    try:
        if (gurobi := _load("gurobi")).size_limit() == math.inf:
            return gurobi
    except SolverError as error:
        if not isinstance(error.__cause__, ImportError):
            _warn_once("%s; going on without Gurobi", str(error).rpartition(": ")[0])
    return _load("scip" if integer else "highs")


def backend_for(options: Options, *, integer: bool) -> Backend:
    """Choose the back end, and check its parameters now: the solve may never get to it."""
    backend = choose(options.solver, integer=integer)
    for name in backend.parameters(options):
        if not backend.obeys(name, integer=integer):
            kind = "an integer program" if integer else "an LP"
            log.warning(
                "%s's option %s has no effect when hcf solves %s", backend.title, name, kind
            )
    return backend


def require_options(options: Options) -> None:
    """Refuse `solver_options` unless a back end that `options.solver` may stand for takes them."""
    try:
        choose(options.solver, integer=True).parameters(options)
    except InputError as first:
        try:
            choose(options.solver, integer=False).parameters(options)
        except InputError as second:
            raise InputError("; ".join(dict.fromkeys(map(str, (first, second))))) from None


def _load(name: str) -> Backend:
    if name not in SOLVERS:
        from hcf_solvers.backends.through_pyomo import backend_named

        return backend_named(name)
    try:
        backend: Backend = import_module(f"{__name__}.{name}").BACKEND
    except ImportError as error:
        raise SolverError(f"cannot load {name} ({error}): choose another --solver") from error
    backend.size_limit()
    return backend
