"""The exact search with the good tree that it needs."""

from hcf_solvers.engines.heuristic.driver import heuristic
from hcf_solvers.engines.search.driver import Search
from hcf_solvers.run.state import Run

#: Local search gets so many rounds, and this share of the first turn but at most these seconds.
_ITERATIONS, _SHARE, _SECONDS = 300, 0.2, 3.0


class WarmedSearch(Search):
    """If a first attempt is not enough, it spends a moment on local search before it goes on."""

    _warm = False

    def advance(self, run: Run, improve: object = None) -> None:
        super().advance(run, None if self._warm else lambda: self._warm_up(run))

    def _warm_up(self, run: Run) -> None:
        self._warm = True
        seconds = min(run.budget.remaining * _SHARE, _SECONDS)
        with run.part(seconds, iterations=_ITERATIONS) as brief:
            heuristic(brief)
