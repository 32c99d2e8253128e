"""Branch and cut on any program: scaling, the oracle of the back ends, and the verdict."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from hcf_models.arrays import Floats, Ints
from hcf_models.errors import SolverError
from hcf_models.program import Rows
from hcf_solvers.backends.base import Backend, IntegerProblem, Oracle
from hcf_solvers.backends.matrix import Matrix
from hcf_solvers.budget import Budget
from hcf_solvers.lp.relaxation import Relaxation
from hcf_solvers.options import Options
from hcf_solvers.programs.relaxation import relax
from hcf_solvers.programs.scaling import TOLERANCE, Scaled, floor

_FEASIBILITY = 1e-6
#: Well above the solvers' own tolerance, so that they never take a row of ours as met already.
_VIOLATION = 1e-4
_CUT_VIOLATION = 1e-2
_ROOT_SHARE = 0.5
_REPAIR_SHARE = 0.1
#: The root's cutting planes end when this many rounds close under this share of the gap.
_PATIENCE, _LEAST_GAIN = 20, 0.05


@dataclass(frozen=True)
class Task:
    """A program, and what its author knows. These points cover the program's own columns only."""

    relaxation: Relaxation
    #: The most by which a row may fall short and pass for met, as `separate` measures it.
    tolerance: float = math.inf
    #: A point to begin from. It is passed over if the user's rows exclude it.
    start: Floats | None = None
    #: Makes an integral point that meets the generated rows from any point.
    repair: Callable[[Floats], Floats] | None = None
    priority: Ints | None = None
    #: Hears of each better point or bound.
    watch: Callable[["Outcome"], object] = lambda outcome: None


@dataclass(frozen=True)
class Outcome:
    """The best point, its cost, and a bound from which the solver's error has been taken."""

    point: Floats | None = None
    value: float = math.inf
    bound: float = -math.inf

    @property
    def optimal(self) -> bool:
        """Whether the bound meets the point, within `TOLERANCE`."""
        close = self.value - self.bound <= TOLERANCE * abs(self.value)
        return self.point is not None and close

    @property
    def infeasible(self) -> bool:
        """Whether it is proven that there is no point."""
        return self.bound == math.inf


def branch_and_cut(task: Task, backend: Backend, options: Options, budget: Budget) -> Outcome:
    """Minimise until the optimum is proven or the budget ends."""
    with budget.part() as budget:
        search = _Search(task, task.relaxation.matrix, backend, options, budget)
        search.begin()
        search.branch(search.root())
    return search.outcome


class _Search(Oracle):
    def __init__(
        self, task: Task, matrix: Matrix, backend: Backend, options: Options, budget: Budget
    ) -> None:
        self._task, self._matrix, self._program = task, matrix, task.relaxation.program
        self._backend, self._options, self._budget = backend, options, budget
        self._own = len(self._program.variables)
        self._scaled = Scaled.of(matrix, math.inf)
        self._repairing = 0.0
        least = floor(matrix)
        self.outcome = Outcome(bound=least - 1e-12 * abs(least))

    def branch(self, cuts: Rows) -> None:
        """Hand the program to the back end."""
        matrix = self._matrix
        priority = np.zeros(len(matrix.cost), np.int64)
        if self._task.priority is not None:
            priority[: self._own] = self._task.priority
        while not self._budget.expired:
            scaled = self._scaled = Scaled.of(matrix, self.outcome.value)
            problem = IntegerProblem(
                cost=scaled.cost,
                lower=scaled.lower,
                upper=scaled.upper,
                integer=matrix.integer,
                rows=matrix.rows,
                cuts=cuts,
                whole=scaled.whole,
                priority=priority,
                start=self.outcome.point,
            )
            self._backend.solve_integer(problem, self, self._options, self._budget)
            # A far cheaper point leaves the error of this scale too large: prove it at its own.
            if Scaled.of(matrix, self.outcome.value).unit > scaled.unit / 2:
                return

    def begin(self) -> None:
        """Take the start, with values for the user's columns if there are any that fit."""
        matrix, own, start = self._matrix, self._own, self._task.start
        if start is None:
            return
        if own == len(matrix.cost):
            self._consider(start)
        elif ((matrix.lower[:own] <= start) & (start <= matrix.upper[:own])).all():
            lower, upper = (np.append(start, side[own:]) for side in (matrix.lower, matrix.upper))
            task, pinned = Task(self._task.relaxation), replace(matrix, lower=lower, upper=upper)
            with self._budget.part(self._budget.remaining * _REPAIR_SHARE) as budget:
                rest = _Search(task, pinned, self._backend, self._options, budget)
                rest.branch(Rows.join([]))
            if rest.outcome.point is not None:
                self.found(rest.outcome.point)

    def _consider(self, point: Floats) -> bool:
        """Keep a point that no solver has checked, if it is feasible and the best."""
        matrix = self._matrix
        fine = (
            matrix.offset + matrix.cost @ point < self.outcome.value
            and ((matrix.lower <= point) & (point <= matrix.upper)).all()
            and (matrix.rows.activity(point) >= matrix.rows.lower - _FEASIBILITY).all()
            and not len(self.violated(point))
        )
        if fine:
            self.found(point)
        return bool(fine)

    def root(self) -> Rows:
        """Cut the root's LP here, where rounds are cheap and deep, and return the rows."""
        if not self._backend.unrestricted():  # the licence counts an LP's rows, but no callback's
            return Rows.join([])
        scaled, heights = Scaled.of(self._matrix, self.outcome.value), []

        def enough(bound: float) -> bool:
            self._raise(scaled.rounded_up(bound))
            heights.append(bound)
            gap = min(self.outcome.value - bound, abs(bound))
            past = heights[-max(_PATIENCE, len(heights) // 3) :]
            return len(heights) > _PATIENCE and bound - past[0] < _LEAST_GAIN * gap

        options = replace(self._options, solver_options={})
        with self._budget.part(self._budget.remaining * _ROOT_SHARE) as budget:
            root = relax(self._task.relaxation, self._backend, options, budget, enough)
        if root.point is not None:
            self.repair(root.point)
        return root.cuts

    def _separate(self, point: Floats, tolerance: float) -> Rows:
        return self._program.separate(point[: self._own], min(tolerance, self._task.tolerance))

    def _rounded(self, point: Floats) -> Floats:
        return np.where(self._matrix.integer, np.rint(point), point) + 0.0

    def violated(self, point: Floats) -> Rows:
        return self._separate(self._rounded(point), _VIOLATION)

    def cuts(self, point: Floats) -> Rows:
        return Rows.join([]) if self._budget.expired else self._separate(point, _CUT_VIOLATION)

    def repair(self, point: Floats) -> Floats | None:
        make, began = self._task.repair, time.monotonic()
        if make is None or self._repairing > _REPAIR_SHARE * self._budget.elapsed:
            return None
        better = self._consider(make(point))
        self._repairing += time.monotonic() - began
        return self.outcome.point if better else None

    def found(self, point: Floats) -> None:
        point = self._rounded(point)
        value = self._matrix.offset + float(self._matrix.cost @ point)
        if value < self.outcome.value:
            self._update(replace(self.outcome, point=point, value=value))

    def bounded(self, bound: float) -> None:
        self._raise(self._scaled.true_bound(bound))

    def _raise(self, bound: float) -> None:
        if bound > self.outcome.bound:
            self._update(replace(self.outcome, bound=bound))

    def _update(self, outcome: Outcome) -> None:
        if outcome.bound > outcome.value + _FEASIBILITY * max(
            abs(outcome.value), self._scaled.unit
        ):
            raise SolverError(
                f"{self._backend.name} gave the bound {outcome.bound:g} beside a solution of cost "
                f"{outcome.value:g}: try another --solver"
            )
        self.outcome = replace(outcome, bound=min(outcome.bound, outcome.value))
        self._task.watch(self.outcome)
        if outcome.optimal or outcome.infeasible:
            self._budget.stop("optimal")
