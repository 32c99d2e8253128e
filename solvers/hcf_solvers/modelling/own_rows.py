"""Solving a Pyomo model as the user left it: with rows added, deactivated or deleted."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any, Unpack

from hcf_models.formulation.building import build, formulation_for
from hcf_models.formulation.program import TreeProgram
from hcf_models.leaves.base import Leaves
from hcf_models.leaves.membership import LeafClassError
from hcf_models.problem.solution import Solution
from hcf_models.problem.tree import Tree
from hcf_models.rounding.algorithms import round_solution
from hcf_models.support.errors import InputError, InvalidTreeError, log
from hcf_solvers.backends import backend_for
from hcf_solvers.backends.matrix import row_counts
from hcf_solvers.engines.ilp.driver import starting_tree
from hcf_solvers.programs.bounding import relax
from hcf_solvers.programs.effort import Effort, why_stopped
from hcf_solvers.programs.integer import BranchAndCut
from hcf_solvers.programs.relaxation import Proof, Relaxation
from hcf_solvers.programs.task import Outcome, Task
from hcf_solvers.programs.writing import clear_duals, write_duals, write_rows
from hcf_solvers.run.preparing import Settings, Watcher, adopt, prepare
from hcf_solvers.run.state import Progress, Run
from hcf_solvers.run.stops import Stop, StoppedError

#: After an early stop, rows are written for a second and this share of the time spent.
_WRITING_SHARE = 0.1


@dataclass(frozen=True, repr=False, kw_only=True)
class ModelResult:
    """The answer for a model as the user left it. Its bound is not one for the plain problem.

    `status` is "optimal", "feasible" (a solution, with no proof), "infeasible" (proven to have no
    solution), or "unknown" (stopped before any solution). Only the first two have a `value`, a
    `solution` and a `tree`.
    """

    status: str
    #: The model's objective.
    value: float | None
    lower_bound: float
    #: The solution in the paper's x and y, whichever formulation it came from.
    solution: Solution | None
    #: What `round_solution` makes of it. With rows of hcf's taken out, there may be no such tree.
    tree: Tree | None
    stopped_by: Stop | None
    #: The back end that was chosen. `statistics` says whether it had anything to do.
    solver: str
    seconds: float
    #: `formulation`, `backend`, `branched`, `nodes`, and `rows` for each constraint.
    statistics: Mapping[str, Any] = field(default_factory=dict)
    #: The guarantees that do not hold for the leaf class.
    caveats: tuple[str, ...] = ()

    def __repr__(self) -> str:
        return f"<ModelResult {self.status}: value {self.value}, lower bound {self.lower_bound}>"


def build_model(
    graph: Any,
    leaves: Leaves = "singletons",
    *,
    relaxed: bool = False,
    **settings: Unpack[Settings],
) -> TreeProgram:
    """Return the ILP of an instance, or its LP relaxation. Its `model` is a Pyomo model.

    `formulation` is "strong", the default, "paper" or "triples".
    """
    run = prepare(graph, leaves, **settings)
    return build(run.instance, run.leaves, run.options.formulation, relaxed)


def solve_model(
    program: TreeProgram,
    *,
    start: Tree | None = None,
    progress: Watcher | None = None,
    **settings: Unpack[Settings],
) -> ModelResult:
    """Solve what `build_model` returned, as its `model` now stands.

    Rows are generated for each of hcf's exponential constraints that is still active. Afterwards
    those constraints hold the rows on which the answer rests, the variables hold the solution or
    None, and an LP has its duals in the suffixes `model.dual` and `model.rc`. `start` is passed
    over if the added rows exclude it. A limit is a status, not an exception.

        >>> import networkx as nx, pyomo.environ as pyo
        >>> program = build_model(nx.path_graph(4))
        >>> program.model.first = pyo.Constraint(expr=program.model.y[3, program.edge(0, 1)] == 1)
        >>> solve_model(program).value
        9.0
    """
    run = run_on(program, **settings)
    program.reset()
    clear_duals(program.model)
    work = _Work(program, run, None if start is None else adopt(start, run))

    def tell() -> None:
        if progress is not None:
            value = None if work.outcome.point is None else work.outcome.value
            progress(Progress(run.budget.elapsed, value, work.outcome.bound))

    run.budget.supervise(work.solve, tell)
    outcome = work.outcome
    status = "infeasible" if outcome.infeasible else "unknown"
    if outcome.point is not None:
        status = "optimal" if outcome.optimal or work.converged else "feasible"
    settled = status in ("optimal", "infeasible")
    stopped_by = None if settled else why_stopped(run.budget, work.limit)
    work.load(math.inf if settled else 1 + _WRITING_SHARE * run.budget.elapsed)
    solution = None if outcome.point is None else program.solution(outcome.point)
    return ModelResult(
        status=status,
        value=None if solution is None else outcome.value,
        lower_bound=outcome.value if outcome.optimal else min(outcome.bound, outcome.value),
        solution=solution,
        tree=None if solution is None else work.tree_of(solution),
        stopped_by=stopped_by,
        solver=work.solver,
        seconds=run.budget.elapsed,
        statistics=work.effort.statistics(program.formulation, row_counts(program.model)),
        caveats=program.leaves.caveats,
    )


def run_on(program: TreeProgram, **settings: Unpack[Settings]) -> Run:
    """Begin a run on a model that was built earlier."""
    if not isinstance(program, TreeProgram):
        raise InputError(f"expected what build_model returns, not {type(program).__name__}")
    run = prepare(program.instance, program.leaves, **settings)
    asked = run.options.formulation
    if asked != "auto" and formulation_for(run.instance, run.leaves, asked) != program.formulation:
        raise InputError(f"this model is {program.formulation}: pass {asked!r} to build_model")
    return run


class _Work:
    def __init__(self, program: TreeProgram, run: Run, start: Tree | None) -> None:
        self._program, self._run, self._start = program, run, start
        self._variables: Sequence[Any] = program.variables
        self._reasons: Sequence[Any] = ()
        self._duals: tuple[Relaxation, Proof] | None = None
        self.solver, self.effort = run.options.solver, Effort()
        self.outcome, self.converged = Outcome(), False
        self.limit: Stop | None = None

    def solve(self) -> None:
        program, run = self._program, self._run
        if self._start is not None:
            self._start.validate(run.leaves)
        with suppress(StoppedError):
            relaxation = Relaxation(program, run.budget)
            integer = bool(relaxation.matrix.integer.any())
            backend = backend_for(run.options, integer=integer)
            self._variables, self.solver = relaxation.matrix.variables, backend.name
            if integer:
                start = program.point_of(self._start or starting_tree(run))
                task = Task(relaxation, start=start, watch=self._watch, keep=True)
                search = BranchAndCut(task, backend, run.options, run.budget)
                self.outcome, self.limit = search.solve(), search.stopped_by
                self.effort, self._reasons = search.effort, search.reasons
                return
            found = relax(
                relaxation,
                backend,
                run.options,
                run.budget,
                lambda bound, _: self._watch(Outcome(bound=bound)),
            )
            value = math.inf if found.feasible is None else relaxation.value(found.feasible)
            self.outcome = Outcome(found.feasible, value, found.bound)
            self.converged, self.effort = found.converged, found.effort
            self._reasons, self.limit = found.cuts.reasons or (), found.stopped_by
            self._duals = None if self.outcome.infeasible else (relaxation, found.proof)

    def _watch(self, outcome: Outcome) -> None:
        self.outcome = outcome

    def load(self, seconds: float) -> None:
        """Put the solution, the generated rows and the duals into the model."""
        point = self.outcome.point
        for j, variable in enumerate(self._variables):
            if not variable.fixed:
                variable.set_value(None if point is None else float(point[j]), skip_validation=True)
        written = write_rows(self._program, self._reasons, seconds)
        if self._duals is not None:
            write_duals(*self._duals, written)

    def tree_of(self, solution: Solution) -> Tree | None:
        """Round a solution. One of a model that the user has weakened may be beyond rounding."""
        try:
            return round_solution(self._run.instance, self._run.leaves, solution)
        except LeafClassError:
            raise
        except (InputError, InvalidTreeError) as error:
            log.warning("the model's solution gives no tree: %s", error)
            return None
