"""Similarity graphs of points: nearest neighbours, Gaussian or cosine similarities."""

from collections.abc import Hashable, Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from hcf_models.arrays import Bools, Floats, Ints
from hcf_models.conversion.frames import Frame, as_frame, frame_points
from hcf_models.conversion.listing import Listing
from hcf_models.conversion.meaning import NONE, Selection
from hcf_models.conversion.point_columns import Points
from hcf_models.problem.instance import Instance, real_numbers
from hcf_models.problem.metric import MAX_MATRIX_ROWS, Metric
from hcf_models.support.errors import InputError, TooLargeError
from hcf_models.support.limits import MAX_EDGES

DEFAULT_NEIGHBOURS = 10
_MAX_COORDINATE = 1e150  # its square is still a float
#: Sparse points of up to this many coordinates in all are made dense.
_FEW_CELLS = 2**24


def from_points(
    points: ArrayLike,
    names: Iterable[Hashable] | None = None,
    *,
    metric: str | None = None,
    neighbours: int | None = None,
    sigma: float | str | None = None,
    kernel: str | None = None,
    columns: Sequence[str | int] | None = None,
    standardize: bool = False,
    weight: ArrayLike | None = None,
) -> Instance:
    """Return the similarity graph of rows of coordinates, with their distances as its metric.

    `points` is an array, a sparse matrix, a DataFrame or an Arrow table. A table is read as a file
    is: ids, classes and text are no coordinates, unless `columns` chooses them. Two points are
    joined if one is among the other's `neighbours` nearest, by default 10. With `sigma` the edge's
    similarity is exp(-d**2 / (2 sigma**2)), and without `neighbours` all pairs are then joined.
    "auto" is the median length of the edges. With `kernel="linear"` the similarity is the greatest
    distance less d.

    With `metric="cosine"` the similarity is (1 + cos) / 2, on all pairs unless `neighbours` is
    given. The points are then scaled to length 1, so their distance is sqrt(2 - 2 cos).
    """
    options = Selection(
        metric=metric,
        neighbours=neighbours,
        sigma=sigma,
        kernel=kernel,
        columns=columns,
        standardize=standardize,
    )
    listing = given_points(points, options, names)
    listing.weight = None if weight is None else real_numbers(weight, "vertex weights")
    return listing.instance("points", options)


def given_points(
    source: Any, options: Selection, names: Iterable[Hashable] | None = None
) -> Listing:
    """List the points of an array or a table that was passed in Python."""
    points, remarks = Points(source, None, None), []
    options = options if names is None else replace(options, names=NONE)
    if (frame := as_frame(source)) is not None:
        points, remarks = frame_points(table := Frame(frame), options), table.remarks
    elif options.columns is not None:
        raise InputError("columns does not apply: this input has no titles")
    if names is not None:
        points = points._replace(names=tuple(names))
    listing = point_listing(points, options, told=True)
    listing.remarks[:0] = remarks
    return listing


def standardized(points: Floats) -> Floats:
    """Give each coordinate the mean 0 and, unless it is constant, the standard deviation 1."""
    if not points.size:
        return points
    spread = np.where(np.ptp(points, axis=0) > 0, points.std(axis=0), 1.0)
    return np.asarray((points - points.mean(axis=0)) / spread)


def point_listing(points: Points, options: Selection, *, told: bool = False) -> Listing:
    """Join near points. Unless the user was `told` already, a remark says how."""
    cosine, given = options.metric == "cosine", points.coordinates
    if options.standardize:
        given = standardized(_dense_metric(given).values)
    metric, zero = _sparse_metric(given, cosine) if _is_sparse(given) else _metric(given, cosine)
    n = len(metric.values)
    names = tuple(range(n) if points.names is None else points.names)
    if len(names) != n:
        raise InputError(f"there are {len(names)} names for {n} points")
    valued = cosine or options.sigma is not None or options.kernel is not None
    count = min(options.neighbours or (n if valued else DEFAULT_NEIGHBOURS), n - 1)
    if n * count > (2 * MAX_EDGES if count == n - 1 else MAX_EDGES):
        raise TooLargeError(
            f"{n:,} points with {count:,} neighbours each give over {MAX_EDGES:,} edges:"
            " choose fewer with --neighbours"
        )
    if count == n - 1:
        ends, remark = np.column_stack(np.triu_indices(n, 1)), "joined all pairs"
    else:
        ends, remark = _nearest(metric, count), f"joined each point to its {count} nearest"
    listing = Listing(names, ends, weight=points.weight, metric=metric)
    if _is_distance_matrix(points.coordinates):
        listing.remarks.append(
            "took each row as a point: if it holds distances, add --values distances"
        )
    if cosine:
        similarity = 1 - _squares(metric, ends) / 4
        listing.values = np.where(similarity > 1e-15, similarity, 0)
        if zero.any():
            listing.values[zero[ends].any(axis=1)] = 1 / 2
            listing.remarks.append(
                f"{zero.sum()} point(s), such as {names[zero.argmax()]!r}, are zero, and have the"
                " cosine 0 with all others"
            )
        remark += ", with the similarities (1 + cos) / 2 and the distances sqrt(2 - 2 cos)"
    elif valued:
        remark += f", with {listing.apply_kernel(np.sqrt(_squares(metric, ends)), options)}"
    elif n > 2 and 2 * len(ends) == n * (n - 1):
        told = False
        remark += (
            " with the similarity 1, and in such a clique the coordinates do not affect the cost:"
            " add --sigma auto, or choose fewer --neighbours"
        )
    listing.remarks += [] if told else [remark]
    return listing


def _is_sparse(points: Any) -> bool:
    return hasattr(points, "tocsr")


def _is_distance_matrix(points: Any) -> bool:
    rows = np.asarray(points) if not _is_sparse(points) else np.empty((0, 1))
    if not 2 < len(rows) == rows.shape[1] or rows.dtype.kind not in "iuf":
        return False
    return not rows.diagonal().any() and rows.min() >= 0 and np.allclose(rows, rows.T, 1e-3)


def _dense_metric(points: Any) -> Metric:
    if getattr(points, "ndim", 2) == 1:
        raise InputError('points need a row each: for distances from pdist, add values="distances"')
    metric = Metric("points", points.toarray() if _is_sparse(points) else points)
    if not metric.values.size:
        raise InputError("there are no points, or they have no coordinates")
    if np.abs(metric.values).max() > _MAX_COORDINATE:
        raise InputError(f"a coordinate is beyond {_MAX_COORDINATE:g}")
    return metric


def _metric(points: Any, cosine: bool) -> tuple[Metric, Bools]:
    """Also tell the zero rows. For the cosine they get an axis of their own, at a right angle."""
    metric = _dense_metric(points)
    norms = np.sqrt((metric.values**2).sum(axis=1))
    zero = norms == 0
    if not cosine:
        return metric, zero
    directions = metric.values / (norms + zero)[:, None]
    return Metric("points", np.column_stack((directions, zero)) if zero.any() else directions), zero


def _sparse_metric(points: Any, cosine: bool) -> tuple[Metric, Bools]:
    """Many sparse coordinates take less room as a matrix of distances."""
    n = points.shape[0]
    if len(points.shape) != 2 or points.shape[1] <= n or n * points.shape[1] <= _FEW_CELLS:
        if np.prod(points.shape) <= MAX_MATRIX_ROWS**2:
            return _metric(points, cosine)
    elif n <= MAX_MATRIX_ROWS:
        rows = points.tocsr().astype(np.float64)
        products = (rows @ rows.T).toarray()
        zero = products.diagonal() == 0
        if cosine:
            products[np.ix_(zero, zero)] = 1
            norms = np.sqrt(products.diagonal())
            products /= np.outer(norms, norms)
        own = products.diagonal()
        return Metric("matrix", np.sqrt(np.maximum(own + own[:, None] - 2 * products, 0))), zero
    raise TooLargeError(
        f"sparse points of the shape {points.shape} are too many: reduce their dimension, or pass"
        ' a sparse graph of their nearest neighbours with values="distances"'
    )


def _squares(metric: Metric, ends: Ints) -> Floats:
    if metric.kind == "matrix":
        return metric.values[ends[:, 0], ends[:, 1]] ** 2
    squares = np.zeros(len(ends))
    for column in metric.values.T:
        squares += (column[ends[:, 0]] - column[ends[:, 1]]) ** 2
    return squares


def _nearest(metric: Metric, count: int) -> Ints:
    from scipy.spatial import KDTree

    n = len(metric.values)
    if metric.kind == "matrix":
        found = np.argsort(metric.values, kind="stable")[:, : count + 1]
    else:
        found = KDTree(metric.values).query(metric.values, count + 1)[1]
    others = found != np.arange(n)[:, None]
    others[others.all(axis=1), -1] = False  # among equal points, one may not find itself
    tail, head = np.repeat(np.arange(n), count), found[others]
    return np.column_stack(
        np.divmod(np.unique(np.minimum(tail, head) * n + np.maximum(tail, head)), n)
    )
