"""Each kind of row, derived from its witness. Their proofs are in docs/bounds.md.

A rule takes the blocks, a block i and a witness. It returns a constant and terms whose sum is at
least zero in every clustering tree.
"""

import itertools
from collections import defaultdict
from collections.abc import Callable
from fractions import Fraction
from functools import partial
from typing import Any

from .blocks import Blocks, Variable
from .problem import require

Terms = list[tuple[Variable, int]]
Row = tuple[int | Fraction, Terms]


def tree(b: Blocks, root: Any, edges: Any, own: Callable[[int], int]) -> tuple[int, list[Any]]:
    """Check that each edge adds a vertex to a tree that begins as the root.

    Returns the sum of `own` over the tree, and for each edge: the edge, its end nearer the root,
    and the sum of `own` beyond it.
    """
    held, arcs = {b.vertex(root): own(root)}, []
    for e in edges:
        tail, head = b.ends[b.edge(e)]
        if head in held:
            tail, head = head, tail
        require(tail in held and head not in held, "the edges of a row are not a tree")
        held[head] = own(head)
        arcs.append((e, tail, head))
    for _, tail, head in reversed(arcs):
        held[tail] += held[head]
    return held[root], [(e, tail, held[head]) for e, tail, head in arcs]


def vertex_set(b: Blocks, vertices: Any) -> set[int]:
    """Check a list of distinct vertices."""
    members = {b.vertex(v) for v in vertices}
    require(len(members) == len(vertices), "a row lists a vertex twice")
    return members


def end_of(b: Blocks, e: Any, v: Any) -> None:
    """Check that v is an end of e."""
    require(b.vertex(v) in b.ends[b.edge(e)], "a row names a vertex that is not on its edge")


def layer(b: Blocks, i: int, terms: list[tuple[str, int, int]]) -> Row:
    """Apply names, items and coefficients to the difference between block i and the next."""
    here = [((name, i, j), a) for name, j, a in terms]
    return 0, here + [((name, i + 1, j), -a) for name, j, a in terms if i + 1 < len(b.top)]


def refine(name: str, b: Blocks, i: int, j: Any) -> Row:
    j = b.vertex(j) if name == "x" else b.edge(j)
    return 0, [((name, b.block(i - 1), j), 1), ((name, i, j), -1)]


def cover(b: Blocks, i: int, v: Any, edges: Any) -> Row:
    """The edges, in any order, form a cycle through v or a path to a vertex apart from v."""
    incident = defaultdict(list)
    for e in edges:
        for end in b.ends[b.edge(e)]:
            incident[end].append(e)
    left, at = set(edges), b.vertex(v)
    require(0 < len(left) == len(edges), "a cover row has no edge, or lists one twice")
    while incident[at]:
        if (e := incident[at].pop()) in left:
            left.remove(e)
            at = sum(b.ends[e]) - at
    forbidden = b.acyclic if at == v else b.apart(v, at)
    require(not left and forbidden, "a cover row is not a cycle or path that the class forbids")
    return 0, [(("x", i, v), -1), *((("y", i, e), 1) for e in edges)]


def spreading(b: Blocks, i: int, v: Any, edges: Any, mean: bool = False) -> Row:
    total, arcs = tree(b, v, edges, b.weight.__getitem__)
    level, slope = (Fraction(b.low[i] + b.top[i], 2), b.low[i]) if mean else (b.top[i], b.top[i])
    return level - total, [(("x", i, v), total - slope), *((("y", i, e), a) for e, _, a in arcs)]


def cut_or_kept(b: Blocks, i: int, e: Any, v: Any) -> Row:
    end_of(b, e, v)
    return 0, [(("y", i, e), 1), (("f", i, e), 1), (("x", i, v), -1)]


def same_leaf(b: Blocks, i: int, e: Any, v: Any) -> Row:
    end_of(b, e, v)
    return layer(b, i, [("x", v, 1), ("f", e, -1)])


def room(b: Blocks, i: int, v: Any) -> Row:
    return b.top[i], [(("x", i, b.vertex(v)), -b.top[i]), (("z", i, v), -1)]


def room_mean(b: Blocks, i: int, v: Any) -> Row:
    return b.low[i] + b.top[i], [(("x", i, b.vertex(v)), -2 * b.low[i]), (("z", i, v), -2)]


def reach(b: Blocks, i: int, v: Any, edges: Any) -> Row:
    total, arcs = tree(b, v, edges, b.weight.__getitem__)
    terms = [(("z", i, v), 1), (("x", i, v), total)]
    for e, tail, beyond in arcs:
        terms += (("y", i, e), beyond), (("f", i, e), beyond), (("x", i, tail), -beyond)
    return -total, terms


def inner_edges(b: Blocks, members: set[int]) -> list[int]:
    """Return the edges within a set, in which a leaf keeps no cycle."""
    require(b.acyclic, "a forest row is given for a class that allows cycles")
    b.work += sum(len(b.neighbours[v]) for v in members)
    return [e for v in members for u, e in b.neighbours[v] if u < v and u in members]


def forest(b: Blocks, i: int, root: Any, vertices: Any) -> Row:
    members = vertex_set(b, vertices)
    require(b.vertex(root) in members, "the root of a forest row is outside its set")
    kept = [("f", e, -1) for e in inner_edges(b, members)]
    return layer(b, i, kept + [("x", v, 1) for v in members - {root}])


def pieces(b: Blocks, i: int, vertices: Any) -> Row:
    members, cap = vertex_set(b, vertices), b.top[i + 1] if i + 1 < len(b.top) else b.top[i] + 1
    kept = [("f", e, -cap) for e in inner_edges(b, members)]
    return layer(b, i, kept + [("x", v, max(cap - b.weight[v], 0)) for v in members])


def apart(b: Blocks, i: int, v: Any, edges: Any, vertices: Any) -> Row:
    members = vertex_set(b, vertices)
    count, arcs = tree(b, v, edges, lambda u: int(u in members))
    require(count == len(members) > 0, "an apart row has no vertex, or one outside its tree")
    b.work += count * count
    pairs = itertools.combinations(members, 2)
    require(all(b.apart(*pair) for pair in pairs), "two vertices of an apart row may share a leaf")
    terms = [("x", v, 1 - count)]
    for e, tail, beyond in arcs:
        terms += ("x", tail, min(beyond, count - 1)), ("f", e, -min(beyond, count - 1))
    return layer(b, i, terms)


def mean_of(mean: str, name: str, b: Blocks, i: int) -> Row:
    return 0, [((mean, i, 0), b.total), *(((name, i, v), -w) for v, w in enumerate(b.weight))]


def prefix(b: Blocks, i: int) -> Row:
    k = b.top[i] + 1
    b.work += len(b.components)
    eighths = sum(8 * c * c * (3 * k - 2 * c) if c <= k else 9 * c * k * k for c in b.components)
    terms = [(("small", j, 0), -3 * b.size(j)) for j in range(i + 1)]
    terms += [(("heavy", j, 0), -(2 * b.low[j] + 1) * b.size(j)) for j in range(i + 1)]
    return Fraction(eighths, 8 * b.total) - 1, terms


_SHARED: dict[str, Callable[..., Row]] = {
    "refine_x": partial(refine, "x"),
    "refine_y": partial(refine, "y"),
}
RULES: dict[str, dict[str, Callable[..., Row]]] = {
    "paper": _SHARED
    | {"cover": cover, "spreading": spreading, "spreading_mean": partial(spreading, mean=True)},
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
