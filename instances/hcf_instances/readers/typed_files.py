"""Files whose cells have types: NumPy's .npy and .npz, SciPy's sparse .npz, Parquet and Feather."""

from typing import Any

from hcf_instances.readers.options import Reading
from hcf_instances.tables.arrays import Arrays, choose_array
from hcf_instances.tables.dialect import quoted
from hcf_models.conversion.frames import Frame, as_frame, frame_listing, frame_points
from hcf_models.conversion.listing import Listing
from hcf_models.conversion.matrices import matrix_listing
from hcf_models.conversion.neighbours import (
    array_listing,
    hit_listing,
    is_edge_index,
    search_arrays,
)
from hcf_models.conversion.point_columns import Points
from hcf_models.conversion.points import point_listing
from hcf_models.support.errors import InputError
from hcf_models.support.limits import require_size

_EDGE_VALUES = ("edge_weight", "edge_weights", "edge_attr", "weight", "weights")


def from_frame(frame: Any, options: Reading) -> tuple[str, Listing]:
    """Read the table of a Parquet or Feather file. Returns what it was read as, too."""
    table = Frame(frame, from_file=True)
    if options.format == "points":
        listing = point_listing(frame_points(table, options), options)
        listing.remarks[:0] = table.remarks
        return "points", listing
    if options.format == "neighbours":
        return "neighbours", hit_listing(table.numbers(list(range(table.width)), "neighbour"))
    listing = frame_listing(table, options, certain=options.format == "edges")
    kind = "matrix" if listing.dense else "edges"
    if options.format not in (None, kind, "parquet", "feather"):
        raise InputError(f"this table holds {kind}, so --format {options.format} does not apply")
    return kind, listing


def from_arrays(arrays: Arrays, options: Reading, remarks: list[str]) -> tuple[str, Listing] | None:
    """Return what the arrays were read as, or None for one that is a table like any other."""
    if {"format", "shape", "data"} <= arrays.keys():
        return _from_one(_sparse(arrays), None, options)
    of_pairs = options.format != "points" and options.sheet in (None, "edge_index")
    tables = [name for name, array in arrays.items() if array.ndim == 2]
    found: tuple[str, Listing] | None
    pairs = next((name for name in ("edge_index", "edges") if name in arrays), "edge_index")
    if of_pairs and is_edge_index(arrays.get(pairs)):
        used = [pairs, *[name for name in _EDGE_VALUES if name in arrays][:1]]
        used = used[:1] if arrays[used[-1]].size != arrays[used[0]].shape[1] else used
        found = "an array", array_listing(*(arrays[name] for name in used))
    elif of_pairs and (search := search_arrays([arrays[name] for name in tables])):
        used, found = tables, ("an array", hit_listing(*search))
        found[1].title = next(name for name in tables if arrays[name] is search[1])
    else:
        used = [choose_array(arrays, options.sheet)]
        array = arrays[used[0]]
        texts = [k for k, a in arrays.items() if a.dtype.kind == "U" and a.shape == array.shape[:1]]
        named = len(texts) == 1 and array.ndim == 2
        found = _from_one(array, arrays[texts[0]].tolist() if named else None, options)
        used += texts if named and found else []
    if others := [quoted(name) for name in arrays if name not in used]:
        remarks.append(f"left out the array(s) {', '.join(others)}")
    return found


def _from_one(array: Any, names: list[str] | None, options: Reading) -> tuple[str, Listing] | None:
    sparse = hasattr(array, "tocoo")
    if (frame := as_frame(array)) is not None:
        return from_frame(frame, options)
    if not sparse and (array.dtype.kind == "U" or options.columns or options.names):
        return None
    if options.format == "points" and array.ndim == 2:
        return "an array of points", point_listing(Points(array, names, None), options)
    if is_edge_index(array) and options.format is None:
        if array.shape[1] == 3:
            raise InputError(
                "this may be two weighted edges, or three edges as an edge_index: add --format"
                " edges for the first, or save it in an .npz file under the name edge_index"
            )
        return "an array", array_listing(array)
    square = array.ndim == 1 or array.shape[0] == array.shape[1]
    if not (sparse or options.format == "matrix" or (square and options.format is None)):
        return None
    return "an array", matrix_listing(array, names, options, options.merge)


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
