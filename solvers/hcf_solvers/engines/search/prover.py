"""Plans the proof of one component: how far to tune the prices, and which bound to aim at.

Writing a proof takes some tens of times as long as the compiled search takes for the same bound.
So trial runs of that search tell what the time affords.
"""

import math
from contextlib import suppress
from fractions import Fraction
from typing import Any

from hcf_models.checker.problem import Problem
from hcf_models.checker.search import MAX_STEPS
from hcf_models.checker.search.bounds import Bounds
from hcf_models.checker.search.component import Component as CheckedComponent
from hcf_models.checker.search.lemmas import Lemmas
from hcf_models.checker.search.prices import Prices
from hcf_models.checker.search.symmetry import Symmetry
from hcf_models.leaves.base import Structure
from hcf_models.problem.components import Component
from hcf_models.support.errors import log
from hcf_solvers.engines.search.guide import Guide
from hcf_solvers.engines.search.model import Model
from hcf_solvers.engines.search.prices import PriceTuner
from hcf_solvers.engines.search.symmetry import generators
from hcf_solvers.engines.search.team import Team
from hcf_solvers.engines.search.writer import FalseLemmaError, Writer
from hcf_solvers.run.state import Run
from hcf_solvers.run.stops import StoppedError

#: The compiled search does this much work for each step that the checker takes.
_WORK_PER_STEP = 25
#: The first allowance for tuning prices, and the steps of lemmas that need no tuning.
FIRST_TUNING, FEW_STEPS = 1_000_000, 3_000
#: Prices are tuned until the lemmas take this many times their steps, or for this share of time.
_LEMMA_STEPS, _TUNING_SHARE = 4, 0.15
#: Where the time may not do for the whole proof, a weaker one first gets this share of it.
_FALLBACK_SHARE = 0.05
#: Where it will not do, weaker proofs are planned for these shares of the time that is left.
_FIRST_SHARE, _LAST_SHARE = 0.2, 0.7
#: The whole proof is begun if it seems to need up to this many times the time. The factor counts
#: twice if this share of the cost is certified already, since a weaker proof then adds little.
_HOPE, _CLOSE = 1.35, Fraction(97, 100)


class Prover:
    """The best proof of a component so far, and the one that is being written."""

    def __init__(
        self, run: Run, problem: Problem, base: Fraction, part: Component, structure: Structure
    ) -> None:
        self._run, self.part = run, part
        #: The steps taken here, and those taken for other components of the same certificate.
        self.steps = self.elsewhere = 0
        #: What is proven, whether that is the optimum, and the component as a certificate holds it.
        self.bound, self.finished, self.body = Fraction(0), False, dict[str, Any]()
        self._model = model = Model(part, structure)
        model.find_symmetries()
        # Densities are rounded down to whole numbers, which costs a bound under 1 / 6 of a grain.
        self._unit = part.integers[1] / (2 << (int(model.weight.sum()) ** 3).bit_length())
        vertices = part.vertices[model.order].tolist()
        self._due = math.inf
        self._component = CheckedComponent(problem, vertices, base, self._unit, self._spend)
        self._scale = model.unit / self._component.cost_unit
        self._names = [problem.labels[v] for v in vertices]
        self._maps = [[list(range(model.n)), image] for image in generators(model.group)]
        for chain in (own.tolist() for own in model.chains):
            ahead = chain[1:] + chain[:1] * bool(model.matrix[chain[0], chain[-1]])
            self._maps += [[chain[: len(ahead)], ahead], [ahead, chain[: len(ahead)]]]
        self._symmetry = Symmetry(self._component, self._maps)
        self._tuner, self._effort = PriceTuner(model), FIRST_TUNING
        self._prices = Prices(self._component, model.level.astype(int).tolist(), [0])
        self._writer: Writer | None = None
        self._guide, self._price_steps = self._new_guide(), 0
        self._whole, self._caution = False, 10**9
        self._pace, self._due = 1e-5, 0  # seconds for each step

    def step(self, run: Run, cost: Fraction, useless: Fraction) -> bool:
        """Prove a bound above `useless`, and if time allows the optimum, which is at most `cost`.

        Returns False if the time does not allow for one. What was begun goes on at the next call.
        """
        self._run, unit = run, self._component.cost_unit
        try:
            if self._writer is None or (self._writer.bound * unit <= useless and not self._whole):
                self._plan(int(cost / unit), int(max(useless, self.bound) / unit))
            assert self._writer is not None
            self._guide.team.budget = run.budget
            lemmas = self._writer.finish()
        except StoppedError:
            return False
        except FalseLemmaError:  # rounding errors hid a tree that is cheaper by a hair
            assert self._writer is not None
            self._begin(self._writer.bound - self._writer.bound // self._caution - 1)
            self._caution = max(self._caution // 10, 1)
            return True
        self.bound, self.finished = self._writer.bound * unit, self._whole
        self._writer = None
        self.body = {
            "vertices": self._names,
            "unit": [self._unit.numerator, self._unit.denominator],
            "levels": self._prices.level,
            "shifts": self._prices.shifts,
            "prices": [[j, k, price] for (j, k), price in self._prices.given.items()],
            "maps": self._maps,
            "lemmas": lemmas,
        }
        log.debug("search proof: %d lemmas, %d steps", len(lemmas), self.steps)
        return True

    def _spend(self, steps: int) -> None:
        self.steps += steps
        if self.steps >= self._due:
            if self._run.budget.expired or 2 * (self.steps + self.elsewhere) > MAX_STEPS:
                raise StoppedError
            self._due = self.steps + 1000

    def _plan(self, cost: int, known: int) -> None:
        """Tune the prices, and begin the proof of the highest bound that the time affords."""
        budget, began = self._run.budget, self._run.budget.elapsed
        seconds = _TUNING_SHARE * budget.remaining
        while True:
            self._take_prices()
            optimum = self._try(cost, max(_LEMMA_STEPS * self._price_steps, FEW_STEPS))
            if optimum is not None or self._tuner.done or budget.elapsed - began > seconds:
                break
            self._tuner.improve(float(cost / self._scale), self._effort, budget, 1)
            self._effort *= 2
        steps = min(budget.remaining / self._pace, MAX_STEPS / 2 - self.steps - self.elsewhere)
        close = known >= _CLOSE * cost
        if optimum is None:
            optimum = self._try(cost, steps * _HOPE ** (1 + close))
        guide, needed = self._guide, self._guide.team.work / _WORK_PER_STEP
        log.debug("search proof: %.3g steps wanted, and time for %.3g", needed, steps)
        bound = optimum or 0
        if optimum is None:
            bound = self._climb(cost, known, steps * (_LAST_SHARE if self.bound else _FIRST_SHARE))
            if bound <= known and not self.bound:
                bound = self._climb(cost, known, _LAST_SHARE * steps)
        elif 2 * needed > steps and not self.bound and not close:
            bound = self._climb(optimum, known, _FALLBACK_SHARE * steps)
            if bound <= known:
                self._guide, bound = guide, optimum
        self._whole = bound == optimum
        if bound <= known and not self._whole:
            raise StoppedError
        self._begin(bound)

    def _begin(self, bound: int) -> None:
        lemmas = Lemmas(Bounds(self._prices), self._symmetry)
        self._writer = Writer(lemmas, self._guide, bound - bound % self._component.grain)

    def _new_guide(self) -> Guide:
        memory = self._run.options.memory_limit * 2**19
        return Guide(Team(self._model, self._run.budget, 1, memory), self._component)

    def _try(self, wanted: int, steps: float) -> int | None:
        """Ask a new search for the optimum, up to `wanted`, with the work of so many steps."""
        self._guide = self._new_guide()
        try:
            return self._guide.up_to(
                self._component.everything, wanted, int(steps * _WORK_PER_STEP)
            )
        except StoppedError:
            if self._run.budget.expired:
                raise
            return None

    def _climb(self, cost: int, known: int, steps: float) -> int:
        """Return the highest bound that a new search reaches with the work of so many steps."""
        if self._try(bound := known, steps) is None:
            return known
        guide, grain = self._guide, self._component.grain
        with suppress(StoppedError):
            while bound < cost and (left := int(steps * _WORK_PER_STEP) - guide.team.work) > 0:
                wanted = min(bound + max((cost - bound) // 6 // grain, 1) * grain, cost)
                if (bound := guide.up_to(self._component.everything, wanted, left)) < wanted:
                    break
        return bound

    def _take_prices(self) -> None:
        """Round the newly tuned prices up, and check them as the checker will."""
        budget, scale = self._run.budget, self._scale
        shifts = [math.ceil(Fraction(shift) * scale) for shift in self._tuner.shifts or [0]]
        shifts = [shift + j for j, shift in enumerate(shifts)]  # none are equal
        if shifts != self._prices.shifts:
            self._prices = Prices(self._component, self._prices.level, shifts)
        began, before = budget.elapsed, self.steps
        for j, k, price in self._tuner.tuned():
            if (j, k) not in self._prices.given:
                self._prices.lower(j, k, [math.ceil(Fraction(own) * scale) for own in price])
        if (steps := self.steps - before) > 5 * FEW_STEPS:
            self._pace = (budget.elapsed - began) / steps
        self._price_steps += steps
