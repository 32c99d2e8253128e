"""What a leaf class must supply, and the classes that are made of functions and of other classes.

Other code sees classes only through this file.
"""

from __future__ import annotations

import functools
import inspect
import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Sequence
from typing import Any, cast

import numpy as np

from hcf_models.arrays import Bools, Floats, Ints
from hcf_models.checker.problem import MAX_PARTS
from hcf_models.leaves.derived import Obstructions, greedy_cut
from hcf_models.leaves.descriptions import Covers as Covers
from hcf_models.leaves.descriptions import Structure as Structure
from hcf_models.leaves.membership import MEMO, as_graph, memo, watched
from hcf_models.leaves.names import CHOICES
from hcf_models.problem.components import Component
from hcf_models.problem.instance import Instance
from hcf_models.support.errors import InputError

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
    "restricted": _DEFINING,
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

    def restricted(self, component: Component) -> LeafClass | None:
        """Return the same class for `component.graph`. With None, the graph is solved whole."""
        return None

    def to_json(self, instance: Instance) -> dict[str, Any]:
        """Return the whole class as saved files hold it."""
        return {"kind": "custom", "name": self.name}

    def __and__(self, other: LeafClass | Callable[[Any], object]) -> LeafClass:
        """Return the class of the leaves that are in both."""
        return join(self, other)

    def __rand__(self, other: Callable[[Any], object]) -> LeafClass:
        return join(other, self)

    def __getstate__(self) -> object:
        state = super().__getstate__()
        return {k: v for k, v in state.items() if k != MEMO} if isinstance(state, dict) else state

    def __str__(self) -> str:
        return self.name

    def __repr__(self) -> str:
        return f"<leaf class {self.name}>"


class Predicate(LeafClass):
    """The connected graphs that a function accepts. `leaves=` wraps a bare function in this.

    The function gets a new networkx graph under the instance's names, with the similarities and
    the vertex weights as `weight`. If it accepts a graph, it must accept each connected subgraph.
    `name` is what results call the class, and is by default the function's own.
    """

    def __init__(self, predicate: Callable[[Any], object], name: str | None = None) -> None:
        self.predicate = predicate
        named = getattr(predicate, "func", predicate)
        self.name = name or str(getattr(named, "__name__", type(named).__name__)).strip("<>")

    def contains(self, instance: Instance, vertices: Ints, edges: Ints) -> Any:
        return self.predicate(as_graph(instance, vertices, edges))


class Joined(LeafClass):
    """The leaves that are in each of several built-in classes, with the cover rows of all."""

    def __init__(self, parts: Sequence[LeafClass]) -> None:
        self.parts = tuple(parts)
        self.name = "+".join(part.name for part in parts)

    def contains(self, instance: Instance, vertices: Ints, edges: Ints) -> bool:
        return all(part.contains(instance, vertices, edges) for part in self.parts)

    def separate(self, instance: Instance, x: Floats, y: Floats, tolerance: float) -> Covers:
        return Covers.shortest([part.separate(instance, x, y, tolerance) for part in self.parts], y)

    def round_flat(self, instance: Instance, edges: Ints, terminals: Ints, y: Floats) -> Ints:
        """Round for each class in turn, on the edges that those before it have left."""
        left = edges
        for part in self.parts:
            left = np.setdiff1d(left, part.round_flat(instance, left, terminals, y))
        return np.setdiff1d(edges, left)

    def factor(self, terminals: int) -> float:
        return sum(part.factor(terminals) for part in self.parts)

    @property
    def exact_separation(self) -> bool:
        return all(part.exact_separation for part in self.parts)

    def structure(self, instance: Instance) -> Structure:
        structures = [part.structure(instance) for part in self.parts]
        return functools.reduce(Structure.meet, cast(list[Structure], structures))

    def restricted(self, component: Component) -> LeafClass | None:
        parts = [part.restricted(component) for part in self.parts]
        return None if None in parts else Joined(cast(list[LeafClass], parts))

    def to_json(self, instance: Instance) -> dict[str, Any]:
        return {"kind": "joined", "parts": [part.to_json(instance) for part in self.parts]}


class JoinedPredicate(Predicate):
    """The leaves that are in each of several classes, of which one is a user's own."""

    def __init__(self, parts: Sequence[LeafClass]) -> None:
        self.parts = tuple(parts)
        self.name = "+".join(part.name for part in parts)

    def contains(self, instance: Instance, vertices: Ints, edges: Ints) -> bool:
        cheap_first = sorted(self.parts, key=_is_built_in, reverse=True)
        return all(part.contains(instance, vertices, edges) for part in cheap_first)


def join(*classes: object) -> LeafClass:
    """Return the class of the leaves that are in all of these classes or functions."""
    parts = [part for each in classes for part in parts_of(as_class(each))]
    if not 0 < len(parts) <= MAX_PARTS:
        raise InputError(f"a join takes up to {MAX_PARTS} leaf classes, not {len(parts)}")
    for part in parts:
        if len(parts) == 1 or (_is_built_in(part) and part.name == "singletons"):
            return part
    return Joined(parts) if all(map(_is_built_in, parts)) else JoinedPredicate(parts)


def parts_of(leaves: LeafClass) -> tuple[LeafClass, ...]:
    """Return the classes that a class joins, or else just that class."""
    return leaves.parts if isinstance(leaves, Joined | JoinedPredicate) else (leaves,)


def _is_built_in(leaves: LeafClass) -> bool:
    """Is it saved as a class that the checker knows? A subclass with other leaves is not."""
    author = _author(type(leaves), "to_json")
    return author is not LeafClass and author.__module__.startswith(f"{__package__}.")


def as_class(given: object, name: str | None = None) -> LeafClass:
    """Return the class that an object stands for. `name` is what a file calls it."""
    if isinstance(given, LeafClass):
        return given
    if inspect.isclass(given) and issubclass(given, LeafClass):
        try:
            return given()
        except TypeError as error:
            raise InputError(f"cannot make a {given.__name__}: {error}") from error
    if callable(given):
        return Predicate(given, name)
    if name is not None:
        raise InputError(f"{name} is neither a function nor a LeafClass, but {given!r:.60}")
    raise InputError(f"unknown leaf class {given!r:.60}: give a function, or choose {CHOICES}")


#: What `leaves=` takes: a class, a function from a networkx graph to a bool, or a string.
Leaves = LeafClass | type[LeafClass] | Callable[[Any], object] | str
