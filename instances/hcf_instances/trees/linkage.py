"""Tables of merges, as SciPy, scikit-learn, R and MATLAB number them, in vertex order."""

import numpy as np
from numpy.typing import ArrayLike

from hcf_instances.tables.numbers import is_number
from hcf_instances.tables.source import Source
from hcf_instances.tables.splitting import read_table
from hcf_instances.tables.values import read_columns
from hcf_models.arrays import Bools, Floats
from hcf_models.conversion.titles import is_index_title
from hcf_models.problem.instance import Instance
from hcf_models.problem.views import Hierarchy, Nesting
from hcf_models.support.errors import InputError


def from_linkage(linkage: ArrayLike, instance: Instance) -> Hierarchy:
    """Read SciPy's or MATLAB's linkage, scikit-learn's `children_`, or R's `hclust(...)$merge`.

    The tree is binary, as other tools cost it, even where heights are equal. Only if the heights
    are the weights that `to_linkage` writes is a run of equal ones taken as one node.
    """
    n = instance.n
    try:
        matrix = np.array(linkage, np.float64)
    except (TypeError, ValueError) as error:
        raise InputError(f"a linkage must be a matrix of numbers: {error}") from error
    if not matrix.size:
        matrix = matrix.reshape(0, 2)
    if matrix.shape not in ((n - 1, 2), (n - 1, 3), (n - 1, 4)):
        raise InputError(
            f"a linkage of {n} vertices has {n - 1} rows, not the shape {matrix.shape}"
        )
    parts = _renumbered(matrix[:, :2])
    if (wrong := ~_formed(parts)).any():
        row, side = np.argwhere(wrong)[0]
        raise InputError(
            f"merge {row + 1} joins {matrix[row, side]:g}, which is no cluster by then"
        )
    merges = parts.astype(np.int64)
    if (uses := np.bincount(merges.ravel(), minlength=1)).max() > 1:
        raise InputError(f"the cluster {uses.argmax()} is merged twice")
    binary = Nesting(n, merges.tolist())
    sizes = np.array(binary.sums(np.ones(n, np.int64))[n:], np.int64)
    if matrix.shape[1] == 2 or n == 1:
        return Hierarchy(merges, sizes)
    weights, heights = binary.sums(instance.weight)[n:], matrix[:, 2].tolist()
    top = list(range(n - 1))  # the last merge of each one's run
    for row in range(n - 2, -1, -1):
        for part in binary.children[row]:
            if part >= n and heights[part - n] == heights[row]:
                top[part - n] = top[row]
    ours = all(height == weights[last] for height, last in zip(heights, top, strict=True))
    return Hierarchy(merges, sizes[top] if ours else sizes)


def read_text(source: Source, merges: int) -> Floats:
    """Read a table of so many merges, as NumPy, pandas, R, MATLAB or a spreadsheet saves it."""
    table = read_table(source)
    indexed = False
    while len(table) and not is_number(first := table.row(0)[0]):
        indexed, table = is_index_title(first), table[1:]
    if len(table) == merges + 1 and table.row(0) in (list("0123"[: table.width[0]]), ["1", "2"]):
        table = table[1:]  # pandas and R number columns that have no titles
    columns = [c for c in range(min(max(table.usual_width, 2), 5)) if c < 2 or table.is_numeric(c)]
    matrix, width = read_columns(table, columns, "number"), len(columns)
    if width > 2 and len(table) and matrix[0, 0] in (0, 1) and (np.diff(matrix[:, 0]) == 1).all():
        # The first column counts the rows, which a chain of merges does too.
        parts = _renumbered(matrix[:, :2])
        sound = _formed(parts).all() and len(np.unique(parts)) == parts.size
        if indexed or width > 4 or not sound:
            return matrix[:, 1:]
    return matrix[:, :4]


def _renumbered(parts: Floats) -> Floats:
    """Every table uses the first vertex, which SciPy calls 0, MATLAB 1 and R -1.

    R counts vertices downwards from -1, and merges upwards from 1.
    """
    n = len(parts) + 1
    if (parts == 0).any():
        return parts
    if (parts < 0).any():
        return np.where(parts < 0, np.where(parts < -n, np.nan, -parts - 1), parts + n - 1)
    return parts - 1


def _formed(parts: Floats) -> Bools:
    """Tell which numbers stand for a vertex or an earlier merge."""
    limit = len(parts) + 1 + np.arange(len(parts))[:, None]
    return np.asarray((parts >= 0) & (parts < limit) & (parts == np.floor(parts)))
