"""Windows: connected groups of a hierarchy's nodes, each a small problem of its own.

The subtrees that hang below a window are its vertices. Rearranging them changes the cost of no
node outside the window, so windows can be improved at the same time and their gains add up.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from hcf_models.arrays import Bools, Ints, kernel, offsets
from hcf_solvers.engines.heuristic.hierarchy import PricedHierarchy
from hcf_solvers.engines.heuristic.mending import group_nodes
from hcf_solvers.engines.heuristic.merges import depth_first, layout, meeting
from hcf_solvers.engines.heuristic.problem import Problem
from hcf_solvers.run.budget import Budget


class Window(NamedTuple):
    """A problem, its present hierarchy, and what each of its clusters is called in the whole."""

    problem: Problem
    merges: Ints
    clusters: Ints


def windows(
    problem: Problem, merges: Ints, size: int, random: np.random.Generator, budget: Budget
) -> Iterator[Window]:
    """Divide a hierarchy at random into windows of up to `size` vertices, while the budget lasts.

    No leaf of the class is divided, so a window that holds a large one has more. Each window
    numbers its vertices from left to right, which keeps a move's memory close together. Each group
    is the top of a window, so no move within windows can break one.
    """
    hierarchy = PricedHierarchy(problem, merges)
    n, nodes, finished = problem.n, hierarchy.nodes, hierarchy.finished()
    limit = np.minimum(random.integers(size // 2 + 1, 2 * size, n - 1), size)
    top, window = np.zeros(2 * n - 1, np.bool_), np.zeros(n - 1, np.int64)
    top[group_nodes(merges, problem.links)] = True
    _, first = layout(merges)
    count = _divide(merges, finished, limit, np.ones(2 * n - 1, np.int64), top, window)

    # An item is a vertex of a window. Sorted keys find the item that holds a vertex of the whole.
    child, owner = merges.ravel(), np.repeat(window, 2)
    hangs = (child < n) | top[child]
    keys = owner[hangs] * n + first[child[hangs]]
    order = np.argsort(keys)
    keys, items = keys[order], child[hangs][order]
    item_start, row_start = offsets(keys // n, count), offsets(window, count)

    def between_items(rows: Ints) -> Ints:
        """Return the items of the window in which the first and the last of each row meet."""
        home = window[meeting(n, merges, np.ascontiguousarray(rows[:, :: rows.shape[1] - 1]))]
        return np.searchsorted(keys, home[:, None] * n + first[rows], side="right") - 1

    ends = between_items(problem.edges).T
    if budget.expired:
        return
    distinct, edge = np.unique(
        np.minimum(*ends) * len(items) + np.maximum(*ends), return_inverse=True
    )
    pairs = between_items(problem.pairs)
    open_pairs = (items[pairs] < n).all(axis=1)
    triplets = between_items(problem.triplets)
    triplets = triplets[triplets[:, 0] != triplets[:, 1]]
    contracted = replace(
        problem,
        weight=nodes["weight"][items],
        sealed=np.append(problem.sealed, np.ones(n - 1, np.bool_))[items],
        edges=np.column_stack(np.divmod(distinct, len(items))),
        similarity=np.bincount(edge, problem.similarity).astype(np.float64),
        pairs=pairs[open_pairs],
        tally=problem.tally[open_pairs],
        links=np.column_stack((triplets, np.zeros(len(triplets), np.int64))),
    )
    rows, local = np.argsort(window, kind="stable"), np.empty(2 * n - 1, np.int64)
    chosen = np.flatnonzero(np.diff(item_start) > 2)
    for k, piece in zip(chosen, contracted.pieces(item_start, chosen), strict=True):
        if budget.expired:
            return
        own = rows[row_start[k] : row_start[k + 1]]
        clusters = np.append(items[item_start[k] : item_start[k + 1]], own + n)
        local[clusters] = np.arange(len(clusters))
        yield Window(piece, local[merges[own]], clusters)


def spliced(merges: Ints, changed: Sequence[Window]) -> Ints:
    """Return the hierarchy with the merges of these windows in place of their old ones."""
    n, children = len(merges) + 1, merges.copy()
    for problem, own, clusters in changed:
        children[clusters[problem.n :] - n] = clusters[own]
    return depth_first(children, 2 * n - 2)


@kernel
def _divide(
    merges: Ints, finished: Bools, limit: Ints, held: Ints, top: Bools, window: Ints
) -> int:
    """Going up, make a child the top of a window when its parent would hold too many items."""
    n, count = len(merges) + 1, 1
    for row in range(n - 1):
        left, right = merges[row, 0], merges[row, 1]
        while held[left] + held[right] > limit[row] and not finished[n + row]:
            larger = left if held[left] > held[right] else right
            top[larger], held[larger] = True, 1
        held[n + row] = 1 if top[n + row] else held[left] + held[right]
    for row in range(n - 2, -1, -1):
        for side in range(2):
            child = merges[row, side]
            if child >= n:
                window[child - n] = count if top[child] else window[row]
                count += top[child]
    return count
