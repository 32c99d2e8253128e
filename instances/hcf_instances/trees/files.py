"""Files that hold a tree for another tool, or from one."""

import io
import re
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from hcf_instances.tables.arrays import NPY_SIGNATURE, read_npy
from hcf_instances.tables.dialect import Dialect
from hcf_instances.tables.source import Source, decode
from hcf_instances.tables.unpacking import read_bytes
from hcf_instances.trees import linkage, newick
from hcf_instances.trees.drawing import to_dot, to_node_link
from hcf_instances.writers.encoding import csv_bytes, json_bytes, write_bytes
from hcf_instances.writers.export_formats import TREE_FORMATS, choose_format
from hcf_models.conversion.convert import as_instance
from hcf_models.problem.labels import flat_labels as flat_labels
from hcf_models.problem.tree import Tree
from hcf_models.problem.views import Hierarchy as Hierarchy
from hcf_models.problem.views import to_linkage as to_linkage
from hcf_models.support.errors import InputError
from hcf_models.support.files import PathLike

_NEWICK = re.compile(r"\s*+(\[[^\]]*\]\s*+)*+\(|[^\n]*;\s*\Z")


def write_tree(
    tree: Tree,
    path: PathLike,
    format: str | None = None,
    *,
    clusters: int | None = None,
    size: float | None = None,
    min_size: float | None = None,
    apart: ArrayLike | None = None,
    rising: bool = False,
) -> None:
    """Write a tree atomically, as newick, linkage, dot, networkx or labels, or by the suffix.

    A linkage is a NumPy array if the name ends in .npy, and else CSV with no header. `rising` is
    as in `to_linkage`, and the other keywords choose the labels, as in `flat_labels`.
    """
    format = choose_format(format, path, TREE_FORMATS)
    data = tree_bytes(
        tree, format, clusters=clusters, size=size, min_size=min_size, apart=apart, rising=rising
    )
    if format == "linkage" and Path(path).suffix.lower() == ".npy":
        np.save(array := io.BytesIO(), to_linkage(tree, rising=rising))
        data = array.getvalue()
    write_bytes(path, data)


def tree_bytes(
    tree: Tree,
    format: str,
    *,
    clusters: int | None = None,
    size: float | None = None,
    min_size: float | None = None,
    apart: ArrayLike | None = None,
    rising: bool = False,
) -> bytes:
    """Return the text that `write_tree` writes."""
    if rising and format != "linkage":
        raise InputError(f"--rising is for a linkage, not for {format}")
    if format == "labels":
        labels = flat_labels(tree, clusters=clusters, size=size, min_size=min_size, apart=apart)
        rows = zip(tree.instance.labels, labels.tolist(), strict=True)
        return csv_bytes([("vertex", "cluster"), *rows])
    if (clusters, size, min_size) != (None,) * 3:
        raise InputError(f"--clusters, --size and --min-size are for labels, not for {format}")
    if format == "linkage":
        merges = to_linkage(tree, rising=rising).tolist()
        return csv_bytes([int(x) if x.is_integer() else x for x in row] for row in merges)
    if format == "networkx":
        return json_bytes(to_node_link(tree))
    return f"{(newick.to_newick if format == 'newick' else to_dot)(tree)}\n".encode()


def read_hierarchy(path: PathLike, instance: Any, *, format: str | None = None) -> Hierarchy:
    """Read a Newick tree, or a linkage as text or .npy. `format` is newick or linkage."""
    if format not in (None, "newick", "linkage"):
        raise InputError(f"unknown tree format {format!r}: choose newick or linkage")
    instance, data = as_instance(instance), read_bytes(path)
    if data.startswith(NPY_SIGNATURE) and format != "newick":
        with Source(str(path), b"", Dialect()).named_in_errors():
            return linkage.from_linkage(read_npy(data), instance)
    if instance.n == 1 and not data.strip():
        return linkage.from_linkage([], instance)
    source = decode(str(path), data, Dialect())
    if source.text.lstrip()[:6].upper() == "#NEXUS":
        raise source.error(None, "NEXUS is not read: save the tree as Newick")
    if format == "newick" or (format is None and _NEWICK.match(source.text)):
        hierarchy = newick.read(source, instance)
    else:
        matrix = linkage.read_text(source, instance.n - 1)
        with source.named_in_errors():
            hierarchy = linkage.from_linkage(matrix, instance)
    source.report()
    return hierarchy
