"""Solving a Pyomo model as the user left it: with rows added, deactivated or deleted."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any, Unpack

from pyomo.common.gc_manager import PauseGC

from hcf_models.arrays import Floats
from hcf_models.formulation.building import build, model_for
from hcf_models.formulation.program import TreeProgram
from hcf_models.leaves.base import Leaves
from hcf_models.problem.tree import Tree
from hcf_models.support.errors import InputError
from hcf_solvers.backends import backend_for
from hcf_solvers.backends.matrix import row_counts
from hcf_solvers.engines.ilp.driver import starting_tree
from hcf_solvers.engines.pyomo_triples.branching import search_for
from hcf_solvers.engines.pyomo_triples.relaxation import TripleRelaxation, relaxation_of
from hcf_solvers.modelling.answer import ModelResult, bracket, reading_of
from hcf_solvers.modelling.lazy_rows import LazyRows, Separator
from hcf_solvers.programs.bounding import relax
from hcf_solvers.programs.effort import Effort, why_stopped
from hcf_solvers.programs.relaxation import Iterate, Proof, Relaxation
from hcf_solvers.programs.task import Outcome, Task
from hcf_solvers.programs.writing import clear_duals, write_duals, write_rows
from hcf_solvers.run.preparing import Settings, Watcher, adopt, prepare
from hcf_solvers.run.state import Progress, Run
from hcf_solvers.run.stops import Stop, StoppedError

#: After an early stop, rows are written for the time left, a second, and this share of that spent.
_WRITING_SHARE = 0.1
#: An LP ends early enough to write its rows at about this pace, but gives up at most this share of
#: its time for that.
_SECONDS_A_ROW, _MAX_RESERVE = 3e-5, 0.25
#: Returns the point of a good tree.
_Start = Callable[[], Floats]


def build_model(
    graph: Any,
    leaves: Leaves = "singletons",
    *,
    relaxed: bool = False,
    **settings: Unpack[Settings],
) -> TreeProgram:
    """Return the ILP of an instance, or its LP relaxation. Its `model` is a Pyomo model.

    `formulation` is "strong", the default, "paper", "triples" or "paths".
    """
    run = prepare(graph, leaves, **settings)
    return build(run.instance, run.leaves, run.options.formulation, relaxed)


def solve_model(
    program: TreeProgram,
    *,
    start: Tree | None = None,
    separate: Separator | None = None,
    progress: Watcher | None = None,
    **settings: Unpack[Settings],
) -> ModelResult:
    """Solve what `build_model` returned, as its `model` now stands.

    Rows are generated for each of hcf's exponential constraints that is still active. Afterwards
    those constraints hold the rows on which the answer rests, the variables hold the solution or
    None, and an LP has its duals in the suffixes `model.dual` and `model.rc`. `start` is passed
    over if the added rows exclude it. A limit is a status, not an exception.

    `separate(model)` generates rows of your own. It reads the variables' values, which may be
    fractional, and returns a list of Pyomo inequalities that they violate. A point for which it
    returns none counts as feasible. The rows that mattered end up in `model.separated`.

        >>> import networkx as nx, pyomo.environ as pyo
        >>> program = build_model(nx.path_graph(4))
        >>> program.model.first = pyo.Constraint(expr=program.model.y[3, program.edge(0, 1)] == 1)
        >>> solve_model(program).value
        9.0
    """
    run = run_on(program, **settings)
    program.reset()
    clear_duals(program.model)
    lazy = None if separate is None else LazyRows(program, separate)
    start = None if start is None else adopt(start, run)
    if start is not None:
        start.validate(run.leaves)
    solved = _Solved(run.options.solver)

    def work() -> None:
        with suppress(StoppedError):
            with PauseGC():
                relaxation = solved.relaxation = relaxation_of(program, run.budget, lazy)
            solve = _solve_integer if relaxation.matrix.integer.any() else _solve_relaxed
            solve(solved, relaxation, run, lambda: program.point_of(start or starting_tree(run)))

    def tell() -> None:
        if progress is not None:
            value, lower_bound, _ = bracket(solved.outcome, solved.relaxation)
            progress(Progress(run.budget.elapsed, value, lower_bound))

    run.budget.supervise(work, tell)
    settled = solved.status in ("optimal", "infeasible")
    stopped_by = None if settled else why_stopped(run.budget, solved.limit)
    # This may load another point for `separate`, so it comes before the solution is loaded.
    reading = reading_of(program, solved.relaxation, solved.outcome.point)
    allowance = run.budget.remaining + 1 + _WRITING_SHARE * run.budget.elapsed
    with PauseGC():
        _load(solved, program, math.inf if settled else allowance)
    value, lower_bound, upper_bound = bracket(solved.outcome, solved.relaxation)
    return ModelResult(
        status=solved.status,
        value=value,
        lower_bound=lower_bound,
        upper_bound=upper_bound,
        solution=reading.solution,
        tree=reading.tree,
        clusters=reading.clusters,
        stopped_by=stopped_by,
        solver=solved.solver,
        seconds=run.budget.elapsed,
        statistics=solved.effort.statistics(program.formulation, row_counts(program.model)),
        caveats=program.leaves.caveats + reading.caveats,
    )


def run_on(program: TreeProgram, **settings: Unpack[Settings]) -> Run:
    """Begin a run on a model that was built earlier."""
    if not isinstance(program, TreeProgram):
        raise InputError(f"expected what build_model returns, not {type(program).__name__}")
    run = prepare(program.instance, program.leaves, **settings)
    if (
        run.instance is not program.instance
        and run.instance.fingerprint != program.instance.fingerprint
    ):
        raise InputError("these options change the problem: pass them to build_model")
    asked = run.options.formulation
    if asked != "auto" and model_for(run.instance, run.leaves, asked) != program.formulation:
        raise InputError(f"this model is {program.formulation}: pass {asked!r} to build_model")
    return run


@dataclass
class _Solved:
    """What a solve has found so far. The objective is minimised here."""

    solver: str
    relaxation: Relaxation | None = None
    outcome: Outcome = field(default_factory=Outcome)
    #: Whether the model is an LP, and its solver has shown the point to be optimal.
    converged: bool = False
    limit: Stop | None = None
    effort: Effort = field(default_factory=Effort)
    #: The generated rows on which the answer rests, and the multipliers of an LP.
    reasons: Sequence[Any] = ()
    proof: Proof | None = None

    @property
    def status(self) -> str:
        if self.outcome.point is None:
            return "infeasible" if self.outcome.infeasible else "unknown"
        return "optimal" if self.outcome.optimal or self.converged else "feasible"

    def watch(self, outcome: Outcome) -> None:
        self.outcome = outcome


def _solve_integer(solved: _Solved, relaxation: Relaxation, run: Run, start: _Start) -> None:
    backend = backend_for(run.options, integer=True)
    solved.solver = backend.name
    task = Task(relaxation, start=start(), watch=solved.watch, keep=True)
    search = search_for(task, backend, run.options, run.budget)
    solved.outcome, solved.limit = search.solve(), search.stopped_by
    solved.effort, solved.reasons = search.effort, search.reasons


def _solve_relaxed(solved: _Solved, relaxation: Relaxation, run: Run, start: _Start) -> None:
    backend = backend_for(run.options, integer=False)
    solved.solver, reserve = backend.name, 0.0
    if isinstance(relaxation, TripleRelaxation) and not run.options.cold:
        relaxation.start = start

    def heard(bound: float, iterate: Iterate) -> None:
        nonlocal reserve
        solved.watch(Outcome(bound=bound))
        reserve = min(
            _SECONDS_A_ROW * len(iterate.proof.rows), _MAX_RESERVE * run.options.time_limit
        )

    with run.budget.part() as budget, budget.ending_when(lambda: budget.remaining < reserve):
        found = relax(relaxation, backend, run.options, budget, heard)
    value = math.inf if found.feasible is None else relaxation.value(found.feasible)
    solved.outcome = Outcome(found.feasible, value, found.bound)
    solved.converged, solved.limit, solved.effort = found.converged, found.stopped_by, found.effort
    solved.reasons = found.cuts.reasons or ()
    solved.proof = None if solved.outcome.infeasible else found.proof


def _load(solved: _Solved, program: TreeProgram, seconds: float) -> None:
    """Put the solution, the generated rows and the duals into the model."""
    relaxation, point = solved.relaxation, solved.outcome.point
    variables = program.variables if relaxation is None else relaxation.matrix.variables
    values = [None] * len(variables) if point is None else point.tolist()
    for variable, value in zip(variables, values, strict=True):
        if not variable.fixed:
            variable.set_value(value, skip_validation=True)
    written = write_rows(program, solved.reasons, seconds)
    if relaxation is not None and solved.proof is not None:
        write_duals(relaxation, solved.proof, written)
