"""The search for violated rows of the patterns that have the vertex a, the anchor, in every term.

Once the anchor is fixed, the excess of a row is A[b, c] + B[b, d] + C[d, c] for three planes of
n**2 numbers, so the worst d for all b and c is a max-plus product. It runs on 32-bit integers, the
levels, whose lowest bits carry d.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from hcf_models.arrays import Bools, Ints
from hcf_models.arrays.lanes import (
    LANES,
    Lanes,
    above,
    counting,
    greater,
    greatest,
    lesser,
    load,
    spread,
    store,
)
from hcf_models.arrays.prefetch import prefetch
from hcf_models.formulation.triples.columns import Columns
from hcf_models.formulation.triples.patterns import (
    LENGTH,
    MOST,
    MOST_TERMS,
    PATTERN_SHIFT,
    PATTERNS,
    SIGNS,
    SIZE,
    VERTEX_BITS,
    VERTEX_MASK,
    Pattern,
)
from hcf_models.formulation.triples.positions import (
    NAMES,
    RULED_OUT,
    ZERO,
    Indices,
    R,
    Reals,
    inlined,
    padded,
    pair_of,
    plain_kernel,
    way_of,
)

#: The level of a variable that is 1.
ONE = 2**26
#: Rows that are violated by less cannot be told from those that hold.
RESOLUTION = 3 * 2**9 / ONE
#: The level of a variable that is ruled out. No row with one on its left can bind.
ABSENT = -8 * ONE
#: A view shows a variable by the lines and columns of a plane. It is the number of the variable's
#: name, and what each of its three vertices is: the anchor, the line or the column.
ANCHOR, LINE, COLUMN = range(3)


def _view(name: str, axes: tuple[int, ...]) -> tuple[int, tuple[int, ...]]:
    """Return which of the three planes holds a term, and the view that shows it there."""
    plane = 0 if 3 not in axes else 2 if 2 in axes else 1
    roles = [ANCHOR if axis == 0 else LINE if axis == (1, 1, 3)[plane] else COLUMN for axis in axes]
    unordered = 3 if name == "s" else 2
    return plane, (NAMES.index(name), *sorted(roles[:unordered]), *roles[unordered:], ANCHOR)[:4]


def _tables() -> tuple[Ints, Ints]:
    """Return the views, and for each term of each pattern its plane and the number of its view."""
    views: dict[tuple[int, ...], int] = {}
    places = np.zeros((len(PATTERNS), MOST_TERMS, 2), np.int64)
    for pattern in PATTERNS:
        if all(0 in axes for _, axes in pattern.terms):
            for term, (name, axes) in enumerate(pattern.terms):
                plane, view = _view(name, axes)
                places[pattern.number, term] = plane, views.setdefault(view, len(views))
    return np.array(list(views)), places


_VIEWS, _PLACES = _tables()
_UNORDERED = np.array([pattern.unordered for pattern in PATTERNS])


def violated_rows(
    columns: Columns,
    point: Reals,
    patterns: Sequence[Pattern],
    anchors: range,
    threshold: float,
    most: int,
    fourths: Bools | None = None,
) -> Ints:
    """Return the ascending keys of rows whose excess passes the threshold.

    Each anchor gives at most `most` rows of each pattern, and prefers the worst. The point's values
    are clipped to lie between 0 and 1, and `RULED_OUT` marks a variable that cannot be 1. If
    `fourths` is given, d is tried for an anchor a only where fourths[a, d] holds.
    """
    n = columns.instance.n
    fourths = np.ones((n, n), np.bool_) if fourths is None else fourths
    numbers = np.array([pattern.number for pattern in patterns], np.int64)
    wanted = np.zeros(len(_VIEWS), np.bool_)
    wanted[_PLACES[numbers, :, 1]] = True
    views: Indices = np.empty((len(_VIEWS), n, padded(n)), np.int32)
    planes: Indices = np.empty((3, n, padded(n)), np.int32)
    usable: Indices = np.empty(padded(n + 1), np.int32)
    most = min(most, n * n)
    keys: Ints = np.empty(len(anchors) * len(numbers) * most + n * n + 1, np.int64)
    floor = int(max(threshold, RESOLUTION) * ONE)
    task = numbers, wanted, anchors.start, anchors.stop, floor, most, fourths
    count = _search(point, columns.width, columns.pairs, *task, views, planes, usable, keys)
    return np.sort(keys[:count]) if len(numbers) > 1 else keys[:count]


@plain_kernel
def fill_view(
    point: Reals, width: int, pairs: Indices, view: Ints, anchor: int, levels: Indices
) -> None:
    """Write the levels that a view shows of an anchor. Their bits for a vertex are left at zero."""
    n, stride = levels.shape
    real = point.dtype.type
    zero, one = real(0), real(1)
    name, absent, digits = view[0], pairs[0, 0, 0], _vertex_mask(n)
    for line in range(n):
        fixed = (anchor, line, 0)
        a, b, c = fixed[view[1]], fixed[view[2]], fixed[view[3]]
        moves_b, moves_c = view[2] == COLUMN, view[3] == COLUMN
        if name >= R:
            for first in range(0, stride, LANES):
                columns = counting() + spread(first)
                second, third = columns if moves_b else spread(b), columns if moves_c else spread(c)
                store(levels, line * stride + first, way_of(name, width, spread(a), second, third))
        else:
            for v in range(n):
                levels[line, v] = pair_of(name, pairs, a, b + v * moves_b, c + v * moves_c)
        if view[1] == LINE or view[2] == LINE or view[3] == LINE:
            if line == anchor:
                for v in range(n):
                    levels[line, v] = absent
            elif moves_b or moves_c:
                levels[line, line] = absent
        if moves_b or moves_c:
            levels[line, anchor] = absent
        for v in range(n, stride):
            levels[line, v] = absent
    # The positions lie far apart, so they are fetched a line before they are needed.
    for line in range(n):
        coming = np.uint64(min(line + 1, n - 1))
        for v in range(np.uint64(stride)):
            prefetch(point, np.uint32(levels[coming, v]))
            value = point[np.uint32(levels[np.uint64(line), v])]
            level = np.int32(min(max(value, zero), one) * real(ONE)) & ~digits
            levels[np.uint64(line), v] = level if value > real(RULED_OUT / 2) else ABSENT


@plain_kernel
def add_product(
    excess: Indices, by_bd: Indices, by_dc: Indices, least: int, usable: Indices
) -> None:
    """Add to excess[b, c] the greatest by_bd[b, d] + by_dc[d, c] + d of any d.

    The planes have n lines of `padded(n)` levels, and `usable` has room for n + 1. A sum that
    cannot pass `least` may come out lower.
    """
    n, stride = excess.shape
    ceiling = _greatest_between(by_dc, ZERO, n * stride)
    for b in range(0, n, 4):
        # Four lines at a time share each read of by_dc. The last of the plane may be taken twice.
        e, f, g = min(b + 1, n - 1), min(b + 2, n - 1), min(b + 3, n - 1)
        need = least - ceiling - _greatest_between(excess, b * stride, (g + 1) * stride)
        count = 0
        for d in range(n):
            usable[count] = d
            count += max(by_bd[b, d], by_bd[e, d], by_bd[f, d], by_bd[g, d]) + d > need
        for c in range(0, stride, 2 * LANES):
            b0 = b1 = e0 = e1 = f0 = f1 = g0 = g1 = spread(ABSENT)
            for i in range(count):
                d = usable[i] & VERTEX_MASK  # which tells the compiler that it is not negative
                first = d * stride + c
                left, right = load(by_dc, first) + spread(d), load(by_dc, first + LANES) + spread(d)
                head = spread(by_bd[b, d])
                b0, b1 = greater(b0, left + head), greater(b1, right + head)
                head = spread(by_bd[e, d])
                e0, e1 = greater(e0, left + head), greater(e1, right + head)
                head = spread(by_bd[f, d])
                f0, f1 = greater(f0, left + head), greater(f1, right + head)
                head = spread(by_bd[g, d])
                g0, g1 = greater(g0, left + head), greater(g1, right + head)
            _add_pair(excess, b * stride + c, b0, b1)
            if e > b:
                _add_pair(excess, e * stride + c, e0, e1)
            if f > e:
                _add_pair(excess, f * stride + c, f0, f1)
            if g > f:
                _add_pair(excess, g * stride + c, g0, g1)


@plain_kernel
def _search(
    point: Reals,
    width: int,
    pairs: Indices,
    numbers: Ints,
    wanted: Bools,
    first: int,
    last: int,
    floor: int,
    most: int,
    fourths: Bools,
    views: Indices,
    planes: Indices,
    usable: Indices,
    keys: Ints,
) -> int:
    count, n = ZERO, planes.shape[1]
    for anchor in range(first, last):
        for view in range(len(views)):
            if wanted[view]:
                fill_view(point, width, pairs, _VIEWS[view], anchor, views[view])
        for number in numbers:
            _add_terms(number, views, planes)
            least = MOST[number] * ONE + floor | _vertex_mask(n)
            for v in range(n):
                planes[0, anchor, v] = ABSENT
                if SIZE[number] > 2:
                    planes[0, v, anchor] = planes[0, v, v] = ABSENT
                planes[1, v, anchor] = planes[1, v, v] = planes[2, v, v] = ABSENT
            if SIZE[number] == 4:
                _leave_out(planes, fourths[anchor], usable)
                add_product(planes[0], planes[1], planes[2], least, usable)
            count = _collect(planes[0], number, anchor, least, most, usable, keys, count)
    return count


@inlined
def _add_terms(number: int, views: Indices, planes: Indices) -> None:
    """Sum the terms of a pattern in their planes. A variable on the right is at least zero."""
    area = planes.shape[1] * planes.shape[2]
    for j in range(0, area * (3 if SIZE[number] == 4 else 1), LANES):
        store(planes, j, spread(0))
    for term in range(LENGTH[number]):
        plane, view = _PLACES[number, term, 0] * area, _PLACES[number, term, 1] * area
        sign, floor = spread(SIGNS[number, term]), spread(ABSENT * (SIGNS[number, term] > 0))
        for j in range(0, area, LANES):
            level = greater(load(views, view + j), floor)
            store(
                planes, plane + j, greater(load(planes, plane + j) + sign * level, spread(ABSENT))
            )


@inlined
def _leave_out(planes: Indices, tried: Bools, caps: Indices) -> None:
    """Rule out each d that is not to be tried. `caps` is room for a line."""
    _, n, stride = planes.shape
    for d in range(stride):
        caps[d] = -ABSENT if d < n and tried[d] else ABSENT
    for line in range(n * stride, 2 * n * stride, stride):
        for d in range(0, stride, LANES):
            store(planes, line + d, lesser(load(planes, line + d), load(caps, d)))


@inlined
def _collect(
    excess: Indices,
    number: int,
    a: int,
    least: int,
    most: int,
    room: Indices,
    keys: Ints,
    count: int,
) -> int:
    """List up to `most` rows whose excess passes `least`, from `count` on. Returns their end."""
    n, stride = excess.shape
    size, unordered, bits = SIZE[number], _UNORDERED[number], VERTEX_BITS
    while size > 2 and most < n * n:
        higher = least + (least - MOST[number] * ONE) // 3
        if _count_above(excess, higher, room) <= most * unordered:
            break
        least = higher
    d_mask, start = _vertex_mask(n) * (size == 4), count
    for b in range(a + 1 if unordered > 1 else 0, n):
        head, before = number << PATTERN_SHIFT | a << 4 * bits | b << 3 * bits, count
        lowest = b + 1 if unordered > 2 else 0
        for first in range(0, n, LANES):
            passing = above(load(excess, b * stride + first), spread(least))
            while passing:
                c, passing = first + trailing_zeros(passing), passing & passing - 1
                d = excess[np.uint64(b), np.uint64(c)] & d_mask
                keys[np.uint64(count)] = head | c * (size > 2) << 2 * bits | d << bits
                count += lowest <= c < n
        if size == 2:
            count = min(count, before + 1)
    found = count - start
    if found <= most:
        return count
    for i in range(most):  # rows of about equal excess are thinned evenly
        keys[start + i] = keys[start + i * found // most]
    return start + most


@inlined
def _count_above(excess: Indices, least: int, room: Indices) -> int:
    counts = spread(0)
    for j in range(0, excess.size, LANES):
        counts = counts - (spread(least) - greater(load(excess, j), spread(0)) >> spread(31))
    store(room, 0, counts)
    count = 0
    for lane in range(LANES):
        count += room[lane]
    return count


@inlined
def _greatest_between(levels: Indices, first: int, last: int) -> int:
    top = spread(2 * ABSENT)
    for j in range(first, last, LANES):
        top = greater(top, load(levels, j))
    return int(greatest(top))


@inlined
def _add_pair(levels: Indices, first: int, left: Lanes, right: Lanes) -> None:
    store(levels, first, load(levels, first) + left)
    store(levels, first + LANES, load(levels, first + LANES) + right)


@inlined
def _vertex_mask(n: int) -> int:
    """Return the lowest bits of a level, which are enough to hold a vertex."""
    mask = 1
    while mask < n:
        mask = 2 * mask + 1
    return mask
