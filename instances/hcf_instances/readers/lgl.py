"""LGL: a line "# vertex", then one line for each neighbour, with an optional weight."""

import re
from dataclasses import replace

import numpy as np

from hcf_instances.readers.options import Reading
from hcf_instances.tables.numbers import is_number
from hcf_instances.tables.source import Source
from hcf_instances.tables.table import Table
from hcf_instances.tables.values import read_columns
from hcf_models.conversion.listing import Listing


def is_lgl(source: Source) -> bool:
    """Do lines like comments name vertices? Where that is only possible, a remark says so."""
    rows = [line.split() for line in source.head if line.strip()]
    heads = [row[1] for row in rows if len(row) == 2 and row[0] == "#"]
    others = [row for row in rows if row[0][0] != "#"]
    if not (heads and others) or rows[0][0] != "#" or len(heads) + len(others) < len(rows):
        return False
    if not all(len(row) == 1 or (len(row) == 2 and is_number(row[1])) for row in others):
        return False
    head = ""
    for row in rows:
        head = row[1] if row[0] == "#" else head
        if row[0] == head or re.search("[,;|]", row[0]):  # edges, with a comment on their tail
            return False
    firsts = [row[0] for row in others]
    if all(len(row) == 1 for row in others):
        return not all(map(is_number, firsts)) or all(map(is_number, heads))
    if set(heads) & set(firsts):
        return True
    if len(heads) > 1 or not any(map(is_number, firsts)):
        source.remarks.append("took the lines with # as comments (--format lgl takes them as LGL)")
    return False


def read(source: Source, options: Reading) -> Listing:
    """Read the blocks. A vertex with no lines below it may be isolated."""
    table = Table.split(replace(source, data=re.sub(rb"(?m)^[ \t]*#", b"# ", source.data)))
    heads = table.begins_with("#")
    table.refuse(np.cumsum(heads) == 0, "comes before the first line '# VERTEX'")
    table.refuse((table.width > 2) | (heads & (table.width < 2)), "should hold one name")
    names, codes = table.names(table.first + heads)
    ends = np.column_stack((codes[heads][np.cumsum(heads) - 1], codes))[~heads]
    listing, weighted = Listing(names, ends, title=""), table[~heads].width > 1
    if weighted.any():
        listing.values = read_columns(table[~heads], [1], options.checked_as)[:, 0]
    source.remarks.append("read as LGL")
    return listing
