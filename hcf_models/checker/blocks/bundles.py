"""Rows on bundles: each is the mean of the rows on all ways to take one vertex from each bundle.

Such a row changes the worth of r(ab, c) by an offset that depends only on the three bundles.
The sum over all triples then runs on long integers, whose lanes hold one third vertex each.
"""

import itertools
import operator
import struct
from array import array
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from ..problem import require
from .rows import add_rows, by_pair, read_rows

#: Up to this top grade, a lane has 16 bits. Past it, it has 32, and the sum takes twice as long.
NARROW_GRADE = 2**13 - 1
#: So many lanes can be added in a field of two lanes.
_BATCH = 2**16


def greatest_offset(top_grade: int) -> int:
    """Return how far an offset may be from zero, so that a lane keeps its highest bit free."""
    return 3 * top_grade // 2


class Bundles:
    """Stretches of the proof's vertices. `offset[A][B][C]` is added to the worth of r(ab, c)."""

    def __init__(self, given: Mapping[str, Any], n: int, top_grade: int) -> None:
        self._sizes = sizes = given["sizes"]
        whole = all(type(size) is int and size > 0 for size in sizes) and sum(sizes) == n
        require(whole, "the bundles must hold each vertex once")
        rows, count = read_rows(given["rows"], len(sizes)), len(sizes)
        self.of = [bundle for bundle, size in enumerate(sizes) for _ in range(size)]
        self.offset = by_pair(count, lambda *_: array("q", [0]) * count)
        add_rows(rows, self.offset)
        self._bias = bias = greatest_offset(top_grade)
        #: The worth that does not fit in the offsets. Every tree is granted all of it.
        self._granted = 0
        for a, b in itertools.combinations(range(count), 2):
            line, pairs = self.offset[a][b], sizes[a] * sizes[b]
            for c, size in enumerate(sizes):
                # No r is negative, so its worth may be rounded up, or raised to the least offset.
                mean = max(-(-line[c] // (pairs * size)), -bias)
                if mean > bias:
                    self._granted += (mean - bias) * pairs * size
                    mean = bias
                line[c] = mean
        self._bits, self._code = (16, "H") if top_grade <= NARROW_GRADE else (32, "I")

    def most_spared(self, grades: Sequence[Sequence[int]]) -> int:
        """Return the sum, over all triples, of the greatest worth of their three ways."""
        n = len(grades)
        lines = [self._packed(line[:a]) for a, line in enumerate(grades)]
        ends = list(itertools.accumulate(self._sizes, initial=0))
        stretches = list(itertools.starmap(range, itertools.pairwise(ends)))
        total = self._granted
        for low, high in itertools.combinations_with_replacement(stretches, 2):
            total += self._sum_of_lanes(self._greatest(high, low, grades, lines), low.stop)
        return total - self._bias * (n * (n - 1) * (n - 2) // 6)

    def _greatest(
        self, high: range, low: range, grades: Sequence[Sequence[int]], lines: Sequence[int]
    ) -> Iterator[int]:
        """For each a in `high` and b < a in `low`, yield the greatest worth for each c < b.

        Every worth is raised by the bias, so that none is negative.
        """
        first, second, offset = self.of[high.start], self.of[low.start], self.offset
        thirds, highest = range(second + 1), self._bits - 1
        for_ab = self._spread([offset[first][second][third] for third in thirds])
        for_ac = self._spread([offset[first][third][second] for third in thirds])
        for_bc = self._spread([offset[second][third][first] for third in thirds])
        within = (1 << self._bits * low.stop) - 1
        from_a = {a: lines[a] & within for a in high}
        for b in low:
            before = (1 << self._bits * b) - 1
            ones = before // ((1 << self._bits) - 1)
            guards = ones << highest
            bc = lines[b] + (for_bc & before)
            ab_less_bc = (for_ab & before | guards) - bc
            ac_less_bc = (for_ac & before | guards) - bc
            for a in range(max(high.start, b + 1), high.stop):
                # A lane keeps its guard where the difference is not negative, and only then counts.
                difference = from_a[a] + ac_less_bc
                kept = difference & guards
                more = difference & (kept - (kept >> highest))
                difference = grades[a][b] * ones + ab_less_bc - more
                kept = difference & guards
                yield bc + more + (difference & (kept - (kept >> highest)))

    def _packed(self, values: Sequence[int]) -> int:
        return int.from_bytes(struct.pack(f"<{len(values)}{self._code}", *values), "little")

    def _spread(self, offsets: Sequence[int]) -> int:
        """Return lanes that hold, for each vertex, the offset of its bundle plus the bias."""
        lanes = [(own + self._bias).to_bytes(self._bits // 8, "little") for own in offsets]
        return int.from_bytes(b"".join(map(operator.mul, lanes, self._sizes)), "little")

    def _sum_of_lanes(self, vectors: Iterator[int], lanes: int) -> int:
        """Add the even and the odd lanes apart, so that each has room to carry into the next."""
        fields, size = lanes // 2 + 1, self._bits // 4
        evens = int.from_bytes((b"\xff" * (size // 2)).ljust(size, b"\0") * fields, "little")
        layout, total = f"<{fields}{'I' if size == 4 else 'Q'}", 0
        for whole in vectors:
            even = whole & evens
            for vector in itertools.islice(vectors, _BATCH - 1):
                two = vector + next(vectors, 0)  # their highest bits are free
                whole, even = whole + two, even + (two & evens)
            for half in (even, (whole - even) >> self._bits):
                total += sum(struct.unpack(layout, half.to_bytes(size * fields, "little")))
        return total
