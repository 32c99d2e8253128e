"""The rows that a proof may use, and how it lists them.

Make a tree binary above its leaves. Each of these variables is then 1 if its sentence is true,
and 0 if not:

    r abc   some node holds a and b but not c
    s abc   one leaf holds a, b and c
    l ab    one leaf holds a and b
    k ab    a leaf keeps the edge ab
    q abc   the leaf of c keeps the edge ab
"""

import base64
import functools
import itertools
import operator
import re
import struct
import zlib
from collections.abc import Iterator, Sequence
from typing import Any

from ..problem import Rejected, require

#: For any distinct vertices, the sum on the left is at most the sum on the right.
FAMILIES = {
    # The lowest node above a and b misses c. It misses d too, or holds it.
    "nesting": ("r abc", "r abd + r adc"),
    "leaf_pair": ("s abc", "l ab"),
    # The leaf of a and b holds c, or misses it.
    "leaf_third": ("l ab", "s abc + r abc"),
    # The leaf of a and b holds both c and d, or at most one.
    "leaf_fourth": ("s abc + s abd", "l ab + s acd"),
    "kept_pair": ("k ab", "l ab"),
    # q is the product of k and s.
    "kept_edge": ("q abc", "k ab"),
    "kept_leaf": ("q abc", "s abc"),
    "kept_third": ("k ab + s abc", "l ab + q abc"),
    # If both terms on the left are 1, all four vertices share a leaf.
    "kept_fourth": ("q abc + q abd", "k ab + s acd"),
    "kept_corner": ("q bca + q bda", "l ab + s acd"),
    # No leaf keeps a triangle. Only leaves without cycles have the variables k and q.
    "no_triangle": ("q abc + q acb + q bca", "s abc + s abc"),
}
#: The most rows in one packed block.
BLOCK = 2**20
#: The bits of a vertex in a key, unless its block says otherwise.
VERTEX_BITS = 9

#: A sign, the name of a variable, and the letters of its vertices.
Written = tuple[int, str, str]
#: A coefficient and a variable, whose third vertex is 0 if it has only two.
Term = tuple[int, str, int, int, int]
#: Sets of letters: nodes, leaves or edges.
Sets = list[frozenset[str]]


def family_terms(family: Any) -> tuple[list[Written], int]:
    """Return the terms of "left - right <= most", and that most.

    A family is one of `FAMILIES`, or a cut that the proof states as [left, right, most]. Neither
    is believed: both are tried on every small tree.
    """
    if isinstance(family, str):
        require(family in FAMILIES, f"there is no family of rows called {family!r:.40}")
        (left, right), most = FAMILIES[family], 0
    else:
        left, right, most = family
        plain = re.fullmatch(r"(([rs] [a-e]{3}|l [a-e]{2}) \+ ){2,20}", f"{left} + {right} + ")
        require(plain and type(most) is int, "a cut is not written as a row")
    require(most >= _greatest(left, right), f"some tree breaks the cut {left} <= {right} + {most}")
    return _terms(left, right), most


def _terms(left: str, right: str) -> list[Written]:
    sides = ((1, left), (-1, right))
    terms = [(sign, term.split()) for sign, side in sides for term in side.split("+")]
    require(all(len(set(own)) == len(own) for _, (_, own) in terms), "a term has a vertex twice")
    return [(sign, name, own) for sign, (name, own) in terms]


@functools.lru_cache(maxsize=2**14)
def _greatest(left: str, right: str) -> int:
    """Return the most by which the left side passes the right in any tree.

    A tree restricted to the row's few vertices is a tree on them, so those are all tried.
    """
    terms, found = _terms(left, right), []
    vertices = frozenset(letter for *_, own in terms for letter in own)
    keeps = any(name in "kq" for _, name, _ in terms)
    for nodes, leaves in _trees(vertices):
        for kept in _forests(leaves) if keeps else [[]]:
            found.append(sum(z * _value(name, own, nodes, leaves, kept) for z, name, own in terms))
    return max(found)


def _value(name: str, own: str, nodes: Sets, leaves: Sets, kept: Sets) -> bool:
    """Return the value of a variable in a tree whose leaves keep some edges."""
    if name == "r":
        return any({*own[:2]} <= node and own[2] not in node for node in nodes)
    shared = any({*own} <= leaf for leaf in leaves)
    return shared and (name in "sl" or frozenset(own[:2]) in kept)


def _forests(leaves: Sets) -> Iterator[Sets]:
    """Yield every set of edges within the leaves that has no cycle."""
    edges = [frozenset(pair) for leaf in leaves for pair in itertools.combinations(leaf, 2)]
    for size in range(len(edges) + 1):
        for kept in itertools.combinations(edges, size):
            # Edges hold a cycle if and only if some of them are as many as their ends.
            parts = (z for k in range(3, size + 1) for z in itertools.combinations(kept, k))
            if all(len(part) < len(frozenset().union(*part)) for part in parts):
                yield list(kept)


def _trees(members: frozenset[str]) -> Iterator[tuple[Sets, Sets]]:
    """Yield the nodes and the leaves of every tree that is binary above its leaves."""
    yield [members], [members]
    for size in range(1, len(members)):
        for side in map(frozenset, itertools.combinations(sorted(members)[1:], size)):
            for one, other in itertools.product(_trees(side), _trees(members - side)):
                yield [members, *one[0], *other[0]], one[1] + other[1]


def vertices_of(
    terms: Sequence[Written], keys: Sequence[int], bits: Any, n: int
) -> dict[str, list[int]]:
    """Return the vertex for which each letter stands in every row.

    A key holds the vertices of its row in so many bits each, with a as the highest.
    """
    require(type(bits) is int and 0 < bits <= 12, "a vertex must have 1 to 12 bits")
    letters = sorted({letter for *_, own in terms for letter in own})
    shifts = {letter: bits * place for place, letter in enumerate(reversed(letters))}
    mask = 2**bits - 1
    digits = {letter: [key >> shift & mask for key in keys] for letter, shift in shifts.items()}
    require(max(map(max, digits.values())) < n, "a row names a vertex that is not listed")
    for one, other in itertools.combinations(digits.values(), 2):
        require(not any(map(operator.eq, one, other)), "a row names a vertex twice")
    return digits


def sum_terms(
    family: str, vertices: Sequence[int], weight: Sequence[int], capacity: int | None
) -> tuple[list[Term], int]:
    """Return the terms of a row that sums over many vertices, and the most that they add up to."""
    n = len(weight)
    require(all(type(v) is int and 0 <= v < n for v in vertices), "a row names no vertex")
    require(len(set(vertices)) == len(vertices), "a row names a vertex twice")
    if family == "forest":
        # The leaf of c keeps no more edges among c and the others than it has of those others.
        c, *others = vertices
        terms = [(1, "q", a, b, c) for a, b in itertools.combinations(others, 2)]
        return terms + [(z, name, a, c, 0) for a in others for z, name in ((1, "k"), (-1, "l"))], 0
    if family == "all_kept" and vertices:
        # Within any set, all leaves together keep a forest.
        terms = [(1, "k", a, b, 0) for a, b in itertools.combinations(vertices, 2)]
        return terms, len(vertices) - 1
    if capacity is not None:
        # All else in a leaf with these vertices must fit in the room that they leave.
        room = max(capacity - sum(weight[v] for v in vertices), 0)
        others = [v for v in range(n) if v not in vertices]
        if family == "capacity":
            (a,) = vertices
            return [(weight[b], "l", a, b, 0) for b in others], room
        if family == "capacity_pair":
            a, b = vertices
            return [(weight[c], "s", a, b, c) for c in others] + [(-room, "l", a, b, 0)], 0
    raise Rejected(f"this leaf class has no family of rows called {family!r:.40}")


def unpack(text: str, count: Any) -> Sequence[int]:
    """Read integers of 1 to 8 bytes: all their lowest bytes come first, then the next ones."""
    require(type(count) is int and 0 < count <= BLOCK, f"a block must hold 1 to {BLOCK:,} rows")
    stream = zlib.decompressobj()
    try:
        planes = stream.decompress(base64.b64decode(text, validate=True), 8 * count + 1)
    except zlib.error as error:
        raise Rejected(f"a block of rows is damaged: {error}") from error
    width, over = divmod(len(planes), count)
    require(stream.eof and 0 < width <= 8 and not over, "a block of rows has the wrong length")
    packed = bytearray(8 * count)
    for byte in range(width):
        packed[byte::8] = planes[byte * count : (byte + 1) * count]
    return struct.unpack(f"<{count}Q", packed)
