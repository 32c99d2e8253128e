"""DIMACS and PACE: a problem line, then edges between numbers."""

import numpy as np

from hcf_instances.readers.counts import numbered_names, read_counts, read_vertices, require_count
from hcf_instances.readers.options import NONE, Reading
from hcf_instances.tables.dialect import quoted
from hcf_instances.tables.source import Source
from hcf_instances.tables.splitting import uncommented
from hcf_instances.tables.values import read_columns
from hcf_models.conversion.listing import Listing

_NO_GRAPHS = ("cnf", "wcnf", "sat", "hs", "min", "aux")


def read(source: Source, options: Reading) -> Listing:
    """Read "p KIND n m", then edges: "e u v" or "a u v w" in DIMACS, and "u v" in PACE."""
    table = uncommented(source, "cC%#")
    header = table.row(0) if len(table) else []
    if len(header) < 4 or header[0].lower() != "p":
        raise source.error(table.line[0] if header else None, "expected 'p KIND VERTICES EDGES'")
    kind, line, body = header[1].lower(), int(table.line[0]), table[1:]
    if kind in _NO_GRAPHS:
        raise source.error(line, f"a problem of the kind {quoted(kind)} is no similarity graph")
    counts = read_counts(source, line, header[2 : 5 if kind == "ocr" else 4], 1 + (kind == "ocr"))
    n, m = sum(counts[:-1]), counts[-1]
    about_vertices, tagged = body.begins_with("nNvV"), body.begins_with("eEaA")
    links = body[tagged].without_columns(1) if tagged.any() else body[~about_vertices]
    if tagged.any():
        body.refuse(~tagged & ~about_vertices, "is no edge, vertex or comment")
    width = 3 if links.usual_width > 2 else 2
    links.refuse(links.width != width, f"should be two vertices{' and a weight' * (width > 2)}")
    listing = Listing(numbered_names(n), read_vertices(links, links.columns([0, 1]), n))
    if m != len(links):  # some files list each edge both ways, and some count it twice
        forward = np.unique(listing.ends @ [n, 1])
        both_ways = np.array_equal(forward, np.unique(listing.ends @ [1, n]))
        if not (both_ways and len(links) == 2 * m):
            if 2 * len(links) != m or kind not in ("edge", "col"):
                require_count(source, line, m, len(links), "edges")
            source.remarks.append(f"its header counts {m:,} edges, twice as many as it lists")
    if width > 2:
        listing.values = read_columns(links, [2], options.checked_as)[:, 0]
        listing.title = ""
        if options.weight != NONE:
            hint = " (for distances, add --values distances)" * (
                kind == "sp" and not options.values
            )
            source.remarks.append(f"took the number after each edge as the weight{hint}")
    weights = body[body.begins_with("nN")]
    if len(weights) and kind != "max" and options.node_weight != NONE:
        listing.weight = np.ones(n)
        values = read_columns(weights, [2], "vertex weight")[:, 0]
        listing.weight[read_vertices(weights, weights.column(1), n)] = values
        source.remarks.append("took the 'n' lines as vertex weights")
    return listing
