"""The local search: rounds that divide the hierarchy into windows and try each of them anew.

Every choice is made from the seed and from counts of work, never from the clock or the number of
threads. So a run that its iteration limit ends repeats exactly.
"""

import math
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np

from hcf_models.arrays import Ints
from hcf_solvers.engines.heuristic.hierarchy import PricedHierarchy
from hcf_solvers.engines.heuristic.multilevel import can_slide
from hcf_solvers.engines.heuristic.overlays import regroup, tournament, tournament_iterations
from hcf_solvers.engines.heuristic.problem import Problem
from hcf_solvers.engines.heuristic.regrafting import TIE
from hcf_solvers.engines.heuristic.subsets import FEW
from hcf_solvers.engines.heuristic.trials import (
    LARGE,
    MULTILEVEL,
    SETTLING,
    STEPS,
    Trial,
    anneal,
    descend,
    isolate,
    restart,
    sliding,
    solve_exactly,
)
from hcf_solvers.engines.heuristic.windows import Window, spliced, windows
from hcf_solvers.run.budget import Budget
from hcf_solvers.run.options import Options

#: The most steps of one round, unless a single trial needs more: a few seconds.
_ROUND_STEPS = 3 * 10**8
_SMALLEST_WINDOW = 30
_MOST_TRIALS = 32
#: The opening descent goes on while a round gains this share of the cost.
_STEEP = 3e-3
#: A kind of round that has had no turn is expected to gain this share in each iteration.
_PROMISE = 3e-4
#: The search has stalled after this many iterations for each vertex, or this many steps, that
#: together gain less than `_FLAT` of the cost.
_PATIENCE, _PATIENCE_STEPS, _FLAT = 60, 10**9, 1e-6
#: Tournaments begin after this many iterations, get this share of them, and have so many stages.
_OPENING, _TOURNAMENT_SHARE, _MOST_STAGES = 150, 0.55, 3


@dataclass
class _Plan:
    """A kind of round, with its gain for each iteration when it last had its turn."""

    size: int
    trial: Trial
    rate: float
    turn: int = 0


def _plans(problem: Problem, rate: float) -> list[_Plan]:
    """Pair each size of window with each trial, so that even the first few differ in both."""
    n = problem.n
    sizes = [size for k in range(n.bit_length()) if (size := n // (3 * 6**k)) >= _SMALLEST_WINDOW]
    trials: list[Trial]
    if n > LARGE:  # the whole has had the opening rounds
        sizes, trials = [*sizes, 2 * n], [descend, restart, regroup, anneal]
    else:
        sizes, trials = [2 * n, *sizes], [anneal, restart]
    if problem.forbids:
        trials.append(isolate)
    return [
        _Plan(size, trials[(lap + k) % len(trials)], rate)
        for lap in range(len(trials))
        for k, size in enumerate(sizes)
    ]


class Rounds:
    """Iterate over this to search. Each cheaper hierarchy is yielded as merges."""

    def __init__(self, problem: Problem, merges: Ints, options: Options, budget: Budget) -> None:
        self._problem, self._threads, self._budget = problem, options.threads, budget
        self._random = np.random.default_rng(options.seed)
        self._limit = 2**62 if options.iterations is None else options.iterations
        self._merges, self._cost = merges, math.inf
        self._longest = max(_ROUND_STEPS // (STEPS * problem.size), SETTLING)
        #: The iterations done so far.
        self.used = 0
        self._in_tournaments = 0

    @property
    def at_limit(self) -> bool:
        """Whether the iterations are used up."""
        return self.used >= self._limit

    def __iter__(self) -> Iterator[Ints]:
        if self._problem.n > 2 and not self._over():
            self._cost = PricedHierarchy(self._problem, self._merges).cost
            for gain in self._gains():
                if gain > 0:
                    yield self._merges
                if self._over():
                    break

    def _over(self) -> bool:
        return self.at_limit or self._cost <= 0 or self._budget.expired

    def _gains(self) -> Iterator[float]:
        """Run one round after another until they stall, and yield the gain of each."""
        n = self._problem.n
        if n > LARGE:
            yield from self._opening()
        plans = _plans(self._problem, _PROMISE * self._cost)
        patience = min(_PATIENCE * n, _PATIENCE_STEPS // (STEPS * self._problem.size))
        turn, mark = 0, math.inf
        while self._cost < mark * (1 - _FLAT):
            mark, since, first = self._cost, self.used, turn
            while self._cost >= mark * (1 - _FLAT):
                if self.used - since >= patience and all(plan.turn > first for plan in plans):
                    yield self._round(FEW, [solve_exactly], 1, 0)
                    break
                if n > LARGE and (stages := self._stages_due()) is not None:
                    yield self._tournament(stages)
                turn += 1
                best, oldest = max(plans, key=lambda p: p.rate), min(plans, key=lambda p: p.turn)
                yield self._follow(best if turn % 2 and best.rate > 0 else oldest, turn)

    def _opening(self) -> Iterator[float]:
        """Start again from sparse cuts, and descend. In a mesh, try uneven cuts too."""
        size = 2 * self._problem.n
        yield (gain := self._round(size, [descend, restart], SETTLING, 2 * SETTLING))
        while gain > _STEEP * self._cost:
            yield (gain := self._round(size, [descend], SETTLING, SETTLING))
        if can_slide(self._problem, self._merges, self._budget.flag):
            for depth in 1, 0:
                yield self._round(size, [sliding(depth)], 2 * MULTILEVEL, 0)

    def _stages_due(self) -> int | None:
        """Return the size of the tournament that is due. It may take as long as all before it."""
        if self.used < _OPENING or self._in_tournaments > _TOURNAMENT_SHARE * self.used:
            return None
        allowance = min(self.used, self._limit - self.used)
        fitting = (k for k in range(_MOST_STAGES + 1) if tournament_iterations(k) <= allowance)
        return max(fitting, default=None)

    def _tournament(self, stages: int) -> float:
        self._in_tournaments += tournament_iterations(stages)
        if (arena := self._arena()) is None:
            return 0.0
        holder = PricedHierarchy(arena.problem, arena.merges)
        if holder.cost <= 0:
            return 0.0
        with ThreadPoolExecutor(self._threads) as pool:
            merges = tournament(holder, stages, self._random, self._budget, pool).merges()
        self.used += tournament_iterations(stages)
        cost = PricedHierarchy(arena.problem, merges).cost
        if cost >= holder.cost * (1 - TIE):
            return 0.0
        self._merges = spliced(self._merges, [arena._replace(merges=merges)])
        self._cost = PricedHierarchy(self._problem, self._merges).cost
        return holder.cost - cost

    def _arena(self) -> Window | None:
        """Return the whole as a window, or one of the large windows between the groups."""
        problem = self._problem
        if not problem.grouped:
            return Window(problem, self._merges, np.arange(2 * problem.n - 1))
        found = windows(problem, self._merges, 2 * problem.n, self._random, self._budget)
        large = [window for window in found if window.problem.n > LARGE]
        return large[self._random.integers(len(large))] if large else None

    def _follow(self, plan: _Plan, turn: int) -> float:
        """Run a round of a plan. Rounds grow as the search goes on, and so may their trials."""
        before, allowance = self.used, min(max(self.used // 4, 40), self._longest)
        length = min(max(self._longest, 2 * SETTLING), 10)
        length = int(length * max(allowance / (2 * length), 1) ** self._random.random())
        if plan.trial is descend:
            length = allowance = min(allowance, 10)
        gain = self._round(plan.size, [plan.trial], length, allowance)
        plan.rate, plan.turn = gain / max(self.used - before, 1), turn
        return gain

    def _round(self, size: int, trials: Sequence[Trial], length: int, allowance: int) -> float:
        """Give each window at least one trial of `length` iterations, and keep its best result.

        The costliest windows get more, up to about `allowance` iterations of the whole problem.
        """
        budget, left = self._budget, self._limit - self.used
        length, allowance = min(length, left), min(allowance, left)
        parts, costs = [], []
        for window in windows(self._problem, self._merges, size, self._random, budget):
            if (cost := PricedHierarchy(window.problem, window.merges).cost) > 0:
                parts.append(window)
                costs.append(cost)
        if budget.expired:
            return 0.0
        shares = np.array([window.problem.size for window in parts]) / self._problem.size
        wanted = np.array(costs) / self._cost * allowance / (length * shares)
        chosen = np.repeat(np.arange(len(parts)), wanted.round().clip(1, _MOST_TRIALS).astype(int))
        seeds = self._random.integers(2**63, size=len(chosen))

        def attempt(task: int) -> tuple[float, Window]:
            window, random = parts[chosen[task]], np.random.default_rng(seeds[task])
            if budget.expired:
                return math.inf, window
            found = trials[task % len(trials)](
                window.problem, window.merges, length, random, budget
            )
            merges = found.merges()
            if not budget.expired:  # running sums drift where similarities differ by many digits
                found = PricedHierarchy(window.problem, merges)
            return found.cost, window._replace(merges=merges)

        gain = 0.0
        with ThreadPoolExecutor(self._threads) as pool:
            results = list(pool.map(attempt, range(len(chosen))))
        for k, (cost, window) in zip(chosen.tolist(), results, strict=True):
            if cost <= costs[k]:
                gain += costs[k] - cost if cost < costs[k] * (1 - TIE) else 0.0
                costs[k], parts[k] = cost, window
        self._merges = spliced(self._merges, parts)
        self._cost -= gain
        if gain > self._cost:
            self._cost = PricedHierarchy(self._problem, self._merges).cost
        self.used += max(round(length * shares[chosen].sum()), 1)
        return gain
