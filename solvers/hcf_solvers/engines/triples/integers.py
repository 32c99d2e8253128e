"""From multipliers in floating point to a bound in exact arithmetic, in one layer or several."""

from __future__ import annotations

import math
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from hcf_models.arrays import Floats, Ints
from hcf_models.formulation.triples.columns import Columns
from hcf_models.formulation.triples.positions import Reals
from hcf_models.problem.instance import Instance
from hcf_solvers.engines.triples.packing import Packed, packed
from hcf_solvers.engines.triples.pools import Multipliers
from hcf_solvers.engines.triples.pricing import Costs, Piece, exponent_of
from hcf_solvers.engines.triples.stepper import Stepper

#: Integers below this are exact as floats.
_EXACT = 2**52
#: Costs are rounded to a unit that is so many bits finer than that of the multipliers.
_FINER = 4


class Layer(NamedTuple):
    """Multipliers that have become part of the costs, in the unit 2**exponent."""

    packed: Packed
    exponent: int
    #: Costs were then cut off at this size.
    reach: float


@dataclass(frozen=True)
class Residual:
    """Every tree costs at least `constant` + costs . point, where its variables are allowed.

    Floats cannot close a gap of 1e-12 of their size, so `settled` moves the leading digits of the
    multipliers into the costs. What is left is a problem of the same kind in far smaller numbers.
    """

    #: Every tree's cost is a multiple of this.
    unit: Fraction
    constant: Fraction
    costs: Costs
    layers: tuple[Layer, ...] = ()
    #: What is left of the similarities, exactly, over one denominator. None stands for all.
    rest: tuple[list[int], int] | None = None

    @classmethod
    def of(cls, columns: Columns) -> Residual:
        """Return the model itself."""
        instance = columns.instance
        constant = instance.weighted_sum(np.full(instance.m, instance.total_weight))
        if instance.integer_similarity is None:
            rest = _numerators(instance)
            unit = Fraction(math.gcd(*rest[0]), rest[1])
        else:
            rest, unit = None, instance.integer_similarity[1]
        factor = int(np.gcd.reduce(instance.weight))
        return cls(unit * factor, constant, Costs(columns, instance.similarity), (), rest)

    def shortened(self, lp: Stepper, given: Multipliers, loss: float) -> tuple[Multipliers, int]:
        """Round multipliers so far that they may lose about `loss`. Also returns their exponent."""
        wanted = exponent_of(max(loss / (given.rows + 1), float(self.unit) * 2**-100))
        # Rounding can double the multipliers, which makes the finest unit twice as coarse.
        exponent = max(wanted, lp.pricing.exponent_for(self.costs, given, wanted - 2) + 2)
        return _rounded(given, exponent, 0.0), exponent

    def bound(self, lp: Stepper, given: Multipliers, exponent: int) -> Fraction:
        """Return the exact bound in the stepper's branch, from multiples of 2**exponent."""
        finest = lp.pricing.exponent_for(self.costs, given, exponent - _FINER)
        if finest > exponent:
            raise ValueError("the unit of some multipliers is too fine for their size")
        lp.pricing.load(self.costs, given, finest)
        bound = self.constant + lp.pricing.bound(lp.allowed, lp.state)[0]
        return math.ceil(bound / self.unit) * self.unit

    def settled(self, lp: Stepper, keep: float) -> tuple[Residual, Multipliers]:
        """Move each multiplier but about `keep` into the costs. Also returns what they keep."""
        columns, given = self.costs.columns, lp.current
        finest = exponent_of((lp.pricing.heaviest(given) + self.costs.greatest) * 2**-50) + 1
        exponent = max(exponent_of(keep), finest)
        moved = _rounded(given, exponent, keep)
        parts = iter([*(pool.multipliers for pool in moved.pools), moved.sums.multipliers])
        kept = given.changed(lambda multipliers: multipliers - next(parts))
        # The similarities give up digits in a finer unit, since weights multiply what is left.
        heaviest = int(columns.instance.weight.max())
        fine = max(exponent - heaviest.bit_length(), finest)
        # A cost beyond the reach of what is left, of both kinds, decides its variable anyway.
        reach = lp.pricing.heaviest(kept) + 1024 * keep + math.ldexp(4 * heaviest, fine)
        layer = Layer(packed(columns, moved, exponent, lp.crew), fine, reach)
        return self.absorbing(lp, layer, moved), kept

    def absorbing(self, lp: Stepper, layer: Layer, moved: Multipliers) -> Residual:
        """Return the costs with a layer's multipliers added exactly, and then made small."""
        columns, unit = self.costs.columns, math.ldexp(1, layer.exponent)
        pricing, allowed = lp.pricing, lp.allowed
        leading, rest = _divided(*(self.rest or _numerators(columns.instance)), layer.exponent)
        listed = self.costs.listed
        if self.layers and self.layers[-1].exponent < layer.exponent:
            listed = np.floor(np.asarray(listed) / unit) * unit
        whole = Costs(columns, leading, listed, exact=True)
        if not (whole.greatest <= _EXACT * unit and pricing.heaviest(moved) <= 2**61 * unit):
            raise ValueError("a layer's unit is too fine for its numbers")
        pricing.load(whole, moved, layer.exponent)
        reach = math.ceil(min(max(layer.reach / unit, 0), _EXACT))
        listed = np.empty(columns.count)

        def reduce(piece: Piece) -> int:
            prices, free = pricing.prices[piece.own], allowed[piece.own]
            if piece.highest is None:
                taken = np.minimum(prices + reach, 0) * free
                prices -= taken
            else:
                # Every triple takes one of its ways, so their least cost goes into the constant.
                ways = np.where(free, prices, 2**62).reshape(-1, columns.width)
                taken = np.minimum.reduce(list(ways.T))
                prices -= taken.repeat(columns.width)
            listed[piece.own] = np.minimum(prices, reach) * free * unit
            return _sum(taken)

        total = sum(lp.crew.each(reduce, pricing.pieces)) - pricing.limits
        constant = self.constant + total * Fraction(unit)
        costs = Costs(columns, np.array([z / rest[1] for z in rest[0]], np.float64), listed)
        return Residual(self.unit, constant, costs, (*self.layers, layer), rest)


def _rounded(given: Multipliers, exponent: int, keep: float) -> Multipliers:
    """Round to the nearest multiples of 2**exponent. With something to `keep`, leave that much."""
    unit = math.ldexp(1, exponent)

    def nearest(multipliers: Reals) -> Reals:
        scaled = np.multiply(multipliers, 1 / unit, dtype=np.float64)
        whole = np.floor(np.maximum(scaled - keep / unit, 0)) if keep else np.rint(scaled)
        return (whole * unit).astype(multipliers.dtype, copy=False)

    return given.changed(nearest)


def _numerators(instance: Instance) -> tuple[list[int], int]:
    """Return the exact similarities over their common denominator, and that."""
    values = instance.exact_similarity()
    denominator = math.lcm(*{value.denominator for value in values})
    return [z.numerator * (denominator // z.denominator) for z in values], denominator


def _divided(
    numerators: list[int], denominator: int, exponent: int
) -> tuple[Floats, tuple[list[int], int]]:
    """Round fractions up to multiples of 2**exponent. Also returns what is left of them."""
    step = Fraction(2) ** exponent * denominator
    parts = [divmod(-z * step.denominator, step.numerator) for z in numerators]
    leading = np.ldexp(np.array([-whole for whole, _ in parts], np.float64), exponent)
    return leading, ([-rest for _, rest in parts], denominator * step.denominator)


def _sum(values: Ints) -> int:
    """Add up integers without overflow."""
    return (int((values >> 31).sum()) << 31) + int((values & (2**31 - 1)).sum())
