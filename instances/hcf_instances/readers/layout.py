"""Where an edge list's data begin, and what its columns are called."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import groupby

import numpy as np

from hcf_instances.readers.options import NONE, Reading
from hcf_instances.tables.dialect import quoted
from hcf_instances.tables.numbers import is_missing, is_number, parse_number
from hcf_instances.tables.table import SAMPLE, Table
from hcf_instances.tables.values import read_columns
from hcf_models.arrays import Floats, Ints
from hcf_models.conversion.columns import Columns
from hcf_models.conversion.titles import (
    WEIGHT_TITLES,
    find_title,
    is_pandas_header,
    likely_ends,
    named_ends,
    word,
)
from hcf_models.support.errors import InputError

_MAX_TITLE_ROWS = 10
#: In a plain list with up to this many more edges, one that stands apart is no surprise.
_FEW_EDGES = 3


@dataclass
class Layout(Columns):
    """The data rows of a text table, and the titles of their columns if there are any."""

    body: Table
    header: list[str]

    def __len__(self) -> int:
        return len(self.body)

    @property
    def width(self) -> int:
        return max(len(self.header), self.body.usual_width, 1)

    @property
    def remarks(self) -> list[str]:
        return self.body.source.remarks

    def error(self, cause: str, row: int | None = None) -> InputError:
        return self.body.source.error(None, cause) if row is None else self.body.error(row, cause)

    def texts(self, column: int, rows: slice | Ints = slice(SAMPLE)) -> list[str]:
        return self.body.texts(self.body[rows].column(column))

    def is_value(self, text: str) -> bool:
        return is_number(text) or is_missing(text)

    def is_numeric(self, column: int) -> bool:
        found = [is_number(text) for text in self.texts(column) if text and not is_missing(text)]
        return 0 < len(found) <= 2 * sum(found)

    def floats(self, column: int) -> Floats:
        return self.body.cells.texts[self.body.column(column)].floats(".")

    def numbers(self, columns: list[int], kind: str) -> Floats:
        return read_columns(self.body, columns, kind)


def below_header(table: Table, row: int) -> Layout:
    """Take a row as the header, and any rows above it as a title."""
    header, body = table.row(row), table[row + 1 :]
    if row:
        table.source.remarks.append(f"passed over the title above line {table.line[row]}")
    if len(body) and body.usual_width == len(header) + 1 and _has_row_names(body):
        header.insert(0, "")
    return Layout(body, header)


def titled_row(table: Table, titles: Sequence[str | int | None]) -> int | None:
    """Return the first row with all the titles that the user gave, if they gave any."""
    wanted = {word(str(t)) for t in titles if t not in (None, NONE)}
    wanted = {title for title in wanted if not title.isdecimal()}  # positions, and their ranges
    rows = range(min(len(table), SAMPLE) if wanted else 0)
    return next((row for row in rows if wanted <= set(map(word, table.row(row)))), None)


def find_layout(table: Table, options: Reading) -> Layout:
    """Part an edge list's title and header from its data."""
    row = None
    if options.header is not False:
        row = titled_row(table, options.columns or ())
        if row is None:
            row = _header_row(table, stated=bool(options.header))
    if row is None:
        caption = list(table.caption)
        fits = len(caption) == table.usual_width and likely_ends(caption)
        return Layout(table, caption if fits else [])
    for above in range(row):
        cells = table.row(above)
        if len(cells) > 1 and _fits(table, cells) and _recurs(table[row + 1 :], cells[:2]):
            raise table.error(
                above,
                f"this looks like an edge, but line {table.line[row]} like a header: add"
                " --header no, or pass over a title with --skip",
            )
    return below_header(table, row)


def _has_row_names(body: Table) -> bool:
    """R writes them with no title. Unquoted decimal commas make rows longer too."""
    if body.delimiter == "," and not body.is_quoted(body.first[0]):
        return False
    return body.is_numeric(0) and len(body.names(body.column(0))[0]) == len(body)


def _header_row(table: Table, *, stated: bool) -> int | None:
    top = [table.row(row) for row in range(min(len(table), SAMPLE // 4))]
    for row, cells in enumerate(top):
        if ends := named_ends(cells):
            titles = [cells[column] for column in ends]
            numbered = any(map(is_number, cells[max(ends) + 1 :])) and not stated
            if numbered and (len(table) == row + 1 or _recurs(table[row + 1 :], titles)):
                break  # a weighted edge between vertices with these names
            if stated or len(cells) > 2 or not _recurs(table[row + 1 :], titles):
                return row
            if _repeats(table[row + 1 :], titles):
                return row
            raise _doubt(table, row)
    width, spaced = max(table.usual_width, 2), table.delimiter == " "
    shaped = [
        row
        for row, cells in enumerate(top)
        if max(width - 1, 2) <= len(cells) and not (spaced and len(cells) > width)
    ]
    below_data = False
    for row in shaped[:_MAX_TITLE_ROWS]:
        if _is_header(table, row, sure=below_data):
            return row
        if _recurs(table[row + 1 :], [text for text in top[row][:2] if not is_number(text)]):
            break
        below_data |= _fits(table, top[row])
    if not shaped or stated:
        return shaped[0] if shaped else None
    _question_first_edge(table, shaped[0])
    return None


def _is_header(table: Table, row: int, *, sure: bool) -> bool:
    """Do its words or the rows below show a header? With `sure`, only known words will do."""
    cells, below = table.row(row), table[row + 1 :]
    if is_pandas_header(cells) or (
        cells[0] == "" and len(cells) > 2 and all(cells[1:3]) and not sure
    ):
        return True
    if not row and cells == ["0", "1", "2"][: table.usual_width] and len(below):  # pandas again
        fresh = not _recurs(replace(below, width=np.minimum(below.width, 2)), cells[:2])
        if fresh and not below.is_numeric(0):
            return True
        unlike = len(cells) > 2 and below.integers(below[:SAMPLE].column(2)) is None
        if table.delimiter != " " and len(below) > _FEW_EDGES and (fresh or unlike):
            table.source.remarks.append("took line 1 as an edge: add --header yes if it is none")
        return False
    if not sure and _heads_a_stack(cells, below):
        return True
    if any(map(is_number, cells)) or (len(cells) == 3 and is_missing(cells[2])):
        return False
    if find_title(cells[2:], WEIGHT_TITLES) is not None and (likely_ends(cells) or not len(below)):
        return True
    if not len(below) or _recurs(below, cells[:2]):
        return False
    if likely_ends(cells) and (len(cells) > 2 or not _looks_alike(below, cells[0])):
        return True
    if sure and find_title(cells, WEIGHT_TITLES) is None:
        return False
    if below.integers(below[:SAMPLE].columns([0, 1])) is not None:
        return True
    wide_enough = len(cells) >= below.usual_width - _has_row_names(below)
    return wide_enough and below.usual_width > 2 and _fits(below, below.row(0))


def _heads_a_stack(cells: list[str], below: Table) -> bool:
    """pandas calls values that have no name 0, so such a header has the shape of an edge."""
    if len(cells) < 3 or not len(below) or any(map(is_number, cells[:-1])):
        return False
    paired = cells[-3][:-1] == cells[-2][:-1] != "" and cells[-1].isdigit() and likely_ends(cells)
    if parse_number(cells[-1]) != 0 and not paired:
        return False
    titles, sample = cells[-3:-1], below[: 10 * SAMPLE]
    if _recurs(below, titles) or (titles[0] and _looks_alike(below, titles[0])):
        return False
    tails, heads = (set(sample.texts(sample.column(len(cells) - k))) for k in (3, 2))
    known = titles[0] == titles[1] or likely_ends(titles) or titles[0].startswith("level_")
    return bool(known or len(tails & heads) > 1)


def _question_first_edge(table: Table, row: int) -> None:
    """Two words that are never seen again may be a header, or an edge on its own."""
    cells, below = table.row(row), table[row + 1 :]
    if len(cells) == 3 and len(below) > _FEW_EDGES and not any(map(is_number, cells[:2])):
        if (
            cells[2].isdigit()
            and not _looks_alike(below, cells[0])
            and not _recurs(below, cells[:2])
        ):
            table.source.remarks.append(f"took line {table.line[row]} as an edge (see --header)")
        return
    if len(cells) > 2 or any(map(is_number, cells)) or not len(below) or _recurs(below, cells):
        return
    if _looks_alike(below, cells[0]) and cells[0] + cells[1] not in ("uv", "st", "ij"):
        return
    if table.delimiter != " " or len(below) > _FEW_EDGES or likely_ends(cells):
        raise _doubt(table, row)
    table.source.remarks.append(f"took line {table.line[row]} as an edge (see --header)")


def _looks_alike(table: Table, name: str) -> bool:
    return _look(name) in map(_look, table.texts(table[:SAMPLE].column(0)))


def _doubt(table: Table, row: int) -> Exception:
    both = " and ".join(map(quoted, table.row(row)[:2]))
    return table.error(row, f"{both} may be a header or an edge: add --header yes or --header no")


def _fits(table: Table, cells: list[str]) -> bool:
    """Has the row numbers where most rows have them, its first two cells aside?"""
    numeric = [c for c in range(2, min(table.usual_width, 50)) if table.is_numeric(c)]
    return all(c < len(cells) and is_number(cells[c]) for c in numeric)


def _recurs(table: Table, names: list[str]) -> bool:
    return any(map(table.holds, names))


def _repeats(table: Table, titles: list[str]) -> bool:
    """Do the titles come again as a row of their own, as in files that were joined?"""
    first, second = (table.source.data.count(title.encode()) for title in titles)
    return first == second == table.source.data.count(table.delimiter.join(titles).encode())


def _look(name: str) -> str:
    """Reduce a name to its pattern: v12 and v7 look alike, and so do all single letters."""
    if len(name) == 1 and not name.isdigit():
        return "."
    return "".join("0" if digits else "".join(run) for digits, run in groupby(name, str.isdigit))
