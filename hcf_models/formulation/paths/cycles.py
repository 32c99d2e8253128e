"""A few short cycles through each vertex, by which a web can outgrow a leaf that is a tree."""

from typing import NamedTuple

import numpy as np

from hcf_models.arrays import Ints
from hcf_models.formulation.paths.layout import PathLayout, bare

#: The edges of a vertex that get a cycle each, and the arcs that the search for one may scan.
_EDGES_A_VERTEX, _MOST_SCANS = 4, 2000
_LONGEST = 48


class Cycles(NamedTuple):
    """Cycle i is `edges[start[i]:start[i + 1]]`. Those of v start at v, and from `first[v]` on."""

    first: Ints
    start: Ints
    edges: Ints
    #: The same for a cycle wherever it is listed.
    name: Ints

    @classmethod
    def of(cls, layout: PathLayout) -> "Cycles":
        """If leaves are acyclic, find the shortest cycles through some edges of each vertex."""
        n = len(layout.weight)
        marks, cycle = np.full((3, n), -1), np.empty(n + 1, np.int64)
        names: dict[frozenset[int], int] = {}
        edges: list[int] = []
        name: list[int] = []
        first, start = [0], [0]
        for v in range(n):
            arcs = range(layout.start[v], layout.start[v + 1]) if layout.acyclic else range(0)
            for arc in arcs[:: len(arcs) // (_EDGES_A_VERTEX + 1) + 1]:
                found = cycle[: _shortest(layout, v, arc, marks, cycle)].tolist()
                number = names.setdefault(frozenset(found), len(names))
                if 0 < len(found) <= _LONGEST and number not in name[first[-1] :]:
                    edges += found
                    start.append(len(edges))
                    name.append(number)
            first.append(len(name))
        return cls(*(np.array(values, np.int64) for values in (first, start, edges, name)))


@bare
def _shortest(layout: PathLayout, home: int, arc: int, marks: Ints, cycle: Ints) -> int:
    """Leave `home` by the arc, and search breadth first for a way back. Returns its length."""
    start, neighbour, edge, ends = layout.start, layout.neighbour, layout.edge, layout.ends
    reached, via, queue = marks[0], marks[1], marks[2]
    queue[0] = neighbour[arc]
    reached[queue[0]], via[queue[0]] = arc, edge[arc]
    taken, added, scans = 0, 1, 0
    while taken < added and scans < _MOST_SCANS:
        v = queue[taken]
        taken, scans = taken + 1, scans + start[v + 1] - start[v]
        for onward in range(start[v], start[v + 1]):
            u = neighbour[onward]
            if u == home and edge[onward] != edge[arc]:
                cycle[0], size = edge[onward], 1
                while v != home:
                    cycle[size], size = via[v], size + 1
                    v = ends[via[v], 0] + ends[via[v], 1] - v
                return size
            if u != home and reached[u] != arc:
                reached[u], via[u], queue[added] = arc, edge[onward], u
                added += 1
    return 0
