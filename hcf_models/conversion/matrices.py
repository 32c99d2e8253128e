"""The entries of dense, condensed and sparse matrices, as listings."""

import math
from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np

from hcf_models.arrays import Floats
from hcf_models.conversion.doubts import matrix_doubts
from hcf_models.conversion.listing import Listing
from hcf_models.conversion.meaning import Meaning
from hcf_models.conversion.similarities import without_underflow
from hcf_models.problem.exact import require_unrounded
from hcf_models.problem.instance import real_numbers
from hcf_models.problem.merging import COARSE, alike
from hcf_models.support.errors import InputError
from hcf_models.support.limits import require_size


def matrix_listing(
    source: Any, names: Sequence[Hashable] | None, meaning: Meaning, merge: str | None
) -> Listing:
    """List a NumPy or SciPy matrix, nested lists, or a vector as `pdist` returns it."""
    if hasattr(source, "tocoo"):
        return _sparse(source, names, meaning, merge)
    try:
        given = np.ma.asarray(source)
    except ValueError as error:
        raise InputError("the rows of the matrix differ in length") from error
    masked = np.array(np.ma.getmaskarray(given))
    matrix = real_numbers(np.asarray(given.filled(0)), meaning.values or "similarities")
    if isinstance(source, list | tuple):  # beside a float, NumPy has made floats of its integers
        require_unrounded(source, matrix, meaning.values or "similarities")
    if matrix.ndim == 1 and (n := condensed_size(len(matrix))):
        matrix, masked = (
            from_condensed(matrix, n),
            from_condensed(masked.astype(np.float64), n) == 1,
        )
    _require_square(matrix.shape)
    names = range(len(matrix)) if names is None else names
    if (unknown := np.triu(np.isnan(matrix) & np.isnan(matrix.T), 1)).any():
        u, v = np.argwhere(unknown)[0]
        raise InputError(
            f"the {meaning.kind} nan of {names[u]!r} and {names[v]!r} is not finite: mask such"
            " entries with numpy.ma.masked_invalid if they are no edges"
        )
    matrix[masked] = np.nan
    uneven = merge is None and not np.array_equal(matrix, matrix.T)
    if uneven and _equal_but_for_rounding(matrix, matrix.T, given.dtype):
        matrix = np.where(np.tri(len(matrix), dtype=np.bool_), matrix.T, matrix)
    listing = dense_listing(matrix, names, meaning, merge)
    if given.dtype == bool:
        listing.values = None
    return listing


def dense_listing(
    matrix: Floats, names: Sequence[Hashable], meaning: Meaning, merge: str | None
) -> Listing:
    """List a matrix in which NaN is an empty cell. One triangle is enough.

    A similarity of zero is no edge, but zero is a distance or a correlation like any other.
    """
    remarks = [] if meaning.values else matrix_doubts(matrix)
    if meaning.kind == "similarity":
        matrix = without_underflow(matrix, remarks)
    upper = ~np.tri(len(matrix), dtype=np.bool_)  # its order is that of an instance's edges
    below, above = matrix.T[upper], matrix[upper]
    filled = [bool(((side < 0) | (side > 0)).any()) for side in (below, above)]
    if meaning.kind != "similarity" and filled[0] != filled[1]:
        below = above = below if filled[0] else above
    elif meaning.kind == "distance" and _lists_neighbours(below, above):
        remarks.append("took the zeros as empty cells, as in a graph of neighbours")
        below, above = (np.where(side == 0, np.nan, side) for side in (below, above))
    np.copyto(below, above, where=np.isnan(below))
    np.copyto(above, below, where=np.isnan(above))
    ends, given = np.argwhere(upper)[:, ::-1], ~np.isnan(below)
    if not given.all():
        remarks.append(f"{len(given) - given.sum()} pair(s) with empty cells have no edge")
        ends, below, above = ends[given], below[given], above[given]
    symmetric = alike(below, above, coarse=meaning.kind == "similarity").all()
    if merge is None and symmetric:
        values = np.maximum(below, above)
        if not alike(below, above).all():
            remarks.append("the matrix is symmetric but for rounding, so took the larger entries")
    else:
        ends, values = np.concatenate((ends, ends[:, ::-1])), np.concatenate((below, above))
        if all(filled) and not symmetric:
            remarks.append("the matrix is not symmetric")
    if meaning.kind == "similarity" and not values.all():
        ends, values = ends[values != 0], values[values != 0]
    return Listing(names, ends, values, dense=True, remarks=remarks)


def _lists_neighbours(below: Floats, above: Floats) -> bool:
    """In a sparse matrix of distances that was made dense, zeros face numbers that are not."""
    lone = np.maximum(below, above)[(below == 0) != (above == 0)]
    largest = np.max(below, initial=0, where=np.isfinite(below))
    return bool((lone > 0.01 * largest).any() and np.mean(below == 0) > 1 / 4)


def condensed_size(count: int) -> int:
    """Return the n that has this many pairs, or 0 if there is none."""
    n = (1 + math.isqrt(1 + 8 * count)) // 2
    return n if count and n * (n - 1) == 2 * count else 0


def from_condensed(vector: Floats, n: int) -> Floats:
    """Return the matrix of the pairs (0, 1), (0, 2) and so on, in the order of `pdist`."""
    matrix, upper = np.zeros((n, n)), np.triu_indices(n, 1)
    matrix[upper] = matrix.T[upper] = vector
    return matrix


def _sparse(
    source: Any, names: Sequence[Hashable] | None, meaning: Meaning, merge: str | None
) -> Listing:
    _require_square(source.shape)
    require_size(source.shape[0], source.nnz)
    matrix = source.tocoo(copy=True)
    matrix.sum_duplicates()
    ends = np.column_stack((matrix.row, matrix.col)).astype(np.int64)
    values = real_numbers(matrix.data, meaning.values or "similarities")
    remarks: list[str] = []
    if meaning.kind == "similarity":
        values = without_underflow(values, remarks)
        ends, values = ends[values != 0], values[values != 0]
    by_row, by_column = np.lexsort(ends.T[::-1]), np.lexsort(ends.T)
    if (
        merge is None
        and np.array_equal(ends[by_row], ends[by_column, ::-1])
        and _equal_but_for_rounding(values[by_row], values[by_column], matrix.dtype)
    ):
        upper = ends[:, 0] <= ends[:, 1]
        ends, values = ends[upper], values[upper]
    names = range(matrix.shape[0]) if names is None else names
    return Listing(names, ends, None if matrix.dtype == bool else values, remarks=remarks)


def _equal_but_for_rounding(first: Floats, second: Floats, dtype: np.dtype[Any]) -> bool:
    """Arrays tell their precision, which may be less than the merging rule allows for."""
    tolerance = min(1e3 * float(np.finfo(dtype).eps), COARSE) if dtype.kind == "f" else 0
    return np.allclose(first, second, tolerance, 0, equal_nan=True)


def _require_square(shape: tuple[int, ...]) -> None:
    if len(shape) != 2 or shape[0] != shape[1]:
        raise InputError(
            f"a matrix must be square or condensed, not of the shape {shape}: for points, give"
            " --metric, --neighbours or --sigma"
        )
