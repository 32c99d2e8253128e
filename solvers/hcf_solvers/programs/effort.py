"""Who did what in the solve of one program: the `statistics` of a result."""

import math
from collections import Counter
from dataclasses import dataclass, field
from typing import Any

from hcf_models.formulation.rows import Rows
from hcf_models.support.errors import log
from hcf_solvers.programs.relaxation import Iterate
from hcf_solvers.run.budget import Budget
from hcf_solvers.run.stops import Stop


@dataclass
class Effort:
    """Counts that grow as the work goes on."""

    #: The solver that ran last. It is "proximal" if only hcf's first-order method did.
    backend: str | None = None
    #: Whether the back end's branch and cut ran, and how many nodes it took.
    branched: bool = False
    nodes: int = 0
    rounds: Counter[str] = field(default_factory=Counter)

    def count(self, iterate: Iterate, backend: str) -> None:
        """Take note of a round of cutting planes."""
        self.rounds["proximal_rounds" if iterate.first_order else "simplex_rounds"] += 1
        self.backend = (self.backend or "proximal") if iterate.first_order else backend
        if math.sqrt(count := self.rounds.total()).is_integer():  # ever more seldom
            who, proof = "proximal" if iterate.first_order else backend, iterate.proof
            log.debug("round %d (%s): %d rows prove %.9g", count, who, len(proof.rows), proof.bound)

    def statistics(self, formulation: str, rows: Counter[str]) -> dict[str, Any]:
        """Return the counts as a result holds them."""
        branching = {"backend": self.backend, "branched": self.branched, "nodes": self.nodes}
        return {"formulation": formulation, **branching, "rows": dict(rows), **self.rounds}


def why_stopped(budget: Budget, limit: Stop | None) -> Stop:
    """Return the `stopped_by` of unfinished work: the budget's reason, or else the solver's."""
    # A budget has a reason only once it has been asked whether it has expired.
    return (budget.stopped_by if budget.expired else limit) or Stop.FINISHED


def families(rows: Rows) -> Counter[str]:
    """Count the generated rows of each family."""
    return Counter(reason[0] for reason in rows.reasons or () if isinstance(reason, tuple))
