"""Lists the splits of a set that could be the root of an optimal tree within a ceiling.

Every rule that discards a split holds in every optimal tree, so no tie is lost. The density of a
split into A and B is c(A, B) / (w(A) w(B)).
"""

from typing import NamedTuple

import numpy as np

from hcf_models.arrays import Ints, kernel_with

#: The cost of a leaf that the class does not allow.
NEVER = 2**60
#: The columns of a listed split: its lighter side, what it pays, and bounds on both sides.
SIDE, PAID, LIGHT, HEAVY = range(4)
#: A bound in floating point is lowered by this share of its largest term.
_SAFETY = 1e-9
_kernel = kernel_with(_nrt=False)  # no array is allocated, so none needs a reference count


class Sparse(NamedTuple):
    """A component and its class in integers. Sets of vertices are bit masks."""

    weight: Ints
    matrix: Ints
    near: Ints
    #: The vertices by falling degree, in which order they are put on the two sides.
    order: Ints
    #: For each vertex, those that may not share a leaf with it.
    apart: Ints
    lightest: int
    acyclic: bool
    #: No leaf of two or more vertices weighs more.
    capacity: int
    #: Rows of a set of two or three vertices, and the least that it adds to the cost of any tree.
    terms: Ints


class Space(NamedTuple):
    """Scratch arrays. `tie[x, v]` is the similarity between v and side x, or with x = 2 the set."""

    vertices: Ints
    side: Ints
    load: Ints
    tie: Ints
    link: Ints
    terms: Ints

    @classmethod
    def of(cls, graph: Sparse) -> "Space":
        """Allocate them for a component."""
        n = len(graph.weight)
        shapes = n, n, 2, (3, n), n, graph.terms.shape
        return cls(*(np.zeros(shape, np.int64) for shape in shapes))


@_kernel
def leaf_cost(graph: Sparse, members: int, link: Ints) -> int:
    """Return what a connected set pays to stop. Prim's algorithm finds the tree that it keeps."""
    total = inside = 0
    for v in range(len(link)):
        link[v] = 0
        if members >> v & 1:
            total += graph.weight[v]
            if graph.apart[v] & members:
                return NEVER
    if total > graph.capacity and members & (members - 1):
        return NEVER
    left = members if graph.acyclic else 0
    while left:
        best = -1
        for v in range(len(link)):
            if left >> v & 1 and (best < 0 or link[v] > link[best]):
                best = v
        left, inside = left ^ 1 << best, inside - link[best]
        for v in range(len(link)):
            if left >> v & 1:
                link[v], inside = (
                    max(link[v], graph.matrix[best, v]),
                    inside + graph.matrix[best, v],
                )
    return total * inside


@_kernel
def _least_cost(graph: Sparse, members: int) -> tuple[int, float]:
    """Return a and b such that an optimal tree whose root has the density q costs a + q b or more.

    A cluster S that splits weighs at least h, twice the lightest vertex. It pays h for its cut, and
    w(S) - h for q w(A) w(B) or more, since densities never fall from parent to child. The sum of
    (w(S) - h) w(A) w(B) over the splits is f(weight) less f of each leaf, for f = x^3/3 - h x^2/2.
    """
    low, total, certain, leaves = 2 * graph.lightest, 0.0, 0, 0.0
    for v in range(len(graph.weight)):
        if members >> v & 1:
            own, most = float(graph.weight[v]), float(max(graph.weight[v], graph.capacity))
            total += own
            leaves += own * max(own * (own / 3 - low / 2), most * (most / 3 - low / 2))
            for u in range(v):
                certain += graph.matrix[v, u] * ((members & graph.apart[v]) >> u & 1)
    pairs = total**2 * (total / 3 - low / 2) - leaves
    return low * certain, max(pairs - _SAFETY * total**3, 0.0)


@_kernel
def _bound(graph: Sparse, space: Space, count: int, members: int, density: float) -> int:
    """Bound the cost of a side in an optimal tree whose root has this density."""
    reached, before = members & -members, 0
    while reached != before:
        before = reached
        for v in range(len(graph.near)):
            reached |= graph.near[v] & members * (reached >> v & 1)
    if reached != members:
        return NEVER
    least = 0
    for i in range(count):
        least += space.terms[i, 1] * (space.terms[i, 0] & ~members == 0)
    fixed, slope = _least_cost(graph, members)
    return max(least, fixed + int(min(density * slope, NEVER)))


@_kernel
def _move(graph: Sparse, space: Space, v: int, x: int, sign: int) -> int:
    """Put v on side x, or take it off. Returns the change in the cut."""
    space.load[x] += sign * graph.weight[v]
    for u in range(len(graph.weight)):
        space.tie[x, u] += sign * graph.matrix[v, u]
    return int(sign * space.tie[1 - x, v])


@_kernel
def _unstable(graph: Sparse, space: Space, placed: int, total: int) -> bool:
    """Is some v of a side A better off just above B? That saves (w(A) - w(v)) c(v, B) at least,
    and costs w(S) c(v, A) at most. Placing more vertices never undoes it."""
    for i in range(placed):
        v, x = space.vertices[i], space.side[i]
        across = space.tie[1 - x, v]
        if (space.load[x] - graph.weight[v]) * across > total * (space.tie[2, v] - across):
            return True
    return False


@_kernel
def list_splits(
    graph: Sparse, space: Space, members: int, ceiling: int, listed: Ints, flag: Ints
) -> int:
    """Fill rows of `listed`, until it is full or the flag is raised. Returns how many."""
    vertices, side, load, tie = space.vertices, space.side, space.load, space.tie
    size = total = count = load[0] = load[1] = 0
    for v in graph.order:
        tie[0, v] = tie[1, v] = tie[2, v] = 0
        if members >> v & 1:
            vertices[size], side[size], size, total = v, -1, size + 1, total + graph.weight[v]
            for u in range(len(graph.weight)):
                tie[2, v] += graph.matrix[v, u] * (members >> u & 1)
    for i in range(len(graph.terms)):
        space.terms[count, 0], space.terms[count, 1] = graph.terms[i, 0], graph.terms[i, 1]
        count += graph.terms[i, 0] & ~members == 0
    fixed, slope = _least_cost(graph, members)
    found = depth = cut = second = 0
    while depth >= 0 and found < len(listed) and not flag[0]:
        v, x = vertices[depth], side[depth] + 1
        if x:
            cut += _move(graph, space, v, x - 1, -1)
        if x == 2 or (x and not depth):
            side[depth], depth, second = -1, depth - 1, second & ~(1 << v)
            continue
        side[depth], second, cut = x, second | x << v, cut + _move(graph, space, v, x, 1)
        least, larger = cut, max(load[0], load[1], total / 2)
        for i in range(depth + 1, size):
            least += min(tie[0, vertices[i]], tie[1, vertices[i]])
        if least * total > ceiling or least * slope > larger * (total - larger) * (ceiling - fixed):
            continue
        if _unstable(graph, space, depth + 1, total):
            continue
        if depth < size - 1:
            depth += 1
        elif second:
            row, density = listed[found], cut / (load[0] * load[1])
            row[SIDE], row[PAID] = second if load[1] <= load[0] else members ^ second, cut * total
            row[LIGHT] = _bound(graph, space, count, row[SIDE], density)
            row[HEAVY] = _bound(graph, space, count, members ^ row[SIDE], density)
            found += row[PAID] + row[LIGHT] + row[HEAVY] <= ceiling
    return found
