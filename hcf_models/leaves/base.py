"""What a leaf class must supply. Other code sees classes only through this file."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from hcf_models.arrays import Bools, Floats, Ints, offsets
from hcf_models.leaves.derived import Obstructions, greedy_cut
from hcf_models.leaves.membership import MEMO, memo, watched
from hcf_models.problem.instance import Instance


class Covers(NamedTuple):
    """Cover rows: the sum of y over `edges[start[i]:start[i + 1]]` is at least x[terminal[i]]."""

    terminal: Ints
    start: Ints
    edges: Ints

    @classmethod
    def of(cls, rows: Iterable[tuple[int, Sequence[int]]]) -> Covers:
        """Pack pairs of a terminal and its edge numbers."""
        listed = list(rows)
        return cls(
            np.array([v for v, _ in listed], np.int64),
            np.cumsum([0, *(len(edges) for _, edges in listed)], dtype=np.int64),
            np.array([e for _, edges in listed for e in edges], np.int64),
        )

    @classmethod
    def collect(cls, n: int, terminals: Ints, fill: Callable[[Ints, Ints, Ints], None]) -> Covers:
        """Gather at most one row, of at most n edges, for each terminal.

        `fill(terminals, sizes, edges)` writes the rows one after another into `edges`, and their
        lengths into `sizes`, which starts at zero. It is called in batches, to bound the memory.
        """
        sizes, found = np.zeros(len(terminals), np.int64), [np.empty(0, np.int64)]
        batch = max(2**20 // n, 1)
        for first in range(0, len(terminals), batch):
            some = slice(first, first + batch)
            edges = np.empty(n * len(terminals[some]), np.int64)
            fill(terminals[some], sizes[some], edges)
            found.append(edges[: sizes[some].sum()].copy())
        start = np.append(0, np.cumsum(sizes[sizes > 0]))
        return cls(terminals[sizes > 0], start, np.concatenate(found))


class Structure(NamedTuple):
    """A class in the terms that compiled methods understand.

    A connected subgraph is a leaf when every two of its vertices may share one and, if `acyclic`,
    it has no cycle. Vertex v is listed with `other[start[v]:start[v + 1]]`, ascending and without
    v itself. Listed pairs are the only ones allowed if `allowed`, else the only ones forbidden.
    With a `capacity`, a leaf of two or more vertices also weighs at most that.
    """

    acyclic: bool
    allowed: bool
    start: Ints
    other: Ints
    capacity: int | None = None

    @classmethod
    def of(
        cls,
        n: int,
        pairs: Ints | None = None,
        *,
        acyclic: bool = False,
        allowed: bool = False,
        capacity: int | None = None,
    ) -> Structure:
        """Build a structure from distinct rows u < v."""
        rows = np.empty((0, 2), np.int64) if pairs is None else pairs
        keys = np.sort(np.concatenate((rows[:, 0] * n + rows[:, 1], rows[:, 1] * n + rows[:, 0])))
        return cls(acyclic, allowed, offsets(keys // n, n), keys % n, capacity)

    def pairs(self) -> Ints:
        """Return the listed pairs as rows u < v."""
        tails = np.repeat(np.arange(len(self.start) - 1), np.diff(self.start))
        return np.column_stack((tails, self.other))[tails < self.other]

    def restrict(self, vertices: Ints) -> Structure:
        """Return the structure of `Instance.subgraph(vertices)`, with distances unchanged."""
        number = np.full(len(self.start) - 1, -1, np.int64)
        number[vertices] = np.arange(len(vertices))
        pairs = number[self.pairs()]
        inside = pairs[(pairs >= 0).all(axis=1)]
        return Structure.of(
            len(vertices),
            inside,
            acyclic=self.acyclic,
            allowed=self.allowed,
            capacity=self.capacity,
        )

    def conflicts(self) -> Bools:
        """Return the dense matrix of pairs that may not share a leaf. For small graphs only."""
        n = len(self.start) - 1
        matrix = np.full((n, n), self.allowed)
        matrix[np.repeat(np.arange(n), np.diff(self.start)), self.other] = not self.allowed
        np.fill_diagonal(matrix, False)
        return matrix


#: The methods that say what a leaf is. A class of pairs may say it by either of the last two.
_DEFINING = ("contains", "list_pairs", "structure")
#: Each attribute of a class, and those which it must have been written for.
_DERIVED_FROM = {
    "separate": ("contains",),
    "unfinished": ("contains",),
    "exact_separation": ("contains",),
    "round_flat": ("contains",),
    "factor": ("contains",),
    "fixed_terminals": ("contains",),
    "structure": ("contains",),
    "to_json": (*_DEFINING, "name"),
    "name": _DEFINING,
}


def _author(cls: type, attribute: str) -> type:
    """Return the class from which `cls` has an attribute, or `object` if it has none."""
    return next((each for each in cls.__mro__ if attribute in vars(each)), object)


def _outdated(cls: type, derived: str, sources: Iterable[str]) -> bool:
    """Does `cls` inherit an attribute from a parent whose leaves are defined otherwise?"""
    author = _author(cls, derived)
    if (
        author is cls
        or not issubclass(author, LeafClass)
        or _author(author, "contains") is LeafClass
    ):
        return False
    return any(_author(cls, source) is not _author(author, source) for source in sources)


class LeafClass(ABC):
    """A class F of connected graphs that holds single vertices and is closed under subgraphs.

    A subclass needs only `contains`. Cover separation and flat rounding are derived from it,
    unless the subclass knows better ones. Vertices and edges are passed by their numbers in the
    instance, and x and y hold one value for each of them.

    A subclass that says anew what a leaf is inherits nothing that was written for its parent's
    leaves: it is a user's own class, even if the parent is built in.
    """

    #: What results and messages call the class.
    name: str = "custom"

    def __init_subclass__(cls, **keywords: Any) -> None:
        super().__init_subclass__(**keywords)
        for derived, sources in _DERIVED_FROM.items():
            if _outdated(cls, derived, sources):
                own = cls.__name__ if derived == "name" else vars(LeafClass)[derived]
                setattr(cls, derived, own)
        inherited = issubclass(_author(cls, "contains"), LeafClass) and "contains" not in vars(cls)
        if cls.separate is LeafClass.separate and not inherited:
            cls.contains = watched(cls.contains)  # type: ignore[assignment, method-assign]
            if cls.name == LeafClass.name:
                cls.name = cls.__name__

    @abstractmethod
    def contains(self, instance: Instance, vertices: Ints, edges: Ints) -> bool:
        """Is the connected subgraph with these vertices and edges in the class?"""

    def separate(self, instance: Instance, x: Floats, y: Floats, tolerance: float) -> Covers:
        """Return a most violated cover row for each vertex that has one.

        A row of v is violated if its sum of y is below x[v] - tolerance. The cut edges meet every
        row of every vertex of a component exactly when that component is in the class. The
        default looks for minimal subgraphs outside the class. It is exact when y is integral, and
        may miss rows otherwise.
        """
        notes = memo(self, instance)
        if "obstructions" not in notes:
            notes["obstructions"] = Obstructions(self, instance)
        return Covers.of(notes["obstructions"].rows(x, y, tolerance))

    def round_flat(self, instance: Instance, edges: Ints, terminals: Ints, y: Floats) -> Ints:
        """Return those of `edges` to delete so that no cover row of a terminal is left uncut.

        Edges that are not listed are deleted already. y meets the terminals' rows with x = 1. The
        default keeps edges from the least y up, while each terminal's component is in the class.
        """
        return greedy_cut(self, instance, edges, terminals, y)

    @property
    def exact_separation(self) -> bool:
        """Whether `separate` finds a violated row whenever there is one, at fractional points."""
        return type(self).separate is not LeafClass.separate

    @property
    def caveats(self) -> tuple[str, ...]:
        """The guarantees that do not hold for this class, a sentence for each."""
        doubts = {
            "hcf can only sample whether the class is closed under connected subgraphs, and every"
            " bound assumes that it is": type(self).separate is LeafClass.separate,
            "cover rows are found by a heuristic at fractional points, so an LP bound is valid but"
            " may be below the LP's value": not self.exact_separation,
            "the rounding gives a valid tree, but has no approximation factor": math.isinf(
                self.factor(1)
            ),
        }
        return tuple(sentence for sentence, applies in doubts.items() if applies)

    def unfinished(self, instance: Instance, v: int, deleted: Floats) -> bool:
        """Has v a cover row with no deleted edge? `deleted` holds 1 or 0 for each edge."""
        x = np.zeros(instance.n)
        x[v] = 1.0
        return len(self.separate(instance, x, deleted, 0.5).terminal) > 0

    def factor(self, terminals: int) -> float:
        """Return alpha: `round_flat` costs at most alpha times y. Infinity promises nothing."""
        return math.inf

    def fixed_terminals(self, instance: Instance, level: int) -> Bools | None:
        """Return the values of x at a level if the class fixes them, or else None."""
        return None

    def structure(self, instance: Instance) -> Structure | None:
        """Describe the class to compiled methods. With None, plain ones run instead."""
        return None

    def to_json(self, instance: Instance) -> dict[str, Any]:
        """Return the whole class as saved files hold it."""
        return {"kind": "custom", "name": self.name}

    def __getstate__(self) -> object:
        state = super().__getstate__()
        return {k: v for k, v in state.items() if k != MEMO} if isinstance(state, dict) else state

    def __str__(self) -> str:
        return self.name

    def __repr__(self) -> str:
        return f"<leaf class {self.name}>"


#: What `leaves=` takes: a class, a function from a networkx graph to a bool, or a string.
Leaves = LeafClass | type[LeafClass] | Callable[[Any], object] | str
