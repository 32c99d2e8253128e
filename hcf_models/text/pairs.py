"""Files that hold one pair of vertices a line."""

from collections.abc import Hashable

from hcf_models.files import PathLike
from hcf_models.instance import Instance
from hcf_models.text.dialect import Dialect
from hcf_models.text.source import open_source
from hcf_models.text.splitting import read_table
from hcf_models.text.vertex_lists import Vertices, vertex_rows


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
