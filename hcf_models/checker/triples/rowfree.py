"""The bound that needs no row: every triple is resolved in its own cheapest way.

An edge ab would pay c(ab) w(c) for every vertex c. A tree *spares* it that payment if c lies
outside the node that cuts it, or if a leaf keeps it.
"""

import heapq
import itertools
from collections.abc import Sequence
from fractions import Fraction

from ..problem import Problem, require

#: The work is a few operations on n bits for each edge.
MAX_VERTICES = 5000
#: A class that goes by pairs is also asked about each of them, which takes longer.
MAX_VERTICES_BY_PAIRS = 3000


def row_free_bound(problem: Problem) -> Fraction:
    """Return the bound."""
    similarity, scale = problem.scaled_similarity
    spared = most_spared(problem, similarity, near_sets(problem))
    return Fraction(unspared_cost(problem) - spared, scale)


def near_sets(problem: Problem) -> list[int]:
    """For each vertex, those that may share its leaf, as bits.

    They are empty unless the class goes by pairs. In any other, single vertices stand in for the
    leaves, and `unspared_cost` makes up for that.
    """
    n = len(problem.labels)
    by_pairs = problem.kind != "singletons" and not problem.acyclic and problem.capacity is None
    most = MAX_VERTICES_BY_PAIRS if by_pairs else MAX_VERTICES
    require(n <= most, "the graph is too large for this proof")
    if not by_pairs:
        return [0] * n
    near = [1 << v for v in range(n)]
    for u, v in itertools.combinations(range(n), 2):
        if not problem.apart(u, v):
            near[u] |= 1 << v
            near[v] |= 1 << u
    return near


def most_spared(problem: Problem, similarity: Sequence[int], near: Sequence[int]) -> int:
    """Return the most that can be spared under these similarities, triple by triple.

    In a triple that no leaf holds, one pair is spared the third vertex. That is worth most for the
    pair ab with the greatest c(ab) / w(a) w(b). Among vertices that are `near`, all may be spared.
    """
    n, weight, ends = len(problem.labels), problem.weight, problem.ends
    rank = similarity
    if max(weight) > 1:
        # Two different quotients differ by at least 1 / max(w)**4, so integers keep their order.
        spread = max(weight) ** 4
        edges = zip(ends, similarity, strict=True)
        rank = [c * spread // (weight[u] * weight[v]) for (u, v), c in edges]
    digits = range(max(weight).bit_length())
    planes = [(d, sum(1 << v for v in range(n) if weight[v] >> d & 1)) for d in digits]
    alone = [1 << v for v in range(n)]
    later = [(1 << n) - 1 - own for own in alone]
    total = 0
    for e in sorted(range(len(ends)), key=rank.__getitem__, reverse=True):
        a, b = ends[e]
        later[a] ^= alone[b]
        later[b] ^= alone[a]
        spared = later[a] & later[b]
        if near[a] & alone[b]:
            spared |= near[a] & near[b]
        for digit, plane in planes:
            total += similarity[e] * (spared & plane).bit_count() << digit
    return total


def unspared_cost(problem: Problem) -> int:
    """Return the cost if nothing is spared, in the scale of `Problem.scaled_similarity`.

    Where single vertices stand in for the leaves, it is less by the most that it can cost to go on
    from the leaves down to them.
    """
    similarity, _ = problem.scaled_similarity
    total, weight = sum(problem.weight), problem.weight
    whole = total * sum(similarity)
    if not problem.acyclic and problem.capacity is None:
        return whole
    at: list[list[int]] = [[] for _ in weight]
    for (u, v), c in zip(problem.ends, similarity, strict=True):
        at[u].append(c)
        at[v].append(c)
    if problem.capacity is None:
        # Each edge of a forest can be given to one of its ends, no two to the same.
        return whole - total * sum(max(own, default=0) for own in at)
    # A vertex keeps at most as many edges as other vertices fit in its leaf.
    lightest = min(weight)
    room = [max(problem.capacity - w, 0) // lightest for w in weight]
    kept = sum(sum(heapq.nlargest(k, own)) for k, own in zip(room, at, strict=True))
    return whole - min(problem.capacity, total) * kept // 2
