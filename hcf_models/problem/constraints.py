"""Prior knowledge: triplets and groups that a tree must obey."""

from __future__ import annotations

import hashlib
import json
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence, Set
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from hcf_models.arrays import Ints
from hcf_models.problem.consistency import small_conflict
from hcf_models.support.errors import InputError, listing

#: Rows of three names, of which the first two stay together longer than the third.
Triplets = Iterable[Iterable[Hashable]]
#: The names in each group, alone or under the group's own name.
Groups = Iterable[Iterable[Hashable]] | Mapping[Any, Iterable[Hashable]]

_MAX_LISTED, _MAX_MEMBERS = 12, 6


@dataclass(frozen=True, eq=False, repr=False)
class Constraints:
    """What some node of the tree must be. They never conflict, and are false if there are none.

    A row (a, b, c) of `triplets`, with a < b, asks for a node that holds a and b but not c. Each of
    `groups` asks for a node with exactly these vertices, which ascend. The constraints are numbered
    with the triplets first. Vertex v is called `labels[v]`.
    """

    labels: Sequence[str]
    triplets: Ints
    groups: tuple[Ints, ...]

    @classmethod
    def of(
        cls,
        labels: Sequence[str],
        index: Callable[[Hashable], int],
        triplets: Triplets,
        groups: Groups,
    ) -> Constraints:
        """Turn names into numbers by `index`. Constraints that no tree obeys raise `InputError`."""
        rows = []
        for names in _lists(
            triplets, "triplets must be a list of rows of three names", ordered=True
        ):
            numbers = list(map(index, names))
            if len(numbers) != 3 or len(set(numbers)) != 3:
                raise InputError(f"a triplet needs three different vertices, not {names!r:.100}")
            rows.append([*sorted(numbers[:2]), numbers[2]])
        listed = groups.values() if isinstance(groups, Mapping) else groups
        sets = {
            tuple(sorted(set(map(index, names))))
            for names in _lists(listed, "groups must be a list of lists of names")
        }
        if () in sets:
            raise InputError("a group needs at least one vertex")
        distinct = np.unique(np.array(rows, np.int64).reshape(-1, 3), axis=0)
        found = cls(labels, distinct, tuple(np.array(own, np.int64) for own in sorted(sets)))
        if conflict := small_conflict(found.links, found.owner):
            raise InputError(
                f"no tree obeys these {len(conflict)} constraints together:"
                f" {found.describe(conflict)}"
            )
        return found

    def __len__(self) -> int:
        return len(self.triplets) + len(self.groups)

    @cached_property
    def sizes(self) -> Ints:
        """The number of vertices in each group."""
        return np.array(list(map(len, self.groups)), np.int64)

    @cached_property
    def links(self) -> Ints:
        """Rows (a, b, c, 0) for the triplets, then (a, b, -1, size) for each b in a group.

        That a is the group's first vertex. `arrange` reads these rows.
        """
        members = np.concatenate((np.empty(0, np.int64), *self.groups))
        first = np.repeat(members[np.cumsum(self.sizes) - self.sizes], self.sizes)
        stars = first, members, np.full(len(members), -1), np.repeat(self.sizes, self.sizes)
        return np.vstack((np.pad(self.triplets, ((0, 0), (0, 1))), np.column_stack(stars)))

    @cached_property
    def owner(self) -> Ints:
        """For each link, the number of its constraint."""
        count = np.append(np.ones(len(self.triplets), np.int64), self.sizes)
        return np.repeat(np.arange(len(self)), count)

    @property
    def alone(self) -> Ints:
        """The vertices that are a group by themselves, and so share no leaf."""
        return np.array([group[0] for group in self.groups if len(group) == 1], np.int64)

    def resolved(self) -> Ints:
        """Return the distinct rows (a, b, c), a < b, where a node must hold a and b but not c.

        With `alone` they say all that the constraints do. Takes O(n^3) time and memory.
        """
        n = len(self.labels)
        outside = np.zeros((len(self.groups) + 1, n), np.bool_)
        smallest = np.full((n, n), -1)
        for k in np.argsort(-self.sizes).tolist():
            outside[k] = ~np.isin(np.arange(n), self.groups[k])
            smallest[np.ix_(self.groups[k], self.groups[k])] = k
        smallest[np.tril_indices(n)] = -1
        fixed = outside[smallest]
        fixed[*self.triplets.T] = True
        return np.ascontiguousarray(np.argwhere(fixed))

    def describe(self, numbers: Sequence[int]) -> str:
        """Name some of the constraints in one line."""

        def one(number: int) -> str:
            if number < len(self.triplets):
                a, b, c = (self.labels[v] for v in self.triplets[number])
                return f"the triplet ({a}, {b} | {c})"
            members = [self.labels[v] for v in self.groups[number - len(self.triplets)]]
            return f"the group {{{listing(members, _MAX_MEMBERS)}}}"

        return listing(list(map(one, numbers)), _MAX_LISTED)

    def to_json(self) -> dict[str, list[list[str]]]:
        """Return them as saved files hold them, which does not depend on the vertices' order."""
        labels = self.labels
        triplets = [[*sorted((labels[a], labels[b])), labels[c]] for a, b, c in self.triplets]
        groups = [sorted(labels[v] for v in group) for group in self.groups]
        return {"triplets": sorted(triplets), "groups": sorted(groups)}

    @cached_property
    def digest(self) -> str:
        """The hash that they add to an instance's fingerprint."""
        return hashlib.sha256(json.dumps(self.to_json()).encode()).hexdigest()

    def __str__(self) -> str:
        counts = {"triplet": len(self.triplets), "group": len(self.groups)}
        parts = [f"{k:,} {word}{'s' if k > 1 else ''}" for word, k in counts.items() if k]
        return " and ".join(parts) or "no constraints"

    def __repr__(self) -> str:
        return f"<Constraints: {self}>"


def _lists(rows: Any, wanted: str, *, ordered: bool = False) -> list[list[Hashable]]:
    """Refuse text where names belong, because it would be read letter by letter."""
    if hasattr(rows, "columns") and hasattr(rows, "to_numpy"):  # a frame iterates over its titles
        rows = rows.to_numpy()
    if not isinstance(rows, Iterable) or isinstance(rows, str | bytes):
        raise InputError(f"{wanted}, not {rows!r:.60}")
    listed = list(rows)
    for row in listed:
        unordered = ordered and isinstance(row, Set | Mapping)
        if not isinstance(row, Iterable) or isinstance(row, str | bytes) or unordered:
            raise InputError(f"{wanted}, but one is {row!r:.60}")
    return [list(row) for row in listed]
