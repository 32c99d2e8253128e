"""A web while it is put together: its vertices, its bridges, and whether it is a leaf."""

from typing import NamedTuple

import numpy as np

from hcf_models.arrays import Ints
from hcf_models.formulation.paths.cycles import Cycles
from hcf_models.formulation.paths.layout import (
    EDGE_SHIFT,
    VERTEX_MASK,
    PathLayout,
    Singles,
    Terms,
    at,
    bare,
    wide,
)

#: The places in `Draft.tally`. `PARTED` is set once the vertices alone are too many for a leaf.
NUMBER, VERTICES, EDGES, WEIGHT, PARTED, LOOK = range(6)


class Draft(NamedTuple):
    """A vertex or an edge belongs to the web if its mark is the web's number."""

    tally: Ints
    vertex_mark: Ints
    edge_mark: Ints
    cycle_mark: Ints
    members: Ints
    edges: Ints
    #: For each edge of the graph, 1 if it is a bridge of the web.
    bridge: Ints
    #: A spanning tree: each vertex's depth, and its edge towards the root.
    depth: Ints
    via: Ints

    @classmethod
    def empty(cls, layout: PathLayout, cycles: Cycles) -> "Draft":
        """Allocate room for any web of this graph."""
        n, m = len(layout.weight), len(layout.ends)
        sizes = LOOK + 1, n, m, int(cycles.name.max(initial=0)) + 1, n, m, m, n, n
        return cls(*(np.zeros(size, np.int64) for size in sizes))


@bare
def begin(draft: Draft, weight: Ints, root: int, parted: bool) -> None:
    """Start a web at one vertex. `parted` promises that it will hold a pair that is apart."""
    tally = draft.tally
    tally[NUMBER] += 1
    tally[VERTICES], tally[EDGES], tally[WEIGHT], tally[PARTED] = 1, 0, weight[root], parted
    draft.vertex_mark[root], draft.depth[root], draft.members[0] = tally[NUMBER], 0, root


@bare
def extend(draft: Draft, layout: PathLayout, path: Ints, size: int, until_parted: bool) -> None:
    """Add the edges `path[:size]`, last first. Each must meet the web as it then is."""
    tally, mark, depth, via, ends = (
        draft.tally,
        draft.vertex_mark,
        draft.depth,
        draft.via,
        layout.ends,
    )
    number, vertices, edges = tally[NUMBER], tally[VERTICES], tally[EDGES]
    held, parted = tally[WEIGHT], tally[PARTED] > 0
    for j in range(size - 1, -1, -1):
        e = at(path[at(j)])
        if draft.edge_mark[e] == number:
            continue
        draft.edge_mark[e], draft.edges[at(edges)] = number, e
        edges += 1
        u, v = ends[e, 0], ends[e, 1]
        if mark[at(u)] != number:
            u, v = v, u
        draft.bridge[e] = mark[at(v)] != number
        if mark[at(v)] == number:
            while u != v:
                if depth[at(u)] < depth[at(v)]:
                    u, v = v, u
                up = at(via[at(u)])
                draft.bridge[up], u = 0, ends[up, 0] + ends[up, 1] - u
            continue
        mark[at(v)], depth[at(v)], via[at(v)] = number, depth[at(u)] + 1, e
        draft.members[at(vertices)] = v
        vertices, held = vertices + 1, held + layout.weight[at(v)]
        if not parted:
            parted = held > layout.capacity
            for i in range(vertices if layout.any_apart else 0):
                parted |= layout.apart[at(v), at(draft.members[at(i)])]
            if parted and until_parted:
                break
    tally[VERTICES], tally[EDGES], tally[WEIGHT], tally[PARTED] = vertices, edges, held, parted


@bare
def least(y: Singles, e: int, a: int, b: int, c: int) -> float:
    """Return the length of an edge under the best of three vertices."""
    return max(min(y[at(e), at(a)], y[at(e), at(b)], y[at(e), at(c)]), 0.0)


@bare
def cheapest_cycle(
    draft: Draft, cycles: Cycles, y: Singles, a: int, b: int, c: int, limit: float
) -> int:
    """Return the cycle that adds least to the row, and less than `limit`, or else -1.

    It has to meet the web and bring a new edge. The bridges on it then count once, not twice.
    """
    tally, best = draft.tally, -1
    tally[LOOK] += 1
    for i in range(tally[VERTICES]):
        v = at(draft.members[at(i)])
        for cycle in range(cycles.first[v], cycles.first[v + at(1)]):
            if draft.cycle_mark[at(cycles.name[cycle])] == tally[LOOK]:
                continue
            draft.cycle_mark[at(cycles.name[cycle])] = tally[LOOK]
            added, new = 0.0, False
            for j in range(cycles.start[cycle], cycles.start[cycle + 1]):
                e = cycles.edges[at(j)]
                outside = draft.edge_mark[at(e)] != tally[NUMBER]
                added += (1 if outside else -draft.bridge[at(e)]) * (least(y, e, a, b, c) + 1e-9)
                new |= outside
            if new and added < limit:
                best, limit = cycle, added
    return best


@bare
def write(draft: Draft, acyclic: bool, terms: Terms, first: int) -> int:
    """Write the row with the root on every edge. Returns its size, or 0 if it is not valid."""
    tally, root = draft.tally, draft.members[0]
    cycles = tally[EDGES] - tally[VERTICES] + 1 if acyclic else 0
    if not tally[PARTED] and not cycles:
        return 0
    all_twice = not tally[PARTED] and cycles == 1
    for j in range(tally[EDGES]):
        e = draft.edges[at(j)]
        terms[at(first + j)] = e << EDGE_SHIFT | root << 1 | draft.bridge[at(e)] | all_twice
    return int(tally[EDGES])


@bare
def all_hold(draft: Draft, layout: PathLayout, start: Ints, terms: Terms, path: Ints) -> bool:
    """Are these rows valid, with no term that counts less often than `write` would have it?"""
    tally, mark, ends = draft.tally, draft.vertex_mark, layout.ends
    for row in range(len(start) - 1):
        for j in range(start[row], start[row + 1]):
            path[0] = e = wide(terms[j] >> EDGE_SHIFT)
            if e >= len(ends):
                return False
            if j == start[row]:
                begin(draft, layout.weight, ends[e, 0], False)
            meets = mark[ends[e, 0]] == tally[NUMBER] or mark[ends[e, 1]] == tally[NUMBER]
            if not meets or draft.edge_mark[e] == tally[NUMBER]:
                return False
            extend(draft, layout, path, wide(1), False)
        cycles = tally[EDGES] - tally[VERTICES] + 1 if layout.acyclic else 0
        if not tally[PARTED] and not cycles:
            return False
        for j in range(start[row], start[row + 1]):
            c = terms[j] >> 1 & VERTEX_MASK
            twice = draft.bridge[terms[j] >> EDGE_SHIFT] or (not tally[PARTED] and cycles == 1)
            if c >= len(mark) or mark[c] != tally[NUMBER] or (twice and not terms[j] & 1):
                return False
    return True
