"""The inner loops of the first-order method. stepper.py says how they fit together.

A `state` holds the centre and the pull in one number: the centre is the state clipped to lie
between 0 and 1, and the pull is the rest. A variable that is ruled out has the state `RULED_OUT`.
"""

from typing import Any

import numpy as np

from hcf_models.arrays import Bools, Floats, Ints
from hcf_models.arrays.prefetch import prefetch
from hcf_models.formulation.triples.patterns import (
    LENGTH,
    LINE,
    MOST,
    PATTERN_SHIFT,
    SIGNS,
    locate,
)
from hcf_models.formulation.triples.positions import (
    RULED_OUT,
    ZERO,
    Indices,
    Reals,
    inlined,
    plain_kernel,
)

#: An index without a sign spares numba its test for counting from the end.
_at = np.uint64
#: A sweep reads this many stretches of rows in turn, and fetches variables so many rows early.
_STREAMS, _AHEAD = 16, 4
#: Knuth's factor for a linear congruential generator.
_MIXER = 6364136223846793005
_NEVER = 2**63 - 1


@plain_kernel
def sweep(
    keys: Ints,
    multipliers: Reals,
    width: int,
    pairs: Indices,
    work: Indices,
    point: Reals,
    step: float,
    slack: float,
) -> None:
    """Hildreth's update on each short row, with its limit raised by `slack`."""
    first = ZERO
    while first < len(keys):
        count = locate(keys, first, width, pairs, work)
        number = keys[first] >> PATTERN_SHIFT
        own, most = multipliers[first : first + count], MOST[number] + slack
        if number == 0:  # most rows are these, so the compiler gets a loop with constants for them
            _update(ZERO, work, own, point, step, most)
        else:
            _update(number, work, own, point, step, most)
        first += count


@inlined
def _update(
    number: int,
    work: Indices,
    multipliers: Reals,
    point: Reals,
    step: float,
    most: float,
) -> None:
    """Update a located batch. The first three terms of a row stay in registers."""
    real, norm, count, length = point.dtype.type, 0, len(multipliers), LENGTH[number]
    for term in range(length):
        norm += SIGNS[number, term] ** 2
    rate, stride, limit = real(1 / (norm * step)), real(step), real(most)
    one, two, three = real(SIGNS[number, 0]), real(SIGNS[number, 1]), real(SIGNS[number, 2])
    third = 2 * LINE if length > 2 else 0
    # Neighbouring rows share variables, and each would wait for the last. So take distant ones.
    stretch = (count + _STREAMS - 1) // _STREAMS
    for offset in range(stretch):
        row = offset
        while row < count:
            for line in (0, LINE, third):
                prefetch(point, _position(work, line + row + _AHEAD))
            i, j, k = (
                _position(work, row),
                _position(work, LINE + row),
                _position(work, third + row),
            )
            x, y, z = point[i], point[j], point[k]
            excess = one * x + two * y + three * z - limit
            for term in range(3, length):
                excess += real(SIGNS[number, term]) * point[_position(work, term * LINE + row)]
            old = multipliers[_at(row)]
            multipliers[_at(row)] = new = max(old + excess * rate, real(0))
            move = (new - old) * stride
            point[k], point[j], point[i] = z - move * three, y - move * two, x - move * one
            for term in range(3, length):
                point[_position(work, term * LINE + row)] -= move * real(SIGNS[number, term])
            row += stretch


@inlined
def _position(work: Indices, place: int) -> np.uint32:
    return np.uint32(work[_at(place)])


@plain_kernel
def sweep_sums(
    start: Ints,
    columns: Indices,
    coefficients: Floats,
    most: Floats,
    multipliers: Floats,
    point: Reals,
    step: float,
) -> None:
    """Like `sweep`, for rows of any length, each at most its entry in `most`."""
    for row in range(len(multipliers)):
        excess, norm = -most[row], 0.0
        for j in range(start[row], start[row + 1]):
            excess += coefficients[_at(j)] * point[_at(columns[_at(j)])]
            norm += coefficients[_at(j)] * coefficients[_at(j)]
        old = multipliers[row]
        multipliers[row] = new = max(old + excess / (norm * step), 0.0)
        for j in range(start[row], start[row + 1]):
            point[_at(columns[_at(j)])] -= (new - old) * step * coefficients[_at(j)]


@plain_kernel
def project_triples(point: Reals, state: Reals, ways: tuple[int, ...]) -> None:
    """Project each triple onto its simplex, and move the centre there. It has len(ways) entries.

    The projection lowers all entries by one level and cuts them off at zero. That level is the
    greatest of (sum of the k largest - 1) / k, which needs no branch.
    """
    real, width = point.dtype.type, len(ways)
    zero, unit = real(0), real(1)
    for triple in range(len(point) // width):
        i, j, k = _at(width * triple), _at(width * triple + 1), _at(width * triple + 2)
        last = _at(width * triple + width - 1)
        x, y = point[i] + min(state[i], zero), point[j] + min(state[j], zero)
        z, leaf = point[k] + min(state[k], zero), point[last] + min(state[last], zero)
        one, two, three = max(x, y, z), max(x + y, x + z, y + z), x + y + z
        level = real(RULED_OUT)
        if width == 4:
            level = (three + leaf - unit) * real(1 / 4)
            one, two, three = max(one, leaf), max(two, one + leaf), max(three, two + leaf)
        level = max(level, one - unit, (two - unit) * real(1 / 2), (three - unit) * real(1 / 3))
        _land(point, state, i, x - level)
        _land(point, state, j, y - level)
        _land(point, state, k, z - level)
        if width == 4:
            _land(point, state, last, leaf - level)


@inlined
def _land(point: Reals, state: Reals, j: np.uint64, wanted: float) -> None:
    zero: Any = point.dtype.type(0)
    landed = max(wanted, zero)
    point[j], state[j] = landed + landed - max(state[j], zero), wanted


@plain_kernel
def project_box(point: Reals, state: Reals) -> None:
    """Like `project_triples`, for variables that only lie between 0 and 1."""
    zero, unit = point.dtype.type(0), point.dtype.type(1)
    for j in range(len(point)):
        centre = min(max(state[j], zero), unit)
        wanted = point[j] + (state[j] - centre)
        landed = min(max(wanted, zero), unit)
        point[j], state[j] = landed + landed - centre, wanted


@plain_kernel
def balance_triples(
    point: Reals,
    state: Reals,
    prices: Ints,
    allowed: Bools,
    ways: tuple[int, ...],
    step: float,
    growth: float,
) -> None:
    """Restore point = centre - step * prices - pull, after the step has grown by a factor.

    A triple's prices count from that of its leading way, whose point keeps its course. The pull
    takes up the change where it can, which is where the centre is zero.
    """
    width = len(ways)
    for triple in range(len(point) // width):
        top, base, lead = 2 * RULED_OUT, 0, 0.0
        for way in range(width):
            j = _at(width * triple + way)
            own, price = state[j] + 3 * RULED_OUT * (not allowed[j]), prices[j]
            ahead, leads = point[j] - max(own, 0.0), own > top
            top = max(top, own)
            base += (price - base) * leads
            lead += (ahead - lead) * leads
        for way in range(width):
            j = _at(width * triple + way)
            centre, free = max(state[j], 0.0), allowed[j]
            move = growth * lead - step * (prices[j] - base)
            pull = min(move - growth * (point[j] - centre), 0.0) * (centre == 0)
            point[j] = (centre + move - pull) * free
            state[j] = (centre + max(pull, RULED_OUT / 4)) * free + RULED_OUT * (not free)


def balance_box(
    point: Reals, state: Reals, prices: Ints, allowed: Bools, step: float, growth: float
) -> None:
    """Like `balance_triples`, for variables that only lie between 0 and 1."""
    centre, move = np.clip(state, 0, 1), -step * prices
    pull = move - growth * (point - centre)
    pull *= np.where(pull < 0, centre == 0, centre == 1)
    point[:] = (centre + move - pull) * allowed
    state[:] = np.where(allowed, centre + np.clip(pull, RULED_OUT / 4, -RULED_OUT), RULED_OUT)


@plain_kernel
def add_rows(
    keys: Ints,
    multipliers: Reals,
    width: int,
    pairs: Indices,
    work: Indices,
    scale: float,
    signed: bool,
    prices: Ints,
) -> tuple[int, int]:
    """Add the rows to the prices, each the whole part of scale * multiplier times.

    Returns the same multiple of their limits, in multiples of 2**31 and remainders. Unless
    `signed`, every term counts as positive.
    """
    first = high = low = ZERO
    while first < len(keys):
        count = locate(keys, first, width, pairs, work)
        number = keys[first] >> PATTERN_SHIFT
        for term in range(LENGTH[number]):
            sign = SIGNS[number, term] if signed else abs(SIGNS[number, term])
            for row in range(count):
                prefetch(prices, _position(work, term * LINE + row + _STREAMS * _AHEAD))
                whole = np.int64(multipliers[_at(first + row)] * scale)
                prices[_position(work, term * LINE + row)] += sign * whole
        for row in range(count if MOST[number] else 0):
            whole = MOST[number] * np.int64(multipliers[_at(first + row)] * scale)
            high, low = high + (whole >> 31), low + (whole & 2**31 - 1)
        first += count
    return high, low


@plain_kernel
def least_sum(
    prices: Ints, allowed: Bools, state: Reals, ways: tuple[int, ...]
) -> tuple[int, int, float]:
    """Sum the least allowed price of each triple, as its multiples of 2**31 and its remainders.

    Also returns how much dearer the centre is.
    """
    high, low, lag, width = 0, 0, 0.0, len(ways)
    for triple in range(len(prices) // width):
        least = _NEVER
        for way in range(width):
            j = _at(width * triple + way)
            price = prices[j]
            least = min(least, price if allowed[j] else _NEVER)
        for way in range(width):
            j = _at(width * triple + way)
            lag += (prices[j] - least) * max(state[j], 0.0)
        high, low = high + (least >> 31), low + (least & 2**31 - 1)
    return high, low, lag


@plain_kernel
def sketch(state: Reals, prices: Ints, allowed: Bools, unit: float, sums: Floats) -> None:
    """Fold the centre into sums[0] and the prices into sums[1], in stretches of mixed signs.

    That about keeps the distance between two points, even if they differ in only a few places.
    """
    length, bits = sums.shape[1], np.uint64(1)
    for first in range(0, len(state), length):
        bits = bits * np.uint64(_MIXER) + np.uint64(1)
        sign = 1.0 - 2.0 * (bits >> np.uint64(63))
        for i in range(min(length, len(state) - first)):
            j = _at(first + i)
            sums[0, _at(i)] += sign * min(max(state[j], 0.0), 1.0)
            sums[1, _at(i)] += sign * unit * prices[j] * allowed[j]


@plain_kernel
def merge(
    old_keys: Ints, old_multipliers: Reals, new_keys: Ints, keys: Ints, multipliers: Reals
) -> int:
    """Merge the old rows that have a multiplier with new ones that have none. Returns how many.

    The arrays for the result need room for one more.
    """
    old = new = count = 0
    while old < len(old_keys) and new < len(new_keys):
        known, fresh = old_keys[_at(old)], new_keys[_at(new)]
        multiplier = old_multipliers[_at(old)] * (known <= fresh)
        keys[_at(count)], multipliers[_at(count)] = min(known, fresh), multiplier
        count += (multiplier != 0) | (fresh <= known)
        old, new = old + (known <= fresh), new + (fresh <= known)
    for row in range(old, len(old_keys)):
        keys[_at(count)], multipliers[_at(count)] = old_keys[_at(row)], old_multipliers[_at(row)]
        count += old_multipliers[_at(row)] != 0
    for row in range(new, len(new_keys)):
        keys[_at(count)], multipliers[_at(count)] = new_keys[row], 0
        count += 1
    return count


@plain_kernel
def excesses(
    keys: Ints, width: int, pairs: Indices, work: Indices, state: Reals
) -> tuple[float, float]:
    """Sum the amounts by which the centre violates some rows, and their squares."""
    first, total, squares = ZERO, 0.0, 0.0
    while first < len(keys):
        count = locate(keys, first, width, pairs, work)
        number = keys[first] >> PATTERN_SHIFT
        for row in range(count):
            excess = -1.0 * MOST[number]
            for j in range(LENGTH[number]):
                excess += SIGNS[number, j] * min(max(state[work[j * LINE + row]], 0.0), 1.0)
            excess = max(excess, 0.0)
            total, squares = total + excess, squares + excess * excess
        first += count
    return total, squares
