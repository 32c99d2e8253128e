"""Rows of cells, held in arrays so that a million of them cost little."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from hcf_instances.tables.cells import Cells, split_cells
from hcf_instances.tables.dialect import quoted
from hcf_instances.tables.numbers import MISSING, is_number
from hcf_instances.tables.source import Source
from hcf_models.arrays import Bools, Ints
from hcf_models.conversion.columns import SAMPLE as SAMPLE
from hcf_models.support.errors import InputError


@dataclass(frozen=True, eq=False)
class Table:
    """Row r is the `width[r]` cells from number `first[r]` on, and stands on `line[r]`.

    Cells are trimmed and unquoted. Empty rows are left out, and so are a row's last cells if they
    are empty. Cell 0 is empty, and stands for every cell that is missing.
    """

    source: Source
    delimiter: str
    cells: Cells
    first: Ints
    width: Ints
    line: Ints
    #: The cells of a comment just above the first row, which may name the columns.
    caption: tuple[str, ...] = ()

    @classmethod
    def split(cls, source: Source, delimiter: str = " ") -> Table:
        """Split every line, comments included. A space stands for any run of spaces and tabs."""
        return cls(source, delimiter, *split_cells(source, delimiter))

    def __len__(self) -> int:
        return len(self.first)

    def __getitem__(self, rows: slice | Bools | Ints) -> Table:
        return replace(self, first=self.first[rows], width=self.width[rows], line=self.line[rows])

    def without_columns(self, count: int) -> Table:
        """Return the table without its first columns."""
        return replace(self, first=self.first + count, width=np.maximum(self.width - count, 0))

    def rearranged(self, cells: Ints, lines: Ints) -> Table:
        """Return a table with the rows of a matrix of cells."""
        (count, width), order = cells.shape, np.append(0, cells)
        new = Cells(self.cells.texts[order], self.cells.empty[order], self.cells.quoted[order])
        first = 1 + width * np.arange(count)
        return replace(self, cells=new, first=first, width=np.full(count, width), line=lines)

    def silent(self) -> Table:
        """Return the table for a trial, whose remarks do not reach the user."""
        return replace(self, source=replace(self.source, remarks=[]))

    def error(self, row: int | np.integer, cause: str) -> InputError:
        """Return an error about a row."""
        return self.source.error(int(self.line[row]), cause)

    def refuse(self, faulty: Bools | np.bool_, cause: str) -> None:
        """Raise an error about the first faulty row, if there is one, and show that row."""
        if faulty.any():
            row = int(faulty.argmax())
            shown = self.delimiter.replace("\t", " ").join(self.row(row)[:30])
            raise self.error(row, f"{quoted(shown)} {cause}")

    def cell_error(self, cell: int | np.integer, what: str, fault: str) -> InputError:
        """Return an error about a cell that is not missing."""
        row = np.searchsorted(self.first, cell, side="right") - 1
        return self.error(row, f"the {what} {quoted(self.text(cell))} {fault}")

    def text(self, cell: int | np.integer) -> str:
        """Return a cell's text."""
        return str(self.cells.texts.array[int(cell)].as_py())

    def texts(self, cells: Ints) -> list[str]:
        """Return the texts of many cells."""
        return self.cells.texts[cells].tolist()

    def row(self, row: int) -> list[str]:
        """Return the texts in a row."""
        return self.texts(np.arange(self.width[row]) + self.first[row])

    def column(self, column: int) -> Ints:
        """Return each row's cell in a column."""
        return np.where(column < self.width, self.first + column, 0)

    def columns(self, columns: Sequence[int]) -> Ints:
        """Return a matrix of cells, with a row for each row."""
        wanted = np.array(columns, np.int64)
        return np.where(wanted < self.width[:, None], self.first[:, None] + wanted, 0)

    def all_cells(self) -> tuple[Ints, Ints]:
        """Return every cell in reading order, and the row of each."""
        rows = np.repeat(np.arange(len(self)), self.width)
        before = np.cumsum(self.width, dtype=np.int64) - self.width
        return np.arange(len(rows)) + (self.first - before)[rows], rows

    def is_empty(self, cells: Ints) -> Bools:
        """Tell which cells hold nothing."""
        return self.cells.empty[cells]

    def without_missing(self, cells: Ints) -> Ints:
        """Put the empty cell in place of those that hold NA, a dash or the like."""
        return np.where(self.cells.texts[cells].match(MISSING).reshape(cells.shape), 0, cells)

    def is_quoted(self, cell: int | np.integer) -> bool:
        """Was the cell in quotation marks?"""
        return bool(self.cells.quoted[cell])

    def begins_with(self, characters: str) -> Bools:
        """Tell which rows begin with one of these characters, outside quotation marks."""
        if not any(character.encode() in self.source.data for character in characters):
            return np.zeros(len(self), np.bool_)
        firsts = self.cells.texts[self.first]
        return firsts.match(f"(?s)[{characters}].*") & ~self.cells.quoted[self.first]

    def holds(self, text: str) -> bool:
        """Is this the text of some cell?"""
        if not (text and len(self)):
            return False
        cells = np.flatnonzero(self.cells.texts.test("starts_with", text))
        cells = cells[self.cells.texts[cells].sizes() == len(text.encode())]
        rows = np.searchsorted(self.first, cells, side="right") - 1
        return bool(((rows >= 0) & (cells - self.first[rows] < self.width[rows])).any())

    @cached_property
    def _sample(self) -> Table:
        """Rows of two or more cells, from the lower half so as to pass titles and headers."""
        rows = np.flatnonzero(self.width[: 10 * SAMPLE] > 1)
        return self[rows[len(rows) // 2 :][:SAMPLE]]

    @cached_property
    def usual_width(self) -> int:
        """The most common width of the data rows, and the largest of them at a tie."""
        counts = np.bincount(self._sample.width, minlength=1)
        return len(counts) - 1 - int(counts[::-1].argmax())

    def is_numeric(self, column: int) -> bool:
        """Do most data rows that fill this column have a number there?"""
        texts = [text for text in self.texts(self._sample.column(column)) if text]
        return bool(texts) and 2 * sum(map(is_number, texts)) >= len(texts)

    def integers(self, cells: Ints) -> Ints | None:
        """Return the cells as integers, or None unless all are digits with no leading zero."""
        values = self.cells.texts[cells].integers()
        return None if values is None else values.reshape(cells.shape)

    def names(self, cells: Ints) -> tuple[list[str], Ints]:
        """Return the distinct texts, and each cell's position among them.

        They come in ascending order if all are plain integers, and else as they first appear.
        """
        names, codes = self.cells.texts[cells].distinct()
        if (values := names.integers()) is not None:
            order = np.argsort(values)
            names, codes = names[order], np.argsort(order)[codes]
        return names.tolist(), codes.reshape(cells.shape)
