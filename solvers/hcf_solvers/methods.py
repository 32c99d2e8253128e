"""Follows the plan of a method of `solve`, with the polish and the certificate that are asked."""

import math
from dataclasses import replace

from hcf_models.support.errors import log
from hcf_solvers import plans
from hcf_solvers.engines.blocks.engine import Blocks
from hcf_solvers.run.checkpoints import Checkpoint
from hcf_solvers.run.components import ComponentScheduler
from hcf_solvers.run.groups import GroupScheduler
from hcf_solvers.run.scheduler import Scheduler
from hcf_solvers.run.state import Run
from hcf_solvers.run.stops import Stop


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
    if not plans.dense(run):
        why = "that needs a graph that joins a quarter of the pairs"
    log.warning("the likely bound is the lower bound, since no sample was drawn: %s", why)


def note_memory(run: Run, wanted: dict[str, float]) -> None:
    """Name the limit under which an engine that was left out would run, if the machine has it."""
    if not wanted or run.budget.stopped_by in (Stop.GAP, Stop.INTERRUPT):
        return
    import psutil

    for name, megabytes in wanted.items():
        if megabytes * 2**20 <= psutil.virtual_memory().total:
            limit = math.ceil(megabytes / 100) * 100 if megabytes > 100 else math.ceil(megabytes)
            log.warning(
                "with --memory-limit %d the engine %s would run, whose bound is often far stronger",
                limit,
                name,
            )
