"""GML, including the repeated edges and loose syntax that real files have."""

import html
import re
from typing import Any

from hcf_instances.readers.options import Reading
from hcf_instances.readers.records import MAX_NESTING, Records
from hcf_instances.tables.dialect import quoted
from hcf_instances.tables.source import Source
from hcf_models.conversion.listing import Listing

_TOKEN = re.compile(r'"[^"]*"|#.*|[\[\]]|[^\s\[\]"]+|"|\n')
_KEY = re.compile(r"[^\W\d][\w.\-]*")
_ENTITY = re.compile(r"&#?\w{1,10};")


def read(source: Source, options: Reading) -> Listing:
    """Read one graph. Labels name the vertices if they tell them apart, and else ids do."""
    records = Records(source)
    path: list[str] = []
    data: dict[str, Any] = {}
    key, line, begun, graphs = None, 1, 1, 0
    for match in _TOKEN.finditer(source.text):
        token = match[0]
        if token == "\n":
            line += 1
        elif token[0] == "#":
            continue
        elif key is None and token == "]" and path:
            if path == ["graph", "node"]:
                records.add_node(data.pop("id", None), data, begun)
            elif path == ["graph", "edge"]:
                records.add_edge(data.pop("source", None), data.pop("target", None), data, begun)
            path.pop()
        elif key is None:
            if not _KEY.fullmatch(token):
                raise source.error(line, f"expected a GML key, but found {quoted(token)}")
            key = token
        elif token == "[":
            path.append(key.lower())
            graphs += path == ["graph"]
            if graphs > 1:
                raise source.error(line, "a second graph begins here: keep one to a file")
            if len(path) > MAX_NESTING:
                raise source.error(line, f"lists are nested over {MAX_NESTING} deep")
            if len(path) == 2:
                data, begun = {}, line
            elif len(path) == 3:
                data[key] = "[...]"
            key = None
        elif token in ("]", '"'):
            raise source.error(line, f"{quoted(key)} has no value, or its quote is not closed")
        else:
            if len(path) == 2:
                _store(data, key, token)
            key, line = None, line + token.count("\n")
    if path or key:
        raise source.error(line - 1, f"the file ends inside {quoted(key or path[-1])}")
    if not graphs:
        raise source.error(None, "a GML file needs a list 'graph [ ... ]'")
    return records.listing(options, ("label", "name"))


def _store(data: dict[str, Any], key: str, token: str) -> None:
    if key.lower() in ("id", "source", "target"):
        key = key.lower()
    value = token.strip('"')
    if "&" in value:
        value = _ENTITY.sub(lambda entity: html.unescape(entity[0]), value)
    # A key that comes again makes a list, which can serve as no id and no weight.
    data[key] = "[...]" if data.get(key, value) != value else value
