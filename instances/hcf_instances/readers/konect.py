"""KONECT: edges between numbers, under comments that say what they are."""

import re

import numpy as np

from hcf_instances.readers.counts import numbered_names, read_counts, read_vertices, require_count
from hcf_instances.readers.options import NONE, Reading
from hcf_instances.tables.source import Source
from hcf_instances.tables.splitting import uncommented
from hcf_instances.tables.values import read_columns
from hcf_models.conversion.listing import Listing
from hcf_models.support.limits import MAX_VERTICES

KONECT_HEADER = re.compile(r"%\s*(sym|asym|bip)\s+([a-z]+)\s*$", re.I)


def read(source: Source, options: Reading) -> Listing:
    """Read "% STRUCTURE WEIGHTS", perhaps "% m n1 n2", then "u v weight time" with 2 to 4 cells."""
    top = [(line, text) for line, text in enumerate(source.head, 1) if text.strip()]
    header = KONECT_HEADER.match(top[0][1].strip())
    structure, weights = (header[1].lower(), header[2].lower()) if header else ("sym", "")
    if weights == "dynamic":
        raise source.error(top[0][0], "a dynamic network adds and removes edges, so it is no graph")
    table = uncommented(source, "%")
    table.refuse(
        (table.width < 2) | (table.width > 4), "should be two vertices, a weight and a time"
    )
    sides = [MAX_VERTICES, MAX_VERTICES]
    line, text = top[1] if header and top[1:] else (0, "")
    if sized := re.fullmatch(r"%\s*(\d+)\s+(\d+)\s+(\d+)", text.strip()):
        *sides, records = read_counts(source, line, (sized[2], sized[3], sized[1]), 2)
        require_count(source, line, records, len(table), "edges")
    if structure == "bip":
        ends = [read_vertices(table, table.column(side), sides[side]) for side in (0, 1)]
        left, right = sides if sized else (int(end.max(initial=-1)) + 1 for end in ends)
        names = [f"{s}{v + 1}" for s, count in (("L", left), ("R", right)) for v in range(count)]
        listing = Listing(names, np.column_stack((ends[0], ends[1] + left)))
        source.remarks.append("bipartite, so named the two sides L1, L2, ... and R1, R2, ...")
    elif sized:
        cells = table.columns([0, 1])
        listing = Listing(numbered_names(max(sides)), read_vertices(table, cells, max(sides)))
    else:
        listing = Listing(*table.names(table.columns([0, 1])))
    if (table.width > 2).any() and weights != "unweighted" and options.weight != NONE:
        given = (table.width > 2) | (options.kind != "similarity")
        listing.title = ""
        listing.values = np.ones(len(table))
        listing.values[given] = read_columns(table[given], [2], options.kind)[:, 0]
        source.remarks.append("took column 3 as the weight")
    return listing
