"""Files about a graph that was read before: each row names vertices, and may give a value."""

import unicodedata
from collections.abc import Sequence

import numpy as np

from hcf_instances.tables.dialect import quoted
from hcf_instances.tables.numbers import is_number
from hcf_instances.tables.table import SAMPLE, Table
from hcf_models.arrays import Ints
from hcf_models.conversion.titles import (
    NAME_TITLES,
    find_title,
    is_index_title,
    is_pandas_header,
    likely_ends,
)
from hcf_models.problem.instance import Instance


class Vertices:
    """Finds an instance's vertices by their text in a file, where accents have one form."""

    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        self.number = {unicodedata.normalize("NFC", t): v for v, t in enumerate(instance.labels)}
        self.number |= {label: v for v, label in enumerate(instance.labels)}

    def __call__(self, text: str) -> bool:
        return text in self.number

    def in_cells(self, table: Table, cells: Ints) -> Ints:
        """Return the vertex in each cell. No cell may be missing."""
        names, codes = table.names(cells)
        vertices = np.array([self.number.get(name, -1) for name in names], np.int64)[codes]
        if (vertices < 0).any():
            cell = cells.ravel()[vertices.argmin()]
            row = np.searchsorted(table.first, cell, side="right") - 1
            name = quoted(table.text(cell))
            raise table.error(row, f"unknown vertex {name}: it is not in {self.instance.name}")
        return vertices


def vertex_rows(
    table: Table, vertices: Vertices, count: int, value_titles: Sequence[str] = ()
) -> tuple[Table, Ints, int]:
    """Find rows of `count` vertices, each with a value if there are titles to know it by.

    Returns the rows below any title and header, their vertices, and the column of the value.
    """
    width = count + bool(value_titles)
    top = _first_data_row(table, vertices, count, bool(value_titles))
    body, header = table[top:], table.row(top - 1) if top else []
    if len(header) < width:
        header = []
    if top > bool(header) or (header and not value_titles and not likely_ends(header)):
        table.source.remarks.append(f"took the text up to line {table.line[top - 1]} as a heading")
    if len(header) + 1 == body.usual_width > width:  # R leaves its row names without a title
        header.insert(0, "")
    columns = list(range(len(header) or width))
    if header and len(header) > width and is_index_title(header[0]):
        del columns[0]
    elif not header and body.usual_width == width + 1 and _is_row_count(body):
        body = body.without_columns(1)
    body.refuse(
        body.width > (len(header) or width),
        f"has more than {len(header) or width} cells: put a name that holds spaces or commas in"
        " quotation marks, or add a header",
    )
    value = find_title(header, value_titles)
    if value is not None:
        columns.remove(value)
    named = columns[:count]
    if count == 2:
        named = list(likely_ends(header) or named)
    elif (titled := find_title(header, NAME_TITLES)) is not None:
        named = [titled]
    if value is None:
        others = [column for column in columns if column not in named]
        if value_titles and len(others) != 1:
            raise table.error(top - 1, f"no column has the title {value_titles[0]!r}")
        value = others[0] if others else 0
    cells = body.columns(named)
    needed = ("a vertex", "two vertices")[count - 1] + (
        f" and a {value_titles[0]}" if value_titles else ""
    )
    body.refuse(body.is_empty(cells).any(axis=1), f"does not give {needed}")
    return body, vertices.in_cells(body, cells), value


def _is_row_count(table: Table) -> bool:
    """Does the first column count the rows, from 0 or 1?"""
    values = table.integers(table.column(0))
    return values is not None and len(values) > 1 and values[0] < 2 and (np.diff(values) == 1).all()


def _first_data_row(table: Table, vertices: Vertices, count: int, valued: bool) -> int:
    """Pass titles and a header, but never a row that could be data with its names mistyped."""
    numbered = all(map(is_number, vertices.instance.labels))
    top = 0
    for row in range(min(len(table), SAMPLE)):
        cells = table.row(row)
        known = sum(map(vertices, cells))
        if is_pandas_header(cells):
            return row + 1
        titled = count == 2 and likely_ends(cells) and not any(map(is_number, cells))
        if titled and known <= valued:
            return row + 1
        if known and len(cells) <= count + 2 and (vertices(cells[0]) or any(map(is_number, cells))):
            break
        if known >= count:
            break
        worded = not any(map(is_number, cells)) and (valued or numbered)
        if worded or (len(cells) == 1 and top == row):
            top = row + 1
    return top if top < len(table) else 0
