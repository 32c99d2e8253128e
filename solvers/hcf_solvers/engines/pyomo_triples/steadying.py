"""From the first-order method's centres to a feasible point near the optimum of an LP.

Left alone, the centre circles the optimal face, and keeps crossing rows that the method has let go.
So every violated row is kept for good, and the method starts again from means of its centres. A
mean still fails some rows a little, and projections without the objective then mend that.
"""

import numpy as np

from hcf_models.arrays import Floats
from hcf_solvers.engines.pyomo_triples.method import FirstOrder
from hcf_solvers.run.budget import Budget

#: Both were tuned on the karate club with rows on h, where mending takes 4 to 6 rounds.
_ROUNDS_A_MEAN, _MAX_MENDING_ROUNDS = 10, 20


class Steadied:
    """Rounds of a method whose bound has stopped rising. `mean` is the last mean, as a point."""

    def __init__(self, method: FirstOrder) -> None:
        self._method = method
        self._vector = method.vector()
        self.mean = method.point()

    def advance(self, budget: Budget) -> None:
        """Take some rounds, and go on from the mean of their centres."""
        method, total, count = self._method, np.zeros_like(self._vector), 0
        while count < _ROUNDS_A_MEAN and not (count and budget.expired):
            method.keep_violated()
            method.round(None, budget)
            total, count = total + method.vector(), count + 1
        self._vector = total / count
        self.mean = method.restatement.point(self._vector)
        method.move_to(self._vector)

    def mended(self, budget: Budget) -> Floats | None:
        """Return a feasible point near the mean, if a few rounds find one."""
        free = self._method.without_objective(self._vector)
        for _ in range(_MAX_MENDING_ROUNDS):
            if budget.expired:
                break
            matrix = free.relaxation.matrix
            point = np.clip(free.point(), matrix.lower, matrix.upper)
            if free.relaxation.admits(point) and free.meets_generated_rows():
                return point
            free.keep_violated()
            free.forget_multipliers()
            free.round(None, budget)
        return None
