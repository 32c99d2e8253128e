"""Tables of points as text: a row for each, with an optional name."""

import re
from dataclasses import replace

from hcf_instances.readers import arff
from hcf_instances.readers.counts import numbered_names, require_count
from hcf_instances.readers.layout import Layout, below_header, titled_row
from hcf_instances.readers.options import Reading
from hcf_instances.tables.foreign import refuse_other_text
from hcf_instances.tables.numbers import is_missing, is_number
from hcf_instances.tables.source import Source
from hcf_instances.tables.splitting import read_table
from hcf_instances.tables.table import SAMPLE, Table
from hcf_models.conversion.listing import Listing
from hcf_models.conversion.point_columns import Points, is_coordinate, table_points
from hcf_models.conversion.points import point_listing
from hcf_models.conversion.titles import (
    NAME_TITLES,
    find_title,
    is_index_title,
    is_pandas_header,
    word,
)

_SUMMARIES = ("total", "totals", "grandtotal", "sum", "average")
#: A line of word2vec, GloVe or fastText: any token, as it is, and then its vector.
_WORD_VECTOR = re.compile(r"([^ \t]+)((?:[ \t]+[-+]?[\d.]+(?:[eE][-+]?\d+)?){2,}+)[ \t]*")
#: A token that a table would take for a comment, a quotation or padding.
_ODD_TOKEN = re.compile(
    rb'(?m)^(?!"(?:[^"\n]|"")+"[ \t])(?=[#%]|\S*(?:"|\xc2\xa0))(\S+)((?:[ \t]+[-+.\deE]+)++) *$'
)


def read(source: Source, options: Reading) -> Listing:
    """Read points, and join near ones. Their distances become the instance's metric."""
    return point_listing(read_points(source, options)[1], options)


def read_points(source: Source, options: Reading) -> tuple[Table, Points]:
    """Return the data rows of the table, and the points in them."""
    if arff.is_arff(source):
        layout = arff.layout(source)
    else:
        refuse_other_text(source.head, source.error, as_points=True)
        table = read_table(_with_tokens_quoted(source))
        counted = _under_counts(table, options)
        layout = number_layout(table, options) if counted is None else counted
        if counted is not None and counted.header:  # even numbers are names here
            options = replace(options, names=options.names or "1")
    body = layout.body
    body.refuse(body.width > layout.width, f"has more than {layout.width} cells")
    points = table_points(layout, options)
    if points.names and word(str(points.names[-1])) in _SUMMARIES and _sums_up(layout, points):
        raise body.error(len(body) - 1, "this row sums up the others, so it is no point: remove it")
    return body, points


def _sums_up(layout: Layout, points: Points) -> bool:
    """Under no header, "total" may be a word like any other."""
    others, last = points.coordinates[:-1], points.coordinates[-1]
    totals = (others.sum(axis=0), others.sum(axis=0) / max(len(others), 1))
    return len(layout.header) > 1 or any((abs(t - last) <= 0.03 * abs(t)).all() for t in totals)


def _with_tokens_quoted(source: Source) -> Source:
    """Word vectors have no comments and no quotation marks, so every token is a name."""
    lines = [line for line in source.head[1:SAMPLE] if line.strip()]
    rows = [match for line in lines if (match := _WORD_VECTOR.fullmatch(line[: 10**6]))]
    worded = any(match[1].isalpha() for match in rows)
    if not worded or 2 * len(rows) < len(lines) or source.dialect.comments:
        return source
    size, dialect = len(rows[-1][2].split()), source.dialect
    if dialect.delimiter is None and "\t" not in rows[-1][2]:
        dialect = replace(dialect, delimiter=" ")

    def quote(line: re.Match[bytes]) -> bytes:
        fits = len(line[2].split()) == size
        return b'"%b"%b' % (line[1].replace(b'"', b'""'), line[2]) if fits else line[0]

    data = _ODD_TOKEN.sub(quote, source.data)
    if data != source.data:
        source.remarks.append('took #, % and " as parts of names (see --comments)')
    return replace(source, data=data, dialect=dialect)


def _under_counts(table: Table, options: Reading) -> Layout | None:
    """Pass a first line that counts the points and their coordinates, as word2vec writes it."""
    counts, body = " ".join(table.row(0)).split() if len(table) > 1 else [], table[1:]
    if len(counts) != 2 or not all(map(str.isdecimal, counts)) or options.header is False:
        return None
    (n, size), width = map(int, counts), body.usual_width
    if width not in (size, size + 1) or (width == 2 and body.is_numeric(0)):
        return None
    require_count(table.source, int(table.line[0]), n, len(body), "points")
    table.source.remarks.append(f"took line {table.line[0]} as counts of points and coordinates")
    return Layout(body, ["token"] * (width - size))


def number_layout(table: Table, options: Reading) -> Layout:
    """Part any title and header from a table in which most cells are numbers."""
    if options.header is False or not len(table):
        return Layout(table, [])
    titled = titled_row(table, [*(options.columns or ()), options.names, options.node_weight])
    if titled is not None:
        return below_header(table, titled)
    width = max(table.usual_width, 1)
    top = [table.row(row) for row in range(min(len(table), SAMPLE))]
    for row, cells in enumerate(top):
        if is_pandas_header(cells):
            return below_header(table, row)
    valued = [{c for c, text in enumerate(cells[:SAMPLE]) if _is_value(text)} for cells in top]
    lower = valued[len(top) // 2 :]
    usual = {c for c in range(SAMPLE) if 2 * sum(c in row for row in lower) >= len(lower)}
    counts = [len(row & usual) for row in valued]
    full = counts.index(max(counts))
    cells, below = top[full], table[full + 1 :]
    worded = [row for row in range(full) if not counts[row] and len(top[row]) >= width - 1]
    worded = [row for row in worded if not all(map(is_missing, top[row][1:] or top[row]))]
    if worded:
        return below_header(table, max(worded, key=lambda row: (sum(map(bool, top[row])), row)))
    # The titles may be numbers themselves, such as years.
    heads_names = is_index_title(cells[0]) or find_title(cells[:1], NAME_TITLES) == 0
    rising = cells[1:] == sorted(set(cells[1:]), key=lambda text: (len(text), text))
    plain = not cells[0] or all(map(str.isdecimal, cells[1:])) or not all(map(is_number, cells[1:]))
    if options.header or (heads_names and (plain or (rising and table.delimiter != " "))):
        table.source.remarks.append(f"took line {table.line[full]} as the header (see --header)")
        return below_header(table, full)
    numbering = cells == numbered_names(max(width, 2), 0)  # as pandas does
    if numbering and len(below) and below.integers(below.column(0)) is None:
        raise table.error(full, "this may be a point or number the columns: add --header yes or no")
    return Layout(table, list(table.caption) if len(table.caption) == width else [])


def _is_value(text: str) -> bool:
    return is_number(text) or is_coordinate(text)
