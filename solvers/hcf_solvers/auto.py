"""The default method: it chooses the others, and shares the time and the threads among them."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

from hcf_models.support.errors import TooLargeError
from hcf_solvers.engines.cheap import LevelCuts, cheap_bounds
from hcf_solvers.engines.choice import is_dense, levels_fit
from hcf_solvers.engines.flows.passes import flow_applies, flow_bound
from hcf_solvers.engines.heuristic.driver import first_tree, heuristic
from hcf_solvers.engines.search.certifying import Certifier
from hcf_solvers.engines.search.driver import Search
from hcf_solvers.engines.triples.driver import TripleLP, triples_fit
from hcf_solvers.engines.triples.rowfree import row_free_bound
from hcf_solvers.run.state import Run
from hcf_solvers.run.stops import Stop

Step = Callable[[Run], object]

#: Rounds of local search that give an exact method its starting tree.
_WARM_ITERATIONS = 300
#: The search goes first and alone, for this share of the time but at most so many seconds.
_FIRST_SHARE, _FIRST_SECONDS = 0.2, 1.0
#: Past this size the search proves no dense graph, and the row-free bound is worth compiling.
_DENSE_VERTICES = 40
#: Past this size the LP on triples is slow to start on a sparse graph, so flows are packed first.
_FLOW_VERTICES = 128
#: Past this size the flows beat the LP on levels.
_LEVEL_VERTICES = 200
#: The share of the time for a method that has a side part, and the longest wait for it in seconds.
_SIDE_SHARE, _SIDE_SECONDS = 0.1, 6.0
#: The search's share of the memory limit, while the LP has the rest.
_SEARCH_MEMORY = 0.25
#: The heuristic's share, if it cannot run beside the bounds. It stops sooner when it stalls.
_HEURISTIC_SHARE = 0.4


def auto(run: Run) -> Stop | None:
    """Make the gap between the best tree and the best bound as small as the time allows."""
    flows = partial(flow_bound, cheap=begin(run))
    search = None
    with suppress(TooLargeError):
        search = Search(run)
    if search is not None:
        seconds = min(run.budget.remaining * _FIRST_SHARE, _FIRST_SECONDS)
        with run.part(seconds) as part:
            search.advance(part, lambda: warm_up(part))
    if run.budget.expired:
        return None
    n, m = run.instance.n, run.instance.m
    if n > _DENSE_VERTICES and 4 * m > n * n and triples_fit(run) and not run.best.proven:
        search = None
    memory = run.options.memory_limit * (1 - _SEARCH_MEMORY * (search is not None))
    with run.part(memory_limit=max(memory, 1)) as part:
        fits = run.options.formulation in ("auto", "triples") and triples_fit(part)
        lp = TripleLP(part) if fits else None
    reason = None
    if not run.best.proven:
        with run.part() as part, part.budget.ending_when(lambda: run.best.proven):
            if lp is None:
                reason = _bound_and_improve(part, search, flows)
            else:
                reason = _race(part, search, flows, lp)
    if run.options.certificate and run.best.proven and not run.certified:
        _certify(run, Certifier(run) if search else None, lp)
    return reason


def begin(run: Run) -> LevelCuts:
    """Find a first tree and a first bound, so that a stop at any later moment has an answer."""
    first_tree(run)
    if run.instance.n > _DENSE_VERTICES and is_dense(run):
        row_free_bound(run)
    return cheap_bounds(run)


def warm_up(run: Run) -> None:
    """Spend a moment on local search, for an exact method that needs a good tree."""
    with run.part(run.budget.remaining * _FIRST_SHARE, iterations=_WARM_ITERATIONS) as brief:
        heuristic(brief)


def _race(run: Run, search: Search | None, flows: Step, lp: TripleLP) -> Stop | None:
    """Let the search and the LP on triples take ever longer turns. They fail on opposite inputs.

    Both get equal shares, since neither one's bound foretells which of them will finish first.
    """
    budget, began = run.budget, run.budget.elapsed
    side = min(budget.remaining * _SIDE_SHARE, _SIDE_SECONDS)
    if run.instance.n > _FLOW_VERTICES and not is_dense(run):
        _share(run, side, [flows, heuristic])

    def searching(part: Run) -> None:
        assert search is not None
        with part.part(memory_limit=max(part.options.memory_limit * _SEARCH_MEMORY, 1)) as own:
            search.advance(own)

    def relaxing(part: Run) -> None:
        lp.advance(replace(part, statistics=statistics))

    statistics: dict[str, Any] = {}
    improved, reason = False, None
    while not budget.expired:
        turn = max((budget.elapsed - began) / 2, side / 4, 0.05)
        steps: list[Step] = [relaxing] * (not lp.finished)
        steps += [searching] * bool(search and not search.solved)
        if not improved and not run.best.proven and (budget.elapsed - began >= side or not steps):
            improved = True
            _share(run, side, [heuristic, *steps[:1]])
        elif not steps:
            reason = Stop.SIZE_LIMIT
            break
        else:
            _share(run, turn, steps[::-1])
    if run.best.bound_kind == "triples":  # the statistics are those of the method behind the bound
        run.record(**statistics)
    return reason


def _certify(run: Run, certifier: Certifier | None, lp: TripleLP | None) -> None:
    """Turn a proven optimum into a certified one: by the LP if its root closes, or by a replay.

    The replay plans by the time that it has, so it gets that in one piece.
    """
    if lp is None:
        if certifier is not None:
            certifier.advance(run)
        if not run.certified:
            _levels(run)
        return
    alone = run.options.threads == 1
    seconds = min(run.budget.remaining * _FIRST_SHARE, _SIDE_SECONDS if alone else _FIRST_SECONDS)
    with run.part(seconds) as part, part.budget.ending_when(lambda: lp.nodes > 1):
        lp.advance(part)
    if certifier is not None and not run.budget.expired:
        beside = [] if alone or lp.finished else [lp.advance]
        _share(run, run.budget.remaining, [certifier.advance, *beside])
    lp.advance(run)


def _share(run: Run, seconds: float, steps: list[Step]) -> None:
    """Give each step so many seconds: side by side if there are threads for all, or else in turn.

    The turn ends when the first of the steps does.
    """
    threads, count = run.options.threads, len(steps)
    if threads < count:
        for step in steps:
            _share(run, seconds, [step])
        return
    with run.part(seconds) as turn:

        def take(i: int) -> None:
            with turn.part(threads=(threads + i) // count) as part:
                steps[i](part)
            if i == 0:
                turn.budget.stop(Stop.FINISHED)

        run.budget.together([partial(take, i) for i in range(count)])


def _bound_and_improve(run: Run, search: Search | None, flows: Step) -> Stop | None:
    """Bound on one thread while the others improve the tree. The search takes what time is left."""

    def searching(part: Run, reason: Stop | None = None) -> Stop | None:
        if search is not None:
            search.advance(part)
        return part.budget.stopped_by or reason

    with run.part(run.budget.remaining * _FIRST_SHARE) as part:
        searching(part)
    if run.budget.expired or not (flow_applies(run) or levels_fit(run)):
        return searching(run, heuristic(run))
    if run.options.threads == 1:
        with run.part(run.budget.remaining * _HEURISTIC_SHARE) as part:
            heuristic(part)
        return searching(run, _bounds(run, flows))
    with run.part(threads=run.options.threads - 1) as beside, run.part(threads=1) as alone:
        tasks = [lambda: _bounds(alone, flows), lambda: searching(beside, heuristic(beside))]
        reasons = run.budget.together(tasks)
    return reasons[0] or reasons[1]


def _bounds(run: Run, flows: Step) -> Stop | None:
    """Pack flows, and solve the LP on levels where it may be better or is asked for."""
    asked = run.options.certificate or run.options.formulation != "auto"
    with run.part(run.budget.remaining * (_SIDE_SHARE if asked and levels_fit(run) else 1)) as part:
        flows(part)
    if asked or run.instance.n <= _LEVEL_VERTICES or not flow_applies(run):
        return _levels(run)
    return run.budget.stopped_by


def _levels(run: Run) -> Stop | None:
    """Solve the LP on levels if it fits. Returns why it stopped short, if it did."""
    from hcf_solvers.engines.levels.stages import lp_bound

    if run.budget.expired or not levels_fit(run):
        return run.budget.stopped_by
    with run.part(formulation=run.options.formulation.replace("triples", "auto")) as part:
        return lp_bound(part, certify=run.options.certificate).stopped_by
