"""Vertex prices, which turn into a lower bound for every subset of a component at once.

At the shift q, a set is worth the similarity inside it, less q times the product of the weights of
each of its pairs. The prices of level t pay for the worth of each set that weighs at most t, and
for the similarity that any leaf keeps. So whatever the partition, the prices of S bound the worth
of its parts. Lower prices give better bounds, and they are tuned only as far as the search is hard.
"""

from collections import deque
from collections.abc import Iterator

import numpy as np

from hcf_models.arrays import Floats
from hcf_solvers.engines.search.bits import Record
from hcf_solvers.engines.search.covering import GROWTH, POOL
from hcf_solvers.engines.search.model import MAX_SHIFTS, Model
from hcf_solvers.engines.search.tuning import tune
from hcf_solvers.run.budget import Budget

#: Shifts start at this share of the mean density of a good tree's splits, and rise by this factor.
_FIRST_SHIFT, _SHIFT_FACTOR = 0.6, 1.85
#: Levels above this share of the total weight gain next to nothing from tuned prices.
_TOP_SHARE = 0.5
#: A shift is done when its prices rise by less than this share over two blocks.
_FLAT, _LEAST_TOP = 0.005, 5


class _Shift:
    """The prices of one shift, by block and vertex, of which the first `tuned` blocks are tuned."""

    def __init__(self, shift: float, prices: Floats, slack: float) -> None:
        self.prices, self.tuned, self.done = prices.copy(), 0, False
        self.pool: Record = np.zeros(1, POOL)[0]
        self.pool["shift"], self.pool["slack"] = shift, slack
        self.nodes = np.empty(prices.shape[1] + 1, GROWTH)


class PriceTuner:
    """Keeps the prices in a model's record valid, and improves them on request."""

    def __init__(self, model: Model) -> None:
        self.model = model
        self._plain = _degree_prices(model)
        self._shifts: list[_Shift] = []
        self._publish([0.0], [self._plain])

    @property
    def done(self) -> bool:
        """Whether there is nothing left to tune."""
        return bool(self._shifts) and all(shift.done for shift in self._shifts)

    @property
    def shifts(self) -> list[float]:
        """The densities at which prices are tuned."""
        return [float(shift.pool["shift"]) for shift in self._shifts]

    def tuned(self) -> Iterator[tuple[int, int, list[float]]]:
        """Yield the number of the shift, the block and the prices of all that is tuned."""
        for block in range(len(self._plain)):
            for j, shift in enumerate(self._shifts):
                if block < shift.tuned:
                    yield j, block, shift.prices[block].tolist()

    def improve(self, cost: float, allowance: int, budget: Budget, threads: int) -> None:
        """Spend about `allowance` work on the lowest blocks. A good tree costs about `cost`."""
        if not self._shifts:
            slack = 1e-11 * float(self.model.matrix.sum())
            self._shifts = [_Shift(q, self._plain, slack) for q in _densities(self.model, cost)]
        waiting = deque(shift for shift in self._shifts if not shift.done)
        share = allowance // max(len(waiting), 1)

        def work() -> None:
            while not budget.expired:
                try:
                    shift = waiting.popleft()
                except IndexError:
                    return
                self._tune(shift, share, budget)

        budget.together([work] * max(min(threads, len(waiting)), 1))
        # Prices stay valid at a higher shift, which serves the blocks that are not tuned there.
        tables = [self._plain]
        for shift in self._shifts:
            tables.append(np.vstack((shift.prices[: shift.tuned], tables[-1][shift.tuned :])))
        self._publish([shift.pool["shift"] for shift in self._shifts], tables[1:])

    def _tune(self, shift: _Shift, allowance: int, budget: Budget) -> None:
        model, pool, prices = self.model, shift.pool, shift.prices
        leaves = not model.acyclic and bool((model.matrix[~model.conflicts] > 0).any())
        pool["allowance"] += allowance
        while not shift.done and pool["work"] < pool["allowance"]:
            block = shift.tuned
            prices[block] = self._plain[block]
            if not tune(model.graph, pool, shift.nodes, prices, block, leaves, budget.flag):
                return
            prices[block] += 3 * pool["slack"]  # for what verification let pass, and its rounding
            shift.tuned += 1
            heavy = model.level[shift.tuned] > _TOP_SHARE * model.weight.sum()
            flat = prices[block].sum() < (1 + _FLAT) * prices[max(block - 2, 0)].sum()
            shift.done = heavy or (flat and model.level[block] > _LEAST_TOP * model.weight.mean())

    def _publish(self, shifts: list[float], tables: list[Floats]) -> None:
        model = self.model
        graph, n, level = model.graph, model.n, model.level
        graph["shifts"], graph["shift"][: len(shifts)] = len(shifts), shifts
        for j, table in enumerate(tables):
            paid = np.cumsum(table * np.diff(level)[:, None], axis=0)
            graph["paid"][j, :n, 1 : len(level)] = paid.T
            if model.acyclic:
                surplus = (paid - level[1:, None] * model.floor) / model.weight
                graph["by_surplus"][j, 1 : len(level), :n] = np.argsort(surplus, axis=1)


def _degree_prices(model: Model) -> Floats:
    """Price each vertex at half of the most similarity it can have to a set of a block's weight."""
    ranked = np.argsort(-model.matrix / model.weight, axis=1)
    gained = np.zeros((model.n, model.n + 1))
    used = np.zeros_like(gained)
    np.cumsum(np.take_along_axis(model.matrix, ranked, axis=1), axis=1, out=gained[:, 1:])
    np.cumsum(model.weight[ranked], axis=1, out=used[:, 1:])
    room = np.append(model.level[1:] - 1, model.capacity) - model.weight[:, None]
    room[room < model.weight.min()] = 0
    half = np.column_stack([np.interp(*row) for row in zip(room, used, gained, strict=True)]) / 2
    leaf = np.minimum(half[-1], (model.matrix * ~model.conflicts).sum(axis=1) / 2)
    return np.asarray(np.maximum(half[:-1], model.floor if model.acyclic else leaf))


def _densities(model: Model, cost: float) -> list[float]:
    """Return the shifts: zero, then a geometric series that ends past the densest edge."""
    weight = model.weight
    densest = (model.matrix / np.outer(weight, weight)).max()
    shifts = [0.0, _FIRST_SHIFT * 3 * cost / weight.sum() ** 3]
    while len(shifts) < MAX_SHIFTS and shifts[-1] < densest:
        shifts.append(shifts[-1] * _SHIFT_FACTOR)
    return shifts
