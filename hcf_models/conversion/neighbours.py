"""What searches for nearest neighbours return: a row of hits for each vertex, and fillers."""

import re
from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np

from hcf_models.arrays import Bools, Floats, Ints
from hcf_models.conversion.columns import SAMPLE, Columns
from hcf_models.conversion.listing import Listing
from hcf_models.conversion.titles import word
from hcf_models.problem.instance import real_numbers
from hcf_models.support.errors import InputError

#: What stands for a hit that was not found: -1, or that number in an unsigned integer.
_FILLERS = (-1.0, float(2**32 - 1), float(2**64 - 1))
_NUMERAL = re.compile(r"-?\d+(\.\d*)?([eE]\+?\d\d?)?")
_NUMBERED_HIT = re.compile(r"(nn|nbr|neighbou?r|nearest)\D*\d+\D*")
#: In fewer rows, chance alone makes edges look like neighbours.
_ENOUGH_ROWS = 6


def array_listing(pairs: Any, values: Any = None) -> Listing:
    """List PyTorch Geometric's `edge_index`: a row of tails above a row of heads."""
    names, ends = np.unique(np.asarray(pairs).T, return_inverse=True)
    listing = Listing(names.tolist(), ends.reshape(-1, 2).astype(np.int64))
    if values is not None:
        listing.values = real_numbers(np.ravel(values), "weights", len(listing.ends))
    listing.remarks.append("took the two rows as the ends of the edges")
    return listing


def is_edge_index(array: Any) -> bool:
    """Is this two rows of integers, too long to be a matrix or two edges?"""
    shape = tuple(getattr(array, "shape", ()))
    rows = len(shape) == 2 and shape[0] == 2 < shape[1] and not hasattr(array, "tocoo")
    return rows and "int" in str(array.dtype)


def search_arrays(arrays: Sequence[Any]) -> tuple[Any, Any] | None:
    """Return the hits and their numbers, if these are a search's two arrays in either order."""
    kinds = ["int" in str(getattr(array, "dtype", "")) for array in arrays]
    shapes = {tuple(getattr(array, "shape", ())) for array in arrays}
    if sorted(kinds) != [False, True] or len(shapes) > 1 or len(shapes.pop()) != 2:
        return None
    return arrays[kinds.index(True)], arrays[kinds.index(False)]


def hit_listing(hits: Any, values: Any = None) -> Listing:
    """List the neighbours that row i holds for vertex i. They are numbered from 0, or from 1."""
    cells = np.array(hits, np.float64)
    if values is not None:
        cells[np.isinf(np.asarray(values))] = -1
    n = len(cells)
    first = int(not (cells == 0).any() and (n in cells or _mutual(cells - 1) > _mutual(cells)))
    found = ~np.isin(cells, [*_FILLERS, n + first]) & ~np.isnan(cells)
    tails, heads = np.nonzero(found)[0], cells[found] - first
    if (wrong := (heads < 0) | (heads >= n) | (heads != np.floor(heads))).any():
        raise InputError(
            f"row {tails[wrong.argmax()] + 1} has the neighbour {cells[found][wrong.argmax()]:g},"
            f" which is none of the {n} rows: search the same points that were indexed"
        )
    listing = Listing(range(first, n + first), np.column_stack((tails, heads.astype(np.int64))))
    if values is not None:
        listing.values = real_numbers(np.asarray(values)[found], "weights")
    listing.remarks.append(f"took each row as the neighbours of a vertex, counted from {first}")
    if padding := found.size - len(tails):
        listing.remarks.append(f"passed over {padding} cell(s) of padding")
    return listing


def refuse_lists_of_neighbours(table: Columns, columns: list[int]) -> None:
    """Refuse rows of neighbours that would pass for edges, and say how to read them."""
    titled = sum(bool(_NUMBERED_HIT.fullmatch(word(title))) for title in table.header) > 1
    if titled or _list_each_other(table, columns):
        raise table.error(
            "these look like lists of neighbours: add --format neighbours if row i is for vertex i,"
            " --format adjlist if each row begins with its vertex, or else --format edges"
            if table.from_file
            else "these look like lists of neighbours: pass them as an array beside their"
            " distances, or else call the ends of the edges source and target"
        )


def _list_each_other(table: Columns, columns: list[int]) -> bool:
    """Neighbours do so far more often than the rows of an edge list do by chance."""
    n, width, spread = len(table), len(columns), slice(None, None, len(table) // SAMPLE + 1)
    some = [_integer(text) for c in columns[:SAMPLE] for text in table.texts(c, spread)]
    if n < _ENOUGH_ROWS or width < 2 or None in some or 2 * max(filter(None, some), default=0) < n:
        return False
    cells = np.column_stack([table.floats(column) for column in columns])
    rising, own = (cells[:, 0] < cells[:, 1]).sum(), np.unique(cells[:, 0])
    in_order = (np.diff(cells[:, 0]) >= 0).all() and (width == 2 or len(own) < n)
    if in_order or not 1 < rising < n - 1:  # as edges are often listed, and neighbours never
        return False
    shares = [_mutual(cells), _mutual(cells - 1)]
    if width > 2 and len(own) == n:  # each row may begin with its vertex
        rows = cells[np.argsort(cells[:, 0]), 1:]
        shares.append(_mutual(np.where(np.isin(rows, own), np.searchsorted(own, rows), -1.0)))
    # In wider rows, it is a sign already that none holds a number twice.
    by_chance = width / n
    return max(shares) >= min(max(0.15, (3 if width == 2 else 1.3) * by_chance), 0.7)


def _integer(name: Hashable) -> float | None:
    """Return the whole number that a name stands for, also as NumPy writes it: 7.0e+00."""
    number = float(text) if _NUMERAL.fullmatch(text := str(name).replace("\u2212", "-")) else 0.5
    return number if number.is_integer() else None


def _mutual(cells: Floats) -> float:
    """Return the share of hits that list their row in turn, or 0 if no search gives such rows.

    A search finds no point twice, and finds the query itself either always or never.
    """
    n, width = cells.shape
    rows = np.arange(0, n, n * width**2 // 10**6 + 1)
    some = cells[rows]
    found, own = (some >= 0) & (some < n), some == rows[:, None]
    ordered = np.sort(np.where(found, some, np.nan), axis=1)
    if found.mean() < 0.7 or (np.diff(ordered) == 0).any() or 0 < own.any(axis=1).mean() < 0.9:
        return 0
    tails, heads = rows[np.nonzero(found & ~own)[0]], some[found & ~own].astype(np.int64)
    return float((cells[heads] == tails[:, None]).any(axis=1).sum() / max(len(heads), 1))


def without_padding(
    listing: Listing, table: Columns | None = None, weight: int | None = None
) -> Bools | None:
    """Drop the filler with which a search pads short lists. Returns the rows that stay, if not all.

    A filler begins no row, and always has the same number. SciPy's is the number of points, at an
    infinite distance.
    """
    names, (tails, heads) = listing.names, listing.ends.T
    listed = np.bincount(tails, minlength=len(names))
    uniform = len(np.unique(listed)) == 2
    for v in np.flatnonzero(listed == 0).tolist():
        if not (uniform or len(name := str(names[v])) > 9 or name[:1] in "-\u2212"):
            continue  # a quick way past the many that are no filler
        past_the_last = (number := _integer(names[v])) == len(names) - 1
        if not (past_the_last or number in _FILLERS) or v not in heads:
            continue
        padded = np.flatnonzero(heads == v)
        numbers = set() if table is None or weight is None else set(table.texts(weight, padded))
        if past_the_last and not (uniform and numbers == {"inf"}):
            continue
        if len(numbers) > 1 or sum((_integer(name) or 0) < 0 for name in names) > 1:
            continue
        listing.remarks.append(f"passed over {len(padded)} pair(s) with {names[v]} as padding")
        listing.ends = listing.ends[heads != v]
        listing.keep(_in_order(names, [u for u in range(len(names)) if u != v]))
        return np.asarray(heads != v)
    return None


def _in_order(names: Sequence[Hashable], vertices: list[int]) -> Ints:
    if all(str(names[v]).isdecimal() for v in vertices):
        vertices.sort(key=lambda v: int(str(names[v])))
    return np.array(vertices, np.int64)
