"""The LP on triples under a first-order method, in floating point.

It is a proximal method. A step moves a centre to about the feasible point nearest to
centre - step * costs. That point is sought through its multipliers, so that at all times

    point = centre - step * (costs + multiples of the rows) - pull,

where the pull keeps each triple on its simplex. One step is one sweep over the rows and one
projection, since the multipliers of the last step are nearly right for the next.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Container, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import Any, NamedTuple, Protocol, TypeVar

import numpy as np

from hcf_models.arrays import Floats, Ints
from hcf_models.formulation.triples.anchors import RESOLUTION, Anchors, quantise
from hcf_models.formulation.triples.columns import Columns
from hcf_models.formulation.triples.cuts import ANCHORED, draw_violated, drawn_patterns
from hcf_models.formulation.triples.patterns import patterns
from hcf_solvers.engines.triples import steps
from hcf_solvers.engines.triples.pools import Pool, Sums

T = TypeVar("T")

_STEPS_A_ROUND = 14
#: The first step, over the mean difference that the way to resolve a triple makes.
_FIRST_STEP = 0.3
#: The step grows only while the centre's price passes the bound by this share of the gap.
_LAG = 0.1
#: Of the typical excess of a row: the excess that a new row needs, and the slack that all rows get.
#: Slack lets only the rows that matter most keep a multiplier. The bound does not depend on it.
_THRESHOLD, _SLACK = 1.0, 0.3
#: Variables in one piece of work, so that it stays in the processor's cache.
_PIECE = 2**17
_TRIPLES_A_THREAD = 40_000
#: Draws for a cut, in each round, for each family and triple.
_DRAWS = 0.03
#: A variable this near to 0 or 1 is not in doubt.
_DOUBT = 1e-3


class Multipliers(NamedTuple):
    """Rows and their multipliers."""

    pools: list[Pool]
    sums: Sums

    def copy(self) -> Multipliers:
        """Return the same rows with multipliers of their own."""
        pools = [pool._replace(multipliers=pool.multipliers.copy()) for pool in self.pools]
        return Multipliers(pools, Sums(self.sums.rows, self.sums.multipliers.copy()))


class Extra(Protocol):
    """Rows that a user has added, with their multipliers and any variables of their own."""

    def sweep(self, point: Floats, step: float) -> None:
        """Apply Hildreth's update to each row, and project the added variables."""

    def reprice(self, prices: Floats) -> tuple[float, float]:
        """Add the rows' multiples to the prices. Returns their part of `bound` and of `value`."""

    def balance(self, step: float, growth: float) -> None:
        """Take note that the step has grown by a factor, to this length."""


class Stepper:
    """The method's state. `bound` is what the present multipliers give, apart from a constant.

    No row is sought in the families that `skip` names.
    """

    def __init__(
        self,
        columns: Columns,
        costs: Floats,
        centre: Floats,
        most_rows: int,
        *,
        cuts: bool = False,
        skip: Container[str] = (),
        extra: Extra | None = None,
    ) -> None:
        n, count = columns.instance.n, columns.count
        self.columns, self.costs, self.centre, self.most_rows = columns, costs, centre, most_rows
        self.allowed = columns.allowed.copy()
        self.point, self._pull = centre.copy(), np.empty(count)
        self.prices, self._old_centre = np.zeros(count), centre.copy()
        self._ways, self._levels = (0,) * columns.width, np.empty(count, np.int32)
        size, end = _PIECE // 12 * 12, columns.resolutions
        self._pieces = [slice(j, min(j + size, end)) for j in range(0, end, size)]
        self._box = slice(end, count)
        size = max(_PIECE // n**2, 1)
        self._anchors = [range(a, min(a + size, n)) for a in range(0, n, size)]
        own = patterns(columns) + ANCHORED * (cuts and columns.leafy)
        #: For each range of anchors, the rows of each family. The cuts that are drawn come last.
        shards = [own] * len(self._anchors) + [drawn_patterns(columns)] * cuts
        self._shards = [list(map(Pool.empty, shard)) for shard in shards]
        #: Whether to draw cuts, which pays only once the model's own rows gain little.
        self.cutting, self._random = False, np.random.default_rng(0)
        self.sums, self._cuts = Sums([], np.empty(0)), cuts
        self._skip, self._extra = skip, extra
        self._threads = 1
        self._executor: ThreadPoolExecutor | None = None
        ways = costs[:end].reshape(-1, columns.width)[:, :3]
        spread = float(np.ptp(ways, axis=1).mean()) if end else 0.0
        self.step = _FIRST_STEP / max(spread, float(np.abs(costs).mean()) / 100, 1e-290)
        self.excess, self.rounds, self.bound, self.value = 0.1, 0, 0.0, 0.0
        self.restart()
        self._project()

    @property
    def pools(self) -> list[Pool]:
        """The rows of all families."""
        return [pool for shard in self._shards for pool in shard]

    @property
    def rows(self) -> int:
        """The number of rows in use."""
        return sum(len(pool.keys) for pool in self.pools) + len(self.sums.rows)

    @contextmanager
    def threads(self, count: int) -> Iterator[None]:
        """Within the block, share the work among up to `count` threads."""
        self._threads = max(min(count, self.columns.triples // _TRIPLES_A_THREAD), 1)
        try:
            with ThreadPoolExecutor(max(self._threads - 1, 1)) as self._executor:
                yield
        finally:
            self._threads, self._executor = 1, None

    def round(self, target: float, flag: Ints) -> None:
        """Renew the rows, take some steps, and adjust their length. `target` is a tree's cost."""
        self._separate(self.centre if self.rounds else np.clip(self.point, 0, 1), flag)
        for _ in range(_STEPS_A_ROUND):
            if flag[0]:
                break
            self._sweep()
            self._project()
        self.rounds += 1
        primal, dual = self._reprice()
        # The step that makes the centre and the prices move alike is about the best.
        growth = min(max(primal / dual, 2**-4), 2**4) ** 0.25 if dual else 2.0
        if self.value - self.bound < _LAG * (target - self.bound):
            growth = min(growth, 1.0)
        self._balance(growth)
        self.excess = self._typical_excess()

    def restart(self) -> None:
        """Go on from the centre, after a change to the costs, the multipliers or `allowed`."""
        self.point[:] = self.centre
        self._reprice()
        self._balance(1.0)

    def multipliers(self) -> Multipliers:
        """Return a copy that later steps leave alone."""
        return Multipliers(self.pools, self.sums).copy()

    def adopt(self, given: Multipliers) -> None:
        """Take over rows and multipliers in the form that `multipliers` returns."""
        given = given.copy()
        pools = iter(given.pools)
        self._shards = [[next(pools) for _ in shard] for shard in self._shards]
        self.sums = given.sums

    def importance(self) -> Floats:
        """For each variable: how far it is from 0 and 1, times the cost and multipliers on it."""
        resting = np.abs(self.costs)
        for pattern, _, columns, multipliers in self.pools:
            steps.add_rows(columns, np.abs(pattern.coefficients), multipliers, resting)
        return np.maximum(np.minimum(self.centre, 1 - self.centre) - _DOUBT, 0) * resting

    def _each(self, work: Callable[[T], Any], items: Iterable[T]) -> list[Any]:
        """Do the work on each item. Every thread takes the next item when it is free."""
        waiting = iter(list(items))

        def serve() -> list[Any]:
            return [work(item) for item in waiting]

        if self._executor is None:
            return serve()
        others = [self._executor.submit(serve) for _ in range(self._threads - 1)]
        return serve() + [value for other in others for value in other.result()]

    def _separate(self, point: Floats, flag: Ints) -> None:
        columns, allowed, levels = self.columns, self.allowed, self._levels
        self._each(lambda j: quantise(point[j], allowed[j], levels[j]), [*self._pieces, self._box])
        threshold = (_THRESHOLD + _SLACK) * self.excess
        used = sum(int(np.count_nonzero(pool.multipliers)) for pool in self.pools)
        most = max(self.most_rows - used, 0) // len(self.pools)

        def renew(number: int) -> None:
            anchors, shard = Anchors(columns, self._anchors[number], levels), self._shards[number]
            for j, pool in enumerate(shard):
                if not flag[0] and pool.pattern.name not in self._skip:
                    shard[j] = pool.renewed(
                        anchors.violated(pool.pattern, threshold, most), columns
                    )

        self._each(renew, range(len(self._anchors)))
        if self.cutting and not flag[0]:
            count = min(int(_DRAWS * columns.triples) + 200, most + 1)
            least = max(threshold, RESOLUTION)
            found = draw_violated(columns, point, self.importance(), least, count, self._random)
            self._shards[-1] = [
                pool if pool.pattern.name in self._skip else pool.renewed(keys, columns)
                for pool, keys in zip(self._shards[-1], found, strict=True)
            ]
        self.sums = self.sums.renewed(
            columns, point, max(threshold, RESOLUTION), self._cuts, self._skip
        )

    def _sweep(self) -> None:
        """Two threads may lose an update to a variable that they share, until `_balance`."""
        point, step, sums = self.point, self.step, self.sums
        slack = _SLACK * self.excess if self.excess > RESOLUTION else 0.0

        def sweep(shard: list[Pool]) -> None:
            for pattern, keys, columns, multipliers in shard:
                if len(keys):
                    signs = pattern.signs if len(pattern.signs) <= 4 else pattern.coefficients
                    steps.sweep(columns, signs, multipliers, point, step, pattern.most + slack)

        self._each(sweep, self._shards)
        if sums.rows:
            rows = sums.start, sums.columns, sums.coefficients, sums.most
            steps.sweep_sums(*rows, sums.multipliers, point, step)
        if self._extra is not None:
            self._extra.sweep(point, step)

    def _project(self) -> None:
        point, pull, centre, box = self.point, self._pull, self.centre, self._box
        self._each(
            lambda j: steps.project_triples(point[j], pull[j], centre[j], self._ways), self._pieces
        )
        steps.project_box(point[box], pull[box], centre[box])

    def _reprice(self) -> tuple[float, float]:
        """Compute prices and bound afresh. Returns the squared moves of centre and prices."""
        prices, allowed, sums, box = self._pull, self.allowed, self.sums, self._box
        prices[:] = self.costs
        for pattern, _, columns, multipliers in self.pools:
            steps.add_rows(columns, pattern.coefficients, multipliers, prices)
        np.add.at(prices, sums.columns, sums.spread(sums.multipliers))
        extra_least, extra_value = (
            (0.0, 0.0) if self._extra is None else self._extra.reprice(prices)
        )

        def review(j: slice) -> tuple[float, ...]:
            if j is box:
                least = float(np.minimum(prices[j] * allowed[j], 0).sum())
            else:
                least = steps.least_sum(prices[j], allowed[j], self._ways)
            compared = prices[j], self.prices[j], self.centre[j], self._old_centre[j]
            return least, *steps.compare(*compared, allowed[j], self.step)

        found = self._each(review, [*self._pieces, box])
        least, value, primal, dual = map(math.fsum, zip(*found, strict=True))
        constant = float((sums.most * sums.multipliers).sum())
        constant += sum(z.pattern.most * z.multipliers.sum() for z in self.pools if z.pattern.most)
        self.bound, self.value = least + extra_least - constant, value + extra_value - constant
        return primal, dual

    def _balance(self, growth: float) -> None:
        self.step *= growth
        point, pull, centre, prices = self.point, self._pull, self.centre, self.prices

        def balance(j: slice) -> None:
            allowed = self.allowed[j]
            steps.balance(point[j], pull[j], centre[j], prices[j], allowed, self.step, growth)

        self._each(balance, [*self._pieces, self._box])
        if self._extra is not None:
            self._extra.balance(self.step, growth)

    def _typical_excess(self) -> float:
        """Return the mean excess of a sample of the violated rows, weighted by itself."""
        stride = self.rows // 20_000 + 1
        sample = [
            self.centre[columns[::stride]] @ pattern.coefficients - pattern.most
            for pattern, _, columns, _ in self.pools
        ]
        excess = np.maximum(np.concatenate(sample), 0)
        total = float(excess.sum())
        return float((excess**2).sum()) / total if total else self.excess / 4
