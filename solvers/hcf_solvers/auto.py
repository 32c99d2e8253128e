"""The default method: heuristic, search and bounds, sharing the time by the instance's size."""

from contextlib import suppress

import numpy as np

from hcf_models.errors import TooLargeError
from hcf_solvers.cheap_bounds import cheap_bounds
from hcf_solvers.heuristic import first_tree, heuristic
from hcf_solvers.run import Run

#: Rounds of local search that give an exact method its starting tree.
_WARM_ITERATIONS = 300
#: The search's share of the time, for a largest component of up to so many vertices. The less
#: likely a proof, the more is kept for the LP, whose bound is then the better one.
_SEARCH_SHARES = {50: 1.0, 80: 0.7, 256: 0.15}
#: The heuristic's share, if it cannot run beside the LP. It stops sooner when it stalls.
_HEURISTIC_SHARE = 0.4


def auto(run: Run) -> str | None:
    """Make the gap between the best tree and the best bound as small as the time allows."""
    size = _largest_component(run)
    share = next((share for most, share in _SEARCH_SHARES.items() if size <= most), 0.0)
    if share:
        with suppress(TooLargeError):
            warm_search(run, share)
    else:
        begin(run)
    if run.budget.expired:
        return None
    if not _lp_fits(run):
        return heuristic(run)
    if run.options.threads == 1:
        with run.part(run.budget.remaining * _HEURISTIC_SHARE) as part:
            heuristic(part)
        return _lp(run)
    with run.part(threads=run.options.threads - 1) as beside, run.part(threads=1) as alone:
        reasons = run.budget.together([lambda: _lp(alone), lambda: heuristic(beside)])
    return reasons[0] or reasons[1]


def begin(run: Run) -> None:
    """Find a first tree and a first bound, so that a stop at any later moment has an answer."""
    first_tree(run)
    cheap_bounds(run)


def warm_search(run: Run, share: float = 1.0) -> None:
    """Search for a share of the time left. A hard instance gets a moment of local search too."""
    from hcf_solvers.search import search

    def improve() -> None:
        with run.part(run.budget.remaining * 0.05, iterations=_WARM_ITERATIONS) as part:
            heuristic(part)

    begin(run)
    with run.part(run.budget.remaining * share) as part:
        search(part, improve)


def _largest_component(run: Run) -> int:
    return int(np.bincount(run.instance.components).max())


def _lp_fits(run: Run) -> bool:
    from hcf_models.formulation import Levels, require_size

    try:
        require_size(run.instance, Levels.coarse(run.instance))
    except TooLargeError:
        return False
    return True


def _lp(run: Run) -> str | None:
    from hcf_solvers.lp import lp_bound

    return lp_bound(run, certify=False).stopped_by
