"""`solve` and `bound`."""

from typing import Any, Unpack

from hcf_models.leaves.base import Leaves
from hcf_models.problem.tree import Tree
from hcf_models.support.errors import InputError, log
from hcf_models.support.files import PathLike
from hcf_solvers.run.checkpoints import checkpoint_in
from hcf_solvers.run.options import METHODS, note_unused, require_choice
from hcf_solvers.run.preparing import Settings, Watcher, adopt, prepare, supervise
from hcf_solvers.run.results import Bound, Result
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
    from hcf_solvers.methods import apply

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
    from hcf_solvers.bounding import best_bound

    run = prepare(graph, leaves, **settings)
    task = f"bound --formulation {run.options.formulation}"

    def work() -> Bound:
        with checkpoint_in(checkpoint, run, task, proofs=True) as kept:
            return best_bound(run, kept)

    found = supervise(run, work, progress)
    note_unused(run.options, found.statistics)
    return found
