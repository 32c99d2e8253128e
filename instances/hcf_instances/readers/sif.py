"""Cytoscape's SIF: a vertex, a kind of interaction, and the vertex's partners on each line."""

from dataclasses import replace

import numpy as np

from hcf_instances.readers.options import Reading
from hcf_instances.tables.numbers import is_number
from hcf_instances.tables.source import Source
from hcf_instances.tables.splitting import read_table
from hcf_instances.tables.table import SAMPLE, Table
from hcf_models.conversion.listing import Listing

_KINDS = {"pp", "pd", "pr", "rc", "cr", "gl", "pm", "mp", "interacts", "interacts with"}
_KINDS |= {"-", "--", "->", "<->", "-->"}


def is_sif(table: Table) -> bool:
    """Does the second column hold a few words that stand between the names of vertices?"""
    sample = table[np.flatnonzero(table.width[: 10 * SAMPLE] > 1)]
    if not len(sample) or sample.width.min() < 3:
        return False
    sources, kinds = (sample.texts(sample.column(column)) for column in (0, 1))
    targets = set(sample.texts(sample.without_columns(2).all_cells()[0]))
    if not set(kinds).isdisjoint({"", *sources, *targets}) or any(map(is_number, kinds)):
        return False
    numbers = list(filter(is_number, targets))
    if 3 < sample.width.min() == sample.width.max():  # or else more columns, such as weights
        return _KINDS.issuperset(kinds) and not numbers
    if numbers:
        return _KINDS.issuperset(kinds) and all(map(str.isdigit, numbers))
    recurring = kinds[0] in kinds[1:] or {sources[0], *sample.row(0)[2:]} & set(sources[1:])
    return _KINDS.issuperset(kinds) or bool(recurring and targets.intersection(sources))


def read(source: Source, options: Reading) -> Listing:
    """Read the edges of all kinds. Tabs part the cells if there is one, and else spaces do."""
    if options.delimiter is None and b"\t" in source.data:
        source.dialect = replace(source.dialect, delimiter="\t")
    return from_table(read_table(source))


def from_table(table: Table) -> Listing:
    """Like `read`, for a file that has been split already."""
    table.refuse(table.width == 2, "should be a vertex, an interaction and other vertices")
    weighted = table.cells.texts[table.first + table.width - 1].match(r"[0-9]*\.[0-9]+")
    table.refuse(weighted & (table.width > 3), "has a weight: add --format edges --columns 1,3,4")
    cells, rows = table.all_cells()
    named = (cells != table.first[rows] + 1) & ~table.is_empty(cells)
    table.refuse(table.is_empty(table.first), "does not begin with a vertex")
    names, codes = table.names(cells[named])
    heads = (cells == table.first[rows])[named]
    table.source.remarks.append("read as SIF, in which column 2 is the kind of interaction")
    return Listing(names, np.column_stack((codes[heads][rows[named]], codes))[~heads])
