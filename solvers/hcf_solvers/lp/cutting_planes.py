"""Cutting planes on a simplex solver, with in-out separation and row ageing."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from hcf_models.arrays import Floats
from hcf_models.program import Program, Rows
from hcf_solvers.backends.base import Backend
from hcf_solvers.backends.matrix import ExpiredError
from hcf_solvers.budget import Budget
from hcf_solvers.lp.relaxation import TOLERANCE, Proof, Relaxation, Step
from hcf_solvers.lp.simplex import ScaledLP
from hcf_solvers.options import Options

#: Rows are sought this far along the way from the inner point to the LP's.
_STRIDE = 0.3
#: After so many strides in one round with no row found, the LP's own point is tried.
_MAX_STRIDES = 8
#: A row that is slack for this many rounds is dropped.
_MAX_AGE = 3


@dataclass(frozen=True)
class Relaxed:
    """What cutting planes found. `bound` holds at any stop, and is infinite if `infeasible`."""

    bound: float
    converged: bool
    infeasible: bool
    #: One value for each of the program's variables: optimal if `converged`, else the last tried.
    point: Floats
    #: The generated rows on which the bound rests.
    rows: Rows


def solve_relaxation(
    program: Program,
    backend: Backend,
    options: Options,
    budget: Budget,
    report: Callable[[float], object] | None = None,
) -> Relaxed:
    """Solve the LP relaxation of any program, with whatever a user has added to its model.

    The last point is loaded into the model's variables. `report` hears each better bound.
    """
    try:
        relaxation = Relaxation(program, budget)
    except ExpiredError:
        return Relaxed(-math.inf, False, False, np.zeros(len(program.variables)), Rows.join([]))
    matrix = relaxation.matrix
    best = relaxation.prove(Rows.join([]), np.empty(0))
    point, converged = np.clip(0.0, matrix.lower, matrix.upper), False
    for step in in_out(relaxation, backend, options, budget):
        point, converged = step.point, step.feasible is step.point
        if step.proof.bound > best.bound:
            best = step.proof
            if report is not None:
                report(best.bound)
    for variable, value in zip(matrix.variables, point.tolist(), strict=True):
        variable.set_value(value, skip_validation=True)
    generated = [type(reason) is not int for reason in best.rows.reasons or ()]
    rows = best.rows.take(np.flatnonzero(generated))
    own = point[: len(program.variables)]
    return Relaxed(best.bound, converged, best.bound == math.inf, own, rows)


def in_out(
    relaxation: Relaxation,
    backend: Backend,
    options: Options,
    budget: Budget,
    rows: Rows | None = None,
    inner: Floats | None = None,
) -> Iterator[Step]:
    """Yield each round, starting from `rows` or else from all the compact rows.

    `inner` meets every generated row. Rows that cut off a point between it and the LP's point lie
    nearer the optimum than those that cut off the LP's point most. The last step has its `point`
    as `feasible` if that is optimal, and an infinite bound if the LP has no solution.
    """
    lp = ScaledLP(relaxation, backend, options)
    lp.add(relaxation.compact if rows is None else rows)
    inner = relaxation.interior() if inner is None else inner
    lasting = 0 if relaxation.bounded.all() else len(lp.rows)  # they may keep the LP bounded
    age, highest = np.zeros(len(lp.rows), np.int64), -math.inf
    while not budget.expired:
        found = lp.solve(budget)
        point = found.point
        if found.infeasible:
            yield Step(Proof(math.inf, Rows.join([]), np.empty(0)), point)
            return
        proof = relaxation.prove(lp.rows, found.duals)
        if not found.optimal:
            yield Step(proof, point)
            return
        cuts, inner = _separate(relaxation, point, inner, budget)
        new = Rows.join([relaxation.unmet(point, lp.rows), cuts])
        if not len(new) and not budget.expired:
            yield Step(proof, point, point)
            return
        yield Step(proof, point, inner if _admissible(relaxation, inner) else None)
        slack = lp.rows.activity(point) - lp.rows.lower > TOLERANCE / 10 * lp.norm
        age = np.where(slack & (found.duals == 0), age + 1, 0)
        age[:lasting] = 0
        if found.objective - highest > 1e-9 * abs(found.objective):  # or the loop could cycle
            highest = found.objective
            lp.delete(np.flatnonzero(age >= _MAX_AGE))
            age = age[age < _MAX_AGE]
        lp.add(new)
        age = np.append(age, np.zeros(len(new), np.int64))


def _separate(
    relaxation: Relaxation, point: Floats, inner: Floats | None, budget: Budget
) -> tuple[Rows, Floats | None]:
    """Return rows that the point violates, and the inner point, moved as far as is feasible."""
    for _ in range(_MAX_STRIDES):
        if inner is None or budget.expired:
            break
        between = inner + _STRIDE * (point - inner)
        if len(cuts := relaxation.cuts(between)):
            if len(cuts := _violated(relaxation, cuts, point)):
                return cuts, inner
            break
        inner = between
    if budget.expired:
        return Rows.join([]), inner
    return _violated(relaxation, relaxation.cuts(point), point), inner


def _violated(relaxation: Relaxation, rows: Rows, point: Floats) -> Rows:
    """Keep the rows that the solver, with its own tolerance, will see as violated."""
    excess = (rows.lower - rows.activity(point)) / relaxation.norms(rows)
    return rows.take(np.flatnonzero(excess > TOLERANCE / 5))


def _admissible(relaxation: Relaxation, point: Floats | None) -> bool:
    """Does the point meet the bounds and the compact rows?"""
    if point is None or len(relaxation.unmet(point)):
        return False
    matrix = relaxation.matrix
    return bool(np.allclose(point, np.clip(point, matrix.lower, matrix.upper), 0, TOLERANCE))
