"""Matrix Market files, sparse or dense."""

import numpy as np

from hcf_instances.readers.counts import numbered_names, read_counts, read_vertices, require_count
from hcf_instances.readers.options import NONE, Reading
from hcf_instances.tables.source import Source
from hcf_instances.tables.splitting import uncommented
from hcf_instances.tables.values import read_values
from hcf_models.conversion.listing import Listing
from hcf_models.conversion.matrices import dense_listing
from hcf_models.conversion.similarities import without_underflow


def read(source: Source, options: Reading) -> Listing:
    """Read a square matrix. A similarity of zero is no edge, even if the file stores it."""
    banner = next(line for line in (*source.head, "%") if line.strip()).lower().split()
    banner = banner if "matrixmarket" in banner[0] else []
    unweighted = options.weight == NONE and options.length is None
    table, dense = uncommented(source, "%"), "array" in banner
    if {"complex", "hermitian", "skew-symmetric"} & set(banner) and (dense or not unweighted):
        way = "save their absolute values" if dense else "--weight none takes just their places"
        raise source.error(1, f"complex or skew-symmetric entries are no similarities: {way}")
    if not len(table) or table.width[0] != 3 - dense:
        expected = "ROWS COLUMNS" + " ENTRIES" * (not dense)
        raise source.error(table.line[0] if len(table) else None, f"expected {expected!r}")
    line, body = int(table.line[0]), table[1:]
    n, columns, *stated = read_counts(source, line, table.row(0), 2)
    if n != columns:
        raise source.error(line, f"a similarity matrix must be square, not {n} by {columns}")
    if dense:
        cells, whole = body.all_cells()[0], "general" in banner
        require_count(source, line, n * n if whole else n * (n + 1) // 2, len(cells), "entries")
        ends = np.column_stack(np.divmod(np.arange(n * n), n) if whole else np.triu_indices(n))
    else:
        require_count(source, line, stated[0], len(body), "entries")
        valued = "pattern" not in banner and (body.width > 2).any()
        width = 2 + valued + ("complex" in banner)
        body.refuse(body.width != width, f"should be {width} numbers")
        ends, cells = read_vertices(body, body.columns([0, 1]), n), body.column(2)
        if not valued or "complex" in banner:
            return Listing(numbered_names(n), ends)
    values, proper = np.ones(len(ends)), ends[:, 0] != ends[:, 1]
    values[~proper] = read_values(body, cells[~proper], "number") != 0
    values[proper] = read_values(body, cells[proper], options.checked_as)
    if dense:
        matrix = np.full((n, n), np.nan)
        matrix[tuple(ends.T[::-1])] = values
        return dense_listing(matrix, numbered_names(n), options, options.merge)
    if options.kind != "similarity":
        return Listing(numbered_names(n), ends, values)
    values = without_underflow(values, source.remarks)
    if not values.all():
        source.remarks.append(
            f"{len(values) - np.count_nonzero(values)} stored zero(s) are no edges"
        )
    return Listing(numbered_names(n), ends[values != 0], values[values != 0])
