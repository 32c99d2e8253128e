"""Trees and integral points that follow average linkage on the heights of a point."""

from collections.abc import Iterator

import numpy as np
from scipy.cluster.hierarchy import cophenet, linkage
from scipy.spatial.distance import squareform

from hcf_models.arrays import Floats
from hcf_models.formulation.program import TreeProgram
from hcf_models.formulation.triples.program import TripleProgram
from hcf_models.problem.solution import Solution
from hcf_models.problem.tree import Tree
from hcf_models.rounding.algorithms import round_solution
from hcf_solvers.engines.heuristic.following import tree_from_merges


def candidates(program: TripleProgram, point: Floats) -> Iterator[Floats]:
    """Yield points on the program's own columns. Each may break the user's rows.

    The first keeps the hierarchy, connected or not, and the point's leaves. The second is the
    cheapest tree along it.
    """
    instance, layout = program.instance, program.layout
    if instance.n < 2:
        return
    joins = _linkage(program, point)
    rank = squareform(cophenet(joins)).astype(np.int64)
    # For each vertex, the lowest set above it that holds a pair which shares no leaf.
    apart = np.where(program.together(point) > 0.5, instance.n, rank).min(axis=1)
    shared = rank < np.maximum(rank, apart).min(axis=1)
    kept = shared[tuple(instance.edges.T)]
    if layout.acyclic:
        kept &= program.values(point, "k", *instance.edges.T) > 0.5
    yield program.from_layout(layout.point_at(rank, shared, kept))
    if layout.leafy or instance.constraints:
        yield program.point_of(tree_from_merges(instance, program.leaves, joins))


def tree_of(program: TreeProgram, point: Floats, solution: Solution) -> Tree:
    """Return the paper's rounding of a point's solution, or under constraints a tree by linkage."""
    instance = program.instance
    if isinstance(program, TripleProgram) and instance.constraints and instance.n > 1:
        return tree_from_merges(instance, program.leaves, _linkage(program, point))
    return round_solution(instance, program.leaves, solution)


def _linkage(program: TripleProgram, point: Floats) -> Floats:
    """Return SciPy's linkage, at heights 1, 2 and so on. Pairs in one leaf count as nearer."""
    heights = abs(program.layout.heights(program.in_layout(point))) * (2 - program.together(point))
    joins: Floats = linkage(squareform(heights, checks=False), "average")
    joins[:, 2] = np.arange(1, program.instance.n)
    return joins
