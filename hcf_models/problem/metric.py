"""Distances between vertices, fixed by the input, for the bounded-diameter class."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from hcf_models.arrays import Floats
from hcf_models.problem.exact import require_unrounded
from hcf_models.support.errors import InputError

MetricKind = Literal["lengths", "matrix", "points"]
MAX_MATRIX_ROWS = 10_000


@dataclass(frozen=True, eq=False, init=False)
class Metric:
    """A distance other than hops.

    `lengths` holds one length for each edge, in the instance's edge order, and distance is that
    of a shortest path. `matrix` is symmetric, in vertex order, and may hold infinity. `points`
    holds one row of coordinates for each vertex, and distance is Euclidean.
    """

    kind: MetricKind
    values: Floats

    def __init__(self, kind: MetricKind, values: ArrayLike) -> None:
        if kind not in ("lengths", "matrix", "points"):
            raise InputError(f"unknown metric {kind!r}: choose lengths, matrix or points")
        try:
            array = np.array(values, np.float64, order="C")
        except (TypeError, ValueError) as error:
            raise InputError(f"the metric's {kind} must be numbers: {error}") from error
        array[np.ma.getmask(values)] = np.inf
        if kind == "points":  # their differences matter, however large they are
            require_unrounded(values, array, "coordinates")
        if array.ndim != (1 if kind == "lengths" else 2):
            raise InputError(f"the metric's {kind} cannot have the shape {array.shape}")
        if np.isnan(array).any() or (kind != "matrix" and np.isinf(array).any()):
            raise InputError(f"the metric's {kind} must be finite")
        if kind != "points" and (array < 0).any():
            raise InputError(f"distances cannot be negative, but one is {array.min():g}")
        if kind == "matrix":
            if array.shape[0] != array.shape[1] or not np.allclose(array, array.T, 1e-9, 0):
                raise InputError("the distance matrix must be square and symmetric")
            array = np.maximum(array, array.T)
        object.__setattr__(self, "kind", kind)
        object.__setattr__(self, "values", array)

    def require_fit(self, vertices: int, edges: int) -> None:
        """Refuse a metric made for a graph of another size."""
        count, things = (edges, "edges") if self.kind == "lengths" else (vertices, "vertices")
        if len(self.values) != count:
            raise InputError(
                f"the metric is for {len(self.values)} {things}, but the graph has {count}"
            )
