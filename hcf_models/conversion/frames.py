"""pandas tables: a matrix with labels, or an edge a row."""

from collections.abc import Hashable
from typing import Any

import numpy as np

from hcf_models.arrays import Floats
from hcf_models.conversion.listing import Listing
from hcf_models.conversion.titles import (
    find_title,
    is_identifier_title,
    is_idle_title,
    likely_ends,
    named_ends,
    value_titles,
)
from hcf_models.problem.instance import real_numbers
from hcf_models.support.errors import InputError


def labelled_matrix(frame: Any) -> tuple[Any, list[Hashable]] | None:
    """Return the entries, with the rows in the columns' order, and the names. None for edges."""
    names, titles = list(frame.columns), list(map(str, frame.columns))
    if len(names) == len(frame) + 1 and set(map(str, frame.iloc[:, 0])) == set(titles[1:]):
        return labelled_matrix(frame.set_index(names[0]))  # as read_csv gives it by default
    if len(names) != len(frame) or _worded_columns(frame) == 2:
        return None
    row_of = {str(label): row for row, label in enumerate(frame.index)}
    if set(row_of) == set(titles) and len(row_of) == len(frame):
        frame = frame.iloc[[row_of[title] for title in titles]]
    elif _has_ends(titles):
        return None
    elif list(frame.index) != list(range(len(frame))):
        raise InputError("the rows and the columns of the matrix have different labels")
    plain = all(isinstance(dtype, np.dtype) for dtype in frame.dtypes)
    return frame.to_numpy() if plain else frame.to_numpy(object, na_value=np.nan), names


def edge_listing(frame: Any, weight: str | None, length: str | None, kind: str) -> Listing:
    """List the rows of a table whose columns hold the ends of edges, and perhaps their numbers."""
    import pandas as pd

    titles = list(map(str, frame.columns))
    ends = likely_ends(titles) or (0, 1)
    plain = len(titles) > 1 and all(frame.dtypes.iloc[end].kind not in "fc" for end in ends)
    bare = (len(titles) < 4 or _worded_columns(frame) == 2) and frame.index.dtype.kind in "iu"
    if not named_ends(titles) and not (plain and (bare or likely_ends(titles))):
        raise InputError(
            f"a table of the shape {frame.shape} is no square matrix: for edges, call their ends"
            " source and target; for points, give metric, neighbours or sigma"
        )
    codes, names = pd.factorize(frame.iloc[:, list(ends)].to_numpy(object).ravel())
    if (codes < 0).any():
        raise InputError(f"row {frame.index[codes.argmin() // 2]!r} does not name two vertices")
    if all(type(name) is int for name in names):  # in ascending order, as from a file
        names, codes = np.sort(names), np.argsort(np.argsort(names))[codes]
    listing = Listing(names.tolist(), codes.reshape(-1, 2).astype(np.int64))
    if not named_ends(titles):
        first, second = (titles[end] for end in ends)
        listing.remarks.append(f"took the columns {first!r} and {second!r} as the ends of edges")
    taken = list(ends)
    if length is not None:
        taken.append(_column(titles, length))
        listing.lengths = _numbers(frame, taken[-1], "lengths")
    if weight is None:
        return listing
    if weight != "weight" or weight in titles:
        column: int | None = _column(titles, weight)
    elif (column := _value_column(frame, titles, taken, kind)) is not None:
        listing.remarks.append(f"took the column {titles[column]!r} as the weight")
    if column is not None:
        listing.values, listing.title = _numbers(frame, column, "weights"), titles[column]
    return listing


def _has_ends(titles: list[str]) -> bool:
    weighted = find_title(titles, value_titles("similarity")) is not None
    return bool(named_ends(titles) or (weighted and likely_ends(titles)))


def _worded_columns(frame: Any) -> int:
    first = frame.iloc[0] if len(frame) else ()
    return sum(isinstance(cell, str) and any(map(str.isalpha, cell)) for cell in first)


def _column(titles: list[str], wanted: str) -> int:
    if str(wanted) not in titles:
        raise InputError(f"there is no column {wanted!r}, only {', '.join(map(repr, titles[:30]))}")
    return titles.index(str(wanted))


def _value_column(frame: Any, titles: list[str], taken: list[int], kind: str) -> int | None:
    if (titled := find_title(titles, value_titles(kind))) not in (None, *taken):
        return titled
    free = [c for c, title in enumerate(titles) if c not in taken and not is_idle_title(title)]
    numeric = [c for c in free if frame.dtypes.iloc[c].kind in "iuf"]
    ids = [c for c in numeric if is_identifier_title(titles[c]) and frame.iloc[:, c].is_unique]
    numeric = [c for c in numeric if c not in ids or frame.dtypes.iloc[c].kind == "f"]
    if len(numeric) > 1:
        there = " or ".join(repr(titles[c]) for c in numeric[:30])
        raise InputError(f"does {there} hold the weights? Name it as weight, or give weight=None")
    return numeric[0] if numeric else None


def _numbers(frame: Any, column: int, what: str) -> Floats:
    return real_numbers(frame.iloc[:, column].to_numpy(na_value=np.nan, dtype=object), what)
