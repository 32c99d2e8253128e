"""From the top down: the tree that an integral point stands for, or the rows that it violates.

A set of vertices cuts the edges e that have y(c, e) = 1 for all its vertices c, so the point pays
for them. The components that remain do likewise. A set that cuts nothing has to be a leaf. If it is
none, a spanning tree of it, and perhaps one more edge, is a web whose terms are all 0.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from hcf_models.arrays import Ints
from hcf_models.formulation.paths.layout import CROSSINGS, PathLayout, Singles, Webs


class Descent(NamedTuple):
    """If there are no `webs`, the heights of the edges are those of a valid tree."""

    heights: Ints
    webs: Webs


def descend(layout: PathLayout, y: Singles) -> Descent:
    """Descend on the point rounded to 0 and 1."""
    m = len(layout.ends)
    heights, webs = np.zeros(m, np.int64), []
    waiting = _components(layout, np.arange(m))
    while waiting:
        edges = waiting.pop()
        members = np.unique(layout.ends[edges])
        cut = y[np.ix_(edges, members)].min(axis=1) >= 0.5
        weight = int(layout.weight[members].sum())
        parted = weight > layout.capacity or layout.apart[np.ix_(members, members)].any()
        if cut.any():
            heights[edges[cut]] = weight
            waiting += _components(layout, edges[~cut])
        elif parted or (layout.acyclic and len(edges) >= len(members)):
            web = _spanning(layout, edges, with_cycle=not parted)
            labels = members[y[np.ix_(web, members)].argmin(axis=1)]
            webs.append(Webs.of(np.array([0, len(web)]), web, labels, np.full(len(web), CROSSINGS)))
    return Descent(heights, Webs.join(webs))


def _components(layout: PathLayout, edges: Ints) -> list[Ints]:
    """Divide edges by the components that they form."""
    n, (tails, heads) = len(layout.weight), layout.ends[edges].T
    graph = coo_array((np.ones(len(edges)), (tails, heads)), (n, n))
    component = connected_components(graph, directed=False)[1][tails]
    return [edges[component == number] for number in np.unique(component)]


def _spanning(layout: PathLayout, edges: Ints, with_cycle: bool) -> Ints:
    """Return a spanning tree in the order of its growth, and then one more edge if asked."""
    left, tree = set(edges.tolist()), []
    reached = [int(layout.ends[edges[0], 0])]
    for v in reached:
        arcs = slice(layout.start[v], layout.start[v + 1])
        for u, e in zip(layout.neighbour[arcs].tolist(), layout.edge[arcs].tolist(), strict=True):
            if e in left and u not in reached:
                left.remove(e)
                reached.append(u)
                tree.append(e)
    return np.array([*tree, min(left)] if with_cycle else tree)
