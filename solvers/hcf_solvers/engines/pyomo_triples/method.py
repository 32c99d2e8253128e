"""The first-order method on a Pyomo model, in that model's own columns and costs."""

from __future__ import annotations

import copy
import math
from contextlib import AbstractContextManager
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hcf_models.arrays import Floats
from hcf_models.formulation.rows import Rows
from hcf_models.formulation.triples.anchors import RESOLUTION
from hcf_models.formulation.triples.positions import Reals
from hcf_solvers.engines.pyomo_triples.added import Added, AddedState
from hcf_solvers.engines.pyomo_triples.restating import Restatement
from hcf_solvers.engines.triples.branches import best_triple
from hcf_solvers.engines.triples.pools import Multipliers
from hcf_solvers.engines.triples.stepper import Stepper
from hcf_solvers.programs.relaxation import TOLERANCE, Proof, Relaxation
from hcf_solvers.run.budget import Budget
from hcf_solvers.run.options import Options

#: With room for a copy, and for the arrays and the reason that a proof gives it.
_BYTES_A_ROW = 400
#: `keep_violated` takes so many rows of a family, and one more for each triple.
_LEAST_ROWS = 1000
#: The Pyomo model lists these rows, so they reach the method as the user left them.
_LISTED = {"capacity", "capacity_pair"}
#: The longest first step, times the mean cost. It binds if the triples themselves cost little.
_LONGEST_FIRST_STEP = 30.0
#: The step stays within these multiples of the first. With a target, it may grow further. Without
#: the lower limit, a dense row can make the step shrink and the multipliers grow without end.
_STEP_RANGE = 1 / 30, 30.0
#: The step shrinks by the second of these while the gain is over the first times the lag. All four
#: were tuned on the karate club and on graphs of seven vertices, with rows on h.
_IMBALANCE, _SHRINKING = 30.0, 0.8


class Paused(NamedTuple):
    """Where the method stood, so that the two parts of a branch can go on from there."""

    centre: NDArray[np.float32]
    multipliers: Multipliers
    added: AddedState
    step: float
    excess: float
    #: About the bytes that it holds.
    size: int


class FirstOrder:
    """Rounds of the method. `bound` and `value` steer the work, and `proof` gives a true bound."""

    def __init__(
        self,
        restatement: Restatement,
        relaxation: Relaxation,
        options: Options,
        start: Floats,
        *,
        cuts: bool = True,
    ) -> None:
        program = self._program = restatement.program
        self.restatement, self._options = restatement, options
        self._added = Added(restatement, relaxation)
        layout, separation, families = program.layout, program.separation, program.families()
        families = self._families = families if cuts else families - separation.cuts
        self.has_cuts, centre = bool(families & separation.cuts), program.in_layout(start)
        self._stepper = stepper = Stepper(
            layout,
            restatement.costs[: layout.count],
            centre,
            int(options.memory_limit * 2**20 / _BYTES_A_ROW) + layout.triples,
            cuts=self.has_cuts,
            skip=_LISTED | separation.constraints.keys() - families,
            extra=self._added,
        )
        usual = float(abs(restatement.costs).mean()) or 1.0
        self._first_step = stepper.step = min(stepper.step, _LONGEST_FIRST_STEP / usual)
        self.rounds = 0
        self._begin(relaxation, centre, self._added.state())

    def _begin(self, relaxation: Relaxation, centre: Reals, added: AddedState) -> None:
        matrix, stepper, layout = relaxation.matrix, self._stepper, self._program.layout
        self.relaxation = relaxation
        allowed = self.restatement.allowed(matrix.lower, matrix.upper)
        ways = allowed[: layout.resolutions].reshape(-1, layout.width)
        #: Whether the bounds leave some variable no value, or some triple no way.
        self.contradictory = relaxation.crossed or not ways.any(axis=1).all()
        if not self.contradictory:
            stepper.allowed = allowed
            self._added.restart(relaxation, added)
            stepper.restart(centre)

    def pause(self) -> Paused:
        """Return a copy of the state."""
        stepper = self._stepper
        centre, added = stepper.centre.astype(np.float32), self._added.state()
        size = centre.nbytes + stepper.current.size + added.centre.nbytes + added.multipliers.nbytes
        return Paused(centre, stepper.multipliers(), added, stepper.step, stepper.excess, size)

    def resume(self, paused: Paused, relaxation: Relaxation) -> None:
        """Go on from a state, within the bounds of another relaxation of the same model."""
        stepper = self._stepper
        stepper.step, stepper.excess = paused.step, paused.excess
        stepper.adopt(paused.multipliers)
        self._begin(relaxation, paused.centre, paused.added)

    def threads(self) -> AbstractContextManager[None]:
        """Within the block, rounds use the threads that the options allow."""
        return self._stepper.threads(self._options.threads)

    def round(self, target: float | None, budget: Budget) -> None:
        """Renew the rows and take some steps.

        `target` is the value of a solution that the bound is to reach. Without one, the step
        balances the bound's lag against what the centre gains from the rows that it violates.
        """
        point, stepper = self.point(), self._stepper
        self._added.renew(point)
        lag, gain = self.value - self.bound, abs(self.value - self.relaxation.value(point))
        least, most = _STEP_RANGE[0] * self._first_step, _STEP_RANGE[1] * self._first_step
        if target is None or math.isinf(target):
            target = self.bound + gain
            if gain > _IMBALANCE * lag:
                most = max(min(_SHRINKING * stepper.step, most), least)
        else:
            most = math.inf
        stepper.step_range = least, most
        stepper.round(target - self.restatement.constant, budget.flag)
        self.rounds += 1

    def keep_violated(self) -> None:
        """Take in for good the generated rows that the centre violates, and give no row slack."""
        self._added.take(self._violated())
        self._stepper.excess = 0.0

    def meets_generated_rows(self) -> bool:
        """Does the centre meet those that were kept, and is no other found that it violates?"""
        kept = self.relaxation.violation(self._added.rows, self.point())
        return bool((kept <= RESOLUTION).all()) and not len(self._violated())

    def _violated(self) -> Rows:
        separation, most = self._program.separation, self._program.layout.triples + _LEAST_ROWS
        centre = np.asarray(self._stepper.centre, np.float64)
        return separation.violated(centre, self._families, TOLERANCE, most)

    def move_to(self, vector: Floats) -> None:
        """Go on from another centre, with the same multipliers."""
        centre, added = np.split(vector, [self._program.layout.count])
        self._begin(self.relaxation, centre, AddedState(added, self._added.multipliers))

    def forget_multipliers(self) -> None:
        """Go on from the same centre, with none."""
        self._stepper.adopt(self._stepper.current.changed(np.zeros_like))
        self._added.multipliers[:] = 0
        self.move_to(self.vector())

    def without_objective(self, vector: Floats) -> FirstOrder:
        """Return a method that seeks any feasible point, from this centre.

        It keeps all the rows that are in use here, and seeks no further cuts.
        """
        restatement = copy.copy(self.restatement)
        restatement.costs = np.zeros_like(restatement.costs)
        start, (rows, _) = restatement.point(vector), self._in_use()
        free = FirstOrder(restatement, self.relaxation, self._options, start, cuts=False)
        stated = [reason is not None for reason in rows.reasons or ()]
        free._added.take(rows.take(np.flatnonzero(stated)))
        free.move_to(vector)
        return free

    @property
    def cutting(self) -> bool:
        """Whether the rounds draw cuts, which pays once the model's own rows gain little."""
        return self._stepper.cutting

    def draw_cuts(self) -> None:
        """Draw cuts from the next round on, if the model has any."""
        self._stepper.cutting = self.has_cuts

    @property
    def bound(self) -> float:
        """What the present multipliers give, in floating point."""
        return self._stepper.bound + self.restatement.constant

    @property
    def value(self) -> float:
        """What the centre costs under the present multipliers."""
        return self._stepper.value + self.restatement.constant

    @property
    def rows(self) -> int:
        """The number of generated rows in use."""
        return self._stepper.rows

    def vector(self) -> Floats:
        """Return the centre in the method's own variables."""
        return np.append(self._stepper.centre, self._added.centre)

    def point(self) -> Floats:
        """Return the centre as a point of the model."""
        return self.restatement.point(self.vector())

    def branching_column(self) -> int | None:
        """Return the column of the best fractional r to branch on, if there is any."""
        triple = best_triple(self._stepper)
        if triple is None:
            return None
        return int(self._program.number[self._program.layout.position("r", *triple)])

    def proof(self) -> Proof:
        """Return the bound that the present multipliers are sure to give."""
        if self.contradictory:
            return Proof(math.inf, Rows.join([]), np.empty(0))
        proof = self.restatement.proof(self.relaxation, *self._in_use())
        if proof.bound > self.ceiling:
            return Proof(math.inf, proof.rows, proof.multipliers)
        return proof

    def _in_use(self) -> tuple[Rows, Floats]:
        """Return the rows in use, on the model's columns, and their multipliers."""
        separation, current = self._program.separation, self._stepper.current
        parts = [self._added.rows, separation.sum_rows(row.key for row in current.sums.rows)]
        multipliers = [self._added.multipliers, current.sums.multipliers]
        for pattern, keys, own in current.by_family():
            parts.append(separation.short_rows(pattern, keys[own > 0]))
            multipliers.append(np.asarray(own[own > 0], np.float64))
        return Rows.join(parts), np.concatenate(multipliers)

    @property
    def ceiling(self) -> float:
        """More than any point within the bounds costs. A bound past it shows that there is none."""
        matrix = self.relaxation.matrix
        priced = matrix.cost != 0
        dearest = (
            np.where(matrix.cost > 0, matrix.upper, matrix.lower)[priced] * matrix.cost[priced]
        )
        margin = 1e-6 * (float(abs(dearest).sum()) + abs(matrix.offset))
        return matrix.offset + float(dearest.sum()) + margin
