"""Files that add to a graph: vertex weights, distances and coordinates."""

import numpy as np

from hcf_instances.readers.margins import find_matrix
from hcf_instances.readers.matrix import require_square
from hcf_instances.readers.options import Reading
from hcf_instances.readers.points import read_points
from hcf_instances.readers.squares import SMALL, Square, require_distinct
from hcf_instances.tables.dialect import Dialect, quoted
from hcf_instances.tables.numbers import is_number
from hcf_instances.tables.source import Source, open_source
from hcf_instances.tables.splitting import read_table
from hcf_instances.tables.table import Table
from hcf_instances.tables.values import read_columns
from hcf_instances.tables.vertex_lists import Vertices, vertex_rows
from hcf_models.arrays import Floats, Ints
from hcf_models.conversion.points import standardized
from hcf_models.problem.instance import Instance
from hcf_models.problem.merging import alike
from hcf_models.problem.metric import Metric
from hcf_models.support.files import PathLike


def read_vertex_weights(path: PathLike, instance: Instance, dialect: Dialect) -> Floats:
    """Read a name and a weight a line. A vertex that is not listed keeps its weight."""
    source, vertices = open_source(path, dialect), Vertices(instance)
    table = read_table(source, vertices)
    rows, named, column = vertex_rows(table, vertices, 1, ("weight", "value", "vertexweight"))
    values = read_columns(rows, [column], "vertex weight")[:, 0]
    weight = instance.weight.astype(np.float64)
    weight[named[::-1, 0]] = values[::-1]
    rows.refuse(weight[named[:, 0]] != values, "gives a vertex a second weight")
    if missing := instance.n - len(np.unique(named)):
        source.remarks.append(
            f"{missing} of {instance.n} vertices are not listed and keep their weight"
        )
    source.report()
    return weight


def read_distances(path: PathLike, instance: Instance, dialect: Dialect) -> Metric:
    """Read a matrix, or two names and a distance a line: for all pairs, or for just the edges."""
    source, vertices = open_source(path, dialect), Vertices(instance)
    table = read_table(source, vertices)
    square = find_matrix(table, None, "distances", certain=True)
    if square is not None and len(square.rows) <= SMALL and not _is_small_matrix(square, vertices):
        square = None
    if square is None and table.usual_width > 4:
        square = require_square(table, None, "distances")
    metric = _listed(table, vertices) if square is None else _matrix(square, vertices)
    source.report()
    return metric


def read_coordinates(path: PathLike, instance: Instance, options: Reading) -> Metric:
    """Read a point for each vertex, by name or else in vertex order."""
    source = open_source(path, options.for_other_files())
    rows, points = read_points(source, options)
    labels = None if points.names is None else list(map(str, points.names))
    order = _order(rows, labels, Vertices(instance))
    source.report()
    scaled = standardized(points.coordinates) if options.standardize else points.coordinates
    return Metric("points", scaled[order])


def _is_small_matrix(square: Square, vertices: Vertices) -> bool:
    """Up to three rows may be a list of pairs, but no such list has a diagonal of zeros."""
    if square.sure or (square.row_labels and square.column_labels):
        return True
    rows = [square.rows.row(k) for k in range(len(square.rows))]
    zeros = all(
        k < len(r) and is_number(r[k]) and not r[k].strip("0.,e+") for k, r in enumerate(rows)
    )
    return zeros and len(rows) == vertices.instance.n


def _order(rows: Table, labels: list[str] | None, vertices: Vertices) -> Ints:
    """Return each vertex's row."""
    instance, source = vertices.instance, rows.source
    if labels is None:
        if len(rows) != instance.n:
            raise source.error(None, f"there are {len(rows)} rows for {instance.n} vertices")
        first = ", ".join(map(quoted, instance.labels[:4]))
        source.remarks.append(f"has no labels, so took its rows in the order {first}, ...")
        return np.arange(instance.n)
    require_distinct(rows, labels)
    order = np.full(instance.n, -1, np.int64)
    for row, label in enumerate(labels):
        if vertices(label):
            order[vertices.number[label]] = row
    if (order < 0).any():
        raise source.error(None, f"there is no row for {quoted(instance.labels[order.argmin()])}")
    if len(labels) > instance.n:
        source.remarks.append(
            f"passed over {len(labels) - instance.n} name(s) that are no vertices"
        )
    return order


def _matrix(square: Square, vertices: Vertices) -> Metric:
    order = _order(square.rows, square.labels, vertices)
    values = square.values("distance")[np.ix_(order, order)]
    rows = square.rows[order]
    for faulty, fault in (
        (np.isnan(values), "is missing"),
        (~alike(values, values.T), "differs between the two directions"),
    ):
        if faulty.any():
            u, v = np.argwhere(faulty)[0]
            raise rows.error(u, f"the distance of {_both(vertices.instance, u, v)} {fault}")
    return Metric("matrix", np.maximum(values, values.T))


def _listed(table: Table, vertices: Vertices) -> Metric:
    instance, titles = vertices.instance, ("distance", "length", "dist", "value", "weight")
    rows, pairs, column = vertex_rows(table, vertices, 2, titles)
    proper = pairs[:, 0] != pairs[:, 1]
    rows, pairs = rows[proper], np.sort(pairs[proper], axis=1)
    values = read_columns(rows, [column], "distance")[:, 0]
    _, first, same = np.unique(pairs @ [instance.n, 1], return_index=True, return_inverse=True)
    rows.refuse(~alike(values[first][same], values), "gives a pair a second distance")
    pairs, values = pairs[first], values[first]
    if len(pairs) < instance.n * (instance.n - 1) // 2 and np.array_equal(pairs, instance.edges):
        rows.source.remarks.append("lists just the edges, so distances are those of shortest paths")
        rows[first].refuse(np.isinf(values), "gives an edge a length that is not finite")
        return Metric("lengths", values)
    _require_all_pairs(rows.source, instance, pairs)
    distances = np.zeros((instance.n, instance.n))
    distances[pairs[:, 0], pairs[:, 1]] = distances[pairs[:, 1], pairs[:, 0]] = values
    return Metric("matrix", distances)


def _require_all_pairs(source: Source, instance: Instance, pairs: Ints) -> None:
    short = np.bincount(pairs.ravel(), minlength=instance.n) < instance.n - 1
    if short.any():
        u = int(short.argmax())
        v = np.setdiff1d(np.arange(instance.n), [u, *pairs[(pairs == u).any(axis=1)].ravel()])[0]
        raise source.error(
            None,
            f"the distance of {_both(instance, u, v)} is missing: list all pairs, with inf for"
            " those that are far apart, or else just the edges",
        )


def _both(instance: Instance, u: int, v: int) -> str:
    return f"{quoted(instance.labels[u])} and {quoted(instance.labels[v])}"
