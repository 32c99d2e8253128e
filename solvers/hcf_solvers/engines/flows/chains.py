"""How far the clusters of any one tree must fall short of their levels.

A root that sends a(t) at level t gains a(t) (t - z) if its cluster there weighs only z. Follow one
vertex up a binary tree: its clusters form a chain of weights. For a step from p to s let each unit
of weight pay price(s) (s - p) (2p - s). The two sides of a split pay opposite totals, so nothing
is paid in all. The gains therefore add up to at least the sum, over the vertices, of the least gain
and payment of any chain. That is a shortest path over a grid of weights.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from hcf_models.arrays import Floats, Ints, kernel
from hcf_solvers.engines.flows.forests import Allowance
from hcf_solvers.engines.flows.routing import Network

#: The cells of the grid in each block of levels, and the most for all vertices together.
_CELLS, _MOST_CELLS = 8, 60_000
#: The logarithm of the ratio of the weights at which prices are adjusted.
_KNOT = 0.4
#: The vertices that are treated at once.
_CHUNK = 256


class Shortfall(NamedTuple):
    """The least total gain, and the chains that give it."""

    gain: float
    #: For each block and vertex, the mean weight of its cluster.
    cluster: Floats
    #: For each weight of the grid, the logarithm of a factor that improves its price.
    ascent: Floats


class Chains:
    """The grid for the blocks between `ends`. Vertex v's leaf weighs at most `leaf[v]`."""

    def __init__(self, network: Network, ends: Ints, leaf: Ints) -> None:
        weight, self._weight = network.instance.weight, network.weight
        cells = min(_CELLS, _MOST_CELLS // len(weight) + 1)
        inner = np.geomspace(ends[:-1], ends[1:], cells + 1)[1:-1].round().astype(np.int64)
        leaf = np.minimum(leaf, network.component)
        marks = (ends, inner.clip(ends[0], ends[-1]), [weight.min(), leaf.max()])
        exact = np.unique(np.concatenate(marks, axis=None))
        self.grid = grid = exact.astype(float)
        self._width = np.diff(exact).astype(float)[:, None]
        #: Each cell's block, or -1 below the first, and each block's first cell.
        self._block = np.searchsorted(ends, exact[:-1], "right") - 1
        self._first, self._levels = np.searchsorted(exact, ends[:-1]), np.diff(ends)[:, None]
        self._leaf = np.searchsorted(exact, weight, "right") - 1, np.searchsorted(exact, leaf)
        self._top = (
            np.searchsorted(exact, network.component, "right") - 1,
            np.searchsorted(exact, network.component),
        )
        self._payment = (grid[:, None] - grid) * (2 * grid - grid[:, None])
        knots = np.log(grid / grid[-1]) / _KNOT
        self._hats = (1 - abs(knots - np.arange(np.floor(knots[0]), 1)[:, None])).clip(0)

    def shortfall(
        self, amount: Floats, price: Floats, allowances: Sequence[Allowance] = ()
    ) -> Shortfall:
        """Bound the gain for each block's amounts, with a price for the cell below each weight.

        With `allowances`, leaves are trees of any weight.
        """
        grid, width, n = self.grid, self._width, len(self._weight)
        above = np.where(np.append(width, 1) > 1, np.append(price[1:], 0), price)
        payment = np.minimum(self._payment * price[:, None], self._payment * above[:, None])
        gain, largest, cluster = 0.0, 0.0, np.empty_like(amount)
        paid, place = np.zeros(len(grid)), np.arange(len(grid))[:, None]
        for first in range(0, n, _CHUNK):
            some = slice(first, first + _CHUNK)
            weight = self._weight[some]
            mass = self._on_cells(amount[:, some] / weight)
            total, moment = _running(mass), _running(mass * grid[:-1, None])
            inside = _running(mass * (width - 1) / 2)
            arrive = moment + np.vstack((inside[:1], inside[:-1]))
            depart = grid[:, None] * total - moment - np.vstack((inside[1:], inside[-1:]))
            if not allowances:
                least = moment + inside - grid[:, None] * total
                least[place > self._leaf[1][some]] = np.inf
            else:
                each = self._on_cells(np.array([a.each[some] for a in allowances]) / weight)
                once = self._on_cells(np.array([a.once[some] for a in allowances]))
                heaviest = np.append(grid[:-1] + width[:, 0] - 1, grid[-1])[:, None]
                least = arrive + _running(each) + _running(once) / heaviest
                largest += weight @ abs(each).sum(axis=0) + weight @ once.sum(axis=0) / grid[0]
            least[place < self._leaf[0][some]] = np.inf
            before, sizes = np.full(least.shape, -1), np.empty_like(mass)
            _cheapest(grid, payment, total, arrive, depart, least, before)
            _trace(grid, before, self._top[0][some].copy(), weight, sizes, paid)
            ends = [least[top[some], np.arange(len(weight))] for top in self._top]
            gain += weight @ np.minimum(*ends)
            largest += weight @ (grid[-1] * total[-1] + abs(np.tril(payment)).max())
            cluster[:, some] = np.add.reduceat(sizes * width, self._first) / self._levels
        spans = (self._hats * np.diff(grid, prepend=0) / grid).sum(axis=1)
        slope = (self._hats * paid).sum(axis=1) / (spans * self._weight.sum() + 1e-300)
        error = 8 * len(grid) ** 2 * np.finfo(float).eps * largest
        return Shortfall(float(gain - error), cluster, (slope[:, None] * self._hats).sum(axis=0))

    def _on_cells(self, rates: Floats) -> Floats:
        """Sum a quantity, given for each level of each block, over the levels of each cell."""
        return np.asarray(rates[self._block] * (self._width * (self._block >= 0)[:, None]))


def _running(values: Floats) -> Floats:
    """Sum over the cells below each weight of the grid."""
    sums = np.zeros((len(values) + 1, values.shape[1]))
    np.cumsum(values, axis=0, out=sums[1:])
    return sums


@kernel
def _cheapest(
    grid: Floats,
    payment: Floats,
    total: Floats,
    arrive: Floats,
    depart: Floats,
    least: Floats,
    before: Ints,
) -> None:
    """Lower `least` from the value of a leaf to that of the best chain, for each weight and vertex.

    A step from p to s gains depart[p] + arrive[s] - p total[s], or nothing within one cell.
    """
    for s in range(1, len(grid)):
        best, came, sent, arrived = least[s], before[s], total[s], arrive[s]
        for v in range(len(best)):
            depart[s - 1, v] += least[s - 1, v]
            value = least[s - 1, v] + payment[s, s - 1]
            if value < best[v]:
                best[v], came[v] = value, s - 1
        for p in range(s - 1):
            paid, size, departed = payment[s, p], grid[p], depart[p]
            for v in range(len(best)):
                value = departed[v] + arrived[v] + paid - size * sent[v]
                came[v] = p if value < best[v] else came[v]
                best[v] = min(best[v], value)


@kernel
def _trace(
    grid: Floats, before: Ints, place: Ints, weight: Floats, sizes: Floats, paid: Floats
) -> None:
    """Follow the chains down from `place`, noting their weights in each cell and their payments."""
    for cell in range(len(grid) - 2, -1, -1):
        for v in range(len(place)):
            if place[v] == cell + 1 and before[cell + 1, v] >= 0:
                place[v] = before[cell + 1, v]
                share = grid[place[v]] / grid[cell + 1]
                paid[cell + 1] += weight[v] * (1 - share) * (2 * share - 1)
            sizes[cell, v] = grid[place[v]]
            if place[v] == cell:
                sizes[cell, v] = (grid[cell] + grid[cell + 1] - 1) / 2
