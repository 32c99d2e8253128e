"""The second stage: split finished leaves down to single vertices, on demand."""

from collections.abc import Hashable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from fractions import Fraction
from typing import Unpack

import numpy as np

from hcf_models.arrays import Bools, Ints, offsets
from hcf_models.leaves.singletons import Singletons
from hcf_models.problem.exact import exact
from hcf_models.problem.instance import Instance
from hcf_models.problem.obedience import ties
from hcf_models.problem.tree import Tree
from hcf_models.support.errors import InputError
from hcf_solvers.engines.cheap import cheap_bounds
from hcf_solvers.engines.heuristic.driver import first_tree, heuristic
from hcf_solvers.engines.heuristic.following import tree_from_merges
from hcf_solvers.engines.heuristic.problem import Problem
from hcf_solvers.engines.heuristic.sparsest_edge import sparsest_edge_heights
from hcf_solvers.engines.heuristic.subsets import FEW, best_merges
from hcf_solvers.engines.search.driver import search
from hcf_solvers.run.preparing import Settings, prepare
from hcf_solvers.run.results import Result
from hcf_solvers.run.state import Run

#: Leaves of up to this many vertices go to the exact search.
SMALL_LEAF = 24


def refine(
    result: Result,
    vertices: Iterable[Hashable] | None = None,
    *,
    restore: bool = False,
    **settings: Unpack[Settings],
) -> Result:
    """Split the leaves that hold the named vertices, or all leaves, down to single vertices.

    Small leaves are solved exactly, large trees by recursive sparsest edge, and other large leaves
    by the heuristic. The old nodes keep their numbers and their cuts. With `restore`, edges that
    were cut earlier between two vertices of such a leaf come back and are cut below, which is
    usually cheaper but changes the nodes that cut them.

    The class of the new result is singletons if no larger leaf is left, and else the old one, which
    holds single vertices too. The old lower bound is valid for both; a cheap one may beat it.
    """
    if not isinstance(result, Result):
        raise InputError(f"expected a Result, not {type(result).__name__}")
    tree = result.tree
    run = prepare(tree.instance, result.leaves, **settings)
    if run.instance.fingerprint != tree.instance.fingerprint:
        raise InputError("refine keeps the constraints of its result, and takes no others")
    chosen = _chosen(tree, vertices)
    if (np.bincount(tree.leaf_of)[tree.leaf_of[~chosen]] == 1).all():
        run = replace(run, leaves=Singletons())

    def work() -> None:
        run.offer(_refined(run, _restored(tree, chosen) if restore else tree, chosen))
        known = tree.exact_cost if result.status == "optimal" else exact(result.lower_bound)
        run.prove(known * (1 - Fraction(result.tolerance)), result.bound_kind)
        cheap_bounds(run)

    run.budget.supervise(work)
    return Result.of(run, "refine")


def _chosen(tree: Tree, names: Iterable[Hashable] | None) -> Bools:
    """For each vertex, whether its leaf is to be split."""
    if names is None:
        return np.ones(tree.instance.n, np.bool_)
    listed = names if isinstance(names, Iterable) and not isinstance(names, str) else [names]
    return np.isin(tree.leaf_of, tree.leaf_of[[tree.instance.index(name) for name in listed]])


def _restored(tree: Tree, chosen: Bools) -> Tree:
    u, v = tree.instance.edges.T
    inside = chosen[u] & (tree.leaf_of[u] == tree.leaf_of[v])
    return Tree.from_heights(tree.instance, np.where(inside, 0, tree.heights), ties(tree))


def _refined(run: Run, tree: Tree, chosen: Bools) -> Tree:
    """Cluster the chosen leaves as the components of one graph, and hang each under its node."""
    instance = tree.instance
    edges = np.flatnonzero((tree.cut_at < 0) & chosen[instance.edges[:, 0]])
    if not len(edges):
        return tree
    graph = _keeping(instance, edges)
    lower = Tree.from_heights(graph, _heights(run, graph))

    # The nodes that hold a whole component are there already, as is a root above them.
    whole = np.bincount(graph.components, graph.weight)[graph.components[graph.edges[:, 0]]]
    number, top = np.full(len(lower), -1), lower.heights == whole
    number[lower.cut_at[top]] = tree.leaf_of[graph.edges[top, 0]]
    new = np.flatnonzero(np.isin(lower.parent, lower.cut_at))
    number[new] = len(tree) + np.arange(len(new))
    leaf_of, cut_at = tree.leaf_of.copy(), tree.cut_at.copy()
    leaf_of[graph.edges] = number[lower.leaf_of[graph.edges]]
    cut_at[edges] = number[lower.cut_at]
    return Tree(instance, np.append(tree.parent, number[lower.parent[new]]), leaf_of, cut_at)


def _heights(run: Run, graph: Instance) -> Ints:
    """Return the weight at which to cut each edge: first quickly, then well while time lasts."""
    sizes, home = np.bincount(graph.components), graph.components[graph.edges[:, 0]]
    acyclic = (np.bincount(home, minlength=len(sizes)) < sizes)[home]
    heights = np.empty(graph.m, np.int64)
    heights[acyclic] = sparsest_edge_heights(Problem.of(graph, None).keeping(acyclic))
    if not acyclic.all():
        with _singletons(run, _keeping(graph, np.flatnonzero(~acyclic)), 1 / 2) as cyclic:
            first_tree(cyclic)
            if sizes[home[~acyclic]].max() > SMALL_LEAF:
                heuristic(cyclic)
        heights[~acyclic] = cyclic.tree.heights
    for part, edges in _components(graph, np.flatnonzero((sizes > 2) & (sizes <= SMALL_LEAF))):
        if run.budget.expired:
            break
        heights[edges] = _optimum(run, part, heights[edges]).heights
    return heights


def _optimum(run: Run, part: Instance, heights: Ints) -> Tree:
    if part.n <= FEW:  # far less to set up, which counts when there are thousands of leaves
        return tree_from_merges(part, Singletons(), best_merges(Problem.of(part, None)))
    with _singletons(run, part, 1 / 4) as own:
        own.offer(Tree.from_heights(part, heights))
        search(own)
    return own.tree


@contextmanager
def _singletons(run: Run, graph: Instance, share: float) -> Iterator[Run]:
    """Yield a run of its own for the graph, with a share of the time that is left."""
    with run.budget.part(run.budget.remaining * share) as budget:
        yield Run.begin(graph, Singletons(), run.options, budget)


def _keeping(instance: Instance, edges: Ints) -> Instance:
    return Instance(
        instance.names, instance.edges[edges], instance.similarity[edges], instance.weight
    )


def _components(graph: Instance, wanted: Ints) -> Iterator[tuple[Instance, Ints]]:
    """Yield some components with their edges' numbers, in time that is linear in all."""
    home, count = graph.components[graph.edges[:, 0]], graph.components.max() + 1
    order, start = np.argsort(home, kind="stable"), offsets(home, count)
    for k in wanted.tolist():
        edges = order[start[k] : start[k + 1]]
        vertices, ends = np.unique(graph.edges[edges], return_inverse=True)
        names = tuple(vertices.tolist())
        yield Instance(names, ends, graph.similarity[edges], graph.weight[vertices]), edges
