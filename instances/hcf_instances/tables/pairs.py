"""Files that hold a pair of vertices, or one vertex, a line."""

from collections.abc import Hashable
from dataclasses import replace

from hcf_instances.tables.dialect import Dialect
from hcf_instances.tables.source import open_source
from hcf_instances.tables.splitting import read_table
from hcf_instances.tables.vertex_lists import Vertices, vertex_rows
from hcf_models.conversion.titles import NAME_TITLES, find_title, is_index_title
from hcf_models.problem.instance import Instance
from hcf_models.support.files import PathLike

#: A control character that no line holds, so that each line is one cell.
_NO_DELIMITER = "\x1f"


def read_pairs(
    path: PathLike, instance: Instance, dialect: Dialect | None = None
) -> list[tuple[Hashable, Hashable]]:
    """Return the pairs of the instance's names that a file lists."""
    source, vertices = open_source(path, dialect), Vertices(instance)
    rows, pairs, _ = vertex_rows(read_table(source, vertices), vertices, 2)
    rows.refuse(pairs[:, 0] == pairs[:, 1], "asks to separate a vertex from itself")
    if not len(pairs):
        source.remarks.append("lists no pairs, so nothing has to be separated")
    source.report()
    return [(instance.names[u], instance.names[v]) for u, v in pairs.tolist()]


def read_vertices(path: PathLike, instance: Instance) -> list[Hashable]:
    """Return the instance's names that a file lists, one to a line."""
    source, vertices = open_source(path), Vertices(instance)
    if source.dialect.delimiter is None and any(vertices(line.strip()) for line in source.head):
        source.dialect = replace(source.dialect, delimiter=_NO_DELIMITER)
    rows = read_table(source, vertices)
    header = rows.row(0) if len(rows) else []
    if len(header) == 2 and is_index_title(header[0]) and not vertices(header[0]):
        rows = rows[1:].without_columns(1)
    elif len(header) == 1 and not vertices(header[0]):
        rows = rows[find_title(header, (*NAME_TITLES, "terminal", "terminals")) is not None :]
    rows.refuse(rows.width != 1, "should be one vertex")
    found = vertices.in_cells(rows, rows.column(0))
    source.report()
    return [instance.names[v] for v in found.tolist()]
