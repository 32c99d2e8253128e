"""Lower bounds that need no LP, for graphs of any size.

A tree costs the sum over t = 0..W-1 of its level cut: the similarity deleted by the nodes that
weigh more than t. What remains at level t falls into parts that weigh at most t or are leaves.
Each function below bounds the level cut at a list of levels, and the best is taken at each.
"""

import itertools
from typing import NamedTuple

import numpy as np

from hcf_models.arrays import Bools, Floats, Ints, light_kernel
from hcf_models.leaves.base import Structure
from hcf_models.problem.connectivity import find
from hcf_models.problem.instance import Instance
from hcf_solvers.run.engine import Engine
from hcf_solvers.run.state import Run

#: Covers the rounding error of sums in floating point.
_SAFE = 1 - 1e-9
_MAX_LEVELS = 2048
#: Components up to this size get all their eigenvalues, from a dense matrix.
_MAX_SPECTRAL = 1500
_TIME_SHARE, _LEAST_SECONDS = 0.05, 0.5
_PACKING_BATCH = 256
#: The packing's longest time. Cycles only matter at low levels, but paths may be all there is.
_CYCLE_SECONDS, _PATH_SECONDS = 1.0, 10.0


class LevelCuts(NamedTuple):
    """Lower bounds on level cuts. Each holds from its level down to the next that is listed."""

    levels: Ints
    cuts: Floats

    def between(self, ends: Ints) -> Floats:
        """Sum the bounds over the levels below the first end, and from each end up to the next."""
        spans = itertools.pairwise([0, *ends.tolist()])
        sums = [
            np.diff((self.levels + 1).clip(*span), prepend=span[0]) @ self.cuts for span in spans
        ]
        return np.array(sums) * _SAFE


class Cheap(Engine):
    """These bounds as an engine. They take a small share of the time."""

    name = "cheap"
    one_piece = True

    def advance(self, run: Run) -> None:
        cheap_bounds(run)
        self.finished = True


def cheap_bounds(run: Run) -> LevelCuts:
    """Prove a bound from degrees, a spanning forest, the spectrum and a packing of cover rows.

    Returns the best of them at each level, on which the flow bound builds.
    """
    structure = run.leaves.structure(run.instance)
    found: dict[str, Floats] = {}
    if structure is not None and run.instance.m and not run.budget.expired:
        levels, left = _levels(run.instance), run.budget.remaining
        with run.part(max(left * _TIME_SHARE, min(left / 2, _LEAST_SECONDS))) as part:
            if limits_leaves(structure):
                found |= _size_bounds(part, structure, levels)
            if len(structure.other) or structure.acyclic:
                with part.part(_CYCLE_SECONDS if structure.acyclic else _PATH_SECONDS) as brief:
                    found["packing"] = _packing(brief, levels)
    if not found:
        return LevelCuts(np.zeros(1, np.int64), np.zeros(1))
    table = np.array(list(found.values()))
    best = LevelCuts(levels, table.max(axis=0).clip(0))
    used = np.unique(table.argmax(axis=0)[best.cuts > 0]).tolist()
    run.prove(float(best.between(levels[-1:] + 1)[0]), "+".join(list(found)[i] for i in used))
    return best


def limits_leaves(structure: Structure) -> bool:
    """Are the leaves acyclic, or of a weight that `heaviest_leaves` can bound?"""
    return structure.acyclic or structure.allowed or structure.capacity is not None


def heaviest_leaves(instance: Instance, structure: Structure) -> Ints:
    """Bound the weight of each vertex's leaf by all that may join it. Trees count as one vertex."""
    leaf = instance.weight.copy()
    if structure.acyclic:
        return leaf
    if structure.allowed:
        tails = np.repeat(np.arange(instance.n), np.diff(structure.start))
        np.add.at(leaf, tails, instance.weight[structure.other])
    else:
        leaf[:] = instance.total_weight
    if structure.capacity is not None:
        leaf = leaf.clip(instance.weight, instance.weight.clip(min(structure.capacity, leaf.max())))
    return leaf


def _levels(instance: Instance) -> Ints:
    """Level cuts shrink as t grows, so each of these levels stands for those just below it."""
    top = int(np.bincount(instance.components, instance.weight).max()) - 1
    if top < _MAX_LEVELS:
        return np.arange(top + 1)
    return np.unique(np.geomspace(1, top, _MAX_LEVELS).astype(np.int64).clip(1, top))


def _size_bounds(run: Run, structure: Structure, levels: Ints) -> dict[str, Floats]:
    """Bound the cut into light parts, then allow for leaves that are heavier than the level.

    Deleting the edges kept in tree leaves, at most a maximum spanning forest, makes all parts
    light. In the other classes a leaf weighs at most a vertex and all that may join it.
    """
    instance = run.instance
    forest = _spanning_forest(instance)
    leaf = heaviest_leaves(instance, structure)
    limits = np.maximum(levels, leaf.max())
    found = {"spanning": _spanning(instance, forest, limits)}
    if not run.budget.expired:
        found["degree"] = _degree(instance, leaf, levels)
    found["spectral"] = _spectral(run, limits)
    if not structure.acyclic:
        return found
    kept = instance.similarity[forest].sum()
    found = {kind: cut * _SAFE - kept / _SAFE for kind, cut in found.items()}
    # Below the weight of a triangle, what remains is a forest.
    lightest = np.partition(instance.weight, min(2, instance.n - 1))[:3].sum()
    return found | {
        "spanning": np.where(
            levels < lightest, instance.similarity[~forest].sum(), found["spanning"]
        )
    }


def _degree(instance: Instance, leaf: Ints, levels: Ints) -> Floats:
    """Share each edge between its ends. A light part holds only so many of a vertex's neighbours,
    at best those with the largest shares, and the other shares are cut."""
    graph, weight = instance.adjacency, instance.weight
    degree = np.diff(graph.start)
    tail = np.repeat(np.arange(instance.n), degree)
    pull = degree.astype(float) ** 2
    share = instance.similarity[graph.edge] * pull[tail] / (pull[tail] + pull[graph.neighbour])
    share = -_sorted_by_vertex(graph.start, -share)
    lightest = _sorted_by_vertex(graph.start, weight[graph.neighbour])
    running = np.append(0, np.cumsum(lightest))  # differences stay right if this wraps round
    height = running[1:] - running[graph.start[tail]] + weight[tail]
    return _cut_below(levels, height, share * (height > leaf[tail]))


def _sorted_by_vertex(start: Ints, values: np.ndarray) -> np.ndarray:
    """Sort each vertex's values in place, taking all the vertices of one degree together."""
    degree = np.diff(start)
    for count in np.unique(degree).tolist():
        positions = start[:-1][degree == count, None] + np.arange(count)
        values[positions] = np.sort(values[positions], axis=1)
    return values


def _spanning(instance: Instance, forest: Bools, limits: Ints) -> Floats:
    """Each further part of a component costs another edge of a spanning forest."""
    weights, counts = np.unique(
        np.bincount(instance.components, instance.weight), return_counts=True
    )
    further = (weights.astype(np.int64) - 1) // limits[:, None] @ counts
    return np.append(0, np.cumsum(np.sort(instance.similarity[forest])))[further]


def _spectral(run: Run, limits: Ints) -> Floats:
    """The bound of Donath and Hoffman: twice the cut is at least the sum of the parts' weights,
    heaviest first, times the eigenvalues of the weighted Laplacian, smallest first."""
    instance, total = run.instance, np.zeros(len(limits))
    sizes = np.bincount(instance.components)
    for component in np.argsort(-sizes).tolist():
        if sizes[component] < 3 or run.budget.expired:
            break
        if sizes[component] > _MAX_SPECTRAL:
            continue
        part, _ = instance.subgraph(np.flatnonzero(instance.components == component))
        matrix = np.zeros((part.n, part.n))
        matrix[part.edges[:, 0], part.edges[:, 1]] = part.similarity
        matrix += matrix.T
        root = np.sqrt(part.weight)
        values = np.linalg.eigvalsh((np.diag(matrix.sum(axis=1)) - matrix) / np.outer(root, root))
        values = (values - 16 * part.n * np.finfo(float).eps * values[-1]).clip(0)
        full, rest = np.divmod(part.total_weight, limits)
        sums = np.append(0, np.cumsum(values))
        total += (limits * sums[full] + rest * np.append(values, 0)[full]) / 2
    return total


def _packing(run: Run, levels: Ints) -> Floats:
    """Pack short cover rows into the similarities. A row is a cycle or path that fits no leaf, so
    the first of its edges to go is cut by a node that holds all its vertices."""
    instance = run.instance
    spare = instance.similarity.copy()
    heights, amounts = [np.empty(0, np.int64)], [np.empty(0)]
    most_edges = 2
    while most_edges < 2 * instance.n and not run.budget.expired:
        found = 0
        for first in range(0, instance.n, _PACKING_BATCH):
            if run.budget.expired:
                break
            x = np.zeros(instance.n)
            x[first : first + _PACKING_BATCH] = 1.0
            y = np.where(spare > 0, 1 / (most_edges + 0.5), 1.0)
            rows = run.leaves.separate(instance, x, y, 1e-9)
            height, amount = np.zeros(len(rows.terminal), np.int64), np.zeros(len(rows.terminal))
            seen = np.full(instance.n, -1, np.int64)
            _pack(
                rows.start, rows.edges, instance.edges, instance.weight, spare, seen, height, amount
            )
            heights.append(height)
            amounts.append(amount)
            found += len(height)
        if not found:
            most_edges += (most_edges + 1) // 2
    return _cut_below(levels, np.concatenate(heights), np.concatenate(amounts))


def _cut_below(levels: Ints, heights: Ints, amounts: Floats) -> Floats:
    """For each level, sum the amounts whose height is above it."""
    ending = np.bincount(np.searchsorted(levels, heights), amounts, len(levels) + 1)
    return np.asarray(np.cumsum(ending[::-1])[::-1][1:], np.float64)


def _spanning_forest(instance: Instance) -> Bools:
    """Mark the edges of a maximum spanning forest."""
    chosen = np.zeros(instance.m, np.bool_)
    _kruskal(instance.edges, np.argsort(-instance.similarity), np.arange(instance.n), chosen)
    return chosen


@light_kernel
def _kruskal(edges: Ints, order: Ints, link: Ints, chosen: Bools) -> None:
    for e in order:
        a, b = find(link, edges[e, 0]), find(link, edges[e, 1])
        link[a] = b
        chosen[e] = a != b


@light_kernel
def _pack(
    start: Ints,
    listed: Ints,
    edges: Ints,
    weight: Ints,
    spare: Floats,
    seen: Ints,
    height: Ints,
    amount: Floats,
) -> None:
    for row in range(len(amount)):
        amount[row] = np.inf
        for i in range(start[row], start[row + 1]):
            amount[row] = min(amount[row], spare[listed[i]])
        for i in range(start[row], start[row + 1]):
            spare[listed[i]] -= amount[row]
            for side in range(2):
                v = edges[listed[i], side]
                if seen[v] != row:
                    seen[v] = row
                    height[row] += weight[v]
