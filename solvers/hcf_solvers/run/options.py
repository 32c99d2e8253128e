"""The settings that all methods share, checked once."""

import math
import re
import shutil
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field
from functools import cache
from numbers import Integral, Real
from typing import Any

from hcf_models.support.errors import InputError, log
from hcf_solvers.run.cores import available_cores as available_cores

METHODS = ("auto", "search", "ilp", "rounding", "heuristic")
EXACT_METHODS = METHODS[:3]
#: The solvers with a back end of their own. Any other is driven through Pyomo.
SOLVERS = ("auto", "scip", "gurobi", "highs")
ROOTS = ("hcf", "backend")
FORMULATIONS = ("auto", "triples", "paths", "strong", "paper")
DEFAULT_TIME_LIMIT = 60.0
DEFAULT_MEMORY_LIMIT = 2048.0
MAX_THREADS = 1024


@dataclass(frozen=True)
class Options:
    """Limits and choices for one call."""

    time_limit: float = DEFAULT_TIME_LIMIT
    threads: int = field(default_factory=available_cores)
    seed: int = 0
    solver: str = "auto"
    formulation: str = "auto"
    #: Megabytes for the tables of the exact search, and for the rows of the LP on triples.
    memory_limit: float = DEFAULT_MEMORY_LIMIT
    #: Rounds of the heuristic. With a limit that is reached in time, results repeat exactly.
    iterations: int | None = None
    #: Parameters for the back end, under its own names.
    solver_options: Mapping[str, Any] = field(default_factory=dict)
    #: Work stops once the bound is within this share of the best tree.
    gap: float = 0.0
    #: Whether only a bound with a certificate counts as the end of the work.
    certificate: bool = False
    #: Who solves an LP, or the root of an ILP. With "backend", none of hcf's own LP methods runs.
    root: str = "hcf"
    #: Whether the ILP gets no tree, so that the back end has to find its own.
    cold: bool = False
    #: Whether the rounding restores the edges that a step need not cut.
    put_back: bool = False
    #: The probability with which `likely_bound` is to hold, if a result is to have one.
    confidence: float | None = None

    def __post_init__(self) -> None:
        require_solver(self.solver)
        require_choice("root", self.root, ROOTS)
        for name in ("cold", "put_back"):
            if (value := getattr(self, name)) not in (True, False):
                raise InputError(f"{name} must be true or false, not {value!r}")
            object.__setattr__(self, name, bool(value))
        require_choice("formulation", self.formulation, FORMULATIONS)
        self._require("time_limit", float, 0, math.inf, "a number of seconds, at least 0")
        self._require("memory_limit", float, 1, 2**40, "a number of megabytes, at least 1")
        self._require("gap", float, 0, 1, "a share of the cost, from 0 to 1")
        self._require("threads", int, 1, MAX_THREADS, f"an integer from 1 to {MAX_THREADS}")
        self._require("seed", int, 0, 2**31 - 1, "an integer from 0 to 2**31 - 1")
        if self.confidence is not None:
            wanted = "a probability above 0 and below 1, such as 0.999"
            self._require("confidence", float, math.ulp(0), math.nextafter(1, 0), wanted)
        if self.iterations is not None:
            self._require("iterations", int, 0, 2**62, "an integer, at least 0")

    def _require(self, name: str, kind: type, least: float, most: float, wanted: str) -> None:
        value: Any = getattr(self, name)
        if not (
            isinstance(value, Integral if kind is int else Real) and least <= float(value) <= most
        ):
            raise InputError(f"{name.replace('_', ' ')} must be {wanted}, not {value!r}")
        object.__setattr__(self, name, kind(value))

    def to_json(self) -> dict[str, Any]:
        """Return the options as saved files hold them, with null for no time limit."""
        limit = None if math.isinf(self.time_limit) else self.time_limit
        passed = {
            key: str(value) if isinstance(value, float) and not math.isfinite(value) else value
            for key, value in self.solver_options.items()
        }
        return asdict(self) | {"time_limit": limit, "solver_options": passed}


def note_unused(options: Options, statistics: Mapping[str, Any]) -> None:
    """Tell the user of a back end or a formulation that was asked for, but had no work to do."""
    backend = statistics.get("backend")
    asked = options.solver != "auto" or options.solver_options or options.root == "backend"
    if asked and not backend:
        log.warning("no back end had work to do, so the solver and its options had no effect")
    elif options.solver not in ("auto", backend):
        remedy = "" if options.root == "backend" else "; --root backend leaves an ILP to it"
        log.warning(
            "%s did not run, since %s did the work%s", options.solver, _who(backend), remedy
        )
    elif asked and backend == "proximal":
        log.warning("no back end ran, since %s did the work", _who(backend))
    if options.formulation != "auto" and options.formulation != statistics.get("formulation"):
        log.warning("the answer does not rest on the %s formulation", options.formulation)


def _who(backend: object) -> str:
    return "hcf's own method" if backend == "proximal" else f"hcf's root loop on {backend}"


def is_solver(name: object) -> bool:
    """Is this one of `SOLVERS`, or a solver that Pyomo could drive if it is installed?"""
    return name in SOLVERS or (isinstance(name, str) and _known_to_pyomo(name))


@cache
def _known_to_pyomo(name: str) -> bool:
    """Pyomo takes a program that it has no interface for as a solver of AMPL's kind."""
    if not re.fullmatch(r"[A-Za-z][\w.-]*", name):
        return False
    from pyomo.environ import SolverFactory

    return name in SolverFactory or shutil.which(name) is not None


def require_solver(name: object) -> None:
    """Refuse a name that is no solver's."""
    if not is_solver(name):
        raise InputError(
            f"unknown solver {name!r}: choose {', '.join(SOLVERS)}, or one that Pyomo can drive,"
            " such as cbc or glpk"
        )


def require_choice(what: str, value: object, choices: Sequence[str]) -> None:
    """Refuse a value that is not one of the choices."""
    if value not in choices:
        raise InputError(f"unknown {what} {value!r}: choose {', '.join(choices)}")
