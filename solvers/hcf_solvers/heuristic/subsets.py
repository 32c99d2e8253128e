"""The best hierarchy of a few vertices, by dynamic programming over all their subsets."""

import numpy as np

from hcf_models.arrays import Bools, Floats, Ints, kernel
from hcf_solvers.heuristic.merges import merges_along
from hcf_solvers.heuristic.problem import Problem

#: The most vertices that `best_merges` should be given: it takes 3^n steps.
FEW = 12


def best_merges(problem: Problem) -> Ints:
    """Return an optimal hierarchy."""
    n = problem.n
    similarity, apart = np.zeros((n, n)), np.full((n, n), problem.allowed)
    similarity[*problem.edges.T] = similarity[*problem.edges.T[::-1]] = problem.similarity
    apart[*problem.pairs.T] = apart[*problem.pairs.T[::-1]] = not problem.allowed
    apart |= problem.sealed | problem.sealed[:, None]
    side, tables = np.zeros(1 << n, np.int64), np.zeros((4, 1 << n))
    _solve(problem.weight, similarity, apart, problem.acyclic, side, *tables)
    sets, joins = [(1 << n) - 1], []
    for whole in sets:
        if one := int(side[whole]):
            sets += one, whole ^ one
            joins.append((one.bit_length() - 1, (whole ^ one).bit_length() - 1))
    return merges_along(n, np.array(joins[::-1], np.int64).reshape(-1, 2))


@kernel
def _solve(
    vertex_weight: Floats,
    similarity: Floats,
    apart: Bools,
    acyclic: bool,
    side: Ints,
    weight: Floats,
    inside: Floats,
    excess: Floats,
    cost: Floats,
) -> None:
    """Find one side of each set's best split, or for a leaf the vertex that it takes in last.

    A maximum spanning forest has a vertex with at most one edge, so taking the vertices in one
    by one, each by its strongest edge, finds the least excess.
    """
    for whole in range(1, len(side)):
        excess[whole] = np.inf
        for v in range(len(vertex_weight)):
            if not whole >> v & 1:
                continue
            rest, total, strongest, clash = whole ^ (1 << v), 0.0, 0.0, 0.0
            for u in range(len(vertex_weight)):
                if rest >> u & 1:
                    total += similarity[v, u]
                    strongest = max(strongest, similarity[v, u])
                    clash = np.inf if apart[v, u] else clash
            weight[whole], inside[whole] = weight[rest] + vertex_weight[v], inside[rest] + total
            own = excess[rest] + clash + acyclic * (total - strongest)
            if own <= excess[whole]:
                excess[whole], side[whole] = own, rest
        cost[whole] = weight[whole] * excess[whole]
        one = others = whole & (whole - 1)
        while one and cost[whole] > 0:
            cut = inside[whole] - inside[one] - inside[whole ^ one]
            own = weight[whole] * cut + cost[one] + cost[whole ^ one]
            if own < cost[whole]:
                cost[whole], side[whole] = own, one
            one = (one - 1) & others
