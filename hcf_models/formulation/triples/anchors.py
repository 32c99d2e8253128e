"""The search for violated rows of the families on two to four vertices.

Every term of a family holds the vertex a, the anchor. Once that is fixed, the excess of a row is
A[b, c] + B[b, d] + C[d, c] for three matrices, so the worst d for all b and c is a max-plus
product. It runs on 32-bit integers whose lowest bits carry d.
"""

from __future__ import annotations

import numpy as np

from hcf_models.arrays import Bools, Floats, Ints, kernel
from hcf_models.checker.triples.rows import VERTEX_BITS
from hcf_models.formulation.triples.columns import Columns, Indices
from hcf_models.formulation.triples.patterns import VERTEX_MASK, Pattern, keys_of

_ONE = 2**26
#: Rows that are violated by less cannot be told from those that hold.
RESOLUTION = 3 * 2**VERTEX_BITS / _ONE
#: The level of a variable that is ruled out. No row with one on its left can bind.
_ABSENT = -8 * _ONE


class Anchors:
    """Finds violated rows whose anchor lies in a range."""

    def __init__(self, columns: Columns, anchors: range, levels: Indices) -> None:
        self._columns, self._anchors, self._levels = columns, anchors, levels
        self._views: dict[tuple[str, int], Indices] = {}

    def violated(self, pattern: Pattern, threshold: float, most: int) -> Ints:
        """Return the ascending keys of up to `most` rows whose excess passes the threshold."""
        n, first = self._columns.instance.n, self._anchors.start
        planes = np.zeros((3 if pattern.size == 4 else 1, len(self._anchors), n, n), np.int32)
        for (name, axes), sign in zip(pattern.terms, pattern.signs, strict=True):
            others = [axis for axis in axes if axis]
            plane = 0 if 3 not in others else 2 if 2 in others else 1
            view = self._view(name, axes.index(0))
            if others[0] != (3 if plane == 2 else 1):
                view = view.swapaxes(1, 2)
            _add_term(planes[plane], np.ascontiguousarray(view), int(sign))
        least = int((pattern.most + max(threshold, RESOLUTION)) * _ONE) | VERTEX_MASK
        if pattern.size == 4:
            _add_product(planes[0], planes[1], planes[2], first, least, np.empty(n, np.int32))
        keys = np.empty(np.count_nonzero(planes[0] > least) + 1, np.int64)
        amounts = np.empty(len(keys), np.int32)
        count = _collect(planes[0], first, least, pattern.size, keys, amounts)
        wanted = np.ones(count, np.bool_)
        keys, amounts = keys[:count], amounts[:count]
        for order in pattern.symmetries:  # the twin is found too, at its own anchor
            shifts = (VERTEX_BITS * (pattern.size - 1 - axis) for axis in order)
            wanted &= keys < keys_of([keys >> shift & VERTEX_MASK for shift in shifts])
        keys, amounts = keys[wanted], amounts[wanted]
        return np.sort(keys[np.argpartition(-amounts, most)[:most]]) if len(keys) > most else keys

    def _view(self, name: str, place: int) -> Indices:
        """Return a variable's levels by its anchor, and then by its other vertices."""
        if (name, place) not in self._views:
            anchors = slice(self._anchors.start, self._anchors.stop)
            columns = np.moveaxis(self._columns.of[name], place, 0)[anchors]
            view = self._levels.take(columns, mode="wrap")
            if view.ndim == 2:
                view = view[:, :, None].repeat(view.shape[1], axis=2)
            self._views[name, place] = view
        return self._views[name, place]


@kernel
def _collect(
    excess: Indices, first: int, least: int, size: int, keys: Ints, amounts: Indices
) -> int:
    """List the rows on distinct vertices whose excess passes `least`."""
    count = 0
    for a in range(first, first + len(excess)):
        for b in range(excess.shape[1]):
            if b == a:
                continue
            line, pair = excess[a - first, b], a << VERTEX_BITS | b
            if size == 2:
                keys[count], amounts[count] = pair, line[0]
                count += line[0] > least
                continue
            for c in range(len(line)):
                key = (pair << VERTEX_BITS | c) << VERTEX_BITS | line[c] & VERTEX_MASK
                keys[count], amounts[count] = key >> VERTEX_BITS * (4 - size), line[c]
                count += (line[c] > least) & (c != a) & (c != b)
    return count


@kernel
def quantise(point: Floats, allowed: Bools, levels: Indices) -> None:
    """Write a point as the integers that `Anchors` reads."""
    for j in range(len(point)):
        level = np.int32(point[j] * _ONE) & ~VERTEX_MASK
        levels[j] = level if allowed[j] else _ABSENT


@kernel
def _add_term(plane: Indices, levels: Indices, sign: int) -> None:
    total, own, floor = plane.reshape(-1), levels.reshape(-1), _ABSENT if sign > 0 else 0
    for j in range(len(total)):
        total[j] += sign * max(own[j], np.int32(floor))


@kernel
def _add_product(
    excess: Indices, by_bd: Indices, by_dc: Indices, first: int, least: int, usable: Indices
) -> None:
    """Add to excess[a, b, c] the greatest by_bd[a, b, d] + by_dc[a, d, c] + d of any fourth d."""
    n = excess.shape[1]
    best = np.empty(n, np.int32)
    for a in range(len(excess)):
        lines = by_dc[a]
        for d in range(n):
            lines[d, d] = _ABSENT
        ceiling = _ABSENT
        for level in lines.reshape(-1):
            ceiling = max(ceiling, level)
        for b in range(n):
            own, heads, top, count = excess[a, b], by_bd[a, b], _ABSENT, 0
            for c in range(n):
                top, best[c] = max(top, own[c]), _ABSENT
            for d in range(n):
                usable[count] = d
                count += (top + heads[d] + ceiling > least) & (d != b) & (d != a + first)
            # Four lines at a time, so that `best` is read and written less often.
            for i in range(0, count, 4):
                d, e = usable[i], usable[min(i + 1, count - 1)]
                f, g = usable[min(i + 2, count - 1)], usable[min(i + 3, count - 1)]
                at_d, at_e = np.int32(heads[d] + d), np.int32(heads[e] + e)
                at_f, at_g = np.int32(heads[f] + f), np.int32(heads[g] + g)
                for c in range(n):
                    one = max(np.int32(at_d + lines[d, c]), np.int32(at_e + lines[e, c]))
                    two = max(np.int32(at_f + lines[f, c]), np.int32(at_g + lines[g, c]))
                    best[c] = max(best[c], one, two)
            for c in range(n):
                own[c] += best[c]
