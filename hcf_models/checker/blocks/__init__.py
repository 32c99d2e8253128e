"""The lower bound that a proof by blocks gives. docs/theory/blocks.md has format and reasons.

It limits what any tree can be spared (see triples/rowfree.py). That only grows with the
similarities, so they may be rounded up to small integers, which are called grades.
"""

import math
from array import array
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any

from ..problem import Problem, require
from ..triples.rowfree import most_spared, near_sets, unspared_cost
from .bundles import Bundles
from .cover import Cover

MAX_GRADE = 2**24


def lower_bound(problem: Problem, proof: Mapping[str, Any]) -> Fraction:
    """Return the bound, rounded up to a cost that a tree could have, or raise `Rejected`."""
    near, top = near_sets(problem), proof["top_grade"]
    order = [problem.vertex(name) for name in proof["vertices"]]
    require(sorted(order) == list(range(len(near))), "the proof must list each vertex once")
    require(type(top) is int and 0 < top <= MAX_GRADE, "the top grade is out of range")
    similarity, scale = problem.scaled_similarity
    greatest = max(similarity, default=0) or 1
    grades = array("i", (-(-c * top // greatest) for c in similarity))
    table = _table(problem, order, grades)
    if proof["bundles"] is None:
        bundles, spared = None, most_spared(problem, grades, near)
    else:
        require(max(problem.weight) == 1, "rows on bundles need vertices of weight 1")
        require(not any(near), "rows on bundles do not hold for this leaf class")
        bundles = Bundles(proof["bundles"], len(order), top)
        spared = bundles.most_spared(table)
    gain = Fraction(0)
    if proof["cover"] is not None:
        gain = Cover(proof["cover"], order, table, problem.weight, near, bundles).gain()
    bound = (unspared_cost(problem) - (spared - gain) * greatest / top) / scale
    unit = problem.cost_unit()
    return max(math.ceil(bound / unit), 0) * unit


def _table(problem: Problem, order: Sequence[int], grades: Sequence[int]) -> list[Sequence[int]]:
    """Return the grade of every pair, by the places of its vertices in the proof's order."""
    place = sorted(range(len(order)), key=order.__getitem__)
    table = [array("i", [0]) * len(order) for _ in order]
    for (u, v), grade in zip(problem.ends, grades, strict=True):
        table[place[u]][place[v]] = table[place[v]][place[u]] = grade
    return list(table)
