"""The packing of flows as an engine."""

from hcf_solvers.engines.flows.passes import flow_applies, flow_bound
from hcf_solvers.run.engine import Engine
from hcf_solvers.run.state import Run


class Flows(Engine):
    """A bound for large sparse graphs, with no certificate. A pass that is cut short is lost."""

    name = "flows"
    one_piece = True
    applies = staticmethod(flow_applies)

    def advance(self, run: Run) -> None:
        flow_bound(run)
        self.finished = not run.budget.expired
