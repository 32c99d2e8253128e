"""`compare`: plans the runs, skips those that are done, and records the rest as they finish."""

import tempfile
from collections.abc import Callable, Generator, Iterable, Mapping, Sequence
from contextlib import ExitStack, closing
from dataclasses import replace
from typing import Any

from hcf_instances.tables.constraints import constrained
from hcf_models.leaves.base import Leaves
from hcf_models.problem.constraints import Groups, Triplets
from hcf_models.support import interrupts
from hcf_models.support.errors import InputError, TooLargeError, log
from hcf_models.support.files import PathLike
from hcf_solvers.comparison import recording
from hcf_solvers.comparison.archive import archive
from hcf_solvers.comparison.folder import RUNS, Folder
from hcf_solvers.comparison.orders import DEFAULT_HARD_MEMORY_LIMIT, REDO, Answer, Limits
from hcf_solvers.comparison.outcome import COLUMNS, Comparison, grouping
from hcf_solvers.comparison.parameters import checked
from hcf_solvers.comparison.plan import AnyMethod, AnyStart, Job, as_instances, make_plan
from hcf_solvers.comparison.records import Key, Record
from hcf_solvers.run.options import DEFAULT_TIME_LIMIT, available_cores, require_choice
from hcf_solvers.run.results import versions


def compare(
    instances: Any,
    methods: Iterable[AnyMethod] | AnyMethod,
    *,
    leaves: Iterable[Leaves] | Leaves = "singletons",
    out: PathLike | None = None,
    seeds: Iterable[int] | int = 0,
    time_limit: float | None = DEFAULT_TIME_LIMIT,
    memory_limit: float = DEFAULT_HARD_MEMORY_LIMIT,
    grace: float | None = None,
    threads: int = 1,
    jobs: int | None = None,
    scheduler: str | None = None,
    redo: str | None = None,
    solver: str | None = None,
    formulation: str | None = None,
    iterations: int | None = None,
    gap: float | None = None,
    solver_options: Mapping[str, Any] | None = None,
    root: str | None = None,
    cold: bool = False,
    put_back: bool = False,
    certificate: bool = False,
    start: AnyStart | None = None,
    values: str | None = None,
    metric: str | None = None,
    triplets: Triplets | PathLike | None = None,
    groups: Groups | PathLike | None = None,
    parameters: Mapping[str, Mapping[str, Any]] | None = None,
    group_by: Iterable[str] | str | None = None,
    title: str = "Comparison of methods",
    progress: Callable[[Record, int, int], object] | None = None,
) -> Comparison:
    """Run every method on every instance, for every leaf class and seed, each in its own process.

    `instances` is a list of instances, graphs or matrices, or a dict from names to them. A method
    is a name such as "ilp:scip", a function, or a `Method`. The limits are for each run, and one
    that fails becomes a row with its reason. With `out`, the same call resumes where an earlier
    one stopped; runs whose input has changed raise `InputError`, unless `redo` is "changed",
    "failed" (those and the failed runs) or "all". `progress` is called with each new record, the
    number of runs done and the number planned. Ctrl-C returns the runs that have finished.

    The options from `solver` to `certificate` are for the methods that have a use for them and do
    not set them. `root` is "backend" by default for a method that names a solver. `start` is a
    method, which runs first and whose tree the others begin from; for a single graph it may also
    be a `Tree` or a `Result`. `values` and `metric` say what the numbers of graphs and matrices
    are, and `triplets` and `groups` bind the trees of every instance, as in `solve`.

    A class such as "diameter:1..5" or "size:2,4,8" stands for one of each value. `parameters` maps
    names of instances to dicts, which join those of the generators and classes in the tables. The
    report groups the cases by those in `group_by`, and plots against the first that is a number.
    """
    limits = Limits(
        float("inf") if time_limit is None else time_limit, memory_limit, threads, grace
    )
    if redo is not None:
        require_choice("value for redo", redo, REDO)
    if jobs is not None and not (isinstance(jobs, int) and jobs > 0):
        raise InputError(f"jobs must be a positive integer, not {jobs!r}")
    if scheduler is None:
        jobs = _local_jobs(jobs, limits.threads)
    defaults = _given(solver=solver, formulation=formulation, iterations=iterations, gap=gap)
    defaults |= _given(solver_options=solver_options or None, root=root, cold=cold or None)
    defaults |= _given(put_back=put_back or None, certificate=certificate or None)
    graphs = as_instances(instances, _given(values=values, metric=metric))
    graphs = [constrained(graph, triplets, groups) for graph in graphs]
    earlier = () if out is None or redo == "all" else Folder(out).read().values()
    plan = make_plan(graphs, methods, leaves, seeds, limits, defaults, start, earlier)
    document, interrupted = {"title": str(title)} | plan.document, False
    document["parameters"] = checked(parameters or {}, document["instances"], COLUMNS)
    if group_by is not None:
        document["group_by"] = grouping(group_by, Comparison.of(document, {}, None).parameter_names)

    with ExitStack() as stack:
        folder = Folder(stack.enter_context(tempfile.TemporaryDirectory()) if out is None else out)
        stack.enter_context(folder.locked())
        done = _resume(folder, plan.jobs, redo)
        folder.require_ours()
        if out is not None:
            document["archive"] = archive(folder.path, graphs)
        folder.write_plan(document)
        pending = [job for job in plan.jobs if job.key not in done]
        try:
            with closing(_answers(pending, folder, jobs, scheduler)) as answers:
                for count, (job, answer) in enumerate(answers, len(done) + 1):
                    with interrupts.deferred():
                        record = recording.record(job, answer, folder)
                    if progress is not None:
                        progress(record, count, len(plan.jobs))
        except KeyboardInterrupt:
            interrupted = True
        found = Comparison.of(document, folder.read(), None if out is None else folder.path)
    for line in found.contradictions:
        log.warning("contradiction: %s", line)
    return replace(found, interrupted=interrupted)


def _given(**options: Any) -> dict[str, Any]:
    return {name: value for name, value in options.items() if value is not None}


def _local_jobs(wanted: int | None, threads: int) -> int:
    cores = available_cores()
    if threads > cores:
        raise InputError(f"a run cannot have {threads} threads on {cores} cores")
    if wanted is not None and wanted > cores // threads:
        log.warning("%d cores hold %d runs at a time, not %d", cores, cores // threads, wanted)
    return min(wanted or cores, cores // threads)


def _resume(folder: Folder, jobs: Sequence[Job], redo: str | None) -> Mapping[Key, Record]:
    """Return the planned runs that are done and still stand."""
    records = folder.read(mend=True)
    earlier = {job.key: records[job.key] for job in jobs if job.key in records}
    changes = {
        job.key: cause
        for job in jobs
        if job.key in earlier and (cause := recording.change(job, earlier[job.key], folder))
    }
    for job in jobs:
        if job.start and job.start not in earlier and job.key in earlier:
            changes.setdefault(job.key, f"the starting run, {job.start}, is missing")
    if changes and redo is None:
        causes = list(dict.fromkeys(changes.values()))
        raise InputError(
            f"{len(changes)} of the runs in {folder.path} no longer match"
            f" ({'; '.join(causes[:3])}{'; ...' * (len(causes) > 3)}):"
            " pass --redo changed to run them again, or choose another --out"
        )
    again = {
        key
        for key, record in earlier.items()
        if key in changes or redo == "all" or (redo == "failed" and record.failed)
    }
    again |= {job.key for job in jobs if job.start in again and job.key in earlier}
    if again:
        folder.supersede(list(records.values()), again)
    done = {key: record for key, record in earlier.items() if key not in again}
    if others := len(records) - len(earlier):
        log.warning("%d runs in %s are not of this study: kept, but not reported", others, RUNS)
    if done:
        log.info("%d of %d runs are done already", len(done), len(jobs))
    if any(r.versions.get(k, v) != v for r in done.values() for k, v in versions().items()):
        log.warning("earlier runs used other versions of hcf or its libraries; see --redo all")
    return done


def _answers(
    pending: Sequence[Job], folder: Folder, jobs: int | None, scheduler: str | None
) -> Generator[tuple[Job, Answer], None, None]:
    """Runs that begin from another's tree come second, when the caller has recorded the rest."""
    from hcf_solvers.comparison.cluster import run_on_cluster
    from hcf_solvers.comparison.local import run_locally

    for wave in ([j for j in pending if not j.start], [j for j in pending if j.start]):
        done, ready = folder.read() if wave else {}, []
        for job in wave:
            tree = done[job.start].tree if job.start else None
            if isinstance(job.leaves, TooLargeError):
                yield job, Answer("too_large", str(job.leaves), versions=dict(versions()))
            elif job.start and tree is None:
                reason = f"{job.start.method} gave no tree to start from"
                yield job, Answer("error", reason, versions=dict(versions()))
            else:
                ready.append((job, folder.path / tree if tree else None))
        orders = ((job, job.order(file.read_text() if file else None)) for job, file in ready)
        if scheduler is None:
            yield from run_locally(orders, jobs or 1)
        elif ready:
            yield from run_on_cluster(orders, scheduler, jobs)
