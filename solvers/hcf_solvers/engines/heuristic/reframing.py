"""The search for a class with no structure: change the frame, and let the hierarchy follow."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from hcf_models.arrays import Bools, Floats, Ints
from hcf_models.problem.tree import Tree
from hcf_solvers.engines.heuristic.following import stop_within
from hcf_solvers.engines.heuristic.frames import Framer
from hcf_solvers.engines.heuristic.hierarchy import PricedHierarchy, edge_heights, merges_by_height
from hcf_solvers.engines.heuristic.merges import meeting
from hcf_solvers.engines.heuristic.problem import Problem
from hcf_solvers.engines.heuristic.regrafting import TIE
from hcf_solvers.engines.heuristic.rounds import Rounds
from hcf_solvers.engines.heuristic.trials import SETTLING, anneal, descend
from hcf_solvers.run.budget import Budget
from hcf_solvers.run.options import Options

#: A round changes the frame once for each vertex, and counts as this many iterations.
_ROUND = 4
#: The clusters that a round works on have about this many vertices, unless a leaf is larger.
_FEWEST, _MOST = 12, 256
#: A change frees the edges of up to this many vertices, and also tries so many others near them.
_FREED, _NEARBY = 4, 12
#: The iterations of the compiled search after a change, if it anneals, and after a round.
_BRIEF, _THOROUGH = 8, 20
#: The search has stalled after this many rounds with no gain.
_PATIENCE = 40


class _State(NamedTuple):
    """A hierarchy, and a frame of just the edges that its leaves keep."""

    cost: float
    merges: Ints
    frame: Bools
    heights: Floats
    #: For each edge, whether its ends share a leaf.
    inside: Bools

    @classmethod
    def of(cls, priced: Problem, merges: Ints, frame: Bools) -> "_State":
        hierarchy = PricedHierarchy(priced, merges)
        inside = hierarchy.finished()[priced.n + meeting(priced.n, merges, priced.edges)]
        return cls(hierarchy.cost, merges, frame & inside, edge_heights(priced, merges), inside)


class Reframing:
    """Iterate over this to search, from merges and a frame. Each cheaper tree is yielded."""

    def __init__(
        self, framer: Framer, merges: Ints, frame: Bools, options: Options, budget: Budget
    ) -> None:
        self._framer, self._options, self._budget = framer, options, budget
        self._random = np.random.default_rng(options.seed)
        self._state = _State.of(framer.priced(frame), merges, frame)
        self._left = math.inf if options.iterations is None else options.iterations

    @property
    def at_limit(self) -> bool:
        """Whether the iterations are used up."""
        return self._left <= 0

    def __iter__(self) -> Iterator[Tree]:
        yield self._tree()
        n, size, gained = self._framer.problem.n, _FEWEST, True
        while not self._over() and size < 4 * n and (gained or size <= _MOST):
            if gained := self._round(size, filling=True):
                yield self._tree()
            size *= 4
        idle = 0
        while not self._over() and idle < _PATIENCE:
            size = int(_FEWEST * (min(2 * n, _MOST) / _FEWEST) ** self._random.random())
            idle, self._left = idle + 1, self._left - _ROUND
            if self._round(max(size, _FEWEST), filling=False):
                idle = 0
                yield self._tree()

    def _over(self) -> bool:
        return self.at_limit or self._state.cost <= 0 or self._budget.expired

    def _tree(self) -> Tree:
        heights = self._state.heights.astype(np.int64)
        return stop_within(Tree.from_heights(self._framer.instance, heights), self._state.frame)

    def _round(self, size: int, *, filling: bool) -> bool:
        """Improve each cluster of about `size` vertices, then the whole. Says whether it gained."""
        before, problem = self._state, self._framer.problem
        low = before.inside | (before.heights <= size * problem.weight.mean() * (1 + TIE))
        frame, heights = before.frame.copy(), before.heights + problem.weight.sum()
        heights[low] = before.heights[low]
        for part in self._framer.components(low):
            if self._budget.expired:
                break
            own = frame[part.edges]
            merges = merges_by_height(part.problem, heights[part.edges])
            state = _State.of(part.priced(own), merges, own)
            state = self._filled(part, state) if filling else self._annealed(part, state)
            frame[part.edges], heights[part.edges] = state.frame, state.heights
        priced, merges = self._framer.priced(frame), merges_by_height(problem, heights)
        options = replace(
            self._options, iterations=_THOROUGH, seed=int(self._random.integers(2**31))
        )
        *_, merges = merges, *Rounds(priced, merges, options, self._budget)
        self._state = _State.of(priced, merges, frame)
        return self._state.cost < before.cost * (1 - TIE)

    def _filled(self, part: Framer, state: _State) -> _State:
        """Add every edge that fits, the lowest and strongest first."""
        order = np.argsort(-part.problem.similarity / state.heights, kind="stable")
        frame = part.grown(state.frame, order[~state.frame[order]], self._budget)
        priced = part.priced(frame)
        found = descend(priced, state.merges, _THOROUGH, self._random, self._budget)
        return _State.of(priced, found.merges(), frame)

    def _annealed(self, part: Framer, state: _State) -> _State:
        """Make one change for each vertex, at a falling temperature, and return the best state."""
        random, problem, best = self._random, part.problem, state
        heat = random.random() * state.cost / len(problem.edges)
        for left in range(problem.n, 0, -1):
            if best.cost <= 0 or self._budget.expired:
                break
            freed, candidates = self._change(problem, state)
            frame = part.grown(state.frame & ~freed, candidates, self._budget)
            if (frame == state.frame).all():
                continue
            priced, iterations = part.priced(frame), _BRIEF if random.random() < 0.3 else SETTLING
            found = anneal(priced, state.merges, iterations, random, self._budget)
            if found.cost <= state.cost + heat * left / problem.n * random.exponential():
                state = _State.of(priced, found.merges(), frame)
                best = state if state.cost <= best.cost else best
        return best

    def _change(self, problem: Problem, state: _State) -> tuple[Bools, Ints]:
        """Choose the edges to take out of the frame, and the edges to try, in their order."""
        random, (tail, head) = self._random, problem.edges.T
        chosen = np.zeros(problem.n, np.bool_)
        chosen[random.integers(problem.n)] = True
        for _ in range(random.integers(_FREED)):
            if len(leaving := np.flatnonzero(chosen[tail] != chosen[head])):
                chosen[problem.edges[leaving[random.integers(len(leaving))]]] = True
        chosen |= random.random() * problem.n < 0.5
        freed = chosen[tail] | chosen[head]
        chosen[problem.edges[freed]] = True
        nearby = np.flatnonzero((chosen[tail] | chosen[head]) & ~freed & ~state.frame)
        tried = np.append(np.flatnonzero(freed), random.permutation(nearby)[:_NEARBY])
        merit = problem.similarity[tried] / state.heights[tried] ** random.random()
        merit *= random.lognormal(0, random.random(), len(tried))
        merit[~state.frame[tried]] *= 4 ** random.random()  # or the old frame tends to come back
        return freed, tried[np.argsort(-merit, kind="stable")]
