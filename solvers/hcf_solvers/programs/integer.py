"""Branch and cut on any program: scaling, the oracle of the back ends, and the verdict."""

import math
import time
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np

from hcf_models.arrays import Floats
from hcf_models.formulation.rows import Rows
from hcf_models.support.errors import SolverError, log
from hcf_solvers.backends import choose
from hcf_solvers.backends.base import Backend, IntegerProblem, Oracle
from hcf_solvers.backends.matrix import row_counts
from hcf_solvers.programs.bounding import relax, within_gap
from hcf_solvers.programs.effort import Effort, families, why_stopped
from hcf_solvers.programs.relaxation import Iterate
from hcf_solvers.programs.scaling import TOLERANCE, Scaled, floor
from hcf_solvers.programs.task import Outcome, Task
from hcf_solvers.run.budget import Budget
from hcf_solvers.run.options import Options
from hcf_solvers.run.stops import Stop

_FEASIBILITY = 1e-6
#: Well above the solvers' own tolerance, so that they never take a row of ours as met already.
_VIOLATION = 1e-4
_CUT_VIOLATION = 1e-2
_REPAIR_SHARE = 0.1
#: First-order rounds at the root may go on to this error.
_HANDOVER = 1e-8
#: The root's cutting planes end when this many rounds close under this share of the gap.
_PATIENCE, _LEAST_GAIN = 20, 0.05


class BranchAndCut(Oracle):
    """Branch and cut on one task, until the optimum is proven or the budget ends."""

    def __init__(self, task: Task, backend: Backend, options: Options, budget: Budget) -> None:
        if options.cold:
            task = replace(task, start=None, repair=None)
        self._task, self._backend, self._options = task, backend, options
        self._matrix, self._program = task.relaxation.matrix, task.relaxation.program
        self._whole_budget = self._budget = budget
        self._own = len(self._program.variables)
        self._scaled = Scaled.of(self._matrix, math.inf)
        self._cuts, self._repairing = Rows.join([]), 0.0
        self.effort, self._generated = Effort(), Counter[str]()
        self.reasons: list[Any] = []
        self._limit: Stop | None = None
        least = floor(self._matrix)
        crossed = task.relaxation.crossed
        self.outcome = Outcome(bound=math.inf if crossed else least - 1e-12 * abs(least))

    @property
    def fits(self) -> bool:
        """Whether the back end's licence takes the model."""
        return max(len(self._matrix.cost), len(self._matrix.rows)) <= self._backend.size_limit()

    @property
    def stopped_by(self) -> Stop | None:
        """Why the search has ended without settling the program."""
        return None if self.outcome.settled else why_stopped(self._whole_budget, self._limit)

    def statistics(self) -> dict[str, Any]:
        """Return what has been done. Generated rows are the root's, and those of the back end."""
        rows = row_counts(self._program.model) + self._generated
        return self.effort.statistics(self._program.formulation, rows)

    def solve(self) -> Outcome:
        """Cut the root, then branch."""
        self.cut_root()
        self.branch()
        return self.outcome

    def cut_root(self, share: float = 0.5) -> None:
        """Take the start, and cut the root's LP here, where rounds are cheaper than in a callback.

        First-order rounds end when they can no longer close the gap: the simplex method would only
        find a basis that the back end has to find again. If the options give the back end the
        `root`, one with a callback cuts it while it branches, and any other solves each LP here.
        """
        if self._task.start is not None and not self.outcome.settled:
            with self._phase(_REPAIR_SHARE):
                self._begin(self._task.start)
        if self.outcome.settled or not self.fits:  # the back end will refuse, and should at once
            return
        if self._options.root == "backend" and self._backend.has_callback:
            return
        # A size-limited licence would count the LP's generated rows too.
        limited = math.isfinite(self._backend.size_limit())
        backend = choose("highs", integer=False) if limited else self._backend
        scaled, heights = Scaled.of(self._matrix, self.outcome.value), []

        def enough(bound: float, iterate: Iterate) -> bool:
            self._raise(scaled.rounded_up(bound))
            heights.append(bound)
            gap = min(self.outcome.value - bound - scaled.unit * scaled.whole, abs(bound))
            if iterate.first_order and iterate.error * abs(bound) < _LEAST_GAIN * gap:
                return True
            past = heights[-max(_PATIENCE, len(heights) // 2) :]
            return len(heights) > _PATIENCE and bound - past[0] < _LEAST_GAIN * gap

        options = replace(self._options, solver_options={}, gap=0.0)
        with self._phase(share):
            root = relax(
                self._task.relaxation, backend, options, self._budget, enough, handover=_HANDOVER
            )
        self.effort = root.effort
        self._cuts = self._noted(root.cuts).take(
            np.arange(min(len(root.cuts), len(self._matrix.cost)))
        )
        if root.point is not None and not self.outcome.settled:
            self.repair(root.point)

    def branch(self) -> None:
        """Hand the program to the back end, with the root's cuts."""
        matrix = self._matrix
        priority = np.zeros(len(matrix.cost), np.int64)
        priority[self._program.branch_first()] = 1
        tolerance = _FEASIBILITY
        while not (self.outcome.settled or self._whole_budget.expired):
            scaled = self._scaled = Scaled.of(matrix, self.outcome.value)
            problem = IntegerProblem(
                cost=scaled.cost,
                lower=scaled.lower,
                upper=scaled.upper,
                integer=matrix.integer,
                rows=matrix.rows,
                cuts=self._cuts,
                whole=scaled.whole,
                priority=priority,
                start=self.outcome.point,
                tolerance=tolerance,
            )
            options = self._backend.rescaled(self._options, scaled.constant, scaled.unit)
            sizes = len(matrix.cost), len(matrix.rows), len(self._cuts)
            log.debug("%s branches on %d columns, %d rows and %d cuts", self._backend.name, *sizes)
            with self._phase(1.0):
                ending = self._backend.solve_integer(problem, self, options, self._budget)
            self.effort.backend, self.effort.branched = self._backend.name, True
            self.effort.nodes += ending.nodes
            log.debug("%s ends after %d nodes", self._backend.name, ending.nodes)
            # A solver that is told to accept a gap calls its point optimal.
            self._limit = ending.stopped_by or (
                Stop.SOLVER_LIMIT if options.solver_options else None
            )
            if ending.stopped_by:
                return
            if Scaled.of(matrix, self.outcome.value).unit <= scaled.unit / 2:
                continue  # beside a far cheaper point, the error of this scale is too large
            gap = self.outcome.value - self.outcome.bound
            if (
                tolerance == TOLERANCE
                or math.isinf(gap)
                or gap > _VIOLATION * abs(self.outcome.value)
            ):
                return
            tolerance = TOLERANCE  # a point that was not quite integral passed for a cheaper one

    @contextmanager
    def _phase(self, share: float) -> Iterator[None]:
        """Within the block, `_budget` is a share of the time left, and ends at a proof."""
        with self._whole_budget.part(self._whole_budget.remaining * share) as self._budget:
            yield

    def _begin(self, start: Floats) -> None:
        """Take the start, with values for the user's columns if there are any that fit."""
        matrix, own = self._matrix, self._own
        if own == len(matrix.cost):
            self._consider(start)
        elif ((matrix.lower[:own] <= start) & (start <= matrix.upper[:own])).all():
            lower, upper = (np.append(start, side[own:]) for side in (matrix.lower, matrix.upper))
            options = replace(self._options, solver_options={})
            rest = BranchAndCut(Task(self._task.relaxation), self._backend, options, self._budget)
            rest._matrix = replace(matrix, lower=lower, upper=upper)
            rest.branch()
            if rest.outcome.point is not None:
                self.found(rest.outcome.point)

    def _consider(self, point: Floats) -> bool:
        """Keep a point that no solver has checked, if it is feasible and the best."""
        matrix = self._matrix
        fine = (
            matrix.offset + matrix.cost @ point < self.outcome.value
            and ((matrix.lower <= point) & (point <= matrix.upper)).all()
            and (matrix.rows.activity(point) >= matrix.rows.lower - _FEASIBILITY).all()
            and not len(self._separate(self._rounded(point), _VIOLATION))
        )
        if fine:
            self.found(point)
        return bool(fine)

    def _separate(self, point: Floats, tolerance: float) -> Rows:
        return self._task.relaxation.cuts(point, min(tolerance, self._program.tolerance))

    def _noted(self, rows: Rows) -> Rows:
        self._generated += families(rows)
        if self._task.keep:
            self.reasons += rows.reasons or ()
        return rows

    def _rounded(self, point: Floats) -> Floats:
        return np.where(self._matrix.integer, np.rint(point), point) + 0.0

    def violated(self, point: Floats) -> Rows:
        return self._noted(self._separate(self._rounded(point), _VIOLATION))

    def cuts(self, point: Floats) -> Rows:
        if self._budget.expired:
            return Rows.join([])
        return self._noted(self._separate(point, _CUT_VIOLATION))

    def repair(self, point: Floats) -> Floats | None:
        make, began = self._task.repair, time.monotonic()
        if make is None or self._repairing > _REPAIR_SHARE * self._whole_budget.elapsed:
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
        if outcome.settled:
            self._budget.stop(Stop.PROVEN)
        elif within_gap(outcome.value, outcome.bound, self._options.gap):
            self._whole_budget.stop(Stop.GAP)
