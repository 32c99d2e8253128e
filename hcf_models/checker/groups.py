"""A bound under groups, from a proof about the free problem in which each group is a vertex.

In a tree that obeys, the nodes from a group down to its largest subgroups are a hierarchy of the
group's *piece*: the graph on those subgroups and its other vertices. Each edge lies in one piece,
and pays there at least what that hierarchy asks. So the pieces' optima add up to a bound.
"""

from collections import defaultdict
from collections.abc import Mapping
from fractions import Fraction
from typing import Any

from .problem import Problem, require
from .proofs import proven_bound
from .rationals import float_at_most


def lower_bound(problem: Problem, certificate: Mapping[str, Any]) -> Fraction:
    """Return the bound that the certificate proves, or raise `Rejected`."""
    require(problem.assumed.groups, "the proof needs groups, but the file states none")
    free = _unfolded(problem)
    return free.least_cost_from(proven_bound(free, certificate["certificate"]))


def _unfolded(problem: Problem) -> Problem:
    """Return the pieces side by side. Group k, in the order of their sorted names, is called gk."""
    labels, n = problem.labels, len(problem.labels)
    groups = sorted(problem.assumed.groups, key=lambda own: sorted(labels[v] for v in own))
    # The smallest group above each vertex and each group, and the number above it.
    above, depth = [-1] * (n + len(groups)), [0] * (n + len(groups))
    for k, members in sorted(enumerate(groups, n), key=lambda pair: -len(pair[1])):
        require(len({above[v] for v in members}) == 1, "two groups overlap, but do not nest")
        above[k], depth[k] = above[members[0]], depth[members[0]]
        for v in members:
            above[v], depth[v] = k, depth[k] + 1

    numerators, denominator = problem.scaled_similarity
    totals: dict[tuple[int, int], int] = defaultdict(int)
    for (u, v), numerator in zip(problem.ends, numerators, strict=True):
        while above[u] != above[v]:
            u, v = (above[u], v) if depth[u] > depth[v] else (u, above[v])
        totals[min(u, v), max(u, v)] += numerator

    names = [f"v{label}" for label in labels] + [f"g{k}" for k in range(len(groups))]
    weight = [*problem.weight, *(sum(problem.weight[v] for v in own) for own in groups)]
    similarity = [float_at_most(Fraction(total, denominator)) for total in totals.values()]
    if problem.kind == "singletons":
        return Problem(names, weight, list(totals), similarity, {"kind": "singletons"})
    # No leaf holds a group and more, so the vertex of a group keeps no edge.
    apart = [(u, v) for u, v in totals if v >= n]
    pieces: dict[int, set[int]] = defaultdict(set)
    for v in range(n):
        pieces[above[v]].add(v)
    apart += [pair for own in pieces.values() for pair in problem.pairs_apart(own)]
    parts: list[Any] = [{"kind": "multicut", "pairs": [(names[u], names[v]) for u, v in apart]}]
    if problem.acyclic:
        parts.append({"kind": "trees"})
    if problem.capacity is not None:
        parts.append({"kind": "size", "limit": problem.capacity})
    leaves = parts[0] if len(parts) == 1 else {"kind": "joined", "parts": parts}
    return Problem(names, weight, list(totals), similarity, leaves)
