"""The heuristic's three methods as engines."""

from hcf_solvers.engines.heuristic.driver import first_tree, heuristic, polish
from hcf_solvers.run.engine import Engine
from hcf_solvers.run.state import Run
from hcf_solvers.run.stops import Stop


class FirstTree(Engine):
    """A decent tree at once, even with no time left."""

    name = "heuristic"
    one_piece = True

    def advance(self, run: Run) -> None:
        first_tree(run)
        self.finished = True


class Heuristic(Engine):
    """Local search from the run's best tree. It has finished when it stalls."""

    name = "heuristic"
    one_piece = True
    uses_spare_memory = False

    def advance(self, run: Run) -> Stop | None:
        reason = heuristic(run)
        self.finished = reason in (None, Stop.ITERATION_LIMIT)
        return reason


class Polish(Engine):
    """Local search from another method's tree, and from other roundings of its LP point."""

    name = "heuristic"
    one_piece = True

    def advance(self, run: Run) -> Stop | None:
        return polish(run, run.tree, run.best.solution)
