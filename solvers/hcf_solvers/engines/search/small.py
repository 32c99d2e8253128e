"""Small components, by a table of all their vertex sets: quick to set up, and quick to compile."""

import numpy as np

from hcf_models.arrays import Ints, kernel
from hcf_models.leaves.base import Structure
from hcf_models.problem.components import Component
from hcf_models.problem.connectivity import find
from hcf_solvers.engines.search.parts import Standing, conflicts_in

#: The table takes 3^n steps, which is about ten milliseconds here.
MAX_SMALL_VERTICES = 14
_NEVER = 2**61


def is_small(part: Component) -> bool:
    """Whether the table is the quicker way, and its costs fit in its integers."""
    if part.n > MAX_SMALL_VERTICES:
        return False
    multiples, _ = part.integers
    return sum(multiples) * int(part.weight.sum()) < _NEVER


def solve_small(standing: Standing, structure: Structure) -> None:
    """Solve a small component."""
    part = standing.part
    multiples, unit = part.integers
    similarity = np.array(multiples, np.int64)
    order = np.argsort(-similarity, kind="stable")
    apart = conflicts_in(part, structure) @ (1 << np.arange(part.n))
    table, link = np.zeros((4, 1 << part.n), np.int64), np.empty(part.n, np.int64)
    ranked, heights = np.empty(part.m, np.int64), np.empty(part.m, np.int64)
    leaves = (apart, structure.acyclic, min(structure.capacity or _NEVER, _NEVER))
    _fill(part.ends[order], similarity[order], part.weight, *leaves, table, link)
    _read_heights(part.ends[order], structure.acyclic, table, link, ranked)
    heights[order] = ranked
    standing.offer(heights)
    standing.prove(int(table[0, -1]) * unit)


@kernel
def _fill(
    ends: Ints,
    similarity: Ints,
    weight: Ints,
    apart: Ints,
    acyclic: bool,
    capacity: int,
    table: Ints,
    link: Ints,
) -> None:
    """Find each set's optimum, best side (0 for a leaf), weight and inner similarity.

    Sets need not be connected: one that is not splits for free. Edges come strongest first.
    """
    optimum, best_side, total, inside = table[0], table[1], table[2], table[3]
    for members in range(1, len(optimum)):
        conflict = deleted = 0
        for v in range(len(weight)):
            link[v] = v
            if members >> v & 1:
                total[members] += weight[v]
                conflict |= apart[v] & members
        for e in range(len(ends)):
            if members >> ends[e, 0] & members >> ends[e, 1] & 1:
                inside[members] += similarity[e]
                if acyclic:
                    a, b = find(link, ends[e, 0]), find(link, ends[e, 1])
                    link[a] = b
                    deleted += similarity[e] * (a == b)
        side = rest = members & (members - 1)
        barred = conflict != 0 or (rest != 0 and total[members] > capacity)
        best = total[members] * deleted + _NEVER * barred
        while side and best:
            other = members ^ side
            cut = inside[members] - inside[side] - inside[other]
            cost = total[members] * cut + optimum[side] + optimum[other]
            if cost < best:
                best = cost
                best_side[members] = side
            side = (side - 1) & rest
        optimum[members] = best


@kernel
def _read_heights(ends: Ints, acyclic: bool, table: Ints, link: Ints, heights: Ints) -> None:
    """Follow each edge down to the set that splits it, or to its leaf."""
    for v in range(len(link)):
        link[v] = v
    for e in range(len(ends)):
        both, members = 1 << ends[e, 0] | 1 << ends[e, 1], table.shape[1] - 1
        side = table[1, members]
        while side and (side & both == 0 or side & both == both):
            members = side if side & both else members ^ side
            side = table[1, members]
        heights[e] = table[2, members]
        if not side:
            a, b = find(link, ends[e, 0]), find(link, ends[e, 1])
            link[a] = b
            heights[e] *= acyclic and a == b
