"""Branch and cut on a Pyomo model on triples, with the first-order method as its LP solver."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from hashlib import blake2b

import numpy as np

from hcf_models.arrays import Floats
from hcf_models.support.errors import log
from hcf_solvers.backends.base import Backend
from hcf_solvers.engines.pyomo_triples.candidates import candidates
from hcf_solvers.engines.pyomo_triples.completion import completed
from hcf_solvers.engines.pyomo_triples.method import FirstOrder, Paused
from hcf_solvers.engines.pyomo_triples.relaxation import SMALL, TripleRelaxation, next_proof
from hcf_solvers.engines.pyomo_triples.restating import Restatement
from hcf_solvers.programs.bounding import generated_rows
from hcf_solvers.programs.integer import BranchAndCut
from hcf_solvers.programs.relaxation import Proof
from hcf_solvers.programs.scaling import Scaled
from hcf_solvers.programs.task import Task
from hcf_solvers.run.budget import Budget
from hcf_solvers.run.options import Options
from hcf_solvers.run.stops import Stop

#: With at most this many free columns, the simplex method is the faster from the start.
_TINY = 250
#: A branch is divided when the last third of its rounds has closed less than the first of these
#: shares of its gap. Cuts are drawn from the second on. They are those of engines/triples.
_STALL, _SLOW = 0.15, 0.25
_LEAST_ROUNDS, _LEAST_ROOT_ROUNDS = 8, 40
#: Before any solution is known, the gap counts as this share of the bound.
_ASSUMED_GAP = 0.01
_ROUNDS_A_REPAIR = 4
#: A column this near to an integer is not branched on.
_DOUBT = 1e-3
#: A branch that is not to be divided here goes to the back end after this many rounds.
_PATIENCE = 300
#: The shares of the time spent, and of the time left, that completing hierarchies may take.
_COMPLETION_SHARE = 0.2


def search_for(task: Task, backend: Backend, options: Options, budget: Budget) -> BranchAndCut:
    """Return branch and cut for any task, with the first-order method where that suits it."""
    relaxation = task.relaxation
    suited = options.root != "backend" and relaxation.free.sum() > _TINY
    if suited and isinstance(relaxation, TripleRelaxation) and relaxation.program.resolves:
        return TripleSearch(task, relaxation, backend, options, budget)
    return BranchAndCut(task, backend, options, budget)


@dataclass(eq=False)
class _Part:
    """The points within some narrower bounds, each given as a column, its least and its most."""

    bounds: tuple[tuple[int, float, float], ...]
    #: No such point has a lower value.
    bound: float
    start: Paused | None = None


class TripleSearch(BranchAndCut):
    """It leaves the branching to the back end if the user has named one, or the model is small."""

    def __init__(
        self,
        task: Task,
        relaxation: TripleRelaxation,
        backend: Backend,
        options: Options,
        budget: Budget,
    ) -> None:
        super().__init__(task, backend, options, budget)
        self._relaxation, self._triples = relaxation, relaxation.program
        self._branches = relaxation.free.sum() > SMALL and not relaxation.prefers_back_end(options)
        self._method: FirstOrder | None = None
        self._root = _Part((), self.outcome.bound)
        #: Digests of the hierarchies that have been completed, and the seconds that it took.
        self._completed: set[bytes] = set()
        self._completing, self._needs_completion = 0.0, _needs_completion(relaxation)
        #: The steps in which values come, among the points that beat this one.
        self._steps, self._steps_below = self._scaled, math.inf

    def cut_root(self, share: float = 0.5) -> None:
        """Take the start, and work on the root until the cuts gain little."""
        if self.outcome.settled or not (self._branches or self.fits):
            return
        start = None if self._options.cold else self._task.start
        with self._phase(1.0 if self._branches else share):
            if start is not None:
                self._try(start)
            if self.outcome.settled or self._budget.expired:
                return
            centre = self._triples.interior() if start is None else start
            restatement = Restatement(self._triples, self._relaxation)
            self._method = method = FirstOrder(restatement, self._relaxation, self._options, centre)
            with method.threads():
                proof = self._work_on(self._root, method)
        cuts = self._noted(generated_rows(self._relaxation, proof))
        self._cuts = cuts.take(np.arange(min(len(cuts), len(self._matrix.cost))))

    def branch(self) -> None:
        """Divide the part with the lowest bound, until none can hold a better point."""
        if self._branches and self._method is not None:
            with self._phase(1.0), self._method.threads():
                if self._divide(self._method):
                    return
        super().branch()

    def repair(self, point: Floats) -> Floats | None:
        if self._options.cold:
            return None
        before = self.outcome.point
        for own in candidates(self._triples, point):
            self._try(own)
        return None if self.outcome.point is before else self.outcome.point

    def _divide(self, method: FirstOrder) -> bool:
        """Returns False if a part is left that only the back end can settle."""
        waiting: list[_Part] = []
        part, closed = self._root, math.inf
        self.effort.nodes += 1
        while not self._budget.expired and not self.outcome.settled:
            if self._closes(part.bound):
                closed = min(closed, part.bound)
            elif halves := self._halves(part, method):
                waiting += halves
            else:
                return False
            self._raise(min([closed, self.outcome.value, *(other.bound for other in waiting)]))
            held = sum(other.start.size for other in waiting if other.start) / 2
            if held > self._options.memory_limit * 2**20:
                self._limit = Stop.MEMORY_LIMIT
                break
            if not waiting:
                break
            part = min(reversed(waiting), key=lambda other: other.bound)
            waiting.remove(part)
            if not self._closes(part.bound):
                assert part.start is not None
                method.resume(part.start, self._relaxation.within(part.bounds))
                self._work_on(part, method)
                self.effort.nodes, self.effort.branched = self.effort.nodes + 1, True
                log.debug("a branch at depth %d has the bound %.9g", len(part.bounds), part.bound)
        return True

    def _halves(self, part: _Part, method: FirstOrder) -> list[_Part]:
        """Divide a part on a fractional column, an r if there is one."""
        point, paused = method.point(), method.pause()
        doubt = self._doubt(point, method)
        column = method.branching_column()
        if column is None or not doubt[column]:
            column = int(doubt.argmax())
        if not doubt[column]:
            return []
        down = math.floor(point[column])
        sides = (column, -math.inf, down), (column, down + 1, math.inf)
        return [_Part((*part.bounds, side), part.bound, paused) for side in sides]

    def _doubt(self, point: Floats, method: FirstOrder) -> Floats:
        """For each integer column within its bounds, return how far it is from an integer, or 0."""
        matrix = method.relaxation.matrix
        point = np.clip(point, matrix.lower, matrix.upper)
        doubt = abs(point - np.rint(point)) * matrix.integer
        return np.asarray(doubt * (doubt > _DOUBT))

    def _work_on(self, part: _Part, method: FirstOrder) -> Proof:
        """Raise a part's bound until it is closed, or the rounds gain little. Returns its proof."""
        at_root, best = part is self._root, method.relaxation.floor()
        bounds: list[float] = []
        due, ending = next_proof(0), False
        while not (ending or self._closes(part.bound) or self._budget.expired):
            if not method.contradictory:
                method.round(self.outcome.value, self._budget)
                self.effort.rounds["proximal_rounds"] += 1
                self.effort.backend = "proximal"
            bounds.append(max([method.bound, *bounds[-1:]]))
            if len(bounds) % _ROUNDS_A_REPAIR == 0 and not self._budget.expired:
                self.repair(method.point())
                self._consider(self._rounded(method.point()))
            ending = (
                method.contradictory
                or self._budget.expired
                or self._stalled(bounds, method, at_root)
            )
            promising = self._closes(method.bound) or method.bound > method.ceiling
            if ending or promising or (at_root and len(bounds) >= due):
                proof, due = method.proof(), next_proof(len(bounds))
                best = proof if proof.bound > best.bound else best
                part.bound = max(part.bound, self._rounded_up(best.bound))
                if at_root:
                    self._raise(part.bound)
                    log.debug("%d rounds on triples prove %.9g", len(bounds), best.bound)
        return best

    def _closes(self, bound: float) -> bool:
        """Does a bound show that a part holds no better point?"""
        return replace(self.outcome, bound=self._rounded_up(bound)).settled

    def _rounded_up(self, bound: float) -> float:
        """Raise a bound to the next value that a point can have, but not past the best point."""
        value = self.outcome.value
        if value < self._steps_below:
            self._steps, self._steps_below = Scaled.of(self._matrix, value), value
        return min(self._relaxation.ceiled(self._steps.rounded_up(bound)), value)

    def _stalled(self, bounds: list[float], method: FirstOrder, at_root: bool) -> bool:
        """Judge by the last third of the rounds. Before giving up, begin to draw cuts."""
        if len(bounds) < _LEAST_ROUNDS:
            return False
        gap = self.outcome.value - bounds[-1]
        if math.isinf(gap):
            gap = _ASSUMED_GAP * max(abs(bounds[-1]), self._steps.unit)
        gain, lag = bounds[-1] - bounds[2 * len(bounds) // 3 - 1], method.value - method.bound
        if method.has_cuts and not method.cutting:
            if max(gain, lag / 2) < _SLOW * gap or len(bounds) > _PATIENCE:
                method.draw_cuts()
            return False
        divisible = self._branches and bool(self._doubt(method.point(), method).any())
        if len(bounds) > _PATIENCE and not divisible:
            return True
        missing = max(gap - self._steps.unit * self._steps.whole, gap / 4)
        if max(gain, lag / 4) >= _STALL * missing or (
            at_root and len(bounds) <= _LEAST_ROOT_ROUNDS
        ):
            return False
        return divisible or not self._branches

    def _try(self, own: Floats) -> None:
        """Take a point on the program's own columns, with the best values for the others."""
        laid_out, budget = own[: len(self._triples.positions)], self._whole_budget
        if len(own) == len(self._matrix.cost):
            self._consider(own)
        digest, began = blake2b(np.packbits(laid_out > 0.5).tobytes()).digest(), budget.elapsed
        affordable = self._completing <= _COMPLETION_SHARE * began
        if self._needs_completion and affordable and digest not in self._completed:
            self._completed.add(digest)
            with budget.part(_COMPLETION_SHARE * budget.remaining) as brief:
                whole = completed(self._relaxation, laid_out, self._backend, self._options, brief)
            if whole is not None:
                self._consider(whole)
            self._completing += budget.elapsed - began


def _needs_completion(relaxation: TripleRelaxation) -> bool:
    """Has the user added variables, or given some h a reason to be above its least value?"""
    matrix, program = relaxation.matrix, relaxation.program
    heights = slice(len(program.positions), None)
    raising = (matrix.rows.column >= heights.start) & (matrix.rows.value > 0)
    return bool(
        len(matrix.cost) > len(program.variables)
        or relaxation.lazy is not None
        or raising.sum() > program.instance.m  # each has its row `paid`
        or (matrix.cost[heights] < 0).any()
        or (matrix.lower[heights] > 0).any()
    )
