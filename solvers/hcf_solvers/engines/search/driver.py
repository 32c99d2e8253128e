"""Solves an instance one component at a time, and reports to the run."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable
from fractions import Fraction

import numpy as np

from hcf_models.arrays import Ints
from hcf_models.problem.components import Component
from hcf_solvers.engines.search import small
from hcf_solvers.engines.search.ladder import Ladder
from hcf_solvers.engines.search.parts import Standing, components_fit, costly_parts
from hcf_solvers.engines.search.plain import PlainSearch
from hcf_solvers.run.engine import Engine, State
from hcf_solvers.run.state import Run

#: Reports take time in proportion to the whole graph. They get one part in this many.
_REPORT_SHARE = 20


def search(run: Run, improve: Callable[[], object] | None = None) -> None:
    """Find an optimal tree and prove it, or stop with the best tree and a valid lower bound.

    Starts from `run.tree`, and calls `improve` for a better one unless a first attempt is enough.
    Raises `TooLargeError` at once if that tree cuts a component of more than 256 vertices, or 24
    for a class without a `structure`.
    """
    Search(run).advance(run, improve)


class Search(Engine):
    """The exact search of a run, which can be stopped and go on later with all that it has learnt.

    Raises `TooLargeError` as `search` does.
    """

    name = "search"

    def __init__(self, run: Run) -> None:
        run.require_free("the search")
        self.structure = run.leaves.structure(run.instance)
        self.parts, costly = costly_parts(run, self.structure)
        self._waiting = costly[::-1]
        self._open: list[Ladder | PlainSearch] = []
        #: The edges and heights of the solved components, and their total cost.
        self._heights: list[tuple[Ints, Ints]] = []
        self._bound, self._tolerance = Fraction(0), 0.0
        self._nodes, self._quiet, self._begun = 0, 0.0, False

    @staticmethod
    def applies(run: Run) -> bool:
        return not run.constraints and components_fit(run)

    @property
    def solved(self) -> bool:
        """Whether every component is solved, so that there is nothing left to do."""
        return self._begun and not self._waiting and not self._open

    def advance(self, run: Run, improve: Callable[[], object] | None = None) -> None:
        """Search until all is solved or the budget ends. `run` is any part of the first one."""
        self._quiet, self._begun = 0.0, True
        if improve and self.structure is None:
            improve()
        while self._waiting and not run.budget.expired:
            self._begin(run, self._waiting.pop())
        if improve and self.structure is not None and self._open and not run.budget.expired:
            self._report(run)
            improve()
        while self._open and not run.budget.expired:
            for left, solver in reversed(list(enumerate(reversed(self._open), 1))):
                with run.part(run.budget.remaining / left) as share:
                    while solver in self._open and not share.budget.expired:
                        self._step(run, share, solver)
        self._report(run)
        self.finished = self.solved

    def state(self) -> State:
        """Return the trees of the solved components, and each open one's ladder."""
        solved = np.full(self.parts.instance.m, -1, np.int64)
        for edges, heights in self._heights:
            solved[edges] = heights
        state: State = {"solved": solved, "tolerance": self._tolerance}
        for solver in self._open:
            if isinstance(solver, Ladder):
                prefix = _prefix(solver.standing.part)
                state |= {prefix + key: value for key, value in solver.state().items()}
        return state

    def restore(self, run: Run, state: State) -> None:
        if self.structure is None:
            return
        ladders: dict[str, State] = defaultdict(dict)
        for name, value in state.items():
            prefix, dash, key = name.partition("-")
            ladders[prefix + dash][key] = value
        waiting, self._waiting = self._waiting, []
        for k in waiting:
            part = self.parts[k]
            if (heights := state["solved"][part.edges])[0] >= 0:
                standing = Standing(part, heights)
                standing.prove(standing.cost, state["tolerance"])
                self._close(standing, 0)
            elif own := ladders.get(_prefix(part)):
                standing = Standing(part, run.tree.heights[part.edges])
                self._open.append(Ladder.restored(run, standing, self.structure, own))
            else:
                self._waiting.append(k)

    def _begin(self, run: Run, k: int) -> None:
        """Make a first attempt only, so that hard components hold up no easy ones."""
        standing = Standing(part := self.parts[k], run.tree.heights[part.edges])
        if self.structure is None:
            self._open.append(PlainSearch(run, standing))
        elif small.is_small(part):
            small.solve_small(standing, self.structure)
            self._close(standing, 2**part.n - 1)
            self._report_if_due(run)
            return
        else:
            self._open.append(Ladder(run, standing, self.structure))
        self._step(run, run, self._open[-1])

    def _step(self, run: Run, share: Run, solver: Ladder | PlainSearch) -> None:
        """Take in the better trees of other methods, and work on one component for a while."""
        standing = solver.standing
        standing.offer(run.tree.heights[standing.part.edges])
        if not standing.solved:
            if isinstance(solver, Ladder):
                solver.team.memory = run.options.memory_limit * 2**20 / len(self._open)
            solver.step(share)
        if standing.solved:
            self._open.remove(solver)
            self._close(standing, solver.nodes)
        self._report_if_due(run)

    def _close(self, standing: Standing, nodes: int) -> None:
        self._heights.append((standing.part.edges, standing.heights))
        self._bound += standing.cost
        self._tolerance = max(self._tolerance, standing.tolerance)
        self._nodes += nodes

    def _report_if_due(self, run: Run) -> None:
        if (began := run.budget.elapsed) >= self._quiet and not self.solved:
            self._report(run)
            self._quiet = began + _REPORT_SHARE * (run.budget.elapsed - began)

    def _report(self, run: Run) -> None:
        """Pass the tree and the bound on to the run."""
        standings = [solver.standing for solver in self._open]
        heights = run.tree.heights.copy()
        for edges, own in self._heights + [(s.part.edges, s.heights) for s in standings]:
            heights[edges] = own
        if self.parts.base or (heights != run.tree.heights).any():
            run.offer(self.parts.tree(heights))
        run.record(nodes=self._nodes + sum(solver.nodes for solver in self._open))
        if self.solved:
            run.prove(self.parts.offset + self._bound, "search", self._tolerance)
        else:
            solved = self._bound * (1 - Fraction(self._tolerance))
            run.prove(self.parts.offset + solved + sum(s.bound for s in standings), "search")


def _prefix(part: Component) -> str:
    return f"{part.vertices[0]}-"
