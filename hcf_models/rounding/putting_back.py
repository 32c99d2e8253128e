"""Restores the edges that a step of Algorithm 2 need not cut.

The paper's proof asks two things of a step: its cut costs no more than the two roundings, and each
child is in the class or light. Any part of the cut that keeps the second also keeps the guarantee.
"""

from dataclasses import dataclass

import numpy as np

from hcf_models.arrays import Bools, Floats, Ints
from hcf_models.leaves.base import LeafClass
from hcf_models.problem.connectivity import component_labels
from hcf_models.problem.instance import Instance
from hcf_models.problem.solution import Solution

#: What a child is expected to cost, as a multiple of what the LP pays for its edges. It is about
#: the optimum over the LP on random graphs of 12 to 20 vertices.
_GAP = 1.5


@dataclass(frozen=True)
class Cluster:
    """A cluster of this weight with its `edges`, and the `cut` that the roundings gave it.

    A child is light if it weighs at most `limit`.
    """

    instance: Instance
    leaves: LeafClass
    edges: Ints
    cut: Ints
    weight: int
    limit: int


def other_orders(instance: Instance, edges: Ints, y: Floats) -> list[Ints]:
    """Return priorities for the centres of a cluster's balls, which the paper leaves free.

    A ball round a hub leaves a dear cut with no edge to spare. So beside the instance's own order,
    these are by similarity for weight, and by the mean y of a vertex's edges, both ways.
    """
    ends, similarity = instance.edges[edges].ravel(), instance.similarity[edges].repeat(2)
    degree = np.bincount(ends, similarity, instance.n)
    length = np.bincount(ends, similarity * y[edges].repeat(2), instance.n)
    mean = np.divide(length, degree, np.ones(instance.n), where=degree > 0).round(6)
    keys = degree / instance.weight, -mean, mean
    return [np.argsort(np.argsort(key, kind="stable")) for key in keys]


def spare_edges(cluster: Cluster, solution: Solution, y: Floats) -> tuple[float, Ints]:
    """Return an estimate of the cluster's whole cost, and edges of its cut to restore.

    No further edge can be restored. Of two orders, the one with the lower estimate is taken.
    """
    tries = _shortest_first(cluster, y), _closest_first(cluster, y)
    estimates = [children.estimate(solution) for children in tries]
    best = tries[int(np.argmin(estimates))]
    return min(estimates), cluster.cut[best.kept[cluster.cut]]


class _Children:
    """The components that a cluster falls into, as edges come back."""

    def __init__(self, cluster: Cluster) -> None:
        self._cluster, instance = cluster, cluster.instance
        self.kept = np.zeros(instance.m, np.bool_)
        self.kept[np.setdiff1d(cluster.edges, cluster.cut)] = True
        #: The child of each vertex, and the weight of each child.
        self.label = component_labels(instance.n, instance.edges[self.kept])
        self.weight = np.bincount(self.label, instance.weight)
        #: Whether a child is in the class, for those that have been tested.
        self._finished: dict[int, bool] = {}

    def restore(self, e: int) -> None:
        """Keep an edge, if the child that it lies in is then light or in the class."""
        cluster, instance = self._cluster, self._cluster.instance
        a, b = self.label[instance.edges[e]]
        inside = (self.label == a) | (self.label == b)
        weight = self.weight[a] + (self.weight[b] if a != b else 0)
        heavy = weight > cluster.limit
        # The class is closed under subgraphs, so a child outside it spares a dear test.
        if heavy and not (self._is_finished(a) and self._is_finished(b)):
            return
        self.kept[e] = True
        if heavy and not self._in_class(inside):
            self.kept[e] = False
            return
        self.label[inside], self.weight[a] = a, weight
        if heavy or False in (self._finished.get(a), self._finished.get(b)):
            self._finished[a] = bool(heavy)
        else:
            self._finished.pop(a, None)

    def _is_finished(self, child: int) -> bool:
        if child not in self._finished:
            inside = self.label == child
            self._finished[child] = bool(inside.sum() == 1 or self._in_class(inside))
        return self._finished[child]

    def _in_class(self, inside: Bools) -> bool:
        edges = np.flatnonzero(self.kept & inside[self._cluster.instance.edges[:, 0]])
        return self._cluster.leaves.contains(self._cluster.instance, np.flatnonzero(inside), edges)

    def estimate(self, solution: Solution) -> float:
        """Return what the cut costs, and what the LP suggests for the children that must go on."""
        cluster, instance = self._cluster, self._cluster.instance
        cost = cluster.weight * instance.similarity[cluster.cut[~self.kept[cluster.cut]]].sum()
        firsts = np.array([0, *solution.levels[1:]])
        spans = np.diff([*firsts, instance.total_weight])
        home = self.label[instance.edges[:, 0]]
        for child in np.unique(home[self.kept]):
            if not self._is_finished(child):
                edges, below = self.kept & (home == child), self.weight[child] - firsts
                lengths = np.clip(below, 0, spans) @ solution.y[:, edges]
                cost += _GAP * lengths @ instance.similarity[edges]
        return float(cost)


def _shortest_first(cluster: Cluster, y: Floats) -> _Children:
    """Restore edges in ascending order of y over similarity."""
    children = _Children(cluster)
    for e in _by_length(cluster, y).tolist():
        children.restore(e)
    return children


def _closest_first(cluster: Cluster, y: Floats) -> _Children:
    """Restore the edges between the two children with the most similarity for their weights."""
    children, instance, left = _Children(cluster), cluster.instance, _by_length(cluster, y)
    while len(left):
        a, b = np.sort(children.label[instance.edges[left]], axis=1).T
        pair = np.unique(a * instance.n + b, return_inverse=True)[1]
        shared = np.bincount(pair, instance.similarity[left])[pair]
        closeness = np.where(a == b, np.inf, shared / (children.weight[a] * children.weight[b]))
        chosen = pair == pair[closeness.argmax()]
        for e in left[chosen].tolist():
            children.restore(e)
        left = left[~chosen]
    return children


def _by_length(cluster: Cluster, y: Floats) -> Ints:
    """Return the cut in ascending order of y over similarity. Edges that are free come last."""
    cut, similarity = cluster.cut, cluster.instance.similarity[cluster.cut]
    ratio = np.divide(y[cut].round(6), similarity, np.full(len(cut), np.inf), where=similarity > 0)
    return cut[np.argsort(ratio, kind="stable")]
