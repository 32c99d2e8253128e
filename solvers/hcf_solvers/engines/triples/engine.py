"""The bounds on triples as engines."""

from hcf_solvers.engines.triples.driver import TripleLP
from hcf_solvers.engines.triples.rowfree import row_free_applies, row_free_bound
from hcf_solvers.run.engine import Engine
from hcf_solvers.run.state import Run


class RowFree(Engine):
    """The bound with no row, in one pass."""

    name = "row-free"
    one_piece = True
    applies = staticmethod(row_free_applies)

    def advance(self, run: Run) -> None:
        row_free_bound(run)
        run.record(formulation="triples")
        self.finished = not run.budget.expired


class TriplesRoot(TripleLP):
    """The LP as the formulation states it, with no cuts and no branching."""

    def __init__(self, run: Run) -> None:
        super().__init__(run, branch=False)
