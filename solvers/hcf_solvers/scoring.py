"""The cost of a hierarchy from another tool, and how far from optimal it is at most."""

from dataclasses import dataclass
from typing import Any, Unpack

import numpy as np

from hcf_instances.trees.linkage import from_linkage
from hcf_models.arrays import Ints
from hcf_models.leaves.base import Leaves
from hcf_models.problem.exact import Number, nearest
from hcf_models.problem.instance import Instance
from hcf_models.problem.nodes import add_to_parents
from hcf_models.problem.tree import Tree
from hcf_solvers.engines.heuristic.following import stop_early
from hcf_solvers.engines.heuristic.merges import meeting
from hcf_solvers.methods import apply
from hcf_solvers.run.options import METHODS, require_choice
from hcf_solvers.run.preparing import Settings, Watcher, adopt, prepare, supervise
from hcf_solvers.run.results import Result, header, relative_gap


@dataclass(frozen=True, repr=False, kw_only=True)
class Score:
    """A user's hierarchy beside the best that hcf found and proved.

    `given_cost` is the hierarchy's cost as it stands, which is what other tools report. `tree` is
    the cheapest clustering tree that follows it: disconnected clusters fall apart at no cost, and
    it stops at leaves of the class. `best` is never worse than `tree`.
    """

    given_cost: Number
    tree: Tree
    best: Result

    @property
    def cost(self) -> Number:
        """The cost of `tree`."""
        return self.tree.cost

    @property
    def lower_bound(self) -> Number:
        """No tree of the class costs less."""
        return self.best.lower_bound

    @property
    def gap(self) -> float:
        """The most by which the optimum can be cheaper than `cost`, as a share of it."""
        return relative_gap(self.cost, self.lower_bound)

    def to_json(self) -> dict[str, Any]:
        """Return the document that `hcf score --json` prints."""
        return header("score", self.tree.instance, self.best.leaves) | {
            "given_cost": self.given_cost,
            "cost": self.cost,
            "lower_bound": self.lower_bound,
            "gap": self.gap,
            "tree": self.tree.to_json(compact=True),
            "best": self.best.to_json(),
        }

    def __repr__(self) -> str:
        return f"<Score: cost {self.cost}, lower bound {self.lower_bound}, gap {self.gap:.2%}>"


def score(
    graph: Any,
    hierarchy: Any,
    leaves: Leaves = "singletons",
    *,
    method: str = "auto",
    progress: Watcher | None = None,
    **settings: Unpack[Settings],
) -> Score:
    """Cost a hierarchy, then run `method` from it to find a lower bound and a better tree.

    `hierarchy` is a table of merges over the graph's vertex order: SciPy's or MATLAB's linkage,
    scikit-learn's `children_`, or R's `merge`. It may also be what `read_hierarchy` or
    `parse_newick` returns, a `Tree` or a `Result`.
    """
    require_choice("method", method, METHODS)
    run = prepare(graph, leaves, **settings)
    instance = run.instance
    if isinstance(hierarchy, Tree | Result):
        tree = adopt(hierarchy, run)
        given_cost = tree.cost
    else:
        heights = _heights(instance, hierarchy)
        tree = stop_early(Tree.from_heights(instance, heights), run.leaves)
        given_cost = nearest(instance.weighted_sum(heights))
    run.offer(tree)
    stopped_by = supervise(run, lambda: apply(run, method), progress)
    return Score(given_cost=given_cost, tree=tree, best=Result.of(run, method, stopped_by))


def _heights(instance: Instance, hierarchy: Any) -> Ints:
    """For each edge, the weight of the smallest cluster that holds both its ends."""
    n = instance.n
    merges = from_linkage(getattr(hierarchy, "merges", hierarchy), instance).merges
    ranks = np.asarray(getattr(hierarchy, "ranks", np.arange(n - 1)))
    above = np.empty(2 * n - 1, np.int64)
    above[merges] = np.arange(n, 2 * n - 1)[:, None]
    above[-1] = 2 * n - 2
    weight = np.append(instance.weight, np.zeros(n - 1, np.int64))[::-1].copy()
    add_to_parents(2 * n - 2 - above[::-1], weight)

    # The merges of one multifurcation share a rank, and all stand for the topmost of them.
    parent = above[n:] - n
    top = np.where(ranks[parent] == ranks, parent, np.arange(n - 1))
    while not np.array_equal(top, higher := top[top]):
        top = higher
    return np.asarray(weight[::-1][n + top[meeting(n, merges, instance.edges)]], np.int64)
