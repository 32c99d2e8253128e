"""The LP of a Pyomo model on triples, whose first-order method is that of engines/triples."""

import copy
import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace

import numpy as np

from hcf_models.arrays import Floats
from hcf_models.formulation.program import Program
from hcf_models.formulation.triples.program import TripleProgram
from hcf_models.support.errors import InputError, log
from hcf_solvers.engines.pyomo_triples.candidates import candidates
from hcf_solvers.engines.pyomo_triples.method import FirstOrder
from hcf_solvers.engines.pyomo_triples.restating import Restatement
from hcf_solvers.engines.pyomo_triples.steadying import Steadied
from hcf_solvers.programs.relaxation import Iterate, Lazy, Relaxation
from hcf_solvers.run.budget import Budget
from hcf_solvers.run.options import Options

#: Up to this many free columns, which is about 23 vertices, a back end finishes quickly.
SMALL = 6_000
#: Past this many, which is about 43 vertices, not even a simplex solver that was named takes over.
_LARGE = 40_000
#: Past this ratio of the greatest cost to the least, the rounds may not converge.
_WIDEST_COSTS = 1e12
#: A simplex solver takes over at this error, or when so many rounds have not halved it.
_HANDOVER, _PATIENCE = 1e-4, 100
#: The LP is solved when a feasible point is within the first of these shares of the bound. Unless
#: the method is steadied, it goes on towards the second while each proof closes the third share of
#: what is left.
_OPTIMALITY, _TIGHT, _WORTHWHILE = 1e-4, 1e-7, 0.2
#: The method is steadied when the rounds between two proofs add under this share to the bound,
#: or when half the time has passed with no feasible point.
_FLAT = 1e-4
#: A proof costs as much as a few rounds, so one follows when their number has grown by this factor.
_SPACING = 1.2
_LEAST_SPACING = 5
#: Cuts are drawn from the time when the error is below this.
_CUT_ERROR = 1e-2


def next_proof(rounds: int) -> int:
    """Return the number of rounds at which the next proof is due."""
    return max(int(_SPACING * rounds), rounds + _LEAST_SPACING)


def relaxation_of(program: Program, budget: Budget, lazy: Lazy | None = None) -> Relaxation:
    """Return the LP of any program, with the fastest method that suits it."""
    if isinstance(program, TripleProgram):
        return TripleRelaxation(program, budget, lazy)
    return Relaxation(program, budget, lazy)


class TripleRelaxation(Relaxation):
    """The method applies as long as the user has left `resolved` alone."""

    program: TripleProgram

    def __init__(self, program: TripleProgram, budget: Budget, lazy: Lazy | None = None) -> None:
        super().__init__(program, budget, lazy)
        program.review()
        own = slice(len(program.positions))
        for j in np.flatnonzero((self.matrix.lower[own] < 0) | (self.matrix.upper[own] > 1))[:1]:
            raise InputError(f"{self.matrix.variables[j].name} must stay between 0 and 1")
        #: Returns the point from which the method starts. A good tree saves it many rounds.
        self.start: Callable[[], Floats] = program.interior

    def prefers_back_end(self, options: Options) -> bool:
        """Has the user named one, or do the costs span more than the method can tell apart?"""
        costs = abs(self.matrix.cost[self.matrix.cost != 0])
        wide = len(costs) > 0 and costs.max() > _WIDEST_COSTS * costs.min()
        named = options.solver != "auto" or bool(options.solver_options)
        return named or bool(wide and self.free.sum() <= _LARGE)

    def within(self, bounds: Iterable[tuple[int, float, float]]) -> Relaxation:
        """Return the LP with narrower bounds, each given as a column, its least and its most."""
        lower, upper = self.matrix.lower.copy(), self.matrix.upper.copy()
        for column, least, most in bounds:
            lower[column], upper[column] = max(lower[column], least), min(upper[column], most)
        narrow = copy.copy(self)
        narrow.matrix = replace(self.matrix, lower=lower, upper=upper)
        narrow.free, narrow.crossed = lower != upper, bool((lower > upper).any())
        return narrow

    def first_order(self, options: Options, budget: Budget) -> Iterator[Iterate] | None:
        return _Rounds(self, options, budget).iterates() if self.program.resolves else None


class _Rounds:
    """The first-order method on an LP, with its best proof and its best feasible point."""

    def __init__(self, relaxation: TripleRelaxation, options: Options, budget: Budget) -> None:
        self._relaxation, self._budget, start = relaxation, budget, relaxation.start()
        restatement = Restatement(relaxation.program, relaxation)
        self._method = FirstOrder(restatement, relaxation, options, start)
        self._steadied: Steadied | None = None
        most = _LARGE if relaxation.prefers_back_end(options) else SMALL
        self._hands_over = relaxation.free.sum() <= most
        self._proof = relaxation.floor()
        self._feasible: Floats | None = None
        self._value, self._mended = math.inf, False
        self._offer(start, self._method.point())
        costs = abs(relaxation.matrix.cost)
        self._least_cost = float(costs[costs > 0].min()) if costs.any() else 1.0

    def iterates(self) -> Iterator[Iterate]:
        """Yield until the LP is solved, or until a simplex solver would do better."""
        method, mark, marked = self._method, math.inf, 0
        with method.threads():
            while not self._budget.expired and self._proof.bound < math.inf:
                before, point = self._proof.bound, self._advance()
                proof, feasible = self._proof, self._feasible
                error = self._apart(self._relaxation.value(point), proof.bound)
                log.debug(
                    "%d rounds on triples: %d rows, error %.2g", method.rounds, method.rows, error
                )
                if feasible is not None and not self._hands_over and self._solved(before):
                    yield Iterate(proof, feasible, feasible, 0.0, first_order=True)
                    return
                yield Iterate(proof, point, feasible, error, first_order=True)
                if error < mark / 2:
                    mark, marked = error, method.rounds
                stalled = method.rounds > 2 * marked + _PATIENCE
                if self._hands_over and (stalled or error <= _HANDOVER):
                    return
                if stalled and proof.bound == -math.inf:  # an unbounded variable spoils every proof
                    return
                if error < _CUT_ERROR:
                    method.draw_cuts()
                late = feasible is None and self._budget.remaining < self._budget.elapsed
                flat = self._apart(proof.bound, before) < _FLAT
                if not self._hands_over and (late or flat) and self._gap() > _OPTIMALITY:
                    self._steadied = self._steadied or Steadied(method)

    def _advance(self) -> Floats:
        """Work until the next proof is due, and look for feasible points. Returns the centre."""
        method, budget, steadied = self._method, self._budget, self._steadied
        due = next_proof(method.rounds)
        while method.rounds < due and not (budget.expired or method.contradictory):
            if steadied is None:
                method.round(None, budget)
            else:
                steadied.advance(budget)
        self._proof = max(self._proof, method.proof(), key=lambda proof: proof.bound)
        point = method.point() if steadied is None else steadied.mean
        for own in candidates(self._relaxation.program, point):
            self._offer(own, point)
        near = self._apart(self._relaxation.value(point), self._proof.bound) <= _OPTIMALITY
        if steadied is not None and (near or not self._mended) and self._gap() > _OPTIMALITY:
            mended = steadied.mended(budget)
            if mended is not None:
                self._mended = True
                self._keep(mended)
        return point

    def _offer(self, own: Floats, point: Floats) -> None:
        """Keep a point on the program's columns if it is feasible with another's added values."""
        relaxation, whole = self._relaxation, np.append(own, point[len(own) :])
        cheaper = relaxation.value(whole) < self._value
        if cheaper and relaxation.admits(whole) and not len(relaxation.cuts(whole)):
            self._keep(whole)

    def _keep(self, feasible: Floats) -> None:
        if (value := self._relaxation.value(feasible)) < self._value:
            self._feasible, self._value = feasible, value

    def _gap(self) -> float:
        return self._apart(self._value, min(self._proof.bound, self._value))

    def _solved(self, before: float) -> bool:
        """Judge by the gap, and by the bound's rise from what it was before."""
        gap, gain = self._gap(), self._apart(self._proof.bound, before)
        closing = self._steadied is None and gap > _TIGHT and gain > _WORTHWHILE * gap
        return gap <= _OPTIMALITY and not closing

    def _apart(self, value: float, bound: float) -> float:
        """Return a difference as a share of the value, or of the least cost if that is more."""
        if math.isinf(value):
            return math.inf
        return abs(value - bound) / max(abs(value), self._least_cost)
