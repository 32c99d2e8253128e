"""The triplets and groups that a file assumes, and whether a tree obeys them."""

import hashlib
import itertools
import json
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

from .ancestors import lowest_common_in
from .rationals import require


class Assumptions:
    """A triplet (a, b, c) asks for a node with a and b but not c, and a group for itself as a node.

    `saved` is the "constraints" of a file, or None. `vertex` gives the number of a name.
    """

    def __init__(self, saved: Mapping[str, Any] | None, vertex: Callable[[object], int]) -> None:
        saved = {"triplets": [], "groups": []} if saved is None else saved
        require(saved.keys() == {"triplets", "groups"}, "constraints are triplets and groups")
        lists = [*saved.values(), *saved["triplets"], *saved["groups"]]
        require(all(type(each) is list for each in lists), "constraints must be lists of names")
        rows = [list(map(vertex, names)) for names in saved["triplets"]]
        require(all(len(set(row)) == 3 for row in rows), "a triplet needs three vertices")
        self.triplets = sorted({(min(a, b), max(a, b), c) for a, b, c in rows})
        self.groups = sorted({tuple(sorted(set(map(vertex, names)))) for names in saved["groups"]})
        require(all(self.groups), "a group is empty")
        #: The vertices that share no leaf.
        self.alone = {group[0] for group in self.groups if len(group) == 1}

    def __bool__(self) -> bool:
        return bool(self.triplets or self.groups)

    def same(self, other: "Assumptions") -> bool:
        """Do both ask for the same nodes?"""
        return (self.triplets, self.groups) == (other.triplets, other.groups)

    def __str__(self) -> str:
        counts = (len(self.triplets), "triplet"), (len(self.groups), "group")
        words = [f"{count:,} {word}{'s' if count > 1 else ''}" for count, word in counts if count]
        return " and ".join(words) or "no constraints"

    def digest(self, labels: Sequence[str]) -> str:
        """Return the hash that they add to the graph's fingerprint. No proof rests on it."""
        triplets = [[*sorted((labels[a], labels[b])), labels[c]] for a, b, c in self.triplets]
        groups = [sorted(labels[v] for v in group) for group in self.groups]
        text = json.dumps({"triplets": sorted(triplets), "groups": sorted(groups)})
        return hashlib.sha256(text.encode()).hexdigest()

    def resolved(self, n: int) -> Iterator[tuple[int, int, int]]:
        """Yield vertices a, b and c such that some node holds a and b but not c."""
        yield from self.triplets
        done: set[tuple[int, int]] = set()
        for group in sorted(self.groups, key=len):
            outside = set(range(n)).difference(group)
            for a, b in itertools.combinations(group, 2):
                if (a, b) not in done:  # a smaller group has more vertices outside it
                    done.add((a, b))
                    yield from ((a, b, c) for c in outside)

    def check(
        self, labels: Sequence[str], nodes: Sequence[Mapping[str, Any]], leaf: Mapping[int, int]
    ) -> None:
        """Raise `Rejected` unless a saved tree obeys. Vertex v lies in the node `leaf[v]`."""
        size, lowest = [0] * len(nodes), lowest_common_in(nodes)
        for k in leaf.values():
            size[k] += 1
        for k in reversed(range(1, len(nodes))):
            size[nodes[k]["parent"]] += size[k]
        for a, b, c in self.triplets:
            require(
                size[lowest(leaf[a], leaf[b])] < size[lowest(leaf[a], leaf[c])],
                f"no node holds {labels[a]!r} and {labels[b]!r} without {labels[c]!r}",
            )
        for group in self.groups:
            require(
                max(size[lowest(leaf[group[0]], leaf[v])] for v in group) == len(group),
                f"the group of {len(group)} with {labels[group[0]]!r} is not a node",
            )
