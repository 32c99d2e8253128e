"""The heuristic's methods."""

import numpy as np

from hcf_models.rounding import Solution
from hcf_models.tree import Tree
from hcf_solvers.heuristic.agglomeration import agglomerate
from hcf_solvers.heuristic.following import tree_from_merges
from hcf_solvers.heuristic.merges import merges_of
from hcf_solvers.heuristic.problem import Problem
from hcf_solvers.heuristic.regrafting import Hierarchy
from hcf_solvers.run import Run

STEPS = 100


def first_tree(run: Run) -> None:
    """Offer a decent tree quickly, even if the budget is spent."""
    problem = Problem.of(run.instance, run.leaves.structure(run.instance))
    hierarchy = Hierarchy(problem, agglomerate(problem, run.budget))
    hierarchy.anneal(3 * STEPS * problem.size, 0, 0, run.options.seed, run.budget.flag)
    run.offer(tree_from_merges(run.instance, run.leaves, hierarchy.merges()))


def heuristic(run: Run) -> str | None:
    """Improve on the first tree."""
    first_tree(run)
    return polish(run, run.tree)


def polish(run: Run, tree: Tree, solution: Solution | None = None) -> str | None:
    """Improve a tree."""
    run.offer(tree)
    problem = Problem.of(run.instance, run.leaves.structure(run.instance))
    random = np.random.default_rng(run.options.seed)
    iterations = run.options.iterations
    for _ in range((5000 if iterations is None else iterations) // 100):
        if run.budget.expired or not run.tree.cost:
            return None
        hierarchy = Hierarchy(problem, merges_of(run.tree))
        hot, seed = 0.3 * run.tree.cost / run.instance.m, int(random.integers(2**30))
        hierarchy.anneal(100 * STEPS * problem.size, hot, hot / 20, seed, run.budget.flag)
        hierarchy.anneal(3 * STEPS * problem.size, 0, 0, seed, run.budget.flag)
        run.offer(tree_from_merges(run.instance, run.leaves, hierarchy.merges()))
    return None if iterations is None else "iteration_limit"
