"""Numbers at the edge of a matrix that are no entries: its totals, and labels that are numbers."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from hcf_instances.readers.squares import SMALL, Square, find_square
from hcf_instances.readers.triangles import find_placed
from hcf_instances.tables.dialect import quoted
from hcf_instances.tables.numbers import is_number
from hcf_instances.tables.table import SAMPLE, Table
from hcf_instances.tables.values import read_values
from hcf_models.arrays import Floats, Ints
from hcf_models.conversion.titles import is_summary_title
from hcf_models.support.errors import InputError


def find_matrix(
    table: Table, header: bool | None, values: str | None, *, certain: bool = False
) -> Square | None:
    """Return the entries of the matrix that a table holds in any layout, or None."""
    if (
        0 < len(table) == table.width[0] - 2
        and table.cells.texts[table.first].match("[0-9]+:").all()
    ):
        table = table.without_columns(1)  # Clustal numbers its rows
    square = None
    for top in range(min(len(table), SMALL)):
        if placed := find_placed(table[top:], header, values, certain):
            square = Square(placed.rows, placed.labels, None, top, sure=True)
        if placed or any(map(is_number, table.row(top))):
            break
    square = square or _inside_totals(table, header) or find_square(table, header, certain=certain)
    if square is None or square.labels is None:
        return _inside_labels(square) if square and header is None and not square.sure else square
    top = square.title_rows - 1
    if top >= 0 and 2 * len({*square.labels} & {*table.row(top)}) >= max(len(square.labels), SMALL):
        raise table.error(
            top,
            "these names do not match the rows below: put a name that holds spaces in quotation"
            " marks, or pass over the line with --skip",
        )
    return _without_named_totals(square)


def _without_named_totals(square: Square) -> Square:
    """Drop a row and column such as Total wherever they stand, if most of their sums are right."""
    labels, remarks = square.labels or [], square.rows.source.remarks
    total = next((k for k, label in enumerate(labels) if is_summary_title(label)), None)
    if total is None:
        return square
    kept, cells = np.delete(np.arange(len(labels)), total), square.cells()
    inner = cells[np.ix_(kept, kept)]
    if len(kept) >= SMALL and _sum_up(square.rows, cells[kept, total], inner, titled=True):
        remarks.append(f"passed over the row and column {quoted(labels[total])}")
        rows = square.rows.rearranged(inner, square.rows.line[kept])
        return Square(rows, [labels[k] for k in kept], None, square.title_rows, sure=True)
    remarks.append(f"took {quoted(labels[total])} as a vertex: remove it if it is none")
    return square


def _inside_totals(table: Table, header: bool | None) -> Square | None:
    """Drop a last row, a last column or both, if they sum up the matrix that is left."""
    width = int(table.width.max(initial=0))
    if not SMALL < width < len(table) + SMALL < width + SAMPLE:
        return None
    narrow = replace(table, width=table.width - (table.width >= width - 1))
    for row, column in ((True, True), (True, False), (False, True)):
        with suppress(InputError):
            square = find_square((narrow if column else table)[: len(table) - row], header)
            if square is None or (size := len(square.rows)) < SMALL:
                continue
            rows, last = square.rows, table[-1:]
            inset = int(rows.first[-1] - table.first[-1 - row])
            below = last.columns(range(inset, inset + size + 1))[0]
            beside = np.append(table[-size - row :][:size].column(inset + size), 0)
            titles = [last.row(0)[0]] * row + [table.row(square.title_rows)[-1]] * column
            titled = all(map(is_summary_title, titles))
            some = range(min(size, SAMPLE // 4))
            if row and not _sum_up(table, below[some], rows.columns(some).T, titled):
                continue
            if column and not _sum_up(
                table, beside[some], rows[: len(some)].columns(range(size)), titled
            ):
                continue
            # A hub can be as similar to each vertex as all others together, but not to itself.
            cornered = row == column and _sum_up(table, below[-1:], below[None, :-1], False)
            if titled or ((cornered or row != column) and (size > SMALL or square.labels)):
                table.source.remarks.append("passed over the totals at the matrix's edge")
                return replace(square, sure=True)
    return None


def _sum_up(table: Table, totals: Ints, parts: Ints, titled: bool) -> bool:
    """Are the totals the sums of the rows of parts? Under a title they may be rounded, or means."""
    stated, values = _numbers(table, totals), np.nan_to_num(_numbers(table, parts))
    sums, count = values.sum(axis=1), values.shape[1]
    choices = [sums]
    if titled:
        others = sums - values.diagonal()
        means = [sums / count, others / (count - 1)]  # which equal entries match by themselves
        choices += [others, *(means if np.ptp(stated) > 0 else ())]
    right = max(np.isclose(stated, each, 0.03 if titled else 1e-6, 0).mean() for each in choices)
    return bool(stated.any() and right > (0.6 if titled else 0.999))


def _inside_labels(square: Square) -> Square:
    """Any symmetric matrix has equal numbers along its top and its side, so labels need a sign."""
    rows, size = square.rows, len(square.rows) - 1
    if size < SMALL:
        return square
    inner = rows[1:].without_columns(1)
    corner, *top = _numbers(rows, rows[:1].columns(range(size + 1))[0]).tolist()
    side = _numbers(rows, rows[1:].column(0)).tolist()
    some = _numbers(rows, inner[:SAMPLE].columns(range(min(size, SAMPLE))))
    if sorted(top) != sorted(side) or len(set(top)) < size or not all(map(float.is_integer, top)):
        return square
    diagonal, rising = set(some.diagonal().tolist()), top == sorted(top)
    others = np.nan_to_num(some[~np.eye(len(some), dtype=np.bool_)])
    odd_corner = len(diagonal) == 1 and corner not in diagonal and not 0 < corner != size
    fractions = np.mean(others[others != 0] % 1 > 0) > 1 / 2 if others.any() else False
    # Distances from the first of some points on a line rise too, but have neither of these signs.
    apart = min(top) > others.max() or np.mean(others == 0) > 0.1
    if (
        odd_corner
        or (fractions and (rising or size > SMALL))
        or (apart and rising and size > SMALL)
    ):
        rows.source.remarks.append("took the first row and column as labels (see --header)")
        names = [[str(int(label)) for label in labels] for labels in (side, top)]
        return Square(inner, names[0], names[1], square.title_rows, sure=True)
    if rising:
        rows.source.remarks.append(
            "took the first row and column as entries: add --header yes if they are labels"
        )
    return square


def _numbers(table: Table, cells: Ints) -> Floats:
    """Return NaN for what is no number. Reading the entries will name it, if it is one of them."""
    try:
        return read_values(table.silent(), table.without_missing(cells), "number")
    except InputError:
        return table.cells.texts[cells].floats(".").reshape(cells.shape)
