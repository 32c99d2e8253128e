"""Tables in which a matrix stands row under row, with or without labels."""

import re
from dataclasses import dataclass, replace

import numpy as np

from hcf_instances.readers.counts import numbered_names
from hcf_instances.tables.dialect import quoted
from hcf_instances.tables.numbers import is_number, parse_number
from hcf_instances.tables.table import SAMPLE, Table
from hcf_instances.tables.values import read_values
from hcf_models.arrays import Floats, Ints
from hcf_models.conversion.titles import is_index_title, named_ends
from hcf_models.problem.metric import MAX_MATRIX_ROWS
from hcf_models.support.errors import InputError, TooLargeError

#: A square of up to this many rows may be an edge list as well.
SMALL = 3
_MAX_TITLE_ROWS = 10


@dataclass(frozen=True)
class Square:
    """The rows of a matrix without their labels, and the labels of its rows and columns."""

    rows: Table
    row_labels: list[str] | None
    column_labels: list[str] | None
    #: How many rows of the file stand above the matrix and its header.
    title_rows: int
    #: Whether no list of edges has this layout.
    sure: bool = False

    @property
    def labels(self) -> list[str] | None:
        """The vertices' names, in the order of `values`."""
        return self.row_labels or self.column_labels

    def values(self, kind: str) -> Floats:
        """Like `entries`, with zeros on the diagonal, and its mirror's value in an empty cell."""
        values = self.entries(kind)
        values = np.where(np.isnan(values), values.T, values)
        np.fill_diagonal(values, 0)
        return values

    def is_symmetric(self) -> bool:
        """Are all cells numbers or empty, and equal to their mirrors?"""
        try:
            values = replace(self, rows=self.rows.silent()).values("number")
        except InputError:
            return False
        return np.allclose(values, values.T, atol=1e-6, equal_nan=True)

    def entries(self, kind: str) -> Floats:
        """Return the matrix, with NaN for empty cells. The diagonal may hold anything."""
        rows, cells = self.rows, self.cells()
        diagonal = [parse_number(text.replace(",", ".")) for text in rows.texts(cells.diagonal())]
        np.fill_diagonal(cells, 0)
        values = read_values(rows, cells, kind)
        np.fill_diagonal(values, np.array(diagonal, np.float64))
        kept = {"", *(self.labels or ())}
        if others := [quoted(title) for title in self.column_labels or () if title not in kept]:
            rows.source.remarks.append(f"left out the column(s) {', '.join(others)}")
        if self.title_rows:
            rows.source.remarks.append(f"passed over {self.title_rows} line(s) above the matrix")
        return values

    def cells(self) -> Ints:
        """Return each pair's cell, with the columns in the order of the rows."""
        rows, size = self.rows, len(self.rows)
        if size > MAX_MATRIX_ROWS:
            raise TooLargeError(
                f"{rows.source.name} has over {MAX_MATRIX_ROWS:,} rows, the limit for a matrix:"
                " list its edges"
            )
        width = len(self.column_labels or rows)
        rows.refuse(rows.width > width, f"has more than {width} values")
        if rows.delimiter == " ":  # here a gap would shift the cells after it
            missing = np.arange(size) + 1 - rows.width
            if not (missing == missing[0]).all() or missing[0] not in (0, 1):
                rows.refuse(rows.width < width, f"has fewer than {width} values")
        columns = list(range(size))
        if self.row_labels and self.column_labels:
            position = {label: column for column, label in enumerate(self.column_labels)}
            columns = [position[label] for label in self.row_labels]
        return rows.without_missing(rows.columns(columns))


def find_square(table: Table, header: bool | None, *, certain: bool = False) -> Square | None:
    """Return the table as a matrix if it has that shape, under a title if need be."""
    if not len(table) or len(table) > table.width.max() + _MAX_TITLE_ROWS + 2:
        return None
    for top in range(min(len(table), _MAX_TITLE_ROWS)):
        cells, rest = table.row(top), table[top:]
        if len(cells) == 2 and cells[1] == "*":
            raise table.error(top, "MATLAB has printed a common factor: save it with writematrix")
        square = None
        if header is not False:
            square = _under_header(rest, top, header) or _among_other_columns(rest, top)
        if square is None and named_ends(cells):
            break
        square = square or (None if header else _without_header(rest, top, certain))
        if square and (not top or _has_title(table, square)):
            return square
        if sum(map(is_number, cells)) > 1:
            break
    return None


def _has_title(table: Table, square: Square) -> bool:
    """The rows above are no title if they may be a header, or the first edges of a short list."""
    above, size = table.width[: square.title_rows], len(square.rows)
    width = table.width[square.title_rows :].max()
    if size > SMALL:
        # Above a triangle, one word may as well be the name of its first row.
        named = square.row_labels and above[-1] == 1 == square.rows.width[0]
        return bool(square.column_labels or not (named or above[-1] in (width - 1, width)))
    return bool(square.column_labels and size > 1 and above.max() < width)


def _among_other_columns(table: Table, top: int) -> Square | None:
    """Find a labelled matrix beside columns of text, and refuse one that lacks rows or columns."""
    titles, below = table.row(0), table[1:]
    if below.usual_width <= SMALL:
        return None
    position = {title: column for column, title in enumerate(titles) if title}
    for own in (0, max(len(titles), below.usual_width) - 1):
        labels = below.texts(below.column(own))
        shared = position.keys() & labels
        if len(shared) < max(SMALL, len(labels) / 2) or all(map(is_number, shared)):
            continue
        if len(titles) < below.usual_width:
            titles.insert(own, "")
        for row, label in enumerate(labels):
            if label not in shared:
                raise below.error(row, f"the matrix has a row {quoted(label)}, but no such column")
        for column, title in enumerate(titles):
            if title not in shared and column != own and below.is_numeric(column):
                raise table.error(0, f"the matrix has a column {quoted(title)}, but no such row")
        titles[own] = ""
        return Square(below, labels, titles, top)
    return None


def _under_header(table: Table, top: int, header: bool | None) -> Square | None:
    titles, below = table.row(0), table[1:]
    size, inner = len(below), below.without_columns(1)
    if not size or len(titles) not in (size, size + 1):
        return None
    labels, firsts, cornered = titles[-size:], below.texts(below.column(0)), len(titles) > size
    marked = bool(header) or (cornered and is_index_title(titles[0]))
    # With only numbers in it, a full first row equals the first column in any symmetric matrix.
    titled = marked or not is_number(titles[-1]) or (size > SMALL and not is_number(titles[0]))
    full = inner.width.max() == size > 1
    if marked or (full and not cornered) or (titled and (full or size > SMALL)):
        if aligned := _align(labels, firsts):
            return Square(inner, firsts, aligned, top)
        counted = cornered and is_index_title(titles[0]) and _counts(firsts) and not _counts(labels)
        if counted and _is_numeric(inner, size):
            return Square(inner, None, labels, top)
    if cornered or not titles[0] or named_ends(titles) or below.width.max() != size:
        return None
    square = Square(below, None, titles, top)
    if not (titled or _counts(titles) or (_are_ids(titles) and square.is_symmetric())):
        return None
    return square if _is_numeric(below, size) else None


def _without_header(table: Table, top: int, certain: bool) -> Square | None:
    size, widest = len(table), table.width.max()
    if widest == size and _is_numeric(table, size):
        return Square(table, None, None, top) if certain or table.width.min() > size - 2 else None
    firsts, inner = table.texts(table.column(0)), table.without_columns(1)
    labelled = len(set(firsts)) == size and (_counts(firsts) or not all(map(is_number, firsts)))
    if widest != size + 1 or not _is_numeric(inner, size):
        return None
    square = Square(inner, firsts, None, top)
    return square if labelled or (_are_ids(firsts) and square.is_symmetric()) else None


def _align(columns: list[str], rows: list[str]) -> list[str] | None:
    """Return the column labels as the rows spell them, if the two name the same vertices.

    R turns "New York" into New.York and 7 into X7 in a header, and people vary the letter case.
    """
    for simplify in (str, _simplified):
        spelling = {simplify(label): label for label in rows}
        if len(spelling) == len(rows) and set(map(simplify, columns)) == set(spelling):
            return [spelling[simplify(label)] for label in columns]
    return None


def _simplified(label: str) -> str:
    return re.sub(r"^[XV](?=\d)|\W", "", label).casefold()


def _counts(labels: list[str]) -> bool:
    return labels in (numbered_names(len(labels), 0), numbered_names(len(labels), 1))


def _are_ids(labels: list[str]) -> bool:
    return len(set(labels)) == len(labels) > SMALL and all(map(str.isdigit, labels))


def _is_numeric(rows: Table, size: int) -> bool:
    """Are most cells numbers, in the first row and in the first column alike, diagonal aside?"""
    corner = rows[:SAMPLE].columns(range(min(size, SAMPLE)))
    corner = rows.without_missing(corner)
    np.fill_diagonal(corner, 0)
    for cells in (corner[0], corner[:, 0], corner[:, 1 % size], corner[-1]):
        texts = [text for text in rows.texts(cells) if text]
        if 2 * sum(map(is_number, texts)) < len(texts) + (len(texts) == 2):
            return False
    return True


def require_distinct(table: Table, labels: list[str]) -> None:
    """Refuse a label that is empty or stands twice."""
    seen = {""}
    for row, label in enumerate(labels):
        if label in seen:
            raise table.error(row, f"the name {quoted(label)} is empty or was used before")
        seen.add(label)
