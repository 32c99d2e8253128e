"""Values for h and the user's variables that make a feasible point of a hierarchy."""

from dataclasses import replace

import numpy as np

from hcf_models.arrays import Floats
from hcf_models.formulation.rows import Rows
from hcf_solvers.backends.base import Backend, IntegerProblem, Oracle
from hcf_solvers.programs.relaxation import TOLERANCE, Relaxation
from hcf_solvers.run.budget import Budget
from hcf_solvers.run.options import Options


def completed(
    relaxation: Relaxation, given: Floats, backend: Backend, options: Options, budget: Budget
) -> Floats | None:
    """Return the cheapest point that begins with the given values, if a back end finds one.

    The back end sees only the other columns, which are few beside the triples.
    """
    matrix, rest = relaxation.matrix, slice(len(given), None)
    completion = _Completion(relaxation, given)
    rows = completion.on_the_rest(matrix.rows)
    empty = np.diff(rows.start) == 0
    if (rows.lower[empty] > TOLERANCE).any() or len(given) == len(matrix.cost):
        return None
    problem = IntegerProblem(
        cost=matrix.cost[rest] / (float(abs(matrix.cost[rest]).max()) or 1.0),
        lower=matrix.lower[rest],
        upper=matrix.upper[rest],
        integer=matrix.integer[rest],
        rows=rows.take(np.flatnonzero(~empty)),
        cuts=Rows.join([]),
        whole=False,
        priority=np.zeros(len(matrix.cost) - len(given), np.int64),
        start=None,
    )
    backend.solve_integer(problem, completion, replace(options, solver_options={}), budget)
    return completion.best


class _Completion(Oracle):
    """Keeps the best point, and passes on the rows that the user generates."""

    def __init__(self, relaxation: Relaxation, given: Floats) -> None:
        self._relaxation, self._given = relaxation, given
        self.best: Floats | None = None

    def on_the_rest(self, rows: Rows) -> Rows:
        """Return rows with the given values moved to their right sides."""
        first = len(self._given)
        fixed = np.pad(self._given, (0, len(self._relaxation.matrix.cost) - first))
        rest = rows.column >= first
        start = np.append(0, np.cumsum(rest))[rows.start]
        lower = rows.lower - rows.activity(fixed)
        return Rows(start, rows.column[rest] - first, rows.value[rest], lower)

    def _whole(self, rest: Floats) -> Floats:
        point = np.append(self._given, rest)
        return np.where(self._relaxation.matrix.integer, np.rint(point), point)

    def violated(self, point: Floats) -> Rows:
        lazy = self._relaxation.lazy
        return self.on_the_rest(lazy.violated(self._whole(point)) if lazy else Rows.join([]))

    def cuts(self, point: Floats) -> Rows:
        return Rows.join([])

    def repair(self, point: Floats) -> Floats | None:
        return None

    def found(self, point: Floats) -> None:
        whole, value = self._whole(point), self._relaxation.value
        if self.best is None or value(whole) < value(self.best):
            self.best = whole

    def bounded(self, bound: float) -> None:
        """A bound for one hierarchy is of no use."""
