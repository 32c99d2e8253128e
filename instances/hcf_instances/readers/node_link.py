"""Node-link JSON, as networkx, D3, Cytoscape and graphology write it."""

import json
import unicodedata
from collections.abc import Hashable
from typing import Any

from hcf_instances.readers.options import Reading
from hcf_instances.readers.records import Records
from hcf_instances.tables.dialect import quoted
from hcf_instances.tables.source import Source
from hcf_models.conversion.listing import Listing


def parse_json(source: Source) -> Any:
    """Return the document, or an error with its line."""
    try:
        return json.loads(source.text)
    except json.JSONDecodeError as error:
        raise source.error(error.lineno, f"this is not valid JSON: {error.msg}") from error
    except (RecursionError, ValueError) as error:
        raise source.error(None, "the JSON is nested too deep, or a number too long") from error


def from_document(source: Source, document: Any, options: Reading) -> Listing:
    """Read {"nodes": [{"id": ...}], "edges" or "links": [{"source": ..., "target": ...}]}."""
    nodes, edges = _lists(source, document)
    records = Records(source)
    ends = [
        (_key(_take(edge, "source", "from")), _key(_take(edge, "target", "to"))) for edge in edges
    ]
    if nodes is None:
        keys = list(dict.fromkeys(key for pair in ends for key in pair if key is not None))
        nodes = [{} for _ in keys]
    else:
        keys = [_key(_take(node, "id", "key", "name")) for node in nodes]
        if all(key is None for key in keys):
            keys = list(range(len(keys)))
        # D3 refers to nodes by position, if they are not numbers themselves.
        positions = all(type(end) is int and 0 <= end < len(keys) for pair in ends for end in pair)
        if ends and positions and not any(str(key).isdecimal() for key in keys):
            ends = [(keys[int(str(u))], keys[int(str(v))]) for u, v in ends]
    spelling = {str(key): key for key in keys if key is not None}
    for key, node in zip(keys, nodes, strict=True):
        records.add_node(spelling.get(str(key)), node, None)
    for (u, v), edge in zip(ends, edges, strict=True):
        records.add_edge(spelling.get(str(u), u), spelling.get(str(v), v), edge, None)
    return records.listing(options)


def _lists(
    source: Source, document: Any
) -> tuple[list[dict[str, Any]] | None, list[dict[str, Any]]]:
    if isinstance(document, list):
        document = {"edges": document}
    parts = {key.lower(): v for key, v in document.items()} if isinstance(document, dict) else {}
    for wrapper in ("elements", "graph"):
        if isinstance(parts.get(wrapper), dict) and not {"nodes", "edges", "links"} & set(parts):
            parts = {key.lower(): value for key, value in parts[wrapper].items()}
    if "tree" in parts:
        raise source.error(None, "this is a saved result, not an instance")
    lists = [key for key in ("edges", "links") if key in parts]
    if len(lists) != 1:
        raise source.error(None, "node-link JSON needs 'nodes', and either 'edges' or 'links'")
    nodes = _objects(source, parts, "nodes") if "nodes" in parts else None
    return nodes, _objects(source, parts, lists[0])


def _objects(source: Source, parts: dict[str, Any], key: str) -> list[dict[str, Any]]:
    if not isinstance(parts[key], list) or not all(isinstance(item, dict) for item in parts[key]):
        raise source.error(None, f"{quoted(key)} must be a list of objects")
    for item in parts[key]:
        for inner in ("data", "attributes"):
            if isinstance(item.get(inner), dict):
                item.update(item.pop(inner) | item)
    return list(parts[key])


def _take(item: dict[str, Any], *keys: str) -> Any:
    for key in keys:
        for spelling in (key, key.title(), key.upper()):
            if spelling in item:
                return item.pop(spelling)
    return None


def _key(value: Any) -> Hashable:
    """Integers stay integers, and all else becomes text. networkx writes a tuple as a list."""
    if isinstance(value, dict):  # D3 puts the node itself in place of its id
        value = value.get("id", value.get("name"))
    if value is None or type(value) is int:
        return value
    text = str(tuple(value) if isinstance(value, list) else value)
    return unicodedata.normalize("NFC", text).encode(errors="replace").decode()
