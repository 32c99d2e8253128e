"""The Trivial Graph Format: an id and a label a line, then "#", then two ids and a label a line."""

import re

from hcf_instances.readers.options import Reading
from hcf_instances.readers.records import Records
from hcf_instances.tables.numbers import is_number
from hcf_instances.tables.source import Source
from hcf_models.conversion.listing import Listing

_DIVIDER = re.compile(rb"\n#[ \t]*\n")


def is_tgf(source: Source) -> bool:
    """Does one "#" part distinct ids from pairs of them?"""
    if source.data.lstrip()[:1] in b"#%" or len(parts := _DIVIDER.split(source.data, 2)) != 2:
        return False
    nodes, edges = ([line.split() for line in p.splitlines() if line.strip()] for p in parts)
    ids = {row[0] for row in nodes}
    # If each label is another vertex's id, then these lines are edges too.
    linked = all(len(row) > 1 and row[1] in ids and row[1] != row[0] for row in nodes)
    declared = all(len(row) > 1 and ids.issuperset(row[:2]) for row in edges)
    return bool(edges) and len(ids) == len(nodes) and declared and not linked


def read(source: Source, options: Reading) -> Listing:
    """Read the graph. The edges' labels are their weights if they are numbers."""
    records, in_edges = Records(source), False
    for line, text in enumerate(source.text.split("\n"), 1):
        words = text.strip().split(None, 1 + in_edges)
        if words == ["#"] and not in_edges:
            in_edges = True
        elif words and not in_edges:
            records.add_node(words[0], {"label": words[1]} if words[1:] else {}, line)
        elif words:
            data = {"weight" if is_number(label) else "label": label for label in words[2:]}
            records.add_edge(words[0], words[1] if words[1:] else None, data, line)
    source.remarks.append("read as TGF")
    return records.listing(options, ("label",))
