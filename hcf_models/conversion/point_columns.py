"""Which columns of a table of points hold the coordinates, and which the names."""

import re
from collections.abc import Callable, Hashable, Sequence
from typing import Any, NamedTuple

import numpy as np

from hcf_models.arrays import Floats
from hcf_models.conversion.columns import Columns
from hcf_models.conversion.doubts import looks_like_times
from hcf_models.conversion.meaning import NONE, Selection
from hcf_models.conversion.titles import (
    NAME_TITLES,
    find_title,
    is_identifier_title,
    is_index_title,
)

#: Columns that tell which point a row is, or what class it has, but not where it lies.
_NO_COORDINATES = (*NAME_TITLES, "sku", "class", "target", "cluster", "labels", "classlabel")
#: Titles of numbers that identify things, or of the things themselves.
_SERIAL = re.compile(
    r"(id|(\b|_)(no|nr|num|idx|key)|number|nummer|code|serial|#)\.?$|^(sample|patient|subject|case"
    r"|participant|respondent|customer|client|user|account|item|product|record|row|obs|station)$",
    re.I,
)
#: As programs write them, and as spreadsheets do in several languages.
_TRUTHS = dict.fromkeys(("true", "wahr", "vrai", "verdadero", "vero", "waar"), 1.0) | dict.fromkeys(
    ("false", "falsch", "faux", "falso", "onwaar"), 0.0
)
#: What Python, NumPy, PyTorch, R and databases put around the numbers of a vector.
_WRAPPING = re.compile(r"(?:np\.\w+|array|tensor|c)\(|\b(?:dtype|device)=[^,)]*|[][(){},;|]")
_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?"
_VECTOR = re.compile(
    rf"(?:array|tensor|c)?[\[({{]+\s*(?:np\.\w+\()?{_NUMBER}\)?[\s,;]+(?:np\.\w+\()?{_NUMBER}"
    rf"|(?=\S*\.){_NUMBER}(?:(?:[,;|]\s*|\s+){_NUMBER})+$",
    re.I,
)
_MAX_CLASSES = 30


class Points(NamedTuple):
    """The coordinates in a table, and any names and vertex weights."""

    #: An array, or from Python also a sparse matrix or nested lists.
    coordinates: Any
    names: Sequence[Hashable] | None
    weight: Floats | None


def table_points(table: Columns, options: Selection) -> Points:
    """Read numbers and truth values as coordinates, or a column with a vector in each cell."""
    if not len(table):
        raise table.error("there are no points")
    given, every = table.columns(options.columns), range(table.width)
    weight = None if options.node_weight in (None, NONE) else table.column(str(options.node_weight))
    numeric = {c for c in every if table.is_numeric(c)}
    truths = {c for c in every if c not in numeric and _mostly(table, c, _TRUTHS.get)}
    vectors = {c for c in every if c not in numeric and _mostly(table, c, _VECTOR.match)}
    valued = numeric | truths | vectors
    name = _name_column(table, options, sorted({*every} - {*given}), valued)
    columns = given or _coordinates(table, sorted(valued - {name, weight}), vectors)
    parts = {c: _truths(table, c) for c in columns if c in truths}
    parts |= {c: _vectors(table, c) for c in columns if c in vectors}
    plain = [c for c in columns if c not in parts]
    coordinates = table.numbers(plain, "coordinate")
    if parts:
        parts |= dict(zip(plain, coordinates.T, strict=True))
        coordinates = np.column_stack([parts[c] for c in columns])
    if len(columns) < table.width or table.from_file:
        more = f" and {len(columns) - 8} more" * (len(columns) > 8)
        names = "" if name is None else f" and {table.mention(name)} as names"
        table.remarks.append(f"took {table.mention(*columns[:8])}{more} as coordinates{names}")
    if not given:
        table.name_others([*columns, name, weight])
        if not vectors.intersection(columns):
            _remark_on_labels(table, columns, coordinates)
    return Points(
        coordinates,
        None if name is None else _names(table, name),
        None if weight is None else table.numbers([weight], "vertex weight")[:, 0],
    )


def is_coordinate(text: str) -> bool:
    """Is this a truth value or a vector, which are coordinates as numbers are?"""
    return text.lower() in _TRUTHS or bool(_VECTOR.match(text))


def _mostly(table: Columns, column: int, test: Callable[[str], object]) -> bool:
    found = [test(text.lower()) is not None for text in table.texts(column) if text]
    return 2 * sum(found) > len(found)


def _coordinates(table: Columns, valued: list[int], vectors: set[int]) -> list[int]:
    """The numbers beside a vector are facts about it, such as the length of its text."""
    columns = [c for c in valued if not _is_no_coordinate(table, c)]
    packed = [c for c in columns if c in vectors]
    if not columns:
        raise table.error("no column holds coordinates (see --columns)")
    size = max((len(_parts(text)) for c in packed for text in table.texts(c)[:5]), default=0)
    if len(packed) > 1 or 0 < size < len(columns):
        raise table.error(
            f"choose the coordinates with --columns: {table.mention(*packed)} of vectors, or others"
        )
    return packed or columns


def _truths(table: Columns, column: int) -> Floats:
    texts = table.texts(column, slice(None))
    values = np.array([_TRUTHS.get(text.lower(), np.nan) for text in texts])
    if np.isnan(values[row := int(values.argmax())]):
        fault = f"{texts[row]!r:.60} in {table.mention(column)} is neither true nor false"
        raise table.error(fault, row)
    return values


def _vectors(table: Columns, column: int) -> Floats:
    rows: list[Floats] = []
    for row, cell in enumerate(table.vectors(column)):
        what = f"the vector in {table.mention(column)}"
        try:
            rows.append(np.array(_parts(cell) if isinstance(cell, str) else cell, np.float64))
        except (TypeError, ValueError) as error:
            fault = "was shortened with '...' when it was saved" if "..." in str(cell) else error
            raise table.error(f"{what} is not all numbers: {fault}", row) from error
        if rows[-1].ndim != 1 or not len(rows[-1]) or not np.isfinite(rows[-1]).all():
            raise table.error(f"{what} is missing, or is no list of finite numbers", row)
        if len(rows[-1]) != len(rows[0]):
            sizes = f"has {len(rows[-1])} numbers, and the first has {len(rows[0])}"
            raise table.error(f"{what} {sizes} (see --columns)", row)
    return np.array(rows)


def _parts(vector: str) -> list[str]:
    return _WRAPPING.sub(" ", vector).split()


def _name_column(
    table: Columns, options: Selection, free: list[int], valued: set[int]
) -> int | None:
    if options.names is not None:
        return None if options.names == NONE else table.column(options.names)
    titled = [find_title(table.header, [title]) for title in (*NAME_TITLES[:4], "sku")]
    worded = [column for column in free if column not in valued]
    index = [0] if table.header and is_index_title(table.header[0]) else []
    numbering = [column for column in free if _numbers_the_points(table, column)]
    for column in (*titled, *worded, *index, *numbering):
        if column in free and table.is_distinct(column):
            return column
    unexplained = not table.header and options.columns is None and table.width > 1
    if unexplained and len(table) > 3 and table.counts_rows(0, in_order=False):
        raise table.error(
            "column 1 may number the points or be a coordinate: add --names 1 or --names none"
        )
    return None


def _names(table: Columns, column: int) -> Sequence[Hashable]:
    seen = {""}
    for row, text in enumerate(table.texts(column, slice(None))):
        if text in seen:
            raise table.error(f"the name {text!r:.60} is empty or was used before", row)
        seen.add(text)
    return table.names(column)


def _is_no_coordinate(table: Columns, column: int) -> bool:
    title = table.title(column)
    index = column == 0 and bool(table.header) and is_index_title(title)
    if index or title.startswith(("Unnamed: 0", "__index_level_")) or column in table.categories:
        return True
    identified = is_identifier_title(title) and table.is_whole(column)
    labelled = find_title([title], _NO_COORDINATES) is not None
    return identified or labelled or _numbers_the_points(table, column)


def _numbers_the_points(table: Columns, column: int) -> bool:
    """Does the title end like that of an id or a serial number, above distinct integers?"""
    title = table.title(column)
    return bool(is_identifier_title(title) or _SERIAL.search(title)) and table.holds_ids(column)


def _remark_on_labels(table: Columns, columns: list[int], coordinates: Floats) -> None:
    """Point out a coordinate that may only say which point a row is, its class, or its time."""
    whole = (coordinates == np.floor(coordinates)).all(axis=0)
    for place, (column, values) in enumerate(zip(columns, coordinates.T, strict=True)):
        odd = len(values) > 5 and ((np.diff(values) > 0).all() or values.min() >= 1000)
        first = column == 0 and odd and table.holds_ids(0)
        if first or (values[0] > 1e7 and looks_like_times(values)):
            table.remarks.append(
                f"{table.mention(column)} looks like ids or times: leave it out with --columns, or"
                " make it the --names"
            )
        elif column in (0, table.width - 1) and whole[place] and 2 * whole.sum() < len(whole):
            classes = np.unique(values)
            least = 2 if column else 3  # a first column of zeros and ones is more often a feature
            few = least <= len(classes) <= min(_MAX_CLASSES, len(values) / 3)
            if few and np.ptp(classes) <= len(classes) and table.is_numeric(column):
                table.remarks.append(
                    f"{table.mention(column)} looks like classes: leave it out with --columns"
                )
