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
    has stopped falling. It does all the work for a program that estimates no prices.
    """
    if relaxation.crossed:
        return
    prices, inside = relaxation.program.prices(), relaxation.interior()
    columns = int(relaxation.free.sum())
    if prices is None or inside is None or columns <= _SMALL or not relaxation.bounded:
        yield from in_out(relaxation, backend, options, budget)
        return
    prices = np.pad(prices, (0, len(inside) - len(prices)), "median")
    last = start or Iterate(relaxation.floor(), 0.3 * inside)
    mark, marked = math.inf, 0
    for count, iterate in enumerate(proximal(relaxation, budget, prices, last)):
        yield (last := iterate)
        if iterate.error < mark / 2:
            mark, marked = iterate.error, count
        if iterate.error <= handover or (count > 2 * marked + _PATIENCE and columns <= _LARGE):
            break
    if budget.expired:
        return
    near = relaxation.program.repaired(last.point[: len(relaxation.program.variables)])
    if near is not None:
        inside[: len(near)] = near
    rows = last.proof.rows
    count = int(min(1.5 * columns, 0.8 * backend.size_limit()))
    weightiest = np.argsort(-last.proof.multipliers * relaxation.norms(rows))[:count]
    yield from in_out(relaxation, backend, options, budget, rows.take(weightiest), inside)
