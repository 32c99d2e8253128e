"""`bound`: chooses the LP, and reports what its engines have found."""

from dataclasses import replace
from typing import Any, Unpack

from hcf_models.leaves.base import Leaves
from hcf_models.problem.exact import at_most
from hcf_models.support.errors import log
from hcf_models.support.files import PathLike
from hcf_solvers import plans
from hcf_solvers.engines import conditions
from hcf_solvers.engines.levels.engine import Levels
from hcf_solvers.engines.paths.engine import PathLP, require_room
from hcf_solvers.engines.triples.engine import RowFree, TriplesRoot
from hcf_solvers.run.checkpoints import Checkpoint, checkpoint_in
from hcf_solvers.run.options import note_unused
from hcf_solvers.run.preparing import Settings, Watcher, prepare, supervise
from hcf_solvers.run.results import Bound, certificate_of
from hcf_solvers.run.scheduler import Scheduler, note_memory
from hcf_solvers.run.state import Run
from hcf_solvers.run.stops import Stop


def bound(
    graph: Any,
    leaves: Leaves = "singletons",
    *,
    checkpoint: PathLike | None = None,
    progress: Watcher | None = None,
    **settings: Unpack[Settings],
) -> Bound:
    """Compute an LP lower bound with its certificate. It is valid whenever the run stops.

    `formulation` is "triples", "paths", "strong", "paper" for the printed LP, or "auto". That
    takes the LP on paths for a large sparse graph, the one on triples where it fits, and the strong
    LP where that is better or a `solver` is named. An instance that is too large for the
    formulation raises `TooLargeError` at once. `checkpoint` is as for `solve`.
    """
    run = prepare(graph, leaves, **settings)
    task = f"bound --formulation {run.options.formulation}"

    def work() -> Bound:
        with checkpoint_in(checkpoint, run, task, proofs=True) as kept:
            return _best_bound(run, kept)

    found = supervise(run, work, progress)
    note_unused(run.options, found.statistics)
    return found


def _best_bound(run: Run, checkpoint: Checkpoint | None) -> Bound:
    """Return a bound with its certificate. Raises `TooLargeError` if no LP fits."""
    scheduler = Scheduler(checkpoint)
    scheduler.follow(plans.BOUNDS[_choice(run)], run)
    found = bound_of(run, scheduler)
    if run.constraints and found.formulation != "triples":
        log.warning(
            "the %s LP gives a valid bound, but makes no use of the constraints", found.formulation
        )
    note_memory(run, scheduler.wanted_memory)
    run.record_engines()
    return replace(found, statistics={**found.statistics, "engines": run.statistics["engines"]})


def _choice(run: Run) -> str:
    options = run.options
    on_triples = conditions.triples_fit(run) or (conditions.dense(run) and RowFree.applies(run))
    if options.formulation == "triples":
        if not on_triples:
            TriplesRoot(run)  # raises the error that says what it needs
        return "triples"
    if options.formulation == "paths":
        require_room(run)
        return "paths"
    own_method = options.solver == "auto" and not options.solver_options and options.root == "hcf"
    if own_method and conditions.suits_paths(run):
        return "paths"
    return "both" if options.formulation == "auto" and own_method and on_triples else "levels"


def bound_of(run: Run, scheduler: Scheduler) -> Bound:
    """Report the run's best bound that has a certificate."""
    best, levels = run.best, scheduler.engine(Levels)
    interrupted = run.budget.stopped_by == Stop.INTERRUPT
    own = levels and levels.found
    if own and own.lower_bound >= at_most(best.certified) and (own.certificate or not best.tree):
        stopped_by = Stop.INTERRUPT if interrupted else own.stopped_by
        return replace(
            own, seconds=run.budget.elapsed, stopped_by=stopped_by, options=run.options.to_json()
        )
    lp = scheduler.engine(TriplesRoot) or scheduler.engine(PathLP)
    limit = scheduler.limit(type(lp)) if lp else scheduler.limit(TriplesRoot, PathLP, Levels)
    converged = run.certified or bool(lp and lp.finished and not limit)
    stopped_by = run.budget.stopped_by or limit or (Stop.TIME_LIMIT if lp else Stop.SIZE_LIMIT)
    checkable = best.proof is not None or not best.bound
    statistics = {"formulation": "triples"} | scheduler.statistics(run)
    return Bound(
        instance=run.instance,
        leaves=run.leaves,
        lower_bound=at_most(best.certified if checkable else best.bound),
        converged=converged,
        formulation=statistics["formulation"],
        solver=statistics.get("backend") or "proximal",
        stopped_by=None if converged and not interrupted else stopped_by,
        seconds=run.budget.elapsed,
        options=run.options.to_json(),
        solution=own.solution if own else None,
        certificate=certificate_of(run) if checkable else None,
        statistics=statistics,
        history=tuple(best.history),
    )
