"""METIS graph files: a header, then one line of neighbours for each vertex."""

import numpy as np

from hcf_instances.readers.counts import numbered_names, read_counts, read_vertices, require_count
from hcf_instances.readers.options import NONE, Reading
from hcf_instances.tables.dialect import quoted
from hcf_instances.tables.source import Source
from hcf_instances.tables.table import Table
from hcf_instances.tables.values import read_columns, read_values
from hcf_models.arrays import Floats, Ints
from hcf_models.conversion.listing import Listing

_OTHERWISE = "if this is an edge list, add --format edges"


def read(source: Source, options: Reading) -> Listing:
    """Read "n m [flags [constraints]]" and the lists. An empty line is an isolated vertex."""
    table = Table.split(source)
    comments = table.begins_with("%")
    comment_lines, table = table.line[comments], table[~comments]
    header = table.row(0) if len(table) else []
    line = int(table.line[0]) if header else 1
    if not 2 <= len(header) <= 4 or not all(map(str.isdecimal, header)):
        raise source.error(line, f"expected the METIS header 'VERTICES EDGES'; {_OTHERWISE}")
    n, m, flags, constraints = (*read_counts(source, line, header), 0, 0)[:4]
    if flags not in (0, 1, 10, 11, 100, 101, 110, 111):
        raise source.error(line, f"{quoted(header[2])} is not a METIS format flag; {_OTHERWISE}")
    sized, weighted, step = flags // 100, flags // 10 % 10, 1 + flags % 10
    constraints = (constraints or 1) * weighted
    body = table[1:]
    skipped = np.searchsorted(comment_lines, body.line) - np.searchsorted(comment_lines, line)
    vertex = (body.line - line - 1 - skipped).astype(np.int64)
    body.refuse(vertex >= n, f"comes after the lines of all {n} vertices; {_OTHERWISE}")
    body.refuse(body.width < sized + constraints, "lacks the vertex's size or weight")
    lists = body.without_columns(min(sized + constraints, len(source.data)))
    body.refuse(lists.width % step != 0, "has a neighbour without a weight")
    cells, rows = lists.all_cells()
    rows = rows[::step]
    ends = np.column_stack((vertex[rows], read_vertices(body, cells[::step], n)))
    similarity = read_values(body, cells[1::2], options.checked_as) if step == 2 else None
    _require_mirrors(body, rows, ends, similarity, n)
    loops = int((ends[:, 0] == ends[:, 1]).sum())
    if m not in ((len(ends) - loops) // 2, (len(ends) + loops) // 2):
        require_count(source, line, m, len(ends) // 2, "edges")
    once = ends[:, 0] <= ends[:, 1]
    listing = Listing(
        numbered_names(n), ends[once], None if similarity is None else similarity[once]
    )
    if weighted and options.node_weight != NONE:
        require_count(source, line, n, len(body), "vertices")
        chosen = options.node_weight or ("1" if constraints == 1 else "")
        if not (chosen.isdecimal() and 1 <= int(chosen) <= constraints):
            raise source.error(
                line,
                f"each vertex has {constraints} weight(s): choose one by its position with"
                " --node-weight, or none",
            )
        listing.weight = read_columns(body, [sized + int(chosen) - 1], "vertex weight")[:, 0]
    return listing


def _require_mirrors(body: Table, rows: Ints, ends: Ints, values: Floats | None, n: int) -> None:
    forward, backward = ends @ np.array([n, 1]), ends @ np.array([1, n])
    keys = () if values is None else (values,)
    there, back = np.lexsort((*keys, forward)), np.lexsort((*keys, backward))
    wrong = forward[there] != backward[back]
    if wrong.any():
        k = wrong.argmax()
        arc = there[k] if forward[there[k]] < backward[back[k]] else back[k]
        u, v = ends[arc] + 1
        raise body.error(
            rows[arc], f"vertex {u} lists {v}, but {v} does not list {u} in turn; {_OTHERWISE}"
        )
    if values is not None and (wrong := values[there] != values[back]).any():
        arc = there[wrong.argmax()]
        u, v = ends[arc] + 1
        raise body.error(rows[arc], f"the vertices {u} and {v} give their edge different weights")
