"""Graphs of bounded diameter, under a distance that the input fixes."""

import math
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from hcf_models.arrays import Floats, Ints, kernel
from hcf_models.leaves.base import LeafClass, Structure
from hcf_models.leaves.pairwise import PairwiseClass
from hcf_models.problem.components import Component
from hcf_models.problem.exact import exact, nearest
from hcf_models.problem.instance import Adjacency, Instance
from hcf_models.problem.metric import Metric
from hcf_models.problem.paths import Ball, clear, grow
from hcf_models.support.errors import InputError, TooLargeError

#: A distance is within the limit up to this relative error, so that 0.1 + 0.2 is within 0.3.
SLACK = 1e-9
MAX_NEAR_PAIRS = 25_000_000


class Diameter(PairwiseClass):
    """Every two vertices of a leaf are within `limit` of each other.

    `metric` is a `Metric` or a matrix of distances in vertex order. Without it the instance's own
    metric is used, and if there is none, hops in the whole graph. Distance is never measured again
    inside a cluster.
    """

    name = "diameter"

    def __init__(self, limit: float, metric: Metric | ArrayLike | None = None) -> None:
        if not isinstance(limit, Real) or not 0 <= float(limit) < math.inf:
            raise InputError(f"the diameter must be a finite number, at least 0, not {limit!r}")
        self.limit: float = nearest(exact(float(limit)))
        self.metric: Metric | None = (
            metric if metric is None or isinstance(metric, Metric) else Metric("matrix", metric)
        )
        self.name = f"{type(self).name}:{self.limit}"

    def list_pairs(self, instance: Instance) -> Structure:
        reach = self.limit * (1 + SLACK)
        metric = self.metric or instance.metric or Metric("lengths", np.ones(instance.m))
        metric.require_fit(instance.n, instance.m)
        if metric.kind == "matrix":
            near = np.argwhere(np.triu(metric.values <= reach, 1))
        elif metric.kind == "points":
            from scipy.spatial import KDTree

            index = KDTree(metric.values)
            self._require_few((index.count_neighbors(index, reach) - instance.n) // 2)
            near = index.query_pairs(reach, output_type="ndarray").astype(np.int64)
        else:
            near = np.empty((min(instance.n**2 // 2, MAX_NEAR_PAIRS) + instance.n, 2), np.int64)
            radius, ball = math.nextafter(reach, math.inf), Ball.empty(instance)
            count = _near_pairs(instance.adjacency, metric.values, radius, ball, near)
            self._require_few(count)
            near = near[:count]
        return Structure.of(instance.n, near, allowed=True)

    def _require_few(self, pairs: int) -> None:
        if pairs > MAX_NEAR_PAIRS:
            raise TooLargeError(
                f"over {MAX_NEAR_PAIRS:,} pairs of vertices are within {self.limit} of each other:"
                " choose a smaller diameter"
            )

    def restricted(self, component: Component) -> LeafClass | None:
        whole, vertices = component.whole, component.vertices
        metric = self.metric or whole.metric
        if metric is not None and metric.kind == "points":
            return Diameter(self.limit, Metric("points", metric.values[vertices]))
        if metric is not None and metric.kind == "matrix":
            return Diameter(self.limit, metric.values[np.ix_(vertices, vertices)])
        if not whole.similarity.all():  # a shortest path may take an edge that no component has
            return None
        return Diameter(self.limit, metric and Metric("lengths", metric.values[component.edges]))

    def to_json(self, instance: Instance) -> dict[str, Any]:
        metric, labels = self.metric or instance.metric, instance.labels
        document: dict[str, Any] = {"kind": "diameter", "limit": self.limit, "metric": "hops"}
        if metric is None:
            return document
        values = metric.values.tolist()
        if metric.kind == "lengths":
            rows = zip(instance.edges.tolist(), values, strict=True)
            document["lengths"] = [[labels[u], labels[v], length] for (u, v), length in rows]
        else:
            document["vertices"] = labels
            document[metric.kind] = [[None if d == math.inf else d for d in row] for row in values]
        return document | {"metric": metric.kind}


@kernel
def _near_pairs(graph: Adjacency, length: Floats, radius: float, ball: Ball, near: Ints) -> int:
    """List the pairs nearer than `radius`, giving up once there are too many. Returns the count."""
    used = 0
    for v in range(len(ball.order)):
        count = grow(graph, length, v, radius, ball)
        for i in range(1, count):
            if ball.order[i] > v:
                near[used, 0], near[used, 1] = v, ball.order[i]
                used += 1
        clear(ball, count)
        if used > MAX_NEAR_PAIRS:
            break
    return used
