"""Shape rows: what the node weights of any tree allow, across all levels and with no graph.

Each level alone could fill all its clusters to the weight t. One tree cannot, because a cluster of
weight t has children of which one weighs at most t / 2.
"""

from collections.abc import Iterator
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from hcf_models.arrays import Floats, Ints, kernel
from hcf_models.formulation.levels.witness import Batch, Children, Family, Witness
from hcf_models.formulation.rows import Rows
from hcf_models.formulation.strong.model import ShapePrices

#: The recurrence takes time quadratic in the levels. Above this many, only prefix rows are used.
MAX_SHAPE = 1000
#: Prices are multiples of one part in this many, so that the recurrence is exact in floats.
_PARTS = 10**6
_MAX_SHAPES = 80


class _Table(NamedTuple):
    """The block of each level and the components of each weight, then scratch space by weight."""

    block: Ints
    roots: Floats
    below: Floats
    value: Floats
    smaller: Ints
    nodes: Floats


class Shape(Family):
    """With a price on `small` and on `heavy` in each block, no tree earns over the best shape.

    A witness holds the prices, for `small` and then for `heavy`.
    """

    name = "shape"

    @cached_property
    def _means(self) -> Ints:
        return np.concatenate((self.columns["small"][:, 0], self.columns["heavy"][:, 0]))

    def _table(self) -> _Table:
        levels, length = self.levels, self.levels.last + 2
        roots = np.bincount(levels.component_weight, minlength=length).astype(np.float64)
        block = np.searchsorted(levels.top, np.arange(length))
        scratch = np.empty(length), np.empty(length), np.empty(length, np.int64), np.empty(length)
        return _Table(block, roots, *scratch)

    def find(self, point: Floats, block: int, tolerance: float) -> Iterator[Witness]:
        if block:
            return
        size, count = np.tile(self.levels.size, 2), 2 * len(self.levels)
        scale = np.append(1 / self.levels.mean, np.full(len(self.levels), 2 / 3)) / np.sqrt(size)
        scale[point[self._means] <= tolerance] = 0.0
        target, best = point[self._means] * size * scale, np.zeros(count)
        scale /= self.levels.weight.sum()
        shapes, shares = np.empty((_MAX_SHAPES, count)), np.zeros(_MAX_SHAPES)
        scratch = np.empty(count), np.empty(count), np.empty(count)
        if _deepest(self._table(), target, scale, tolerance, shapes, shares, best, *scratch):
            largest = max(best[: count // 2].max(), best[count // 2 :].max() / self.levels.last)
            witness = Witness(self.name, 0, 0, np.rint(best / largest * _PARTS).astype(np.int64))
            row = self.rows(Batch([witness]))
            if row.lower[0] - row.activity(point)[0] > tolerance * abs(row.lower[0]):
                yield witness

    def rows(self, batch: Batch) -> Rows:
        prices = batch.items.reshape(len(batch.each), -1) * 1.0
        table, sums = self._table(), np.empty(prices.shape[1])
        most = np.array([_best_shape(table, own, sums) for own in prices])
        most /= _PARTS * float(self.levels.weight.sum())
        values = (prices * np.tile(self.levels.size, 2)).ravel() / _PARTS
        return self.rows_of_terms([(batch.row, np.tile(self._means, len(prices)), -values)], -most)

    def index_of(self, witness: Witness) -> Any:
        small, heavy = (witness.items.reshape(2, -1) / _PARTS).tolist()
        return ShapePrices(tuple(small), tuple(heavy), -float(self.rows(Batch([witness])).lower[0]))

    def describe(self, witness: Witness) -> list[Any]:
        return [self.name, *(witness.items.reshape(2, -1) / _PARTS).tolist()]

    def refined(self, witness: Witness, children: Children) -> list[tuple[Witness, float]]:
        prices = np.repeat(witness.items, 2 * [len(blocks) for blocks in children])
        return [(witness._replace(items=prices), 1.0)]


@kernel
def _best_shape(table: _Table, price: Floats, sums: Floats) -> float:
    """Return the most that a shape earns, and put W times its sums of both means in `sums`.

    `below[s]` is the price of `small` over the levels below s. `value[s]` is the most that a
    subtree of weight s earns on those levels, less s * s * below[s].
    """
    blocks, top = len(price) // 2, len(table.block) - 1
    below, value, count = table.below, table.value, table.nodes
    below[1] = heavy = 0.0
    for s in range(1, top + 1):
        if s > 1:
            below[s] = below[s - 1] + price[table.block[s - 1]]
            heavy += price[blocks + table.block[s - 1]]
        most, smaller = s * heavy - s * s * below[s], 0
        for a in range(1, s // 2 + 1):
            split = value[a] + value[s - a] - 2 * a * (s - a) * below[s]
            if split > most:
                most, smaller = split, a
        value[s], table.smaller[s], count[s] = most, smaller, table.roots[s]
    for i in range(len(sums)):
        sums[i] = 0.0
    earned = small = heavy = 0.0
    for s in range(1, top + 1):
        earned += table.roots[s] * (value[s] + s * s * below[top])
        small += table.roots[s] * s * s
    for s in range(top, 1, -1):
        a = table.smaller[s]
        if a:
            count[a] += count[s]
            count[s - a] += count[s]
            small -= count[s] * 2 * a * (s - a)
        else:
            small -= count[s] * s * s
            heavy += count[s] * s
        sums[table.block[s - 1]] += small
        sums[blocks + table.block[s - 1]] += heavy
    return earned


@kernel
def _deepest(
    table: _Table,
    target: Floats,
    scale: Floats,
    tolerance: float,
    shapes: Floats,
    shares: Floats,
    best: Floats,
    gap: Floats,
    price: Floats,
    sums: Floats,
) -> bool:
    """Seek prices that put the target far above every shape, by Frank and Wolfe's method.

    `gap` is the target less a mixture of shapes. Its positive part gives the next prices.
    """
    depth = tolerance
    for i in range(len(gap)):
        gap[i] = target[i]
    for known in range(len(shapes)):
        norm = 0.0
        for i in range(len(gap)):
            price[i] = max(gap[i], 0.0) * scale[i]
            norm += max(gap[i], 0.0) ** 2
        norm = np.sqrt(norm)
        if 0.8 * norm <= depth:
            break
        excess = -_best_shape(table, price, sums)
        for i in range(len(gap)):
            shapes[known, i] = sums[i] * scale[i]
            excess += max(gap[i], 0.0) * target[i]
        if excess / norm > depth:
            depth = excess / norm
            for i in range(len(gap)):
                best[i] = price[i]
        if known == 0:
            shares[0] = 1.0
            for i in range(len(gap)):
                gap[i] -= shapes[0, i]
        for _ in range(4 + known):
            _remix(shapes, known + 1, shares, gap)
    return depth > tolerance


@kernel
def _remix(shapes: Floats, known: int, shares: Floats, gap: Floats) -> None:
    """Move share from the shape that closes the gap least to the one that closes it most."""
    most, least, gain, loss = 0, 0, -np.inf, np.inf
    for k in range(known):
        closes = 0.0
        for i in range(len(gap)):
            closes += max(gap[i], 0.0) * shapes[k, i]
        if closes > gain:
            most, gain = k, closes
        if closes < loss and shares[k] > 0:
            least, loss = k, closes
    curvature = 1e-300
    for i in range(len(gap)):
        change = shapes[most, i] - shapes[least, i]
        if gap[i] > min(change * shares[least], 0.0):
            curvature += change * change
    moved = min((gain - loss) / curvature, shares[least])
    shares[most] += moved
    shares[least] -= moved
    for i in range(len(gap)):
        gap[i] -= moved * (shapes[most, i] - shapes[least, i])
