"""Crossing two hierarchies: what both keep together is contracted, and the rest is annealed.

Regrafting moves only subtrees. A second hierarchy suggests other pieces that could move as one, and
the contracted graph is so small that a little work anneals it thoroughly.
"""

from concurrent.futures import Executor
from dataclasses import replace

import numpy as np

from hcf_models.arrays import Floats, Ints
from hcf_models.problem.connectivity import component_labels
from hcf_solvers.engines.heuristic.agglomeration import agglomerate
from hcf_solvers.engines.heuristic.hierarchy import PricedHierarchy, edge_heights, merges_by_height
from hcf_solvers.engines.heuristic.mending import mended
from hcf_solvers.engines.heuristic.problem import Problem
from hcf_solvers.engines.heuristic.tied_cuts import top_down
from hcf_solvers.engines.heuristic.trials import MULTILEVEL, SETTLING, anneal, descend
from hcf_solvers.run.budget import Budget

#: The iterations of one overlay in all, and of its annealing.
OVERLAY, _ANNEALING = 9, 4
#: The clusters that an overlay contracts weigh at most a share of the whole from this range.
_FINEST, _COARSEST = 1 / 90, 2 / 3
#: The iterations of a tournament's entrant, and the overlays of a match in its first stage.
_ENTRANT, _MATCH = 10, 5


def regroup(
    problem: Problem, merges: Ints, iterations: int, random: np.random.Generator, budget: Budget
) -> PricedHierarchy:
    """A trial that overlays the hierarchy with noisy agglomerations."""
    return _match(
        PricedHierarchy(problem, merges), None, max(iterations // OVERLAY, 1), random, budget
    )


def tournament_iterations(stages: int) -> int:
    """Return the work of a tournament."""
    overlays = sum(2 ** (stages - k) * k for k in range(1, stages + 1)) + stages + 1
    return int(2**stages * _ENTRANT + overlays * _MATCH * OVERLAY)


def tournament(
    holder: PricedHierarchy,
    stages: int,
    random: np.random.Generator,
    budget: Budget,
    pool: Executor,
) -> PricedHierarchy:
    """Cross 2^stages new hierarchies in pairs until one is left, and cross that with the holder.

    The rivals grow strong apart from the holder, which would otherwise absorb each at once.
    """
    problem = holder.problem

    def enter(number: int, own: np.random.Generator) -> PricedHierarchy:
        if budget.expired:
            return holder
        found = top_down(problem if number % 2 else _distorted(problem, own), 1, own, budget)
        if found is None:
            return holder
        return descend(problem, found, _ENTRANT - MULTILEVEL, own, budget)

    def play(
        one: PricedHierarchy, other: PricedHierarchy, stage: int, own: np.random.Generator
    ) -> PricedHierarchy:
        better, worse = (one, other) if one.cost <= other.cost else (other, one)
        return _match(better, worse, stage * _MATCH, own, budget)

    field = list(pool.map(enter, range(2**stages), random.spawn(2**stages)))
    for stage in range(1, stages + 1):
        count = len(field) // 2
        field = list(pool.map(play, field[::2], field[1::2], [stage] * count, random.spawn(count)))
    return play(holder, field[0], stages + 1, random)


def _distorted(problem: Problem, random: np.random.Generator) -> Problem:
    """Return a graph with other sparse cuts, or else all entrants might make the same mistake."""
    if random.random() < 0.5:
        scale = random.lognormal(0, random.uniform(0.3, 1), problem.n)
        return replace(problem, similarity=problem.similarity * scale[problem.edges].prod(axis=1))
    degree = np.bincount(problem.edges.ravel(), problem.similarity.repeat(2), problem.n)
    share = random.uniform(0.3, 0.95)
    part = (1 - share) * problem.weight / problem.weight.sum() + share * degree / degree.sum()
    return replace(problem, weight=np.ceil(64 * problem.n * part))  # so that sums stay exact


def _match(
    best: PricedHierarchy,
    rival: PricedHierarchy | None,
    count: int,
    random: np.random.Generator,
    budget: Budget,
) -> PricedHierarchy:
    """Make `count` overlays, by turns with the rival and with a noisy agglomeration."""
    problem = best.problem
    for turn in range(count):
        if budget.expired:
            break
        if rival is None or turn % 2:
            noise = random.lognormal(0, 1, len(problem.edges))
            other = agglomerate(replace(problem, similarity=problem.similarity * noise), budget)
        else:
            other = rival.merges()
        own, theirs = edge_heights(problem, best.merges()), edge_heights(problem, other)
        merges = _overlay(problem, own, theirs, random, budget)
        child = descend(problem, merges, SETTLING, random, budget)
        if child.cost <= best.cost:
            best = child
    return best


def _overlay(
    problem: Problem, own: Floats, theirs: Floats, random: np.random.Generator, budget: Budget
) -> Ints:
    """Given each edge's height in two hierarchies, anneal a new top and put either one below it."""
    total = problem.weight.sum()
    limit = total * _COARSEST * (_FINEST / _COARSEST) ** random.random()
    label = component_labels(problem.n, problem.edges[np.maximum(own, theirs) <= limit])
    count, ends = label.max() + 1, label[problem.edges]
    between = np.flatnonzero(ends[:, 0] != ends[:, 1])
    if not len(between):
        return merges_by_height(problem, own)
    between = between[np.argsort(own[between], kind="stable")]
    keys = np.minimum(*ends[between].T) * count + np.maximum(*ends[between].T)
    _, first, edge = np.unique(keys, return_index=True, return_inverse=True)
    coarse = problem.contracted(label)
    iterations = _ANNEALING * problem.size // coarse.size
    found = anneal(coarse, merges_by_height(coarse, first), iterations, random, budget)
    top = np.zeros(len(own))
    top[between] = edge_heights(coarse, found.merges())[edge]
    children = [
        mended(merges_by_height(problem, np.where(top > seam, top + total, below)), problem.links)
        for below in (own, theirs)
        for seam in (limit, 3 * limit)
    ]
    return min(children, key=lambda merges: PricedHierarchy(problem, merges).cost)
