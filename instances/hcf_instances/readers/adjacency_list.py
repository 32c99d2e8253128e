"""Adjacency lists."""

import re
from dataclasses import replace

import numpy as np

from hcf_instances.readers.options import Reading
from hcf_instances.tables.source import Source
from hcf_instances.tables.splitting import read_table
from hcf_models.conversion.listing import Listing
from hcf_models.conversion.neighbours import without_padding


def has_colons(source: Source) -> bool:
    """Is each line like "a: b c", with names after the colon that also stand before one?"""
    lines = [line.strip() for line in source.head if line.strip()[:1] not in "#"]
    if not lines or not all(re.match(r"\S+:(\s|$)", line) for line in lines):
        return False
    rows = [re.split(r"[\s,]+", line) for line in lines]
    others = [name for row in rows for name in row[1:]]
    matrix = all(len(row) == len(rows[0]) > len(rows) + 1 for row in rows)
    return not matrix and not {row[0][:-1] for row in rows}.isdisjoint(others)


def read(source: Source, options: Reading) -> Listing:
    """Read a vertex and its neighbours a line."""
    if options.delimiter is None and has_colons(source):
        source.remarks.append("read as a vertex, a colon and its neighbours on each line")
        source = replace(source, data=re.sub(rb"(?m)^([ \t]*\S+):(?=\s)|,", rb"\1 ", source.data))
    table = read_table(source)
    cells, rows = table.all_cells()
    filled = ~table.is_empty(cells)
    table.refuse(table.is_empty(table.column(0)), "does not begin with a vertex")
    data = table.cells.texts[table.first + table.width - 1].match(r"\{\}|[0-9.')]+\}")
    table.refuse(data, "ends in a dictionary: add --format multiline or edges")
    names, codes = table.names(cells[filled])
    heads = (cells == table.first[rows])[filled]
    listing = Listing(names, np.column_stack((codes[heads][rows[filled]], codes))[~heads])
    without_padding(listing)
    return listing
