"""Instances from networkx graphs, and from NumPy, SciPy and pandas objects."""

import sys
from dataclasses import replace
from typing import Any

import numpy as np

from hcf_models.arrays import Floats
from hcf_models.conversion.frames import Frame, as_frame, frame_listing
from hcf_models.conversion.listing import Listing, reinterpreted
from hcf_models.conversion.matrices import matrix_listing
from hcf_models.conversion.meaning import NONE, Meaning, Selection
from hcf_models.conversion.neighbours import (
    array_listing,
    hit_listing,
    is_edge_index,
    search_arrays,
)
from hcf_models.conversion.points import given_points
from hcf_models.problem.instance import Instance, real_numbers
from hcf_models.problem.merging import require_merge
from hcf_models.support.errors import InputError


def as_instance(
    source: Any,
    *,
    weight: str | None = "weight",
    vertex_weight: str | None = "weight",
    length: str | None = None,
    merge: str | None = None,
    values: str | None = None,
    metric: str | None = None,
    sigma: float | str | None = None,
    neighbours: int | None = None,
    kernel: str | None = None,
) -> Instance:
    """Return `source` as an instance, without changing it.

    It may be a networkx graph, a DataFrame or Arrow table with an edge in each row, an
    `edge_index`, the two arrays that a search for neighbours returns, or a matrix: dense, masked,
    sparse, a table, or condensed as by `pdist`. `weight`, `vertex_weight` and `length` name the
    attributes or columns that hold the edges' numbers, the vertex weights and the edge lengths;
    None ignores them. `merge` overrides the merging rule with "sum", "max" or "mean".

    `values` says what the numbers are. Among "similarities", the default, a matrix's zero is no
    edge. "distances" become exp(-d**2 / (2 sigma**2)), by default with their median as `sigma`,
    or with `kernel="linear"` the greatest distance less d. They are the metric for `diameter:D`.
    "correlations" become (1 + r) / 2. With `neighbours`, each vertex keeps its edges to that many
    nearest others.

    Without `values`, any of `metric`, `sigma`, `kernel` and `neighbours` says that the rows of
    `source` are points, as for `from_points`.
    """
    meaning = Selection(
        values=values,
        metric=metric,
        sigma=sigma,
        neighbours=neighbours,
        kernel=kernel,
        merge=merge,
        weight=NONE if weight is None else None if weight == "weight" else weight,
        length=length,
    )
    require_merge(merge)
    networkx = sys.modules.get("networkx")
    if networkx is not None and isinstance(source, networkx.Graph):
        if meaning.of_points:
            raise InputError("a graph is not a table of points: say what its values are")
        listing = _from_graph(source, weight, vertex_weight, length, meaning)
        instance = listing.instance("graph", meaning, merge)
        return replace(instance, name=str(source.name)) if source.name else instance
    frame = as_frame(source)
    if frame is None and not (
        isinstance(source, Instance | list | tuple) or hasattr(source, "shape")
    ):
        raise InputError(
            f"expected an instance, a networkx graph or a matrix, not {type(source).__name__}"
            " (hcf_instances.load reads files and catalogue names)"
        )
    _require_no_attribute(vertex_weight=vertex_weight)
    if frame is None or meaning.of_points:
        _require_no_attribute(weight=weight, length=length)
    if isinstance(source, Instance):
        return reinterpreted(
            source,
            meaning,
            weighted=weight is not None,
            vertex_weighted=vertex_weight is not None,
            as_lengths=length is not None,
        )
    name, listing = _listing(source if frame is None else frame, meaning)
    if length is not None and listing.lengths is None:
        if meaning.of_points or listing.values is None:
            raise InputError("the edges have no numbers to take as lengths")
        listing.lengths = listing.values
    if weight is None:
        listing.values = None
    return listing.instance(name, meaning, merge)


def _listing(source: Any, options: Selection) -> tuple[str, Listing]:
    """Return what an array or a DataFrame holds, and its listing."""
    if options.of_points:
        return "points", given_points(source, options)
    if hasattr(source, "columns"):
        listing = frame_listing(Frame(source), options)
        return "matrix" if listing.dense else "edges", listing
    if is_edge_index(source):
        return "edges", array_listing(source)
    if isinstance(source, tuple) and (search := search_arrays(source)):
        return "neighbours", hit_listing(*search)
    return "matrix", matrix_listing(source, None, options, options.merge)


def to_networkx(instance: Instance) -> Any:
    """Return a networkx graph with the attribute `weight` on edges and nodes, and any `length`."""
    import networkx as nx

    graph = nx.Graph(name=instance.name)
    for name, weight in zip(instance.names, instance.weight.tolist(), strict=True):
        graph.add_node(name, weight=weight)
    for e, (u, v) in enumerate(instance.edges.tolist()):
        data = {"weight": float(instance.similarity[e])}
        if instance.metric is not None and instance.metric.kind == "lengths":
            data["length"] = float(instance.metric.values[e])
        graph.add_edge(instance.names[u], instance.names[v], **data)
    return graph


def _from_graph(
    graph: Any, weight: str | None, vertex_weight: str | None, length: str | None, meaning: Meaning
) -> Listing:
    number = {name: v for v, name in enumerate(graph)}
    records = list(graph.edges(data=True))
    for key in (length, None if meaning.kind == "similarity" else weight):
        for u, v, data in records if key is not None else ():
            if key not in data:
                raise InputError(f"the edge between {u!r} and {v!r} has no attribute {key!r}")
    edges = [data for _, _, data in records]
    return Listing(
        list(number),
        np.array([(number[u], number[v]) for u, v, _ in records], np.int64).reshape(-1, 2),
        _attribute(edges, weight, "edge", meaning.values or "similarities"),
        _attribute(list(graph.nodes.values()), vertex_weight, "node", "vertex weights"),
        None if length is None else real_numbers([data[length] for data in edges], "lengths"),
        title=str(weight),
    )


def _attribute(
    items: list[dict[str, Any]], key: str | None, owner: str, what: str
) -> Floats | None:
    if key is not None and any(key in data for data in items):
        return real_numbers([data.get(key, 1) for data in items], what, len(items))
    if items and key not in (None, "weight"):
        raise InputError(f"no {owner} has the attribute {key!r}")
    return None


def _require_no_attribute(**options: str | None) -> None:
    for option, key in options.items():
        if key not in (None, "weight"):
            raise InputError(f"{option}={key!r} does not apply: this input has no such attribute")
