"""Recursive sparse cuts that part no pair which a triplet still ties.

Mending a free hierarchy tears single vertices out of their surroundings. Contracting the tied pairs
before each cut lets the cut move to where it has to tear few.
"""

from dataclasses import replace

import numpy as np

from hcf_models.arrays import Ints, offsets
from hcf_models.problem.connectivity import component_labels
from hcf_solvers.engines.heuristic.agglomeration import densest_joins
from hcf_solvers.engines.heuristic.merges import merges_along
from hcf_solvers.engines.heuristic.multilevel import SMALL, bundles, multilevel, sparse_cut, tapered
from hcf_solvers.engines.heuristic.problem import Problem
from hcf_solvers.run.budget import Budget

#: Where nearly all is tied, each cut takes off only a few vertices. Mending takes over this deep.
_DEEPEST = 60


def top_down(
    problem: Problem, tries: int, random: np.random.Generator, budget: Budget, sliding: int = -1
) -> Ints | None:
    """Like `multilevel`, with cuts that obey the triplets. Small clusters still need mending."""
    if not len(problem.triplets):
        return multilevel(problem, tries, random, budget, sliding)
    whole = problem.as_singletons().keeping(problem.similarity > 0)
    pending, joins, label = [(np.arange(problem.n), whole, 0)], [], np.arange(problem.n)
    while pending:
        vertices, part, depth = pending.pop(0)
        if budget.expired:
            return None
        piece = _pieces(part, tapered(tries, part.n / problem.n), random, budget)
        order, start = np.argsort(piece, kind="stable"), offsets(piece, piece.max() + 1)
        first = vertices[order[start[:-1]]]
        joins.append(bundles(first, np.zeros(len(first), np.int64)))
        label[vertices] = first[piece]
        chosen = np.flatnonzero((np.diff(start) > SMALL // 2) & (depth < _DEEPEST))
        for k, own in zip(chosen, _within(part, piece, order).pieces(start, chosen), strict=True):
            pending.append((vertices[order[start[k] : start[k + 1]]], own, depth + 1))
    joins.append(densest_joins(whole.keeping(np.equal(*label[whole.edges.T])), budget))
    return merges_along(problem.n, np.concatenate(joins[::-1]))


def _pieces(part: Problem, tries: int, random: np.random.Generator, budget: Budget) -> Ints:
    """Number the parts of one split: the components, or else the two sides of a sparse cut."""
    tied = component_labels(part.n, part.triplets[:, :2])
    coarse = part.contracted(tied)
    apart = component_labels(coarse.n, coarse.edges)
    if apart.any():
        return apart[tied]
    side = sparse_cut(coarse, tries, random, budget)
    return np.zeros(part.n, np.int64) if budget.expired else side[tied]


def _within(part: Problem, piece: Ints, order: Ints) -> Problem:
    """Renumber the vertices in this order, and drop the edges and triplets between pieces."""
    number, inner = np.argsort(order), part.keeping(np.equal(*piece[part.edges.T]))
    links = part.links[(piece[part.triplets] == piece[part.triplets[:, :1]]).all(axis=1)]
    links[:, :3] = number[links[:, :3]]
    return replace(inner, weight=part.weight[order], edges=number[inner.edges], links=links)
