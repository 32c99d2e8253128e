"""Edge lists: plain, SNAP, CSV, TSV and spreadsheets."""

import re
from collections import defaultdict
from unicodedata import normalize

import numpy as np

from hcf_instances.readers.counts import all_counted, count_lines
from hcf_instances.readers.layout import Layout, find_layout
from hcf_instances.readers.options import Reading
from hcf_instances.tables.dialect import quoted
from hcf_instances.tables.numbers import is_missing, is_number, parse_number
from hcf_instances.tables.source import Source
from hcf_instances.tables.splitting import read_table
from hcf_instances.tables.table import SAMPLE, Table
from hcf_instances.tables.values import read_values
from hcf_models.arrays import Bools, Floats, Ints
from hcf_models.conversion.edge_columns import edge_columns
from hcf_models.conversion.listing import Listing
from hcf_models.conversion.neighbours import array_listing, without_padding
from hcf_models.conversion.titles import is_pandas_header, named_ends, word

_SNAP_COUNTS = re.compile(r"#\s*Nodes:\s*(\d{1,18})\s+Edges:\s*(\d{1,18})")
_COORDINATES = (["x", "y"], ["lat", "lon"], ["lon", "lat"], ["latitude", "longitude"])
_MAX_COMPARED_NAMES = 20_000
_WIDEST_EDGE = 12


def read(source: Source, options: Reading) -> Listing:
    """Read two vertices a row, with an optional similarity. One name alone is a vertex."""
    return from_table(read_table(source), options)


def from_table(table: Table, options: Reading) -> Listing:
    """Like `read`, for a file that has been split already."""
    source = table.source
    if options.columns is None and (rows := _two_rows_of_ends(table)) is not None:
        return array_listing(rows.astype(np.int64))
    counted, top = count_lines(table, options.header)
    layout = Layout(table[top:], []) if top else find_layout(table, options)
    body = layout.body
    if not len(body):
        raise source.error(None, "there are no edges or vertices")
    columns, weight, length = edge_columns(layout, options, certain=options.format == "edges")
    width = len(layout.header) or max(body.usual_width, 2)
    if options.columns is None:
        body.refuse(
            body.width > width,
            f"has more than {width} cells: put a name that holds spaces or commas in quotation"
            " marks, name the ends and the weight as in --columns 1,2,3, or add --format adjlist",
        )
    cells = body.columns(columns)
    empty = body.is_empty(cells)
    paired = body
    if empty.any():
        lone, named = empty[:, 0] | empty[:, 1], ~empty
        _require_isolated(layout, lone, empty, (weight, length))
        names, codes = body.names(cells[named])
        ends = np.zeros(cells.shape, np.int64)
        ends[named] = codes
        _check_lone_names(layout, lone, names, ends, options)
        ends, paired = ends[~lone], body[~lone]
    else:
        names, ends = body.names(cells)
    if counted:
        names, ends = all_counted(body, counted, names, ends)
    if options.format != "edges" and options.columns is None:
        _refuse_points(layout, columns, names)
    titles = [layout.header[column] for column in columns if column < len(layout.header)]
    if weight is None and named_ends(titles) and all(title in names for title in titles):
        again = (ends == [names.index(title) for title in titles]).all(axis=1)
        paired.refuse(again, "repeats the header: remove this line")
    _compare_with_snap_header(source, len(names), len(ends))
    listing = Listing(names, ends)
    if (kept := without_padding(listing, Layout(paired, []), weight)) is not None:
        paired = paired[kept]
    _remark_on_names(body, list(map(str, listing.names)))
    if weight is not None and len(paired) == len(names) ** 2:  # a whole matrix, cell by cell
        given = paired.without_missing(paired.column(weight)) > 0
        if missing := len(given) - given.sum():
            source.remarks.append(f"passed over {missing} pair(s) with no number")
            paired, listing.ends = paired[given], listing.ends[given]
    if weight is not None:
        source.remarks.append(f"took {layout.mention(weight)} as the weight")
        listing.title = layout.title(weight)
    listing.values = _values(paired, listing.ends, weight, options.kind)
    listing.lengths = _values(paired, listing.ends, length, "length")
    return listing


def _two_rows_of_ends(table: Table) -> Floats | None:
    """Find an `edge_index` that was saved as text: two long rows of vertex numbers."""
    if len(table) == 3 and is_pandas_header(table.row(0)):
        table = table[1:].without_columns(1)
    if len(table) != 2 or not 3 < (width := int(table.width[0])) == table.width[1]:
        return None
    rows = table.cells.texts[table.all_cells()[0]].floats(".").reshape(2, width)
    whole = (rows >= 0).all() and (rows == np.floor(rows)).all() and rows.max() < 2**53
    return rows if whole and (width > _WIDEST_EDGE or rows.max() < 2 * width) else None


def _values(rows: Table, ends: Ints, column: int | None, kind: str) -> Floats | None:
    if column is None:
        return None
    cells, loops = rows.column(column), np.flatnonzero(ends[:, 0] == ends[:, 1])
    own = np.ones(len(loops))
    for k, text in enumerate(rows.texts(cells[loops])):
        if text and not is_number(text) and not is_missing(text):
            raise rows.cell_error(cells[loops[k]], kind, "is not a number")
        own[k] = parse_number(text.replace(",", ".")) != 0
    cells[loops] = 0  # a loop is dropped, so its number may be any
    values = read_values(rows, cells, kind)
    values[loops] = own  # only whether it is zero matters, as a sign of distances
    rows.refuse(np.isnan(values), f"lacks a {kind}")
    return values


def _require_isolated(
    layout: Layout, lone: Bools, empty: Bools, values: tuple[int | None, ...]
) -> None:
    body = layout.body
    faulty = empty.all(axis=1)
    for column in values:
        if column is not None:
            faulty |= lone & ~body.is_empty(body.column(column))
    body.refuse(faulty, "does not name two vertices: remove the line if it holds totals or units")


def _check_lone_names(
    layout: Layout, lone: Bools, names: list[str], ends: Ints, options: Reading
) -> None:
    """A name alone is an isolated vertex, unless it looks like a title or a row split otherwise."""
    body = layout.body
    linked = np.bincount(ends[~lone].ravel(), minlength=len(names)) > 0
    rows = np.flatnonzero(lone)
    vertices = ends[rows].max(axis=1)
    rows, vertices = rows[~linked[vertices]], vertices[~linked[vertices]]
    if not len(rows):
        return
    known = {names[v] for v in np.flatnonzero(linked).tolist()}
    for row, v in zip(rows.tolist(), vertices.tolist(), strict=True):
        parts = [part.strip() for part in re.split(r"[,;|\t]", names[v])]
        words = names[v].split()
        split_otherwise = (len(parts) > 1 and known.intersection(parts[:2])) or (
            len(words) > 1 and known.issuperset(words[:2])
        )
        if split_otherwise and not body.is_quoted(body.first[row]):
            raise body.error(
                row,
                f"{quoted(names[v])} is not separated like the other lines: mend it, or put it in"
                " quotation marks if it is one name",
            )
    first = names[vertices[0]]
    settled = layout.header or options.header is False or options.skip is not None
    if rows[0] == 0 and known and not settled and (len(first) > 1 or first.isdigit()):
        raise body.error(
            0,
            f"{quoted(first)} may be a title, a count or an isolated vertex: add --skip"
            f" {body.line[0]} to pass over it, or --header no to keep it",
        )
    count = len(set(vertices.tolist()))
    body.source.remarks.append(f"took {count} lone name(s), such as {quoted(first)}, as vertices")


def _refuse_points(layout: Layout, columns: list[int], names: list[str]) -> None:
    if named_ends(layout.header):
        return
    values = [parse_number(name) or parse_number(name, ",") or 0.0 for name in names[:SAMPLE]]
    fractions = [name for name, v in zip(names, values, strict=False) if not v.is_integer()]
    titles = [word(layout.header[c]) for c in columns if c < len(layout.header)]
    if 4 * len(fractions) > len(values) or titles in _COORDINATES:
        raise layout.body.error(
            0,
            f"{quoted((fractions or names)[0])} looks more like a coordinate than a vertex: add"
            " --format points, matrix or edges, or choose the ends with --columns",
        )


def _remark_on_names(body: Table, names: list[str]) -> None:
    """Point out names that the user may not have meant as they were read."""
    source = body.source
    words = [name for name in names if not (name.isascii() and name.isdigit())]
    if 0 < len(words) <= min(2, len(names) / 5):
        source.remarks.append(f"took {quoted(words[0])} as a vertex, among numbered ones")
    if len(names) > _MAX_COMPARED_NAMES or not (words or any(n[0] == "0" for n in names[1:])):
        return
    alike: defaultdict[object, list[str]] = defaultdict(list)
    for name in names:
        number = parse_number(name) if len(name) < 16 else None
        alike[normalize("NFKC", name).casefold().strip(" .") if number is None else number].append(
            name
        )
    if twins := next((group for group in alike.values() if len(group) > 1), None):
        source.remarks.append(f"kept {quoted(twins[0])} and {quoted(twins[1])} as two vertices")
    joined = next((name for name in names if "," in name or ";" in name), None)
    if joined and body.delimiter == " " and f'"{joined}"'.encode() not in source.data:
        source.remarks.append(f"split at spaces, so {quoted(joined)} is a name (see --delimiter)")
    if broken := next((name for name in names if "\n" in name), None):
        source.remarks.append(f"the name {quoted(broken)} runs over several lines")


def _compare_with_snap_header(source: Source, vertices: int, records: int) -> None:
    for line in source.head[:10]:
        if match := _SNAP_COUNTS.match(line):
            stated = int(match[1]), int(match[2])
            if stated[0] != vertices or stated[1] not in (records, records / 2, records * 2):
                source.remarks.append(
                    f"its header promises {stated[0]:,} vertices and {stated[1]:,} edges, but it"
                    f" lists {vertices:,} and {records:,}"
                )
