"""Solves one component by asking for cheaper trees under a rising series of budgets."""

import math
from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from hcf_models.leaves.base import Structure
from hcf_solvers.run import Run
from hcf_solvers.search.model import TOLERANCE, Model
from hcf_solvers.search.parts import Standing
from hcf_solvers.search.prices import Prices
from hcf_solvers.search.team import UNLIMITED, Team

#: The work of the first attempt, which aims straight at the best tree with untuned prices.
FIRST_EFFORT = 1_000_000
#: Tuning gets three times the search's effort at first, and two thirds of it from here on.
_TUNING_SHARE, _AMPLE_EFFORT = 3, 16_000_000
#: Each rung should take about this many times the work of the one before.
_GROWTH = 4.0
#: A rung with less work than this says nothing about that growth.
_NOISE = 200_000
_LONGEST_STEP = 0.06
_BISECTIONS = 6


def climb(run: Run, standing: Standing, structure: Structure) -> Iterator[None]:
    """Improve a component's standing until it is solved, and pause whenever there may be news.

    A budget that no tree is under is a lower bound. The work for one grows exponentially, so the
    lower rungs cost little, and they keep a poor first tree from slowing the search.
    """
    model = Model(standing.part, structure, standing.cost)
    prices, budget, threads = Prices(model), run.budget, run.options.threads
    team = Team(model, budget, threads, run.options.memory_limit * 2**20)
    everything, lower = np.ones(model.n, np.bool_), float(standing.bound / model.unit)

    def ceiling() -> float:
        cost = float(standing.cost / model.unit)
        return cost if model.integral else cost * (1 - TOLERANCE / 4)

    def attempt(below: float, allowance: int) -> bool:
        nonlocal lower
        answer = team.ask(everything, math.ceil(below) if model.integral else below, allowance)
        if answer.upper < ceiling() and (heights := team.heights(answer)) is not None:
            standing.offer(heights * math.gcd(*standing.part.weight.tolist()))
        lower = max(lower, answer.lower)
        if model.integral:
            standing.prove(int(lower) * model.unit)
        elif lower >= ceiling():
            standing.prove(standing.cost, TOLERANCE)
        else:
            standing.prove(Fraction(lower * (1 - TOLERANCE)) * model.unit)
        return answer.finished

    attempt(ceiling(), FIRST_EFFORT)
    if not standing.solved:
        yield
        model.find_automorphisms()
        high = ceiling()
        for _ in range(_BISECTIONS):  # for the highest budget that is refuted at a glance
            below = (lower + high) / 2
            if not attempt(below, _NOISE):
                high = below
    effort, end, rungs = FIRST_EFFORT, 0, _Rungs()
    while not standing.solved:
        yield
        if team.work >= end:
            effort *= 2
            allowance = effort * _TUNING_SHARE if effort < _AMPLE_EFFORT else effort * 2 // 3
            prices.improve(min(ceiling(), 1.5 * lower or math.inf), allowance, budget, threads)
            end = UNLIMITED if prices.done else team.work + effort
        below, began = rungs.next(lower, ceiling()), team.work
        finished = attempt(below, min(end - began, rungs.patience))
        rungs.record(team.work - began, finished)


class _Rungs:
    """Chooses the budgets, so that the work grows by about `_GROWTH` from one to the next."""

    def __init__(self) -> None:
        self._step, self._last, self._spent = _LONGEST_STEP, _NOISE, 0

    @property
    def patience(self) -> int:
        """The work that the present rung may still take, before a lower one is tried."""
        return int(_GROWTH**3 * self._last) - self._spent

    def next(self, lower: float, ceiling: float) -> float:
        """Return the next budget. The last rung, which must be climbed anyway, may be longer."""
        if lower * (1 + self._step) ** 2 >= ceiling:
            return ceiling
        return max(lower * (1 + self._step), ceiling * self._step**2)

    def record(self, work: int, finished: bool) -> None:
        """Take note of an attempt at the present rung."""
        self._spent += work
        if finished:
            growth = math.log(max(self._spent / self._last, 1.1), _GROWTH)
            self._step = min(self._step * min(max(1 / growth, 0.4), 1.5), _LONGEST_STEP)
            self._last, self._spent = max(self._spent, self._last // 2, _NOISE), 0
        elif self.patience <= 0:
            self._step, self._last, self._spent = self._step / 2, self._spent // 8, 0
