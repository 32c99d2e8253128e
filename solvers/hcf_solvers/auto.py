"""The default method: heuristic, search and bounds, sharing the time by the instance's size."""

from contextlib import suppress

import numpy as np

from hcf_models.errors import TooLargeError
from hcf_solvers.cheap_bounds import cheap_bounds
from hcf_solvers.run import Run

#: Rounds of local search that give an exact method its starting tree.
_WARM_ITERATIONS = 300


def auto(run: Run) -> None:
    """Make the gap between the best tree and the best bound as small as the time allows."""
    from hcf_solvers.heuristic import heuristic
    from hcf_solvers.search import search

    warm_start(run)
    size = int(np.bincount(run.instance.components).max())
    if size <= 128 and not run.budget.expired:
        with run.part(run.budget.remaining * 0.8) as part, suppress(TooLargeError):
            search(part)
    if not run.budget.expired:
        with run.part(run.budget.remaining * 0.5) as part:
            heuristic(part)
    _lp(run)


def warm_start(run: Run) -> None:
    """Find a good tree and a cheap bound in a small share of the time."""
    from hcf_solvers.heuristic import first_tree, heuristic

    first_tree(run)
    cheap_bounds(run)
    if not run.budget.expired:
        with run.part(run.budget.remaining * 0.05, iterations=_WARM_ITERATIONS) as part:
            heuristic(part)


def _lp(run: Run) -> None:
    if not run.budget.expired:
        from hcf_solvers.lp import lp_bound

        with suppress(TooLargeError):
            lp_bound(run, certify=False)
