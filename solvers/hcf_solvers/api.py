"""`solve` and `bound`, and the two steps that every entry point shares."""

from collections.abc import Callable, Mapping
from typing import Any, TypedDict, TypeVar, Unpack

from hcf_models.convert import as_instance
from hcf_models.errors import InputError
from hcf_models.exact import at_most
from hcf_models.leaves.base import LeafClass
from hcf_models.leaves.parsing import as_leaves
from hcf_models.tree import Tree
from hcf_solvers.budget import Budget
from hcf_solvers.options import METHODS, Options, require_choice
from hcf_solvers.results import Bound, Result
from hcf_solvers.run import Progress, Run

T = TypeVar("T")
Watcher = Callable[[Progress], object]


class Settings(TypedDict, total=False):
    """The keywords that entry points share: those of `as_instance`, then those of `Options`."""

    weight: str | None
    vertex_weight: str | None
    length: str | None
    merge: str | None
    time_limit: float | None
    threads: int | None
    seed: int
    solver: str
    formulation: str
    memory_limit: float
    iterations: int | None
    solver_options: Mapping[str, Any]


def solve(
    graph: Any,
    leaves: LeafClass | str = "singletons",
    *,
    method: str = "auto",
    polish: bool = False,
    start: Tree | None = None,
    progress: Watcher | None = None,
    **settings: Unpack[Settings],
) -> Result:
    """Find a clustering tree, and a lower bound on the cost of all of them.

    `graph` is an instance, a networkx graph or a similarity matrix, and is never changed. `method`
    is "auto", "search", "ilp", "rounding" or "heuristic". With `polish`, local search improves the
    method's tree. The result is never worse than `start`. The time limit, 60 seconds by default,
    and Ctrl-C both give the best answer so far. Bad input raises `InputError`.

    >>> import networkx as nx
    >>> solve(nx.cycle_graph(4), "trees").cost
    4
    """
    from hcf_solvers.methods import apply

    require_choice("method", method, METHODS)
    run = prepare(graph, leaves, **settings)
    if start is not None:
        run.offer(adopt(start, run))
    stopped_by = supervise(run, lambda: apply(run, method, polish=polish), progress)
    return Result.of(run, method, stopped_by)


def bound(
    graph: Any,
    leaves: LeafClass | str = "singletons",
    *,
    progress: Watcher | None = None,
    **settings: Unpack[Settings],
) -> Bound:
    """Compute an LP lower bound with its certificate. It is valid whenever the run stops.

    `formulation` is "strong", the default, or "paper" for the printed LP. An instance past the
    model's size limit raises `TooLargeError` at once.
    """
    from hcf_solvers.lp import lp_bound

    run = prepare(graph, leaves, **settings)
    printed = run.options.formulation == "paper"
    return supervise(run, lambda: lp_bound(run, feasible_point=printed), progress)


def prepare(graph: Any, leaves: LeafClass | str, **settings: Unpack[Settings]) -> Run:
    """Check a user's arguments, start the clock, and begin a run."""
    given: dict[str, Any] = dict(settings)
    if unknown := given.keys() - Settings.__annotations__.keys():
        raise InputError(f"unknown option {min(unknown)!r}")
    reading = {key: given.pop(key) for key in given.keys() - Options.__dataclass_fields__.keys()}
    if given.get("time_limit", 0) is None:
        given["time_limit"] = float("inf")
    options = Options(**{key: value for key, value in given.items() if value is not None})
    budget = Budget(options.time_limit)
    instance = as_instance(graph, **reading)
    return Run.begin(instance, as_leaves(leaves, instance), options, budget)


def supervise(run: Run, work: Callable[[], T], progress: Watcher | None = None) -> T:
    """Do the work under the run's budget, and keep `progress` told from the calling thread."""
    if progress is None:
        return run.budget.supervise(work)

    def tell() -> None:
        tree = run.best.tree
        cost = None if tree is None else tree.cost
        progress(Progress(run.budget.elapsed, cost, at_most(run.best.bound)))

    value = run.budget.supervise(work, tell)
    tell()
    return value


def adopt(tree: Tree, run: Run) -> Tree:
    """Return a user's tree as a tree of the run's instance, which may number vertices otherwise."""
    if not isinstance(tree, Tree):
        raise InputError(f"expected a Tree, not {type(tree).__name__}")
    return tree if tree.instance is run.instance else Tree.from_json(run.instance, tree.to_json())
