"""Finds the cut and the bound of a flat problem, by its ILP or by its LP."""

import math
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from hcf_models.arrays import Bools, Floats
from hcf_models.formulation.flat.program import FlatProgram, Separator
from hcf_models.problem.exact import Number, at_most, exact, nearest
from hcf_models.rounding.flat import greedy
from hcf_models.support.errors import ContradictionError, InputError
from hcf_solvers.backends import backend_for
from hcf_solvers.programs.bounding import relax
from hcf_solvers.programs.effort import families
from hcf_solvers.programs.integer import BranchAndCut
from hcf_solvers.programs.relaxation import Relaxation
from hcf_solvers.programs.scaling import TOLERANCE
from hcf_solvers.programs.task import Outcome, Task
from hcf_solvers.run.budget import Budget
from hcf_solvers.run.state import Run
from hcf_solvers.run.stops import Stop, StoppedError

#: The shares of the time that is left for a greedy cut, and for the LP before its rounding.
_GREEDY_SHARE, _LP_SHARE = 0.2, 0.9


@dataclass
class Cut:
    """The best cut and bound so far. Another thread may read them to show the progress."""

    statistics: dict[str, Any]
    deleted: Bools | None = None
    cost: float | None = None
    bound: float = 0.0
    #: The LP's point, and whether it is optimal.
    lengths: Floats | None = None
    converged: bool | None = None
    #: The limit that the solver met.
    limit: Stop | None = None


def solve_integer(program: FlatProgram, run: Run, cut: Cut) -> None:
    """Improve the cut and its bound by branch and cut, from a greedy start."""
    budget, backend = run.budget, backend_for(run.options, integer=True)

    def repair(y: Floats) -> Floats:
        with budget.part(budget.remaining * _GREEDY_SHARE) as part:
            return greedy(program, y, lambda: part.expired)

    def watch(outcome: Outcome) -> None:
        cut.bound = outcome.bound
        if outcome.point is not None:
            cut.deleted, cut.cost = outcome.point > 0.5, outcome.value

    start = repair(np.zeros(program.instance.m))
    cut.deleted = start > 0.5
    with suppress(StoppedError):
        task = Task(Relaxation(program, budget), start=start, repair=repair, watch=watch)
        search = BranchAndCut(task, backend, run.options, budget)
        search.solve()
        cut.statistics, cut.limit = search.statistics(), search.stopped_by
    if not program.solves(cut.deleted):
        raise ContradictionError(f"{backend.name} deleted edges that are no solution")


def solve_linear(program: FlatProgram, run: Run, cut: Cut) -> None:
    """Give the cut the LP's bound, and a feasible point as its lengths."""

    def watch(bound: float, _: object) -> None:
        cut.bound = bound

    backend = backend_for(run.options, integer=False)
    with run.budget.part(run.budget.remaining * _LP_SHARE) as budget:
        found = relax(Relaxation(program, Budget()), backend, run.options, budget, enough=watch)
    cut.bound, cut.converged, cut.limit = found.bound, found.converged, found.stopped_by
    cut.statistics = found.effort.statistics(program.formulation, families(found.cuts))
    cut.lengths = program.interior() if found.feasible is None else found.feasible


def verdict(program: FlatProgram, cut: Cut) -> tuple[str, Number]:
    """Return the status, and the bound as it is reported."""
    bound = exact(max(cut.bound, 0.0))
    if cut.deleted is None:
        return "bound", at_most(bound)
    if not program.solves(cut.deleted):
        if not isinstance(program, Separator):
            raise InputError("the class's flat rounding misses a cover row of a terminal")
        return "bicriteria", at_most(bound)
    cost = program.instance.weighted_sum(cut.deleted.astype(np.int64))
    unit = program.instance.similarity_unit
    if cost - bound <= exact(TOLERANCE) * cost and (unit is None or cost - bound < unit):
        return "optimal", nearest(cost)
    if unit is not None and not program.relaxed:
        bound = math.ceil(bound / unit) * unit
    return "optimal" if bound == cost else "feasible", at_most(bound)
