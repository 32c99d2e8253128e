"""From multipliers in floating point to a bound in exact arithmetic."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from hcf_models.arrays import Bools, Floats, Ints
from hcf_models.formulation.triples.columns import Columns
from hcf_models.formulation.triples.patterns import Pattern
from hcf_models.formulation.triples.sums import Key
from hcf_models.problem.instance import Instance
from hcf_solvers.engines.triples.stepper import Multipliers
from hcf_solvers.engines.triples.steps import add_rows

_NEVER = np.iinfo(np.int64).max


class Rounded(NamedTuple):
    """Multipliers that are integers times 2**exponent, without the rows that have none."""

    exponent: int
    #: A family, the keys of some of its rows, and their integers.
    pools: list[tuple[Pattern, Ints, Ints]]
    sums: list[tuple[Key, int]]

    @property
    def rows(self) -> int:
        """The number of rows."""
        return sum(len(keys) for _, keys, _ in self.pools) + len(self.sums)


@dataclass(frozen=True)
class Costs:
    """Every tree costs at least constant + floats . point, as far as floats can say it.

    Each float is right to a few units in its last place, or too low. Floats cannot close a gap of
    1e-12 of their size, so `settled` moves the leading digits of the multipliers into the costs.
    What is left is a problem of the same kind in far smaller numbers.
    """

    columns: Columns
    #: Every tree's cost is a multiple of this.
    unit: Fraction
    constant: Fraction
    floats: Floats
    #: The multipliers that are part of these costs.
    layers: tuple[Rounded, ...] = ()
    #: Once there are layers: the costs as Python integers, and their denominator.
    exact: tuple[NDArray[Any], int] | None = None

    @classmethod
    def of(cls, columns: Columns) -> Costs:
        """Return the costs of the model itself."""
        instance = columns.instance
        constant = instance.weighted_sum(np.full(instance.m, instance.total_weight))
        return cls(columns, _cost_unit(instance), constant, columns.costs(instance.similarity))

    @cached_property
    def greatest(self) -> float:
        """The size of the largest float."""
        return float(np.abs(self.floats).max())

    def bound(self, given: Multipliers, allowed: Bools, loss: float) -> tuple[Fraction, Rounded]:
        """Return an exact bound, with multipliers so short that they may lose about `loss`."""
        # No price can pass 2**62 of these units, and no float is off by half of one.
        size = max(_mass(given) * 2**-60, self.greatest * 2**-49, float(self.unit) * 2**-100)
        fine = _exponent(size) + 1
        rows = sum(len(pool.keys) for pool in given.pools) + len(given.sums.rows)
        coarse = min(max(_exponent(max(loss / (rows + 1), size)), fine), fine + 50)
        prices, most, rounded = _loads(self.columns, given, coarse, 0.0)
        prices <<= coarse - fine
        prices += np.floor(np.ldexp(self.floats, -fine) - 0.5).astype(np.int64)
        end = self.columns.resolutions
        least = _least(prices, allowed, self.columns, _NEVER)
        total = _sum(least) + _sum(np.minimum(prices[end:], 0) * allowed[end:])
        total -= most << (coarse - fine)
        return self.constant + total * Fraction(2) ** fine, rounded

    def settled(self, given: Multipliers, allowed: Bools, keep: float) -> Costs:
        """Return costs that hold each multiplier less about `keep`. `given` keeps the rest."""
        columns, end = self.columns, self.columns.resolutions
        exponent = _exponent(max(keep, _mass(given) * 2**-59))
        loads, most, layer = _loads(columns, given, exponent, keep)
        costs, denominator = self.exact or _exact_costs(columns)
        factor = Fraction(2) ** exponent * denominator
        costs = costs * factor.denominator + loads.astype(object) * factor.numerator
        denominator *= factor.denominator

        # Every triple takes one of its ways, so their least cost can go into the constant.
        least = _least(costs, allowed, columns, math.inf)
        costs[:end] -= least.repeat(columns.width)
        moved = least.sum() - most * factor.numerator
        # A cost beyond the reach of the multipliers that are left decides its variable anyway.
        reach = math.ceil(Fraction(_mass(given) + 1024 * keep) * denominator)
        below = np.minimum(costs[end:] + reach, 0)
        moved += below[allowed[end:]].sum()
        costs[end:] -= below
        costs = np.where(allowed, np.minimum(costs, reach), 0)
        floats = (costs / denominator).astype(np.float64)
        constant = self.constant + Fraction(moved, denominator)
        return Costs(
            columns, self.unit, constant, floats, (*self.layers, layer), (costs, denominator)
        )


def _cost_unit(instance: Instance) -> Fraction:
    """Return a number of which every tree's cost is a multiple."""
    factor = int(np.gcd.reduce(instance.weight))
    if instance.integer_similarity is not None:
        return instance.integer_similarity[1] * factor
    values = instance.exact_similarity()
    numerator = math.gcd(*(value.numerator for value in values))
    return Fraction(numerator * factor, math.lcm(*{value.denominator for value in values}))


def _exact_costs(columns: Columns) -> tuple[NDArray[Any], int]:
    similarity = columns.instance.exact_similarity()
    denominator = math.lcm(*{value.denominator for value in similarity})
    return columns.costs(np.array([int(c * denominator) for c in similarity], object)), denominator


def _loads(
    columns: Columns, given: Multipliers, exponent: int, keep: float
) -> tuple[Ints, int, Rounded]:
    """Round multipliers. Returns what they add to the prices, and take from the constant.

    With something to `keep`, each one is that much lower, and is taken out of `given`.
    """

    def integers(multipliers: Floats, lift: float) -> Ints:
        scaled = np.ldexp(np.maximum(multipliers - keep, 0), -exponent)
        whole = np.floor(scaled if keep else scaled + lift)
        if keep:
            multipliers -= np.ldexp(whole, exponent)
        return whole.astype(np.int64)

    loads, pools, most = np.zeros(columns.count, np.int64), [], 0
    for pattern, keys, variables, multipliers in given.pools:
        whole = integers(multipliers, 0.5)
        add_rows(variables, pattern.coefficients.astype(np.int64), whole, loads)
        most += pattern.most * _sum(whole)
        pools.append((pattern, keys[whole > 0], whole[whole > 0]))
    whole = integers(given.sums.multipliers, 0.0)
    np.add.at(loads, given.sums.columns, given.sums.spread(whole))
    used = [(row, m) for row, m in zip(given.sums.rows, whole.tolist(), strict=True) if m]
    rounded = Rounded(exponent, pools, [(row.key, m) for row, m in used])
    return loads, most + sum(row.most * m for row, m in used), rounded


def _mass(given: Multipliers) -> float:
    """Return a limit on what the multipliers add to any price. Rounding can double it."""
    sums = np.abs(given.sums.spread(given.sums.multipliers)).sum()
    return float(sums + sum(2 * pool.multipliers.sum() for pool in given.pools))


def _least(prices: NDArray[Any], allowed: Bools, columns: Columns, never: float) -> NDArray[Any]:
    """Return the least allowed price of each triple."""
    ways: Sequence[slice] = [
        slice(way, columns.resolutions, columns.width) for way in range(columns.width)
    ]
    least = np.where(allowed[ways[0]], prices[ways[0]], never)
    for way in ways[1:]:
        np.minimum(least, prices[way], out=least, where=allowed[way])
    return least


def _sum(values: Ints) -> int:
    """Add up integers without overflow."""
    return (int((values >> 31).sum()) << 31) + int((values & (2**31 - 1)).sum())


def _exponent(value: float) -> int:
    """Return the greatest e with 2**e <= value."""
    return math.frexp(value)[1] - 1
