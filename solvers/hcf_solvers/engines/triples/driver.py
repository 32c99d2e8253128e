"""Runs the LP on triples for a run: exact bounds, better trees, and branching where a gap stays."""

from __future__ import annotations

import math
from collections import Counter
from fractions import Fraction

import numpy as np

from hcf_models.checker.triples.prices import MAX_VERTICES
from hcf_models.formulation.triples.columns import Columns, sharing
from hcf_models.leaves.base import Structure
from hcf_models.problem.instance import Instance
from hcf_models.support.errors import InputError, TooLargeError, log
from hcf_solvers.engines.heuristic.driver import first_tree, polish
from hcf_solvers.engines.triples.branches import Evidence, Frontier, Start, best_triple
from hcf_solvers.engines.triples.guiding import tree_near
from hcf_solvers.engines.triples.integers import Costs
from hcf_solvers.engines.triples.rowfree import row_free_bound
from hcf_solvers.engines.triples.stepper import Multipliers, Stepper
from hcf_solvers.run.state import Run
from hcf_solvers.run.stops import Stop

KIND = "triples"
_MEGABYTE = 2**20
#: With room for the copies that an exact bound takes.
_BYTES_A_VARIABLE, _BYTES_A_ROW, _BYTES_TO_SETTLE = 84, 90, 150
#: Multipliers are settled when the gap is this share of the numbers that the floats add up.
_PRECISION = 1e-12
#: A branch is divided when the last third of its rounds has closed less than this of its gap.
_STALL = 0.15
#: Cuts are drawn from the time when that share is below this.
_SLOW = 0.25
#: Without branching, the LP counts as solved when they have added this share to the bound.
_SOLVED = 1e-6
_LEAST_ROUNDS, _LEAST_ROOT_ROUNDS = 8, 40
_POLISH_ITERATIONS = 30


def triples_memory(instance: Instance, structure: Structure) -> float:
    """Return the megabytes that the LP needs, with room for one row for each triple."""
    n, leafy = instance.n, structure.acyclic or structure.capacity is not None
    if n > MAX_VERTICES:
        return math.inf
    leafy = leafy or bool(sharing(instance, structure).any())
    variables = math.comb(n, 3) * (3 + leafy) + structure.acyclic * instance.m * n
    tables = 4 * n**3 * (1 + leafy + structure.acyclic)
    return (variables * _BYTES_A_VARIABLE + tables + math.comb(n, 3) * _BYTES_A_ROW) / _MEGABYTE


def triples_fit(run: Run) -> bool:
    """Is the class a built-in one, and does the LP fit in the run's memory limit?"""
    structure = run.leaves.structure(run.instance)
    if structure is None:
        return False
    return triples_memory(run.instance, structure) <= run.options.memory_limit


def triples_bound(run: Run, *, branch: bool = True) -> Stop | None:
    """Prove the row-free bound, then advance the LP until it has finished or the budget ends.

    Returns why the budget ended, if it did. Raises `TooLargeError` if the LP does not fit.
    """
    method = TripleLP(run, branch=branch)
    row_free_bound(run)
    method.advance(run)
    return None if method.finished else run.budget.stopped_by


class TripleLP:
    """The LP on triples for one instance. `advance` can be called again, and goes on where it was.

    `finished` says that more time would not help. `bound` is its own best bound, and `history`
    holds the seconds spent and the bound, in floating point, after each round.
    """

    def __init__(self, run: Run, *, branch: bool = True) -> None:
        instance, structure = run.instance, run.leaves.structure(run.instance)
        if structure is None:
            raise InputError("the LP on triples needs a built-in leaf class")
        needed = triples_memory(instance, structure)
        if needed > run.options.memory_limit:
            limit = f"at most {MAX_VERTICES} vertices"
            need = limit if math.isinf(needed) else f"a memory limit of {math.ceil(needed):,} MB"
            raise TooLargeError(f"the LP on triples needs {need}, for {instance.n:,} vertices")
        self.finished, self.nodes = False, 1
        self.history: list[tuple[float, float]] = []
        self._structure, self._branching, self._seconds = structure, branch, 0.0
        self._spare = (run.options.memory_limit - needed) * _MEGABYTE
        self._frontier = Frontier()
        self._root = self._branch = self._frontier.root
        #: The present branch's best bound after each round, and its multipliers if not yet exact.
        self._bounds: list[float] = []
        self._unproved: Multipliers | None = None
        self._next_polish = 4
        self._stepper: Stepper | None = None

    @property
    def bound(self) -> Fraction:
        """The best bound that it has proved."""
        return self._root.bound

    def advance(self, run: Run) -> None:
        """Work until the run's budget ends or the method has finished."""
        if self.finished or run.budget.expired:
            return
        began = run.budget.elapsed - self._seconds
        lp = self._stepper = self._stepper or self._begin(run)
        with lp.threads(run.options.threads):
            while not self.finished and not run.budget.expired:
                lp.round(self._target(run), run.budget.flag)
                self._review(run, lp)
                self._seconds = run.budget.elapsed - began
                at_root = self._branch is self._root and self._bounds
                reached = float(self._costs.constant) + self._bounds[-1] if at_root else 0.0
                self.history.append((self._seconds, max(reached, float(self.bound))))
        self._prove(run, lp)
        rows: Counter[str] = Counter(row.key[0] for row in lp.sums.rows)
        for pool in lp.pools:
            rows[pool.pattern.name] += len(pool.keys)
        run.record(formulation=KIND, rows=dict(rows), nodes=self.nodes, branched=self.nodes > 1)

    def _begin(self, run: Run) -> Stepper:
        if run.best.tree is None:
            first_tree(run)
        columns = Columns(run.instance, self._structure)
        self._costs = Costs.of(columns)
        most_rows = columns.triples + int(self._spare / _BYTES_A_ROW)
        return Stepper(
            columns, self._costs.floats, columns.point_of(run.tree), most_rows, cuts=self._branching
        )

    def _target(self, run: Run) -> float:
        """The best tree's cost, less the constant that the stepper leaves out."""
        return float(run.tree.exact_cost - self._costs.constant)

    def _review(self, run: Run, lp: Stepper) -> None:
        """After a round: look for a tree, prove what is worth it, and move on if it is time."""
        bounds = self._bounds
        if not bounds or lp.bound > bounds[-1]:
            self._unproved = lp.multipliers()
        bounds.append(max([lp.bound, *bounds[-1:]]))
        self._offer(run, lp)
        gap, cost = self._target(run) - bounds[-1], run.tree.exact_cost
        if lp.rounds % 10 == 0:
            log.debug("triples: %d rows, %d nodes, gap %.3g", lp.rows, self.nodes, gap)
        blur = _PRECISION * (abs(bounds[-1]) + self._costs.greatest)
        halved = self._branch is self._root and 2 * gap < cost - self._root.bound
        if halved or gap < self._costs.unit or gap <= blur:
            self._prove(run, lp)
        if self._branch.bound >= cost:
            self._next(run, lp)
        elif gap <= blur and self._can_settle(lp):
            self._settle(lp, 256 * max(gap, blur / 1000, float(self._costs.unit) * 2**-30))
        elif gap <= blur:
            self.finished = True
        elif not run.budget.expired and self._stalled(lp, gap, float(cost)):
            self._leave(run, lp)

    def _stalled(self, lp: Stepper, gap: float, cost: float) -> bool:
        """Judge by the last third of the branch's rounds. Before giving up, begin to draw cuts."""
        bounds = self._bounds
        if len(bounds) < _LEAST_ROUNDS:
            return False
        gain, lag = bounds[-1] - bounds[2 * len(bounds) // 3 - 1], lp.value - lp.bound
        mature = self.nodes > 1 or len(bounds) > _LEAST_ROOT_ROUNDS
        if not self._branching:
            return mature and max(gain, lag) < min(_SOLVED * cost, gap / 200)
        if not lp.cutting:
            lp.cutting = max(gain, lag / 2) < _SLOW * gap
            return False
        return mature and max(gain, lag / 4) < _STALL * max(gap - float(self._costs.unit), gap / 4)

    def _offer(self, run: Run, lp: Stepper) -> None:
        """Round the centre now and then. Local search follows ever more seldom."""
        if lp.rounds % 2 or run.budget.expired or run.instance.n < 2:
            return
        tree = tree_near(run, lp.columns, lp.centre)
        if tree.exact_cost < run.tree.exact_cost:
            run.offer(tree)
        if lp.rounds >= self._next_polish and tree.exact_cost != run.tree.exact_cost:
            self._next_polish = int(1.5 * lp.rounds)
            with run.part(self._seconds / 8, iterations=_POLISH_ITERATIONS, threads=1) as brief:
                polish(brief, tree)

    def _prove(self, run: Run, lp: Stepper) -> None:
        """Make the present branch's best multipliers exact, and report what the root then has."""
        if self._unproved is None:
            return
        gap, unit = self._target(run) - self._bounds[-1], float(self._costs.unit)
        for loss in (4 * (unit - gap), (unit - gap) / 4, 0.0) if gap < unit else (gap / 100,):
            bound, rounded = self._costs.bound(self._unproved, lp.allowed, loss)
            bound = math.ceil(bound / self._costs.unit) * self._costs.unit
            if bound >= run.tree.exact_cost:
                break
        self._unproved, before = None, self._root.evidence
        self._branch.learn(Evidence(bound, (*self._costs.layers, rounded)))
        if (evidence := self._root.evidence) is not None and evidence is not before:
            body = {"proof": KIND, "vertices": run.instance.json_names}
            run.prove(self.bound, KIND, proof=lambda: body | {"root": evidence.to_json()})

    def _can_settle(self, lp: Stepper) -> bool:
        room = self._spare + (lp.columns.triples - lp.rows) * _BYTES_A_ROW
        return lp.columns.count * _BYTES_TO_SETTLE <= room and len(self._costs.layers) < 24

    def _settle(self, lp: Stepper, keep: float) -> None:
        """Go on with a new layer of multipliers, each of which starts at about `keep` or less."""
        self._costs = self._costs.settled(Multipliers(lp.pools, lp.sums), lp.allowed, keep)
        lp.costs, lp.step, lp.excess, self._bounds = self._costs.floats, 1 / keep, 0.01, []
        lp.restart()

    def _leave(self, run: Run, lp: Stepper) -> None:
        """Set the present branch aside, to be divided when its bound is the lowest."""
        self._prove(run, lp)
        triple = best_triple(lp) if self._branching else None
        if triple is None:
            self.finished = True
            return
        centre = lp.centre.astype(np.float32)
        start = Start(self._costs, centre, lp.multipliers(), lp.step, lp.excess)
        self._frontier.set_aside(self._branch, triple, start)
        self._next(run, lp)

    def _next(self, run: Run, lp: Stepper) -> None:
        """Turn to the next branch, from where its parent stopped."""
        room = self._frontier.has_room(lp, self._spare - lp.rows * _BYTES_A_ROW)
        taken = self._frontier.take(run.tree.exact_cost, room)
        if taken is None:
            self.finished = True
            return
        self._branch, (self._costs, lp.centre[:], multipliers, lp.step, lp.excess) = taken
        lp.adopt(multipliers)
        lp.costs, lp.allowed = self._costs.floats, self._branch.allowed(lp.columns)
        lp.restart()
        self._bounds, self._unproved, self.nodes = [], None, self.nodes + 1
