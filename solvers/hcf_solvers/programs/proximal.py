"""Cutting planes with a first-order method in place of a simplex solver.

Each step moves the point to the minimum of the cost plus a squared distance from where it is. The
step is found roughly, by adjusting one multiplier at a time (Hildreth's method), and rows whose
multiplier is zero are forgotten. The point moves little, so its violated rows are near those of
the optimum, and a round costs a few passes over the rows with no factorisation.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hcf_models.arrays import Floats, Ints, kernel
from hcf_models.formulation.rows import Rows, owners
from hcf_solvers.programs.relaxation import TOLERANCE, Iterate, Relaxation
from hcf_solvers.run.budget import Budget

#: The first, least and greatest length of a step, as a share of a column's range.
_LENGTH, _SHORTEST, _LONGEST = 0.04, 0.003, 3.0
#: Steps lengthen while the violation is under this many times the bound's lag, and else shorten.
_BALANCE = 8
#: Steps in a round, far from the optimum and near it, and passes over the rows in a step.
_FEW_STEPS, _MANY_STEPS, _PASSES = 3, 40, 6
#: A row with no multiplier for this many rounds is forgotten.
_MAX_AGE = 3
#: The most entries in the rows that are kept. It bounds the memory and the certificate's size.
_MAX_ENTRIES = 2_500_000
_TINY = 1e-300


class _Matrix(NamedTuple):
    """Rows with unsigned indices, which spare the kernel a test at each access."""

    start: NDArray[np.uint32]
    column: NDArray[np.uint32]
    value: Floats
    lower: Floats


def proximal(
    relaxation: Relaxation, budget: Budget, prices: Floats, start: Iterate
) -> Iterator[Iterate]:
    """Yield each round until the budget ends. All columns need finite bounds.

    `prices` estimates what each column's whole range is worth, and sets the length of its steps.
    """
    matrix, rows, multipliers = relaxation.matrix, start.proof.rows, start.proof.multipliers
    point = np.clip(start.point, matrix.lower, matrix.upper)
    probe = np.random.default_rng(0).random(len(point))
    keys, age = rows.activity(probe) - rows.lower, np.zeros(len(rows), np.int64)
    new, violation = _violated(relaxation, point, 1.0)
    length, best = _LENGTH, -np.inf
    while not budget.expired:
        # Equal rows have equal slacks at a random point.
        new_keys, first = np.unique(new.activity(probe) - new.lower, return_index=True)
        fresh = ~np.isin(new_keys, keys)
        rows, keys = Rows.join([rows, new.take(first[fresh])]), np.append(keys, new_keys[fresh])
        added = 0, int(fresh.sum())
        multipliers, age = np.pad(multipliers, added), np.pad(age, added)

        count = int(np.clip(violation**-0.5, _FEW_STEPS, _MANY_STEPS))
        point, mean = _advance(relaxation, budget, rows, multipliers, point, prices, length, count)
        proof = relaxation.prove(rows, mean)
        if budget.expired:
            yield Iterate(proof, point, first_order=True)
            return
        age = np.where(mean > 0, 0, age + 1)
        kept = _worth_keeping(relaxation, rows, multipliers, age)
        rows, multipliers, keys, age = rows.take(kept), multipliers[kept], keys[kept], age[kept]

        new, violation = _violated(relaxation, point, violation)
        best, value = max(best, proof.bound), relaxation.value(point)
        longer = violation < _BALANCE * _apart(value, proof.bound)
        length = float(np.clip(length * 1.2 if longer else length / 1.2, _SHORTEST, _LONGEST))
        error = max(_apart(value, best), violation / _BALANCE)
        yield Iterate(proof, point, error=error, first_order=True)


def _apart(a: float, b: float) -> float:
    return abs(a - b) / max(abs(a), abs(b), _TINY)


def _worth_keeping(relaxation: Relaxation, rows: Rows, multipliers: Floats, age: Ints) -> Ints:
    """Return the young rows, as many as fit. They are sorted by length, which speeds a pass."""
    kept, sizes = np.flatnonzero(age < _MAX_AGE), np.diff(rows.start) + 10
    most = min(_MAX_ENTRIES, relaxation.max_entries)
    if sizes[kept].sum() > most:
        kept = kept[np.argsort(-(multipliers * relaxation.norms(rows))[kept])]
        kept = kept[np.cumsum(sizes[kept]) <= most]
    return kept[np.argsort(sizes[kept], kind="stable")]


def _violated(relaxation: Relaxation, point: Floats, expected: float) -> tuple[Rows, float]:
    """Return the rows that are worth adding, and the largest violation.

    Rows far less violated than the worst are mostly near copies of rows in hand.
    """
    tolerance = max(min(expected / 30, 1e-3), TOLERANCE)
    rows = Rows.join([relaxation.unmet(point), relaxation.cuts(point, tolerance)])
    excess = relaxation.violation(rows, point)
    worst = float(excess.max(initial=tolerance))
    return rows.take(np.flatnonzero(excess >= min(worst / 10, 3e-3))), worst


def _advance(
    relaxation: Relaxation,
    budget: Budget,
    rows: Rows,
    multipliers: Floats,
    point: Floats,
    prices: Floats,
    length: float,
    count: int,
) -> tuple[Floats, Floats]:
    """Take steps, changing `multipliers`. Returns the new point, and their mean on the way.

    A column's step is inverse to the cost that passes through it, so that all move alike.
    """
    matrix, row, scale = relaxation.matrix, owners(rows.start), relaxation.range
    terms = rows.value * multipliers[row]
    traffic = np.bincount(rows.column, abs(terms), len(point)) + abs(matrix.cost)
    step = length * relaxation.free * scale / (prices / scale / 2 + traffic / 4)
    aim = point - step * (matrix.cost - np.bincount(rows.column, terms, len(point)))
    curvature = np.bincount(row, rows.value**2 * step[rows.column], len(rows))
    inverse = 1 / np.where(curvature > 0, curvature, np.inf)
    start, column = rows.start.astype(np.uint32), rows.column.astype(np.uint32)
    arrays, total, taken = _Matrix(start, column, rows.value, rows.lower), 0 * multipliers, 0
    while taken < count and not (taken and budget.expired):
        moved = np.clip(aim, matrix.lower, matrix.upper)
        _project(arrays, inverse, step, matrix.lower, matrix.upper, multipliers, aim, moved)
        aim += moved - point
        point, total, taken = moved, total + multipliers, taken + 1
    return point, total / taken


@kernel
def _project(
    rows: _Matrix,
    inverse: Floats,
    step: Floats,
    lower: Floats,
    upper: Floats,
    multipliers: Floats,
    aim: Floats,
    point: Floats,
) -> None:
    """Set each multiplier in turn so that its row is just met, or else to zero.

    `aim` is the last point less the step times the reduced cost. `point` is `aim` within bounds.
    """
    start, column, value, right = rows
    for _ in range(_PASSES):
        for i in range(len(right)):
            short, first, end = right[i], start[i], start[i + 1]
            for k in range(first, end):
                short -= value[k] * point[column[k]]
            change = max(short * inverse[i], -multipliers[i])
            if change != 0:
                multipliers[i] += change
                for k in range(first, end):
                    j = column[k]
                    aim[j] = moved = aim[j] + step[j] * value[k] * change
                    point[j] = min(max(moved, lower[j]), upper[j])
