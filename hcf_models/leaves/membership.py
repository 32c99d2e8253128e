"""Asks a user's own test of membership, and catches it failing or contradicting itself."""

from __future__ import annotations

import random
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from functools import wraps
from typing import TYPE_CHECKING, Any, Protocol

import numpy as np

from hcf_models.arrays import Ints
from hcf_models.problem.instance import Instance
from hcf_models.support.errors import HcfError, InputError, listing, printable

if TYPE_CHECKING:
    import networkx as nx

Contains = Callable[[Any, Instance, Ints, Ints], bool]

#: Each subgraph that a class accepts is compared with so many that it rejected last.
_REMEMBERED = 24
#: A spot check follows so many chains of subgraphs, unless it takes longer than the seconds.
_CHAINS, _CHECK_SECONDS = 48, 1.0
_CHAIN_VERTICES, _CHAIN_LINKS = 9, 24
_MAX_NAMED = 12
#: The attribute that holds `memo`. It is never pickled, and each call of hcf starts without it.
MEMO = "_hcf_memo"


class Test(Protocol):
    """The part of a leaf class from which all else can be derived."""

    name: str

    def contains(self, instance: Instance, vertices: Ints, edges: Ints) -> bool: ...


class LeafClassError(InputError):
    """A user's own class failed on `subgraph`, or rejects it inside a graph that it accepts."""

    subgraph: nx.Graph[Any]


def memo(leaves: Test, instance: Instance) -> dict[str, Any]:
    """Return a place for what is learnt about a class on its latest instance."""
    kept = vars(leaves).get(MEMO)
    if kept is None or kept[0] is not instance:
        kept = vars(leaves)[MEMO] = instance, {}
    notes: dict[str, Any] = kept[1]
    return notes


def as_graph(instance: Instance, vertices: Ints, edges: Ints) -> nx.Graph[Any]:
    """Return a subgraph under the instance's names, with `weight` on its vertices and edges."""
    import networkx as nx

    graph: nx.Graph[Any] = nx.Graph()
    names = instance.names
    for v, weight in zip(vertices.tolist(), instance.weight[vertices].tolist(), strict=True):
        graph.add_node(names[v], weight=weight)
    ends, similarity = instance.edges[edges].tolist(), instance.similarity[edges].tolist()
    for (u, v), weight in zip(ends, similarity, strict=True):
        graph.add_edge(names[u], names[v], weight=weight)
    return graph


def holds(leaves: Test, instance: Instance, edges: Iterable[int]) -> bool:
    """Is the connected subgraph that these edges form in the class?"""
    numbers = np.array(sorted(edges), np.int64)
    return bool(leaves.contains(instance, np.unique(instance.edges[numbers]), numbers))


def watched(contains: Contains) -> Contains:
    """Wrap a `contains` so that its faults become errors that show the subgraph."""

    @wraps(contains)
    def checked(leaves: Test, instance: Instance, vertices: Ints, edges: Ints) -> bool:
        if type(leaves).contains is not checked:  # a subclass asks its parent, another class
            return contains(leaves, instance, vertices, edges)
        if not len(edges):
            return True
        vertices, edges = np.asarray(vertices, np.int64), np.asarray(edges, np.int64)
        try:
            answer: object = contains(leaves, instance, vertices, edges)
        except (HcfError, MemoryError):
            raise
        except Exception as error:
            fault = f"raised {type(error).__name__} ({printable(str(error)):.200}) on"
            raise _error(leaves, instance, vertices, edges, fault) from error
        if not isinstance(answer, int | np.integer | np.bool_) or answer not in (0, 1):
            fault = f"must answer True or False, but gave {printable(repr(answer)):.60} for"
            raise _error(leaves, instance, vertices, edges, fault)
        rejected = memo(leaves, instance).setdefault("rejected", deque(maxlen=_REMEMBERED))
        own = frozenset(edges.tolist())
        if not answer:
            rejected.append(own)
        elif inner := next(filter(own.issuperset, tuple(rejected)), None):
            part = np.array(sorted(inner))
            raise _not_closed(leaves, instance, edges, np.unique(instance.edges[part]), part)
        return bool(answer)

    return checked


def spot_check(leaves: Test, instance: Instance) -> None:
    """Try the class on growing chains of subgraphs, so that most faults show before any work.

    `watched` raises when a link is accepted after an earlier one was rejected.
    """
    if not instance.m:
        return
    chance, deadline = random.Random(0), time.monotonic() + _CHECK_SECONDS
    for attempt in range(_CHAINS):
        size = 3 + attempt % (_CHAIN_VERTICES - 2) if attempt % 12 else 5 * _CHAIN_VERTICES
        chain = list(_chain(instance, size, chance))
        lengths = range(1, len(chain) + 1)
        for length in sorted(chance.sample(lengths, min(len(chain), _CHAIN_LINKS))):
            if holds(leaves, instance, chain[:length]) and length == 1:
                _check_ends(leaves, instance, np.array(chain[:1]))
            if time.monotonic() > deadline:
                return


def _chain(instance: Instance, size: int, chance: random.Random) -> Iterator[int]:
    """Yield the edges among `size` vertices in a random order whose prefixes are connected."""
    start, neighbour, edge = instance.adjacency
    first = int(instance.edges[chance.randrange(instance.m), 0])
    reached, used = {first}, set[int]()
    arcs = list(range(start[first], start[first + 1]))
    while arcs:
        arc = arcs.pop(chance.randrange(len(arcs)))
        v, e = int(neighbour[arc]), int(edge[arc])
        if v not in reached and len(reached) < size:
            reached.add(v)
            arcs += range(start[v], start[v + 1])
        if v in reached and e not in used:
            used.add(e)
            yield e


def _check_ends(leaves: Test, instance: Instance, edge: Ints) -> None:
    """The ends of an accepted edge must be accepted too. Elsewhere no test sees a lone vertex."""
    unwatched = getattr(type(leaves).contains, "__wrapped__", type(leaves).contains)
    for vertex in instance.edges[edge].reshape(2, 1):
        try:
            accepted = unwatched(leaves, instance, vertex, edge[:0])
        except Exception:  # such as the least of no edges: it need not be defined there
            continue
        if not accepted:
            raise _not_closed(leaves, instance, edge, vertex, edge[:0])


def _not_closed(
    leaves: Test, instance: Instance, accepted: Ints, vertices: Ints, edges: Ints
) -> LeafClassError:
    whole = _describe(instance, np.unique(instance.edges[accepted]), accepted)
    fault = f"is not closed under connected subgraphs: it accepts {whole}, but rejects"
    return _error(leaves, instance, vertices, edges, fault)


def _error(
    leaves: Test, instance: Instance, vertices: Ints, edges: Ints, fault: str
) -> LeafClassError:
    subject = _describe(instance, vertices, edges)
    error = LeafClassError(f"the leaf class {printable(leaves.name)} {fault} {subject}")
    error.subgraph = as_graph(instance, vertices, edges)
    return error


def _describe(instance: Instance, vertices: Ints, edges: Ints) -> str:
    if not len(edges):
        return f"the vertex {printable(instance.labels[vertices[0]])}"
    pairs = [f"{instance.labels[u]}-{instance.labels[v]}" for u, v in instance.edges[edges]]
    return f"the subgraph with the edge{'s' * (len(edges) > 1)} {listing(pairs, _MAX_NAMED)}"
