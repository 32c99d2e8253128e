"""What the blocks of a proof gain. Each is a set of vertices with rows of its own.

A block gets a share of the worth of each of its triples, and the shares of a triple add up to at
most 1. The greatest of a sum is at most the sum of the greatest, so the blocks' gains add up.
"""

import itertools
import math
from collections import Counter
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any

from ..problem import require
from .bundles import Bundles
from .rows import MAX_MEMBERS, add_rows, by_pair, read_rows

#: A short file must not ask for endless work: its blocks hold each triple so often on average.
MAX_OVERLAP = 4
MAX_SHARING = 2**16

#: `worth[a][b][c]` is what a tree gets for r(ab, c) = 1.
Worth = list[list[list[int]]]


class Cover:
    """Blocks that are unions of cells. The vertex at place i of the order lies in cell i mod cells.

    Three cells lie in at most one block, two in `sharing[0]` blocks, and one in `sharing[1]`.
    """

    def __init__(
        self,
        given: Mapping[str, Any],
        order: Sequence[int],
        grades: Sequence[Sequence[int]],
        weight: Sequence[int],
        near: Sequence[int],
        bundles: Bundles | None,
    ) -> None:
        self._order, self._grades, self._near, self._bundles = order, grades, near, bundles
        self._weight = [weight[v] for v in order]
        self._cells, self._blocks = given["cells"], given["blocks"]
        by_two, by_one = given["sharing"]
        require(type(self._cells) is int and 0 < self._cells <= len(order), "the cells are wrong")
        fine = all(type(z) is int and 0 < z <= MAX_SHARING for z in (by_two, by_one))
        require(fine, "the sharing is out of range")
        self._require_shared_out(by_two, by_one)
        self._whole = math.lcm(by_two, by_one)
        #: A triple's share, by the number of cells that it meets.
        self._share = {3: self._whole, 2: self._whole // by_two, 1: self._whole // by_one}

    def gain(self) -> Fraction:
        """Return by how much the rows lower the most that a tree can be spared."""
        total = 0
        for block in self._blocks:
            places = self._places(block["cells"])
            rows, worth = read_rows(block["rows"], len(places)), self._worth(places)
            total += _sum_of_greatest(worth)
            add_rows(rows, worth)
            total -= _sum_of_greatest(worth)
        return Fraction(total, self._whole)

    def _places(self, cells: Sequence[int]) -> list[int]:
        return sorted(i for cell in cells for i in range(cell, len(self._order), self._cells))

    def _require_shared_out(self, by_two: int, by_one: int) -> None:
        """Refuse blocks that would use more than the whole of some triple, or take too long."""
        ones: Counter[int] = Counter()
        twos: Counter[tuple[int, int]] = Counter()
        #: For two cells, the cells of all blocks so far that hold both, as bits.
        beside: dict[tuple[int, int], int] = {}
        work = MAX_OVERLAP * len(self._order) ** 3
        for block in self._blocks:
            cells = block["cells"]
            known = all(type(cell) is int and 0 <= cell < self._cells for cell in cells)
            require(known and cells == sorted(set(cells)), "a block must list cells, rising")
            size = len(self._places(cells))
            require(size <= MAX_MEMBERS, f"a block has more than {MAX_MEMBERS} vertices")
            work -= size**3
            require(work >= 0, "the proof asks for too much work")
            members = sum(1 << cell for cell in cells)
            ones.update(cells)
            for pair in itertools.combinations(cells, 2):
                earlier = beside.get(pair, 0)
                require((earlier & members).bit_count() <= 2, "two blocks share three cells")
                beside[pair] = earlier | members
                twos[pair] += 1
        require(max(twos.values(), default=0) <= by_two, "two cells lie in too many blocks")
        require(max(ones.values(), default=0) <= by_one, "a cell lies in too many blocks")

    def _worth(self, places: Sequence[int]) -> Worth:
        """Return a block's shares. It leaves alone the triples that one leaf may hold."""
        cells = [i % self._cells for i in places]
        weight = [self._weight[i] for i in places]
        vertices = [self._order[i] for i in places]
        shares = {
            (one, other): [self._share[len({one, other, third})] for third in cells]
            for one, other in itertools.product(set(cells), repeat=2)
        }
        bundle = [self._bundles.of[i] for i in places] if self._bundles else []

        def line(a: int, b: int) -> list[int]:
            grade, share = self._grades[places[a]][places[b]], shares[cells[a], cells[b]]
            if self._bundles:
                offset = self._bundles.offset[bundle[a]][bundle[b]]
                return [(grade + offset[g]) * z for g, z in zip(bundle, share, strict=True)]
            u, v = vertices[a], vertices[b]
            if self._near[u] >> v & 1:
                both = self._near[u] & self._near[v]
                share = [0 if both >> x & 1 else z for x, z in zip(vertices, share, strict=True)]
            return [grade * w * z for w, z in zip(weight, share, strict=True)]

        return by_pair(len(places), line)


def _sum_of_greatest(worth: Worth) -> int:
    """Return the sum, over the triples c < b < a, of the greatest worth of their three ways."""
    # turned[a][b][c] is worth[a][c][b], for c < a.
    turned = [list(zip(*plane[:a], strict=True)) for a, plane in enumerate(worth)]
    total = 0
    for a, plane in enumerate(worth):
        for b in range(1, a):
            ways = zip(turned[b][a], turned[a][b], plane[b], strict=False)
            total += sum([x if x > y and x > z else y if y > z else z for x, y, z in ways])
    return total
