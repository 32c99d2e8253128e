"""Matrices of similarities, distances or correlations, as tables."""

import numpy as np

from hcf_instances.readers.counts import numbered_names
from hcf_instances.readers.margins import find_matrix
from hcf_instances.readers.options import Reading
from hcf_instances.readers.squares import Square, require_distinct
from hcf_instances.tables.source import Source
from hcf_instances.tables.splitting import read_table
from hcf_instances.tables.table import Table
from hcf_models.conversion.doubts import AS_DISTANCES
from hcf_models.conversion.listing import Listing
from hcf_models.conversion.matrices import dense_listing


def read(source: Source, options: Reading) -> Listing:
    """Read a matrix, whole or one triangle. The diagonal is ignored."""
    return from_square(require_square(read_table(source), options.header, options.values), options)


def from_square(square: Square, options: Reading) -> Listing:
    """List a matrix's entries."""
    entries, remarks = square.entries(options.checked_as), square.rows.source.remarks
    require_distinct(square.rows, square.labels or [])
    names = square.labels or numbered_names(len(entries), 0)
    listing = dense_listing(entries, names, options, options.merge)
    if any(AS_DISTANCES in remark for remark in remarks):  # once is enough
        listing.remarks = [remark for remark in listing.remarks if AS_DISTANCES not in remark]
    remarks.insert(
        0, "read as a matrix" + ", without its diagonal" * bool(np.nansum(entries.diagonal()))
    )
    return listing


def require_square(table: Table, header: bool | None, values: str | None) -> Square:
    """Like `find_matrix`, for a file that is known to hold one."""
    if square := find_matrix(table, header, values, certain=True):
        return square
    if not len(table):
        raise table.source.error(None, "there is no matrix")
    table.refuse(table.width < table.usual_width - 1, "is shorter than the matrix's other rows")
    raise table.source.error(
        None,
        f"a matrix must be square, with the same labels on its rows and columns, but this has"
        f" {len(table)} rows of {table.usual_width} cells",
    )
