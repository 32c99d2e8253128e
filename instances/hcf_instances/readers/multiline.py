"""networkx's multiline adjacency lists: a vertex and its degree, then a line for each neighbour."""

import re
from collections.abc import Iterator

from hcf_instances.readers.networkx_list import listing_of, parse_attributes
from hcf_instances.readers.options import Reading
from hcf_instances.readers.records import Records
from hcf_instances.tables.dialect import quoted
from hcf_instances.tables.numbers import is_number
from hcf_instances.tables.source import Source
from hcf_models.conversion.listing import Listing
from hcf_models.support.errors import InputError

_VERTEX = re.compile(r"(.+)[ \t,;|](\d{1,9})")
_NEIGHBOUR = re.compile(r"(.+?)(?:[ \t,;|](\{.*\}|[0-9.][0-9.e+-]*))?")
_MAX_LINE = 100_000


def is_multiline(source: Source, *, expected: bool) -> bool:
    """Do the numbers count the lines below them? A suffix can make an adjacency list `expected`."""
    top = [line.strip() for line in source.head if line.strip()[:1] not in "#"]
    if len(top) < 2 or not _VERTEX.fullmatch(top[0][:_MAX_LINE]):
        return False
    if any(line.endswith("}") for line in top):
        return not any(re.match(r"\S+ \S+ \{", line) for line in top) or _adds_up(source)
    if expected and not any(is_number(re.split("[ \t,;|]", line)[0]) for line in top):
        return _adds_up(source)
    bare = sum(not re.search("[ \t,;|]", line) for line in top)
    return 2 * bare >= len(top) > 4 and _adds_up(source)


def read(source: Source, options: Reading) -> Listing:
    """Read the list. Dictionaries are parsed as data, and never run."""
    records, names = Records(source), []
    for vertex, neighbours in _blocks(source):
        names.append(vertex)
        for line, name, attributes in neighbours:
            names.append(name)
            if attributes and attributes[0] != "{":
                attributes = repr({"weight": attributes})
            records.add_edge(vertex, name, parse_attributes(source, line, attributes or "{}"), line)
    source.remarks.append("read as a multiline adjacency list")
    return listing_of(records, names, options)


def _adds_up(source: Source) -> bool:
    try:
        found = [each for _, neighbours in _blocks(source) for each in neighbours]
    except InputError:
        return False
    return all("{" in (data or "") or not re.search("[ \t,;|]", name) for _, name, data in found)


def _blocks(source: Source) -> Iterator[tuple[str, list[tuple[int, str, str | None]]]]:
    numbered = enumerate(map(str.strip, source.text.split("\n")), 1)
    lines = ((line, text) for line, text in numbered if text[:1] not in "#")
    for line, text in lines:
        if not (vertex := _VERTEX.fullmatch(text)):
            raise source.error(line, f"{quoted(text)} should be a vertex and its degree")
        neighbours = []
        for _, (own, entry) in zip(range(int(vertex[2])), lines, strict=False):
            match = _NEIGHBOUR.fullmatch(entry) if len(entry) < _MAX_LINE else None
            if match is None:
                raise source.error(own, "the line is too long")
            neighbours.append((own, match[1].strip(), match[2]))
        if len(neighbours) < int(vertex[2]):
            raise source.error(line, "this multiline adjacency list is cut short")
        yield vertex[1].strip(), neighbours
