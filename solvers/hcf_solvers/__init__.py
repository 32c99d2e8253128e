"""Methods and back ends: `solve`, `bound` and `check`."""

from typing import TYPE_CHECKING

from hcf_models._lazy import lazy_exports

if TYPE_CHECKING:
    from hcf_solvers.api import bound, solve
    from hcf_solvers.checking import Check, check
    from hcf_solvers.results import Bound, Result
    from hcf_solvers.run import Progress
    from hcf_solvers.scoring import Score, score
else:
    __getattr__ = lazy_exports(
        __name__,
        {
            "api": ["bound", "solve"],
            "checking": ["Check", "check"],
            "results": ["Bound", "Result"],
            "run": ["Progress"],
            "scoring": ["Score", "score"],
        },
    )

__all__ = ["Bound", "Check", "Progress", "Result", "Score", "bound", "check", "score", "solve"]
