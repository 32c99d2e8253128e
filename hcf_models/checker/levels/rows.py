"""Each kind of row, derived from its witness. Their proofs are in docs/theory/strong.md.

A rule takes the blocks, a block i and a witness. It returns a constant and terms whose sum is at
least zero in every clustering tree.
"""

import itertools
from collections import defaultdict
from collections.abc import Callable
from fractions import Fraction
from functools import partial
from typing import Any

from ..problem import Rejected, require
from .blocks import Blocks

#: Vertices or edges, each with its coefficient.
Pairs = list[tuple[int, int]]
#: A constant, and sums over the variables of one name in one block.
Row = tuple[int | Fraction, list[tuple[str, int, Pairs]]]


def tree(b: Blocks, root: Any, edges: Any, own: Callable[[int], int]) -> tuple[int, Pairs, Pairs]:
    """Check that each edge adds a vertex to a tree that begins as the root.

    Returns the sum of `own` over the tree, and its sum beyond each edge: paired with the edge, and
    paired with the edge's end that is nearer the root.
    """
    held, arcs = {b.vertex(root): own(root)}, []
    for e in b.edges(edges):
        tail, head = b.ends[e]
        if head in held:
            tail, head = head, tail
        if tail not in held or head in held:
            raise Rejected("the edges of a row are not a tree")
        held[head] = own(head)
        arcs.append((e, tail, head))
    for _, tail, head in reversed(arcs):
        held[tail] += held[head]
    by_edge = [(e, held[head]) for e, _, head in arcs]
    return held[root], by_edge, [(tail, held[head]) for _, tail, head in arcs]


def vertex_set(b: Blocks, vertices: Any) -> set[int]:
    """Check a list of distinct vertices."""
    members = {b.vertex(v) for v in vertices}
    require(len(members) == len(vertices), "a row lists a vertex twice")
    return members


def end_of(b: Blocks, e: Any, v: Any) -> None:
    """Check that v is an end of e."""
    require(b.vertex(v) in b.ends[b.edge(e)], "a row names a vertex that is not on its edge")


def negated(pairs: Pairs) -> Pairs:
    return [(j, -a) for j, a in pairs]


def layer(b: Blocks, i: int, x: Pairs, f: Pairs) -> Row:
    """The sum over x less the sum over f, in block i less the same in the next block."""
    terms = [("x", i, x), ("f", i, negated(f)), ("x", i + 1, negated(x)), ("f", i + 1, f)]
    return 0, terms if i + 1 < len(b.top) else terms[:2]


def refine(name: str, b: Blocks, i: int, j: Any) -> Row:
    j = b.vertex(j) if name == "x" else b.edge(j)
    return 0, [(name, b.block(i - 1), [(j, 1)]), (name, i, [(j, -1)])]


def cover(b: Blocks, i: int, v: Any, edges: Any) -> Row:
    """The edges form a subgraph that holds v and that no leaf can contain."""
    if not forbidden_walk(b, v, edges):
        require(b.capacity is not None, "a cover row is not a cycle or path that the class forbids")
        total, _, _ = tree(b, v, edges, b.weight.__getitem__)
        heavy = b.capacity is not None and total > b.capacity
        require(heavy, "a cover row is not a tree that outweighs the limit")
    return 0, [("y", i, [(e, 1) for e in edges]), ("x", i, [(v, -1)])]


def forbidden_walk(b: Blocks, v: Any, edges: Any) -> bool:
    """Do the edges, in any order, form a forbidden cycle through v, or a path to one apart?"""
    incident = defaultdict(list)
    for e in b.edges(edges):
        for end in b.ends[e]:
            incident[end].append(e)
    left, at = set(edges), b.vertex(v)
    require(0 < len(left) == len(edges), "a cover row has no edge, or lists one twice")
    while incident[at]:
        if (e := incident[at].pop()) in left:
            left.remove(e)
            at = sum(b.ends[e]) - at
    return not left and (b.acyclic if at == v else b.apart(v, at))


def spreading(b: Blocks, i: int, v: Any, edges: Any) -> Row:
    total, beyond, _ = tree(b, v, edges, b.weight.__getitem__)
    return b.top[i] - total, [("y", i, beyond), ("x", i, [(v, total - b.top[i])])]


def spreading_mean(b: Blocks, i: int, v: Any, edges: Any) -> Row:
    total, beyond, _ = tree(b, v, edges, b.weight.__getitem__)
    return b.mean[i] - total, [("y", i, beyond), ("x", i, [(v, total - b.low[i])])]


def cut_or_kept(b: Blocks, i: int, e: Any, v: Any) -> Row:
    end_of(b, e, v)
    return 0, [("y", i, [(e, 1)]), ("f", i, [(e, 1)]), ("x", i, [(v, -1)])]


def same_leaf(b: Blocks, i: int, e: Any, v: Any) -> Row:
    end_of(b, e, v)
    return layer(b, i, [(v, 1)], [(e, 1)])


def room(b: Blocks, i: int, v: Any) -> Row:
    return b.top[i], [("x", i, [(b.vertex(v), -b.top[i])]), ("z", i, [(v, -1)])]


def room_mean(b: Blocks, i: int, v: Any) -> Row:
    return b.low[i] + b.top[i], [("x", i, [(b.vertex(v), -2 * b.low[i])]), ("z", i, [(v, -2)])]


def reach(b: Blocks, i: int, v: Any, edges: Any) -> Row:
    total, beyond, at_tails = tree(b, v, edges, b.weight.__getitem__)
    x = [(v, total), *negated(at_tails)]
    return -total, [("z", i, [(v, 1)]), ("y", i, beyond), ("f", i, beyond), ("x", i, x)]


def inner_edges(b: Blocks, members: set[int]) -> list[int]:
    """Return the edges within a set, in which a leaf keeps no cycle."""
    require(b.acyclic, "a forest row is given for a class that allows cycles")
    b.spend(sum(len(b.neighbours[v]) for v in members))
    return [e for v in members for u, e in b.neighbours[v] if u < v and u in members]


def forest(b: Blocks, i: int, root: Any, vertices: Any) -> Row:
    members = vertex_set(b, vertices)
    require(b.vertex(root) in members, "the root of a forest row is outside its set")
    kept = [(e, 1) for e in inner_edges(b, members)]
    return layer(b, i, [(v, 1) for v in members - {root}], kept)


def pieces(b: Blocks, i: int, vertices: Any) -> Row:
    members, cap = vertex_set(b, vertices), b.top[i + 1] if i + 1 < len(b.top) else b.top[i] + 1
    kept = [(e, cap) for e in inner_edges(b, members)]
    return layer(b, i, [(v, max(cap - b.weight[v], 0)) for v in members], kept)


def apart(b: Blocks, i: int, v: Any, edges: Any, vertices: Any) -> Row:
    members = vertex_set(b, vertices)
    count, beyond, at_tails = tree(b, v, edges, lambda u: int(u in members))
    require(count == len(members) > 0, "an apart row has no vertex, or one outside its tree")
    b.spend(count * count)
    pairs = itertools.combinations(members, 2)
    require(all(b.apart(*pair) for pair in pairs), "two vertices of an apart row may share a leaf")
    x, f = ([(j, min(a, count - 1)) for j, a in loads] for loads in (at_tails, beyond))
    return layer(b, i, [(v, 1 - count), *x], f)


def mean_of(mean: str, name: str, b: Blocks, i: int) -> Row:
    return 0, [(mean, i, [(0, b.total)]), (name, i, negated(list(enumerate(b.weight))))]


def prefix(b: Blocks, i: int) -> Row:
    k = b.top[i] + 1
    b.spend(len(b.components))
    eighths = sum(8 * c * c * (3 * k - 2 * c) if c <= k else 9 * c * k * k for c in b.components)
    terms = [("small", j, [(0, -3 * b.size(j))]) for j in range(i + 1)]
    terms += [("heavy", j, [(0, -(2 * b.low[j] + 1) * b.size(j))]) for j in range(i + 1)]
    return Fraction(eighths, 8 * b.total) - 1, terms


_SHARED: dict[str, Callable[..., Row]] = {
    "refine_x": partial(refine, "x"),
    "refine_y": partial(refine, "y"),
}
RULES: dict[str, dict[str, Callable[..., Row]]] = {
    "paper": _SHARED | {"cover": cover, "spreading": spreading, "spreading_mean": spreading_mean},
    "strong": _SHARED
    | {
        "refine_f": partial(refine, "f"),
        "cut_or_kept": cut_or_kept,
        "same_leaf": same_leaf,
        "room": room,
        "room_mean": room_mean,
        "reach": reach,
        "forest": forest,
        "pieces": pieces,
        "apart": apart,
        "mean_small": partial(mean_of, "small", "z"),
        "mean_heavy": partial(mean_of, "heavy", "x"),
        "prefix": prefix,
    },
}
