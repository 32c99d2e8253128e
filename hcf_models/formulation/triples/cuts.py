"""Rows beyond the model's own, which close most of the gap that its LP leaves.

They are the faces of the hull of all trees on four or five vertices that the LP's optimum was found
to violate most often. A certificate states each in full, and the checker tries it on every tree.
"""

import numpy as np
from numpy.typing import NDArray

from hcf_models.arrays import Floats, Ints, kernel
from hcf_models.formulation.triples.columns import Columns
from hcf_models.formulation.triples.families import Family
from hcf_models.formulation.triples.patterns import Pattern, keys_of


def _cut(name: str, left: str, right: str, most: int) -> Pattern:
    """For any distinct vertices, the left side passes the right by at most `most`."""
    return Pattern(Family(name, left, right), most)


#: These have the vertex a in every term, so that they are found like the model's own rows.
ANCHORED = [
    _cut("leaf_between", "l ab + r bca + r bda", "r cda", 1),
    _cut("leaf_star", "l ab + l ac + l ad", "s abc + s abd + s acd", 1),
]
_DRAWN = [
    _cut("two_inside", "r abc", "r abd + r abe + r dec", 0),
    _cut("star", "r abc + r adc + r aec", "r bdc + r bec + r dec", 1),
    _cut("bent_star", "r abc + r adc + r aec", "r bdc + r bec + r deb", 1),
    _cut("fork", "r abc + r adc", "r abe + r ade + r aec + r bdc", 0),
    _cut("chain", "r abc", "r abd + r ace + r bec + r ced", 0),
]
_DRAWN_FOR_LEAVES = [
    _cut("leaf_fork", "l ab + l ac + r adb + r cda", "r cdb + s abc", 1),
    _cut("leaf_chain", "l ab + r acb + r bcd", "r abd + r acd + r bca + r cdb + s abd", 0),
    _cut("leaf_bent_star", "l ab + r acb + r cda + s ade", "r cdb + s abe", 1),
]
_ALTERNATIONS = 3


def drawn_patterns(columns: Columns) -> list[Pattern]:
    """Return the cuts that `draw_violated` looks for."""
    return _DRAWN + _DRAWN_FOR_LEAVES * columns.leafy


def draw_violated(
    columns: Columns,
    point: Floats,
    importance: Floats,
    threshold: float,
    count: int,
    random: np.random.Generator,
) -> list[Ints]:
    """Return the ascending keys of some violated rows of each family.

    There are too many to try. So `count` variables r[a, b, c] are drawn by their importance, and
    each is completed by the best e for a random d, the best d for that e, and so on.
    """
    table, n, single = columns.of["r"], columns.instance.n, point.astype(np.float32)
    values = np.empty((3 if columns.leafy else 1, n, n, n), np.float32)
    for own, name in zip(values, "rsl", strict=False):
        own[:] = single.take(columns.of[name]).reshape(n, n, -1)
    running, found = np.cumsum(importance.take(table)), []
    for pattern in drawn_patterns(columns):
        draws = (np.arange(count) + random.random()) * (running[-1] / count)
        drawn = np.minimum(np.searchsorted(running, draws), len(running) - 1)
        others = random.integers(n, size=(pattern.size - 3, count))
        rows = np.column_stack((*np.unravel_index(drawn, table.shape), *others))
        terms = np.array([("rsl".index(name), *axes, 0)[:4] for name, axes in pattern.terms])
        excess = np.empty(count)
        _complete(values, terms, pattern.coefficients, rows, excess, np.empty(n, np.float32))
        rows = rows[excess > threshold + pattern.most]
        rows = rows[np.diff(np.sort(rows)).all(axis=1)]
        found.append(np.unique(keys_of(list(rows.T))))
    return found


@kernel
def _complete(
    values: NDArray[np.float32],
    terms: Ints,
    signs: Floats,
    rows: Ints,
    excess: Floats,
    totals: NDArray[np.float32],
) -> None:
    """Choose e and d in turn so as to raise each row's excess. A term is a table and 3 places."""
    n, flat, size = len(totals), values.reshape(-1), rows.shape[1]
    for row in range(len(rows)):
        vertices = rows[row]
        for turn in range(_ALTERNATIONS if size == 5 else 1):
            free, fixed = size - 1 - turn % 2, 0.0
            for v in range(n):
                totals[v] = 0
            for term in range(len(signs)):
                one, two, three = terms[term, 1], terms[term, 2], terms[term, 3]
                if one == free:
                    one, two = two, one
                vertices[free], sign = 0, np.float32(signs[term])
                first = ((terms[term, 0] * n + vertices[one]) * n + vertices[two]) * n + vertices[
                    three
                ]
                if three == free:
                    for v in range(n):
                        totals[v] += sign * flat[np.uint64(first + v)]
                elif two == free:
                    for v in range(n):
                        totals[v] += sign * flat[np.uint64(first + v * n)]
                else:
                    fixed += sign * flat[first]
            for place in range(size):
                if place != free:
                    totals[vertices[place]] = -np.inf
            best = -np.inf
            for v in range(n):
                if totals[v] > best:
                    best, vertices[free] = totals[v], v
            excess[row] = fixed + best
