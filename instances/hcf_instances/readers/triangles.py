"""Matrices whose values do not stand under their columns: triangles, wrapped rows and blocks."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import product
from typing import NamedTuple

import numpy as np

from hcf_instances.readers.counts import require_count
from hcf_instances.tables.dialect import quoted
from hcf_instances.tables.numbers import is_missing, is_number
from hcf_instances.tables.table import SAMPLE, Table
from hcf_models.arrays import Bools, Ints
from hcf_models.conversion.doubts import AS_DISTANCES
from hcf_models.conversion.matrices import condensed_size
from hcf_models.problem.metric import MAX_MATRIX_ROWS
from hcf_models.support.errors import InputError

#: Names with spaces: all words before the first number, or the ten characters that PHYLIP allows.
_NAMES = (rb'(?m)^([A-Za-z][^\s"]*+(?: [A-Za-z][^\s"]*+)*+)', rb"(?m)^(\S.{0,9})")


class Placed(NamedTuple):
    """A matrix as a table with a cell for each pair, and the names of its rows if it has any."""

    rows: Table
    labels: list[str] | None


class _Shape(NamedTuple):
    """Which part of a matrix is written: 1 for the lower triangle, -1 the upper, 0 both."""

    side: int
    diagonal: bool

    def widths(self, n: int) -> Ints:
        return np.arange(n)[:: self.side] + self.diagonal if self.side else np.full(n, n)

    def mask(self, n: int) -> Bools:
        lower = np.tri(n, k=self.diagonal - 1 if self.side else n, dtype=np.bool_)
        return lower.T if self.side < 0 else lower


_TRIANGLES = [_Shape(side, diagonal) for diagonal in (True, False) for side in (1, -1)]
_SQUARE = _Shape(0, True)


class _Fit(NamedTuple):
    """A shape that uses up a table: the cell of each pair, and of each name if there are any."""

    shape: _Shape
    cells: Ints
    names: Ints | None


def find_placed(
    table: Table, header: bool | None, values: str | None, certain: bool
) -> Placed | None:
    """Return the matrix, if the table has one of these layouts. `certain` says that it is one."""
    top, certain = list(filter(None, table.row(0))), certain or values is not None
    counted = len(set(top)) == 1 and len(top) < 3 and re.fullmatch("[0-9]{1,5}", top[0])
    if counted and len(table) > 2 and (count := int(top[0])) > 1:
        for body in _splittings(table, count):
            if found := _in_reading_order(body, count, values, certain):
                if values is None and found.labels:
                    remark = f"this is PHYLIP's layout for distances, {AS_DISTANCES}"
                    table.source.remarks.append(remark)
                return found
        for other in _fits(table[1:], None, False):
            if other.names is not None and not is_number(table.text(other.names[0])):
                require_count(table.source, int(table.line[0]), count, len(other.cells), "rows")
    if header is not False and len(table) > 2 and len(top) > 1 and not any(map(is_number, top)):
        below = table[1:]  # a triangle of just numbers, under the names of its columns
        if (
            below.width.min() == 1
            and _is_value(below.row(0)[0])
            and not below.is_empty(below.first).any()
        ):
            found = _in_reading_order(below, len(top), values, certain)
            if found and not found.labels:
                return Placed(found.rows, top)
    return (
        (_condensed(table) if certain else None)
        or _in_reading_order(table, None, values, certain)
        or (None if header is False else _under_titles(table))
    )


def _splittings(table: Table, n: int) -> Iterator[Table]:
    """Yield the rows below the count, and then again in case their names hold spaces."""
    yield table[1:]
    if table.delimiter == " " and n < len(table) and table.width.sum() < n * (n + 10):
        for name in _NAMES:
            data = re.sub(name, lambda found: b'"%b" ' % found[1].rstrip(), table.source.data)
            with suppress(InputError):
                again = replace(Table.split(replace(table.source, data=data)), source=table.source)
                yield again[np.isin(again.line, table.line[1:])]


def _in_reading_order(
    table: Table, count: int | None, values: str | None, certain: bool
) -> Placed | None:
    """Read the cells as they come, into the shape that fits them best."""
    fit = _choose(table, list(_fits(table, count, certain)), values, certain, bool(count))
    if fit is None:
        return None
    labels = None if fit.names is None else table.texts(fit.names)
    if fit.shape.side and not count:
        if labels and fit.shape == _Shape(1, False) and _is_title(table, fit, labels, values):
            return None
        how = "with" if fit.shape.diagonal else "without"
        names = f", and {quoted(labels[0])} as the first name" if labels else ""
        table.source.remarks.append(f"took the numbers as a triangle {how} its diagonal{names}")
    anchors = fit.cells.max(axis=1) if fit.names is None else fit.names
    lines = table.line[np.searchsorted(table.first, anchors, side="right") - 1]
    return Placed(table.rearranged(fit.cells, lines), labels)


def _fits(table: Table, count: int | None, certain: bool) -> Iterator[_Fit]:
    """Yield the shapes whose rows use up all the cells and each begin a line, as all words do."""
    total = int(table.width.sum())
    if total > (count or min(len(table), MAX_MATRIX_ROWS) + 1) ** 2 + len(table):
        return
    if not count and (len(table) < 3 or table.width.max() == table.width[0] == table.width[-1]):
        return
    if not count and len(table) > SAMPLE and table.width.max() < 5:  # a long list of edges
        return
    cells, begins = table.all_cells()[0], np.cumsum(table.width) - table.width
    words = [row for row, text in enumerate(table.texts(table.first)) if not _is_value(text)]
    sizes = [count] if count else dict.fromkeys((len(words), len(table), len(table) + 1))
    for n, shape, labelled in product(sizes, (*_TRIANGLES, _SQUARE), (True, False)):
        if not 3 - bool(count) <= n <= MAX_MATRIX_ROWS or (words and not labelled):
            continue
        widths = shape.widths(n) + labelled
        starts = (np.cumsum(widths) - widths)[widths > 0]
        if widths.sum() != total or not {*begins[words]} <= {*starts} <= {*begins}:
            continue
        body, wrapped = np.delete(cells, starts) if labelled else cells, len(starts) < len(table)
        texts = table.texts(body[: 10 * SAMPLE])
        if table.is_empty(cells).any() or not all(map(_is_value, texts)):
            continue
        # Whole numbers alone may be a list of edges or of neighbours.
        clear = certain or words or not all(map(str.isdigit, texts))
        if count:
            sound = clear or (n > 3 and not wrapped)
        else:
            sound = bool(words) if wrapped else clear and shape.side != 0
        if sound:
            placed = np.zeros((n, n), np.int64)
            placed[shape.mask(n)] = body
            yield _Fit(shape, placed, cells[starts] if labelled else None)


def _choose(
    table: Table, fits: list[_Fit], values: str | None, certain: bool, counted: bool
) -> _Fit | None:
    """Where all cells are numbers, one more in each row may be the diagonal or a name."""
    bare = [fit for fit in fits if fit.names is None]
    for fit in bare:
        if fit.shape.diagonal and _is_constant(table, fit.cells.diagonal()):
            return fit
    for fit in fits:
        if fit.names is not None and _are_names(table, fit.names, fit.cells, counted):
            return fit
    if len(bare) > 1 and not certain:
        raise table.error(
            0,
            "this triangle may hold its diagonal or not: add --values distances if it is one of"
            " distances, or else put the number of vertices on a line above it",
        )
    return bare[-(values in ("distances", "correlations"))] if bare else None


def _are_names(table: Table, firsts: Ints, cells: Ints, counted: bool) -> bool:
    """Numbers are names if they are distinct integers that stand out from the values."""
    numbers = table.integers(firsts)
    if numbers is None:
        return not all(map(is_number, table.texts(firsts)))
    rising = len(numbers) > 3 and (np.diff(numbers) > 0).all()
    distinct = len(np.unique(numbers)) == len(numbers)
    return bool(distinct and (counted or rising or table.integers(cells[cells > 0]) is None))


def _is_title(table: Table, fit: _Fit, labels: list[str], values: str | None) -> bool:
    """A title above a triangle with a diagonal has the shape of a first name above one without."""
    first, *others = labels
    if " " in first and not any(" " in name for name in others):
        return True
    if all(map(is_number, others)) and not is_number(first):
        return True
    inner = fit.cells[1 : SAMPLE + 1, :SAMPLE][:, : len(others)]
    entries = np.nan_to_num(table.cells.texts[inner].floats(".")).reshape(inner.shape)
    largest = entries.diagonal() == np.maximum(entries, entries.T).max(axis=0)
    dominant = len(others) > 3 and values != "distances" and largest.all()
    return bool(dominant) or _is_constant(table, inner.diagonal())


def _is_constant(table: Table, cells: Ints) -> bool:
    return len(set(table.texts(cells))) == 1


def _under_titles(table: Table) -> Placed | None:
    """Read a matrix as R and pandas print it: perhaps one triangle, in blocks of columns."""
    firsts, last = table.texts(table.first[: MAX_MATRIX_ROWS + 1]), table.text(table.first[-1])
    period = firsts.index(last, 1) + 1 if last in firsts[1:] else 0
    spaced, labels = table.delimiter == " ", firsts[1:period]
    if period < 3 or len(table) % period or (period < len(table) and not spaced):
        return None
    titles: list[str] = []
    blocks = []
    for top in range(0, len(table), period):
        block, own = table[top + 1 : top + period], [t for t in table.row(top) if t != "\\"]
        inner = block.without_columns(1)
        if period == len(table) and len(own) > inner.width.max() and own[0] not in labels:
            del own[0]  # the corner
        if block.texts(block.first) != labels or not inner.width.max() <= len(own) <= period:
            return None
        steps = np.diff(inner.width)
        if spaced and steps.min() < 0 < steps.max():
            return None
        # Spaces leave no trace of empty cells, and an upper triangle has them at the left.
        gaps = (len(own) - inner.width[:, None]) * (spaced and steps.min() < 0)
        columns = np.arange(len(own)) - gaps
        blocks.append(
            np.where(
                (columns >= 0) & (columns < inner.width[:, None]), inner.first[:, None] + columns, 0
            )
        )
        titles += own
        if not own or len(titles) > period:
            return None
    names = list(dict.fromkeys(titles + labels if titles[0] not in labels else labels + titles))
    n, parts = len(names), (names, names[1:], names[:-1])
    if n < 3 or titles not in parts or labels not in parts:
        return None
    placed, top, left = np.zeros((n, n), np.int64), names.index(labels[0]), names.index(titles[0])
    placed[top : top + len(labels), left : left + len(titles)] = np.hstack(blocks)
    filled = ~table.is_empty(placed)
    shapes = [*_TRIANGLES] + [_SQUARE] * (len(blocks) > 1 and blocks[0].shape[1] > 1)
    if not any(np.array_equal(filled, shape.mask(n)) for shape in shapes):
        return None
    if not all(map(_is_value, table.texts(placed[filled & ~np.eye(n, dtype=np.bool_)][:SAMPLE]))):
        return None
    lines = table.line[np.clip(np.arange(n) + 1 - top, 0, period - 1)]
    return Placed(table.rearranged(placed, lines), names)


def _condensed(table: Table) -> Placed | None:
    """Read one row or one column of numbers, as `pdist` returns them, but not a lone edge."""
    if len(table) > 1 and table.width.max() > 1:
        return None
    cells = table.all_cells()[0]
    n = condensed_size(len(cells))
    if n < 3 + (len(table) == 1) or not all(map(is_number, table.texts(cells[:SAMPLE]))):
        return None
    placed = np.zeros((n, n), np.int64)
    placed[np.triu_indices(n, 1)] = cells
    table.source.remarks.append("took the numbers as the pairs (0, 1), (0, 2) and so on")
    return Placed(table.rearranged(placed, np.full(n, table.line[0])), None)


def _is_value(text: str) -> bool:
    return is_number(text) or is_missing(text)
