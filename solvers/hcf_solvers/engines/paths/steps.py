"""The inner loops of the first-order method on paths. stepper.py says how they fit together."""

from typing import NamedTuple

import numpy as np

from hcf_models.arrays import Floats, Ints, kernel_with
from hcf_models.arrays.prefetch import prefetch
from hcf_models.formulation.paths.layout import (
    EDGE_SHIFT,
    VERTEX_MASK,
    Singles,
    Terms,
    at,
    bare,
    wide,
)
from hcf_models.formulation.paths.separation import label

#: A loop over rows asks for its variables so many terms early.
_AHEAD = 48
#: A row's multiplier is sought until a correction is below this share of its rise.
_NEAR_ENOUGH, _MOST_CORRECTIONS = 0.1, 4


class Field(NamedTuple):
    """The point in one line. A unit of load raises y(c, e) by the product of the two rates."""

    flat: Singles
    edge_rate: Singles
    vertex_rate: Singles


@bare
def _column(term: int, width: int) -> int:
    return (term >> EDGE_SHIFT) * width + (term >> 1 & VERTEX_MASK)


@bare
def sweep(
    start: Ints,
    terms: Terms,
    multipliers: Floats,
    first_row: int,
    last_row: int,
    field: Field,
    wanted: float,
    scratch: Singles,
) -> float:
    """Move each multiplier to where the point's positive part sums to `wanted` on its row.

    That sum is convex in the multiplier, so Newton's method reaches it from above. Returns the sum
    of the moves times the shortfalls, which is about twice the gain.
    """
    flat, edge_rate, vertex_rate = field
    width, end, gain = len(vertex_rate), start[last_row] - 1, 0.0
    zero = np.float32(0)
    for row in range(first_row, last_row):
        first, size = start[at(row)], start[at(row + 1)] - start[at(row)]
        short, slope = np.float32(wanted), zero
        for j in range(size):
            prefetch(flat, at(_column(wide(terms[at(min(first + j + _AHEAD, end))]), width)))
            term = wide(terms[at(first + j)])
            value, factor = flat[at(_column(term, width))], np.float32((term & 1) + 1)
            rate = edge_rate[at(term >> EDGE_SHIFT)] * vertex_rate[at(term >> 1 & VERTEX_MASK)]
            scratch[at(j), 0], scratch[at(j), 1], scratch[at(j), 2] = value, factor * rate, factor
            short -= factor * max(value, zero)
            slope += factor * factor * rate * np.float32(value > zero)
        old = multipliers[at(row)]
        if short <= zero and old == 0:
            continue
        move = short / slope
        if not slope > zero:
            move = np.float32(np.inf)
            for j in range(size):
                move = min(move, (short / scratch[j, 2] - scratch[j, 0]) / scratch[j, 1])
        for _ in range(_MOST_CORRECTIONS if short > zero else 0):
            left, slope = np.float32(wanted), zero
            for j in range(size):
                speed, factor = scratch[at(j), 1], scratch[at(j), 2]
                value = scratch[at(j), 0] + move * speed
                left -= factor * max(value, zero)
                slope += factor * speed * np.float32(value > zero)
            back = min(left / slope, zero) if slope > zero else zero
            move += back
            if -back < np.float32(_NEAR_ENOUGH) * move:
                break
        multipliers[at(row)] = new = max(old + move, 0.0)
        move = np.float32(new - old)
        gain += float(move * short)
        for j in range(size):
            flat[at(_column(wide(terms[at(first + j)]), width))] += move * scratch[at(j), 1]
    return gain


@bare
def admit(
    found_start: Ints,
    found: Terms,
    triples: Ints,
    least: float,
    y: Singles,
    start: Ints,
    terms: Terms,
    multipliers: Floats,
    count: int,
    field: Field,
    wanted: float,
    scratch: Singles,
) -> tuple[int, float]:
    """Label and meet new rows one by one, and append those that are still violated at their turn.

    Returns the new count of rows, and what `sweep` does.
    """
    gain, width = 0.0, len(field.vertex_rate)
    for row in range(len(triples)):
        coming = min(row + 2, len(triples) - 1)
        for j in range(found_start[coming], found_start[coming + 1]):
            line = wide(found[at(j)] >> EDGE_SHIFT) * width
            for corner in range(3):
                prefetch(field.flat, at(line + triples[coming, corner]))
        first, last = found_start[row], found_start[row + 1]
        if label(found, first, last, triples[row, 0], triples[row, 1], triples[row, 2], y) > least:
            for j in range(last - first):
                terms[at(start[count] + j)] = found[at(first + j)]
            start[count + 1], multipliers[count] = start[count] + last - first, 0.0
            gain += sweep(start, terms, multipliers, count, count + 1, field, wanted, scratch)
            count += 1
    return count, gain


@kernel_with(fastmath=True, _nrt=False)
def recentre(point: Singles, centre: Singles) -> None:
    """Move the centre to the positive part of the point, and the point along with it."""
    for j in range(len(point)):
        landed = max(point[at(j)], np.float32(0))
        point[at(j)] += landed - centre[at(j)]
        centre[at(j)] = landed


@bare
def add_loads(start: Ints, terms: Terms, amounts: Ints, width: int, load: Ints) -> None:
    """Add these multiples of the rows to the loads."""
    for row in range(len(amounts)):
        for j in range(start[row], start[row + 1]):
            prefetch(load, at(_column(wide(terms[at(min(j + _AHEAD, len(terms) - 1))]), width)))
            term = wide(terms[at(j)])
            load[at(_column(term, width))] += amounts[at(row)] << (term & 1)


@bare
def settle(
    load: Ints, unit: float, similarity: Floats, weight: Floats, centre: Singles, field: Field
) -> tuple[int, float]:
    """Compute the point afresh from loads in multiples of `unit`, and clear them.

    Returns the units by which the loads pass the costs, each rounded down, and the centre's cost.
    """
    excess, value, width, units = 0, 0.0, len(weight), 1 / unit
    for e in range(len(similarity)):
        for c in range(width):
            j, cost = at(e * width + c), similarity[at(e)] * weight[at(c)]
            excess += max(load[j] - wide(min(cost * units, 2.0**62)), 0)
            value += cost * centre[j]
            rate = field.edge_rate[at(e)] * field.vertex_rate[at(c)]
            field.flat[j], load[j] = centre[j] + (load[j] * unit - cost) * rate, 0
    return excess, value


@bare
def keep_used(start: Ints, terms: Terms, multipliers: Floats, kept: Terms) -> None:
    """Copy the terms of the rows that have a multiplier."""
    count = 0
    for row in range(len(multipliers)):
        if multipliers[row] > 0:
            for j in range(start[row + 1] - start[row]):
                kept[at(count + j)] = terms[at(start[row] + j)]
            count += start[row + 1] - start[row]
