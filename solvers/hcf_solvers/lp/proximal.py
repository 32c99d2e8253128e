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
from hcf_models.program import Rows, owners
from hcf_solvers.budget import Budget
from hcf_solvers.lp.relaxation import Relaxation, Step

_TINY = 1e-300
K = dict(tau=0.04, outer=5, inner=4, mixb=0.3, age=2, adapt=5, up=1.2, top=3, low=0.003)


class _Matrix(NamedTuple):
    """Rows without fixed columns. Unsigned indices spare the kernel a test at each access."""

    start: NDArray[np.uint32]
    column: NDArray[np.uint32]
    value: Floats
    lower: Floats


def proximal(
    relaxation: Relaxation,
    budget: Budget,
    prices: Floats,
    start: Step,
) -> Iterator[Step]:
    """Yield each round until the budget ends. All columns need finite bounds.

    `prices` estimates what each column's whole range is worth, and sets the length of its steps.
    """
    matrix, random = relaxation.matrix, np.random.default_rng(0)
    rows, multipliers = start.proof.rows, start.proof.multipliers
    point, probe = np.clip(start.point, matrix.lower, matrix.upper), random.random(len(prices))
    keys, age = rows.activity(probe) - rows.lower, np.zeros(len(rows), np.int64)
    new = Rows.join([relaxation.unmet(point), relaxation.cuts(point)])
    length, best = K["tau"], -np.inf
    while not budget.expired:
        # Equal rows have equal values at a random point.
        new_keys, first = np.unique(new.activity(probe) - new.lower, return_index=True)
        fresh = ~np.isin(new_keys, keys)
        rows, keys = Rows.join([rows, new.take(first[fresh])]), np.append(keys, new_keys[fresh])
        multipliers, age = (np.pad(old, (0, fresh.sum())) for old in (multipliers, age))

        point, mean = _advance(relaxation, rows, multipliers, point, prices, length, random)
        proof = relaxation.prove(rows, mean)
        age = np.where(mean > 0, 0, age + 1)
        kept = np.flatnonzero(age < K["age"])
        rows, multipliers, keys, age = rows.take(kept), multipliers[kept], keys[kept], age[kept]

        new = Rows.join([relaxation.unmet(point), relaxation.cuts(point)])
        best, value = max(best, proof.bound), relaxation.value(point)
        violation = float(relaxation.violation(new, point).max(initial=0.0))
        lag = abs(value - proof.bound) / max(abs(value), abs(proof.bound), _TINY)
        length = min(
            max(length * (K["up"] if lag * K["adapt"] > violation else 1 / K["up"]), K["low"]),
            K["top"],
        )
        K["now"] = length
        K["viol"] = violation
        gap = abs(value - best) / max(abs(value), abs(best), _TINY)
        yield Step(proof, point, error=max(gap, violation / K["adapt"]))


def _advance(
    relaxation: Relaxation,
    rows: Rows,
    multipliers: Floats,
    point: Floats,
    prices: Floats,
    length: float,
    random: np.random.Generator,
) -> tuple[Floats, Floats]:
    """Take some steps, changing `multipliers`. Returns the new point and their mean on the way.

    A column's step is inverse to the cost that passes through it, so that all move alike.
    """
    matrix, rows = relaxation.matrix, relaxation.without_fixed(rows)
    row = owners(rows.start)
    terms = rows.value * multipliers[row]
    traffic = (
        np.bincount(rows.column, abs(terms), len(point)) + abs(matrix.cost)
    ) * relaxation.range
    step = (
        length
        * relaxation.free
        * relaxation.range**2
        / (K["mixb"] * prices + (1 - K["mixb"]) / 2 * traffic)
    )
    aim = point - step * (matrix.cost - np.bincount(rows.column, terms, len(point)))
    curvature = np.bincount(row, rows.value**2 * step[rows.column], len(rows))
    centre, mean = point.copy(), np.zeros(len(rows))
    _descend(
        _Matrix(
            rows.start.astype(np.uint32), rows.column.astype(np.uint32), rows.value, rows.lower
        ),
        1 / np.where(curvature > 0, curvature, np.inf),
        step,
        matrix.lower,
        matrix.upper,
        random.permutation(len(rows)),
        multipliers,
        aim,
        centre,
        np.clip(aim, matrix.lower, matrix.upper),
        mean,
        K["outer"],
        K["inner"],
    )
    return centre, mean


@kernel
def _descend(
    rows: _Matrix,
    inverse: Floats,
    step: Floats,
    lower: Floats,
    upper: Floats,
    order: Ints,
    multipliers: Floats,
    aim: Floats,
    centre: Floats,
    point: Floats,
    mean: Floats,
    steps: int,
    passes: int,
) -> None:
    """Take proximal steps from `centre`, and add up the mean of their multipliers.

    `aim` is the centre less the step times the reduced cost, and `point` is `aim` within bounds.
    """
    for _ in range(steps):
        for _ in range(passes):
            for i in order:
                short = rows.lower[i]
                for k in range(rows.start[i], rows.start[i + 1]):
                    short -= rows.value[k] * point[rows.column[k]]
                change = max(short * inverse[i], -multipliers[i])
                if change != 0:
                    multipliers[i] += change
                    for k in range(rows.start[i], rows.start[i + 1]):
                        j = rows.column[k]
                        aim[j] += step[j] * rows.value[k] * change
                        point[j] = min(max(aim[j], lower[j]), upper[j])
        for j in range(len(point)):
            aim[j] += point[j] - centre[j]
            centre[j] = point[j]
            point[j] = min(max(aim[j], lower[j]), upper[j])
        for i in range(len(mean)):
            mean[i] += multipliers[i] / steps
