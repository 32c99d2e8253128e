"""Hierarchical clustering of trees, by cutting the sparsest edge again and again.

The density of an edge is its similarity over the product of the weights on its two sides. In a
tree some sparsest cut is a single edge, so this is recursive sparsest cut, which Charikar and
Chatziafratis showed to be within a constant factor of the optimum.
"""

import numpy as np

from hcf_models.arrays import Floats, Ints, kernel
from hcf_models.problem.instance import Adjacency
from hcf_solvers.engines.heuristic.problem import Problem

#: Where the sparsest edge cuts under 1 / `_LOPSIDED` of the weight off a tree of over `_LARGE`
#: vertices, one pass cuts every edge within `_SLACK` of it. Else a star would take quadratic time.
_LARGE, _LOPSIDED, _SLACK = 500, 16, 1.1


def sparsest_edge_heights(forest: Problem) -> Ints:
    """Return for each edge of a forest the weight of the cluster that cuts it."""
    n, heights = forest.n, np.zeros(len(forest.edges), np.int64)
    scratch = np.empty((3, n), np.int64)
    _cut(forest.adjacency, forest.similarity, forest.weight, heights, np.empty(n), *scratch)
    return heights


@kernel
def _cut(
    graph: Adjacency,
    similarity: Floats,
    weight: Floats,
    heights: Ints,
    below: Floats,
    order: Ints,
    above: Ints,
    via: Ints,
) -> None:
    for root in range(len(weight)):
        while True:
            count = _hang(graph, weight, heights, root, below, order, above, via)
            if count == 1:
                break
            total, least, sparsest = below[root], np.inf, root
            for k in range(1, count):
                v = order[k]
                density = similarity[via[v]] / (below[v] * (total - below[v]))
                if density < least:
                    least, sparsest = density, v
            if count <= _LARGE or min(below[sparsest], total - below[sparsest]) * _LOPSIDED > total:
                heights[via[sparsest]] = total
                continue
            # Cutting only raises densities, so each of these is within the slack of the sparsest.
            for k in range(count):
                below[order[k]] = weight[order[k]]
            for k in range(count - 1, 0, -1):
                v = order[k]
                if similarity[via[v]] / (below[v] * (total - below[v])) <= _SLACK * least:
                    heights[via[v]] = total
                    total -= below[v]
                else:
                    below[above[v]] += below[v]


@kernel
def _hang(
    graph: Adjacency,
    weight: Floats,
    heights: Ints,
    root: int,
    below: Floats,
    order: Ints,
    above: Ints,
    via: Ints,
) -> int:
    """Hang the root's uncut tree from it: list the vertices, parents first, and weigh subtrees."""
    order[0], via[root] = root, -1
    done, count = 0, 1
    while done < count:
        v = order[done]
        below[v] = weight[v]
        done += 1
        for i in range(graph.start[v], graph.start[v + 1]):
            u, e = graph.neighbour[i], graph.edge[i]
            if not heights[e] and e != via[v]:
                order[count], above[u], via[u] = u, v, e
                count += 1
    for k in range(count - 1, 0, -1):
        below[above[order[k]]] += below[order[k]]
    return count
