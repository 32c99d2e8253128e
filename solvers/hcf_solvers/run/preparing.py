"""The two steps that every entry point shares: begin a run, and supervise its work."""

from collections.abc import Callable, Mapping
from typing import Any, TypedDict, TypeVar, Unpack

from hcf_instances.tables.constraints import constrained
from hcf_models.conversion.convert import as_instance
from hcf_models.leaves.base import Leaves
from hcf_models.leaves.parsing import as_leaves
from hcf_models.problem.constraints import Groups, Triplets
from hcf_models.problem.exact import at_most
from hcf_models.problem.tree import Tree
from hcf_models.support.errors import InputError, log
from hcf_models.support.files import PathLike
from hcf_solvers.run.budget import Budget
from hcf_solvers.run.options import Options
from hcf_solvers.run.results import Result
from hcf_solvers.run.state import Progress, Run

T = TypeVar("T")
Watcher = Callable[[Progress], object]


class Settings(TypedDict, total=False):
    """The keywords that entry points share: those of `as_instance`, constraints, and `Options`."""

    weight: str | None
    vertex_weight: str | None
    length: str | None
    merge: str | None
    values: str | None
    metric: str | None
    sigma: float | str | None
    neighbours: int | None
    kernel: str | None
    triplets: Triplets | PathLike | None
    groups: Groups | PathLike | None
    time_limit: float | None
    threads: int | None
    seed: int
    solver: str
    formulation: str
    memory_limit: float
    iterations: int | None
    solver_options: Mapping[str, Any]
    gap: float
    certificate: bool
    root: str
    cold: bool
    put_back: bool
    confidence: float | None


def prepare(graph: Any, leaves: Leaves, **settings: Unpack[Settings]) -> Run:
    """Check a user's arguments, start the clock, and begin a run."""
    given: dict[str, Any] = dict(settings)
    if unknown := given.keys() - Settings.__annotations__.keys():
        raise InputError(f"unknown option {min(unknown)!r}")
    constraints = given.pop("triplets", None), given.pop("groups", None)
    reading = {key: given.pop(key) for key in given.keys() - Options.__dataclass_fields__.keys()}
    if given.get("time_limit", 0) is None:
        given["time_limit"] = float("inf")
    options = Options(**{key: value for key, value in given.items() if value is not None})
    budget = Budget(options.time_limit)
    instance = constrained(as_instance(graph, **reading), *constraints)
    chosen = as_leaves(leaves, instance)
    if options.certificate and chosen.to_json(instance)["kind"] == "custom":
        raise InputError("there is no certificate for a leaf class of your own")
    return Run.begin(instance, chosen, options, budget)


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


def adopt(start: Tree | Result, run: Run) -> Tree:
    """Return a user's tree as a tree of the run's instance, which may number vertices otherwise.

    It must obey the run's constraints. If there are none, its nodes fall into their components.
    """
    tree = start.tree if isinstance(start, Result) else start
    if not isinstance(tree, Tree):
        raise InputError(f"expected a Tree or a Result, not {type(tree).__name__}")
    if tree.instance.constraints and not run.constraints:
        log.warning(
            "the given tree was made under %s, but this run has none", tree.instance.constraints
        )
        tree = Tree.from_heights(tree.instance, tree.heights)
    if tree.instance is not run.instance:
        tree = Tree.from_json(run.instance, tree.to_json())
    if run.constraints:
        tree.validate(run.leaves)
    return tree
