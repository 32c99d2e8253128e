"""The prices that costs and multipliers give, in exact integers, and the bound that follows."""

from __future__ import annotations

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

import numpy as np

from hcf_models.arrays import Bools, Floats, Ints
from hcf_models.formulation.triples.columns import Columns
from hcf_models.formulation.triples.patterns import workspace
from hcf_models.formulation.triples.positions import Reals
from hcf_solvers.engines.triples import steps
from hcf_solvers.engines.triples.crew import Crew
from hcf_solvers.engines.triples.pools import Multipliers

#: Variables in one piece of work, so that it stays in the processor's cache.
_PIECE = 2**16
#: This share of a cost is more than all the rounding errors in it.
_MARGIN = 2.0**-49
_TINY = 2.0**-1000


class Piece(NamedTuple):
    """Some variables: the ways of the triples with their highest vertex in a range, or the rest."""

    own: slice
    highest: range | None


def pieces_of(columns: Columns) -> list[Piece]:
    """Divide the variables. The last piece holds those that follow the triples."""
    n, starts = columns.instance.n, columns.starts
    ends = np.searchsorted(starts, np.arange(_PIECE, columns.resolutions, _PIECE))
    cuts = sorted({0, n, *ends.tolist()})
    ranges = map(range, cuts, cuts[1:])
    pieces = [Piece(slice(int(starts[z.start]), int(starts[z.stop])), z) for z in ranges]
    return [*pieces, Piece(slice(columns.resolutions, columns.count), None)]


@dataclass(frozen=True)
class Costs:
    """What each variable costs: what some `similarity` on the edges gives it, plus one `listed`.

    The first part takes no memory, since it is computed piece by piece.
    """

    columns: Columns
    similarity: Floats | None = None
    listed: Floats | None = None
    #: Whether the floats are the numbers themselves, and so small that their sums are exact.
    exact: bool = False

    @cached_property
    def greatest(self) -> float:
        """A limit on the size of any cost, and of its two parts."""
        size = 0.0
        if self.similarity is not None and len(self.similarity):
            size = (
                3 * float(np.abs(self.similarity).max()) * int(self.columns.instance.weight.max())
            )
        if self.listed is not None:
            size += max(float(self.listed.max()), -float(self.listed.min()))
        return size

    @cached_property
    def _edges(self) -> tuple[Floats, Floats]:
        """The similarities, raised unless they are exact, as a list and as a matrix."""
        assert self.similarity is not None
        raised = self.similarity + np.abs(self.similarity) * _MARGIN * (not self.exact)
        return raised, self.columns.by_pair(raised)

    def of(self, piece: Piece) -> Floats:
        """Return the costs of a piece as a new array. No rounding error makes one too high."""
        if self.similarity is None:
            assert self.listed is not None
            return self.listed[piece.own].copy()
        if piece.highest is None:
            costs = self.columns.other_costs(self._edges[0])
        else:
            costs = self.columns.way_costs(self._edges[1], piece.highest)
        if self.listed is not None:
            listed = self.listed[piece.own]
            costs += listed if self.exact else listed - np.abs(listed) * _MARGIN
        return costs


class Pricing:
    """Room for a price of each variable, as a multiple of 2**`exponent`."""

    def __init__(self, columns: Columns, crew: Crew) -> None:
        self.columns, self.crew, self.pieces = columns, crew, pieces_of(columns)
        self.prices, self.exponent = np.empty(columns.count, np.int64), 0
        #: What the rows take from the constant, in the same unit.
        self.limits = 0

    def exponent_for(self, costs: Costs, given: Multipliers, wanted: int) -> int:
        """Return a unit in which no price passes 2**62. It may overwrite the prices.

        It takes the time to find the finest only if a quick estimate is coarser than `wanted`.
        """
        quick = _exponent_within(given.mass + costs.greatest)
        if quick <= wanted:
            return quick
        return min(_exponent_within(self.heaviest(given) + costs.greatest), quick)

    def heaviest(self, given: Multipliers) -> float:
        """Return a limit on what the multipliers add to any price. It overwrites the prices."""
        exponent = _exponent_within(given.mass)
        self.prices[:] = 0
        self._add(given, math.ldexp(1, -exponent), signed=False)
        lost = 2 * given.rows + float(np.abs(given.sums.coefficients).sum())
        return math.ldexp(int(self.prices.max()) + lost, exponent)

    def load(self, costs: Costs, given: Multipliers, exponent: int) -> None:
        """Compute the prices in a unit from `exponent_for`, to which all is rounded down."""
        self.exponent, scale = exponent, math.ldexp(1, -exponent)

        def write(piece: Piece) -> None:
            own = costs.of(piece)
            own *= scale
            self.prices[piece.own] = np.floor(own, out=own)

        self.crew.each(write, self.pieces)
        self.limits = self._add(given, scale, signed=True)

    def bound(self, allowed: Bools, state: Reals) -> tuple[Fraction, float]:
        """Return the least price of any point, and how much dearer the centre of a state is."""

        def least(piece: Piece) -> tuple[int, int, float]:
            prices, free, own = self.prices[piece.own], allowed[piece.own], state[piece.own]
            if piece.highest is not None:
                return steps.least_sum(prices, free, own, (0,) * self.columns.width)
            gains = np.minimum(prices, 0) * free
            lag = float((prices * np.clip(own, 0, 1) - gains).sum())
            return int((gains >> 31).sum()), int((gains & 2**31 - 1).sum()), lag

        high, low, lag = map(sum, zip(*self.crew.each(least, self.pieces), strict=True))
        total = (high << 31) + low - self.limits
        return total * Fraction(2) ** self.exponent, math.ldexp(lag, self.exponent)

    def weigh(self, costs: Costs, given: Multipliers, state: Reals, doubt: float) -> Floats:
        """For each r: how far its centre is from 0 and 1, times the cost and multipliers on it.

        The result is in units of its own, and takes the place of the prices.
        """
        scale = math.ldexp(1, -_exponent_within(given.mass + costs.greatest))
        self.prices[:] = 0
        self._add(given, scale, signed=False)
        weights = self.prices.view(np.float64)

        def write(piece: Piece) -> None:
            resting = np.abs(costs.of(piece)) * scale + self.prices[piece.own]
            own = state[piece.own]
            weights[piece.own] = np.maximum(np.minimum(own, 1 - own) - doubt, 0) * resting
            if self.columns.leafy:
                weights[piece.own][3::4] = 0

        self.crew.each(write, self.pieces[:-1])
        return weights[: self.columns.resolutions]

    def _add(self, given: Multipliers, scale: float, *, signed: bool) -> int:
        """One thread adds all rows, since two could lose an update."""
        width, pairs, work, limits = self.columns.width, self.columns.pairs, workspace(), 0
        for keys, own in given.pools:
            high, low = steps.add_rows(keys, own, width, pairs, work, scale, signed, self.prices)
            limits += (high << 31) + low
        if given.sums.rows:
            whole: Ints = (given.sums.multipliers * scale).astype(np.int64)
            amounts = given.sums.spread(whole)
            np.add.at(self.prices, given.sums.columns, amounts if signed else np.abs(amounts))
            rows = zip(given.sums.rows, whole.tolist(), strict=True)
            limits += sum(row.most * multiple for row, multiple in rows)
        return limits


def _exponent_within(size: float) -> int:
    """Return the finest unit in which a size is below 2**61."""
    if not math.isfinite(size):
        raise ArithmeticError("the numbers of the LP on triples are not finite")
    return exponent_of(size * 2**-60)


def exponent_of(value: float) -> int:
    """Return the greatest e with 2**e <= value, but at least one whose inverse is a float."""
    return math.frexp(max(value, _TINY))[1] - 1
