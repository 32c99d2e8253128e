"""The bounds on triples as engines."""

from hcf_solvers.engines.triples.driver import TripleLP, triples_memory
from hcf_solvers.engines.triples.rowfree import row_free_applies, row_free_bound
from hcf_solvers.run.engine import Engine
from hcf_solvers.run.state import Run
from hcf_solvers.run.stops import Stop


class RowFree(Engine):
    """The bound with no row, in one pass."""

    name = "row-free"
    one_piece = True
    applies = staticmethod(row_free_applies)

    def advance(self, run: Run) -> None:
        row_free_bound(run)
        run.record(formulation="triples")
        self.finished = not run.budget.expired


class Triples(TripleLP, Engine):
    """The LP with cuts and branching."""

    name = "triples"

    @staticmethod
    def applies(run: Run) -> bool:
        return run.leaves.structure(run.instance) is not None

    @staticmethod
    def memory(run: Run) -> float:
        structure = run.leaves.structure(run.instance)
        assert structure is not None
        return triples_memory(run.instance, structure)

    def advance(self, run: Run) -> Stop | None:  # type: ignore[override]
        super().advance(run)
        return Stop.SIZE_LIMIT if self.finished and self._branching else None


class TriplesRoot(Triples):
    """The LP as the formulation states it, with no cuts and no branching."""

    def __init__(self, run: Run) -> None:
        super().__init__(run, branch=False)
