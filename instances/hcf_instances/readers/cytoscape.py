"""Cytoscape's edge tables, which hold both ends in one name, as in "a (interacts with) b"."""

import re

import numpy as np

from hcf_instances.readers.layout import Layout, below_header
from hcf_instances.readers.options import Reading
from hcf_instances.tables.table import SAMPLE, Table
from hcf_instances.tables.values import read_columns
from hcf_models.conversion.edge_columns import number_columns
from hcf_models.conversion.listing import Listing
from hcf_models.conversion.titles import find_title, named_ends

_NAME = re.compile(r"(.+)\s\(([^()]*)\)\s(.+)")


def find_layout(table: Table) -> tuple[Layout, int] | None:
    """Return the rows under such a header, and the column of the edges' names."""
    for row in range(min(len(table) - 1, SAMPLE // 10)):
        header, below = table.row(row), table[row + 1 :][:SAMPLE]
        if named_ends(header):
            break
        for title in ("sharedname", "name"):
            column = find_title(header, [title])
            if column is not None and all(map(_NAME.fullmatch, below.texts(below.column(column)))):
                return below_header(table, row), column
        if find_title(header, ["suid"]) is not None and find_title(header, ["name"]) is not None:
            raise table.error(
                row,
                "this table from Cytoscape has no names of the form 'a (kind) b': export its edge"
                " table or the network, or name the ends with --columns",
            )
    return None


def from_layout(layout: Layout, column: int, options: Reading) -> Listing:
    """Part each name at its interaction."""
    body, told = layout.body, find_title(layout.header, ["interaction", "sharedinteraction"])
    kinds = [""] * len(body) if told is None else body.texts(body.column(told))
    number: dict[str, int] = {}
    ends = np.empty((len(body), 2), np.int64)
    for row, (name, kind) in enumerate(zip(body.texts(body.column(column)), kinds, strict=True)):
        parts = name.split(f" ({kind}) ")
        if len(parts) != 2 and len(parts := re.split(r"\s\([^()]*\)\s", name)) != 2:
            raise body.cell_error(body.first[row] + column, "name", "does not show two vertices")
        ends[row] = [number.setdefault(part, len(number)) for part in parts]
    body.source.remarks.append(f"took the ends of the edges from {layout.mention(column)}")
    listing = Listing(list(number), ends)
    others = [c for c in range(len(layout.header)) if body.is_numeric(c) and c != told]
    weight, length = number_columns(layout, options, others)
    layout.name_others([column, weight, length])
    if weight is not None:
        body.source.remarks.append(f"took {layout.mention(weight)} as the weight")
        listing.values = read_columns(body, [weight], options.kind)[:, 0]
        listing.title = layout.header[weight]
    if length is not None:
        listing.lengths = read_columns(body, [length], "length")[:, 0]
    return listing
