"""Cutting planes on the LP relaxation of any program."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from hcf_models.arrays import Floats
from hcf_models.program import Rows, owners
from hcf_solvers.backends.base import Backend
from hcf_solvers.backends.matrix import Matrix
from hcf_solvers.budget import Budget
from hcf_solvers.options import Options

#: A row is violated if it falls short by more than this.
FEASIBILITY = 1e-6
_MAX_AGE = 3
_INWARD_STEPS = 3
#: The solver sees no cost above this many times the LP's value. Lower costs keep a bound valid.
_COST_RANGE = 1e6


@dataclass(frozen=True)
class Relaxation:
    """Where the cutting planes stopped. The bound is infinite if no point is feasible."""

    bound: float
    converged: bool
    #: The last optimum of the LP. It meets all the generated rows only if `converged`.
    point: Floats | None
    #: A point near it that meets all the generated rows, if one was given to begin from.
    inside: Floats | None
    #: The generated rows that are still in the LP.
    cuts: Rows


def relax(
    matrix: Matrix,
    separate: Callable[[Floats, float], Rows],
    backend: Backend,
    options: Options,
    budget: Budget,
    *,
    inside: Floats | None = None,
    enough: Callable[[float], object] = lambda bound: False,
) -> Relaxation:
    """Add violated rows until there are none, the budget ends, or a bound is `enough`.

    `inside` meets all the generated rows. Separating between it and the LP's optimum gives deeper
    rows than separating at the optimum does.
    """
    free = np.abs(matrix.cost[(matrix.lower < matrix.upper) & (matrix.cost != 0)])
    size, cuts, bound, point = (
        float(free.max(initial=0.0)) or 1.0,
        Rows.join([]),
        floor(matrix),
        None,
    )
    solver, converged, height = None, False, -math.inf
    while not budget.expired:
        if solver is None:
            cost = np.clip(matrix.cost / size, -_COST_RANGE, _COST_RANGE)
            solver = backend.linear(cost, matrix.lower, matrix.upper, options)
            solver.add_rows(Rows.join([matrix.rows, cuts]))
            age = np.zeros(len(cuts), np.int64)
        found = solver.solve(budget)
        if found.infeasible:
            return Relaxation(math.inf, True, None, None, cuts)
        bound = max(bound, _dual_bound(matrix, Rows.join([matrix.rows, cuts]), found.duals * size))
        if not found.optimal:
            break
        point = np.clip(found.point, matrix.lower, matrix.upper)
        if enough(bound):
            break
        rows, inside = _in_out(separate, point, inside)
        if not len(rows):
            value = float(np.abs(matrix.cost) @ np.abs(point * (matrix.lower < matrix.upper)))
            value = max(value, float(free.min(initial=size)))
            if converged := value >= size / 16:
                break
            # The dearest costs dwarf the value, so those that matter were lost in the tolerances.
            size, solver, height = value, None, -math.inf
            continue
        age = np.where(cuts.activity(point) > cuts.lower + FEASIBILITY, age + 1, 0)
        if found.objective > height + FEASIBILITY:  # dropping rows at a standstill could cycle
            height, young = found.objective, age < _MAX_AGE
            solver.delete_rows(len(matrix.rows) + np.flatnonzero(~young))
            cuts, age = cuts.take(np.flatnonzero(young)), age[young]
        solver.add_rows(rows)
        cuts, age = Rows.join([cuts, rows]), np.append(age, np.zeros(len(rows), np.int64))
    return Relaxation(bound, converged, point, inside, cuts)


def floor(matrix: Matrix) -> float:
    """Return the least cost that the columns' bounds allow."""
    return matrix.offset + _least(matrix, matrix.cost)


def _least(matrix: Matrix, cost: Floats) -> float:
    return float(cost[cost != 0] @ np.where(cost > 0, matrix.lower, matrix.upper)[cost != 0])


def _dual_bound(matrix: Matrix, rows: Rows, duals: Floats) -> float:
    """Weak duality, which holds for any multipliers that are not negative, less rounding error."""
    priced = np.bincount(rows.column, rows.value * duals[owners(rows.start)], len(matrix.cost))
    reduced = matrix.cost - priced
    unbounded = np.isinf(np.where(reduced > 0, matrix.lower, matrix.upper))
    reduced[unbounded & (np.abs(reduced) <= 1e-9 * duals.max(initial=0.0))] = 0.0
    bound = matrix.offset + float(duals @ rows.lower) + _least(matrix, reduced)
    return bound - 1e-13 * (abs(bound) + float(duals @ np.abs(rows.lower) + np.abs(priced).sum()))


def _in_out(
    separate: Callable[[Floats, float], Rows], point: Floats, inside: Floats | None
) -> tuple[Rows, Floats | None]:
    """Return rows that the point violates, and the new inner point."""
    if inside is None:
        return separate(point, FEASIBILITY), None
    for _ in range(_INWARD_STEPS):
        between = (point + inside) / 2
        rows = separate(between, FEASIBILITY)
        if not len(rows):
            inside = between
        elif (short := rows.activity(point) < rows.lower - FEASIBILITY).any():
            return rows.take(np.flatnonzero(short)), inside
    rows = separate(point, FEASIBILITY)
    return rows, inside if len(rows) else point
