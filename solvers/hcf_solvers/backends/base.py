"""What every back end supplies. Each back end is one module with a `BACKEND` in it."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

from hcf_models.arrays import Floats, Ints
from hcf_models.program import Rows
from hcf_solvers.budget import Budget
from hcf_solvers.options import Options


@dataclass(frozen=True)
class LinearSolution:
    """One solve of an LP. After a stop, the values and duals may be far from feasible."""

    optimal: bool
    infeasible: bool
    objective: float
    point: Floats
    #: One multiplier for each row now in the LP, in order, clipped at zero.
    duals: Floats


class LinearSolver(ABC):
    """An LP over arrays that keeps its basis as rows come and go. Rows are numbered by position."""

    @abstractmethod
    def add_rows(self, rows: Rows) -> None:
        """Append rows."""

    @abstractmethod
    def delete_rows(self, positions: Ints) -> None:
        """Delete the rows at these ascending positions. Later rows move up."""

    @abstractmethod
    def solve(self, budget: Budget) -> LinearSolution:
        """Minimise from the last basis, until optimal or until the budget ends."""


class Backend(ABC):
    """A solver library."""

    name: str

    def unrestricted(self) -> bool:
        """Whether the licence takes models of any size."""
        return True

    @abstractmethod
    def linear(self, cost: Floats, lower: Floats, upper: Floats, options: Options) -> LinearSolver:
        """Return an LP with these columns and no rows."""
