"""The ways in which one window can be tried anew. A trial depends on its seed and nothing else."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from hcf_models.arrays import Ints
from hcf_solvers.engines.heuristic.agglomeration import agglomerate, isolating
from hcf_solvers.engines.heuristic.hierarchy import PricedHierarchy
from hcf_solvers.engines.heuristic.mending import mended
from hcf_solvers.engines.heuristic.multilevel import SMALL
from hcf_solvers.engines.heuristic.problem import Problem
from hcf_solvers.engines.heuristic.subsets import FEW, best_merges
from hcf_solvers.engines.heuristic.tied_cuts import top_down
from hcf_solvers.run.budget import Budget

#: One iteration is this many of the annealer's steps for each vertex, edge and listed pair. That
#: is about one regraft of every subtree.
STEPS = 100
#: The iterations that settle a hierarchy into a local optimum, and that a multilevel start takes.
SETTLING, MULTILEVEL = 3, 5

#: A window with more vertices than this restarts from sparse cuts.
LARGE = 2 * SMALL
_SLIDING_TRIES = 5

#: Takes a problem, its merges and a number of iterations.
Trial = Callable[[Problem, Ints, int, np.random.Generator, Budget], PricedHierarchy]


def descend(
    problem: Problem, merges: Ints, iterations: int, random: np.random.Generator, budget: Budget
) -> PricedHierarchy:
    """Make only moves that do not raise the cost, once the merges obey the triplets."""
    hierarchy = PricedHierarchy(problem, mended(merges, problem.links))
    hierarchy.descend(iterations * STEPS * problem.size, _seed(random), budget.flag)
    return hierarchy


def anneal(
    problem: Problem, merges: Ints, iterations: int, random: np.random.Generator, budget: Budget
) -> PricedHierarchy:
    """Heat to a random temperature, cool, and settle."""
    hierarchy = PricedHierarchy(problem, mended(merges, problem.links))
    steps = STEPS * problem.size
    settling = min(iterations, SETTLING)
    if iterations > settling and hierarchy.cost > 0:
        # No move over one edge costs more than the total weight times its similarity.
        typical, similarity = hierarchy.cost / len(problem.edges), problem.similarity.mean()
        warm, hot = 0.1 * typical, 2 * max(typical, similarity * problem.weight.sum())
        cold = min(0.03 * typical, similarity * problem.weight.min())
        heat = warm * math.exp(random.random() * math.log(hot / warm))
        hierarchy.anneal((iterations - settling) * steps, heat, cold, _seed(random), budget.flag)
    hierarchy.descend(settling * steps, _seed(random), budget.flag)
    return hierarchy


def restart(
    problem: Problem, merges: Ints, iterations: int, random: np.random.Generator, budget: Budget
) -> PricedHierarchy:
    """Begin again: from sparse cuts if the window is large, else from a noisy agglomeration."""
    if problem.n > LARGE:
        tries = min(max(iterations // (2 * MULTILEVEL), 1), 8)
        found = top_down(problem, 2 * tries - 1, random, budget)
        left = max(iterations - tries * MULTILEVEL, SETTLING)
        return descend(problem, merges if found is None else found, left, random, budget)
    noise = random.lognormal(0, 2 * random.random(), len(problem.edges))
    merges = agglomerate(replace(problem, similarity=problem.similarity * noise), budget)
    return (descend if random.random() < 0.5 else anneal)(
        problem, merges, iterations, random, budget
    )


def sliding(depth: int) -> Trial:
    """Return a trial that begins again from sparse cuts, and slides those at one depth."""

    def trial(
        problem: Problem, merges: Ints, iterations: int, random: np.random.Generator, budget: Budget
    ) -> PricedHierarchy:
        found = top_down(problem, _SLIDING_TRIES, random, budget, depth)
        return descend(problem, merges if found is None else found, SETTLING, random, budget)

    return trial


def isolate(
    problem: Problem, merges: Ints, iterations: int, random: np.random.Generator, budget: Budget
) -> PricedHierarchy:
    """Begin again from one large leaf, with a vertex of each forbidden pair cut off."""
    if problem.forbids:
        merges = isolating(problem, random.lognormal(0, 0.5, problem.n), budget)
    return descend(problem, merges, iterations, random, budget)


def solve_exactly(
    problem: Problem, merges: Ints, iterations: int, random: np.random.Generator, budget: Budget
) -> PricedHierarchy:
    """Find the window's optimum, unless a large leaf has made it too large."""
    return PricedHierarchy(problem, best_merges(problem) if problem.n <= FEW else merges)


def _seed(random: np.random.Generator) -> int:
    return int(random.integers(2**31))
