"""Which vertices are further apart than a diameter allows, in exact numbers."""

import heapq
import math
from collections.abc import Collection, Mapping, Sequence
from fractions import Fraction
from typing import Any

from .rationals import rational, require

#: Part of the definition of the diameter class: a distance may pass the limit by this share.
SLACK = Fraction(1, 10**9)


class Distances:
    """A metric and the `reach` that the distances within a leaf must not pass."""

    reach: float | Fraction

    def far(self, u: int, v: int) -> bool:
        """Are two vertices further apart than the reach?"""
        raise NotImplementedError

    def radii(self, vertices: Collection[int]) -> Mapping[int, float]:
        """Bound the distance of each vertex from one common point, from above."""
        return dict.fromkeys(vertices, math.inf)

    def any_far(self, vertices: Collection[int]) -> bool:
        """Are any two too far apart? Two whose radii add up to the reach or less are not."""
        radius = self.radii(vertices)
        order = sorted(vertices, key=radius.__getitem__, reverse=True)
        for i, u in enumerate(order):
            for j in range(i + 1, len(order)):
                if radius[u] + radius[order[j]] <= self.reach:
                    break
                if self.far(u, order[j]):
                    return True
        return False


def reach_of(limit: object) -> Fraction:
    """Return the greatest distance that counts as within a limit."""
    require(rational(limit) >= 0, "the diameter is negative")
    return rational(limit) * (1 + SLACK)


class Paths(Distances):
    """Shortest paths in the whole graph, with the lengths scaled to integers."""

    def __init__(
        self, around: Sequence[Sequence[tuple[int, int]]], lengths: Sequence[Any], reach: Fraction
    ) -> None:
        exact = [rational(length) for length in lengths]
        require(min(exact, default=0) >= 0, "an edge length is negative")
        scale = math.lcm(*{length.denominator for length in exact})
        self._length = [length.numerator * (scale // length.denominator) for length in exact]
        self._around, self.reach = around, math.floor(reach * scale)
        self._balls: dict[int, dict[int, int]] = {}

    def far(self, u: int, v: int) -> bool:
        return v not in self._ball(u)

    def radii(self, vertices: Collection[int]) -> Mapping[int, float]:
        """A vertex beyond the centre's reach gets a radius that spares none of its pairs."""
        ball = self._ball(max(vertices, key=lambda v: len(self._around[v])))
        return {v: ball.get(v, math.floor(self.reach) + 1) for v in vertices}

    def _ball(self, centre: int) -> dict[int, int]:
        if centre not in self._balls:
            found, queue = self._balls.setdefault(centre, {}), [(0, centre)]
            while queue:
                distance, v = heapq.heappop(queue)
                if v not in found:
                    found[v] = distance
                    for u, e in self._around[v]:
                        if u not in found and distance + self._length[e] <= self.reach:
                            heapq.heappush(queue, (distance + self._length[e], u))
        return self._balls[centre]


class Points(Distances):
    """Euclidean distance, with the coordinates scaled to integers."""

    def __init__(self, rows: Sequence[Sequence[Any]], reach: Fraction) -> None:
        exact = [[rational(value) for value in row] for row in rows]
        scale = math.lcm(*{value.denominator for row in exact for value in row}) << 16
        self._at = [[int(value * scale) for value in row] for row in exact]
        self.reach, self._square = math.floor(reach * scale), math.floor((reach * scale) ** 2)

    def far(self, u: int, v: int) -> bool:
        return _squared_distance(self._at[u], self._at[v]) > self._square

    def radii(self, vertices: Collection[int]) -> Mapping[int, float]:
        axes = zip(*(self._at[v] for v in vertices), strict=True)
        middle = [(min(axis) + max(axis)) // 2 for axis in axes]
        return {v: math.isqrt(_squared_distance(self._at[v], middle)) + 1 for v in vertices}


def _squared_distance(one: Sequence[int], other: Sequence[int]) -> int:
    return sum((a - b) ** 2 for a, b in zip(one, other, strict=True))


class Table(Distances):
    """Distances as listed, where null is infinity. They need not obey the triangle inequality."""

    def __init__(
        self, rows: Sequence[Sequence[Any]], place: Sequence[int], reach: Fraction
    ) -> None:
        self._rows, self._place, self.reach = rows, place, 0
        self._limit, self._surely_near = reach, float(reach) / (1 + 1e-12)

    def far(self, u: int, v: int) -> bool:
        i, j = self._place[u], self._place[v]
        return i != j and (self._beyond(self._rows[i][j]) or self._beyond(self._rows[j][i]))

    def _beyond(self, distance: Any) -> bool:
        if type(distance) is float and 0 <= distance < self._surely_near:
            return False
        return distance is None or rational(distance) > self._limit


class Renumbered(Distances):
    """The distances among some vertices, which are numbered by their places in a list."""

    def __init__(self, whole: Distances, vertices: Sequence[int]) -> None:
        self._whole, self._vertices = whole, vertices

    def far(self, u: int, v: int) -> bool:
        return self._whole.far(self._vertices[u], self._vertices[v])

    def any_far(self, vertices: Collection[int]) -> bool:
        return self._whole.any_far({self._vertices[v] for v in vertices})
