"""A plain search in Python, for a class of which only membership is known."""

from collections.abc import Iterator

import numpy as np

from hcf_solvers.engines.search.parts import Standing
from hcf_solvers.run.state import Run
from hcf_solvers.run.stops import StoppedError


class PlainSearch:
    """The recursion over the connected sets of one component, in integers and bit masks."""

    def __init__(self, run: Run, standing: Standing) -> None:
        self.run, self.standing = run, standing
        self.part = part = standing.part
        self.similarity, self.unit = part.integers
        self.weight: list[int] = part.weight.tolist()
        self.ends = [1 << u | 1 << v for u, v in part.ends.tolist()]
        self.near = [0] * part.n
        for u, v in part.ends.tolist():
            self.near[u] |= 1 << v
            self.near[v] |= 1 << u
        #: For each solved set: its optimum, and one side of its split or else the edges it keeps.
        self.solved: dict[int, tuple[int, int, tuple[int, ...]]] = {}

    @property
    def nodes(self) -> int:
        """How many sets have been solved."""
        return len(self.solved)

    def step(self, run: Run) -> None:
        """Solve the component, unless the run's budget ends first. Solved sets are kept."""
        self.run, part, everything = run, self.part, (1 << self.part.n) - 1
        try:
            cost = self.optimum(everything)
        except StoppedError:
            # The sets that were solved are subgraphs, which cost no more than the whole.
            most = max((known[0] for known in self.solved.values()), default=0)
            self.standing.prove(most * self.unit)
            return
        heights, waiting = np.zeros(part.m, np.int64), [everything]
        while waiting:
            members = waiting.pop()
            _, side, kept = self.solved[members]
            heights[self.edges_in(members)] = self.weigh(members)
            heights[list(kept)] = 0
            if side:
                waiting += [side, members ^ side]
        self.standing.offer(heights)
        self.standing.prove(cost * self.unit)

    def weigh(self, members: int) -> int:
        return sum(self.weight[v] for v in _vertices(members))

    def edges_in(self, members: int) -> list[int]:
        return [e for e, ends in enumerate(self.ends) if ends & members == ends]

    def optimum(self, members: int) -> int:
        if members not in self.solved:
            self.solved[members] = self._solve(members)
        return self.solved[members][0]

    def _solve(self, members: int) -> tuple[int, int, tuple[int, ...]]:
        edges, weight = self.edges_in(members), self.weigh(members)
        if not edges or self._is_leaf(members, edges):
            return 0, 0, tuple(edges)
        best, choice = weight * sum(self.similarity[e] for e in edges) + 1, 0
        for cut, side in sorted(self._splits(members, edges)):
            self._check_time()
            cost = weight * cut
            for child in sorted((side, members ^ side), key=int.bit_count):
                if cost < best:
                    cost += self.optimum(child)
            if cost < best:
                best, choice = cost, side
        leaf = self._cheapest_leaf(members, edges, -(-best // weight))
        return (best, choice, ()) if leaf is None else (weight * leaf[0], 0, leaf[1])

    def _splits(self, members: int, edges: list[int]) -> Iterator[tuple[int, int]]:
        """Yield the cut and the first side of each split into two connected sides."""
        waiting = [(members & -members, 0)]
        while waiting:
            self._check_time()
            side, barred = waiting.pop()
            rest = members ^ side
            if not rest:
                continue
            other = self._component(rest, barred or rest)
            if barred & ~other:
                continue
            if other == rest:
                crossing = (e for e in edges if 0 != self.ends[e] & side != self.ends[e])
                yield sum(self.similarity[e] for e in crossing), side
            for v in _vertices(rest & ~barred):
                if self.near[v] & side:
                    waiting.append((side | 1 << v, barred))
                    barred |= 1 << v

    def _component(self, members: int, seeds: int) -> int:
        """Return the component of `members` that holds the first of `seeds`."""
        reached = fresh = seeds & -seeds
        while fresh:
            around = 0
            for v in _vertices(fresh):
                around |= self.near[v]
            fresh = around & members & ~reached
            reached |= fresh
        return reached

    def _cheapest_leaf(
        self, members: int, edges: list[int], limit: int
    ) -> tuple[int, tuple[int, ...]] | None:
        """Find the least similarity, below `limit`, whose deletion leaves one spanning leaf.

        The leaf grows an edge at a time. The class is closed under subgraphs, so every stage of
        that growth is in the class too.
        """
        found = None
        ranked = tuple(sorted(edges, key=lambda e: -self.similarity[e]))
        waiting: list[tuple[int, int, tuple[int, ...], tuple[int, ...]]]
        waiting = [(0, members & -members, (), ranked)]
        while waiting:
            self._check_time()
            deleted, reached, kept, undecided = waiting.pop()
            if deleted >= limit:
                continue
            e = next((e for e in undecided if self.ends[e] & reached), None)
            if e is None:
                if reached == members:
                    limit, found = deleted, (deleted, kept)
                continue
            rest = tuple(f for f in undecided if f != e)
            waiting.append((deleted + self.similarity[e], reached, kept, rest))
            if self._is_leaf(reached | self.ends[e], [*kept, e]):
                waiting.append((deleted, reached | self.ends[e], (*kept, e), rest))
        return found

    def _is_leaf(self, members: int, edges: list[int]) -> bool:
        vertices = self.part.vertices[list(_vertices(members))]
        return self.run.leaves.contains(self.run.instance, vertices, self.part.edges[sorted(edges)])

    def _check_time(self) -> None:
        if self.run.budget.expired:
            raise StoppedError


def _vertices(members: int) -> Iterator[int]:
    while members:
        lowest = members & -members
        yield lowest.bit_length() - 1
        members ^= lowest
