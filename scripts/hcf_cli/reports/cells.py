"""Tables as cells of plain text, which each format escapes in its own way."""

from itertools import groupby
from typing import NamedTuple

DASH = "-"


class Cell(NamedTuple):
    """`style` is "best", "failed", "pending" or "". `aside` is printed small after the text."""

    text: str
    style: str = ""
    aside: str = ""
    #: What a page shows when the pointer rests on the cell.
    hint: str = ""


class Table(NamedTuple):
    """The first `names` columns hold text, and the rest numbers. A rule goes above `breaks`."""

    header: list[str]
    rows: list[list[Cell]]
    names: int
    breaks: frozenset[int] = frozenset()
    #: For each of the last columns, a heading that it shares with its neighbours.
    above: tuple[str, ...] = ()

    @property
    def spans(self) -> list[tuple[str, int]]:
        """The headings above the header, each with its number of columns. Some are empty."""
        every = [""] * (len(self.header) - len(self.above)) + list(self.above)
        return [(title, len(list(run))) for title, run in groupby(every)] if self.above else []


def seconds(value: float | None) -> str:
    """Format a time to about three digits."""
    if value is None:
        return DASH
    return f"{value:.3f}" if value < 0.1 else f"{value:.2f}" if value < 100 else f"{value:.0f}"


def optional(value: float | None, form: str) -> Cell:
    """Format a number, or a dash for none."""
    return Cell(DASH if value is None else format(value, form))
