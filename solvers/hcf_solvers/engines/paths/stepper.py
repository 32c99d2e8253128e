"""The LP on paths under a proximal method.

A row's multiplier loads its variables, and at all times

    point = centre + step * (load / cost - 1).

The positive part of the point is the y that the multipliers stand for. A sweep moves each
multiplier until y meets its row, and then the centre moves to y. A variable with room to spare
lies below zero, so it does not resist. The constants were tuned on LondonTube and USAir97.
"""

from __future__ import annotations

import math
import threading
from collections.abc import Callable, Iterable, Iterator
from fractions import Fraction
from functools import partial
from typing import NamedTuple, TypeVar

import numpy as np

from hcf_models.arrays import Floats
from hcf_models.formulation.paths.cycles import Cycles
from hcf_models.formulation.paths.layout import CROSSINGS, PathLayout, Singles, edge_webs
from hcf_solvers.engines.paths import steps
from hcf_solvers.engines.paths.finding import Finder, wanted_at
from hcf_solvers.engines.paths.pools import POOL_TERMS, ROW_WORK, WebPool, bytes_of, merged
from hcf_solvers.run.budget import Budget

T = TypeVar("T")

#: A long step keeps the loads within their costs, and a short one moves the multipliers faster. So
#: it shrinks by a factor while the excess of the loads is below a share of the bound's lag behind
#: the centre, and else it grows.
LONGEST_STEP, SHORTEST_STEP, _SHRINK, _EXCESS = 3.0, 0.03, 0.95, 0.4
_SWEEPS = 4
#: The work on new rows over that on sweeps: this much when rows are scarce, and so much more when
#: they abound.
_FINDING, _MORE_FINDING = 1.3, 2.0
#: The work of moving one variable of the centre, in that of one term.
_CENTRE_WORK = 1 / 8
#: In the rates, a similarity or a weight counts as at least this share of the greatest.
_LEAST_COST = 1e-7
#: The bits of the greatest multiplier in a proof.
_BITS = 30
#: No cost is this large. A multiplier that is, or is no number, comes of an overflow.
_ABSURD = 2.0**64
#: Threads share the rows once each can have so many terms. Each then gets some pools.
_TERMS_A_THREAD, _POOLS_A_THREAD = 50_000, 8
#: The variables in one piece of work.
_PIECE = 2**19
#: As an anchor, each vertex counts this share of the mean more than its edges do.
_UNIFORM = 0.1


class WebProof(NamedTuple):
    """Rows with whole multipliers, in units of 2 to the `exponent`, and their bound."""

    bound: Fraction
    exponent: int
    pools: list[WebPool]


class PathStepper:
    """The method's state. `settle` has to come before the first round, and after each."""

    def __init__(self, layout: PathLayout, similarity: Floats, centre: Singles, seed: int) -> None:
        self.layout, self.centre, self._seed = layout, centre, seed
        self.y, self._load = layout.table(), np.zeros(centre.size, np.int64)
        #: Costs are divided by 2 to this power, and lowered by more than their rounding error.
        self._exponent = math.frexp(similarity.max())[1]
        scaled = np.ldexp(similarity, -self._exponent)
        self._similarity = np.where(scaled > 1e-100, scaled * (1 - 2**-50), 0.0)
        self._weight = np.zeros(centre.shape[1])
        self._weight[: len(layout.weight)] = layout.weight
        self._field = steps.Field(self.y.reshape(-1), _rates(scaled), _rates(self._weight))
        webs = edge_webs(layout)
        edges, places, _ = webs.parts()
        self.pools = [WebPool(webs, self._similarity[edges] * self._weight[places] / CROSSINGS)]
        self.cycles, self._anchors = Cycles.of(layout), self._draw_anchors()
        self._finders: list[Finder] = []
        #: `scale` is that of `Finder`, and `visits` counts the anchors so far.
        self.step, self.scale, self.visits = LONGEST_STEP, 1.0, 0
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
        return bytes_of(self.rows, self.terms)

    def round(self, budget: Budget, threads: int, most_bytes: float) -> None:
        """Drop idle rows, add violated ones while the rows take under `most_bytes`, and sweep."""
        threads = min(threads, (self.terms + self.y.size // 64) // _TERMS_A_THREAD + 1)
        del self._finders[threads:]
        for number in range(len(self._finders), threads):
            self._finders.append(
                Finder(self.layout, self.cycles, self._seed + self.visits + number)
            )
        self._drop(budget)
        self._find(budget, most_bytes - self.row_bytes)
        self.pools = merged(self.pools, min(self.terms // (_POOLS_A_THREAD * threads), POOL_TERMS))
        began = budget.elapsed
        for _ in range(_SWEEPS):
            self._sweep(budget)
        self._sweep_seconds = budget.elapsed - began

    def settle(self) -> WebProof:
        """Round the multipliers, and compute their exact bound and the point afresh.

        That also mends the updates which two threads have lost on a variable that they share.
        """
        for _, multipliers in self.pools:
            multipliers[~((multipliers > 0) & (multipliers < _ABSURD))] = 0
        greatest = max((pool.multipliers.max(initial=0) for pool in self.pools), default=0.0)
        exponent = math.frexp(max(greatest, 1e-120))[1] - _BITS
        pools, total, unit = [], 0, 2.0**exponent
        for webs, multipliers in self.pools:
            amounts = np.rint(multipliers / unit).astype(np.int64)
            steps.add_loads(*webs, amounts, self.y.shape[1], self._load)
            pools.append(WebPool(webs, amounts.astype(np.float64)))
            total += CROSSINGS * int(amounts.sum())
        self._field.edge_rate[:] = self.step * _rates(self._similarity)
        costs, centre = (self._similarity, self._weight), self.centre.reshape(-1)
        excess, value = steps.settle(self._load, unit, *costs, centre, self._field)
        lag = value / unit * CROSSINGS / wanted_at(self.scale) - (total - excess)
        factor = _SHRINK if excess < _EXCESS * lag else 1 / _SHRINK
        self.step = min(max(self.step * factor, SHORTEST_STEP), LONGEST_STEP)
        exponent += self._exponent
        return WebProof((total - excess) * Fraction(2) ** exponent, exponent, pools)

    def _draw_anchors(self) -> Iterator[int]:
        """Yield vertices for ever, each about as often as its edges are similar."""
        random, n = np.random.default_rng([self._seed, self.visits]), len(self.layout.weight)
        strength = np.bincount(self.layout.ends.ravel(), self._similarity.repeat(2), n)
        share = np.cumsum(strength + _UNIFORM * strength.mean())
        while True:
            places = (random.permutation(n) + random.random()) * (share[-1] / n)
            yield from np.minimum(np.searchsorted(share, places), n - 1).tolist()

    def _drop(self, budget: Budget) -> None:
        def drop(_: Finder, number: int) -> None:
            self.pools[number] = self.pools[number].used()

        _share(budget, self._finders, drop, range(len(self.pools)))

    def _find(self, budget: Budget, room: float) -> None:
        """Add rows for a share of the work, but leave the time for the sweeps."""
        finders, lock = self._finders, threading.Lock()
        sweeping = _SWEEPS * (self.terms + ROW_WORK * self.rows + _CENTRE_WORK * self.y.size)
        quota = (_FINDING + _MORE_FINDING * self.scale) * sweeping / len(finders)

        def find(finder: Finder) -> None:
            finder.scale, finder.work, finder.room = self.scale, 0.0, room / len(finders)
            while finder.work < quota and finder.room > 0 and not budget.expired:
                with lock:
                    anchor, self.visits = next(self._anchors), self.visits + 1
                finder.visit(anchor, self.y, self._field)
                if budget.remaining < self._sweep_seconds:
                    break

        budget.together([partial(find, finder) for finder in finders])
        self.scale = finders[0].scale
        self.pools += [pool for finder in finders for pool in finder.take()]

    def _sweep(self, budget: Budget) -> None:
        point, centre = self._field.flat, self.centre.reshape(-1)

        def sweep(finder: Finder, pool: WebPool) -> None:
            rows = *pool.webs, pool.multipliers, 0, pool.webs.size
            steps.sweep(*rows, self._field, wanted_at(self.scale), finder.scratch)

        def recentre(_: Finder, first: int) -> None:
            steps.recentre(point[first : first + _PIECE], centre[first : first + _PIECE])

        _share(budget, self._finders, sweep, self.pools)
        pieces = range(0, len(point), _PIECE)
        _share(budget, self._finders[: len(pieces)], recentre, pieces)


def _rates(costs: Floats) -> Singles:
    rates: Floats = 1 / np.maximum(costs, _LEAST_COST * costs.max())
    return rates.astype(np.float32)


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
