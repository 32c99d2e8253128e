"""Tables of points: a row for each, with an optional name."""

import re
from dataclasses import dataclass, replace

import numpy as np

from hcf_instances.readers.counts import numbered_names
from hcf_instances.readers.layout import Layout, below_header, titled_row
from hcf_instances.readers.options import NONE, Reading
from hcf_instances.readers.squares import require_distinct
from hcf_instances.tables.numbers import is_missing, is_number
from hcf_instances.tables.source import Source
from hcf_instances.tables.splitting import read_table
from hcf_instances.tables.table import SAMPLE, Table
from hcf_instances.tables.values import read_columns
from hcf_instances.tables.vertex_lists import NAME_TITLES, is_row_count
from hcf_models.arrays import Floats
from hcf_models.conversion.doubts import looks_like_times
from hcf_models.conversion.listing import Listing
from hcf_models.conversion.points import point_listing, standardized
from hcf_models.conversion.titles import (
    find_title,
    is_identifier_title,
    is_index_title,
    is_pandas_header,
    word,
)

#: Columns that tell which point a row is, or what class it has, but not where it lies.
_NO_COORDINATES = (*NAME_TITLES, "sku", "class", "target", "cluster")
#: Titles of numbers that identify things, or of the things themselves.
_SERIAL = re.compile(
    r"(id|(\b|_)(no|nr|num|idx|key)|number|nummer|code|serial|#)\.?$|^(sample|patient|subject|case"
    r"|participant|respondent|customer|client|user|account|item|product|record|row|obs|station)$",
    re.I,
)
_SUMMARIES = ("total", "totals", "grandtotal", "sum", "average")


@dataclass(frozen=True)
class Points:
    """A table's rows, the column that names them if there is one, and their coordinates."""

    layout: Layout
    name_column: int | None
    coordinates: Floats
    weight: Floats | None


def read(source: Source, options: Reading) -> Listing:
    """Read points, and join near ones. Their distances become the instance's metric."""
    points = read_points(source, options)
    body = points.layout.body
    names = numbered_names(len(body), 0)
    if points.name_column is not None:
        names = body.texts(body.column(points.name_column))
        require_distinct(body, names)
    listing = point_listing(points.coordinates, names, options)
    return replace(listing, weight=points.weight)


def read_points(source: Source, options: Reading) -> Points:
    """Read the table alone. Without `options.columns`, every column of numbers is a coordinate."""
    layout = _find_layout(read_table(source), options)
    body = layout.body
    if not len(body):
        raise source.error(None, "there are no points")
    width = max(len(layout.header), body.usual_width, 1)
    body.refuse(body.width > width, f"has more than {width} cells")
    numeric = [column for column in range(width) if _holds_numbers(body, column)]
    given = [layout.column(wanted) for wanted in options.columns or ()]
    weight = (
        None if options.node_weight in (None, NONE) else layout.column(str(options.node_weight))
    )
    name = _name_column(layout, options, [c for c in range(width) if c not in given], numeric)
    columns = given or [
        column
        for column in numeric
        if column not in (name, weight) and not _is_no_coordinate(layout, column)
    ]
    if not columns:
        raise source.error(None, "no column holds coordinates (see --columns)")
    if name is not None and word(body.text(body.column(name)[-1])) in _SUMMARIES:
        raise body.error(len(body) - 1, "this row sums up the others, so it is no point: remove it")
    listed = ", ".join(layout.title(c).removeprefix("column ") for c in columns[:8])
    source.remarks.append(
        f"took the column(s) {listed}{' and more' * (len(columns) > 8)} as coordinates"
        + (f" and {layout.title(name)} as names" if name is not None else "")
    )
    coordinates = read_columns(body, columns, "coordinate")
    if not given:
        _remark_on_labels(layout, columns, coordinates)
    return Points(
        layout,
        name,
        standardized(coordinates) if options.standardize else coordinates,
        None if weight is None else read_columns(body, [weight], "vertex weight")[:, 0],
    )


def _holds_numbers(body: Table, column: int) -> bool:
    """Gaps do not count against a column, so that they are refused and not passed over."""
    texts = [t for t in body.texts(body[:SAMPLE].column(column)) if t and not is_missing(t)]
    return bool(texts) and 2 * sum(map(is_number, texts)) >= len(texts)


def _find_layout(table: Table, options: Reading) -> Layout:
    if options.header is False or not len(table):
        return Layout(table, [])
    titled = titled_row(table, [*(options.columns or ()), options.names, options.node_weight])
    if titled is not None:
        return below_header(table, titled)
    width = max(table.usual_width, 1)
    numeric = [c for c in range(min(width, SAMPLE)) if table.is_numeric(c)] or [0]
    top = [table.row(row) for row in range(min(len(table), SAMPLE))]
    for row, cells in enumerate(top):
        if is_pandas_header(cells):
            return below_header(table, row)
    counts = [sum(is_number(cells[c]) for c in numeric if c < len(cells)) for cells in top]
    full = counts.index(max(counts))
    cells, below = top[full], table[full + 1 :]
    worded = [row for row in range(full) if not counts[row] and len(top[row]) >= width - 1]
    if worded:
        return below_header(table, max(worded, key=lambda row: (sum(map(bool, top[row])), row)))
    # The titles may be numbers themselves, such as years.
    if options.header or is_index_title(cells[0]) or find_title(cells[:1], NAME_TITLES) == 0:
        return below_header(table, full)
    numbering = cells == numbered_names(max(width, 2), 0)  # as pandas does
    if numbering and len(below) and below.integers(below.column(0)) is None:
        raise table.error(full, "this may be a point or number the columns: add --header yes or no")
    return Layout(table, list(table.caption) if len(table.caption) == width else [])


def _name_column(
    layout: Layout, options: Reading, free: list[int], numeric: list[int]
) -> int | None:
    if options.names is not None:
        return None if options.names == NONE else layout.column(options.names)
    body = layout.body
    titled = [find_title(layout.header, [title]) for title in (*NAME_TITLES[:4], "sku")]
    worded = [column for column in free if column not in numeric]
    index = [0] if layout.header and is_index_title(layout.header[0]) else []
    numbering = [column for column in free if _numbers_the_points(layout, column)]
    for column in (*titled, *worded, *index, *numbering):
        if column in free and len(body.names(body.column(column))[0]) == len(body):
            return column
    unexplained = not layout.header and options.columns is None and body.usual_width > 1
    if unexplained and len(body) > 3 and is_row_count(body):
        raise body.source.error(
            None, "column 1 may number the points or be a coordinate: add --names 1 or --names none"
        )
    return None


def _is_no_coordinate(layout: Layout, column: int) -> bool:
    title = layout.header[column : column + 1]
    index = column == 0 and bool(title) and is_index_title(title[0])
    if index or find_title(title, _NO_COORDINATES) is not None:
        return True
    whole = layout.body.integers(layout.body[:SAMPLE].column(column)) is not None
    return _numbers_the_points(layout, column) or (whole and any(map(is_identifier_title, title)))


def _numbers_the_points(layout: Layout, column: int) -> bool:
    """Does the title end like that of an id or a serial number, above distinct integers?"""
    title = "".join(layout.header[column : column + 1])
    titled = is_identifier_title(title) or _SERIAL.search(title)
    return bool(titled) and layout.body.holds_ids(column)


def _remark_on_labels(layout: Layout, columns: list[int], coordinates: Floats) -> None:
    """Point out a coordinate that may only say which point a row is, or when it was recorded."""
    for column, values in zip(columns, coordinates.T, strict=True):
        odd = len(values) > 5 and ((np.diff(values) > 0).all() or values.min() >= 1000)
        first = column == 0 and odd and layout.body.holds_ids(0)
        if first or (values[0] > 1e7 and looks_like_times(values)):
            layout.body.source.remarks.append(
                f"{layout.title(column)} looks like ids or times: leave it out with --columns, or"
                " make it the --names"
            )
