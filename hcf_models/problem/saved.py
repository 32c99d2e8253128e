"""A tree as the flat list of nodes that saved files hold."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from hcf_models.arrays import Bools, Ints
from hcf_models.problem.compact import exceptions, implied_cuts
from hcf_models.problem.instance import Instance
from hcf_models.problem.nodes import Nodes
from hcf_models.problem.validity import check_shape
from hcf_models.support.errors import InputError, InvalidTreeError

#: A tree that cuts no more edges than this lists them all, which is easier to read.
MAX_LISTED_CUTS = 1000

Listed = Sequence[Mapping[str, Any]]


def write_nodes(tree: Nodes, *, compact: bool) -> list[dict[str, Any]]:
    """Return the nodes, parents first."""
    instance, names = tree.instance, tree.instance.json_names
    nodes: list[dict[str, Any]] = [
        {"parent": None if parent < 0 else parent} for parent in tree.parent.tolist()
    ]

    def list_edges(key: str, chosen: Bools, owner: Ints) -> None:
        tails, heads = instance.edges[chosen].T.tolist()
        for u, v, node in zip(tails, heads, owner[chosen].tolist(), strict=True):
            nodes[node].setdefault(key, []).append([names[u], names[v]])

    cut = tree.cut_at >= 0
    if compact and cut.sum() > MAX_LISTED_CUTS:
        listing, early = exceptions(tree)
        for leaf in np.flatnonzero(listing).tolist():
            nodes[leaf]["keeps"] = []
        home = tree.leaf_of[instance.edges[:, 0]]
        list_edges("keeps", ~cut & listing[home], home)
        list_edges("early", early, tree.cut_at)
    else:
        for node in nodes:
            node["cut"] = []
        list_edges("cut", cut, tree.cut_at)
    for name, leaf in zip(names, tree.leaf_of.tolist(), strict=True):
        nodes[leaf].setdefault("vertices", []).append(name)
    return nodes


def read_nodes(instance: Instance, nodes: Listed) -> tuple[Ints, Ints, Ints]:
    """Return `parent`, `leaf_of` and `cut_at` of a list in either form."""
    try:
        compact = len(nodes) > 0 and "cut" not in nodes[0]
        if any(("cut" in node) == compact for node in nodes):
            raise KeyError("cut")
        parents = [-1 if node["parent"] is None else node["parent"] for node in nodes]
        members = [
            (k, instance.index(name))
            for k, node in enumerate(nodes)
            for name in _listed(node.get("vertices", ()))
        ]
        cutting, cut = _edges_under("early" if compact else "cut", instance, nodes)
        _, kept = _edges_under("keeps", instance, nodes if compact else ())
    except InvalidTreeError:
        raise
    except InputError as error:
        raise InvalidTreeError(str(error)) from error
    except (AttributeError, KeyError, TypeError, ValueError) as error:
        raise InvalidTreeError(
            "each node needs a parent and a list of cut pairs of names"
        ) from error
    if any(type(parent) is not int or abs(parent) > len(nodes) for parent in parents):
        raise InvalidTreeError("a parent must be null or the position of an earlier node")
    placed, edges = np.array(members, np.int64).reshape(-1, 2), np.append(cut, kept)
    if len(np.unique(edges)) < len(edges) or len(np.unique(placed[:, 1])) < len(placed):
        raise InvalidTreeError("the tree lists a vertex or cuts an edge twice")
    parent = np.array(parents, np.int64)
    leaf_of, cut_at = np.full(instance.n, -1, np.int64), np.full(instance.m, -1, np.int64)
    leaf_of[placed[:, 1]] = placed[:, 0]
    if compact:
        shape = Nodes(instance, parent, leaf_of, cut_at)
        check_shape(shape)
        cut_at = implied_cuts(shape, np.array(["keeps" in node for node in nodes]))
    cut_at[cut], cut_at[kept] = cutting, -1
    return parent, leaf_of, cut_at


def _edges_under(key: str, instance: Instance, nodes: Listed) -> tuple[Ints, Ints]:
    """Return the node and the edge of each pair of names that is listed under a key."""
    rows = [
        (k, instance.index(u), instance.index(v))
        for k, node in enumerate(nodes)
        for u, v in map(_listed, _listed(node.get(key, ())))
    ]
    table = np.array(rows, np.int64).reshape(-1, 3)
    edges = instance.edge_numbers(table[:, 1:])
    if (edges < 0).any():
        u, v = (instance.labels[end] for end in table[edges.argmin(), 1:])
        raise InvalidTreeError(f"the tree cuts {u!r} from {v!r}, but they share no edge")
    return table[:, 0], edges


def _listed(items: Any) -> Sequence[Any]:
    """Refuse text where a list belongs, and true, false or null where a name does."""
    if not isinstance(items, list | tuple) or any(i is None or type(i) is bool for i in items):
        raise TypeError("not a list of names")
    return items
