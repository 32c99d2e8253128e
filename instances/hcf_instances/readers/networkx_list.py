"""Edge lists as networkx writes them: two names and a dictionary a line."""

import ast
import re
from dataclasses import replace
from functools import lru_cache
from typing import Any

from hcf_instances.readers.options import Reading
from hcf_instances.readers.records import Records
from hcf_instances.tables.dialect import quoted
from hcf_instances.tables.source import Source
from hcf_instances.tables.table import Table
from hcf_instances.tables.values import read_columns
from hcf_models.conversion.listing import Listing

_ATTRIBUTES = re.compile(r"[ \t,;|]\{\s*(?:\}\s*$|['\"])")
_TUPLES = re.compile(r"(\(.*?\))\s*[ \t,;|]\s*(\(.*\))")
_NUMPY_SCALAR = re.compile(r"\bnp\.\w+\(([^()]*)\)")
_ONLY_WEIGHT = b" {'weight': "
_MAX_LINE = 100_000


def has_attributes(source: Source) -> bool:
    """Does the first line of data end in a dictionary?"""
    line = next((line for line in source.head if line.lstrip()[:1] not in "#"), "").rstrip()
    return line.endswith("}") and _ATTRIBUTES.search(line) is not None


def read(source: Source, options: Reading) -> Listing:
    """Read the list. Dictionaries are parsed as data, and never run."""
    if listing := _read_plain(source, options):
        return listing
    records = Records(source)
    for line, text in enumerate(source.text.split("\n"), 1):
        text = text.strip()
        match = _ATTRIBUTES.search(text)
        if not text or (text.startswith("#") and _is_comment(source, text, match)):
            continue
        ends = _ends(text[: match.start()], text[match.start()]) if match else text.split()
        data = parse_attributes(source, line, text[match.start() + 1 :]) if match else {}
        if len(ends) != 2:
            raise source.error(
                line,
                f"cannot tell the two names in {quoted(text)} apart: write the list with"
                " delimiter='\\t'",
            )
        records.add_edge(ends[0], ends[1], data, line)
    return listing_of(records, list(map(str, records.ends)), options)


def parse_attributes(source: Source, line: int, text: str) -> dict[str, Any]:
    """Return the dictionary that a text spells."""
    if (data := _attributes(text)) is None:
        raise source.error(line, f"the attributes {quoted(text)} are not plain data")
    return data


def listing_of(records: Records, names: list[str], options: Reading) -> Listing:
    """Finish records that have only edges, with the vertices in the order of an edge list's."""
    names = list(dict.fromkeys(names))
    if all(re.fullmatch("0|[1-9][0-9]{0,17}", name) for name in names):
        names.sort(key=int)
    for name in names:
        records.add_node(name, {}, None)
    return records.listing(options)


def _is_comment(source: Source, text: str, attributes: re.Match[str] | None) -> bool:
    if source.dialect.comments is not None:
        return source.dialect.comments
    if attributes is None or text[1:2] == " ":
        return True
    line = source.line_at(source.text.index(text))
    raise source.error(
        line, f"{quoted(text)} may be an edge or a comment: add --comments yes or no"
    )


def _read_plain(source: Source, options: Reading) -> Listing | None:
    """Read a list as a table if each dictionary holds just a weight, or each is empty."""
    data, lines = source.data, source.data.count(b"\n")
    weighted = data.count(_ONLY_WEIGHT) == lines
    if options.weight or options.length or any(mark in data for mark in b'#(,"'):
        return None
    if data.count(b"}\n" if weighted else b" {}\n") != lines:
        return None
    bare = data.replace(_ONLY_WEIGHT, b" ").replace(b"}\n" if weighted else b" {}\n", b"\n")
    table = Table.split(replace(source, data=bare))
    if (table.width != 2 + weighted).any():
        return None
    listing = Listing(*table.names(table.columns([0, 1])))
    if weighted:
        listing.values = read_columns(table, [2], options.kind)[:, 0]
        listing.title = "weight"
        source.remarks.append("took the edge attribute 'weight' as the weight")
    return listing


def _ends(text: str, delimiter: str) -> list[str]:
    text = text.strip().removesuffix(",")
    if tuples := _TUPLES.fullmatch(text[:_MAX_LINE]):
        return list(tuples.groups())
    return text.split() if delimiter == " " else [name.strip() for name in text.split(delimiter)]


@lru_cache(maxsize=4096)
def _attributes(text: str) -> dict[str, Any] | None:
    if len(text) > _MAX_LINE:
        return None
    try:
        data = ast.literal_eval(_NUMPY_SCALAR.sub(r"\1", text))
    except (SyntaxError, ValueError, TypeError, RecursionError, MemoryError):
        return None
    return {str(key): value for key, value in data.items()} if isinstance(data, dict) else None
