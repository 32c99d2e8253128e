"""An agglomerative start: average linkage in rounds, so that hubs cost no quadratic time."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from hcf_models.arrays import Floats, Ints, light_kernel
from hcf_solvers.engines.heuristic.merges import merges_along
from hcf_solvers.engines.heuristic.problem import Problem
from hcf_solvers.run.budget import Budget

#: Two clusters merge if their density is at least this share of the best that either could have.
_NEARLY_BEST = 0.7
#: With more edges than this and no time left, every cluster merges at once, to save rounds.
_MANY_EDGES = 100_000


class Graph(NamedTuple):
    """Vertex v meets `neighbour[i]` with `similarity[i]`, for i in `start[v]` to `start[v + 1]`."""

    start: Ints
    neighbour: Ints
    similarity: Floats
    weight: Floats

    @classmethod
    def of(cls, problem: Problem) -> Graph:
        """Return the graph of a problem."""
        start, neighbour, edge = problem.adjacency
        return cls(start, neighbour, problem.similarity[edge], problem.weight)


def agglomerate(problem: Problem, budget: Budget) -> Ints:
    """Return merges that join the densest pairs of clusters first, by c(A, B) / (w(A) w(B))."""
    return merges_along(problem.n, densest_joins(problem, budget))


def isolating(problem: Problem, preference: Floats, budget: Budget) -> Ints:
    """Return merges that first cut off one vertex of each forbidden pair, so the rest is a leaf.

    Regrafting cannot find this: while any pair needs a large cut, parting another gains nothing.
    Of a pair, the vertex goes that costs less for each pair it settles, times its `preference`.
    """
    n, pairs = problem.n, problem.pairs
    degree = np.bincount(problem.edges.ravel(), np.repeat(problem.similarity, 2), n)
    price = preference * degree / np.maximum(np.bincount(pairs.ravel(), minlength=n), 1)
    alone = problem.sealed.copy()
    alone[pairs[np.arange(len(pairs)), price[pairs].argmin(axis=1)]] = True
    sparsity = np.where(alone, degree / problem.weight, np.inf)[problem.edges].min(axis=1)
    cut = np.flatnonzero(sparsity < np.inf)
    rest = densest_joins(problem.keeping(sparsity == np.inf), budget)
    return merges_along(n, np.concatenate((rest, problem.edges[cut[np.argsort(-sparsity[cut])]])))


def densest_joins(problem: Problem, budget: Budget) -> Ints:
    """Return one vertex of either side for each merge of `agglomerate` within a component."""
    graph, member = Graph.of(problem), np.arange(problem.n)
    joins = [np.empty((0, 2), np.int64)]
    while len(graph.neighbour):
        share = 0.0 if len(problem.edges) > _MANY_EDGES and budget.expired else _NEARLY_BEST
        graph, label, found = coarsen(graph, share, np.arange(len(member)))
        joins.append(member[found])
        member[label] = member.copy()
        member = member[: len(graph.weight)]
    return np.concatenate(joins)


def coarsen(graph: Graph, share: float, order: Ints) -> tuple[Graph, Ints, Ints]:
    """Merge for one round, visiting the vertices in the given order.

    Returns the contracted graph, each vertex's number in it, and the pairs that were joined.
    """
    n = len(order)
    leader, joins = np.arange(n), np.empty((n, 2), np.int64)
    count = n - _join_dense(*graph, order, share, np.zeros(n), graph.weight.copy(), leader, joins)
    label = (leader == np.arange(n)).cumsum()[leader] - 1
    start = np.zeros(count + 1, np.int64)
    neighbour, similarity = np.empty_like(graph.neighbour), np.empty_like(graph.similarity)
    grouped, slot = label.argsort(kind="stable"), np.full(count, -1)
    _contract(*graph[:3], label, grouped, slot, start, neighbour, similarity)
    arcs, weight = start[count], np.bincount(label, graph.weight).astype(np.float64)
    return Graph(start, neighbour[:arcs], similarity[:arcs], weight), label, joins[: n - count]


@light_kernel
def _join_dense(
    start: Ints,
    neighbour: Ints,
    similarity: Floats,
    weight: Floats,
    order: Ints,
    share: float,
    best: Floats,
    grown: Floats,
    leader: Ints,
    joins: Ints,
) -> int:
    """Let each vertex that is still alone join a group, if that is nearly best for both sides."""
    for v in range(len(weight)):
        for i in range(start[v], start[v + 1]):
            best[v] = max(best[v], similarity[i] / (weight[v] * weight[neighbour[i]]))
    merged = 0
    for k in range(len(order)):
        v = order[k]
        if grown[v] > weight[v]:
            continue
        chosen, most = -1, -1.0
        for i in range(start[v], start[v + 1]):
            u = neighbour[i]
            density = similarity[i] / (weight[v] * grown[leader[u]])
            if density > most and density >= share * max(best[v], best[u]):
                chosen, most = leader[u], density
        if chosen >= 0:
            leader[v] = joins[merged, 0] = chosen
            joins[merged, 1] = v
            grown[chosen] += weight[v]
            merged += 1
    return merged


@light_kernel
def _contract(
    start: Ints,
    neighbour: Ints,
    similarity: Floats,
    label: Ints,
    order: Ints,
    slot: Ints,
    new_start: Ints,
    new_neighbour: Ints,
    new_similarity: Floats,
) -> None:
    used = 0
    for k in range(len(order)):
        v = order[k]
        a = label[v]
        for i in range(start[v], start[v + 1]):
            b = label[neighbour[i]]
            if b == a:
                continue
            if slot[b] < new_start[a]:
                slot[b], new_neighbour[used], new_similarity[used] = used, b, 0.0
                used += 1
            new_similarity[slot[b]] += similarity[i]
        new_start[a + 1] = used
