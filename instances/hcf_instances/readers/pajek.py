"""Pajek networks, with any number of sections of edges, arcs, lists or matrices."""

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from hcf_instances.readers.counts import numbered_names, read_counts, read_vertices, require_count
from hcf_instances.readers.options import NONE, Reading
from hcf_instances.tables.dialect import quoted
from hcf_instances.tables.numbers import is_number
from hcf_instances.tables.source import Source
from hcf_instances.tables.table import Table
from hcf_instances.tables.values import read_values
from hcf_models.arrays import Floats, Ints
from hcf_models.conversion.listing import Listing

_SECTION = re.compile(r"^[ \t]*\*[ \t]*([A-Za-z]*)(.*)$", re.M)
_VERTEX = re.compile(r'(\S+)(?:\s+(?:"(.*?)(?:"(?=\s|$)|$)|(\S+)))?')
_OTHER_DATA = ("partition", "vector", "permutation", "cluster", "hierarchy")
#: Words that begin an edge's drawing style, in the place where its weight could stand.
_STYLE = re.compile(r"[A-Za-z][A-Za-z0-9]?|[A-Za-z]{4,}|lph|\[.*")


def read(source: Source, options: Reading) -> Listing:
    """Read the network. Labels name the vertices if they tell them apart, and else numbers do."""
    names: list[str] = []
    first_mode, elsewhere = 0, False
    parts: list[tuple[Ints, Floats]] = []
    for keyword, rest, line, text in _sections(source):
        if keyword in ("network", *_OTHER_DATA):  # a project file holds more than the network
            elsewhere = keyword != "network"
        elif elsewhere:
            continue
        elif keyword == "vertices":
            if names:
                raise source.error(line, "a second network begins here: keep one to a file")
            n, first_mode = (*read_counts(source, line, rest.split()[:2] or [""]), 0)[:2]
            names = _names(source, n, line, text, options)
        elif keyword in ("edges", "arcs", "edgeslist", "arcslist", "matrix") and names:
            table = _split(source, line, text)
            if keyword == "matrix":
                parts.append(_matrix(table, line, len(names), first_mode, options.checked_as))
            else:
                parts.append((_lists if "list" in keyword else _links)(table, len(names), options))
        else:
            raise source.error(line, f"did not expect the section {quoted('*' + keyword)} here")
    if not names:
        raise source.error(None, "a Pajek network needs a line '*Vertices COUNT'")
    listing = Listing(names, np.concatenate([np.empty((0, 2), np.int64), *(p[0] for p in parts)]))
    values = np.concatenate([np.empty(0), *(part[1] for part in parts)])
    if not np.isnan(values).all():
        listing.values = np.nan_to_num(values, nan=1.0) if options.kind == "similarity" else values
    return listing


def _sections(source: Source) -> Iterator[tuple[str, str, int, str]]:
    """Yield each section's keyword, the rest of that line, its number, and the text below it."""
    above, *parts = _SECTION.split(source.text)
    line = 1 + above.count("\n")
    for keyword, rest, text in zip(parts[::3], parts[1::3], parts[2::3], strict=True):
        yield keyword.lower(), rest, line, text
        line += text.count("\n")


def _names(source: Source, n: int, top: int, text: str, options: Reading) -> list[str]:
    names, seen = numbered_names(n), set()
    for line, row in enumerate(text.split("\n"), top):
        match = _VERTEX.match(row.strip())
        if match is None or match[1].startswith("%"):
            continue
        (v,) = read_counts(source, line, [match[1]], 0)
        if not 1 <= v <= n or v in seen:
            raise source.error(line, f"the vertex {v} is listed twice, or is not from 1 to {n}")
        seen.add(v)
        names[v - 1] = match[2] or match[3] or names[v - 1]
    if options.names not in (None, "id", "label"):
        raise source.error(None, "--names must be id or label for a Pajek network")
    if options.names != "id" and len(set(names)) == n:
        return names
    if options.names != "id":
        source.remarks.append("some labels name several vertices, so their numbers name them")
    return numbered_names(n)


def _split(source: Source, line: int, text: str) -> Table:
    """Split a section of links, without relation prefixes such as "3:" and quoted labels."""
    if ":" in text or '"' in text:
        text = re.sub(r'(?m)^[ \t]*\d+[ \t]*:|".*', "", text)
    table = Table.split(replace(source, data=text.encode()))
    table = replace(table, line=table.line + (line - 1))
    return table[~table.begins_with("%")]


def _links(table: Table, n: int, options: Reading) -> tuple[Ints, Floats]:
    table.refuse(table.width < 2, "does not name two vertices")
    cells = table.column(2) * (options.weight != NONE or options.length is not None)
    texts, codes = table.names(cells)
    styled = [bool(_STYLE.fullmatch(text)) and not is_number(text) for text in texts]
    cells[np.array(styled, np.bool_)[codes] & (table.width > 3)] = 0
    return read_vertices(table, table.columns([0, 1]), n), read_values(table, cells, options.kind)


def _lists(table: Table, n: int, options: Reading) -> tuple[Ints, Floats]:
    cells, rows = table.without_columns(1).all_cells()
    ends = read_vertices(table, np.column_stack((table.first[rows], cells)), n)
    return ends, np.full(len(ends), np.nan)


def _matrix(table: Table, line: int, n: int, first_mode: int, kind: str) -> tuple[Ints, Floats]:
    """A two-mode network's matrix has its first mode as rows and the other as columns."""
    shape, cells = (first_mode or n, n - first_mode), table.all_cells()[0]
    require_count(table.source, line, shape[0] * shape[1], len(cells), "entries")
    values = read_values(table, cells, kind).reshape(shape)
    return np.argwhere(values) + np.array([0, first_mode]), values[values != 0]
