"""A small LP on triples that has only the rows `nesting`, and a step length for each triple.

It is the method of triples/stepper.py, for worths that are given and are to be maximised. Triples
c < b < a are numbered by a, then b, then c. Each has four entries side by side: the ways that
leave out c, b and a, and one more, in which a point holds the triple's step length.
"""

from collections.abc import Callable
from typing import Any, NamedTuple, cast

import numpy as np
from numpy.typing import NDArray

from hcf_models.arrays import Ints
from hcf_models.checker.blocks.rows import MAX_ROWS_A_TRIPLE
from hcf_models.formulation.triples.anchors import ABSENT, ONE, add_product
from hcf_models.formulation.triples.positions import Indices, inlined, padded, plain_kernel

Singles = NDArray[np.float32]
Words = NDArray[np.uint32]

#: Three arrays of points, the caller's worths, and room for the rows.
BYTES_A_TRIPLE = 200
#: A new row's excess must pass the slack by this much at first, and less with each round.
_THRESHOLD, _THRESHOLD_DECAY = 0.2, 0.85
#: Tuned on blocks of wdbc and vowel: the sweeps between two searches for rows, how far Hildreth's
#: update overshoots, and the move of a variable by which a row's slack has fallen to half.
_SWEEPS, _OVERSHOOT, _FADING = 7, 1.2, 0.3
#: Neighbouring rows share variables, so a sweep takes turns among this many stretches of them.
_STREAMS = 4
#: Casts inside kernels. An index without a sign spares numba its test for counting from the end.
_single, _at = np.float32, np.uint64
signed = cast(Callable[[Any], int], np.int64)


class Rows(NamedTuple):
    """Rows r(ab, c) <= r(ab, d) + r(ad, c) with multipliers that are integers."""

    #: For each row, the positions of its three terms, and a key with the bytes a, b, c and d.
    terms: Words
    amounts: Ints


class NestingLP:
    """The method's state. If it is `proximal`, it tends to the optimum of the LP.

    Otherwise the centre stays at zero. It then maximises the worth less |x|**2 / (2 step), as if
    each worth were blurred by about 1 / step.
    """

    def __init__(self, members: int, worth: Singles, step: Singles, *, proximal: bool) -> None:
        self.rounds, self._momentum = 0, float(proximal)
        self._point = ((worth - worth[:, :1]) * step[:, None]).astype(np.float32, copy=False)
        self._point[:, 3] = step
        self._pull, self._landed = np.zeros_like(self._point), np.zeros_like(self._point)
        room = MAX_ROWS_A_TRIPLE * len(worth)
        self._terms, self._multipliers = np.empty((room, 4), np.uint32), np.empty(room, np.float32)
        self._planes = np.empty((2, members, padded(members)), np.int32)
        self._count = 0
        self._take_steps(1, 0.0)

    def round(self, slack: float) -> None:
        """Renew the rows, and sweep them. A row needs an excess of `slack` to get a multiplier.

        The slack fades as the multiplier grows, so that a few large ones replace many small ones.
        """
        usable = np.empty(self._planes.shape[1] + 1, np.int32)
        least = int((slack + _THRESHOLD * _THRESHOLD_DECAY**self.rounds) * ONE)
        rows = self._terms, self._multipliers, self._count
        excess, negated = self._planes
        self._count = _renew(*rows, self._landed.ravel(), least, excess, negated, usable)
        self._take_steps(_SWEEPS, slack)
        self.rounds += 1

    def multipliers(self) -> tuple[Words, Singles]:
        """Return the terms of the rows in use, and their multipliers."""
        return self._terms[: self._count], self._multipliers[: self._count]

    def _take_steps(self, count: int, slack: float) -> None:
        points = self._point.ravel(), self._pull.ravel(), self._landed.ravel()
        _take_steps(*self.multipliers(), *points, count, _single(slack), _single(self._momentum))


def rows_of(keys: Words, amounts: Ints) -> Rows:
    """Return the rows with these keys."""
    terms = np.empty((len(keys), 4), np.uint32)
    terms[:, 3] = keys
    _find_terms(terms)
    return Rows(terms, amounts)


@inlined
def position(a: int, b: int, c: int) -> int:
    """Return where r(ab, c) lies."""
    low, high = min(a, b, c), max(a, b, c)
    middle = a + b + c - low - high
    before = _at(high * (high - 1) * (high - 2)) // _at(6) + _at(middle * (middle - 1) >> 1)
    return 4 * (signed(before) + low) + (c > a) + (c > b)


@inlined
def _write_terms(terms: Words, row: int, a: int, b: int, c: int, d: int) -> None:
    terms[row, 0], terms[row, 1] = position(a, b, c), position(a, b, d)
    terms[row, 2], terms[row, 3] = position(a, d, c), a << 24 | b << 16 | c << 8 | d


@plain_kernel
def _find_terms(terms: Words) -> None:
    for row in range(len(terms)):
        key = signed(terms[row, 3])
        _write_terms(terms, row, key >> 24, key >> 16 & 255, key >> 8 & 255, key & 255)


@plain_kernel
def add_rows(terms: Words, amounts: Ints, worth: Ints) -> None:
    """Add each row's multiple of "right - left" to the worths."""
    for row in range(len(amounts)):
        worth[terms[row, 0]] -= amounts[row]
        worth[terms[row, 1]] += amounts[row]
        worth[terms[row, 2]] += amounts[row]


@inlined
def _move(terms: Words, multipliers: Singles, source: int, target: int) -> None:
    multipliers[target] = multipliers[source]
    for j in range(4):
        terms[target, j] = terms[source, j]


@inlined
def _fill(landed: Singles, a: int, excess: Indices, negated: Indices) -> None:
    """Write r(ab, c) at [b, c] of one plane and its negative in the other, as `anchors` asks."""
    for b in range(len(excess)):
        for c in range(excess.shape[1]):
            excess[b, c] = negated[b, c] = ABSENT
    for b in range(len(excess)):
        for c in range(b if b != a else 0):
            if c != a:
                place = position(a, b, c)
                one = np.int32(landed[_at(place)] * _single(ONE)) & ~255
                two = np.int32(landed[_at(place + 1 + (c < a < b))] * _single(ONE)) & ~255
                excess[b, c], negated[b, c], excess[c, b], negated[c, b] = one, -one, two, -two


@plain_kernel
def _renew(
    terms: Words,
    multipliers: Singles,
    count: int,
    landed: Singles,
    least: int,
    excess: Indices,
    negated: Indices,
    usable: Indices,
) -> int:
    """Drop the rows with no multiplier, and add the worst d for each a, b and c. Returns how many.

    The old rows first move to the end, from where they come back by their vertex a.
    """
    old, new = len(multipliers), 0
    for row in range(count - 1, -1, -1):
        _move(terms, multipliers, row, old - 1)
        old -= multipliers[old - 1] > 0
    for a in range(len(excess)):
        _fill(landed, a, excess, negated)
        add_product(excess, negated, negated, least, usable)
        while old < len(multipliers) and terms[old, 3] >> 24 == a:
            key = signed(terms[old, 3])
            b, c = key >> 16 & 255, key >> 8 & 255
            excess[b, c] *= excess[b, c] & 255 != key & 255
            _move(terms, multipliers, old, new)
            old, new = old + 1, new + 1
        for b in range(len(excess)):
            found = 0
            for c in range(len(excess)):
                usable[found] = c
                found += excess[b, c] > least | 255
            for i in range(min(found, old - new)):
                c = signed(usable[i])
                _write_terms(terms, new, a, b, c, signed(excess[b, c] & 255))
                multipliers[new] = 0
                new += 1
    return new


@inlined
def _sweep(terms: Words, multipliers: Singles, point: Singles, slack: np.float32) -> None:
    length, fading = len(multipliers) // _STREAMS + 1, _single(_FADING)
    for offset in range(length):
        for stream in range(_STREAMS):
            row = _at(stream * length + offset)
            if row >= _at(len(multipliers)):
                break
            x, y, z, old = terms[row, 0], terms[row, 1], terms[row, 2], multipliers[row]
            at_x, at_y, at_z = point[_at(x | 3)], point[_at(y | 3)], point[_at(z | 3)]
            excess = point[x] - point[y] - point[z] - slack * fading / (fading + old * at_x)
            change = max(_single(_OVERSHOOT) * excess / (at_x + at_y + at_z), -old)
            multipliers[row] = old + change
            point[x] -= change * at_x
            point[y] += change * at_y
            point[z] += change * at_z


@inlined
def _project(point: Singles, pull: Singles, landed: Singles, momentum: np.float32) -> None:
    """Put each triple on its simplex. All four entries are written, which lets it run in lanes."""
    zero, one = _single(0), _single(1)
    for triple in range(len(point) // 4):
        i = _at(4 * triple)
        j, k, last = i + _at(1), i + _at(2), i + _at(3)
        x, y, z, step = point[i] + pull[i], point[j] + pull[j], point[k] + pull[k], point[last]
        by_two, by_three = max(x + y, x + z, y + z) - one, x + y + z - one
        level = max(max(x, y, z) - one, by_two * _single(1 / 2), by_three * _single(1 / 3))
        p, q, r = max(x - level, zero), max(y - level, zero), max(z - level, zero)
        moves = p - landed[i], q - landed[j], r - landed[k]
        pull[i], pull[j], pull[k], pull[last] = x - p, y - q, z - r, zero
        point[i], point[j] = p + momentum * moves[0], q + momentum * moves[1]
        point[k], point[last] = r + momentum * moves[2], step
        landed[i], landed[j], landed[k], landed[last] = p, q, r, zero


@plain_kernel
def _take_steps(
    terms: Words,
    multipliers: Singles,
    point: Singles,
    pull: Singles,
    landed: Singles,
    count: int,
    slack: np.float32,
    momentum: np.float32,
) -> None:
    for _ in range(count):
        _sweep(terms, multipliers, point, slack)
        _project(point, pull, landed, momentum)
