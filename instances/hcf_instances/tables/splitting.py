"""From a source to a table of its data: the delimiter found, and the comments left out."""

import re
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from hcf_instances.tables.delimiters import find_delimiter
from hcf_instances.tables.dialect import quoted
from hcf_instances.tables.numbers import is_number
from hcf_instances.tables.source import Source
from hcf_instances.tables.table import SAMPLE, Table
from hcf_models.arrays import Bools
from hcf_models.conversion.titles import likely_ends, named_ends

_MARKERS = "#%"
_MAX_MARGIN = 50


def read_table(source: Source, is_name: Callable[[str], bool] | None = None) -> Table:
    """Split a source. `is_name` knows the vertices, if the file is about a graph read before."""
    delimiter = source.dialect.delimiter
    if stated := re.fullmatch(r'"?sep=(.)"?[,;\t]*', source.head[0], re.I):  # a hint for Excel
        delimiter = delimiter or stated[1]
        source = replace(source, data=source.data[source.data.index(b"\n") :])
    elif re.match(rb"\s*\[,1\]", source.data) or re.search(
        r"(?m)^ *\[1,\] ", "\n".join(source.head[:9])
    ):
        # R prints [,1] and [1,] for a column and a row that have no name.
        source = replace(source, data=re.sub(rb"\[,?(\d+),?\]", rb"\1", source.data))
    table = Table.split(source, delimiter or find_delimiter(source.head, is_name))
    marked = table.begins_with(_MARKERS)
    if source.dialect.comments is not False and marked.any():
        if source.dialect.comments is None:
            marked &= ~_marked_data(table, marked, is_name)
        table = _without(table, marked)
    for _ in range(_MAX_MARGIN):  # empty columns at the left of a sheet
        if (
            not len(table)
            or table.text(table.first[-1])
            or not table.is_empty(table.column(0)).all()
        ):
            break
        table = table.without_columns(1)
    return table


def _without(table: Table, comments: Bools) -> Table:
    top = int(comments.argmin())
    caption = table.row(top - 1) if top else [""]
    caption[0] = caption[0].lstrip(_MARKERS + " ")
    if table.delimiter == " " and not caption[0]:
        del caption[0]
    rows = table[top:] if not comments[top:].any() else table[~comments]
    return replace(rows, caption=tuple(caption))


def _marked_data(table: Table, marked: Bools, is_name: Callable[[str], bool] | None) -> Bools:
    """Tell which rows begin with a name such as #python, and so are no comments."""
    rows, data = np.flatnonzero(marked), np.zeros(len(table), np.bool_)
    firsts = table.texts(table.column(0)[rows])
    if is_name is not None:
        data[rows] = [is_name(text) for text in firsts]
        return data
    spaced = table.delimiter == " "
    attached = np.array([bool(text.lstrip(_MARKERS)[:1].strip()) for text in firsts])
    plain = table[np.flatnonzero(~marked)[: 10 * SAMPLE]]
    model = plain if plain.usual_width and not _only_header(plain) else table[rows[attached]]
    numeric = [column for column in range(min(model.usual_width, 50)) if model.is_numeric(column)]
    alike, top = [], int(marked.argmin())
    for row, text, tight in zip(rows.tolist(), firsts, attached.tolist(), strict=True):
        if text in _MARKERS and _is_lone_name(table, row, model, numeric):
            data[row] = True
            table.source.remarks.append(f"took {text!r} on line {table.line[row]} as a name")
        elif text in _MARKERS and not spaced and table.width[row] > 2:
            data[row] = row < SAMPLE and named_ends(table.row(row)) is not None  # heads an index
        elif tight or not spaced:
            cells = table.row(row) if table.width[row] == model.usual_width else []
            names = 2 if row > top else 1  # among the data, a word may be either end of an edge
            if cells and all(is_number(cells[column]) for column in numeric if column >= names):
                alike.append(row)
    if alike and alike[0] == top - 1 and likely_ends(table.row(top - 1)):
        del alike[0]  # a header behind a marker
    if alike:
        data[alike] = _judge(table, alike, marked, numeric)
    wide = marked & ~data & (table.width == model.usual_width) & (np.arange(len(table)) > top)
    wide[alike] = False
    if wide.any() and not spaced:
        lines = ", ".join(map(str, table.line[wide][:10]))
        table.source.remarks.append(f"took line(s) {lines} as comments (see --comments)")
    return data


def _is_lone_name(table: Table, row: int, model: Table, numeric: list[int]) -> bool:
    """A marker is a name where the other rows have names, if the rest of its row is like theirs."""
    if table.width[row] != model.usual_width or 0 in numeric:
        return False
    cells = table.row(row)
    if not all(is_number(cells[column]) for column in numeric):
        return False
    return (
        len(cells) > 2
        if 1 in numeric
        else model.holds(cells[0]) or (len(cells) > 2 and model.holds(cells[1]))
    )


def _only_header(table: Table) -> bool:
    return len(table) == 1 and named_ends(table.row(0)) is not None


def _judge(table: Table, rows: list[int], marked: Bools, numeric: list[int]) -> list[bool]:
    """Decide for marked rows that have the shape of data, or refuse to."""
    firsts = table.texts(table.column(0)[rows])
    cells = table[~marked].columns([0, 1]).ravel()
    names = set(table.names(cells)[0])
    partners = table.texts(table.column(1)[rows])
    hashtags = any(name.startswith(("#", "%")) for name in (*names, *partners))
    spaced, top, verdicts = table.delimiter == " ", int(marked.argmin()), []
    for row, first in zip(rows, firsts, strict=True):
        bare = first.lstrip(_MARKERS)
        loose = not bare[:1].strip()
        verdict: bool | None
        if first in names or (hashtags and not loose):
            verdict = True
        elif bare.strip() in names:  # an edge that was commented out, by the look of it
            verdict = False if spaced or loose else None
        elif (loose and row < top) or (0 in numeric and (spaced or loose)):
            verdict = False
        else:
            verdict = True if not loose and (numeric or not spaced) else None
        if verdict is None:
            raise table.error(
                row,
                f"{quoted(first)} may be a name or begin a comment: add --comments yes or no",
            )
        verdicts.append(verdict)
    for verdict, meaning in ((True, "data"), (False, "comments")):
        if count := sum(
            v == verdict and (v or r > top) for r, v in zip(rows, verdicts, strict=True)
        ):
            remark = f"read {count} line(s) that begin with # or % as {meaning} (see --comments)"
            table.source.remarks.append(remark)
    return verdicts


def uncommented(source: Source, markers: str) -> Table:
    """Split at spaces, leaving out lines that begin with a marker, whatever else they hold."""
    data = source.data
    if b'"' in data:
        data = re.sub(rf"(?m)^([ \t]*[{markers}]).*".encode(), rb"\1", data)
    table = Table.split(replace(source, data=data))
    return table[~table.begins_with(markers)]
