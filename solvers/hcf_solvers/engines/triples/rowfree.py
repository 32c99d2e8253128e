"""The bound on triples with no row: every triple is resolved in its own cheapest way.

A triple spares the pair ab with the greatest c(ab) / w(a) w(b). So take the edges in that order:
ab is spared the vertices whose pairs with a and with b are both still to come. With sets as bits,
that takes O(m n / 64) time in place of O(n**3). checker/triples/rowfree.py does the same.
"""

from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from hcf_models.arrays import Bools, Floats, Ints, kernel
from hcf_models.checker.triples import rowfree as checker
from hcf_models.leaves.base import Structure
from hcf_models.leaves.singletons import Singletons
from hcf_models.problem.instance import Instance
from hcf_solvers.run.state import Run

Bits = NDArray[np.uint64]

MAX_VERTICES = checker.MAX_VERTICES
#: Past this many edges, similarities with no common unit are summed as floats, less their error.
_EXACT_EDGES = 100_000


def row_free_applies(run: Run) -> bool:
    """Is the class a built-in one, on few enough vertices for a table of all pairs?"""
    return run.instance.n <= MAX_VERTICES and run.leaves.structure(run.instance) is not None


def row_free_bound(run: Run) -> None:
    """Prove the bound, unless the budget ends first. It is strong on dense graphs only."""
    instance, structure = run.instance, run.leaves.structure(run.instance)
    if structure is None or instance.n > MAX_VERTICES or run.budget.expired:
        return
    spared = spared_weights(instance, instance.similarity, near_pairs(structure), run.budget.flag)
    if spared is None:
        return
    bound = paid_at_least(instance, instance.total_weight - spared)
    if instance.weight.min() < instance.weight.max():
        bound *= 1 - Fraction(1, 10**14)  # floats may have put two close quotients out of order
    bound = max(bound - finishing_cost(instance, structure), Fraction(0))
    bound = run.rounded_up(bound)  # as the checker does
    proof = (lambda: {"proof": "triples", "root": None}) if is_checkable(run) else None
    run.prove(bound, "triples", proof=proof)


def is_checkable(run: Run) -> bool:
    """Does the checker take a table of all pairs at this size, for this built-in class?"""
    structure = run.leaves.structure(run.instance)
    assert structure is not None
    by_pairs = _goes_by_pairs(structure) and not isinstance(run.leaves, Singletons)
    return run.instance.n <= (checker.MAX_VERTICES_BY_PAIRS if by_pairs else checker.MAX_VERTICES)


def near_pairs(structure: Structure) -> Bools:
    """Mark the pairs that may share a leaf. Unless the class goes by pairs, none counts as such."""
    if _goes_by_pairs(structure):
        return ~structure.conflicts()
    return np.eye(len(structure.start) - 1, dtype=np.bool_)


def spared_weights(instance: Instance, similarity: Floats, near: Bools, flag: Ints) -> Ints | None:
    """Return the weight that each edge is spared, or None if the flag is raised first."""
    n, weight, (a, b) = instance.n, instance.weight, instance.edges.T
    # Under equal weights the order has to be exact, and a division could make a tie.
    divisor = np.ones(n) if weight.min() == weight.max() else weight.astype(np.float64)
    order = np.argsort(-similarity / (divisor[a] * divisor[b]))
    digits = np.arange(int(weight.max()).bit_length())
    planes = _bits(weight >> digits[:, None] & 1 > 0)
    later, saved = _bits(~np.eye(n, dtype=np.bool_)), np.zeros(instance.m, np.int64)
    if not _spare(instance.edges.take(order, axis=0), later, _bits(near), planes, saved, flag):
        return None
    spared = np.empty_like(saved)
    spared[order] = saved
    return spared


def paid_at_least(instance: Instance, heights: Ints) -> Fraction:
    """Return the sum of each similarity times its height, or very little less."""
    if instance.integer_similarity is not None or instance.m <= _EXACT_EDGES:
        return instance.weighted_sum(heights)
    return Fraction(float((instance.similarity * heights).sum()) * (1 - 1e-12))


def finishing_cost(instance: Instance, structure: Structure) -> Fraction:
    """Return the most that it can cost to go on from the leaves down to single vertices."""
    if _goes_by_pairs(structure):
        return Fraction(0)
    table: Floats = np.zeros((instance.n, instance.n))
    a, b = instance.edges.T
    table[a, b] = table[b, a] = instance.similarity
    if structure.capacity is None:
        # Each edge of a forest can be given to one of its ends, no two to the same.
        cost = instance.total_weight * table.max(axis=1).sum()
    else:
        # A vertex keeps at most as many edges as other vertices fit in its leaf.
        capacity, weight = min(structure.capacity, 2**62), instance.weight
        room = np.maximum(capacity - weight, 0) // weight.min()
        table.sort(axis=1)
        table *= np.arange(instance.n)[::-1] < room[:, None]
        cost = min(capacity, instance.total_weight) * table.sum() / 2
    return Fraction(float(cost) * (1 + 1e-12))


def _goes_by_pairs(structure: Structure) -> bool:
    return not structure.acyclic and structure.capacity is None


def _bits(members: Bools) -> Bits:
    padded = np.pad(members, ((0, 0), (0, -members.shape[1] % 64)))
    return np.packbits(padded, axis=1, bitorder="little").view("<u8")


@kernel
def _spare(ends: Ints, later: Bits, near: Bits, planes: Bits, saved: Ints, flag: Ints) -> bool:
    one = np.uint64(1)
    for e in range(len(ends)):
        if flag[0]:
            return False
        a, b = ends[e, 0], ends[e, 1]
        later[a, b // 64] ^= one << np.uint64(b % 64)
        later[b, a // 64] ^= one << np.uint64(a % 64)
        joined = np.uint64(0) - (near[a, b // 64] >> np.uint64(b % 64) & one)
        for digit in range(len(planes)):
            count = 0
            for j in range(later.shape[1]):
                spared = (later[a, j] & later[b, j]) | (near[a, j] & near[b, j] & joined)
                count += _ones(spared & planes[digit, j])
            saved[e] += count << digit
    return True


@kernel
def _ones(word: np.uint64) -> int:
    """Count the bits. The compiler knows this loop, and uses one instruction where there is one."""
    count = 0
    while word:
        word &= word - np.uint64(1)
        count += 1
    return count
