"""Runs the cutting planes on a program's LP, and keeps the best of what its rounds yield."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from hcf_models.arrays import Floats
from hcf_models.program import Rows
from hcf_solvers.backends.base import Backend
from hcf_solvers.budget import Budget
from hcf_solvers.lp.cutting_planes import in_out
from hcf_solvers.lp.relaxation import Relaxation
from hcf_solvers.options import Options


@dataclass(frozen=True)
class Relaxed:
    """Where the cutting planes stopped. The bound is infinite if no point is feasible."""

    bound: float
    converged: bool
    #: The cheapest point that met all the rows. It is optimal if `converged`.
    feasible: Floats | None
    #: The last optimum of the rows so far.
    point: Floats | None
    #: The generated rows on which the bound rests.
    cuts: Rows


def relax(
    relaxation: Relaxation,
    backend: Backend,
    options: Options,
    budget: Budget,
    enough: Callable[[float], object] = lambda bound: False,
) -> Relaxed:
    """Add violated rows until there are none, the budget ends, or the best bound is `enough`."""
    best = relaxation.prove(Rows.join([]), np.empty(0))
    feasible, point, converged = None, None, False
    for step in in_out(relaxation, backend, options, budget):
        point, converged = step.point, step.feasible is step.point
        best = max(best, step.proof, key=lambda proof: proof.bound)
        least = math.inf if feasible is None or converged else relaxation.value(feasible)
        if step.feasible is not None and relaxation.value(step.feasible) < least:
            feasible = step.feasible
        if enough(best.bound):
            break
    generated = [type(reason) is not int for reason in best.rows.reasons or ()]
    return Relaxed(
        best.bound, converged, feasible, point, best.rows.take(np.flatnonzero(generated))
    )
