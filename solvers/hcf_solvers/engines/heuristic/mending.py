"""Turns any binary hierarchy into a similar one that obeys the triplets and groups."""

import numpy as np

from hcf_models.arrays import Ints
from hcf_models.problem.consistency import arrange
from hcf_solvers.engines.heuristic.merges import layout, meeting, merges_along


def mended(merges: Ints, links: Ints) -> Ints:
    """Return merges that respect the links of some constraints, and keep what else they can."""
    n = len(merges) + 1
    if not len(links) or (links[-1, 2] >= 0 and _resolves(merges, links)):  # groups come last
        return merges
    _, first = layout(merges)
    order, gap = np.argsort(first[:n]), np.zeros(n, np.int64)
    gap[first[merges[:, 1]]] = np.arange(n - 1)
    arrange(links, order, gap)
    neighbours = np.column_stack((order[:-1], order[1:]))
    return merges_along(n, neighbours[np.argsort(gap[1:], kind="stable")])


def group_nodes(merges: Ints, links: Ints) -> Ints:
    """Return the clusters that are groups of several vertices, in a hierarchy that obeys."""
    n, stars = len(merges) + 1, links[(links[:, 2] < 0) & (links[:, 0] != links[:, 1])]
    if not len(stars):
        return np.empty(0, np.int64)
    met = n + meeting(n, merges, np.ascontiguousarray(stars[:, :2]))
    return np.unique(met[layout(merges)[0][met] == stars[:, 3]])


def _resolves(merges: Ints, triplets: Ints) -> bool:
    pairs = np.vstack((triplets[:, :2], triplets[:, [0, 2]]))
    together, parting = meeting(len(merges) + 1, merges, np.ascontiguousarray(pairs)).reshape(2, -1)
    return bool((together < parting).all())
