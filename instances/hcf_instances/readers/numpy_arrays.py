"""Matrices and points in NumPy's .npy and .npz files, and SciPy's sparse matrices."""

from typing import Any

from hcf_instances.readers.counts import numbered_names
from hcf_instances.readers.options import Reading
from hcf_instances.tables.arrays import Arrays, choose_array
from hcf_models.conversion.listing import Listing
from hcf_models.conversion.matrices import matrix_listing
from hcf_models.conversion.points import point_listing, standardized
from hcf_models.problem.metric import Metric
from hcf_models.support.errors import InputError
from hcf_models.support.limits import require_size


def from_arrays(arrays: Arrays, options: Reading) -> Listing | None:
    """Return the listing, or None for an array that is to be read like any other table."""
    sparse = {"format", "shape", "data"} <= arrays.keys()
    array: Any = _sparse(arrays) if sparse else choose_array(arrays, options.sheet)
    n = array.shape[0]
    texts = [a.tolist() for a in arrays.values() if a.dtype.kind == "U" and a.shape == (n,)]
    names = texts[0] if len(texts) == 1 and array.ndim == 2 else None
    if not sparse and (array.dtype.kind == "U" or options.columns or options.names):
        return None
    if options.format == "points" and array.ndim == 2:
        if options.standardize:
            array = standardized(Metric("points", array.toarray() if sparse else array).values)
        return point_listing(array, names or numbered_names(n, 0), options)
    square = array.ndim == 1 or n == array.shape[1]
    if not (sparse or options.format == "matrix" or (square and options.format is None)):
        return None
    listing = matrix_listing(array, names, options, options.merge)
    listing.names = names or numbered_names(len(listing.names), 0)
    return listing


def _sparse(arrays: Arrays) -> Any:
    """Do what `scipy.sparse.load_npz` does, but check every index before it is used."""
    from scipy import sparse

    try:
        kind, shape = arrays["format"].item(), tuple(arrays["shape"].tolist())
        kind, data = kind.decode() if isinstance(kind, bytes) else kind, arrays["data"].copy()
        require_size(max(shape), data.size)
        if kind == "coo":
            places = arrays["coords"] if "coords" in arrays else (arrays["row"], arrays["col"])
            return sparse.coo_array((data, tuple(places)), shape)
        if kind == "dia":
            return sparse.dia_array((data, arrays["offsets"]), shape).tocoo()
        build = {"csr": sparse.csr_array, "csc": sparse.csc_array, "bsr": sparse.bsr_array}[kind]
        matrix = build((data, arrays["indices"].copy(), arrays["indptr"].copy()), shape)
        matrix.check_format(full_check=True)
        return matrix.tocoo()
    except InputError:
        raise
    except (KeyError, TypeError, ValueError) as error:
        raise InputError(f"the sparse matrix is damaged: {error!r}") from error
