"""Vertices and edges with named attributes, as GML, GraphML, GEXF and JSON have them."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from hcf_instances.readers.options import NONE, Reading
from hcf_instances.tables.dialect import quoted
from hcf_instances.tables.numbers import decimal_mark, parse_number
from hcf_instances.tables.source import Source
from hcf_instances.tables.values import first_fault, first_rounded
from hcf_models.arrays import Floats
from hcf_models.conversion.listing import Listing
from hcf_models.conversion.titles import OWN_TITLES
from hcf_models.support.errors import InputError

MAX_NESTING = 200
_ONE_IF_MISSING = ("similarity", "vertex weight")
_NOT_WEIGHTS = ("id", "key", "label", "source", "target")


@dataclass
class Items:
    """The nodes or the edges of a file. `lines` holds None where lines mean nothing."""

    source: Source
    kind: str
    data: list[dict[str, Any]] = field(default_factory=list)
    lines: list[int | None] = field(default_factory=list)
    defaults: dict[str, Any] = field(default_factory=dict)

    def add(self, data: dict[str, Any], line: int | None) -> None:
        """Append one. Its dictionary may be filled later."""
        self.data.append(data)
        self.lines.append(line)

    def error(self, item: int, cause: str) -> InputError:
        """Return an error that says where the item is."""
        line = self.lines[item]
        return self.source.error(line, cause if line else f"{self.kind} {item + 1}: {cause}")

    def keys(self) -> list[str]:
        """Return every attribute's name."""
        return list(dict.fromkeys(key for data in (*self.data, self.defaults) for key in data))

    def spellings(self, wanted: str | None, usual: Sequence[str] = ()) -> list[str]:
        """Return the attribute that the user wants, or else a usual one, in each letter case."""
        keys = self.keys()
        if wanted == NONE:
            return []
        if wanted in keys:
            return [str(wanted)]
        for choice in usual if wanted is None else [wanted]:
            if found := [key for key in keys if key.casefold().strip() == choice.casefold()]:
                return sorted(found, reverse=True)
        if wanted is not None and self.data:
            there = ", ".join(map(quoted, keys[:30])) or "none"
            raise self.source.error(
                None, f"no {self.kind} has the attribute {quoted(wanted)}; they have {there}"
            )
        return []

    def get(self, keys: Sequence[str]) -> list[Any]:
        """Return each item's value under the first of the keys that it has, or None."""
        default = next((self.defaults[key] for key in keys if key in self.defaults), None)
        return [next((data[key] for key in keys if key in data), default) for data in self.data]

    def numbers(self, keys: Sequence[str], kind: str, hint: str = "") -> Floats:
        """Return checked values of a kind. A similarity or a weight is 1 where it is missing."""
        given = self.get(keys)
        values = np.ones(len(given))
        missing = 0
        for item, value in enumerate(given):
            if (
                value is None
                and kind in _ONE_IF_MISSING
                and not any(k in self.data[item] for k in keys)
            ):
                missing += 1
            elif (number := _number(value, self.source.dialect.decimal)) is not None:
                values[item] = number
            elif value is None:
                raise self.error(item, f"the {self.kind} has no value for {quoted(keys[0])}")
            else:
                raise self.error(item, f"the {kind} {quoted(value)} is not a number{hint}")
        fault = first_fault(values, kind) or first_rounded(values, kind, lambda k: str(given[k]))
        if fault:
            raise self.error(fault[0], f"the {kind} {quoted(given[fault[0]])} {fault[1]}{hint}")
        rest = f", and 1 for {missing} {self.kind}(s) without it" if missing else ""
        role = "weight" if kind == "similarity" else kind
        self.source.remarks.append(
            f"took the {self.kind} attribute {quoted(keys[0])} as the {role}{rest}"
        )
        return values


class Records:
    """Collects a file's nodes and edges in any order."""

    def __init__(self, source: Source) -> None:
        self.source = source
        self.nodes, self.edges = Items(source, "node"), Items(source, "edge")
        self.number: dict[Hashable, int] = {}
        self.ends: list[Hashable] = []

    def add_node(self, key: Hashable, data: dict[str, Any], line: int | None) -> None:
        """Add a vertex under the key by which edges refer to it."""
        self.nodes.add(data, line)
        if key is None or key in self.number:
            fault = "a node has no id" if key is None else f"two nodes have the id {quoted(key)}"
            raise self.nodes.error(len(self.number), fault)
        self.number[key] = len(self.number)

    def add_edge(self, u: Hashable, v: Hashable, data: dict[str, Any], line: int | None) -> None:
        """Add an edge between two keys."""
        self.edges.add(data, line)
        if u is None or v is None:
            raise self.edges.error(len(self.ends) // 2, "an edge needs a source and a target")
        self.ends += u, v

    def listing(self, options: Reading, name_keys: Sequence[str] = ()) -> Listing:
        """Finish. Vertices take their names from one of `name_keys`, if it tells them apart."""
        ends = np.array([self.number.get(key, -1) for key in self.ends], np.int64)
        if (ends < 0).any():
            end = int(ends.argmin())
            raise self.edges.error(end // 2, f"no node has the id {quoted(self.ends[end])}")
        listing = Listing(self._names(options.names, name_keys), ends.reshape(-1, 2))
        usual = (*OWN_TITLES.get(options.kind, ()), "weight", "value")
        if keys := self.edges.spellings(options.weight, usual):
            listing.values, listing.title = self.edges.numbers(keys, options.kind), keys[0]
        elif options.weight is None:
            self._mention_numbers(options)
        if keys := self.edges.spellings(options.length):
            listing.lengths = self.edges.numbers(keys, "length")
        if keys := self.nodes.spellings(options.node_weight, ("weight",)):
            hint = " (--node-weight none ignores it)"
            listing.weight = self.nodes.numbers(keys, "vertex weight", hint)
        return listing

    def _names(self, wanted: str | None, usual: Sequence[str]) -> Sequence[Hashable]:
        if wanted != "id" and (keys := self.nodes.spellings(wanted, usual)):
            names = [str(name) for name in self.nodes.get(keys) if name not in (None, "")]
            if len(set(names)) == len(self.number):
                return names
            fault = f"the attribute {quoted(keys[0])} is missing or the same for some vertices"
            if wanted is not None:
                raise self.source.error(None, f"{fault}, so it cannot name them")
            self.source.remarks.append(f"{fault}, so their ids name them")
        return list(self.number)

    def _mention_numbers(self, options: Reading) -> None:
        first: Mapping[str, Any] = self.edges.data[0] if self.edges.data else {}
        unused = [
            quoted(key)
            for key, value in first.items()
            if key.casefold() not in _NOT_WEIGHTS
            and key != options.length
            and _number(value, None) is not None
        ]
        if unused:
            self.source.remarks.append(
                f"read as unweighted (--weight takes the attribute {' or '.join(unused[:30])})"
            )


def _number(value: object, decimal: str | None) -> float | None:
    if isinstance(value, bool) or not isinstance(value, str | int | float):
        return None
    text = str(value)
    if "," in text:  # a program that wrote in its user's locale; 1,234 needs --decimal
        mark = decimal or decimal_mark(text)
        return None if mark is None else parse_number(text, mark)
    return parse_number(text)
