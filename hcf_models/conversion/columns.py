"""A table as the rules that choose its columns see it, be it a text file or a DataFrame."""

import re
from abc import ABC, abstractmethod
from collections.abc import Hashable, Iterable, Sequence

import numpy as np

from hcf_models.arrays import Floats, Ints
from hcf_models.conversion.titles import find_title, word
from hcf_models.support.errors import InputError

#: Guesses about a table look at this many rows. Reading checks them all.
SAMPLE = 100


class Columns(ABC):
    """The data rows of a table. Columns and rows are numbered from 0."""

    #: The titles of the columns, or none at all.
    header: list[str]
    #: The columns that the table itself declares to be categories, even if they hold digits.
    categories: frozenset[int] = frozenset()
    #: A user may never have looked into a file, so hcf tells more about one, and asks sooner.
    from_file = True

    @abstractmethod
    def __len__(self) -> int: ...

    @property
    @abstractmethod
    def width(self) -> int:
        """The number of columns."""

    @property
    @abstractmethod
    def remarks(self) -> list[str]:
        """What the note about this table will say."""

    @abstractmethod
    def error(self, cause: str, row: int | None = None) -> InputError:
        """Return an error that says where it lies."""

    @abstractmethod
    def texts(self, column: int, rows: slice | Ints = slice(SAMPLE)) -> list[str]:
        """Return cells as text, by default the first few. A missing one is empty."""

    @abstractmethod
    def is_value(self, text: str) -> bool:
        """Is this a number, or what stands for a missing one?"""

    @abstractmethod
    def is_numeric(self, column: int) -> bool:
        """Do most cells hold numbers? Gaps do not count, so that reading refuses them."""

    @abstractmethod
    def floats(self, column: int) -> Floats:
        """Return a column for a guess, with NaN for all but plain numbers."""

    @abstractmethod
    def numbers(self, columns: list[int], kind: str) -> Floats:
        """Return columns that must hold a number of this kind in every row."""

    def names(self, column: int) -> Sequence[Hashable]:
        """Return a column as the names of its rows."""
        return self.texts(column, slice(None))

    def vectors(self, column: int) -> Iterable[str | Sequence[float]]:
        """Return the cells of a column that holds a vector in each."""
        return self.texts(column, slice(None))

    def column(self, wanted: str | int) -> int:
        """Return the column with this title, or at this position from 1."""
        wanted = str(wanted)
        if wanted.isdecimal() and 1 <= int(wanted) <= self.width:
            return int(wanted) - 1
        if wanted in self.header:
            return self.header.index(wanted)
        if word(wanted) and (found := find_title(self.header, [word(wanted)])) is not None:
            return found
        there = ", ".join(f"{title!r:.60}" for title in self.header[:30])
        there = there or f"{self.width} columns with no header"
        raise self.error(f"there is no column {wanted!r:.60}, only {there}")

    def columns(self, wanted: Iterable[str | int] | None) -> list[int]:
        """Like `column`, for several. A range of positions such as 2-9 stands for them all."""
        found: list[int] = []
        for each in wanted or ():
            ends = re.fullmatch(r"(\d+)-(\d+)", str(each))
            if ends and each not in self.header and int(ends[1]) < int(ends[2]):
                found += range(self.column(ends[1]), self.column(ends[2]) + 1)
            else:
                found.append(self.column(each))
        return found

    def title(self, column: int) -> str:
        """Return a column's title, which is empty if it has none."""
        return self.header[column] if column < len(self.header) else ""

    def mention(self, *columns: int) -> str:
        """Name columns in a message, by their titles or else by their positions."""
        each = (f"{self.title(c)!r:.60}" if self.title(c) else str(c + 1) for c in columns)
        return f"column{'s' * (len(columns) > 1)} {', '.join(each)}"

    def name_others(self, taken: Iterable[int | None]) -> None:
        """Remark on every other column that has a title or a cell, since it is left out."""
        others = sorted(set(range(self.width)).difference(taken))
        if left := [c for c in others if self.title(c) or any(self.texts(c, slice(None)))]:
            self.remarks.append(f"left out {self.mention(*left)}")

    def is_whole(self, column: int) -> bool:
        """Do the first rows hold integers that are not negative?"""
        return all(map(str.isdecimal, self.texts(column)))

    def is_distinct(self, column: int) -> bool:
        """Does each row have a text of its own?"""
        return len(set(self.texts(column, slice(None))) - {""}) == len(self)

    def holds_ids(self, column: int) -> bool:
        """Does each row have an integer of its own?"""
        values = self.floats(column)
        return bool((values == np.floor(values)).all()) and len(np.unique(values)) == len(values)

    def counts_rows(self, column: int, *, in_order: bool = True) -> bool:
        """Does the column number the rows, from 0 or 1?"""
        if len(self) < 2 or not self.is_whole(column):
            return False
        values = self.floats(column) if in_order else np.sort(self.floats(column))
        return bool(values[0] < 2 and (np.diff(values) == 1).all())
