"""An instance as plain lists, and the leaf class that a name stands for on it."""

import hashlib
import json
import math
import re
import struct
from array import array
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from .documents import Unreadable, require_version
from .rationals import survives_as_float


class Graph(NamedTuple):
    """Vertex v has `labels[v]` and `weight[v]`; edge e has `ends[e]` and `similarity[e]`.

    `metric`, `pairs` and `constraints` are the instance's own, in the form of a saved instance.
    """

    labels: Sequence[str]
    weight: Sequence[int]
    ends: Sequence[Sequence[int]]
    similarity: Sequence[float]
    metric: Mapping[str, Any] | None = None
    pairs: Sequence[Sequence[int]] | None = None
    constraints: Mapping[str, Any] | None = None

    def fingerprint(self) -> str:
        """Return the hash by which a saved file names its graph. No proof rests on it."""
        order = sorted(range(len(self.labels)), key=self.labels.__getitem__)
        rank = sorted(range(len(order)), key=order.__getitem__)
        heads, values = [array("i") for _ in order], [array("d") for _ in order]
        for (u, v), c in zip(self.ends, self.similarity, strict=True):
            tail, head = (rank[u], rank[v]) if rank[u] < rank[v] else (rank[v], rank[u])
            heads[tail].append(head)
            values[tail].append(c)
        digest = hashlib.sha256(json.dumps(sorted(self.labels)).encode())
        digest.update(struct.pack(f"<{len(order)}q", *(self.weight[v] for v in order)))
        similarities = []
        for tail, own in enumerate(heads):
            value = dict(zip(own, values[tail], strict=True))
            rising, ends = sorted(own), [tail] * (2 * len(own))
            ends[1::2] = rising
            digest.update(struct.pack(f"<{len(ends)}q", *ends))
            similarities.append(struct.pack(f"<{len(own)}d", *map(value.get, rising)))
        digest.update(b"".join(similarities))
        return f"sha256:{digest.hexdigest()}"

    def leaf_class(self, name: str) -> dict[str, Any]:
        """Return a built-in class whole, with this instance's own pairs or distances."""
        if len(names := re.split(r"\+(?=[a-z])", name)) > 1:
            parts = list(map(self.leaf_class, names))
            single = "singletons" in names
            return {"kind": "singletons"} if single else {"kind": "joined", "parts": parts}
        kind, colon, limit = name.partition(":")
        labels = self.labels
        if name in ("singletons", "trees"):
            return {"kind": kind}
        if name == "multicut" and self.pairs is not None:
            return {"kind": kind, "pairs": [[labels[u], labels[v]] for u, v in self.pairs]}
        if kind not in ("size", "diameter") or not colon:
            raise ValueError(f"{name!r:.40} does not say all about a leaf class")
        found: dict[str, Any] = {"kind": kind, "limit": (int if limit.isdigit() else float)(limit)}
        if kind == "size":
            return found
        found["metric"] = metric = self.metric["kind"] if self.metric else "hops"
        if self.metric and metric == "lengths":
            rows = zip(self.ends, self.metric["values"], strict=True)
            found[metric] = [[labels[u], labels[v], length] for (u, v), length in rows]
        elif self.metric:
            found |= {"vertices": list(labels), metric: self.metric["values"]}
        return found


def graph_of(name: str, document: Mapping[str, Any]) -> Graph:
    """Return the graph of a saved instance, which must be simple."""
    if document.get("kind") != "instance":
        raise Unreadable(f"{name} is not a saved instance: write one with hcf export")
    require_version(name, document, 2)
    try:
        labels, weight = [str(label) for label in document["vertices"]], document["weights"]
        ends, similarity = [sorted(edge) for edge in document["edges"]], document["similarities"]
        pairs, n = document["pairs"], len(labels)
        rules = {
            "its names must differ": 0 < n == len(set(labels)),
            "each vertex needs a positive integer weight": len(weight) == n
            and all(type(w) is int and 0 < w < 2**53 for w in weight),
            "each edge and pair must join two of its vertices": all(
                type(u) is type(v) is int and 0 <= u < v < n
                for u, v in ends + [sorted(pair) for pair in pairs or ()]
            ),
            "no edge may be listed twice": len(ends) == len(set(map(tuple, ends))),
            "each edge needs a similarity of at least 0": len(similarity) == len(ends)
            and all(type(c) in (int, float) and 0 <= c < math.inf for c in similarity),
            "no similarity may be an integer that a float would round": all(
                c <= 2**53 or survives_as_float(c) for c in similarity if type(c) is int
            ),
        }
        for rule in (rule for rule, holds in rules.items() if not holds):
            raise ValueError(rule)
        own = document["metric"], pairs, document.get("constraints")
        return Graph(labels, weight, ends, [c + 0.0 for c in similarity], *own)
    except (KeyError, OverflowError, TypeError, ValueError) as error:
        raise Unreadable(f"{name} is damaged: {error!r:.200}") from error
