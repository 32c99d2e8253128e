"""The LP on paths under a proximal method.

A row's multiplier loads its variables, and at all times

    point = centre + step * (load / cost - 1).

The positive part of the point is the y that the multipliers stand for. A sweep moves each
multiplier until y meets its row, and then the centre moves to y. A variable with room to spare
lies below zero, so it does not resist.
"""

from __future__ import annotations

import math
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from fractions import Fraction
from functools import partial
from typing import NamedTuple, TypeVar

import numpy as np

from hcf_models.arrays import Floats
from hcf_models.formulation.paths.cycles import Cycles
from hcf_models.formulation.paths.layout import CROSSINGS, Layout, Singles, edge_webs
from hcf_solvers.engines.paths import steps
from hcf_solvers.engines.paths.finding import Finder
from hcf_solvers.engines.paths.pools import POOL_TERMS, Pool, merged
from hcf_solvers.run.budget import Budget

T = TypeVar("T")

#: Tuned on LondonTube and USAir97: the step, the sweeps in a round, and the work on new rows over
#: that on sweeps.
_STEP, _SWEEPS, _FINDING = 3.0, 4, 2.0
#: In the rates, a similarity or a weight counts as at least this share of the greatest.
_LEAST_COST = 1e-7
#: The bits of the greatest multiplier in a proof.
_BITS = 30
#: Threads share the rows once each can have so many terms.
_TERMS_A_THREAD = 50_000
#: The variables in one piece of work.
_PIECE = 2**19
_UNIFORM = 0.1


class Evidence(NamedTuple):
    """Rows with whole multipliers, in units of 2 to the `exponent`, and their bound."""

    bound: Fraction
    exponent: int
    pools: list[Pool]


class Stepper:
    """The method's state. `value` is the cost of the centre, as of the latest `settle`."""

    def __init__(self, layout: Layout, similarity: Floats, centre: Singles, seed: int) -> None:
        self.layout, self.centre, self._seed = layout, centre, seed
        self.y, self._load = layout.table(), np.zeros(centre.size, np.int64)
        #: Costs are divided by 2 to this power, and lowered by more than their rounding error.
        self._exponent = math.frexp(similarity.max())[1]
        scaled = np.ldexp(similarity, -self._exponent)
        self._similarity = np.where(scaled > 1e-100, scaled * (1 - 2**-50), 0.0)
        self._weight = np.zeros(centre.shape[1])
        self._weight[: len(layout.weight)] = layout.weight
        rates = [
            (rate / np.maximum(cost, _LEAST_COST * max(cost.max(), 0.5))).astype(np.float32)
            for rate, cost in ((_STEP, self._similarity), (1.0, self._weight))
        ]
        self._field = steps.Field(self.y.reshape(-1), *rates)
        webs = edge_webs(layout)
        edges, places, _ = webs.parts()
        self.pools = [Pool(webs, self._similarity[edges] * self._weight[places] / CROSSINGS)]
        self.cycles, self._anchors = Cycles.of(layout), self._draw_anchors()
        self._finders: list[Finder] = []
        self.scale, self.visits, self.value = 1.0, 0, math.inf
        self._sweep_seconds = 0.0

    @property
    def terms(self) -> int:
        """The number of terms in all rows."""
        return sum(len(pool.webs.terms) for pool in self.pools)

    @property
    def rows(self) -> int:
        """The number of rows in use."""
        return sum(pool.webs.size for pool in self.pools)

    @property
    def row_bytes(self) -> int:
        """The memory of one copy of the rows."""
        return 4 * self.terms + 16 * self.rows

    def round(self, budget: Budget, threads: int, most_bytes: float) -> None:
        """Drop idle rows, add violated ones while the rows take under `most_bytes`, and sweep."""
        del self._finders[threads:]
        while len(self._finders) < threads:
            seed = self._seed + self.visits + len(self._finders)
            self._finders.append(Finder(self.layout, self.cycles, seed, self.scale))
        sharing = self._finders[: self.terms // _TERMS_A_THREAD + 1]
        self._drop(budget, sharing)
        self._find(budget, sharing, most_bytes - self.row_bytes)
        self.pools = merged(self.pools, min(self.terms // (8 * len(sharing)), POOL_TERMS))
        began = time.perf_counter()
        for _ in range(_SWEEPS):
            self._sweep(budget, sharing)
        self._sweep_seconds = time.perf_counter() - began

    def settle(self) -> Evidence:
        """Round the multipliers, and compute their exact bound and the point afresh.

        That also mends the updates which two threads have lost on a variable that they share.
        """
        greatest = max((pool.multipliers.max(initial=0) for pool in self.pools), default=0.0)
        exponent = math.frexp(max(greatest, 1e-120))[1] - _BITS
        pools, total, width = [], 0, self.y.shape[1]
        for webs, multipliers in self.pools:
            amounts = np.rint(np.ldexp(multipliers, -exponent)).astype(np.int64)
            steps.add_loads(*webs, amounts, width, self._load)
            pools.append(Pool(webs, amounts.astype(np.float64)))
            total += CROSSINGS * int(amounts.sum())
        costs, centre = (self._similarity, self._weight), self.centre.reshape(-1)
        excess, value = steps.settle(self._load, 2.0**exponent, *costs, centre, self._field)
        exponent += self._exponent
        self.value = Fraction(value) * Fraction(2) ** self._exponent
        self.excess = excess * Fraction(2) ** exponent
        return Evidence((total - excess) * Fraction(2) ** exponent, exponent, pools)

    def _draw_anchors(self) -> Iterator[int]:
        """Yield vertices for ever, each about as often as its edges are similar."""
        random, n = np.random.default_rng(self._seed), len(self.layout.weight)
        strength = np.bincount(self.layout.ends.ravel(), self._similarity.repeat(2), n)
        share = np.cumsum(strength + _UNIFORM * strength.mean() + 1e-300)
        while True:
            places = (random.permutation(n) + random.random()) * (share[-1] / n)
            yield from np.minimum(np.searchsorted(share, places), n - 1).tolist()

    def _drop(self, budget: Budget, finders: list[Finder]) -> None:
        def drop(_: Finder, number: int) -> None:
            self.pools[number] = self.pools[number].used()

        _share(budget, finders, drop, range(len(self.pools)))

    def _find(self, budget: Budget, finders: list[Finder], room: float) -> None:
        quota = _FINDING * _SWEEPS * (self.terms + 4 * self.rows + self.y.size / 8) / len(finders)
        lock = threading.Lock()

        def find(finder: Finder) -> None:
            finder.work, finder.scale, taken = 0.0, self.scale, 0
            while finder.work < quota and taken < room / len(finders) and not budget.expired:
                with lock:
                    anchor, self.visits = next(self._anchors), self.visits + 1
                taken += finder.visit(anchor, self.y, self._field)
                if budget.remaining < self._sweep_seconds:
                    break

        budget.together([partial(find, finder) for finder in finders])
        self.scale = finders[0].scale
        self.pools += [pool for finder in finders for pool in finder.take()]

    def _sweep(self, budget: Budget, finders: list[Finder]) -> None:
        wanted, point, centre = finders[0].wanted, self._field.flat, self.centre.reshape(-1)

        def sweep(finder: Finder, pool: Pool) -> None:
            rows = *pool.webs, pool.multipliers, 0, pool.webs.size
            steps.sweep(*rows, self._field, wanted, finder.scratch)

        def recentre(_: Finder, first: int) -> None:
            steps.recentre(point[first : first + _PIECE], centre[first : first + _PIECE])

        _share(budget, finders, sweep, self.pools)
        if not budget.expired:
            _share(
                budget, finders[: len(point) // _PIECE + 1], recentre, range(0, len(point), _PIECE)
            )


def _share(
    budget: Budget, finders: list[Finder], work: Callable[[Finder, T], None], items: Iterable[T]
) -> None:
    """Do the work on each item until the budget ends. A free thread takes the next one."""
    waiting = iter(list(items))

    def serve(finder: Finder) -> None:
        for item in waiting:
            if not budget.expired:
                work(finder, item)

    budget.together([partial(serve, finder) for finder in finders])
