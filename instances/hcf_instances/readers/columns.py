"""Which columns of an edge list hold the ends, the weights and the lengths."""

import numpy as np

from hcf_instances.readers.layout import Layout
from hcf_instances.readers.options import NONE, Reading
from hcf_instances.tables.numbers import is_missing, is_number
from hcf_instances.tables.table import SAMPLE, Table
from hcf_instances.tables.vertex_lists import is_row_count
from hcf_models.conversion.doubts import looks_like_times
from hcf_models.conversion.titles import (
    WEIGHT_TITLES,
    find_title,
    is_identifier_title,
    is_idle_title,
    is_index_title,
    likely_ends,
    named_ends,
    suggests_distance,
    suggests_time,
    value_titles,
    word,
)

#: Titles of numbers that are not taken as similarities unless the user says so.
_MISLEADING = (
    *("distance", "dist", "dissimilarity", "length", "cost", "km", "miles", "duration", "rank"),
    *("time", "timestamp", "date", "year", "pvalue"),
    *("y", "z", "lat", "lon", "latitude", "longitude"),
)
_BLAST_WIDTH = 12
#: So many rows can show that a column counts them.
_ENOUGH_ROWS = 5


def edge_columns(layout: Layout, options: Reading) -> tuple[list[int], int | None, int | None]:
    """Return the columns of the two ends, of the weight and of the length."""
    body, header, source = layout.body, layout.header, layout.body.source
    given = [layout.column(wanted) for wanted in options.columns or ()]
    if options.columns is not None and (len(given) not in (2, 3) or len(set(given)) < len(given)):
        raise source.error(None, "--columns takes the two ends of an edge, and perhaps its weight")
    named = number_columns(layout, options, [])
    if given[2:] and named[0] not in (None, given[2]):
        raise source.error(None, "--columns and --weight name different columns of weights")
    free = [c for c in range(max(len(header), body.usual_width, 2)) if c not in named]
    if len(free) > 2 and _has_index(layout):
        del free[0]
        if not (given or named_ends(header) or body.is_numeric(0)) and body.is_numeric(1):
            raise source.error(
                None,
                "this looks like a matrix whose rows and columns differ: if it is none, add"
                " --format points, or name the ends of the edges with --columns",
            )
    ends = given[:2] or list(likely_ends(header) or _untitled_ends(layout, free))
    if any(column in ends for column in named):
        raise source.error(None, "a column cannot hold both an end of an edge and a number")
    if given:
        return ends, given[2] if given[2:] and options.weight is None else named[0], named[1]
    return ends, *number_columns(layout, options, [c for c in free if c not in ends])


def number_columns(
    layout: Layout, options: Reading, free: list[int]
) -> tuple[int | None, int | None]:
    """Return the columns of the weight, which is sought among the free ones, and of the length."""
    length = None if options.length is None else layout.column(options.length)
    if options.weight is None:
        return _weight_column(layout, [c for c in free if c != length], options), length
    return None if options.weight == NONE else layout.column(options.weight), length


def _untitled_ends(layout: Layout, free: list[int]) -> list[int]:
    """Take the first two columns, unless another pair shares its names and they do not."""
    body, header, weight = layout.body, layout.header, find_title(layout.header, WEIGHT_TITLES)
    columns = [column for column in free if column != weight][:3]
    if len(columns) < 2:
        raise body.source.error(None, "an edge list needs two columns of vertices")
    ends, sample = columns[:2], body[: 10 * SAMPLE]
    if len(columns) == 3:
        first, second, third = (set(sample.texts(sample.column(c))) - {""} for c in columns)
        titles = [[*header, "", "", "", ""][c] for c in columns]
        worded, later = not body.is_numeric(columns[2]), bool(second & third)
        identified = list(map(is_identifier_title, titles))
        numbering = identified[0] and len(first) == len(sample) and identified[1] <= identified[2]
        if numbering and later and (not first & second or is_row_count(sample)):
            ends = columns[1:]
        elif header and not first & second:
            if later and (worded or suggests_time(titles[0])):
                ends = columns[1:]
            elif worded and first & third:
                ends = columns[::2]
        elif not header and later and len(sample) >= _ENOUGH_ROWS:
            _question_first_column(
                sample, bool(first & second), 2 * len(second & third) > len(second)
            )
    if header:
        body.source.remarks.append(
            f"took {' and '.join(map(layout.title, ends))} as the ends of the edges"
        )
    return ends


def _question_first_column(sample: Table, shared: bool, matched: bool) -> None:
    """Three columns of integers may be two vertices after a time or a row number."""
    numbers = sample.integers(sample.column(0))
    if numbers is not None and not shared and looks_like_times(numbers.astype(np.float64)):
        raise sample.error(
            0, "column 1 looks like times: add --columns 2,3 if so, and else --columns 1,2,3"
        )
    if numbers is not None and matched and (not shared or is_row_count(sample)):
        sample.source.remarks.append(
            "took column 1 as vertices: add --columns 2,3 if it holds ids of edges or times"
        )


def _weight_column(layout: Layout, others: list[int], options: Reading) -> int | None:
    body, header = layout.body, layout.header
    titled = find_title(header, value_titles(options.kind))
    if titled in others:
        if [word(title) for title in header].count(word(header[titled])) > 1:
            raise body.source.error(None, "two columns hold weights: give --weight a position")
        return titled
    if not header and len(others) == 1 and _has_values(body, others[0]):
        if len(body) >= _ENOUGH_ROWS and is_row_count(body.without_columns(others[0])):
            body.source.remarks.append("the weights count the rows: add --weight none for ids")
        return others[0]
    if not header and others:
        blast = ". For BLAST's bit scores, add --columns 1,2,12 --merge max"
        raise body.error(
            int((body.width == body.usual_width).argmax()),
            f"cannot tell what the {body.usual_width} columns hold: name the ends and the weight,"
            " as in --columns 1,2,3 or 1,2, or add --format points, matrix or adjlist. A name with"
            f" spaces needs quotation marks{blast * (body.usual_width == _BLAST_WIDTH)}",
        )
    titles = header + [""] * body.usual_width
    numeric = [
        c for c in others[:SAMPLE] if body.is_numeric(c) and not _is_idle(body, c, titles[c])
    ]
    if options.values == "distances":
        numeric = [c for c in numeric if suggests_distance(titles[c])] or numeric
    if not numeric:
        return None
    doubtful = word(titles[numeric[0]]) in _MISLEADING or len(others) > 1
    if len(numeric) > 1 or (doubtful and options.values is None):
        raise body.source.error(
            None,
            f"does {' or '.join(map(layout.title, numeric[:30]))} hold"
            f" {options.values or 'similarities'}? Add --weight COLUMN or --weight none, or else"
            " --values distances, --length COLUMN or --format points",
        )
    return numeric[0]


def _is_idle(body: Table, column: int, title: str) -> bool:
    return is_idle_title(title) or (is_identifier_title(title) and body.holds_ids(column))


def _has_values(body: Table, column: int) -> bool:
    return any(is_number(t) or is_missing(t) for t in body.texts(body[:SAMPLE].column(column)))


def _has_index(layout: Layout) -> bool:
    body, header = layout.body, layout.header
    if header and not any(header[:2]):  # pandas leaves both levels of a stacked matrix untitled
        return len(header) > 3
    if len(header) == 3 and find_title(header[1:], WEIGHT_TITLES) is not None:
        return False  # pandas melts a matrix into index, variable and value
    if header:
        return is_index_title(header[0]) or (word(header[0]) == "id" and len(header) > 3)
    return body.usual_width > 2 and not body.is_numeric(2) and is_row_count(body)
