"""What `solve_model` returns, and how a solution is read as bounds, clusters and a tree."""

import math
from collections.abc import Hashable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from hcf_models.arrays import Bools, Floats
from hcf_models.formulation.program import TreeProgram
from hcf_models.leaves.membership import LeafClassError
from hcf_models.problem.solution import INTEGRALITY, Solution
from hcf_models.problem.tree import Tree
from hcf_models.support.errors import InputError, InvalidTreeError, log
from hcf_solvers.engines.pyomo_triples.candidates import tree_of
from hcf_solvers.programs.relaxation import TOLERANCE, Relaxation
from hcf_solvers.programs.task import Outcome
from hcf_solvers.run.stops import Stop

Clusters = tuple[frozenset[Hashable], ...]


@dataclass(frozen=True, repr=False, kw_only=True)
class ModelResult:
    """The answer for a model as the user left it. Its bounds are not those of the plain problem.

    `status` is "optimal", "feasible" (a solution, with no proof), "infeasible" (proven to have no
    solution), or "unknown" (stopped before any solution). Only the first two have a `value`, a
    `solution` and a `tree`.
    """

    status: str
    #: The model's objective.
    value: float | None
    #: The optimum lies between these. Where the model minimises, the lower one is proven and the
    #: upper one is the `value`. Where it maximises, they change places.
    lower_bound: float
    upper_bound: float = math.inf
    #: The solution in the paper's x and y, whichever formulation it came from.
    solution: Solution | None
    #: What `round_solution` makes of it. With rows of hcf's taken out, there may be no such tree.
    tree: Tree | None
    #: For an integral solution on triples, the names in each set of its hierarchy, from the root
    #: down to the leaves. A set need not be connected, unlike a node of the `tree`.
    clusters: Clusters | None = None
    stopped_by: Stop | None
    #: The back end that was chosen. `statistics` says whether it had anything to do.
    solver: str
    seconds: float
    #: `formulation`, `backend`, `branched`, `nodes`, and `rows` for each constraint.
    statistics: Mapping[str, Any] = field(default_factory=dict)
    #: The guarantees that do not hold for the leaf class, and how the tree departs from the
    #: solution.
    caveats: tuple[str, ...] = ()

    def __repr__(self) -> str:
        bounds = f"bounds {self.lower_bound} to {self.upper_bound}"
        caveats = ", with caveats" if self.caveats else ""
        return f"<ModelResult {self.status}: value {self.value}, {bounds}{caveats}>"


def bracket(outcome: Outcome, relaxation: Relaxation | None) -> tuple[float | None, float, float]:
    """Return the value, and a lower and an upper bound on the optimum, in the model's own sense.

    The proven bound never gives way to the value, which a solver's tolerance can put beyond it.
    """
    if relaxation is None:
        return None, -math.inf, math.inf
    matrix, bound = relaxation.matrix, min(relaxation.ceiled(outcome.bound), outcome.value)
    lower, upper = (bound, outcome.value) if matrix.sense == 1 else (-outcome.value, -bound)
    value = None if outcome.point is None else matrix.sense * outcome.value + 0.0
    return value, lower + 0.0, upper + 0.0


class Reading(NamedTuple):
    """A solution in the terms of clustering."""

    solution: Solution | None = None
    tree: Tree | None = None
    clusters: Clusters | None = None
    caveats: tuple[str, ...] = ()


def reading_of(
    program: TreeProgram, relaxation: Relaxation | None, point: Floats | None
) -> Reading:
    """Make a tree of a point, and say how that tree departs from it."""
    if relaxation is None or point is None:
        return Reading()
    solution, sets = program.solution(point), program.clusters(point)
    tree, names = _rounded(program, point, solution), program.instance.names
    clusters = None
    if sets is not None:
        clusters = tuple(frozenset(names[v] for v in np.flatnonzero(own)) for own in sets)
    departure = None if tree is None else _departure(program, relaxation, point, tree, sets)
    return Reading(solution, tree, clusters, () if departure is None else (departure,))


def _rounded(program: TreeProgram, point: Floats, solution: Solution) -> Tree | None:
    """Round a solution. One of a model that the user has weakened may be beyond rounding."""
    try:
        return tree_of(program, point, solution)
    except LeafClassError:
        raise
    except (InputError, InvalidTreeError) as error:
        log.warning("the model's solution gives no tree: %s", error)
        return None


def _departure(
    program: TreeProgram, relaxation: Relaxation, point: Floats, tree: Tree, sets: Bools | None
) -> str | None:
    """Say why the tree cannot stand for the solution, if it cannot."""
    if program.formulation == "triples":
        if sets is None:
            return "the solution is no hierarchy, so the tree is only a rounding of it"
        nodes = {tree.members(node).tobytes() for node in range(len(tree))}
        if nodes != {np.flatnonzero(own).tobytes() for own in sets}:
            return (
                "the tree is not the solution, and may break your rows: its nodes must be "
                "connected, so they differ from the sets in `clusters`"
            )
    own = program.point_of(tree)
    own = np.append(own, point[len(own) :])
    if (broken := next(_broken(relaxation, own), None)) is not None:
        return f"the tree is not the solution: it breaks {broken}"
    integral = (abs(point - np.rint(point))[: len(program.variables)] <= INTEGRALITY).all()
    value, solved = relaxation.value(own), relaxation.value(point)
    if integral and not math.isclose(value, solved, rel_tol=INTEGRALITY):
        return f"the tree is not the solution: its objective is {relaxation.matrix.sense * value:g}"
    return None


def _broken(relaxation: Relaxation, point: Floats) -> Iterator[str]:
    """Name the bounds and rows that a point fails."""
    matrix = relaxation.matrix
    for j in np.flatnonzero(
        abs(point - np.clip(point, matrix.lower, matrix.upper)) > TOLERANCE
    ).tolist():
        yield f"the bounds of {matrix.variables[j].name}"
    for position in relaxation.unmet(point).reasons or ():
        yield matrix.origins[position][0].name
    if relaxation.lazy is not None and len(relaxation.lazy.violated(point)):
        yield "a row of separate"
