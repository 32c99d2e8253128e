"""One block: the LP on a few of the vertices, and what its rows gain in exact integers."""

import math

import numpy as np

from hcf_models.arrays import Bools, Ints
from hcf_models.formulation.triples.positions import Indices, inlined, plain_kernel
from hcf_solvers.engines.blocks.baseline import Baseline
from hcf_solvers.engines.blocks.nesting import (
    NestingLP,
    Rows,
    Singles,
    Words,
    add_rows,
    position,
    signed,
)
from hcf_solvers.engines.blocks.packing import pack

#: The step is this over the mean range of a triple's worths. Tuned on wdbc and vowel.
_STEP = 1.6
#: The unit of the multipliers is this times that range and the slack. A coarser unit and a greater
#: slack both shorten a certificate, and on vowel this mix of them lost the least.
_UNIT = 0.3
_GREATEST_MANTISSA = 255


class Block:
    """Rising places of a baseline, each in a cell. A triple that meets i cells has `shares[i]`."""

    def __init__(self, base: Baseline, places: Ints, cells: Ints, shares: Ints) -> None:
        self.members, self.triples = len(places), math.comb(len(places), 3)
        self._worth = np.empty((self.triples, 4), np.int64)
        self._scale = np.empty(self.triples, np.float32)
        among = np.ix_(places, places)
        weight, bundle = base.weight[places], base.bundle[places]
        tables = base.grades[among], base.near[among], base.offsets, shares
        ranges = _share_out(weight, bundle, cells, *tables, self._worth, self._scale)
        #: The mean range of a triple's worths, for each unit of its scale.
        self._range = max(ranges / float(self._scale.sum(dtype=np.float64)), 1.0)
        self._lp: NestingLP | None = None

    @property
    def rounds(self) -> int:
        """The rounds that its LP has had."""
        return self._lp.rounds if self._lp else 0

    def round(self, slack: float) -> None:
        """Give its LP one more round."""
        if self._lp is None:
            step = np.float32(_STEP / self._range) / self._scale
            self._lp = NestingLP(self.members, self._worth.astype(np.float32), step, proximal=True)
        self._lp.round(slack)

    def gain_of(self, rows: Rows) -> int:
        """Return by how much these rows lower the sum of the greatest worths."""
        worth = self._worth.ravel().copy()
        add_rows(*rows, worth)
        return _sum_of_greatest(self._worth.ravel()) - _sum_of_greatest(worth)

    def gain(self) -> int:
        """Return what the LP's multipliers gain, when they are rounded to integers."""
        return self._rounded(0, 2**40)[0]

    def written(self, slack: float) -> tuple[int, str]:
        """Return what they gain when they are short enough for a certificate, and their text."""
        unit = _UNIT * slack * self._range * float(self._scale.mean())
        shift = max(round(math.log2(unit)), 0)
        gain, (terms, amounts) = self._rounded(shift, _GREATEST_MANTISSA)
        return gain, pack(terms[:, 3], amounts >> shift, shift, self.members)

    def _rounded(self, shift: int, most: int) -> tuple[int, Rows]:
        assert self._lp is not None
        terms, multipliers = self._lp.multipliers()
        mantissas = np.rint(np.ldexp(multipliers, -shift)).astype(np.int64).clip(0, most)
        rows, worth = Rows(terms, mantissas << shift), self._worth.ravel().copy()
        add_rows(*rows, worth)
        _touch_up(*rows, worth, shift, most << shift)
        return _sum_of_greatest(self._worth.ravel()) - _sum_of_greatest(worth), rows


@plain_kernel
def _share_out(
    weight: Ints,
    bundle: Ints,
    cells: Ints,
    grades: Indices,
    near: Bools,
    offsets: Indices,
    shares: Ints,
    worth: Ints,
    scale: Singles,
) -> float:
    """Write each triple's worths, and how large they tend to be. Returns the sum of the ranges."""
    triple, ranges = 0, 0.0
    for a in range(len(cells)):
        for b in range(a):
            for c in range(b):
                ab, ac = grades[a, b] * weight[c], grades[a, c] * weight[b]
                bc = grades[b, c] * weight[a]
                if bundle[c] < bundle[b] < bundle[a]:
                    i = position(bundle[a], bundle[b], bundle[c])
                    ab, ac, bc = ab + offsets[i], ac + offsets[i + 1], bc + offsets[i + 2]
                met = 1 + (cells[a] != cells[b]) + (cells[c] != cells[a] and cells[c] != cells[b])
                scale[triple] = shares[met] * (weight[a] + weight[b] + weight[c]) / 3
                share = 0 if near[a, b] and near[a, c] and near[b, c] else shares[met]
                worth[triple, 0], worth[triple, 1] = share * ab, share * ac
                worth[triple, 2], worth[triple, 3] = share * bc, 0
                ranges += share * (max(ab, ac, bc) - min(ab, ac, bc))
                triple += 1
    return ranges


@inlined
def _lead(worth: Ints, place: int) -> int:
    """Return by how much a way is worth more than the better of the other two."""
    first, way = place & ~3, place & 3
    one, other = np.uint64(first + (way == 0)), np.uint64(first + 2 - (way == 2))
    return worth[np.uint64(place)] - max(worth[one], worth[other])  # type: ignore[no-any-return]


@plain_kernel
def _touch_up(terms: Words, amounts: Ints, worth: Ints, shift: int, most: int) -> None:
    """Give each row in turn the least multiplier that is best while the others stay.

    More of it gains while its left term leads, and loses once one on the right does.
    """
    for row in range(len(amounts)):
        x, y, z = signed(terms[row, 0]), signed(terms[row, 1]), signed(terms[row, 2])
        left, one, other = _lead(worth, x), -_lead(worth, y), -_lead(worth, z)
        below = min(left, one, other) >> shift << shift
        above = below + (1 << shift)
        better = min(above, left) + min(one - above, 0) + min(other - above, 0) > below
        change = min(max(above if better else below, -amounts[row]), most - amounts[row])
        amounts[row] += change
        worth[x] -= change
        worth[y] += change
        worth[z] += change


@plain_kernel
def _sum_of_greatest(worth: Ints) -> int:
    total = 0
    for triple in range(len(worth) // 4):
        total += max(worth[4 * triple], worth[4 * triple + 1], worth[4 * triple + 2])
    return total
