"""The one rule of a proof on paths: which rows hold for every tree.

A row is a connected subgraph, its web. Each edge e has a label c among the web's vertices, and
the row says that the terms y(c, e), each counted once or twice, add up to at least 2. Take the
lowest node that holds all the web's vertices. It holds every label, so a term is 1 if its edge is
cut there or above. If that node parts the vertices, the edges between one part and the rest are
cut: two or more, or one bridge, which must count twice. If it is a leaf, see `_is_obstruction`.
"""

from collections.abc import Collection, Sequence

from ..problem import Problem, Rejected, require
from .blocks import WebBlock

_ONCE_AS_BINARY = bytes.maketrans(b"\1\2", b"10")


class WebRule:
    """Vertex v of the proof is `vertices[v]` of the problem, and its edge e joins `ends[e]`."""

    def __init__(
        self, problem: Problem, vertices: Sequence[int], ends: Sequence[tuple[int, int]]
    ) -> None:
        self._problem, self._vertices, self._ends = problem, vertices, ends
        self._weight = [problem.weight[v] for v in vertices]
        self._apart_from: dict[int, int] = {}

    def check(self, block: WebBlock) -> None:
        """Raise `Rejected` unless every row of the block holds."""
        ends, once_digits = self._ends, block.counts.translate(_ONCE_AS_BINARY)
        always_parted, last = self._problem.kind == "singletons", 0
        for size in block.sizes:
            require(size <= len(ends), "a row repeats an edge")  # the work grows as its square
            first, last = last, last + size
            edges = block.edges[first:last]
            # Sets of the row's edges are integers, with the first edge as the lowest bit.
            way_to, on_cycle, bit = {ends[edges[0]][0]: 0}, 0, 1
            for e in edges:
                u, v = ends[e]
                if v not in way_to:
                    if u not in way_to:
                        raise Rejected("an edge of a row meets no earlier one")
                    way_to[v] = way_to[u] | bit
                elif u not in way_to:
                    way_to[u] = way_to[v] | bit
                else:
                    on_cycle |= way_to[u] ^ way_to[v] | bit
                bit += bit
            once, cycles = int(once_digits[first:last][::-1], 2), size - len(way_to) + 1
            require(not once & ~on_cycle, "a bridge of a row counts only once")
            require(not cycles or len(set(edges)) == size, "a row repeats an edge")
            require(way_to.keys() >= set(block.labels[first:last]), "a label is outside its row")
            if not (always_parted or self._is_obstruction(way_to, cycles, once)):
                raise Rejected("one leaf could hold a row")

    def _is_obstruction(self, members: Collection[int], cycles: int, once: int) -> bool:
        """Can no leaf hold these vertices, or only if edges that count 2 in all are cut?

        A leaf with no cycle lacks an edge of the web for each of its independent `cycles`.
        """
        problem = self._problem
        if problem.acyclic and (cycles > 1 or (cycles == 1 and not once)):
            return True
        capacity = problem.capacity
        if capacity is not None and sum(map(self._weight.__getitem__, members)) > capacity:
            return True
        together = sum(1 << v for v in members)
        return any(self._apart(v) & together for v in members)

    def _apart(self, v: int) -> int:
        """Return a bit for each vertex that no leaf holds together with v."""
        if v not in self._apart_from:
            own, apart = self._vertices[v], self._problem.apart
            others = (u for u, other in enumerate(self._vertices) if apart(own, other))
            self._apart_from[v] = sum(1 << u for u in others)
        return self._apart_from[v]
