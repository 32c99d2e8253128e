"""Runs the LP on triples for a run: exact bounds, better trees, and branching where a gap stays."""

from __future__ import annotations

import math
import zlib
from collections import Counter
from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from hcf_models.checker.triples.prices import MAX_VERTICES
from hcf_models.formulation.triples.columns import Columns
from hcf_models.support.errors import InputError, TooLargeError, log
from hcf_solvers.engines.heuristic.driver import first_tree, polish
from hcf_solvers.engines.triples import saving
from hcf_solvers.engines.triples.branches import Evidence, Frontier, Start, best_triple
from hcf_solvers.engines.triples.guiding import tree_near
from hcf_solvers.engines.triples.integers import Layer, Residual
from hcf_solvers.engines.triples.memory import MEGABYTE, Footprint
from hcf_solvers.engines.triples.memory import triples_memory as triples_memory
from hcf_solvers.engines.triples.packing import packed
from hcf_solvers.engines.triples.pools import Multipliers
from hcf_solvers.engines.triples.rowfree import row_free_bound
from hcf_solvers.engines.triples.stepper import Stepper
from hcf_solvers.run.engine import Engine, State
from hcf_solvers.run.state import Run
from hcf_solvers.run.stops import Stop

KIND = "triples"
#: Precision ends where the gap is this share of the numbers that the floats add up.
_SINGLE_PRECISION, _PRECISION = 1e-7, 1e-12
_MOST_LAYERS = 24
#: A branch is divided when the last third of its rounds has closed less than this of its gap.
_STALL = 0.15
#: Cuts are drawn from the time when that share is below this.
_SLOW = 0.25
#: Without branching, the LP counts as solved when they have added this share to the bound.
_SOLVED = 1e-6
_LEAST_ROUNDS, _LEAST_ROOT_ROUNDS = 8, 40
_POLISH_ITERATIONS = 30
#: Proofs on the way take at most this share of the time.
_PROOF_SHARE = 0.06
#: A proof that takes more seconds than this is made before the turn ends, and not after.
_PROMPT = 0.2


def triples_fit(run: Run) -> bool:
    """Is the class a built-in one, and does the LP fit in the run's memory limit?"""
    return TripleLP.applies(run) and TripleLP.memory(run) <= run.options.memory_limit


def triples_bound(run: Run, *, branch: bool = True) -> Stop | None:
    """Prove the row-free bound, then advance the LP until it has finished or the budget ends.

    Returns why the budget ended, if it did. Raises `TooLargeError` if the LP does not fit.
    """
    method = TripleLP(run, branch=branch)
    row_free_bound(run)
    method.advance(run)
    return None if method.finished else run.budget.stopped_by


class TripleLP(Engine):
    """The LP on triples for one instance. `advance` can be called again, and goes on where it was.

    With `branch`, it adds cuts and divides the trees. `finished` says that more time would not
    help. `bound` is its own best bound, and `history` holds the seconds spent and the bound, in
    floating point, after each round.
    """

    name = KIND

    def __init__(self, run: Run, *, branch: bool = True) -> None:
        instance, structure = run.instance, run.leaves.structure(run.instance)
        if structure is None:
            raise InputError("the LP on triples needs a built-in leaf class")
        needed = triples_memory(instance, structure)
        if needed > run.options.memory_limit:
            limit = f"at most {MAX_VERTICES:,} vertices"
            need = limit if math.isinf(needed) else f"a memory limit of {math.ceil(needed):,} MB"
            raise TooLargeError(f"the LP on triples needs {need}, for {instance.n:,} vertices")
        self.finished, self.nodes = False, 1
        self.history: list[tuple[float, float]] = []
        self._structure, self._branching, self._seconds = structure, branch, 0.0
        self._sizes, self._memory = Footprint.of(instance, structure), 0.0
        self._frontier = Frontier()
        self._branch = self._frontier.root
        #: The present branch's best bound after each round.
        self._bounds: list[float] = []
        #: The multipliers behind the last of them, until they are made exact.
        self._unproved: Multipliers | None = None
        #: How long the last proof took, and when it was done.
        self._proof_seconds, self._proved_at = 0.0, 0.0
        self._next_polish = 4
        self._stepper: Stepper | None = None
        #: A saved state that is still to be taken up, and the work on that.
        self._saved: State = {}
        self._restoring: Iterator[None] | None = None
        self._limit: Stop | None = None

    @staticmethod
    def applies(run: Run) -> bool:
        """It takes the built-in classes, on as many vertices as the checker does."""
        return run.instance.n <= MAX_VERTICES and run.leaves.structure(run.instance) is not None

    @staticmethod
    def memory(run: Run) -> float:
        """Return the least memory limit in megabytes. More goes to rows, cuts and branches."""
        structure = run.leaves.structure(run.instance)
        return math.inf if structure is None else triples_memory(run.instance, structure)

    @property
    def bound(self) -> Fraction:
        """The best bound that it has proved."""
        return self._frontier.root.bound

    def advance(self, run: Run) -> Stop | None:
        """Work until the budget ends or the method has finished. Returns a limit that it met."""
        if self.finished or run.budget.expired:
            return self._limit
        began, self._memory = (
            run.budget.elapsed - self._seconds,
            run.options.memory_limit * MEGABYTE,
        )
        lp = self._stepper = self._stepper or self._begin(run)
        with lp.threads(run.options.threads):
            if self._saved and not self._take_up(run, lp):
                return None
            while not self.finished and not run.budget.expired:
                before = run.budget.elapsed
                lp.most_rows = self._most_rows(single=lp.single, cutting=lp.cutting)
                if lp.round(self._target(run), run.budget.flag):
                    self._seconds = run.budget.elapsed - began
                    self._review(run, lp, run.budget.elapsed - before)
                    at_root = self._branch.parent is None and self._bounds
                    reached = float(self._residual.constant) + self._bounds[-1] if at_root else 0.0
                    self.history.append((self._seconds, max(reached, float(self.bound))))
            self._prove(run, lp)
        self._seconds = run.budget.elapsed - began
        rows: Counter[str] = Counter(row.key[0] for row in lp.current.sums.rows)
        for pattern, keys, _ in lp.current.by_family():
            rows[pattern.name] += len(keys)
        run.record(formulation=KIND, rows=dict(rows), nodes=self.nodes, branched=self.nodes > 1)
        return self._limit

    def state(self) -> State:
        """Return the branches with their proofs, and the points from which they go on."""
        lp = self._stepper
        if self._saved or lp is None:
            return self._saved
        start = Start(self._residual, lp.centre, lp.multipliers(), lp.step, lp.excess)
        progress = {"rounds": lp.rounds, "nodes": self.nodes, "bounds": list(self._bounds)}
        method = {"branching": self._branching, "single": lp.single, "cutting": lp.cutting}
        return saving.saved(self._frontier, self._branch, start) | progress | method

    def restore(self, run: Run, state: State) -> None:
        """Have the first turn go on from a saved state, whose bounds it computes again."""
        if state.get("branching") == self._branching:
            self._saved = state

    def _begin(self, run: Run) -> Stepper:
        if run.best.tree is None:
            first_tree(run)
        columns = Columns(run.instance, self._structure)
        self._residual = Residual.of(columns)
        costs, centre = self._residual.costs, columns.point_of(run.tree)
        return Stepper(columns, costs, centre, 0, cuts=self._branching, single=self._sizes.single)

    def _take_up(self, run: Run, lp: Stepper) -> bool:
        """Go on rebuilding a saved state. Returns whether that is done."""
        self._restoring = self._restoring or self._restored(run, lp, self._saved)
        if any(run.budget.expired for _ in self._restoring):
            return False
        self._saved, self._restoring = {}, None
        return True

    def _restored(self, run: Run, lp: Stepper, state: State) -> Iterator[None]:
        fresh = Start(self._residual, lp.centre, lp.multipliers(), lp.step, lp.excess)
        frontier = Frontier()
        try:
            yield from saving.rebuild(state, frontier, lp, fresh)
            rounds, nodes = int(state["rounds"]), int(state["nodes"])
            bounds = list(map(float, state["bounds"]))
            single, cutting = bool(state["single"]), bool(state["cutting"])
        except (ValueError, LookupError, TypeError, ArithmeticError, zlib.error) as error:
            log.warning("the saved LP on triples is not sound (%s), so it begins afresh", error)
            lp.allowed = lp.columns.allowed
            return
        self._frontier, self.nodes, self._next_polish = frontier, nodes - 1, rounds
        lp.rounds, lp.cutting = rounds, cutting and self._fits(lp, single=single, cutting=True)
        if lp.single and not single:
            lp.widen()
        self._report(run)
        cost = run.tree.exact_cost
        frontier.waiting = [z for z in frontier.waiting if z.evidence is None or z.bound < cost]
        present = frontier.waiting[-1:]
        self._next(run, lp)
        if present == [self._branch] and self._branch.evidence is not None:
            self._bounds = bounds

    def _target(self, run: Run) -> float:
        """The best tree's cost, less the constant that the stepper leaves out."""
        return float(run.tree.exact_cost - self._residual.constant)

    def _most_rows(self, *, single: bool, cutting: bool, settling: bool = False) -> int:
        """Return how many rows fit in the memory, if the method works in this way."""
        layered = settling or bool(self._residual.layers)
        taken = self._sizes.fixed(single=single, cutting=cutting, layered=layered)
        taken += self._frontier.size
        return int((self._memory - taken) / self._sizes.row(single=single, layered=layered))

    def _fits(self, lp: Stepper, **way: bool) -> bool:
        """Would the rows in use fit if the method worked in another way? See `_most_rows`."""
        return self._most_rows(**{"single": lp.single, "cutting": lp.cutting} | way) >= lp.rows

    def _review(self, run: Run, lp: Stepper, round_seconds: float) -> None:
        """After a round: look for a tree, prove what is worth it, and move on if it is time."""
        bounds, residual = self._bounds, self._residual
        if not bounds or lp.bound > bounds[-1]:
            self._unproved = lp.multipliers() if self._sizes.copies else lp.current
        bounds.append(max([lp.bound, *bounds[-1:]]))
        self._offer(run, lp)
        gap, cost = self._target(run) - bounds[-1], run.tree.exact_cost
        if lp.rounds % 10 == 0:
            log.debug("triples: %d rows, %d nodes, gap %.3g", lp.rows, self.nodes, gap)
        precision = _SINGLE_PRECISION if lp.single else _PRECISION
        blur = precision * (abs(bounds[-1]) + residual.costs.greatest)
        blur = max(blur, math.ldexp(lp.columns.count, lp.pricing.exponent))
        if gap < residual.unit or self._proof_is_due(run, gap, round_seconds):
            self._prove(run, lp)
        if self._branch.bound >= cost:
            self._next(run, lp)
        elif gap <= blur and lp.single and self._fits(lp, single=False):
            lp.widen()
        elif gap <= blur and not lp.single:
            self._settle(run, lp, 256 * max(gap, blur / 1000, float(residual.unit) * 2**-30))
        elif not run.budget.expired and self._stalled(lp, gap, float(cost)):
            self._leave(run, lp)

    def _proof_is_due(self, run: Run, gap: float, round_seconds: float) -> bool:
        """The root is proved when its gap has halved, or is as small as asked, or time is short."""
        last_chance = run.budget.remaining < 1.2 * round_seconds + 2 * self._proof_seconds
        if last_chance and self._proof_seconds > _PROMPT:
            return True
        cost = run.tree.exact_cost
        halved = 2 * gap < cost - self.bound
        affordable = self._proof_seconds <= _PROOF_SHARE * (self._seconds - self._proved_at)
        asked = gap < (run.options.gap or 0) * cost
        return self._branch.parent is None and (asked or (halved and affordable))

    def _stalled(self, lp: Stepper, gap: float, cost: float) -> bool:
        """Judge by the last third of the branch's rounds. Before giving up, begin to draw cuts."""
        bounds, unit = self._bounds, float(self._residual.unit)
        if len(bounds) < _LEAST_ROUNDS:
            return False
        gain, lag = bounds[-1] - bounds[2 * len(bounds) // 3 - 1], lp.value - lp.bound
        mature = self.nodes > 1 or len(bounds) > _LEAST_ROOT_ROUNDS
        if not self._branching:
            return mature and max(gain, lag) < min(_SOLVED * cost, gap / 200)
        if not lp.cutting and self._fits(lp, cutting=True):
            lp.cutting = max(gain, lag / 2) < _SLOW * gap
            return False
        return mature and max(gain, lag / 4) < _STALL * max(gap - unit, gap / 4)

    def _offer(self, run: Run, lp: Stepper) -> None:
        """Round the centre now and then. Local search follows ever more seldom."""
        if lp.rounds % 2 or run.budget.expired or run.instance.n < 2:
            return
        tree = tree_near(run, lp.columns, lp.state)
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
        began, residual = run.budget.elapsed, self._residual
        given = self._unproved if self._sizes.copies else lp.current
        gap, unit = self._target(run) - self._bounds[-1], float(residual.unit)
        for loss in (4 * (unit - gap), (unit - gap) / 4, 0.0) if gap < unit else (gap / 100,):
            short, exponent = residual.shortened(lp, given, loss)
            if (bound := residual.bound(lp, short, exponent)) >= run.tree.exact_cost:
                break
        self._unproved = None
        if self._branch.evidence is None or bound > self._branch.evidence.bound:
            last = Layer(packed(lp.columns, short, exponent, lp.crew), exponent, 0.0)
            self._branch.learn(Evidence.of(bound, (*residual.layers, last), run.instance.n))
            self._report(run)
        self._proof_seconds, self._proved_at = run.budget.elapsed - began, self._seconds

    def _report(self, run: Run) -> None:
        """Give the run the root's bound, with its proof unless the checker would refuse that."""
        evidence = self._frontier.root.evidence
        if evidence is not None and evidence.load <= 1:
            body = {"proof": KIND, "vertices": run.instance.json_names}
            run.prove(self.bound, KIND, proof=lambda: body | {"root": evidence.to_json()})
        elif evidence is not None:
            run.prove(self.bound, KIND)

    def _settle(self, run: Run, lp: Stepper, keep: float) -> None:
        """Go on with a new layer of multipliers, each of which starts at about `keep` or less."""
        if len(self._residual.layers) == _MOST_LAYERS:
            self._finish(Stop.SIZE_LIMIT)
        elif not self._fits(lp, settling=True):
            self._finish(Stop.MEMORY_LIMIT)
        else:
            if self._branch.evidence is None:
                self._prove(run, lp)
            self._residual, kept = self._residual.settled(lp, keep)
            self._go_on(lp, Start(self._residual, lp.state, kept, 1 / keep, 0.01))

    def _leave(self, run: Run, lp: Stepper) -> None:
        """Set the present branch aside, to be divided when its bound is the lowest."""
        if not self._branching:
            self._finish(None)
            return
        size = lp.columns.count * 4 + lp.current.size
        has_room = (lp.most_rows - lp.rows) * self._sizes.row(single=lp.single) > size
        if not has_room and self._branch.parent is None and self._gains():
            return
        self._prove(run, lp)
        if (triple := best_triple(lp)) is None:
            # The centre is a tree, so what is left of the gap may be rounding errors.
            if lp.single and self._fits(lp, single=False):
                lp.widen()
                self._bounds = []
            else:
                self._finish(Stop.MEMORY_LIMIT if lp.single else Stop.SIZE_LIMIT)
            return
        centre = lp.centre.astype(np.float32, copy=False)
        start = Start(self._residual, centre, lp.multipliers(), lp.step, lp.excess)
        self._frontier.set_aside(self._branch, triple, start)
        self._next(run, lp)

    def _gains(self) -> bool:
        """Has the last third of the rounds still raised the bound by more than rounding errors?"""
        bounds = self._bounds
        return bounds[-1] - bounds[2 * len(bounds) // 3 - 1] > _SOLVED * abs(bounds[-1])

    def _next(self, run: Run, lp: Stepper) -> None:
        """Turn to the next branch, from where its parent stopped."""
        checkable, fits = self._frontier.load < 0.5, self._fits(lp)
        taken = self._frontier.take(run.tree.exact_cost, checkable and fits)
        if taken is None:
            limit = Stop.SIZE_LIMIT if fits else Stop.MEMORY_LIMIT
            self._finish(limit if self._frontier.open else None)
            return
        self._branch, start = taken
        lp.allowed = self._branch.allowed(lp.columns)
        self._go_on(lp, start)
        self.nodes += 1

    def _go_on(self, lp: Stepper, start: Start) -> None:
        self._residual, self._bounds, self._unproved = start.residual, [], None
        lp.costs, lp.step, lp.excess = start.residual.costs, start.step, start.excess
        lp.adopt(start.multipliers)
        lp.restart(start.centre)

    def _finish(self, limit: Stop | None) -> None:
        self.finished, self._limit = True, limit
