"""Files of prior knowledge: a triplet a line, or a vertex and its group a line."""

import os
from collections.abc import Hashable

from hcf_instances.tables.dialect import Dialect
from hcf_instances.tables.source import open_source
from hcf_instances.tables.splitting import read_table
from hcf_instances.tables.table import Table
from hcf_instances.tables.vertex_lists import Vertices
from hcf_models.conversion.titles import (
    NAME_TITLES,
    find_title,
    is_index_title,
    is_pandas_header,
    word,
)
from hcf_models.problem.constraints import Groups, Triplets
from hcf_models.problem.instance import Instance
from hcf_models.support.files import PathLike

#: Only these first lines are headers. Any other is data, so a mistyped name is never passed over.
_TRIPLET_TITLES = [titles.split() for titles in ("a b c", "x y z", "u v w", "first second third")]
_GROUP_TITLES = ("group", "cluster", "class", "category", "community", "clade", "label")


def constrained(
    instance: Instance,
    triplets: Triplets | PathLike | None,
    groups: Groups | PathLike | None,
    dialect: Dialect | None = None,
) -> Instance:
    """Like `Instance.with_constraints`, where the triplets and the groups may also be files."""
    if isinstance(triplets, str | os.PathLike):
        triplets = read_triplets(triplets, instance, dialect)
    if isinstance(groups, str | os.PathLike):
        groups = read_groups(groups, instance, dialect)
    return instance.with_constraints(triplets, groups)


def read_triplets(
    path: PathLike, instance: Instance, dialect: Dialect | None = None
) -> list[list[Hashable]]:
    """Return the rows of three of the instance's names that a file lists."""
    rows, vertices = _table(path, instance, dialect, 3)
    first = rows.row(0) if len(rows) else []
    if list(map(word, first)) in _TRIPLET_TITLES and not any(map(vertices, first)):
        rows = rows[1:]
    _require_width(rows, 3, "three vertices")
    found = vertices.in_cells(rows, rows.columns([0, 1, 2])).reshape(-1, 3)
    rows.refuse((found == found[:, [1, 2, 0]]).any(axis=1), "names a vertex twice")
    _report(rows, "triplets")
    return [[instance.names[v] for v in row] for row in found.tolist()]


def read_groups(
    path: PathLike, instance: Instance, dialect: Dialect | None = None
) -> dict[str, list[Hashable]]:
    """Return the instance's names in each group of a file. A vertex has a line for each group."""
    rows, vertices = _table(path, instance, dialect, 2)
    first, column = rows.row(0) if len(rows) else [], 0
    titled = find_title(first, _GROUP_TITLES)
    if len(first) == 2 and titled is not None:
        other = first[1 - titled]
        if word(other) in (*NAME_TITLES, "") and not vertices(other):
            rows, column = rows[1:], 1 - titled
    _require_width(rows, 2, "a vertex and its group")
    members = vertices.in_cells(rows, rows.column(column)).tolist()
    groups: dict[str, list[Hashable]] = {}
    for v, group in zip(members, rows.texts(rows.column(1 - column)), strict=True):
        groups.setdefault(group, []).append(instance.names[v])
    _report(rows, "groups")
    return groups


def _table(
    path: PathLike, instance: Instance, dialect: Dialect | None, width: int
) -> tuple[Table, Vertices]:
    """Split a file, and leave out a column of row numbers such as pandas writes."""
    vertices = Vertices(instance)
    rows = read_table(open_source(path, dialect), vertices)
    first = rows.row(0) if len(rows) > 1 else []
    if len(first) == width + 1 and is_index_title(first[0]) and not vertices(first[0]):
        rows = (rows[1:] if is_pandas_header(first) else rows).without_columns(1)
    return rows, vertices


def _require_width(rows: Table, width: int, wanted: str) -> None:
    remedy = "put a name that holds spaces or commas in quotation marks"
    rows.refuse(rows.width > width, f"has more than {width} cells: {remedy}")
    missing = rows.is_empty(rows.columns(range(width))).any(axis=1)
    rows.refuse(missing, f"does not give {wanted}")


def _report(rows: Table, what: str) -> None:
    if not len(rows):
        rows.source.remarks.append(f"lists no {what}")
    rows.source.report()
