"""`solve`: follows the plan of a method, with the polish and the certificate that are asked for."""

from dataclasses import replace
from typing import Any, Unpack

from hcf_models.leaves.base import Leaves
from hcf_models.problem.tree import Tree
from hcf_models.support.errors import InputError, log
from hcf_models.support.files import PathLike
from hcf_solvers import plans
from hcf_solvers.engines import conditions
from hcf_solvers.engines.blocks.engine import Blocks
from hcf_solvers.run.checkpoints import Checkpoint, checkpoint_in
from hcf_solvers.run.components import ComponentScheduler
from hcf_solvers.run.groups import GroupScheduler
from hcf_solvers.run.options import METHODS, note_unused, require_choice
from hcf_solvers.run.preparing import Settings, Watcher, adopt, prepare, supervise
from hcf_solvers.run.results import Result
from hcf_solvers.run.scheduler import Scheduler, note_memory
from hcf_solvers.run.state import Run
from hcf_solvers.run.stops import Stop


def solve(
    graph: Any,
    leaves: Leaves = "singletons",
    *,
    method: str = "auto",
    polish: bool = False,
    start: Tree | Result | None = None,
    checkpoint: PathLike | None = None,
    progress: Watcher | None = None,
    **settings: Unpack[Settings],
) -> Result:
    """Find a clustering tree, and a lower bound on the cost of all of them.

    `graph` is an instance, a networkx graph or a similarity matrix, and is never changed. `method`
    is "auto", "search", "ilp", "rounding" or "heuristic". With `polish`, local search improves the
    method's tree. The result is never worse than `start`. The time limit, 60 seconds by default,
    and Ctrl-C both give the best answer so far. Bad input raises `InputError`. With
    `certificate=True` the work goes on until the optimum has a proof that `verify` can check, and
    the result holds the strongest such proof that was found. `checkpoint` names a folder that
    keeps the work, and from which the same call goes on. With `confidence=0.999`, a dense graph
    also gets a `likely_bound` from a sample, which holds with that probability.

        >>> import networkx as nx
        >>> solve(nx.cycle_graph(4), "trees").cost
        4
    """
    require_choice("method", method, METHODS)
    run = prepare(graph, leaves, **settings)
    for option, user in (("cold", "ilp"), ("put_back", "rounding")):
        if getattr(run.options, option) and method != user:
            log.warning("--%s has no effect without --method %s", option.replace("_", "-"), user)
    if start is not None and run.options.cold and method == "ilp":
        raise InputError("a cold ILP takes no start: leave out one of the two")
    if start is not None:
        run.offer(adopt(start, run))

    def work() -> Stop | None:
        with checkpoint_in(checkpoint, run, "solve", proofs=run.options.certificate) as kept:
            return apply(run, method, polish=polish, checkpoint=kept)

    stopped_by = supervise(run, work, progress)
    note_unused(run.options, run.statistics)
    return Result.of(run, method, stopped_by)


def apply(
    run: Run, method: str, *, polish: bool = False, checkpoint: Checkpoint | None = None
) -> Stop | None:
    """Run a method, then polish and certify if asked. Returns why it stopped short, if it did."""
    if run.options.solver_options:
        from hcf_solvers.backends import require_options

        require_options(run.options)
    if run.options.certificate and method != "auto":
        seconds = run.budget.remaining * (1 - plans.CERTIFICATE_SHARE)
        with run.part(seconds, certificate=False) as part, part.until(Run.goal):
            reason = _find_tree(part, method, polish, checkpoint)
        _certify(run)
    else:
        reason = _find_tree(run, method, polish, checkpoint)
    run.record_engines()
    _note_no_sample(run)
    return reason


def _find_tree(run: Run, method: str, polish: bool, checkpoint: Checkpoint | None) -> Stop | None:
    scheduler = _divided(run, checkpoint) if method == "auto" else Scheduler(checkpoint)
    share = 1 - plans.POLISH_SHARE if polish else 1
    with run.part(run.budget.remaining * share) as part:
        reason = scheduler.follow(plans.METHODS[method], part)
    if polish:
        reason = scheduler.follow(plans.POLISH, run) or reason
    run.record(**scheduler.statistics(run))
    if not run.best.proven:
        note_memory(run, scheduler.wanted_memory)
    return reason


def _certify(run: Run) -> None:
    """Look for a certificate. Better trees may turn up, but the method's tree stays its own."""
    if run.budget.expired:
        return
    best = run.best
    with run.aside(confidence=None) as alone, alone.until(Run.goal):
        alone = replace(alone, statistics={})
        alone.offer(run.tree)
        alone.prove(best.bound, best.bound_kind, best.tolerance)
        _divided(alone).follow(plans.CERTIFICATE, alone)


def _divided(
    run: Run, checkpoint: Checkpoint | None = None
) -> Scheduler | ComponentScheduler | GroupScheduler:
    """Return what takes components or groups one by one, if that helps, from a whole answer."""
    divided = GroupScheduler.of(run, checkpoint) or ComponentScheduler.of(run, checkpoint)
    if divided is None:
        return Scheduler(checkpoint)
    Scheduler().follow(plans.BEFORE_DIVIDING, run)
    return divided


def _note_no_sample(run: Run) -> None:
    """Say why a likely bound that was asked for is no more than the lower bound."""
    if run.options.confidence is None or run.best.likely is not None or run.best.proven:
        return
    why = Blocks.refusal(run) or "the time or the memory did not allow one"
    if not conditions.dense(run):
        why = "that needs a graph that joins a quarter of the pairs"
    log.warning("the likely bound is the lower bound, since no sample was drawn: %s", why)
