"""Runs the cutting planes on a program's LP, and keeps the best of what its rounds yield."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from hcf_models.arrays import Floats
from hcf_models.formulation.rows import Rows
from hcf_solvers.backends.base import Backend
from hcf_solvers.programs.effort import Effort, why_stopped
from hcf_solvers.programs.relaxation import Iterate, Proof, Relaxation
from hcf_solvers.programs.rounds import rounds
from hcf_solvers.run.budget import Budget
from hcf_solvers.run.options import Options
from hcf_solvers.run.stops import Stop


@dataclass(frozen=True)
class Relaxed:
    """Where the cutting planes stopped. The bound is infinite if no point is feasible."""

    bound: float
    converged: bool
    #: The cheapest point that met all the rows. It is optimal if `converged`.
    feasible: Floats | None
    #: The last optimum of the rows so far.
    point: Floats | None
    #: The optimal multipliers if `converged`, and else those that give the bound.
    proof: Proof
    #: The generated rows of that proof, those that carry most of it first.
    cuts: Rows
    effort: Effort
    #: Why the rounds ended, if the LP is neither solved nor infeasible.
    stopped_by: Stop | None


def relax(
    relaxation: Relaxation,
    backend: Backend,
    options: Options,
    budget: Budget,
    enough: Callable[[float, Iterate], object] = lambda bound, iterate: False,
    **tuning: float,
) -> Relaxed:
    """Add violated rows until there are none, the budget ends, or a round is `enough`."""
    proof, effort = relaxation.floor(), Effort()
    bound, feasible, point, converged = proof.bound, None, None, False
    limit = None
    for iterate in rounds(relaxation, backend, options, budget, None, **tuning):
        effort.count(iterate, backend.name)
        point, converged = iterate.point, iterate.feasible is iterate.point
        limit = iterate.stopped_by
        if converged or iterate.proof.bound > bound:
            proof, bound = iterate.proof, max(bound, iterate.proof.bound)
        least = math.inf if feasible is None or converged else relaxation.value(feasible)
        if iterate.feasible is not None and relaxation.value(iterate.feasible) < least:
            feasible = iterate.feasible
        if enough(bound, iterate):
            break
        if feasible is not None and within_gap(relaxation.value(feasible), bound, options.gap):
            limit = Stop.GAP
            break
    cuts = generated_rows(relaxation, proof)
    reason = None if converged or bound == math.inf else why_stopped(budget, limit)
    return Relaxed(bound, converged, feasible, point, proof, cuts, effort, reason)


def within_gap(value: float, bound: float, gap: float) -> bool:
    """Has the user asked for a gap, and is a solution of this value within it of the bound?"""
    return gap > 0 and value < math.inf and value - bound <= gap * abs(value)


def generated_rows(relaxation: Relaxation, proof: Proof) -> Rows:
    """Return the generated rows of a proof, those that carry most of it first."""
    order = np.argsort(-proof.multipliers * relaxation.norms(proof.rows), kind="stable")
    compact = np.array([type(reason) is int for reason in proof.rows.reasons or ()], np.bool_)
    return proof.rows.take(order[~compact[order]])
