"""What every back end supplies. Each back end is one module with a `BACKEND` in it."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any

from hcf_models.arrays import Bools, Floats, Ints
from hcf_models.formulation.rows import Rows
from hcf_models.support.errors import InputError
from hcf_solvers.run.budget import Budget
from hcf_solvers.run.options import Options
from hcf_solvers.run.stops import Stop


@dataclass(frozen=True)
class LinearSolution:
    """One solve of an LP. After a stop, the values and duals may be far from feasible."""

    optimal: bool
    infeasible: bool
    objective: float
    point: Floats
    #: One multiplier for each row now in the LP, in order, clipped at zero.
    duals: Floats
    #: The limit that the solver met, if the LP is neither solved nor infeasible.
    stopped_by: Stop | None = None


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

    def close(self) -> None:  # noqa: B027
        """Give back what the garbage collector might keep for long, such as a licence."""


@dataclass(frozen=True)
class IntegerProblem:
    """Minimise `cost @ point` within the bounds, `rows`, and the rows that an `Oracle` knows."""

    cost: Floats
    lower: Floats
    upper: Floats
    integer: Bools
    rows: Rows
    #: Rows of the oracle that are worth having from the start, best first. Any may be dropped.
    cuts: Rows
    #: Whether every feasible point costs a whole number.
    whole: bool
    #: Fractional columns of the highest priority are branched on first.
    priority: Ints
    #: A feasible point, if one is known.
    start: Floats | None
    #: How far a point may be from integral and from meeting a row.
    tolerance: float = 1e-6


@dataclass(frozen=True)
class Ending:
    """How a run of branch and cut ended."""

    nodes: int = 0
    #: The limit that the solver met, if any.
    stopped_by: Stop | None = None


class Oracle(ABC):
    """What a back end asks and tells during branch and cut. A point has a value for each column."""

    @abstractmethod
    def violated(self, point: Floats) -> Rows:
        """Return rows that an integral point violates. With none, it meets them all."""

    @abstractmethod
    def cuts(self, point: Floats) -> Rows:
        """Return rows that a fractional point violates, if they seem worth adding."""

    @abstractmethod
    def repair(self, point: Floats) -> Floats | None:
        """Return a feasible point near this one that beats all so far, if one comes to hand."""

    @abstractmethod
    def found(self, point: Floats) -> None:
        """Take note of a feasible point."""

    @abstractmethod
    def bounded(self, bound: float) -> None:
        """Take note that no feasible point costs less. Infinity says that there is none."""


class Trap:
    """Carries an exception out of a callback, where a solver would swallow or garble it."""

    def __init__(self, interrupt: Callable[[], object]) -> None:
        self._interrupt = interrupt
        self.error: BaseException | None = None

    @contextmanager
    def catching(self) -> Iterator[None]:
        """Keep the first exception of the block, and interrupt the solver."""
        try:
            yield
        except BaseException as error:
            self.error = self.error or error
            self._interrupt()

    def release(self) -> None:
        """Raise the exception, if any. Whatever the solver says after one is worthless."""
        if self.error is not None:
            raise self.error


def each_row(rows: Rows) -> Iterator[tuple[list[int], list[float], float]]:
    """Yield the columns, coefficients and right side of each row."""
    start, column, value = rows.start.tolist(), rows.column.tolist(), rows.value.tolist()
    for first, end, lower in zip(start, start[1:], rows.lower.tolist(), strict=False):
        yield column[first:end], value[first:end], lower


class Backend(ABC):
    """A solver library."""

    name: str
    title: str
    #: Whether its branch and cut asks for rows as it goes. Otherwise it solves again for them.
    has_callback = True
    #: Parameters that are values of the objective, and those that are differences of two.
    costs: Collection[str] = ()
    differences: Collection[str] = ()

    def size_limit(self) -> float:
        """Return the most variables, and the most rows, that the licence allows."""
        return math.inf

    @abstractmethod
    def parameter(self, name: str, value: Any) -> tuple[str, Any]:
        """Return a parameter's own spelling and its typed value, or raise `ValueError`."""

    @abstractmethod
    def obeys(self, name: str, *, integer: bool) -> bool:
        """Does a parameter reach the solver? Not if it would make generated rows unsafe."""

    def parameters(self, options: Options) -> dict[str, Any]:
        """Return the `solver_options` as the solver takes them, or raise `InputError`."""
        found = []
        for name, value in options.solver_options.items():
            try:
                found.append(self.parameter(str(name), value))
            except ValueError as error:
                fault = f"{self.title} does not accept the option {name} = {value!r}"
                raise InputError(f"{fault}: {error}") from error
        return dict(found)

    def rescaled(self, options: Options, constant: float, unit: float) -> Options:
        """Restate the parameters for an objective that stands for `constant + unit * objective`."""
        given = self.parameters(options)
        given |= {name: (given[name] - constant) / unit for name in given if name in self.costs}
        given |= {name: given[name] / unit for name in given if name in self.differences}
        return replace(options, solver_options=given)

    @abstractmethod
    def linear(self, cost: Floats, lower: Floats, upper: Floats, options: Options) -> LinearSolver:
        """Return an LP with these columns and no rows."""

    @abstractmethod
    def solve_integer(
        self, problem: IntegerProblem, oracle: Oracle, options: Options, budget: Budget
    ) -> Ending:
        """Branch and cut until the gap is zero or the budget ends, and tell the oracle all.

        There is no status: a point is optimal when a bound meets it. An exception of the oracle
        is raised again here, and the oracle is told nothing after it.
        """
