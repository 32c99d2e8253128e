"""Which columns of a table of edges hold the ends, the weights and the lengths."""

from itertools import pairwise

import numpy as np

from hcf_models.conversion.columns import SAMPLE, Columns
from hcf_models.conversion.doubts import looks_like_times
from hcf_models.conversion.meaning import NONE, Selection
from hcf_models.conversion.neighbours import refuse_lists_of_neighbours
from hcf_models.conversion.titles import (
    WEIGHT_TITLES,
    find_title,
    is_identifier_title,
    is_idle_title,
    is_index_title,
    is_rank_title,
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
_MANY_ROWS = slice(10 * SAMPLE)


def edge_columns(
    table: Columns, options: Selection, *, certain: bool = False
) -> tuple[list[int], int | None, int | None]:
    """Return the columns of the two ends, of the weight and of the length.

    `certain` says that the user has called the table one of edges.
    """
    header, given = table.header, table.columns(options.columns)
    if options.columns is not None and (len(given) not in (2, 3) or len(set(given)) < len(given)):
        raise table.error("--columns takes the two ends of an edge, and perhaps its weight")
    named = number_columns(table, options, [])
    if given[2:] and named[0] not in (None, given[2]):
        raise table.error("--columns and --weight name different columns of weights")
    free = [c for c in range(max(table.width, 2)) if c not in named]
    index = free.pop(0) if len(free) > 2 and _has_index(table) else None
    if not (given or named_ends(header)):
        if index is not None and not table.is_numeric(0) and table.is_numeric(1):
            raise table.error(
                "this looks like a matrix whose rows and columns differ: if it is none, add"
                " --format points, or name the ends of the edges with --columns"
            )
        if not certain and named == (None, None):
            refuse_lists_of_neighbours(table, free)
    if (rank := None if given else _rank_column(table, free)) is not None:
        free.remove(rank)
    ends = given[:2] or list(likely_ends(header) or _untitled_ends(table, free))
    if any(column in ends for column in named):
        raise table.error("a column cannot hold both an end of an edge and a number")
    if given:
        return ends, given[2] if given[2:] and options.weight is None else named[0], named[1]
    numbers = number_columns(table, options, [c for c in free if c not in ends])
    table.name_others([*ends, *numbers, None if table.title(0) else index])
    return ends, *numbers


def number_columns(
    table: Columns, options: Selection, free: list[int]
) -> tuple[int | None, int | None]:
    """Return the columns of the weight, which is sought among the free ones, and of the length."""
    length = None if options.length is None else table.column(options.length)
    if options.weight is None:
        return _weight_column(table, [c for c in free if c != length], options), length
    return None if options.weight == NONE else table.column(options.weight), length


def _rank_column(table: Columns, free: list[int]) -> int | None:
    """Find the place of each hit in the output of a search, which is neither an end nor a weight.

    Its title tells it, or that it counts the hits of each query.
    """
    ends = likely_ends(table.header) or ()
    if not len(table) or not 2 < len(free) < _BLAST_WIDTH:
        return None
    for column in free:
        title = table.title(column)
        if column in ends or word(title) in WEIGHT_TITLES or not table.is_whole(column):
            continue
        if is_rank_title(title) or _counts_hits(table, column):
            if len(free) > 3 or column != free[-1]:
                return column
            table.remarks.append(f"{table.mention(column)} looks like ranks (see --weight none)")
    return None


def _counts_hits(table: Columns, column: int) -> bool:
    """Does it count again for each of more queries, beside hits that are other queries?"""
    places = table.texts(column, _MANY_ROWS)
    starts = [row for row, text in enumerate(places) if text == places[0]]
    runs = list(pairwise([*starts, len(places)]))
    counts = [str(int(places[0]) + row - start) for start, end in runs for row in range(start, end)]
    if places != counts or not len(runs) > max(e - s for s, e in runs) > 1:
        return False
    others = [table.texts(c, _MANY_ROWS) for c in range(table.width) if c != column]
    queries = [texts for texts in others if all(len({*texts[s:e]}) == 1 for s, e in runs)]
    hits = [texts for texts in others if all(_no_hit_twice(texts[s:e]) for s, e in runs)]
    return any(
        len({*hit}) > len(runs) / 2 and {*hit} & {*query} for hit in hits for query in queries
    )


def _no_hit_twice(hits: list[str]) -> bool:
    """The last one may come again, as a filler does."""
    return len(set(hits)) == hits.index(hits[-1]) + 1


def _untitled_ends(table: Columns, free: list[int]) -> list[int]:
    """Take the first two columns, unless another pair shares its names and they do not."""
    header, weight = table.header, find_title(table.header, WEIGHT_TITLES)
    columns = [column for column in free if column != weight][:3]
    if len(columns) < 2:
        raise table.error("an edge list needs two columns of vertices")
    ends, rows = columns[:2], min(len(table), _MANY_ROWS.stop)
    if len(columns) == 3:
        first, second, third = (set(table.texts(c, _MANY_ROWS)) - {""} for c in columns)
        worded, later = not table.is_numeric(columns[2]), bool(second & third)
        identified = [is_identifier_title(table.title(c)) for c in columns]
        numbering = identified[0] and len(first) == rows and identified[1] <= identified[2]
        if numbering and later and (not first & second or table.counts_rows(0)):
            ends = columns[1:]
        elif header and not first & second:
            if later and (worded or suggests_time(table.title(columns[0]))):
                ends = columns[1:]
            elif worded and first & third:
                ends = columns[::2]
        elif not header and later and rows >= _ENOUGH_ROWS:
            _question_first_column(
                table, bool(first & second), 2 * len(second & third) > len(second)
            )
    if header:
        table.remarks.append(f"took {table.mention(*ends)} as the ends of the edges")
    return ends


def _question_first_column(table: Columns, shared: bool, matched: bool) -> None:
    """Three columns of integers may be two vertices after a time or a row number."""
    texts = table.texts(0, _MANY_ROWS)
    if not all(map(str.isdecimal, texts)):
        return
    if not shared and looks_like_times(np.array(texts, np.float64)):
        raise table.error(
            "column 1 looks like times: add --columns 2,3 if so, and else --columns 1,2,3", 0
        )
    if matched and (not shared or table.counts_rows(0)):
        table.remarks.append(
            "took column 1 as vertices: add --columns 2,3 if it holds ids of edges or times"
        )


def _weight_column(table: Columns, others: list[int], options: Selection) -> int | None:
    header = table.header
    titled = find_title(header, value_titles(options.kind))
    if titled in others:
        if [word(title) for title in header].count(word(header[titled])) > 1:
            raise table.error("two columns hold weights: give --weight a position")
        return titled
    if not header and len(others) == 1 and any(map(table.is_value, table.texts(others[0]))):
        if len(table) >= _ENOUGH_ROWS and table.counts_rows(others[0]):
            table.remarks.append("the weights count the rows: add --weight none for ids")
        return others[0]
    if not header and len(table) <= 3 and table.width > _BLAST_WIDTH:
        raise table.error("if these are edges, save them a row each, and else add --format points")
    if not header and others:
        blast = ". For BLAST's bit scores, add --columns 1,2,12 --merge max"
        raise table.error(
            f"cannot tell what the {table.width} columns hold: name the ends and the weight, as in"
            " --columns 1,2,3 or 1,2, or add --format points, matrix or adjlist. A name with"
            f" spaces needs quotation marks{blast * (table.width == _BLAST_WIDTH)}",
            0,
        )
    candidates = [c for c in others[:SAMPLE] if not _is_idle(table, c)]
    numeric = [c for c in candidates if table.is_numeric(c)]
    if options.values == "distances":
        numeric = [c for c in numeric if suggests_distance(table.title(c))] or numeric
    if not numeric:
        return None
    doubtful = word(table.title(numeric[0])) in _MISLEADING or (
        len(candidates) > 1 and not likely_ends(header)
    )
    if len(numeric) > 1 or (doubtful and options.values is None and table.from_file):
        raise table.error(
            f"does {' or '.join(map(table.mention, numeric[:30]))} hold"
            f" {options.values or 'similarities'}? Add --weight COLUMN or --weight none, or else"
            " --values distances, --length COLUMN or --format points",
        )
    return numeric[0]


def _is_idle(table: Columns, column: int) -> bool:
    title = table.title(column)
    return is_idle_title(title) or (is_identifier_title(title) and table.holds_ids(column))


def _has_index(table: Columns) -> bool:
    header = table.header
    if header and not any(header[:2]):  # pandas leaves both levels of a stacked matrix untitled
        return len(header) > 3
    if len(header) == 3 and find_title(header[1:], WEIGHT_TITLES) is not None:
        return False  # pandas melts a matrix into index, variable and value
    if header and word(header[0]) in ("id", "idx", "index"):  # or else these are the queries
        return (word(header[0]) != "id" or len(header) > 3) and table.is_distinct(0)
    if header:
        return is_index_title(header[0])
    return table.width > 2 and not table.is_numeric(2) and table.counts_rows(0)
