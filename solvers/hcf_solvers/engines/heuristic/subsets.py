"""The best hierarchy of a few vertices, by dynamic programming over all their subsets."""

import numpy as np

from hcf_models.arrays import Floats, Ints, kernel
from hcf_solvers.engines.heuristic.merges import merges_along
from hcf_solvers.engines.heuristic.problem import Problem, Rules

#: The most vertices that `best_merges` should be given: it takes 3^n steps.
FEW = 12


def best_merges(problem: Problem) -> Ints:
    """Return an optimal hierarchy."""
    n, rules = problem.n, problem.rules
    similarity, price = np.zeros((n, n)), np.full((n, n), np.inf if rules.allowed else 0.0)
    similarity[*problem.edges.T] = similarity[*problem.edges.T[::-1]] = problem.similarity
    listed = problem.tally if rules.priced else 0.0 if rules.allowed else np.inf
    price[*problem.pairs.T] = price[*problem.pairs.T[::-1]] = listed
    price[problem.sealed | problem.sealed[:, None]] = np.inf
    side, tables = np.zeros(1 << n, np.int64), np.zeros((4, 1 << n))
    bits = 1 << problem.triplets
    triplets = np.unique(np.column_stack((bits[:, 0] | bits[:, 1], bits[:, 2])), axis=0)
    _solve(problem.weight, similarity, price, np.ascontiguousarray(triplets), rules, side, *tables)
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
    price: Floats,
    triplets: Ints,
    rules: Rules,
    side: Ints,
    weight: Floats,
    inside: Floats,
    excess: Floats,
    cost: Floats,
) -> None:
    """Find one side of each set's best split, or for a leaf the vertex that it takes in last.

    A maximum spanning forest has a vertex with at most one edge, so taking the vertices in one
    by one, each by its strongest edge, finds the least excess. A row of `triplets` holds the bits
    of a pair, and of a vertex in whose company that pair may not be split.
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
                    clash += price[v, u]
            weight[whole], inside[whole] = weight[rest] + vertex_weight[v], inside[rest] + total
            if rest and weight[whole] > rules.capacity:
                clash = np.inf
            own = excess[rest] + clash + rules.acyclic * (total - strongest)
            if own <= excess[whole]:
                excess[whole], side[whole] = own, rest
        cost[whole] = weight[whole] * excess[whole]
        one = others = whole & (whole - 1)
        while one and cost[whole] > 0:
            cut = inside[whole] - inside[one] - inside[whole ^ one]
            own = weight[whole] * cut + cost[one] + cost[whole ^ one]
            if own < cost[whole]:
                allowed = True
                for k in range(len(triplets)):
                    pair, third = triplets[k, 0], triplets[k, 1]
                    allowed &= not (whole & third and one & pair and (whole ^ one) & pair)
                if allowed:
                    cost[whole], side[whole] = own, one
            one = (one - 1) & others
