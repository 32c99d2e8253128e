"""The method "ilp": branch and cut from a good tree."""

import math
from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from functools import partial

from hcf_models.formulation.building import build, model_for, require_size
from hcf_models.formulation.paths.program import require_paths
from hcf_models.formulation.program import TreeProgram
from hcf_models.formulation.triples.program import require_triples
from hcf_models.problem.tree import Tree
from hcf_models.support.errors import SolverError, TooLargeError, log
from hcf_solvers.backends import backend_for
from hcf_solvers.backends.waiting import unless_stopped
from hcf_solvers.engines.pyomo_triples.branching import search_for
from hcf_solvers.engines.pyomo_triples.candidates import tree_of
from hcf_solvers.engines.pyomo_triples.relaxation import relaxation_of
from hcf_solvers.programs.effort import Effort, why_stopped
from hcf_solvers.programs.scaling import TOLERANCE
from hcf_solvers.programs.task import Outcome, Task
from hcf_solvers.run.state import Run
from hcf_solvers.run.stops import Stop, StoppedError

_KIND = "ILP"
_START_SHARE = 0.05
_ROOT_SHARE = 0.6
_LIMITS = {"triples": require_triples, "paths": require_paths}
#: "auto" tries both models up to the first of these numbers of vertices, and only that on triples
#: up to the second, where it still builds in seconds.
_MAX_FOR_BOTH, _MAX_FOR_TRIPLES = 40, 100


def ilp(run: Run) -> Stop | None:
    """Offer the trees and prove the bounds that branch and cut finds, until they meet.

    The formulation "auto" tries the model on triples, on small graphs, and the strong one. Neither
    bound dominates, so both roots are cut. Branching on triples gains far more for each node, so
    the search goes on from the levels only if their root leaves under half the gap. With no tree
    or no root of hcf's to judge by, the first model that fits is solved. Returns why it stopped
    short, if it did.
    """
    backend, names = backend_for(run.options, integer=True), _formulations(run)
    run.record(**Effort().statistics(names[0], Counter()))
    cold = run.options.cold
    if not cold:
        run.offer(starting_tree(run))
    best, gap, reason = None, math.inf, None
    try:
        for name in names:
            program = unless_stopped(run.budget, partial(build, run.instance, run.leaves, name))
            start = None if cold else program.point_of(run.tree)
            task = Task(
                relaxation_of(program, run.budget), start=start, watch=_reporter(run, program)
            )
            search = search_for(task, backend, run.options, run.budget)
            search.cut_root(_ROOT_SHARE if best is None else _ROOT_SHARE / 3)
            if search.fits and (cold or run.options.root == "backend"):
                best = search
                break
            own = run.tree.cost - search.outcome.bound if search.fits else math.inf
            if best is None or own < (gap if _ended(run) else gap / 2):
                best, gap = search, own
            if _ended(run):
                break
        if best is not None and not _ended(run):
            best.branch()
            reason = best.stopped_by
    except StoppedError:
        pass
    except SolverError as error:
        if run.options.solver != "auto":
            raise
        log.warning("%s; the tree and the bound so far stand", error)
        reason = Stop.SOLVER_ERROR
    if best is not None:
        run.record(**best.statistics())
    if run.best.tree is None:
        log.warning(
            "%s found no tree, so this is the one that cuts every edge at once", backend.title
        )
    return why_stopped(run.budget, reason)


def _ended(run: Run) -> bool:
    return run.best.proven or run.budget.expired


def starting_tree(run: Run) -> Tree:
    """Return a good tree. The heuristic runs apart, so that no proof is its work."""
    from hcf_solvers.engines.heuristic.driver import first_tree, heuristic

    with run.budget.part() as budget:
        apart = Run.begin(run.instance, run.leaves, replace(run.options, threads=1), budget)
        first_tree(apart)
        with apart.part(budget.remaining * _START_SHARE) as brief:
            heuristic(brief)
    return apart.tree


def _formulations(run: Run) -> list[str]:
    """Return those to try, in order. Raises `TooLargeError` if none is within its limits."""
    wanted = run.options.formulation
    names = [model_for(run.instance, run.leaves, wanted)]
    if wanted == "auto" and names == ["strong"]:
        names.insert(0, "triples")
    for name in list(names):
        try:
            _LIMITS.get(name, require_size)(run.instance)
        except TooLargeError:
            names.remove(name)
            if not names:
                raise
    if len(names) == 2 and run.instance.n > _MAX_FOR_BOTH:
        return ["triples" if run.instance.n <= _MAX_FOR_TRIPLES else "strong"]
    return names


def _reporter(run: Run, program: TreeProgram) -> Callable[[Outcome], None]:
    """Return what passes a search's progress on to the run."""
    seen = None

    def watch(outcome: Outcome) -> None:
        nonlocal seen
        if outcome.point is not None and outcome.point is not seen:
            solution = program.solution(seen := outcome.point)
            run.offer(tree_of(program, seen, solution))
        run.prove(max(outcome.bound, 0.0), _KIND)
        if outcome.optimal:
            run.prove(outcome.value, _KIND, TOLERANCE)

    return watch
