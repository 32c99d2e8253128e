"""Branch and cut as an engine. Pyomo and the solvers load only when it runs."""

from hcf_solvers.run.engine import Engine
from hcf_solvers.run.state import Run
from hcf_solvers.run.stops import Stop


class Ilp(Engine):
    """The integer program on a back end, which cannot pause."""

    name = "ilp"
    one_piece = True

    def advance(self, run: Run) -> Stop | None:
        from hcf_solvers.engines.ilp.driver import ilp

        reason = ilp(run)
        self.finished = run.best.proven
        return reason
