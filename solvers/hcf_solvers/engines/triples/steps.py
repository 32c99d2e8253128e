"""The inner loops of the first-order method. stepper.py says how they fit together."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from hcf_models.arrays import Bools, Floats, Ints, kernel, kernel_with
from hcf_models.formulation.triples.columns import Indices
from hcf_solvers.engines.triples.prefetch import prefetch

#: No bound rests on these floats, so their sums may be reordered into vector instructions.
fast = kernel_with(fastmath=True)
#: A variable with this pull is projected to zero.
_RULED_OUT = -1e30
#: An index without a sign spares numba its test for counting from the end.
_at = np.uint64
#: A sweep reads this many stretches of rows in turn, and fetches variables so many rows early.
_STREAMS, _AHEAD = 4, 10


@fast
def sweep(
    columns: Indices,
    signs: tuple[float, ...] | Floats,
    multipliers: Floats,
    point: Floats,
    step: float,
    slack: float,
) -> None:
    """Hildreth's update on each row "signs . point <= slack". A tuple of signs is unrolled."""
    norm = 0.0
    for j in range(len(signs)):
        norm += signs[j] * signs[j]
    rate, flat = 1 / (norm * step), columns.reshape(-1)
    # Neighbouring rows share variables, and each would wait for the last. So take distant ones.
    rows = len(multipliers)
    length = rows // _STREAMS + 1
    for offset in range(length):
        for stream in range(_STREAMS):
            row = stream * length + offset
            if row >= rows:
                break
            excess, first = -slack, len(signs) * row
            coming = len(signs) * min(row + _AHEAD, rows - 1)
            for j in range(len(signs)):
                prefetch(point, _at(flat[_at(coming + j)]))
                excess += signs[j] * point[_at(flat[_at(first + j)])]
            old = multipliers[_at(row)]
            multipliers[_at(row)] = new = max(old + excess * rate, 0.0)
            for j in range(len(signs)):
                point[_at(flat[_at(first + j)])] -= (new - old) * step * signs[j]


@fast
def sweep_sums(
    start: Ints,
    columns: Indices,
    coefficients: Floats,
    most: Floats,
    multipliers: Floats,
    point: Floats,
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


@fast
def project_triples(point: Floats, pull: Floats, centre: Floats, ways: tuple[int, ...]) -> None:
    """Project each triple onto its simplex, and move the centre there. It has len(ways) entries.

    The projection lowers all entries by one level and cuts them off at zero. That level is the
    greatest of (sum of the k largest - 1) / k, which needs no branch.
    """
    width = len(ways)
    for triple in range(len(point) // width):
        first = _at(width * triple)
        x = point[first] + pull[first]
        y = point[first + _at(1)] + pull[first + _at(1)]
        z = point[first + _at(2)] + pull[first + _at(2)]
        one, two, three = max(x, y, z), max(x + y, x + z, y + z), x + y + z
        level = _RULED_OUT
        if width == 4:
            leaf = point[first + _at(3)] + pull[first + _at(3)]
            level = (three + leaf - 1) * 0.25
            one, two, three = max(one, leaf), max(two, one + leaf), max(three, two + leaf)
        level = max(level, one - 1, (two - 1) * 0.5, (three - 1) * (1 / 3))
        for way in range(width):
            j = first + _at(way)
            wanted = point[j] + pull[j]
            landed = max(wanted - level, 0.0)
            point[j], pull[j], centre[j] = 2 * landed - centre[j], wanted - landed, landed


@fast
def project_box(point: Floats, pull: Floats, centre: Floats) -> None:
    """Like `project_triples`, for variables that only lie between 0 and 1."""
    for j in range(len(point)):
        wanted = point[j] + pull[j]
        landed = min(max(wanted, 0.0), 1.0)
        point[j], pull[j], centre[j] = 2 * landed - centre[j], wanted - landed, landed


@kernel
def add_rows(
    columns: Indices, signs: NDArray[Any], multipliers: NDArray[Any], prices: NDArray[Any]
) -> None:
    """Add the multiples of some rows to the prices, in floats or in integers."""
    for row in range(len(multipliers)):
        multiplier, coming = multipliers[row], min(row + _STREAMS * _AHEAD, len(multipliers) - 1)
        for j in range(len(signs)):
            prefetch(prices, _at(columns[coming, j]))
            prices[_at(columns[row, j])] += signs[j] * multiplier


@fast
def least_sum(prices: Floats, allowed: Bools, ways: tuple[int, ...]) -> float:
    """Return the sum over the triples of the least price that is allowed."""
    total = 0.0
    for triple in range(len(prices) // len(ways)):
        least = 1e300
        for way in range(len(ways)):
            j = _at(len(ways) * triple + way)
            price = prices[j]
            least = min(least, price if allowed[j] else 1e300)
        total += least
    return total


@fast
def compare(
    prices: Floats,
    old_prices: Floats,
    centre: Floats,
    old_centre: Floats,
    allowed: Bools,
    step: float,
) -> tuple[float, float, float]:
    """Return the centre's price, and the squared moves of the centre and of step * prices.

    The old values are then replaced by the new.
    """
    value = primal = dual = 0.0
    for j in range(len(prices)):
        value += prices[j] * centre[j]
        primal += (centre[j] - old_centre[j]) ** 2
        dual += (step * (prices[j] - old_prices[j]) * allowed[j]) ** 2
        old_prices[j], old_centre[j] = prices[j], centre[j]
    return value, primal, dual


@fast
def balance(
    point: Floats,
    pull: Floats,
    centre: Floats,
    prices: Floats,
    allowed: Bools,
    step: float,
    growth: float,
) -> None:
    """Restore point = centre - step * prices - pull, after the step has grown by a factor."""
    for j in range(len(point)):
        ahead = growth * (point[j] - centre[j])
        point[j] = centre[j] + ahead
        own = -ahead - step * prices[j]
        pull[j] = own if allowed[j] else _RULED_OUT
