"""The two methods in turn: first-order rounds while they gain, then a simplex solver."""

import math
from collections.abc import Iterator

import numpy as np

from hcf_solvers.backends.base import Backend
from hcf_solvers.programs.cutting_planes import in_out
from hcf_solvers.programs.proximal import proximal
from hcf_solvers.programs.relaxation import Iterate, Relaxation
from hcf_solvers.run.budget import Budget
from hcf_solvers.run.options import Options

#: With at most this many free columns the simplex method is the faster from the start.
_SMALL = 250
#: With more than this many it is the slower even where first-order rounds stall.
_LARGE = 6_000
_PATIENCE = 100


def rounds(
    relaxation: Relaxation,
    backend: Backend,
    options: Options,
    budget: Budget,
    start: Iterate | None = None,
    handover: float = 1e-4,
) -> Iterator[Iterate]:
    """Yield each round until the LP is solved or the budget ends.

    The back end takes over, with the rows found so far, when the error is down to `handover` or
    has stopped falling. It does all the work for a program that has no first-order method,
    and if the options give it the `root`.
    """
    if relaxation.crossed:
        return
    inside, columns = relaxation.interior(), int(relaxation.free.sum())
    first = None
    if columns > _SMALL and options.root != "backend":
        first = relaxation.first_order(options, budget) or _general(
            relaxation, budget, start, handover
        )
    last = None
    for last in first or ():
        yield last
    if last is None or inside is None:
        yield from in_out(relaxation, backend, options, budget)
        return
    if budget.expired or last.feasible is last.point or last.proof.bound == math.inf:
        return
    near = relaxation.program.repaired(last.point[: len(relaxation.program.variables)])
    if near is not None:
        inside[: len(near)] = near
    rows = last.proof.rows
    count = int(min(1.5 * columns, 0.8 * backend.size_limit()))
    weightiest = np.argsort(-last.proof.multipliers * relaxation.norms(rows))[:count]
    yield from in_out(relaxation, backend, options, budget, rows.take(weightiest), inside)


def _general(
    relaxation: Relaxation, budget: Budget, start: Iterate | None, handover: float
) -> Iterator[Iterate]:
    """Yield the rounds of the first-order method that suits any program, if it suits this one."""
    prices, inside = relaxation.program.prices(), relaxation.interior()
    if prices is None or inside is None or not relaxation.bounded:
        return
    prices = np.pad(prices, (0, len(inside) - len(prices)), "median")
    start = start or Iterate(relaxation.floor(), 0.3 * inside)
    mark, marked, large = math.inf, 0, relaxation.free.sum() > _LARGE
    for count, iterate in enumerate(proximal(relaxation, budget, prices, start)):
        yield iterate
        if iterate.error < mark / 2:
            mark, marked = iterate.error, count
        if iterate.error <= handover or (count > 2 * marked + _PATIENCE and not large):
            return
