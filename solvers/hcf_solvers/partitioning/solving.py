"""`partition`: the flat problems on their own, as ILP, LP and rounding."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Hashable, Iterable
from contextlib import suppress
from numbers import Real
from typing import Any, Unpack

import numpy as np

from hcf_models.arrays import Bools, Floats, Ints
from hcf_models.formulation.flat.program import Covering, FlatProgram, Separator
from hcf_models.leaves.base import Leaves
from hcf_models.leaves.parsing import as_leaves
from hcf_models.problem.exact import Number, at_most, exact, nearest
from hcf_models.problem.instance import Instance
from hcf_models.rounding.flat import greedy, grow_regions
from hcf_models.support.errors import ContradictionError, InputError, TooLargeError
from hcf_solvers.backends import backend_for
from hcf_solvers.partitioning.result import Partition
from hcf_solvers.programs.bounding import relax
from hcf_solvers.programs.effort import Effort, families, why_stopped
from hcf_solvers.programs.integer import BranchAndCut
from hcf_solvers.programs.relaxation import Relaxation
from hcf_solvers.programs.scaling import TOLERANCE
from hcf_solvers.programs.task import Outcome, Task
from hcf_solvers.run.budget import Budget
from hcf_solvers.run.options import require_choice
from hcf_solvers.run.preparing import Settings, Watcher, prepare
from hcf_solvers.run.state import Progress, Run
from hcf_solvers.run.stops import Stop, StoppedError

MAX_EDGES = 50_000
#: One round of separation searches the graph from each terminal, and cannot be interrupted.
MAX_TERMINALS_TIMES_EDGES = 5_000_000
_GREEDY_SHARE = 0.2
_LP_SHARE = 0.9


def partition(
    graph: Any,
    problem: Leaves = "feedback",
    *,
    terminals: Iterable[Hashable] | None = None,
    rho: float | None = None,
    rho0: float | None = None,
    method: str = "ilp",
    progress: Watcher | None = None,
    **settings: Unpack[Settings],
) -> Partition:
    """Delete a cheapest set of edges so that each terminal, by default each vertex, is satisfied.

    `problem` is "feedback" (no cycle passes through a terminal), "separator" (no terminal's
    component has over the share `rho` of the weight, by default 1/2), or any leaf class, such as
    `Multicut(pairs)`. `method` is "ilp", "lp" or "rounding". Rounding a separator keeps to the
    share `rho0`, by default 2 rho / (1 + rho). A time limit and Ctrl-C give the best answer so far.

        >>> import networkx as nx
        >>> partition(nx.complete_graph(4), "feedback", terminals=[0]).cost
        2
    """
    require_choice("method", method, ("ilp", "lp", "rounding"))
    run = prepare(graph, "singletons", **settings)
    instance, budget = run.instance, run.budget
    numbers = _terminals(instance, terminals)
    program, statement = _program(instance, problem, numbers, rho, rho0, relaxed=method != "ilp")
    statement["terminals"] = [instance.json_names[v] for v in numbers]
    work = _Work(program, run)

    def tell() -> None:
        if progress is not None:
            progress(Progress(budget.elapsed, work.value, max(work.bound, 0.0)))

    budget.supervise(work.integer if method == "ilp" else work.linear, tell)
    guarantee = None
    if method == "rounding":
        guarantee = work.round(statement.get("rho0", 1.0))
    status, bound = work.verdict()
    return Partition(
        instance=instance,
        problem=statement,
        method=method,
        status=status,
        deleted=work.deleted,
        lower_bound=bound,
        lengths=work.lengths,
        converged=work.converged,
        guarantee=guarantee,
        stopped_by=work.stopped_by(status),
        seconds=budget.elapsed,
        options=run.options.to_json(),
        statistics=work.statistics,
        caveats=program.leaves.caveats if isinstance(program, Covering) else (),
    )


def _terminals(instance: Instance, names: Iterable[Hashable] | None) -> Ints:
    if isinstance(names, str) or not isinstance(names, Iterable | None):
        raise InputError(f"terminals must be a list of vertex names, not {names!r}")
    numbers = range(instance.n) if names is None else [instance.index(name) for name in names]
    found = np.unique(np.array(numbers, np.int64))
    if instance.m > MAX_EDGES or len(found) * instance.m > MAX_TERMINALS_TIMES_EDGES:
        raise TooLargeError(
            f"{len(found):,} terminals and {instance.m:,} edges are past the limits of partition: "
            f"{MAX_EDGES:,} edges, and {MAX_TERMINALS_TIMES_EDGES:,} for terminals times edges"
        )
    return found


def _program(
    instance: Instance,
    problem: Leaves,
    terminals: Ints,
    rho: float | None,
    rho0: float | None,
    *,
    relaxed: bool,
) -> tuple[FlatProgram, dict[str, Any]]:
    if problem == "separator":
        rho = _share("rho", 1 / 2 if rho is None else rho, 0.0)
        rho0 = _share("rho0", 2 * rho / (1 + rho) if rho0 is None else rho0, rho)
        statement: dict[str, Any] = {"problem": problem, "rho": rho, "rho0": rho0}
        return Separator(instance, terminals, rho, relaxed), statement
    if rho is not None or rho0 is not None:
        raise InputError("rho and rho0 apply only to the problem separator")
    known = ("feedback", "trees", "singletons", "multicut", "diameter", "size")
    kind = problem.partition(":")[0] if isinstance(problem, str) else "feedback"
    if kind not in known and ".py:" not in str(problem):
        raise InputError(
            f"unknown problem {problem!r}: choose feedback, multicut:FILE, diameter:D, size:K, "
            "FILE.py:NAME or separator"
        )
    leaves = as_leaves("trees" if problem == "feedback" else problem, instance)
    statement = {
        "problem": problem if problem == "feedback" else leaves.name,
        "leaf_class": leaves.to_json(instance),
    }
    return Covering(instance, leaves, terminals, relaxed), statement


def _share(name: str, value: object, least: float) -> float:
    if not isinstance(value, Real) or not least < float(value) < 1:
        raise InputError(f"{name} must lie strictly between {least:g} and 1, not {value!r}")
    return float(value)


class _Work:
    """The best cut and bound of one call."""

    def __init__(self, program: FlatProgram, run: Run) -> None:
        self._program, self._options, self._budget = program, run.options, run.budget
        self.deleted: Bools | None = None
        self.lengths: Floats | None = None
        self.converged: bool | None = None
        self.value: float | None = None
        self.bound = 0.0
        self._limit: Stop | None = None
        self.statistics = Effort().statistics(program.formulation, Counter())

    def integer(self) -> None:
        program, budget = self._program, self._budget
        backend = backend_for(self._options, integer=True)

        def repair(y: Floats) -> Floats:
            with budget.part(budget.remaining * _GREEDY_SHARE) as part:
                return greedy(program, y, lambda: part.expired)

        def watch(outcome: Outcome) -> None:
            self.bound = outcome.bound
            if outcome.point is not None:
                self.deleted, self.value = outcome.point > 0.5, outcome.value

        start = repair(np.zeros(program.instance.m))
        self.deleted = start > 0.5
        with suppress(StoppedError):
            task = Task(Relaxation(program, budget), start=start, repair=repair, watch=watch)
            search = BranchAndCut(task, backend, self._options, budget)
            search.solve()
            self.statistics, self._limit = search.statistics(), search.stopped_by
        if not program.solves(self.deleted):
            raise ContradictionError(f"{backend.name} deleted edges that are no solution")

    def linear(self) -> None:
        program = self._program
        with self._budget.part(self._budget.remaining * _LP_SHARE) as budget:
            found = relax(
                Relaxation(program, Budget()),
                backend_for(self._options, integer=False),
                self._options,
                budget,
                enough=lambda bound, _: setattr(self, "bound", bound),
            )
        self.bound, self.converged, self._limit = found.bound, found.converged, found.stopped_by
        self.statistics = found.effort.statistics(program.formulation, families(found.cuts))
        self.lengths = program.interior() if found.feasible is None else found.feasible

    def round(self, rho0: float) -> float:
        """Round the LP's point, and return the guarantee."""
        assert self.lengths is not None
        cut, factor = grow_regions(self._program, self.lengths, rho0)
        self.deleted = np.isin(np.arange(len(self.lengths)), cut)
        return factor

    def verdict(self) -> tuple[str, Number]:
        """Return the status, and the bound as it is reported."""
        bound = exact(max(self.bound, 0.0))
        if self.deleted is None:
            return "bound", at_most(bound)
        if not self._program.solves(self.deleted):
            if not isinstance(self._program, Separator):
                raise InputError("the class's flat rounding misses a cover row of a terminal")
            return "bicriteria", at_most(bound)
        cost = self._program.instance.weighted_sum(self.deleted.astype(np.int64))
        unit = self._program.instance.similarity_unit
        if cost - bound <= exact(TOLERANCE) * cost and (unit is None or cost - bound < unit):
            return "optimal", nearest(cost)
        if unit is not None and not self._program.relaxed:
            bound = math.ceil(bound / unit) * unit
        return "optimal" if bound == cost else "feasible", at_most(bound)

    def stopped_by(self, status: str) -> Stop | None:
        """Return why the method stopped short, if it did."""
        if self._budget.stopped_by == Stop.INTERRUPT:
            return Stop.INTERRUPT
        if status == "optimal" or self.converged:
            return None
        return why_stopped(self._budget, self._limit)
